"""The draws in formulas that a run may show too little of: stated rare events, and tails with no finite spread."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from riskcast.core.collector import without_collections
from riskcast.core.problems import Problem
from riskcast.distributions.base import Distribution, DistributionError
from riskcast.distributions.families.continuous import Uniform
from riskcast.distributions.families.counting import EqualCounts
from riskcast.distributions.families.listed import Discrete
from riskcast.distributions.functions.parameters import Checks
from riskcast.distributions.transforms import Stretched
from riskcast.formulas.compiling.compiler import never_blank
from riskcast.formulas.functions.lookup import along_a_row, down_a_column, lookup, match, modern_lookup, modern_match
from riskcast.formulas.program import Builder, Operand, ProgramStep, Slot, identity_of
from riskcast.formulas.values import operators
from riskcast.formulas.values.coercion import to_numbers
from riskcast.formulas.values.encoding import rearranged
from riskcast.formulas.values.grids import Patchwork, as_grid, is_grid
from riskcast.models.doubts import NO_FINITE_SPREAD, ExtremeDrawProblem, StatedEvent, is_rare, rare_event_warnings
from riskcast.models.spreadsheet.inputs.draws import Compound, Draw, DriverSource, FixedDraw, VaryingDraw, WholeDraw
from riskcast.models.spreadsheet.inputs.probing import moves, some_trials
from riskcast.models.spreadsheet.inputs.shaped_compound import ShapedCompound
from riskcast.models.spreadsheet.model import FormulaModel

_FAR_OUT = (1e-6, 1e-12, 1 - 1e-6, 1 - 1e-12)
# Between those chances a tail with no variance grows at least a thousandfold, and a capped one not at all.
_GROWTH = 100
_MOST_NAMED = 5
_LOOKUPS = (down_a_column, along_a_row, lookup, modern_lookup, match, modern_match)
_LINEAR = (
    never_blank,
    operators.add,
    operators.subtract,
    operators.multiply,
    operators.divide,
    operators.negate,
    operators.percent,
)


@dataclass(frozen=True)
class _Stated:
    """An event that one draw decides."""

    draw: int  # its slot
    chance: float
    number: float  # a uniform number at which it happens

    @classmethod
    def between(cls, draw: int, first: float, last: float) -> "_Stated":
        return cls(draw, last - first, (first + last) / 2)


@dataclass(frozen=True)
class _Dice:
    """`shift + scale *` a draw whose values are all equally likely, such as RAND() or 100 * RAND()."""

    draw: int
    shape: Distribution
    shift: float
    scale: float


@dataclass(frozen=True)
class ExtremeDraws:
    """Finds a compiled model's rare events and tails with no finite spread, and warns of them."""

    builder: Builder
    operands: Mapping[str, Operand]  # of the outputs, by key
    sources: Mapping[int, DriverSource]  # by slot

    def warnings(self, model: FormulaModel, trials: int) -> tuple[Problem, ...]:
        with np.errstate(all="ignore"), without_collections():
            rare = [event for event in dict.fromkeys(self._events()) if is_rare(event.chance, trials)]
            named = [StatedEvent(self._name(e), self.sources[e.draw].ref.place, e.chance) for e in rare]
            forced = [(self._draw_name(e.draw), e.number) for e in rare]
            seldom = rare_event_warnings(named, trials, lambda: moves(model, self._keys, forced))
            places = list(dict.fromkeys(self.sources[draw].ref.place for draw in self._long_tails(model)))
        wild = (ExtremeDrawProblem(place, f"This distribution {NO_FINITE_SPREAD}") for place in places[:_MOST_NAMED])
        return (*seldom, *wild)

    @cached_property
    def _outputs(self) -> list[Slot]:
        return [operand for operand in self.operands.values() if isinstance(operand, Slot)]

    @cached_property
    def _keys(self) -> list[str]:
        return [key for key, operand in self.operands.items() if isinstance(operand, Slot)]

    @cached_property
    def _steps(self) -> dict[int, ProgramStep]:
        """Those that reach an output, each after what it reads."""
        return {index: self.builder.steps[index] for index in sorted(self.builder.in_order(self._outputs))}

    @cached_property
    def _distributions(self) -> dict[int, Distribution]:
        """Of each draw, or of a compound's severity. A parameter that is itself uncertain is taken at its mean."""
        draws = {index: step for index, step in self._steps.items() if index in self.sources}
        parameters = {index: _parameters(step) for index, step in draws.items()}
        usual = self._usual([argument for arguments in parameters.values() for argument in arguments])
        found = {}
        for index, step in draws.items():
            values = [usual.get(a.index) if isinstance(a, Slot) else a for a in parameters[index]]
            try:
                if distribution := _distribution(step.function, values):
                    found[index] = distribution
            except DistributionError:
                continue
        return found

    def _usual(self, arguments: Sequence[Any]) -> dict[int, Any]:
        slots = list({a.index: a for a in arguments if isinstance(a, Slot)}.values())
        return {index: _mean(value) for index, value in some_trials(self.builder, slots).items()}

    def _events(self) -> Iterator[_Stated]:
        dice: dict[int, _Dice] = {}
        outlying: dict[int, list[_Stated]] = {}  # by the id of a distribution, which filled cells share
        for draw, distribution in self._distributions.items():
            if isinstance(self._steps[draw].function, Draw):
                if id(distribution) not in outlying:
                    outlying[id(distribution)] = list(_outlying(draw, distribution))
                yield from (_Stated(draw, event.chance, event.number) for event in outlying[id(distribution)])
                shape, shift, scale = distribution.standard()
                if isinstance(shape, Uniform | EqualCounts) and scale:
                    dice[draw] = _Dice(draw, shape, shift, scale)
        tests, looked_up = [], dict[Hashable, list[_Stated]]()
        for index, step in self._steps.items() if dice else ():
            for side, argument in enumerate(step.arguments[:2]):
                if isinstance(argument, Slot) and (die := dice.get(argument.index)):
                    if isinstance(step.function, operators.Comparison):
                        tests.append((die, step.function.symbol, side, step.arguments[1 - side]))
                    elif step.function in _LOOKUPS and not side:
                        key = (die.shape, die.shift, die.scale, step.function, *map(identity_of, step.arguments[1:]))
                        if key not in looked_up:
                            looked_up[key] = list(_looked_up(die, step))
                        yield from (replace(event, draw=die.draw) for event in looked_up[key])
                    elif moved := _moved(die, step, side):
                        dice[index] = moved
        # Only against a plain RAND() is an uncertain number a chance.
        usual = self._usual([bound for die, _, _, bound in tests if (die.shift, die.scale) == (0, 1)])
        for die, symbol, side, bound in tests:
            if (bound := usual.get(bound.index) if isinstance(bound, Slot) else bound) is not None:
                yield _tested(die, symbol, side, float(to_numbers(bound).flat[0]))

    def _long_tails(self, model: FormulaModel) -> Iterator[int]:
        """The draws with no finite spread, apart from those that a limit or a formula such as MIN tames."""
        endless = [draw for draw, distribution in self._distributions.items() if not math.isfinite(distribution.sd)]
        single = [draw for draw in endless if isinstance(self._steps[draw].function, Draw)]
        yield from (draw for draw in endless if draw not in single and not _is_limited(self._steps[draw]))
        if not single:
            return
        forced = [(self._draw_name(draw), number) for draw in single for number in _FAR_OUT]
        moved = np.abs(moves(model, self._keys, forced)).reshape(len(self._outputs), len(single), 2, 2)
        # A draw that moves nothing here may do so when another is away from its median.
        is_tamed = (moved.max(axis=(2, 3)) > 0) & (moved[..., 1] <= _GROWTH * moved[..., 0]).all(axis=2)
        masks = self.builder.needed_by(self._outputs)
        for draw, tamed in zip(single, is_tamed.T, strict=True):
            if any(masks[draw] >> output & 1 for output in np.flatnonzero(~tamed).tolist()):
                yield draw

    def _draw_name(self, draw: int) -> str:
        function = self._steps[draw].function
        assert isinstance(function, Draw)
        return function.name

    def _name(self, event: _Stated) -> str:
        return f"{self.sources[event.draw].label or 'An event here'}, with a chance of {100 * event.chance:.2g}%,"


