"""Finds correlation matrices: the same names down the side and across the top."""

from collections.abc import Iterator
from itertools import count, takewhile

from riskcast.cells.book import Sheet
from riskcast.core.problems import Place
from riskcast.tables import meanings as m
from riskcast.tables.layout.headers.meaning import Header
from riskcast.tables.layout.headers.rows import Texts
from riskcast.tables.meanings import TableKind
from riskcast.tables.table import HeaderCell, Table
from riskcast.text.numbers import spelling_of, tidy
from riskcast.text.spelling import squash

_LINES_SAMPLED = 12


def matrices_in(texts: Texts) -> Iterator[Table]:
    """Each correlation matrix of a sheet, from the top down."""
    passed = 0
    for row, is_announced in _possible_tops(texts):
        for corner in _corners(texts, row) if row > passed else ():
            if table := _matrix(texts, row, corner, is_announced):
                passed = table.rows[-1]
                yield table


def _possible_tops(texts: Texts) -> Iterator[tuple[int, bool]]:
    """Each with whether the word correlation has come before it, after which even numbers may be a matrix's names."""
    saying = (row for row, words in texts.words.items() for text in words.values() if "correl" in text[:60].lower())
    first = 1 if "correl" in squash(texts.sheet.name) else next(saying, None)
    for row in takewhile(lambda row: first is None or row < first, texts.possible_headers):
        if len(texts.words[row]) > 1 and row + 1 in texts.words:
            yield row, False
    if first:
        yield from ((row, True) for row in texts.filled if row >= first)


def _corners(texts: Texts, row: int) -> list[int]:
    """The columns at which a run of cells starts in the next row."""
    below = texts.filled.get(row + 1, [])
    starts = [at for position, at in enumerate(below) if not position or below[position - 1] < at - 1]
    return [at for at in starts if (row, at + 1) in texts.sheet.cells]


def _label(sheet: Sheet, row: int, column: int) -> str:
    cell = sheet.cells.get((row, column))
    value = cell.value if cell else None
    return f"{value:.15g}" if isinstance(value, float) else tidy(value) if isinstance(value, str) else ""


def _matrix(texts: Texts, top: int, corner: int, is_announced: bool) -> Table | None:
    sheet = texts.sheet
    are_words = corner + 1 in texts.words.get(top, ())
    if not (are_words or (is_announced and _first_name_recurs(texts, top, corner))):
        return None
    labels = takewhile(bool, (_label(sheet, top, at) for at in count(corner + 1)))
    across = list(takewhile(lambda label: (spelling_of(label) is None) == are_words, labels))
    has_corner = (top, corner) in sheet.cells and "correl" not in _label(sheet, top, corner).lower()
    may_be_thin = is_announced and are_words and not has_corner
    rows = count(top + 1) if may_be_thin and len(across) == 1 else range(top + 1, top + 2 * len(across) + 1)
    down = list(takewhile(bool, (_label(sheet, at, corner) for at in rows)))
    shared = set(map(squash, across)) & set(map(squash, down))
    # One row or one column, such as a group with itself, is too like any labelled figure to count without more.
    may_be_thin = (
        may_be_thin and texts.holds_number(top + 1, corner + 1) and bool(shared or "correl" in squash(sheet.name))
    )
    if min(len(across), len(down)) < (1 if may_be_thin else 2):
        return None
    enough = 2 * len(shared) >= len(across) and (are_words or len(shared) == len(across))
    if not (enough or (is_announced and are_words)):
        return None  # before the costly look inside, since each row of a long list comes here
    if m.SECOND in (texts.header(label).meaning for label in across[:3]):
        return None  # a list of pairs
    inner = {
        (squash(side), squash(head)): spelling.under(".")
        for down_by, side in enumerate(down[:_LINES_SAMPLED], 1)
        for across_by, head in enumerate(across[:_LINES_SAMPLED], 1)
        if (spelling := spelling_of(_label(sheet, top + down_by, corner + across_by)))
    }
    values = {names: amount.value for names, amount in inner.items() if amount}
    diagonal = [value for (side, head), value in values.items() if side == head]
    looks_right = (diagonal and set(diagonal) == {1}) or (values and all(abs(v) <= 1 for v in values.values()))
    is_block = is_announced and are_words and values and all(abs(v) <= 1 for v in values.values())
    if not (enough and (looks_right or (is_announced and are_words))) and not (
        is_block and _is_full(texts, top, corner)
    ):
        return None
    names = [_label(sheet, top, corner), *across]
    headed = [HeaderCell(Place(sheet.name, top, at), text, Header()) for at, text in enumerate(names, corner)]
    return Table(
        TableKind.CORRELATIONS,
        sheet,
        top,
        tuple(headed),
        rows=tuple(range(top + 1, top + len(down) + 1)),
        shape="matrix",
    )


def _first_name_recurs(texts: Texts, top: int, corner: int) -> bool:
    """Whether the first name across the top also stands down the side, as it must if the names are numbers."""
    rows = range(top + 1, top + 2 * len(texts.filled[top]) + 1)
    down = takewhile(bool, (_label(texts.sheet, row, corner) for row in rows))
    return squash(_label(texts.sheet, top, corner + 1)) in map(squash, down)


def _is_full(texts: Texts, top: int, corner: int) -> bool:
    """Other names down the side than across the top: a block of a matrix, if its corner is empty."""
    return (top, corner) not in texts.sheet.cells and texts.holds_number(top + 1, corner + 1)
