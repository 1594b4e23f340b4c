"""Excel's conversions between numbers, text and truth."""

import re
from datetime import datetime

import numpy as np

from riskcast.cells.book import Value as Plain
from riskcast.cells.book import day_zero
from riskcast.core.branchless import select
from riskcast.formulas.values.encoding import TEXT, VALUE, Array, Mixed, Value, by_word, has_errors, is_kind

_NUMBER = re.compile(r"([-+(]?) *[$€£]? *(-?)(\d+(?:,\d{3})*\.?\d*|\.\d+)(e[-+]?\d+)? *(?:(%)|€)?(\)?)", re.IGNORECASE)
_CLOCK = re.compile(r"(.*?) ?(\d{1,4}):(\d\d?)(?::(\d\d?(?:\.\d+)?))? *([ap]m)?", re.IGNORECASE)
# Not 3/4/2027, whose meaning depends on the computer that the workbook was made on.
_DATES = ("%Y-%m-%d", "%Y/%m/%d", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y")
_EPOCH = day_zero(date1904=False).toordinal()


def number_from_text(text: str) -> float:
    """The number that text spells; #VALUE! if it is no number, date or time."""
    match = _NUMBER.fullmatch(text[:100].strip(" "))
    if match and (match[1] == "(") == bool(match[6]) and not (match[1] and match[2]):
        number = float(match[3].replace(",", "") + (match[4] or "")) / (100 if match[5] else 1)
        return -number if match[1] in ("-", "(") or match[2] else number
    if not any(map(str.isdigit, text)):
        return float(VALUE)
    if clock := _CLOCK.fullmatch(text[:100]):
        hours = int(clock[2]) % 12 + 12 * (clock[5].lower() == "pm") if clock[5] else int(clock[2])
        return (_serial(clock[1]) if clock[1] else 0) + (hours + int(clock[3]) / 60 + float(clock[4] or 0) / 3600) / 24
    return _serial(text)


def _serial(text: str) -> float:
    found = set()
    for form in (*_DATES, "%m/%d/%Y", "%d/%m/%Y"):
        try:
            found.add(datetime.strptime(text, form).toordinal() - _EPOCH)
        except ValueError:
            continue
    return float(found.pop() if len(found) == 1 else VALUE)


def to_text(plain: Plain) -> str:
    """A value as text, as `&` writes it."""
    if plain is None or isinstance(plain, str):
        return plain or ""
    if isinstance(plain, bool):
        return str(plain).upper()
    if not isinstance(plain, float):
        return plain.code
    text = f"{plain + 0.0:.15g}"
    if "e" in text and 1e-9 <= abs(plain) < 1e20:
        return np.format_float_positional(float(text), trim="-")
    return text.upper()


def to_numbers(value: Value) -> Array:
    """The value as arithmetic reads it: text is parsed, truth is 1 or 0, and a blank is 0."""
    if not isinstance(value, Mixed):
        return value
    if not value.words:
        return value.numbers.astype(np.float64, copy=False)
    parsed = by_word(value, np.array([number_from_text(word) for word in value.words]))
    return select(is_kind(value, TEXT), parsed, value.numbers)


def to_truth(value: Value) -> tuple[Array, Array | None]:
    """The value as a test reads it: where it is true and, unless there are none, its errors."""
    numbers = value.numbers if isinstance(value, Mixed) else value
    if numbers.dtype == bool:
        return numbers, None
    if isinstance(value, Mixed) and value.words:
        spelled = np.array([{"true": 1.0, "false": 0.0}.get(word, float(VALUE)) for word in value.folded])
        numbers = np.where(is_kind(value, TEXT), by_word(value, spelled), numbers)
    return numbers != 0, numbers if has_errors(numbers) else None


def snapped_to_whole(x: Array) -> Array:
    """The whole number that x is to 15 digits, or else x. Excel cuts no deeper: 0.3/0.1 is a hair low, and is 3."""
    nearest = np.rint(x)
    if not np.count_nonzero(is_between := nearest != x):
        return x
    gap, size = np.abs(x - nearest), np.abs(x)
    if not np.count_nonzero(is_between & (gap < size * 5e-15)):
        return x
    return np.where((gap < 5 * 10 ** (np.floor(np.log10(size)) - 15)) & (size < 1e14), nearest, x)
