"""The criteria of COUNTIF and its kin, and wildcards."""

import re
from dataclasses import dataclass
from fnmatch import translate
from functools import lru_cache

import numpy as np

from riskcast.cells.book import ErrorValue
from riskcast.core.branchless import select
from riskcast.formulas.values.coercion import number_from_text, to_numbers
from riskcast.formulas.values.derived import derived
from riskcast.formulas.values.encoding import (
    BLANK,
    LOGICAL,
    NUMBER,
    TEXT,
    Array,
    Mixed,
    Value,
    bare,
    by_word,
    error_numbers,
    from_plain,
    is_kind,
    mixed,
)
from riskcast.formulas.values.operators import compare_numbers, sort_keys

_SYMBOL = re.compile(r"(<=|>=|<>|<|>|=|)(.*)", re.DOTALL)
_ERRORS = ("#null!", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#n/a")
_WORTH_KEEPING = 1024  # cells by trials
_NO_NUMBER = -(2**15)


@dataclass(frozen=True)
class Criterion:
    """A comparison with a value that differs by trial."""

    symbol: str
    bound: Value


@lru_cache(maxsize=1024)
def wildcards(text: str) -> re.Pattern[str]:
    """A pattern for whole, case-folded text. The shell's are borrowed because they never take long to match."""
    shell = re.sub(r"~([*?~])|(\[)", lambda match: f"[{match[1] or match[2]}]", text.casefold())
    return re.compile(translate(shell))


def matching_words(cells: Value, text: str) -> Array:
    """Where the cells hold text that matches this pattern of wildcards, in any case."""
    pattern, encoded = wildcards(text), mixed(cells)
    return is_kind(encoded, TEXT) & by_word(
        encoded, np.array([bool(pattern.match(word)) for word in encoded.folded], bool)
    )


def meets(cells: Value, criterion: Value | Criterion) -> Array:
    """Whether the criterion is met, for each cell and trial."""
    symbol, bound = (
        (criterion.symbol, mixed(criterion.bound)) if isinstance(criterion, Criterion) else ("", mixed(criterion))
    )
    result = _against(
        cells, symbol or "=", np.where(bound.kinds == LOGICAL, LOGICAL, NUMBER), bound.numbers.astype(np.float64)
    )
    if not bound.words:
        return result
    is_text = is_kind(bound, TEXT)
    for position in np.unique(np.broadcast_to(bound.numbers, is_text.shape)[is_text]):
        result = np.where(
            is_text & (bound.numbers == position), _against_text(cells, symbol + bound.words[int(position)]), result
        )
    return result


def _against(cells: Value, symbol: str, kind: Array, bound: Array) -> Array:
    if bare(cells).size >= _WORTH_KEEPING and (kind == NUMBER).all() and not np.isnan(bound).any():
        return _against_number(cells, symbol, bound)
    numbers = bare(cells).astype(np.float64, copy=False)
    if symbol not in ("=", "<>"):
        return is_kind(cells, kind) & compare_numbers(symbol, numbers, bound)
    # Text that spells a number equals it, but is also unequal to it.
    spelled = symbol == "=" and is_kind(cells, TEXT) & (kind == NUMBER) & (to_numbers(cells) == bound)
    is_same_error = (
        np.isnan(bound) & (error_numbers(numbers) == error_numbers(bound)) if np.isnan(bound).any() else False
    )
    return ((is_kind(cells, kind) & compare_numbers("=", numbers, bound)) | spelled | is_same_error) == (symbol == "=")


def _against_number(cells: Value, symbol: str, bound: Array) -> Array:
    """The same for a large range, which is converted once for all the formulas that test it."""
    whole = _as_whole(bound) if symbol in ("=", "<>") else None
    if whole is not None and (known := derived(cells, _whole_numbers)) is not None:
        met = known == whole
    else:
        met = compare_numbers("=" if symbol == "<>" else symbol, bare(cells), bound)
        met = met & derived(cells, _is_number) if isinstance(cells, Mixed) else met
    if symbol == "=" and isinstance(cells, Mixed) and (spelled := derived(cells, _spelled)) is not None:
        met |= spelled == bound
    return ~met if symbol == "<>" else met


def _is_number(cells: Value) -> Array:
    return mixed(cells).kinds == NUMBER


def _whole_numbers(cells: Value) -> Array | None:
    return _as_whole(select(_is_number(cells), cells.numbers, np.nan) if isinstance(cells, Mixed) else cells)


def _spelled(cells: Value) -> Array | None:
    """The numbers that text spells, if any does."""
    if all(np.isnan(number_from_text(word)) for word in mixed(cells).words):
        return None
    return np.where(is_kind(cells, TEXT), to_numbers(cells), np.nan)


def _as_whole(numbers: Array) -> Array | None:
    """Small whole numbers in two bytes each, which compare many times faster; None if there are any others."""
    whole = np.fmin(np.fmax(numbers, _NO_NUMBER), -1 - _NO_NUMBER).astype(np.int16)
    return whole if np.array_equal((whole == numbers) & (whole != _NO_NUMBER), numbers == numbers) else None


def _against_text(cells: Value, criterion: str) -> Array:
    match = _SYMBOL.fullmatch(criterion)
    assert match
    symbol, text = match.groups()
    folded = text.casefold()
    if not text and symbol in ("", "=", "<>"):
        is_blank = is_kind(cells, BLANK)
        return is_blank | matching_words(cells, "") if not symbol else is_blank == (symbol == "=")
    if folded in ("true", "false"):
        return _against(cells, symbol or "=", LOGICAL, np.array(float(folded == "true")))
    if folded in _ERRORS:
        return _against(cells, symbol or "=", NUMBER, bare(from_plain(ErrorValue(text.upper()))))
    if not np.isnan(number := number_from_text(text)):
        return _against(cells, symbol or "=", NUMBER, np.array(number))
    if symbol in ("", "=", "<>"):
        return matching_words(cells, text) == (symbol != "<>")
    return is_kind(cells, TEXT) & bool(text) & compare_numbers(symbol, *sort_keys((cells, from_plain(text))))
