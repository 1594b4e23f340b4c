"""The first stage: all that chance decides in one block of trials, and the changes that can be tried on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from riskcast.core.arrays import Flags, Floats, Integers
from riskcast.models.project.time.weather import NO_WEATHER, Weather
from riskcast.models.project.uncertainty.branches import Branches
from riskcast.models.project.uncertainty.events import Effects
from riskcast.models.project.uncertainty.variables import VariableValues


@dataclass(frozen=True)
class Draws:
    """All that chance decides in one block. No later stage changes it, so it serves any number of outcomes."""

    numbers: VariableValues  # the steps' costs are looked up here when needed: to hold them would double the ledger
    unconditional: Sequence[Effects]  # by risk, as if its conditions held in every trial
    branches: Branches
    durations: Floats  # by step, as if it were done and no risk happened; no rows without a schedule
    weather: Weather = NO_WEATHER
    is_settled: bool = False  # the risks' conditions are already applied
    # Where drivers need them held anyway: by step, its price times its quantity, once that has been looked up.
    amounts: dict[int, Floats] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return self.numbers.size

    @cached_property
    def effects(self) -> Sequence[Effects]:
        """By risk, in the trials that meet its conditions."""
        return self.unconditional if self.is_settled else self.branches.settled(self.unconditional)

    @cached_property
    def skipped(self) -> Mapping[int, Flags]:
        """For each step that has conditions, the trials in which it is not done."""
        return self.branches.skipped(self.effects)

    def taken(self, trials: Integers) -> "Draws":
        """The draws of some trials of a whole block. A trial may repeat, so that one pass tries many changes to it."""
        effects = [effect.taken(trials) for effect in self.unconditional]
        return Draws(
            self.numbers.taken(trials),
            effects,
            self.branches,
            self.durations.take(trials, axis=1),
            self.weather.taken(trials),
            amounts={step: amount.take(trials) for step, amount in self.amounts.items()},
        )

    def without(self, risks: Mapping[int, Flags]) -> "Draws":
        """Each of these risks does not happen in the trials given, and the conditions that name it follow suit."""
        effects = [effect.only(~risks[at]) if at in risks else effect for at, effect in enumerate(self.unconditional)]
        return replace(self, unconditional=effects)

    def acting(self, risks: Mapping[int, Flags]) -> "Draws":
        """Each of these risks acts on the work only in the trials given. The other risks happen just as they did."""
        effects = [effect.acting(risks[at]) if at in risks else effect for at, effect in enumerate(self.effects)]
        return replace(self, unconditional=effects, is_settled=True)
