"""Compiled formulas: steps on whole blocks of trials, in an order that respects what each reads."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np

from riskcast.expressions.syntax import ExpressionError
from riskcast.formulas.values.encoding import Mixed, Value, rearranged
from riskcast.formulas.values.grids import Patchwork, as_grid, size_of
from riskcast.formulas.values.ragged import BySize, OnPadding, Resizing

# Two grids of this many cells may make one that is large enough to bear on the size of a block.
_WORTH_MEASURING = 16
_MOST_CONSTANTS_KEPT = 4096
_SIZE_VARIES = (
    "the size of an array here differs between trials; "
    "first reduce it to one value, with a function such as SUM, MAX or ROWS"
)


class Slot:
    """A value that differs by trial. `cells` is 0 for a single value, and else a grid's rough size.

    If it `is_ragged`, its size may differ by trial too. If it `is_steady`, it differs only from run to run.
    """

    __slots__ = ("cells", "index", "is_ragged", "is_steady")

    def __init__(self, index: int, cells: int = 0, is_ragged: bool = False, is_steady: bool = False) -> None:
        self.index, self.cells, self.is_ragged, self.is_steady = index, cells, is_ragged, is_steady


class Pending:
    """A placeholder for the value of whatever reads a cell that is not compiled yet."""


PENDING = Pending()
# The slot that holds the block's random numbers.
SUPPLY = Slot(0)

Operand = Value | Slot | Pending


def cells_in(operand: Any) -> int:
    """The number of cells in a grid, roughly if it differs by trial; 0 for a single value."""
    if (kind := type(operand)) is Slot:
        return operand.cells
    numbers = operand.numbers if kind is Mixed else operand
    return numbers.shape[0] * numbers.shape[1] if type(numbers) is np.ndarray and numbers.ndim == 3 else 0


def is_by_trial(operand: object) -> bool:
    """Whether the operand may differ from one trial of a run to the next."""
    return type(operand) is Slot and not operand.is_steady


def is_constant(operand: Operand) -> bool:
    """Whether the operand's value is known now, and is the same in every trial."""
    return not isinstance(operand, (Slot, Pending))


