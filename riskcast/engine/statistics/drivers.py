"""Each input's share of an output's variance: the covariance of its main effect with the output, over that variance.

This is the total index of Li, Rabitz and others (2010), "Global sensitivity analysis for systems with independent
and/or correlated inputs". Covariances come from sums that can be added over blocks. Main effects are known, or fitted
to the first trials.
"""

from dataclasses import dataclass, field

import numpy as np

from riskcast.core.arrays import Flags, Floats
from riskcast.engine.model import DriverSet, Parts
from riskcast.engine.rows import ScatteredRows
from riskcast.engine.statistics.main_effects import fit_main_effects, significance_threshold

_TAIL = 0.1
_NUMBERS_AT_ONCE = 2**15
_FEWEST_TO_FIT = 4
_UNSEEN = 0.01  # the first trials have missed a driver's events if they show less of its variance than this


@dataclass(frozen=True)
class Influence:
    """Each driver's share of one output's variance, with its slope and any curve."""

    shares: Floats  # NaN for a driver that never varies
    slopes: Floats
    bends: dict[int, tuple[float, float]] = field(default_factory=dict)  # the tail means of a driver's curve
    net_trials: dict[int, Floats] = field(default_factory=dict)  # of a percentage, less what it passes on


@dataclass(frozen=True)
class Covariances:
    """The drivers' covariances with one output over the whole run, with the output in its standard deviations."""

    trials: int
    with_output: Floats
    variances: Floats  # NaN for a driver that never varies, or cannot move the output


