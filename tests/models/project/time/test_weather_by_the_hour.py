"""Schedules in weather, trial by trial, against a plain walk through the working hours of each day."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from riskcast.core.settings import Settings
from riskcast.engine.preview import first_blocks
from riskcast.pipeline.forecast import check
from riskcast.pipeline.options import Options
from tests.workbooks import book_in_memory, settings_rows

START, DAYS, TRIALS = datetime(2027, 1, 4), 700, 64
WEEKS = {"Office": [8] * 5 + [0, 0], "Site": [10] * 5 + [4, 0], "Yard": [8] * 7}
CALENDARS = [
    ["Calendar", "Days", "Hours", "Probability"],
    ["Office", "Mon-Fri", 8],
    ["Site", "Mon-Fri", 10],
    ["Site", "Sat", 4],
    ["Site", "Nov-Feb", 0, 0.5],
    ["Site", "Mar-Oct", 0, 0.2],
    ["Yard", "Mon-Sun", 8],
    ["Yard", "Mon-Sun", 0, 0.3],
]


class Walk:
    """One calendar in one trial, as the list of hours from the start in which it works."""

    def __init__(self, week, lost=()):
        self.hours = [24 * day + 8 + hour for day in range(DAYS) if day not in lost for hour in range(week[day % 7])]

    def first(self, moment):
        return next(hour for hour in self.hours if hour >= moment)

    def after(self, moment, hours):
        """The moment at which so many hours of work are done."""
        return [hour for hour in self.hours if hour >= moment][hours - 1] + 1 if hours else moment

    def before(self, moment, hours):
        return [hour for hour in self.hours if hour < moment][-hours:][0]

    def count(self, moment):
        return sum(hour < moment for hour in self.hours)


FAIR = {name: Walk(week) for name, week in WEEKS.items()}


def random_steps(seed):
    """Each is a calendar, days, links of predecessor, kind and lag, and a day before which it may not start."""
    random, steps = np.random.default_rng(seed), []
    for at in range(14):
        sources = set(random.integers(max(at - 4, 0), at, 2).tolist()) if at else ()
        links = [(source, random.choice(["FS", "FS", "SS", "FF"]), int(random.choice([0, 0, 2]))) for source in sources]
        held = int(random.integers(1, 60)) if random.random() < 0.2 else 0
        steps.append((str(random.choice(list(WEEKS))), int(random.integers(1, 8)), links, held))
    return steps


def walked(steps, walks):
    """Each step's first hour of work and its finish."""
    starts, finishes = [], []
    for calendar, days, links, held in steps:
        ready, least_finish = 24 * held, 0
        for source, kind, lag in links:
            lags_on = walks[steps[source][0]]
            bound = lags_on.after((starts if kind == "SS" else finishes)[source], 8 * lag)
            if kind == "FF":
                # It waits out lost days for the link, though not its own days off.
                least_finish = max(least_finish, FAIR[calendar].before(bound, 1) + 1)
                if walks[calendar].count(bound):
                    ready = max(ready, walks[calendar].before(bound, 8 * days))
            else:
                ready = max(ready, lags_on.first(bound) if kind == "SS" else bound)
        starts.append(walks[calendar].first(ready))
        finishes.append(max(walks[calendar].after(ready, 8 * days), least_finish))
    return starts, finishes


def drawn(rows, **settings):
    """A schedule, one block's draws, and by calendar the days that each trial loses."""
    chosen = settings_rows(Start_date=str(START.date()), **settings)
    ready = check(book_in_memory(Steps=rows, Calendars=CALENDARS, Settings=chosen), Options(Settings(trials=TRIALS)))
    assert not ready.errors
    model, plan = ready.scenarios[0].model, ready.scenarios[0].plan
    block = next(first_blocks(model, plan, TRIALS))
    lost = {}
    for scale, days in model.draw(block).weather.lost.items():
        mornings = [scale.at(START + timedelta(day)) for day in range(DAYS + 1)]
        worked = np.diff([days.worked(np.full(TRIALS, morning)) for morning in mornings], axis=0)
        is_lost = (worked < 1e-9) & (np.diff(mornings) > 0)[:, None]
        lost[scale.name] = [set(np.flatnonzero(trial).tolist()) for trial in is_lost.T]
    # Fresh draws look only as far ahead as the schedule asks, and must find the same days.
    return model.schedule, model.draw(block), lost


