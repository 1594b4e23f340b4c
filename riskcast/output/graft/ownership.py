"""What on a result sheet is riskcast's, and what the user has added to it since."""

from collections.abc import Sequence
from dataclasses import dataclass

from riskcast.cells import result_marks as marks
from riskcast.cells.book import Book, Sheet
from riskcast.cells.formats.xlsx.package import Package
from riskcast.cells.formats.xlsx.sheet_list import ListedSheet, listed_sheets
from riskcast.cells.formats.xlsx.workbook import read_xlsx
from riskcast.core.description import FIGURE_NAMES
from riskcast.core.problems import Problem
from riskcast.output.graft.draft import Draft
from riskcast.output.graft.index import set_names

# What Excel and its add-ins attach to a sheet unasked.
_HOUSEKEEPING = {"printerSettings", "customProperty"}


@dataclass(frozen=True)
class ResultSheet:
    """A sheet that riskcast wrote, and that still has the name it was given."""

    sheet: Sheet
    holds_work: bool  # the user's formulas, tables, pivots, comments, charts or pictures
    typed_over: Problem | None

    @property
    def name(self) -> str:
        return self.sheet.name


def sheets_of(draft: Draft) -> list[ListedSheet]:
    """The workbook's sheets, as they were listed when the draft was opened."""
    return listed_sheets(draft.package, draft.workbook_part, draft.workbook)


def cells_of(draft: Draft) -> Book:
    """The draft's cells, as they were when it was opened."""
    return read_xlsx(draft.package, draft.workbook_part, "")


def add_marks(draft: Draft, sheets: Sequence[Sheet]) -> None:
    """Puts hidden marks on every sheet of a rendered workbook, whose cells are `sheets`."""
    for position, (listed, sheet) in enumerate(zip(sheets_of(draft), sheets, strict=True)):
        texts = {
            marks.SHEET_MARK: sheet.name,
            marks.CONTENTS_MARK: " ".join(map(str, _contents(draft.package, listed, sheet))),
            marks.VALUES_MARK: " ".join(map(str, marks.checksums(sheet))),
            marks.NAMES_MARK: " ".join(marks.users_names(sheet.names)),
        }
        set_names(draft.workbook, position, sheet.names | {name: marks.mark_of(t) for name, t in texts.items() if t})


def result_sheets(draft: Draft, book: Book) -> list[ResultSheet]:
    """riskcast's own sheets, each with what the user has done to it. `book` and `draft` are of one file."""
    sheets = {sheet.name: sheet for sheet in book.sheets}
    return [_inspect(draft.package, listed, sheets[listed.name]) for listed in sheets_of(draft) if listed.is_ours]


def is_purely_ours(draft: Draft) -> bool:
    """Whether the workbook holds only result sheets that nobody has changed."""
    if not all(listed.is_ours for listed in sheets_of(draft)):
        return False
    sheets = result_sheets(draft, cells_of(draft))
    return bool(sheets) and not any(sheet.holds_work or sheet.typed_over for sheet in sheets)


def attachments(package: Package, sheet_part: str) -> set[str]:
    """The kinds of part attached to a sheet that may be someone's work, such as `comments` or `drawing`."""
    return {relation.kind for relation in package.relations(sheet_part)} - _HOUSEKEEPING


def _inspect(package: Package, listed: ListedSheet, sheet: Sheet) -> ResultSheet:
    now = _contents(package, listed, sheet)
    written = marks.marked_numbers(listed.names, marks.CONTENTS_MARK) or now
    attached = attachments(package, listed.part) - {"drawing"}
    # A new sheet's own Budget would take the place of the user's.
    clashing = {name.capitalize() for name in marks.users_names(listed.names)} & set(FIGURE_NAMES)
    holds_work = bool(attached or clashing) or now[1] > written[1] or now[2] > written[2]
    return ResultSheet(sheet, holds_work, marks.typed_over(sheet))


def _contents(package: Package, listed: ListedSheet, sheet: Sheet) -> tuple[int, int, int]:
    """Its cells, formulas and drawings. Counts survive any program's save."""
    drawings = sum(len(package.xml(drawing)) for drawing in package.related(listed.part, "drawing"))
    cells = marks.fixed_cells(sheet)
    return len(cells), sum(1 for cell in cells.values() if cell.formula), drawings
