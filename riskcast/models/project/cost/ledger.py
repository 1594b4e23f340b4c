"""The third stage: a project's costs, split into a part for each step and each risk that add up to the total."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from graphlib import TopologicalSorter

import numpy as np

from riskcast.core.arrays import Floats
from riskcast.distributions.base import Real
from riskcast.models.project.cost.actuals import escalated, standing_in_span, standing_of
from riskcast.models.project.cost.indexes import FLAT
from riskcast.models.project.cost.parts import base_of, cost_parts, prices_of
from riskcast.models.project.cost.pricing import Price, Prices, Pricing
from riskcast.models.project.time.schedule import Schedule
from riskcast.models.project.uncertainty.variables import Variable, Variables, VariableValues
from riskcast.project.definition import Project, Step


def percentages_in_order(steps: Sequence[Step]) -> list[int]:
    """The steps that are percentages, each after any that it is a percentage of."""
    needs = {position: step.percent_of for position, step in enumerate(steps) if step.percent_of}
    return [position for position in TopologicalSorter(needs).static_order() if position in needs]


def is_costed(step: Step) -> bool:
    """Whether a step has any cost, be it estimated, spent or charged by time."""
    figures = (step.base, step.actual_cost, step.remaining_cost)
    return bool(prices_of(step) or step.cost_per_time) or any(figure is not None for figure in figures)


def base_costs(
    project: Project, escalations: Mapping[int, float] | None = None, every_branch: bool = False
) -> list[float]:
    """Each step's cost in the project's currency, with every estimate at its base and no risk.

    A step that waits for a risk has none, unless `every_branch` is counted, as a sheet's own total counts them.
    """
    steps = project.steps
    bases = [0.0] * len(steps)
    for position in [*(at for at, step in enumerate(steps) if not step.percent_of), *percentages_in_order(steps)]:
        step = steps[position]
        exchange = base_of(project.exchange_rates.get(step.currency), 1.0)
        times = sum(bases[at] for at in step.percent_of) if step.percent_of else base_of(step.quantity, 1.0) * exchange
        amount = sum(price.base for _, price in prices_of(step)) * times if step.base is None else step.base * exchange
        bases[position] = amount + base_of(step.cost_per_time) * base_of(step.duration) * exchange
        bases[position] *= escalations.get(position, 1.0) if escalations else 1.0
        bases[position] *= every_branch or step.is_planned
    return bases


def _is_some(amount: Real) -> bool:
    """Whether an amount is anything but a fixed zero."""
    return isinstance(amount, np.ndarray) or bool(amount)


@dataclass(frozen=True)
class LedgerLine:
    """The variables that one step's cost is drawn from."""

    cost: Variable
    more_costs: Sequence[Variable]  # added to `cost`
    quantity: Variable | None
    running: Variable | None

    @cached_property
    def is_uncertain(self) -> bool:
        return any(
            part and part.index is not None for part in (self.cost, *self.more_costs, self.quantity, self.running)
        )

    def amount(self, numbers: VariableValues) -> Real:
        """Its prices times its quantity, in its own currency."""
        price = sum((numbers[more] for more in self.more_costs), numbers[self.cost])
        return price * numbers[self.quantity] if self.quantity else price


@dataclass(frozen=True)
class Costs:
    """One block's costs in each trial: in total, by step and by risk."""

    parts: Floats  # the steps without the risks that name them, then the risks; on the trial's own timeline
    total: Floats
    steps: Sequence[Floats]  # with what the risks do to them
    savings: Sequence[Floats]  # by risk: what leaving it out saves in each trial, if all other times stay
    added: Sequence[Real] = ()  # by risk: the cost that it adds itself
    paid: Sequence[Real] = ()  # by risk: for its mitigation
    prices: Prices | None = None
    at_base_prices: Floats | None = None


