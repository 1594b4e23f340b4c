"""A project as a function from random numbers to its cost and duration: draws, then timeline, then ledger."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from riskcast.core.arrays import Floats
from riskcast.distributions.transforms import constant
from riskcast.engine.model import Block, Model, Trials, block_trials_for
from riskcast.engine.parallel.workers import keep_memory_in_use
from riskcast.engine.rows import ScatteredRows
from riskcast.engine.statistics.output import REPORTED_PERCENTS, with_tolerance
from riskcast.models.project.cost.cash_flow import most_months
from riskcast.models.project.cost.drivers import CostDrivers
from riskcast.models.project.cost.ledger import Costs, Ledger, base_costs, is_costed
from riskcast.models.project.cost.parts import base_of
from riskcast.models.project.cost.posting import Posting
from riskcast.models.project.cost.subtotals import Subtotals
from riskcast.models.project.time.dates import Dates
from riskcast.models.project.time.schedule import Schedule, Timeline
from riskcast.models.project.uncertainty.branches import Branches
from riskcast.models.project.uncertainty.correlating import Correlating
from riskcast.models.project.uncertainty.draws import Draws
from riskcast.models.project.uncertainty.events import Effects, RiskEvent
from riskcast.models.project.uncertainty.variables import Variables, VariableValues
from riskcast.project.definition import Estimate, Project, Risk, Step
from riskcast.results.project import BASE_PRICES, PRESENT_VALUE

FINISHES, END, HAPPENINGS = "step finishes", "moment of the end", "trials in which each risk happens"
EVEN_PERCENTS = tuple((at + 0.5) / 10 for at in range(1000))  # the middle of each thousandth of the trials


@dataclass(frozen=True)
class Outcome:
    """All that is known of one block of trials: its draws, its timeline and its costs."""

    draws: Draws
    timeline: Timeline | None
    costs: Costs | None


class ProjectModel(Model):
    """A checked project as the engine runs it, giving its cost, its duration and its groups' costs."""

    def __init__(self, project: Project, correlating: Correlating | None) -> None:
        steps, risks = project.steps, project.risks
        self.variables = Variables(correlating, len(steps) + len(risks))
        taken = {step.name for step in steps}
        labels = [f"{risk.name} (risk)" if risk.name in taken else risk.name for risk in risks]
        is_timed = any(step.duration for step in steps) or any(risk.delay for risk in risks)
        self.costed = [at for at, s in enumerate(steps) if is_costed(s)]
        has_costs = self.costed or any(risk.cost or risk.mitigation_cost for risk in risks) or not is_timed
        self.branches = Branches(project)
        self.schedule = Schedule(project, self.variables, labels, self.branches) if is_timed else None
        self.dates = Dates(self.schedule) if self.schedule else None
        self.project = project = _with_planned_spans(project, self.schedule) if self.schedule else project
        self.deadline, self._last_moment = self._deadline()
        self._kept = [*self.schedule.followed, *self.dates.targeted] if self.schedule and self.dates else []
        self.ledger = Ledger(project, self.variables, self.schedule) if has_costs else None
        self._kept += self.ledger.pricing.steps_needed if self.ledger and self.ledger.pricing else []
        bases = base_costs(project, every_branch=True)
        whole, stakes = sum(bases), _stakes(project, bases)
        self._events = [
            RiskEvent(
                risk,
                self.variables,
                (sum(bases[at] for at in risk.affects) if risk.affects else whole) or 1,
                base_of(project.exchange_rates.get(risk.currency), 1.0),
                stakes[position],
            )
            for position, risk in enumerate(risks)
        ]
        self._add_exchange_rates(bases)
        self._cost_drivers = CostDrivers(self.ledger, self.variables, self.branches, labels) if self.ledger else None
        self._is_fitted = bool(self._cost_drivers and self._cost_drivers.is_fitted)
        percentages = self.ledger.mean_percentages if self.ledger else []
        self.subtotals = Subtotals(project, set(self.costed), labels, percentages)
        self.groups = self.subtotals.members
        delaying = self.schedule.delaying if self.schedule and self.ledger and self.ledger.follows_time else ()
        # The whole cost of these shows only when a trial is worked out again without them.
        self.far_reaching_risks = {*delaying, *self.branches.deciding} if self.ledger else set()
        # These can change what other rows cost: by a factor, a delay or a condition.
        self.acting_risks = sorted({*self.ledger.reach, *self.far_reaching_risks}) if self.ledger else []
        self.inputs = self.variables.inputs
        self.driver_sets = [
            *([self._cost_drivers.named] if self._cost_drivers else []),
            *([self.schedule.drivers] if self.schedule else []),
            *self.subtotals.driver_sets,
        ]
        self.block_trials = block_trials_for(self._numbers_per_trial())

    @property
    def money_outputs(self) -> list[str]:
        """The keys of the outputs that stand beside the cost: at base prices, and its present value."""
        pricing = self.ledger.pricing if self.ledger else None
        wanted = (
            {BASE_PRICES: pricing.is_escalated, PRESENT_VALUE: pricing.discount_rate is not None} if pricing else {}
        )
        return [key for key, is_wanted in wanted.items() if is_wanted]

    def _deadline(self) -> tuple[float | None, float | None]:
        """The deadline as a duration, and as a moment if it is a date."""
        deadline = self.project.settings.deadline
        if not isinstance(deadline, date):
            return deadline, None
        calendars = self.schedule.calendars if self.schedule else None
        return (
            (calendars.main.time_at(calendars.end_of(deadline)), calendars.end_of(deadline))
            if calendars
            else (None, None)
        )

    def _add_exchange_rates(self, bases: Sequence[float]) -> None:
        steps, risks = self.project.steps, [risk for risk in self.project.risks if not risk.multiplies]
        for code, rate in self.project.exchange_rates.items():
            spent = sum(base for step, base in zip(steps, bases, strict=True) if step.currency == code)
            at_risk = sum(risk.chance * risk.cost.mean for risk in risks if risk.cost and risk.currency == code)
            exposure = spent / (rate.base or 1) + at_risk
            self.variables.exchange_rates[code] = self.variables.add_estimate(code, "exchange rate", rate, exposure)

    def _numbers_per_trial(self) -> int:
        steps, risks = len(self.project.steps), len(self.project.risks)
        for_costs = steps * (1 + 2 * bool(self.ledger.reach)) if self.ledger else 0
        for_times = steps + self.schedule.network.numbers_per_trial if self.schedule else 0
        for_weather = 2 * self.schedule.exposure.numbers_per_trial if self.schedule else 0
        for_groups = self.subtotals.driver_rows // 2 + 3 * len(self.groups)  # only the first block's rows are copied
        shared = len(self.variables.correlated) + len(self.variables.factors) + len(self.variables.exchange_rates)
        if self.schedule and self.ledger and (pricing := self.ledger.pricing):
            for_costs += (2 + pricing.is_escalated) * len(pricing.steps_needed) + 4 * most_months(self.schedule)
        for_drivers = self._cost_drivers.numbers_per_trial if self._cost_drivers else 0
        # Lost days and fitted drivers may take half as much room again, since smaller blocks would slow every step.
        return max(for_costs + for_times + 3 * risks + for_groups + shared, for_weather + for_drivers)

    def percents_of(self, series: str) -> Sequence[float]:
        levels = self.project.settings.levels
        if series == END:
            return sorted({*REPORTED_PERCENTS, *EVEN_PERCENTS, *levels})
        return list(dict.fromkeys((levels[0], 50.0))) if series == FINISHES else levels[:1]

    def evaluate(self, block: Block) -> Trials:
        return self.trials(self.outcome(self.draw(block)))

    def effects(self, numbers: VariableValues) -> list[Effects]:
        """By risk, as if its conditions held in every trial."""
        return [event.effects(numbers) for event in self._events]

    def draw(self, block: Block) -> Draws:
        numbers = self.variables.drawn(block)
        effects = self.effects(numbers)
        if not self.schedule:
            return Draws(numbers, effects, self.branches, np.empty((0, block.size)))
        return Draws(numbers, effects, self.branches, self.schedule.drawn(numbers), self.schedule.exposure.drawn(block))

    def outcome(self, draws: Draws) -> Outcome:
        timeline = self.schedule.timeline(draws, self._kept, traced=True) if self.schedule else None
        posting = Posting(self.ledger, draws, timeline, self._is_fitted) if self.ledger else None
        return Outcome(draws, timeline, posting.costs() if posting else None)

    def totals(self, draws: Draws, is_costed: bool = True) -> Outcome:
        """An outcome with only what its end and its total cost need, which is quicker."""
        ledger = self.ledger if is_costed else None
        kept = ledger.pricing.steps_needed if ledger and ledger.pricing else ()
        timeline = self.schedule.timeline(draws, kept) if self.schedule else None
        posting = Posting(ledger, draws, timeline, self._is_fitted) if ledger else None
        return Outcome(draws, timeline, posting.costs(in_full=False) if posting else None)

    def trials(self, outcome: Outcome) -> Trials:
        costs, timeline = outcome.costs, outcome.timeline
        outputs: dict[str, Floats] = {}
        drivers: list[Floats | ScatteredRows] = []
        tallies: dict[str, ArrayLike] = {}
        if any(risk.only_if for risk in self.project.risks):
            tallies[HAPPENINGS] = [np.count_nonzero(effect.happens) for effect in outcome.draws.effects]
        times = self.schedule.driver_rows(outcome.draws, timeline) if self.schedule and timeline else None
        if costs and self._cost_drivers:
            outputs["cost"] = costs.total
            costly = (
                self.schedule.for_the_cost(times, timeline)
                if self.schedule and timeline and times is not None
                else None
            )
            drivers.append(self._cost_drivers.rows(outcome.draws, costs, costly))
        drivers += [] if times is None else [times]
        series: dict[str, Sequence[Floats]] = {}
        if timeline and self.schedule and self.dates:
            outputs["duration"] = timeline.end
            assert timeline.critical is not None
            tallies["critical"] = timeline.critical
            tallies |= {"targets": self.dates.targets_met(timeline)} if self.dates.targeted else {}
            series |= (
                {FINISHES: [timeline.finishes[at] for at in self.schedule.followed]} if self.schedule.followed else {}
            )
            series |= {} if timeline.moment is None else {END: [timeline.moment]}
        if costs:
            outputs |= {} if costs.at_base_prices is None else {BASE_PRICES: costs.at_base_prices}
            if self.ledger and self.ledger.pricing and self.ledger.pricing.discount_rate is not None:
                outputs[PRESENT_VALUE] = self.ledger.present_value(costs)
            subtotals, members = self.subtotals.of(costs)
            outputs |= subtotals
            drivers += members
        keep_memory_in_use()
        return Trials(outputs, drivers, tallies | self._within(outputs, timeline), series)

    def _within(self, outputs: dict[str, Floats], timeline: Timeline | None) -> dict[str, ArrayLike]:
        limits = {"p_budget": ("cost", self.project.target_cost), "p_deadline": ("duration", self.deadline)}
        met = {
            fact: outputs[key] <= with_tolerance(limit)
            for fact, (key, limit) in limits.items()
            if key in outputs and limit is not None
        }
        if timeline and timeline.moment is not None and self._last_moment is not None:
            met["p_deadline"] = timeline.moment <= self._last_moment
        if len(met) == 2:
            met["p_joint"] = met["p_budget"] & met["p_deadline"]
        return {fact: np.count_nonzero(trials) for fact, trials in met.items()}


def _stakes(project: Project, bases: Sequence[float]) -> defaultdict[int | None, float]:
    """By risk, the rough size of the steps and risks whose conditions name it."""
    sizes: list[tuple[Step | Risk, float]] = [
        (step, base or base_of(step.duration)) for step, base in zip(project.steps, bases, strict=True)
    ]
    sizes += [(risk, risk.chance * lead.mean) for risk in project.risks if (lead := risk.cost or risk.delay)]
    stakes = defaultdict[int | None, float](float)
    for item, size in sizes:
        for condition in item.only_if:
            stakes[condition.risk] += abs(size)
    return stakes


def _with_planned_spans(project: Project, schedule: Schedule) -> Project:
    """A step that spans others gets its planned span as its base duration."""
    steps = list(project.steps)
    for at, span in schedule.spans_as_planned().items():
        steps[at] = replace(steps[at], duration=Estimate(constant(span), span))
    return replace(project, steps=tuple(steps)) if schedule.spanning else project
