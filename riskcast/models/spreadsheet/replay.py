"""The trial that a workbook was saved with, worked out again by the compiled steps and set beside Excel's values."""

import math
from collections.abc import Collection, Iterable
from enum import Enum
from typing import Any

import numpy as np

from riskcast.cells.book import ErrorValue, Value
from riskcast.core.checks import Replay, TotalCheck
from riskcast.core.problems import InputError, Place, Problems
from riskcast.expressions.syntax import Call, ExpressionError
from riskcast.formulas.calls import calls_at, is_simulation_function
from riskcast.formulas.compiling.compiler import Compiler, FaultError
from riskcast.formulas.program import Slot
from riskcast.formulas.references import CellRef, CellSet, Region
from riskcast.formulas.values.coercion import to_text
from riskcast.formulas.values.encoding import from_plain, from_plains, rearranged, to_plain
from riskcast.formulas.values.grids import as_grid
from riskcast.models.spreadsheet.inputs.draws import Given
from riskcast.models.spreadsheet.outputs.shortcut import LaterCopies

_RELATIVE = 1e-7  # Excel's own searches, as in RATE, stop at about this
_NOISE = 1e-12  # of the numbers that a formula reads: what is left when they should cancel
_UNSETTLED = 100  # times Maximum Change: how far from its end a slow circle may stop
_CLOCKS = frozenset({"NOW", "TODAY"})
_CRITERIA = frozenset({"COUNTIF", "COUNTIFS", "SUMIF", "SUMIFS", "AVERAGEIF", "AVERAGEIFS", "MINIFS", "MAXIFS"})
_NO_SUCH_FUNCTION = ErrorValue("#NAME?")


class _Gap(Enum):
    """Why a step has no value in the stored trial."""

    DRAWN = "it needs a draw, of which only its cell's result is stored"
    UNKNOWN = "it needs a statistic, or a value that the file lacks"


