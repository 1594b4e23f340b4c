"""Where a reference points."""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import product, repeat
from typing import NamedTuple

from riskcast.cells.book import Area, Book, Cell, Formula, Sheet
from riskcast.cells.formats.xlsx.worksheet import LAST_COLUMN, LAST_ROW
from riskcast.cells.packed_cells import PackedCells
from riskcast.cells.queries import places_in
from riskcast.core.problems import Place
from riskcast.expressions.syntax import Coordinate, Name, Reference, TableReference

_new = tuple.__new__  # makes a named tuple in a third of the time


class IndexedSheet:
    """A sheet, told from any other by identity. Those of linked books hold only stored values."""

    __slots__ = ("_figures", "book", "cells", "loose_cells", "name", "stored")

    def __init__(self, sheet: Sheet, book: Book) -> None:
        self.stored, self.book, self.name, self.cells = sheet, book, sheet.name, sheet.cells
        self.loose_cells = sheet.loose_cells
        self._figures: dict[tuple[int, int, int], int] = {}  # by cell and direction

    def figures_before(self, row: int, column: int, is_above: bool, most: int) -> int:
        """How many cells above a cell, or to its left, are neither empty nor text. A block is walked only once."""
        start, count = (row, column, is_above), 0
        while count < most and (known := self._figures.get((row, column, is_above))) is None:
            row, column = row - is_above, column - (not is_above)
            if (cell := self.cells.get((row, column))) is None or isinstance(cell.value, str):
                break
            count += 1
        self._figures[start] = count = min(count + (known or 0), most)
        return count


class CellRef(NamedTuple):
    """A cell's position, in the book or in one that it links to."""

    sheet: IndexedSheet
    row: int
    column: int

    @property
    def cell(self) -> Cell | None:
        return self[0].cells.get(self[1:])

    @property
    def formula(self) -> Formula | None:
        return cell.formula if (cell := self[0].loose_cells.get(self[1:])) else None

    @property
    def place(self) -> Place:
        return Place(self.sheet.name, self.row, self.column)


class Region(NamedTuple):
    """A rectangle of cells on one sheet."""

    sheet: IndexedSheet
    area: Area

    @property
    def size(self) -> tuple[int, int]:
        top, left, bottom, right = self[1]
        return bottom - top + 1, right - left + 1

    @property
    def corner(self) -> CellRef:
        return _new(CellRef, (self[0], *self[1][:2]))

    def holds(self, ref: CellRef) -> bool:
        return self.sheet is ref.sheet and self.area.holds(ref.row, ref.column)

    def part(self, down: int, across: int, rows: int, columns: int) -> "Region | None":
        """A region measured from this one's corner; None where it would leave the sheet."""
        top, left = self.area.top + down, self.area.left + across
        area = Area(top, left, top + rows - 1, left + columns - 1)
        is_inside = 1 <= top <= area.bottom <= LAST_ROW and 1 <= left <= area.right <= LAST_COLUMN
        return Region(self.sheet, area) if is_inside else None

    def filled(self) -> Iterator[tuple[int, int]]:
        """The row and column of each filled cell, row by row."""
        return iter(places_in(self.sheet.stored, self.area))


class Walk:
    """Goes through many regions without going over the same cells again and again, as running ranges would."""

    def __init__(self) -> None:
        self._done: dict[tuple[IndexedSheet, bool, int, int], tuple[int, int]] = {}

    def further(self, region: Region) -> Iterable[tuple[int, int]]:
        """The region's filled cells, without those that the latest regions along the same line had."""
        sheet, (top, left, bottom, right) = region
        if top == bottom and left == right:
            return [(top, left)] if (top, left) in sheet.cells else []
        is_down = bottom - top >= right - left
        start, end, first, last = (top, bottom, left, right) if is_down else (left, right, top, bottom)
        low, high = self._done.get(line := (sheet, is_down, first, last), (0, -1))
        if end < low or start > high:
            low, high = start, start - 1
        self._done[line] = min(low, start), max(high, end)
        spans = [(a, b) for a, b in ((start, low - 1), (high + 1, end)) if a <= b]
        areas = (Area(a, first, b, last) if is_down else Area(first, a, last, b) for a, b in spans)
        return [at for area in areas for at in places_in(sheet.stored, area)]


