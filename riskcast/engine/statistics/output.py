"""What a run found of one output, with the means of its tails."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from riskcast.core.arrays import Floats, Integers
from riskcast.engine.statistics.empirical import CountedValues, EmpiricalCdf, quantiles
from riskcast.engine.statistics.histogram import Histogram

REPORTED_PERCENTS = (1.0, *map(float, range(5, 100, 5)), 99.0)
_TAIL_PERCENTS = (1.0, 5.0, 95.0, 99.0)
_HANDFUL = 10
_TAIL_TRIALS = 200
_LONG_TAIL = 4.5  # how the range grows for a tenth of the trials left out: 3.2 where variance ends, 10 for a ratio
_FAR_OUT = 20  # times the range of the middle 90% of the trials


def tail_mean(spread: EmpiricalCdf, mean: float, fraction: float) -> float:
    """The mean of the trials below this fraction of them, or above it if it is over a half (expected shortfall).

    `mean` is that of all. Trials are taken by rank, so the tail has its full size even where values repeat.
    """
    if not spread.count:
        return float("nan")
    direction, size = (1, fraction * spread.count) if fraction <= 0.5 else (-1, (1 - fraction) * spread.count)
    if isinstance(spread, CountedValues):
        return _counted(spread, mean, direction, size)
    tail = spread.values[::direction][: int(size) + 1]
    weights = (size - np.arange(len(tail))).clip(0, 1) / size
    return float(tail[0] + (weights * (tail - tail[0])).sum())


def _counted(spread: CountedValues, mean: float, direction: int, size: float) -> float:
    middles, widths, counts = (figures[::direction] for figures in _bins(spread, mean))
    before = counts.cumsum() - counts
    tail = slice(before.searchsorted(size))
    taken = np.minimum(size - before[tail], counts[tail])
    return float((taken / size) @ (middles[tail] - direction * widths[tail] * (1 - taken / counts[tail]) / 2))


@lru_cache(maxsize=1)  # an output's tails are asked for together
def _bins(spread: CountedValues, mean: float) -> tuple[Floats, Floats, Integers]:
    """The mean, width and count of each bin that holds trials.

    In a long tail the trials crowd one side of a wide bin; the known mean says how far.
    """
    filled = np.flatnonzero(counts := np.diff(spread.counts))
    starts, counts = spread.values[filled], counts[filled]
    widths, shares = spread.values[filled + 1] - starts, counts / spread.count
    halfway, doubt = starts + widths / 2, (widths / (widths.max() or 1)) ** 2
    shifts = doubt * (mean - shares @ halfway) / (shares @ doubt or 1)
    return halfway + np.clip(shifts, -widths / 2, widths / 2), widths, counts


@dataclass(frozen=True, eq=False)
class Output:
    """Statistics over the trials in which the output is a number; NaN where there is none.

    `percentiles` and their 95% sampling `intervals` are keyed by percent. `added_error` is the most that a
    percentile can be off because a long run counted its trials in fine bins; the intervals include it.
    """

    mean: float
    std_error: float
    sd: float
    min: float
    max: float
    trials: int
    error_trials: int
    added_error: float = field(repr=False)
    skewness: float = field(repr=False)
    kurtosis: float = field(repr=False)
    percentiles: Mapping[float, float] = field(repr=False)
    intervals: Mapping[float, tuple[float, float]] = field(repr=False)
    histogram: Histogram = field(repr=False)
    drivers: Mapping[str, float] = field(repr=False)
    _spread: EmpiricalCdf = field(repr=False)

    def percentile(self, percent: float) -> float:
        """The value that `percent` of the trials stay within: `percentile(85)`."""
        if percent in self.percentiles:
            return self.percentiles[percent]
        if 0 < percent < 1:
            raise ValueError(f"percentile() takes a percent: use {percent * 100:g}, not {percent:g}")
        if not 0 <= percent <= 100:
            raise ValueError(f"percentile() takes a percent from 0 to 100, not {percent:g}")
        return float(self.quantiles(np.array([percent / 100]))[0])

    def quantiles(self, fractions: Floats) -> Floats:
        """The values that these fractions of the trials stay within."""
        return quantiles(self._spread, np.asarray(fractions, np.float64))

    def chance_within(self, limit: float) -> float:
        """The share of trials at or below the limit."""
        if not self.trials:
            return float("nan")
        return float(self._spread.count_up_to(np.array([with_tolerance(limit)]))[0] / self.trials)

    def chance_from(self, limit: float) -> float:
        """The share of trials at or above the limit."""
        if not self.trials:
            return float("nan")
        return float(1 - self._spread.count_below(np.array([-with_tolerance(-limit)]))[0] / self.trials)

    @property
    def p_negative(self) -> float:
        """The share of trials below zero."""
        return float(self._spread.count_below(np.zeros(1))[0] / self.trials) if self.trials else float("nan")

    @property
    def rests_on_few_trials(self) -> bool:
        """Whether a handful of far-out trials hold most of the variance.

        If k trials share all of it equally, the kurtosis is the trials over k. In a short run a few trials hold
        much of any variance, so they must also lie far from the rest. A rare event or a tail that settles
        does that too, and its driver shows it: so the tail must keep growing, or no input may explain it.
        """
        if not self.trials < _HANDFUL * self.kurtosis:
            return False
        low, middle, high = (self.percentiles[percent] for percent in (5.0, 50.0, 95.0))
        if not max(self.max - high, low - self.min) > _FAR_OUT * (high - low):
            return False
        tail = min(_TAIL_TRIALS / self.trials, 0.2)
        inner, outer = np.ptp(
            self.quantiles(np.array([tail, 1 - tail, tail / 10, 1 - tail / 10])).reshape(2, 2), axis=1
        )
        is_unexplained = bool(self.drivers) and sum(self.drivers.values()) < 0.5
        return bool(outer > _LONG_TAIL * inner) or (is_unexplained and low < middle < high)

    @property
    def tail_means(self) -> Mapping[float, float]:
        """At 1 and 5, the mean of that lowest percent of the trials; at 95 and 99, of those above that percent."""
        return {percent: tail_mean(self._spread, self.mean, percent / 100) for percent in _TAIL_PERCENTS}


def with_tolerance(limit: float) -> float:
    """A limit raised by a rounding error, so that 0.1 + 0.2 is within a budget of 0.3."""
    return limit + 1e-12 * abs(limit)


def edges_around(limit: float | None) -> Floats:
    """Where a long run must count its trials, for the chances of this limit to be exact."""
    return np.array([] if limit is None else [-with_tolerance(-limit), with_tolerance(limit)], np.float64)
