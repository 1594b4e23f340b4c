"""A program written again, with each group of like steps as one."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from riskcast.core.collector import without_collections
from riskcast.formulas.compiling.running_ranges import FoldLink
from riskcast.formulas.program import SUPPLY, Builder, Program, ProgramStep, Slot
from riskcast.formulas.values.grids import RangeAssembly
from riskcast.models.spreadsheet.fusing.batches import (
    LinkBatch,
    TableBatch,
    as_column,
    as_one_step,
    batch_of,
    constants_batch,
    part,
    repeated,
)
from riskcast.models.spreadsheet.fusing.likeness import (
    by_trial,
    is_short_range,
    like_steps,
    shares_a_table,
    steady_steps,
)
from riskcast.models.spreadsheet.inputs.draws import Draw

_BATCH_NUMBERS = 2**14  # few enough for a step's arrays to stay in the processor's cache
_FEWEST_CELLS = 4
_MOST_STEPS_LEFT = 0.5
_MOST_NUMBERS = 2**25


class Fuser:
    """A program for blocks of up to so many trials, which is fused when that is first asked for."""

    def __init__(self, program: Program, trials: int) -> None:
        self._program, self._trials, self._joinable = program, trials, by_trial(program.functions)

    @cached_property
    @without_collections()
    def program(self) -> Program:
        """The plain one, unless fusing pays."""
        if (most := _BATCH_NUMBERS // self._trials) < _FEWEST_CELLS:
            return self._program
        steps, wanted = self._program.written_out()
        steady = steady_steps(steps)
        groups = like_steps(steps, self._joinable, steady, most)
        if len(groups) > len(steps) * _MOST_STEPS_LEFT:
            return self._program
        rewriting = _Rewriting(steps, groups, steady)
        result = Program(rewriting.builder, [rewriting.batch([slot.index]) for slot in wanted])
        return result if result.numbers_per_trial * self._trials <= _MOST_NUMBERS else self._program


class _Rewriting:
    """Group g fills slot g + 1 of the new steps. Those that take batches apart and put them together follow."""

    def __init__(self, steps: Sequence[ProgramStep], groups: Sequence[Sequence[int]], steady: Collection[int]) -> None:
        self.builder, self._steady = Builder(), steady
        self._counts = [1, *map(len, groups)]
        self._slots = [SUPPLY, *(Slot(number) for number in range(1, len(groups) + 1))]
        self._places = {SUPPLY.index: (0, 0)}  # each old step's new slot, and its position there
        for number, group in enumerate(groups, 1):
            self._places.update({index: (number, position) for position, index in enumerate(group)})
        self._parts: dict[tuple[int, int, int], Slot] = {}
        self._repeats: dict[tuple[int, int], Slot] = {}
        self.builder.steps *= len(self._slots)
        for number, group in enumerate(groups, 1):
            self.builder.steps[number] = self._as_one([steps[index] for index in group])

    def _as_one(self, steps: Sequence[ProgramStep]) -> ProgramStep:
        first = steps[0]
        layout = first.function
        if isinstance(layout, RangeAssembly) and not is_short_range(first) and (whole := self._range(layout, first)):
            return whole
        if len(steps) == 1:
            arguments = [
                self.batch([argument.index]) if type(argument) is Slot else argument for argument in first.arguments
            ]
            return ProgramStep(first.function, tuple(arguments), first.cells)
        if isinstance(link := first.function, FoldLink):
            so_far = self._argument(steps[-link.is_backwards].arguments[:1])
            cells = self._argument([step.arguments[1] for step in steps])
            return ProgramStep(
                LinkBatch(link, len(steps)), (SUPPLY, so_far, cells, *first.arguments[2:]), 3 * len(steps)
            )
        draws = [step.function for step in steps if isinstance(step.function, Draw)]
        tables = [type(argument) is Slot and shares_a_table(first, argument) for argument in first.arguments]
        arguments = list(map(self._argument, zip(*(step.arguments for step in steps), strict=True), tables))
        if any(tables):
            pairs = enumerate(zip(first.arguments, tables, strict=True))
            full = tuple(
                at for at, (argument, is_table) in pairs if not is_table and (type(argument) is Slot or not at)
            )
            return ProgramStep(TableBatch(first.function, len(steps), full), (SUPPLY, *arguments), len(steps))
        return ProgramStep(as_one_step(draws) if draws else first.function, tuple(arguments), len(steps))

    def _range(self, layout: RangeAssembly, step: ProgramStep) -> ProgramStep | None:
        """The range made of whole batches, wherever their cells lie in it; None if it has few neighbours in any."""
        if len(step.arguments) < len(layout.positions):
            return None
        places = (self._places[cell.index] for cell in step.arguments)
        by_batch = sorted(zip(places, layout.positions, strict=True))
        runs = _runs(place for place, _ in by_batch)
        if len(runs) * _FEWEST_CELLS > len(by_batch):
            return None
        pieces = tuple(self._column(*run) for run in runs)
        return ProgramStep(replace(layout, positions=tuple(at for _, at in by_batch)), pieces, step.cells)

    def _column(self, number: int, start: int, stop: int) -> Slot:
        cells = self._part(number, start, stop)
        return cells if stop - start == 1 else self._added(as_column, (SUPPLY, cells, stop - start), 0)

    def _argument(self, each: Sequence[Any], is_shared: bool = False) -> Any:
        first = each[0]
        if first is SUPPLY:
            return first
        if type(first) is Slot:
            indexes = [slot.index for slot in each]
            if len(set(indexes)) > 1:
                return self.batch(indexes)
            one = self.batch(indexes[:1])
            return one if is_shared or first.index in self._steady else self._repeated(one, len(indexes))
        if (
            isinstance(first, np.ndarray | np.generic)
            and not first.ndim
            and len({constant.tobytes() for constant in each}) > 1
        ):
            return self._added(constants_batch, (SUPPLY, np.array(each)), len(each))
        return first

    def _repeated(self, one: Slot, count: int) -> Slot:
        if (one.index, count) not in self._repeats:
            self._repeats[one.index, count] = self._added(repeated, (SUPPLY, one, count), count)
        return self._repeats[one.index, count]

    def batch(self, indexes: Sequence[int]) -> Slot:
        """The slot that holds these old steps' values, end to end."""
        runs = _runs(map(self._places.__getitem__, indexes))
        parts = [self._part(*run) for run in runs]
        if len(parts) == 1:
            return parts[0]
        counts = [stop - start for _, start, stop in runs]
        return self._added(batch_of, (SUPPLY, counts, *parts), len(indexes))

    def _part(self, number: int, start: int, stop: int) -> Slot:
        if stop - start == self._counts[number]:
            return self._slots[number]
        if (number, start, stop) not in self._parts:
            arguments = (SUPPLY, self._slots[number], start, stop)
            self._parts[number, start, stop] = self._added(part, arguments, stop - start)
        return self._parts[number, start, stop]

    def _added(self, function: Callable[..., Any], arguments: tuple[Any, ...], cells: int) -> Slot:
        self.builder.steps.append(ProgramStep(function, arguments, cells))
        return Slot(len(self.builder.steps) - 1)


def _runs(places: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Neighbours in one batch, as its slot and from which position to which."""
    runs: list[list[int]] = []
    for number, position in places:
        if runs and runs[-1][0] == number and runs[-1][2] == position:
            runs[-1][2] += 1
        else:
            runs.append([number, position, position + 1])
    return runs
