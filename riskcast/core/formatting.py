"""Values as text, and how many digits they deserve."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from numbers import Real

from riskcast.core.description import Column, Datum, Format

MISSING = "n/a"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_NUMBER = float | int | Real  # the first two are quicker to tell
_USUAL_DIGITS = 4
_MOST_DIGITS = 10
_MOST_DECIMALS = 12
_SMALLEST_PLAIN = 1e-5
_LARGEST_PLAIN = 1e15
_SCALES = ("", "k", "M", "bn")
_LEAST_SCALED, _MOST_SCALED_DIGITS = 10_000, 5


def format_value(value: Datum, format: Format) -> str:
    """The value as a cell with this format would show it."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value
    if isinstance(value, date):
        return f"{value.day} {_MONTHS[value.month - 1]} {value.year}"
    if not math.isfinite(value):
        return MISSING
    if format.day_zero and 0 <= value < (date.max - format.day_zero).days:
        return format_value(format.day_zero + timedelta(days=int(value)), format)
    format = with_decimals(format, [value])
    digits = _digits(abs(value) / 1000**format.thousands, format)
    sign = "-" if value < 0 and digits.strip("0.%") else ""
    return f"{sign}{format.prefix}{digits}{format.suffix}"


def _digits(size: float, format: Format) -> str:
    if format.kind == "percent":
        return f"{size:,.{format.decimals}%}"
    if format.kind == "scientific":
        return f"{size:.{format.decimals}E}"
    return f"{size:{',' * (format.kind != 'year')}.{format.decimals}f}"


def and_more(count: int) -> str:
    """The end of a list that leaves out `count` things, such as ` and 3 more`. It is empty if none is left out."""
    return f" and {count:,} more" if count > 0 else ""


def first_few(names: Sequence[str], most: int, separator: str = ", ") -> str:
    """At most `most` of the names, and how many more there are."""
    return separator.join(names[:most]) + and_more(len(names) - most)


def finite_numbers(values: Iterable[Datum]) -> list[float]:
    """Those of the values that are numbers, less NaN and the infinities."""
    return [float(v) for v in values if isinstance(v, _NUMBER) and math.isfinite(v)]


def with_decimals(format: Format, values: Iterable[Datum]) -> Format:
    """The format with its decimals chosen, so that these values line up and can be told apart."""
    if format.decimals is not None and format.kind != "number":
        return format
    scale = 100 if format.kind == "percent" else 1
    numbers = [number * scale for number in finite_numbers(values) if math.isfinite(number * scale)]
    largest = max(map(abs, numbers), default=0.0)
    if format.kind == "number" and largest >= _LARGEST_PLAIN:
        return replace(format, kind="scientific", decimals=_USUAL_DIGITS - 1)
    if format.decimals is not None:
        return format
    if format.kind == "scientific" or (format.kind == "number" and 0 < largest < _SMALLEST_PLAIN):
        return replace(format, kind="scientific", decimals=_USUAL_DIGITS - 1)
    return replace(format, decimals=_decimals_needed(numbers, largest) if largest else 0)


@lru_cache(maxsize=256)  # a table is measured several times before it is written
def cell_formats(column: Column) -> Sequence[Format]:
    """A format with decimals for each row: the same for all, except where it would hide a small value."""
    if column.formats:
        return [with_decimals(format, [v]) for v, format in zip(column.values, column.formats, strict=True)]
    common = with_decimals(column.format, column.values)
    if column.format.decimals is not None or common.kind != "number":
        return [common] * len(column.values)
    visible = 10.0 ** -(common.decimals or 0)
    hidden = [isinstance(value, float) and 0 < abs(value) < visible / 2 for value in column.values]
    small = replace(common, kind="scientific", decimals=1)
    return [small if is_hidden else common for is_hidden in hidden]


def column_texts(column: Column) -> list[str]:
    """Each value of a column as its cell would show it."""
    return list(map(format_value, column.values, cell_formats(column)))


def _decimals_needed(numbers: list[float], largest: float) -> int:
    most = decimals_for(largest, _USUAL_DIGITS)
    if spread := max(numbers) - min(numbers):
        smallest = min(abs(number) for number in numbers if number)
        most = max(most, min(decimals_for(smallest, 2), most + 2))
        most = max(most, min(decimals_for(spread, 3), decimals_for(largest, _MOST_DIGITS)))
    slack = largest * 1e-12
    exact = (d for d in range(most) if all(abs(round(number, d) - number) <= slack for number in numbers))
    return next(exact, most)


def decimals_for(size: float, digits: int) -> int:
    """The decimals that show `digits` significant digits of a number of this size."""
    if not size or not math.isfinite(size):
        return 0
    return min(max(digits - 1 - math.floor(math.log10(abs(size))), 0), _MOST_DECIMALS)


def to_error(format: Format, value: float, error: float) -> Format:
    """The format with the decimals that show two digits of an estimate's error, if it has one."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return format
    scale = 100 if format.kind == "percent" else 1
    size = max(abs(value), error) * scale
    if format.kind != "percent" and size < _SMALLEST_PLAIN:
        return replace(format, kind="scientific", decimals=None)
    return replace(format, decimals=min(decimals_for(error * scale, 2), decimals_for(size, _MOST_DIGITS)))


def headline_rounding(format: Format, value: float, error: float, spread: float = math.inf) -> Format:
    """The format for a headline or a tile, such as $3.57M. `error` is half of the sampling interval.

    It has three digits, or more where a narrow `spread` needs them, or two where the error supports no more.
    """
    format = with_decimals(format, [value])
    if format.kind != "number" or format.thousands or not (value and math.isfinite(value) and spread > 0):
        return format
    size = abs(float(f"{value:.3g}"))
    first = math.floor(math.log10(size))
    last = math.floor(math.log10(min(size / 100, spread / 20)))
    if 0 < error < math.inf:
        last = min(max(last, math.floor(math.log10(error))), first - 1)
    is_scaled_already = format.suffix[:1].isalpha() or format.suffix.strip()[:1] in ("k", "m", "M", "b")
    if size < _LEAST_SCALED or is_scaled_already or first - last >= _MOST_SCALED_DIGITS:
        return replace(format, decimals=min(format.decimals or 0, max(-last, 0)))
    thousands = min(first // 3, len(_SCALES) - 1)
    suffix = _SCALES[thousands] + format.suffix
    return replace(format, decimals=max(3 * thousands - last, 0), suffix=suffix, thousands=thousands)
