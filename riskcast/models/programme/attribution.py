"""A programme's model, also measuring what each project and item adds to the budget, and when money is spent."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from riskcast.core.arrays import Floats, Integers
from riskcast.engine.model import Block, Model, Trials
from riskcast.engine.parallel.workers import keep_memory_in_use
from riskcast.engine.statistics.empirical import SortedValues, quantiles
from riskcast.models.programme.members import Member
from riskcast.models.programme.model import ProgrammeModel
from riskcast.models.programme.pilot import ProgrammePilot
from riskcast.models.programme.spending import ProgrammeSpending
from riskcast.models.project.cost.cash_flow import CUMULATIVE, OVERRUNS, PERCENTS, SPEND, Spreading
from riskcast.models.project.findings.causes import by_size, causes_of
from riskcast.models.project.findings.pilot import window_near
from riskcast.models.project.model import Outcome
from riskcast.project.programme import Programme

NEAR, NEAR_ROWS, FINISH_DAYS = "near", "near rows", "finish of each project"
HAPPENS, HAPPENS_NEAR = "happens", "happens near"  # by row
STEP_SUMS, STEP_PRODUCTS = "sums of steps in", "products of steps with their sum in"  # and the project's position


class ProgrammeAttribution(Model):
    """Wraps a programme's model to tally its costs near the budget, its finishes, and its spend by period."""

    def __init__(self, programme: Programme, model: ProgrammeModel, pilot: ProgrammePilot) -> None:
        self._model, self._levels = model, programme.settings.levels
        fraction = self._levels[0] / 100
        budget = quantiles(SortedValues.of(pilot.costs), np.array([fraction])).item()
        self.window = window_near(pilot.costs, budget, fraction)
        spreadings = [
            Spreading(member.ledger, schedule, longest)
            for member, longest in zip(model.members, pilot.longest, strict=True)
            if model.first_day and (schedule := member.model.schedule)
        ]
        self.spending = ProgrammeSpending(spreadings, programme.settings.data_date) if spreadings else None
        self.inputs, self.driver_sets, self.block_trials = model.inputs, model.driver_sets, model.block_trials

    def percents_of(self, series: str) -> Sequence[float]:
        return sorted({*PERCENTS, *self._levels}) if series in (SPEND, CUMULATIVE) else self._levels[:1]

    def evaluate(self, block: Block) -> Trials:
        tallies: dict[str, ArrayLike] = {}
        spent: dict[str, Floats] = {}
        overruns, happens = [], np.zeros((self._model.row_count, block.size), bool)

        def visit(at: int, outcome: Outcome) -> None:
            member, costs = self._model.members[at], outcome.costs
            assert costs
            for row, effect in zip(member.risk_rows, outcome.draws.effects, strict=True):
                happens[row] = effect.happens
            if not member.is_itemised:
                steps = costs.parts[: len(member.model.project.steps)]
                weights = np.vstack([np.ones(block.size), steps.sum(axis=0) - member.base])
                tallies[f"{STEP_SUMS} {at}"], tallies[f"{STEP_PRODUCTS} {at}"] = weights @ steps.T
            if self.spending:
                series, late = self.spending.spreadings[at].series(costs, member.ledger.outlays(costs))
                self.spending.add(spent, at, series)
                overruns.append(late)
            keep_memory_in_use()

        found = self._model.outcome(block, visit)
        (low, high), total = self.window, found.outputs["cost"]
        near = np.flatnonzero((low <= total) & (total <= high))
        sums = [rows.take(near, axis=1).sum(axis=1) for rows in (found.costs, found.parts)]
        for member, totals in zip(self._model.members, found.costs, strict=True):
            if member.model.far_reaching_risks and len(near):
                member.post(_moved_to_causes(member, block, totals[near], near), sums[1])
        tallies |= {HAPPENS: np.count_nonzero(happens, axis=1), HAPPENS_NEAR: happens.take(near, axis=1).sum(axis=1)}
        tallies |= {NEAR: len(near), NEAR_ROWS: np.concatenate(sums), OVERRUNS: sum(overruns)}
        series = {name: list(rows) for name, rows in ({FINISH_DAYS: found.finishes} | spent).items() if len(rows)}
        return Trials(found.outputs, [found.parts], tallies, series)


def _moved_to_causes(member: Member, block: Block, totals: Floats, near: Integers) -> Floats:
    """By step and risk, over these trials: what it is to blame for, less what was posted to it.

    Which trials are near is known only after the last project, and no block could hold the draws of all till then.
    """
    model, draws = member.model, member.draw(block)
    causes, posted = causes_of(model, draws, totals, near), model.outcome(draws.taken(near)).costs
    assert posted
    happens = np.array([effect.happens[near] for effect in draws.effects])
    sampled = np.maximum(happens[:, : causes.shares.shape[1]].sum(axis=1), 1)
    shares = causes.shares.sum(axis=1) * happens.sum(axis=1) / sampled
    moved = (causes.parts - posted.parts).sum(axis=1)
    moved[-len(shares) :] += shares + (causes.knock_on.sum() - shares.sum()) * by_size(shares, happens.sum(axis=1) > 0)
    return moved
