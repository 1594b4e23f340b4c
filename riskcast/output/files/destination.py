"""Where a result goes, and writing it there without harm to what is there already."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from riskcast.cells.book import Book, Source
from riskcast.cells.formats.xlsx.package import DAMAGE
from riskcast.core.problems import InputError, Problem, refusal
from riskcast.output.files.access import check_closed, check_writable
from riskcast.output.files.atomic import replacing
from riskcast.output.files.backup import Backup, numbered
from riskcast.output.files.paths import same_file
from riskcast.output.graft.draft import Draft
from riskcast.output.graft.ownership import is_purely_ours

# Excel refuses a file whose extension does not match the type of its workbook part.
_EXTENSIONS = {
    "application/vnd.ms-excel.sheet.macroenabled.main+xml": ".xlsm",
    "application/vnd.ms-excel.template.macroenabled.main+xml": ".xltm",
    "application/vnd.ms-excel.addin.macroenabled.main+xml": ".xlam",
    "application/vnd.openxmlformats-officedocument.spreadsheetml.template.main+xml": ".xltx",
}
_ELSEWHERE = "use -o to write the result to another file"
UNREADABLE = (*DAMAGE, InputError)


@dataclass(frozen=True)
class UnsavedSource(Source):
    """A workbook that an import has made or updated in memory, and that is saved only with its results."""

    on_disk: bytes | None = field(default=None, repr=False)  # the file that it updates, if there is one
    keeps_old: bool = False  # whether that file holds work which the update replaces
    notes: tuple[Problem, ...] = ()  # the warnings that are due once it is saved


def check_destination(book: Book, out: Path | None, report_only: bool) -> Path:
    """Where the result will go. An `out` that is a folder, or has no extension, takes the usual name."""
    try:
        if out is not None and out.suffix and not out.is_dir():
            path = out
            _check_named_file(book, host_of(book, report_only), path)
        else:
            path = usual_destination(book, out, report_only)
    except OSError as error:
        raise refusal(None, f"Cannot write to {out or book.name}: {error.strerror}") from error
    source = book.source
    if isinstance(source, UnsavedSource) and source.on_disk is None and path.exists() and same_file(path, source.path):
        raise refusal(None, f"{path.name} is already there, and no import made it; {_ELSEWHERE}")
    check_writable(path, _ELSEWHERE)
    return path


def setup_destination(book: Book, out: Path | None) -> Path:
    """Where `setup` writes. The copy of a file that takes no sheets is `<name>.xlsx`, numbered if that is taken."""
    if book.source and not book.source.takes_sheets:
        is_named = out is not None and out.suffix and not out.is_dir()
        if out and is_named and same_file(out, book.source.path):
            raise refusal(None, f"{out} is the input, which cannot take new sheets; give -o another name")
        if not is_named:
            usual = (out or book.source.path.parent) / f"{book.source.path.stem}.xlsx"
            out = next(path for path in numbered(usual) if not os.path.lexists(path))
    return check_destination(book, out, report_only=False)


def usual_destination(book: Book, folder: Path | None, report_only: bool) -> Path:
    """The book's own name or that of its report, in `folder` or where the book is."""
    if book.source is None:
        raise refusal(None, "Give the name of an .xlsx file to write, since the input was not a file")
    path = book.source.path if folder is None else folder / book.source.path.name
    return path if host_of(book, report_only) else _report_path(path)


def host_of(book: Book, report_only: bool) -> Source | None:
    """The file that the sheets are grafted into, if any."""
    return book.source if book.source and book.source.takes_sheets and not report_only else None


def report_destination(path: Path, host: Source) -> Path:
    """Where the results go alone, when the workbook meant for `path` turns out not to take them."""
    if same_file(path, host.path) or path.suffix.lower() != ".xlsx":
        path = _report_path(path)
        check_writable(path, _ELSEWHERE)
    return path


def save(data: bytes, path: Path, source: Source | None) -> tuple[Problem, ...]:
    """Write a workbook made from `source`, and return the warnings about what was at `path`."""
    original = source if source and same_file(path, source.path) else None
    unsaved = original if isinstance(original, UnsavedSource) else None
    backup = Backup(path)

    def last_step() -> None:
        check_closed(path, _ELSEWHERE)
        if original and (path.read_bytes() if path.is_file() else None) != (
            unsaved.on_disk if unsaved else original.data
        ):
            raise refusal(None, f"The file changed during the run and was left as it is; run again, or {_ELSEWHERE}")
        if unsaved and unsaved.keeps_old:
            backup.make()
        elif not original:
            backup.make_if_needed()

    with backup, replacing(path, last_step) as temporary:
        temporary.write_bytes(data)
    kept = Problem(None, f"{path.name} was already there and may hold your work, so it was kept as {backup.path}")
    return (*(unsaved.notes if unsaved else ()), *([kept] if backup.path else ()))


def _report_path(beside: Path) -> Path:
    """`<name>-forecast.xlsx`, numbered if that name holds anything but an earlier report."""
    paths = numbered(beside.with_name(f"{beside.stem}-forecast.xlsx"))
    return next(path for path in paths if not path.exists() or _is_old_report(path))


def _is_old_report(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        draft = Draft(path.read_bytes())
        draft.package.check_size()
        return is_purely_ours(draft)
    except UNREADABLE:
        return False


def _check_named_file(book: Book, host: Source | None, path: Path) -> None:
    if book.source and same_file(path, book.source.path):
        if host is None:
            raise refusal(None, f"{path} is the input, which the report would replace; give -o another name")
        return
    extension = _extension_of(host) if host else ".xlsx"
    if path.suffix.lower() != extension:
        raise refusal(
            None,
            f"The result is an {extension} file, which Excel would not open as {path.name}; "
            f"name it {path.with_suffix(extension).name}",
        )


def _extension_of(host: Source) -> str:
    try:
        draft = Draft(host.data)
        return _EXTENSIONS.get(draft.content_type(draft.workbook_part).lower(), ".xlsx")
    except UNREADABLE:
        return ".xlsx"
