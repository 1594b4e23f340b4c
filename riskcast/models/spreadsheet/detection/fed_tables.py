"""Which tables feed a workbook's own random formulas, and whether those do more than add the tables' rows up."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from riskcast.cells.book import Book
from riskcast.core.problems import InputError, Place, Problems
from riskcast.expressions.syntax import Binary, Call, Name, Node, Reference, TableReference, Unary
from riskcast.formulas.blocks import filled_blocks
from riskcast.formulas.calls import calls_at
from riskcast.formulas.compiling.compiler import Compiler, FaultError
from riskcast.formulas.index import formula_index
from riskcast.formulas.program import SUPPLY
from riskcast.formulas.references import CellRef, Region
from riskcast.models.spreadsheet.detection.signs import is_drawing
from riskcast.models.spreadsheet.inputs.risk_functions import RiskFunctions
from riskcast.models.spreadsheet.outputs.copies import copies_of_trials
from riskcast.models.spreadsheet.statistics.functions import is_statistic

_SUMMARY = re.compile(r"AVERAGE|COUNT|PERCENT|QUARTILE|STDEV|^VAR|FREQUENCY|MEDIAN|SKEW|KURT|RANK|SMALL|LARGE")
_MANY_TRIALS, _ROWS_TRACED = 20, 64

Row = tuple[int, int]  # a table's number, and a row of its sheet


@dataclass(frozen=True)
class Feeding:
    """The tables that random formulas read, and whether those formulas only add up their rows."""

    tables: frozenset[int] = frozenset()  # the numbers of those that random formulas read
    only_adds: bool = True


class _Trace(NamedTuple):
    """What lies behind a cell, or behind several."""

    rows: frozenset[Row] = frozenset()  # whose figures reach it without passing a random cell
    drawn: frozenset[Row] = frozenset()  # and those that pass one; at most two of each table are kept
    is_random: bool = False
    has_other_draws: bool = False  # from no table, and no bare RAND()
    has_other_numbers: bool = False
    is_summary: bool = False  # of many trials


def feeding(book: Book, figures: Mapping[Place, int]) -> Feeding:
    """Finds which tables feed the random formulas. `figures` gives the table's number for each cell of a figure."""
    index, refs = formula_index(book), defaultdict[int, list[CellRef]](list)
    for place, table in figures.items():
        refs[table].append(index.sheets.ref(place))
    reaching = {
        table for table in refs if not filled_blocks(index).random.isdisjoint(filled_blocks(index).reading(refs[table]))
    }
    if not reaching:
        return Feeding()
    blocks = copies_of_trials(_compiler_of(book))
    later = {ref for block in blocks for first in block.first for ref in block.line(first)[_ROWS_TRACED:]}
    if later:
        short = _compiler_of(book)
        short.overrides.update(dict.fromkeys(later, lambda scope: SUPPLY))
        if not (found := _Tracer(short, figures).run(reaching)).only_adds:  # only all rows can show that none does more
            unseen = reaching - found.tables
            read_later = {table for table in unseen if not later.isdisjoint(index.with_all_dependents(refs[table]))}
            return Feeding(found.tables | read_later, only_adds=False)
    return _Tracer(_compiler_of(book), figures).run(reaching)


def _compiler_of(book: Book) -> Compiler:
    return Compiler(book, RiskFunctions(book.sheet("XLRisk") is not None, 0), Problems())


def _compiled_in_turn(compiler: Compiler) -> Iterator[CellRef]:
    """Each formula after those that it reads. None is compiled much before it is asked for."""
    for ref in (ref for ref in filled_blocks(compiler.index).may_be_random() if ref not in compiler.overrides):
        before, is_past_limit = len(compiler.compiled), False
        try:
            with suppress(FaultError):
                compiler.cell(ref)
        except InputError:
            is_past_limit = True  # those compiled so far must tell
        yield from list(islice(reversed(compiler.compiled), len(compiler.compiled) - before))[::-1]
        if is_past_limit:
            return


