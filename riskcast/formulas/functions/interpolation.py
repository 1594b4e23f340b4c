"""Slow functions of many trials, read from tables of their own values."""

from collections.abc import Callable
from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np

from riskcast.formulas.values.encoding import Array, has_errors

_FEWEST_TRIALS, _FEWEST_NORMAL = 1024, 2  # every model shares the normal's table
_NUMBERS_AT_ONCE = 2**14  # few enough to stay in the processor's cache
_OCTAVES, _BITS = 16, 6
_PLACE_BITS = 52 - _BITS
_NODES = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
_TOLERANCE = 1e-8  # of a value; or of its cell's rise, where the value is near zero


def inverse(exact: Callable[..., Array], chances: Array, *shapes: Any) -> Array:
    """A quantile function, which takes its shapes first. Where those are fixed, many trials share a table of it."""
    if chances.size < (_FEWEST_TRIALS if shapes else _FEWEST_NORMAL) or any(np.size(shape) > 1 for shape in shapes):
        return exact(*shapes, chances)
    if chances.size > 2 * _NUMBERS_AT_ONCE and chances.ndim == 1:
        parts = np.array_split(chances, chances.size // _NUMBERS_AT_ONCE)
        return np.concatenate([inverse(exact, part, *shapes) for part in parts])
    fixed = tuple(np.asarray(shape).item() for shape in shapes)
    # The leading bits of the odds pick a cell, whose cubic is one of the odds themselves.
    odds = 1 - chances
    np.divide(chances, odds, out=odds)
    cells = odds.view(np.int64) >> _PLACE_BITS
    cells -= ((1023 - _OCTAVES) << _BITS) - 1
    highest, *others = _cubics(exact, fixed)
    values, looked_up = highest.take(cells, mode="clip"), np.empty(odds.shape)
    for coefficients in others:
        values *= odds
        values += coefficients.take(cells, mode="clip", out=looked_up)
    if has_errors(values):
        missed = np.isnan(values) & (chances >= 0) & (chances <= 1)
        values[missed] = exact(*fixed, chances[missed])
    return values


def normal_scores(chances: Array) -> Array:
    """The standard normal's quantiles for `inverse`, which asks for few. Most models then never load SciPy."""
    ends, score = {0.0: -np.inf, 1.0: np.inf}, NormalDist().inv_cdf
    scores = [score(p) if 0 < p < 1 else ends.get(p, np.nan) for p in np.ravel(chances).tolist()]
    return np.array(scores).reshape(np.shape(chances))


@lru_cache(maxsize=1024)
def _cubics(exact: Callable[..., Array], shapes: tuple[float, ...]) -> Array:
    """Each cell's coefficients, from the highest power down. They are NaN beyond the ends, and where they miss."""
    steps = np.arange(2 * _OCTAVES << _BITS)
    widths = np.ldexp(2.0**-_BITS, (steps >> _BITS) - _OCTAVES)
    starts = widths * (2**_BITS + steps % 2**_BITS)
    odds = starts + widths * np.append(_NODES, 0.5)[:, None]
    *at_nodes, at_middle = exact(*shapes, odds / (1 + odds))
    coefficients = np.linalg.solve(np.vander(_NODES), at_nodes) / widths ** np.arange(3, -1, -1)[:, None]
    for degree in (3, 2, 1):  # moves the origin from the cell's start to 0, by Horner's scheme
        for power in range(degree):
            coefficients[power + 1] -= starts * coefficients[power]
    misses = np.abs(np.polyval(coefficients, odds[-1]) - at_middle)  # a cubic through these nodes is worst there
    coefficients[:, ~(misses <= _TOLERANCE * (np.abs(at_middle) + np.abs(at_nodes[-1] - at_nodes[0])))] = np.nan
    return np.pad(coefficients, ((0, 0), (1, 1)), constant_values=np.nan)


def once_for_each(function: Callable[[Array], Array], x: Array) -> Array:
    """The function of many trials. Where they lie whole steps apart, as counts do, each step is worked out once."""
    if x.size >= _FEWEST_TRIALS and (span := x.max() - (least := x.min())) < x.size / 4:
        steps, distinct = (x - (least - 0.5)).astype(np.intp), least + np.arange(span + 1.5)
        if (distinct.take(steps) == x).all():
            return function(distinct).take(steps)
    return function(x)