class Ledger:
    """All that is settled about a project's costs before a run: bases, actuals, and what each risk reaches."""

    def __init__(self, project: Project, variables: Variables, schedule: Schedule | None) -> None:
        self.project, self.schedule, steps = project, schedule, project.steps
        self.bases = base_costs(project)
        self.percentages = percentages_in_order(steps)
        in_full = base_costs(project, every_branch=True)
        if_done = [self.bases[at] if step.is_planned else in_full[at] for at, step in enumerate(steps)]
        self.lines = [self._line(step, variables, in_full) for step in steps]
        rates = [base_of(project.exchange_rates.get(step.currency), 1.0) for step in steps]
        standings = map(standing_of, steps, if_done, rates)
        self.standings = {at: standing for at, standing in enumerate(standings) if standing and is_costed(steps[at])}
        if schedule:
            for at in schedule.spanning:
                is_over = all(steps[other].timing.is_finished for other in steps[at].timing.during)
                elapsed, span = schedule.elapsed(at), schedule.plan.durations[at].item()
                if begun := standing_in_span(steps[at], if_done[at], rates[at], elapsed, span, is_over):
                    self.standings[at] = begun
        actuals = [
            step.actual_cost * rate for step, rate in zip(steps, rates, strict=True) if step.actual_cost is not None
        ]
        self.spent = math.fsum(actuals) if actuals else None
        self.planned_spans = {
            at: span for at, step in enumerate(steps) if step.time_dependent and (span := base_of(step.duration))
        }
        self.unescalated = self.bases
        self.pricing: Pricing | None = None
        if schedule and schedule.calendars.is_dated and any(step.duration for step in steps):
            costed = [at for at, step in enumerate(steps) if is_costed(step) and not step.percent_of]
            self.pricing = Pricing(schedule, variables, costed, sum(self.bases))
            if self.pricing.is_escalated:
                escalations = {at: float(np.mean(price.escalation)) for at, price in self.pricing.planned().items()}
                self.bases = base_costs(project, escalations)
        self.remaining = list(self.bases)  # by step: the base of the work that remains
        for at, standing in self.standings.items():
            self.standings[at], remaining = escalated(
                standing, steps[at], if_done[at], partial(self._planned_escalation, at)
            )
            self.remaining[at] = remaining if steps[at].is_planned else 0.0
        self.factors_on: dict[int, list[int]] = {}
        for position, risk in enumerate(project.risks):
            for step in self._scaled_by(risk.affects) if risk.multiplies and risk.cost else ():
                self.factors_on.setdefault(step, []).append(position)
        # A factor scales only what is left to do, but one that has occurred keeps its cost on the work done.
        self.done_under = {
            position: sum(if_done[at] - self.standings[at].remaining for at in worked_on)
            for position, risk in enumerate(project.risks)
            if risk.has_occurred and risk.multiplies and risk.cost
            if (worked_on := [at for at in self._scaled_by(risk.affects) if at in self.standings])
        }
        # For each risk that acts through steps, the steps whose cost it changes.
        self.reach: dict[int, set[int]] = {}
        delayed = schedule.risks_on if schedule else {}
        running = {
            step: risks for step, risks in delayed.items() if self.lines[step].running or step in self.planned_spans
        }
        for step, risks in (*self.factors_on.items(), *running.items()):
            for position in risks:
                self.reach.setdefault(position, set()).add(step)
        reached = set().union(*self.reach.values())
        self.posted = [at for at, step in enumerate(steps) if is_costed(step) or step.percent_of or at in reached]
        self.uncosted = np.delete(np.arange(len(steps)), self.posted)  # most of a schedule's steps

        self._spent_at_present = 0.0
        if self.pricing and self.pricing.discount_rate is not None:
            for at, standing in self.standings.items():
                price = self.pricing.price(self.pricing.windows.behind(at), FLAT)
                self._spent_at_present += standing.spent * float(np.mean(price.discounted))

    def _planned_escalation(self, step: int, first: float, last: float) -> float:
        if not (self.pricing and self.pricing.is_escalated):
            return 1.0
        if self.project.steps[step].percent_of:
            return self.bases[step] / self.unescalated[step] if self.unescalated[step] else 1.0
        return self.pricing.likely_escalation(step, self.pricing.windows.planned(step).part(first, last))

    def _line(self, step: Step, variables: Variables, bases: Sequence[float]) -> LedgerLine:
        drawn = {
            part.name: variables.add_estimate(step.name, part.name, part.estimate, part.times)
            for part in cost_parts(step, bases, self.project.exchange_rates)
            if part.kind != "duration"  # the schedule draws it
        }
        first, *more = [drawn[name] for name, _ in prices_of(step)] or [Variable()]
        return LedgerLine(first, more, drawn.get("quantity"), drawn.get("running cost"))

    def _scaled_by(self, affects: Sequence[int]) -> list[int]:
        """A percentage follows its base, and must not be scaled a second time."""
        affected = set(affects or range(len(self.project.steps)))
        changed = set(affected)
        for position in self.percentages:
            if changed.intersection(self.project.steps[position].percent_of):
                changed.add(position)
                affected.discard(position)
        return sorted(affected)

    @property
    def mean_percentages(self) -> list[tuple[int, Sequence[int], float]]:
        """Each percentage, the rows that it is of, and the fraction of their changes that it passes on.

        A fixed factor that is certain, such as an escalation among the risks, is a percentage too.
        """
        found: list[tuple[int, Sequence[int], float]] = []
        for at in self.percentages:
            step, standing = self.project.steps[at], self.standings.get(at)
            fraction = sum(price.distribution.mean for _, price in prices_of(step))
            fraction *= step.quantity.distribution.mean if step.quantity else 1.0
            fraction *= standing.left if standing else 1.0
            found.append((at, step.percent_of, fraction if math.isfinite(fraction) else 0.0))
        steps = self.project.steps
        for at, risk in enumerate(self.project.risks, len(steps)):
            if (
                risk.multiplies
                and risk.cost
                and risk.chance == 1
                and not (risk.repeats or risk.cost.sd or risk.only_if)
            ):
                found.append((at, risk.affects or range(len(steps)), risk.cost.mean - 1))
        return found

    @cached_property
    def follows_time(self) -> bool:
        """Whether a delay to one step can change the cost of another."""
        is_spanned = any(step.timing.during and is_costed(step) for step in self.project.steps)
        meets_weather = bool(self.schedule and self.schedule.exposure.paid_by_time)
        return (
            is_spanned or meets_weather or bool(self.planned_spans) or bool(self.pricing and self.pricing.is_escalated)
        )

    def change(self, before: Floats, after: Floats) -> Floats:
        """The rise from one total to another, or 0 where that is rounding. An escalation has seven digits."""
        rounding = 5e-7 if self.pricing and self.pricing.is_escalated else 1e-13
        return np.where(np.abs(after - before) > rounding * np.abs(after), after - before, 0.0)

    def outlays(self, costs: Costs) -> Iterator[tuple[Price, Real]]:
        """All that is still to spend, in money of the day."""
        assert costs.prices
        amounts: list[Real] = list(costs.steps)
        for at, standing in self.standings.items():
            amounts[at] = amounts[at] - standing.spent if standing.left or standing.fixed else 0.0
        yield from self._placed(amounts, costs.prices.steps, costs.prices.general)
        added = zip(costs.prices.risks, costs.added, strict=True)
        paid = costs.prices.general, sum(costs.paid, 0.0)
        yield from ((price, amount) for price, amount in (*added, paid) if _is_some(amount))

    def planned_outlays(self) -> Iterator[tuple[Price, Real]]:
        assert self.pricing
        return self._placed(list(self.bases), self.pricing.planned(), Price(self.pricing.windows.whole_plan, FLAT))

    def remaining_outlays(self, prices: Prices) -> Iterator[tuple[Price, Real]]:
        """The base of the work that remains, where that work falls in each trial."""
        return self._placed(list(self.remaining), prices.steps, prices.general)

    def _placed(self, amounts: list[Real], prices: Mapping[int, Price], general: Price) -> Iterator[tuple[Price, Real]]:
        """A percentage falls with the rows that it is of; once they are all paid for, over the project."""
        for at in reversed(self.percentages):
            rows = self.project.steps[at].percent_of
            whole = sum((amounts[row] for row in rows), 0.0)
            factor = 1 + np.divide(
                amounts[at], whole, out=np.zeros(np.broadcast(amounts[at], whole).shape), where=whole != 0
            )
            for row in rows:
                amounts[row] = amounts[row] * factor if _is_some(amounts[row]) else 0.0
            if not np.all(whole):
                yield general, np.where(whole != 0, 0.0, amounts[at])
        yield from ((price, amounts[at]) for at, price in prices.items() if _is_some(amounts[at]))

    def present_value(self, costs: Costs) -> Floats:
        worth = (amount * (price.discounted / price.escalation) for price, amount in self.outlays(costs))
        return np.full(len(costs.total), self._spent_at_present) + sum(worth, 0.0)
