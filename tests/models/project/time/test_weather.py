"""Weather as a Calendars table gives it. 4 January 2027 is a Monday."""

import pytest
from scipy import stats

from tests.tolerance import assert_mean, assert_sd, share
from tests.workbooks import settings_rows

TRIALS = 8192
HEADER, WEEK = ["Calendar", "Days", "Hours", "Probability"], ["Site", "Mon-Fri", 8]
STEPS = ["Step", "Duration (days)", "Predecessors"]


def sheets(steps, *weather, start="2027-01-04", **settings):
    """A project whose only calendar is Site, with a row for each pair of days and chance."""
    rows = [HEADER, WEEK, *(["Site", days, 0, chance] for days, chance in weather)]
    chosen = settings_rows(Calendar="Site", **settings, **({"Start_date": start} if start else {}))
    return {"Steps": steps, "Calendars": rows, "Settings": chosen}


def days_to_work(days, chance):
    """How many days pass before so many are worked."""
    return stats.nbinom(days, 1 - chance, loc=days)


@pytest.mark.parametrize("days, start", [("Jan-Dec", "2027-01-04"), ("Mon-Fri", None)])
def test_steps_in_turn_lose_days_and_the_plan_does_not(scenario, days, start):
    found = scenario(**sheets([STEPS[:2], ["Dig", 15], ["Fill", 25]], (days, "20%"), start=start), trials=TRIALS)
    assert found.facts["base_duration"] == 40
    assert_mean(found.outputs["duration"], days_to_work(40, 0.2).mean())
    assert_sd(found.outputs["duration"], days_to_work(40, 0.2).std())
    assert found.outputs["duration"].drivers["Site"] == pytest.approx(1, abs=0.03)


def test_the_chance_of_a_deadline_and_of_a_target(scenario):
    rows = [[*STEPS, "Target date"], ["Dig", 10, None, "2027-01-20"]]
    found = scenario(**sheets(rows, ("Jan", 0.3), Deadline="2027-01-22"), trials=TRIALS)
    assert found.steps["Dig"]["p_target"] == share(days_to_work(10, 0.3).cdf(13), TRIALS)
    assert found.facts["p_deadline"] == share(days_to_work(10, 0.3).cdf(15), TRIALS)


def test_the_narrowest_row_holds(scenario):
    weather = ("Mon-Fri", 0.5), ("Nov-Mar", 1), ("Feb", 0), ("2027-01-07 to 2027-01-08", 0)
    found = scenario(**sheets([STEPS, ["Dig", 5]], *weather), trials=64).outputs["duration"]
    assert (found.min, found.max) == (23, 23)  # two days in January's twenty, and three in February


def test_only_days_from_the_data_date_are_lost(scenario):
    rows = [[*STEPS, "Actual start", "Remaining duration"], ["Dig", 20, None, "2027-01-04", 10]]
    found = scenario(**sheets(rows, ("Jan-Dec", 0.5), Data_date="2027-01-18"), trials=TRIALS)
    assert_mean(found.outputs["duration"], 10 + 20)


def test_with_no_data_date_work_that_is_done_loses_none(scenario):
    rows = [[*STEPS, "% complete"], ["Dig", 20, None, "100%"], ["Fill", 20, "Dig", "50%"]]
    assert_mean(scenario(**sheets(rows, ("Jan-Dec", 0.5)), trials=TRIALS).outputs["duration"], 30 + 20)


def test_a_skipped_step_passes_its_link_through_lost_days(scenario):
    rows = [
        [*STEPS, "Calendar", "Only if"],
        ["Test", 3, None, "working days"],
        ["Redo", 2, "Test", None, "Fails"],
        ["Ship", 1, "Redo", "working days"],
    ]
    risks = [["Risk", "Probability"], ["Fails", 0.5]]
    found = scenario(**sheets(rows, ("Jan", 1)), Risks=risks, trials=256).outputs["duration"]
    assert (found.min, found.max) == (4, 23)


def test_a_cost_that_runs_with_time_is_paid_on_lost_days(scenario):
    rows = [
        [*STEPS, "Cost per day", "During"],
        ["Dig", 4, None, 100],
        ["Fill", 6, "Dig", 100],
        ["Hut", None, None, 10, "Dig, Fill"],
    ]
    found = scenario(**sheets(rows, ("Jan-Dec", 0.5)), trials=TRIALS)
    assert found.facts["base_cost"] == 1100
    assert found.outputs["cost"].mean == pytest.approx(110 * found.outputs["duration"].mean)


def test_money_is_spent_when_the_weather_lets_the_work_be_done(scenario):
    rows = [[*STEPS, "Cost"], ["Dig", 10, None, 1000]]
    found = scenario(**sheets(rows, ("Jan", 1), Period="month"), trials=64)
    assert list(found.series["spend"].mean) == pytest.approx([0, 1000], abs=1e-3)


def test_weather_takes_no_credit_from_a_duration_or_where_it_delays_nothing(scenario):
    rows = [
        [*STEPS, "Calendar"],
        ["Fence", 5],
        ["Design", "uniform(50, 150)", None, "working days"],
        ["Dig", 1, "Design"],
    ]
    drivers = scenario(**sheets(rows, ("Jan-Dec", 0.2)), trials=TRIALS).outputs["duration"].drivers
    assert drivers["Design"] > 0.98 and drivers.get("Site", 0) < 0.01


