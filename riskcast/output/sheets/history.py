"""The sheet `Forecast history`, added to a run's other result sheets."""

from collections.abc import Sequence
from typing import Any

from riskcast.cells.result_marks import HISTORY_MARK, mark_of
from riskcast.history.entry import HistoryEntry
from riskcast.history.sheet import FORECAST, FORMAT, HEADER_ROW, rows_of
from riskcast.output.drawing import palette

_WIDTHS = (26, 12, 10, 38, 18, 12, 12, 9, 12, 12, 12, 18, 18, 12)
_AMOUNTS = (4, 11, 12)


def write_history(workbook: Any, entries: Sequence[HistoryEntry], name: str) -> dict[str, str]:
    """Adds that sheet to an XlsxWriter workbook, and returns the names that mark it."""
    sheet = workbook.add_worksheet(name)
    title = workbook.add_format({"bold": True, "font_size": 20, "font_color": palette.HEADING})
    header = workbook.add_format({"bold": True, "font_color": palette.PAPER, "bg_color": palette.HEADING})
    texts = [workbook.add_format({"bold": bold, "align": "left"}) for bold in (False, True)]
    amounts = [workbook.add_format({"bold": bold, "num_format": "#,##0.00_)"}) for bold in (False, True)]
    for row, values in enumerate(rows_of(entries)):
        leads = FORECAST in values[2:3]
        style = {0: title, HEADER_ROW - 1: header}.get(row, texts[leads])
        for column, value in enumerate(values):
            if isinstance(value, str) and value.startswith("<r>") and value.endswith("</r>"):
                # XlsxWriter would take it for its own markup.
                sheet.write_rich_string(row, column, value[0], value[1], value[2:], style)
            elif isinstance(value, str):
                sheet.write_string(row, column, value, style)
            elif value is not None:
                # Rounded here, so that no program that saves 15 digits has to round it.
                number = float(f"{value:.15g}")
                sheet.write_number(row, column, number, amounts[leads] if column in _AMOUNTS else style)
    for column, width in enumerate(_WIDTHS):
        sheet.set_column(column, column, width)
    sheet.freeze_panes(HEADER_ROW, 0)
    sheet.set_tab_color(palette.MAIN)
    sheet.fit_to_pages(1, 0)
    return {HISTORY_MARK: mark_of(str(FORMAT))}
