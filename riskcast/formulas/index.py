"""The index of a book's formulas: each one's tree, calls, precedents and dependents, found when first asked for."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import chain, product
from typing import NamedTuple

from riskcast.cells.book import Book, Formula
from riskcast.cells.queries import formula_cells
from riskcast.core.problems import Place
from riskcast.expressions.add_ins import translated
from riskcast.expressions.parser import parse_formula
from riskcast.expressions.syntax import Call, ExpressionError, Name, Node, Reference, TableReference, Unary, walk
from riskcast.formulas.calls import calls_at, calls_in, is_draw
from riskcast.formulas.references import CellRef, IndexedSheet, Region, SheetIndex, refs_at

_MEASURES = {"ROW", "ROWS", "COLUMN", "COLUMNS"}

_DYNAMIC = {
    *("SEQUENCE", "SORT", "SORTBY", "FILTER", "UNIQUE", "TAKE", "DROP", "CHOOSECOLS", "CHOOSEROWS", "HSTACK", "VSTACK"),
    *("TOCOL", "TOROW", "RANDARRAY", "MAKEARRAY", "MAP", "SCAN", "REDUCE", "BYROW", "BYCOL", "ANCHORARRAY"),
    *("WRAPROWS", "WRAPCOLS", "EXPAND"),
}


class Origin(NamedTuple):
    """The sheet from which a node is read, and how far its relative references move."""

    sheet: IndexedSheet
    down: int
    across: int


def formula_index(book: Book) -> "FormulaIndex":
    """The book's one index. The book holds it, so both go together, and a book made by `replace` gets a new one."""
    index = vars(book).get("_formula_index")
    if not isinstance(index, FormulaIndex) or index.book is not book:
        index = vars(book)["_formula_index"] = FormulaIndex(book)
    return index


