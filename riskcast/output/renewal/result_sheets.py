"""A run's sheets for one workbook, and what becomes of the result sheets that it already holds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from riskcast.cells.book import Book, Sheet
from riskcast.cells.result_marks import (
    HISTORY_TITLE,
    PAGE_MARK,
    QUESTIONS_ROW,
    SHEET_MARK,
    SUMMARY_PAGE,
    is_history,
    mark_of,
    typed_questions,
)
from riskcast.core.description import Page, Questions
from riskcast.core.problems import Problem
from riskcast.history.sheet import History
from riskcast.output.drawing.lettering import printable
from riskcast.output.graft.draft import Draft
from riskcast.output.graft.naming import settle_names
from riskcast.output.graft.ownership import ResultSheet, add_marks, cells_of, result_sheets, sheets_of
from riskcast.output.graft.references import references_to
from riskcast.output.renewal import legacy
from riskcast.output.renewal.captions import title_of
from riskcast.output.renewal.parts import has_ids, part_mark
from riskcast.output.renewal.shifted_references import shifted_reference_warnings
from riskcast.report.summary.old_results import with_old_results


@dataclass(frozen=True)
class Renewal:
    """What the graft does to a file, and the button to an open workbook. Sheets are given by name."""

    names: tuple[str, ...]  # one for each page, and then the history if it is written
    rendered: Draft  # a workbook of those sheets, marked
    replaced: tuple[str, ...]  # as the workbook spells them, which may differ from `names` in case
    removed: tuple[str, ...]
    is_read: bool  # whether anything of the user's refers to a replaced sheet
    read_by_objects: tuple[str, ...]  # the replaced sheets that a chart, pivot or rule refers to
    notes: tuple[Problem, ...]


def renew(book: Book, pages: Sequence[Page], is_partial: bool = False, history: History | None = None) -> Renewal:
    """The pages as sheets for this book, and what becomes of its old result sheets.

    `is_partial` says that the run left some of the book's scenarios out, whose sheets then stay.
    Without a `history` to write, the one in the book stays as it is.
    """
    assert book.source
    draft = Draft(book.source.data)
    ours, listed = result_sheets(draft, book), [sheet.name for sheet in sheets_of(draft)]
    earlier = [old for old in ours if not is_history(old.sheet)]
    recorded = [history.sheet] if history and history.sheet else []
    worked_on = [old.name for old in ours if old.name in recorded and old.holds_work]
    recorded = [] if worked_on else recorded
    free = {old.name: old for old in earlier if not old.holds_work}
    references = references_to([*free, *recorded], book, draft)
    in_use = {reference.sheet for reference in references}
    names = _names(pages, listed, free.values(), is_partial)
    positions = {name.casefold(): position for position, name in enumerate(names)}
    replaced = [name for name in free if name.casefold() in positions]
    kept = {
        old.name: why
        for old in earlier
        if old.name not in replaced and (why := _reason_to_keep(old, old.name in in_use, is_partial))
    }
    removed = [name for name in free if name not in replaced and name not in kept]
    copies = _copies(book, {old.name for old in earlier})
    before = {name.casefold(): free[name].sheet for name in replaced}
    pages = [_with_typed(page, before.get(name.casefold())) for page, name in zip(pages, names, strict=True)]
    outgoing = [free[name] for name in replaced]
    if history:
        names += recorded or settle_names([HISTORY_TITLE], [*listed, *names], (), {})
        positions[names[-1].casefold()] = len(pages)
        replaced += recorded
    new, sheets = _rendered([with_old_results(pages[0], kept | copies), *pages[1:]], history, names, book.date1904)

    # Nobody chose to keep these, and the user's formulas may go on reading them.
    wanted = {page.name.casefold() for page in pages}
    surprises = {name: why for name, why in kept.items() if why != _NOT_RUN or name in in_use}
    surprises |= {name: why for name, why in copies.items() if name.casefold() in wanted}
    surprises |= dict.fromkeys(worked_on, "you added to it")
    notes = (
        *shifted_reference_warnings(book, references, {name: sheets[positions[name.casefold()]] for name in replaced}),
        *filter(None, (old.typed_over for old in outgoing)),
        *(
            Problem(None, f"The sheet '{name}' holds results of an earlier run; it was kept because {why}")
            for name, why in surprises.items()
        ),
    )
    by_objects = sorted({reference.sheet for reference in references if reference.kind == "object"} & set(replaced))
    is_read = bool(in_use & set(replaced))
    return Renewal(tuple(names), new, tuple(replaced), tuple(removed), is_read, tuple(by_objects), notes)


def rendered(pages: Sequence[Page], history: History | None) -> tuple[Draft, list[str]]:
    """The pages as a workbook of their own, and its sheets' names."""
    names = settle_names([page.name for page in pages], (), (), {})
    if history:
        names += settle_names([HISTORY_TITLE], names, (), {})
    return _rendered(pages, history, names, date1904=False)[0], names


