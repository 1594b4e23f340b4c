"""Every function against LibreOffice, on fixed values and on values that differ by trial."""

import numpy as np
import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from riskcast.cells.book import ErrorValue
from riskcast.core.problems import InputError, Place
from riskcast.core.settings import Settings
from riskcast.formulas.calculator import Calculator
from riskcast.formulas.functions import FUNCTIONS, SPECIAL_FORMS
from riskcast.pipeline.forecast import forecast
from riskcast.pipeline.options import Options
from tests.formulas.examples import BY_DEFINITION, DATA, FORMULAS, functions_in
from tests.office import convert
from tests.workbooks import book_in_memory

CASES = ((0.37, 2.6), (0.81, 1.2))
FIRST_ROW = 10
ERROR = "some error"


def data_with(first, second):
    return [[first, *DATA[0][1:]], [second, *DATA[1][1:]], *DATA[2:], *[[]] * (FIRST_ROW - 1 - len(DATA))]


@pytest.fixture(scope="module")
def office_values(tmp_path_factory):
    """For each case, each formula's value."""
    path = tmp_path_factory.mktemp("functions") / "functions.xlsx"
    with xlsxwriter.Workbook(path, {"use_future_functions": True}) as workbook:
        for case in CASES:
            sheet = workbook.add_worksheet()
            for row, values in enumerate(data_with(*case)):
                sheet.write_row(row, 0, values)
            for row, formula in enumerate(FORMULAS, FIRST_ROW - 1):
                sheet.write_formula(row, 0, f"={formula}", value="")
    (saved,) = convert([path], "xlsx", path.parent / "saved")
    sheets = openpyxl.load_workbook(saved, data_only=True)
    return [{f: _plain(sheet.cell(row, 1)) for row, f in enumerate(FORMULAS, FIRST_ROW)} for sheet in sheets]


def _plain(cell):
    value = openpyxl.utils.datetime.to_excel(cell.value) if cell.is_date else cell.value
    return ERROR if cell.data_type == "e" else "" if value is None else value


def calculated(formula, case=CASES[0]):
    book = book_in_memory(S=[*data_with(*case), [f"={formula}"]])
    with np.errstate(all="ignore"):
        value = Calculator(book).value(Place("S", FIRST_ROW, 1))
    # LibreOffice has error codes of its own, so only the fact of an error is compared.
    return ERROR if isinstance(value, ErrorValue) else value


def close_to(values):
    return {key: value if isinstance(value, str) else pytest.approx(value, rel=1e-8) for key, value in values.items()}


def test_every_function_has_an_example():
    assert {*FUNCTIONS, *SPECIAL_FORMS} - functions_in([*FORMULAS, *BY_DEFINITION]) == {"ANCHORARRAY"}


def test_on_fixed_values(office_values):
    assert {formula: calculated(formula) for formula in FORMULAS} == close_to(office_values[0])


def test_those_that_libreoffice_lacks():
    assert {formula: calculated(formula) for formula in BY_DEFINITION} == close_to(BY_DEFINITION)


def agreement(cell, value):
    if value == ERROR:
        return f"ISERROR({cell})"
    if isinstance(value, str):
        return f'EXACT({cell},"{value}")'
    value = value or 0
    return f"ABS({cell}-({float(value)!r}))<=1E-8*ABS({float(value)!r})+1E-12"


def disagreeing(expected, trials=32):
    """Each trial takes one of the two cases, and each output is 1 where its formula agrees with that case."""
    rows = data_with(*(f"=IF(A7=0,{first},{second})" for first, second in zip(*CASES, strict=True)))
    rows[6] = ["=RANDBETWEEN(0,1)"]
    for row, formula in enumerate(expected[0], FIRST_ROW):
        first, second = (agreement(f"A{row}", values[formula]) for values in expected)
        rows.append([f"={formula}", f"=IFERROR(1*IF($A$7=0,{first},{second}),0)"])
    cells = [f"S!B{row}" for row in range(FIRST_ROW, len(rows) + 1)]
    found = forecast(book_in_memory(S=rows), Options(Settings(trials=trials), output_cells=(*cells, "S!A7")))
    outputs = found.results[0].outputs
    assert 0 < outputs["S!A7"].mean < 1
    return [formula for formula, cell in zip(expected[0], cells, strict=True) if outputs[cell].mean != 1]


@pytest.mark.parametrize("trials", [32, 2048])  # enough for tables, and for choices without branches
def test_on_values_that_differ_by_trial(office_values, trials):
    assert disagreeing(office_values, trials) == []


ARGUMENTS = st.sampled_from(
    [
        *("0", "1", "2", "-1", "TRUE", '"bee"', "B1", "", "C1:C5", "C1:E5", "{1,2}", "45000"),
        *(
            "A1",
            "A2",
            "INT(A2)",
            "-A2",
            "A1>0.5",
            "1/INT(A2-1)",
            'IF(A1>0.5,"x",3)',
            "A1:A2",
            "A1:B2",
            "A1:A5",
            "A1:C1",
        ),
    ]
)


@given(
    st.sampled_from(sorted({*FUNCTIONS, *SPECIAL_FORMS} - {"NOW", "ANCHORARRAY"})),
    st.lists(ARGUMENTS, max_size=5),
    st.sampled_from([32, 1024]),
)
def test_any_call_gives_in_each_trial_what_it_gives_on_fixed_values(name, arguments, trials):
    function = FUNCTIONS.get(name)
    if function:
        arguments = (arguments + ["A2"] * function.fewest)[: max(min(len(arguments), function.most), function.fewest)]
    formula = f"{name}({','.join(arguments)})"
    try:
        found = disagreeing([{formula: calculated(formula, case)} for case in CASES], trials)
    except InputError as refusal:
        found = [problem for problem in refusal.problems if not problem.cell]
    assert found == []


@pytest.mark.parametrize(
    ("formula", "number"), [("1/0", 2), ('"a"+1', 3), ("INDEX(C1:C5,9)", 4), ("SQRT(-1)", 6), ("MATCH(0,C1:C5)", 7)]
)
def test_errors_have_excels_codes(formula, number):
    assert calculated(f"ERROR.TYPE({formula})") == number
