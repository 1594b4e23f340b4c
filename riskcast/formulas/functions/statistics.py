"""Statistics of a range."""

from collections.abc import Callable
from typing import Any

import numpy as np

from riskcast.core.branchless import select
from riskcast.formulas.functions.registry import function, only_if
from riskcast.formulas.functions.samples import ArgumentNumbers, paired, pick
from riskcast.formulas.values.coercion import to_numbers
from riskcast.formulas.values.derived import derived
from riskcast.formulas.values.encoding import DIV0, NA, Array, Value, with_errors
from riskcast.formulas.values.grids import Argument

_ZERO = np.zeros(())


def _of_sample(names: str, statistic: Callable[[ArgumentNumbers], Array], everything: bool = False) -> None:
    def apply(*arguments: Argument) -> Value:
        sample = ArgumentNumbers.of(arguments, everything)
        return sample.giving(statistic(sample))

    function(names, "*")(apply)


def _spread(lost: int, power: float) -> Callable[[ArgumentNumbers], Array]:
    return lambda s: only_if(s.count > lost, (s.moment(2) / (s.count - lost)) ** power, DIV0)


def _skewness(s: ArgumentNumbers) -> Array:
    n, sd = s.count, np.sqrt(s.moment(2) / (s.count - 1))
    return only_if((n > 2) & (sd > 0), n / ((n - 1) * (n - 2)) * s.moment(3) / sd**3, DIV0)


def _kurtosis(s: ArgumentNumbers) -> Array:
    n, variance = s.count, s.moment(2) / (s.count - 1)
    excess = (n * (n + 1) / (n - 1) * s.moment(4) / variance**2 - 3 * (n - 1) ** 2) / ((n - 2) * (n - 3))
    return only_if((n > 3) & (variance > 0), excess, DIV0)


def _positive_mean(
    forth: Callable[[Array], Array], back: Callable[[Array], Array], empty: Array
) -> Callable[[ArgumentNumbers], Array]:
    def mean(s: ArgumentNumbers) -> Array:
        return only_if(
            s.count > 0,
            only_if(~(s.numbers <= 0).any(axis=0), back(np.nansum(forth(s.numbers), axis=0) / s.count)),
            empty,
        )

    return mean


def _mode(s: ArgumentNumbers) -> Array:
    """The commonest value; of equally common ones, the first."""
    repeats = np.stack([(s.numbers == row).sum(axis=0) for row in s.numbers])
    return only_if(repeats.max(axis=0) > 1, pick(s.numbers, repeats.argmax(axis=0)), NA)


# Each with the degrees of freedom that it loses, and the power of the variance that it is.
SPREADS = (
    ("VAR VAR.S", 1, 1),
    ("VARP VAR.P", 0, 1),
    ("STDEV STDEV.S", 1, 0.5),
    ("STDEVP STDEV.P", 0, 0.5),
)
for _names, _lost, _power in SPREADS:
    _of_sample(_names, _spread(_lost, _power))
    _of_sample(f"{_names.split()[0]}A", _spread(_lost, _power), everything=True)
_of_sample("MEDIAN", lambda s: only_if(s.count > 0, s.at_rank((s.count - 1) / 2)))
_of_sample("DEVSQ", lambda s: only_if(s.count > 0, s.moment(2)))
_of_sample("AVEDEV", lambda s: only_if(s.count > 0, np.nansum(np.abs(s.numbers - s.mean), axis=0) / s.count))
_of_sample("SKEW", _skewness)
_of_sample(
    "SKEW.P",
    lambda s: only_if((s.count > 2) & (s.moment(2) > 0), s.moment(3) * s.count**0.5 / s.moment(2) ** 1.5, DIV0),
)
_of_sample("KURT", _kurtosis)
_of_sample("GEOMEAN", _positive_mean(np.log, np.exp, np.array(np.nan)))
_of_sample("HARMEAN", _positive_mean(np.reciprocal, np.reciprocal, NA))
_of_sample("MODE MODE.SNGL", _mode)


def _by_rank(names: str, rank_of: Callable[[Array, Array], Array]) -> None:
    """Registers a statistic of rank. `rank_of` gives a rank from 0, from the count and the second argument."""

    def apply(grid: Argument, which: Value) -> Value:
        sample, number = ArgumentNumbers.of([grid]), to_numbers(which)
        rank = rank_of(sample.count, number)
        return sample.giving(
            only_if((rank >= -1e-12) & (rank <= sample.count - 1 + 1e-12), sample.at_rank(rank)), number
        )

    function(names, "*v")(apply)


def _inclusive(count: Array, share: Array) -> Array:
    return np.where((share >= 0) & (share <= 1), share * (count - 1), -1)


_by_rank("SMALL", lambda count, k: np.where(k <= count, np.floor(k) - 1, -1))
_by_rank("LARGE", lambda count, k: np.where(k >= 1, count - np.ceil(k), -1))
_by_rank("PERCENTILE PERCENTILE.INC", _inclusive)
_by_rank("PERCENTILE.EXC", lambda count, share: share * (count + 1) - 1)
_by_rank("QUARTILE QUARTILE.INC", lambda count, quarter: _inclusive(count, np.floor(quarter) / 4))
_by_rank("QUARTILE.EXC", lambda count, quarter: np.floor(quarter) / 4 * (count + 1) - 1)


