"""Many independent copies of a trial, worked out by running the first one for longer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import or_

import numpy as np

from riskcast.cells.book import Area
from riskcast.core.arrays import Floats
from riskcast.engine.model import Block, Stream
from riskcast.engine.plan import Plan
from riskcast.engine.preview import preview
from riskcast.formulas.compiling.compiler import Compiler
from riskcast.formulas.compiling.running_ranges import FoldLink
from riskcast.formulas.compiling.scope import Scope
from riskcast.formulas.compiling.stretches import Lines
from riskcast.formulas.program import SUPPLY, Operand, Program, Slot
from riskcast.formulas.references import Region
from riskcast.formulas.values.encoding import Value
from riskcast.formulas.values.grids import RangeAssembly
from riskcast.models.spreadsheet.fusing.batches import as_column, part
from riskcast.models.spreadsheet.inputs.draws import Draw, Supply, numbers_from
from riskcast.models.spreadsheet.model import FormulaModel
from riskcast.models.spreadsheet.outputs.copies import Copies
from riskcast.models.spreadsheet.statistics.functions import draws, varying

_NUMBERS, _FEWEST, _MOST = 2**23, 64, 2**14
_SHORTEST_LINE = 16
_RANGE_OF_COPIES, _ONE_COPY, _OTHER_DRAW = 1, 2, 4  # bits for what a step reads; a range may have odd cells in it
_FOR_MEANS = "only means are wanted"  # given to a run in which the summaries' spread does not matter
COMPILED_COPIES = 2  # those that were compiled to see that the copies are alike


@dataclass(frozen=True)
class _LongBlock:
    """A block with a trial for each copy in each of another block's trials."""

    block: Block
    size: int
    names: list[str]
    is_stratified: bool
    start: int = 0

    def uniform(self, index: int) -> Floats:
        if not self.is_stratified:
            return numbers_from(self.stream(self.names[index]), self.size)
        # One number from each stratum, in random order, which steadies the means.
        random = np.random.default_rng(int(self.stream(self.names[index]).random(1)[0] * 2**53))
        return np.clip((random.permutation(self.size) + random.random(self.size)) / self.size, 2.0**-53, 1 - 2.0**-53)

    def uniforms(self) -> Floats:
        return np.array([self.uniform(index) for index in range(len(self.names))])

    def stream(self, name: str) -> Stream:
        return self.block.stream(f"copies of {name}")


@dataclass(frozen=True, eq=False)
class _Repeated:
    """A step that gives each cell of the first copy many times over, end to end."""

    program: Program
    count: int

    def __call__(self, supply: Supply) -> list[Value]:
        names = [function.name for function in self.program.functions if isinstance(function, Draw)]
        block = _LongBlock(supply.block, supply.block.size * self.count, names, _FOR_MEANS in supply.given)
        indexes = {name: index for index, name in enumerate(names)}
        return self.program.run(replace(supply, block=block, indexes=indexes, correlated={}, batches={}))


def _one_copy(supply: Supply, batches: list[Value], cell: int, copy: int) -> Value:
    return part(supply, batches[cell], copy, copy + 1)


@dataclass(frozen=True)
class LaterCopies:
    """A step that gives some neighbouring copies of one cell, as a grid of one column."""

    cell: int
    copies: range  # counted among the later ones
    sheet: str  # by name, since a step may be sent to a worker
    area: Area

    def __call__(self, supply: Supply, batches: list[Value]) -> Value:
        return as_column(
            supply, part(supply, batches[self.cell], self.copies.start, self.copies.stop), len(self.copies)
        )


