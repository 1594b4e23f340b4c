"""Excel's values as arrays.

One value has the shape () or, if it differs by trial, (trials,). A grid has (rows, columns, 1 or trials), so
that all of them broadcast together. An error is a NaN whose spare bits say which. Values that are all numbers
or errors are bare arrays; any others are `Mixed`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from riskcast.cells.book import ErrorValue
from riskcast.cells.book import Value as Plain
from riskcast.core.branchless import select

Array: TypeAlias = NDArray[Any]

# In the order in which Excel sorts them.
NUMBER, TEXT, LOGICAL, BLANK = (np.array(kind, np.int8) for kind in range(4))

# By the number that ERROR.TYPE gives. A NaN that arithmetic made has no bits set, and is #NUM!.
_CODES = ("#NUM!", "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A")
_ERRORS = {code: np.array(0x7FF8 << 48 | number, np.uint64).view(np.float64) for number, code in enumerate(_CODES)}
NULL, DIV0, VALUE, REF, NAME, NUM, NA = (_ERRORS[code] for code in _CODES[1:])


@dataclass(frozen=True, eq=False)
class Mixed:
    """A value that may hold text, truth or blanks as well as numbers, with each cell's kind beside its number."""

    numbers: Array  # for text, a position in `words`; for a blank, 0; a NaN is an error, whatever its kind
    kinds: Array  # one for all, or one for each
    words: tuple[str, ...] = ()

    @cached_property
    def folded(self) -> tuple[str, ...]:
        return tuple(word.casefold() for word in self.words)


Value: TypeAlias = Array | Mixed

EMPTY = Mixed(np.zeros(()), BLANK)


def mixed(value: Value) -> Mixed:
    """Any value as a `Mixed`."""
    return value if isinstance(value, Mixed) else Mixed(value, NUMBER)


def bare(value: Value) -> Array:
    """The array of numbers that encodes a value, without its kinds and words."""
    return value.numbers if isinstance(value, Mixed) else value


def logical(flags: Any) -> Mixed:
    """Flags as TRUE and FALSE. Its numbers may stay booleans, which IF reads fastest."""
    return Mixed(np.asarray(flags), LOGICAL)


def is_kind(value: Value, kind: Array) -> Array:
    """Where the value is of that kind. An error is of no kind."""
    numbers, is_of_kind = bare(value), (value.kinds if isinstance(value, Mixed) else NUMBER) == kind
    if is_of_kind.ndim:
        return is_of_kind & (numbers == numbers)
    return numbers == numbers if is_of_kind else np.zeros(numbers.shape, bool)


def has_errors(numbers: Array) -> bool:
    """Whether any of the numbers may be an error, which is a NaN."""
    return numbers.dtype.kind == "f" and math.isnan(_size(numbers))


def is_all_finite(numbers: Array) -> bool:
    """Whether none of the numbers is an error or has overflowed. It may deny that of very large ones."""
    return math.isfinite(_size(numbers))


def _size(numbers: Array) -> Any:
    # A product of vectors is NumPy's quickest pass over an array.
    return numbers if not numbers.ndim else numbers.dot(numbers) if numbers.ndim == 1 else numbers.sum()


def with_errors(result: Array, *sources: Array) -> Array:
    """The result, except where a source is an error. The first source's error wins."""
    for source in reversed(sources):
        if has_errors(source):
            result = select(np.isnan(source), source, result)
    return result


def error_numbers(numbers: Array) -> Array:
    """Each error's number, as ERROR.TYPE gives it; 0 where there is no error."""
    numbers = np.asarray(numbers, np.float64)
    codes = numbers.view(np.int64) & 7
    return np.where(np.isfinite(numbers), 0, np.where(codes == 0, 6, codes))


def from_plain(plain: Plain | int) -> Value:
    """One of Python's own values as a constant."""
    if isinstance(plain, bool):
        return logical(plain)
    if isinstance(plain, float | int):
        return np.array(plain, np.float64)
    if isinstance(plain, str):
        return Mixed(np.zeros(()), TEXT, (plain,))
    return EMPTY if plain is None else _ERRORS.get(plain.code, VALUE)


def from_plains(plains: Sequence[Plain | int]) -> Value:
    """Python's own values as a vector."""
    if set(map(type, plains)) == {float}:
        return np.array(plains)
    words: dict[str, int] = {}
    numbers, kinds = np.zeros(len(plains)), np.zeros(len(plains), np.int8)
    for position, plain in enumerate(plains):
        if isinstance(plain, str):
            numbers[position], kinds[position] = words.setdefault(plain, len(words)), TEXT
        elif plain is None:
            kinds[position] = BLANK
        elif isinstance(plain, ErrorValue):
            numbers[position] = np.asarray(from_plain(plain))
        else:
            numbers[position], kinds[position] = plain, LOGICAL if isinstance(plain, bool) else NUMBER
    return Mixed(numbers, kinds, tuple(words)) if kinds.any() else numbers