@pytest.mark.parametrize("seed", range(8))
def test_every_start_and_finish_is_that_of_the_walk(seed):
    steps, main = random_steps(seed), list(WEEKS)[seed % 3]
    rows = [["ID", "Step", "Calendar", "Duration (days)", "Predecessors", "Start no earlier than"]]
    for at, (calendar, days, links, held) in enumerate(steps):
        after = ", ".join(f"{source + 1}{kind}+{lag}" for source, kind, lag in links) or None
        rows.append(
            [at + 1, f"Task {at}", calendar, days, after, str(START.date() + timedelta(held)) if held else None]
        )
    schedule, draws, lost = drawn(rows, Calendar=main)
    timeline = schedule.timeline(draws, range(len(steps)))
    for trial in range(0, TRIALS, 4):
        walks = {name: Walk(week, lost[name][trial] if name in lost else ()) for name, week in WEEKS.items()}
        for expected, found in zip(walked(steps, walks), (timeline.starts, timeline.finishes), strict=True):
            hours = [FAIR[step[0]].count(moment) for step, moment in zip(steps, expected, strict=True)]
            assert [8 * found[at][trial] for at in range(len(steps))] == pytest.approx(hours)
    assert timeline.end.mean() > schedule.plan.end.item()


def test_progress_milestones_spans_and_running_costs_are_those_of_the_walk():
    now = date(2027, 1, 18)
    rows = [
        [
            "Step",
            "Calendar",
            "Duration (days)",
            "Predecessors",
            "During",
            "Cost per day",
            "% complete",
            "Actual start",
            "Constraint type",
            "Constraint date",
        ],
        ["Dig", "Site", 20, None, None, None, "50%", "2027-01-04"],
        ["Order", "Office", 15, "Dig SS"],
        ["Ordered", "Site", 0, "Order"],
        ["Make", "Yard", 6, "Ordered", None, 1],
        ["Fit", "Site", 5, "Make, Dig", None, None, None, None, "Finish no earlier than", "2027-03-02"],
        ["Hut", "Office", None, None, "Make, Fit", 1],
    ]
    schedule, draws, lost = drawn(rows, Data_date=f"{now} 00:00")
    timeline = schedule.timeline(draws, range(6), traced=True)
    assert min(min(days) for trials in lost.values() for days in trials) == 14
    make_is_critical = 0
    for trial in range(TRIALS):
        site, yard = (Walk(WEEKS[name], lost[name][trial]) for name in ("Site", "Yard"))
        dig, order = site.after(14 * 24, 80), FAIR["Office"].after(14 * 24, 120)
        make = yard.after(order, 48)
        free, held = site.after(max(make, dig), 40), 58 * 24
        fit = max(free, held)
        make_is_critical += FAIR["Site"].count(make) >= FAIR["Site"].count(max(dig, site.before(held, 40)))
        expected = [
            FAIR[name].count(at) for name, at in (("Site", dig), ("Office", order), ("Yard", make), ("Site", fit))
        ]
        assert [8 * timeline.finishes[at][trial] for at in (0, 1, 3, 4)] == pytest.approx(expected)
        assert 8 * timeline.lost[3][trial] == pytest.approx(FAIR["Yard"].count(make) - FAIR["Yard"].count(order) - 48)
        assert 8 * timeline.durations[5][trial] == pytest.approx(
            FAIR["Office"].count(fit) - FAIR["Office"].count(order)
        )
    assert timeline.critical[3] == make_is_critical > 0


@pytest.mark.parametrize("seed", range(6))
def test_a_span_lasts_from_the_first_start_to_the_last_finish_of_any_member(seed):
    steps, members = random_steps(seed), [at for at in range(14) if at % 5 != seed % 5]
    rows = [["ID", "Step", "Calendar", "Duration (days)", "Predecessors", "During"]]
    for at, (_, days, links, _) in enumerate(steps):
        after = ", ".join(f"{source + 1}{kind}+{lag}" for source, kind, lag in links) or None
        rows.append([at + 1, f"Task {at}", "Office", f"uniform(0, {2 * days})", after])
    rows.append([15, "Hut", "Office", None, None, ", ".join(str(at + 1) for at in members)])
    schedule, draws, _ = drawn(rows, Calendar="Office")
    timeline = schedule.timeline(draws, range(15))
    assert np.array_equal(timeline.starts[14], np.min([timeline.starts[at] for at in members], axis=0))
    assert np.array_equal(timeline.finishes[14], np.max([timeline.finishes[at] for at in members], axis=0))
