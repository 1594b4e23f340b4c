"""Add rendered sheets to a workbook, in place of those from an earlier run."""

import re
from collections.abc import Callable, Collection

from riskcast.cells.formats.xlsx.package import RELATIONS, Element
from riskcast.cells.formats.xlsx.sheet_list import ListedSheet
from riskcast.output.graft import index
from riskcast.output.graft.draft import Draft, GraftError
from riskcast.output.graft.ownership import sheets_of
from riskcast.output.graft.transplant import Transplant

_SHEET_ID = re.compile(rb"""i\s*=\s*["'](\d+)""")  # in a calculation chain, once UTF-16's zero bytes are dropped


def graft(
    data: bytes,
    ours: Draft,
    replaced: Collection[str],
    removed: Collection[str],
    is_read: bool,
    last_change: Callable[[Draft], object] | None = None,
) -> bytes:
    """The workbook with our rendered, marked sheets in it, which uses them up.

    `is_read` says that the user's formulas read a replaced sheet.
    """
    theirs = Draft(data)
    leaving = ([sheet for sheet in sheets_of(theirs) if sheet.name in names] for names in (replaced, removed))
    _swap_sheets(theirs, ours, *leaving)
    if is_read:
        index.recalculate_on_load(theirs.workbook)
    _forget_titles(theirs)
    if last_change:
        last_change(theirs)
    grafted = theirs.to_bytes()
    _verify(grafted, sheets_of(ours))
    return grafted


def graft_cells(data: bytes, rendered: bytes) -> bytes:
    """The workbook with the rendered sheets' cells put on its own sheets of those names, which otherwise stay."""
    theirs, ours = Draft(data), Draft(rendered)
    transplant, parts = Transplant(theirs, ours), {sheet.name: sheet.part for sheet in sheets_of(theirs)}
    for sheet in sheets_of(ours):
        transplant.cells(sheet.part, parts[sheet.name])
    return theirs.to_bytes()


def _swap_sheets(theirs: Draft, ours: Draft, replaced: list[ListedSheet], stale: list[ListedSheet]) -> None:
    workbook, new = theirs.workbook, sheets_of(ours)
    old = {sheet.name.casefold(): sheet for sheet in replaced}
    code_names = {sheet.element: _code_name(theirs, sheet) for sheet in replaced}
    theirs.detach([*(sheet.part for sheet in replaced + stale), *_outdated_chain(theirs, replaced + stale)])
    entries = [
        old[sheet.name.casefold()].element if sheet.name.casefold() in old else index.append_sheet(workbook)
        for sheet in new
    ]
    if stale:
        index.remove_sheets(workbook, [sheet.element for sheet in stale], successor=entries[0])
    positions = {entry: position for position, entry in enumerate(index.sheet_entries(workbook))}
    transplant = Transplant(theirs, ours)
    for sheet, entry in zip(new, entries, strict=True):
        is_active = positions[entry] == index.active_position(workbook)
        entry.set("name", sheet.element.get("name"))
        entry.set(f"{{{RELATIONS}}}id", transplant.sheet(sheet.part, is_active, code_names.get(entry)))
        index.set_names(workbook, positions[entry], sheet.names)


def _code_name(draft: Draft, sheet: ListedSheet) -> str | None:
    """What the user's macros call the sheet."""
    properties: Element = draft.package.xml(sheet.part).find("{*}sheetPr")
    return None if properties is None else properties.get("codeName")


def _outdated_chain(draft: Draft, leaving: list[ListedSheet]) -> list[str]:
    """Excel repairs a file whose calculation chain lists a vanished formula, but rebuilds a missing chain."""
    chain = draft.related(draft.workbook_part, "calcChain")
    if not chain or not leaving:
        return []
    identifiers = {sheet.element.get("sheetId") for sheet in leaving}
    listed = {found.decode() for found in set(_SHEET_ID.findall(draft.package.read(chain).replace(b"\0", b"")))}
    return [] if listed.isdisjoint(identifiers) else [chain]


def _forget_titles(draft: Draft) -> None:
    """The optional list of sheet titles. Excel repairs a file whose two halves of it disagree."""
    if part := draft.related("", "extended-properties"):
        properties = draft.xml(part)
        for listing in (*properties.findall("{*}HeadingPairs"), *properties.findall("{*}TitlesOfParts")):
            properties.remove(listing)


def _verify(grafted: bytes, new: list[ListedSheet]) -> None:
    draft = Draft(grafted)
    sheets = sheets_of(draft)
    present = {sheet.name: sheet.names.items() for sheet in sheets if sheet.part in draft}
    are_marked = all(sheet.name in present and sheet.names.items() <= present[sheet.name] for sheet in new)
    is_distinct = len({sheet.name.casefold() for sheet in sheets}) == len(sheets)
    if not is_distinct or not are_marked:
        raise GraftError("its list of sheets is inconsistent")
