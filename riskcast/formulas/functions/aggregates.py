"""Sums, extremes and counts."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from riskcast.core.branchless import select
from riskcast.formulas.functions.registry import finite, function, only_if
from riskcast.formulas.functions.samples import counted_numbers, first_error, paired, terms
from riskcast.formulas.values.coercion import to_numbers
from riskcast.formulas.values.encoding import (
    BLANK,
    DIV0,
    NA,
    NUMBER,
    TEXT,
    VALUE,
    Array,
    Value,
    by_word,
    has_errors,
    is_kind,
    mixed,
    with_errors,
)
from riskcast.formulas.values.grids import Argument, Patchwork, as_grid, pieces, size_of

_CELLS = (0, 1)


def folded(ufunc: np.ufunc, start: float, arguments: Sequence[Argument], everything: bool = False) -> Array:
    """The numbers that count, reduced to one; or else their first error."""
    result = None
    for numbers, counts in terms(arguments, everything):
        numbers = numbers if counts is None else select(counts, numbers, start)
        numbers = ufunc.reduce(numbers, axis=_CELLS) if numbers.ndim == 3 else numbers
        result = numbers if result is None else ufunc(result, numbers)
    assert result is not None
    if has_errors(result):
        in_order = [as_grid(a) if isinstance(a, Patchwork) else a for a in arguments]
        return with_errors(result, *(first_error(numbers) for numbers, _ in terms(in_order, everything)))
    return result


def _total(flags: Array) -> Array:
    return flags.sum(axis=_CELLS) if flags.ndim == 3 else flags


def count_of(arguments: Sequence[Argument], everything: bool = False) -> Any:
    """How many numbers count."""
    return sum(
        (numbers.shape[0] * numbers.shape[1] if numbers.ndim == 3 else 1) if counts is None else _total(counts)
        for numbers, counts in terms(arguments, everything)
    )


@function("SUM", "*")
def total(*arguments: Argument) -> Value:
    return folded(np.add, 0.0, arguments)


@function("PRODUCT", "*")
def product(*arguments: Argument) -> Value:
    return finite(folded(np.multiply, 1.0, arguments) * (count_of(arguments) > 0))


@function("SUMSQ", "*")
def sum_of_squares(*arguments: Argument) -> Value:
    return np.asarray(
        sum(_total((x if counts is None else np.where(counts, x, 0)) ** 2) for x, counts in terms(arguments))
    )


def _extreme(name: str, ufunc: np.ufunc, start: float) -> None:
    def extreme(*arguments: Argument) -> Value:
        result = folded(ufunc, start, arguments, everything=name.endswith("A"))
        if any(type(a) is np.ndarray and not a.ndim and math.isfinite(a) for a in arguments):  # as in MAX(A1,0)
            return result
        return np.where(result == start, 0.0, result) if np.count_nonzero(result == start) else result

    function(name, "*")(extreme)


for _name in ("MIN", "MINA"):
    _extreme(_name, np.minimum, np.inf)
for _name in ("MAX", "MAXA"):
    _extreme(_name, np.maximum, -np.inf)


@function("AVERAGE", "*")
def average(*arguments: Argument) -> Value:
    return only_if((count := count_of(arguments)) > 0, folded(np.add, 0.0, arguments) / count, DIV0)


@function("AVERAGEA", "*")
def average_of_all(*arguments: Argument) -> Value:
    return only_if((count := count_of(arguments, True)) > 0, folded(np.add, 0.0, arguments, True) / count, DIV0)


@function("COUNT", "*")
def count_numbers(*arguments: Argument) -> Value:
    flags = (
        ~np.isnan(to_numbers(piece)) if is_direct else is_kind(piece, NUMBER) for piece, is_direct in pieces(arguments)
    )
    return np.asarray(sum(map(_total, flags)), np.float64)


@function("COUNTA", "*")
def count_filled(*arguments: Argument) -> Value:
    return np.asarray(
        sum(_total(~is_kind(piece, BLANK) | is_direct) for piece, is_direct in pieces(arguments)), np.float64
    )


@function("COUNTBLANK", "r")
def count_blank(grid: Value) -> Value:
    is_empty_text = is_kind(grid, TEXT) & by_word(mixed(grid), np.array([not word for word in mixed(grid).words], bool))
    return _total(is_kind(grid, BLANK) | is_empty_text).astype(np.float64)


@function("SUMPRODUCT", "a")
def sum_of_products(*grids: Value) -> Value:
    if len(set(map(size_of, grids))) > 1:
        return VALUE
    factors = [
        x if counts is None else np.where(counts, x, 0)
        for x, counts in (counted_numbers(grid, False) for grid in grids)
    ]
    result = factors[0]
    for factor in factors[1:]:
        result = result * factor
    return result.sum(axis=_CELLS)


def _of_pairs(name: str, term: Any) -> None:
    def summed(first: Value, second: Value) -> Value:
        if not (both := paired(first, second)):
            return NA
        return both[0].giving(
            only_if(both[0].count > 0, np.nansum(term(both[0].numbers, both[1].numbers), axis=0), DIV0)
        )

    function(name, "a")(summed)


_of_pairs("SUMXMY2", lambda x, y: (x - y) ** 2)
_of_pairs("SUMX2MY2", lambda x, y: x**2 - y**2)
_of_pairs("SUMX2PY2", lambda x, y: x**2 + y**2)
