"""What tells a true estimate, Input table or Output table from a part of a model that has like headers."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache

from riskcast.core.problems import InputError
from riskcast.expressions.syntax import Name, Reference
from riskcast.formulas.index import FormulaIndex
from riskcast.formulas.references import CellRef, Region
from riskcast.tables import meanings as m
from riskcast.tables.meanings import TableKind
from riskcast.tables.table import Table
from riskcast.tables.values import BookCells

_ADDRESS = re.compile(r"=?\$?[A-Z]{1,3}\$?\d+(:\$?[A-Z]{1,3}\$?\d+)?", re.IGNORECASE)
_PRICED = (*m.COSTS, *m.COST_KINDS, m.RATE, m.DURATION)
_MOST_RIVALS, _MOST_TRACED = 20, 20_000


def is_colour_key(table: Table, cells: BookCells) -> bool:
    """Whether the words `Input cell` or `Output cell` head no list of cells."""
    meaning = {TableKind.INPUTS: m.INPUT_CELL, TableKind.OUTPUTS: m.OUTPUT_CELL}.get(table.kind)
    if meaning not in table.columns or table.is_stated or table.columns.keys() - {meaning, m.STEP}:
        return False
    refs = [ref for row in table.rows if (ref := cells.index.sheets.ref(table.at(row, meaning))).cell]
    texts = [str(ref.cell.value).strip() for ref in refs if ref.cell]
    if not refs or any(re.search(r"!\$?\w", text) for text in texts):
        return not refs
    is_pointer = isinstance(cells.index.bare_tree(refs[0]), Reference | Name) or "ADDRESS" in cells.index.calls(refs[0])
    is_named = any(cells.index.sheets.definition(Name(text), refs[0].sheet) for text in texts)
    return not (is_pointer or is_named or _ADDRESS.fullmatch(texts[0]))


def is_headed_as_estimate(table: Table) -> bool:
    """Whether a header calls its rows steps or risks, or its figures costs or times."""
    return table.is_headed(m.STEP, m.RISK, m.ID, m.WBS) or (table.kind is TableKind.STEPS and _is_priced(table))


def _is_priced(table: Table) -> bool:
    return any(column.header.subject in _PRICED or column.header.time for column in table.figure_columns)


def has_total(table: Table, cells: BookCells) -> bool:
    """Whether a formula adds up several rows of the column of figures in which it stands."""
    index = cells.index
    for column in table.figure_columns if not table.is_across else ():
        for place in (column.at(row) for row in table.rows):
            if (ref := index.sheets.ref(place)).formula and index.calls(ref) <= {"SUM", "SUBTOTAL"}:
                areas = [region.area for region in index.precedents(ref) if region.sheet is ref.sheet]
                added = [area for area in areas if area.left == area.right == ref.column and area.top > table.top]
                if sum(area.bottom - area.top + 1 for area in added) > 1:
                    return True
    return False


def is_worked_out_from_draws(table: Table, cells: BookCells) -> bool:
    """Whether an end of some range is a result of random formulas, as a confidence limit is."""
    refs = (ref for row in _ends(table, cells.index) for ref in row)
    return any(ref.cell and cells.is_random(ref.place, ref.cell) and not cells.index.draws(ref) for ref in refs)


def has_rival_figures(table: Table, cells: BookCells) -> bool:
    """Whether the lows and highs are worked out from one result elsewhere, so that the rows are views of it."""
    if table.kind is not TableKind.STEPS or table.is_across or _is_priced(table) or m.PREDECESSORS in table.columns:
        return False
    rows = [row for row in _ends(table, cells.index) if len(row) == 2]
    views = _views_of_one_result(rows, table, cells.index) if len(rows) <= _MOST_RIVALS else []
    if not views or 2 * len(views) < len(rows) or has_total(table, cells):
        return False
    is_all = len(views) == len(rows)
    if is_headed_as_estimate(table):
        return is_all and len(views) > 2 and _overlap(views, cells)
    return is_all or (len(views) > 1 and _overlap(views, cells))


def _overlap(rows: Sequence[list[CellRef]], cells: BookCells) -> bool:
    lows, highs = ([_number(row[end], cells) for row in rows] for end in (0, 1))
    return all(low < high for low in lows for high in highs)


def _views_of_one_result(rows: Sequence[list[CellRef]], table: Table, index: FormulaIndex) -> list[list[CellRef]]:
    """The most rows that have no typed figure of their own, and one formula or What-If data tables behind them."""
    sharing = defaultdict[CellRef | None, dict[int, list[CellRef]]](dict)
    where, precedents = table.where, cache(index.precedents)
    for row in (row for row in rows if all(ref.formula for ref in row)):
        behind = _behind(row, precedents)
        if all(ref.formula for ref in behind if ref[:2] == row[0][:2] and where.holds(ref.place)):
            for ref in behind:
                if (formula := ref.formula) and not where.holds(ref.place):
                    sharing[None if formula.data_table else ref][row[0].row] = row
    found = [list(views.values()) for views in sharing.values()]
    return max(found, key=lambda views: (len(views), -views[0][0].row), default=[])


def _number(ref: CellRef, cells: BookCells) -> float:
    with suppress(InputError):
        if type(value := cells.value(ref.place, ref.cell)) is float:
            return value
    return math.nan


def _ends(table: Table, index: FormulaIndex) -> list[list[CellRef]]:
    """Each row's filled Lower and Upper."""
    columns = [column for part in (m.LOWER, m.UPPER) if (column := table.columns.get(m.COST.of(part)))]
    return [[ref for column in columns if (ref := index.sheets.ref(column.at(row))).cell] for row in table.rows]


def _behind(refs: Sequence[CellRef], precedents: Callable[[CellRef], list[Region]]) -> set[CellRef]:
    found, seen, waiting = set[CellRef](), set[Region](), list(refs)
    while waiting and len(found) < _MOST_TRACED:
        for region in set(precedents(waiting.pop())) - seen:
            seen.add(region)
            new = {CellRef(region.sheet, *at) for at in region.filled()} - found
            found |= new
            waiting += (ref for ref in new if ref.formula)
    return found
