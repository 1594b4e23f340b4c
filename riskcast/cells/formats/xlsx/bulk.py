"""A worksheet's XML read many rows at a time, by pattern, where it is as regular as spreadsheet programs write it.

Whatever the patterns do not account for raises `ValueError`, and the sheet is then read element by element.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import compress, repeat
from operator import is_not
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from riskcast.cells.book import Sheet, Value
from riskcast.cells.formats.xlsx.package import MAIN, parse_xml
from riskcast.cells.formats.xlsx.strings import string_of, unescape
from riskcast.cells.formats.xlsx.worksheet import LAST_COLUMN, LAST_ROW, SHEET_TAGS, SheetReader, column_number
from riskcast.cells.number_formats import NumberFormat
from riskcast.cells.packed_cells import PackedCells, PackedNumbers, position_key
from riskcast.core.progress import report_progress

_CHUNK = 2**18
_WORTH_PACKING = 20_000
_START, _ROW_END, _END = b"<sheetData>", b"</row>", b"</sheetData>"
_CELL = re.compile(
    r'<c r="([A-Z]++)([0-9]{1,7}+)"([^>/]*+)(?:/>|>'
    r"(?:<f([^>/]*+)(?:/>|>([^<]*+)</f>))?+"
    # A number, any other value, a plain inline text, or one in runs. `float` would keep the sign of -0.
    r"(?:<v>(?!-0++<)([-0-9][-+.0-9Ee]{0,40}+)</v>"
    r'|<v(?: xml:space="preserve")?>([^<]*+)</v>'
    r'|<is><t(?: xml:space="preserve")?>([^<]*+)</t></is>|(<is>(?s:.*?)</is>))?+</c>)'
)
_A_CELL = "\0"  # stands for a cell that has been taken out; XML cannot hold it
_ROW = re.compile(r'<row([^>/]*?) r="([0-9]++)"([^>/]*+)(?:/>|>[\0 \t\r\n]*+</row>)')
_ATTRIBUTE = re.compile(r' (?!xmlns)([A-Za-z][\w:]*)="([^"<&\0\t\r\n]*)"')
_DECLARED = re.compile(rb"<\?xml[^>]*?encoding=.(?!utf-8)", re.IGNORECASE)
_ALLOWED = b"\t\r\n" + bytes(range(32, 256))
_NEEDS_PARSER = re.compile(r"&(?!lt;|gt;|quot;|amp;)|\r|]]>")


class BulkReader:
    """Hands a `SheetReader` all but the plain numbers, which it converts as whole arrays."""

    def __init__(self, sheet: Sheet, reader: SheetReader) -> None:
        self._sheet, self._reader = sheet, reader
        self._styles: dict[str, int] = {}  # by a cell's attributes: its position in the next two lists
        self._kinds: list[str] = []
        self._formats: list[NumberFormat] = []
        self._numbers: list[tuple[NDArray[Any], ...]] = []
        self._last_key = 0

    def read(self, stream: IO[bytes], size: int) -> None:
        head, start, rest = stream.read(_CHUNK).partition(_START)
        _require(start and b"<!" not in head and not _DECLARED.search(head))
        for more in iter(partial(stream.read, _CHUNK), b""):
            if _END in rest:
                rest += more + stream.read()
                break
            rows, end, rest = rest.rpartition(_ROW_END)
            _require(len(rest) < 16 * _CHUNK)
            self._read_rows(rows + end)
            rest += more
            report_progress(f"of {self._sheet.name} read", stream.tell(), size)
        rows, end, tail = rest.partition(_END)
        self._read_rows(rows)
        self._read_surroundings(head + start + end + tail)
        self._add_numbers()

    def _read_surroundings(self, xml: bytes) -> None:
        root = parse_xml(xml)
        _require([data.tag for data in root.iter("{*}sheetData", f"{{{MAIN}}}row")] == [f"{{{MAIN}}}sheetData"])
        self._reader.read(root.iter(*SHEET_TAGS))

    def _read_rows(self, xml: bytes) -> None:
        _require(not xml.translate(None, _ALLOWED))
        text = xml.replace(b"<v/>", b"<v></v>").replace(b"<v />", b"<v></v>").decode()
        between_cells, letters, rows, attributes, *contents = _split(_CELL, text)
        between_rows, before, row_numbers, after = _split(_ROW, _A_CELL.join(between_cells))
        row_attributes = list(map(str.__add__, before, after))
        _require(not "".join(between_rows).strip(" \t\r\n"))
        telling = {written for written in set(row_attributes) if SheetReader.tells_of_row(_attributes(written))}
        for number, written in compress(
            zip(row_numbers, row_attributes, strict=True), map(telling.__contains__, row_attributes)
        ):
            self._reader.note_row(int(number), _attributes(written))
        if letters:
            self._read_cells(_looked_up(rows, int), _looked_up(letters, column_number), attributes, contents)

    def _read_cells(
        self, rows: NDArray[Any], columns: NDArray[Any], attributes: list[str], contents: list[list[Any]]
    ) -> None:
        keys = position_key(rows, columns)
        _require(rows.min() >= 1 and rows.max() <= LAST_ROW and columns.max() <= LAST_COLUMN)
        _require((np.diff(keys, prepend=self._last_key) > 0).all())
        self._last_key = keys[-1]
        styles = _looked_up(attributes, self._style)
        formulas, formula_texts, numbers, *texts = contents
        has_formula, has_digits = _is_given(formulas), _is_given(numbers)
        is_number = np.array([kind == "n" for kind in self._kinds])[styles] & has_digits
        values = np.zeros(len(keys))
        values[is_number] = np.fromiter(map(float, compress(numbers, is_number.tolist())), float)
        _require(np.isfinite(values).all())
        is_plain = is_number & ~has_formula
        self._numbers.append((keys[is_plain], values[is_plain], styles[is_plain].astype(np.int32)))
        is_other = np.logical_or.reduce([has_formula, has_digits, *map(_is_given, texts)]) & ~is_plain
        if not is_other.any():
            return
        found = values.astype(object)
        for at in np.flatnonzero(is_other & ~is_number).tolist():
            found[at] = self._value(self._kinds[styles[at]], numbers[at], texts[0][at], texts[1][at], texts[2][at])
        chosen = is_other.tolist()
        arrays = (array[is_other].tolist() for array in (rows, columns, styles, found))
        written = _texts(list(compress(formula_texts, chosen)))
        self._add_cells(zip(*arrays, compress(formulas, chosen), written, strict=True))

    def _value(self, kind: str, digits: str | None, text: str | None, inline: str | None, runs: str | None) -> Value:
        if inline is None and runs is None:
            return self._reader.value(kind, digits or (text and _text(text)))
        _require(kind == "inlineStr")
        if runs is None:
            return inline and unescape(_text(inline))
        _require("<!" not in runs and "<?" not in runs)
        return string_of(parse_xml(f'<c xmlns="{MAIN}">{runs}</c>'.encode()))

    def _add_cells(self, cells: Iterator[tuple[Any, ...]]) -> None:
        add_cell, add_formula, formats = self._reader.add_cell, self._reader.add_formula, self._formats
        for row, column, style, value, formula, text in cells:
            if formula is not None:
                add_formula(add_cell(row, column, value, formats[style]), row, column, _attributes(formula), text)
            elif value not in (None, ""):
                add_cell(row, column, value, formats[style])

    def _style(self, text: str) -> int:
        if text not in self._styles:
            attributes = _attributes(text)
            self._styles[text] = len(self._kinds)
            self._kinds.append(attributes.get("t", "n"))
            self._formats.append(self._reader.format_of(attributes))
        return self._styles[text]

    def _add_numbers(self) -> None:
        if self._numbers:
            keys, values, styles = map(np.concatenate, zip(*self._numbers, strict=True))
            cells = PackedCells(dict(self._sheet.cells), PackedNumbers(keys, values, styles, self._formats))
            # A look-up among packed cells is slower, which a sheet that is mostly formulas would feel.
            self._sheet.cells = cells if len(keys) >= max(_WORTH_PACKING, len(cells.loose) // 2) else cells.unpacked()


def _require(is_regular: object) -> None:
    if not is_regular:
        raise ValueError("the sheet's XML is not regular")


def _split(pattern: re.Pattern[str], xml: str) -> list[list[Any]]:
    """What lies between the matches, and then each group of them all."""
    pieces, step = pattern.split(xml), pattern.groups + 1
    return [pieces[at::step] for at in range(step)]


def _looked_up(texts: Sequence[str], meaning: Any) -> NDArray[np.int64]:
    meanings = {text: meaning(text) for text in dict.fromkeys(texts)}
    return np.fromiter(map(meanings.__getitem__, texts), np.int64, len(texts))


def _is_given(groups: list[str | None]) -> NDArray[np.bool_]:
    if groups.count(None) == len(groups):
        return np.zeros(len(groups), bool)
    return np.frombuffer(bytes(map(is_not, groups, repeat(None))), bool)


@lru_cache(maxsize=4096)
def _attributes(text: str) -> dict[str, str]:
    between, names, values = _split(_ATTRIBUTE, text)
    _require(not "".join(between).strip(" ") and len(set(names)) == len(names) and "r" not in names)
    return dict(zip(names, values, strict=True))


def _text(xml: str) -> str:
    if _NEEDS_PARSER.search(xml):
        return str(parse_xml(f"<t>{xml}</t>".encode()).text)
    if "&" not in xml:
        return xml
    return xml.replace("&lt;", "<").replace("&gt;", ">").replace("&quot;", '"').replace("&amp;", "&")


def _texts(pieces: list[str | None]) -> list[str | None]:
    """One look at them all spares a call for each."""
    joined = "".join(filter(None, pieces))
    is_as_written = "&" not in joined and "\r" not in joined and "]]>" not in joined
    return pieces if is_as_written else [piece and _text(piece) for piece in pieces]
