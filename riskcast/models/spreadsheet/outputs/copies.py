"""Blocks in which one trial is dragged down or across. They are told from their formulas, never from their headings."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial
from graphlib import CycleError, TopologicalSorter
from itertools import repeat

from riskcast.cells.book import Area, Cell
from riskcast.cells.filled import is_filled_from
from riskcast.expressions.lexer import LAST_ROW
from riskcast.expressions.syntax import Call
from riskcast.formulas.blocks import filled_blocks
from riskcast.formulas.calls import is_draw
from riskcast.formulas.compiling.compiler import Compiler, FaultError
from riskcast.formulas.index import FormulaIndex
from riskcast.formulas.program import Slot
from riskcast.formulas.references import CellRef, CellSet, IndexedSheet, Region, cells_of
from riskcast.models.spreadsheet.detection.signs import is_drawing
from riskcast.models.spreadsheet.statistics.functions import varying

_FEWEST_COPIES, _MOST_BLOCKS, _WIDEST = 13, 20, 2_000
_DOWN, _ACROSS = 1, 2  # which of a cell's fields counts the copies
# These give another value in another row, though they read the same; or they tie the rows' draws together.
_UNALIKE = ("ROW", "COLUMN", "CELL", "SUBTOTAL", "AGGREGATE", "RISKCORRMAT", "RISKDEPC", "RISKINDEPC", "RISKSEED")

_Alike = dict[CellRef, tuple[range, list[CellRef]]]


@dataclass(frozen=True)
class Copies:
    """Rows (or columns) that each do just the same to draws of their own. A copy's cells need not be level."""

    first: tuple[CellRef, ...]  # the random cells of the first
    along: int
    count: int
    shares_draws: bool  # all of them also read some random cell outside

    def span(self, ref: CellRef) -> range:
        """The rows (or columns) of one of the first cells and its copies."""
        return range(start := _position(ref, self.along), start + self.count)

    def line(self, ref: CellRef) -> list[CellRef]:
        """The copies of a cell, from first to last."""
        sheet, row, column = ref
        return cells_of(sheet, *((self.span(ref), [column]) if self.along == _DOWN else ([row], self.span(ref))))

    def extent(self, region: Region) -> range:
        """The rows (or columns) that a region covers."""
        return _extent(region, self.along)

    def read_in(self, region: Region) -> list[CellRef]:
        """Those of the first cells whose later copies lie in the region."""
        extent, beside = self.extent(region), _extent(region, 3 - self.along)
        near = (ref for ref in self.first if ref[3 - self.along] in beside and ref.sheet is region.sheet)
        return [ref for ref in near if _common(extent, self.span(ref)[1:])]

    @property
    def allowed_misfits(self) -> int:
        """How many odd cells at its ends leave a column one of copies."""
        return _allowed_misfits(self.count)


