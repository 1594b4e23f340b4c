"""Stretches of random cells that overlapping ranges share, so that each range is put together from a few pieces."""

from collections import Counter
from collections.abc import Iterable, Sequence

from riskcast.cells.book import Area
from riskcast.formulas.compiling.scope import Compilation, grid_of_cells
from riskcast.formulas.program import Slot
from riskcast.formulas.references import IndexedSheet, Region, cells_of

_LENGTH = 32
_FEWEST_RANGES = 8  # along one row or column

# Lines of a region's cells that each come from one slot, by their positions; and its other filled cells.
Lines = tuple[Sequence[tuple[range, Slot]], Iterable[tuple[int, int]]]


class Stretches:
    """Cuts the ranges along a much-read row or column at the same places."""

    def __init__(self, compiler: Compilation) -> None:
        self._compiler = compiler
        self._ranges: Counter[tuple[IndexedSheet, bool, int]] = Counter()
        self._slots: dict[tuple[IndexedSheet, bool, int, int], Slot] = {}

    def within(self, region: Region) -> Lines:
        """The region's whole stretches of compiled random cells."""
        sheet, is_down = region.sheet, region.area.left == region.area.right
        start, line, end, last_line = region.area if is_down else region.area.transposed
        if line != last_line or end - start < 3 * _LENGTH:
            return (), region.filled()
        self._ranges[sheet, is_down, line] += 1
        if self._ranges[sheet, is_down, line] < _FEWEST_RANGES:
            return (), region.filled()
        found, gaps, done = [], [], start
        for first in range(start + -start % _LENGTH, end + 2 - _LENGTH, _LENGTH):
            if slot := self._slots.get(key := (sheet, is_down, line, first)) or self._made(*key):
                found.append((range(first - start, first - start + _LENGTH), slot))
                gaps.append(Area(done, line, first - 1, line))
                done = first + _LENGTH
        areas = (
            area if is_down else area.transposed for area in (*gaps, Area(done, line, end, line)) if area[0] <= area[2]
        )
        return found, [at for area in areas for at in Region(sheet, area).filled()]

    def _made(self, sheet: IndexedSheet, is_down: bool, line: int, first: int) -> Slot | None:
        span, cells = range(first, first + _LENGTH), []
        for ref in cells_of(sheet, *((span, [line]) if is_down else ([line], span))):
            if type(cell := self._compiler.compiled.get(ref)) is not Slot or cell.is_steady or not ref.cell:
                return None
            cells.append(cell)
        grid = self._compiler.builder.call(grid_of_cells, [_LENGTH, *cells], _LENGTH)
        assert isinstance(grid, Slot)
        # To the range it is one piece, whose size need not be found out.
        slot = self._slots[sheet, is_down, line, first] = Slot(grid.index)
        return slot
