"""Works out a book's layout: the user's entries are read, and then each rule in `RULES` has its turn."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from riskcast.cells.book import Sheet
from riskcast.cells.queries import without_areas
from riskcast.cells.where import Where
from riskcast.core.problems import Place, Problem, Problems
from riskcast.tables import meanings as m
from riskcast.tables.layout.blocks.across import blocks_across
from riskcast.tables.layout.blocks.finder import SheetSearch
from riskcast.tables.layout.blocks.histories import without_histories
from riskcast.tables.layout.blocks.known_edges import table_in
from riskcast.tables.layout.blocks.plausibility import set_aside
from riskcast.tables.layout.columns.past_projects import doubt_of_estimate
from riskcast.tables.layout.columns.rules import doubtful_cost
from riskcast.tables.layout.columns.schedule import is_list_of_dates, without_resource_sheets
from riskcast.tables.layout.entries import By, Reason, Role
from riskcast.tables.layout.headers.rows import Texts
from riskcast.tables.layout.record import Layout, Miss
from riskcast.tables.layout.stated.flags import ShortWays
from riskcast.tables.layout.stated.reading_table import reading_tables
from riskcast.tables.layout.stated.statements import ACROSS, Requests, Stated, Typed, stated_in
from riskcast.tables.layout.stated.tables import StatedTables, outside_any_table
from riskcast.tables.meanings import Meaning, TableKind
from riskcast.tables.readers.steps.rules import gives_ranges
from riskcast.tables.table import Table
from riskcast.tables.values import BookCells

_ADD_IN_SHEETS = re.compile(
    r"RiskSerializationData|rsklib|goalSeekInfo|_@RISK|CB_DATA_|XLRisk$|ev_HiddenInfo|_PalUtil|_?xlwings\.conf"
)
_ESTIMATES = (TableKind.STEPS, TableKind.RISKS)
_RUNNING = {*_ESTIMATES, TableKind.SCENARIOS, TableKind.INPUTS, TableKind.OUTPUTS}
_BY_LABELS = Reason(By.HEADER, "its headers stand down its side")


@dataclass
class Evidence:
    """What the rules look at. Each sheet's words are gathered once."""

    cells: BookCells
    models: Collection[str]
    has_range: bool
    stated: Stated
    taken: Sequence[Where]  # by Reading tables
    problems: Problems
    mapped: dict[str, Meaning] = field(default_factory=dict)  # what the user calls headers, by squashed header
    has_conditions: bool = False
    _texts: dict[str, Texts] = field(default_factory=dict)
    _searches: dict[str, Layout] = field(default_factory=dict)

    @property
    def sheets(self) -> list[Sheet]:
        """Those that may hold tables."""
        named = {statement.where.sheet for statement in (*self.stated.blocks, *self.stated.columns)}
        usual = {s.name for s in without_resource_sheets(self.cells.book).sheets if not _ADD_IN_SHEETS.match(s.name)}
        return [s for s in self.cells.book.sheets if s.name in usual | named and not self.stated.ignores(s.name)]

    def texts(self, sheet: Sheet) -> Texts:
        """Without old results, and without the blocks and cells that are read as nothing."""
        if sheet.name not in self._texts:
            places = [
                *self.taken,
                *(statement.where for statement in self.stated.saying(Role.NOTHING) if not statement.is_line),
            ]
            hidden = [*sheet.pasted_results, *(where.area for where in places if where.sheet == sheet.name)]
            self._texts[sheet.name] = Texts(without_areas(sheet, hidden), self.mapped)
        return self._texts[sheet.name]

    def search(self, sheet: Sheet) -> Layout:
        """What the sheet's headers alone show."""
        if sheet.name not in self._searches:
            said = self.stated.on(sheet.name).statements
            rows = {
                statement.where.area.top
                for statement in said
                if isinstance(statement.said, Role) and statement.is_line and statement.where.is_in_one_row
            }
            search = SheetSearch(self.texts(sheet), self.cells, self.models, rows, self.has_conditions)
            self._searches[sheet.name] = Layout() if sheet.is_result else search.run()
        return self._searches[sheet.name]

    def look_for_conditions(self) -> None:
        if any(not sheet.is_result and self.texts(sheet).mentions(m.ONLY_IF) for sheet in self.sheets):
            self.has_conditions = True
            self._searches.clear()

    def map_headers(self, meanings: dict[str, Meaning]) -> None:
        if meanings != self.mapped:
            self.mapped.update(meanings)
            self._searches.clear()


