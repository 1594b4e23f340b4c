"""Ranges: those that references make together, and the value of one, made from those of its cells."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

from riskcast.cells.book import Area
from riskcast.cells.book import Value as Plain
from riskcast.expressions.syntax import ExpressionError
from riskcast.formulas.compiling.meanings import Meaning
from riskcast.formulas.program import PENDING, Builder, Operand, Pending, Slot
from riskcast.formulas.references import Region
from riskcast.formulas.values.encoding import BLANK, NULL, REF, VALUE, Mixed, Value, from_plains, mixed
from riskcast.formulas.values.grids import RangeAssembly

_MOST_CELLS_SHARED = 1024  # larger layouts are not worth keeping


def combined_references(operator: str, left: Meaning, right: Meaning) -> Meaning:
    """The span (:), the union (,) or the overlap (a space) of two references."""
    if isinstance(left, Pending) or isinstance(right, Pending):
        return PENDING
    if isinstance(left, Slot) or isinstance(right, Slot):
        raise ExpressionError(
            "the end of a range moves from trial to trial, which riskcast cannot follow; use SUMIF or SUMPRODUCT"
        )
    if not isinstance(left, list) or not isinstance(right, list):
        return REF
    if operator == ",":
        return left + right
    if len({region.sheet for region in left + right}) > 1 and operator == " ":
        return VALUE
    tops, lefts, bottoms, rights = zip(*(region.area for region in left + right), strict=True)
    outer, inner = (min, max) if operator == ":" else (max, min)
    area = Area(outer(tops), outer(lefts), inner(bottoms), inner(rights))
    return [Region(left[0].sheet, area)] if area.top <= area.bottom and area.left <= area.right else NULL


def range_of(
    builder: Builder,
    size: tuple[int, int],
    fixed: Mapping[int, Plain],
    random: Mapping[int, Slot],
    lines: Sequence[tuple[range, Slot]] = (),
) -> Operand:
    """A range's value, from those of its cells.

    The cells are given in order, by their positions row by row. Each of the `lines` gives many, as a grid of one
    column. Any others are blank.
    """
    if not random and not lines:
        return _grid(size, fixed)
    cells = size[0] * size[1]
    if len(random) == cells <= _MOST_CELLS_SHARED:
        layout = all_random(size)
    else:
        layout = RangeAssembly(_grid(size, fixed), bool(fixed), tuple(chain(random, *(at for at, _ in lines))))
    return builder.call(layout, [*random.values(), *(line for _, line in lines)], cells)


@lru_cache(maxsize=256)
def all_random(size: tuple[int, int]) -> RangeAssembly:
    """The step that makes a range of this size whose every cell is random."""
    return RangeAssembly(_grid(size, {}), False, tuple(range(size[0] * size[1])))


def _grid(size: tuple[int, int], fixed: Mapping[int, Plain]) -> Value:
    plains, shape = list(fixed.values()), (*size, 1)
    given, numbers, kinds = mixed(from_plains(plains)), np.zeros(shape), np.full(shape, BLANK)
    numbers.put(list(fixed), given.numbers)
    kinds.put(list(fixed), given.kinds)
    return Mixed(numbers, kinds, given.words) if kinds.any() else numbers
