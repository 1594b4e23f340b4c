"""Which of a book's tables and formulas are meant to run. The choice reads no cell and changes nothing."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto

from riskcast.core.problems import Place, Problem
from riskcast.models.spreadsheet.detection.signs import FormulaSigns
from riskcast.models.textbook.registry import MODEL_NAMES
from riskcast.pipeline.choosing.assumptions import Assumptions
from riskcast.pipeline.options import Options
from riskcast.tables.contents import Contents, ProjectTables, ScenarioTable
from riskcast.tables.layout.record import Miss, SetAside
from riskcast.tables.meanings import TableKind
from riskcast.tables.readers.steps.rules import gives_ranges
from riskcast.tables.table import Table
from riskcast.text.names import caseless
from riskcast.text.spelling import squash

_NO_TABLE = (
    "No table to run was found. riskcast needs a header row such as Step, Lower, Upper with a row for each "
    "step; map other headers with --column Lower=HEADER, or start from `riskcast new budget`"
)
_NOT_RANDOM = "No cell is random, so there are no formulas to simulate"
_NO_MODEL = (
    "Decisions are chosen in a model of formulas, and no cell here is random; write a draw such as RiskNormal, or "
    "list an Input cell. A table of steps or risks takes no decisions"
)
_UNFILLED = (
    "No input has a range yet. For each one that is uncertain, fill in Low % and High %, such as -10% and 20%, "
    "or Lower, Likely and Upper, or a Distribution such as normal(100, 15); the other rows may stay empty"
)
_ALWAYS_READ = (TableKind.SETTINGS, TableKind.INPUTS, TableKind.OUTPUTS, TableKind.DECISIONS)
_NO_ASSUMPTIONS = Assumptions()


class Unused(StrEnum):
    """Why a table that is what its headers say does not run."""

    READ_BY_FORMULAS = "the formulas read it themselves, so it is not applied again"
    NOT_ASKED_FOR = "--scenario does not ask for it"
    MODEL_RUNS = "the workbook's formulas run instead"
    SERVES_NOTHING = "no table of steps or risks uses it"


@dataclass(frozen=True)
class RunChoice:
    """What a book is to run, and the tables that this leaves unused."""

    projects: tuple[ProjectTables, ...]
    is_model: bool  # the book is meant to be simulated through its formulas
    runs_model: bool  # and that is asked for
    scenario_tables: tuple[ScenarioTable, ...]
    unused: Mapping[Table, Unused | SetAside]  # every other table, with the reason
    warnings: tuple[Problem, ...]
    errors: tuple[Problem, ...]
    correlations: tuple[Table, ...] = ()  # for the formulas' inputs
    records: tuple[Table, ...] = ()  # the track record, for the projects or else by itself


class _Kind(Enum):
    TABLES = auto()  # or nothing at all
    MODEL = auto()
    MARKED_MODEL = auto()  # its outputs are named, so tables run only if they are asked for


def choose_run(
    contents: Contents, signs: FormulaSigns, options: Options, assumptions: Assumptions = _NO_ASSUMPTIONS
) -> RunChoice:
    """Decides whether the projects, the formulas or the named scenarios run, and warns of what is left out."""
    kind, wanted = _kind_of(contents, signs, options, assumptions), options.scenarios
    is_model = kind is not _Kind.TABLES
    runs_model = is_model and (not wanted or any(squash(name).startswith("model") for name in wanted))
    projects = _projects(contents, kind, options, assumptions)
    # Beside marked outputs, a table that names none of the models is about something else.
    scenario_tables = tuple(t for t in contents.scenario_tables if kind is not _Kind.MARKED_MODEL or _names_a_model(t))
    used = {table for project in projects for table in project.all} | {found.table for found in scenario_tables}
    records = contents.layout.of(TableKind.TRACK_RECORD) if projects or not (is_model or contents.projects) else []
    used |= set(records)
    spare = [table for table in contents.layout.of(TableKind.CORRELATIONS) if runs_model and table not in used]
    correlations = tuple(table for table in spare if table not in assumptions.tables)
    unused = _unused(contents, used | set(correlations), bool(wanted), runs_model)
    if not is_model and (errors := _why_nothing_runs(contents, signs)):
        return RunChoice((), False, False, (), unused, (), errors)
    warnings = _left_out(unused, spare, assumptions.tables, runs_model)
    if projects or not is_model:
        warnings += map(_skipped, contents.layout.near_misses)
    if records and not projects:  # the estimate that it was meant for may have gone unread
        warnings += map(_skipped, contents.layout.far_misses)
    if not is_model:
        warnings += _unused_draws(contents, signs)
    errors = signs.absence if runs_model and not _has_draws(contents, signs) else ()
    return RunChoice(
        projects, is_model, runs_model, scenario_tables, unused, tuple(warnings), errors, correlations, tuple(records)
    )


def _kind_of(contents: Contents, signs: FormulaSigns, options: Options, assumptions: Assumptions) -> _Kind:
    has_draws = _has_draws(contents, signs)
    if options.output_cells or contents.output_cells or signs.marks_outputs or (contents.decisions.cells and has_draws):
        return _Kind.TABLES if awaits_ranges(contents, signs) else _Kind.MARKED_MODEL
    has_tables = contents.projects or contents.scenario_tables
    return _Kind.MODEL if assumptions.make_a_model or (has_draws and not has_tables) else _Kind.TABLES


def _has_draws(contents: Contents, signs: FormulaSigns) -> bool:
    return bool(contents.input_cells or signs.draws)


def awaits_ranges(contents: Contents, signs: FormulaSigns) -> bool:
    """Whether an Input table that is not filled in is all that could make the book random."""
    has_rows = any(table.rows for table in contents.layout.of(TableKind.INPUTS))
    return has_rows and not (_has_draws(contents, signs) or signs.absence)


def unfilled(contents: Contents) -> Problem:
    """The error for a book that awaits its ranges."""
    return Problem(contents.layout.of(TableKind.INPUTS)[0].place, _UNFILLED)


def _projects(contents: Contents, kind: _Kind, options: Options, assumptions: Assumptions) -> tuple[ProjectTables, ...]:
    if options.scenarios:
        # All are read, since a register that they share may name the steps of any.
        return contents.projects if asked_for(contents.projects, options) else ()
    if kind is _Kind.MODEL:
        return tuple(found for found in contents.projects if assumptions.tables.isdisjoint(found.steps or found.risks))
    return contents.projects if kind is _Kind.TABLES else ()


def _unused(
    contents: Contents, used: Collection[Table], is_narrowed: bool, runs_model: bool
) -> dict[Table, Unused | SetAside]:
    left = (table for table in contents.layout.tables if table not in used and table.kind not in _ALWAYS_READ)
    return {table: _why_unused(table, is_narrowed, runs_model) for table in left} | {**contents.layout.set_aside}


def _why_nothing_runs(contents: Contents, signs: FormulaSigns) -> tuple[Problem, ...]:
    """Of a book that is no model. Empty if it has tables to run."""
    has_tables = contents.projects or contents.scenario_tables
    if awaits_ranges(contents, signs) and not has_tables:
        return (unfilled(contents),)
    if decisions := contents.decisions.cells:
        return *signs.absence, Problem(decisions[0].cell.place, _NO_MODEL)
    is_record = contents.layout.of(TableKind.TRACK_RECORD) and not signs.absence
    return () if has_tables or is_record else tuple(signs.absence or nothing_to_run(contents, signs))


def asked_for(projects: Sequence[ProjectTables], options: Options) -> list[ProjectTables]:
    """The projects that may give a scenario which is asked for. Its name may add to theirs: `Steps mitigated`."""

    def match(project: ProjectTables, wanted: str) -> int:
        names = map(caseless, (project.name, *project.scenario_names))
        return max((len(name) for name in names if caseless(wanted).startswith(name)), default=0)

    best = {wanted: max((match(project, wanted) for project in projects), default=0) for wanted in options.scenarios}
    return [
        project for project in projects if any(0 < length == match(project, wanted) for wanted, length in best.items())
    ]


def nothing_to_run(contents: Contents, signs: FormulaSigns) -> Sequence[Problem]:
    """The errors for a book with nothing to run, which point at the blocks that came nearest."""
    aside = [
        Problem(table.place, f"There is nothing to run. This looks like a {table.kind} table, but {reason}")
        for table, reason in contents.layout.set_aside.items()
        if reason is not SetAside.NO_CELLS
    ]
    found = contents.layout
    reasons = [*aside[:5], *(miss.problem() for miss in found.near_misses[:5]), *signs.pasted]
    if not aside and not found.near_misses and not any(problem.place for problem in signs.pasted):
        reasons += (miss.problem() for miss in found.far_misses[:5])
        if found.far_misses and not signs.draws:
            reasons[0] = replace(reasons[0], message=f"{_NOT_RANDOM}. {reasons[0].message}")
    return reasons or [Problem(None, _NO_TABLE)]


def _why_unused(table: Table, is_narrowed: bool, runs_model: bool) -> Unused:
    if runs_model and table.kind is TableKind.CORRELATIONS:
        return Unused.READ_BY_FORMULAS
    if is_narrowed:
        return Unused.NOT_ASKED_FOR
    return Unused.MODEL_RUNS if runs_model else Unused.SERVES_NOTHING


def _left_out(
    unused: Mapping[Table, Unused | SetAside], spare: Collection[Table], feeding: Collection[Table], runs_model: bool
) -> list[Problem]:
    """Headers alone leave nothing out, and a `spare` matrix may be one that RiskCorrmat reads."""
    tables = (table for table in unused if table.rows and not (table in spare and table.shape == "matrix"))
    tables = (table for table in tables if table.kind is not TableKind.RANGES or gives_ranges(table) or not runs_model)
    return [
        _set_aside(table, unused[table], runs_model and table in feeding)
        for table in tables
        if unused[table] is not Unused.NOT_ASKED_FOR
    ]


def _set_aside(table: Table, reason: Unused | SetAside, feeds_model: bool) -> Problem:
    if feeds_model and table.kind is not TableKind.CORRELATIONS:
        return Problem(table.place, "This table holds the formulas' assumptions, so its rows are not added up")
    message = f"This looks like a {table.kind} table, but is set aside: {reason}"
    if reason in (SetAside.BESIDE_MODEL, SetAside.UNREADABLE, SetAside.RIVALS):
        message += f'. If it is one, give --read "{table.where}={table.kind.lower()}"'
    return Problem(table.place, message, not_counted=True)


def _skipped(miss: Miss) -> Problem:
    problem = miss.problem()
    return replace(problem, message=f"This table is skipped. {problem.message}", not_counted=True)


def _names_a_model(table: ScenarioTable) -> bool:
    return any(squash(str(row.model.value)) in map(squash, MODEL_NAMES) for row in table.rows)


def _unused_draws(contents: Contents, signs: FormulaSigns) -> list[Problem]:
    """A warning at the first draw that no table reads, such as one in the owner's own column of trial values."""
    unread = (place for place in signs.draws if place and not any(_reads(t, place) for t in contents.layout.tables))
    place = contents.input_cells[0].cell.place if contents.input_cells else next(unread, None)
    message = "The workbook's own formulas are not simulated, since it has a table to run and marks no output"
    advice = "to simulate them, name a cell with --output-cell"
    return [Problem(place, f"{message}; {advice}", not_counted=True)] if place else []


def _reads(table: Table, place: Place) -> bool:
    if not table.where.holds(place):
        return False
    column = place.row if table.is_across else place.column
    is_estimate = table.kind in (TableKind.STEPS, TableKind.RISKS)
    return not is_estimate or any(header.index == column for header in table.columns.values())
