"""From a book to the scenarios that it holds, checked and ready to run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import fsum
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from riskcast.cells.book import Book
from riskcast.cells.result_marks import import_notes
from riskcast.cells.where import Where
from riskcast.core.collector import without_collections
from riskcast.core.problems import InputError, Problem, Problems
from riskcast.core.settings import DEFAULT_SEED
from riskcast.formulas.calls import RETURNS
from riskcast.history.sheet import History, read_history
from riskcast.models.scenario import Scenario
from riskcast.models.spreadsheet.detection.signs import FormulaSigns, signs_in
from riskcast.models.textbook.registry import MODEL_NAMES
from riskcast.pipeline.building import ScenarioBuilder
from riskcast.pipeline.choosing.assumptions import Assumptions, assumptions_in
from riskcast.pipeline.choosing.choice import awaits_ranges, choose_run, unfilled
from riskcast.pipeline.choosing.lookalikes import (
    draws_that_feed_nothing,
    has_model,
    is_surely_meant,
    lookalikes,
    steps_and_risks,
)
from riskcast.pipeline.options import Options
from riskcast.project.definition import Project
from riskcast.project.rules import lacking_ranges
from riskcast.tables.contents import Contents, contents_of, with_tables, without_tables
from riskcast.tables.layout.blocks.estimate_signs import is_headed_as_estimate
from riskcast.tables.layout.entries import Role
from riskcast.tables.layout.record import Layout, SetAside
from riskcast.tables.layout.rules import layout_of
from riskcast.tables.meanings import TableKind
from riskcast.tables.records import TableReading
from riskcast.tables.table import Table
from riskcast.tables.values import BookCells

if TYPE_CHECKING:
    from riskcast.models.record.scenario import ByRecordScenario

MANY_FORMULAS = 200
_MOST_ASIDE = 3  # a total with under a third of the formulas behind it is only a part of a model
_SAVE_AS_XLSX = "riskcast cannot read the formulas in a file of this kind; to simulate them, save it as .xlsx"


@dataclass(frozen=True)
class Prepared:
    """A book's scenarios, and how it was read. It can run only if it has no errors."""

    cells: BookCells
    scenarios: tuple[Scenario, ...]
    seed: int
    layout: Layout
    readings: tuple[TableReading, ...]
    warnings: tuple[Problem, ...]
    errors: tuple[Problem, ...]
    history: History
    title: str | None
    lacks_ranges: bool = False  # some item has a cost or a duration with no range
    sections: tuple[str, ...] = ()  # the top-level parents and groups that have such items
    unread: tuple[Where, ...] = ()  # the blocks of numbers that nothing reads
    summed: int = 0  # the formulas behind the totals that a range would follow
    by_record: "tuple[ByRecordScenario, ...]" = ()  # the second opinions, whether or not they are among `scenarios`
    project_files: Mapping[Path, str] = field(default_factory=dict)  # a programme's, each with its fingerprint

    @property
    def book(self) -> Book:
        return self.cells.book


ProgrammePreparer = Callable[[Contents, BookCells, Options, History, Problems], Prepared]


@without_collections()
def prepare(book: Book, options: Options, as_programme: ProgrammePreparer | None = None) -> Prepared:
    """Works out a book's layout, chooses what runs, and builds its scenarios. Errors are returned, and not raised.

    A book that lists projects is handed to `as_programme`, and is refused without it.
    """
    problems, cells = Problems(), BookCells(book)
    history = read_history(book)
    problems.add((*book.warnings, *import_notes(book), *history.warnings))
    layout = layout_of(cells, options.requests, MODEL_NAMES, problems)
    empty = (
        statement
        for statement in layout.stated.saying(Role.TOTAL)
        if statement.where.is_cell and not book.cell(statement.where.corner)
    )
    problems.add(
        errors=[
            statement.fault(f"{statement.where} is empty; name the cell that holds the total") for statement in empty
        ]
    )
    if problems.errors:  # anything else would be said of a layout that the user does not mean
        return Prepared(cells, (), DEFAULT_SEED, layout, (), problems.warnings, problems.errors, history, None)
    outputs = (_address(statement.where) for statement in layout.stated.saying(Role.OUTPUT))
    options = replace(options, output_cells=tuple(dict.fromkeys((*options.output_cells, *outputs))))
    contents = contents_of(layout, cells, options.flags, problems)
    if layout.of(TableKind.PROGRAMME):
        if as_programme:
            return as_programme(contents, cells, options, history, problems)
        error = Problem(None, "This workbook is itself a programme, and a single project is needed here")
        return Prepared(cells, (), DEFAULT_SEED, layout, (), (), (error,), history, None)
    signs = signs_in(book)
    assumptions = assumptions_in(contents, signs, cells)
    takes_tables = options.scenarios or options.range
    if not takes_tables and (resembling := lookalikes(contents, signs, assumptions, cells)):
        contents = without_tables(contents, resembling, SetAside.BESIDE_MODEL, cells)

    def read(contents: Contents) -> _Reading:
        return _read(contents, cells, signs, assumptions, options, history, problems)

    by_tables = read(contents)
    if by_tables.is_model or signs.draws or signs.absence or contents.input_cells:
        return by_tables.prepared if takes_tables else _or_as_model(by_tables, contents, signs, read)
    if awaits_ranges(contents, signs) and by_tables.prepared.errors and not _has_range(contents, cells, options):
        errors = (unfilled(contents), *by_tables.prepared.errors)
        return replace(by_tables.prepared, errors=tuple(dict.fromkeys(errors)))
    prepared = _or_by_formulas(by_tables, contents, cells, options, read)
    return _told_how_to_go_on(prepared)


