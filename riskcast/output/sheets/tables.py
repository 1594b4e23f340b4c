"""Tables as cells."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

from riskcast.cells.pasted_results import CHART_DATA
from riskcast.core.description import Column, Datum, Format, ReportTable
from riskcast.core.formatting import cell_formats
from riskcast.output.drawing.arrangement import is_text
from riskcast.output.drawing.lettering import ems
from riskcast.output.sheets.canvas import ROW_HEIGHT, Canvas

# Where each column's first value was written: row and column, from 0.
Addresses = dict[Column, tuple[int, int]]

_ROWS_WITH_HEADING = 6


def write_table(canvas: Canvas, table: ReportTable, is_unbroken: bool) -> Addresses:
    """Writes a table, and returns where its columns stand.

    Its headers are repeated on each printed page, unless it `is_unbroken` because something reads it as a range.
    """
    spans = canvas.grid.spans(table)
    starts = [0, *accumulate(spans)][:-1]
    settings = ["left" if is_text(column) else "right" for column in table.columns]
    places = list(zip(starts, spans, settings, strict=True))
    cells, roles, heights = _rows(canvas, table, spans)
    _write_heading(canvas, table, heights, is_unbroken)
    top = canvas.row
    _write_headers(canvas, table, places)

    addresses = {column: (canvas.row, start) for column, start in zip(table.columns, starts, strict=True)}
    for row, role, height in zip(cells, roles, heights, strict=True):
        if height > canvas.room and not is_unbroken:
            canvas.new_page()
            _write_headers(canvas, table, places)
        for cell, place in zip(row, places, strict=True):
            _write_cell(canvas, cell, role, *place)
        canvas.next_row(height)
    canvas.mark_part(table.rows, table.id, top, 0, canvas.row - 1, canvas.grid.columns - 1)
    canvas.gap(ROW_HEIGHT)
    return addresses


def table_height(canvas: Canvas, table: ReportTable) -> int:
    """The height that a table takes, with its title, its note and the gap after it."""
    spans = canvas.grid.spans(table)
    headers = (canvas.height_of(c.header, "header", span) for c, span in zip(table.columns, spans, strict=True))
    words = canvas.height_of(table.title, "heading") + canvas.height_of(table.note, "small print")
    return words + max(headers) + sum(_rows(canvas, table, spans)[2]) + 10 + ROW_HEIGHT


def _rows(
    canvas: Canvas, table: ReportTable, spans: Sequence[int]
) -> tuple[list[tuple[tuple[Datum, Format], ...]], list[str], list[int]]:
    """Each row's cells, role and height."""
    rows = max((len(column.values) for column in table.columns), default=0)
    cells = list(zip(*(_padded(column, rows) for column in table.columns), strict=True))
    marked = set(table.marked_rows)
    roles = ["marked cell" if index in marked else "cell" for index in range(rows)]
    heights = [
        max(_height(canvas, value, role, span) for (value, _), span in zip(row, spans, strict=True))
        for row, role in zip(cells, roles, strict=True)
    ]
    return cells, roles, heights


def _write_headers(canvas: Canvas, table: ReportTable, places: Sequence[tuple[int, int, str]]) -> None:
    heights = []
    for column, (start, span, setting) in zip(table.columns, places, strict=True):
        canvas.merged(start, span, column.header, canvas.style("header", setting))
        heights.append(canvas.height_of(column.header, "header", span))
    canvas.next_row(max(heights, default=ROW_HEIGHT) + 4)


def _padded(column: Column, rows: int) -> list[tuple[Datum, Format]]:
    cells = list(zip(column.values, cell_formats(column), strict=True))
    return cells + [(None, column.format)] * (rows - len(cells))


def _write_heading(canvas: Canvas, table: ReportTable, heights: Sequence[int], is_unbroken: bool) -> None:
    heading = canvas.height_of(table.title, "heading") + canvas.height_of(table.note, "small print") + 2 * ROW_HEIGHT
    whole = heading + sum(heights)
    # A table moves to the next page whole if it fits there, and leaves little of this one empty.
    is_moved = whole <= canvas.page_height and (is_unbroken or canvas.room < canvas.page_height // 4)
    canvas.keep_together(whole if is_moved else heading + sum(heights[:_ROWS_WITH_HEADING]))
    canvas.paragraph(table.title, "heading", spacing=4)
    canvas.paragraph(table.note, "small print", spacing=2)


def _wraps(canvas: Canvas, value: Datum, role: str, span: int) -> bool:
    return isinstance(value, str) and ems(value) > canvas.grid.room(span, role)


def _height(canvas: Canvas, value: Datum, role: str, span: int) -> int:
    return canvas.height_of(str(value), role, span) + 2 if _wraps(canvas, value, role, span) else ROW_HEIGHT


def _write_cell(canvas: Canvas, cell: tuple[Datum, Format], role: str, start: int, span: int, setting: str) -> None:
    """Text that fits runs on over blank cells, unmerged."""
    value, format = cell
    if _wraps(canvas, value, role, span):
        canvas.merged(start, span, value, canvas.style(role, "wrapped"))
        return
    shown = None if value is None or isinstance(value, str) else format
    canvas.put(canvas.row, start, value, canvas.style(role, setting, shown))
    for column in range(start + 1, start + span):
        canvas.put(canvas.row, column, None, canvas.style(role))


def write_chart_data(canvas: Canvas, columns: Iterable[Column]) -> Addresses:
    """Writes the columns that only charts use, side by side below everything else."""
    addresses: Addresses = {}
    columns = list(columns)
    if not columns:
        return addresses
    canvas.paragraph(CHART_DATA, "small print")
    first = canvas.row + 1
    for index, column in enumerate(columns):
        canvas.put(canvas.row, index, column.header, canvas.style("data", "right"))
        for row, (value, format) in enumerate(zip(column.values, cell_formats(column), strict=True), first):
            canvas.put(row, index, value, canvas.style("data", "right", format))
        addresses[column] = (first, index)
    longest = max(len(column.values) for column in columns)
    canvas.mark_part("points", "chart_data", canvas.row, 0, canvas.row + longest, len(columns) - 1)
    return addresses
