"""The columns of trials that any model has: its inputs and its outputs."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from riskcast.core.arrays import Floats
from riskcast.engine.model import Block, Model, Trials
from riskcast.engine.parallel.workers import one_blas_thread
from riskcast.engine.plan import Plan
from riskcast.engine.sampling.blocks import blocks
from riskcast.results.scenario import ScenarioResult
from riskcast.results.trials import TrialColumn, TrialTable


def input_columns(model: Model, result: ScenarioResult, keys: Container[str]) -> list[TrialColumn]:
    """A model's drivers, with their shares of the outputs of these keys; or, where it has none, its uniform numbers."""
    columns = []
    for drivers in model.driver_sets:
        shares: dict[str, float] = {}
        for output in (result.outputs[key] for key in drivers.outputs if key in keys):
            shares |= {name: share for name, share in output.drivers.items() if share > shares.get(name, 0)}
        columns += [TrialColumn(name + drivers.suffix, "input", share=shares.get(name, 0.0)) for name in drivers.names]
    return columns or [TrialColumn(item.name, "draw") for item in model.inputs]


def output_columns(result: ScenarioResult) -> list[TrialColumn]:
    """A column for each of a result's outputs."""
    return [
        TrialColumn(view.label, "output", key, target=view.target)
        for key in result.outputs
        if (view := result.views[key])
    ]


def rows_of(done: Trials, block: Block, result: ScenarioResult) -> list[Floats]:
    """One block's values of the input columns, and then of the output columns."""
    inputs = [row for drivers in done.drivers for row in np.asarray(drivers)] or list(block.uniforms())
    return [*inputs, *(done.outputs[key] for key in result.outputs)]


def drawn_again(
    model: Model,
    plan: Plan,
    result: ScenarioResult,
    columns: Sequence[TrialColumn],
    rows: Callable[[Block], Sequence[Floats]],
) -> TrialTable:
    """The table of a run's trials. `rows` gives one block's values of each column."""

    def each_block() -> Iterator[Mapping[TrialColumn, Floats]]:
        for block in blocks(model, replace(plan, trials=result.trials)):
            with one_blas_thread(), np.errstate(all="ignore"):
                found = rows(block)
            yield {column: np.broadcast_to(row, block.size) for column, row in zip(columns, found, strict=True)}

    return TrialTable(columns, each_block())


def plain_trials(model: Model, plan: Plan, result: ScenarioResult) -> TrialTable:
    """The trials of a model that has nothing to add to its inputs and outputs."""
    columns = [*input_columns(model, result, result.outputs), *output_columns(result)]
    return drawn_again(model, plan, result, columns, lambda block: rows_of(model.evaluate(block), block, result))