class _Reading(NamedTuple):
    prepared: Prepared
    projects: Sequence[Project]
    is_model: bool


def _or_by_formulas(
    by_tables: _Reading, contents: Contents, cells: BookCells, options: Options, read: Callable[[Contents], _Reading]
) -> Prepared:
    """The book as its owner's total has it, where its tables do not serve."""
    prepared = by_tables.prepared
    has_record = bool(contents.layout.of(TableKind.TRACK_RECORD))
    if not (prepared.errors or options.range or has_record or contents.layout.of(TableKind.RANGES)):
        return prepared
    from riskcast.models.project.cost.ledger import base_costs
    from riskcast.pipeline.choosing.following import TableAttempt, followed, following_of, with_entries

    projects = by_tables.projects
    costs = [
        {step.place: base for step, base in zip(project.steps, base_costs(project, every_branch=True), strict=True)}
        for project in projects
    ]
    durations = [fsum(step.duration.base for step in project.steps if step.duration) for project in projects]
    has_range = has_record or _has_range(contents, cells, options)
    found = following_of(contents, cells, TableAttempt(prepared.errors, costs, durations), has_range)
    if found is None:
        return prepared
    if found.offer:
        sections = _sections([line.sections for bill in found.bills for line in bill.lines])
        layout, errors = with_entries(prepared.layout, found.bills), (found.offer, *prepared.errors)
        return replace(
            prepared, layout=layout, errors=errors, lacks_ranges=True, sections=sections, summed=found.formulas
        )
    if not (found.bills or found.question):
        return replace(prepared, warnings=(*prepared.warnings, *found.doubts))
    if found.question:
        return replace(prepared, scenarios=(), errors=found.question, lacks_ranges=True)
    return read(followed(contents, found.bills, cells)).prepared


def _has_range(contents: Contents, cells: BookCells, options: Options) -> bool:
    from riskcast.pipeline.choosing.following import has_rules

    return bool(options.range) or has_rules(contents, cells)


def _or_as_model(
    by_tables: _Reading, contents: Contents, signs: FormulaSigns, read: Callable[[Contents], _Reading]
) -> Prepared:
    """The book's own model, if all that stops it is blocks which cannot be read as the tables that they resemble."""
    prepared, cells = by_tables.prepared, by_tables.prepared.cells
    places = [error.place for error in prepared.errors if error.place]
    faulty = [t for t in steps_and_risks(contents) if any(map(t.where.holds, places)) and not is_surely_meant(t, cells)]
    if not faulty or not has_model(contents, signs, cells):
        return prepared
    model = read(without_tables(contents, faulty, SetAside.UNREADABLE, cells))
    return model.prepared if model.is_model and not model.prepared.errors else prepared


def _told_how_to_go_on(prepared: Prepared) -> Prepared:
    """A refused book that has no table to run may be a model."""
    if not prepared.errors or _has_tables_to_run(prepared):
        return prepared
    first, *others = prepared.errors
    if _has_hidden_formulas(prepared.book):
        hint = _SAVE_AS_XLSX
    elif is_plain_model(prepared):
        hint = (
            "If it is a model of formulas, `riskcast setup` lists the inputs that matter, for you to give them ranges"
        )
    else:
        return prepared
    return replace(prepared, errors=(first.followed_by(hint), *others))


