"""The steps of a program that take random numbers. Each is one input of the engine."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from riskcast.core.arrays import Floats, Integers
from riskcast.core.branchless import select
from riskcast.core.problems import Place, refusal
from riskcast.distributions.base import Distribution, DistributionError
from riskcast.distributions.functions.declaration import DistributionFunction
from riskcast.distributions.functions.parameters import Argument, Checks, Items
from riskcast.distributions.functions.properties import shaped_distribution
from riskcast.engine.model import Block, Stream, uniforms_of
from riskcast.engine.sampling.tabulated import quantiles_of
from riskcast.formulas.references import CellRef
from riskcast.formulas.values import grids
from riskcast.formulas.values.coercion import number_from_text, to_numbers
from riskcast.formulas.values.encoding import (
    BLANK,
    NA,
    TEXT,
    VALUE,
    Array,
    Mixed,
    Value,
    bare,
    is_kind,
    to_plain,
    with_errors,
)

_LEAST = 2.0**-54
_DRAWS_AT_ONCE, _MOST_IN_A_TRIAL = 2**20, 100_000


@dataclass(frozen=True)
class Supply:
    """One block's random numbers."""

    block: Block
    indexes: Mapping[str, int]
    correlated: Mapping[str, Floats]
    given: Mapping[str, Value] = field(default_factory=dict)
    batches: dict[tuple[str, ...], Integers] = field(default_factory=dict)  # their indexes, kept from block to block

    def uniform(self, name: str) -> Floats:
        return self.correlated[name] if name in self.correlated else self.block.uniform(self.indexes[name])

    def uniforms(self, names: tuple[str, ...]) -> Floats:
        """A fresh array with a row for each."""
        if self.correlated and not self.correlated.keys().isdisjoint(names):
            return np.stack([self.uniform(name) for name in names])
        if (indexes := self.batches.get(names)) is None:
            indexes = self.batches[names] = np.array([self.indexes[name] for name in names])
        return uniforms_of(self.block, indexes)


@dataclass(frozen=True)
class Given:
    """A step whose value is the same in every trial, but is set after compiling: see `FormulaModel.given`."""

    key: str

    def __call__(self, supply: Supply) -> Value:
        return supply.given.get(self.key, NA)


@dataclass(frozen=True, eq=False)
class OpenCell(Given):
    """A typed cell that a data table's choice may replace."""

    typed: Value

    def __call__(self, supply: Supply) -> Value:
        return supply.given.get(self.key, self.typed)


@dataclass(frozen=True)
class Recipe:
    """A call of a distribution function, apart from the values of its arguments."""

    function: DistributionFunction
    count: int  # of its own arguments; those of `shaping` follow
    shaping: tuple[tuple[str, int], ...]
    parts: tuple["Recipe", ...] = ()  # the distributions that it is made from, whose arguments come first

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts) + self.count + sum(count for _, count in self.shaping)

    @property
    def cautions(self) -> list[str]:
        cautions = [self.function.caution] if self.function.caution else []
        return cautions + [caution for part in self.parts for caution in part.cautions]

    def distribution(self, values: Sequence[grids.Argument | None], checks: Checks) -> Distribution:
        """The distribution for these arguments, of which None is one left empty. Raises `DistributionError`."""
        function = self.function
        for part in self.parts:
            function = replace(function, build=partial(function.build, part.distribution(values[: part.size], checks)))
            values = values[part.size :]
        arguments, shaping, start = [_argument(value) for value in values], {}, self.count
        for name, count in self.shaping:
            shaping[name], start = arguments[start : start + count], start + count
        return shaped_distribution(function, arguments[: self.count], shaping, checks)

    def values_at(self, numbers: Floats, values: Sequence[grids.Argument | None]) -> Array:
        """The quantiles at these numbers. Trials with parameters that make no distribution are errors."""
        checks = Checks()
        try:
            drawn = self.distribution(values, checks).ppf(numbers)
            drawn = select(checks.valid, drawn, VALUE)
        except DistributionError:
            drawn = np.broadcast_to(VALUE, numbers.shape)  # the parameters are wrong in every trial of the block
        singles = (bare(value) for value in values if isinstance(value, np.ndarray) and value.ndim == 1)
        return with_errors(drawn, *singles)


def _argument(value: grids.Argument | None) -> Argument:
    if value is None:
        return None
    if isinstance(value, grids.Patchwork) or grids.is_grid(value):
        grid = grids.as_grid(value)
        if grids.size_of(grid) != (1, 1) or is_kind(grid, BLANK).all():
            numbers, blanks = to_numbers(grids.flattened(grid)), is_kind(grids.flattened(grid), BLANK)
            rows = (None if blank.all() else _real(row) for row, blank in zip(numbers, blanks, strict=True))
            return Items(tuple(rows), grids.size_of(grid)[1])
        value = grids.cell_of(grid)
    if (
        isinstance(value, Mixed)
        and value.numbers.size == 1
        and is_kind(value, TEXT).all()
        and isinstance(text := to_plain(value), str)
    ):
        return text if np.isnan(number := number_from_text(text)) else number
    return _real(to_numbers(value))


def _real(numbers: Array) -> float | Floats:
    is_same = numbers.size == 1 or (numbers.flat[-1] == numbers.flat[0] and (numbers == numbers.flat[0]).all())
    return float(numbers.flat[0]) if is_same else numbers


