"""Compiles the cells that are asked for, and those that they read, without recursion between cells."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Protocol

import numpy as np

from riskcast import limits
from riskcast.cells.book import Book, Cell, ErrorValue, Formula
from riskcast.expressions.parser import parse_formula
from riskcast.expressions.syntax import Call, ExpressionError, Node, UnsupportedError
from riskcast.formulas.expression import Scope
from riskcast.formulas.grids import Layout, cell_of
from riskcast.formulas.program import PENDING, Builder, Operand, Slot, cells_in, is_constant
from riskcast.formulas.references import Atlas, Region, Spot
from riskcast.formulas.values import (
    BLANK,
    EMPTY,
    Mixed,
    Value,
    chosen,
    from_plain,
    from_plains,
    is_kind,
    mixed,
    to_plain,
)
from riskcast.problems import InputError, Problem, Problems, refusal

_MOST_CELLS_IN_A_RANGE = 20_000_000
_LOOP_CELLS_NAMED = 8


class Extension(Protocol):
    """Knows the functions that draw random numbers."""

    def call(self, node: Call, scope: Scope) -> Operand | None:
        """None for a function that is not its own. Raises `ExpressionError`."""

    def finished(self, spot: Spot, result: Operand, scope: Scope) -> None: ...


class FaultError(InputError):
    """A cell that cannot be worked out, and so also any cell that needs it."""

    def __init__(self, problem: Problem, is_random: bool) -> None:
        super().__init__([problem])
        self.is_random = is_random


@dataclass
class Attempt:
    """One try at a cell. It is tried again once the cells that it lacked are compiled."""

    spot: Spot
    lacking: dict[Spot, None] = field(default_factory=dict)
    reads: list[Region] = field(default_factory=list)
    draws: int = 0
    reads_random: bool = False


class Compiler:
    def __init__(self, book: Book, extension: Extension, problems: Problems) -> None:
        self.atlas, self.builder, self.extension, self.problems = Atlas(book), Builder(), extension, problems
        self.overrides: dict[Spot, Callable[[Scope], Operand]] = {}
        self.compiled: dict[Spot, Operand | FaultError] = {}
        self.reads: dict[Spot, list[Region]] = {}
        self.most_formulas: float = limits.FORMULAS
        self.parse: Callable[[str], Node] = lru_cache(maxsize=4096)(parse_formula)
        self._empty_inputs: list[Spot] = []
        self._arrays: dict[Spot, Operand] = {}
        self._ranges: dict[Region, Operand] = {}
        self._open: dict[Spot, None] = {}  # the chain of cells that wait for one another

    def override(self, spot: Spot, work: Callable[[Scope], Operand]) -> None:
        """The work stands in for whatever the cell holds."""
        self.overrides[spot] = work
        if (spot.row, spot.column) not in spot.page.sheet.cells:
            self._empty_inputs.append(spot)

    def cell(self, spot: Spot) -> Operand:
        """Raises `FaultError`."""
        return self.settled(spot, lambda scope: self.read(spot, scope.attempt))

    def settled(self, spot: Spot, work: Callable[[Scope], Operand]) -> Operand:
        """The result of some work as if it stood at the spot, with all that it reads compiled."""
        with np.errstate(all="ignore"):
            while True:
                attempt = Attempt(spot)
                try:
                    result = work(Scope(self, attempt, spot.page))
                except ExpressionError as error:
                    raise FaultError(Problem(spot.place, _sentence(error)), attempt.reads_random) from None
                if not attempt.lacking:
                    return result
                self._compile(list(attempt.lacking))

    def read(self, spot: Spot, attempt: Attempt) -> Operand:
        known = self.compiled.get(spot)
        if known is None:
            cell = spot.page.sheet.cells.get((spot.row, spot.column))
            if not self._is_worked_out(spot, cell):
                return from_plain(cell.value) if cell else EMPTY
            attempt.lacking[spot] = None
            return PENDING
        if isinstance(known, FaultError):
            raise known.with_traceback(None)
        attempt.reads_random |= type(known) is Slot
        return known

    def _is_worked_out(self, spot: Spot, cell: Cell | None) -> bool:
        return (cell is not None and cell.formula is not None) or (bool(self.overrides) and spot in self.overrides)

    def range(self, region: Region, attempt: Attempt) -> Operand:
        region = self.atlas.trimmed(region)
        if (known := self._ranges.get(region)) is None:
            rows, columns = region.size
            if rows * columns > _MOST_CELLS_IN_A_RANGE:
                raise ExpressionError(f"a range has more than {_MOST_CELLS_IN_A_RANGE:,} cells, which is the limit")
            if (known := self._gathered(region, attempt)) is not PENDING:
                self._ranges[region] = known
        attempt.reads_random |= type(known) is Slot
        return known

    def _gathered(self, region: Region, attempt: Attempt) -> Operand:
        (rows, columns), (top, left, _, _), cells = region.size, region.area, region.page.sheet.cells
        fixed, random, is_pending = {}, {}, False
        empty_inputs = [
            s[1:]
            for s in self._empty_inputs
            if s.page is region.page and 0 <= s.row - top < rows and 0 <= s.column - left < columns
        ]
        for row, column in sorted([*region.filled(), *empty_inputs]) if empty_inputs else region.filled():
            spot, cell = Spot(region.page, row, column), cells.get((row, column))
            position = (row - top) * columns + column - left
            if cell and not self._is_worked_out(spot, cell):
                fixed[position] = cell.value
            elif (operand := self.read(spot, attempt)) is PENDING:
                is_pending = True
            elif isinstance(operand, Slot):
                random[position] = operand
            else:
                fixed[position] = to_plain(operand)  # type: ignore[arg-type]
        if is_pending:
            return PENDING
        given = mixed(from_plains(list(fixed.values())))
        numbers, kinds = np.zeros((rows, columns, 1)), np.full((rows, columns, 1), BLANK)
        numbers.put(list(fixed), given.numbers)
        kinds.put(list(fixed), given.kinds)
        grid = Mixed(numbers, kinds, given.words) if kinds.any() else numbers
        if not random:
            return grid
        return self.builder.call(Layout(grid, bool(fixed), tuple(random)), list(random.values()), rows * columns)

    def _compile(self, waiting: list[Spot]) -> None:
        waiting.reverse()
        while waiting:
            spot = waiting[-1]
            if spot not in self.compiled:
                self._open[spot] = None
                if lacking := self._try(spot):
                    waiting += reversed(lacking)
                    continue
                del self._open[spot]
            waiting.pop()
            if len(self.compiled) + len(self._open) > self.most_formulas:
                raise refusal(
                    spot.place, f"More than {limits.FORMULAS:,} formulas feed the outputs, which is the limit"
                )

    def _try(self, spot: Spot) -> list[Spot]:
        """Returns the cells to compile first, if there are any."""
        attempt = Attempt(spot)
        try:
            result = self._result(spot, attempt)
            if looped := next((other for other in attempt.lacking if other in self._open), None):
                raise self._circular(looped)
        except FaultError as fault:
            is_random = fault.is_random or attempt.reads_random or bool(attempt.draws)
            self.compiled[spot] = fault if is_random == fault.is_random else FaultError(fault.problems[0], is_random)
        except ExpressionError as error:
            is_random = attempt.reads_random or bool(attempt.draws) or not isinstance(error, UnsupportedError)
            self.compiled[spot] = FaultError(Problem(spot.place, _sentence(error)), is_random)
        else:
            if attempt.lacking:
                return list(attempt.lacking)
            self.compiled[spot] = result
        self.reads[spot] = attempt.reads
        return []

    def _result(self, spot: Spot, attempt: Attempt) -> Operand:
        scope, cell = Scope(self, attempt, spot.page), spot.page.sheet.cells.get((spot.row, spot.column))
        if spot in self.overrides:
            result = self.overrides[spot](scope)
        else:
            assert cell and cell.formula
            try:
                result = self._formula(spot, cell.formula, scope)
            except UnsupportedError as error:
                result = self._stored(cell, scope, error)
        if not attempt.lacking:
            self.extension.finished(spot, result, scope)
        return result

    def _formula(self, spot: Spot, formula: Formula, scope: Scope) -> Operand:
        if formula.data_table:
            raise ExpressionError(
                "this is a What-If data table, which riskcast cannot work out; use the cell that it repeats"
            )
        if formula.array is None:
            result = scope.moved(spot.row - formula.row, spot.column - formula.column).value(self.parse(formula.text))
            return self._shown(self.builder.call(cell_of, [result]) if cells_in(result) else result)
        origin = Spot(spot.page, formula.row, formula.column)
        if (whole := self._arrays.get(origin)) is None:
            whole = scope.for_arrays(formula.array).value(self.parse(formula.text))
            if scope.attempt.draws and not cells_in(whole) and formula.array[:2] != formula.array[2:]:
                raise ExpressionError(
                    "one draw fills several cells of an array formula; give each cell a formula of its own"
                )
            if whole is not PENDING and not scope.attempt.lacking:
                self._arrays[origin] = whole
        down, across = spot.row - formula.array.top, spot.column - formula.array.left
        return self._shown(self.builder.call(cell_of, [whole, down, across]) if cells_in(whole) else whole)

    def _shown(self, result: Operand) -> Operand:
        """A formula that points at a blank shows 0."""
        if isinstance(result, Slot) and getattr(self.builder.steps[result.index].function, "__module__", "").endswith(
            "operators"
        ):
            return result
        return self.builder.call(never_blank, [result])

    def _stored(self, cell: Cell, scope: Scope, error: UnsupportedError) -> Operand:
        """The file's own result may stand in for an unknown function, but only where nothing random reaches it."""
        assert cell.formula
        spot = scope.attempt.spot
        moved = (
            scope if cell.formula.array else scope.moved(spot.row - cell.formula.row, spot.column - cell.formula.column)
        )
        operands = list(moved.everything_read(self.parse(cell.formula.text)))
        if scope.attempt.lacking:
            return PENDING
        if not all(map(is_constant, operands)):
            scope.attempt.reads_random = True
        if scope.attempt.reads_random or cell.value is None or isinstance(cell.value, ErrorValue):
            raise error
        self.problems.warn(
            spot.place, f"{_sentence(error)}; no random cell reaches this one, so its stored value is used"
        )
        return from_plain(cell.value)

    def _circular(self, start: Spot) -> FaultError:
        chain = list(self._open)
        loop = [str(spot.place) for spot in (*chain[chain.index(start) :], start)]
        listed = " > ".join(loop if len(loop) <= _LOOP_CELLS_NAMED else [*loop[:4], "...", *loop[-3:]])
        return FaultError(Problem(start.place, f"This is a circular reference: {listed}"), is_random=False)

    def formula_spots(self) -> Iterator[Spot]:
        for page in self.atlas.pages:
            if not page.sheet.is_result:
                yield from (Spot(page, *at) for at, cell in sorted(page.sheet.cells.items()) if cell.formula)


def never_blank(value: Value) -> Value:
    if isinstance(value, Mixed) and (value.kinds == BLANK).any():
        return chosen(is_kind(value, BLANK), np.zeros(()), value) if value.kinds.ndim else value.numbers
    return value


def _sentence(error: Exception) -> str:
    text = str(error)
    return (
        f"This formula cannot be read: {text}" if text.startswith(("it ", "a ", "an ")) else text[:1].upper() + text[1:]
    )