def is_plain_model(prepared: Prepared) -> bool:
    """Whether the book has formulas, but nothing random, no table to run, and no total that most of them serve."""
    index, layout = prepared.cells.index, prepared.layout
    if (
        _has_tables_to_run(prepared)
        or layout.of(TableKind.INPUTS)
        or layout.stated.cells(Role.TOTAL)
        or not index.formula_refs
    ):
        return False
    signs = signs_in(prepared.book)
    is_more_than_a_sum = _MOST_ASIDE * prepared.summed < len(index.formula_refs) or bool(RETURNS & index.functions)
    return is_more_than_a_sum and not (signs.draws or signs.absence)


def _has_tables_to_run(prepared: Prepared) -> bool:
    """Among many formulas, a faulty block with no header of an estimate's is none."""
    places = [error.place for error in prepared.errors if error.place]
    is_large = len(prepared.cells.index.formula_refs) >= MANY_FORMULAS

    def is_doubtful(table: Table) -> bool:
        return any(map(table.where.holds, places)) and not (table.is_stated or is_headed_as_estimate(table))

    kinds = (TableKind.STEPS, TableKind.RISKS, TableKind.SCENARIOS)
    return any(table.kind in kinds and not (is_large and is_doubtful(table)) for table in prepared.layout.tables)


def _has_hidden_formulas(book: Book) -> bool:
    return not book.has_formulas and not book.is_text and book.source is not None


def _sections(groups: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    """The outermost of each item's groups."""
    return tuple(dict.fromkeys(group[0] for group in groups if group))


def _read(
    contents: Contents,
    cells: BookCells,
    signs: FormulaSigns,
    assumptions: Assumptions,
    options: Options,
    history: History,
    earlier: Problems,
) -> _Reading:
    book, problems = cells.book, Problems()
    problems.add(earlier.warnings, earlier.errors)
    choice = choose_run(contents, signs, options, assumptions)
    unread = [
        table
        for table, reason in contents.layout.set_aside.items()
        if reason in (SetAside.NO_FIGURES, SetAside.NO_FILLED_ROW)
    ]
    if unread and choice.errors and not choice.is_model and not signs.absence:
        # With nothing else to run, their own faults say best what to mend.
        contents = with_tables(contents, unread, cells)
        choice = choose_run(contents, signs, options)
    if choice.runs_model and _has_hidden_formulas(book) and not choice.errors:
        choice = replace(choice, errors=(Problem(None, _SAVE_AS_XLSX),))
    problems.add(choice.warnings, choice.errors)
    problems.add(draws_that_feed_nothing(contents, signs, cells) if choice.runs_model else ())
    if chosen := [table for project in choice.projects for table in (*project.steps, *project.risks)]:
        from riskcast.tables.layout.rows.sorting import with_rows

        contents = replace(contents, layout=with_rows(contents.layout, chosen, cells))
    builder, scenarios = ScenarioBuilder(cells, contents, signs, options, problems), list[Scenario]()
    try:
        scenarios = [] if choice.errors else builder.scenarios(choice)
    except InputError as error:
        problems.absorb(error)
    problems.add((*contents.layout.warnings, *cells.old_results_read()))
    shared = contents.settings((), problems)
    seeds = {scenario.plan.seed for scenario in scenarios}
    seed = seeds.pop() if len(seeds) == 1 else DEFAULT_SEED if shared.seed is None else shared.seed
    order = {sheet.name: position for position, sheet in enumerate(book.sheets)}

    def in_order(found: Sequence[Problem]) -> tuple[Problem, ...]:
        return tuple(sorted(found, key=lambda p: (order.get(p.place.sheet, 0), *p.place[1:]) if p.place else ()))

    readings = tuple(builder.readings[table] for table in contents.layout.tables if table in builder.readings)
    readings = (*builder.bill_readings, *readings)
    warnings, errors = in_order(problems.warnings), in_order(problems.errors)
    prepared = Prepared(
        cells, tuple(scenarios), seed, contents.layout, readings, warnings, errors, history, shared.title
    )
    unranged = [step.groups for project in builder.projects for step in lacking_ranges(project.steps)]
    prepared = replace(
        prepared, lacks_ranges=bool(unranged), sections=_sections(unranged), by_record=tuple(builder.by_record)
    )
    return _Reading(prepared, builder.projects, choice.is_model)


def _address(where: Where) -> str:
    """As a formula would write it."""
    sheet, _, cells = str(where).rpartition("!")
    return "'" + sheet.replace("'", "''") + f"'!{cells}"
