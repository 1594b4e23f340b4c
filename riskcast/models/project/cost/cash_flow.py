"""Spending by month and by period, for whole blocks of trials."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from math import isclose
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskcast.core.arrays import Floats
from riskcast.core.settings import Period
from riskcast.distributions.base import Real
from riskcast.engine.statistics.series import Series
from riskcast.models.project.cost.indexes import FLAT, Index
from riskcast.models.project.cost.ledger import Costs, Ledger
from riskcast.models.project.cost.pricing import Price
from riskcast.models.project.cost.windows import Window
from riskcast.models.project.time.calendar import TimeScale
from riskcast.models.project.time.schedule import Schedule
from riskcast.results.over_time import CashFlow
from riskcast.results.scenario import LabelledSeries

SPEND, CUMULATIVE, OVERRUNS = "spend", "cumulative spend", "spending past the last period"
BASE_AND_OVERRUN = "the base, plus the overrun so far"
PERCENTS = (5.0, 10.0, 20.0, 25.0, 50.0, 75.0, 80.0, 85.0, 90.0, 95.0)

_HAIR, _INSTANT = 1e-9, 1e-6
_NOTHING: Real = 0.0
_BRIEF = 1e-3  # of the time so far: single precision would blur a shorter window
_MOST_MONTHS, _LAST_MONTH = 1_200, 9_990 * 12

Outlays = Iterable[tuple[Price, Real]]  # each with its amount, in money of the day
_LENGTHS: dict[Period, int] = {"month": 1, "quarter": 3, "year": 12}
_MOST_PERIODS = 20  # in the plan, where the user names no period


def month_index(when: datetime) -> int:
    """The number of a moment's month, counted from January of the year 0."""
    return when.year * 12 + when.month - 1


