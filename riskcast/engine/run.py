"""A finished run, and the statistics that can be read from it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

import numpy as np

from riskcast.core.arrays import Floats, Integers
from riskcast.engine.parallel.workers import one_blas_thread
from riskcast.engine.statistics.drivers import Influence, fitted_influence, influence_of_parts, tail_effects
from riskcast.engine.statistics.empirical import (
    CountedValues,
    EmpiricalCdf,
    SortedValues,
    condensed,
    quantiles,
    ranks_of,
)
from riskcast.engine.statistics.histogram import Bins
from riskcast.engine.statistics.intervals import percentile_intervals
from riskcast.engine.statistics.moments import Moments
from riskcast.engine.statistics.output import REPORTED_PERCENTS, Output, edges_around
from riskcast.engine.statistics.series import Series
from riskcast.engine.tasks import Job, Totals

_NUMBERS_A_RESULT_KEEPS = 2**21
_DRIVERS_THAT_MAY_JUMP = 8
# A model's first output is fitted to a whole block. The others share this many trials.
_TRIALS_TO_FIT, _FEWEST_TRIALS_TO_FIT = 2**16, 1024


@dataclass(frozen=True)
class Driver:
    """An input's share of one output's variance, and the slope of the output against it."""

    name: str
    share: float
    slope: float
    first_trials: Floats
    bends: tuple[float, float] = (0.0, 0.0)  # what its curve adds in its lowest tenth, and in its highest


@dataclass(frozen=True, eq=False)
class Run:
    """The totals and kept trials of a finished run, which give each output's statistics."""

    job: Job
    totals: Totals
    values: Floats  # outputs by trials: all of them or, beside `counts`, the first
    counts: Sequence[Integers] | None
    first_drivers: Sequence[Floats]
    series: Mapping[str, Series] = field(default_factory=dict)

    @property
    def trials(self) -> int:
        return self.job.plan.trials

    @property
    def tallies(self) -> Mapping[str, Floats]:
        return self.totals.tallies

    def mean(self, key: str) -> float:
        return self.moments(key).mean

    def moments(self, key: str) -> Moments:
        with np.errstate(all="ignore"):
            return self.totals.powers.moments(self.job.rows[key], self.job.scaling, self.job.plan.stratified)

    def spread(self, key: str) -> EmpiricalCdf:
        row, moments = self.job.rows[key], self.moments(key)
        if self.counts is None or self.job.edges is None or not moments.trials:
            return SortedValues.of(self.values[row])
        return CountedValues.of(self.job.edges[row], self.counts[row], moments.trials, moments.min, moments.max)

    def percentile(self, key: str, percent: float) -> float:
        return float(quantiles(self.spread(key), np.array([percent / 100]))[0])

    def output(self, key: str, levels: Sequence[float] = (), bins: Bins | None = None) -> Output:
        """All the statistics of one output.

        Raises `TooManyBinsError`. A long run must have been given the same `bins`.
        """
        bins = bins or Bins()
        moments, spread, first_trials = self.moments(key), self.spread(key), self.values[self.job.rows[key]]
        percents = sorted({*REPORTED_PERCENTS, *levels})
        fractions = np.array(percents) / 100
        values = quantiles(spread, fractions)
        intervals, added_error = np.full((len(percents), 2), np.nan), 0.0
        if spread.count:
            intervals = percentile_intervals(spread, fractions, first_trials if self.job.plan.stratified else None)
            added_error = float(np.ptp(spread.around_ranks(ranks_of(fractions, spread.count)), axis=0).max())
        if isinstance(spread, SortedValues):
            edges = bins.edges(spread)
        else:
            edges = bins.edges(SortedValues.of(first_trials), margin=True)
        if self.job.plan.stratified:
            moments = _allowing_for_jumps(moments, spread, self.drivers(key, _DRIVERS_THAT_MAY_JUMP))
        exact_at = np.union1d(values, edges_around(bins.target))
        return Output(
            **asdict(moments),
            error_trials=self.trials - moments.trials,
            added_error=added_error,
            percentiles=dict(zip(percents, values.tolist(), strict=True)),
            intervals={p: (low, high) for p, (low, high) in zip(percents, intervals.tolist(), strict=True)},
            histogram=bins.histogram(spread, edges),
            drivers=self._shares(key),
            _spread=spread if self.values.size <= _NUMBERS_A_RESULT_KEEPS else condensed(spread, exact_at),
        )

    def drivers(self, key: str, most: int | None = None) -> list[Driver]:
        """An output's drivers, largest share first, without any that never varies."""
        if not (order := self._ranked(key)[:most]):
            return []
        position, found = self._driver_sets[key][0], self._influences[key]
        names, first = self.job.model.driver_sets[position].names, self.first_drivers[position]
        shares, slopes = found.shares[order].tolist(), found.slopes[order].tolist()
        return [
            Driver(names[i], share, slope, found.net_trials.get(i, first[i]), found.bends.get(i, (0.0, 0.0)))
            for i, share, slope in zip(order, shares, slopes, strict=True)
        ]

    def _shares(self, key: str) -> dict[str, float]:
        if not (order := self._ranked(key)):
            return {}
        names = self.job.model.driver_sets[self._driver_sets[key][0]].names
        return dict(zip((names[i] for i in order), self._influences[key].shares[order].tolist(), strict=True))

    def _ranked(self, key: str) -> list[int]:
        if key not in self._influences:
            if key not in self._driver_sets or not self.moments(key).sd > 0:
                return []
            self._influences[key] = self._influence(key)
        shares = self._influences[key].shares
        return np.argsort(-np.abs(shares), kind="stable")[: np.isfinite(shares).sum()].tolist()

    @np.errstate(all="ignore")
    def _influence(self, key: str) -> Influence:
        moments, row, (position, column) = self.moments(key), self.job.rows[key], self._driver_sets[key]
        named, first = self.job.model.driver_sets[position], self.first_drivers[position]
        mean = self.totals.powers.sums[row].sum() / moments.trials
        sd = moments.sd * (1 - 1 / moments.trials) ** 0.5
        scaled_sd = sd / float(self.job.scaling.scales[row])
        whole = self.totals.crosses[position].covariances(column, moments.trials, mean, scaled_sd, named)
        if named.parts:
            return influence_of_parts(named.parts, whole, first, sd)
        first = first[:, : max(_TRIALS_TO_FIT // len(named.outputs), _FEWEST_TRIALS_TO_FIT)] if column else first
        with one_blas_thread():
            return fitted_influence(whole, first, self.values[row, : first.shape[1]], sd)

    @np.errstate(all="ignore")
    def tail_shifts(self, key: str, driver: Driver) -> tuple[float, float]:
        """The driver's main effect in its lowest tenth and in its highest, where the output is no error."""
        values = np.asarray(driver.first_trials, np.float64)
        values = values[np.isfinite(self.values[self.job.rows[key], : len(values)])]
        low, high = tail_effects(values, driver.slope * values)
        return low + driver.bends[0], high + driver.bends[1]

    @cached_property
    def _influences(self) -> dict[str, Influence]:
        return {}

    @cached_property
    def _driver_sets(self) -> dict[str, tuple[int, int]]:
        sets = enumerate(self.job.model.driver_sets)
        return {key: (at, column) for at, drivers in sets for column, key in enumerate(drivers.outputs)}


def _allowing_for_jumps(moments: Moments, spread: EmpiricalCdf, drivers: Sequence[Driver]) -> Moments:
    """Stratified replicates often all round an event's count the same way, and then agree on a wrong mean.

    By the rule of three, that hides at most three jumps in the whole run. A jump shows as a gap between the
    sorted values of the output, or of a driver.
    """
    if not moments.trials or not moments.std_error < 1.5 * (moments.max - moments.min) / moments.trials:
        return moments
    sorted_values = [(1.0, spread.values)] + [
        (abs(driver.slope), SortedValues.of(driver.first_trials).values) for driver in drivers
    ]
    jump = max(slope * float(np.diff(values).max(initial=0)) for slope, values in sorted_values)
    return replace(moments, std_error=max(moments.std_error, 1.5 * jump / moments.trials))
