"""Many independent copies of a trial, worked out by running the first one for longer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from riskcast.cells.book import Area
from riskcast.core.arrays import Floats
from riskcast.engine.model import Block, Stream
from riskcast.engine.plan import Plan
from riskcast.engine.preview import preview
from riskcast.formulas.compiling.compiler import Compiler
from riskcast.formulas.compiling.scope import Scope
from riskcast.formulas.compiling.stretches import Lines
from riskcast.formulas.program import SUPPLY, Operand, Program, Slot
from riskcast.formulas.references import CellRef, Region
from riskcast.formulas.values.encoding import Value
from riskcast.models.spreadsheet.fusing.batches import as_column, part
from riskcast.models.spreadsheet.inputs.draws import Draw, Supply
from riskcast.models.spreadsheet.model import FormulaModel
from riskcast.models.spreadsheet.outputs.copies import Copies

_NUMBERS, _FEWEST, _MOST = 2**23, 64, 2**14
_SHORTEST_LINE = 16
COMPILED_COPIES = 2  # those that were compiled to see that the copies are alike


@dataclass(frozen=True)
class _LongBlock:
    """A block with a trial for each copy in each of another block's trials."""

    block: Block
    size: int
    names: list[str]
    start: int = 0

    def uniform(self, index: int) -> Floats:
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
        block = _LongBlock(supply.block, supply.block.size * self.count, names)
        indexes = {name: index for index, name in enumerate(names)}
        return self.program.run(replace(supply, block=block, indexes=indexes, correlated={}, batches={}))


def _one_copy(supply: Supply, batches: list[Value], cell: int, copy: int) -> Value:
    return part(supply, batches[cell], copy, copy + 1)


@dataclass(frozen=True)
class LaterCopies:
    """A step that gives some neighbouring copies of one cell, as a grid of one column."""

    cell: int
    copies: range  # counted among the later ones
    cells: Region

    def __call__(self, supply: Supply, batches: list[Value]) -> Value:
        return as_column(
            supply, part(supply, batches[self.cell], self.copies.start, self.copies.stop), len(self.copies)
        )


def stand_in_for(compiler: Compiler, copies: Copies, later: Iterable[CellRef]) -> Slot:
    """Overrides the later copies, so that their summaries compile as written. All of them come from the slot."""
    rows, along, builder = copies.span[COMPILED_COPIES:], copies.along, compiler.builder
    lines = {(ref.sheet, ref[3 - along]): at for at, ref in enumerate(copies.first)}
    program = Program(builder, [slot for slot in map(compiler.cell, copies.first) if isinstance(slot, Slot)])
    batches = builder.call(_Repeated(program, len(rows)), [SUPPLY], len(rows) * len(lines))
    assert isinstance(batches, Slot)

    def copy(scope: Scope) -> Operand:
        ref = scope.attempt.ref
        where = lines[ref.sheet, ref[3 - along]], rows.index(ref[1:][along - 1])
        return builder.call(_one_copy, [SUPPLY, batches, *where])

    others = compiler.whole_lines or (lambda region: ((), ()))

    def whole_lines(region: Region) -> Lines:
        (found, filled), extent, (top, left, _, _) = others(region), copies.extent(region), region.area
        span = range(max(extent.start, rows.start), min(extent.stop, rows.stop))
        taken = [at for at in range(region.area[2 - along], region.area[4 - along] + 1) if (region.sheet, at) in lines]
        if len(span) < _SHORTEST_LINE or not taken:
            return found, filled
        found, filled, width = list(found), filled if found else region.filled(), region.size[1]
        for line in taken:
            area = Area(span[0], line, span[-1], line)
            area = area if along == 1 else area.transposed
            among = range(span.start - rows.start, span.stop - rows.start)
            slot = builder.call(
                LaterCopies(lines[region.sheet, line], among, Region(region.sheet, area)), [SUPPLY, batches]
            )
            first, stride = (area.top - top) * width + area.left - left, width if along == 1 else 1
            assert isinstance(slot, Slot)
            found.append((range(first, first + stride * len(span), stride), slot))
        return found, [at for at in filled if at[along - 1] not in span or (region.sheet, at[2 - along]) not in lines]

    compiler.overrides.update(dict.fromkeys(later, copy))
    compiler.whole_lines = whole_lines
    return batches


def recalculated(model: FormulaModel, plan: Plan) -> tuple[dict[str, Floats], int]:
    """Each output's values over as many recalculations of the sheet as are quick, and their count."""
    count = min(max(_NUMBERS // max(model.work, 1), _FEWEST), _MOST)
    plan = Plan(count, plan.seed, "lhs", block_trials=min(model.block_trials, 1 << (count - 1).bit_length()))
    return dict(preview(model, plan, count).outputs), count