def _parameters(step: ProgramStep) -> Sequence[Any]:
    if isinstance(step.function, Compound):
        start = 9 if isinstance(step.function, ShapedCompound) else 4
        return step.arguments[start : start + step.function.recipe.size]
    return step.arguments[1:] if isinstance(step.function, Draw) else ()


def _distribution(function: object, values: Sequence[Any]) -> Distribution | None:
    if isinstance(function, FixedDraw):
        return function.distribution
    if isinstance(function, VaryingDraw | Compound):
        return function.recipe.distribution(values, Checks())
    if isinstance(function, WholeDraw):
        if any(value is None for value in values):
            return None
        low, high = (float(to_numbers(value).flat[0]) for value in values)
        return Stretched(EqualCounts(np.floor(high) - np.ceil(low) + 1), np.ceil(low)) if low < high else None
    return Uniform() if isinstance(function, Draw) else None


def _mean(value: Any) -> Any:
    """Over the trials. Of a grid, the first trial serves."""
    if isinstance(value, Patchwork) or is_grid(value):
        return rearranged(as_grid(value), lambda array: array[..., :1])
    return np.asarray(to_numbers(value).mean())


def _is_limited(compound: ProgramStep) -> bool:
    """Whether it has a limit on each loss, or an upper truncation of the total."""
    tops = (compound.arguments[5], compound.arguments[8]) if isinstance(compound.function, ShapedCompound) else ()
    return compound.arguments[3] is not None or any(isinstance(t, Slot) or np.isfinite(to_numbers(t)) for t in tops)


