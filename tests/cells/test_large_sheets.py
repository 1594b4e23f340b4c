"""Reading in bulk gives what the careful reader gives, and packed cells answer as a dictionary does."""

import io
import pickle
import random
import zipfile

import pytest
import xlsxwriter
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

from riskcast.cells import queries
from riskcast.cells.book import Area, Cell, ErrorValue
from riskcast.cells.files import read_book
from riskcast.cells.formats.xlsx import bulk
from riskcast.cells.formats.xlsx.package import MAIN, Package
from riskcast.cells.formats.xlsx.worksheet import LAST_COLUMN, LAST_ROW, area_of
from riskcast.cells.number_formats import format_by_id
from riskcast.cells.packed_cells import PackedCells
from riskcast.core.problems import InputError, column_letters
from riskcast.formulas.references import Region, SheetIndex
from riskcast.pipeline.fingerprint import fingerprint
from riskcast.pipeline.options import Options

PART = "xl/worksheets/sheet1.xml"
VALUES = ["1", "0", "-0", "-0.0", "1.5E-7", "12345678901234567890", " 7 ", "NaN", "true", "#N/A", "", "a&amp;lt;b"]
CONTENTS = [
    *(f"<v>{value}</v>" for value in VALUES),
    "<v/>",
    '<v xml:space="preserve">a </v>',
    "",
    "<f>A1&amp;&quot;é&quot;&lt;B2/2</f><v>3</v>",
    "<f>1+\r\n2&#10;</f><v></v>",
    '<f t="shared" ref="A1:C9" si="0">A1+1</f><v>2</v>',
    '<f t="shared" si="0"/><v>2</v>',
    '<f t="array" ref="B2:C3">A1:B2</f>',
]
INLINE = ['<t xml:space="preserve"> a_x000D_b </t>', "<t></t>", "<r><t>a</t></r><r><t>&lt;</t></r><rPh><t>c</t></rPh>"]
ROWS = ["", ' spans="1:9"', ' hidden="1"', ' hidden="false" outlineLevel="2"', ' ht="0"']
ONE = '<c r="A1"><v>1</v></c>'


