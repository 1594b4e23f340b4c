"""Names for cells, from the words beside them."""

from collections import Counter
from collections.abc import Sequence

from riskcast.description import NUMBER, Format
from riskcast.formulas.references import Spot
from riskcast.tables.names import made_unique
from riskcast.tables.unit_words import format_units

_COLUMNS_SEARCHED, _ROWS_SEARCHED = 60, 100
_LONGEST = 80


def _words_at(spot: Spot, row: int, column: int, takes_numbers: bool = False) -> str | None:
    cell = spot.page.sheet.cells.get((row, column))
    if cell and isinstance(cell.value, str) and any(map(str.isalpha, cell.value)):
        return " ".join(cell.value.split()).rstrip(":= ")[:_LONGEST]
    is_heading = takes_numbers and cell and type(cell.value) is float and not cell.is_date
    is_top = is_heading and (row - 1, column) not in spot.page.sheet.cells
    return f"{cell.value:.10g}" if cell and is_top and float(str(cell.value)).is_integer() else None


def _beside(spot: Spot) -> str | None:
    columns = range(spot.column - 1, max(spot.column - _COLUMNS_SEARCHED, 0), -1)
    return next(filter(None, (_words_at(spot, spot.row, column) for column in columns)), None)


def _above(spot: Spot, takes_numbers: bool) -> str | None:
    rows = range(spot.row - 1, max(spot.row - _ROWS_SEARCHED, 0), -1)
    return next(filter(None, (_words_at(spot, row, spot.column, takes_numbers) for row in rows)), None)


def labels_of(spots: Sequence[Spot], given: Sequence[str | None]) -> list[str]:
    """Each differs from the others: a repeated label gains its column's heading, and then its address."""
    found = [
        name or _beside(spot) or _above(spot, False) or str(spot.place) for spot, name in zip(spots, given, strict=True)
    ]
    counts = Counter(found)
    for position, (spot, label) in enumerate(zip(spots, found, strict=True)):
        heading = _above(spot, True) if counts[label] > 1 and not given[position] else None
        found[position] = f"{label}, {heading}" if heading and heading != label else label
    counts = Counter(found)
    pairs = zip(spots, found, strict=True)
    return made_unique(
        f"{label} ({spot.place})" if counts[label] > 1 and label != str(spot.place) else label for spot, label in pairs
    )


def format_of(spot: Spot) -> Format:
    cell = spot.page.sheet.cells.get((spot.row, spot.column))
    is_percent, currency, _ = format_units(cell.number_format) if cell else (False, None, None)
    if is_percent:
        return Format("percent")
    return (
        NUMBER if currency is None else Format(suffix=f" {currency}") if currency.isalpha() else Format(prefix=currency)
    )
