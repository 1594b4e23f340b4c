"""The second stage: from drawn durations and delays to when each step, and the project, ends."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from riskcast.core.arrays import Flags, Floats
from riskcast.engine.model import DriverSet, Parts
from riskcast.models.project.time.calendar import TimeScales
from riskcast.models.project.time.exposure import Exposure
from riskcast.models.project.time.network import Network, Times
from riskcast.models.project.time.wiring import Course, Wiring, course_of
from riskcast.models.project.uncertainty.branches import Branches
from riskcast.models.project.uncertainty.draws import Draws
from riskcast.models.project.uncertainty.variables import Variable, Variables, VariableValues
from riskcast.project.definition import Project, Step
from riskcast.project.timing import UNTIMED

# A whole run follows the finishes of this many steps: milestones, then the last in the plan.
# To follow 2,000 adds a third to its time.
_MOST_FOLLOWED = 250


@dataclass(frozen=True)
class Timeline:
    """When the steps start and finish, and when the project ends, in each trial of a block.

    Its times count the days that weather takes, as they do any other working day.
    """

    durations: Sequence[Floats]  # by step, with what the risks do to them; only a span's holds lost days
    starts: Mapping[int, Floats]  # of the steps asked for, each on its own calendar
    finishes: Mapping[int, Floats]
    end: Floats
    critical: Floats | None  # by step: in how many trials it is on the critical path
    moment: Floats | None = None  # of the end, where working time on the project's calendar does not tell it
    lost: Mapping[int, Floats] = field(default_factory=dict)  # to weather, by each step whose cost runs with time
    bad_luck: Floats | None = None  # of a traced timeline: the weather's drivers, by calendar
    costly_luck: Floats | None = None  # the same for the cost, where steps off the critical path are paid by time


class Schedule:
    """A project's steps in time: their network, their plan, and the risks that delay them."""

    def __init__(self, project: Project, variables: Variables, risk_labels: Sequence[str], branches: Branches) -> None:
        steps, self.calendars = project.steps, TimeScales(project)
        self.courses = [course_of(step, self.calendars) for step in steps]
        self._durations = [
            # A correlation may name a finished step, and then needs its draw.
            variables.add_estimate(s.name, "duration", s.duration, course.left)
            if s.duration and (course.left or project.correlations)
            else Variable()
            for s, course in zip(steps, self.courses, strict=True)
        ]
        self._begun = [at for at, step in enumerate(steps) if step.timing.progress]
        self.spanning = [at for at, step in enumerate(steps) if step.timing.during]
        self.project = project
        self._attach_risks()
        self._driving = sorted({*self.delaying, *branches.deciding_steps})
        self._unplanned = {at: np.ones(1, bool) for at in branches.of_steps if not steps[at].is_planned}
        self._wire()
        self.plan = self._planned()
        self.exposure = Exposure(self.project, self.calendars, self.courses, self.network, self.plan.end.item())
        is_plain = not project.linked and all(step.timing == UNTIMED and not step.only_if for step in steps)
        self._adds_up = (
            is_plain and not self.exposure.scales and not any(project.risks[p].multiplies for p in self.delaying)
        )
        names = [*(step.name for step in steps), *(risk_labels[position] for position in self._driving)]
        for scale in self.exposure.scales:
            names.append(f"{scale.name} (weather)" if scale.name in (*names, *risk_labels) else scale.name)
            variables.add(names[-1], "weather", None, 0.0)  # its days come from streams, but it counts as uncertain
        self.drivers = DriverSet(
            tuple(names), ("duration",), Parts(len(names)) if self._adds_up else None, suffix=" duration"
        )
        self.followed = self._to_follow()

    def _attach_risks(self) -> None:
        risks, steps = self.project.risks, self.project.steps
        self.delaying = [position for position, risk in enumerate(risks) if risk.delay]
        self.risks_on: dict[int, list[int]] = {}
        self._at_the_end = []
        timed = [position for position, step in enumerate(steps) if step.duration]
        for position in self.delaying:
            risk = risks[position]
            for step in risk.affects or (timed if risk.multiplies else ()):
                if not steps[step].timing.is_finished and not steps[step].timing.during:
                    self.risks_on.setdefault(step, []).append(position)
            if not risk.affects and not risk.multiplies:
                self._at_the_end.append(position)
        work = {at for at in timed if not (steps[at].timing.during or steps[at].timing.milestone)}
        self._spanning_all = [
            at for at in self.spanning if work.issubset(steps[at].timing.during) and not steps[at].timing.is_finished
        ]
        for positions in self.risks_on.values():
            # Factors apply first, so that they never scale another risk's delay.
            positions.sort(key=lambda position: not risks[position].multiplies)

    def _wire(self) -> None:
        project, calendars = self.project, self.calendars
        data_date = project.settings.data_date if calendars.is_dated else None
        bases = (step.duration.base if step.duration else 0.0 for step in project.steps)
        self._bases = np.array([c.done + c.fixed + c.left * b for c, b in zip(self.courses, bases, strict=True)])[
            :, None
        ]
        span = float(np.abs(self._bases).sum()) or 1.0
        self._bases[list(self._unplanned)] = 0
        if data_date and any(map(_lacks_actual_dates, project.steps)):
            self.network = Network(Wiring(project, calendars, self.courses, None).nodes(), span)
            times = self.network.forward(self._bases, 1, range(len(project.steps)), skipped=self._unplanned)
            dated = (self._with_actual_dates(at, times) for at in range(len(project.steps)))
            self.project = project = replace(project, steps=tuple(dated))
        self.network = Network(Wiring(project, calendars, self.courses, data_date).nodes(), span)
        nodes, steps = self.network.nodes, project.steps
        actual = [
            progress.actual_finish for step in steps if (progress := step.timing.progress) and progress.actual_finish
        ]
        held = [self.held(at) for at in self.network.ends if nodes[at].side is not None and steps[at].timing != UNTIMED]
        self._least_moment = max([*map(calendars.moment, actual), *held], default=None)
        self._least_end = max([0.0, *map(calendars.main.at, actual)])
        is_one_scale = all(nodes[at].scale is calendars.main and not nodes[at].side for at in self.network.ends)
        self.has_moments = calendars.is_dated and not (is_one_scale and self._least_moment is None)

    def _with_actual_dates(self, at: int, times: Times) -> Step:
        """A finished step that lacks them took its place by its links, though no later than the Data date."""
        step, scale, now = self.project.steps[at], self.network.nodes[at].scale, self.project.settings.data_date
        if not (_lacks_actual_dates(step) and (progress := step.timing.progress) and now):
            return step
        start, finish = (
            min(self.calendars.when(scale.moment_at(by_step[at].item(), by_step is times.starts)) or now, now)
            for by_step in (times.starts, times.finishes)
        )
        finish = progress.actual_finish or finish
        progress = replace(progress, actual_start=progress.actual_start or min(start, finish), actual_finish=finish)
        return replace(step, timing=replace(step.timing, progress=progress))

    def held(self, step: int) -> float:
        """The moment before which a step is not shown to finish: in working time, Monday morning is Friday evening."""
        node, start_from = self.network.nodes[step], self.project.steps[step].timing.start_from
        if (progress := self.project.steps[step].timing.progress) and progress.actual_finish:
            return -np.inf
        evening = node.scale.moment_at(node.floor, False)
        is_evening = start_from and self.calendars.moment(start_from) == evening
        return -np.inf if node.is_span else evening if is_evening else node.scale.moment_at(node.floor, True) + 1

    def _planned(self) -> Timeline:
        """The timeline with base durations and no risks."""
        steps, nodes = self.project.steps, self.network.nodes
        times = self.network.forward(self._bases, 1, range(len(nodes)), skipped=self._unplanned)
        plan = self._timeline(list(self._bases), times, range(len(steps)), 1, None)
        if late := {at for at, step in enumerate(steps) if step.timing.is_late and not step.timing.progress}:
            end = self.calendars.main.moment_at(plan.end.item(), False) if plan.moment is None else plan.moment.item()
            ends = {scale: scale.time_at(end) for scale in {node.scale for node in nodes}}
            self.network.put_off(late, times, self._bases, [ends[node.scale] for node in nodes])
            return replace(plan, starts=times.starts, finishes=times.finishes)
        return plan

    def spans_as_planned(self) -> dict[int, float]:
        """The lengths of the steps that span others, before any progress: slippage must not move the base."""
        if not self.spanning or not self._begun:
            return {at: self.plan.durations[at].item() for at in self.spanning}
        steps = tuple(replace(step, timing=replace(step.timing, progress=None)) for step in self.project.steps)
        bases = np.array([step.duration.base if step.duration and step.is_planned else 0.0 for step in steps])[:, None]
        nodes = Wiring(replace(self.project, steps=steps), self.calendars, [Course()] * len(steps), None).nodes()
        times = Network(nodes, float(np.abs(bases).sum()) or 1.0).forward(bases, 1, self.spanning)
        return {at: (times.finishes[at] - times.starts[at]).item() for at in self.spanning}

    def elapsed(self, step: int) -> float:
        """How much of a span lies before the Data date."""
        now, node = self.project.settings.data_date, self.network.nodes[step]
        if not now or not self.calendars.is_dated:
            return 0.0
        return max(min(node.scale.at(now), self.plan.finishes[step].item()) - self.plan.starts[step].item(), 0.0)

    def _to_follow(self) -> list[int]:
        steps, nodes, main = self.project.steps, self.network.nodes, self.calendars.main

        def interest(at: int) -> tuple[bool, float]:
            finish = main.of(self.plan.finishes[at], nodes[at].scale, False).item()
            return nodes[at].side is not None or steps[at].timing.target is not None, finish

        unfinished = (at for at, step in enumerate(steps) if not step.timing.is_finished)
        return sorted(sorted(unfinished, key=interest)[-_MOST_FOLLOWED:])

    def drawn(self, numbers: VariableValues) -> Floats:
        rows, zero = np.empty((len(self._durations), numbers.block.size)), np.zeros(numbers.block.size)
        for row, variable in zip(rows, self._durations, strict=True):
            np.maximum(numbers[variable], zero, out=row)
        for step in self._begun:
            course = self.courses[step]
            rows[step] = rows[step] * course.left + (course.done + course.fixed)
        return rows

    def duration(self, step: int, draws: Draws, without: int | None = None) -> Floats:
        """A step's duration, with what the risks do to the part that is still to come."""
        duration = self._if_done(step, draws, without)
        return np.where(draws.skipped[step], 0.0, duration) if step in draws.skipped else duration

    def _if_done(self, step: int, draws: Draws, without: int | None) -> Floats:
        if step not in self.risks_on:
            return draws.durations[step]
        done = self.courses[step].done
        duration = draws.durations[step] - done
        # A delay is in the project's days, of which an elapsed week holds seven.
        pace = 7 / self.project.clock.days_in("weeks") if self.project.steps[step].timing.is_elapsed else 1.0
        for risk in self.risks_on[step]:
            if risk != without and (delay := draws.effects[risk].delay) is not None:
                multiplies = self.project.risks[risk].multiplies
                duration = duration * delay if multiplies else duration + (delay if pace == 1 else delay * pace)
        return np.maximum(duration, 0.0) + done

    def timeline(self, draws: Draws, steps: Collection[int] = (), traced: bool = False) -> Timeline:
        """A block's timeline, with the times of `steps`. Only a `traced` network gives its critical counts."""
        durations = [self.duration(step, draws) for step in range(len(self._durations))]
        exposure, kept = self.exposure, {*steps, *self.spanning, *self.exposure.paid_by_time}
        worked = exposure.network.forward(durations, draws.size, kept, traced, draws.skipped, draws.weather)
        times = exposure.in_fair_time(worked, kept)
        lost = {at: exposure.time_lost(at, worked, durations[at]) for at in exposure.paid_by_time}
        timeline = self._timeline(durations, times, steps, draws.size, draws)
        timeline = replace(timeline, starts=exposure.fair_starts(worked), lost=lost)
        if not traced:
            return timeline
        critical = dict(exposure.network.critical(worked, self._end(times, draws.size), self.calendars.main))
        counts = np.zeros(len(durations))
        counts[list(critical)] = list(map(np.count_nonzero, critical.values()))
        counts[[at for at in self._begun if self.project.steps[at].timing.is_finished]] = 0
        luck = exposure.bad_luck(worked, critical, durations, draws.size) if exposure.scales else None
        idle = {at: ~critical.get(at, np.zeros(draws.size, bool)) for at in exposure.paid_by_time}
        costly = luck + exposure.bad_luck(worked, idle, durations, draws.size) if idle and luck is not None else None
        return replace(timeline, critical=counts, bad_luck=luck, costly_luck=costly)

    def _end(self, times: Times, size: int) -> Floats:
        ends = (self.calendars.main.of(end, *key) for key, end in times.ends.items())
        return reduce(np.maximum, ends, np.full(size, self._least_end))

    def _timeline(
        self, durations: list[Floats], times: Times, steps: Collection[int], size: int, draws: Draws | None
    ) -> Timeline:
        bare = self._end(times, size)
        delays = [delay for risk in self._at_the_end if draws and (delay := draws.effects[risk].delay) is not None]
        end, moment = np.maximum(sum(delays, bare), 0.0), None
        if self.has_moments:
            lasts = (scale.moments(finish, is_start) + is_start for (scale, is_start), finish in times.ends.items())
            moment = reduce(np.maximum, lasts, np.full(size, self._least_moment or 0.0))
            moment = np.where(end == bare, moment, self.calendars.main.moments(end, False)) if delays else moment
        ends = {**times.finishes, **self._stretched(times, bare, end)} if delays else times.finishes
        for step in self.spanning:
            durations[step] = ends[step] - times.starts[step]
        starts, finishes = ({step: by_step[step] for step in steps} for by_step in (times.starts, ends))
        return Timeline(durations, starts, finishes, end, None, moment)

    def _stretched(self, times: Times, bare: Floats, end: Floats) -> dict[int, Floats]:
        """The finishes of the rows that span all the work, once delays have moved the project's end from `bare`."""
        finishes = {}
        for step in self._spanning_all:
            scale, main = self.network.nodes[step].scale, self.calendars.main
            moved = scale.of(end, main, False) - scale.of(bare, main, False)
            finishes[step] = np.maximum(times.finishes[step] + moved, times.starts[step])
        return finishes

    def for_the_cost(self, driver_rows: Floats, timeline: Timeline) -> Sequence[Floats]:
        """These rows, with the weather as it bears on the cost."""
        luck = timeline.costly_luck
        return [*driver_rows] if luck is None else [*driver_rows[: -len(luck)], *luck]

    def driver_rows(self, draws: Draws, timeline: Timeline) -> Floats:
        """The steps' durations, the risks, then the weather.

        In sequence, a delay counts once for each step that it is added to.
        """
        rows: list[Floats | Flags] = [draws.durations]
        for position in self._driving:
            effects, repeats = (
                draws.effects[position],
                len(self.project.risks[position].affects) if self._adds_up else 1,
            )
            rows.append(effects.happens if effects.delay is None else effects.delay * max(repeats, 1))
        rows += [] if timeline.bad_luck is None else [timeline.bad_luck]
        return np.vstack(rows, dtype=np.float64) if rows[1:] else draws.durations


def _lacks_actual_dates(step: Step) -> bool:
    progress = step.timing.progress
    return bool(progress and step.timing.is_finished and not (progress.actual_start and progress.actual_finish))
