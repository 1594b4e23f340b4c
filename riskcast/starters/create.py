"""Make a new workbook from a template."""

from collections.abc import Mapping
from pathlib import Path

from riskcast.problems import refusal
from riskcast.spelling import did_you_mean
from riskcast.starters import named
from riskcast.starters.budget import BUDGET
from riskcast.starters.cash_flow import CASH_FLOW
from riskcast.starters.design import Design
from riskcast.starters.new_file import new_path, write_new
from riskcast.starters.project import PROJECT
from riskcast.starters.writer import workbook_bytes

DESIGNS: Mapping[str, Design] = {
    "budget": BUDGET,
    "project": PROJECT,
    "model": CASH_FLOW,
    "integrals": named.INTEGRALS,
    "games": named.GAMES,
    "sampling": named.SAMPLING,
    "queue": named.QUEUE,
    "neutron": named.NEUTRON,
    "options": named.OPTIONS,
}


def new_workbook(template: str, path: Path | None, button: bool) -> Path:
    """Write the template at `path`, in it if it is a folder, or here. An existing file is never replaced."""
    name = template.casefold()
    if name not in DESIGNS:
        hint = did_you_mean(name, DESIGNS) or f"; choose from {', '.join(DESIGNS)}"
        raise refusal(None, f"there is no template '{template}'{hint}")
    if button:
        target = new_path(path, f"{name}.xlsm", "a workbook with a button")
    else:
        target = new_path(path, f"{name}.xlsx", "a workbook without --button")
    write_new(target, workbook_bytes(DESIGNS[name]))
    return target
