"""A worksheet that is filled from the top down, and knows where its printed pages end."""

import math
from datetime import date
from typing import Any

from xlsxwriter.utility import xl_range_abs

from riskcast.core.description import Datum
from riskcast.output.drawing.arrangement import PAGE_HEIGHT, PAGE_WIDTH
from riskcast.output.drawing.lettering import printable, wrapped
from riskcast.output.renewal.parts import PartKind, part_mark
from riskcast.output.sheets.grid import Grid
from riskcast.output.sheets.styles import Styles, em_of

ROW_HEIGHT = 20
_TALLEST_ROW = 545
_LINE_SPACING = 1.3


class Canvas:
    """A worksheet being written: its next row, its page breaks and its named cells."""

    def __init__(self, sheet: Any, styles: Styles, grid: Grid) -> None:
        self.sheet = sheet
        self.grid = grid
        self.row = 0
        self.breaks: list[int] = []
        self.names: dict[str, str] = {}
        self.page_height = PAGE_HEIGHT * grid.width // PAGE_WIDTH
        self.style = styles.get
        self._used = 0

    @property
    def room(self) -> int:
        """The pixels left on this printed page."""
        return self.page_height - self._used

    def next_row(self, height: int = ROW_HEIGHT) -> None:
        """Close the current row at this height."""
        height = min(height, _TALLEST_ROW)
        if height > self.room:
            self.new_page()
        self.sheet.set_row_pixels(self.row, height)
        self.row += 1
        self._used += height

    def skip_to(self, row: int) -> None:
        """Rows that a page has no use for are hidden, so that what follows them keeps its address."""
        for unused in range(self.row, row):
            self.sheet.set_row(unused, options={"hidden": True})
        self.row = max(self.row, row)

    def gap(self, height: int) -> None:
        """An empty row, even at the foot of a page: readers take it for the end of a table."""
        height = max(min(height, self.room), 1)
        self.sheet.set_row_pixels(self.row, height)
        self.row += 1
        self._used += height

    def new_page(self) -> None:
        if self._used:
            self.breaks.append(self.row)
            self._used = 0

    def keep_together(self, height: int) -> None:
        if height > self.room:
            self.new_page()

    def height_of(self, text: str, role: str, span: int | None = None) -> int:
        lines = len(wrapped(text, self.grid.room(span or self.grid.columns, role)))
        return math.ceil(lines * em_of(role) * _LINE_SPACING) + 2

    def paragraph(self, text: str, role: str, spacing: int = 0) -> None:
        if text:
            self.merged(0, self.grid.columns, text, self.style(role))
            self.next_row(self.height_of(text, role) + spacing)

    def merged(self, column: int, span: int, value: Datum, style: Any) -> None:
        if span > 1:
            self.sheet.merge_range(self.row, column, self.row, column + span - 1, "", style)
        self.put(self.row, column, value, style)

    def name_cell(self, column: int, name: str) -> None:
        """Gives a name to a cell of the current row."""
        self.names[name] = self._reference(self.row, column, self.row, column)

    def mark_part(self, kind: PartKind, id: str, *corners: int) -> None:
        """Records where a figure or a table stands: its top, left, bottom and right, from 0."""
        name = part_mark(kind, id)
        while name in self.names:  # two outputs may share a label
            name += "_"
        self.names[name] = self._reference(*corners)

    def _reference(self, *corners: int) -> str:
        return "'{}'!{}".format(self.sheet.get_name().replace("'", "''"), xl_range_abs(*corners))

    def put(self, row: int, column: int, value: Datum, style: Any) -> None:
        """Write a value as what it is: text never becomes a formula or a link, and NaN leaves a blank."""
        if isinstance(value, str) and value:
            # XlsxWriter would take "<r>...</r>" for ready-made XML.
            text = printable(value) + (" " if value.endswith("</r>") else "")
            self.sheet.write_string(row, column, text, style)
        elif isinstance(value, date):
            self.sheet.write_datetime(row, column, value, style)
        elif value is None or isinstance(value, str) or not math.isfinite(value):
            self.sheet.write_blank(row, column, None, style)
        else:
            self.sheet.write_number(row, column, value, style)
