"""A project's uncertain numbers, and their values in one block of trials."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from riskcast.core.arrays import Floats, Integers
from riskcast.distributions.base import Distribution, Real
from riskcast.engine.model import Block, Input
from riskcast.engine.sampling.copula import normal_scores, pearson_of
from riskcast.engine.sampling.tabulated import Quantiles, normal_cdf, quantiles_by_score, quantiles_of
from riskcast.models.project.uncertainty.correlating import Correlating
from riskcast.project.definition import Correlated, Estimate, SharedFactor
from riskcast.text.joiners import unjoined

_MOST_SHAPES = 64  # whose values a block holds


@dataclass(frozen=True)
class Variable:
    """A fixed number, or one of the model's inputs."""

    fixed: float = 0.0
    index: int | None = None
    quantiles: Quantiles | None = None  # None: the uniform number itself
    position: int | None = None  # among the correlated inputs
    factor: int | None = None  # the index of an input that it partly follows
    shared: float = 0.0  # the share of its normal score's variance that the factor gives
    stretch: tuple[float, float] | None = None  # a scale and a shift, where others have the same input and quantiles


class Variables:
    """Collects a project's uncertain numbers as the model's inputs, with their correlations and shared factors."""

    def __init__(self, correlating: Correlating | None, items: int) -> None:
        self.inputs: list[Input] = []
        self.copula, self.items = correlating.copula if correlating else None, items
        self._positions = correlating.positions if correlating else {}
        self.correlated: dict[int, Variable] = {}
        self.factors: dict[str, int] = {}  # each one's index among the inputs
        self.followers: dict[SharedFactor, dict[Correlated, None]] = {}  # in order
        self._shapes: dict[int, tuple[Distribution, Quantiles]] = {}  # by identity: a rule's steps share the object
        self.off_factor: list[str] = []  # steps that follow the Correlations table instead of their factor
        self.exchange_rates: dict[str, Variable] = {}
        self._normal = normal_scores()

    def add(self, name: str, part: str, distribution: Distribution | None, weight: float) -> Variable:
        """Without a distribution, the variable is a uniform number."""
        if distribution is not None and distribution.sd == 0:
            return Variable(distribution.mean)
        position = self._positions.get((name, part))
        if position is None:
            quantiles = quantiles_of(distribution, self.items) if distribution else None
        else:
            quantiles = quantiles_by_score(distribution) if distribution else normal_cdf
        variable = Variable(0.0, len(self.inputs), quantiles, position)
        self.inputs.append(Input(f"{unjoined(name)}: {part}", weight))
        if position is not None:
            self.correlated[position] = variable
        return variable

    def add_estimate(self, name: str, part: str, estimate: Estimate, times: float = 1.0) -> Variable:
        """`times` is what a unit of it adds to the project."""
        distribution, factor, spread = estimate.distribution, estimate.factor, abs(estimate.distribution.sd * times)
        if factor and distribution.sd != 0:
            if (name, part) not in self._positions:
                return self._following(factor, name, part, distribution, spread)
            self.off_factor.append(name)
        return self.add(name, part, distribution, spread**2)

    def _following(self, factor: SharedFactor, name: str, part: str, shape: Distribution, spread: float) -> Variable:
        shared = 1.0 if factor.correlation >= 1 else float(pearson_of(np.array(factor.correlation)))
        index = self.factors.setdefault(factor.name, len(self.inputs))
        self.followers.setdefault(factor, {})[Correlated(name, "duration" if part == "duration" else "cost")] = None
        if index == len(self.inputs):
            self.inputs.append(Input(f"{unjoined(factor.name)}: shared factor"))
        # Spreads that move together add up, which puts a factor ahead of its followers in Sobol's dimensions.
        so_far = self.inputs[index]
        self.inputs[index] = replace(so_far, weight=(math.sqrt(so_far.weight) + math.sqrt(shared) * spread) ** 2)
        if shared == 1:
            return self._in_step(index, shape)
        return replace(self.add(name, part, shape, (1 - shared) * spread**2), factor=index, shared=shared)

    def _in_step(self, index: int, distribution: Distribution) -> Variable:
        """One rule gives many steps one shape and one draw, which then need to be looked up only once."""
        shape, shift, scale = distribution.standard()
        if id(shape) not in self._shapes:
            if len(self._shapes) >= _MOST_SHAPES:
                return Variable(0.0, index, quantiles_of(distribution, self.items))
            self._shapes[id(shape)] = shape, quantiles_of(shape, self.items)
        return Variable(0.0, index, self._shapes[id(shape)][1], stretch=(scale, shift))

    def drawn(self, block: Block) -> "VariableValues":
        def uniform(position: int) -> Floats:
            return block.uniform(self.correlated[position].index or 0)

        factors = {index: self._normal(block.uniform(index)) for index in self.factors.values()}
        numbers = VariableValues(block, dict(self.copula.scores(uniform)) if self.copula else {}, factors, self._normal)
        return replace(numbers, exchange_rates={code: numbers[rate] for code, rate in self.exchange_rates.items()})


def values_in(amount: Real, trials: Integers) -> Real:
    """An amount in some trials of its block. A fixed one stays a single number."""
    return amount.take(trials) if isinstance(amount, np.ndarray) and amount.ndim else amount


@dataclass(frozen=True)
class VariableValues:
    """The variables' values in one block. Each look-up gives the same values, in a fresh array."""

    block: Block
    scores: Mapping[int, Floats]  # of the correlated inputs
    factors: Mapping[int, Floats]  # their normal scores, by index
    normal: Quantiles
    exchange_rates: Mapping[str, Real] = field(default_factory=dict)
    trials: Integers | None = None  # where these are the values of only some trials of the block
    _unstretched: dict[tuple[int, Quantiles | None], Floats] = field(default_factory=dict, init=False)

    @property
    def size(self) -> int:
        return self.block.size if self.trials is None else len(self.trials)

    def taken(self, trials: Integers) -> "VariableValues":
        """Those of some trials of the whole block, which may repeat."""
        factors = {index: scores.take(trials) for index, scores in self.factors.items()}
        rates = {code: values_in(rate, trials) for code, rate in self.exchange_rates.items()}
        return replace(self, factors=factors, exchange_rates=rates, trials=trials)

    def __getitem__(self, variable: Variable) -> Real:
        return variable.fixed if variable.index is None else self.array(variable)

    def array(self, variable: Variable) -> Floats:
        if variable.index is None:
            return np.full(self.size, variable.fixed)
        if variable.stretch:
            if (key := (variable.index, variable.quantiles)) not in self._unstretched:
                self._unstretched[key] = self.array(replace(variable, stretch=None))
            values = self._unstretched[key] * variable.stretch[0]
            return np.add(values, variable.stretch[1], out=values)
        is_free = variable.position is None
        drawn = self.block.uniform(variable.index) if is_free else self.scores[variable.position or 0]
        drawn = drawn if self.trials is None else drawn.take(self.trials)
        if variable.factor is not None:
            independent = math.sqrt(1 - variable.shared) * self.normal(drawn)
            drawn = normal_cdf(independent + math.sqrt(variable.shared) * self.factors[variable.factor])
        return variable.quantiles(drawn).astype(np.float64, copy=False) if variable.quantiles else drawn

    def converted(self, amount: Real, currency: str) -> Real:
        """Into the project's currency, at each trial's rate."""
        return amount * self.exchange_rates[currency] if currency else amount
