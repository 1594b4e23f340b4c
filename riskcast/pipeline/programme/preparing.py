"""Prepares a book that lists projects: reads each, joins them, and builds the programme's scenarios."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from riskcast.core.formatting import first_few
from riskcast.core.problems import InputError, Place, Problems, refusal
from riskcast.core.settings import DEFAULT_SEED, Settings
from riskcast.history.sheet import History
from riskcast.models.programme.scenario import ProgrammeScenario, programme_scenario
from riskcast.models.project.cost.cash_flow import months_of_plan, readable_period
from riskcast.models.record.scenario import ByRecordScenario, CostBasis
from riskcast.models.scenario import Scenario
from riskcast.pipeline.by_record import cost_remainder
from riskcast.pipeline.options import Options
from riskcast.pipeline.preparation import Prepared
from riskcast.pipeline.programme.project_files import Checker, ProjectFile, read_project
from riskcast.pipeline.programme.sharing import escalated, in_one_money, is_dated, with_shared_risks
from riskcast.project.programme import PROGRAMME, Programme
from riskcast.project.track_record import TrackRecord
from riskcast.tables.contents import Contents
from riskcast.tables.layout.columns.programme import with_project_column
from riskcast.tables.layout.record import Layout
from riskcast.tables.layout.rows.sorting import with_rows
from riskcast.tables.meanings import TableKind
from riskcast.tables.readers.money.currencies import warn_of_foreign_target
from riskcast.tables.readers.programme import READ_BY_PROGRAMME, ProgrammeReader
from riskcast.tables.readers.track_record import read_track_record
from riskcast.tables.values import BookCells
from riskcast.text.names import caseless

_PROGRAMMES_SETTINGS = {
    *("trials", "seed", "sampler", "confidence", "project_confidence", "precision", "bin_start", "bin_width"),
    *("target_cost", "deadline", "deadline_unit", "data_date", "baseline", "period", "year_starts"),
    *("distribution", "time_unit", "currency", "currency_scale", "record_class", "title"),
}
_FARTHEST_BUDGET = 10  # times the base, or that part of it


def prepared_programme(
    contents: Contents, cells: BookCells, options: Options, history: History, problems: Problems, check: Checker
) -> Prepared:
    """The programme and, with a track record, its second opinion. Errors are returned, and not raised."""
    layout = replace(contents.layout, tables=tuple(map(with_project_column, contents.layout.tables)))
    layout = with_rows(layout, layout.of(TableKind.RISKS), cells)
    settings = contents.settings([sheet.name for sheet in cells.book.sheets], problems)
    reader, files = ProgrammeReader(layout, cells, settings, problems), list[ProjectFile]()
    scenarios, by_record = list[Scenario](), list[ByRecordScenario]()
    try:
        place = layout.of(TableKind.PROGRAMME)[0].place
        if (folder := cells.book.folder) is None:
            raise refusal(place, "Save this workbook in a folder on this computer, from which the paths can count")
        escalation, escalated_at = reader.escalation()
        flags = Settings(distribution=options.flags.distribution, shares_escalation=bool(escalated_at) or None)
        asked = Options(flags, range=options.range)
        files += filter(None, [read_project(listed, folder, asked, check, problems) for listed in reader.projects()])
        record = read_track_record(reader.opened(TableKind.TRACK_RECORD), problems)
        problems.raise_errors()
        projects, terms = in_one_money(files, reader, settings, problems)
        if escalation and escalated_at:
            projects = escalated(projects, files, escalation, escalated_at, problems)
        projects, risks = with_shared_risks(projects, terms, problems)
        governing = _governing(settings, files, projects[0].currency.scale, place, problems)
        problems.raise_errors()
        checks = tuple(
            replace(total, cell=total.cell.within(file.listed.workbook.text))
            for file in files
            for total in file.scenario.project.checks
        )
        programme = Programme(place, tuple(projects), tuple(risks), governing, checks)
        scenario = programme_scenario(programme, [file.scenario.ties for file in files])
        by_record += [_by_record(scenario, record, problems)] if record else []
        _warn_of_independence(scenario, files, problems)
        _warn_of_far_budget(scenario, problems)
        warn_of_foreign_target(governing, programme.currency.symbol, problems)
        _warn_of_overdue(scenario, problems)
        ranked: list[Scenario] = [scenario, *by_record] if scenario.model.inputs else [*by_record, scenario]
        scenarios = _asked_for(ranked, options)
    except InputError as error:
        problems.absorb(error)
    _warn_of_unused(layout, settings, problems)
    problems.add((*layout.warnings, *cells.old_results_read()))
    read = {**contents.readings, **reader.readings}
    return Prepared(
        cells,
        tuple(scenarios),
        DEFAULT_SEED if settings.seed is None else settings.seed,
        layout,
        tuple(read[table] for table in layout.tables if table in read),
        problems.warnings,
        problems.errors,
        history,
        settings.title,
        by_record=tuple(by_record),
        project_files={file.path: file.fingerprint for file in files},
    )


def _governing(
    settings: Settings, files: Sequence[ProjectFile], scale: float, place: Place, problems: Problems
) -> Settings:
    """The programme's settings, with the dates and the period that its projects give it."""
    settings = replace(settings, target_cost=settings.target_cost and settings.target_cost.in_scale(scale))
    chosen = {file.listed.name: file.scenario.project.settings for file in files}
    updated = {name: found.data_date for name, found in chosen.items() if found.data_date}
    if len({when.date() for when in updated.values()}) > 1:
        oldest, newest = min(updated, key=updated.__getitem__), max(updated, key=updated.__getitem__)
        message = f"The projects' Data dates differ, from {updated[oldest].date()} ({oldest}) to"
        problems.warn(place, f"{message} {updated[newest].date()} ({newest}); each is taken as it stands")
    settings = replace(
        settings,
        data_date=settings.data_date or max(updated.values(), default=None),
        start_date=min(filter(None, (found.start_date for found in chosen.values())), default=None),
    )
    undated = [file.listed.name for file in files if not is_dated(file)]
    if settings.deadline is not None and (undated or not isinstance(settings.deadline, date)):
        message = "A programme's Deadline must be a date, and needs a Start date and durations in every project"
        problems.error(settings.places.get("deadline"), message)
    if undated and len(undated) < len(files):
        message = "The programme has no finish date and no cash flow, for want of a Start date and durations in"
        problems.warn(place, f"{message} {first_few(undated, 8)}")
    if undated:
        return settings
    plans = [months_of_plan(schedule) for file in files if (schedule := file.scenario.model.schedule)]
    months = max(plan.stop for plan in plans) - min(plan.start for plan in plans)
    years = settings.year_starts or next(filter(None, (found.year_starts for found in chosen.values())), None)
    return replace(settings, period=settings.period or readable_period(months), year_starts=years)