def layout_of(cells: BookCells, requests: Requests, models: Collection[str], problems: Problems) -> Layout:
    """Works out a book's layout, and adds to `problems` each entry that cannot be followed.

    `models` are the textbook models' names.
    """
    book = cells.book
    readings = list(reading_tables(book, problems))
    taken = tuple(table.where for table in readings)
    names = [sheet.name for sheet in book.sheets if not sheet.is_result]
    typed = [*(entry for table in readings for entry in table.entries), *(Typed(*entry) for entry in requests.entries)]
    stated = stated_in(typed, names, _only_sheet(book.sheets, taken) if typed else None, problems)
    evidence = Evidence(cells, models, requests.has_range, stated, taken, problems)
    short = ShortWays(requests, cells, problems)
    evidence.stated += short.ignoring()
    evidence.map_headers(short.meanings())
    # A Settings table may say how to read the others, so the sheets that may have one come first.
    for sheet in evidence.sheets:
        if not sheet.is_result and evidence.texts(sheet).mentions(m.SETTING):
            short.add_settings(evidence.search(sheet).of(TableKind.SETTINGS))
    evidence.stated = stated + short.ignoring()
    evidence.map_headers(short.meanings())
    evidence.look_for_conditions()
    layout = Layout(stated=evidence.stated, reading_tables=taken, other_entries=short.outputs())
    for rule in RULES:
        layout = rule(layout, evidence)
    short.check_headers([*layout.tables, *layout.set_aside])
    return layout


def _only_sheet(sheets: Sequence[Sheet], readings: Sequence[Where]) -> str | None:
    """The sheet that an address means if it names none. Those that `setup` adds do not count."""
    users = [sheet.name for sheet in sheets if not sheet.is_result and sheet.cells]
    added = {"Ranges", "Uncertain inputs", *(where.sheet for where in readings)}
    users = [name for name in users if name not in added] or users
    return users[0] if len(users) == 1 else None


def _by_headers(layout: Layout, evidence: Evidence) -> Layout:
    found = [evidence.search(sheet) for sheet in evidence.sheets]
    return replace(
        layout,
        tables=tuple(table for layout in found for table in layout.tables),
        near_misses=tuple(miss for layout in found for miss in layout.near_misses),
        far_misses=tuple(miss for layout in found for miss in layout.far_misses),
    )


def _on_their_side(layout: Layout, evidence: Evidence) -> Layout:
    """Beside a model or another estimate, such a block is as likely a summary, so it is only pointed out."""
    tables, misses = list(layout.tables), list(layout.near_misses)
    for sheet in (sheet for sheet in evidence.sheets if not sheet.is_result):
        texts = evidence.texts(sheet)
        for where in blocks_across(texts, [table for table in layout.tables if table.rows]):
            table = table_in(where, None, True, texts, (), evidence.cells)
            is_named = table.is_headed(m.STEP, m.RISK)
            misses = [miss for miss in misses if not (miss.place and where.holds(miss.place))]
            if not evidence.cells.has_draws and (is_named or not layout.of(table.kind)):
                tables = [table for table in tables if not table.where.overlaps(where)]
                tables.append(replace(table, reason=_BY_LABELS))
            elif is_named:
                message = f"This looks like a table of {table.kind.lower()} with its headers down the side"
                remedy = (f"{where}={table.kind.lower()} {ACROSS}",)
                misses.append(Miss.of(Problem(where.corner, message, remedies=(remedy,))))
    return replace(layout, tables=tuple(tables), near_misses=tuple(misses))


def _as_stated(layout: Layout, evidence: Evidence) -> Layout:
    tables = []
    for sheet in evidence.sheets:
        found, stated = [t for t in layout.tables if t.sheet.name == sheet.name], layout.stated.on(sheet.name)
        if stated.statements:
            found = StatedTables(evidence.texts(sheet), stated, evidence.cells, evidence.problems).applied(found)
        tables += found
        for statement in (*stated.saying(Role.ITEM), *stated.saying(Role.TOTAL)) if stated.blocks else ():
            is_owners_total = statement.said is Role.TOTAL and statement.where.is_cell
            if not is_owners_total and not any(table.where.overlaps(statement.where) for table in found):
                evidence.problems.add(errors=[outside_any_table(statement, found)])
    settled = [
        *(table.where for table in tables if table.is_stated),
        *(s.where for s in layout.stated.saying(Role.NOTHING)),
    ]
    near, far = (
        tuple(miss for miss in misses if not (miss.place and any(where.holds(miss.place) for where in settled)))
        for misses in (layout.near_misses, layout.far_misses)
    )
    return replace(layout, tables=tuple(tables), near_misses=near, far_misses=far)


