"""Statistics functions such as RiskMean, as steps whose values are given once their cells have been run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riskcast.core.problems import Place
from riskcast.distributions.calls import property_of
from riskcast.expressions.add_ins import Alias
from riskcast.expressions.syntax import Call, ExpressionError, Missing, Node
from riskcast.formulas.compiling.compiler import never_blank
from riskcast.formulas.compiling.scope import Scope
from riskcast.formulas.program import PENDING, SUPPLY, Builder, Operand, ProgramStep, Slot, cells_in, is_constant
from riskcast.formulas.values.coercion import to_numbers
from riskcast.formulas.values.encoding import NUM, Value, to_plain
from riskcast.formulas.values.grids import cell_of
from riskcast.models.spreadsheet.inputs.draws import FixedDraw, Given, Supply
from riskcast.models.spreadsheet.statistics import theoretical
from riskcast.models.spreadsheet.statistics.measures import MEASURES, Measure

_UNSUPPORTED = (
    *("riskdata", "risksensitivity", "risksensitivitystatchange", "riskconvergencelevel", "cb.getforedatafn"),
    *("riskcp", "riskcpm", "riskcpk", "riskcpklower", "riskcpkupper", "riskdpm", "riskk", "riskyv"),
    *("riskpnc", "riskpnclower", "riskpncupper", "riskppmlower", "riskppmupper", "risksigmalevel"),
    *("risklowerxbound", "riskupperxbound", "riskzlower", "riskzupper", "riskzmin"),
)
_NAMES = frozenset((*MEASURES, *_UNSUPPORTED))
_FILTERS = {"truncate": (-math.inf, math.inf), "truncatep": (0.0, 1.0)}  # each with its bounds where none is given


@dataclass(frozen=True, eq=False)
class Statistic(Given):
    """One call of a statistics function, such as RiskMean.

    Its step's arguments are its numbers, the simulation's number (0: its own), and any two bounds.
    """

    place: Place
    function: str
    targets: tuple[Place | str, ...]  # cells, or the names of inputs and outputs
    filter: str | None

    @property
    def measure(self) -> Measure:
        return MEASURES[self.function.lower()]

    def __call__(self, supply: Supply, *arguments: Value) -> Value:
        return np.full(1, super().__call__(supply))


def is_statistic(function: str) -> bool:
    """Whether the function gives a statistic of the trials, as RiskMean does."""
    return function.lower() in _NAMES


def draws(step: ProgramStep) -> bool:
    """Whether the step itself takes random numbers."""
    return not isinstance(step.function, Given) and any(argument is SUPPLY for argument in step.arguments)


def varying(builder: Builder) -> list[bool]:
    """For each step, whether it differs by trial. One that reads only statistics or decisions does not."""
    flags = [False] * len(builder.steps)
    for index, step in enumerate(builder.steps):
        for argument in step.arguments:
            if type(argument) is Slot and (draws(step) if argument is SUPPLY else flags[argument.index]):
                flags[index] = True
                break
    return flags


def read_by(builder: Builder, operands: Sequence[object]) -> dict[Statistic, ProgramStep]:
    """The statistics that these read, each after those that its own arguments read."""
    steps = (builder.steps[index] for index in builder.in_order([o for o in operands if isinstance(o, Slot)]))
    return {step.function: step for step in steps if isinstance(step.function, Statistic)}


def step_of(call: Call, scope: Scope) -> Operand:
    """Compiles a statistics call. The cells that it describes are not read here: they are run first, in a stage."""
    measure = MEASURES.get(call.name.lower())
    if measure is None:
        raise ExpressionError(f"the statistic {call.name} is not one of riskcast's")
    arguments = [node for node in call.arguments if not property_of(node)]
    defaults = [*measure.defaults, 0.0]
    if not measure.cells <= len(arguments) <= measure.cells + len(defaults):
        raise ExpressionError(f"{call.name} cannot take {len(arguments)} argument{'s' * (len(arguments) != 1)}")
    targets = [_target(call, node, scope) for node in arguments[: measure.cells]]
    numbers = _numbers(call, arguments[measure.cells :], defaults, scope)
    filters = [node for node in call.arguments if isinstance(node, Call) and property_of(node)]
    kind = property_of(filters[0]) if filters else None
    if kind:
        if len(filters) > 1 or kind not in _FILTERS or len(filters[0].arguments) > 2 or measure.cells > 1:
            raise ExpressionError(f"riskcast cannot apply {' and '.join(f.name for f in filters)} to {call.name}")
        numbers += _numbers(call, filters[0].arguments, _FILTERS[kind], scope)
    if scope.attempt.lacking:
        return PENDING
    builder = scope.compiler.builder
    if any(draws(builder.steps[index]) for index in builder.in_order([n for n in numbers if isinstance(n, Slot)])):
        raise ExpressionError(f"the numbers given to {call.name} must be the same in every trial")
    place = scope.attempt.ref.place
    if isinstance(call.name, Alias) and not call.name.is_confirmed:
        message = f"{call.name} is read as {call.name[:]}. That is not confirmed against the add-in; check that it fits"
        if not any(warning.message == message for warning in scope.compiler.problems.warnings[:200]):
            scope.compiler.problems.warn(place, message)
    statistic = Statistic(f"{place} #{len(builder.steps)}", place, call.name, tuple(targets), kind)
    return scope.call(statistic, [SUPPLY, *numbers])


def _target(call: Call, node: Node, scope: Scope) -> Place | str:
    meaning = scope.meaning(node)
    if isinstance(meaning, list):
        if len(meaning) == 1 and meaning[0].size == (1, 1):
            return meaning[0].corner.place
    elif meaning is PENDING:
        return ""
    elif is_constant(meaning) and isinstance(name := to_plain(meaning), str):  # type: ignore[arg-type]
        return name
    raise ExpressionError(f"{call.name} needs one cell, or the name of an input or an output")


def _numbers(call: Call, nodes: Sequence[Node], defaults: Sequence[float | None], scope: Scope) -> list[Operand]:
    numbers: list[Operand] = []
    for node, default in zip([*nodes, *[Missing()] * len(defaults)], defaults, strict=False):
        if not isinstance(node, Missing):
            operand = scope.value(node)
            if cells_in(operand) > 1:
                raise ExpressionError(f"{call.name} is given a range or an array where one number is needed")
            numbers.append(scope.call(to_numbers, [scope.call(cell_of, [operand]) if cells_in(operand) else operand]))
        elif default is None:
            raise ExpressionError(f"{call.name} needs a number after its cell")
        else:
            numbers.append(np.array(default))
    return numbers


def of_distribution(call: Call, scope: Scope) -> Operand:
    """Compiles RiskTheoMean or one of its kin, which describe an input's own distribution."""
    name = call.name.lower().removeprefix("risktheo")
    if name not in theoretical.PLAIN and name not in theoretical.WITH_NUMBER:
        raise ExpressionError(f"the statistic {call.name[:60]} is not one of riskcast's")
    if extra := next((node for node in call.arguments if isinstance(node, Call) and property_of(node)), None):
        raise ExpressionError(f"riskcast cannot apply {extra.name} to {call.name}; put it in the distribution")
    source = scope.value(call.arguments[0]) if call.arguments else np.zeros(())
    numbers = _numbers(call, call.arguments[1:], [None] * (name in theoretical.WITH_NUMBER), scope)
    if any(operand is PENDING for operand in (source, *numbers)):
        return PENDING
    steps = scope.compiler.builder.steps
    while isinstance(source, Slot) and steps[source.index].function is never_blank:
        source = steps[source.index].arguments[0]
    draw = steps[source.index].function if isinstance(source, Slot) else None
    if not isinstance(draw, FixedDraw) or not all(map(is_constant, numbers)):
        raise ExpressionError(f"{call.name} needs a cell that holds one distribution with fixed parameters")
    if numbers:
        return as_value(theoretical.WITH_NUMBER[name](draw.distribution, float(numbers[0])))  # type: ignore[arg-type]
    return as_value(theoretical.PLAIN[name](draw.distribution))


def as_value(number: float) -> Value:
    """A statistic as a cell's value, which is #NUM! where it does not exist."""
    return np.array(float(number)) if math.isfinite(number) else NUM
