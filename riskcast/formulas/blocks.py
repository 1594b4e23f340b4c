"""Which filled blocks may read which, told from each block's one formula. It errs only towards too many."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from math import prod
from operator import itemgetter

from riskcast.cells.book import Area
from riskcast.expressions.lexer import LAST_COLUMN, LAST_ROW
from riskcast.expressions.syntax import Binary, Call, Name, Node, Unary
from riskcast.formulas.calls import is_simulation_function
from riskcast.formulas.index import FormulaIndex
from riskcast.formulas.references import CellRef, CellSet, IndexedSheet, Region

_WHOLE_SHEET = Area(1, 1, LAST_ROW, LAST_COLUMN)
_READ_FURTHER = frozenset({"OFFSET", "SUMIF", "AVERAGEIF", "LOOKUP", "ANCHORARRAY"})  # than the ranges that they name


@dataclass(eq=False)
class FilledBlock:
    """The cells that share one formula, row by row. It may be one cell."""

    refs: list[CellRef] = field(default_factory=list)
    may_spill: bool = False

    @cached_property
    def outermost(self) -> set[CellRef]:
        """A cell in each of its first and last rows and columns."""
        return {self.refs[0], self.refs[-1], min(self.refs, key=itemgetter(2)), max(self.refs, key=itemgetter(2))}

    @cached_property
    def area(self) -> Area:
        """Around its cells. An array may spill to any size."""
        area = _around(Area(row, column, row, column) for _, row, column in self.outermost)
        return area._replace(bottom=LAST_ROW, right=LAST_COLUMN) if self.may_spill else area


def filled_blocks(index: FormulaIndex) -> "FilledBlocks":
    """The blocks of the index's book, which the index then holds."""
    if not isinstance(blocks := vars(index).get("_blocks"), FilledBlocks):
        blocks = vars(index)["_blocks"] = FilledBlocks(index)
    return blocks


class FilledBlocks:
    """A book's formulas by block. Those that no draw can reach need not be compiled to see that they are fixed."""

    def __init__(self, index: FormulaIndex) -> None:
        self._index = index
        self._blocks: dict[IndexedSheet, dict[int, FilledBlock]] = defaultdict(lambda: defaultdict(FilledBlock))
        for ref, formula in index.formulas():
            self._blocks[ref[0]][id(formula)].refs.append(ref)
        self._readers: dict[Region, list[FilledBlock]] = defaultdict(list)
        self.named: set[Region] = set()  # around all that the formulas name
        self._spilling: dict[IndexedSheet, list[FilledBlock]] = defaultdict(list)
        self._indirect: list[FilledBlock] = []  # those that may read any cell
        self._sources: list[FilledBlock] = []  # those that may be random whatever they name
        for block in self:
            self._add(block)
        self._regions: dict[FilledBlock, list[Region]] = defaultdict(list)  # those that hold some of each
        for region in self._readers:
            for block in self._within(region):
                self._regions[block].append(region)

    def __iter__(self) -> Iterator[FilledBlock]:
        return (block for blocks in self._blocks.values() for block in blocks.values())

    def _add(self, block: FilledBlock) -> None:
        index, first = self._index, block.refs[0]
        nodes = [node for node, _ in index.nodes(first)]
        if (formula := first.formula) and formula.array and index.is_dynamic(first):
            block.may_spill = True
            self._spilling[first.sheet].append(block)
        named = zip(*map(index.named_regions, block.outermost), strict=True)
        regions = {region for found in named for region in _spanned(found)}
        self.named |= regions
        if any(map(_reads_further, nodes)):
            regions = {Region(region.sheet, _WHOLE_SHEET) for region in regions}
        for region in regions:
            self._readers[region].append(block)
        names = {node.name.upper() for node in nodes if isinstance(node, Call | Name)}
        if not nodes or "INDIRECT" in names or any(region.sheet.stored.is_result for region in regions):
            self._indirect.append(block)
        elif any(map(is_simulation_function, names)):
            self._sources.append(block)

    def _within(self, region: Region) -> Iterable[FilledBlock]:
        sheet, area = region
        if prod(region.size) >= len(blocks := self._blocks[sheet]):
            return [block for block in blocks.values() if block.area.overlaps(area)]
        cells = map(sheet.loose_cells.get, product(range(area.top, area.bottom + 1), range(area.left, area.right + 1)))
        found = {blocks[id(cell.formula)] for cell in cells if cell and id(cell.formula) in blocks}
        return found.union(block for block in self._spilling[sheet] if block.area.overlaps(area))

    def reading(self, cells: Iterable[CellRef]) -> set[FilledBlock]:
        """The blocks that may read any of these cells, directly or through others."""
        filed = CellSet(cells := list(cells))
        regions = filter(filed.count_in, self._readers) if cells else ()
        direct = [block for region in regions for block in self._readers[region]]
        return self._with_readers([*direct, *self._indirect] if cells else ())

    @cached_property
    def random(self) -> set[FilledBlock]:
        """The blocks that may differ by trial or read a statistic, as the book stands."""
        return self._with_readers([*self._sources, *self._indirect])

    def may_be_random(self, inputs: Iterable[CellRef] = ()) -> list[CellRef]:
        """The cells of the random blocks and of those that may read the inputs, in the order of the book."""
        blocks = self.random | self.reading(inputs)
        formulas = {
            formula for on_sheet in self._blocks.values() for formula, block in on_sheet.items() if block in blocks
        }
        return [ref for ref, formula in self._index.formulas() if id(formula) in formulas]

    def _with_readers(self, blocks: Iterable[FilledBlock]) -> set[FilledBlock]:
        found, seen = set(blocks), set[Region]()
        waiting = list(found)
        while waiting:
            for region in self._regions.get(waiting.pop(), ()):
                if region not in seen:
                    seen.add(region)
                    waiting += (new := set(self._readers[region]) - found)
                    found |= new
        return found


def _spanned(found: Sequence[list[Region]]) -> list[Region]:
    """Around what one reference names from several cells, on each sheet."""
    if len(found) == 1:
        return found[0]
    regions = [region for regions in found for region in regions]
    return [Region(on, _around(area for sheet, area in regions if sheet is on)) for on in {r.sheet for r in regions}]


def _around(areas: Iterable[Area]) -> Area:
    tops, lefts, bottoms, rights = zip(*areas, strict=True)
    return Area(min(tops), min(lefts), max(bottoms), max(rights))


def _reads_further(node: Node) -> bool:
    if isinstance(node, Call):
        return node.name.upper() in _READ_FURTHER
    return isinstance(node, Binary | Unary) and node.operator in (":", "#")
