"""The means and percentiles of values that only a series shows, of which a model may have thousands.

Sorting is most of what an output costs. So a run that is too long to keep them counts its points in even cells, and
its first trials say where the values lie within a cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from riskcast.core.arrays import Floats
from riskcast.engine.statistics.empirical import SortedValues, quantiles, ranks_of

_REACH = np.array([0.004, 0.996])  # of the cells; one more at each end takes the rest
_FEWEST_CELLS, _CELLS_IN_ALL = 1024, 2**22
_NARROWEST = 2.0**-960
_CROWDED = 0.01  # of the trials: such a cell is too wide for its values to be taken as even
_NUMBERS_AT_ONCE = 2**15  # few enough to stay in the processor's cache


@dataclass
class CellCounts:
    """For each point, the sum of its distances from its first cell, and the trials in each cell."""

    sums: Floats
    counts: NDArray[np.signedinteger]  # the last column is of error trials


@dataclass(frozen=True, eq=False)
class EvenCells:
    """For each point, so many cells of one width."""

    starts: Floats
    widths: Floats
    count: int

    @classmethod
    def around(cls, first: Sequence[SortedValues], trials: int) -> "EvenCells":
        """More trials get finer cells, so that a cell stays narrower than a percentile's sampling error."""
        count = max(min(4 * isqrt(trials), _CELLS_IN_ALL // len(first)), _FEWEST_CELLS)
        lows, highs = np.nan_to_num([quantiles(values, _REACH) for values in first]).T
        widths = (highs - lows) / (count - 3)
        widths = np.where(widths > _NARROWEST, widths, np.maximum(np.abs(lows) * 1e-12, _NARROWEST))
        return cls(lows - 1.5 * widths, widths, count)

    def empty(self, trials: int) -> CellCounts:
        """Room for so many trials, in the narrowest type, since each block goes through it all."""
        counts = np.zeros((len(self.starts), self.count + 1), np.min_scalar_type(-trials - 1))
        return CellCounts(np.zeros(len(self.starts)), counts)

    def add(self, rows: Sequence[Floats] | Floats, counted: CellCounts) -> None:
        """Counts a row of trials for each point."""
        at_once = max(_NUMBERS_AT_ONCE // len(rows[0]), 1)
        room, ones = np.empty((at_once, len(rows[0]))), np.ones(len(rows[0]))
        offsets = np.arange(at_once)[:, None] * (self.count + 1)
        for first in range(0, len(rows), at_once):
            some = slice(first, first + at_once)
            places = room[: len(starts := self.starts[some])]
            for row, start, place in zip(rows[some], starts, places, strict=True):
                np.subtract(row, start, out=place)
            is_error = None if np.isfinite(sums := places @ ones).all() else ~np.isfinite(places)
            counted.sums[some] += sums if is_error is None else np.where(is_error, 0, places) @ ones
            places *= 1 / self.widths[some, None]
            places.clip(0, self.count - 1, out=places)
            cells = (places if is_error is None else np.where(is_error, self.count, places)).astype(np.intp)
            cells += offsets[: len(cells)]
            np.add.at(counted.counts[some].reshape(-1), cells.reshape(-1), counted.counts.dtype.type(1))


class PointTotals:
    """Adds up a run's points. It sorts the `first` trials in place, and has `cells` if there are more to come."""

    def __init__(self, keys: Sequence[str], first: Floats, trials: int) -> None:
        first.sort()
        self._points, self._first = {key: at for at, key in enumerate(keys)}, list(map(SortedValues.of_sorted, first))
        self.cells = EvenCells.around(self._first, trials) if keys and first.shape[1] < trials else None
        if self.cells:
            self._counted = self.cells.empty(trials)
            self.cells.add(first, self._counted)

    def add(self, later: CellCounts | None) -> None:
        if later:
            self._counted.sums += later.sums
            self._counted.counts += later.counts

    def summary(self, key: str, fractions: Floats) -> tuple[float, Floats]:
        """A point's mean, and its percentiles at these rising fractions."""
        first = self._first[point := self._points[key]]
        if not self.cells:
            least = first.values[:1]  # so that a constant's mean is itself
            return float((first.values - least).mean() + least[0]) if first.count else np.nan, quantiles(
                first, fractions
            )
        counts, start, width = self._counted.counts[point, :-1], self.cells.starts[point], self.cells.widths[point]
        last = self.cells.count - 1
        if not (trials := int(counts.sum())):
            return np.nan, np.full(len(fractions), np.nan)
        up_to, ranks = counts.cumsum(), ranks_of(fractions, trials)
        cells = up_to.searchsorted(ranks)
        within = 1 - (up_to[cells] - ranks + 0.5) / counts[cells]
        found, values = start + width * (cells + within), first.values
        if first.count:
            places = ((values - start) * (1 / width)).clip(0, last)
            low, high = places.searchsorted(cells), places.searchsorted(cells + 1)
            at = (low + (within * (high - low)).astype(np.intp)).clip(0, first.count - 1)
            is_repeated = values.searchsorted(values[at], "right") - values.searchsorted(values[at]) > 1
            is_uneven = is_repeated | (counts[cells] > _CROWDED * trials)
            found = np.where((is_uneven & (high > low)) | (cells % last == 0), values[at], found)
        return float(start + self._counted.sums[point] / trials), np.maximum.accumulate(found)
