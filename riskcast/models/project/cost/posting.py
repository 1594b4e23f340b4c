"""One block's costs, posted to the steps and risks that they belong to."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import mul

import numpy as np

from riskcast.core.arrays import Floats
from riskcast.distributions.base import Real
from riskcast.models.project.cost.actuals import Standing
from riskcast.models.project.cost.ledger import Costs, Ledger
from riskcast.models.project.time.schedule import Timeline
from riskcast.models.project.uncertainty.draws import Draws


class Posting:
    """Works out one block's costs from its draws and its timeline."""

    def __init__(self, ledger: Ledger, draws: Draws, timeline: Timeline | None, keeps_amounts: bool) -> None:
        self._keeps_amounts = keeps_amounts
        self._ledger, self._draws, self._effects, self._timeline = ledger, draws, draws.effects, timeline
        self._steps = ledger.project.steps
        self._parts = np.empty((len(self._steps) + len(draws.effects), draws.size))
        self._touched = set().union(*ledger.reach.values())
        self._direct: dict[int, Real] = {}  # a cost before its time and its risks; a percentage's fraction
        self._rates: dict[int, Real] = {}

        self._prices = ledger.pricing.drawn(draws.numbers, timeline) if ledger.pricing and timeline else None
        is_escalated = ledger.pricing and ledger.pricing.is_escalated and self._prices
        self._escalations = (
            {at: price.escalation for at, price in self._prices.steps.items()} if self._prices and is_escalated else {}
        )

    def costs(self, in_full: bool = True) -> Costs:
        """Unless they are `in_full`, the risks' parts and savings hold only what the risks cost by themselves."""
        total, prices = self._post_steps(), self._prices
        risks = self._parts[len(self._steps) :]
        pairs = zip(self._ledger.project.risks, self._effects, strict=True)
        added: list[Real] = [0.0 if risk.multiplies or effect.cost is None else effect.cost for risk, effect in pairs]
        for risk, done in self._ledger.done_under.items():
            added[risk] = (np.asarray(self._effects[risk].cost) - 1) * done
        paid = [effect.mitigation for effect in self._effects]
        unescalated, is_escalated = (*added, *paid), self._ledger.pricing and self._ledger.pricing.is_escalated
        if prices and is_escalated:
            added = [a * price.escalation if np.ndim(a) else a for a, price in zip(added, prices.risks, strict=True)]
            paid = [amount * prices.general.escalation if np.any(amount) else 0.0 for amount in paid]
        for row, cost, mitigation in zip(risks, added, paid, strict=True):
            row[:] = cost + mitigation
            total += row
        plain = list(self._parts[: len(self._steps)])
        costs = Costs(self._parts, total, plain, list(risks), added, paid, prices)
        if self._touched:
            risky = self._with_risks(plain)
            change = sum(after - before for after, before in zip(risky, plain, strict=True) if after is not before)
            savings = self._post_changes(risky, change) if in_full else costs.savings
            costs = replace(costs, total=total + change, steps=risky, savings=savings)
        return (
            replace(costs, at_base_prices=self._at_base_prices(costs.steps, unescalated))
            if is_escalated and in_full
            else costs
        )

    def _at_base_prices(self, steps: Sequence[Floats], others: Sequence[Real]) -> Floats:
        costs, total = list(steps), np.zeros(self._draws.size) + sum(others, 0.0)
        for step, escalation in self._escalations.items():
            standing = self._ledger.standings.get(step)
            cost = (
                (costs[step] - standing.spent) / escalation + standing.spent if standing else costs[step] / escalation
            )
            total += cost
            if self._ledger.percentages:
                costs[step] = cost
        for step in self._ledger.percentages:
            costs[step] = self._cost(step, costs)
            total += costs[step]
        return total

    def _post_steps(self) -> Floats:
        total, numbers = np.zeros(self._draws.size), self._draws.numbers
        self._parts[self._ledger.uncosted] = 0
        for position in self._ledger.posted:
            step, line, amounts = self._steps[position], self._ledger.lines[position], self._draws.amounts
            cost = amounts[position] if position in amounts else line.amount(numbers)
            if self._keeps_amounts and isinstance(cost, np.ndarray):
                amounts[position] = cost
            cost = cost if step.percent_of else numbers.converted(cost, step.currency)
            if line.running:
                self._rates[position] = numbers.converted(numbers[line.running], step.currency)
            if position in self._touched or step.percent_of:
                self._direct[position] = cost
            if not step.percent_of:
                self._parts[position] = cost = self._whole(position, cost)
                total += cost
        for position in self._ledger.percentages:
            share = self._direct[position] * self._base_of(position, self._parts)
            self._parts[position] = self._whole(position, share)
            total += self._parts[position]
        return total

    def _whole(self, step: int, cost: Real, time: Floats | None = None, factor: Real | None = None) -> Real:
        """A step's cost from its draw: with its time, less what is done, escalated, and with what is spent.

        Without a `time`, it is the step's own, which no risk has changed.
        """
        standing = self._ledger.standings.get(step)
        cost = (
            self._rest_of_span(step, cost, standing) if standing and standing.elapsed else self._rest(step, cost, time)
        )
        cost = cost if factor is None else cost * factor
        cost = cost * self._escalations[step] if step in self._escalations else cost
        return self._where_done(step, cost + standing.spent if standing else cost)

    def _where_done(self, step: int, amount: Real) -> Real:
        return np.where(self._draws.skipped[step], 0.0, amount) if step in self._draws.skipped else amount

    def _rest(self, step: int, cost: Real, time: Floats | None) -> Real:
        ledger, standing, running = self._ledger, self._ledger.standings.get(step), None
        if self._timeline and ledger.schedule and (step in self._rates or step in ledger.planned_spans):
            if self._steps[step].timing.during:
                time = self._timeline.durations[step]
            time = self._draws.durations[step] if time is None else time
            time = time + self._timeline.lost[step] if step in self._timeline.lost else time
            if step in ledger.planned_spans:
                share = self._steps[step].time_dependent
                cost = cost * (1 - share + share / ledger.planned_spans[step] * time)
            if step in self._rates:
                course = ledger.schedule.courses[step]
                running = self._rates[step] * (time - course.done if standing and not standing.is_within_draw else time)
                if standing and course.left and (standing.is_stated or self._steps[step].timing.during):
                    running = running * (standing.left / course.left)
        cost = cost * standing.left + standing.fixed if standing else cost
        cost = cost if running is None else cost + running
        if standing and standing.is_within_draw:
            cost = (np.maximum if standing.spent > 0 else np.minimum)(cost - standing.spent, 0.0)
        return cost

    def _rest_of_span(self, step: int, cost: Real, standing: Standing) -> Real:
        assert self._timeline
        planned = self._ledger.planned_spans.get(step)
        share = self._steps[step].time_dependent if planned else 0.0
        once = cost * (1 - share) * standing.left
        rate = self._rates.get(step, 0.0) + cost * share / (planned or 1)
        ahead = np.maximum(self._timeline.durations[step] - standing.elapsed, 0.0)
        return (np.maximum(once - standing.covered, 0.0) if standing.covered else once) + rate * ahead

    def _base_of(self, step: int, costs: Sequence[Floats] | Floats) -> Floats:
        base = np.zeros(self._draws.size)
        for other in self._steps[step].percent_of:
            base += costs[other]
        return base

    def _factor(self, step: int, without: int | None = None) -> Real | None:
        acting = (self._effects[risk].cost for risk in self._ledger.factors_on.get(step, ()) if risk != without)
        factors: list[Real] = [factor for factor in acting if factor is not None]
        return reduce(mul, factors) if factors else None

    def _cost(self, step: int, costs: Sequence[Floats], without: int | None = None) -> Floats:
        cost = self._direct[step]
        cost = cost * self._base_of(step, costs) if self._steps[step].percent_of else cost
        time = None
        if self._timeline and (schedule := self._ledger.schedule):
            time = self._timeline.durations[step] if without is None else schedule.duration(step, self._draws, without)
        whole = self._whole(step, cost, time, self._factor(step, without))
        return whole if isinstance(whole, np.ndarray) and whole.ndim else np.full(self._draws.size, whole)

    def _with_risks(self, plain: list[Floats]) -> list[Floats]:
        risky = list(plain)
        for step in (*sorted(self._touched.difference(self._ledger.percentages)), *self._ledger.percentages):
            risky[step] = self._cost(step, risky)
        return risky

    def _post_changes(self, risky: Sequence[Floats], change: Real) -> list[Floats]:
        """What each risk's removal would save. As a driver, it also takes its share of what risks do only together."""
        weights: dict[int, Real] = {}  # what a unit of a step's cost adds to the total, percentages included
        for position in reversed(self._ledger.percentages):
            standing = self._ledger.standings.get(position)
            passed_on = weights.get(position, 1.0) * self._direct[position]
            passed_on = passed_on if (factor := self._factor(position)) is None else passed_on * factor
            passed_on = passed_on * standing.left if standing else passed_on
            passed_on = self._where_done(position, passed_on)
            for other in self._steps[position].percent_of:
                weights[other] = weights.get(other, 1.0) + passed_on
        saved_alone = {
            risk: sum(weights.get(step, 1.0) * (risky[step] - self._cost(step, risky, risk)) for step in sorted(steps))
            for risk, steps in self._ledger.reach.items()
        }
        sizes = sum(np.abs(amount) for amount in saved_alone.values())
        together = change - sum(saved_alone.values())
        risks = self._parts[len(self._steps) :]
        savings = list(risks)
        for risk, amount in saved_alone.items():
            savings[risk] = risks[risk] + amount
            share = np.divide(
                np.abs(amount), sizes, out=np.full(len(risks[risk]), 1 / len(saved_alone)), where=sizes > 0
            )
            risks[risk] += amount + together * share
        return savings
