"""Each driver's main effect on an output, from one joint fit: a line, and a curve where the trials show one.

The fit is an additive model (Hastie and Tibshirani, "Generalized Additive Models", 1990), solved by ridge regression
(Hoerl and Kennard, 1970). A curve is a regression spline of hinges, as in Friedman's MARS (1991), with a parabola,
and a step placed as a regression tree's first split (Breiman and others, 1984). Slopes that could be chance become 0,
by hard thresholding (Donoho and Johnstone, 1994).

The ridge's size, the test for a bend and the bundling of very many drivers are riskcast's own rules, which the tests
check against shares that are known exactly.
"""

from dataclasses import dataclass, field
from math import log, sqrt

import numpy as np

from riskcast.core.arrays import Floats, Integers

_MOST_LINES, _TRIALS_PER_LINE = 256, 4
_MOST_CURVES, _TRIALS_PER_CURVE = 128, 32
_MOST_FREE_CURVES = 12  # any others are parabolas
_MOST_PIECES, _TRIALS_PER_PIECE = 16, 128
_LEAST_BEND = 1e-3  # of the output's variance
_BANDS, _FEWEST_ROWS_AT_ONCE, _NUMBERS_AT_ONCE = 16, 16, 2**15
_AS_ONE = 0.999  # drivers this closely correlated can hardly be told apart
_CLOSE, _MOST_CROWDS = 0.9, 8
_MOST_STEPS, _TOLERANCE = 8, 1e-4


def rough_least_squares(rows: Floats, target: Floats) -> tuple[Floats, float]:
    """Weights of the rows whose sum is near the target, and the length of what they miss.

    It takes a few steps of conjugate gradients (Hestenes and Stiefel, 1952), and stops as LSQR does (Paige and
    Saunders, 1982).
    """
    weights, residuals, gradient = np.zeros(len(rows)), target, rows @ target
    direction, steepness, miss = gradient, float(gradient @ gradient), sqrt(target @ target)
    whole, squares, turn, step = miss, 0.0, 0.0, 1.0
    for _ in range(_MOST_STEPS if steepness else 0):
        change, carried = direction @ rows, turn / step
        step = steepness / float(change @ change)
        weights, residuals = weights + step * direction, residuals - step * change
        gradient, miss = rows @ residuals, sqrt(residuals @ residuals)
        turn, steepness = float(gradient @ gradient) / steepness, float(gradient @ gradient)
        direction = gradient + turn * direction
        # Paige and Saunders' rules for stopping, with their estimate of the matrix's size.
        squares += 1 / step + carried
        is_met = miss <= _TOLERANCE * (whole + sqrt(squares * (weights @ weights)))
        if is_met or sqrt(steepness) <= _TOLERANCE * sqrt(squares) * miss:
            break
    return weights, miss


@dataclass(frozen=True)
class MainEffects:
    """Each driver's fitted slope and curve, in standard deviations of the drivers and of the output."""

    slopes: Floats
    curves: dict[int, Floats] = field(default_factory=dict)  # by driver: what it adds to its line in each trial
    curve_shares: dict[int, float] = field(default_factory=dict)  # of the variance that the lines leave


