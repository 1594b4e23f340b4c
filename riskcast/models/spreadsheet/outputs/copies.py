"""Blocks in which one trial is dragged down or across. They are told from their formulas, never from their headings."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import repeat

from riskcast.cells.book import Cell
from riskcast.cells.filled import is_filled_from
from riskcast.expressions.lexer import LAST_ROW
from riskcast.expressions.syntax import Call
from riskcast.formulas.calls import is_draw
from riskcast.formulas.compiling.compiler import Compiler, FaultError
from riskcast.formulas.program import Slot
from riskcast.formulas.references import CellRef, IndexedSheet, Region, cells_of
from riskcast.models.spreadsheet.detection.signs import is_drawing
from riskcast.models.spreadsheet.statistics.functions import varying

_FEWEST_COPIES, _MOST_BLOCKS, _WIDEST = 13, 20, 2_000
_DOWN, _ACROSS = 1, 2  # which of a cell's fields counts the copies
# These give another value in another row, though they read the same; or they tie the rows' draws together.
_UNALIKE = ("ROW", "COLUMN", "CELL", "SUBTOTAL", "AGGREGATE", "RISKCORRMAT", "RISKDEPC", "RISKINDEPC", "RISKSEED")


@dataclass(frozen=True)
class Copies:
    """Rows (or columns) that each do just the same to draws of their own."""

    first: tuple[CellRef, ...]  # the random cells of the first
    along: int
    span: range
    shares_draws: bool  # all of them also read some random cell outside

    def line(self, ref: CellRef) -> list[CellRef]:
        """The copies of a cell, from first to last."""
        sheet, row, column = ref
        return cells_of(sheet, *((self.span, [column]) if self.along == _DOWN else ([row], self.span)))

    def extent(self, region: Region) -> range:
        """The rows (or columns) that a region covers."""
        return _extent(region, self.along)

    def read_in(self, region: Region) -> list[CellRef]:
        """Those of the first cells whose later copies lie in the region."""
        extent = _common(self.extent(region), self.span[1:])
        beside = _extent(region, 3 - self.along) if extent else ()
        return [ref for ref in self.first if ref[3 - self.along] in beside and ref.sheet is region.sheet]

    @property
    def allowed_misfits(self) -> int:
        """How many odd cells at its ends leave a column one of copies."""
        return _allowed_misfits(self.span)


def _allowed_misfits(span: range) -> int:
    return max(3, len(span) // 100)


def _at(ref: CellRef, along: int, position: int) -> CellRef:
    return CellRef(ref.sheet, position, ref.column) if along == _DOWN else CellRef(ref.sheet, ref.row, position)


def _position(ref: CellRef, along: int) -> int:
    return ref.row if along == _DOWN else ref.column


def _extent(region: Region, along: int) -> range:
    return range(region.area[along - 1], region.area[along + 1] + 1)


def _common(*spans: range) -> range:
    return range(max(span.start for span in spans), min(span.stop for span in spans))


def copies_of_trials(compiler: Compiler) -> list[Copies]:
    """The book's blocks of copies, the longest first. Only the first two copies of each are compiled."""
    drawing = [] if compiler.sheets.book.iteration else compiler.index.calling(is_draw)
    for along in (_DOWN, _ACROSS):
        stretches: dict[object, range] = {}  # the latest in each line
        spans: dict[tuple[IndexedSheet, range], None] = {}
        for sheet, row, column in drawing:
            position, line = (row, column) if along == _DOWN else (column, row)
            if position not in stretches.get((sheet, line), ()):
                span = _stretch(CellRef(sheet, row, column), along, range(position, LAST_ROW + 1))
                stretches[sheet, line] = span
                spans |= {(sheet, span): None} if len(span) >= _FEWEST_COPIES else {}
        found: list[Copies] = []
        for sheet, span in sorted(spans, key=lambda seed: -len(seed[1]))[:_MOST_BLOCKS]:
            middle = span[len(span) // 2]
            taken = {_at(ref, along, middle) for old in found if _common(old.span, span) for ref in old.first}
            if not any(ref.sheet is sheet for ref in taken):
                found += filter(None, [_copies(compiler, along, sheet, span, taken)])
        if found:
            return found
    return []


def _stretch(ref: CellRef, along: int, within: range) -> range:
    """How far each way the cell's neighbours hold its formula, or its typed value."""
    find, cell, ends = ref.sheet.cells.get, ref.cell, []
    shared = (cell and cell.formula and not cell.formula.array and cell.formula) or object()  # as most do
    for sign, stop in ((-1, within.start - 1), (1, within.stop)):
        at, latest = _position(ref, along), cell
        further = range(at + sign, stop, sign) if at + sign in within else ()
        for other in map(find, zip(further, repeat(ref.column)) if along == _DOWN else zip(repeat(ref.row), further)):
            if not (other and other.formula is shared) and not _repeats(other, latest):
                break
            at, latest = at + sign, other
        ends.append(at)
    return range(ends[0], ends[1] + 1)


def _repeats(cell: Cell | None, other: Cell | None) -> bool:
    if not (cell and other):
        return cell is other
    if not (cell.formula and other.formula):
        return cell.formula is other.formula and type(cell.value) is type(other.value) and cell.value == other.value
    if (array := cell.formula.array) and array[:2] != array[2:]:
        return False
    if cell.formula is other.formula:
        return True
    return bool(array) == bool(other.formula.array) and is_filled_from(cell.formula, other.formula)


def _moving(regions: list[Region], following: list[Region], along: int, position: int) -> list[CellRef] | None:
    """Of what a cell reads, the cells that its next copy does not. None unless they are all level with it."""
    if len(regions) != len(following):
        return None
    cells: list[CellRef] = []
    for region, other in zip(regions, following, strict=True):
        if region != other:
            extents, beside = [list(_extent(r, along)[:2]) for r in (region, other)], _extent(region, 3 - along)
            if extents != [[position], [position + 1]] or len(beside) > _WIDEST:
                return None
            cells += (_at(region.corner, 3 - along, at) for at in beside)
    return cells


def _alike(compiler: Compiler, along: int, span: range) -> dict[CellRef, tuple[range, list[CellRef]]]:
    """The middle copy's random cells, each with the rows in which all that it needs is alike, and what it reads."""
    index, middle = compiler.index, span[len(span) // 2]
    reads: dict[CellRef, list[CellRef] | None] = {}
    for ref in (ref for ref in index.formula_refs if ref[along] == middle):
        calls = {node.name.upper() for node, _ in index.nodes(ref) if isinstance(node, Call)}
        regions = (index.precedents(_at(ref, along, at)) for at in (middle, middle + 1))
        reads[ref] = _moving(next(regions), next(regions), along, middle) if calls.isdisjoint(_UNALIKE) else None
    overridden = {_at(ref, along, middle) for ref in compiler.overrides if ref[along] in span}
    rows: dict[CellRef, range] = {}
    random: dict[CellRef, tuple[range, list[CellRef]]] = {}
    try:
        for ref in TopologicalSorter({ref: cells or () for ref, cells in reads.items()}).static_order():
            if (cells := reads.get(ref, [])) is not None and ref not in overridden and all(c in rows for c in cells):
                rows[ref] = _common(_stretch(ref, along, span), *(rows[cell] for cell in cells))
                is_random = is_drawing(index.calls(ref)) or any(cell in random for cell in cells)
                if is_random and len(rows[ref]) >= len(span) - _allowed_misfits(span):
                    random[ref] = rows[ref], cells
    except CycleError:
        return {}
    return random


def _copies(compiler: Compiler, along: int, sheet: IndexedSheet, span: range, taken: set[CellRef]) -> Copies | None:
    """Compiling shows what the formulas' text does not: where OFFSET leads, and which cell of a range is taken."""
    alike = {ref: found for ref, found in _alike(compiler, along, span).items() if ref not in taken}
    sheets, links = {sheet}, [{ref.sheet, *(cell.sheet for cell in cells)} for ref, (_, cells) in alike.items()]
    while linked := {other for link in links if link & sheets for other in link} - sheets:
        sheets |= linked
    alike = {ref: found for ref, found in alike.items() if ref.sheet in sheets}
    span = _common(span, *(rows for rows, _ in alike.values()))
    first: dict[CellRef, Slot] = {}
    shared: set[Region] = set()
    unalike = set(taken)
    for ref, (_, cells) in alike.items() if len(span) >= _FEWEST_COPIES else ():
        one, two = (_at(ref, along, at) for at in span[:2])
        try:
            slot, _ = compiler.cell(one), compiler.cell(two)
        except FaultError:
            unalike.add(ref)
            continue
        moving = _moving(compiler.reads[one], compiler.reads[two], along, span.start)
        if moving is None or {_at(c, along, _position(ref, along)) for c in moving} - {*cells} or unalike & {*cells}:
            unalike.add(ref)
        elif isinstance(slot, Slot):
            first[one] = slot
            shared.update(set(compiler.reads[one]).intersection(compiler.reads[two]))
    differs = varying(compiler.builder)
    read = (CellRef(region.sheet, *at) for region in shared for at in (region.area[:2], *region.filled()))
    shares_draws = any(isinstance(cell := compiler.compiled.get(ref), Slot) and differs[cell.index] for ref in read)
    order = {sheet: at for at, sheet in enumerate(compiler.sheets.in_book)}
    cells = sorted((ref for ref, slot in first.items() if differs[slot.index]), key=lambda r: (order[r.sheet], r[1:]))
    return Copies(tuple(cells), along, span, shares_draws) if cells else None
