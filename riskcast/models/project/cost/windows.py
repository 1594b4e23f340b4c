"""When money is spent: each cost falls evenly over a window of working time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import reduce

import numpy as np

from riskcast.core.arrays import Floats
from riskcast.models.project.time.calendar import TimeScale
from riskcast.models.project.time.schedule import Schedule, Timeline
from riskcast.models.project.uncertainty.branches import Branches
from riskcast.models.project.uncertainty.variables import Variables


@dataclass(frozen=True, eq=False)
class Window:
    """The stretch of working time, in each trial, over which a cost is spent evenly."""

    scale: TimeScale
    start: Floats
    finish: Floats

    @classmethod
    def stacked(cls, windows: Sequence["Window"]) -> "Window":
        """Windows on one scale as one, with a row for each."""
        first = windows[0]
        if len(windows) == 1:
            return cls(first.scale, first.start[None], first.finish[None])
        return cls(first.scale, np.array([each.start for each in windows]), np.array([each.finish for each in windows]))

    def moments(self) -> tuple[Floats, Floats]:
        """Its start and its finish, in minutes of real time from the project's start."""
        start, finish = self.scale.moments(self.start, True), self.scale.moments(self.finish, False)
        return np.minimum(start, finish), finish  # an instant between two shifts would start after it ends

    def part(self, first: float, last: float) -> "Window":
        """The stretch from one share of its work to another."""
        length = self.finish - self.start
        return Window(self.scale, self.start + first * length, self.finish - (1 - last) * length)


class Windows:
    """Finds when each step's money is spent. A step with no duration takes the whole project's window."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._main, self._steps = schedule, schedule.calendars.main, schedule.project.steps
        self.data_date = schedule.project.settings.data_date
        self._now = max(self.data_date or schedule.calendars.start, schedule.calendars.start)
        self._nows = {scale: scale.at(self._now) for scale in {self._main, *(n.scale for n in schedule.network.nodes)}}
        unbegun = _before_progress(schedule)
        self._plan, self._plan_scales = unbegun.plan, [node.scale for node in unbegun.network.nodes]
        self.whole_plan = Window(self._main, np.zeros(1), self._plan.end)

    def is_timed(self, step: int) -> bool:
        return bool(self._steps[step].duration or self._steps[step].timing.during)

    def ahead(self, steps: Sequence[int], timeline: Timeline) -> Window:
        """The window of the work that is still to do on these steps, from its first start to its last finish."""
        windows = [self._ahead(step, timeline) for step in steps]
        if len(windows) == 1:
            return windows[0]
        scale = self._main
        if not windows:
            now = np.full(len(timeline.end), self._nows[scale])
            return Window(scale, now, np.maximum(timeline.end, now))
        starts = reduce(np.minimum, (scale.of(each.start, each.scale, True) for each in windows))
        return Window(scale, starts, reduce(np.maximum, (scale.of(each.finish, each.scale, False) for each in windows)))

    def _ahead(self, step: int, timeline: Timeline) -> Window:
        node, start, finish = self._schedule.network.nodes[step], timeline.starts[step], timeline.finishes[step]
        if self.data_date and node.is_span:
            now = self._nows[node.scale]
            return Window(node.scale, np.maximum(start, now), np.maximum(finish, now))
        done = 0.0 if self.data_date else self._schedule.courses[step].done
        return Window(node.scale, np.minimum(start + done, finish) if done else start, finish)

    def planned(self, step: int) -> Window:
        """The window of a step's work in the plan as it would run with no progress, on which the base is spent."""
        if not self.is_timed(step):
            return self.whole_plan
        start = self._plan.starts[step]
        return Window(self._plan_scales[step], start, np.maximum(start, self._plan.finishes[step]))

    def _as_it_stands(self, step: int) -> Window:
        """The window of all of a step's work, done or not, by its actual dates and the plan for the rest."""
        plan, progress = self._schedule.plan, self._steps[step].timing.progress
        if not self.is_timed(step):
            return Window(self._main, np.zeros(1), plan.end)
        scale = self._schedule.network.nodes[step].scale
        start = _time(scale, progress.actual_start) if progress and progress.actual_start else plan.starts[step]
        if progress and self.data_date and not progress.actual_start:
            start = _time(scale, self._now) - self._schedule.courses[step].done
        finish = _time(scale, progress.actual_finish) if progress and progress.actual_finish else plan.finishes[step]
        return Window(scale, start, np.maximum(start, finish))

    def behind(self, step: int) -> Window:
        """The window of the money that is already spent on a step."""
        whole, progress = self._as_it_stands(step), self._steps[step].timing.progress
        if not self.data_date:
            share = progress.done if progress and progress.done else 1.0
            return whole.part(0.0, share)
        now = _time(whole.scale, self.data_date)
        start = whole.start if whole.start < now else np.minimum(now, 0.0)
        return Window(whole.scale, start, np.minimum(whole.finish, now))


def _before_progress(schedule: Schedule) -> Schedule:
    project = schedule.project
    if not (project.settings.data_date or any(step.timing.progress for step in project.steps)):
        return schedule
    steps = tuple(replace(step, timing=replace(step.timing, progress=None)) for step in project.steps)
    unbegun = replace(project, steps=steps, settings=replace(project.settings, data_date=None))
    return Schedule(unbegun, Variables(None, len(steps)), [risk.name for risk in project.risks], Branches(unbegun))


def _time(scale: TimeScale, moment: datetime) -> Floats:
    return np.array([scale.at(moment)])
