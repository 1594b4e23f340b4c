"""A project's model, also measuring what each step and risk adds to the budget, and when the money is spent."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from riskcast.engine.model import Block, Model, Trials
from riskcast.models.project.cost.cash_flow import CUMULATIVE, OVERRUNS, PERCENTS, SPEND
from riskcast.models.project.findings.near_budget import tallies_near
from riskcast.models.project.findings.pilot import Pilot
from riskcast.models.project.model import ProjectModel

COST_WITHOUT = "cost without each risk"


class Attribution(Model):
    """Wraps a project's model to tally costs near the budget, costs without each risk, and spend by period."""

    def __init__(self, model: ProjectModel, pilot: Pilot) -> None:
        self._model, self._risks = model, pilot.largest_risks
        self._near_budget = pilot.window(model.project.settings.levels[0] / 100)
        self._spreading = pilot.spreading
        self._known = {(block.draws.numbers.block.start, block.draws.size): block for block in pilot.blocks}
        self.inputs, self.driver_sets, self.block_trials = model.inputs, model.driver_sets, model.block_trials

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_known": {}}  # a worker finds the same outcomes sooner than they could be sent

    def percents_of(self, series: str) -> Sequence[float]:
        if series in (SPEND, CUMULATIVE):
            return sorted({*PERCENTS, *self._model.project.settings.levels})
        return self._model.percents_of(series)

    def evaluate(self, block: Block) -> Trials:
        outcome = self._known.get((block.start, block.size)) or self._model.outcome(self._model.draw(block))
        trials, costs = self._model.trials(outcome), outcome.costs
        assert costs
        tallies = tallies_near(self._model, outcome, self._near_budget)
        series = {COST_WITHOUT: [costs.total - costs.savings[risk] for risk in self._risks]} if self._risks else {}
        if self._spreading and self._model.ledger:
            spending, tallies[OVERRUNS] = self._spreading.series(costs, self._model.ledger.outlays(costs))
            series |= {name: list(rows) for name, rows in spending.items()}
        return replace(trials, tallies={**trials.tallies, **tallies}, series={**trials.series, **series})
