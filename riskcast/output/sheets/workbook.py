"""Pages as a workbook of result sheets."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import xlsxwriter

from riskcast.cells.result_marks import PAGE_MARK, QUESTIONS_ROW, SCENARIO_PAGE, SUMMARY_PAGE, mark_of
from riskcast.core.description import KeyFigure, Page, Section
from riskcast.core.formatting import MISSING, format_value, with_decimals
from riskcast.history.sheet import History
from riskcast.output.drawing import palette
from riskcast.output.drawing.arrangement import (
    APPENDIX,
    FIGURES_ACROSS,
    ChartRow,
    chart_rows,
    figure_rows,
    split_to_fit,
)
from riskcast.output.drawing.lettering import printable
from riskcast.output.drawing.primitives import Drawing
from riskcast.output.drawing.reduction import drawings_of
from riskcast.output.sheets.canvas import ROW_HEIGHT, Canvas
from riskcast.output.sheets.charts import ChartMaker, with_short_labels
from riskcast.output.sheets.grid import LEAST_COLUMNS, grid_for
from riskcast.output.sheets.history import write_history
from riskcast.output.sheets.questions import in_serials, questions_height, write_answers, write_questions
from riskcast.output.sheets.styles import Styles
from riskcast.output.sheets.tables import Addresses, table_height, write_chart_data, write_table

_GAP = 8
# Users' formulas point at cells, so these two stay as they are from release to release.
_FIGURE_ROWS, _FRONT_ROWS = 4, 60
_MOST_NOTES = 8
_A4 = 9
_MOVE_AND_SIZE_WITH_CELLS = 1
# A fixed date, so that the same result gives the same bytes.
_CREATED = datetime(2000, 1, 1)


@dataclass(frozen=True)
class _Slot:
    """Room kept for charts, which are made once their cells are written."""

    row: int
    charts: ChartRow


def render_sheets(
    pages: Sequence[Page], names: Sequence[str], date1904: bool, history: History | None = None
) -> tuple[bytes, list[dict[str, str]]]:
    """A whole .xlsx with a sheet for each page and then for any history, and each sheet's names.

    The first page is the summary. `date1904` is that of the sheets' host.
    """
    file, named = io.BytesIO(), list[dict[str, str]]()
    with xlsxwriter.Workbook(file, {"in_memory": True, "date_1904": date1904}) as workbook:
        workbook.set_properties({"created": _CREATED})
        styles = Styles(workbook)
        for page, name in zip(pages, names[: len(pages)], strict=True):
            canvas = Canvas(workbook.add_worksheet(name), styles, grid_for(page))
            _write_page(workbook, canvas, page, date1904)
            named.append(canvas.names | {PAGE_MARK: mark_of(SCENARIO_PAGE if named else SUMMARY_PAGE)})
        if history:
            named.append(write_history(workbook, history.entries, names[-1]))
    return file.getvalue(), named


def _write_page(workbook: Any, canvas: Canvas, page: Page, date1904: bool) -> None:
    if page.questions:
        page = replace(page, questions=in_serials(page.questions, date1904))
    slots, left_over = _write_front(canvas, page, drawings_of(page.charts))
    later = [*left_over, *drawings_of(page.further_charts)]
    charted = {column for chart in (*drawings_of(page.charts), *later) for column in chart.columns}
    if page.charts and not page.decision and canvas.room < canvas.page_height // 5:
        canvas.new_page()
    addresses: Addresses = {}
    for table in page.tables[:1]:
        addresses = write_table(canvas, table, is_unbroken=True)
    for section in page.sections:
        slots += _write_section(canvas, section)
    if page.decision:
        canvas.new_page()
        _write_opening(canvas, APPENDIX, page.further_notes)
    if further := _keep_slots(canvas, later):
        slots += further
        canvas.gap(ROW_HEIGHT)
    for table in page.tables[1:]:
        addresses = write_table(canvas, table, not charted.isdisjoint(table.columns)) | addresses
    _set_up_printing(canvas)

    drawn = [column for slot in slots for chart in slot.charts.charts for column in chart.columns]
    loose = [column for column in dict.fromkeys(drawn) if column not in addresses]
    loose += [page.questions.amounts, page.questions.chances] if page.questions else []
    addresses |= write_chart_data(canvas, loose)
    if page.questions:
        write_answers(canvas, page.questions, addresses)
    canvas.sheet.set_column_pixels(0, max(canvas.grid.columns, len(loose)) - 1, canvas.grid.column_width)
    maker = ChartMaker(workbook, canvas.sheet.get_name(), addresses, date1904)
    for slot in slots:
        _insert_charts(canvas, maker, slot)


def _write_front(canvas: Canvas, page: Page, front: Sequence[Drawing]) -> tuple[list[_Slot], list[Drawing]]:
    """What shares the first printed page, in a fixed number of rows, and the charts that it has no room for."""
    canvas.paragraph(page.title or " ", "title", spacing=6)
    canvas.paragraph(page.headline or " ", "headline", spacing=18)
    for figures in figure_rows(page.key_figures):
        end = canvas.row + _FIGURE_ROWS
        if figures:
            _write_key_figures(canvas, figures)
        canvas.skip_to(end)
    if page.decision:
        write_table(canvas, page.decision, is_unbroken=True)
    notes = list(filter(None, [*page.notes[:_MOST_NOTES], " ".join(page.notes[_MOST_NOTES:])]))
    below = sum(canvas.height_of(note, "note") + 2 for note in notes)
    below += canvas.height_of(page.footer, "small print") + _GAP * (len(chart_rows(front)) + 1)
    below += sum(table_height(canvas, table) + ROW_HEIGHT for table in page.tables[:1] if page.decision)
    last_row = _FRONT_ROWS - len(notes) - 3
    if page.questions:
        below, last_row = below + questions_height(canvas, page.questions) + _GAP, QUESTIONS_ROW - 2
    charts, left_over = split_to_fit(front, canvas.room - below)
    slots = _keep_slots(canvas, charts, canvas.room - below, last_row - canvas.row)
    if page.questions:
        write_questions(canvas, page.questions)
        canvas.gap(_GAP)
    for note in notes:
        canvas.paragraph(note, "note", spacing=2)
    canvas.gap(_GAP)
    canvas.paragraph(page.footer, "small print")
    canvas.gap(ROW_HEIGHT)
    canvas.skip_to(_FRONT_ROWS)
    return slots, left_over


def _write_opening(canvas: Canvas, title: str, notes: Sequence[str]) -> None:
    canvas.paragraph(title, "title", spacing=6)
    for note in notes:
        canvas.paragraph(note, "note", spacing=2)
    canvas.gap(_GAP)


def _write_section(canvas: Canvas, section: Section) -> list[_Slot]:
    """On one printed page, which it shares with what went before if there is room."""
    charts = drawings_of(section.charts)
    rows = chart_rows(charts)
    words = canvas.height_of(section.title, "title") + sum(canvas.height_of(note, "note") + 2 for note in section.notes)
    others = words + sum(table_height(canvas, table) for table in section.tables) + _GAP * len(rows) + ROW_HEIGHT
    canvas.keep_together(others + sum(row.least_height for row in rows))
    room = canvas.room - others
    _write_opening(canvas, section.title, section.notes)
    slots = _keep_slots(canvas, charts, room)
    for table in section.tables:
        write_table(canvas, table, is_unbroken=True)
    return slots


def _write_key_figures(canvas: Canvas, figures: Mapping[int, KeyFigure]) -> None:
    # A grid with more columns widens only the last figure, so that none moves.
    edges = [*(position * LEAST_COLUMNS // FIGURES_ACROSS for position in range(FIGURES_ACROSS)), canvas.grid.columns]
    places = [(edges[position], edges[position + 1] - edges[position]) for position in figures]

    def write_texts(texts: list[str], role: str) -> None:
        for text, (start, span) in zip(texts, places, strict=True):
            canvas.merged(start, span, text, canvas.style(role))
        heights = (canvas.height_of(text, role, span) for text, (_, span) in zip(texts, places, strict=True))
        canvas.next_row(max(heights) + 4)

    write_texts([figure.label for figure in figures.values()], "figure label")
    for figure, (start, span) in zip(figures.values(), places, strict=True):
        value = MISSING if format_value(figure.value, figure.format) in ("", MISSING) else figure.value
        format = None if isinstance(value, str) else with_decimals(figure.format, [value])
        canvas.merged(start, span, value, canvas.style("figure", format=format))
        canvas.mark_part("figure", figure.id, canvas.row, start, canvas.row, start)
        if figure.name:
            canvas.name_cell(start, figure.name)
    canvas.next_row(30)
    write_texts([figure.note for figure in figures.values()], "figure note")
    canvas.gap(_GAP)


def _keep_slots(canvas: Canvas, charts: Sequence[Drawing], room: int | None = None, most_rows: int = 0) -> list[_Slot]:
    """Within `most_rows`, if that is given, by making the rows taller."""
    slots = []
    strips = chart_rows([with_short_labels(chart) for chart in charts], room)
    whole = sum(strip.height for strip in strips)
    for strip in strips:
        # A chart gives up some height to stay on the page.
        height = canvas.room if strip.least_height <= canvas.room < strip.height else strip.height
        rows = strip.height // ROW_HEIGHT
        if most_rows:
            rows = max(min(rows, (most_rows - len(strips)) * strip.height // whole), 1)
        canvas.keep_together(height)
        slots.append(_Slot(canvas.row, replace(strip, height=height)))
        for row in range(rows):
            canvas.next_row(height * (row + 1) // rows - height * row // rows)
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
            "description": printable(f"{chart.title}. {chart.description}."),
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