class StoredTrial:
    """Each compiled formula that can be checked: the value `found` for it, and whether it is one that `differs`."""

    def __init__(self, compiler: Compiler) -> None:
        self._compiler = compiler
        self._cells = {ref: value for ref, value in compiler.compiled.items() if not isinstance(value, FaultError)}
        self._circular = {ref for loop in compiler.loops for ref in loop}
        self._given = {*compiler.overrides, *compiler.stored}
        self.found: dict[CellRef, Value] = {}  # each after those that it reads
        self.differs: set[CellRef] = set()
        self._astray: set[CellRef] = set()  # their readers were given another value than Excel's, through no fault
        if any(_stored(ref) for ref in compiler.formula_refs()):  # a library writes 0, or nothing, for every result
            with np.errstate(all="ignore"):
                self._run()
            self._excuse()

    def _run(self) -> None:
        owners: dict[int, CellRef] = {}  # a cell that only shows another shares its slot
        for ref, operand in self._cells.items():
            if type(operand) is Slot:
                owners.setdefault(operand.index, ref)
        values = self._values(owners)
        found, self.found = self.found, {}
        for ref, operand in self._cells.items():
            if type(operand) is not Slot:
                self._compare(ref, _plain(operand))
            elif owners[operand.index] is not ref and type(value := values[operand.index]) is not _Gap:
                self._compare(ref, _plain(value))
            elif ref in found:
                self.found[ref] = found[ref]

    def _values(self, owners: dict[int, CellRef]) -> list[Any]:
        """Each step's value. Where a cell keeps its stored value, the steps after it read that."""
        steps, drawn, unknown = self._compiler.builder.steps, _Gap.DRAWN, _Gap.UNKNOWN
        values: list[Any] = [drawn]  # the supply of random numbers
        grids: dict[int, Any] = {}  # formulas that read one range share its grid
        for index in range(1, len(steps)):
            function, arguments, value = steps[index].function, [], None
            for argument in steps[index].arguments:
                if type(argument) is Slot and type(argument := values[argument.index]) is _Gap and value is not drawn:
                    value = argument
                arguments.append(argument)
            if type(function) is LaterCopies:
                sheet = self._compiler.sheets.ref(Place(function.sheet, 1, 1)).sheet
                value = _stored_column(Region(sheet, function.area))
            elif value is not None:
                value = unknown if isinstance(function, Given) else value
            elif function is not as_grid or (value := grids.get(id(arguments[0]))) is None:
                try:
                    value = function(*arguments)
                except (ExpressionError, InputError):
                    value = unknown  # the run says why, if an output needs it
                if function is as_grid:
                    grids[id(arguments[0])] = value
            values.append(self._passed_on(owners[index], value) if index in owners else value)
        return values

    def _passed_on(self, ref: CellRef, value: Any) -> Any:
        """What the readers of a random cell get. Excel's value is taken where it agrees, so that no noise builds up."""
        stored = _stored(ref)
        if value is _Gap.DRAWN or self._is_kept(ref):
            is_lacking = isinstance(stored, ErrorValue) or (stored is None and ref.formula)
            return _Gap.UNKNOWN if is_lacking else _for_one_trial(stored)
        if value is _Gap.UNKNOWN:
            return value
        found = _plain(value)
        self._compare(ref, found)
        if found == stored or stored is None or ref in self.differs:
            return value
        self._astray.discard(ref)
        return _Gap.UNKNOWN if isinstance(stored, ErrorValue) else _for_one_trial(stored)

    def _is_kept(self, ref: CellRef) -> bool:
        return ref in self._given or not (formula := ref.formula) or formula.data_table is not None

    def _compare(self, ref: CellRef, found: Value) -> None:
        stored, is_kept = _stored(ref), self._is_kept(ref)
        if type(found) is type(stored) and found == stored:
            if not is_kept:
                self.found[ref] = found
        elif is_kept or (stored is not None and self._is_the_add_ins(ref, stored)):
            self._astray.add(ref)
        elif stored is not None:
            is_near = self._is_near(ref, found, stored)
            if is_near or not self._is_on_an_edge(ref):
                self.found[ref] = found
            (self.differs if ref in self.found and not is_near else self._astray).add(ref)

    def _is_the_add_ins(self, ref: CellRef, stored: Value) -> bool:
        """Whether the value is an absent add-in's error, or one that an add-in chose, as for a locked input."""
        if isinstance(stored, ErrorValue):
            return stored == _NO_SUCH_FUNCTION or any(map(is_simulation_function, calls_at(ref)))
        return self._compiler.index.draws(ref)

    def _is_near(self, ref: CellRef, found: Value, stored: Value) -> bool:
        if isinstance(found, ErrorValue):  # some programs store it as text, and the newer ones have no codes here
            return stored == found.code or found == to_plain(from_plain(stored))
        if type(found) is not float or type(stored) is not float:
            return False
        if math.isclose(found, stored, rel_tol=_RELATIVE, abs_tol=_NOISE):
            return True
        if ref in self._circular and (iteration := ref.sheet.book.iteration):
            return math.isclose(found, stored, rel_tol=1e-3, abs_tol=_UNSETTLED * iteration.delta)
        if abs(found - stored) > 1e-3:
            return False
        read = (_stored(other) for other in self._compiler.reads.cells([ref]))
        return any(type(number) is float and abs(found - stored) <= _NOISE * abs(number) for number in read)

    def _is_on_an_edge(self, ref: CellRef) -> bool:
        """Whether a criterion such as `">="&MIN(...)` ties with a cell. As text it has 15 digits, so luck decides."""
        if _CRITERIA.isdisjoint(calls_at(ref)):
            return False
        regions = self._compiler.reads.regions([ref])
        singles = (_stored(region.corner) for region in regions if region.size == (1, 1))
        bounds = {f"{x:.14e}" for x in singles if type(x) is float and float(f"{x:.14e}") != x}
        cells = (r.sheet.cells[at].value for r in regions if bounds and r.size != (1, 1) for at in r.filled())
        return any(type(x) is float and f"{x:.14e}" in bounds for x in cells)

    def _excuse(self) -> None:
        """Leaves out what reads the clock, and each difference that may only follow from a cell gone astray."""
        unchecked = self._reached_from(self._clocks())
        if self.differs:
            unchecked |= self.differs & self._reached_from(self._astray, only_differing=True)
        self.differs -= unchecked
        for ref in unchecked:
            self.found.pop(ref, None)

    def _clocks(self) -> list[CellRef]:
        index = self._compiler.index
        if _CLOCKS.isdisjoint(index.functions):
            return []
        if _CLOCKS.isdisjoint(index.functions_of_names):
            return [ref for ref in self._cells if not _CLOCKS.isdisjoint(calls_at(ref))]
        calls = ((ref, node) for ref in self._cells for node, _ in index.nodes(ref) if isinstance(node, Call))
        return [ref for ref, call in calls if call.name.upper() in _CLOCKS]

    def _reached_from(self, sources: Collection[CellRef], only_differing: bool = False) -> set[CellRef]:
        """These cells and those that read them, directly or through others."""
        reached: set[Any] = set(sources)
        if only_differing:  # a value that agrees all but exactly explains no more than noise
            reached = {ref for ref in sources if ref not in self.found or not self._is_close(ref)}
        count, arrays, filed = 0, set[object](), CellSet(reached)
        while len(reached) > count:
            count = len(reached)
            for ref, regions in self._compiler.reads.items():
                # Only one cell of an array formula is on record as reading anything.
                array = (ref.sheet, formula.array) if (formula := ref.formula) and formula.array else None
                if ref in reached or array in arrays or any(map(filed.count_in, regions)):
                    filed.add(ref)
                    reached.add(ref)
                    arrays.update([array] if array else ())
            if not self._circular:  # else a cell may come before one that it reads
                break
        return reached

    def _is_close(self, ref: CellRef) -> bool:
        found, stored = self.found[ref], _stored(ref)
        return type(found) is float and type(stored) is float and math.isclose(found, stored, rel_tol=_NOISE)


