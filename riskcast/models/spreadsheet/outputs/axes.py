"""The cells that run beside a row or column of outputs, such as its years."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, takewhile

from riskcast.cells.book import Book, Value
from riskcast.core.problems import InputError
from riskcast.formulas.calculator import Calculator
from riskcast.formulas.references import CellRef
from riskcast.models.spreadsheet.outputs.labels import words_at
from riskcast.models.spreadsheet.outputs.marked import is_straight
from riskcast.text.folding import unaccented
from riskcast.text.unit_words import TIME_UNITS

_LINES_SEARCHED = 100
_PERIOD = re.compile(r"period\w*|quarter|qtr|q|fy|age|date|time|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec")
_YEARS = 1900, 2200


@dataclass(frozen=True)
class LabelAxis:
    """The labels beside a row or column of outputs, with their title, and whether they are times."""

    labels: tuple[str, ...]
    title: str = ""
    is_time: bool = False
    is_text: bool = False


class Axes:
    """Finds the labels that run beside a row or column of cells."""

    def __init__(self, book: Book) -> None:
        self._book, self._calculator = book, Calculator(book)
        self._known: dict[tuple[CellRef, ...], LabelAxis] = {}

    def of(self, refs: Sequence[CellRef]) -> LabelAxis:
        """The nearest line of headings, dates or counted numbers; or else 1, 2, 3."""
        if (line := tuple(refs)) not in self._known:
            self._known[line] = self._nearest(line)
        return self._known[line]

    def _nearest(self, refs: Sequence[CellRef]) -> LabelAxis:
        first = refs[0]
        up, left = (1, 0) if first.row == refs[-1].row else (0, 1)
        room = min(first.row if up else first.column, _LINES_SEARCHED) if is_straight(refs) else 0
        for away in range(1, room):
            beside = (CellRef(ref.sheet, ref.row - away * up, ref.column - away * left) for ref in refs)
            line = list(takewhile(lambda ref: ref.cell, beside))
            if len(line) == len(refs) and (axis := self._read(line, up, left)):
                return axis
        return LabelAxis(tuple(str(count) for count in range(1, len(refs) + 1)))

    def _read(self, line: Sequence[CellRef], up: int, left: int) -> LabelAxis | None:
        sheet, row, column = line[0]
        before = (CellRef(sheet, row - away * left, column - away * up) for away in range(1, _LINES_SEARCHED))
        titles = filter(None, map(words_at, before))
        words = list(takewhile(bool, (words_at(ref) or "" for ref in line)))
        if len(words) == len(line):
            # The words before `Year 2` may be `Year 1`, or the heading of the rows' names.
            is_time, title = all(map(_is_period, words[:2])), next(titles, "")
            title = title if _is_period(title) and not any(map(str.isdigit, title)) else ""
            return LabelAxis(tuple(words), title, is_time, True) if all(a != b for a, b in pairwise(words)) else None
        axis = self._of_numbers(line, next(titles, ""), is_edge=not CellRef(sheet, row - up, column - left).cell)
        return None if axis is None or any(map(self._is_random, line)) else axis

    def _of_numbers(self, line: Sequence[CellRef], title: str, is_edge: bool) -> LabelAxis | None:
        numbers: list[float] = []
        for ref in line:
            if type(number := self._value(ref)) is not float or (numbers and number <= numbers[-1]):
                return None
            numbers.append(number)
        if all(ref.cell and ref.cell.is_date for ref in line) and 1 <= numbers[0] < numbers[-1] < 2_900_000:
            return LabelAxis(tuple(self._book.date_of(days).isoformat() for days in numbers), title, True)
        steps = {b - a for a, b in pairwise(numbers)}
        are_years = steps == {1} and _YEARS[0] <= numbers[0] < _YEARS[1]
        is_time = are_years or _is_period(title, alone=True)
        is_axis = is_time or (steps == {1} and numbers[0] in (0, 1)) or (is_edge and len(steps) == 1)
        return LabelAxis(tuple(f"{number:.10g}" for number in numbers), title, is_time) if is_axis else None

    def _value(self, ref: CellRef) -> Value:
        cell = ref.cell
        if cell and cell.formula and cell.value is None:
            with suppress(InputError):
                return self._calculator.value(ref.place)
        return cell.value if cell else None

    def _is_random(self, ref: CellRef) -> bool:
        try:
            return bool(ref.formula) and self._calculator.is_random(ref.place)
        except InputError:
            return True


def _is_period(text: str, alone: bool = False) -> bool:
    """`Cost per year` has such a word, but not `alone`."""
    words = re.findall(r"[^\W\d_]+", unaccented(text))
    periods = [word in TIME_UNITS or bool(_PERIOD.fullmatch(word)) for word in words]
    return bool(words) and (all(periods) if alone else any(periods))