def fit_main_effects(drivers: Floats, output: Floats, sizes: Floats, evident: Floats) -> MainEffects:
    """Fits the output as a sum of one function of each driver.

    `drivers` and `output` have mean 0 and variance 1, and `sizes` are the drivers' true standard deviations.
    `evident` holds each one's correlation with the output in the whole run, or 0 where that could be chance.
    """
    trials = len(output)
    singles, bundles = _lines(drivers, output, sizes, evident)
    if len(bundles) and (weighted := _weighted_sum(drivers, output)) is not None:
        weighted[singles] = 0
        bundles = np.vstack([bundles[0], weighted])
    bundled = bundles @ drivers
    spreads = np.maximum(bundled.std(axis=1, keepdims=True), 1e-300)
    lines = np.vstack([drivers[singles], bundled / spreads])
    gram = lines @ lines.T / trials
    penalties = np.r_[_penalties(gram[: len(singles), : len(singles)], sizes[singles]), np.ones(len(bundles))]
    weights, left = _ridge_fit(gram, lines @ output / trials, penalties, trials)

    curves: dict[int, Floats] = {}
    noises: dict[int, float] = {}
    residuals = output - weights @ lines
    if bent := _curved_drivers(drivers, residuals) if left > _LEAST_BEND else []:
        shapes = [_curve_basis(drivers[at], residuals, rank < _MOST_FREE_CURVES) for rank, at in enumerate(bent)]
        more = np.vstack(shapes)
        across = more @ lines.T / trials
        gram = np.block([[gram, across.T], [across, more @ more.T / trials]])
        counts, penalty_of = [len(rows) for rows in shapes], dict(zip(singles.tolist(), penalties, strict=False))
        penalties = np.r_[penalties, np.repeat([penalty_of.get(at, 1.0) for at in bent], counts)]
        weights, left = _ridge_fit(gram, np.r_[lines @ output, more @ output] / trials, penalties, trials)
        weights, *parts = np.split(weights, np.cumsum([len(lines), *counts[:-1]]))
        curves = {at: part @ rows for at, part, rows in zip(bent, parts, shapes, strict=True)}
        noises = {at: count * left / trials for at, count in zip(bent, counts, strict=True)}

    # Lines that move as one split a slope between them, and are judged by the whole of it.
    alike = gram[: len(lines), : len(lines)]
    together = np.maximum(np.abs(weights), np.abs((alike * (np.abs(alike) > _CLOSE)) @ weights))
    weights[together**2 * trials < left * significance_threshold(len(lines))] = 0
    slopes = weights[len(singles) :] @ (bundles / spreads)
    slopes[singles] = weights[: len(singles)]
    if len(bundles):
        _share_by_size(drivers, sizes, slopes)
    beyond_lines = max(1 - float(weights @ (lines @ output)) / trials, _LEAST_BEND)
    shares = {at: float((curve @ output / trials - noises[at]) / beyond_lines) for at, curve in curves.items()}
    return MainEffects(slopes, curves, shares)


def significance_threshold(count: int) -> float:
    """A squared normal score that the largest of this many seldom reaches: the universal threshold, plus a margin."""
    return 2 * log(count) + 4