def replayed(compiler: Compiler, outputs: Iterable[CellRef], problems: Problems) -> Replay:
    """Checks all that the compiler has compiled, and warns at the first formula that differs."""
    trial = StoredTrial(compiler)
    first = next((ref for ref in trial.found if ref in trial.differs), None) if trial.differs else None
    if first:
        problems.warn(
            first.place,
            f"The file stores {_shown(_stored(first))} here, but riskcast works out {_shown(trial.found[first])} from "
            "the same draws. Either the workbook was saved uncalculated (press F9 in Excel, and save), or riskcast "
            "reads this formula otherwise than Excel, and what depends on it may be wrong",
        )
    checks = (
        TotalCheck(ref.place, _number(_stored(ref)), _number(trial.found[ref]), ref not in trial.differs)
        for ref in dict.fromkeys(outputs)
        if ref in trial.found
    )
    return Replay(len(trial.found), len(trial.differs), first.place if first else None, tuple(checks))


def _stored(ref: CellRef) -> Value:
    return cell.value if (cell := ref.cell) else None


def _stored_column(region: Region) -> Any:
    plains = [region.sheet.cells[at].value for at in region.filled()]
    if not {type(None), ErrorValue}.isdisjoint(map(type, plains)):
        return _Gap.UNKNOWN
    return rearranged(from_plains(plains), lambda array: array.reshape(-1, 1, 1))


def _plain(value: Any) -> Value:
    if type(value) is np.ndarray and value.size == 1 and math.isfinite(number := value.item()):  # as most are
        return float(number)
    return to_plain(value)


def _for_one_trial(plain: Value) -> Any:
    return np.array([plain]) if type(plain) is float else rearranged(from_plain(plain), lambda array: array.reshape(1))


def _number(plain: Value) -> float:
    return float(plain) if isinstance(plain, bool | float) else math.nan


def _shown(plain: Value) -> str:
    return f"'{plain[:60]}'" if isinstance(plain, str) else f"{plain:,.10g}" if type(plain) is float else to_text(plain)
