"""Workbooks held in memory, and runs of them."""

import numpy as np

from riskcast.cells.book import Book, Cell, Formula, Sheet
from riskcast.engine.runner import Runner
from riskcast.forecast import check
from riskcast.options import Options
from riskcast.settings import Settings

FOUR_STEPS = [
    ["Step", "Lower", "Upper"],
    ["Planning", 500, 1500],
    ["Laboratory time", 1000, 5000],
    ["Interpretation", 500, 1500],
    ["Future planning", 500, 2000],
]


def book(**sheets):
    return Book("benchmark", [Sheet(name, dict(_cells(rows))) for name, rows in sheets.items()])


def _cells(rows):
    for row, values in enumerate(rows, 1):
        for column, value in enumerate(values, 1):
            if isinstance(value, str):
                yield (row, column), Cell(None, Formula(value[1:], row, column)) if value[0] == "=" else Cell(value)
            elif value is not None:
                yield (row, column), Cell(float(value))


def scenario_table(**row):
    return [[name.replace("_", " ") for name in row], list(row.values())]


def prepared(workbook, **settings):
    ready = check(workbook, Options(Settings(**settings)))
    if ready.errors:
        raise SystemExit("\n".join(map(str, ready.errors)))
    return ready.scenarios[0]


def run(scenario, workers=1):
    """With every statistic that a report shows."""
    with Runner(workers) as runner, np.errstate(all="ignore"):
        return scenario.run(runner)


def pert_ranges(count):
    """Lower, likely and upper, with a shape of its own for each."""
    random = np.random.default_rng(1)
    lower = random.uniform(50, 150, count)
    width = random.uniform(20, 200, count)
    return np.stack([lower, lower + width * random.uniform(0.1, 0.6, count), lower + width], axis=1)


def pert_shapes(lower, likely, upper):
    return 1 + 4 * (likely - lower) / (upper - lower), 1 + 4 * (upper - likely) / (upper - lower)


def pert_steps(ranges):
    rows = ([f"Item {number}", *own, "pert"] for number, own in enumerate(ranges.tolist()))
    return [["Step", "Lower", "Likely", "Upper", "Distribution"], *rows]


def write(path, **sheets):
    import xlsxwriter

    with xlsxwriter.Workbook(path) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for row, values in enumerate(rows):
                sheet.write_row(row, 0, values)
    return str(path)
