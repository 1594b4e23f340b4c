"""Many independent copies of a trial, worked out by running the first one for longer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from riskcast.core.arrays import Floats
from riskcast.engine.model import Block, Stream
from riskcast.engine.plan import Plan
from riskcast.engine.preview import preview
from riskcast.formulas.compiling.compiler import Compiler
from riskcast.formulas.compiling.scope import Scope
from riskcast.formulas.program import SUPPLY, Operand, Program, Slot
from riskcast.formulas.references import CellRef
from riskcast.formulas.values.encoding import Value
from riskcast.models.spreadsheet.fusing.batches import part
from riskcast.models.spreadsheet.inputs.draws import Draw, Supply
from riskcast.models.spreadsheet.model import FormulaModel
from riskcast.models.spreadsheet.outputs.copies import Copies

_NUMBERS, _FEWEST, _MOST = 2**23, 64, 2**14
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


def stand_in_for(compiler: Compiler, copies: Copies, later: Iterable[CellRef]) -> Slot:
    """Overrides the later copies, so that their summaries compile as written. All of them come from the slot."""
    rows, along = copies.span[COMPILED_COPIES:], copies.along
    lines = {(ref.sheet, ref[3 - along]): at for at, ref in enumerate(copies.first)}
    program = Program(compiler.builder, [slot for slot in map(compiler.cell, copies.first) if isinstance(slot, Slot)])
    batches = compiler.builder.call(_Repeated(program, len(rows)), [SUPPLY], len(rows) * len(lines))
    assert isinstance(batches, Slot)

    def copy(scope: Scope) -> Operand:
        ref = scope.attempt.ref
        where = lines[ref.sheet, ref[3 - along]], rows.index(ref[1:][along - 1])
        return compiler.builder.call(_one_copy, [SUPPLY, batches, *where])

    compiler.overrides.update(dict.fromkeys(later, copy))
    return batches


def recalculated(model: FormulaModel, plan: Plan) -> tuple[dict[str, Floats], int]:
    """Each output's values over as many recalculations of the sheet as are quick, and their count."""
    count = min(max(_NUMBERS // max(model.work, 1), _FEWEST), _MOST)
    plan = Plan(count, plan.seed, "lhs", block_trials=min(model.block_trials, 1 << (count - 1).bit_length()))
    return dict(preview(model, plan, count).outputs), count
