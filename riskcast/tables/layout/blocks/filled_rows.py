"""Where a sheet holds anything, row by row, without unpacking its numbers."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from riskcast.cells.book import Sheet
from riskcast.cells.packed_cells import At, PackedCells, position_key, position_keys


class FilledRows(Mapping[int, list[int]]):
    """Each row that holds anything, with its filled columns. Both are in order."""

    def __init__(self, sheet: Sheet, loose: Sequence[At]) -> None:
        """`loose` are the cells that count, apart from the sheet's packed numbers."""
        keys = position_keys(loose)
        if isinstance(sheet.cells, PackedCells):
            keys = np.append(sheet.cells.numbers.keys, keys)
        keys.sort(kind="stable")
        rows = keys // position_key(1, 0)
        starts = np.flatnonzero(np.append(len(rows) > 0, rows[1:] != rows[:-1]))
        self.rows: list[int] = rows[starts].tolist()
        self._starts = np.append(starts, len(keys)).data
        self._columns = np.remainder(keys, position_key(1, 0), out=keys).astype(np.int32).data

    def __getitem__(self, row: int) -> list[int]:
        at = bisect_left(self.rows, row)
        if at == len(self.rows) or self.rows[at] != row:
            raise KeyError(row)
        return self._columns[self._starts[at] : self._starts[at + 1]].tolist()

    def __iter__(self) -> Iterator[int]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def is_unbroken(self, first: int, last: int) -> bool:
        """Whether every row from the first to the last holds something."""
        return bisect_left(self.rows, last + 1) - bisect_left(self.rows, first) == last - first + 1
