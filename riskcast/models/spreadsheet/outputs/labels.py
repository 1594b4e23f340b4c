"""Names for cells, from the words beside them."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from riskcast.cells.book import Formula, day_zero
from riskcast.cells.formats.xlsx.worksheet import column_number
from riskcast.core.description import NUMBER, Format
from riskcast.distributions.functions import catalogue
from riskcast.expressions.syntax import Binary, Call, Name, Reference, Unary
from riskcast.formulas.calls import calls_at, calls_in
from riskcast.formulas.compiling.compiler import Compiler
from riskcast.formulas.references import CellRef
from riskcast.models.spreadsheet.detection.signs import is_drawing
from riskcast.text.names import made_unique
from riskcast.text.unit_words import format_units

_COLUMNS_SEARCHED, _ROWS_SEARCHED = 60, 100
_LONGEST = 80
_REMEMBERED = 4096  # texts and formulas: the cells of a block all ask about the same few
_NEAR = 4  # columns: a heading that touches the cell goes before words further off
_LEFT, _UP = (0, -1), (-1, 0)
# A formula or a call that is written out as a note, or a remark in brackets.
_NOTE = re.compile(r"[-<←' {]*=.*|\([^()]*\)|[\w.]+\((|[^()]*\d\s*[,;:].*|\$?[A-Z]{1,2}\$?\d+)\)")
_NOT_GIVEN = re.compile(r"n/?a|n\.a\.", re.IGNORECASE)  # stands for a figure
_DAY_OR_YEAR = re.compile(r"[dy](?![^\[]*\])", re.IGNORECASE)
_CALL = re.compile(r"=|[\w.$*/+^-]+\(")
_ADDRESS_OR_NUMBER = re.compile(r"(?<![\w.])(?:(\$?)([A-Z]{1,3})(\$?)(\d+)(?![\w(])|[\d.]+)")


class _Found(NamedTuple):
    words: str
    at: CellRef
    passed: int  # the figures between it and the cell


def words_at(ref: CellRef) -> str | None:
    """The cell's text, if it could be a label. What a function gives may be one trial's result, and is none."""
    cell = ref.cell
    if not cell or not isinstance(cell.value, str):
        return None
    is_result = cell.formula and "(" in cell.formula.text.partition("&")[0].strip('"') and cell.formula.text[0] != '"'
    return None if is_result else _words(cell.value)


@lru_cache(maxsize=_REMEMBERED)
def _words(value: str) -> str | None:
    text = " ".join(value.split())
    if _NOTE.fullmatch(text):
        return None
    words = _before_formula(text).rstrip(":= ")
    return words[:_LONGEST] if any(map(str.isalpha, words)) else None


def _before_formula(text: str) -> str:
    """`Demand` of `Demand ~ RiskNormal(mean, sd)`. `Cost(k)` and `NPV(10%)` draw nothing, and are names."""
    call = _CALL.search(text)
    if not call:
        return text
    rest = text[call.start() :]
    is_distribution = "," in rest and catalogue.find(call[0].removesuffix("("))
    return text[: call.start()].rstrip("~-,(@ ") if is_distribution or is_drawing(calls_in(rest)) else text


def cell_beside(ref: CellRef, step: tuple[int, int], times: int = 1) -> CellRef:
    """The cell that lies so many steps away."""
    return CellRef(ref.sheet, ref.row + step[0] * times, ref.column + step[1] * times)


def pattern_of(ref: CellRef) -> str | None:
    """What a formula shares with those filled from it, whatever numbers were then typed into them."""
    return _pattern(formula) if (formula := ref.formula) else None


@lru_cache(maxsize=_REMEMBERED)
def _pattern(formula: Formula) -> str:
    def relative(match: re.Match[str]) -> str:
        if not match[2]:
            return "#"
        column = column_number(match[2])
        return f"[{match[1] or column - formula.column},{match[3] or int(match[4]) - formula.row}]"

    return _ADDRESS_OR_NUMBER.sub(relative, formula.text)


def pointed_at(compiler: Compiler, ref: CellRef) -> CellRef | None:
    """The cell that a compiled formula such as `=B7` only repeats."""
    regions = compiler.reads.get(ref)
    if not regions or regions[-1].size != (1, 1) or not calls_at(ref) <= {"RISKOUTPUT"}:
        return None
    match compiler.index.bare_tree(ref):
        case Reference() | Name() | Binary("+", Call() | Unary("+" | "@", Call()), Reference() | Name()):
            return regions[-1].corner
    return None


def _nearest(ref: CellRef, step: tuple[int, int], takes_numbers: bool = False) -> _Found | None:
    """The first words that way. A figure beyond a gap ends the search, since any words beyond it are its own."""
    (sheet, row, column), (down, across), find = ref, step, ref.sheet.cells.get
    most = _ROWS_SEARCHED if down else _COLUMNS_SEARCHED
    # The last of the figures may be a numbered heading.
    passed, has_gap = max(sheet.figures_before(row, column, bool(down), most) - 1, 0), False
    reach, row, column = min(row if down else column, most), row + down * passed, column + across * passed
    for _ in range(1 + passed, reach):
        row, column = row + down, column + across
        if (cell := find((row, column))) is None:
            has_gap = True
            continue
        if isinstance(cell.value, str):
            if step == _UP and _NOT_GIVEN.fullmatch(cell.value):
                continue
            if words := words_at(at := CellRef(sheet, row, column)):
                return None if has_gap and _follows_figure(at, step) else _Found(words, at, passed)
            if not cell.formula:
                continue
        elif takes_numbers and not find((row - 1, column)) and _is_numbered_heading(at := CellRef(sheet, row, column)):
            return _Found(f"{cell.value:.10g}", at, passed)
        if has_gap:
            return None
        passed += 1
    return None


def _follows_figure(ref: CellRef, step: tuple[int, int]) -> bool:
    """Whether these words are the unit or the remark of a labelled figure."""
    figure = cell_beside(ref, step)
    return bool(figure.cell and not words_at(figure) and words_at(cell_beside(ref, step, 2)))


def _is_numbered_heading(ref: CellRef) -> bool:
    """Whether the top of a column is a year, or one of a rising row of whole numbers. Any other is a figure."""
    number = _whole_number(ref)
    if number is None:
        return False
    before, after = _whole_number(cell_beside(ref, _LEFT)), _whole_number(cell_beside(ref, _LEFT, -1))
    return 1900 <= number <= 2200 or (before is not None and before < number) or (after is not None and number < after)


def _whole_number(ref: CellRef) -> float | None:
    cell = ref.cell
    return cell.value if cell and type(cell.value) is float and not cell.is_date and cell.value.is_integer() else None


def own_label(ref: CellRef) -> str | None:
    """The words that label a cell, if any.

    Words that stand before other figures are this cell's too only in a table, or in a line of like formulas.
    """
    beside = _nearest(ref, _LEFT)
    if beside and not beside.passed:
        is_far = ref.column - beside.at.column > _NEAR
        return (is_far and words_at(cell_beside(ref, _UP))) or beside.words
    if beside and (_is_like(ref, _LEFT) or is_drawing(calls_at(ref))):
        return beside.words
    heading = _nearest(ref, _UP, takes_numbers=True) if beside else None
    if beside and heading and cell_beside(heading.at, _LEFT).cell:
        return f"{beside.words}, {heading.words}"
    above = _nearest(ref, _UP)
    is_own = above and (not above.passed or _is_like(ref, _UP) or _is_like(cell_beside(ref, _UP), _UP))
    return above.words if above and is_own else None


def _is_like(ref: CellRef, step: tuple[int, int]) -> bool:
    pattern = pattern_of(ref)
    return pattern is not None and pattern in (
        pattern_of(cell_beside(ref, step)),
        pattern_of(cell_beside(ref, step, -1)),
    )


def line_label(refs: Sequence[CellRef]) -> str:
    """The words before a row or above a column of cells, or else its address."""
    found = _nearest(refs[0], _LEFT if refs[0].row == refs[-1].row else _UP)
    return found.words if found else f"{refs[0].place}:{str(refs[-1].place).rpartition('!')[2]}"


def _far_heading(ref: CellRef, tops: dict[CellRef, CellRef]) -> str | None:
    """The label at the top of a long filled column. `tops` remembers the way there, so that it is walked once."""
    way, pattern = [ref], pattern_of(ref)
    while way[-1] not in tops and pattern and pattern_of(cell_beside(way[-1], _UP)) == pattern:
        way.append(cell_beside(way[-1], _UP))
    top = tops.get(way[-1], way[-1])
    tops.update(dict.fromkeys(way, top))
    heading = _nearest(top, _UP) if top != ref else None
    return f"{heading.words} ({ref.place})" if heading else None


def labels_of(refs: Sequence[CellRef], given: Sequence[str | None]) -> list[str]:
    """A distinct name for each cell: a repeated label gains its column's heading, and then its address."""
    tops: dict[CellRef, CellRef] = {}
    found = [
        name or own_label(ref) or _far_heading(ref, tops) or str(ref.place)
        for ref, name in zip(refs, given, strict=True)
    ]
    counts = Counter(found)
    for position, (ref, label) in enumerate(zip(refs, found, strict=True)):
        heading = _nearest(ref, _UP, True) if counts[label] > 1 and not given[position] else None
        found[position] = f"{label}, {heading.words}" if heading and not label.endswith(heading.words) else label
    counts = Counter(found)
    pairs = zip(refs, found, strict=True)
    return made_unique(
        f"{label} ({ref.place})" if counts[label] > 1 and label != str(ref.place) else label for ref, label in pairs
    )


def format_of(ref: CellRef) -> Format:
    """How the report writes a cell's values, as its number format suggests."""
    cell = ref.cell
    if cell and cell.is_date and _DAY_OR_YEAR.search(cell.number_format):  # a time of day stays a number
        return Format("serial", 0, day_zero=day_zero(ref.sheet.book.date1904))
    is_percent, currency, _ = format_units(cell.number_format) if cell else (False, None, None)
    if is_percent:
        return Format("percent")
    return (
        NUMBER if currency is None else Format(suffix=f" {currency}") if currency.isalpha() else Format(prefix=currency)
    )
