"""Copies of one trial whose cells are not level, and which way the copies of a table of draws lie."""

import pytest

import riskcast
from riskcast.core.problems import column_letters
from tests.tolerance import ERRORS
from tests.workbooks import write_book

COPIES, RECALCULATIONS = 400, 64


def run(tmp_path, formula, start=30, sheet="M"):
    """Draws in D!A2 and below; from `start` of the sheet, a line that reads them; and above it, its mean."""
    draws = [["Draw"], *[["=RAND()"]] * COPIES]
    rows = draws if sheet == "D" else [[None]]
    rows += [[None] for _ in range(start + COPIES - len(rows))]
    rows = [[*row, None] for row in rows]
    for copy in range(COPIES):
        rows[start + copy - 1][1] = formula.format(at=copy + 2, next=copy + 3, above=start + copy - 1)
    rows[0] += [f"=AVERAGE(B{start}:B{start + COPIES - 1})"]
    path = write_book(tmp_path / "book.xlsx", **({"D": draws} | {sheet: rows}))
    return riskcast.run(path, trials=1024, seed=1).scenarios[0]


@pytest.mark.parametrize("sheet", ["D", "M"])
@pytest.mark.parametrize("start", [30, 500])
def test_a_line_that_lies_apart_from_its_draws_is_part_of_each_copy(tmp_path, sheet, start):
    result = run(tmp_path, "=6*D!A{at}^2", start, sheet)
    assert list(result.outputs) == [f"{sheet}!B{start}"]
    (cell,) = result.statistic_cells
    assert cell.value == pytest.approx(2, abs=ERRORS * 1.8 / (COPIES * RECALCULATIONS) ** 0.5)


@pytest.mark.parametrize(
    ("formula", "mean", "sd"),
    [
        ("=D!A{at}-D!A{next}", 0.5 / COPIES, 12**-0.5 / COPIES),  # all but the first draw cancel
        ("=D!A{at}+N(B{above})", (COPIES + 1) / 4, (COPIES / 36) ** 0.5),
    ],
)
def test_a_line_that_reads_its_neighbours_is_run_whole(tmp_path, formula, mean, sd):
    output = run(tmp_path, formula).outputs["M!C1"]
    assert output.mean == pytest.approx(mean, abs=ERRORS * sd / 32)
    assert output.sd == pytest.approx(sd, rel=ERRORS / 32)


def test_paths_side_by_side_are_the_copies_though_their_draws_are_alike_downwards_too(tmp_path):
    paths, years = 70, 20
    draws = [["=RAND()"] * paths for _ in range(years)]
    ends = [column_letters(path + 10) for path in range(paths)]
    levels = [
        [*[None] * 9, *(f"=N({end}{year + 1})+D!{column_letters(path + 1)}{year + 1}" for path, end in enumerate(ends))]
        for year in range(years)
    ]
    model = [[f"=AVERAGE({ends[0]}{years + 1}:{ends[-1]}{years + 1})"], *levels]
    result = riskcast.run(write_book(tmp_path / "book.xlsx", D=draws, M=model), trials=1024, seed=1).scenarios[0]
    assert next(iter(result.outputs)) == f"M!J{years + 1}"
    assert result.outputs[f"M!J{years + 1}"].sd == pytest.approx((years / 12) ** 0.5, rel=ERRORS / 32)
    assert result.statistic_cells[0].value == pytest.approx(10, abs=ERRORS * (years / 12 / paths / 64) ** 0.5)


@pytest.mark.parametrize("chance", ["RAND()", "A1/200", "A600/200"])
def test_a_result_that_adds_a_draw_to_a_summary_is_run_in_every_trial(tmp_path, chance):
    rows = [["=RAND()*200"] for _ in range(COPIES + 200)]
    for row, formula in zip(rows, ("=AVERAGE(A1:A600)", f"=IF({chance}<0.002,1000000,0)", "=SUM(C1:C2)"), strict=False):
        row += [None, formula]
    result = riskcast.run(write_book(tmp_path / "book.xlsx", M=rows), trials=16_384, seed=1).scenarios[0]
    key, total = next(iter(result.outputs.items()))
    assert key == "M!C3"
    assert total.mean == pytest.approx(2100, abs=ERRORS * 1e6 * (0.002 / 16_384) ** 0.5)
    assert total.percentile(85) == pytest.approx(100 + 1.04 * 200 / (12 * 600) ** 0.5, abs=0.2)


def test_a_line_is_a_series_though_its_end_is_read(tmp_path):
    rows = [[100, None, None, "=B60-100"], *([f"=A{row - 1}*(0.9+RAND()/5)", f"=A{row}/2"] for row in range(2, 61))]
    result = riskcast.run(write_book(tmp_path / "book.xlsx", M=rows), trials=256, seed=1).scenarios[0]
    assert list(result.outputs) == ["M!D1", "M!B60"]
    assert 59 in [len(series.mean) for series in result.series.values()]


def test_a_running_mean_of_the_copies_leaves_one_copy_to_be_run(tmp_path):
    rows = [["=RAND()", f"=AVERAGE(A$1:A{row})"] for row in range(1, 601)]
    result = riskcast.run(write_book(tmp_path / "book.xlsx", M=rows), trials=256, seed=1).scenarios[0]
    assert "M!B600" in [str(cell.cell) for cell in result.statistic_cells]


def test_workers_give_the_same_result_of_a_summary_and_a_draw(tmp_path):
    rows = [["=RAND()", "=AVERAGE(A1:A600)+RAND()"], *[["=RAND()"]] * 599]
    path = write_book(tmp_path / "book.xlsx", M=rows)
    here, there = (riskcast.run(path, trials=40_000, workers=count).scenarios[0].outputs["M!B1"] for count in (1, 2))
    assert (here.mean, here.percentiles) == (there.mean, there.percentiles)
