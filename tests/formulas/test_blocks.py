"""Which formulas a draw may reach, as told from their text."""

import pytest

from riskcast.cells.book import Area, Cell, Formula
from riskcast.core.problems import Place
from riskcast.formulas.blocks import filled_blocks
from riskcast.formulas.index import formula_index
from tests.workbooks import book_in_memory


def random_cells(book, *inputs):
    index = formula_index(book)
    return {str(ref.place) for ref in filled_blocks(index).may_be_random(map(index.sheets.ref, inputs))}


@pytest.mark.parametrize(
    "formula",
    [
        "=M!C3*2",
        "=SUM(M!C:C)",
        "=SUM(M:N!C3)",
        "=OFFSET(M!A1,2,2)",
        "=SUMIF(N!A1:A9,1,M!C1)",
        "=SUM(M!A1:INDEX(M!E1:E9,5))",
        '=INDIRECT("M!C"&3)',
        "=Drawn+1",
        "=Draws",
        "=_xll.RiskMean(N!A1)",
    ],
)
def test_every_way_to_a_draw_is_seen(formula):
    book = book_in_memory(S=[[formula, "=A1+1", "=N!A1+1"]], M=[[1], [], [None, None, "=RAND()"]], N=[[1]])
    book.names |= {"Drawn": "M!$C$3", "Draws": "RAND()*2"}
    assert random_cells(book) == {"S!A1", "S!B1", "M!C3"}


def test_a_block_is_reached_through_any_of_its_cells():
    book = book_in_memory(S=[[1], *[[]] * 48, ["=RAND()"]], T=[["=SUM(S!B1:B3)", "=SUM(S!C1:C99)"]])
    reached, fixed = Formula("A1*2", 1, 2), Formula("$A$1+D1", 1, 3)
    for row in range(1, 100):
        book.sheets[0].cells.update({(row, 2): Cell(None, reached), (row, 3): Cell(None, fixed)})
    assert random_cells(book) == {"S!A50", "T!A1", *(f"S!B{row}" for row in range(1, 100))}
    assert {"S!C1", "T!B1"} <= random_cells(book, Place("S", 70, 4))


def test_an_array_may_spill_into_cells_that_are_empty_in_the_file():
    book = book_in_memory(S=[["=B9+1", None, "=A20+1"]])
    book.sheets[0].cells[2, 2] = Cell(1.0, Formula("SEQUENCE(RANDBETWEEN(1,9))", 2, 2, Area(2, 2, 2, 2)))
    assert random_cells(book) == {"S!A1", "S!B2"}
