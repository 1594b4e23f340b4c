"""One worksheet's XML to a `Sheet`: formulas and their stored values in a single pass."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import product

from riskcast.cells.book import Area, Cell, ErrorValue, Formula, Sheet, TableInputs, Value
from riskcast.cells.formats.xlsx.package import MAIN, Element, is_set
from riskcast.cells.formats.xlsx.strings import string_of, unescape
from riskcast.cells.number_formats import GENERAL, NumberFormat, serial_of
from riskcast.cells.packed_cells import PackedCells
from riskcast.core import limits
from riskcast.core.problems import Place, refusal
from riskcast.core.progress import report_progress

LAST_ROW = 2**20
LAST_COLUMN = 2**14
SHEET_TAGS = ("{*}row", "{*}col", "{*}mergeCell", "{*}autoFilter")

_ROW, _COLUMN, _MERGE, _CELL, _FORMULA, _VALUE, _INLINE = (
    f"{{{MAIN}}}{tag}" for tag in ("row", "col", "mergeCell", "c", "f", "v", "is")
)
_FILTER = f"{{{MAIN}}}autoFilter"
_AREA = re.compile(r"\$?([A-Za-z]{0,3})\$?(\d*)(?::\$?([A-Za-z]{0,3})\$?(\d*))?")
_STRICT = "{http://purl.oclc.org/ooxml/spreadsheetml/main}"

Attributes = Element  # an element, or a dictionary of its attributes


@cache
def column_number(letters: str) -> int:
    """The number of a column from its letters: A is 1, and AA is 27."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"{letters!r} is not a column")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def area_of(reference: str) -> Area:
    """The area of a cell, a range, or whole rows or columns, written without a sheet."""
    found = _AREA.fullmatch(reference)
    left, top, right, bottom = found.groups() if found else [""] * 4
    if right is None:
        right, bottom = left, top
    elif not (right or bottom) or (bool(left), bool(top)) != (bool(right), bool(bottom)):
        raise ValueError(f"{reference!r} is not a range")
    first, last = (column_number(left), column_number(right)) if left else (1, LAST_COLUMN)
    return Area(int(top or 0) or 1, first, int(bottom or 0) or LAST_ROW, last)


def _position(address: str) -> tuple[int, int]:
    letters = address.rstrip("0123456789")
    return int(address[len(letters) :]), column_number(letters)


def note_filter(sheet: Sheet, auto_filter: Element) -> None:
    """Records which of the sheet's hidden rows a filter hides.

    The file does not say why a row is hidden. Under a filter that has a condition, it counts as filtered.
    """
    if auto_filter.get("ref") and auto_filter.find("{*}filterColumn/*") is not None:
        area = area_of(auto_filter.get("ref"))
        sheet.filtered_rows.update(row for row in sheet.hidden_rows if area.top < row <= area.bottom)


