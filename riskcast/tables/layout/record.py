"""The layout of a workbook: the one record that readers follow."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple

from riskcast.cells.book import Area
from riskcast.cells.where import Where
from riskcast.core.problems import Place, Problem
from riskcast.tables.layout.columns.names import column_name
from riskcast.tables.layout.entries import By, LayoutEntry, Reason, Role
from riskcast.tables.layout.rows.record import Rows
from riskcast.tables.layout.stated.statements import ACROSS, Stated
from riskcast.tables.meanings import TableKind
from riskcast.tables.table import Table

_UNKNOWN = Reason(By.HEADER, "its header is not one that this table reads")


class SetAside(StrEnum):
    """Why a table is not what its headers say."""

    NO_FILLED_ROW = "it has no filled row"
    NO_FIGURES = "none of its rows has a figure that can be read"
    REGRESSION = "it is the output of a regression"
    PRICE_HISTORY = "it is a history of prices"
    CHECKLIST = "it is a checklist"
    RESULTS = "it holds results that are worked out from random cells"
    RIVALS = "its lows and highs are worked out from one result"
    BESIDE_MODEL = "the workbook is a model of formulas, and nothing shows that these rows are to be run"
    UNREADABLE = "the workbook is a model of formulas, and these rows cannot be read as such a table"
    NO_CELLS = "it lists no cells"
    CLOSED = "all its risks are closed"
    UNKNOWN_NAMES = "none of its names is a step, a group or a risk"


class Miss(NamedTuple):
    """A block that is nearly a table. Its remedies take long to find, and a model of formulas never needs them."""

    place: Place | None
    problem: Callable[[], Problem]

    @classmethod
    def of(cls, problem: Problem) -> "Miss":
        return cls(problem.place, lambda: problem)


@dataclass(frozen=True)
class Layout:
    """A book's tables with their columns and rows, and what the user has said of them."""

    tables: tuple[Table, ...] = ()
    near_misses: tuple[Miss, ...] = ()  # never passed over in silence
    far_misses: tuple[Miss, ...] = ()  # worth a word only when nothing else runs
    warnings: tuple[Problem, ...] = ()
    stated: Stated = field(default_factory=Stated)
    set_aside: Mapping[Table, SetAside] = field(default_factory=dict)  # not among `tables`
    rows: Mapping[Table, Rows] = field(default_factory=dict)  # of the steps and risks that are chosen to run
    reading_tables: tuple[Where, ...] = ()
    other_entries: tuple[LayoutEntry, ...] = ()  # about cells that are in no table
    followed: tuple[Where, ...] = ()  # the cells that were used in following the owner's total to its lines

    def of(self, kind: TableKind) -> list[Table]:
        return [table for table in self.tables if table.kind is kind]

    @property
    def entries(self) -> list[LayoutEntry]:
        """Each block with its columns and the rows that are no plain items, and then the rest."""
        listed = [entry for table in self.tables for entry in self._entries_of(table)]
        listed += [LayoutEntry((t.where,), Role.NOTHING, By.GUESS, why) for t, why in self.set_aside.items()]
        followed = defaultdict(list)
        for entry in listed:
            followed[entry.origin, entry.read_as].append(entry.places[0])
        rest = (
            replace(statement.entry, places=(statement.where,))
            for statement in self.stated.statements
            if not any(map(statement.where.overlaps, followed[statement.entry.origin, statement.entry.read_as]))
        )
        return [*listed, *rest, *self.other_entries]

    def _entries_of(self, table: Table) -> Iterator[LayoutEntry]:
        is_across = table.is_across or table.shape == "sideways"
        yield LayoutEntry((table.where,), f"{table.kind.lower()}{f' {ACROSS}' * is_across}", *table.reason)
        if table.shape != "rows":
            return
        meanings = {column.index: meaning for meaning, column in reversed(list(table.columns.items()))}
        for column in table.headed if table.kind is not TableKind.SCENARIOS else table.columns.values():
            meaning = meanings.get(column.index)
            name = column.stated_as or (column_name(meaning, column, table.kind) if meaning else Role.NOTHING)
            yield LayoutEntry((table.column_where(column.index),), name, *table.reasons.get(column.index, _UNKNOWN))
        roles = self.rows[table].roles if table in self.rows else {}
        for _, run in groupby(enumerate(roles.items()), lambda pair: (pair[1][0] - pair[0], pair[1][1])):
            (first, role), *others = (row for _, row in run)
            if role.is_listed:
                area = Area(first, table.left, first + len(others), table.right)
                yield LayoutEntry((Where(table.sheet.name, area).upright,), role.role, role.by, role.why, role.origin)
