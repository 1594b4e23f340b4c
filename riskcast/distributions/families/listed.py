"""Distributions given by lists: values with weights, and densities made of straight pieces.

Any item of a list may differ by trial, so tables are items by trials, with one column when none does.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskcast.core.arrays import Floats, Integers
from riskcast.core.branchless import places_among
from riskcast.distributions.base import ClosedForm, Real
from riskcast.distributions.numerics import ratio


def table_from_list(items: Sequence[Real]) -> Floats:
    """A list as an array of items by trials, with one column if no item differs by trial."""
    if any(isinstance(item, np.ndarray) for item in items):
        return np.stack(np.broadcast_arrays(*items))
    return np.array(items, dtype=np.float64)[:, None]


def list_from_table(table: Floats) -> tuple[Real, ...]:
    """An array of items by trials as a list, of plain numbers if it has one column."""
    return tuple(table[:, 0].tolist() if table.shape[1] == 1 else table)


def _cumulative(weights: Floats) -> Floats:
    """Cumulative chances from 0 to exactly 1, with one row more than `weights`."""
    running = np.cumsum(weights, axis=0)
    return np.vstack([np.zeros_like(running[:1]), running / running[-1]])


def _rows_below(table: Floats, x: Floats, or_equal: bool = False) -> Integers:
    """How many of a column's rising items are below each `x`."""
    if table.shape[1] == 1:
        return places_among(table[:, 0], x, "right" if or_equal else "left")
    return (table <= x if or_equal else table < x).sum(axis=0)


def _pick(table: Floats, rows: Integers) -> Floats:
    return table[:, 0][rows] if table.shape[1] == 1 else table[rows, np.arange(table.shape[1])]


@dataclass(frozen=True)
class Discrete(ClosedForm):
    """A distribution that takes only the listed values, each in proportion to its weight."""

    values: tuple[Real, ...]
    weights: tuple[Real, ...]

    @cached_property
    def _sorted(self) -> tuple[Floats, Floats]:
        values = table_from_list(self.values)
        order = np.argsort(values, axis=0, kind="stable")
        weights = np.take_along_axis(table_from_list(self.weights), order, axis=0)
        return np.take_along_axis(values, order, axis=0), _cumulative(weights)

    def ppf(self, u: Floats) -> Floats:
        values, cumulative = self._sorted
        return _pick(values, _rows_below(cumulative[1:-1], u))

    def cdf(self, x: Floats) -> Floats:
        values, cumulative = self._sorted
        return _pick(cumulative, _rows_below(values, x, or_equal=True))

    def below(self, x: Floats) -> Floats:
        values, cumulative = self._sorted
        return _pick(cumulative, _rows_below(values, x))

    @property
    def is_discrete(self) -> bool:
        return True

    def atoms(self) -> tuple[Floats, Floats]:
        values, cumulative = self._sorted
        chances = np.diff(cumulative[:, 0])
        return values[chances > 0, 0], chances[chances > 0]

    def moments(self) -> tuple[Real, Real]:
        values, chances = self.atoms()
        offset = (values - values[0]) @ chances
        return values[0] + offset, (values - values[0] - offset) ** 2 @ chances


@dataclass(frozen=True)
class Pieces(ClosedForm):
    """A piecewise linear density: between neighbouring edges, a straight piece of the given weight.

    A lean is the left end's share of a piece's two heights: 0.5 is flat, 0 rises from nothing, 1 falls to it.
    """

    edges: tuple[Real, ...]
    weights: tuple[Real, ...]
    leans: tuple[Real, ...]

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats]:
        return table_from_list(self.edges), _cumulative(table_from_list(self.weights)), table_from_list(self.leans)

    def ppf(self, u: Floats) -> Floats:
        edges, cumulative, leans = self._tables
        piece = _rows_below(cumulative[1:-1], u)
        start, left, lean = _pick(cumulative, piece), _pick(edges, piece), _pick(leans, piece)
        share = (u - start) / (_pick(cumulative, piece + 1) - start)
        along = share / (lean + np.sqrt(np.maximum(lean * lean + (1 - 2 * lean) * share, 0.0)))
        return left + along * (_pick(edges, piece + 1) - left)

    def cdf(self, x: Floats) -> Floats:
        return self._chance(x, or_equal=True)

    def below(self, x: Floats) -> Floats:
        return self._chance(x, or_equal=False)

    def _chance(self, x: Floats, or_equal: bool) -> Floats:
        edges, cumulative, leans = self._tables
        piece = _rows_below(edges[1:-1], x, or_equal)
        start, left, lean = _pick(cumulative, piece), _pick(edges, piece), _pick(leans, piece)
        width = _pick(edges, piece + 1) - left
        passed = x >= left if or_equal else x > left
        along = np.where(width > 0, np.clip(ratio(x - left, width, 0.0), 0.0, 1.0), passed)
        return start + (_pick(cumulative, piece + 1) - start) * along * (2 * lean + (1 - 2 * lean) * along)

    def moments(self) -> tuple[Real, Real]:
        edges, cumulative, lean = (table[:, 0] for table in self._tables)
        widths, chances = np.diff(edges), np.diff(cumulative)
        centre = (2 - lean) / 3
        means = edges[:-1] - edges[0] + widths * centre
        variances = widths**2 * ((3 - 2 * lean) / 6 - centre**2)
        offset = means @ chances
        return edges[0] + offset, (variances + (means - offset) ** 2) @ chances
