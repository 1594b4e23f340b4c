"""What on a result sheet is riskcast's, and what the user has added or built on since."""

import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from riskcast.cells.book import RESULT_MARK
from riskcast.cells.package import Package, part_key
from riskcast.cells.sheet_list import ListedSheet, listed_sheets, mark_of
from riskcast.output.graft.draft import Draft
from riskcast.output.graft.index import is_housekeeping, set_housekeeping

# A second sheet-scoped name: how much the sheet held when it was written. Counts survive any program's save.
CONTENTS_MARK = "_riskcast_contents"

_CELLS_AND_LINKS = re.compile(r"<(\w+:|)(sheetData|hyperlinks)>.*</\1\2>", re.DOTALL)
_OUR_RELATIONS = {"drawing", "printerSettings"}


class Contents(NamedTuple):
    cells: int
    formulas: int
    drawings: int


@dataclass(frozen=True)
class ResultSheet:
    listed: ListedSheet
    holds_work: bool  # the user's formulas, tables, pivots, comments, charts or pictures
    typed_on: bool


@dataclass(frozen=True)
class Succession:
    """What becomes of the result sheets of an earlier run."""

    replaced: list[ResultSheet]
    stale: list[ResultSheet]  # to be removed
    kept: list[ResultSheet]
    in_use: set[str]

    @classmethod
    def of(cls, draft: Draft, new_names: Sequence[str]) -> "Succession":
        new, earlier = {name.casefold() for name in new_names}, result_sheets(draft)
        ours_alone = [sheet for sheet in earlier if not sheet.holds_work]
        in_use = referred_to(draft, [sheet.listed for sheet in ours_alone])
        replaced = [sheet for sheet in ours_alone if sheet.listed.name.casefold() in new]
        stale = [s for s in ours_alone if s not in replaced and not s.typed_on and s.listed.name not in in_use]
        return cls(replaced, stale, [s for s in earlier if s not in replaced and s not in stale], in_use)

    @property
    def notes(self) -> list[str]:
        return [*map(_kept_note, self.kept), *(_typed_note(sheet) for sheet in self.replaced if sheet.typed_on)]


def marked(rendered: bytes) -> bytes:
    """The rendered workbook with hidden marks on every sheet."""
    draft = Draft(rendered)
    for position, sheet in enumerate(sheets_of(draft)):
        counts = " ".join(map(str, _contents(draft.package, sheet.part)))
        marks = {RESULT_MARK: mark_of(sheet.name), CONTENTS_MARK: f'"{counts}"'}
        set_housekeeping(draft.workbook, position, sheet.names | marks)
    return draft.to_bytes()


def sheets_of(draft: Draft) -> list[ListedSheet]:
    """As they were when the draft was opened."""
    return listed_sheets(draft.package, draft.workbook_part, draft.workbook)


def result_sheets(draft: Draft) -> list[ResultSheet]:
    return [_inspect(draft.package, sheet) for sheet in sheets_of(draft) if sheet.is_result]


def is_purely_ours(draft: Draft) -> bool:
    untouched = [sheet for sheet in result_sheets(draft) if not sheet.holds_work and not sheet.typed_on]
    return 0 < len(untouched) == len(sheets_of(draft))


def referred_to(draft: Draft, sheets: Sequence[ListedSheet], outside_formulas: bool = False) -> set[str]:
    """The names of those that a formula, name, chart, link, validation or pivot elsewhere mentions.

    `outside_formulas` leaves out cells, defined names and hyperlinks.
    """
    if not sheets:
        return set()
    names = {sheet.name for sheet in sheets}
    found = set() if outside_formulas else mentioned(names, _user_names(draft, names))
    for part in draft.reachable(avoiding=[sheet.part for sheet in sheets]) - {part_key(draft.workbook_part)}:
        if part.endswith((".xml", ".vml")) and not part.endswith("sharedstrings.xml"):
            text = _text_of(draft.package.read(part))
            found |= mentioned(names - found, _CELLS_AND_LINKS.sub("", text) if outside_formulas else text)
    return found


def _inspect(package: Package, sheet: ListedSheet) -> ResultSheet:
    now = _contents(package, sheet.part)
    counts = re.fullmatch(r'"(\d{1,12}) (\d{1,12}) (\d{1,12})"', sheet.names.get(CONTENTS_MARK, ""))
    written = Contents(*map(int, counts.groups())) if counts else now
    attached = {relation.kind for relation in package.relations(sheet.part)} - _OUR_RELATIONS
    holds_work = bool(attached) or now.formulas > written.formulas or now.drawings > written.drawings
    return ResultSheet(sheet, holds_work, now.cells > written.cells)


def _contents(package: Package, part: str) -> Contents:
    cells = formulas = 0
    for row in package.elements(part, "{*}row"):
        cells += sum(1 for cell in row if len(cell))
        formulas += sum(1 for _ in row.iter("{*}f"))
    drawings = sum(len(package.xml(drawing)) for drawing in package.related(part, "drawing"))
    return Contents(cells, formulas, drawings)


def _user_names(draft: Draft, ours: set[str]) -> str:
    scoped = (
        text
        for sheet in sheets_of(draft)
        for name, text in sheet.names.items()
        if not (sheet.name in ours and is_housekeeping(name))
    )
    listed = draft.workbook.iterfind("{*}definedNames/{*}definedName")
    return "\n".join([*scoped, *(name.text or "" for name in listed if name.get("localSheetId") is None)])


def _text_of(part: bytes) -> str:
    encoding = "utf-16" if part.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8"
    return html.unescape(part.decode(encoding, "replace"))


def mentioned(names: set[str], text: str) -> set[str]:
    folded = text.lower()
    return {name for name in names if any(pattern.search(folded) for pattern in _mentions(name.lower()))}


def _mentions(name: str) -> list[re.Pattern[str]]:
    """`Name!`, `'Name'!` or the start of `Name:Other!`; and a pivot's `sheet="Name"`."""
    in_formula = re.escape(name.replace("'", "''"))
    # Looking behind only after the name has matched keeps the search fast on large sheets.
    return [
        re.compile(rf"{in_formula}(?<![\w.]{in_formula})(?:'?!|:[^!<]{{1,40}}!)"),
        re.compile(rf"""sheet=["']{re.escape(name)}["']"""),
    ]


def _kept_note(sheet: ResultSheet) -> str:
    reason = "you added to it" if sheet.holds_work or sheet.typed_on else "your workbook refers to it"
    return f"The sheet '{sheet.listed.name}' holds results of an earlier run; it was kept because {reason}"


def _typed_note(sheet: ResultSheet) -> str:
    return (
        f"The result sheet '{sheet.listed.name}' was replaced, with what had been typed on it; "
        "rename a result sheet to keep it"
    )