def _by_record(scenario: ProgrammeScenario, record: TrackRecord, problems: Problems) -> ByRecordScenario:
    programme, model = scenario.programme, scenario.model
    parts = tuple(filter(None, (cost_remainder(member.name, member.model) for member in model.members)))
    if not parts:
        raise refusal(record.place, "No project has a base cost, so there is nothing for this record to multiply")
    settings = programme.settings
    target = settings.target_cost.amount if settings.target_cost else None
    base = math.fsum(member.base for member in model.members)
    basis = CostBasis(parts, base, programme.currency, target, model.spent, model.is_escalated, model.price_date)
    return ByRecordScenario(f"{PROGRAMME} by record", PROGRAMME, record.chosen_by(settings, problems), settings, basis)


def _asked_for(scenarios: Sequence[Scenario], options: Options) -> list[Scenario]:
    names = [scenario.name for scenario in scenarios]
    if unknown := [wanted for wanted in options.scenarios if caseless(wanted) not in map(caseless, names)]:
        raise refusal(None, f"There is no scenario '{unknown[0]}'; the scenarios are {', '.join(names)}")
    return [scenario for scenario in scenarios if options.asks_for(scenario.name)]


def _warn_of_independence(scenario: ProgrammeScenario, files: Sequence[ProjectFile], problems: Problems) -> None:
    if len(files) > 1 and scenario.model.inputs and not scenario.model.shares_draws:
        problems.warn(
            scenario.programme.place,
            "Nothing uncertain is shared, so the projects are independent, which understates the budget if they "
            "tend to overrun together; add a Risks table, or a range of Escalation, to this workbook",
        )
    first: dict[object, ProjectFile] = {}
    for file in files:
        if (same := first.setdefault((file.path.resolve(), file.scenario.name), file)) is not file:
            message = f"This is also the workbook of {same.listed.name}, so it counts twice, as independent projects"
            problems.warn(file.listed.workbook.place, message)


def _warn_of_far_budget(scenario: ProgrammeScenario, problems: Problems) -> None:
    settings, unit = scenario.programme.settings, scenario.programme.currency
    base = math.fsum(member.base for member in scenario.model.members)
    if (
        settings.target_cost
        and base
        and not 1 / _FARTHEST_BUDGET < settings.target_cost.amount / base < _FARTHEST_BUDGET
    ):
        taken, planned = (f"{unit.prefix}{amount:,.10g}{unit.suffix}" for amount in (settings.target_cost.amount, base))
        message = f"This is taken as {taken}, which is far from the base of {planned}"
        problems.warn(settings.places.get("target_cost"), f"{message}; if it is in another unit, type that, as in 1.2M")


def _warn_of_overdue(scenario: ProgrammeScenario, problems: Problems) -> None:
    settings = scenario.programme.settings
    for member in scenario.model.members:
        end = member.model.dates.planned_end if member.model.dates else None
        is_open = any(step.duration and not step.timing.is_finished for step in member.model.project.steps)
        if is_open and end and settings.data_date and end < settings.data_date.date():
            problems.warn(
                settings.places.get("data_date") or scenario.programme.place,
                f"{member.name} is unfinished, yet is planned to end on {end}, before the programme's Data date; "
                "its work is not moved, so update its progress and its own Data date",
            )


def _warn_of_unused(layout: Layout, settings: Settings, problems: Problems) -> None:
    for table in layout.tables:
        if table.rows and table.kind not in (*READ_BY_PROGRAMME, TableKind.SETTINGS):
            hint = "; to count it, save it as a workbook of its own, and list that" * (table.kind is TableKind.STEPS)
            problems.leave_out(table.place, f"A programme's workbook does not use a {table.kind} table{hint}")
    for table, reason in layout.set_aside.items():
        if table.rows:
            problems.leave_out(table.place, f"This looks like a {table.kind} table, but is set aside: {reason}")
    for miss in (miss.problem() for miss in layout.near_misses):
        problems.leave_out(miss.place, f"This table is skipped. {miss.message}", *miss.remedies)
    for name, place in settings.places.items():
        if name not in _PROGRAMMES_SETTINGS:
            problems.leave_out(place, "This setting is not used, since each project keeps its own")