def _without_lists_of_bases(layout: Layout, evidence: Evidence) -> Layout:
    """Names with a Base and no more are an estimate only where something else makes it uncertain."""
    steps = layout.of(TableKind.STEPS)
    bases = [t for t in steps if t.figure_columns == [t.columns.get(m.BASE)] and t.reason.by is not By.USER]
    bases = [table for table in bases if not table.is_stated and m.START not in table.columns]
    has_spread = evidence.has_range or any(map(gives_ranges, layout.tables)) or layout.of(TableKind.TRACK_RECORD)
    if has_spread or (layout.of(TableKind.RISKS) and steps == bases):
        return layout
    message = "This list of bases has no ranges; give them with --range, or in a Ranges table"
    misses = tuple(Miss.of(Problem(table.place, message)) for table in bases)
    return replace(
        layout, tables=tuple(t for t in layout.tables if t not in bases), far_misses=misses + layout.far_misses
    )


def _without_lists_of_dates(layout: Layout, evidence: Evidence) -> Layout:
    """Names with dates are a schedule only if they have its links or IDs, or the book has nothing else to run."""
    listed = [table for table in layout.of(TableKind.STEPS) if is_list_of_dates(table) and not table.is_stated]
    others = tuple(table for table in layout.tables if table not in listed)
    kinds = {table.kind for table in others if table.kind is not TableKind.RANGES or gives_ranges(table)}
    if not listed or (
        TableKind.STEPS not in kinds and kinds & {TableKind.LINKS, TableKind.RANGES, TableKind.CALENDARS}
    ):
        return layout
    return (
        replace(layout, tables=others) if kinds & _RUNNING or layout.near_misses or evidence.cells.has_draws else layout
    )


def _without_histories(layout: Layout, evidence: Evidence) -> Layout:
    return without_histories(layout, evidence.cells)


def _with_doubts(layout: Layout, evidence: Evidence) -> Layout:
    doubts = [*_doubtful_costs(layout.tables), *filter(None, map(doubt_of_estimate, layout.tables))]
    for sheet in (sheet for sheet in evidence.sheets if sheet.pasted_results):
        tables = [table for table in layout.tables if table.sheet.name == sheet.name]
        everything = SheetSearch(Texts(sheet, evidence.mapped), evidence.cells, evidence.models, ()).run()
        doubts += _among_old_results(sheet, tables, everything.tables)
    return replace(layout, warnings=(*layout.warnings, *doubts))


def _without_implausible(layout: Layout, evidence: Evidence) -> Layout:
    aside = set_aside(layout.tables, evidence.cells)
    return replace(layout, tables=tuple(table for table in layout.tables if table not in aside), set_aside=aside)


# The rules for a table's columns are in `finding/columns.py`, and those for its rows in `rows/roles.py`.
RULES: tuple[Callable[[Layout, Evidence], Layout], ...] = (
    _by_headers,
    _on_their_side,
    _as_stated,
    _without_lists_of_bases,
    _without_lists_of_dates,
    _without_histories,
    _with_doubts,
    _without_implausible,
)


def _doubtful_costs(tables: Sequence[Table]) -> Iterator[Problem]:
    for table in tables:
        if lower := doubtful_cost(table):
            parts = {
                meaning.part: c
                for meaning, c in table.columns.items()
                if meaning.subject is m.COST and meaning.part in m.RANGE_PARTS
            }
            remedies = tuple(
                tuple(f"{table.column_where(column.index)}={subject.of(part)}" for part, column in parts.items())
                for subject in (m.COST, m.DURATION)
            )
            message = f"The range that starts at {lower.text} is read as costs; say Cost or Duration in its headers"
            yield Problem(lower.place, message, remedies=remedies)


def _among_old_results(sheet: Sheet, on_sheet: Sequence[Table], everything: Sequence[Table]) -> Iterator[Problem]:
    """Old results that stand within a table of the user's, and tables of the user's that stand among old results."""
    for area in sheet.pasted_results:
        if any(table.top < area.top and table.shares_columns(area) for table in on_sheet):
            message = f"Rows {area.top} to {area.bottom} are taken for pasted results, and are not read"
            yield Problem(Place(sheet.name, area.top, area.left), message)
    known = {table.top for table in on_sheet} | {area.top + down for area in sheet.pasted_results for down in (0, 1)}
    for table in everything:
        if table.top not in known and table.rows:
            yield Problem(table.place, f"This {table.kind} table stands among old results, and is not read; move it")
