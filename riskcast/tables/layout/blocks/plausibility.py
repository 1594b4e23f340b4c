"""Tables that have an estimate's or a register's headers, but whose rows show that they are something else."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from statistics import median

from riskcast.cells.book import Cell, Value
from riskcast.core.problems import InputError
from riskcast.expressions.syntax import Binary, Call, Unary
from riskcast.formulas.calls import is_simulation_function
from riskcast.tables import meanings as m
from riskcast.tables.layout.blocks.estimate_signs import has_rival_figures, is_colour_key, is_worked_out_from_draws
from riskcast.tables.layout.record import SetAside
from riskcast.tables.meanings import Holds, TableKind
from riskcast.tables.statuses import RiskState, risk_status
from riskcast.tables.table import HeaderCell, Table
from riskcast.tables.values import BookCells, TableCells, value_text
from riskcast.text import dates
from riskcast.text.numbers import spelling_of
from riskcast.text.spelling import squash

_QUOTES = re.compile(r"(adj(usted)?)?(open(ing)?|clos(e|ing)|last|settle|volume|vol)(price|last)?")
_REGRESSION = re.compile(r"coef\w*|(standard|std)err(or)?|se|[tz](stat(istic)?|value|ratio)|pvalue|sig")
_STATISTICS = ("RISKMEAN", "RISKPERCENTILE", "RISKPTOX", "RISKSTDDEV", "RISKMIN", "RISKMAX", "RISKMODE", "CB.GETFORE")
_NUMBERS_IN_ONE = re.compile(r"\(.*\d|\w\(.+\)|\d\s*[-–/;,]\s*\D?\d")
_MARKS = {"", "x", "y", "n", "yes", "no", "true", "false", "ok", "na", "done"}
_LONGEST_LEVEL = 4  # words


def set_aside(tables: Sequence[Table], cells: BookCells) -> dict[Table, SetAside]:
    """The tables that are not what their headers say, each with the reason."""
    leading = [TableCells(table, cells) for table in tables if table.kind in (TableKind.STEPS, TableKind.RISKS)]
    aside = {values.table: reason for values in leading if (reason := _why_not(values))}
    aside |= {table: SetAside.NO_CELLS for table in tables if is_colour_key(table, cells)}
    real = [values for values in leading if values.table not in aside]
    if not any(values.table.kind is TableKind.STEPS for values in real):
        aside |= {values.table: SetAside.CLOSED for values in real if _is_all_closed(values)}
    matrices = [table for table in tables if table.shape == "matrix"]
    names = {name for values in real for name in _names(values)} if matrices else set()
    unrelated = (table for table in matrices if names and not _names_any(table, names))
    aside |= dict.fromkeys(unrelated, SetAside.UNKNOWN_NAMES)
    return {table: why for table, why in aside.items() if not table.is_stated}


def _why_not(values: TableCells) -> SetAside | None:
    table, columns = values.table, values.table.figure_columns
    if _is_regression(table):
        return SetAside.REGRESSION
    if _is_price_history(values):
        return SetAside.PRICE_HISTORY
    if {m.START, m.FINISH} <= table.columns.keys() and (table.has(m.DURATION) or not columns):
        return None  # its dates are figures enough
    rows = [row for row in table.rows if row not in table.repeated_headers]

    def filled() -> Iterator[tuple[int, dict[HeaderCell, Cell]]]:
        """A row at a time, since the first few mostly tell."""
        return (
            (row, given) for row in rows if (given := {c: cell for c in columns if (cell := _filled(values, row, c))})
        )

    if not any(filled()):
        return SetAside.NO_FILLED_ROW
    if _is_ticked(table, (given for _, given in filled())):
        return SetAside.CHECKLIST
    if not table.is_stated and has_rival_figures(table, values.cells):
        return SetAside.RESULTS if is_worked_out_from_draws(table, values.cells) else SetAside.RIVALS
    has_results = False
    for row, given in filled():
        is_result = any(_is_result(values, row, c, cell) for c, cell in given.items())
        has_results = has_results or is_result
        is_figure = (_is_figure(cell) or values.cells.index.draws(c.at(row)) for c, cell in given.items())
        if not is_result and (any(is_figure) or _is_scored(values, row, len(given))):
            return None
    return SetAside.RESULTS if has_results else SetAside.NO_FIGURES


def _filled(values: TableCells, row: int, column: HeaderCell) -> Cell | None:
    """A form's formulas give nothing, or 0, until it is filled in."""
    cell = values.table.sheet.cells.get((row, column.index))
    if cell is None:
        return None

    def shows(value: Value) -> bool:
        return bool(value_text(value).strip("-–—−_ ")) and not (cell.formula and value == 0)

    if shows(cell.value) or values.cells.is_random(column.at(row), cell):
        return cell
    try:
        is_unknown = cell.formula and cell.value is None
        return cell if is_unknown and shows(values.cells.calculator.value(column.at(row))) else None
    except InputError:
        return cell


