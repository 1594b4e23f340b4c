"""Formulas that spill. The cells that the file gives one are those that it filled in a single trial."""

from collections.abc import Iterator, Mapping
from functools import reduce
from itertools import product

import numpy as np

from riskcast.cells.book import Area
from riskcast.expressions.syntax import Call, ExpressionError
from riskcast.formulas.compiling.scope import Attempt, Compilation
from riskcast.formulas.program import PENDING, Operand, Pending, Slot, cells_in
from riskcast.formulas.references import CellRef, IndexedSheet, Region
from riskcast.formulas.values.encoding import BLANK, EMPTY, VALUE, Mixed, Value, chosen, is_kind
from riskcast.formulas.values.grids import Argument, cell_of
from riskcast.formulas.values.ragged import OnPadding, Ragged, padded

_USE_THE_SPILL = "the array at {0} may grow past the last row or column in use; refer to it as {0}#"


class Spills:
    """The cells of each dynamic array, at the size that it has in each trial."""

    def __init__(self, compiler: Compilation, arrays: Mapping[CellRef, Operand]) -> None:
        self._compiler, self._arrays = compiler, arrays
        self._rooms: dict[CellRef, tuple[int, int]] = {}
        self._anchors: dict[IndexedSheet, dict[CellRef, Area]] = {}

    def cell(self, origin: CellRef, whole: Operand, down: int, across: int) -> Operand | None:
        """A cell of an array formula, which is blank where the array does not reach. None unless it is dynamic."""
        if whole is PENDING or origin not in self._anchors_on(origin.sheet):
            return None
        return self._compiler.builder.call(_shown, [whole, down, across, *self._room(origin, whole)])

    def whole(self, origin: CellRef, attempt: Attempt) -> Operand | None:
        """What `A1#` stands for; None where that is the range that the file has."""
        if not (area := self._anchors_on(origin.sheet).get(origin)):
            return None
        whole = self._array(origin, attempt)
        if whole is PENDING:
            return whole
        if whole is None or not self.is_resized(origin, whole):
            return None
        attempt.reads.append(Region(origin.sheet, area))
        return self._compiler.builder.call(_all_shown, [whole, *self._room(origin, whole)], cells_in(whole))

    def is_resized(self, origin: CellRef, whole: Operand) -> bool:
        """Whether a dynamic array may have another size than the file's."""
        area = self._anchors_on(origin.sheet).get(origin)
        return area is not None and (_is_ragged(whole) or self._largest(whole) != Region(origin.sheet, area).size)

    def check_within(self, region: Region, trimmed: Region, attempt: Attempt) -> None:
        """Refuses whole rows or columns that an array may fill beyond the part of them that is read."""
        for origin, whole in self._reaching(region, attempt):
            rows, columns = self._room(origin, whole)
            bottom, right = (
                min(origin.row + rows - 1, region.area.bottom),
                min(origin.column + columns - 1, region.area.right),
            )
            if bottom > trimmed.area.bottom or right > trimmed.area.right:
                raise ExpressionError(_USE_THE_SPILL.format(origin.place))

    def empty_cell(self, ref: CellRef, attempt: Attempt) -> Operand:
        """The value of a cell that is empty in the file."""
        if not self._anchors_on(ref.sheet):
            return EMPTY
        values = [
            whole if whole is PENDING else self.cell(origin, whole, ref.row - origin.row, ref.column - origin.column)
            for origin, whole in self._reaching(Region(ref.sheet, Area(*ref[1:], *ref[1:])), attempt)
        ]
        value = self._compiler.builder.call(_first_filled, values) if values else EMPTY
        attempt.reads_random |= type(value) is Slot
        return value

    def reached(self, region: Region, attempt: Attempt) -> set[tuple[int, int]] | None:
        """The row and column of each cell that is empty in the file, but may be filled in some trial.

        None while an array is not compiled yet.
        """
        (top, left, bottom, right), found = region.area, set[tuple[int, int]]()
        for origin, whole in list(self._reaching(region, attempt)):
            if whole is PENDING:
                return None
            rows, columns = self._room(origin, whole)
            found.update(
                product(
                    range(max(top, origin.row), min(bottom + 1, origin.row + rows)),
                    range(max(left, origin.column), min(right + 1, origin.column + columns)),
                )
            )
        return {at for at in found if at not in region.sheet.cells}

    def _reaching(self, region: Region, attempt: Attempt) -> Iterator[tuple[CellRef, Operand]]:
        """Each array that has a clear way into the region."""
        top, left, bottom, right = region.area
        for origin, area in self._anchors_on(region.sheet).items():
            if (
                origin.row > bottom
                or origin.column > right
                or (attempt.ref.sheet is origin.sheet and area.holds(*attempt.ref[1:]))
            ):
                continue
            way = Area(origin.row, origin.column, max(top, origin.row), max(left, origin.column))
            if _is_clear(Region(region.sheet, way), area) and (whole := self._array(origin, attempt)) is not None:
                yield origin, whole

    def _array(self, origin: CellRef, attempt: Attempt) -> Operand | None:
        if self._compiler.read(origin, attempt) is PENDING:
            return PENDING
        return self._arrays.get(origin)

    def _largest(self, whole: Operand) -> tuple[int, int]:
        """The most rows and columns to look out for."""
        if isinstance(whole, Pending):
            return 1, 1
        if _is_ragged(whole):
            return cells_in(whole), cells_in(whole)
        return self._compiler.builder.shape_of(whole)

    def _room(self, origin: CellRef, whole: Operand) -> tuple[int, int]:
        """How many rows and columns the array may have before another cell is in its way, or it is out of reach."""
        if whole is PENDING:
            return 1, 1
        if origin not in self._rooms:
            (top, left, bottom, right), (rows, columns) = self._anchors[origin.sheet][origin], self._largest(whole)
            below = Region(origin.sheet, Area(bottom + 1, left, top + rows - 1, right)).filled()
            beside = Region(origin.sheet, Area(top, right + 1, bottom, left + columns - 1)).filled()
            self._rooms[origin] = (
                min((row - top for row, _ in below), default=rows),
                min((column - left for _, column in beside), default=columns),
            )
        return self._rooms[origin]

    def _anchors_on(self, sheet: IndexedSheet) -> dict[CellRef, Area]:
        if sheet not in self._anchors:
            arrays = {
                CellRef(sheet, *at): formula.array
                for at, cell in sheet.stored.loose_cells.items()
                if (formula := cell.formula) and formula.array and at == formula.array[:2]
            }
            self._anchors[sheet] = {ref: area for ref, area in arrays.items() if self._spills(ref)}
        return self._anchors[sheet]

    def _spills(self, ref: CellRef) -> bool:
        index = self._compiler.index
        if not index.is_dynamic(ref):
            return False
        if isinstance(node := index.tree(ref), Call) and (outer := self._compiler.functions.get(node.name.upper())):
            return outer.gives == "grid" or bool(set(outer.kinds) & set("vdc"))
        return True