def book_of(folder, rows, encoding="UTF-8"):
    """Styles 1 and 2 are a percent and a date."""
    blank = io.BytesIO()
    with xlsxwriter.Workbook(blank) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "first", book.add_format({"num_format": "0%"}))
        sheet.write(1, 0, "second", book.add_format({"num_format": "yyyy-mm-dd", "indent": 1}))
    xml = (
        f'<?xml version="1.0" encoding="{encoding}"?><worksheet xmlns="{MAIN}"><cols><col min="2" max="2" hidden="1"/>'
        f'</cols><sheetData>{rows}</sheetData><mergeCells><mergeCell ref="A1:B1"/></mergeCells>'
        '<controls><anchor xmlns="drawing"><row>3</row></anchor></controls></worksheet>'
    )
    with zipfile.ZipFile(blank) as source, zipfile.ZipFile(path := folder / "book.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(name, xml.encode(encoding) if name == PART else source.read(name))
    return path


def random_rows(seed):
    choice = random.Random(seed).choice

    def cell(address):
        start = f'<c r="{address}"' + choice(["", ' s="1"', ' s="2"'])
        kind = choice(["", "", "", *(f' t="{kind}"' for kind in ("n", "str", "b", "e"))])
        inline, shared = f' t="inlineStr"><is>{choice(INLINE)}</is></c>', f' t="s"><v>{choice("01")}</v></c>'
        return start + choice(["/>", inline, shared, *[f"{kind}>{choice(CONTENTS)}</c>"] * 6])

    rows = {row: "".join(cell(f"{column_letters(at)}{row}") for at in range(1, 30, 3)) for row in range(1, 90)}
    return "\n".join(f'<row r="{row}"{choice(ROWS)}>{cells}</row>' for row, cells in rows.items())


def carefully(path, monkeypatch):
    def decline(*_):
        raise ValueError

    with monkeypatch.context() as patch:
        patch.setattr(bulk.BulkReader, "read", decline)
        return read_book(path)


@pytest.fixture(params=range(3))
def pair(request, tmp_path, monkeypatch):
    """A book read in bulk, in many chunks, with its numbers packed; and the same read carefully."""
    numbers = "".join(f'<row r="{row}"><c r="AF{row}" s="{row % 3}"><v>{row}.5</v></c></row>' for row in range(99, 600))
    path = book_of(tmp_path, random_rows(request.param) + numbers)
    monkeypatch.setattr(bulk, "_CHUNK", 1000)
    monkeypatch.setattr(bulk, "_WORTH_PACKING", 1)
    fast = read_book(path)
    assert isinstance(fast.sheets[0].cells, PackedCells)
    return fast, carefully(path, monkeypatch)


def test_packed_cells_are_those_of_the_careful_reader(pair):
    fast, careful = (book.sheets[0] for book in pair)
    assert fast == careful
    assert repr(list(fast.cells.items())) == repr(sorted(careful.cells.items()))
    assert len(fast.cells) == len(careful.cells)
    assert fast.cells[100, 32] == Cell(100.5, None, "0%")
    assert not any(at in fast.cells for at in [(100, 31), (0, 0), (600, 32), (99, 2**15 + 32)])
    assert pickle.loads(pickle.dumps(fast)) == careful


def test_a_small_sheet_is_read_in_bulk_too_and_left_unpacked(tmp_path, monkeypatch):
    careful = carefully(path := book_of(tmp_path, random_rows(9)), monkeypatch)
    elements = Package.elements
    monkeypatch.setattr(
        Package, "elements", lambda package, part, *tags: [] if part == PART else elements(package, part, *tags)
    )
    assert read_book(path).sheets == careful.sheets
    assert type(read_book(path).sheets[0].cells) is dict


def test_queries_agree_with_a_walk(pair):
    cells = pair[1].sheets[0].cells
    numbers = sorted((*at, cell.value) for at, cell in cells.items() if type(cell.value) is float and not cell.formula)
    for book in pair:
        sheet, index = book.sheets[0], SheetIndex(book)
        found = queries.plain_numbers(sheet)
        assert list(zip(found.rows, found.columns, found.values, strict=True)) == numbers
        assert queries.without_numbers(sheet).keys() == cells.keys() - {number[:2] for number in numbers}
        assert queries.used_area(sheet) == Area(1, 1, 599, 32)
        assert index.trimmed(Region(index.in_book[0], Area(1, 1, LAST_ROW, LAST_COLUMN))).area == Area(1, 1, 599, 32)
        for area in (Area(2, 2, 9, 13), Area(50, 20, LAST_ROW, 32), Area(200, 32, 200, 32)):
            assert queries.places_in(sheet, area) == sorted(at for at in cells if area.holds(*at))


def test_packed_cells_can_be_changed(pair):
    for book in pair:
        cells = book.sheets[0].cells
        cells[100, 32], cells[700, 1] = Cell("typed"), Cell(1.0)
        del cells[101, 32]
    fast, careful = (book.sheets[0] for book in pair)
    assert fast == careful
    assert len(fast.cells) == len(careful.cells)
    assert queries.places_in(fast, Area(100, 1, 102, 40)) == [(100, 32), (102, 32)]


def test_the_fingerprint_sees_each_number_however_it_is_kept(pair):
    fast, careful = pair
    seen = {fingerprint(fast, Options())}
    assert seen == {fingerprint(careful, Options())}
    for cell in (Cell(100.25, None, "0%"), Cell(100.5), Cell(100.5, None, "0%", indent=1), Cell("100.5", None, "0%")):
        fast.sheets[0].cells[100, 32] = cell
        seen.add(fingerprint(fast, Options()))
    assert len(seen) == 5


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        (f'<row r="1">{ONE}<c><v>2</v></c></row>', {(1, 1): 1, (1, 2): 2}),
        (f'<row r="1">{ONE}<!-- <c r="B1"><v>2</v></c> --></row>', {(1, 1): 1}),
        (f'<row r="1">{ONE}<c r="A1"><v>2</v></c></row>', {(1, 1): 2}),
        (f'<row r="2"><c r="A2"><v>2</v></c></row><row r="1">{ONE}</row>', {(1, 1): 1, (2, 1): 2}),
        (f'<row r="1">{ONE}</row><c r="A2"><v>2</v></c>', {(1, 1): 1}),
        (f'<row r="1">{ONE}<c r="B1" xmlns="other"><v>2</v></c></row>', {(1, 1): 1}),
        ("""<row r="1"><c r="A1" t='s'><v>1</v></c></row>""", {(1, 1): "second"}),
        ('<row r="1"><c r="A1"><v>1E999</v></c></row>', {(1, 1): ErrorValue("#NUM!")}),
        ('<row r="1"><c r="A1"><v>1-2</v></c></row>', {(1, 1): ErrorValue("#VALUE!")}),
        ('<row r="1"><c r="A1" t="str"><v><![CDATA[<v/>]]></v></c></row>', {(1, 1): "<v/>"}),
    ],
)
def test_irregular_xml_is_still_read(tmp_path, rows, values):
    assert {at: cell.value for at, cell in read_book(book_of(tmp_path, rows)).sheets[0].cells.items()} == values


def test_another_encoding_is_not_taken_for_utf_8(tmp_path):
    path = book_of(tmp_path, '<row r="1"><c r="A1" t="str"><v>Ã©</v></c></row>', "ISO-8859-1")
    assert read_book(path).sheets[0].cells[1, 1].value == "Ã©"


@pytest.mark.parametrize(
    "cell",
    [
        '<c r="XFE1"><v>1</v></c>',
        '<c r="A1"><v>1</v>',
        '<c r="A1" t="str"><v>&x;</v></c>',
        '<c r="A1" t="s"><v>9</v></c>',
    ],
)
def test_damage_is_still_refused(tmp_path, cell):
    with pytest.raises(InputError, match="damaged"):
        read_book(book_of(tmp_path, f'<row r="1">{cell}</row>'))


def test_formats_agree_with_openpyxl():
    for number, code in BUILTIN_FORMATS.items():
        # Its code for 44 lacks the semicolons.
        assert format_by_id(number, {}).code.replace(";", "") == code.replace(";", "")
    for code in (*BUILTIN_FORMATS.values(), '0 "days"', "[Red]0", "[h]", r"0\d", "0_m", "0;d", "[$-409]MMM", "[$DM]0"):
        assert format_by_id(200, {200: code}).is_date == is_date_format(code)


def test_areas():
    assert area_of("$b$2:AA10") == Area(2, 2, 10, 27)
    assert area_of("C3") == Area(3, 3, 3, 3)
    assert area_of("B:C") == Area(1, 2, LAST_ROW, 3)
    assert area_of("2:3") == Area(2, 1, 3, LAST_COLUMN)
    for wrong in ("A1:B", "A1:", "ABCD1", "A1 B2", ":"):
        with pytest.raises(ValueError, match="not a range"):
            area_of(wrong)