class FormulaIndex:
    """What the formulas of a book say, without working any out. The book must not change afterwards."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self._trees: dict[str, Node | None] = {}
        # For a compiler, which needs most trees only once, so few are kept. It raises `ExpressionError`.
        self.parse: Callable[[str], Node] = lru_cache(maxsize=4096)(self._parse)
        self._pointing = lru_cache(maxsize=4096)(self._pointing_nodes)

    @cached_property
    def sheets(self) -> SheetIndex:
        """The book's sheets, names and tables."""
        return SheetIndex(self.book)

    def tree(self, place: Place | CellRef) -> Node | None:
        """The cell's formula as it was first written; None where it has none, or one that cannot be parsed."""
        formula = self._ref(place).formula
        return self._tree_of(formula.text) if formula else None

    def bare_tree(self, place: Place | CellRef) -> Node | None:
        """The tree without any `+` or `@` before it, which shows whether the formula is one call or one reference."""
        node = self.tree(place)
        while isinstance(node, Unary) and node.operator in "+@":
            node = node.operand
        return node

    def calls(self, place: Place | CellRef) -> frozenset[str]:
        """The functions that the cell's formula calls, in upper case."""
        return calls_at(self._ref(place))

    def draws(self, place: Place | CellRef) -> bool:
        """Whether the cell's formula itself calls a random function."""
        return any(map(is_draw, self.calls(place)))

    def is_dynamic(self, ref: CellRef) -> bool:
        """Whether the cell's formula makes or reads an array whose size may change."""
        return not _DYNAMIC.isdisjoint(self.calls(ref)) or any(
            node.name.upper() in _DYNAMIC
            if isinstance(node, Call)
            else isinstance(node, Unary) and node.operator == "#"
            for node, _ in self.nodes(ref)
        )

    def nodes(self, place: Place | CellRef) -> Iterator[tuple[Node, Origin]]:
        """The nodes of the cell's formula, and of the defined names that it uses."""
        ref = self._ref(place)
        return walk_through_names(self.sheets, self._tree_of, self.tree(ref), ref, _origin(ref))

    def regions(self, node: Node, place: Place | CellRef) -> list[Region]:
        """Where a node of the cell's tree points, if it is a reference, a part of a table or a name for either."""
        ref = self._ref(place)
        origin, seen = _origin(ref), set()
        while isinstance(node, Name) and (named := self.sheets.definition(node, origin.sheet)):
            if named in seen or (tree := self._tree_of(named[0])) is None:
                return []
            seen.add(named)
            node, origin = tree, _origin_of_name(named[1], ref)
        return self._pointed_at(node, ref, origin)

    def precedents(self, place: Place | CellRef) -> list[Region]:
        """Each region that the cell's formula names, itself or through defined names."""
        return list(dict.fromkeys(chain.from_iterable(self.named_regions(self._ref(place)))))

    def named_regions(self, ref: CellRef) -> list[list[Region]]:
        """The same for each of its references in turn, of which all cells of a filled block have as many."""
        if not (formula := ref.formula):
            return []
        origin = _origin(ref)
        return [
            self._pointed_at(node, ref, _origin_of_name(sheet_of_name, ref) if sheet_of_name else origin)
            for node, sheet_of_name in self._pointing(formula.text, ref.sheet)
        ]

    def _pointing_nodes(self, text: str, sheet: IndexedSheet) -> list[tuple[Node, IndexedSheet | None]]:
        """The nodes that point at cells, found once for a filled block. One within a name has that name's sheet."""
        start = Origin(sheet, 0, 0)
        nodes = walk_through_names(self.sheets, self._tree_of, self._tree_of(text), CellRef(sheet, 1, 1), start)
        return [
            (node, None if origin is start else origin.sheet)
            for node, origin in nodes
            if isinstance(node, Reference | TableReference)
            or (isinstance(node, Name) and self.sheets.has_table(node.name))
        ]

    def dependents(self, place: Place | CellRef) -> list[Place]:
        """The formula cells that name this cell, in the order of the book. Result sheets are left out."""
        found = {number for block in self._readers.blocks_at(self._ref(place)) for number in block}
        return [self.formula_refs[number].place for number in sorted(found)]

    def with_all_dependents(self, refs: Iterable[CellRef], skipped: Container[CellRef] = ()) -> list[CellRef]:
        """These formula cells and all that they reach, in the order of the book. No way leads through the `skipped`."""
        waiting, found, seen = list(refs), set(), set()
        while waiting:
            if (ref := waiting.pop()) not in found and ref not in skipped:
                found.add(ref)
                for block in self._readers.blocks_at(ref):
                    if id(block) not in seen:
                        seen.add(id(block))
                        waiting += (self.formula_refs[number] for number in block)
        return [ref for ref in self.formula_refs if ref in found]

    def calling(self, is_wanted: Callable[[str], object]) -> list[CellRef]:
        """The cells that call any wanted function, in the order of the book."""
        wanted = set(filter(is_wanted, self.functions))
        if not wanted:
            return []
        texts = {text for text in self.texts if not wanted.isdisjoint(calls_in(text))}
        return [ref for ref, formula in self.formulas() if formula.text in texts]

    def formulas(self) -> Iterator[tuple[CellRef, Formula]]:
        """Each of the `formula_refs` with its formula."""
        return zip(self.formula_refs, self._formulas, strict=True)

    @cached_property
    def _formulas(self) -> list[Formula]:
        return [formula for ref in self.formula_refs if (formula := ref[0].loose_cells[ref[1:]].formula)]

    @cached_property
    def formula_refs(self) -> list[CellRef]:
        """Every formula cell outside the result sheets, sheet by sheet and row by row.

        One that only shows an address, as those of a Reading table do, reads no cell and is left out.
        """
        sheets = (sheet for sheet in self.sheets.in_book if not sheet.stored.is_result)
        refs = [ref for sheet in sheets for ref in refs_at(sheet, sorted(formula_cells(sheet.stored)))]
        return [ref for ref in refs if not self._shows_address(ref)] if "ADDRESS" in self.functions else refs

    def _shows_address(self, ref: CellRef) -> bool:
        if calls_at(ref) - _MEASURES - {"SUBSTITUTE"} != {"ADDRESS"} or not (tree := self.tree(ref)):
            return False
        nodes = list(walk(tree))
        measured = {
            id(n.arguments[0]) for n in nodes if isinstance(n, Call) and n.arguments and n.name.upper() in _MEASURES
        }
        return all(id(node) in measured for node in nodes if isinstance(node, Reference | Name | TableReference))

    @cached_property
    def texts(self) -> set[str]:
        """The text of every formula and defined name outside the result sheets."""
        cells = (cell for sheet in self.book.sheets if not sheet.is_result for cell in sheet.loose_cells.values())
        return {cell.formula.text for cell in cells if cell.formula}.union(self._definitions())

    @cached_property
    def functions(self) -> frozenset[str]:
        """Every function that those formulas and defined names call, in upper case."""
        return frozenset(name for text in self.texts for name in calls_in(text))

    @cached_property
    def functions_of_names(self) -> frozenset[str]:
        """The functions that defined names call, in upper case."""
        return frozenset(name for text in self._definitions() for name in calls_in(text))

    def _definitions(self) -> Iterator[str]:
        yield from self.book.names.values()
        yield from (text for sheet in self.book.sheets if not sheet.is_result for text in sheet.names.values())

    def _ref(self, place: Place | CellRef) -> CellRef:
        return place if isinstance(place, CellRef) else self.sheets.ref(place)

    def _parse(self, text: str) -> Node:
        try:
            return self._trees.get(text) or translated(parse_formula(text), text)
        except ExpressionError as error:
            raise ExpressionError(f"this formula cannot be read: {error}") from None

    def _tree_of(self, text: str) -> Node | None:
        if text not in self._trees:
            try:
                self._trees[text] = self.parse(text)
            except ExpressionError:
                self._trees[text] = None
        return self._trees[text]

    def _pointed_at(self, node: Node, ref: CellRef, origin: Origin) -> list[Region]:
        if isinstance(node, Reference):
            return self.sheets.regions(node, *origin) or []
        if isinstance(node, Name):
            node = TableReference(node.name, (), None, None)
        region = self.sheets.table_region(node, ref) if isinstance(node, TableReference) else None
        return [region] if region else []

    @cached_property
    def _readers(self) -> "_Readers":
        readers = _Readers()
        for number, ref in enumerate(self.formula_refs):
            for region in self.precedents(ref):
                readers.add(region, number)
        return readers