def _allowed_misfits(count: int) -> int:
    return max(3, count // 100)


def _at(ref: CellRef, along: int, position: int) -> CellRef:
    return CellRef(ref.sheet, position, ref.column) if along == _DOWN else CellRef(ref.sheet, ref.row, position)


def _position(ref: CellRef, along: int) -> int:
    return ref.row if along == _DOWN else ref.column


def _extent(region: Region, along: int) -> range:
    return range(region.area[along - 1], region.area[along + 1] + 1)


def _common(*spans: range) -> range:
    return range(max(span.start for span in spans), min(span.stop for span in spans))


def _moved(ref: CellRef, along: int, by: int) -> CellRef:
    return _at(ref, along, _position(ref, along) + by)


def copies_of_trials(compiler: Compiler) -> list[Copies]:
    """The book's blocks of copies, the longest first. Only the first two copies of each are compiled."""
    drawing = [] if compiler.sheets.book.iteration else compiler.index.calling(is_draw)
    alike = cache(partial(_alike, compiler))
    seeds = cache(partial(_seeds, drawing))

    def cells(along: int) -> int:
        return sum(len(same) for _, span in seeds(along)[:1] for same, _ in alike(along, span).values())

    # A table of draws is alike both ways. The trials lie the way in which more that follows from it is alike too.
    middle = (ref for _, span in seeds(_DOWN)[:1] for ref in alike(_DOWN, span))
    is_wide = sum(map(compiler.index.draws, middle)) >= _FEWEST_COPIES
    for along in (_ACROSS, _DOWN) if is_wide and cells(_ACROSS) > cells(_DOWN) else (_DOWN, _ACROSS):
        found: list[Copies] = []
        for sheet, span in seeds(along):
            firsts = [(ref, old.span(ref)) for old in found for ref in old.first]
            if not any(ref.sheet is sheet and _common(rows, span) for ref, rows in firsts):
                found += filter(None, [_copies(compiler, along, sheet, span, alike(along, span), firsts)])
        if found:
            return found
    return []


def _seeds(drawing: Sequence[CellRef], along: int) -> list[tuple[IndexedSheet, range]]:
    """The rows (or columns) over which a draw is filled, the longest first."""
    stretches: dict[object, range] = {}  # the latest in each line
    spans: dict[tuple[IndexedSheet, range], None] = {}
    for sheet, row, column in drawing:
        position, line = (row, column) if along == _DOWN else (column, row)
        if position not in stretches.get((sheet, line), ()):
            span = stretches[sheet, line] = _stretch(CellRef(sheet, row, column), along, range(position, LAST_ROW + 1))
            spans |= {(sheet, span): None} if len(span) >= _FEWEST_COPIES else {}
    return sorted(spans, key=lambda seed: -len(seed[1]))[:_MOST_BLOCKS]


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


def _moving(regions: list[Region], following: list[Region], along: int) -> list[CellRef] | None:
    """Of what a cell reads, the cells that its next copy does not. None unless that reads the next of each."""
    if len(regions) != len(following):
        return None
    cells: list[CellRef] = []
    for region, other in zip(regions, following, strict=True):
        if region != other:
            start, beside = _extent(region, along).start, _extent(region, 3 - along)
            extents = [list(_extent(r, along)[:2]) for r in (region, other)]
            is_next = other.sheet is region.sheet and _extent(other, 3 - along) == beside
            if extents != [[start], [start + 1]] or not is_next or len(beside) > _WIDEST:
                return None
            cells += (_at(region.corner, 3 - along, at) for at in beside)
    return cells


def _middle_copy(index: FormulaIndex, along: int, span: range) -> list[CellRef]:
    """The formulas that are level with the span's middle; or, of a block as long that lies elsewhere, with its own."""
    middle, misfits, found = span[len(span) // 2], _allowed_misfits(len(span)), []
    for block in filled_blocks(index):
        extent = range(block.area[along - 1], block.area[along + 1] + 1)
        is_apart = len(extent) == len(span) and abs(extent.start - span.start) > misfits
        if (level := extent[len(span) // 2] if is_apart else middle) in extent:
            found += [ref for ref in block.refs if ref[along] == level]
    return found


def _alike(compiler: Compiler, along: int, span: range) -> _Alike:
    """The middle copy's random cells, each with the copies in which all that it needs is alike, and what it reads.

    Copies are counted from the middle one.
    """
    index, every = compiler.index, range(-(len(span) // 2), len(span) - len(span) // 2)
    reads: dict[CellRef, list[CellRef] | None] = {}
    for ref in _middle_copy(index, along, span):
        calls = {node.name.upper() for node, _ in index.nodes(ref) if isinstance(node, Call)}
        regions = index.precedents(ref), index.precedents(_moved(ref, along, 1))
        reads[ref] = _moving(*regions, along) if calls.isdisjoint(_UNALIKE) else None
    overridden, lines = CellSet(compiler.overrides), defaultdict[object, list[int]](list)
    for ref in reads:
        lines[ref.sheet, ref[3 - along]].append(_position(ref, along))
    copies: dict[CellRef, range] = {}
    random: _Alike = {}
    try:
        for ref in TopologicalSorter({ref: cells or () for ref, cells in reads.items()}).static_order():
            at, cells = _position(ref, along), reads.get(ref, None if ref.formula else [])
            # A cell that two copies have would tie them together.
            is_alone = not any(0 < abs(other - at) < len(span) for other in lines[ref.sheet, ref[3 - along]])
            rows = range(max(at + every.start, 1), at + every.stop)
            line = Region(ref.sheet, Area(*_at(ref, along, rows[0])[1:], *_at(ref, along, rows[-1])[1:]))
            if cells is not None and is_alone and not overridden.count_in(line) and all(c in copies for c in cells):
                same = _stretch(ref, along, rows)
                copies[ref] = _common(range(same.start - at, same.stop - at), *(copies[cell] for cell in cells))
                is_random = is_drawing(index.calls(ref)) or any(cell in random for cell in cells)
                if is_random and len(copies[ref]) >= len(span) - _allowed_misfits(len(span)):
                    random[ref] = copies[ref], cells
    except CycleError:
        return {}
    return random


def _copies(
    compiler: Compiler,
    along: int,
    sheet: IndexedSheet,
    span: range,
    alike: _Alike,
    earlier: Sequence[tuple[CellRef, range]],
) -> Copies | None:
    """Compiling shows what the formulas' text does not: where OFFSET leads, and which cell of a range is taken."""
    lines = defaultdict[object, list[range]](list)
    for ref, rows in earlier:
        lines[ref.sheet, ref[3 - along]].append(rows)
    half = len(span) // 2
    around = {ref: range(_position(ref, along) - half, _position(ref, along) - half + len(span)) for ref in alike}
    unalike = {ref for ref in alike if any(_common(rows, around[ref]) for rows in lines[ref.sheet, ref[3 - along]])}
    # Blocks that lie apart are one only where the cells of one read those of another.
    block_of = {ref: (ref.sheet, around[ref]) for ref in alike if ref not in unalike}
    links = [{block_of[cell] for cell in (ref, *alike[ref][1]) if cell in block_of} for ref in block_of]
    blocks = {(sheet, span)}
    while linked := {other for link in links if link & blocks for other in link} - blocks:
        blocks |= linked
    alike = {ref: found for ref, found in alike.items() if block_of.get(ref) in blocks}
    copies = _common(range(-half, len(span) - half), *(same for same, _ in alike.values()))
    first: dict[CellRef, Slot] = {}
    shared: set[Region] = set()
    for ref, (_, cells) in alike.items() if len(copies) >= _FEWEST_COPIES else ():
        one, two = (_moved(ref, along, by) for by in copies[:2])
        try:
            slot, _ = compiler.cell(one), compiler.cell(two)
        except FaultError:
            unalike.add(ref)
            continue
        moving = _moving(compiler.reads[one], compiler.reads[two], along)
        if moving is None or {_moved(c, along, -copies.start) for c in moving} - {*cells} or unalike & {*cells}:
            unalike.add(ref)
        elif isinstance(slot, Slot):
            first[one] = slot
            shared.update(set(compiler.reads[one]).intersection(compiler.reads[two]))
    differs = varying(compiler.builder)
    read = (CellRef(region.sheet, *at) for region in shared for at in (region.area[:2], *region.filled()))
    shares_draws = any(isinstance(cell := compiler.compiled.get(ref), Slot) and differs[cell.index] for ref in read)
    order = {sheet: at for at, sheet in enumerate(compiler.sheets.in_book)}
    cells = sorted((ref for ref, slot in first.items() if differs[slot.index]), key=lambda r: (order[r.sheet], r[1:]))
    return Copies(tuple(cells), along, len(copies), shares_draws) if cells else None