def plain_of(number: float, kind: int, words: Sequence[str]) -> Plain:
    """One encoded cell as Python's own value."""
    if not np.isfinite(number):
        return ErrorValue(_CODES[int(error_numbers(np.array(number)))])
    if kind == TEXT:
        return words[int(number)]
    return None if kind == BLANK else bool(number) if kind == LOGICAL else float(number)


def to_plain(value: Value) -> Plain:
    """A constant as Python's own value; for a grid, its first cell."""
    encoded = mixed(value)
    return plain_of(encoded.numbers.flat[0], encoded.kinds.flat[0], encoded.words)


def to_plains(value: Value) -> list[Plain]:
    """Each cell of a constant as Python's own value, row by row."""
    encoded = mixed(value)
    pairs = zip(encoded.numbers.flat, np.broadcast_to(encoded.kinds, encoded.numbers.shape).flat, strict=True)
    return [plain_of(number, kind, encoded.words) for number, kind in pairs]


def rearranged(value: Value, change: Callable[[Array], Array]) -> Value:
    """The same cells in another arrangement."""
    if not isinstance(value, Mixed):
        return change(value)
    kinds = change(np.broadcast_to(value.kinds, value.numbers.shape)) if value.kinds.ndim else value.kinds
    return Mixed(change(value.numbers), kinds, value.words)


def combined(values: Sequence[Value], combine: Callable[[list[Array]], Array]) -> Value:
    """Cells picked or stacked from several values."""
    if not any(isinstance(value, Mixed) for value in values):
        return combine([bare(value) for value in values])
    parts, numbers = [mixed(value) for value in values], []
    # The one with most words keeps its numbering.
    wordiest = max(parts, key=lambda part: (len(part.words), part.numbers.size))
    words = {word: at for at, word in enumerate(dict.fromkeys(wordiest.words))}
    for part in parts:
        positions = [words.setdefault(word, len(words)) for word in part.words]
        if not positions or positions == [*range(len(positions))]:
            numbers.append(part.numbers)
        else:
            numbers.append(select(is_kind(part, TEXT), by_word(part, np.array(positions, np.float64)), part.numbers))
    if all(not part.kinds.ndim and int(part.kinds) == int(parts[0].kinds) for part in parts):
        return Mixed(combine(numbers), parts[0].kinds, tuple(words))
    kinds = combine([_kind_of_each(part) for part in parts])
    return Mixed(combine(numbers).astype(np.float64, copy=False), kinds.astype(np.int8, copy=False), tuple(words))


def _kind_of_each(value: Mixed) -> Array:
    kinds, shape = value.kinds, value.numbers.shape
    if not kinds.ndim:
        return _one_kind(int(kinds), shape)
    return kinds if kinds.shape == shape else np.broadcast_to(kinds, shape)


@lru_cache(maxsize=64)
def _one_kind(kind: int, shape: tuple[int, ...]) -> Array:
    """A view that cannot be written to, which the thousands of cells in a range share."""
    return np.broadcast_to(np.int8(kind), shape)


def chosen(flags: Array, yes: Value, no: Value) -> Value:
    """The value that is `yes` where the flags are set, and `no` elsewhere."""
    if isinstance(yes, Mixed) or isinstance(no, Mixed):
        return combined((yes, no), lambda both: select(flags, *both))
    return select(flags, yes, no)


def failing(value: Value, *sources: Array) -> Value:
    """The value, of any kind, with an error wherever a source has one."""
    if isinstance(value, Mixed):
        numbers = with_errors(value.numbers, *sources)
        return value if numbers is value.numbers else Mixed(numbers, value.kinds, value.words)
    return with_errors(value, *sources)


def by_word(value: Mixed, table: Array) -> Array:
    """Each text's entry in a table that has one for each word. Other cells get any entry."""
    if not len(table):
        return np.zeros(value.numbers.shape, table.dtype)
    with np.errstate(invalid="ignore"):
        return table.take(value.numbers.astype(np.intp), mode="clip")


def for_each_distinct(function: Callable[..., Plain | int], values: Sequence[Value]) -> Value:
    """The results of a function of text, which NumPy cannot work on: one call for each distinct set of arguments."""
    parts = [mixed(value) for value in values]
    columns = np.broadcast_arrays(*(array.astype(np.float64) for part in parts for array in (part.numbers, part.kinds)))
    shape, table = columns[0].shape, np.stack([column.ravel() for column in columns], axis=1)
    rows, inverse = (
        np.unique(table.view(np.int64), axis=0, return_inverse=True) if len(table) > 1 else (table, np.zeros(1, int))
    )
    results = [
        function(*(plain_of(row[2 * at], row[2 * at + 1], part.words) for at, part in enumerate(parts)))
        for row in rows.view(np.float64)
    ]
    return rearranged(from_plains(results), lambda distinct: distinct[inverse.ravel()].reshape(shape))