def _outlying(draw: int, distribution: Distribution) -> Iterator[_Stated]:
    """On each side of a discrete median, the values beyond the widest gap, if that is wider than two sd.

    So a Poisson's event is "any at all", and a count with a large mean has none.
    """
    if isinstance(distribution.standard()[0], EqualCounts) or not (atoms := distribution.atoms()):
        return
    gaps, up_to = atoms[0][1:] - atoms[0][:-1], atoms[1].cumsum()[:-1]
    is_wide = gaps > 2 * distribution.sd
    wide = list(zip(gaps[is_wide].tolist(), up_to[is_wide].tolist(), strict=True))
    for is_upper, in_turn in ((True, wide), (False, wide[::-1])):
        if outwards := [(gap, split) for gap, split in in_turn if (split >= 0.5) == is_upper]:
            widest = max(outwards)[0]
            split = next(split for gap, split in outwards if math.isclose(gap, widest, rel_tol=1e-5))
            yield _Stated.between(draw, split, 1.0) if is_upper else _Stated.between(draw, 0.0, split)


def _looked_up(dice: _Dice, step: ProgramStep) -> Iterator[_Stated]:
    """The outlying results of looking the draw up in a fixed table of cumulative chances."""
    if step.cells or any(isinstance(argument, Slot) for argument in step.arguments[1:]):
        return
    keys = (to_numbers(step.arguments[1]).ravel() - dice.shift) / dice.scale
    keys = keys[np.isfinite(keys)]
    edges = np.unique([0, 1, *dice.shape.below(keys), *dice.shape.cdf(keys)])
    chances, middles = np.diff(edges), (edges[:-1] + edges[1:]) / 2
    results = to_numbers(step.function(dice.shift + dice.scale * dice.shape.ppf(middles), *step.arguments[1:]))
    if results.shape == middles.shape and np.isfinite(results).all():
        values, rows = np.unique(results, return_inverse=True)
        table = Discrete(tuple(values.tolist()), tuple(np.bincount(rows, chances).tolist()))
        for event in _outlying(dice.draw, table):
            yield replace(event, number=float(middles[(results == table.ppf(np.array([event.number]))).argmax()]))


def _moved(dice: _Dice, step: ProgramStep, side: int) -> _Dice | None:
    """The result of arithmetic with fixed numbers, where that is a straight line."""
    is_straight = step.function in _LINEAR and not (step.function is operators.divide and side)
    if not is_straight or sum(isinstance(argument, Slot) for argument in step.arguments) > 1:
        return None
    ends = np.array([dice.shift, dice.shift + dice.scale])
    start, end = step.function(*(ends if isinstance(a, Slot) else a for a in step.arguments)).tolist()
    return _Dice(dice.draw, dice.shape, start, end - start) if abs(end - start) > 0 else None


def _tested(dice: _Dice, symbol: str, side: int, bound: float) -> _Stated:
    """The rarer outcome of comparing with a number. `side` is 0 if the draw is on the left."""
    at = np.array([(bound - dice.shift) / dice.scale])
    at = at.round(6) if isinstance(dice.shape, EqualCounts) else at
    below, up_to = float(dice.shape.below(at)[0]), float(dice.shape.cdf(at)[0])
    if symbol in ("=", "<>"):
        return _Stated.between(dice.draw, below, up_to)
    is_turned = bool(side) != (dice.scale < 0)
    split = below if (symbol in ("<", ">=")) != is_turned else up_to
    return _Stated.between(dice.draw, 0.0, split) if split < 0.5 else _Stated.between(dice.draw, split, 1.0)
