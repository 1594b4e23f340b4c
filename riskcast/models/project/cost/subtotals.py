"""The cost of each group of steps, worked up the tree so that thousands of groups stay cheap."""

from collections.abc import Sequence, Set

import numpy as np

from riskcast.core.arrays import Floats, Integers
from riskcast.engine.model import DriverSet, Parts
from riskcast.engine.rows import ScatteredRows
from riskcast.models.project.cost.ledger import Costs
from riskcast.project.definition import Project

# Drivers need a copy of every member's first trials, so only the outermost groups get them.
_MOST_DRIVEN, _COPIES_OF_EACH_STEP, _COPIES_ANYWAY = 500, 3, 2_000


class Subtotals:
    """Adds up the costs of a project's groups, and lists the drivers of the outermost."""

    def __init__(
        self,
        project: Project,
        costed: Set[int],
        risk_labels: Sequence[str],
        percentages: Sequence[tuple[int, Sequence[int], float]],
    ) -> None:
        self._risks: dict[str, list[int]] = {}  # those whose own cost is part of a sheet's subtotal
        for position, risk in enumerate(project.risks):
            if risk.group and (risk.mitigation_cost or (risk.cost and not risk.multiplies)):
                self._risks.setdefault(risk.group, []).append(position)
        members = {group.name: [at for at in group.steps if at in costed] for group in project.groups}
        self.members = {name: steps for name, steps in members.items() if steps or name in self._risks}
        depths: dict[str | None, int] = {}
        self._children: dict[str | None, list[str]] = {}
        for group in project.groups:
            if group.name in self.members:
                depths[group.name] = depths.get(group.parent, 0) + 1
                self._children.setdefault(group.parent, []).append(group.name)
        self._outermost_first = sorted(self.members, key=lambda name: depths[name])
        self._driven, self.driver_rows = dict[str, list[int]](), 0
        self.driver_sets: list[DriverSet] = []
        for name in self._outermost_first[:_MOST_DRIVEN]:
            # A percentage is driven by the rows that it is of, even by those outside its group.
            rows = dict.fromkeys(self.members[name])
            for at, of, _ in reversed(percentages):
                rows |= dict.fromkeys(of if at in rows else ())
            if self.driver_rows + len(rows) <= max(_COPIES_OF_EACH_STEP * len(costed), _COPIES_ANYWAY):
                self._driven[name] = list(rows)
                self.driver_rows += len(rows)
                risks = self._risks.get(name, ())
                row_of = {at: row for row, at in enumerate(rows, len(risks))}
                passed = [(row_of[at], [row_of[o] for o in of], part) for at, of, part in percentages if at in rows]
                names = (*(risk_labels[at] for at in risks), *(project.steps[at].name for at in rows))
                self.driver_sets.append(
                    DriverSet(names, (f"cost/{name}",), Parts(len(risks) + len(self.members[name]), passed))
                )
        self._own_steps = {
            name: sorted(set(members).difference(*(self.members[child] for child in self._children.get(name, ()))))
            for name, members in self.members.items()
        }

    def of(self, costs: Costs) -> tuple[dict[str, Floats], list[ScatteredRows]]:
        """The groups' outputs, and the rows of each driver set."""
        totals = self._totals(costs, slice(None))
        members = (
            [*self._of_risks(name, costs), *(costs.steps[at] for at in rows)] for name, rows in self._driven.items()
        )
        drivers = [ScatteredRows(rows, np.arange(len(rows)), len(costs.total)) for rows in members]
        return {f"cost/{name}": totals[name] for name in self.members}, drivers

    def sums(self, costs: Costs, trials: Integers) -> Floats:
        """Each group's cost, added up over some trials."""
        totals = self._totals(costs, trials)
        return np.array([totals[name].sum() for name in self.members])

    def _of_risks(self, name: str, costs: Costs) -> list[Floats]:
        return [np.zeros(len(costs.total)) + costs.added[at] + costs.paid[at] for at in self._risks.get(name, ())]

    def _totals(self, costs: Costs, trials: Integers | slice) -> dict[str, Floats]:
        totals: dict[str, Floats] = {}
        for name in reversed(self._outermost_first):
            rows = [
                row[trials]
                for row in (*(costs.steps[at] for at in self._own_steps[name]), *self._of_risks(name, costs))
            ]
            rows += [totals[child] for child in self._children.get(name, ())]
            totals[name] = sum(rows[1:], rows[0])
        return totals