@function("TRIMMEAN", "av")
def trimmed_mean(grid: Value, share: Value) -> Value:
    sample, part = ArgumentNumbers.of([grid]), to_numbers(share)
    dropped, ranks = np.floor(sample.count * part / 2 + 1e-12), np.arange(len(sample.numbers))[:, None]
    kept = np.where((ranks >= dropped) & (ranks < sample.count - dropped), sample.ordered, 0.0)
    mean = kept.sum(axis=0) / (sample.count - 2 * dropped)
    return sample.giving(only_if((part >= 0) & (part < 1) & (sample.count > 0), mean), part)


def _in_order(grid: Value) -> tuple[Array, Array]:
    """Each trial's numbers in order, and then NaN up to a power of two; and their count."""
    sample = ArgumentNumbers.of([grid])
    rows, trials = sample.numbers.shape
    ordered = np.full((1 << rows.bit_length(), trials), np.nan)
    ordered[:rows] = sample.ordered
    return ordered, sample.count


def _count_passing(test: np.ufunc, ordered: Array, x: Array) -> Array:
    """How many of each trial's numbers pass the test against x, found by halving."""
    rows, trials = ordered.shape
    places, flat = np.broadcast_to(np.arange(trials), max(trials, x.size)).copy(), ordered.reshape(-1)
    while rows := rows // 2:
        places += test(flat[(rows - 1) * trials :].take(places), x) * (rows * trials)
    return places // trials


def _ranking(names: str, tie_share: float) -> None:
    def rank(value: Value, grid: Value, ascending: Value = _ZERO) -> Value:
        (ordered, count), x, order = derived(grid, _in_order), to_numbers(value), to_numbers(ascending)
        below, up_to = (_count_passing(test, ordered, x) for test in (np.less, np.less_equal))
        ahead, ties = select(order != 0, below, count - up_to), up_to - below
        return with_errors(only_if(ties > 0, ahead + 1 + tie_share * (ties - 1), NA), x, order)

    function(names, "vrv")(rank)


_ranking("RANK RANK.EQ", 0.0)
_ranking("RANK.AVG", 0.5)


def _percent_ranking(names: str, margin: int) -> None:
    """`margin` is how many places are left free at each end."""

    def percent_rank(grid: Value, value: Value, digits: Value = _ZERO + 3) -> Value:
        sample, x, scale = ArgumentNumbers.of([grid]), to_numbers(value), 10 ** np.trunc(to_numbers(digits))
        below = (sample.numbers < x).sum(axis=0)
        lower, upper = sample.at_rank(below - 1.0), sample.at_rank(below + 0.0)
        rank = np.where(upper == x, below, below - 1 + (x - lower) / (upper - lower))
        exact = np.where(sample.count == 1, 1.0, (rank + margin) / (sample.count - 1 + 2 * margin))
        share = only_if(scale > 1, np.floor(exact * scale + 1e-9) / scale)
        return sample.giving(only_if((upper == x) | ((below > 0) & (below < sample.count)), share, NA), x, scale)

    function(names, "rv")(percent_rank)


_percent_ranking("PERCENTRANK PERCENTRANK.INC", 0)
_percent_ranking("PERCENTRANK.EXC", 1)


@function("FREQUENCY", "a", gives="grid")
def frequency(grid: Value, bins: Value) -> Value:
    sample, edges = ArgumentNumbers.of([grid]), ArgumentNumbers.of([bins]).numbers
    counts = []
    for position, edge in enumerate(edges):
        earlier = (edges < edge) | ((edges == edge) & (np.arange(len(edges)) < position)[:, None])
        floor = np.where(earlier, edges, -np.inf).max(axis=0)
        counts.append(((sample.numbers > floor) & (sample.numbers <= edge)).sum(axis=0))
    counts.append((sample.numbers > np.fmax.reduce(edges)).sum(axis=0))
    return sample.giving(np.stack(counts)[:, None, :].astype(np.float64))


def _cross(y: ArgumentNumbers, x: ArgumentNumbers) -> Array:
    return np.nansum((x.numbers - x.mean) * (y.numbers - y.mean), axis=0)


def _over(top: Array, bottom: Any) -> Array:
    return only_if(bottom > 0, top / bottom, DIV0)


def _of_pairs(names: str, statistic: Callable[[ArgumentNumbers, ArgumentNumbers], Array]) -> None:
    def apply(first: Value, second: Value) -> Value:
        both = paired(first, second)
        return both[0].giving(statistic(*both)) if both else NA

    function(names, "a")(apply)


_of_pairs("CORREL PEARSON", lambda y, x: _over(_cross(y, x), np.sqrt(x.moment(2) * y.moment(2))))
_of_pairs("RSQ", lambda y, x: _over(_cross(y, x) ** 2, x.moment(2) * y.moment(2)))
_of_pairs("COVAR COVARIANCE.P", lambda y, x: _over(_cross(y, x), x.count))
_of_pairs("COVARIANCE.S", lambda y, x: _over(_cross(y, x), x.count - 1))
_of_pairs("SLOPE", lambda y, x: _over(_cross(y, x), x.moment(2)))
_of_pairs("INTERCEPT", lambda y, x: _over(y.mean * x.moment(2) - _cross(y, x) * x.mean, x.moment(2)))


@function("FORECAST FORECAST.LINEAR", "vaa")
def forecast(at: Value, known_y: Value, known_x: Value) -> Value:
    if not (both := paired(known_y, known_x)):
        return NA
    (y, x), point = both, to_numbers(at)
    return y.giving(_over(y.mean * x.moment(2) + _cross(y, x) * (point - x.mean), x.moment(2)), point)