def _is_figure(cell: Cell) -> bool:
    if isinstance(cell.value, str):
        return bool(spelling_of(cell.value) or _NUMBERS_IN_ONE.search(cell.value[:200]))
    return not isinstance(cell.value, bool)


def _is_result(values: TableCells, row: int, column: HeaderCell, cell: Cell) -> bool:
    """Whether it is a statistic of a simulation, or is worked out from draws and does not start with one."""
    place, index = column.at(row), values.cells.index
    if not values.cells.is_random(place, cell):
        return False
    if any(name.startswith(_STATISTICS) for name in index.calls(place)):
        return True
    first = next((node for node, _ in index.nodes(place) if not isinstance(node, Binary | Unary)), None)
    return not (isinstance(first, Call) and is_simulation_function(first.name)) or first.name.upper() == "RAND"


def _is_scored(values: TableCells, row: int, filled: int) -> bool:
    """Whether a risk has a level, such as High, for its chance, and something for its impact."""
    cell = values.cell(row, m.PROBABILITY) or values.cell(row, m.FREQUENCY)
    text = value_text(cell.value) if cell else ""
    return filled > 1 and squash(text) not in _MARKS and len(text.split()) <= _LONGEST_LEVEL


def _is_ticked(table: Table, filled: Iterable[dict[HeaderCell, Cell]]) -> bool:
    """Whether each row has the same mark under just one of Low, Medium and High."""
    ranged = {column.index for meaning, column in table.columns.items() if meaning.part in m.RANGE_PARTS}
    used, marks = set[int](), set[str]()
    for row in filled:
        used |= {column.index for column in row}
        marks |= {value_text(cell.value).casefold() for cell in row.values()}
        if len(row) > 1 or len(marks) > 1:
            return False
    return marks != {""} and (marks == {"1"} or squash(*marks) in _MARKS) and len(used) > 1 and used <= ranged


def _is_regression(table: Table) -> bool:
    return sum(bool(_REGRESSION.fullmatch(squash(column.text))) for column in table.headed) > 1


def _is_price_history(values: TableCells) -> bool:
    table = values.table
    if table.kind is not TableKind.STEPS or m.COST.of(m.LOWER) not in table.columns:
        return False
    quotes = sum(bool(_QUOTES.fullmatch(squash(c.text))) and values.has_numbers(c) for c in table.ignored)
    names = table.columns.get(m.STEP)
    if names and names.means(m.STEP) and not _days(values, names):
        return quotes > 2
    days = _days(values, names or table.headed[0]) or _days(values, table.headed[0])
    is_daily = len(days) > 4 and 0 < median(abs((b - a).days) for a, b in pairwise(days)) < 4
    return quotes + bool(days) > 1 or is_daily


def _days(values: TableCells, column: HeaderCell) -> list[date]:
    """The dates in a column's first rows; none, unless most of them hold one."""
    rows, days = values.table.rows[:30], list[date]()
    for cell in filter(None, (values.table.sheet.cells.get((row, column.index)) for row in rows)):
        if cell.is_date and isinstance(cell.value, float):
            with suppress(OverflowError, ValueError):
                days.append(values.cells.book.date_of(cell.value))
        elif isinstance(cell.value, str):
            days += list(dates.possible_dates(cell.value[:40]).values())[:1]
    return days if 2 * len(days) > len(rows) else []


def _is_all_closed(values: TableCells) -> bool:
    columns = values.table.figure_columns
    rows = (row for row in values.table.rows if any(_filled(values, row, column) for column in columns))
    statuses = (values.cell(row, m.STATUS) for row in rows if row not in values.skipped)
    return all(cell and risk_status(value_text(cell.value)).state is RiskState.CLOSED for cell in statuses)


def _names(values: TableCells) -> Iterator[str]:
    yield squash(values.table.sheet.name)
    for column in values.table.columns:
        if column.holds is Holds.NAME or column is m.CURRENCY:
            yield from (squash(text) or text for text in values.texts(column))


def _names_any(matrix: Table, names: set[str]) -> bool:
    """A label may add a word to a name, as in `Design duration`. A number may be a row's."""
    side = (matrix.sheet.cells.get((row, matrix.left)) for row in matrix.rows)
    texts = [*(column.text for column in matrix.headed[1:]), *(value_text(cell.value) for cell in side if cell)]
    for words in (text.split()[:12] for text in texts):
        parts = ("".join(part) for at in range(len(words)) for part in (words[: at + 1], words[at:]))
        if "".join(words).isdigit() or any((squash(part) or part) in names for part in parts):
            return True
    return False