def walk_through_names(
    sheets: SheetIndex, parse: Callable[[str], Node | None], tree: Node | None, ref: CellRef, origin: Origin
) -> Iterator[tuple[Node, Origin]]:
    """A tree's nodes from left to right, with those of each defined name where it is first used in the cell."""
    walks, seen = [(walk(tree), origin)] if tree else [], set()
    while walks:
        nodes, origin = walks.pop()
        for node in nodes:
            yield node, origin
            name = Name(node.name) if isinstance(node, Call) else node
            named = sheets.definition(name, origin.sheet) if isinstance(name, Name) else None
            inner = parse(named[0]) if named and named not in seen else None
            # MAX(…) is the function, even in a book that has a cell named Max.
            if named and inner and not (isinstance(node, Call) and isinstance(inner, Reference)):
                seen.add(named)
                walks += [(nodes, origin), (walk(inner), _origin_of_name(named[1], ref))]
                break


def _origin(ref: CellRef) -> Origin:
    return Origin(ref.sheet, *(formula.shift_to(ref.row, ref.column) if (formula := ref.formula) else (0, 0)))


def _origin_of_name(sheet: IndexedSheet, ref: CellRef) -> Origin:
    return Origin(sheet, ref.row - 1, ref.column - 1)  # a name's references are written for A1


class _Readers:
    """Numbers filed by region. A region is cut into a few blocks whose sides are powers of two, so none is walked."""

    def __init__(self) -> None:
        self._blocks: dict[IndexedSheet, dict[tuple[int, int], dict[tuple[int, int], list[int]]]]
        self._blocks = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))

    def add(self, region: Region, number: int) -> None:
        by_size, (top, left, bottom, right) = self._blocks[region.sheet], region.area
        if top == bottom and left == right:  # as most are
            by_size[0, 0][top - 1, left - 1].append(number)
            return
        for (height, down), (width, across) in product(_halves(top, bottom), _halves(left, right)):
            by_size[height, width][down, across].append(number)

    def blocks_at(self, ref: CellRef) -> Iterator[list[int]]:
        for (height, width), blocks in self._blocks[ref.sheet].items():
            if block := blocks.get(((ref.row - 1) >> height, (ref.column - 1) >> width)):
                yield block


def _halves(first: int, last: int) -> Iterator[tuple[int, int]]:
    """The stretches that make up a span: the power of two that is each one's length, and how many such precede it."""
    start, stop, power = first - 1, last, 0
    while start < stop:
        if start & 1:
            yield power, start
        if stop & 1:
            yield power, stop - 1
        start, stop, power = (start + 1) >> 1, stop >> 1, power + 1
