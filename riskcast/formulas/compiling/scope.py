"""Where a formula is read, and what its closures need there to make the steps of a program."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import compress
from operator import attrgetter
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import numpy as np

from riskcast.cells.book import Area
from riskcast.core import limits
from riskcast.core.problems import Problems
from riskcast.expressions import syntax
from riskcast.expressions.syntax import (
    Call,
    ExpressionError,
    Name,
    Node,
    UnsupportedError,
)
from riskcast.formulas.compiling.meanings import OMITTED, Bound, Lambda, Meaning, as_meaning
from riskcast.formulas.compiling.reads import Reads
from riskcast.formulas.index import FormulaIndex
from riskcast.formulas.program import PENDING, Builder, Operand, cells_in
from riskcast.formulas.references import CellRef, IndexedSheet, Pointer, Region, SheetIndex, region_of
from riskcast.formulas.values import operators
from riskcast.formulas.values.encoding import VALUE, Value
from riskcast.formulas.values.grids import Lifted, as_grid, stacked

if TYPE_CHECKING:  # loading the functions needs this module
    from riskcast.formulas.functions.registry import WorksheetFunction

DAYS_FROM_1900_TO_1904 = np.array(1462.0)
BUILT_IN = "_XLETA."  # marks a function that is passed by name, as SUM in BYROW(A1:C3,SUM)
_MOST_NODES_KEPT = 20_000

T = TypeVar("T")


@dataclass(slots=True)
class Attempt:
    """One try at a cell. It is tried again once the cells that it lacked are compiled."""

    ref: CellRef
    lacking: dict[CellRef, None] = field(default_factory=dict)
    reads: list[Region] = field(default_factory=list)
    draws: int = 0
    calls: int = 0  # of LAMBDAs
    reads_random: bool = False


@dataclass(slots=True)
class Closure:
    """A node that has been read once, and makes its steps for the cell of any scope on its sheet."""

    bound: Callable[[Scope], Bound]
    value: Callable[[Scope], Operand]
    reads: tuple[Pointer, ...] | None = None  # all its cells in order, if they are known without working it out
    is_anchored: bool = False  # whether it means the same in every cell
    pointer: Pointer | None = None  # if it is a reference to one cell
    is_fixed_range: bool = False  # whether it names the same several cells from every cell


class Extension(Protocol):
    """What the compiler is given to compile the functions that draw random numbers."""

    def call(self, node: Call, scope: Scope) -> Operand | None:
        """The call's value; None for a function that is not its own. Raises `ExpressionError`."""

    def finished(self, ref: CellRef, result: Operand, scope: Scope) -> None: ...


class SharedRanges(Protocol):
    """What works out a function of overlapping ranges in parts that they share."""

    def takes(self, name: str, arguments: int) -> bool: ...

    def result(self, name: str, region: Region, others: Sequence[Value], attempt: Attempt) -> Operand | None: ...


class Compilation(Protocol):
    """What one formula needs of the compiler of the whole book."""

    index: FormulaIndex
    sheets: SheetIndex
    builder: Builder
    extension: Extension
    problems: Problems
    functions: dict[str, WorksheetFunction]
    forms: dict[str, Callable[..., Any]]
    overrides: dict[CellRef, Callable[[Scope], Operand]]
    reads: Reads
    is_iterative: bool
    parse: Callable[[str], Node]
    closure: Callable[[Node, IndexedSheet], Closure]

    @property
    def running(self) -> SharedRanges | None: ...

    @property
    def compiled(self) -> Mapping[CellRef, object]: ...

    def read(self, ref: CellRef, attempt: Attempt) -> Operand: ...

    def spill(self, ref: CellRef, attempt: Attempt) -> Operand | None: ...

    def range(self, region: Region, attempt: Attempt) -> Operand: ...


