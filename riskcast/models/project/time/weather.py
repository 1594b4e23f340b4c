"""The working days that weather takes from a calendar, in each trial of a block.

A time on a `WeatherScale` counts only the days that are worked. So within one calendar, durations and lags are still
plain sums, and the lost days are looked up only where a time passes to another scale.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskcast.core.arrays import Floats
from riskcast.engine.model import Block
from riskcast.models.project.time.calendar import TimeScale
from riskcast.project.timing import MINUTES_IN_A_DAY, WorkCalendar

_STRETCH = 32  # dates that share one stream of random numbers
_SPARE_DAYS, _MOST_DAYS = 5 * 365, 100 * 365


class WeatherScale(TimeScale):
    """Working time on a calendar, less the days that weather takes. `fair` is the same calendar with none lost.

    It lists the working days that may be lost, to well past the plan's end. Later work is slowed at the mean rate.
    Their times are in ticks, the longest time that divides every day's work, and count from the first of them.
    """

    def __init__(self, calendar: WorkCalendar, fair: TimeScale, now: datetime, planned_end: float) -> None:
        """No day on which work began before `now` is lost. `planned_end` is a moment."""
        assert calendar.weather
        super().__init__(fair.work, fair.minutes)
        self.name, self.fair, weather, work = calendar.name, fair, calendar.weather, fair.work
        usual_loss = weather.share_lost(calendar.week)
        self.slowing = usual_loss / (1 - usual_loss)
        planned = max(planned_end - work.minutes_to(now), 0) / MINUTES_IN_A_DAY * (1 + self.slowing)
        last_listed = (max(weather.on_dates, default=now.date()) - now.date()).days
        count = int(min(max(2 * planned, last_listed) + _SPARE_DAYS, _MOST_DAYS))
        midnights = work.minutes_to(datetime.combine(now, time())) + np.arange(count + 1) * MINUTES_IN_A_DAY
        before = work.worked(midnights).astype(np.int64)
        days = np.flatnonzero((np.diff(before) > 0) & (before[:-1] >= work.worked(work.minutes_to(now))))
        chances = np.array([weather.chance_on(date.fromordinal(day)) for day in (now.toordinal() + days).tolist()])
        # The list opens with the first day that can be lost.
        days, chances = (each[np.logical_or.accumulate(chances > 0)] for each in (days, chances))
        # One last day that is never lost closes the list, even where a shutdown leaves it no other.
        lengths = np.append(np.diff(before)[days], 0)
        lengths[-1] = lengths.max() or 1
        self.origin, self.tick = int(before[days[0] if len(days) else -1]), int(np.gcd.reduce(lengths))
        self.lengths = lengths // self.tick
        self.longest = int(self.lengths[-1])
        self.before = np.append(0, self.lengths.cumsum())
        self.day_of_tick = np.repeat(np.arange(len(lengths), dtype=np.uint16), self.lengths)
        self.ordinals = now.toordinal() + np.append(days, count)
        self.chances = np.append(chances, 0.0)
        self.kind = np.min_scalar_type(max(int(self.before[-1]) + self.longest + _STRETCH, 2**16 - 1))
        # A day is lost if its 16 random bits are no more than its limit. One that has no chance then loses nothing.
        ways = np.rint(self.chances * 2**16)[:, None]
        self.limits = np.maximum(ways - 1, 0).astype(np.uint16)
        self.at_stake = np.where(ways > 0, self.lengths[:, None], 0).astype(self.kind)
        self.usual_days = int(days.searchsorted(1.3 * planned + 365))  # as many as most blocks draw
        self.numbers_per_trial = self.usual_days * (2 + self.kind.itemsize) // 8
        self.unit = self.tick / self.minutes  # a tick, as a time
        self.first_time = self.origin / self.minutes  # none is lost before it
        self._usual_loss = np.append(0, (self.lengths * self.chances).cumsum()) * self.unit

    def ticks(self, times: Floats, more: float = 0.0) -> Floats:
        ticks = times * (1 / self.unit)
        ticks += more - self.origin / self.tick
        return ticks

    def usual_loss(self, times: Floats) -> Floats:
        """The mean time lost before the days in which these times on the fair scale fall."""
        ticks = self.ticks(times, 0.5).astype(np.intp)
        return self._usual_loss.take(self.day_of_tick.take(ticks, mode="clip"))


class LostDays:
    """One calendar's lost days in one block. They are drawn as far as a conversion asks, and go by the date.

    Each table is by day and trial, and opens with a row of zeros that stands for all earlier time.
    """

    def __init__(self, scale: WeatherScale, block: Block) -> None:
        self._scale, self._block, self._trials = scale, block, np.arange(block.size)
        self._drawn = 0  # days
        self._lost = np.zeros((2, block.size), scale.kind)  # the ticks lost before each day
        # After each whole number of longest days of work, how many more days than that have passed.
        self._behind = np.zeros((2, block.size), np.uint16)
        self._reach, self._least_reach = np.zeros(block.size, np.intp), 0  # the ticks worked in the days drawn

    def fair(self, times: Floats, is_start: bool, trials: NDArray[np.intp] | None = None) -> Floats:
        """Times with the lost days put back. At a lost day, a start goes after it and a finish before it."""
        scale, trials = self._scale, self._trials if trials is None else trials
        # Half a minute either way is rounding, as it is between calendars.
        ticks = scale.ticks(times, scale.longest + (0.5 if is_start else -0.5) / scale.tick)
        furthest = ticks.max() - scale.longest
        if furthest < 0:
            return times
        while furthest >= self._least_reach and self._drawn < len(scale.lengths):
            self._draw()
        if furthest >= self._least_reach:
            reach = self._reach[trials]
            times = times + np.maximum(scale.ticks(times) - reach, 0) * (scale.slowing * scale.unit)
            ticks = np.minimum(ticks, reach + (scale.longest - 1))
        whole = ticks.astype(np.intp)
        if scale.longest == 1:
            lost = self._behind.take(self._cells(whole, trials), mode="clip")
        else:
            lost = self._lost_on_uneven_days(np.maximum(whole, 0), trials)
        return np.add(times, np.multiply(lost, scale.unit, out=ticks), out=ticks)

    def _lost_on_uneven_days(self, ticks: NDArray[np.intp], trials: NDArray[np.intp]) -> NDArray[Any]:
        """The table leads to a day at most one longest day's work too early, and the rest is walked."""
        scale, rows = self._scale, ticks // self._scale.longest
        rows += self._behind.take(self._cells(rows.copy(), trials), mode="clip")
        cells, early = self._cells(rows.copy(), trials), np.flatnonzero(rows)
        while len(early):
            by_evening = scale.before.take(rows[early]) - self._lost[1:].take(cells[early])
            early = early[by_evening <= ticks[early] - scale.longest]
            rows[early] += 1
            cells[early] += self._block.size
        return self._lost.take(cells)

    def worked(self, times: Floats, trials: NDArray[np.intp] | None = None) -> Floats:
        """Times on the fair scale, with the lost days taken out."""
        scale, ticks = self._scale, self._scale.ticks(times)
        furthest = ticks.max()
        if furthest <= 0:
            return times
        while furthest >= scale.before[self._drawn] and self._drawn < len(scale.lengths):
            self._draw()
        if furthest >= scale.before[-1]:
            times = times - np.maximum(ticks - scale.before[-1], 0) * (scale.slowing / (1 + scale.slowing) * scale.unit)
            ticks = np.minimum(ticks, scale.before[-1] - 1)
        days = np.maximum(ticks, 0.0, out=ticks).astype(np.intp)
        if scale.longest > 1:
            days = scale.day_of_tick.take(days, mode="clip").astype(np.intp)
        ticks -= scale.before.take(days) if scale.longest > 1 else days
        cells = self._cells(days, self._trials if trials is None else trials)
        ticks += self._lost[1:].take(cells, mode="clip")
        np.minimum(ticks, self._lost[2:].take(cells, mode="clip"), out=ticks)
        ticks *= scale.unit
        return np.subtract(times, ticks, out=ticks)

    def _cells(self, rows: NDArray[np.intp], trials: NDArray[np.intp]) -> NDArray[np.intp]:
        """Turns rows, in place, into positions in a table."""
        rows *= self._block.size
        rows += trials
        return rows

    def _draw(self) -> None:
        """Draws the next stretch of dates."""
        scale, first = self._scale, self._drawn
        stretch = int(scale.ordinals[first]) // _STRETCH
        self._drawn = last = int(scale.ordinals.searchsorted((stretch + 1) * _STRETCH))
        if last + 2 > len(self._lost):
            rows = min(max(last + last // 2, scale.usual_days), len(scale.lengths)) + 2
            self._lost, self._behind = _lengthened(self._lost, rows), _lengthened(self._behind, rows)
        self._behind[first + 2 : last + 2] = 0
        lost, at_stake = self._lost[first + 1 : last + 2], scale.at_stake[first:last]
        if at_stake.any():
            dates = scale.ordinals[first:last] % _STRETCH
            bits = self._bits(f"weather on {scale.name} from {date.fromordinal(stretch * _STRETCH)}", dates[-1] + 1)
            np.multiply(bits[dates] <= scale.limits[first:last], at_stake, out=lost[1:])
            for morning, evening in pairwise(lost):
                evening += morning
        else:
            lost[1:] = lost[0]
        # Even days of which none can be lost hold no stall, so the two ends tell all.
        every = 1 if at_stake.any() or scale.longest > 1 else last - first
        self._count_stalls(scale.before[first : last + 1 : every, None].astype(scale.kind) - lost[::every])
        self._reach = scale.before[last] - lost[-1].astype(np.intp)
        self._least_reach = int(self._reach.min())

    def _bits(self, name: str, dates: int) -> NDArray[np.uint16]:
        """Sixteen random bits for each date and trial, which take a sixth of the time of a uniform number."""
        seed, count = int(self._block.stream(name).random(1)[0] * 2**53), dates * self._block.size
        return np.random.SFC64(seed).random_raw(count // 4 + 1).view("<u2")[:count].reshape(dates, -1)

    def _count_stalls(self, worked: NDArray[Any]) -> None:
        """Enters the days that bring a trial to no new row. `worked` is by each new morning, and the last evening."""
        scale, size = self._scale, self._block.size
        rows = worked if scale.longest == 1 else (worked + (scale.longest - 1)) // scale.longest
        stalls = np.flatnonzero(rows[1:] == rows[:-1])
        # A stall's place in the table is its place here, moved by whole rows.
        moves = rows[:-1] + np.arange(_STRETCH, _STRETCH + 1 - len(rows), -1, dtype=scale.kind)[:, None]
        cells = self._cells(moves.take(stalls).astype(np.intp), stalls)
        cells -= (_STRETCH - 1) * size
        np.add.at(self._behind.reshape(-1), cells, np.uint16(1))
        # A row is added up once every trial has passed it.
        passed = rows[-1].max() if self._drawn == len(scale.lengths) else rows[-1].min()
        for earlier, later in pairwise(self._behind[int(rows[0].min()) : int(passed) + 1]):
            later += earlier


def _lengthened(table: NDArray[Any], rows: int) -> NDArray[Any]:
    longer = np.empty((rows, table.shape[1]), table.dtype)
    longer[: len(table)] = table
    return longer


@dataclass(frozen=True)
class SomeLostDays:
    """The lost days of some trials of a block, which may repeat."""

    whole: LostDays
    trials: NDArray[np.intp]

    def fair(self, times: Floats, is_start: bool, trials: NDArray[np.intp] | None = None) -> Floats:
        return self.whole.fair(times, is_start, self.trials if trials is None else self.trials[trials])

    def worked(self, times: Floats) -> Floats:
        return self.whole.worked(times, self.trials)


class Weather:
    """One block's lost days on each calendar that has weather."""

    def __init__(self, lost: Iterable[tuple[TimeScale, LostDays | SomeLostDays]] = ()) -> None:
        self.lost: dict[TimeScale, LostDays | SomeLostDays] = dict(lost)

    def taken(self, trials: NDArray[np.intp]) -> "Weather":
        """That of some trials of a whole block."""
        return Weather(
            (scale, SomeLostDays(days, trials)) for scale, days in self.lost.items() if isinstance(days, LostDays)
        )

    def crossed(self, times: Floats, source: TimeScale, target: TimeScale, is_start: bool) -> Floats:
        """Times on one scale as times on another, of which either may have weather."""
        if source is target:
            return times
        if isinstance(source, WeatherScale):
            times, source = self.lost[source].fair(times, is_start), source.fair
        if isinstance(target, WeatherScale):
            return self.lost[target].worked(target.fair.of(times, source, is_start))
        return target.of(times, source, is_start)


NO_WEATHER = Weather()
