"""Pages as a workbook of result sheets."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import xlsxwriter

from riskcast.description import Chart, KeyFigure, Page
from riskcast.formatting import MISSING, format_value, settled
from riskcast.output import palette
from riskcast.output.arrangement import FIGURES_ACROSS, ChartRow, alternative_text, chart_rows, columns_of
from riskcast.output.sheets.canvas import ROW_HEIGHT, Canvas
from riskcast.output.sheets.charts import ChartMaker, with_short_labels
from riskcast.output.sheets.grid import grid_for
from riskcast.output.sheets.styles import Styles
from riskcast.output.sheets.tables import Addresses, write_chart_data, write_table

_GAP = 8
_A4 = 9
_MOVE_AND_SIZE_WITH_CELLS = 1
# A fixed date, so that the same result gives the same bytes.
_CREATED = datetime(2000, 1, 1)


@dataclass(frozen=True)
class _Slot:
    """Room kept for charts, which are made once their cells are written."""

    row: int
    charts: ChartRow


def render_sheets(pages: Sequence[Page], names: Sequence[str], date1904: bool = False) -> bytes:
    """A whole .xlsx with a sheet for each page. `date1904` is that of the book they will join."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "date_1904": date1904}) as workbook:
        workbook.set_properties({"created": _CREATED})
        styles = Styles(workbook)
        for page, name in zip(pages, names, strict=True):
            _write_page(workbook, Canvas(workbook.add_worksheet(name), styles, grid_for(page)), page)
    return file.getvalue()


def _write_page(workbook: Any, canvas: Canvas, page: Page) -> None:
    slots = _write_front(canvas, page)
    if page.charts and (page.further_charts or canvas.room < canvas.page_height // 3):
        canvas.new_page()
    slots += _keep_slots(canvas, page.further_charts)
    canvas.gap(ROW_HEIGHT)
    addresses: Addresses = {}
    for table in page.tables:
        addresses = write_table(canvas, table) | addresses
    _set_up_printing(canvas)

    charted = [column for slot in slots for chart in slot.charts.charts for column in columns_of(chart)]
    loose = [column for column in dict.fromkeys(charted) if column not in addresses]
    addresses |= write_chart_data(canvas, loose)
    canvas.sheet.set_column_pixels(0, max(canvas.grid.columns, len(loose)) - 1, canvas.grid.column_width)
    maker = ChartMaker(workbook, canvas.sheet.name, addresses)
    for slot in slots:
        _insert_charts(canvas, maker, slot)


def _write_front(canvas: Canvas, page: Page) -> list[_Slot]:
    """What shares the first printed page. The charts give way, so that it fits."""
    canvas.paragraph(page.title, "title", spacing=6)
    canvas.paragraph(page.headline, "headline", spacing=18)
    for first in range(0, len(page.key_figures), FIGURES_ACROSS):
        _write_key_figures(canvas, page.key_figures[first : first + FIGURES_ACROSS])
    below = sum(canvas.height_of(note, "note") + 2 for note in page.notes)
    below += canvas.height_of(page.footer, "small print") + _GAP * (len(page.charts) + 2)
    slots = _keep_slots(canvas, page.charts, canvas.room - below)
    for note in page.notes:
        canvas.paragraph(note, "note", spacing=2)
    canvas.gap(_GAP)
    canvas.paragraph(page.footer, "small print")
    return slots


def _write_key_figures(canvas: Canvas, figures: Sequence[KeyFigure]) -> None:
    edges = [round(index * canvas.grid.columns / FIGURES_ACROSS) for index in range(FIGURES_ACROSS + 1)]
    places = [(edges[index], edges[index + 1] - edges[index]) for index in range(len(figures))]

    def write_texts(texts: list[str], role: str) -> None:
        for text, (start, span) in zip(texts, places, strict=True):
            canvas.merged(start, span, text, canvas.style(role))
        heights = (canvas.height_of(text, role, span) for text, (_, span) in zip(texts, places, strict=True))
        canvas.next_row(max(heights) + 4)

    write_texts([figure.label for figure in figures], "figure label")
    for figure, (start, span) in zip(figures, places, strict=True):
        value = MISSING if format_value(figure.value, figure.format) in ("", MISSING) else figure.value
        format = None if isinstance(value, str) else settled(figure.format, [value])
        canvas.merged(start, span, value, canvas.style("figure", format=format))
    canvas.next_row(30)
    write_texts([figure.note for figure in figures], "figure note")
    canvas.gap(_GAP)


def _keep_slots(canvas: Canvas, charts: Sequence[Chart], room: int | None = None) -> list[_Slot]:
    slots = []
    for row in chart_rows([with_short_labels(chart) for chart in charts], room):
        rows = row.height // ROW_HEIGHT
        canvas.keep_together(rows * ROW_HEIGHT)
        slots.append(_Slot(canvas.row, replace(row, height=rows * ROW_HEIGHT)))
        for _ in range(rows):
            canvas.next_row()
        canvas.gap(_GAP)
    return slots


def _insert_charts(canvas: Canvas, maker: ChartMaker, slot: _Slot) -> None:
    charts = slot.charts.charts
    pitch = (canvas.grid.width + _GAP - 4) // len(charts)
    for index, chart in enumerate(charts):
        column, offset = divmod(index * pitch + 1, canvas.grid.column_width)
        options = {
            "x_offset": offset,
            "y_offset": 1,
            "object_position": _MOVE_AND_SIZE_WITH_CELLS,
            "description": alternative_text(chart),
        }
        native = maker.make(chart, pitch - _GAP, slot.charts.height - 2)
        canvas.sheet.insert_chart(slot.row, column, native, options)


def _set_up_printing(canvas: Canvas) -> None:
    sheet = canvas.sheet
    sheet.hide_gridlines(2)
    sheet.hide_row_col_headers()
    sheet.set_tab_color(palette.MAIN)
    sheet.set_paper(_A4)
    sheet.set_margins(left=0.5, right=0.5, top=0.5, bottom=0.65)
    sheet.center_horizontally()
    sheet.fit_to_pages(1, 0)
    sheet.print_area(0, 0, max(canvas.row - 1, 0), canvas.grid.columns - 1)
    sheet.set_h_pagebreaks([row for row in canvas.breaks if row < canvas.row])
    sheet.set_footer("&L&8&A&R&8Page &P of &N", {"margin": 0.3})
