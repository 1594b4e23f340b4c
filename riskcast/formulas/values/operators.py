"""Excel's operators."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from riskcast.cells.book import ErrorValue
from riskcast.cells.book import Value as Plain
from riskcast.core.branchless import select
from riskcast.formulas.values.coercion import to_numbers, to_text
from riskcast.formulas.values.encoding import (
    BLANK,
    DIV0,
    NUM,
    NUMBER,
    TEXT,
    Array,
    Mixed,
    Value,
    bare,
    by_word,
    failing,
    for_each_distinct,
    is_all_finite,
    is_kind,
    logical,
    mixed,
    to_plain,
    with_errors,
)

# Excel compares fifteen digits, so that 0.1 + 0.2 = 0.3.
_ROUNDING = 2e-15
_HIGHEST_BY_SQUARING = 1024


def add(left: Value, right: Value) -> Value:
    """Excel's `+`, which reads text and truth as numbers."""
    return to_numbers(left) + to_numbers(right)


def subtract(left: Value, right: Value) -> Value:
    """Excel's `-`. A single difference that is only rounding error is 0."""
    first, second = to_numbers(left), to_numbers(right)
    difference = first - second
    if difference.size == 1 and abs(difference.item()) <= _ROUNDING / 4 * abs(first.item()):
        return np.zeros_like(difference)
    return difference


def multiply(left: Value, right: Value) -> Value:
    """Excel's `*`, which reads text and truth as numbers."""
    return to_numbers(left) * to_numbers(right)


def divide(left: Value, right: Value) -> Value:
    """Excel's `/`, which gives #DIV/0! for a divisor of 0."""
    top, bottom = to_numbers(left), to_numbers(right)
    if np.count_nonzero(is_zero := bottom == 0):
        return with_errors(select(is_zero, DIV0, top / bottom), top)
    return top / bottom


def power(left: Value, right: Value) -> Value:
    """Excel's `^`, with its errors for 0 to a power that is not positive."""
    base, exponent = to_numbers(left), to_numbers(right)
    result = base**exponent if exponent.ndim else _to_fixed_power(base, float(exponent))
    if not exponent.ndim and exponent > 0 and is_all_finite(result):
        return result
    result = select(np.isfinite(result), result, NUM)
    if np.count_nonzero(base == 0):
        result = select((base == 0) & (exponent <= 0), select(exponent == 0, NUM, DIV0), result)
    return with_errors(result, base, exponent)


def _to_fixed_power(base: Array, exponent: float) -> Array:
    """A whole power of many trials is quickest by squaring."""
    if base.size == 1 or not (exponent.is_integer() and 2 < abs(exponent) <= _HIGHEST_BY_SQUARING):
        return base**exponent
    result = base
    for bit in f"{int(abs(exponent)):b}"[1:]:
        result = result * result * base if bit == "1" else result * result
    return result if exponent > 0 else 1 / result


def negate(value: Value) -> Value:
    """Excel's leading minus, which reads text and truth as numbers."""
    return -to_numbers(value)


def percent(value: Value) -> Value:
    """Excel's `%` after a value: a hundredth of it."""
    return to_numbers(value) / 100


def _joined(*plains: Plain) -> Plain:
    return next((p for p in plains if isinstance(p, ErrorValue)), None) or "".join(map(to_text, plains))


def join(*values: Value) -> Value:
    """Excel's `&`: the values as text, end to end."""
    return for_each_distinct(_joined, values)


def sort_keys(values: Sequence[Value]) -> list[Array]:
    """Numbers that order cells of one kind as Excel does. Text ignores case, and empty text is 0."""
    parts = [mixed(value) for value in values]
    if not any(part.words for part in parts):
        return [part.numbers.astype(np.float64, copy=False) for part in parts]
    ranks = {word: rank for rank, word in enumerate(sorted({"", *(w for part in parts for w in part.folded)}))}
    tables = (np.array([ranks[word] for word in part.folded], np.float64) for part in parts)
    return [
        select(is_kind(part, TEXT), by_word(part, table), part.numbers) if part.words else part.numbers * 1.0
        for part, table in zip(parts, tables, strict=True)
    ]


def compare_numbers(symbol: str, left: Array, right: Array) -> Array:
    """Where a comparison holds. Numbers that differ only by rounding error are equal."""
    if not right.ndim and not right:
        return _TESTS[symbol](left, right)
    slack = _ROUNDING * np.abs(left if left.size < right.size else right)
    match symbol:
        case "<" | ">=":
            return _TESTS[symbol](*((left + slack, right) if left.size < right.size else (left, right - slack)))
        case ">" | "<=":
            return _TESTS[symbol](*((left - slack, right) if left.size < right.size else (left, right + slack)))
    return (np.abs(left - right) <= slack) == (symbol == "=")


_TESTS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def _is_text(value: Value) -> bool:
    """Whether it is one text in all trials, and not empty, which a blank would equal."""
    return isinstance(value, Mixed) and value.numbers.size == 1 and type(text := to_plain(value)) is str and bool(text)


def _is_word(value: Value, text: Value) -> Array:
    word, cells = str(to_plain(text)).casefold(), mixed(value)
    equal = np.zeros(np.broadcast(cells.numbers, bare(text)).shape, bool)
    for position in (at for at, other in enumerate(cells.folded) if other == word):
        equal |= (cells.numbers == position) & (cells.kinds == TEXT)
    return equal


@dataclass(frozen=True)
class Comparison:
    """One of Excel's six comparisons, on values of any kind."""

    symbol: str

    def __call__(self, left: Value, right: Value) -> Value:
        if not isinstance(left, Mixed) and not isinstance(right, Mixed):
            return failing(logical(compare_numbers(self.symbol, left, right)), left, right)
        if self.symbol in ("=", "<>") and _is_text(right):
            equal = _is_word(left, right)
            return failing(logical(equal if self.symbol == "=" else ~equal), bare(left))
        first, second = sort_keys((left, right))
        kinds, other = mixed(left).kinds, mixed(right).kinds
        # A blank is the least of whatever it is compared with.
        kinds, other = select(kinds == BLANK, other, kinds), select(other == BLANK, kinds, other)
        alike = compare_numbers(self.symbol, first, second)
        flags = select(kinds == other, alike, _TESTS[self.symbol](select(kinds == BLANK, NUMBER, kinds), other))
        return failing(logical(flags), first, second)


UNARY: Mapping[str, Callable[[Value], Value]] = {"-": negate, "%": percent}
BINARY: Mapping[str, Callable[..., Value]] = {
    "+": add,
    "-": subtract,
    "*": multiply,
    "/": divide,
    "^": power,
    "&": join,
    **{symbol: Comparison(symbol) for symbol in _TESTS},
}
OPERATIONS = (*UNARY.values(), *BINARY.values())
