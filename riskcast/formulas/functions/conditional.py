"""Counts, sums and extremes of the cells that meet criteria."""

from collections.abc import Callable, Sequence
from functools import reduce
from math import prod
from typing import Any

import numpy as np

from riskcast.core.branchless import select
from riskcast.expressions.syntax import Call, ExpressionError, Missing, Name, Node
from riskcast.formulas.compiling.closures import applied
from riskcast.formulas.compiling.scope import Scope
from riskcast.formulas.functions.registry import function, only_if, special_form
from riskcast.formulas.functions.samples import counted_numbers, first_error
from riskcast.formulas.program import Operand, Slot
from riskcast.formulas.values.criteria import meets
from riskcast.formulas.values.encoding import DIV0, VALUE, Array, Value, with_errors
from riskcast.formulas.values.grids import size_of
from riskcast.formulas.values.operators import add, multiply

_CELLS = (0, 1)
_Reduce = Callable[[Array, Array], Array]


def _met(pairs: Sequence[Any], *others: Value) -> Array | None:
    """Which cells meet all the criteria; None where the ranges differ in size."""
    if len(pairs) % 2 or len({size_of(grid) for grid in (*pairs[::2], *others)}) > 1:
        return None
    return reduce(np.logical_and, map(meets, pairs[::2], pairs[1::2]))


@function("COUNTIF COUNTIFS", "(rc)")
def count_if(grid: Value, criterion: Any, *more: Any) -> Value:
    met = _met((grid, criterion, *more))
    if met is None:
        return VALUE
    # The narrowest type that holds the count is much the quickest.
    return met.view(np.uint8).sum(axis=_CELLS, dtype=np.min_scalar_type(prod(met.shape[:2]))).astype(np.float64)


def _conditional(name: str, combine: _Reduce, has_single_form: bool = False) -> None:
    def several(values: Value, grid: Value, criterion: Any, *more: Any) -> Value:
        met = _met((grid, criterion, *more), values)
        if met is None:
            return VALUE
        numbers, counts = counted_numbers(values, False)
        met = met if counts is None else met & counts
        taken = select(met, numbers, 0.0)
        return with_errors(combine(taken, np.broadcast_to(met, taken.shape)), first_error(taken))

    def single(grid: Value, criterion: Any, values: Value | None = None) -> Value:
        return several(grid if values is None else values, grid, criterion)

    function(f"{name}IFS", "r(rc)")(several)
    if has_single_form:
        function(f"{name}IF", "rcr")(single)


def _extreme(ufunc: np.ufunc, start: float) -> _Reduce:
    return lambda numbers, met: np.where(
        met.any(axis=_CELLS), ufunc.reduce(numbers, _CELLS, initial=start, where=met), 0.0
    )


_conditional("SUM", lambda numbers, _: numbers.sum(axis=_CELLS), has_single_form=True)
_conditional(
    "AVERAGE",
    lambda numbers, met: only_if(met.any(axis=_CELLS), numbers.sum(axis=_CELLS) / met.sum(axis=_CELLS), DIV0),
    has_single_form=True,
)
_conditional("MIN", _extreme(np.minimum, np.inf))
_conditional("MAX", _extreme(np.maximum, -np.inf))


def _applied(scope: Scope, node: Call, arguments: Sequence[Node]) -> Operand:
    return applied(scope.compiler, node.name.upper(), arguments, scope.sheet).value(scope)


@special_form("COUNTIF COUNTIFS COUNTBLANK")
def with_blanks_beyond(scope: Scope, node: Call) -> Operand | None:
    """A count with the blanks past the book's last cell, since whole columns are read only that far."""
    first = scope.meaning(node.arguments[0]) if node.arguments else None
    if not isinstance(first, list) or not (
        beyond := prod(first[0].size) - prod(scope.compiler.sheets.trimmed(first[0]).size)
    ):
        return None
    blanks = [Missing() if position % 2 == 0 else argument for position, argument in enumerate(node.arguments)]
    counts = [_applied(scope, node, arguments) for arguments in (node.arguments, blanks)]
    return scope.each(add, [counts[0], scope.each(multiply, [counts[1], np.array(float(beyond))])])


@special_form("SUMIF AVERAGEIF")
def sized_alike(scope: Scope, node: Call) -> Operand | None:
    """The call, with the range to add up taken from its corner at the size of the range that is tested."""
    if len(node.arguments) != 3:
        return None
    tested, added = (scope.for_range(argument).meaning(argument) for argument in node.arguments[::2])
    if isinstance(tested, list) and isinstance(added, list):
        tested = [scope.compiler.sheets.trimmed(region) for region in tested]
        added = [region.part(0, 0, *tested[0].size) or region for region in added]
    elif isinstance(tested, Slot) or isinstance(added, Slot):
        sizes = {m[0].size if isinstance(m, list) else scope.compiler.builder.fixed_shape(m) for m in (tested, added)}
        if len(sizes - {None}) > 1:
            raise ExpressionError(
                f"the ranges of {node.name.upper()} must be of one size where one of them moves from trial to trial"
            )
    inner = scope.knowing({" tested": tested, " added": added})
    return _applied(inner, node, (Name(" tested"), node.arguments[1], Name(" added")))