@dataclass(slots=True)
class ProgramStep:
    """One call in a program: a function, and the slots or constants that it is given."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]  # slots and constants
    cells: int = 0


class Builder:
    """The steps compiled so far. Step i fills slot i; what no random cell reaches is worked out at once."""

    def __init__(self) -> None:
        self.steps: list[ProgramStep] = [ProgramStep(type(None), ())]
        self._samples: dict[int, Any] = {}
        self.spared: Counter[int] = Counter()  # by slot: the steps that were written, but are not needed
        self._constants: dict[Hashable, tuple[Operand, Sequence[Any]]] = {}
        self._steady: dict[Hashable, Slot] = {}  # each such call is made once, however many cells spell it out

    def steady(self, function: Callable[[Any], Value]) -> Slot:
        """A step that takes its one value for a whole run from the supply."""
        return Slot(self._added(function, [SUPPLY], 0).index, is_steady=True)

    def call_once(self, function: Callable[..., Any], arguments: Sequence[Any]) -> Operand:
        """A call for one value. On constants it is made only once, since a column of data repeats its few values."""
        if Slot in map(type, arguments):
            return self.call(function, arguments)
        if (known := self._constants.get(key := (id(function), *map(identity_of, arguments)))) is None:
            if len(self._constants) >= _MOST_CONSTANTS_KEPT:
                self._constants.clear()
            known = self._constants[key] = self.call(function, arguments), arguments
        return known[0]

    def call(self, function: Callable[..., Any], arguments: Sequence[Any], cells: int = 0) -> Operand:
        has_slots = is_random = reads_ragged = False
        for argument in arguments:
            if type(argument) is Slot:
                has_slots = True
                if not argument.is_steady:
                    is_random = True
                if argument.is_ragged:
                    reads_ragged = True
            elif argument is PENDING:
                return PENDING
        if not has_slots:
            return _settled(function(*arguments))
        if reads_ragged and not isinstance(function, OnPadding):
            return self._on_ragged(function, arguments, cells)
        if isinstance(function, Resizing) and function.varies([type(a) is Slot for a in arguments]):
            self._tried(function, arguments)
            return self._added(function, arguments, _most_cells(function, arguments), is_ragged=True)
        if is_random:
            slot = self._added(function, arguments, cells)
        elif (key := (id(function), *map(identity_of, arguments))) in self._steady:
            slot = self._steady[key]
        else:
            slot = self._steady[key] = Slot(self._added(function, arguments, cells).index, cells, is_steady=True)
        return self.measured(slot) if cells and sum(cells_in(a) >= _WORTH_MEASURING for a in arguments) > 1 else slot

    def measured(self, operand: Operand) -> Operand:
        """The operand with its true size for its rough one. It may turn out to be a single value."""
        if not isinstance(operand, Slot) or operand.is_ragged:
            return operand
        sample = self._tried(lambda value: value, [operand])
        cells = prod(size_of(as_grid(sample))) if isinstance(sample, Patchwork) else cells_in(sample)
        self.steps[operand.index] = replace(self.steps[operand.index], cells=cells)
        return Slot(operand.index, cells, is_steady=operand.is_steady)

    def _added(
        self, function: Callable[..., Any], arguments: Sequence[Any], cells: int, is_ragged: bool = False
    ) -> Slot:
        slot = Slot(len(self.steps), cells, is_ragged)
        self.steps.append(ProgramStep(function, tuple(arguments), cells))
        return slot

    def _on_ragged(self, function: Callable[..., Any], arguments: Sequence[Any], cells: int) -> Operand:
        """The call, made for each size in turn. That serves only for a function from values to a value."""
        if function is as_grid:
            return arguments[0]
        if any(argument is SUPPLY for argument in arguments) or not isinstance(
            self._tried(function, arguments), np.ndarray | np.generic | Mixed
        ):
            raise ExpressionError(_SIZE_VARIES)
        cells = _most_cells(function, arguments) if isinstance(function, Resizing) else cells
        return self._added(BySize(function), arguments, cells, is_ragged=bool(cells))

    def shape_of(self, operand: Value | Slot) -> tuple[int, int]:
        """Rows and columns, found by trying the steps on grids on stand-ins. Raises `ExpressionError` if ragged."""
        if not isinstance(operand, Slot):
            return size_of(operand)
        if operand.is_ragged:
            raise ExpressionError(_SIZE_VARIES)
        return size_of(self._tried(as_grid, [operand]))

    def fixed_shape(self, operand: Operand) -> tuple[int, int] | None:
        """The same, or None if it is not known yet or differs between trials."""
        if isinstance(operand, Pending) or (isinstance(operand, Slot) and operand.is_ragged):
            return None
        return self.shape_of(operand)

    def _tried(self, function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
        """The function's result in a trial where every single random value is 1."""
        needed, waiting = set[int](), list(arguments)
        while waiting:
            slot = waiting.pop()
            if type(slot) is Slot and slot.cells and slot.index not in needed and slot.index not in self._samples:
                needed.add(slot.index)
                waiting += self.steps[slot.index].arguments
        with np.errstate(all="ignore"):
            for index in sorted(needed):
                self._samples[index] = self.steps[index].function(*map(self._stand_in, self.steps[index].arguments))
            return function(*map(self._stand_in, arguments))

    def _stand_in(self, argument: Any) -> Any:
        if type(argument) is not Slot:
            return argument
        return self._samples[argument.index] if argument.cells else np.ones(1)

    def needed_by(self, slots: Sequence[Slot]) -> list[int]:
        """For each step, a bit for each of the slots that depends on it."""
        masks = [0] * len(self.steps)
        for bit, slot in enumerate(slots):
            masks[slot.index] |= 1 << bit
        for index in range(len(masks) - 1, 0, -1):
            if mask := masks[index]:
                for argument in self.steps[index].arguments:
                    if type(argument) is Slot:
                        masks[argument.index] |= mask
        return masks

    def in_order(self, wanted: Sequence[Slot]) -> list[int]:
        """The steps that these need, each as late as can be, so that few arrays are alive at once."""
        order, seen = [], {SUPPLY.index}
        waiting = [slot.index for slot in reversed(wanted)]
        while waiting:
            index = waiting.pop()
            if index < 0:
                order.append(-index)
            elif index not in seen:
                seen.add(index)
                waiting.append(-index)  # comes up again once all that it reads is in order
                for argument in reversed(self.steps[index].arguments):
                    if type(argument) is Slot and argument.index not in seen:
                        waiting.append(argument.index)
        return order


def identity_of(argument: Any) -> Hashable:
    """A key that is equal for the same slot, number or other constant."""
    if type(argument) is Slot:
        return "slot", argument.index
    is_number = isinstance(argument, np.ndarray | np.generic) and not argument.ndim
    return (argument.dtype.char, argument.tobytes()) if is_number else id(argument)  # it is held, so its id is its own


def _most_cells(function: Resizing, arguments: Sequence[Any]) -> int:
    return max(function.most_cells([cells_in(argument) for argument in arguments]), 1)


