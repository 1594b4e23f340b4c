"""Reads the tables or formulas that were chosen to run, and builds a scenario of each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from riskcast.core.problems import InputError, Problem, Problems
from riskcast.models.scenario import Scenario
from riskcast.models.spreadsheet.detection.signs import FormulaSigns
from riskcast.pipeline.choosing.choice import RunChoice, asked_for, nothing_to_run
from riskcast.pipeline.options import Options
from riskcast.tables.contents import Contents, ProjectTables
from riskcast.tables.meanings import TableKind
from riskcast.tables.records import ScenarioRow, TableReading
from riskcast.tables.values import BookCells, TableCells
from riskcast.text.names import caseless, made_unique
from riskcast.text.spelling import did_you_mean

if TYPE_CHECKING:
    from riskcast.models.record.scenario import ByRecordScenario
    from riskcast.project.definition import Project
    from riskcast.project.track_record import TrackRecord


class ScenarioBuilder:
    """The maker of one choice's scenarios, which keeps how their tables were read.

    Each family of models is imported only when it is needed.
    """

    def __init__(
        self, cells: BookCells, contents: Contents, signs: FormulaSigns, options: Options, problems: Problems
    ) -> None:
        self._cells, self._contents, self._signs = cells, contents, signs
        self._options, self._problems = options, problems
        self.readings = dict(contents.readings)
        self.bill_readings: list[TableReading] = []
        self.projects: list[Project] = []
        self.by_record: list[ByRecordScenario] = []  # whether or not they are asked for

    def scenarios(self, choice: RunChoice) -> list[Scenario]:
        record = self._record(choice) if choice.records else None
        scenarios = [
            *(self._projects(choice, record) if choice.projects else self._record_alone(record)),
            *(self._models(choice) if choice.runs_model else ()),
        ]
        rows = self._rows(choice, [scenario.name for scenario in scenarios])
        self._check_wanted([*(scenario.name for scenario in scenarios), *(row.name for row in rows)])
        scenarios = [scenario for scenario in scenarios if self._options.asks_for(scenario.name)]
        if rows := [row for row in rows if self._options.asks_for(row.name)]:
            from riskcast.models.textbook.scenario import named_scenarios

            scenarios += named_scenarios(rows, self._cells.book, self._problems)
        if not scenarios and not self._problems.errors_so_far:
            raise InputError(nothing_to_run(self._contents, self._signs))
        return scenarios

    def _record(self, choice: RunChoice) -> TrackRecord | None:
        from riskcast.tables.readers.track_record import read_track_record

        tables = [TableCells(table, self._cells) for table in choice.records]
        record = read_track_record(tables, self._problems)
        self.readings |= {values.table: values.reading() for values in tables}
        return record

    def _record_alone(self, record: TrackRecord | None) -> Sequence[Scenario]:
        if not record:
            return []
        from riskcast.models.record.scenario import RatioScenario

        settings = self._contents.settings((), self._problems)
        return [RatioScenario(record.chosen_by(settings, self._problems), settings)]

    def _projects(self, choice: RunChoice, record: TrackRecord | None) -> Sequence[Scenario]:
        from riskcast.models.project.scenario import project_scenarios
        from riskcast.project.scenarios import checked_projects
        from riskcast.tables.readers.projects import read_projects

        found, asked = Problems(), asked_for(choice.projects, self._options) or choice.projects
        read = read_projects
        if bills := [project.bill for project in choice.projects if project.bill]:
            from riskcast.tables.bill.draft import read_bills
            from riskcast.tables.bill.reading import bill_readings

            read, self.bill_readings = read_bills, [reading for bill in bills for reading in bill_readings(bill)]
        drafts, readings = read(choice.projects, self._contents, self._cells, found, self._options.range)
        self.readings |= readings
        projects = checked_projects(drafts, found)
        self.projects = projects
        errors = _bearing_on(asked, choice.projects, found.errors)
        self._problems.add(found.warnings, errors)
        if errors:
            return []
        if found.errors:
            places = {table.place for project in asked for table in project.steps or project.risks}
            places |= {project.bill.total for project in asked if project.bill}
            projects = [project for project in projects if project.place in places]
        scenarios = project_scenarios(projects, self._problems, needs_ranges=not record)
        has_ranges = any(scenario.model.inputs for scenario in scenarios)
        if not has_ranges and self._signs.absence:
            raise InputError(self._signs.absence)
        if record:
            from riskcast.pipeline.by_record import scenarios_by_record

            self.by_record = scenarios_by_record(record, scenarios, self._problems)
        return [*scenarios, *self.by_record] if has_ranges else [*self.by_record, *scenarios]

    def _models(self, choice: RunChoice) -> Sequence[Scenario]:
        from riskcast.models.spreadsheet.variants import formula_scenarios
        from riskcast.pipeline.model_tables import ModelTables

        tables = ModelTables(self._cells, self._contents, choice.correlations, self._options.output_cells)
        try:
            scenarios = formula_scenarios(self._cells.book, tables.request, self._problems)
        except InputError as error:
            self._problems.absorb(error)
            return []
        finally:
            self.readings |= tables.readings
        if problem := next(filter(None, (getattr(scenario, "problem", None) for scenario in scenarios)), None):
            table = self._contents.layout.of(TableKind.DECISIONS)[-1]
            self.readings[table] = replace(self.readings[table], understood=problem.lines)
        return scenarios

    def _rows(self, choice: RunChoice, taken: Sequence[str]) -> list[ScenarioRow]:
        shared = self._contents.settings((), self._problems)
        if choice.is_model or self._contents.projects:
            # These are in the project's money, which means nothing to a textbook model.
            shared = replace(shared, bin_start=None, bin_width=None, precision=None)
        rows = [row for table in choice.scenario_tables for row in table.rows]
        names = made_unique([*taken, *(row.name for row in rows)])[len(taken) :]
        self._problems.add(warning for table in choice.scenario_tables for warning in table.warnings)
        wanted = set(map(caseless, self._options.scenarios))
        if not wanted or not wanted <= set(map(caseless, (*taken, *names))):
            self._problems.add(errors=[error for table in choice.scenario_tables for error in table.errors])
        return [
            replace(row, name=name, settings=self._options.flags.over(row.settings.over(shared)))
            for row, name in zip(rows, names, strict=True)
        ]

    def _check_wanted(self, names: Sequence[str]) -> None:
        listed = (name for project in self._contents.projects for name in (project.name, *project.scenario_names))
        known = list(dict.fromkeys((*names, *listed)))
        for wanted in self._options.scenarios if not self._problems.errors_so_far else ():
            if caseless(wanted) not in map(caseless, names):
                hint = did_you_mean(wanted, known) or f"; the scenarios are {', '.join(known[:12]) or 'named Model'}"
                self._problems.error(None, f"There is no scenario '{wanted}'{hint}")


def _bearing_on(
    asked: Sequence[ProjectTables], read: Sequence[ProjectTables], errors: Sequence[Problem]
) -> list[Problem]:
    """The errors, less those in tables that only other scenarios use."""
    others = {table for project in read for table in project.all} - {
        table for project in asked for table in project.all
    }
    return [error for error in errors if not (at := error.place) or not any(t.where.holds(at) for t in others)]
