"""A prepared book, checked against its file: the owner's totals, and the numbers that nothing reads."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from riskcast.core.checks import Replay, TotalCheck
from riskcast.core.collector import without_collections
from riskcast.core.problems import Problems
from riskcast.models.scenario import Scenario
from riskcast.pipeline.preparation import Prepared
from riskcast.tables.checking.passed_over import passed_over
from riskcast.tables.checking.unread import unread_blocks
from riskcast.tables.checking.unread_calendars import unread_calendar_rows
from riskcast.tables.values import BookCells

if TYPE_CHECKING:
    from riskcast.models.programme.scenario import ProgrammeScenario
    from riskcast.models.project.scenario import ProjectScenario
    from riskcast.tables.checking.counted import Priced


def checks_of(scenario: Scenario) -> tuple[TotalCheck, ...] | None:
    """The scenario's checks against the owner's totals; None unless it is of projects or of formulas."""
    if scenario.kind == "formula":
        return replay.outputs if (replay := replay_of(scenario)) else ()
    if scenario.kind == "programme":
        return cast("ProgrammeScenario", scenario).programme.checks
    return cast("ProjectScenario", scenario).project.checks if scenario.kind == "project" else None


def replay_of(scenario: Scenario) -> Replay | None:
    """A formula model's replay of the file's stored trial; None for a variant of it, or another kind of scenario."""
    return getattr(scenario, "replay", None)


@without_collections()
def checked(book: Prepared) -> Prepared:
    """The book with its checks and unread blocks. One with errors is left alone: faults leave cells unread."""
    if book.errors:
        return book
    cells, layout, problems = book.cells, book.layout, Problems()
    scenarios = _with_checks(book, cells, problems)
    read = {f"{reading.sheet}!{reading.range}" for reading in book.readings}
    used = [table for table in layout.tables if table in layout.rows or str(table.where) in read]
    blocks = unread_blocks(cells.index, layout, used, any(scenario.kind == "formula" for scenario in scenarios))
    projects = (cast("ProjectScenario", scenario).project for scenario in scenarios if scenario.kind == "project")
    names = (item.name for project in projects for item in project.steps + project.risks)
    problems.add(passed_over(blocks, names, layout, cells, book.warnings))
    problems.add(unread_calendar_rows(blocks, used, layout, cells))
    order = {sheet.name: position for position, sheet in enumerate(book.book.sheets)}
    warnings = sorted(
        dict.fromkeys((*book.warnings, *problems.warnings)),
        key=lambda problem: (order.get(problem.place.sheet, 0), *problem.place[1:]) if problem.place else (),
    )
    return replace(book, scenarios=scenarios, warnings=tuple(warnings), unread=tuple(block.where for block in blocks))


def _with_checks(book: Prepared, cells: BookCells, problems: Problems) -> tuple[Scenario, ...]:
    if not any(scenario.kind == "project" for scenario in book.scenarios):
        return book.scenarios
    from riskcast.models.project.scenario import ProjectScenario
    from riskcast.tables.checking.against_file import check_totals

    projects = {scenario.name: scenario for scenario in book.scenarios if isinstance(scenario, ProjectScenario)}
    # A mitigated project has the rows of its first form, and so its checks.
    first = {
        name: scenario.project.mitigates if scenario.project.mitigates in projects else name
        for name, scenario in projects.items()
    }
    priced = [_priced(scenario) for name, scenario in projects.items() if first[name] == name]
    checks = check_totals(priced, book.layout, cells, problems)
    for name, project_scenario in projects.items():
        project = replace(
            project_scenario.project, checks=(*project_scenario.project.checks, *checks[first[name] or name])
        )
        projects[name] = replace(project_scenario, project=project)
    return tuple(
        projects.get(scenario.name, scenario) if scenario.kind == "project" else scenario for scenario in book.scenarios
    )


def _priced(scenario: "ProjectScenario") -> "Priced":
    from riskcast.models.project.cost.ledger import base_costs
    from riskcast.tables.checking.counted import Priced

    project, ledger, schedule = scenario.project, scenario.model.ledger, scenario.model.schedule
    planned = float(schedule.plan.end.item()) if schedule and not project.linked else None
    costs = base_costs(project, every_branch=True)
    unplanned = math.fsum(costs) - math.fsum(base_costs(project))
    return Priced(project, costs, math.fsum(ledger.bases) + unplanned if ledger else 0.0, planned)
