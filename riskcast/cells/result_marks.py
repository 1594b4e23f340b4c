"""The hidden, sheet-scoped names by which riskcast knows its own result sheets. Most hold a text constant."""

import hashlib
import math
import re
from collections.abc import Mapping

from riskcast.cells.book import Book, Cell, Sheet
from riskcast.core.problems import Place, Problem

# The sheet's name. A user's copy or renaming of the sheet no longer matches, and is safe from a rerun.
SHEET_MARK = "_riskcast_sheet"
# How many cells, formulas and drawings it was written with.
CONTENTS_MARK = "_riskcast_contents"
# From format 2: the `checksums` of its cells, and the visible names that riskcast gave to its figures.
VALUES_MARK = "_riskcast_values"
NAMES_MARK = "_riskcast_names"
# From format 3, on a sheet with two cells to type in: the numbers that riskcast suggested for them.
QUESTIONS_MARK = "_riskcast_questions"
QUESTIONS_ROW, TYPING_COLUMNS, ANSWER_COLUMNS = 47, (1, 5), (3, 7)
# From format 4: whether it is the summary or a scenario's sheet, and the start of a name for each figure and table.
PAGE_MARK, SUMMARY_PAGE, SCENARIO_PAGE = "_riskcast_page", "summary", "scenario"
PART_MARK = "_riskcast_part_"
# On the sheet of earlier forecasts, which is carried forward and never merely replaced.
HISTORY_MARK = "_riskcast_history"
HISTORY_TITLE = "Forecast history"
# On a sheet that an import wrote, and that the next one replaces: its name, which a user's copy does not match.
IMPORT_MARK = "_riskcast_import"
# The imported sheet that lists what was left out or changed, under a heading.
IMPORT_NOTES = "Import notes"

_PRIME = 2**61 - 1
_KEEP = "is lost when a run refreshes this sheet; rename a result sheet to keep it"


def mark_of(text: str) -> str:
    """Text as the quoted constant that a hidden name holds."""
    return '"' + text.replace('"', '""') + '"'


def is_ours(sheet: Sheet) -> bool:
    """Whether a sheet is a result sheet under the name that riskcast gave it, which a run may replace."""
    return sheet.names.get(SHEET_MARK) == mark_of(sheet.name)


def is_history(sheet: Sheet) -> bool:
    """Whether a sheet is riskcast's record of earlier forecasts, and no copy. Without marks, its heading tells."""
    if HISTORY_MARK in sheet.names:
        return is_ours(sheet)
    heading = [cell.value for row in (1, 2) if (cell := sheet.cells.get((row, 1)))]
    return sheet.name.startswith(HISTORY_TITLE) and heading == [HISTORY_TITLE, "Format"]


def import_notes(book: Book) -> list[Problem]:
    """What the last import left out or changed, as warnings."""
    sheet = next((sheet for sheet in book.sheets if sheet.names.get(IMPORT_MARK) == mark_of(IMPORT_NOTES)), None)
    return [
        Problem(Place(sheet.name, row, column), cell.value)
        for (row, column), cell in (sorted(sheet.loose_cells.items()) if sheet else ())
        if sheet and row > 1 and column == 1 and isinstance(cell.value, str) and cell.value.strip()
    ]


def marked_numbers(names: Mapping[str, str], mark: str) -> tuple[int, ...] | None:
    """The three numbers of a mark, unless it is missing or damaged."""
    found = re.fullmatch(r'"(\d{1,20}) (\d{1,20}) (\d{1,20})"', names.get(mark, ""))
    return tuple(map(int, found.groups())) if found else None


def is_housekeeping(name: str) -> bool:
    """Whether a defined name is a print area, a filter or one of our marks, and so not the user's."""
    return name.lower().startswith(("_xlnm.", "_riskcast_"))


def users_names(names: Mapping[str, str]) -> dict[str, str]:
    """Those of a sheet's names that the user defined."""
    ours = names.get(NAMES_MARK, "").strip('"').casefold().split()
    return {name: text for name, text in names.items() if not is_housekeeping(name) and name.casefold() not in ours}


def fixed_cells(sheet: Sheet) -> Mapping[tuple[int, int], Cell]:
    """A result sheet's cells, less the two that are for typing in, with a constant for each formula that answers."""
    if QUESTIONS_MARK not in sheet.names:
        return sheet.cells
    cells = dict(sheet.cells)
    for typing, answer in zip(TYPING_COLUMNS, ANSWER_COLUMNS, strict=True):
        cells.pop((QUESTIONS_ROW, typing), None)
        cell = cells.get((QUESTIONS_ROW, answer))
        # Each program spells a formula in its own way, so ours is known only by how it starts.
        if cell and cell.formula and cell.formula.text.startswith(("IF(ISNUMBER(", "IF(AND(ISNUMBER(")):
            cells[QUESTIONS_ROW, answer] = Cell("=")
    return cells


def typed_questions(sheet: Sheet) -> tuple[float | None, float | None]:
    """The amount and the chance that the user typed in place of those suggested."""
    found = re.fullmatch(r'"(-?\d+\.?\d*(?:e[-+]\d+)?) (\d\.?\d*)"', sheet.names.get(QUESTIONS_MARK, ""))

    def typed(at: int) -> float | None:
        cell = sheet.cells.get((QUESTIONS_ROW, TYPING_COLUMNS[at]))
        if not found or not cell or cell.formula or not isinstance(cell.value, float):
            return None
        return None if math.isclose(cell.value, float(found[at + 1]), rel_tol=1e-13) else cell.value

    return typed(0), typed(1)


def checksums(sheet: Sheet) -> tuple[int, int, int]:
    """The sum of the cells' hashes: plain, weighted by row, and weighted by column.

    If one cell changes, the second and third move by its row and column times as much as the first.
    """
    plain = by_row = by_column = 0
    for (row, column), cell in fixed_cells(sheet).items():
        if isinstance(value := cell.value, float):
            # Some programs save only 15 digits, and round them in their own way.
            words = b"['%.9g']" % (float(b"%.15g" % value) + 0.0)
        elif (words := ascii(str(value).split()).encode()) == b"[]":
            continue
        digest = int.from_bytes(hashlib.blake2b(b"(%d, %d, %b)" % (row, column, words), digest_size=8).digest())
        plain, by_row, by_column = plain + digest, by_row + row * digest, by_column + column * digest
    return plain % _PRIME, by_row % _PRIME, by_column % _PRIME


def typed_over(sheet: Sheet) -> Problem | None:
    """A warning if the cells of one of our sheets are no longer as they were written."""
    written = marked_numbers(sheet.names, VALUES_MARK)
    if written is None:
        counts = marked_numbers(sheet.names, CONTENTS_MARK)
        if not counts or len(sheet.cells) <= counts[0]:
            return None
    elif (now := checksums(sheet)) == written:
        return None
    elif change := (now[0] - written[0]) % _PRIME:
        row, column = ((now[at] - written[at]) * pow(change, -1, _PRIME) % _PRIME for at in (1, 2))
        if cell := sheet.cells.get((row, column)):
            typed = f"{cell.value:.15g}" if isinstance(cell.value, float) else str(cell.value)[:200]
            return Problem(Place(sheet.name, row, column), f"What was typed over this result cell ({typed}) {_KEEP}")
    return Problem(Place(sheet.name, 1, 1), f"What was typed or changed on the result sheet '{sheet.name}' {_KEEP}")
