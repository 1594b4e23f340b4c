"""One rendered sheet, with its drawing and charts, into the user's package."""

import copy
import posixpath
from collections.abc import Callable
from typing import Any

from lxml import etree

from riskcast.cells.formats.xlsx.package import MAIN, Element
from riskcast.output.graft.draft import Draft, GraftError, add_child, section
from riskcast.output.graft.styles import StyleMerger

_CELL = f"{{{MAIN}}}c"
_SHARING = etree.XPath("m:sheetData/m:row/m:c[@t='s']", namespaces={"m": MAIN})
# The schema's order of a worksheet's children, as far as its drop-down lists.
_SHEET_ORDER = (
    *("sheetData", "sheetCalcPr", "sheetProtection", "protectedRanges", "scenarios", "autoFilter", "sortState"),
    *("dataConsolidate", "customSheetViews", "mergeCells", "phoneticPr", "conditionalFormatting", "dataValidations"),
)


class Transplant:
    """Copies rendered sheets from our package into the user's, with their strings, styles and charts."""

    def __init__(self, theirs: Draft, ours: Draft) -> None:
        self._theirs = theirs
        self._ours = ours
        strings = ours.related(ours.workbook_part, "sharedStrings")
        self._strings = list(ours.xml(strings)) if strings else []
        for item in self._strings:
            item.tag = f"{{{MAIN}}}is"
        our_styles = ours.related(ours.workbook_part, "styles") or ""
        self._styles = StyleMerger(theirs.xml(self._their_styles(our_styles)), ours.xml(our_styles))

    def sheet(self, part: str, selected: bool, code_name: str | None) -> str:
        """Copy the sheet, and return the id by which the workbook refers to it."""
        sheet = self._ours.xml(part)
        self._adopt_styles(sheet)
        self._inline_strings(sheet)
        for view in sheet.iterfind("{*}sheetViews/{*}sheetView"):
            # Two selected tabs open as a group, and typing then edits both.
            view.attrib.pop("tabSelected", None)
            if selected:
                view.set("tabSelected", "1")
        if code_name:
            if sheet.find("{*}sheetPr") is None:
                sheet.insert(0, add_child(sheet, "sheetPr"))
            sheet.find("{*}sheetPr").set("codeName", code_name)
        return self._theirs.relate(self._theirs.workbook_part, "worksheet", self._copy(part))

    def cells(self, part: str, their_part: str) -> None:
        """Copy the sheet's cells and drop-down lists onto one of theirs."""
        ours, theirs = self._ours.xml(part), self._theirs.xml(their_part)
        self._adopt_styles(ours)
        self._inline_strings(ours)
        rows = theirs.find("{*}sheetData")
        for row in ours.findall("{*}sheetData/{*}row"):
            row.attrib.pop("spans", None)
            if (their_row := _placed(rows, row, int)) is not row:
                their_row.attrib.pop("spans", None)
                for cell in list(row):
                    if (old := _placed(their_row, cell, lambda address: (len(address), address))) is not cell:
                        their_row.replace(old, cell)
        for dimension in theirs.findall("{*}dimension"):  # optional, and now too small
            theirs.remove(dimension)
        if rules := ours.findall("{*}dataValidations/{*}dataValidation"):
            listing = section(theirs, "dataValidations", _SHEET_ORDER)
            listing.extend(rules)
            listing.set("count", str(len(listing)))

    def _their_styles(self, our_styles: str) -> str:
        book = self._theirs.workbook_part
        if part := self._theirs.related(book, "styles"):
            return part
        self._theirs.detach(link.target for link in self._theirs.relations(book) if link.kind == "styles")
        defaults = copy.deepcopy(self._ours.xml(our_styles))
        del defaults.find("{*}cellXfs")[1:]
        defaults.find("{*}cellXfs").set("count", "1")
        part = self._add(our_styles, defaults)
        self._theirs.relate(book, "styles", part)
        return part

    def _adopt_styles(self, sheet: Element) -> None:
        for cell in sheet.iter(_CELL):
            cell.set("s", self._styles.cell_style(cell.get("s", "0")))
        for row in sheet.iterfind("{*}sheetData/{*}row[@s]"):
            row.set("s", self._styles.cell_style(row.get("s")))
        for column in sheet.iterfind("{*}cols/{*}col[@style]"):
            column.set("style", self._styles.cell_style(column.get("style")))
        for rule in sheet.iterfind("{*}conditionalFormatting/{*}cfRule[@dxfId]"):
            rule.set("dxfId", self._styles.conditional_style(rule.get("dxfId")))

    def _inline_strings(self, sheet: Element) -> None:
        """The user's string table then stays as it is."""
        for cell in _SHARING(sheet):
            cell.set("t", "inlineStr")
            cell.replace(position := cell[0], copy.copy(self._strings[int(position.text)]))

    def _copy(self, part: str) -> str:
        name = self._add(part, self._ours.xml(part))
        for relation in self._ours.relations(part):
            if relation.kind not in ("drawing", "chart"):
                raise GraftError(f"a result sheet holds a {relation.kind}, which cannot be carried over")
            self._theirs.relate(name, relation.kind, self._copy(relation.target), relation.id)
        return name

    def _add(self, part: str, tree: Element) -> str:
        within = posixpath.relpath(f"/{part}", posixpath.dirname(f"/{self._ours.workbook_part}"))
        like = posixpath.join(posixpath.dirname(self._theirs.workbook_part), within)
        return self._theirs.add(like, tree, self._ours.content_type(part))


def _placed(parent: Element, new: Element, order: Callable[[str], Any]) -> Element:
    """The row or cell that already has the new one's address, or else the new one, put in its place."""
    if any(child.get("r") is None for child in parent):
        raise GraftError("a sheet does not number its cells")
    position = sum(order(child.get("r")) < order(new.get("r")) for child in parent)
    if position == len(parent) or parent[position].get("r") != new.get("r"):
        parent.insert(position, new)
    return parent[position]
