"""The graft copies a large sheet whole, and does not miss what follows its cells."""

import io
import zipfile

import pytest
import xlsxwriter

from riskcast.cells.files import read_book
from riskcast.cells.formats.xlsx.package import MAIN, RELATIONS
from riskcast.output.graft import references
from riskcast.output.graft.draft import Draft
from riskcast.output.graft.workbook import graft
from tests.workbooks import edit_part, parts_of, write_book, write_parts

SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_unchanged_parts_are_copied_whole_and_packed(tmp_path, method):
    parts = parts_of(write_book(tmp_path / "data.xlsx", Data=[[n, n * n] for n in range(500)])) | {"é.bin": b""}
    parts["large.bin"] = bytes(range(256)) * 10_000
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method, compresslevel=1) as package:
        for name, part in parts.items():
            package.writestr(name, part)
    copy = Draft(data.getvalue()).to_bytes()
    assert parts_of(io.BytesIO(copy)) == parts
    assert len(copy) < 100_000
    assert Draft(copy).to_bytes() == copy


@pytest.mark.parametrize("padding", [0, 2_000_000])
def test_a_damaged_part_is_not_copied(tmp_path, padding):
    data = io.BytesIO(write_book(tmp_path / "data.xlsx", Data=[[1]]).read_bytes())
    with zipfile.ZipFile(data, "a") as package:
        package.writestr("note.bin", b"as it was written" + bytes(padding))
    with pytest.raises(zipfile.BadZipFile):
        Draft(data.getvalue().replace(b"as it was", b"as it WAS")).to_bytes()


@pytest.mark.parametrize("chunk", [4, 7, 1000, 2**20])
@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
def test_a_rule_after_the_cells_is_found_wherever_the_chunks_end(tmp_path, monkeypatch, chunk, encoding):
    path = tmp_path / "rule.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet("Data")
        workbook.add_worksheet("Old")
        sheet.write_column(0, 0, [*range(200), "=Old!A1"])
        sheet.data_validation("B1", {"validate": "list", "source": "=Old!$B$2:$B$4"})
    parts = parts_of(path)
    write_parts(path, parts | {SHEET: parts[SHEET].decode().replace("UTF-8", encoding).encode(encoding)})
    monkeypatch.setattr(references, "_CHUNK", chunk)
    found = references.references_to(["Old"], read_book(path), Draft(path.read_bytes()))
    assert [(reference.kind, reference.target) for reference in found] == [("cell", "A1"), ("object", "$B$2:$B$4")]


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
@pytest.mark.parametrize(("listed", "stays"), [(1, True), (12, True), (2, False)])
def test_a_calculation_chain_goes_only_if_it_lists_a_replaced_sheet(tmp_path, encoding, listed, stays):
    path = write_book(tmp_path / "chain.xlsx", Data=[["=1"]], Old=[["=2"]])
    relation = f'<Relationship Id="chain" Type="{RELATIONS}/calcChain" Target="calcChain.xml"/></Relationships>'
    edit_part(path, "xl/_rels/workbook.xml.rels", b"</Relationships>", relation.encode())
    chain = f'<calcChain xmlns="{MAIN}"><c r="A1" i="1"/><c r="A2" i="{listed}"/></calcChain>'
    write_parts(path, parts_of(path) | {"xl/calcChain.xml": chain.encode(encoding)})
    rendered = write_book(tmp_path / "new.xlsx", Old=[[3]]).read_bytes()
    grafted = graft(path.read_bytes(), Draft(rendered), ["Old"], [], is_read=False)
    assert ("xl/calcChain.xml" in parts_of(io.BytesIO(grafted))) == stays
