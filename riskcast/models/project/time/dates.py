"""A schedule's times as dates: the plan's, how it compares with the planner's own, and the targets."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

import numpy as np

from riskcast.core.arrays import Floats
from riskcast.engine.statistics.output import with_tolerance
from riskcast.models.project.time.schedule import Schedule, Timeline
from riskcast.project.timing import MINUTES_IN_A_DAY
from riskcast.results.project import Days, StepTimes

_MOST_DAYS = 40_000


@dataclass(frozen=True)
class Dates:
    """Turns a schedule's times into dates, which are None where the project has no Start date.

    A step's times are given on its own calendar.
    """

    schedule: Schedule

    def end(self, duration: float, moment: float | None) -> date | None:
        calendars = self.schedule.calendars
        moment = calendars.main.moment_at(duration, False) if moment is None else moment
        return calendars.day(max(moment, calendars.main.moment_at(0, True) + 1) if duration <= 0 else moment)

    def days(self, longest: float) -> Days | None:
        """The working time at each day's end, to some weeks past `longest`. None where that is too far off to draw."""
        calendars, last = self.schedule.calendars, self.end(longest, None)
        first = calendars.start.date()
        if last is None or (last - first).days > _MOST_DAYS:
            return None
        ends = calendars.end_of(first) + np.arange((last - first).days + 15) * MINUTES_IN_A_DAY
        return Days(first, tuple(calendars.main.times_at(ends).tolist()))

    @property
    def planned_end(self) -> date | None:
        plan = self.schedule.plan
        return self.end(plan.end.item(), None if plan.moment is None else plan.moment.item())

    @property
    def stated_end(self) -> date | None:
        stated = [finish for step in self.schedule.project.steps if (finish := step.timing.stated_finish)]
        return self._day(max(stated)) if stated else None

    def _day(self, when: datetime, is_start: bool = False) -> date | None:
        return self.schedule.calendars.day(self.schedule.calendars.moment(when), is_start)

    def finish(self, step: int, time: float) -> date | None:
        schedule = self.schedule
        node, progress = schedule.network.nodes[step], schedule.project.steps[step].timing.progress
        if progress and progress.actual_finish:
            return self._day(progress.actual_finish)
        if not schedule.calendars.is_dated:
            return None
        is_start = node.is_start(False)
        return schedule.calendars.day(max(node.scale.moment_at(time, is_start) + is_start, schedule.held(step)))

    def _start(self, step: int) -> date | None:
        schedule = self.schedule
        progress = schedule.project.steps[step].timing.progress
        if progress and progress.actual_start:
            return self._day(progress.actual_start, True)
        scale = schedule.network.nodes[step].scale
        return schedule.calendars.day(scale.moment_at(schedule.plan.starts[step].item(), True), True)

    def off_plan(self) -> dict[int, tuple[date | None, date | None]] | None:
        """The unfinished steps that end on another day than is stated: ours, then that. None with none stated."""
        schedule, off = self.schedule, {}
        stated = {at: finish for at, step in enumerate(schedule.project.steps) if (finish := step.timing.stated_finish)}
        for at, when in stated.items():
            timing, planned = schedule.project.steps[at].timing, schedule.plan.finishes[at].item()
            scale = schedule.network.nodes[at].scale
            if (
                timing.is_finished
                or timing.during
                or scale.moment_at(planned, False) == scale.moment_at(scale.at(when), False)
            ):
                continue
            if (ours := self.finish(at, planned)) != (theirs := self._day(when)):
                off[at] = ours, theirs
        return off if stated and schedule.calendars.is_dated else None

    @cached_property
    def _targets(self) -> dict[int, tuple[bool, float]]:
        """Whether each is for the start, and the last time that meets it."""
        schedule, targets = self.schedule, {}
        for at, step in enumerate(schedule.project.steps):
            if step.timing.target and schedule.calendars.is_dated:
                is_start, progress = step.timing.target_is_start, step.timing.progress
                actual = progress and (progress.actual_start if is_start else progress.actual_finish)
                limit = with_tolerance(schedule.network.nodes[at].scale.at(step.timing.target)) + 1e-9
                targets[at] = is_start, (np.inf if actual <= step.timing.target else -np.inf) if actual else limit
        return targets

    @property
    def targeted(self) -> list[int]:
        return list(self._targets)

    def targets_met(self, timeline: Timeline) -> list[int]:
        """In how many trials, for each of the `targeted` steps."""
        return [
            int(np.count_nonzero((timeline.starts if is_start else timeline.finishes)[at] <= limit))
            for at, (is_start, limit) in self._targets.items()
        ]

    def times_of(self, step: int, median: float, confident: float, p_target: float | None) -> StepTimes:
        schedule = self.schedule
        node, timing, main = schedule.network.nodes[step], schedule.project.steps[step].timing, schedule.calendars.main
        start, planned = schedule.plan.starts[step], schedule.plan.finishes[step]
        if timing.is_late:
            median, confident = max(median, planned.item()), max(confident, planned.item())
        finishes: Floats = np.array([planned.item(), median, confident])
        first = self._start(step)
        last, middle, sure = (self.finish(step, time) for time in finishes.tolist())
        times = main.of(finishes, node.scale, False).tolist()
        begins = main.of(start, node.scale, True).item()
        if timing.progress and timing.progress.actual_start:
            begins = main.at(timing.progress.actual_start)
        if timing.progress and timing.progress.actual_finish:
            times = [main.at(timing.progress.actual_finish)] * 3
        return StepTimes(
            begins,
            times[0],
            times[2],
            (min(first, last), last, sure) if first and last and sure else None,
            is_milestone=node.side is not None or timing.milestone is not None,
            is_finished=timing.is_finished,
            median_finish=times[1],
            median_date=middle,
            target=self._day(timing.target, timing.target_is_start) if timing.target else None,
            p_target=p_target,
            was_constraint=timing.was_constraint,
            follows_others=bool(timing.during),
        )
