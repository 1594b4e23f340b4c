"""Finds the tables of one sheet by their header rows."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice, product

from riskcast.core.problems import Place
from riskcast.expressions.syntax import Binary
from riskcast.tables import meanings as m
from riskcast.tables.layout.blocks.kinds import fixed_kind, known_headers, project_kind
from riskcast.tables.layout.blocks.matrices import matrices_in
from riskcast.tables.layout.blocks.near_misses import near_miss
from riskcast.tables.layout.blocks.neighbours import headers_in
from riskcast.tables.layout.blocks.sideways_scenarios import SidewaysScenarios
from riskcast.tables.layout.columns.cells import ColumnCells
from riskcast.tables.layout.columns.decisions import is_decision_table
from riskcast.tables.layout.columns.rules import rival_ranges, with_columns
from riskcast.tables.layout.columns.schedule import has_plan_dates
from riskcast.tables.layout.headers.meaning import header_of
from riskcast.tables.layout.headers.rows import Texts
from riskcast.tables.layout.record import Layout, Miss
from riskcast.tables.meanings import Meaning, TableKind
from riskcast.tables.table import HeaderCell, Table
from riskcast.tables.values import BookCells
from riskcast.text.spelling import nearest, squash

_ADD_IN_REPORT = re.compile(r"@RISK .*(Results?|Report|Statistics)|Crystal Ball Report|^Performed By", re.I)
_ROWS_SAMPLED = 30
_ROWS_TRIED = 2_000  # against the entries that are suggested


class SheetSearch:
    """One search of a sheet, from the top down. A row in `not_headers` is never taken for a header.

    In a book that `has_conditions`, a register needs no column of impacts.
    """

    def __init__(
        self,
        texts: Texts,
        book: BookCells,
        models: Collection[str],
        not_headers: Collection[int],
        has_conditions: bool = False,
    ) -> None:
        self._has_conditions = has_conditions
        self._texts, self._book, self._models, self._not_headers = texts, book, models, not_headers
        self._sheet, self._rows = texts.sheet, texts.filled.rows

    def run(self) -> Layout:
        texts = self._texts
        if any(_ADD_IN_REPORT.search(t) for words in islice(texts.words.values(), 4) for t in words.values()):
            return Layout()
        blocks = [*matrices_in(texts), *SidewaysScenarios(texts, self._models).tables()]
        tables, running, misses = list[Table](), list[Table](), list[Miss]()
        for row in (row for row in texts.possible_headers if row not in self._not_headers):
            for headers in headers_in(texts, row, running, blocks):
                if table := self._table(row, headers, tables):
                    tables.append(table)
                    running = [*(other for other in running if not other.shares_columns(table)), table]
                elif miss := self._near_miss(row, headers):
                    misses.append(miss)
        tables = self._with_rows(sorted([*blocks, *tables], key=lambda table: (table.top, table.left)))
        # Only now is it known which cells are a table's own.
        tables = [with_columns(t, texts, t.rows, self._book) if t.shape == "rows" and t.rows else t for t in tables]
        near = tuple(miss for miss in misses if miss.place and not _inside(miss.place, tables, above=1))
        return Layout(tuple(tables), near, () if tables else tuple(islice(self._tables_with_unknown_headers(), 1)))

    def _below(self, row: int) -> list[int]:
        start = bisect_right(self._rows, row)
        return self._rows[start : start + _ROWS_SAMPLED]

    def _numbered(self, row: int, columns: Sequence[HeaderCell]) -> list[HeaderCell]:
        """The columns that have a number in one of the first rows."""
        rows = self._below(row)[:3]
        return [c for c in columns if any(self._texts.holds_number(below, c.index) for below in rows)]

    def _near_miss(self, row: int, columns: Sequence[HeaderCell], however_far: bool = False) -> Miss | None:
        """The headers tell whether it is one. Only its remedies need the rows below."""
        numbered = self._numbered(row, columns)
        if not (found := near_miss(columns, numbered, ColumnCells(self._sheet, ()), however_far)):
            return None
        return Miss(
            found.place,
            cache(lambda: near_miss(columns, numbered, self._cells_under(row, columns), however_far) or found),
        )

    def _cells_under(self, row: int, columns: Sequence[HeaderCell]) -> ColumnCells:
        start = bisect_right(self._rows, row)
        span = range(columns[0].index, columns[-1].index + 1)
        below = [at for at in self._rows[start : start + _ROWS_TRIED] if self._texts.filled_in(at, span)]
        gaps = (at for at in range(1, len(below)) if below[at] > below[at - 1] + 1)
        end = next((at for at in gaps if self._is_header_like(below[at])), None)
        return ColumnCells(self._sheet, below[:end])

    def _is_header_like(self, row: int) -> bool:
        return self._texts.is_all_words(row) and len(self._texts.words[row]) > 1

    def _table(self, row: int, columns: list[HeaderCell], earlier: Sequence[Table]) -> Table | None:
        kind = self._kind(row, columns)
        if kind is None:
            return None
        table = with_columns(Table(kind, self._sheet, row, tuple(columns)), self._texts, self._below(row), self._book)
        if kind is TableKind.STEPS and rival_ranges(columns) and not table.figure_columns:
            return None
        if kind is TableKind.ESCALATION and self._is_setting(table, earlier):
            return None
        # Words such as High and Low are also what a register's rows hold.
        is_named = any(c.means(m.STEP, m.RISK, m.ID) for c in columns)
        if kind in (TableKind.STEPS, TableKind.RISKS) and not is_named:
            within = any(t.kind is not TableKind.STEPS and t.shares_columns(table) for t in earlier)
            follows = self._texts.filled_in(row - 1, table.span)
            if (within and follows) or not self._is_numeric(table):
                return None
        return table

    def _is_setting(self, rates: Table, earlier: Sequence[Table]) -> bool:
        """Whether these headers are the Escalation setting and a note such as `per annum`, with no years below it."""
        above = [table for table in earlier if table.shares_columns(rates)]
        if not above or above[-1].kind is not TableKind.SETTINGS:
            return False
        settings, year = above[-1].columns, rates.columns[m.YEAR]
        is_named = any(c.index == settings[m.SETTING].index for c in rates.columns.values() if c is not year)
        return is_named and year.index != settings[m.VALUE].index and not self._numbered(rates.top, [year])

    def _is_numeric(self, table: Table) -> bool:
        read = [c for meaning, c in table.columns.items() if meaning is not m.STEP]
        below = self._below(table.top)
        numbered = [c for c in read if any(self._texts.holds_number(row, c.index) for row in below)]
        return m.STEP in table.columns and len(numbered) >= 2 and bool(self._numbered(table.top, read))

    def _kind(self, row: int, columns: Sequence[HeaderCell]) -> TableKind | None:
        if is_decision_table(columns, self._sheet):
            return TableKind.DECISIONS
        if kind := fixed_kind(columns):
            return kind
        known = known_headers(columns)
        if m.MODEL in known and self._is_scenario_table(row, known):
            return TableKind.SCENARIOS
        kind = project_kind(columns)
        if not kind and self._has_conditions and {m.RISK, m.PROBABILITY} <= known.keys():
            return TableKind.RISKS
        if not kind and has_plan_dates(columns, ColumnCells(self._sheet, self._below(row))):
            undated = [column for column in columns if not column.means(m.START, m.FINISH)]
            return None if self._near_miss(row, undated) else TableKind.STEPS
        return kind

    def _is_scenario_table(self, row: int, known: Mapping[Meaning, HeaderCell]) -> bool:
        column = known[m.MODEL].index
        cells = [text for below in self._below(row) if (text := self._texts.words.get(below, {}).get(column))]
        if m.STEP in known:
            return any(squash(text) in map(squash, self._models) for text in cells)
        return bool(cells) and (m.SCENARIO in known or any(nearest(t[:40], self._models) for t in cells))

    def _with_rows(self, tables: list[Table]) -> list[Table]:
        """Each table runs down to the next header in its columns. A header that is merely repeated is none."""
        kept: list[Table] = []
        for table in tables:
            above = [other for other in kept if other.shares_columns(table)]
            if above and table.shape == "rows" and self._repeats(above[-1], table):
                kept[kept.index(above[-1])] = replace(
                    above[-1], repeated_headers=(*above[-1].repeated_headers, table.top)
                )
            elif above and above[-1].top == table.top - 1 and above[-1].shape == "rows":
                kept[kept.index(above[-1])] = table  # the upper row of a header of two
            else:
                kept.append(table)
        for position, table in enumerate(kept):
            if table.shape == "rows":
                later = (other.top for other in kept[position + 1 :] if other.shares_columns(table))
                kept[position] = replace(table, rows=rows_under(table, self._texts, next(later, None)))
        return kept

    def _repeats(self, table: Table, later: Table) -> bool:
        same = [(c.index, c.text) for c in table.headed] == [(c.index, c.text) for c in later.headed]
        before = self._texts.filled_in(later.top - 1, later.span)
        if table.kind not in (TableKind.STEPS, TableKind.RISKS):
            return same
        return (same and len(before) > 1) or self._are_added_together(table, later)

    def _are_added_together(self, table: Table, later: Table) -> bool:
        """Whether the two have the same columns of figures, and a total there adds rows of both."""
        figures = [[(c.index, c.header) for c in either.figure_columns] for either in (table, later)]
        if table.kind is not later.kind or figures[0] != figures[1]:
            return False
        index = self._book.index
        for column, row in product(later.figure_columns, self._rows[bisect_right(self._rows, later.top) :]):
            if (cell := self._sheet.loose_cells.get((row, column.index))) and cell.formula:
                nodes = [node for node, _ in index.nodes(column.at(row))]
                areas = [
                    region.area for region in index.precedents(column.at(row)) if region.sheet.name == self._sheet.name
                ]
                areas = [area for area in areas if area.left == area.right == column.index]
                is_sum = all(node.operator == "+" for node in nodes if isinstance(node, Binary))
                is_sum &= index.calls(column.at(row)) <= {"SUM", "SUBTOTAL"}
                if (
                    is_sum
                    and any(table.top < a.top < later.top for a in areas)
                    and any(a.bottom > later.top for a in areas)
                ):
                    return True
        return False

    def _tables_with_unknown_headers(self) -> Iterator[Miss]:
        for row in filter(self._texts.is_all_words, self._texts.possible_headers):
            columns = self._texts.columns(row)
            if len(columns) > 1 and (miss := self._near_miss(row, columns, however_far=True)):
                yield miss


def rows_under(table: Table, texts: Texts, end: int | None) -> tuple[int, ...]:
    """The rows that hold something in a table's columns, down to the header in the row `end`, if there is one."""
    first = table.top + 1 + (table.has_header and texts.is_unit_row(table.top + 1, table.span))
    filled, left, right = texts.filled, table.left, table.right
    rows = filled.rows[bisect_left(filled.rows, first) : None if end is None else bisect_left(filled.rows, end)]
    if end is not None and rows[-1:] == [end - 1] and _is_label_row(texts, end - 1, table.span):
        rows.pop()
    return tuple(row for row in rows if bisect_left(columns := filled[row], left) < bisect_right(columns, right))


def _is_label_row(texts: Texts, row: int, span: range) -> bool:
    """Whether the row is the next table's title, or the top of its header."""
    words = list(texts.words_in(row, span).values())
    is_known = all(header.meaning and header.bare_part not in m.RANGE_PARTS for header in map(header_of, words))
    return texts.is_all_words(row, span) and (len(words) == 1 or is_known)


def _inside(place: Place, tables: Sequence[Table], above: int = 0) -> bool:
    return any(
        table.left <= place.column <= table.right and table.top - above <= place.row <= (table.rows or [table.top])[-1]
        for table in tables
    )
