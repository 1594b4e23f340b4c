"""Compiles the cells that are asked for, and those that they read, without recursion between cells."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np

from riskcast.cells.book import Book, Cell, ErrorValue, Formula
from riskcast.core import limits
from riskcast.core.problems import InputError, Problem, Problems, refusal
from riskcast.core.progress import report_progress
from riskcast.expressions.syntax import ExpressionError, Node, UnsupportedError
from riskcast.formulas.compiling.circular_references import CircleFinder
from riskcast.formulas.compiling.closures import closure_of
from riskcast.formulas.compiling.ranges import range_of
from riskcast.formulas.compiling.reach import everything_read
from riskcast.formulas.compiling.reads import Reads
from riskcast.formulas.compiling.running_ranges import RunningRanges
from riskcast.formulas.compiling.scope import Attempt, Closure, Extension, Scope, by_identity
from riskcast.formulas.compiling.spills import Spills
from riskcast.formulas.compiling.stretches import Lines, Stretches
from riskcast.formulas.functions import FUNCTIONS, SPECIAL_FORMS
from riskcast.formulas.functions.logic import branch
from riskcast.formulas.index import formula_index
from riskcast.formulas.program import PENDING, Builder, Operand, Pending, Slot, cells_in, is_by_trial, is_constant
from riskcast.formulas.references import CellRef, IndexedSheet, Region
from riskcast.formulas.values.encoding import (
    BLANK,
    Mixed,
    Value,
    chosen,
    from_plain,
    is_kind,
    to_plain,
)
from riskcast.formulas.values.grids import cell_of
from riskcast.formulas.values.operators import OPERATIONS
from riskcast.formulas.values.precision import rounding_of

_MOST_CELLS_IN_A_RANGE = 20_000_000
_LOOP_CELLS_NAMED = 8
_NESTED_STEPS = 100  # so far back, the branches of an IF are searched for a blank
_OPERATIONS = frozenset(map(id, OPERATIONS))
_HOW_TO_ITERATE = "If it is meant, tick Enable iterative calculation in File > Options > Formulas, and save"


class FaultError(InputError):
    """A cell that cannot be worked out, and so also any cell that needs it."""

    def __init__(self, problem: Problem, is_random: bool) -> None:
        super().__init__([problem])
        self.is_random = is_random


class Compiler:
    """Turns a book's cells into the steps of a program, each when it is first asked for."""

    def __init__(self, book: Book, extension: Extension, problems: Problems) -> None:
        self.index = formula_index(book)
        self.sheets, self.builder, self.extension, self.problems = self.index.sheets, Builder(), extension, problems
        self.functions, self.forms = FUNCTIONS, SPECIAL_FORMS
        self.overrides: dict[CellRef, Callable[[Scope], Operand]] = {}
        self.compiled: dict[CellRef, Operand | FaultError] = {}
        self.reads = Reads()
        self.table_cell: Callable[[Scope], Operand] | None = None  # works out a cell of a What-If data table
        self.whole_lines: Callable[[Region], Lines] | None = None  # gives a range many cells from one slot
        self._stretches = Stretches(self)
        self.stored: list[CellRef] = []  # the cells whose stored values stand in for their formulas
        self.loops: list[list[CellRef]] = []  # the groups of cells that are iterated, each row by row
        self.most_formulas: float = limits.FORMULAS
        self.parse = self.index.parse
        self.closure: Callable[[Node, IndexedSheet], Closure] = by_identity(partial(closure_of, self))
        self._text: Callable[[str], Value] = lru_cache(maxsize=4096)(from_plain)  # so that equal texts are one object
        self._empty_inputs: list[CellRef] = []
        self._arrays: dict[CellRef, Operand] = {}
        self._spills = Spills(self, self._arrays)
        self._ranges: dict[Region, Operand] = {}
        self._table_ranges: set[Region] = set()  # those in which a data table's cell has been tried
        self._open: dict[CellRef, None] = {}  # the chain of cells that wait for one another
        self._circles = CircleFinder(self.builder, book.iteration, problems) if book.iteration else None
        self.running = None if book.iteration else RunningRanges(self)  # what a circle reads holds only within it
        self._in_circles: dict[CellRef, Operand | FaultError] = {}  # results that wait for the rest of their group
        self._stand_ins_read = 0  # what reads one holds only within its loop, and must not be kept for other cells
        self.is_iterative = book.iteration is not None
        self._never_blank: set[int] = set()  # the slots of the cells' results
        self._is_rounded = book.precision_as_displayed

    def override(self, ref: CellRef, work: Callable[[Scope], Operand]) -> None:
        """Makes the work stand in for whatever the cell holds."""
        self.overrides[ref] = work
        self.closure = by_identity(partial(closure_of, self))  # the old ones may remember what it held
        if (ref.row, ref.column) not in ref.sheet.cells:
            self._empty_inputs.append(ref)

    def cell(self, ref: CellRef) -> Operand:
        """The cell's compiled value. Raises `FaultError`."""
        if (known := self.compiled.get(ref)) is not None and not isinstance(known, FaultError):
            return known
        return self.settled(ref, lambda scope: self.read(ref, scope.attempt))

    def compile(self, refs: Iterable[CellRef]) -> None:
        """Compiles each of these formulas or overridden cells, so that `compiled` has its value or its fault."""
        with np.errstate(all="ignore"):
            self._compile(list(refs))

    def settled(self, ref: CellRef, work: Callable[[Scope], Operand]) -> Operand:
        """The result of some work as if it stood at that cell, with all that it reads compiled."""
        with np.errstate(all="ignore"):
            while True:
                attempt = Attempt(ref)
                try:
                    result = work(Scope(self, attempt, ref.sheet))
                except ExpressionError as error:
                    raise FaultError(Problem(ref.place, _sentence(error)), attempt.reads_random) from None
                if not attempt.lacking:
                    return result
                self._compile(list(attempt.lacking))

    def read(self, ref: CellRef, attempt: Attempt) -> Operand:
        known = self.compiled.get(ref)
        if known is None:
            if not self._is_worked_out(ref, cell := ref.cell):
                return self._typed(ref, cell) if cell else self._spills.empty_cell(ref, attempt)
            if self._circles and (stand_in := self._circles.stand_in(ref)):
                self._stand_ins_read += 1
                attempt.reads_random = True
                return stand_in
            attempt.lacking[ref] = None
            return PENDING
        if type(known) is Slot:
            attempt.reads_random |= not known.is_steady
        elif isinstance(known, FaultError):
            raise known.with_traceback(None)
        return known

    def _typed(self, ref: CellRef, cell: Cell) -> Value:
        if type(cell.value) is not float:
            return self._text(cell.value) if type(cell.value) is str else from_plain(cell.value)
        value = np.array(cell.value)
        if not self._is_rounded:
            return value
        try:
            return rounding(value) if (rounding := rounding_of(cell)) else value
        except ExpressionError:
            return value  # Excel has already rounded what is typed

    def _is_worked_out(self, ref: CellRef, cell: Cell | None) -> bool:
        return (cell is not None and cell.formula is not None) or (bool(self.overrides) and ref in self.overrides)

    def spill(self, ref: CellRef, attempt: Attempt) -> Operand | None:
        """The array that spills from the cell; None where it has the size that the file gives it."""
        return self._spills.whole(ref, attempt)

    def range(self, region: Region, attempt: Attempt) -> Operand:
        if (trimmed := self.sheets.trimmed(region)) != region:
            self._spills.check_within(region, trimmed, attempt)
            region = trimmed
        if (known := self._ranges.get(region)) is None:
            rows, columns = region.size
            if rows * columns > _MOST_CELLS_IN_A_RANGE:
                raise ExpressionError(f"a range has more than {_MOST_CELLS_IN_A_RANGE:,} cells, which is the limit")
            stand_ins = self._stand_ins_read
            if (known := self._gathered(region, attempt)) is not PENDING and stand_ins == self._stand_ins_read:
                self._ranges[region] = known
        attempt.reads_random |= is_by_trial(known)
        return known

    def _gathered(self, region: Region, attempt: Attempt) -> Operand:
        (_, columns), (sheet, (top, left, _, _)) = region.size, region
        spilled = self._spills.reached(region, attempt)
        others = {ref[1:] for ref in self._empty_inputs if ref.sheet is sheet and region.area.holds(*ref[1:])}
        others.update(spilled or ())
        fixed, random, is_pending = {}, {}, spilled is None
        compiled: Mapping[Any, Operand | FaultError] = self.compiled  # a plain tuple finds a `CellRef` too
        lines, filled = self.whole_lines(region) if self.whole_lines else ((), ())
        if not lines:
            lines, filled = self._stretches.within(region)
        for row, column in sorted([*filled, *others]) if others else filled:
            position = (row - top) * columns + column - left
            if type(known := compiled.get((sheet, row, column))) is Slot:
                random[position] = known
                attempt.reads_random |= not known.is_steady
                continue
            ref, cell = CellRef(sheet, row, column), sheet.cells.get((row, column))
            if cell and not self._is_worked_out(ref, cell):
                fixed[position] = to_plain(self._typed(ref, cell)) if self._is_rounded else cell.value
            elif (operand := self.read(ref, attempt)) is PENDING:
                is_pending = True
                # A data table's cells nearly always fail together, and the first then spares the others.
                if cell and cell.formula and cell.formula.data_table and region not in self._table_ranges:
                    self._table_ranges.add(region)
                    break
            elif isinstance(operand, Slot):
                random[position] = operand
            else:
                fixed[position] = to_plain(operand)  # type: ignore[arg-type]
        attempt.reads_random |= bool(lines)
        return PENDING if is_pending else range_of(self.builder, region.size, fixed, random, lines)

    def _compile(self, waiting: list[CellRef]) -> None:
        waiting.reverse()
        while waiting:
            ref = waiting[-1]
            if ref not in self.compiled and ref not in self._in_circles:
                is_new, self._open[ref] = ref not in self._open, None
                if self._circles:
                    self._circles.begin(ref)
                if lacking := (is_new and self._surely_lacking(ref)) or self._try(ref):
                    waiting += reversed(lacking)
                    continue
                del self._open[ref]
                if self._circles:
                    self._close_circle(ref, self._circles)
            waiting.pop()
            if len(self.compiled) % 1024 == 1023:
                report_progress("formulas compiled", len(self.compiled))
            if len(self.compiled) + len(self._open) > self.most_formulas:
                raise refusal(ref.place, f"More than {limits.FORMULAS:,} formulas feed the outputs, which is the limit")

    def _close_circle(self, ref: CellRef, circles: CircleFinder) -> None:
        """Holds the cell's result back until its whole group is compiled. A fault in one cell is a fault in all."""
        self._in_circles[ref] = self.compiled.pop(ref)
        group = {member: self._in_circles.pop(member) for member in circles.end(ref)}
        if group and circles.is_read(ref):
            self.loops.append(list(group))
        sound = {member: result for member, result in group.items() if not isinstance(result, FaultError)}
        fault = next((result for result in group.values() if isinstance(result, FaultError)), None)
        self.compiled.update(dict.fromkeys(group, fault) if fault else circles.repeated(sound))

    def _surely_lacking(self, ref: CellRef) -> list[CellRef]:
        """What an attempt at the cell would lack, where that can be told without one."""
        formula = ref.formula
        if not formula or formula.array or formula.data_table or self._circles or ref in self.overrides:
            return []
        try:
            pointers = self.closure(self.parse(formula.text), ref.sheet).reads
        except ExpressionError:
            return []
        lacking, down, across = [], ref.row - formula.row, ref.column - formula.column
        for pointer in pointers or ():
            known = self.compiled.get(other := pointer.cell(down, across))
            if type(known) is FaultError or other in self._open:
                return []
            if known is None and self._is_worked_out(other, other.cell):
                lacking.append(other)
        return lacking

    def _try(self, ref: CellRef) -> list[CellRef]:
        """Compiles the cell, or else returns the cells to compile first."""
        attempt = Attempt(ref)
        try:
            result = self._result(ref, attempt)
            if attempt.lacking and (looped := next((other for other in attempt.lacking if other in self._open), None)):
                raise self._circular(looped)
        except FaultError as fault:
            is_random = fault.is_random or attempt.reads_random or bool(attempt.draws)
            self.compiled[ref] = fault if is_random == fault.is_random else FaultError(fault.problems[0], is_random)
        except ExpressionError as error:
            is_random = attempt.reads_random or bool(attempt.draws) or not isinstance(error, UnsupportedError)
            self.compiled[ref] = FaultError(Problem(ref.place, _sentence(error)), is_random)
        else:
            if attempt.lacking:
                return list(attempt.lacking)
            self.compiled[ref] = result
        self.reads[ref] = attempt.reads
        return []

    def _result(self, ref: CellRef, attempt: Attempt) -> Operand:
        scope, cell = Scope(self, attempt, ref.sheet), ref.cell
        if ref in self.overrides:
            result = self.overrides[ref](scope)
        else:
            assert cell and cell.formula
            try:
                result = self._formula(ref, cell.formula, scope)
            except UnsupportedError as error:
                result = self._stored(cell, scope, error)
        if self._is_rounded and (rounding := rounding_of(cell)):
            result = self.builder.call(rounding, [result])
        if not attempt.lacking:
            self.extension.finished(ref, result, scope)
        return result

    def _formula(self, ref: CellRef, formula: Formula, scope: Scope) -> Operand:
        if formula.data_table:
            if self.table_cell:
                return self.table_cell(scope)
            raise ExpressionError(
                "this is a What-If data table, which riskcast cannot work out; use the cell that it repeats"
            )
        if formula.array is None:
            moved = Scope(self, scope.attempt, ref.sheet, ref.row - formula.row, ref.column - formula.column)
            result = self.closure(self.parse(formula.text), ref.sheet).value(moved)
            return self._as_shown(self.builder.call(cell_of, [result]) if cells_in(result) else result)
        origin = CellRef(ref.sheet, formula.row, formula.column)
        if (whole := self._arrays.get(origin)) is None:
            stand_ins = self._stand_ins_read
            whole = scope.for_arrays(formula.array).value(self.parse(formula.text))
            if scope.attempt.draws and not cells_in(whole) and formula.array[:2] != formula.array[2:]:
                raise ExpressionError(
                    "one draw fills several cells of an array formula; give each cell a formula of its own"
                )
            is_in_circle = stand_ins != self._stand_ins_read
            if is_in_circle and scope.attempt.draws and formula.array[:2] != formula.array[2:]:
                raise ExpressionError("this array formula draws inside a circular reference; draw in other cells")
            if is_in_circle and whole is not PENDING and self._spills.is_resized(origin, whole):
                raise ExpressionError("the size of this array changes inside a circular reference")
            if whole is not PENDING and not scope.attempt.lacking and not is_in_circle:
                self._arrays[origin] = whole
        down, across = ref.row - formula.array.top, ref.column - formula.array.left
        if (spilled := self._spills.cell(origin, whole, down, across)) is not None:
            return spilled
        return self._as_shown(self.builder.call(cell_of, [whole, down, across]) if cells_in(whole) else whole)

    def _as_shown(self, result: Operand) -> Operand:
        """The result as its cell shows it: a blank is 0. What gives no blank needs no further step."""
        if not isinstance(result, Slot):
            return result if isinstance(result, Pending) else never_blank(result)
        if id(self.builder.steps[result.index].function) in _OPERATIONS:
            return result
        if result.index in self._never_blank or self._may_be_blank(result):  # a cell that shows another has a slot too
            result = self.builder.call(never_blank, [result])
        else:
            self.builder.spared[result.index] += 1
        if isinstance(result, Slot):
            self._never_blank.add(result.index)
        return result

    def _may_be_blank(self, operand: Operand) -> bool:
        if not isinstance(operand, Slot):
            return isinstance(operand, Mixed) and BLANK in operand.kinds
        step = self.builder.steps[operand.index]
        if operand.index in self._never_blank or id(step.function) in _OPERATIONS:
            return False
        if step.function is branch and len(self.builder.steps) - operand.index < _NESTED_STEPS:
            return any(map(self._may_be_blank, step.arguments[1:]))
        return not getattr(step.function, "gives_numbers", False)

    def _stored(self, cell: Cell, scope: Scope, error: UnsupportedError) -> Operand:
        """The file's own result, which may stand in for an unknown function where nothing random reaches it."""
        assert cell.formula
        ref = scope.attempt.ref
        moved = scope.moved(*cell.formula.shift_to(ref.row, ref.column))
        operands = list(everything_read(moved, self.parse(cell.formula.text)))
        if scope.attempt.lacking:
            return PENDING
        if not all(map(is_constant, operands)):
            scope.attempt.reads_random = True
        if scope.attempt.reads_random or cell.value is None or isinstance(cell.value, ErrorValue):
            raise error
        self.problems.warn(
            ref.place, f"{_sentence(error)}; no random cell reaches this one, so its stored value is used"
        )
        self.stored.append(ref)
        return from_plain(cell.value)

    def _circular(self, start: CellRef) -> FaultError:
        chain = list(self._open)
        loop = [str(ref.place) for ref in (*chain[chain.index(start) :], start)]
        listed = " > ".join(loop if len(loop) <= _LOOP_CELLS_NAMED else [*loop[:4], "...", *loop[-3:]])
        return FaultError(
            Problem(start.place, f"This is a circular reference: {listed}. {_HOW_TO_ITERATE}"), is_random=False
        )

    def formula_refs(self) -> Iterator[CellRef]:
        return iter(self.index.formula_refs)


def never_blank(value: Value) -> Value:
    """The value with 0 for each blank, as a formula that reads an empty cell shows it."""
    if isinstance(value, Mixed) and (value.kinds == BLANK).any():
        return chosen(is_kind(value, BLANK), np.zeros(()), value) if value.kinds.ndim else value.numbers
    return value


def _sentence(error: Exception) -> str:
    text = str(error)
    return text[:1].upper() + text[1:]
