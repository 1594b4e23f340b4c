import openpyxl
import pandas as pd
import pytest

import riskcast
from tests.workbooks import FOUR_STEPS

STEPS = pd.DataFrame(FOUR_STEPS[1:], columns=FOUR_STEPS[0])


def test_the_public_names():
    assert sorted(riskcast.__all__) == ["InputError", "Result", "__version__", "run"]


def test_a_frame_gives_the_numbers_of_its_workbook_and_nothing_is_written(four_steps):
    original = four_steps.read_bytes()
    assert riskcast.run(STEPS).to_frame().equals(riskcast.run(four_steps).to_frame())
    assert four_steps.read_bytes() == original


def test_frames_by_sheet_name():
    risks = pd.DataFrame({"Risk": ["Flood"], "Probability": [1.0], "Impact": [1000]})
    with_risk = riskcast.run({"Plan": STEPS, "Risks": risks}, confidence=[90, 50])["Plan"]
    assert with_risk.facts["budget"] == pytest.approx(
        riskcast.run(STEPS)["Steps"].outputs["cost"].percentile(90) + 1000
    )


def test_a_missing_value_is_an_error_at_its_cell():
    with pytest.raises(riskcast.InputError) as refusal:
        riskcast.run(STEPS.assign(Upper=[1500, None, 1500, 2000]))
    assert [problem.cell for problem in refusal.value.problems] == ["Steps!C3"]


def test_mistakes_get_a_hint():
    result = riskcast.run(STEPS, trials=256)
    with pytest.raises(ValueError, match="use 85"):
        result["Steps"].outputs["cost"].percentile(0.85)
    with pytest.raises(KeyError, match="Steps"):
        result["Stops"]


def test_a_result_writes_plots_and_shows_itself(four_steps, tmp_path):
    result = riskcast.run(four_steps, trials=256)
    written = result.write(tmp_path / "out.xlsx")
    assert openpyxl.load_workbook(written).sheetnames == ["Steps", "Forecast", "Forecast Steps"]
    assert len(result.plot().axes) >= 3
    budget = f"{result['Steps'].facts['budget']:,.0f}"
    assert budget in result._repr_html_() and budget in repr(result)
