"""The choices and searches without branches give just what NumPy's do."""

import numpy as np
import pytest

from riskcast.core.branchless import places_among, select

RANDOM = np.random.default_rng(1)
MARKED_NAN = np.array(0x7FF8 << 48 | 7, np.uint64).view(np.float64)


@pytest.mark.parametrize("share", [0, 0.4, 1])
@pytest.mark.parametrize(
    "shapes", [((900,), (900,), ()), ((900,), (), ()), ((), (900,), ()), ((3, 1), (900,), (3, 900))]
)
@pytest.mark.parametrize("dtype", [np.float64, np.int8, np.int64, bool])
def test_a_choice_has_the_bits_of_where(share, shapes, dtype):
    values = np.array([MARKED_NAN, -0.0, np.inf, 2.5, -1e300] if dtype is np.float64 else [0, 1, -7]).astype(dtype)
    flags, yes, no = (
        RANDOM.random(shapes[0]) < share,
        RANDOM.choice(values, shapes[1]),
        RANDOM.choice(values, shapes[2]),
    )
    found, expected = select(flags, yes, no), np.where(flags, yes, no)
    assert (found.shape, found.dtype, found.tobytes()) == (expected.shape, expected.dtype, expected.tobytes())


@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("length", [0, 1, 2, 47, 48, 49, 63, 64, 65, 255, 256, 1000, 4097])
def test_places_are_those_of_searchsorted(length, side):
    rising = np.sort(RANDOM.integers(0, length + 1, length)).astype(float)
    keys = np.r_[-np.inf, np.inf, RANDOM.integers(-2, 2 * length + 5, 3998) / 2].reshape(2, 1, -1)
    assert np.array_equal(places_among(rising, keys, side), rising.searchsorted(keys, side))