@dataclass
class CrossSums:
    """The sums that give the covariances of drivers with outputs, and can be added over blocks.

    Each array is drivers by outputs, but `sums` and `squares` have one column until some trial is an error.
    """

    sums: Floats
    squares: Floats
    products: Floats

    @classmethod
    def of(cls, drivers: Floats | ScatteredRows, deviations: Floats, sound: Flags | None) -> "CrossSums":
        sound, ones = None if sound is None or sound.all() else sound, np.ones(deviations.shape[1])
        has_numbers = np.ones(1, bool) if sound is None else sound.any(axis=1)
        partly = np.flatnonzero(has_numbers & ~sound.all(axis=1)) if sound is not None else np.empty(0, np.intp)
        weights = np.empty(0) if sound is None else sound[partly].astype(np.float64).T

        def of_some(rows: Floats) -> tuple[Floats, Floats, Floats]:
            if not np.isfinite(squares := np.vecdot(rows, rows)).all():
                rows = _errors_at_mean(rows)
                squares = np.vecdot(rows, rows)
            products = (rows @ deviations[0])[:, None] if len(deviations) == 1 else rows @ deviations.T
            sums, squares = (rows @ ones)[:, None] * has_numbers, squares[:, None] * has_numbers
            if len(partly):
                sums[:, partly], squares[:, partly] = rows @ weights, (rows * rows) @ weights
            return sums, squares, products

        if not isinstance(drivers, ScatteredRows):
            return cls(*of_some(np.asarray(drivers, np.float64)))
        # Few enough rows to stay in the processor's cache, and enough to be worth a pass through the outputs.
        chunks = drivers.in_chunks(max(_NUMBERS_AT_ONCE // len(ones), 8 * len(deviations)))
        found = [np.concatenate(parts) for parts in zip(*map(of_some, chunks), strict=True)]
        for figures in found:
            figures[drivers.positions] = figures.copy()
        return cls(*found)

    def __add__(self, later: "CrossSums") -> "CrossSums":
        return CrossSums(self.sums + later.sums, self.squares + later.squares, self.products + later.products)

    def covariances(self, column: int, trials: int, mean: float, sd: float, named: DriverSet) -> Covariances:
        """`mean` and `sd` are those of the output's deviations."""
        summed = min(column, self.sums.shape[1] - 1)
        means, squares = self.sums[:, summed] / trials, self.squares[:, summed] / trials
        variances = squares - means**2
        variances[variances <= 1e-13 * squares] = np.nan
        if named.reach is not None:
            variances[~named.reach[column]] = np.nan
        return Covariances(trials, (self.products[:, column] / trials - means * mean) / sd, variances)


def influence_of_parts(parts: Parts, run: Covariances, first: Floats, sd: float) -> Influence:
    """The influence of drivers that add up to the output.

    A part's main effect is itself, with the percentages of it. A percentage keeps only its own uncertainty.
    """
    slopes = (np.arange(len(first)) < parts.count).astype(np.float64)
    covariances = np.where(np.isnan(run.variances), 0, run.with_output)
    net_covariances, varies, net_trials = covariances.copy(), ~np.isnan(run.variances), {}
    for row, of, fraction in reversed(parts.percentages):
        rows = list(of)
        np.add.at(slopes, rows, slopes[row] * fraction)
        net_covariances[row] -= fraction * covariances[rows].sum()
        net_trials[row] = first[row] - fraction * sum(first[at] for at in rows)
        varies[row] &= (
            np.ptp(net_trials[row]) > 1e-11 * np.abs(first[row]).max() or abs(net_covariances[row]) > 1e-7 * sd
        )
    return Influence(np.where(varies, slopes * net_covariances / sd, np.nan), slopes, net_trials=net_trials)


def fitted_influence(run: Covariances, first: Floats, output: Floats, sd: float) -> Influence:
    """The influence of drivers on any output, from main effects fitted to the first trials.

    `first` and `output` hold those trials. A driver that they do not show is taken to be independent.
    """
    correlations = run.with_output / np.sqrt(run.variances)
    evident = np.where(correlations**2 * run.trials > significance_threshold(len(first)), correlations, 0)
    slopes = evident * sd / np.sqrt(run.variances)
    sound, rows = np.isfinite(output), np.flatnonzero(np.isfinite(slopes))
    if sound.sum() < _FEWEST_TO_FIT or not np.ptp(output[sound]) or not len(rows):
        return Influence(slopes * run.with_output / sd, slopes)
    drivers = np.asarray(first[rows] if sound.all() else first[np.ix_(rows, sound)], np.float64)
    drivers = drivers if np.isfinite(drivers.sum()) else _errors_at_mean(drivers)
    output = output[sound] / sd
    sizes, size = _standardise(drivers), float(_standardise(output[None])[0]) * sd
    seen = sizes**2 > _UNSEEN * run.variances[rows]
    if not seen.all():
        rows, drivers, sizes = rows[seen], drivers[seen], sizes[seen]
    if not len(rows) or not size > 0:
        return Influence(slopes * run.with_output / sd, slopes)
    fit = fit_main_effects(drivers, output, sizes, evident[rows])
    slopes[rows] = fit.slopes * size / sizes
    shares = slopes * run.with_output / sd + 0.0  # no negative zero
    left = max(1 - np.nansum(shares), 0.0)
    for at, share in fit.curve_shares.items():
        shares[rows[at]] += share * left
    bends = {int(rows[at]): tail_effects(drivers[at], curve * size) for at, curve in fit.curves.items()}
    # The whole run can differ from its first trials, most of all in a long tail.
    return Influence(shares / max(np.nansum(shares), 1), slopes, bends)


def tail_effects(driver: Floats, effect: Floats) -> tuple[float, float]:
    """How far an effect is from its mean when the driver is in its lowest tenth, and in its highest."""
    sound = np.isfinite(driver) & np.isfinite(effect)
    if not sound.any():
        return 0.0, 0.0
    driver, effect = driver[sound], effect[sound] - effect[sound].mean()
    return float(_lowest_tenth(driver) @ effect), float(_lowest_tenth(-driver) @ effect)


def _standardise(rows: Floats) -> Floats:
    """Gives each row mean 0 and variance 1, in place, and returns its former standard deviation."""
    rows -= rows.mean(axis=1, keepdims=True)
    sizes = np.sqrt(np.vecdot(rows, rows) / rows.shape[1])
    rows /= sizes[:, None]
    return np.asarray(sizes)


def _lowest_tenth(values: Floats) -> Floats:
    """Weights that add up to 1. Values that tie for the last place share what is left."""
    wanted = max(int(_TAIL * len(values)), 1)
    limit = np.partition(values, wanted - 1)[wanted - 1]
    below, tied = values < limit, values == limit
    return (below + tied * (wanted - below.sum()) / tied.sum()) / wanted


def _errors_at_mean(drivers: Floats) -> Floats:
    sound = np.isfinite(drivers)
    means = np.where(sound, drivers, 0).sum(axis=1) / np.maximum(sound.sum(axis=1), 1)
    return np.where(sound, drivers, means[:, None])