class SheetReader:
    """Fills a sheet from its XML. Cells that share a formula share one `Formula`, which is never translated."""

    def __init__(
        self, sheet: Sheet, strings: Mapping[int, str], formats: Sequence[NumberFormat], date1904: bool
    ) -> None:
        self._sheet = sheet
        self._formats = dict(enumerate(formats))
        self._date1904 = date1904
        self._strings = strings
        self._row = self._column = 0
        self._shared: dict[str, Formula] = {}
        self._sharing: list[tuple[Cell, str]] = []
        self._spanning: list[tuple[Area, Formula]] = []

    def read(self, elements: Iterable[Element]) -> None:
        for element in elements:
            if element.tag.startswith(_STRICT):
                _leave_strict(element)
            if element.tag == _ROW:
                self._read_row(element)
            elif element.tag == _COLUMN and _is_hidden(element, "width"):
                first, last = max(int(element.get("min")), 1), min(int(element.get("max")), LAST_COLUMN)
                self._sheet.hidden_columns.update(range(first, last + 1))
            elif element.tag == _MERGE:
                self._sheet.merged.append(area_of(element.get("ref")))
            elif element.tag == _FILTER and not element.getparent().tag.endswith("customSheetView"):
                note_filter(self._sheet, element)

    def finish(self) -> None:
        """Gives formulas to the cells that only point to one, or lie under an array's."""
        for cell, group in self._sharing:
            cell.formula = self._shared.get(group)
        self._spread_arrays()

    @staticmethod
    def tells_of_row(attributes: Attributes) -> bool:
        """Whether `note_row` would find anything in them."""
        return _is_hidden(attributes, "ht") or attributes.get("outlineLevel", "0") != "0"

    def note_row(self, row: int, attributes: Attributes) -> None:
        if _is_hidden(attributes, "ht"):
            self._sheet.hidden_rows.add(row)
        if (level := attributes.get("outlineLevel", "0")) != "0" and level.isdecimal():
            self._sheet.row_levels[row] = int(level)

    def _read_row(self, row: Element) -> None:
        self._row = int(float(row.get("r", self._row + 1)))
        self._column = 0
        if self._row % 1000 == 0:
            report_progress("rows read", self._row)
        self.note_row(self._row, row)
        for element in row.iterchildren(_CELL):
            address = element.get("r")
            place = _position(address) if address else (self._row, self._column + 1)
            self._column = place[1]
            if len(element):
                self._read_cell(element, *place)

    def _read_cell(self, element: Element, row: int, column: int) -> None:
        if not (1 <= row <= LAST_ROW and 1 <= column <= LAST_COLUMN):
            raise ValueError("a cell lies outside the sheet")
        kind = element.get("t", "n")
        inline = element.find(_INLINE) if kind == "inlineStr" else None
        value = self.value(kind, element.findtext(_VALUE)) if inline is None else string_of(inline)
        if (formula := element.find(_FORMULA)) is not None:
            cell = self.add_cell(row, column, value, self.format_of(element))
            self.add_formula(cell, row, column, formula, formula.text)
        elif value not in (None, ""):
            self.add_cell(row, column, value, self.format_of(element))

    def format_of(self, attributes: Attributes) -> NumberFormat:
        shown = self._formats.get(int(attributes.get("s") or 0), GENERAL)
        return shown._replace(is_date=True) if attributes.get("t") == "d" else shown

    def add_cell(self, row: int, column: int, value: Value, shown: NumberFormat) -> Cell:
        code, is_date, indent = shown
        is_date = is_date and (value is None or type(value) is float)
        cell = self._sheet.cells[row, column] = Cell(value, None, code, is_date, indent)
        return cell

    def value(self, kind: str, text: str | None) -> Value:
        if kind in ("str", "inlineStr"):
            return text and unescape(text)
        try:
            return self._typed(kind, text) if text else None
        except (ValueError, OverflowError):
            # Exporters write NaN, INF and true. One such cell must not cost the whole book.
            return {"true": True, "false": False}.get(text or "", ErrorValue("#VALUE!"))

    def _typed(self, kind: str, text: str) -> Value:
        match kind:
            case "n":
                # `int` refuses the words that `float` would take.
                number = float(text if "." in text or "e" in text.lower() else int(text))
                return number if math.isfinite(number) else ErrorValue("#NUM!")
            case "s":
                return self._strings[int(text)]
            case "b":
                return bool(int(text))
            case "d":
                from openpyxl.utils.datetime import from_ISO8601  # slow to import, and rarely needed

                return serial_of(from_ISO8601(text), self._date1904)
        return ErrorValue(text) if kind == "e" else text

    def add_formula(self, cell: Cell, row: int, column: int, element: Attributes, text: str | None) -> None:
        text = unescape(text).strip().removeprefix("=") if text else ""
        kind = element.get("t")
        if kind in ("array", "dataTable"):
            area = area_of(element.get("ref")) if element.get("ref") else Area(row, column, row, column)
            inputs = _table_inputs(element) if kind == "dataTable" else None
            cell.formula = Formula("" if inputs else text, row, column, area, inputs)
            self._spanning.append((area, cell.formula))
        elif text:
            cell.formula = Formula(text, row, column)
            if kind == "shared":
                self._shared.setdefault(element.get("si"), cell.formula)
        elif kind == "shared":
            self._sharing.append((cell, element.get("si")))

    def _spread_arrays(self) -> None:
        cells, loose = self._sheet.cells, self._sheet.loose_cells
        room = len(cells) + limits.FORMULAS
        for area, formula in self._spanning:
            rows, columns = range(area.top, area.bottom + 1), range(area.left, area.right + 1)
            room -= len(rows) * len(columns)
            if room < 0:
                raise refusal(
                    Place(self._sheet.name, formula.row, formula.column),
                    f"Array formulas cover more than {limits.FORMULAS:,} cells, which is the limit",
                )
            places = list(product(rows, columns))
            lacking = [place for place in places if place not in loose]
            numbers = cells.taken_out(lacking) if lacking and isinstance(cells, PackedCells) else {}
            for place in places:
                cell = loose[place] = loose.get(place) or numbers.get(place) or Cell(None)
                cell.formula = formula


def _table_inputs(element: Element) -> TableInputs:
    numbers = "12" if is_set(element, "dt2D") else "1"
    if any(is_set(element, f"del{n}") or not element.get(f"r{n}") for n in numbers):
        return TableInputs()
    cells = [area_of(element.get(f"r{n}").replace("$", ""))[:2] for n in numbers]
    return TableInputs(*cells) if len(cells) == 2 or is_set(element, "dtr") else TableInputs(down=cells[0])


def _is_hidden(element: Element, size: str) -> bool:
    return is_set(element, "hidden") or element.get(size) == "0"


def _leave_strict(element: Element) -> None:
    """Strict OOXML has the same cells under another namespace."""
    for inner in element.iter(f"{_STRICT}*"):
        inner.tag = f"{{{MAIN}}}{inner.tag.removeprefix(_STRICT)}"
