"""Sheets that riskcast starts and the user fills in. They bear no marks, so no run replaces them."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import xlsxwriter

from riskcast.output.drawing.lettering import printable
from riskcast.output.graft.draft import Draft
from riskcast.output.graft.workbook import graft, graft_cells
from riskcast.output.sheets.text import write_text

Look = Literal["title", "hint", "header", "block", "plain", "remark", "entry", "open", "percent"]

_LINE = {"bottom": 1, "bottom_color": "#D9DEE5", "valign": "top"}
_TO_FILL_IN = _LINE | {"bg_color": "#FFF6D6"}
_LOOKS: dict[Look, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "hint": {"font_color": "#555555"},
    "header": {"bold": True, "bottom": 1, "bg_color": "#E8EDF2"},
    "block": _LINE | {"bold": True},
    "plain": _LINE,
    "remark": _LINE | {"font_color": "#555555", "text_wrap": True},
    "entry": _LINE | {"bg_color": "#F1F6FC"},
    "open": _TO_FILL_IN,
    "percent": _TO_FILL_IN | {"num_format": "0.0%"},
}
_LONGEST_LIST = 255  # that Excel takes for a drop-down list


@dataclass(frozen=True)
class CellToWrite:
    """A cell to write. Under a formula, the value is its stored result."""

    value: str | float | None
    look: Look = "plain"
    formula: str = ""
    choices: tuple[str, ...] = ()  # offered in a drop-down list, as many as fit; anything else may be typed
    number_format: str = ""


@dataclass(frozen=True)
class InputSheet:
    """A new sheet, or some cells for one that the book has."""

    name: str
    cells: Mapping[tuple[int, int], CellToWrite]
    widths: Sequence[int] = ()
    frozen_rows: int = 0
    is_new: bool = True
    purpose: str = ""  # what the user is told of it, after its name


def with_input_sheets(data: bytes, sheets: Sequence[InputSheet]) -> bytes:
    """The workbook with these sheets and cells in it."""
    if old := [sheet for sheet in sheets if not sheet.is_new and sheet.cells]:
        data = graft_cells(data, render_input_sheets(old))
    if new := [sheet for sheet in sheets if sheet.is_new]:
        data = graft(data, Draft(render_input_sheets(new)), (), (), is_read=False)
    return data


def render_input_sheets(sheets: Sequence[InputSheet], with_formulas: bool = True) -> bytes:
    """The sheets as a workbook of their own. One that Excel is to open must lack formulas that name other sheets."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        looks = {name: workbook.add_format(look) for name, look in _LOOKS.items()}
        for sheet in sheets:
            page = workbook.add_worksheet(sheet.name)
            page.hide_gridlines(2)
            page.set_landscape()
            page.fit_to_pages(1, 0)
            if sheet.frozen_rows:
                page.freeze_panes(sheet.frozen_rows, 0)
            for column, width in enumerate(sheet.widths):
                page.set_column(column, column, width)
            for (row, column), cell in sheet.cells.items():
                at, look = (row - 1, column - 1), looks[cell.look]
                if cell.number_format:
                    look = workbook.add_format(_LOOKS[cell.look] | {"num_format": cell.number_format})
                if cell.formula and with_formulas:
                    page.write_formula(*at, cell.formula, look, cell.value)
                elif isinstance(cell.value, str) and cell.value:
                    write_text(workbook, page, *at, printable(cell.value), look)
                else:
                    page.write(*at, cell.value, look)
                if cell.choices:
                    rule = {"validate": "list", "source": _fitting(cell.choices), "show_error": False}
                    page.data_validation(*at, *at, rule)
    return file.getvalue()


def _fitting(choices: Sequence[str]) -> list[str]:
    listed = [choice for choice in dict.fromkeys(choices) if choice and not {",", '"'} & set(choice)]
    while len(",".join(listed)) > _LONGEST_LIST:
        listed.pop()
    return listed
