"""A series' means and percentiles over a whole run, in bounded memory.

The first block puts a bracket round each point's percentiles. Values outside it are only counted. Those inside are
kept while they fit, which is exact, and after that counted between edges that the kept ones place.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, floor, inf, isfinite, sqrt

import numpy as np

from riskcast.core.arrays import Floats, Integers
from riskcast.engine.model import Points
from riskcast.engine.statistics.empirical import (
    CountedValues,
    EmpiricalCdf,
    SortedValues,
    edges_for_each,
    quantiles,
    ranks_of,
)

_STANDARD_ERRORS = 4.5  # a bracket misses some 7 times in a million
_ARRAY_OVERHEAD = 16  # in numbers
_MOST_SELECTED = 16  # percentiles; for more, a whole sort is quicker
_MOST_KEPT = 8_000_000  # numbers; a run may have several series, beside its outputs


class MissedBracketError(Exception):
    """The first block misled: a percentile of the whole run lies outside its bracket."""


@dataclass(frozen=True)
class Series:
    """The mean and percentiles at each point of a series. A value that is not finite is left out."""

    mean: Floats
    percentiles: Mapping[float, Floats]


@dataclass(frozen=True)
class BracketedBlock:
    """One block of a series, by point: the values inside the bracket, and counts of the others."""

    sums: Floats
    counts: Integers  # below the bracket, at its low end, inside it, at its high end, and in all
    inside: Sequence[Floats]
    twins: frozenset[tuple[int, str]]


@dataclass(frozen=True)
class Brackets:
    """For each point of a series, the range of values in which its percentiles are expected."""

    percents: Sequence[float]
    ends: Sequence[tuple[float, float, bool]]  # by point: low, high, and whether either is a repeated value
    share: float  # roughly, of the trials that fall inside
    twins: frozenset[tuple[int, str]]  # points, each with an output that it has equalled in every trial

    @classmethod
    def around(
        cls, percents: Sequence[float], first: Points, outputs: Mapping[str, Floats], narrow: bool
    ) -> "Brackets":
        """Unless `narrow`, they hold every value."""
        starts: dict[float, list[str]] = {}
        for key, values in outputs.items():
            starts.setdefault(values[0], []).append(key)
        alike = ((point, key) for point, row in enumerate(first) for key in starts.get(row[0], ()))
        twins = frozenset((point, key) for point, key in alike if np.array_equal(first[point], outputs[key]))
        if not narrow:
            return cls(percents, [(-inf, inf, False)] * len(first), 1.0, twins)
        size = len(first[0])
        low, high = _beyond(min(percents) / 100, size, -1), _beyond(max(percents) / 100, size, 1)
        return cls(percents, [_ends(SortedValues.of(row).values, low, high) for row in first], high - low, twins)

    def sift(self, points: Points, outputs: Mapping[str, Floats]) -> BracketedBlock:
        """A point at a time, so that its trials stay in the processor's cache."""
        sums, counts, inside, ones = [], [], [], np.ones(len(points[0]) if self.ends else 0)
        for values, (low, high, repeats) in zip(points, self.ends, strict=True):
            row, total = values, values.dot(ones)
            if not isfinite(total):
                row = values[np.isfinite(values)]
                total = row.sum()
            above = row > low
            up_to_low = len(row) - np.count_nonzero(above)
            above &= row < high
            at_low = np.count_nonzero(row == low) if repeats else 0
            at_high = np.count_nonzero(row == high) if repeats and high > low else 0
            inside.append(row.compress(above))
            sums.append(total)
            counts.append((up_to_low - at_low, at_low, len(inside[-1]), at_high, len(row)))
        twins = frozenset((at, key) for at, key in self.twins if np.array_equal(points[at], outputs[key]))
        return BracketedBlock(np.array(sums), np.array(counts, np.int64).reshape(-1, 5), inside, twins)


def _beyond(fraction: float, trials: int, side: int) -> float:
    # The few further trials allow for the skew of a count far out in a tail.
    return fraction + side * (_STANDARD_ERRORS * sqrt(fraction * (1 - fraction) / trials) + 4 / trials)


def _ends(ordered: Floats, low: float, high: float) -> tuple[float, float, bool]:
    first, last = floor(low * len(ordered)), ceil(high * len(ordered))
    ends = [float(ordered[at]) if 0 < at < len(ordered) - 1 else end for at, end in ((first, -inf), (last, inf))]
    repeats = any(
        ordered[at] in (ordered[at - 1], ordered[at + 1]) for at in (first, last) if 0 < at < len(ordered) - 1
    )
    return ends[0], ends[1], repeats


