"""A report into a workbook: the user's own where it can take sheets, and otherwise a new one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from riskcast.cells.book import Book
from riskcast.core.description import Page
from riskcast.core.problems import Problem
from riskcast.history.sheet import History
from riskcast.output.files.destination import UNREADABLE, check_destination, host_of, report_destination, save
from riskcast.output.files.paths import same_file
from riskcast.output.files.seal import seal, take_seals
from riskcast.output.graft.draft import GraftError
from riskcast.output.graft.workbook import graft
from riskcast.output.renewal.result_sheets import rendered, renew


@dataclass(frozen=True)
class Written:
    """Where a report was saved, the names of its sheets, and the warnings from saving it."""

    path: Path
    sheets: tuple[str, ...]
    notes: tuple[Problem, ...] = ()


def write_result(
    book: Book,
    pages: Sequence[Page],
    out: Path | None,
    report_only: bool,
    is_partial: bool = False,
    history: History | None = None,
) -> Written:
    """Saves the report. `is_partial` says that the run left some of the book's scenarios out."""
    path = check_destination(book, out, report_only)
    host = host_of(book, report_only)
    if host is None:
        is_closed = not report_only and book.source and book.source.path.suffix.lower() in (".xlsx", ".xlsm")
        why = "it is signed, has its structure protected, or is not an ordinary Excel workbook"
        return _write_report(pages, history, path, why if is_closed else None)
    try:
        renewal = renew(book, pages, is_partial, history)
        # A book that is run in place is the user's only copy of it, whoever first wrote the file.
        last_change = take_seals if same_file(path, host.path) else seal
        data = graft(host.data, renewal.rendered, renewal.replaced, renewal.removed, renewal.is_read, last_change)
    except (GraftError, *UNREADABLE) as error:
        why = str(error) if isinstance(error, GraftError) else "it is damaged"
        return _write_report(pages, history, report_destination(path, host), why)
    return Written(path, renewal.names, (*renewal.notes, *save(data, path, host)))


def _write_report(pages: Sequence[Page], history: History | None, path: Path, why: str | None) -> Written:
    draft, names = rendered(pages, history)
    seal(draft)
    notes = save(draft.to_bytes(), path, None)
    alone = Problem(None, f"The workbook cannot take new sheets ({why}), so {path.name} holds the results alone")
    return Written(path, tuple(names), (alone, *notes) if why else notes)