class _Tracer:
    def __init__(self, compiler: Compiler, figures: Mapping[Place, int]) -> None:
        self._compiler, self._figures = compiler, figures
        self._lines = {(place.sheet, place.row) for place in figures}
        self._cells: dict[CellRef, _Trace] = {}
        self._regions: dict[Region, _Trace] = {}

    def run(self, every: set[int]) -> Feeding:
        """`every` has the tables that could be fed."""
        tables, only_adds = set[int](), True
        for ref in _compiled_in_turn(self._compiler):
            calls, regions = calls_at(ref), self._compiler.reads.get(ref, [])
            read = _joined([self._region(region) for region in regions])
            if ref.place in self._figures:
                continue
            if read.is_summary or _summarises(calls, regions, read):
                self._cells[ref] = _Trace(is_summary=True)
            elif not (read.is_random or is_drawing(calls)):
                self._cells[ref] = read
            elif rows := read.rows | read.drawn:
                self._cells[ref] = _Trace(drawn=rows, is_random=True)
                tables |= {table for table, _ in rows}
                only_adds = only_adds and self._adds(ref, read)
                if tables == every and not only_adds:  # no later formula can change the answer
                    break
            else:
                is_uniform = calls == {"RAND"} and isinstance(self._compiler.index.bare_tree(ref), Call)
                self._cells[ref] = _Trace(is_random=True, has_other_draws=not is_uniform)
        return Feeding(frozenset(tables), only_adds)

    def _region(self, region: Region) -> _Trace:
        if region not in self._regions:
            # A table's cell that is read by itself counts while it is still empty.
            cells = [region.area[:2]] if region.size == (1, 1) else region.filled()
            self._regions[region] = _joined([self._cell(CellRef(region.sheet, *at)) for at in cells])
        return self._regions[region]

    def _cell(self, ref: CellRef) -> _Trace:
        if ref.place in self._figures:
            return _Trace(rows=frozenset({(self._figures[ref.place], ref.row)}))
        is_number = bool(ref.cell and isinstance(ref.cell.value, float))
        typed = _Trace(has_other_numbers=is_number and (ref.sheet.name, ref.row) not in self._lines)
        return self._cells.get(ref, typed)

    def _adds(self, ref: CellRef, read: _Trace) -> bool:
        """Whether the cell is one row's draw, or a sum of such draws."""
        rows = read.rows | read.drawn
        if read.has_other_draws:
            return False
        if len(rows) == 1 and (read.rows or ref.row in {row for _, row in rows}):
            return not read.has_other_numbers
        if not (tree := self._compiler.index.tree(ref)):
            return False
        others = [term for term in _terms(tree) if not isinstance(term, Reference | Name | TableReference)]
        return all(isinstance(term, Call) and is_drawing([term.name]) for term in others)


def _summarises(calls: frozenset[str], regions: Sequence[Region], read: _Trace) -> bool:
    has_many = any(max(region.size) > _MANY_TRIALS for region in regions)
    is_summary = any(map(_SUMMARY.search, calls)) or (has_many and calls & {"MIN", "MAX"})
    return any(map(is_statistic, calls)) or bool(is_summary and read.is_random and not is_drawing(calls))


def _terms(node: Node) -> Iterator[Node]:
    """What a formula adds up."""
    waiting = [node]
    while waiting:
        match waiting.pop():
            case Binary("+", left, right):
                waiting += [left, right]
            case Unary("+" | "@", operand):
                waiting.append(operand)
            case Call(name, arguments) if name.upper() in ("SUM", "ROUND"):
                waiting += arguments if name.upper() == "SUM" else arguments[:1]
            case Call(name) if name.lower() == "riskoutput":
                pass
            case term:
                yield term


def _joined(traces: Sequence[_Trace]) -> _Trace:
    if len(traces) < 2:
        return traces[0] if traces else _Trace()
    rows, drawn, *flags = zip(*traces, strict=True)
    return _Trace(_few(rows), _few(drawn), *map(any, flags))


def _few(sets: Sequence[frozenset[Row]]) -> frozenset[Row]:
    """Two rows of each table tell one from several, and keep a long chain of sums small."""
    ends: dict[int, tuple[int, int]] = {}
    for table, row in frozenset[Row]().union(*sets):
        first, last = ends.get(table, (row, row))
        ends[table] = min(first, row), max(last, row)
    return frozenset((table, row) for table, rows in ends.items() for row in rows)
