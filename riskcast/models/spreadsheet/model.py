"""A compiled workbook as a model for the engine."""

from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from riskcast.core.arrays import Floats, Integers
from riskcast.engine.model import Block, DriverSet, Input, Model, Trials, block_trials_for
from riskcast.engine.parallel.workers import keep_memory_in_use
from riskcast.engine.rows import ScatteredRows
from riskcast.engine.sampling.copula import Copula
from riskcast.engine.sampling.tabulated import normal_cdf
from riskcast.formulas.compiling.iteration import functions_within, loops_behind
from riskcast.formulas.compiling.ranges import all_random
from riskcast.formulas.program import Builder, Operand, Program, Slot
from riskcast.formulas.values.encoding import TEXT, Mixed, Value, bare
from riskcast.formulas.values.grids import Patchwork
from riskcast.models.spreadsheet.fusing.rewriting import Fuser
from riskcast.models.spreadsheet.inputs.draws import Draw, Given, Supply


class FormulaModel(Model):
    """A workbook's compiled formulas, which the engine evaluates a block of trials at a time."""

    def __init__(
        self,
        builder: Builder,
        outputs: Mapping[str, Operand],
        drivers: DriverSet,
        shown: Sequence[Slot],
        correlate: Callable[[set[str]], Sequence[tuple[list[str], Copula]]] = lambda drawn: (),
        series: Mapping[str, Mapping[str, Operand]] | None = None,
    ) -> None:
        """`shown` holds the values of each of the drivers. `correlate` gives the copulas among the inputs drawn.

        `series` has each one's points by their keys, of which any may be an output's.
        """
        self.output_series = {name: list(points) for name, points in (series or {}).items()}
        self.values_given: dict[str, Value] = {}
        self._keys = list(outputs)
        outputs = {**outputs} | {key: point for points in (series or {}).values() for key, point in points.items()}
        self._point_keys = list(outputs)[len(self._keys) :]
        self._random = [key for key, operand in outputs.items() if isinstance(operand, Slot)]
        self._fixed: dict[str, Value] = {
            key: v for key, v in outputs.items() if isinstance(v, np.ndarray | np.generic | Mixed)
        }
        as_range = [builder.call(all_random((len(shown), 1)), shown)] if shown else []
        wanted = [slot for slot in (*outputs.values(), *as_range) if isinstance(slot, Slot)]
        loops = loops_behind(builder, wanted)
        self.loops = {f"unsettled {loop.place}": loop for loop in loops}  # by the key of its tally
        self._program = Program(builder, [*wanted, *loops.values()])
        draws = [function for function in functions_within(self._program) if isinstance(function, Draw)]
        self.work = sum(self._program.sizes)  # roughly, the numbers worked out in a trial
        self.inputs = [Input(draw.name, draw.weight) for draw in draws]
        self._indexes = {draw.name: index for index, draw in enumerate(draws)}
        self._batches: dict[tuple[str, ...], Integers] = {}
        self.driver_sets = [drivers] if shown else []
        self._copulas = correlate(set(self._indexes))
        self.block_trials = block_trials_for(self._program.numbers_per_trial + 2 * len(self._keys))
        self._fuser = Fuser(self._program, self.block_trials)

    def given(self, values: Mapping[str, Value]) -> "FormulaModel":
        """The same model, with these values for its `Given` steps."""
        other = copy(self)
        other.values_given = {**self.values_given, **values}
        return other

    def only(self, keys: Collection[str]) -> "FormulaModel":
        """A model of these outputs alone, with no drivers or series. Its trials have the same draws as this one's."""
        other = copy(self)
        positions = {key: position for position, key in enumerate(self._random) if key in keys}
        other._keys, other._random = [key for key in self._keys if key in keys], list(positions)
        other.output_series, other.driver_sets, other.loops, other._point_keys = {}, [], {}, []
        other._program = self._program.only(list(positions.values()))
        other._fuser = Fuser(other._program, self.block_trials)
        return other

    def evaluate(self, block: Block) -> Trials:
        values = self._program_for(block).run(self._supply(block))
        keep_memory_in_use()
        return self._trials(values, block)

    def _program_for(self, block: Block) -> Program:
        # Fusing costs about as much as one block saves, so it is not done for one run of one short block.
        is_reused = block.start or block.size == self.block_trials or self.values_given
        return self._fuser.program if is_reused else self._program

    def on_numbers(self, block: Block) -> Mapping[str, Floats]:
        """The outputs of a block whose numbers are taken as they are, with no correlation."""
        supply = Supply(block, self._indexes, {}, self.values_given, self._batches)
        return self._trials(self._fuser.program.run(supply), block).outputs

    def on_block(self, block: Block) -> tuple[Callable[[Mapping[str, Value]], Trials], int]:
        """The block's trials as a function of the given values, and the count of numbers that it keeps to be quick."""
        supply = self._supply(block)
        rest, kept = self._program.split(supply, lambda function: isinstance(function, Given))

        def trials(given: Mapping[str, Value]) -> Trials:
            return self._trials(rest.run(replace(supply, given=given)), block)

        return trials, (kept + len(supply.correlated)) * block.size

    def _supply(self, block: Block) -> Supply:
        correlated: dict[str, Floats] = {}
        for names, copula in self._copulas:
            scores = copula.scores(lambda position, names=names: block.uniform(self._indexes[names[position]]))  # type: ignore[misc]
            correlated |= {names[position]: normal_cdf(drawn.astype(np.float64)) for position, drawn in scores}
        return Supply(block, self._indexes, correlated, self.values_given, self._batches)

    def _trials(self, values: list[Any], block: Block) -> Trials:
        endings: dict[str, Any] = {key: values.pop() for key in reversed(self.loops)}
        tallies = {key: np.broadcast_to(ending.is_unsettled, block.size).sum() for key, ending in endings.items()}
        found = self._fixed | dict(zip(self._random, values, strict=False))
        outputs, points = (
            {k: _as_output(found[k], block.size) for k in keys} for keys in (self._keys, self._point_keys)
        )
        drivers = [_as_rows(shown, block) for shown in values[len(self._random) :]]
        return Trials(outputs, drivers, tallies=tallies, points=points)


def _as_rows(shown: Patchwork, block: Block) -> ScatteredRows:
    pieces = [piece[:, 0] if piece.ndim == 3 else piece for piece in map(bare, shown.cells)]
    return ScatteredRows(pieces, shown.layout.places, block.size)


def _as_output(value: Value, trials: int) -> Floats:
    """Truth is 1 or 0. Text is no number, and so an error trial."""
    numbers = np.where(value.kinds == TEXT, np.nan, value.numbers) if isinstance(value, Mixed) else value
    return numbers if numbers.shape == (trials,) else np.broadcast_to(numbers, trials)