def stand_in_for(compiler: Compiler, copies: Copies) -> Slot:
    """Overrides the later copies, so that their summaries compile as written. All of them come from the slot."""
    count, along, builder = copies.count - COMPILED_COPIES, copies.along, compiler.builder
    program = Program(builder, [slot for slot in map(compiler.cell, copies.first) if isinstance(slot, Slot)])
    batches = builder.call(_Repeated(program, count), [SUPPLY], count * len(copies.first))
    assert isinstance(batches, Slot)
    builder.spared[batches.index] += count * len(program.functions)
    numbers, others = {ref: at for at, ref in enumerate(copies.first)}, compiler.whole_lines or (lambda _: ((), ()))

    def copy(cell: int, rows: range, scope: Scope) -> Operand:
        return builder.call(_one_copy, [SUPPLY, batches, cell, rows.index(scope.attempt.ref[1:][along - 1])])

    def whole_lines(region: Region) -> Lines:
        (found, filled), extent, (top, left, _, _) = others(region), copies.extent(region), region.area
        width = region.size[1]
        for ref in copies.read_in(region) if len(extent) >= _SHORTEST_LINE else ():
            rows, line = copies.span(ref)[COMPILED_COPIES:], ref[1:][2 - along]
            if len(span := range(max(extent.start, rows.start), min(extent.stop, rows.stop))) >= _SHORTEST_LINE:
                area = Area(span[0], line, span[-1], line) if along == 1 else Area(line, span[0], line, span[-1])
                among = range(span.start - rows.start, span.stop - rows.start)
                slot = builder.call(LaterCopies(numbers[ref], among, region.sheet.name, area), [SUPPLY, batches])
                assert isinstance(slot, Slot)
                first, stride = (area.top - top) * width + area.left - left, width if along == 1 else 1
                found = [*found, (range(first, first + stride * len(span), stride), slot)]
        taken = set[int]().union(*(positions for positions, _ in found))
        rest = region.filled() if found else filled
        return found, [at for at in rest if (at[0] - top) * width + at[1] - left not in taken]

    for ref, number in numbers.items():
        work = partial(copy, number, copies.span(ref)[COMPILED_COPIES:])
        compiler.overrides.update(dict.fromkeys(copies.line(ref)[COMPILED_COPIES:], work))
    compiler.whole_lines = whole_lines
    return batches


def with_other_draws(compiler: Compiler, blocks: Iterable[Copies]) -> list[bool]:
    """For each step, whether it reads a draw that is no copy's, or reads one copy beside a range of them."""
    builder, reads = compiler.builder, list[int]()
    compiled = (compiler.compiled[ref] for c in blocks for first in c.first for ref in c.line(first)[:COMPILED_COPIES])
    differs = varying(builder)
    copies = {at for at in builder.in_order([slot for slot in compiled if isinstance(slot, Slot)]) if differs[at]}
    later = {at for at, step in enumerate(builder.steps) if _is_stand_in(step.function)}
    for index, step in enumerate(builder.steps):
        slots = [argument.index for argument in step.arguments if type(argument) is Slot]
        is_range = type(step.function) is RangeAssembly and not later.isdisjoint(slots)
        if index in copies or index in later:
            reads.append(_ONE_COPY)
        elif is_range or (type(step.function) is FoldLink and slots and reads[slots[-1]] == _ONE_COPY):
            reads.append(_RANGE_OF_COPIES)
        else:
            reads.append(reduce(or_, map(reads.__getitem__, slots), _OTHER_DRAW * draws(step)))
    return [found not in (0, _RANGE_OF_COPIES, _ONE_COPY) for found in reads]


def _is_stand_in(function: object) -> bool:
    return function is _one_copy or isinstance(function, LaterCopies | _Repeated)


def recalculated(model: FormulaModel, plan: Plan) -> tuple[dict[str, Floats], int]:
    """Each output's values over as many recalculations of the sheet as are quick, and their count."""
    count = min(max(_NUMBERS // max(model.work, 1), _FEWEST), _MOST)
    plan = Plan(count, plan.seed, "lhs", block_trials=min(model.block_trials, 1 << (count - 1).bit_length()))
    return dict(preview(model.given({_FOR_MEANS: np.ones(())}), plan, count).outputs), count
