"""Relative ranges, rules, medians and kinds of cost, against their exact laws."""

import numpy as np
import pytest
from scipy import stats

from riskcast.distributions.ranges import from_median
from tests.tolerance import assert_mean, assert_percentile, assert_sd


def triangle(low, peak, high):
    return stats.triang((peak - low) / (high - low), low, high - low)


def assert_law(output, law):
    assert_mean(output, law.mean())
    assert_percentile(output, 90, law.ppf(0.9))


@pytest.mark.parametrize(
    "row",
    [
        {"Base": 1000, "Low %": "-10%", "High %": "30%"},
        {"Base": 1000, "Low %": -10, "High %": 30},
        {"Base": 1000, "Low %": -0.1, "High %": 0.3},
        {"Base": 1000, "Low -%": "10%", "High %": "30%"},
        {"Base": 1000, "Min %": "90%", "Max %": "130%"},
        {"Base": 1000, "Min": 0.9, "Most likely": 1, "Max": 1.3},
        {"Base": 1000, "Low": "-10%", "High": "30%"},
        {"Base": 1000, "Low": 900, "High": 1300, "Distribution": "triangular"},
        {"Base": 1000, "Low %": "-10%", "High %": "30%", "Distribution": "triangular"},
        {"Cost": 1000, "Low %": "-10%", "High %": "30%"},
        {"Likely": 1000, "Low %": "-10%", "High %": "30%"},
        {"Qty": 50, "Rate": 20, "Low %": "-10%", "High %": "30%"},
        {"Qty": 50, "Qty low": 45, "Qty high": 65, "Rate": 20},
        {"Labour": 400, "Material": 600, "Low %": "-10%", "High %": "30%"},
        {"Cost": "(900, 1000, 1300)"},
        {"Cost": "900 / 1000 / 1300"},
        {"Low (-10%)": 900, "Likely": 1000, "High (+30%)": 1300},
    ],
    ids=str,
)
def test_one_triangle_however_it_is_written(scenario, row):
    assert_law(scenario(Steps=[["Item", *row], ["Dig", *row.values()]]).outputs["cost"], triangle(900, 1000, 1300))


@pytest.mark.parametrize("ends", [["Low %", "High %"], ["Duration low %", "Duration high %"]])
def test_percentages_of_a_duration(scenario, ends):
    found = scenario(Steps=[["Task", "Duration", *ends], ["Dig", 10, "-10%", "50%"]])
    assert_law(found.outputs["duration"], triangle(9, 10, 15))


def test_a_share_keeps_its_meaning(scenario):
    rows = [["Item", "Cost", "Low %", "High %", "Percent of"], ["Dig", 1000], ["Fee", None, "5%", "15%", "Dig"]]
    assert_law(scenario(Steps=rows).outputs["cost"], stats.uniform(1050, 100))


@pytest.mark.parametrize(
    "cells", [[1000, "10%", "30%"], [1000, "-120%", "30%"], [1000, "110%", "130%"], [None, "-5%", "5%"]]
)
def test_doubtful_percentages_are_refused(errors, cells):
    assert list(errors(Steps=[["Item", "Base", "Low %", "High %"], ["Dig", *cells], ["Fee", 5]])) == ["Steps!C2"]


def test_percentages_in_headers_must_be_a_pair(errors):
    assert "percentiles" in errors(Steps=[["Item", "Low (10%)", "High (30%)"], ["Dig", 90, 130]])["Steps!B1"]


@pytest.mark.parametrize(("shape", "median"), [(None, 100), (None, 90), ("triangular", 108), ("pert", 108)])
def test_all_three_percentiles_are_met(shape, median):
    found = from_median(shape, 90, median, 130, (0.1, 0.9))
    assert found.ppf(np.array([0.1, 0.5, 0.9])) == pytest.approx([90, median, 130])
    draws = found.ppf((np.arange(100_000) + 0.5) / 100_000)
    assert (found.mean, found.sd) == pytest.approx((draws.mean(), draws.std()), rel=1e-3)
    assert found.cdf(np.array([130.0])) == pytest.approx(0.9)


def test_kinds_are_added_once_with_a_draw_each(scenario):
    header = ["Item", "Labour low", "Labour high", "Material low", "Material high", "Cost"]
    cost = scenario(Steps=[header, ["Dig", 0, 100, 0, 100, "=(B2+C2+D2+E2)/2"]]).outputs["cost"]
    assert_law(cost, triangle(0, 100, 200))
    assert_sd(cost, triangle(0, 100, 200).std())


RULES = ["Applies to", "Low %", "High %"]


@pytest.mark.parametrize("first", range(5))
def test_the_nearest_rule_wins(scenario, first):
    steps = [["ID", "Item", "Group", "Class", "Cost"], ["A1", "Dig", "Civils", "Class 3", 1000]]
    names = ["Dig", "A1", "Civils", "Class 3", "all"][first:]
    rules = [[name, "-10%", "30%" if name == names[0] else "90%"] for name in reversed(names)]
    assert_law(scenario(Steps=steps, Ranges=[RULES, *rules]).outputs["cost"], triangle(900, 1000, 1300))


def test_a_class_moves_as_one_and_spares_a_pinned_row(scenario):
    steps = [["Item", "Cost", "Class", "Low %", "High %"], *([f"Line {n}", 50, 3] for n in range(20))]
    found = scenario(Steps=[*steps, ["Fee", 500, 3, "0%", "0%"]], Ranges=[RULES, ["Class 3", "-10%", "30%"]])
    assert_law(found.outputs["cost"], triangle(1400, 1500, 1800))


@pytest.mark.parametrize("name", ["Dgi", "Class 9", "all"])
def test_a_rule_that_names_nothing_or_repeats_is_refused(errors, name):
    rules = [RULES, ["all", "-1%", "1%"], [name, "-10%", "30%"]]
    assert list(errors(Steps=[["Item", "Cost", "Class"], ["Dig", 1000, 3]], Ranges=rules)) == ["Ranges!A3"]


def test_a_range_that_also_spells_a_negative_number_warns(forecast):
    (warning,) = forecast(Plan=[["Item", "Cost"], ["Pump", "(100,200,300)"], ["Pipe", "(1, 2, 4)"]], trials=64).warnings
    assert warning.cell == "Plan!B2" and "negative" in warning.message


@pytest.mark.parametrize("credits", [1, 80])
def test_costs_and_credits_of_any_size_move_as_one(scenario, credits):
    steps = [["Item", "Cost", "Class"], ["Dig", 400, 3], ["Fill", 600, 3]]
    steps += [[f"Credit {n}", -100 / credits, 3] for n in range(credits)]
    found = scenario(Steps=steps, Ranges=[RULES, ["Class 3", "-10%", "30%"]], trials=4096).outputs["cost"]
    # A high draw is a high cost: the most for the work, and the least for a credit.
    factor = triangle(0.9, 1, 1.3)
    assert found.percentiles[90] == pytest.approx(1000 * factor.ppf(0.9) - 100 * factor.ppf(0.1), abs=1)