def _lines(drivers: Floats, output: Floats, sizes: Floats, evident: Floats) -> tuple[Integers, Floats]:
    """The drivers with a line of their own, and the weights of the bundles that hold any others.

    One bundle is their plain sum, so that a sum of any length is exact. The other follows their correlations.
    """
    if len(sizes) <= (room := min(_MOST_LINES, max(len(output) // _TRIALS_PER_LINE, 1))):
        return np.arange(len(sizes)), np.empty((0, len(sizes)))
    singles = np.argsort(-np.abs(evident), kind="stable")[: min(room, np.count_nonzero(evident))]
    if len(singles) == room:
        singles = np.union1d(singles, _crowded_out(drivers, output, evident)[: room // 4])
    bundles = np.array([sizes / sizes.max(), evident])
    bundles[:, singles] = 0
    return singles, bundles[bundles.any(axis=1)]


def _crowded_out(drivers: Floats, output: Floats, evident: Floats) -> Integers:
    """The drivers that explain most of what the crowd leaves. Many that move as one would take every line."""
    crowd = evident @ drivers
    left = output - crowd * (crowd @ output) / (crowd @ crowd)
    scores = (drivers @ left) ** 2 / max(float(left @ left), 1e-300)
    return np.argsort(-scores, kind="stable")[: np.count_nonzero(scores > significance_threshold(len(drivers)))]


def _share_by_size(drivers: Floats, sizes: Floats, slopes: Floats) -> None:
    """Shares the slope of the steepest drivers with all that move as one with them, of which few have a line."""
    waiting = np.abs(slopes)
    for _ in range(_MOST_CROWDS):
        correlations = drivers @ drivers[waiting.argmax()] / drivers.shape[1]
        if len(crowd := np.flatnonzero(np.abs(correlations) > _AS_ONE)) > 1:
            signs = np.sign(correlations[crowd])
            slopes[crowd] = signs * sizes[crowd] * (slopes[crowd] @ signs) / sizes[crowd].sum()
        waiting[crowd] = 0


def _weighted_sum(drivers: Floats, output: Floats) -> Floats | None:
    """Rough slopes for all the drivers at once, if the output is so nearly their weighted sum that noise is small."""
    count, trials = drivers.shape
    if 2 * count > trials:
        return None
    slopes, miss = rough_least_squares(drivers, output)
    return slopes if miss**2 < 0.1 * (trials - count) else None


def _penalties(correlations: Floats, sizes: Floats) -> Floats:
    """Ridge penalties that make drivers that move as one share their effect by size, as they do in a sum."""
    largest = np.where(np.abs(correlations) > _AS_ONE, sizes, 0).max(axis=1, initial=0)
    return np.clip(largest / sizes, 1, 1e4)


def _ridge_fit(gram: Floats, covariances: Floats, penalties: Floats, trials: int) -> tuple[Floats, float]:
    """Least squares, and the variance that it leaves. A ridge as large as the noise keeps close drivers steady."""
    weights = np.linalg.solve(gram + np.diag(1e-11 * penalties), covariances)
    left = max(float(1 - weights @ covariances), 0.0) * trials / max(trials - len(gram) - 1, 1)
    ridge = np.diag((1e-11 + 4 * left / trials) * penalties)
    return np.asarray(np.linalg.solve(gram + ridge, covariances), np.float64), left


def _curved_drivers(drivers: Floats, residuals: Floats) -> list[int]:
    """The drivers along which the residuals' mean moves by more than chance, most first."""
    at_once = max(_NUMBERS_AT_ONCE // len(residuals), _FEWEST_ROWS_AT_ONCE)
    gains, repeated = [], np.tile(residuals, min(at_once, len(drivers)))
    powers = None, repeated, repeated**2
    for first in range(0, len(drivers), at_once):
        rows = drivers[first : first + at_once]
        bands = (rows * (_BANDS / 5) + _BANDS / 2).clip(0, _BANDS - 1).astype(np.intp)
        bands += _BANDS * np.arange(len(rows))[:, None]
        counts, sums, squares = (
            np.bincount(bands.ravel(), power if power is None else power[: bands.size], len(rows) * _BANDS).reshape(
                -1, _BANDS
            )
            for power in powers
        )
        # Each band is judged by its own spread, so that a few wild trials are no evidence.
        evidence = (sums**2 / np.maximum(squares, 1e-300)).sum(axis=1)
        is_real = evidence > _BANDS + 2.5 * significance_threshold(len(drivers))
        gains.append(is_real * (sums**2 / np.maximum(counts, 1)).sum(axis=1) / len(residuals))
    gain = np.concatenate(gains)
    most = min(_MOST_CURVES, len(residuals) // _TRIALS_PER_CURVE, np.count_nonzero(gain > _LEAST_BEND))
    return [int(at) for at in np.argsort(-gain, kind="stable")[:most]]


def _curve_basis(driver: Floats, residuals: Floats, is_free: bool) -> Floats:
    """What a curve is made of, uncorrelated with each other and with the driver."""
    shapes = np.vstack([driver**2, *(_step_and_hinges(driver, residuals) if is_free else ())])
    shapes -= shapes.mean(axis=1, keepdims=True)
    shapes -= np.outer(shapes @ driver / len(driver), driver)
    variances, directions = np.linalg.eigh(shapes @ shapes.T / len(driver))
    kept = variances > 1e-9 * max(variances[-1], 1)
    return np.asarray((directions[:, kept] / np.sqrt(variances[kept])).T @ shapes)


def _step_and_hinges(driver: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """A step where the residuals' mean changes most, and a hinge at each knot."""
    trials, order = len(driver), np.argsort(driver)
    ranked, below = driver[order], np.arange(1, trials)
    steps = residuals[order].cumsum()[:-1] ** 2 / (below * (trials - below)) * (ranked[1:] > ranked[:-1])
    pieces = min(max(trials // _TRIALS_PER_PIECE, 2), _MOST_PIECES)
    # Knots are closer in the tails, where the trials lie far apart.
    fractions = (1 - np.cos(np.pi * np.arange(1, pieces) / pieces)) / 2
    knots = np.unique(ranked[(fractions * trials).astype(np.intp)])
    return (driver > ranked[steps.argmax()]).astype(np.float64), np.maximum(driver - knots[:, None], 0)