def _rendered(
    pages: Sequence[Page], history: History | None, names: Sequence[str], date1904: bool
) -> tuple[Draft, list[Sheet]]:
    from riskcast.output.sheets.chart_defaults import state_defaults
    from riskcast.output.sheets.workbook import render_sheets

    data, named_cells = render_sheets(pages, names, date1904, history)
    draft = Draft(data)
    for part in draft.reachable():
        if draft.content_type(part).endswith(".chart+xml"):
            state_defaults(draft.xml(part), date1904)
    sheets = cells_of(draft).sheets
    for sheet, named in zip(sheets, named_cells, strict=True):
        sheet.names |= named
    add_marks(draft, sheets)
    return draft, sheets


def _with_typed(page: Page, old: Sheet | None) -> Page:
    """The page, with what the user typed in the old sheet's questions if they are about the same output."""
    if not (old and page.questions and _asks_the_same(old, page.questions)):
        return page
    return replace(page, questions=replace(page.questions, typed=typed_questions(old)))


def _asks_the_same(old: Sheet, questions: Questions) -> bool:
    if has_ids(old):
        return part_mark("figure", questions.id) in old.names
    label = old.cells.get((QUESTIONS_ROW - 1, 1))  # legacy: before IDs, only the label tells
    return bool(label and label.value == printable(questions.labels[0]))


def _is_summary(old: Sheet) -> bool:
    return old.names[PAGE_MARK] == mark_of(SUMMARY_PAGE) if has_ids(old) else legacy.is_summary(title_of(old))


def _names(pages: Sequence[Page], listed: Sequence[str], free: Collection[ResultSheet], is_partial: bool) -> list[str]:
    """Long names are shortened, and may then look alike. Its title tells whose sheet an old one is."""
    titles = {" ".join(printable(page.title).split()): page.name for page in pages[1:]}
    owners = {old.name: titles.get(title_of(old.sheet)) for old in free}
    earlier_names = {page: name for name, page in reversed(owners.items()) if page}
    is_summary = {old.name: _is_summary(old.sheet) for old in free}
    asked_for = {page.name.casefold() for page in pages}
    replaceable = {n for n in owners if not is_partial or owners[n] or is_summary[n] or n.casefold() in asked_for}
    return settle_names([page.name for page in pages], set(listed) - replaceable, replaceable, earlier_names)


_NOT_RUN = "its scenario was not part of this run"


def _reason_to_keep(old: ResultSheet, is_in_use: bool, is_partial: bool) -> str | None:
    if old.holds_work:
        return "you added to it"
    if is_partial:
        return _NOT_RUN
    return "you added to it" if old.typed_over else "your workbook refers to it" if is_in_use else None


def _copies(book: Book, ours: Collection[str]) -> dict[str, str]:
    """The user's own sheets that hold results, each with the reason that it is theirs."""
    theirs = (sheet for sheet in book.sheets if sheet.name not in ours and sheet.pasted_results)
    return {s.name: "you renamed or copied it" if SHEET_MARK in s.names else "its results were pasted" for s in theirs}
