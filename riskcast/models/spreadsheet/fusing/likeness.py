"""Which steps of a program may be run as one."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any

import numpy as np

from riskcast.formulas.compiling.compiler import never_blank
from riskcast.formulas.compiling.running_ranges import FoldLink, FoldResult
from riskcast.formulas.functions.logic import branch
from riskcast.formulas.functions.registry import FUNCTIONS
from riskcast.formulas.program import SUPPLY, ProgramStep, Slot
from riskcast.formulas.values import operators
from riskcast.formulas.values.encoding import Mixed
from riskcast.formulas.values.grids import RangeAssembly
from riskcast.models.spreadsheet.inputs.draws import Draw, OpenCell, VaryingDraw

# These treat a number that differs by trial exactly as they do a fixed one, so their constants may differ by cell.
_ARITHMETIC = {id(operators.BINARY[symbol]) for symbol in "+-*/"} | {id(branch)}
# These give one value for each trial, from that trial's arguments alone.
_BY_TRIAL = {
    *map(id, (*operators.OPERATIONS, branch, never_blank)),
    *(id(function.apply) for function in FUNCTIONS.values()),
}
_LOOKUPS = [FUNCTIONS[name].apply for name in ("VLOOKUP", "HLOOKUP", "MATCH", "INDEX")]
_MANY, _LONGEST_SHORT_RANGE = 16, 64


def by_trial(functions: Sequence[Callable[..., Any]]) -> list[Callable[..., Any]]:
    """The functions that work trial by trial, and so may be fused.

    Ask before they are sent to a worker, which gets copies that it would not know.
    """
    return list({id(function): function for function in functions if id(function) in _BY_TRIAL}.values())


def steady_steps(steps: Sequence[ProgramStep]) -> set[int]:
    """The positions of the open cells, and of what follows from them alone."""
    steady = {index for index, step in enumerate(steps) if type(step.function) is OpenCell}
    for index in range(min(steady, default=len(steps)), len(steps)):
        if all(type(a) is not Slot or a.index in steady for a in steps[index].arguments):
            steady.add(index)
    return steady


def like_steps(
    steps: Sequence[ProgramStep], joinable: Sequence[Callable[..., Any]], steady: Collection[int], most: int
) -> list[list[int]]:
    """The positions of steps that may be run as one, in groups of up to `most`.

    Steps are alike if they do the same to like arguments, all the way back to their draws. So they lie at one depth,
    and none needs another. They are also put to like use, so that each column of a filled block keeps to itself.
    """
    filling: dict[Hashable, list[int]] = {}
    groups: list[list[int]] = []
    roles = _roles(steps, _kinds(steps, set(map(id, joinable)), steady), min(most, _MANY))
    for index, role in enumerate(roles[1:], 1):
        wanted: Hashable = role
        offered: Hashable = role
        if type(steps[index].function) is FoldLink:  # it may join only the link before it
            so_far = steps[index].arguments[0]
            wanted, offered = (role, so_far.index if type(so_far) is Slot else None), (role, index)
        if not role or not (group := filling.pop(wanted, None)) or len(group) == most:
            groups.append(group := [])
        group.append(index)
        filling[offered] = group
    return [group[::-1] if getattr(steps[group[0]].function, "is_backwards", False) else group for group in groups]


def shares_a_table(step: ProgramStep, argument: Slot) -> bool:
    """Whether the argument is a random range that the step's function can search for several cells at once."""
    return argument.cells > 0 and step.function in _LOOKUPS


def is_short_range(step: ProgramStep) -> bool:
    """Whether the step makes a range of a few cells, all random, such as each row of a filled block may have."""
    layout = step.function
    return type(layout) is RangeAssembly and len(step.arguments) == step.cells <= _LONGEST_SHORT_RANGE


def _kinds(steps: Sequence[ProgramStep], known: Collection[int], steady: Collection[int]) -> list[int]:
    """A number for each step, which those that do the same to like arguments share; 0 if it must run alone."""
    kinds, joining = [0] * len(steps), [0] * len(steps)
    is_drawn = [False] * len(steps)  # whether it differs by trial, and may be part of a batch
    is_reached = [False] * len(steps)  # by any draw
    numbered: dict[Hashable, int] = {}
    chains: dict[int, list[Hashable]] = {}  # by a link's kind, what each such link does
    for index in range(1, len(steps)):
        step = steps[index]
        function, is_link = step.function, type(step.function) is FoldLink
        is_draw = isinstance(function, Draw)
        key = [work := None if index in steady else _work(step, known)]
        may_join, reached = work is not None, is_draw
        for argument in step.arguments[is_link:]:
            if argument is SUPPLY:
                may_join &= is_draw
            elif type(argument) is Slot and argument.index in steady:
                key.append(("steady", None if id(function) in _ARITHMETIC else argument.index))
            elif type(argument) is Slot and shares_a_table(step, argument):
                key.append(("table", argument.index))
            elif type(argument) is Slot:
                key.append(kinds[argument.index])
                may_join &= is_drawn[argument.index]
                reached |= is_reached[argument.index]
            elif may_join:
                key.append(_constant_key(argument, id(function) in _ARITHMETIC))
        may_join &= reached
        is_reached[index], is_drawn[index] = reached, reached and work is not None
        before = kinds[so_far.index] if is_link and type(so_far := step.arguments[0]) is Slot else 0
        if is_link and may_join and chains.get(before) == key:
            kinds[index] = before
        else:
            kinds[index] = numbered.setdefault((may_join, before, *key), len(numbered) + 1)
            if is_link and may_join:
                chains[kinds[index]] = key
        joining[index] = kinds[index] * may_join
    return joining


def _work(step: ProgramStep, known: Collection[int]) -> Hashable:
    """A key that is equal for steps that do the same, trial by trial; None for any other step."""
    function = step.function
    if step.cells:
        return id(function) if is_short_range(step) else None
    if id(function) in known:
        return id(function)
    if isinstance(function, Draw):
        return _family(function)
    return function if type(function) is FoldResult or (type(function) is FoldLink and function.is_one_cell) else None


def _roles(steps: Sequence[ProgramStep], kinds: Sequence[int], many: int) -> list[int]:
    """The kinds, told apart further by the first step that reads each and is itself one of many."""
    counts, roles = Counter(kinds), [0] * len(steps)
    uses: dict[int, tuple[int, int]] = {}  # the reader's role, and which of its arguments this is
    numbered: dict[Hashable, int] = {}
    for index in range(len(steps) - 1, 0, -1):
        if kind := kinds[index]:
            use = None if type(steps[index].function) is FoldLink else uses.get(index)
            role = roles[index] = numbered.setdefault((kind, use), len(numbered) + 1)
            for position, argument in enumerate(steps[index].arguments if counts[kind] >= many else ()):
                if type(argument) is Slot:
                    uses[argument.index] = role, position
    return roles


def _family(draw: Callable[..., Any]) -> Hashable:
    """Fixed distributions are all one family, since they take no arguments."""
    return id(type(draw)), draw.recipe if isinstance(draw, VaryingDraw) else None


def _constant_key(constant: Any, may_differ: bool) -> Hashable:
    if isinstance(constant, np.ndarray | np.generic) and not constant.ndim and constant.dtype == np.float64:
        return "a number" if may_differ else constant.tobytes()
    if isinstance(constant, Mixed) and not constant.numbers.ndim:
        return constant.numbers.tobytes(), constant.kinds.tobytes(), constant.words
    return "this very one", id(constant)