def _settled(result: Any) -> Any:
    """The result as a constant, which has no axis for trials."""
    numbers = result.numbers if isinstance(result, Mixed) else result
    has_trials = isinstance(numbers, np.ndarray) and numbers.ndim == 1
    return rearranged(result, lambda array: array.reshape(())) if has_trials else result


def _each_grid_once(builder: Builder, order: Sequence[int]) -> tuple[list[ProgramStep], dict[int, int]]:
    """The steps, and the register of each one's slot. Formulas that read one range share its grid."""
    steps: list[ProgramStep] = []
    registers, grids = {SUPPLY.index: 0}, dict[int, int]()
    for index in order:
        step, new = builder.steps[index], len(steps) + 1
        registers[index] = grids.setdefault(step.arguments[0].index, new) if step.function is as_grid else new
        if registers[index] == new:
            steps.append(step)
    return steps, registers


class Program:
    """The steps that the wanted slots need, ready to run. Each array is freed after its last use."""

    def __init__(self, builder: Builder, wanted: Sequence[Slot]) -> None:
        steps, registers = _each_grid_once(builder, builder.in_order(wanted))
        count = len(steps) + 1
        self._start: list[Any] = [None] * count
        self._wanted = [registers[slot.index] for slot in wanted]
        self.functions = [step.function for step in steps]
        self._cells = [0, *(step.cells for step in steps)]
        reads = [[registers[a.index] if type(a) is Slot else self._hold(a) for a in step.arguments] for step in steps]
        last_use = {
            register: at for at, registers in enumerate(reads) for register in registers if 0 < register < count
        }
        frees: list[list[int]] = [[] for _ in steps]
        for register in last_use.keys() - set(self._wanted):
            frees[last_use[register]].append(register)
        self._steps = list(zip(range(1, count), self.functions, map(tuple, reads), map(tuple, frees), strict=True))
        self.sizes = sizes = [0, *(step.cells or 1 for step in steps)]
        alive = self.numbers_per_trial = 0
        for register, _, _, freed in self._steps:
            alive += sizes[register]
            # A step on a grid holds a few temporary copies of it.
            self.numbers_per_trial = max(self.numbers_per_trial, alive + 2 * sizes[register])
            for other in freed:
                alive -= sizes[other]

    def _hold(self, constant: Any) -> int:
        self._start.append(constant)
        return len(self._start) - 1

    def written_out(self) -> tuple[list[ProgramStep], list[Slot]]:
        """Its steps, of which step i fills slot i, and the wanted slots: what another program can be made from."""
        slots = [SUPPLY, *(Slot(register, cells) for register, cells in enumerate(self._cells) if register)]
        held = [*slots, *self._start[len(slots) :]]
        steps = [
            ProgramStep(function, tuple([held[read] for read in reads]), self._cells[register])
            for register, function, reads, _ in self._steps
        ]
        return [*Builder().steps, *steps], [slots[register] for register in self._wanted]

    def only(self, positions: Sequence[int]) -> "Program":
        """The program of some of the wanted slots, by their positions."""
        builder = Builder()
        builder.steps, wanted = self.written_out()
        return Program(builder, [wanted[position] for position in positions])

    def split(self, supply: object, changes: Callable[[object], bool]) -> tuple["Program", int]:
        """Works out what no changing step reaches. Gives the program of the rest, and the numbers a trial it keeps."""
        reached: set[int] = set()
        for register, function, reads, _ in self._steps:
            if changes(function) or not reached.isdisjoint(reads):
                reached.add(register)
        once, rest = copy(self), copy(self)
        rest._steps, rest._start = [step for step in self._steps if step[0] in reached], self._start.copy()
        needed = {*self._wanted, *(read for step in rest._steps for read in step[2])}
        kept = {step[0] for step in self._steps} & needed - reached
        once._wanted = sorted(kept)
        once._steps = [
            (register, function, reads, tuple(freed for freed in frees if freed not in kept))
            for register, function, reads, frees in self._steps
            if register not in reached
        ]
        for register, value in zip(once._wanted, once.run(supply), strict=True):
            rest._start[register] = value
        return rest, sum(self.sizes[register] for register in kept)

    def run(self, supply: object) -> list[Value]:
        registers = self._start.copy()
        registers[SUPPLY.index] = supply
        for register, function, reads, frees in self._steps:
            if len(reads) == 2:
                registers[register] = function(registers[reads[0]], registers[reads[1]])
            elif len(reads) == 1:
                registers[register] = function(registers[reads[0]])
            else:
                registers[register] = function(*[registers[read] for read in reads])
            for freed in frees:
                registers[freed] = None
        return [registers[register] for register in self._wanted]
