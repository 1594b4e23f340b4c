"""A project's calendars as scales of time, and the way from one to another for whole blocks of trials.

A time is working time on one calendar, in the project's unit. A moment is in minutes. Both count from the start.
"""

from collections.abc import Hashable
from datetime import date, datetime, time, timedelta
from math import ceil, floor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from riskcast.core.arrays import Floats
from riskcast.project.definition import Project
from riskcast.project.timing import MINUTES_IN_A_DAY, Timing, WorkCalendar
from riskcast.project.work_time import EVERY_HOUR, WorkTime, minutes_per_day, standard_calendar

_ANY_MONDAY = date(1990, 1, 1)
_FEWEST_TO_TABULATE = 64
_LONGEST_TABLE = 2**23  # sixteen years of single minutes
_TABLE_ROOM = 2**25  # shared out between a project's calendars; what lies past a table is searched for
_NO_TABLE = np.empty(0, np.int32)
_LAST_TABULATED = 2**30  # minutes, so that the sum of two still fits in 32 bits, which are much the quicker
_FAR_OFF = 2.0**52


class TimeScale:
    """Working time on one calendar, which it turns into moments and into times on other calendars."""

    def __init__(self, work: WorkTime, minutes: float, longest_table: int = _LONGEST_TABLE) -> None:
        """`minutes` make one unit of time."""
        self.work, self.minutes, self._longest_table = work, minutes, longest_table
        # For each grain of working time, the idle minutes before it; and for each grain of real time, those worked.
        self._idle = self._worked = _NO_TABLE

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_idle": _NO_TABLE, "_worked": _NO_TABLE}

    def at(self, moment: datetime) -> float:
        return self.time_at(self.work.minutes_to(moment))

    def time_at(self, moment: float) -> float:
        return float(self.times_at(moment))

    def times_at(self, moments: ArrayLike) -> Floats:
        """By a search, which suits moments that are asked about only once."""
        return self.work.worked(moments) / self.minutes

    def moment_at(self, time: float, is_start: bool) -> float:
        """The moment at which a working time is reached. A part of a minute counts whole."""
        minutes = round(min(time * self.minutes, _FAR_OFF), 5)
        minute = floor(minutes) if is_start else ceil(minutes)
        grain = (minute - (not is_start)) // self.work.grain
        return float(
            minute + int(self._idle[grain]) if 0 <= grain < len(self._idle) else self.work.moment(minute, is_start)
        )

    def whole_minutes(self, length: float) -> float:
        return floor(round(length * self.minutes, 2)) / self.minutes

    @np.errstate(invalid="ignore")  # what overflows lies past any table
    def moments(self, times: Floats, is_start: bool) -> NDArray[Any]:
        """A table gives what a search gives, several times as fast."""
        minutes = times * self.minutes
        whole = np.rint(minutes, out=minutes).astype(np.int32)
        grains = (whole if is_start else whole - 1) // self.work.grain
        last = int(np.maximum.reduce(grains.view(np.uint32), None))  # far past any table if one is negative
        if len(self._idle) <= last and len(worked := self._to_tabulate(last, times.size)):
            idle = self.work.moment(worked, True) - worked
            self._idle = idle[idle < _LAST_TABULATED].astype(np.int32)
        if last < len(self._idle):
            return np.add(whole, self._idle.take(grains), out=whole)
        return self.work.moment(minutes, is_start)

    @np.errstate(invalid="ignore")
    def times(self, moments: NDArray[Any]) -> Floats:
        whole = moments.astype(np.int32, copy=False)
        grains = whole // self.work.grain
        last = int(np.maximum.reduce(grains.view(np.uint32))) + 1
        if len(self._worked) <= last and len(edges := self._to_tabulate(last, len(moments))):
            self._worked = self.work.worked(edges).astype(np.int32)
        if last >= len(self._worked):
            return self.times_at(moments)
        rows = grains.astype(np.intp)
        worked = whole - grains * self.work.grain + self._worked.take(rows)
        return np.minimum(worked, self._worked[1:].take(rows), out=worked) / self.minutes

    def _to_tabulate(self, last: int, wanted: int) -> NDArray[np.intp]:
        """The first minute of each grain to somewhat past the `last`; none where a table would not fit or pay."""
        most = min(self._longest_table, _LAST_TABULATED // self.work.grain)
        pays = last < most and wanted >= _FEWEST_TO_TABULATE
        return np.arange(min(int(1.3 * last) + 1, most) if pays else 0) * self.work.grain

    def of(self, times: Floats, scale: "TimeScale", is_start: bool) -> Floats:
        """Times on another scale, as times on this one."""
        if scale is self:
            return times
        if scale.work is self.work:
            return np.rint(times * scale.minutes) / self.minutes
        return self.times(scale.moments(times, is_start))


class TimeScales:
    """The scales of a project's calendars, of which `main` is the project's own.

    With no Start date, the project begins on a Monday and has no dates.
    """

    def __init__(self, project: Project) -> None:
        settings, clock = project.settings, project.clock
        self.is_dated = settings.start_date is not None
        self.start = datetime.combine(settings.start_date or _ANY_MONDAY, settings.start_time or time())
        self._days, self._minutes_per_day = clock.days_in(clock.unit), minutes_per_day(clock)
        self.by_calendar: dict[WorkCalendar, TimeScale] = {}
        self._work_times: dict[Hashable, WorkTime] = {}
        count = len({None, *(step.timing.calendar for step in project.steps)})
        self._longest_table = min(_TABLE_ROOM // count, _LONGEST_TABLE)
        self.main = self._scale(project.calendar or standard_calendar(clock, settings.holidays or ()))
        self.elapsed = TimeScale(WorkTime(EVERY_HOUR, self.start), self._days * MINUTES_IN_A_DAY)

    @property
    def every_hour(self) -> TimeScale:
        """The scale that works round the clock. Unlike elapsed time, its day is as long as any other calendar's."""
        return self._scale(EVERY_HOUR)

    def of(self, timing: Timing) -> TimeScale:
        return self.elapsed if timing.is_elapsed else self.working(timing)

    def working(self, timing: Timing) -> TimeScale:
        return self._scale(timing.calendar) if timing.calendar else self.main

    def _scale(self, calendar: WorkCalendar) -> TimeScale:
        if calendar not in self.by_calendar:
            hours, minutes = (calendar.week, frozenset(calendar.exceptions.items())), self._days * self._minutes_per_day
            if hours not in self._work_times:  # many calendars differ only in name or in weather
                self._work_times[hours] = WorkTime(calendar, self.start)
            self.by_calendar[calendar] = TimeScale(self._work_times[hours], minutes, self._longest_table)
        return self.by_calendar[calendar]

    def moment(self, when: datetime) -> float:
        return float(round((when - self.start).total_seconds() / 60))

    def when(self, moment: float) -> datetime | None:
        """A moment's date and time, or None where it is too far off to write."""
        try:
            return self.start + timedelta(minutes=moment)
        except (OverflowError, ValueError):
            return None

    def day(self, moment: float, is_start: bool = False) -> date | None:
        """A moment's day, if the project has dates. A finish at midnight belongs to the day before."""
        when = self.when(moment if is_start else moment - 1) if self.is_dated else None
        return when and when.date()

    def end_of(self, day: date) -> float:
        return self.moment(datetime.combine(day, time())) + MINUTES_IN_A_DAY
