"""Questions about any sheet's cells, which are answered without a walk over its packed numbers."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from riskcast.cells.book import Area, Cell, Sheet
from riskcast.cells.number_formats import NumberFormat
from riskcast.cells.packed_cells import At, PackedCells, PackedNumbers, position_keys


def without_numbers(sheet: Sheet) -> dict[At, Cell]:
    """Every cell but the plain numbers: texts, formulas, truth values and errors."""
    return {at: cell for at, cell in sheet.loose_cells.items() if cell.formula or not isinstance(cell.value, float)}


def formula_cells(sheet: Sheet) -> dict[At, Cell]:
    """The cells that hold a formula, by position."""
    return {at: cell for at, cell in sheet.loose_cells.items() if cell.formula}


def plain_numbers(sheet: Sheet) -> PackedNumbers:
    """The cells that hold a number and no formula."""
    loose = {at: cell for at, cell in sheet.loose_cells.items() if not cell.formula and isinstance(cell.value, float)}
    none = PackedNumbers(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int32), ())
    packed = sheet.cells.numbers if isinstance(sheet.cells, PackedCells) else none
    if not loose:
        return packed
    shown = [(cell.number_format, cell.is_date, cell.indent) for cell in loose.values()]
    styles = {look: style for style, look in enumerate(dict.fromkeys(shown), len(packed.formats))}
    keys = np.append(packed.keys, position_keys(loose))
    order = np.argsort(keys, kind="stable")
    return PackedNumbers(
        keys[order],
        np.append(packed.values, np.array([cell.value for cell in loose.values()]))[order],
        np.append(packed.styles, np.array([styles[look] for look in shown], np.int32))[order],
        [*packed.formats, *(NumberFormat(*style) for style in styles)],
    )


def without_areas(sheet: Sheet, areas: Sequence[Area]) -> Sheet:
    """The sheet as it would be with these areas empty."""
    if not areas:
        return sheet
    loose = {at: cell for at, cell in sheet.loose_cells.items() if not any(area.holds(*at) for area in areas)}
    if not isinstance(sheet.cells, PackedCells):
        return replace(sheet, cells=loose)
    numbers = sheet.cells.numbers
    rows, columns, is_kept = numbers.rows, numbers.columns, np.ones(len(numbers.keys), bool)
    for top, left, bottom, right in areas:
        is_kept &= (rows < top) | (rows > bottom) | (columns < left) | (columns > right)
    return replace(sheet, cells=PackedCells(loose, numbers.chosen(is_kept)))


def used_area(sheet: Sheet) -> Area | None:
    """The smallest area that holds every cell."""
    rows, columns = {row for row, _ in sheet.loose_cells}, {column for _, column in sheet.loose_cells}
    if isinstance(sheet.cells, PackedCells) and (numbers := sheet.cells.numbers).keys.size:
        for found, packed in ((rows, numbers.rows), (columns, numbers.columns)):
            found.update((int(packed.min()), int(packed.max())))
    return Area(min(rows), min(columns), max(rows), max(columns)) if rows else None


def places_in(sheet: Sheet, area: Area) -> list[At]:
    """The row and column of each filled cell in the area, row by row."""
    (top, left, bottom, right), cells = area, sheet.loose_cells
    if (bottom - top + 1) * (right - left + 1) > 4 * len(cells):
        places = sorted(at for at in cells if top <= at[0] <= bottom and left <= at[1] <= right)
    else:
        places = [at for at in product(range(top, bottom + 1), range(left, right + 1)) if at in cells]
    if isinstance(sheet.cells, PackedCells):
        return sorted([*places, *sheet.cells.numbers_in(area).places()])
    return places
