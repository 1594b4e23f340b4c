"""A run's own trials again, with any set of mitigations bought."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from riskcast.core.arrays import Floats
from riskcast.engine.model import Block, Stream
from riskcast.engine.plan import Plan
from riskcast.engine.preview import first_blocks
from riskcast.models.project.model import Outcome, ProjectModel
from riskcast.models.project.uncertainty.correlating import Correlating
from riskcast.models.project.uncertainty.draws import Draws
from riskcast.models.project.uncertainty.events import Effects


@dataclass(frozen=True)
class Offer:
    """One block, with each risk both as it is and as it would be once mitigated."""

    model: ProjectModel
    mitigated: Draws
    unmitigated: Sequence[Effects]

    def outcome(self, bought: Collection[int], by_item: bool = False) -> Outcome:
        """`bought` holds positions of risks. Unless `by_item`, only the end and the total cost are worked out."""
        after = self.mitigated.unconditional
        effects = [after[at] if at in bought else effect for at, effect in enumerate(self.unmitigated)]
        draws = replace(self.mitigated, unconditional=effects)
        return self.model.outcome(draws) if by_item else self.model.totals(draws)

    def total(self, bought: Collection[int]) -> Floats:
        return total_cost(self.outcome(bought))

    def additions(self, bought: Collection[int], before: Outcome, adding: Sequence[int]) -> Floats:
        """What each of these risks, whose costs only add, changes in the outcome of `bought`: risks by trials."""
        after = self.outcome({*bought, *adding}, by_item=True).costs if adding and before.costs else None
        if not (after and before.costs):
            return np.zeros((len(adding), self.mitigated.size))
        rows = [len(self.model.project.steps) + at for at in adding]
        return after.parts[rows] - before.costs.parts[rows]


def total_cost(outcome: Outcome) -> Floats:
    """An outcome's total cost in each trial, which is zero for a project with no costs."""
    return outcome.costs.total if outcome.costs else np.zeros(outcome.draws.size)


class Buying:
    """Draws a run's trials again, so that any set of mitigations can be tried on them.

    A mitigated risk has every effect of its first form, so one model of them all serves any set.
    """

    def __init__(self, model: ProjectModel, correlating: Correlating | None, plan: Plan) -> None:
        project = model.project
        risks = tuple(after or risk for risk, after in zip(project.risks, project.mitigated_risks, strict=True))
        self.model = ProjectModel(replace(project, risks=risks, mitigated_risks=()), correlating)
        self._unmitigated, self._plan = model, replace(plan, block_trials=plan.block_for(model))
        known = {item.name: index for index, item in enumerate(model.inputs)}
        self._shared = {at: known[item.name] for at, item in enumerate(self.model.inputs) if item.name in known}

    def offers(self, trials: int) -> Iterator[Offer]:
        """The whole blocks that hold the run's first trials."""
        blocks = (first_blocks(model, self._plan, trials) for model in (self._unmitigated, self.model))
        for run, extra in zip(*blocks, strict=True):
            mitigated = self.model.draw(_SharedBlock(run, extra, self._shared, len(self.model.inputs)))
            yield Offer(self.model, mitigated, self._unmitigated.effects(self._unmitigated.variables.drawn(run)))


@dataclass(frozen=True)
class _SharedBlock:
    """The run's numbers for the inputs that it has. With some samplers, one more input would move them all."""

    run: Block
    extra: Block  # for the inputs that only the mitigations have
    shared: Mapping[int, int]
    inputs: int

    @property
    def start(self) -> int:
        return self.run.start

    @property
    def size(self) -> int:
        return self.run.size

    def uniform(self, index: int) -> Floats:
        return self.run.uniform(self.shared[index]) if index in self.shared else self.extra.uniform(index)

    def uniforms(self) -> Floats:
        return np.array([self.uniform(index) for index in range(self.inputs)])

    def stream(self, name: str) -> Stream:
        return self.run.stream(name)
