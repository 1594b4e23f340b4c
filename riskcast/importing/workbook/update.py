"""A later schedule into a workbook that an import made. Only the imported sheets are replaced."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from riskcast.cells.book import Book, Sheet
from riskcast.cells.files import read_book
from riskcast.core.formatting import first_few
from riskcast.core.problems import InputError, Place, Problem, refusal
from riskcast.importing.workbook.marks import imported_as, is_edited, marked_as_imported
from riskcast.importing.workbook.sheets import workbook_of
from riskcast.importing.workbook.tables import SCHEDULE, SheetTable
from riskcast.output.files.access import check_closed
from riskcast.output.files.atomic import replacing
from riskcast.output.files.backup import Backup
from riskcast.output.files.destination import UnsavedSource
from riskcast.output.files.seal import take_seals
from riskcast.output.graft.draft import Draft, GraftError
from riskcast.output.graft.ownership import attachments, sheets_of
from riskcast.output.graft.references import SheetReference, references_to
from riskcast.output.graft.workbook import graft

ELSEWHERE = "name another workbook"
_MOST_NAMED = 5


@dataclass(frozen=True)
class ImportChanges:
    """How many rows of the schedule came and went, and what the user should know."""

    came: int
    went: int
    warnings: tuple[Problem, ...]


class NotImportedError(InputError):
    """The file is no workbook that an import made."""


def update_book(path: Path, tables: Sequence[SheetTable]) -> ImportChanges:
    """Replaces the imported sheets of the file at `path`, and says what changed."""
    source, update = updated_book(path, tables)
    if backup := _save(source):
        kept = Problem(None, f"The workbook as it was is kept as {backup}")
        return replace(update, warnings=(*update.warnings, kept))
    return update


def updated_book(path: Path, tables: Sequence[SheetTable]) -> tuple[UnsavedSource, ImportChanges]:
    """The workbook as an update would leave it. Nothing is written."""
    names = [table.sheet for table in tables]
    book, data = _imported_book(path, names)
    draft = Draft(data)
    old = [(sheet, table) for table in tables if (sheet := book.sheet(table.sheet))]
    losses = [loss for sheet, table in old for loss in _losses(sheet, table, draft)]
    readers = [reference for reference in references_to(names, book, draft) if reference.kind != "link"]
    rendered = marked_as_imported(workbook_of(tables, book.date1904), names)
    try:
        updated = graft(data, Draft(rendered), names, (), bool(readers), take_seals)
    except GraftError as error:
        raise refusal(None, f"{path.name} cannot take the new sheets, since {error}; {ELSEWHERE}") from error
    keeps_old = bool(losses)
    losses += _moved_under(readers, names)
    before = {cell.value for (row, column), cell in old[0][0].cells.items() if row > 1 and column == 1}
    after = {row[0] for row in tables[0].rows}
    source = UnsavedSource(path, updated, True, data, keeps_old, tuple(losses))
    return source, ImportChanges(len(after - before), len(before - after), tuple(losses))


def _moved_under(readers: Sequence[SheetReference], names: Sequence[str]) -> Iterator[Problem]:
    """The user's formulas, names, charts and rules that read an imported sheet by its addresses."""
    moved = "an imported sheet, whose rows and columns may have moved"
    if place := next((reader.place for reader in readers if reader.place and reader.place.sheet not in names), None):
        yield Problem(place, f"This formula reads {moved}")
    if defined := list(dict.fromkeys(reader.name for reader in readers if reader.kind == "name")):
        yield Problem(None, f"These names read {moved}: {first_few(defined, _MOST_NAMED)}")
    if reader := next((reader for reader in readers if reader.kind == "object"), None):
        yield Problem(None, f"A chart, a pivot table or a rule reads {moved}: {reader.formula[:60]}")


def _imported_book(path: Path, names: Sequence[str]) -> tuple[Book, bytes]:
    foreign = NotImportedError([Problem(None, f"{path.name} is already there, and no import made it; {ELSEWHERE}")])
    try:
        book = read_book(path)
    except InputError as error:
        raise foreign from error
    if not any(map(imported_as, book.sheets)):
        raise foreign
    if not book.source or not book.source.takes_sheets:
        raise refusal(None, f"{path.name} cannot take new sheets; save it as a plain, unprotected .xlsx")
    for name in names:
        sheet = book.sheet(name)
        if sheet and not imported_as(sheet) == sheet.name == name:
            raise refusal(None, f"The sheet '{sheet.name}' of {path.name} is not the imported one; rename it")
        if not sheet and (renamed := next((sheet for sheet in book.sheets if imported_as(sheet) == name), None)):
            raise refusal(None, f"The sheet '{renamed.name}' of {path.name} was imported as '{name}'; name it so again")
    if not book.sheet(SCHEDULE):
        raise refusal(None, f"{path.name} has lost its sheet '{SCHEDULE}'; {ELSEWHERE}")
    return book, book.source.data


def _losses(sheet: Sheet, table: SheetTable, draft: Draft) -> Iterator[Problem]:
    """The user's own work on a sheet that is about to be replaced."""
    advice = "keep your own figures on another sheet, such as Ranges"
    part = next(listed.part for listed in sheets_of(draft) if listed.name == sheet.name)
    attached = attachments(draft.package, part)
    if not (is_edited(sheet) or attached or any(cell.formula for cell in sheet.cells.values())):
        return
    yield Problem(Place(sheet.name, 1, 1), f"What was typed or added on this imported sheet is replaced; {advice}")
    for (row, column), cell in sheet.cells.items():
        if row == 1 and cell.value not in table.headers:
            yield Problem(Place(sheet.name, row, column), f"The column '{cell.value}' is not in the new import")


def _save(source: UnsavedSource) -> Path | None:
    """Returns the backup, if one was made."""
    path, backup = source.path, Backup(source.path)

    def last_step() -> None:
        check_closed(path, ELSEWHERE)
        if path.read_bytes() != source.on_disk:
            raise refusal(None, f"{path.name} changed during the import and was left as it is; import again")
        if source.keeps_old:
            backup.make()

    with backup, replacing(path, last_step) as temporary:
        temporary.write_bytes(source.data)
    return backup.path