@dataclass(slots=True)
class Scope:
    """Where a formula is read, and the reading of its nodes from there. It is never changed once made."""

    compiler: Compilation
    attempt: Attempt
    sheet: IndexedSheet
    down: int = 0  # how far relative references move
    across: int = 0
    array: Area | None = None  # where ranges are taken whole: the cells that the formula fills
    variables: Mapping[str, Bound] = field(default_factory=dict)
    depth: int = 0  # of names within names
    calls: int = 0  # of LAMBDAs within LAMBDAs
    tolerates_errors: bool = False
    range_node: Node | None = None  # a call that stands where a range is wanted

    def moved(self, down: int, across: int) -> Scope:
        return replace(self, down=down, across=across) if down or across else self

    def _copy(self) -> Scope:
        return Scope(*_FIELDS(self))

    def for_arrays(self, area: Area | None = None) -> Scope:
        if self.array:
            return self
        (other := self._copy()).array = area or region_of(self.attempt.ref).area
        return other

    def for_range(self, node: Node) -> Scope:
        """The scope for a node that stands where a range is wanted, so that IF may choose among whole ranges."""
        if not isinstance(node, Call):
            return self
        (other := self._copy()).range_node = node
        return other

    def for_result(self, call: Call, node: Node) -> Scope:
        """The scope for an argument that the call may give as its result."""
        return self.for_range(node) if self.range_node is call else self

    def tolerating(self) -> Scope:
        (other := self._copy()).tolerates_errors = True
        return other

    def knowing(self, variables: Mapping[str, Bound]) -> Scope:
        return replace(self, variables={**self.variables, **variables})

    def call(self, function: Callable[..., Any], arguments: Sequence[Any], cells: int = 0) -> Operand:
        return self.compiler.builder.call(function, arguments, cells)

    def each(self, function: Callable[..., Any], arguments: Sequence[Operand]) -> Operand:
        """Calls a function of single values, on every cell of any grids."""
        if not any(map(cells_in, arguments)):
            return self.compiler.builder.call(function, arguments)
        lifted = Lifted(function, tuple(range(len(arguments))), by_cell=False)
        return self.compiler.builder.call(lifted, arguments, _cells_together(arguments))

    def value(self, node: Node) -> Operand:
        return self.compiler.closure(node, self.sheet).value(self)

    def meaning(self, node: Node) -> Meaning:
        return as_meaning(self.compiler.closure(node, self.sheet).bound(self))

    def bound(self, node: Node) -> Bound:
        """The node's meaning, where a LAMBDA or a reference that differs by trial will do too."""
        return self.compiler.closure(node, self.sheet).bound(self)

    def value_of(self, meaning: Meaning) -> Operand:
        """A meaning's value. Outside an array formula, a range gives the cell in the formula's own row or column."""
        if not isinstance(meaning, list):
            return meaning
        if len(meaning) != 1:
            return VALUE
        (sheet, (top, left, bottom, right)), caller = meaning[0], self.attempt.ref
        if self.array and (top != bottom or left != right):
            return self.grid_of(meaning)
        ref = CellRef(sheet, top if top == bottom else caller.row, left if left == right else caller.column)
        return self.read(ref) if top <= ref.row <= bottom and left <= ref.column <= right else VALUE

    def read(self, ref: CellRef) -> Operand:
        """The value of one cell, which is noted as read."""
        self.attempt.reads.append(region_of(ref))
        return self.compiler.read(ref, self.attempt)

    def grid_of(self, meaning: Meaning) -> Operand:
        if not isinstance(meaning, list):
            return meaning
        if len(meaning) != 1:
            return VALUE
        self.attempt.reads.append(meaning[0])
        return self.compiler.range(meaning[0], self.attempt)

    def definition(self, node: Name) -> tuple[Node, Scope] | None:
        """A defined name's formula, and the scope in which to read it. Its references are written for A1."""
        found, ref = self.compiler.sheets.definition(node, self.sheet), self.attempt.ref
        if found is None:
            return None
        if self.depth >= limits.EXPRESSION_LEVELS // 4:
            raise ExpressionError(f"the name '{node.name[:60]}' refers to itself, or to too many other names in turn")
        scope = replace(
            self, sheet=found[1], down=ref.row - 1, across=ref.column - 1, variables={}, depth=self.depth + 1
        )
        return self.compiler.parse(found[0]), scope.for_arrays()

    def argument(self, node: Node) -> Bound:
        """An argument of a LAMBDA."""
        return OMITTED if isinstance(node, syntax.Missing) else self.for_arrays().bound(node)

    def called(self, function: Bound, arguments: Sequence[Bound]) -> Bound:
        if function is PENDING:
            return PENDING
        if not isinstance(function, Lambda):
            raise UnsupportedError("this formula calls something that is no LAMBDA")
        self.attempt.calls += 1
        if self.attempt.calls > limits.LAMBDA_CALLS:
            raise ExpressionError(f"this formula makes more than {limits.LAMBDA_CALLS:,} calls, which is the limit")
        return function.result(arguments, self.calls + 1)

    def invoke(self, function: WorksheetFunction, kinds: Sequence[str], arguments: Sequence[Operand]) -> Operand:
        if function.gives == "value" and not any(map(cells_in, compress(arguments, map("vdc".__contains__, kinds)))):
            return self.compiler.builder.call_once(function.apply, arguments)
        singles = tuple(position for position, kind in enumerate(kinds) if kind in "vdc")
        lifted = _cells_together([arguments[position] for position in singles])
        apply = Lifted(function.apply, singles, len(singles) < len(kinds)) if lifted else function.apply
        cells = max(lifted, *map(cells_in, arguments), 1) if function.gives == "grid" else lifted
        result = self.call(apply, arguments, cells)
        result = self.compiler.builder.measured(result) if function.gives == "grid" else result
        is_shifted = function.gives == "date" and self.sheet.book.date1904
        return self.each(operators.subtract, [result, DAYS_FROM_1900_TO_1904]) if is_shifted else result

    def whole(self, operand: Operand) -> Operand:
        return self.call(as_grid, [operand], cells_in(operand) or 1)


_FIELDS = attrgetter(*(each.name for each in fields(Scope)))


def by_identity(work: Callable[..., T]) -> Callable[..., T]:
    """The work on a node in a context, remembered by identity, since comparing trees costs as much as reading them."""
    known: dict[tuple[int, int], tuple[T, Node, object]] = {}

    def remembering(node: Node, context: object) -> T:
        if (found := known.get(key := (id(node), id(context)))) is None:
            if len(known) >= _MOST_NODES_KEPT:
                known.clear()
            found = known[key] = work(node, context), node, context  # held, so that nothing else gets their ids
        return found[0]

    return remembering


def check_count(node: Call, fewest: int, most: int = 255) -> None:
    """Refuses a call that has too few arguments, or too many."""
    if not fewest <= len(node.arguments) <= most:
        raise ExpressionError(f"{node.name.upper()} cannot take {len(node.arguments)} arguments")


def _cells_together(operands: Sequence[Operand]) -> int:
    """The rough size of their grid. Shapes are not known yet, so unlike sizes multiply, as a row by a column."""
    sizes = set(map(cells_in, operands)) - {0}
    return max(sizes) * (min(sizes) if len(sizes) > 1 and max(sizes) < 1000 else 1) if sizes else 0


def grid_of_cells(rows: int, *cells: Any) -> Any:
    """Single values as a grid of so many rows, filled row by row."""
    return stacked(cells, rows, len(cells) // rows)
