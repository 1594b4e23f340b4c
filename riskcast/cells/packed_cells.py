"""A sheet's cells with its plain numbers kept in arrays, which take a tenth of the memory."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, MutableMapping, Sequence
from itertools import chain, repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from riskcast.cells.book import Area, Cell
from riskcast.cells.number_formats import NumberFormat

At = tuple[int, int]

_ROW_STEP = 2**15  # more than a sheet's columns


def position_key(row: Any, column: Any) -> Any:
    """One number for a position, or for each of many, that sorts row by row."""
    return row * _ROW_STEP + column


def position_keys(places: Iterable[At]) -> NDArray[np.int64]:
    """The `position_key` of each."""
    both = np.fromiter(chain.from_iterable(places), np.int64)
    return position_key(both[::2], both[1::2])


class PackedNumbers(NamedTuple):
    """Cells that hold a number and no formula, row by row."""

    keys: NDArray[np.int64]
    values: NDArray[np.float64]
    styles: NDArray[np.int32]  # positions in `formats`
    formats: Sequence[NumberFormat]

    @property
    def rows(self) -> NDArray[np.int64]:
        return self.keys // _ROW_STEP

    @property
    def columns(self) -> NDArray[np.int64]:
        return self.keys % _ROW_STEP

    def chosen(self, which: slice | NDArray[Any]) -> "PackedNumbers":
        return PackedNumbers(self.keys[which], self.values[which], self.styles[which], self.formats)

    def places(self) -> Iterator[At]:
        return zip(self.rows.tolist(), self.columns.tolist(), strict=True)

    def cells(self) -> Iterator[tuple[At, Cell]]:
        styles = self.styles.tolist()
        looks = (map(look.__getitem__, styles) for look in zip(*self.formats, strict=True))
        return zip(self.places(), map(Cell, self.values.tolist(), repeat(None), *looks), strict=True)


class PackedCells(MutableMapping[At, Cell]):
    """A sheet's cells by position, with its plain numbers in arrays.

    A number's `Cell` is made anew each time that it is asked for: to change one, assign it.
    """

    def __init__(self, loose: dict[At, Cell], numbers: PackedNumbers) -> None:
        self.loose = loose  # the cells that are not packed
        self._numbers = numbers  # NaN marks one that has been removed
        self._removed = 0
        # Views give Python's own numbers, several times faster than arrays do.
        self._keys, self._values, self._styles = numbers.keys.data, numbers.values.data, numbers.styles.data

    def __reduce__(self) -> tuple[type, tuple[dict[At, Cell], PackedNumbers]]:
        return PackedCells, (self.loose, self.numbers)

    @property
    def numbers(self) -> PackedNumbers:
        return self._numbers.chosen(~np.isnan(self._numbers.values)) if self._removed else self._numbers

    def numbers_in(self, area: Area) -> PackedNumbers:
        first, last = position_key(area.top, area.left), position_key(area.bottom, area.right)
        band = self._numbers.chosen(slice(bisect_left(self._keys, first), bisect_left(self._keys, last + 1)))
        columns = band.columns
        return band.chosen((area.left <= columns) & (columns <= area.right) & ~np.isnan(band.values))

    def unpacked(self) -> dict[At, Cell]:
        return dict(sorted(chain(self.loose.items(), self.numbers.cells()), key=itemgetter(0)))

    def taken_out(self, places: Sequence[At]) -> dict[At, Cell]:
        """Removes the packed numbers at these places, and returns their cells."""
        keys, values = self._numbers[:2]
        wanted = position_keys(places)
        at = np.searchsorted(keys, wanted)
        at, wanted = at[at < len(keys)], wanted[at < len(keys)]
        at = at[(keys[at] == wanted) & ~np.isnan(values[at])]
        cells = dict(self._numbers.chosen(at).cells())
        values[at] = math.nan
        self._removed += len(at)
        return cells

    def get(self, at: At, default: Any = None) -> Any:
        if (cell := self.loose.get(at)) is not None:
            return cell
        if (index := self._index(at)) is None:
            return default
        return Cell(self._values[index], None, *self._numbers.formats[self._styles[index]])

    def __getitem__(self, at: At) -> Cell:
        cell: Cell | None = self.get(at)
        if cell is None:
            raise KeyError(at)
        return cell

    def __contains__(self, at: Any) -> bool:
        return at in self.loose or self._index(at) is not None

    def __setitem__(self, at: At, cell: Cell) -> None:
        if at not in self.loose and at in self:
            del self[at]
        self.loose[at] = cell

    def __delitem__(self, at: At) -> None:
        if (index := self._index(at)) is None:
            del self.loose[at]
        else:
            self._numbers.values[index] = math.nan
            self._removed += 1

    def __iter__(self) -> Iterator[At]:
        return iter(sorted([*self.loose, *self.numbers.places()]))

    def __len__(self) -> int:
        return len(self.loose) + len(self._keys) - self._removed

    def _index(self, at: At) -> int | None:
        key = position_key(*at)
        index = bisect_left(self._keys, key)
        is_there = index < len(self._keys) and self._keys[index] == key and 0 < at[1] < _ROW_STEP
        return index if is_there and not math.isnan(self._values[index]) else None