def _selected(values: Floats, positions: Integers) -> Floats:
    """What these positions would hold if the values were sorted, which is done in place only as far as need be."""

    def settle(part: Floats, wanted: Integers) -> None:
        # NumPy is quick to partition at one position, but not at several.
        if len(wanted) > _MOST_SELECTED:
            part.sort()
        elif len(wanted):
            at = wanted[np.abs(wanted - len(part) / 2).argmin()]
            part.partition(at)
            settle(part[:at], wanted[wanted < at])
            settle(part[at + 1 :], wanted[wanted > at] - at - 1)

    settle(values, positions)
    return values[positions]


class SeriesTotals:
    """Adds up a series' blocks, which must come in order."""

    def __init__(self, brackets: Brackets, most_kept: int) -> None:
        points = len(brackets.ends)
        self._brackets, self._most_kept, self._twins = brackets, min(most_kept, _MOST_KEPT), brackets.twins
        self._sums, self._counts = np.zeros(points), np.zeros((points, 5), np.int64)
        self._kept: list[list[Floats]] = [[] for _ in range(points)]
        self._kept_numbers = 0
        self._edges: list[Floats] = []
        self._edge_counts: list[Integers] = []
        self._least, self._most = np.full(points, inf), np.full(points, -inf)

    def add(self, block: BracketedBlock) -> None:
        if self._kept_numbers + 3 * sum(map(len, self._edges)) > self._most_kept:  # an edge has two counts
            self._count_kept()
        self._sums += block.sums
        self._counts += block.counts
        self._twins &= block.twins
        for kept, values in zip(self._kept, block.inside, strict=True):
            kept.append(values)
        self._kept_numbers += int(block.counts[:, 2].sum()) + _ARRAY_OVERHEAD * len(block.inside)

    def series(self, outputs: Callable[[str], EmpiricalCdf]) -> Series:
        """A point that equals an output takes its percentiles, however counted. Raises `MissedBracketError`."""
        if self._edges:
            self._count_kept()
        percents, trials, twins = self._brackets.percents, self._counts[:, 4], dict(sorted(self._twins))
        fractions, found = np.array(percents) / 100, np.full((len(trials), len(percents)), np.nan)
        of_outputs = {key: quantiles(outputs(key), fractions) for key in set(twins.values())}
        for point in np.flatnonzero(trials).tolist():
            found[point] = of_outputs[twins[point]] if point in twins else self._quantiles(point, fractions)
        return Series(self._sums / trials, dict(zip(percents, found.T, strict=True)))

    def _quantiles(self, point: int, fractions: Floats) -> Floats:
        below, at_low, inside, at_high, trials = self._counts[point].tolist()
        ranks = ranks_of(fractions, trials) - below - at_low
        if ranks.min() <= -at_low or ranks.max() > inside + at_high:
            raise MissedBracketError
        low, high, _ = self._brackets.ends[point]
        found, within = np.where(ranks <= 0, low, high), (ranks > 0) & (ranks <= inside)
        if inside:
            found[within] = self._at_ranks(point, inside, ranks[within])
        return found

    def _at_ranks(self, point: int, count: int, ranks: Integers) -> Floats:
        if not self._edges:
            return _selected(np.concatenate(self._kept[point]), ranks - 1)
        edges, counts = self._edges[point], self._edge_counts[point]
        return CountedValues.of(edges, counts, count, self._least[point], self._most[point]).at_ranks(ranks)

    def _count_kept(self) -> None:
        points = len(self._sums)
        for point in range(points):
            kept = SortedValues(np.concatenate(self._kept[point]))
            kept.values.sort()
            self._kept[point].clear()  # its edges can then use that memory
            if point == len(self._edges):
                # Every so many in order of size, which takes in each value that is often repeated.
                most, distinct = edges_for_each(points), np.count_nonzero(kept.values[1:] != kept.values[:-1]) + 1
                self._edges.append(np.unique(kept.values[:: 1 if distinct <= most else kept.count // most]))
                self._edge_counts.append(np.zeros((len(self._edges[point]), 2), np.int64))
            if kept.count:
                self._edge_counts[point] += kept.counts_at(self._edges[point])
                self._least[point] = min(self._least[point], kept.values[0])
                self._most[point] = max(self._most[point], kept.values[-1])
        self._kept_numbers = 0
