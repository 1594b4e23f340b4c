"""Functions that many trials read from a table, beside the functions themselves."""

import numpy as np
import pytest
from scipy import special

from riskcast.formulas.functions.interpolation import inverse, normal_scores, once_for_each

RANDOM = np.random.default_rng(2)
CHANCES = np.r_[RANDOM.random(20_000), special.expit(RANDOM.uniform(-30, 30, 5000)), 0, 1, -0.2, 1.5, np.nan, np.inf]


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("ndtri", ()),
        ("betaincinv", (2.0, 5.0)),
        ("betaincinv", (0.02, 0.3)),
        ("betaincinv", (900.0, 40_000.0)),
        ("betaincinv", (-1.0, 2.0)),
        ("gammaincinv", (0.01,)),
        ("gammaincinv", (400.0,)),
        ("stdtrit", (1.0,)),
        ("chdtri", (3.0,)),
        ("fdtri", (2.0, 1.0)),
    ],
)
def test_a_quantile_is_right_to_eight_digits(name, shapes):
    with np.errstate(all="ignore"):
        found, exact = (
            inverse(normal_scores if name == "ndtri" else getattr(special, name), CHANCES, *map(np.array, shapes)),
            getattr(special, name)(*shapes, CHANCES),
        )
    assert found == pytest.approx(exact, rel=2e-8, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("shift", [0.0, 0.37, RANDOM.random(4000), np.r_[np.nan, np.zeros(3999)]])
def test_counts_and_other_numbers_get_the_function_itself(shift):
    x = RANDOM.poisson(3, 4000) + shift
    assert np.array_equal(once_for_each(special.gammaln, x), special.gammaln(x), equal_nan=True)