@dataclass(eq=False)
class Draw:
    """A step that takes one random number for each trial. By itself, it gives that uniform number."""

    name: str
    weight: float = 0.0
    gives_numbers = True

    @property
    def signature(self) -> Hashable:
        """A key that is equal for draws of one distribution."""
        return "uniform"

    def __call__(self, supply: Supply, *values: grids.Argument | None) -> Value:
        return self.at(supply.uniform(self.name), values)

    def at(self, numbers: Floats, values: Sequence[grids.Argument | None]) -> Array:
        """What is drawn at these uniform numbers."""
        return numbers


@lru_cache(maxsize=1024)
def variance_of(distribution: Distribution) -> float:
    """The variance, worked out once for all the cells that draw from one distribution."""
    return distribution.sd**2


class FixedDraw(Draw):
    """A draw from a distribution that is the same in every trial."""

    def __init__(self, name: str, distribution: Distribution) -> None:
        super().__init__(name, variance_of(distribution))
        self.distribution, self._quantiles = distribution, quantiles_of(distribution)

    @property
    def signature(self) -> Hashable:
        return self.distribution

    def at(self, numbers: Floats, values: Sequence[grids.Argument | None]) -> Array:
        return self._quantiles(numbers)


class VaryingDraw(Draw):
    """A draw whose parameters differ by trial."""

    def __init__(self, name: str, recipe: Recipe) -> None:
        super().__init__(name)
        self.recipe = recipe

    @property
    def signature(self) -> Hashable:
        return self.recipe.function.name, self.recipe.shaping

    def at(self, numbers: Floats, values: Sequence[grids.Argument | None]) -> Array:
        return self.recipe.values_at(numbers, values)


class WholeDraw(Draw):
    """A whole number between two bounds: RANDBETWEEN."""

    @property
    def signature(self) -> Hashable:
        return "whole"

    def at(self, numbers: Floats, values: Sequence[grids.Argument | None]) -> Array:
        low, high = (
            to_numbers(grids.cell_of(value) if isinstance(value, grids.Patchwork) else value)
            for value in values
            if value is not None
        )
        least = np.ceil(low)
        drawn = least + np.floor(numbers * (np.maximum(np.floor(high), least) - least + 1))
        return drawn if np.all(low <= high) else with_errors(np.where(low <= high, drawn, np.nan), low, high)


@dataclass(frozen=True)
class Compound:
    """The sum of so many fresh draws, each less a deductible and within a limit."""

    name: str
    place: Place
    recipe: Recipe
    distribution: Distribution | None  # where it is the same in every trial

    def __call__(
        self,
        supply: Supply,
        count: Value,
        deductible: Value | None,
        limit: Value | None,
        *values: grids.Argument | None,
    ) -> Value:
        wanted = np.broadcast_to(to_numbers(count), supply.block.size)
        return self.sums(supply.block.stream(self.name), wanted, deductible, limit, values)

    def sums(
        self,
        stream: Stream,
        wanted: Array,
        deductible: Value | None,
        limit: Value | None,
        values: Sequence[grids.Argument | None],
    ) -> Array:
        size, wanted = len(wanted), np.trunc(wanted)
        if (wanted > _MOST_IN_A_TRIAL).any():
            message = f"RiskCompound's count is above {_MOST_IN_A_TRIAL:,} in some trials, which is the limit"
            raise refusal(self.place, message)
        is_valid = wanted >= 0
        counts, sums = np.where(is_valid, wanted, 0).astype(np.int64), np.zeros(size)
        quantiles = self.distribution and quantiles_of(self.distribution)
        for some in np.array_split(np.flatnonzero(counts), int(counts.sum()) // _DRAWS_AT_ONCE + 1):
            if len(owners := some.repeat(counts[some])):
                numbers = numbers_from(stream, len(owners))
                per_draw = [
                    None if value is None else _for_each(value, owners) for value in (deductible, limit, *values)
                ]
                drawn = quantiles(numbers) if quantiles else self.recipe.values_at(numbers, per_draw[2:])
                sums += np.bincount(owners, covered(drawn, per_draw[0], per_draw[1]), size)
        return with_errors(np.where(is_valid, sums, VALUE), wanted)


def numbers_from(stream: Stream, count: int) -> Floats:
    """So many uniform numbers from a stream, none of them zero."""
    return np.maximum(stream.random(count), _LEAST)


def covered(amount: Array, deductible: Value | None, limit: Value | None) -> Array:
    """What a policy pays of each amount, after its deductible and within its limit."""
    amount = amount if deductible is None else np.maximum(amount - to_numbers(deductible), 0)
    return amount if limit is None else np.minimum(amount, to_numbers(limit))


def _for_each(value: grids.Argument, owners: Array) -> Value:
    value = grids.as_grid(value) if isinstance(value, grids.Patchwork) else value
    return value if bare(value).shape[-1:] in ((), (1,)) else to_numbers(value)[..., owners]


@dataclass
class DriverSource:
    """Something that the report may list as a driver: a draw, or a formula that is marked as an input."""

    ref: CellRef
    slot: int
    shown: int  # the slot whose values stand for it: the whole cell's, where it is the cell's only randomness
    label: str | None = None
    hides: bool = False  # its precedents are then no drivers
    cautions: list[str] = field(default_factory=list)
