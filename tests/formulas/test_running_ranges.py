"""A range that grows, shrinks or slides gives what it gives alone, for steps in proportion to its rows."""

import numpy as np
import pytest

from riskcast.cells.book import Area
from riskcast.core.problems import Place, Problems, column_letters
from riskcast.formulas.compiling import running_ranges, stretches
from riskcast.formulas.compiling.compiler import Compiler
from riskcast.formulas.functions.folds import FOLDS
from riskcast.formulas.program import Program, Slot
from riskcast.formulas.references import CellSet, Region, Walk
from riskcast.formulas.values.encoding import rearranged, to_plains
from riskcast.models.spreadsheet.inputs.draws import Draw, Supply
from riskcast.models.spreadsheet.inputs.probing import HeldBlock
from riskcast.models.spreadsheet.inputs.risk_functions import RiskFunctions
from tests.workbooks import book_in_memory

ROWS, TRIALS = 60, 32
SHAPES = {
    "growing": lambda r, rows: f"A$1:A{r}",
    "shrinking": lambda r, rows: f"A{r}:A${rows}",
    "sliding": lambda r, rows: f"A{r}:A{r + 19}",
    "striding over two columns": lambda r, rows: f"A{3 * r}:B{3 * r + 19}",
    "by OFFSET": lambda r, rows: f"OFFSET(A1,0,0,{r})",
}
UNTIDY = ("=RAND()", 2, '=IF(RAND()<0.5,"no",RAND())', None, "text", "=RAND()<0.5", "=-RAND()", True)
CONTENTS = {
    "numbers": lambda r: "=RAND()+0.4",
    "fixed": lambda r: r % 7 / 3 + 0.1,
    "untidy": lambda r: UNTIDY[r % len(UNTIDY)] if r > 25 else "text",
    "errors": lambda r: f"=IF(RAND()<0.02,{'NA()' if r % 2 else '1/0'},RAND())",
}


def compiled(rows, places):
    compiler = Compiler(book_in_memory(M=rows), RiskFunctions(False, 0), Problems())
    return compiler, [compiler.cell(compiler.sheets.ref(place)) for place in places]


def values_of(rows, places):
    compiler, operands = compiled(rows, places)
    program = Program(compiler.builder, [operand for operand in operands if isinstance(operand, Slot)])
    names = [function.name for function in program.functions if isinstance(function, Draw)]
    numbers = {name: np.random.default_rng(list(name.encode())).random(TRIALS) for name in names}
    with np.errstate(all="ignore"):
        found = iter(program.run(Supply(HeldBlock(0.5, TRIALS), {}, numbers)))
    values = (next(found) if isinstance(operand, Slot) else operand for operand in operands)
    return [plain for value in values for plain in to_plains(rearranged(value, lambda a: np.broadcast_to(a, TRIALS)))]


def filled(name, shape, contents, count):
    criterion = ',">0.6"' * (name == "COUNTIF")
    rows = [
        [CONTENTS[contents](r), CONTENTS[contents](r + 1), f"={name}({SHAPES[shape](r, count)}{criterion})"]
        for r in range(1, count + 1)
    ]
    return rows, [Place("M", r, 3) for r in range(1, count + 1)]


@pytest.mark.parametrize("contents", CONTENTS)
@pytest.mark.parametrize(
    ("name", "shape"), [*((name, "sliding") for name in FOLDS), *(("AVERAGE", s) for s in SHAPES if s != "sliding")]
)
def test_it_gives_what_each_range_gives_alone(monkeypatch, name, shape, contents):
    rows, places = filled(name, shape, contents, ROWS)
    together, backwards = values_of(rows, places), values_of(rows, places[::-1])
    monkeypatch.setattr(running_ranges, "_SHORTEST", 10**9)
    for found, order in ((together, places), (backwards, places[::-1])):
        assert found == [pytest.approx(x, rel=1e-10) if type(x) is float else x for x in values_of(rows, order)]


@pytest.mark.parametrize("contents", ["numbers", "errors", "untidy"])
@pytest.mark.parametrize("is_down", [True, False])
@pytest.mark.parametrize(
    "call", ['COUNTIF({0},">"&{1})', "NPV(0.1,{0})", "MEDIAN({0})", "MATCH({1},{0},0)", "SUM({0},1)"]
)
def test_ranges_made_of_shared_stretches_hold_their_own_cells(monkeypatch, call, is_down, contents):
    def address(at):
        return f"A{at}" if is_down else f"{column_letters(at)}1"

    monkeypatch.setattr(stretches, "_LENGTH", 4)
    cells = [CONTENTS["numbers" if 30 < at < 45 else contents](at) for at in range(1, ROWS + 1)]
    calls = ["=" + call.format(f"{address(at // 3 + 1)}:{address(at)}", address(at)) for at in range(1, ROWS + 1)]
    rows = list(zip(cells, calls, strict=True)) if is_down else [cells, calls]
    places = [Place("M", *((at, 2) if is_down else (2, at))) for at in range(1, ROWS + 1)]
    together = values_of(rows, places)
    assert compiled(rows, places)[0]._stretches._slots
    monkeypatch.setattr(stretches, "_FEWEST_RANGES", 10**9)
    assert together == [pytest.approx(x, rel=1e-10) if type(x) is float else x for x in values_of(rows, places)]


def test_a_sum_runs_across_too():
    columns = range(1, ROWS + 1)
    rows = [list(columns), [f"=SUM($A1:{column_letters(c)}1)" for c in columns]]
    assert values_of(rows, [Place("M", 2, c) for c in columns])[::TRIALS] == [c * (c + 1) / 2 for c in columns]


@pytest.mark.parametrize("shape", ["growing", "shrinking", "sliding", "by OFFSET"])
def test_the_work_is_in_proportion_to_the_rows(shape):
    compiler, _ = compiled(*filled("SUM", shape, "numbers", 500))
    assert sum(len(step.arguments) for step in compiler.builder.steps) < 15 * 500


def test_a_walk_and_a_count_miss_no_cell():
    random = np.random.default_rng(1)
    compiler, _ = compiled([[1 if x < 0.7 else None for x in row] for row in random.random((30, 30))], [])
    sheet, walk, walked, expected = compiler.sheets.named("M"), Walk(), set(), set()
    cells = CellSet(compiler.sheets.ref(Place("M", *at)) for at in sheet.cells)
    for start, length, side in random.integers(1, [20, 12, 3], (60, 3)).tolist():
        for area in (Area(start, side, start + length, 2), Area(side + 20, start, 22, start + length)):
            region = Region(sheet, area)
            walked.update(walk.further(region))
            expected.update(region.filled())
            assert walked == expected and cells.count_in(region) == len(list(region.filled()))
