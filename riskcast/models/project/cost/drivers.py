"""What may explain the variance of a project's cost."""

from collections.abc import Iterator, Sequence

import numpy as np

from riskcast.core.arrays import Flags, Floats
from riskcast.distributions.base import Real
from riskcast.engine.model import DriverSet, Parts
from riskcast.engine.rows import ScatteredRows
from riskcast.models.project.cost.ledger import Costs, Ledger
from riskcast.models.project.cost.parts import base_of
from riskcast.models.project.uncertainty.branches import Branches
from riskcast.models.project.uncertainty.draws import Draws
from riskcast.models.project.uncertainty.variables import Variable, Variables
from riskcast.text.names import made_unique


class CostDrivers:
    """Each step's and risk's part of the cost, where a part has one cause.

    Where a rate, a delay or a condition moves the costs of other rows, the drivers are what is drawn instead, each
    under its own name, and their effects are fitted.
    """

    def __init__(self, ledger: Ledger, variables: Variables, branches: Branches, risk_labels: Sequence[str]) -> None:
        self._ledger, project, schedule = ledger, ledger.project, ledger.schedule
        names = [*(step.name for step in project.steps), *risk_labels]
        rates = {f"{code} exchange rate": rate for code, rate in variables.exchange_rates.items()}
        rates |= ledger.pricing.rates if ledger.pricing else {}
        rates = {name: rate for name, rate in rates.items() if rate.index is not None}
        self._rates: list[Variable] = list(rates.values())
        is_delayed = bool(schedule and ledger.follows_time and schedule.drivers.names[len(project.steps) :])
        self.is_fitted = bool(rates or is_delayed or branches.deciding_steps)
        if not self.is_fitted:
            self.named = DriverSet(tuple(names), ("cost",), Parts(len(names), ledger.mean_percentages))
            return
        self._steps = [at for at, line in enumerate(ledger.lines) if line.is_uncertain]
        self._sizes = [self._size(at) for at in self._steps]
        is_timed = schedule and (ledger.follows_time or any(line.running for line in ledger.lines))
        times = schedule.drivers.names if schedule and is_timed else ()
        delaying = set(schedule.delaying if schedule and is_timed else ())
        self._deciding = branches.deciding_steps - delaying
        self._risks = [
            at for at, risk in enumerate(project.risks) if risk.cost or risk.mitigation_cost or at in self._deciding
        ]
        costed = [*(names[at] for at in self._steps), *(risk_labels[at] for at in self._risks)]
        # A row of the schedule's own drivers is left out where it repeats a risk's, or never varies.
        repeated = {label for at, label in enumerate(risk_labels) if at not in delaying}
        self._times = [
            at for at, step in enumerate(project.steps) if times and step.duration and step.duration.distribution.sd
        ]
        named_times = [f"{times[at]} duration" for at in self._times]
        for at in range(len(project.steps), len(times)):
            if times[at] not in repeated:
                self._times.append(at)
                named_times.append(f"{times[at]} delay" if times[at] in costed else times[at])
        self.named = DriverSet(tuple(made_unique([*costed, *rates, *named_times])), ("cost",))

    def _size(self, step: int) -> float:
        """What a unit of the step's estimate comes to, so that estimates which move as one share by their money."""
        ledger, project = self._ledger, self._ledger.project
        row, standing = project.steps[step], ledger.standings.get(step)
        size = sum(ledger.bases[at] for at in row.percent_of) or base_of(project.exchange_rates.get(row.currency), 1.0)
        return size * (standing.left if standing else 1.0)

    @property
    def numbers_per_trial(self) -> int:
        return 2 * len(self.named.names) if self.is_fitted else 0

    def rows(self, draws: Draws, costs: Costs, times: Sequence[Floats] | None) -> Floats | ScatteredRows:
        """The drivers in one block. `times` are the schedule's."""
        if not self.is_fitted:
            return costs.parts
        rows = [self._estimate(at, draws, size) for at, size in zip(self._steps, self._sizes, strict=True)]
        pieces = [*map(np.asarray, (*rows, *self._others(draws, times)))]
        return ScatteredRows(pieces, np.arange(len(pieces)), draws.size)

    def _estimate(self, step: int, draws: Draws, size: float) -> Real:
        """A step's cost as drawn, in its own currency and for its base duration."""
        line, duration = self._ledger.lines[step], self._ledger.project.steps[step].duration
        amount = draws.amounts[step] if step in draws.amounts else line.amount(draws.numbers)
        amount = amount + draws.numbers[line.running] * base_of(duration) if line.running else amount
        return amount if size == 1 else amount * size

    def _others(self, draws: Draws, times: Sequence[Floats] | None) -> Iterator[Real | Flags]:
        project = self._ledger.project
        for at in self._risks:
            effects, risk = draws.effects[at], project.risks[at]
            if risk.multiplies and effects.cost is not None:
                yield effects.cost
            elif at in self._deciding and not (risk.cost and (risk.cost.mean or risk.cost.sd)):
                yield effects.happens
            else:
                amount = effects.mitigation if effects.cost is None else effects.cost + effects.mitigation
                yield amount / draws.numbers.converted(1.0, risk.currency)
        yield from (draws.numbers[rate] for rate in self._rates)
        yield from (times[at] for at in self._times if times is not None)
