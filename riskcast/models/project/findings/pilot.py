"""A run's first trials in full detail. They set up the run, and show what is too large to keep for all."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskcast.core.arrays import Floats
from riskcast.engine.parallel.workers import keep_freed_memory, one_blas_thread
from riskcast.engine.plan import Plan
from riskcast.engine.preview import first_blocks
from riskcast.engine.statistics.empirical import SortedValues, quantiles, ranks_of
from riskcast.engine.statistics.output import with_tolerance
from riskcast.models.project.cost.cash_flow import Spreading
from riskcast.models.project.findings.near_budget import tallies_near
from riskcast.models.project.model import Outcome, ProjectModel
from riskcast.project.definition import Correlated
from riskcast.results.project import CostAndTime

_MOST_TRIALS, _MOST_NUMBERS = 32_768, 2**20
_SAVINGS_IN_FULL, _FEWEST_FOR_A_SAVING = 48, 100
_HALF_WINDOW, _FEWEST = 0.02, 20
_MOST_LOPSIDED = 3
_JUMP = 0.25  # a gap between two trials, as a share of the spread of those near a quantile
_SCATTER_TRIALS, _FRONTIER_POINTS = 600, 24


@dataclass(frozen=True)
class Pilot:
    """A run's first blocks of trials, kept whole."""

    model: ProjectModel
    blocks: list[Outcome]
    run_trials: int

    @classmethod
    def of(cls, model: ProjectModel, plan: Plan) -> "Pilot":
        items = len(model.project.steps) + len(model.project.risks)
        items += model.schedule.exposure.numbers_per_trial // 8 if model.schedule else 0  # the lost days are kept too
        trials = min(_MOST_TRIALS if model.schedule or model.project.risks else 1, max(_MOST_NUMBERS // items, 1))
        keep_freed_memory()
        with one_blas_thread(), np.errstate(all="ignore"):  # as in the run, which takes these blocks as they are
            blocks = [model.outcome(model.draw(block)) for block in first_blocks(model, plan, trials)]
        return cls(model, blocks, plan.trials)

    @cached_property
    def costs(self) -> Floats:
        return np.concatenate([block.costs.total for block in self.blocks if block.costs])

    @cached_property
    def durations(self) -> Floats:
        return np.concatenate([block.timeline.end for block in self.blocks if block.timeline])

    def window(self, fraction: float) -> tuple[float, float]:
        """The totals between which a trial counts as near the budget."""
        budget = quantiles(SortedValues.of(self.costs), np.array([fraction])).item()
        return window_near(self.costs, budget, fraction)

    def tallies_near(self, budget: float, fraction: float) -> dict[str, Floats]:
        """The sums over its own trials near that budget."""
        found = [tallies_near(self.model, block, window_near(self.costs, budget, fraction)) for block in self.blocks]
        return {key: np.sum([np.asarray(tallies[key]) for tallies in found], axis=0) for key in found[0]}

    @cached_property
    def largest_risks(self) -> list[int]:
        """The risks of most variance, whose savings are worth measuring in the whole run."""
        risks = [block.costs.parts[len(self.model.project.steps) :] for block in self.blocks if block.costs]
        variances = np.sum([risk.var(axis=1) for risk in risks], axis=0)
        order: list[int] = np.argsort(-variances, kind="stable").tolist()
        return [risk for risk in order if risk not in self.model.far_reaching_risks][:_SAVINGS_IN_FULL]

    @cached_property
    def spreading(self) -> Spreading | None:
        ledger, schedule = self.model.ledger, self.model.schedule
        return (
            Spreading(ledger, schedule, float(self.durations.max())) if ledger and ledger.pricing and schedule else None
        )

    def paid(self, risk: int) -> Floats:
        """What a risk's mitigation costs in each trial."""
        return np.concatenate([np.broadcast_to(b.costs.paid[risk], b.draws.size) for b in self.blocks if b.costs])

    def saving(self, risk: int, fraction: float, budget: float) -> float:
        """What removing a risk saves, if that moves no other step's times or conditions."""
        saved = np.concatenate([b.costs.savings[risk] for b in self.blocks if b.costs])
        return self.fall(self.costs, saved, fraction, budget)

    def fall(self, values: Floats, saved: Floats, fraction: float, reported: float) -> float:
        return fall_of(values, saved, fraction, self.run_trials, reported)

    def finishes(self, steps: Sequence[int], fractions: Floats) -> dict[int, tuple[float, ...]]:
        """Percentiles of the finishes of steps that the whole run does not follow."""
        schedule, ranks = self.model.schedule, ranks_of(fractions, len(self.durations)) - 1
        found = [schedule.timeline(block.draws, steps).finishes for block in self.blocks if schedule and steps]
        return {
            at: tuple(np.partition(np.hstack([finishes[at] for finishes in found]), ranks)[ranks].tolist())
            for at in steps
        }

    def rank_correlation(self, first: Correlated, second: Correlated) -> float:
        """Spearman's correlation of two costs or times. Not a number where one of them never varied."""
        ranks = self._ranks(first), self._ranks(second)
        sizes = math.prod(float(rank @ rank) for rank in ranks)
        return float(ranks[0] @ ranks[1]) / math.sqrt(sizes) if sizes and len(ranks[0]) > 2 else math.nan

    def _ranks(self, item: Correlated) -> Floats:
        """Counted from the middle. Equal values, such as the zeros of a risk that does not happen, share their mean."""
        if item not in self._known_ranks:
            values = np.concatenate([self._values(item, block) for block in self.blocks])
            _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
            self._known_ranks[item] = (counts.cumsum() - (counts + len(values)) / 2)[which]
        return self._known_ranks[item]

    def _values(self, item: Correlated, block: Outcome) -> Floats:
        project = self.model.project
        if item.part == "risk":
            effects = block.draws.effects[[risk.name for risk in project.risks].index(item.name)]
            values = effects.delay if effects.cost is None else effects.cost
            return effects.happens.astype(np.float64) if values is None else values
        rows = block.costs.parts if block.costs and item.part != "duration" else block.draws.durations
        return np.asarray(rows[[step.name for step in project.steps].index(item.name)])

    @cached_property
    def _known_ranks(self) -> dict[Correlated, Floats]:
        return {}

    def quarters(self, duration: float, cost: float) -> tuple[float, ...]:
        """Shares of the trials: within both, only on time, only within the cost, and neither."""
        on_time, within = self.durations <= with_tolerance(duration), self.costs <= with_tolerance(cost)
        return tuple(float(np.mean(a & b)) for a in (on_time, ~on_time) for b in (within, ~within))

    def cost_and_time(self, fraction: float) -> CostAndTime:
        order = self.durations.argsort()
        durations, costs = self.durations[order], self.costs[order]
        needed = int(ranks_of(np.array([fraction]), len(costs))[0])
        # The frontier bends most where few of the quicker trials can be spared.
        spare = np.unique(((len(costs) - needed) * np.linspace(0.08, 1, _FRONTIER_POINTS) ** 2).astype(np.int64))
        budgets = [np.partition(costs[: needed + extra], needed - 1)[needed - 1] for extra in spare]
        shown = slice(_SCATTER_TRIALS)
        return CostAndTime(self.durations[shown], self.costs[shown], durations[needed + spare - 1], np.array(budgets))


def window_near(totals: Floats, budget: float, fraction: float) -> tuple[float, float]:
    """The lowest and highest total that is near a budget, both in rank and in value.

    The shorter side limits the longer, which may span a risk's jump.
    """
    ordered = np.sort(totals)
    half = min(max(_HALF_WINDOW, _FEWEST / len(ordered)), fraction / 2, (1 - fraction) / 2)
    at, count = int(np.abs(ordered - budget).argmin()), max(round(half * len(ordered)), 1)
    centre = float(ordered[at])
    last = int(ordered.searchsorted(centre, "right")) - 1
    below = centre - float(ordered[max(last - count, 0)])
    above = float(ordered[min(at + count, len(ordered) - 1)]) - centre
    reach, rounding = _MOST_LOPSIDED * min(below, above), 1e-12 * abs(centre)
    return centre - min(below, reach) - rounding, centre + min(above, reach) + rounding


def fall_of(values: Floats, saved: Floats, fraction: float, run_trials: int, reported: float | None = None) -> float:
    """How far a quantile falls when so much is saved in each trial.

    It is taken as the mean of the trials nearest to it, which differs less between two like samples. Where those
    span a jump, it is one trial's, on the same side of the jump as the quantile that the whole run `reported`.
    """
    half = 0.01 if len(values) >= run_trials else max(0.01, _FEWEST_FOR_A_SAVING / len(values))
    half = min(half, fraction / 2, (1 - fraction) / 2)
    first, last = ranks_of(np.array([fraction - half, fraction + half]), len(values))
    before, after = (np.sort(each)[first - 1 : last] for each in (values, values - saved))
    if not any(np.diff(near).max(initial=0.0) > _JUMP * np.ptp(near) for near in (before, after)):
        return float(before.mean() - after.mean())
    at = int(ranks_of(np.array([fraction]), len(values))[0] - first)
    if reported is not None:
        gaps = np.abs(before - reported)
        nearest = np.flatnonzero(gaps == gaps.min())
        at = min(max(at, nearest[0]), nearest[-1])
    return float(before[at] - after[at])