def _is_ragged(whole: Operand) -> bool:
    return isinstance(whole, Slot) and whole.is_ragged


def _is_clear(way: Region, spilled: Area) -> bool:
    return all(spilled.holds(*at) for at in way.filled())


def _blank_as_zero(value: Value) -> Value:
    return chosen(is_kind(value, BLANK), np.zeros(()), value) if isinstance(value, Mixed) else value


@OnPadding
def _shown(whole: Argument | Ragged, down: int, across: int, most_rows: int, most_columns: int) -> Value:
    grid, rows, columns = padded(whole)
    value = _blank_as_zero(cell_of(grid, down, across))
    if not np.all(is_inside := (down < rows) & (across < columns)):
        value = chosen(np.asarray(is_inside), value, EMPTY)
    # Excel's #SPILL! has no code of its own here.
    is_blocked = (rows > most_rows) | (columns > most_columns)
    return chosen(np.asarray(is_blocked), VALUE, value) if np.any(is_blocked) else value


def _all_shown(whole: Argument, most_rows: int, most_columns: int) -> Value:
    grid, rows, columns = padded(whole)
    return VALUE if rows > most_rows or columns > most_columns else _blank_as_zero(grid)


def _first_filled(*values: Value) -> Value:
    return reduce(lambda first, other: chosen(is_kind(first, BLANK), other, first), values)
