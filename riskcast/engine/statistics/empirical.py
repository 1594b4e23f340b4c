"""An output's trials in order of size: all of them, or counts between fine edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from riskcast.core.arrays import Floats, Integers

_EDGES_IN_ALL, _FEWEST_EDGES, _MOST_EDGES = 2**20, 128, 2**15


@dataclass(frozen=True, eq=False)
class SortedValues:
    """An output's empirical distribution, as all its trials in rising order."""

    values: Floats

    @classmethod
    def of(cls, values: Floats) -> "SortedValues":
        """Error trials are left out."""
        return cls.of_sorted(np.sort(values))

    @classmethod
    def of_sorted(cls, ordered: Floats) -> "SortedValues":
        return cls(ordered[ordered.searchsorted(-np.inf, "right") : ordered.searchsorted(np.inf)])

    @property
    def count(self) -> int:
        return len(self.values)

    def at_ranks(self, ranks: Integers) -> Floats:
        """Ranks count from 1."""
        return self.values[ranks - 1]

    def around_ranks(self, ranks: Integers) -> tuple[Floats, Floats]:
        """Bounds that surely hold the values of these ranks."""
        return self.at_ranks(ranks), self.at_ranks(ranks)

    def count_up_to(self, limits: Floats) -> Floats:
        return self.values.searchsorted(limits, "right").astype(np.float64)

    def count_below(self, limits: Floats) -> Floats:
        return self.values.searchsorted(limits).astype(np.float64)

    def counts_at(self, edges: Floats) -> Integers:
        """For each edge, the values below it and those up to it. The two differ where a value repeats."""
        below = self.values.searchsorted(edges)
        counts = np.empty((len(edges), 2), np.int64)
        counts[:, 0] = counts[:, 1] = below
        if self.count:  # few edges equal a value, and only those need a second search
            (met,) = (self.values.take(below, mode="clip") == edges).nonzero()
            counts[met, 1] = self.values.searchsorted(edges[met], "right")
        return counts

    def fine_edges(self, count: int, focus: Sequence[float] = ()) -> Floats:
        """Edges that follow the values, closer in the tails and closest around the `focus` fractions.

        Zero is among them, so that the chance of a loss is exact.
        """
        if not self.count:
            return np.empty(0)
        fractions = np.sin(np.linspace(0, np.pi / 2, count // 2 if focus else count)) ** 2
        edges = [quantiles(self, fractions), np.zeros(1)]
        for fraction in focus:
            doubt = 4 * np.sqrt(fraction * (1 - fraction) / self.count)
            low, high = quantiles(self, np.array([fraction - doubt, fraction + doubt]))
            edges.append(np.linspace(low, high, count // (2 * len(focus))))
        return np.unique(np.concatenate(edges))


@dataclass(frozen=True, eq=False)
class CountedValues:
    """The cumulative count as a line through known points: `counts[i]` trials lie up to `values[i]`."""

    values: Floats
    counts: Integers

    @classmethod
    def of(cls, edges: Floats, counts: Integers, total: int, least: float, most: float) -> "CountedValues":
        inside = (least <= edges) & (edges <= most)
        values = np.concatenate([[least], edges[inside].repeat(2), [most]])
        return cls(values, np.concatenate([[0], counts[inside].ravel(), [total]]))

    @property
    def count(self) -> int:
        return int(self.counts[-1])

    def at_ranks(self, ranks: Integers) -> Floats:
        return np.interp(ranks - 0.5, self.counts, self.values)

    def around_ranks(self, ranks: Integers) -> tuple[Floats, Floats]:
        above = self.counts.searchsorted(ranks)
        return self.values[above - 1], self.values[above]

    def count_up_to(self, limits: Floats) -> Floats:
        return self._count(limits, "right")

    def count_below(self, limits: Floats) -> Floats:
        return self._count(limits, "left")

    def _count(self, limits: Floats, side: Literal["left", "right"]) -> Floats:
        below = self.values.searchsorted(limits, side) - 1
        left, right = below.clip(0), (below + 1).clip(0, len(self.values) - 1)
        gap = self.values[right] - self.values[left]
        part = np.divide(limits - self.values[left], gap, out=np.zeros(len(gap)), where=gap > 0)
        return self.counts[left] + part * (self.counts[right] - self.counts[left])


EmpiricalCdf = SortedValues | CountedValues


def either_side(edges: Floats) -> Floats:
    """Each edge beside the next number above it: the values below that one are those up to the edge."""
    return np.stack([edges, np.nextafter(edges, np.inf)], axis=1)


def sorted_rows(values: Floats) -> Floats:
    """A sorted copy of each row, in which error trials come last, as infinity."""
    rows = values.copy()
    if not (sound := np.isfinite(rows)).all():
        rows[~sound] = np.inf
    rows.sort()
    return rows


def edges_for_each(quantities: int) -> int:
    """How many edges each quantity may be counted at, when this many are counted at once."""
    return min(max(_EDGES_IN_ALL // quantities, _FEWEST_EDGES), _MOST_EDGES)


def ranks_of(fractions: Floats, count: int) -> Integers:
    """The first rank that has each fraction of the trials at or below it."""
    # 0.55 * 100 is a hair over 55 in floating point.
    return np.ceil(fractions * count * (1 - 1e-14)).astype(np.int64).clip(1, count)


def quantiles(spread: EmpiricalCdf, fractions: Floats) -> Floats:
    """The least values that have these fractions of the trials at or below them (Hyndman and Fan's type 1)."""
    if not spread.count:
        return np.full(np.shape(fractions), np.nan)
    return spread.at_ranks(ranks_of(fractions, spread.count))


def condensed(spread: EmpiricalCdf, exact_at: Floats) -> EmpiricalCdf:
    """A small stand-in for an empirical distribution, so that the results of many large runs can be held at once."""
    if isinstance(spread, CountedValues) or not spread.count:
        return spread
    edges = np.union1d(spread.fine_edges(2048), exact_at)
    least, most = spread.values[[0, -1]]
    return CountedValues.of(edges, spread.counts_at(edges), spread.count, least, most)