def test_work_long_past_the_plan_is_slowed_at_the_mean_rate(scenario):
    risks = [["Risk", "Probability", "Delay (days)", "Affects"], ["Stall", 1, 19_990, "Dig"]]
    rows = [[*STEPS, "Calendar"], ["Dig", 10], ["Wait", 100, "Dig", "working days"], ["Fill", 100, "Wait"]]
    found = scenario(**sheets(rows, ("Jan-Dec", 0.2)), Risks=risks, trials=1024)
    assert_mean(found.outputs["duration"], 25_000 + 100 + 125)


def test_workers_and_scenarios_see_the_same_weather(forecast):
    book = sheets([STEPS, ["Dig", 10]], ("Jan-Dec", 0.3))
    book["Longer"] = [[*STEPS, "Target date"], ["Dig", 10, None, "2027-01-20"], ["Fill", 300, "Dig"]]
    book["Steps"] = book["Longer"][:2]
    runs = [forecast(**book, trials=40_000, workers=workers).scenarios for workers in (1, 2)]
    assert len({found.steps["Dig"]["p_target"] for run in runs for found in run}) == 1
    assert runs[0][1].outputs["duration"].mean == runs[1][1].outputs["duration"].mean


def test_workers_find_what_the_pilot_found(forecast):
    steps = [[*STEPS, "Cost", "Cost per day"], ["Dig", 10, None, "pert(5, 6, 9)", 2], ["Fill", 30, "Dig", 40]]
    book = sheets(steps, ("Feb-Mar", 0.3), Escalation="pert(2%, 3%, 6%)")
    here, there = (forecast(**book, trials=40_000, workers=workers).scenarios[0] for workers in (1, 2))
    assert here.outputs["cost"].percentiles == there.outputs["cost"].percentiles
    assert here.cash_flow == there.cash_flow


def test_a_month_with_no_probability_sets_its_hours_every_year(scenario):
    book = sheets([STEPS, ["Dig", 25]], start="2027-01-04")
    book["Calendars"].append(["Site", "Feb-Dec", 0])
    assert scenario(**book, trials=64).steps["Dig"]["planned_finish"] == "2028-01-07"


@pytest.mark.parametrize(
    "rows, cell, words",
    [
        ([["Site", "Nov-Mar", 0, "120%"]], "D3", "from 0% to 100%"),
        ([["Site", "Nov-Mar", 0, 20]], "D3", "from 0% to 100%"),
        ([["Site", "Nov-Mar", 0, -0.1]], "D3", "from 0% to 100%"),
        ([["Site", "Nov-Mar", 0, "often"]], "D3", "often"),
        ([["Site", "Jan-Dec", 0, 1]], "D3", "no working day"),
        ([["Site", "Nov-Mar", 0], ["Site", "Apr-Oct", 0, 1]], "D4", "no working day"),
        ([["Site", "Jan-Dec", 0]], "B3", "no working day"),
        ([["Site", "Sat", 8, 0.2]], "D3", "must have 0 hours"),
        ([["Site", "Jan", 0, 0.2], ["Site", "January", 0, 0.3]], "B4", "another Probability"),
        ([["Site", "Winter", 0, 0.2]], "B3", "Nov-Mar"),
        ([["Site", None, None, 0.2]], "B3", "Nov-Mar"),
    ],
)
def test_bad_weather_is_refused_at_its_cell(errors, rows, cell, words):
    found = errors(**sheets([STEPS, ["Dig", 10]]) | {"Calendars": [HEADER, WEEK, *rows]})
    assert list(found) == [f"Calendars!{cell}"] and words in found[f"Calendars!{cell}"]


def test_a_season_needs_a_start_date(errors):
    assert "Start date" in errors(**sheets([STEPS, ["Dig", 10]], ("Nov-Mar", 0.2), start=None)).popitem()[1]


@pytest.mark.parametrize("header, chance", [("Rain", 0.2), ("Chance of rain", 20), ("Lost", "20%")])
def test_a_chance_under_an_unknown_header_does_not_shut_the_site(errors, header, chance):
    book = sheets([STEPS, ["Dig", 10]], ("Nov-Mar", chance))
    book["Calendars"][0] = [*HEADER[:3], header]
    assert "head it Probability" in errors(**book)["Calendars!D3"]


def test_weather_off_the_critical_path_drives_the_cost_that_it_runs_up(scenario):
    rows = [
        [*STEPS, "Calendar", "Cost per day"],
        ["Dig", 20, None, None, 100],
        ["Design", 100, None, "working days"],
        ["End", 0, "Dig, Design"],
    ]
    found = scenario(**sheets(rows, ("Jan-Dec", 0.2)), trials=TRIALS).outputs
    assert (found["duration"].max, found["cost"].drivers["Site"]) == (100, pytest.approx(1, abs=0.03))


def test_weather_on_a_sheet_of_its_own_is_laid_over_the_calendar(scenario):
    book = sheets([STEPS[:2], ["Dig", 40]])
    found = scenario(Weather=[HEADER, ["site", "Jan-Dec", 0, "20%"]], **book, trials=TRIALS)
    assert_mean(found.outputs["duration"], days_to_work(40, 0.2).mean())


def test_a_time_unit_of_calendar_days_counts_weekends(scenario):
    settings = settings_rows(Start_date="2027-01-04", Time_unit="calendar days")
    found = scenario(Steps=[["Step", "Duration"], ["Cure", 14]], Settings=settings, trials=64)
    assert str(found.facts["finish_date"]) == "2027-01-17"