class CellSet:
    """Some cells, filed so that those in a region are counted without a walk through it. More may be added."""

    def __init__(self, refs: Iterable[CellRef] = ()) -> None:
        self._rows: dict[IndexedSheet, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))  # by column
        self._columns: dict[IndexedSheet, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for sheet, row, column in refs:
            self._rows[sheet][column].append(row)
            self._columns[sheet][row].append(column)
        for lines in (*self._rows.values(), *self._columns.values()):
            for line in lines.values():
                line.sort()

    def add(self, ref: CellRef) -> None:
        insort(self._rows[ref.sheet][ref.column], ref.row)
        insort(self._columns[ref.sheet][ref.row], ref.column)

    def count_in(self, region: Region) -> int:
        sheet, (top, left, bottom, right) = region
        is_down = bottom - top >= right - left
        lines = (self._rows if is_down else self._columns)[sheet]
        start, end, first, last = (top, bottom, left, right) if is_down else (left, right, top, bottom)
        near = range(first, last + 1)
        found = (lines[at] for at in min(near, lines, key=len) if at in lines and at in near)
        return sum(bisect_right(line, end) - bisect_left(line, start) for line in found)


def cells_of(sheet: IndexedSheet, rows: Iterable[int], columns: Iterable[int]) -> list[CellRef]:
    """The cells where these rows and columns cross, row by row."""
    return list(map(_new, repeat(CellRef), product([sheet], rows, columns)))


def refs_at(sheet: IndexedSheet, places: Iterable[tuple[int, int]]) -> list[CellRef]:
    """The cells at these rows and columns."""
    return list(map(_new, repeat(CellRef), map((sheet,).__add__, places)))


def region_of(ref: CellRef) -> Region:
    """The region that holds just this cell."""
    sheet, row, column = ref
    return _new(Region, (sheet, _new(Area, (row, column, row, column))))


class Pointer(NamedTuple):
    """A reference to one cell, as it was written."""

    sheet: IndexedSheet
    row: Coordinate
    column: Coordinate

    @property
    def is_anchored(self) -> bool:
        return self.row.absolute and self.column.absolute

    def cell(self, down: int, across: int) -> CellRef:
        """The cell that it points at, once it is moved so far."""
        sheet, row, column = self
        return _new(CellRef, (sheet, _moved(row, down, LAST_ROW), _moved(column, across, LAST_COLUMN)))


class SheetIndex:
    """A book's sheets, names and tables. Each method gives None for what the book does not have."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self._by_book = [
            {sheet.name.casefold(): IndexedSheet(sheet, each) for sheet in each.sheets} for each in (book, *book.links)
        ]
        self._tables = {table.name.casefold(): table for table in book.tables}
        self._names: dict[int, dict[str, str]] = {}

    @property
    def in_book(self) -> list[IndexedSheet]:
        """The book's sheets, without those of linked books."""
        return list(self._by_book[0].values())

    def named(self, name: str, book: int | None = None) -> IndexedSheet | None:
        return self._by_book[book or 0].get(name.casefold()) if (book or 0) < len(self._by_book) else None

    def ref(self, place: Place) -> CellRef:
        sheet, row, column = place.upright
        return CellRef(self._by_book[0][sheet.casefold()], row, column)

    def regions(self, node: Reference, sheet: IndexedSheet, down: int, across: int) -> list[Region] | None:
        """A reference's region on each of its sheets, moved `down` and `across` from where it was written."""
        first = sheet if node.sheet is None else self.named(node.sheet, node.book)
        if first is None:
            return None
        top, bottom = _span(node.top, node.bottom, down, LAST_ROW)
        left, right = _span(node.left, node.right, across, LAST_COLUMN)
        area = Area(top, left, bottom, right)
        if node.last_sheet is None:
            return [Region(first, area)]
        sheets, last = list(self._by_book[node.book or 0].values()), self.named(node.last_sheet, node.book)
        if last is None:
            return None
        start, stop = sorted((sheets.index(first), sheets.index(last)))
        return [Region(each, area) for each in sheets[start : stop + 1]]

    def pointer(self, node: Reference, sheet: IndexedSheet) -> Pointer | None:
        """None unless the reference is to one cell."""
        if node.last_sheet or not (node.top and node.left) or (node.top, node.left) != (node.bottom, node.right):
            return None
        target = sheet if node.sheet is None else self.named(node.sheet, node.book)
        return Pointer(target, node.top, node.left) if target else None

    def definition(self, node: Name, sheet: IndexedSheet) -> tuple[str, IndexedSheet] | None:
        """A defined name's formula, and the sheet that it is read from."""
        if node.book and node.book < len(self._by_book):
            sheet = next(iter(self._by_book[node.book].values()), sheet)
        scope = sheet if node.sheet is None else self.named(node.sheet, node.book) or sheet
        for owner in (scope.stored, scope.book):
            if id(owner) not in self._names:
                self._names[id(owner)] = {name.casefold(): text for name, text in owner.names.items()}
            if (text := self._names[id(owner)].get(node.name.casefold())) is not None:
                return text, scope
        return None

    def has_table(self, name: str) -> bool:
        return name.casefold() in self._tables

    def table_region(self, node: TableReference, ref: CellRef) -> Region | None:
        def holds_ref(area: Area) -> bool:
            return area.top <= ref.row <= area.bottom and area.left <= ref.column <= area.right

        enclosing = (t for t in self.book.tables if t.sheet == ref.sheet.name and holds_ref(t.area))
        table = self._tables.get(node.table.casefold()) if node.table else next(enclosing, None)
        if table is None or (sheet := self.named(table.sheet)) is None:
            return None
        names = [name.casefold() for name in table.columns]
        ends = [name.casefold() for name in (node.first_column, node.last_column) if name is not None]
        if not set(ends) <= set(names):
            return None
        columns = [table.area.left + names.index(name) for name in ends] or [table.area.left, table.area.right]
        first, last = table.area.top + table.header_rows, table.area.bottom - table.totals_rows
        rows = {
            "#all": (table.area.top, table.area.bottom),
            "#data": (first, last),
            "#headers": (table.area.top, first - 1),
            "#totals": (last + 1, table.area.bottom),
            "#this row": (max(ref.row, first), min(ref.row, last)),
        }
        spans = [rows.get(item, (1, 0)) for item in node.items or ("#data",)]
        top, bottom = min(span[0] for span in spans), max(span[1] for span in spans)
        return Region(sheet, Area(top, min(columns), bottom, max(columns))) if top <= bottom else None

    def trimmed(self, region: Region) -> Region:
        """The region, with whole columns and rows ending where the book's cells do, on every sheet alike."""
        if region.area.bottom != LAST_ROW and region.area.right != LAST_COLUMN:
            return region
        (top, left, bottom, right), (last_row, last_column) = region.area, self._extent
        bottom = max(last_row, top) if bottom == LAST_ROW else bottom
        return Region(region.sheet, Area(top, left, bottom, max(last_column, left) if right == LAST_COLUMN else right))

    @cached_property
    def _extent(self) -> tuple[int, int]:
        sheets = [sheet.stored for sheets in self._by_book for sheet in sheets.values() if not sheet.stored.is_result]
        filled = [
            at for sheet in sheets for at, cell in sheet.loose_cells.items() if cell.formula or str(cell.value).strip()
        ]
        for numbers in (sheet.cells.numbers for sheet in sheets if isinstance(sheet.cells, PackedCells)):
            filled.append((int(numbers.rows.max(initial=1)), int(numbers.columns.max(initial=1))))
        return max((row for row, _ in filled), default=1), max((column for _, column in filled), default=1)


def _span(first: Coordinate | None, last: Coordinate | None, shift: int, limit: int) -> tuple[int, int]:
    if first is None or last is None:
        return 1, limit
    one, other = _moved(first, shift, limit), _moved(last, shift, limit)
    return (one, other) if one <= other else (other, one)


def _moved(at: Coordinate, shift: int, limit: int) -> int:
    # A name's relative reference may reach round the edge of the sheet.
    return at.index if at.absolute else (at.index + shift - 1) % limit + 1