def beginning_of(month: int) -> datetime:
    """The first moment of the month with this number."""
    return datetime(month // 12, month % 12 + 1, 1)


def readable_period(months: int) -> Period:
    """The shortest period that divides so many months into few enough to read."""
    return next((period for period, length in _LENGTHS.items() if months <= _MOST_PERIODS * length), "year")


@dataclass(frozen=True)
class Periods:
    """The months, quarters or years of a cash flow, lined up with the financial year."""

    period: Period
    year_starts: int
    months: range  # whole periods

    @classmethod
    def covering(cls, first: int, last: int, period: Period, year_starts: int) -> "Periods":
        length = _LENGTHS[period]
        first, last = (month - (month - year_starts + 1) % length for month in (first, last))
        return cls(period, year_starts, range(first, last + length))

    @property
    def length(self) -> int:
        return _LENGTHS[self.period]

    @property
    def into_year(self) -> int:
        """How many periods of the financial year lie before the first."""
        return (self.months.start - self.year_starts + 1) % 12 // self.length

    @property
    def labels(self) -> list[str]:
        return [self._label(month) for month in self.months[:: self.length]]

    @property
    def last_days(self) -> list[date]:
        return [beginning_of(month + self.length).date() - timedelta(1) for month in self.months[:: self.length]]

    def _label(self, month: int) -> str:
        if self.period == "month":
            return f"{month // 12}-{month % 12 + 1:02}"
        year, within = divmod(month - self.year_starts + 1, 12)
        name = str(year) if self.year_starts == 1 else f"{year}/{(year + 1) % 100:02}"
        return name if self.period == "year" else f"{name} Q{within // 3 + 1}"


def months_of_plan(schedule: Schedule) -> range:
    """The numbers of the months from the project's start, or its first actual start, to its planned end."""
    calendars, steps = schedule.calendars, schedule.project.steps
    begun = [progress.actual_start for step in steps if (progress := step.timing.progress) and progress.actual_start]
    first = month_index(min([calendars.start, *begun]))
    return range(first, max(min(_month_at(schedule, schedule.plan.end.item()), first + _MOST_MONTHS), first) + 1)


def most_months(schedule: Schedule) -> int:
    """How many months a cash flow may cover. Any later spending is counted in the last period."""
    return min(2 * len(months_of_plan(schedule)) + 60, _MOST_MONTHS)


def _month_at(schedule: Schedule, time: float) -> int:
    when = schedule.calendars.when(schedule.calendars.main.moment_at(time, False))
    return min(month_index(when), _LAST_MONTH) if when else _LAST_MONTH


class Spreading:
    """Spreads each trial's costs over the periods of the cash flow."""

    def __init__(self, ledger: Ledger, schedule: Schedule, longest: float) -> None:
        """`longest` is the longest duration of the run's first trials."""
        assert ledger.pricing
        self._ledger, self._pricing = ledger, ledger.pricing
        calendars, settings, windows = schedule.calendars, schedule.project.settings, ledger.pricing.windows
        plan, now = months_of_plan(schedule), settings.data_date
        last = min(_month_at(schedule, 1.25 * longest) + 2, plan.start + most_months(schedule))
        # The base's months choose the period, so that progress cannot change it.
        first = month_index(calendars.start)
        base_ends = min(_month_at(schedule, windows.whole_plan.finish.item()), first + _MOST_MONTHS)
        last = max(last, month_index(now) if now else last, plan[-1], base_ends)
        period = settings.period or readable_period(base_ends - first + 1)
        self.periods = Periods.covering(plan.start, last, period, settings.year_starts or 1)
        beginnings = [beginning_of(month) for month in (*self.periods.months, self.periods.months.stop)]
        self._moments = np.array([calendars.moment(when) for when in beginnings])
        self._years = self._pricing.years(self._moments)
        self._ends: dict[TimeScale, list[float]] = {}  # of the months, and a hair more
        self._now = max(month_index(now) - self.periods.months.start, 0) if now else 0
        behind = {at: Price(windows.behind(at), FLAT) for at in ledger.standings}
        spent = ((price, ledger.standings[at].spent) for at, price in behind.items())
        done = ((price, ledger.bases[at] - ledger.remaining[at]) for at, price in behind.items())
        months = self._by_month((spent, done), 1)
        self.present: int | None = None
        if now:
            past = max(month_index(now - timedelta(minutes=1)) - self.periods.months.start, 0)
            months[:, past], months[:, past + 1 :] = months[:, past:].sum(axis=1), 0
            self.present = past // self.periods.length
        self._spent, self._done = map(self._by_period, months)
        self.base = self._by_period(self._by_month([ledger.planned_outlays()], 1)[0]).ravel()

    def series(self, costs: Costs, outlays: Outlays) -> tuple[dict[str, Floats], int]:
        """Each trial's spend by period and to date, its overrun so far, and how many spend past the last period."""
        assert costs.prices
        bases = self._ledger.remaining_outlays(costs.prices)
        months, earned = self._by_month((outlays, bases), len(costs.total), self._now)
        spend, overrun = self._by_period(months), self._by_period(earned)
        spend += self._spent
        overrun += self._done
        np.subtract(spend, overrun, out=overrun)
        cumulative = _to_date(spend, costs.total)
        cumulative[: next((at for at, row in enumerate(spend) if row.any()), None)] = 0
        series = {SPEND: spend, CUMULATIVE: cumulative, BASE_AND_OVERRUN: _to_date(overrun, costs.total)}
        return series, int(np.count_nonzero(months[-1]))

    def _by_period(self, months: Floats) -> Floats:
        length = self.periods.length
        periods = months[:-1] if length == 1 else months[:-1].reshape(-1, length, months.shape[1]).sum(axis=1)
        periods[-1] += months[-1]
        return periods

    def _by_month(self, accounts: Sequence[Outlays], size: int, first: int = 0) -> Floats:
        """Each account's outlays by month and trial, with one more row for all later months.

        Nothing falls before the month `first`.
        """
        months = np.zeros((len(accounts), len(self._years), size))
        for index, windows in _gathered(accounts).items():
            # An escalation has seven digits, so what it multiplies needs no more.
            flat: NDArray[Any] = months if index is FLAT else np.zeros(months.shape, np.float32)  # at base prices
            last = max(self._spread(price, amounts, flat, first) for price, amounts in windows.values())
            if index is not FLAT:
                totals = np.zeros((len(accounts), size))
                for at, total in enumerate(totals):
                    total += sum(amounts[at] for _, amounts in windows.values())
                reached = slice(first, last + 1)
                self._add_escalated(months[:, reached], flat[:, reached], index, first, totals)
        return months

    def _spread(self, price: Price, amounts: Sequence[Real], accounts: Floats, first: int) -> int:
        """Adds each amount to its account at base prices, evenly over the window. Gives the last month reached."""
        window = price.window
        if window.scale not in self._ends:
            self._ends[window.scale] = (window.scale.times_at(self._moments[1:]) + _HAIR).tolist()
        ends, latest = self._ends[window.scale], float(np.maximum.reduce(window.finish))
        low = max(bisect_right(ends, np.minimum.reduce(window.start) - 2 * _INSTANT), first)
        high = bisect_left(ends, latest)
        if low >= high:
            for account, amount in zip(accounts, amounts, strict=True):
                account[low] += amount / price.escalation
            return low
        length, kind = window.finish - window.start, accounts.dtype
        if np.minimum.reduce(length) < max(_BRIEF * abs(latest), _INSTANT):
            length, kind = np.maximum(length, _INSTANT), np.dtype(np.float64)
        # The work that is left as each month begins, and after the last.
        left = np.empty((high - low + 2, len(length)), kind)
        left[0], left[-1], between = length, 0, left[1:-1]
        np.subtract(window.finish.astype(kind, copy=False), np.array(ends[low:high], kind)[:, None], out=between)
        np.maximum(between, left[-1], out=between)
        np.minimum(between, left[0], out=between)
        worked, paced = left[:-1] - left[1:], left[0] * np.asarray(price.escalation, kind)
        for account, amount in zip(accounts[:, low : high + 1], amounts, strict=True):
            account += np.multiply(worked, np.asarray(amount, kind) / paced, out=left[1:])
        return high

    def _add_escalated(self, months: Floats, flat: Floats, index: Index, first: int, totals: Floats) -> None:
        """Adds costs at each month's mean index. A month is seldom worked evenly, so the small difference is shared
        out.
        """
        rows = np.arange(first, first + flat.shape[1])[:, None]
        flat *= index.mean(*(self._years.take(at, mode="clip") for at in (rows, rows + 1))).astype(np.float32)
        months += flat
        missing = totals - flat.sum(axis=1, dtype=np.float64)
        whole = np.abs(flat, out=flat).sum(axis=1)
        flat *= np.divide(missing, whole, out=np.zeros_like(whole), where=whole > 0)[:, None]
        months += flat

    def result(self, series: Mapping[str, Series], level: float, overruns: float) -> CashFlow:
        return cash_flow_of(self.periods, self.base, self.present, series, level, overruns)


def cash_flow_of(
    periods: Periods, planned: Floats, now: int | None, series: Mapping[str, Series], level: float, overruns: float
) -> CashFlow:
    """A run's cash flow, less any periods at the end in which no trial spends."""
    sizes = np.abs(series[SPEND].mean) + np.abs(planned)
    count = int(np.flatnonzero(sizes > 1e-11 * sizes.sum()).max(initial=0)) + 1
    labels = periods.labels[:count]
    labels[-1] += " on" if overruns and count == len(sizes) else ""

    def shown(outcomes: Series, is_total: bool) -> LabelledSeries:
        rows = [*range(count - 1), -1 if is_total else count - 1]
        percentiles = {percent: tuple(values[rows].tolist()) for percent, values in outcomes.percentiles.items()}
        return LabelledSeries(tuple(labels), tuple(outcomes.mean[rows].tolist()), percentiles)

    cumulative = shown(series[CUMULATIVE], True)
    funding = np.diff(cumulative.percentiles[level], prepend=0.0).tolist()
    base = tuple(planned[:count].tolist())
    spend = shown(series[SPEND], False)
    reached = shown(series[BASE_AND_OVERRUN], True).percentiles[level]
    # What is only the rounding of sums is no contingency.
    drawdown = tuple(0.0 if isclose(so_far, reached[-1]) else reached[-1] - so_far for so_far in reached)
    last_days = tuple(periods.last_days[:count])
    return CashFlow(
        periods.period, spend, cumulative, base, tuple(funding), now, drawdown, last_days, periods.into_year
    )


def _gathered(accounts: Sequence[Outlays]) -> dict[Index, dict[Window, tuple[Price, list[Real]]]]:
    """Each account's sum in each window, so that a window is divided only once."""
    found: dict[Index, dict[Window, tuple[Price, list[Real]]]] = {}
    for at, outlays in enumerate(accounts):
        for price, amount in outlays:
            _, sums = found.setdefault(price.index, {}).setdefault(price.window, (price, [_NOTHING] * len(accounts)))
            sums[at] = amount if sums[at] is _NOTHING else sums[at] + amount
    return found


def _to_date(periods: Floats, total: Floats) -> Floats:
    """Running sums, counted back from the total so that they end on it exactly."""
    sums, later = np.empty_like(periods), np.zeros(len(total))
    for at in reversed(range(len(periods))):
        np.subtract(total, later, out=sums[at])
        later += periods[at]
    return sums
