"""One rendered sheet, with its drawing and charts, into the user's package."""

import copy
import posixpath

from riskcast.cells.package import Element
from riskcast.output.graft.draft import Draft, GraftError, add_child
from riskcast.output.graft.styles import StyleMerger


class Transplant:
    def __init__(self, theirs: Draft, ours: Draft) -> None:
        self._theirs = theirs
        self._ours = ours
        strings = ours.related(ours.workbook_part, "sharedStrings")
        self._strings = list(ours.xml(strings)) if strings else []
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
        for cell in sheet.iter("{*}c"):
            cell.set("s", self._styles.cell_style(cell.get("s", "0")))
        for row in sheet.iterfind("{*}sheetData/{*}row[@s]"):
            row.set("s", self._styles.cell_style(row.get("s")))
        for column in sheet.iterfind("{*}cols/{*}col[@style]"):
            column.set("style", self._styles.cell_style(column.get("style")))
        for rule in sheet.iterfind("{*}conditionalFormatting/{*}cfRule[@dxfId]"):
            rule.set("dxfId", self._styles.conditional_style(rule.get("dxfId")))

    def _inline_strings(self, sheet: Element) -> None:
        """The user's string table then stays as it is."""
        for cell in sheet.findall("{*}sheetData/{*}row/{*}c[@t='s']"):
            item = self._strings[int(cell.findtext("{*}v"))]
            del cell[:]
            cell.set("t", "inlineStr")
            add_child(cell, "is").extend(map(copy.deepcopy, item))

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
