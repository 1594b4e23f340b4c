"""`.xls` and `.xlsb` to a `Book`. Their reader gives stored values, without formulas or formats."""

import io
from datetime import date, time, timedelta
from typing import Any

from riskcast.cells.book import Area, Book, Cell, Sheet
from riskcast.cells.number_formats import DATE_CODE, serial_of
from riskcast.problems import refusal


def read_binary(data: bytes, name: str) -> Book:
    import python_calamine as calamine

    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        listed = [entry for entry in workbook.sheets_metadata if entry.typ == calamine.SheetTypeEnum.WorkSheet]
        visible = calamine.SheetVisibleEnum.Visible
        sheets = [_sheet(workbook.get_sheet_by_name(entry.name), entry.visible != visible) for entry in listed]
    except calamine.PasswordError:
        raise refusal(None, "The file is encrypted; save a copy without its password, and run that") from None
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is no `Exception`
        raise ValueError("not a readable workbook") from error
    return Book(name, sheets, has_formulas=False, has_formats=False)


def _sheet(read: Any, hidden: bool) -> Sheet:
    sheet = Sheet(read.name, hidden=hidden)
    top, left = read.start or (0, 0)
    for row, values in enumerate(read.to_python(skip_empty_area=True), top + 1):
        filled = ((column, value) for column, value in enumerate(values, left + 1) if value != "")
        sheet.cells.update({(row, column): _cell(value) for column, value in filled})
    sheet.merged = [Area(a + 1, b + 1, c + 1, d + 1) for (a, b), (c, d) in read.merged_cell_ranges or ()]
    return sheet


def _cell(value: Any) -> Cell:
    if isinstance(value, date):
        return Cell(serial_of(value), None, DATE_CODE, is_date=True)
    if isinstance(value, time | timedelta):
        return Cell(serial_of(value), None, "[h]:mm", is_date=True)
    return Cell(value if isinstance(value, str | bool) else float(value))
