"""Criteria on a large random range, which is gathered and converted once."""

import numpy as np
import pytest

from riskcast.formulas.functions.conditional import count_if
from riskcast.formulas.program import SUPPLY, Builder, Program
from riskcast.formulas.values import criteria, derived
from riskcast.formulas.values.criteria import Criterion, meets
from riskcast.formulas.values.encoding import NA, from_plains, rearranged
from riskcast.formulas.values.grids import as_grid

CONTENTS = {
    "whole": [0, 1, 2, -3],
    "fractions": [0.1 + 0.2, 0.3, 1, 2],
    "past two bytes": [1, -32768, 32768, 65537],
    "all kinds": [0, 1, 2, None, True, "", "2", "two"],
}


def picked(plains, shape):
    positions = np.random.default_rng(len(shape)).integers(len(plains), size=shape)
    return rearranged(from_plains(plains), lambda array: array[positions])


@pytest.mark.parametrize("symbol", ["=", "<>", "<", "<=", ">", ">="])
@pytest.mark.parametrize("bounds", [[0, 1, 2], [0.3, 1], [-32768, 1], [1, float(NA)], [1, True, "2", None]])
@pytest.mark.parametrize("contents", CONTENTS)
def test_a_large_range_meets_what_a_small_one_does(monkeypatch, contents, bounds, symbol):
    cells, bound = picked([*CONTENTS[contents], float(NA)], (20, 2, 64)), picked(bounds, (64,))
    quick = meets(cells, Criterion(symbol, bound))
    monkeypatch.setattr(criteria, "_WORTH_KEEPING", np.inf)
    assert np.array_equal(quick, meets(cells, Criterion(symbol, bound)))


@pytest.mark.parametrize("rows", [255, 256, 65_536])
def test_a_count_does_not_overflow(rows):
    before = len(derived._known)
    assert count_if(np.ones((rows, 1, 8)), np.array(1.0)).tolist() == [rows] * 8
    assert len(derived._known) <= before


def test_a_range_is_gathered_once():
    builder = Builder()
    cell = builder.call(np.negative, [SUPPLY])
    counts = [builder.call(count_if, [builder.call(as_grid, [cell], 1), np.array(x)]) for x in (-1.0, -2.0)]
    program = Program(builder, counts)
    assert program.functions.count(as_grid) == 1
    assert np.array_equal(program.run(np.array([1.0, 2, 2])), [[1, 0, 0], [0, 1, 1]])
