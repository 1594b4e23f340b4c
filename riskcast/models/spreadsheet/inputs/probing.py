"""Works out compiled formulas on chosen random numbers, to see what one draw can do to them."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from riskcast.core.arrays import Floats, Integers
from riskcast.core.problems import InputError
from riskcast.engine.model import SMALLEST_BLOCK
from riskcast.expressions.syntax import ExpressionError
from riskcast.formulas.compiling.iteration import functions_within
from riskcast.formulas.program import SUPPLY, Builder, Operand, Program, Slot
from riskcast.formulas.values.encoding import TEXT, Value, bare, is_kind
from riskcast.models.spreadsheet.inputs.draws import Draw, Supply
from riskcast.models.spreadsheet.model import FormulaModel

Forced = tuple[str, float]  # a draw's name, and the uniform number that it gets


@dataclass(frozen=True)
class HeldBlock:
    """A block whose every random number is the same."""

    number: float
    size: int
    start: int = 0

    def random(self, size: int | tuple[int, ...]) -> Floats:
        return np.full(size, self.number)

    def uniform(self, index: int) -> Floats:
        return self.random(self.size)

    def uniforms(self) -> Floats:
        return self.random((1, self.size))

    def stream(self, name: str) -> "HeldBlock":
        return self


@dataclass(frozen=True)
class _AnyBlock:
    """A block of two trials whose random numbers are whichever come next."""

    numbers: np.random.Generator
    size: int = 2
    start: int = 0

    def uniform(self, index: int) -> Floats:
        return self.numbers.random(self.size)

    def uniforms(self) -> Floats:
        return self.numbers.random((1, self.size))

    def stream(self, name: str) -> np.random.Generator:
        return self.numbers


def give_numbers(builder: Builder, operands: Sequence[Operand]) -> bool:
    """Whether each is a number in a trial or two. This needs no program, and so is quick for the largest model."""
    supply = Supply(_AnyBlock(np.random.default_rng(0)), defaultdict(int), {})
    steps, values = builder.steps, dict[int, Any]({SUPPLY.index: supply})
    try:
        with np.errstate(all="ignore"):
            for index in builder.in_order([operand for operand in operands if isinstance(operand, Slot)]):
                step = steps[index]
                values[index] = step.function(*[values[a.index] if type(a) is Slot else a for a in step.arguments])
    except (InputError, ExpressionError):
        return False
    results: list[Any] = [values[operand.index] if isinstance(operand, Slot) else operand for operand in operands]
    return all((np.isfinite(bare(value)) & ~is_kind(value, TEXT)).any() for value in results)


def some_trials(builder: Builder, slots: Sequence[Slot]) -> dict[int, Value]:
    """The slots' values in a few trials that are spread over each draw's range; none, if they cannot be had."""
    program, random = Program(builder, slots), np.random.default_rng(0)
    spread = (np.arange(SMALLEST_BLOCK) + 0.5) / SMALLEST_BLOCK
    names = [function.name for function in functions_within(program) if isinstance(function, Draw)]
    supply = Supply(HeldBlock(0.5, SMALLEST_BLOCK), {}, {name: random.permutation(spread) for name in names})
    with suppress(InputError, ExpressionError), np.errstate(all="ignore"):  # these numbers are not the run's
        return {slot.index: value for slot, value in zip(slots, program.run(supply), strict=True)}
    return {}


@dataclass(frozen=True)
class _ForcedBlock(HeldBlock):
    """The same, but for one input in each of its first trials."""

    forced: Integers = field(default_factory=lambda: np.empty(0, np.int64))  # by trial, the input's index
    numbers: Floats = field(default_factory=lambda: np.empty(0))

    def uniform(self, index: int) -> Floats:
        return self.rows([index])[0]

    def rows(self, indexes: Sequence[int] | Integers) -> Floats:
        rows = self.random((len(indexes), self.size))
        np.copyto(rows[:, : len(self.forced)], self.numbers, where=np.equal.outer(indexes, self.forced))
        return rows


def moves(model: FormulaModel, keys: Sequence[str], forced: Sequence[Forced]) -> Floats:
    """How far each output moves (outputs by cases) when one draw is forced, and the rest stay at their medians."""
    indexes, found = {item.name: at for at, item in enumerate(model.inputs)}, np.full((len(keys), len(forced)), np.nan)
    for start in range(0, len(forced), at_once := model.block_trials - 1):  # the last trial forces nothing
        names, numbers = zip(*forced[start : start + at_once], strict=True)
        block = _ForcedBlock(0.5, len(names) + 1, 0, np.array([indexes[name] for name in names]), np.array(numbers))
        with suppress(InputError, ExpressionError), np.errstate(all="ignore"):  # these numbers are not the run's
            outputs = model.on_numbers(block)
            for row, trials in zip(found, (outputs[key] * 1.0 for key in keys), strict=True):
                row[start : start + len(names)] = trials[:-1] - trials[-1]
    return found
