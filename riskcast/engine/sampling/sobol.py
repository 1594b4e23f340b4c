"""Sobol points: one randomly scrambled net, and a random digital shift for each replicate."""

from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from riskcast.core.arrays import Floats, Integers
from riskcast.engine.plan import REPLICATES
from riskcast.engine.sampling.seeds import generator

Words = NDArray[np.uint64]

DIMENSIONS = 21_201
INDEX_BITS = 30  # enough points for 10^10 trials
_DIGITS = 52  # a point is the mantissa of a float between 1 and 2
_EXPONENT_OF_ONE = np.uint64(0x3FF << _DIGITS)
_TO_CELL_CENTRE = 1 - 2.0**-53


class SobolPoints:
    """The scrambled Sobol points of a run, any block of which can be drawn alone.

    A point is the XOR of an entry for each of its trial's low, middle and high bits.
    """

    def __init__(self, dimensions: int, seed: int, block_trials: int) -> None:
        random = generator(seed, "sobol").integers(
            2**_DIGITS, size=(dimensions, INDEX_BITS + REPLICATES), dtype=np.uint64
        )
        directions = _scrambled(direction_numbers(dimensions), random[:, :INDEX_BITS])
        self._width = max(min(block_trials, 512 if dimensions <= 4096 else 64), REPLICATES)
        low = random[:, INDEX_BITS:] | _EXPONENT_OF_ONE
        while low.shape[1] < self._width:
            low = np.concatenate([low, low ^ directions[:, :1]], axis=1)
            directions = directions[:, 1:]
        middle = np.zeros((dimensions, 1), np.uint64)
        while middle.shape[1] * self._width < block_trials:
            middle = np.concatenate([middle, middle ^ directions[:, :1]], axis=1)
            directions = directions[:, 1:]
        self._low, self._middle, self._high_directions = low, middle, directions

    def high_parts(self, start: int, size: int) -> Words:
        """What `numbers` needs for these trials, for every dimension."""
        first, last, count = start // self._width, (start + size - 1) // self._width, self._middle.shape[1]
        bits = (
            [bit for bit in range(top.bit_length()) if top >> bit & 1]
            for top in range(first // count, last // count + 1)
        )
        tops = (np.bitwise_xor.reduce(self._high_directions[:, chosen], axis=1, keepdims=True) for chosen in bits)
        return np.hstack([self._middle ^ top for top in tops])[:, first % count :][:, : last + 1 - first].copy()

    def numbers(self, dimension: int | Integers, high: Words, start: int, size: int) -> Floats:
        """For a list of dimensions, a row for each."""
        words = high.take(dimension, axis=0)[..., None] ^ self._low.take(dimension, axis=0)[..., None, :]
        points = words.view(np.float64).reshape(*words.shape[:-2], -1)
        points -= _TO_CELL_CENTRE
        skipped = start % self._width
        return np.ascontiguousarray(points[..., skipped : skipped + size])


def independent_runs(random: np.random.Generator, dimensions: int, runs: int, trials: int) -> Floats:
    """Sobol points for many runs laid end to end, as dimensions by trials. Each has its own scramble and shifts."""
    bits = ((trials - 1) // REPLICATES).bit_length()
    words = random.integers(2**_DIGITS, size=(dimensions * runs, bits + REPLICATES), dtype=np.uint64)
    directions = _scrambled(direction_numbers(dimensions)[:, :bits].repeat(runs, axis=0), words[:, :bits])
    points = np.empty((dimensions * runs, trials), np.uint64)
    points[:, :REPLICATES] = words[:, bits : bits + trials] | _EXPONENT_OF_ONE
    for bit in range(bits):
        later = points[:, REPLICATES << bit : REPLICATES << bit + 1]
        np.bitwise_xor(points[:, : later.shape[1]], directions[:, bit, None], out=later)
    numbers = points.view(np.float64).reshape(dimensions, -1)
    numbers -= _TO_CELL_CENTRE
    return numbers


@lru_cache(maxsize=4)
def direction_numbers(dimensions: int) -> Words:
    """Joe and Kuo's (2008) numbers as binary fractions of `INDEX_BITS` digits, by dimension and index bit."""
    polynomials, initial = (table[:dimensions].astype(np.int64) for table in _tables())
    degrees = np.frexp(polynomials)[1].astype(np.int64) - 1
    rows = np.arange(dimensions)
    odd = np.zeros((dimensions, INDEX_BITS), np.int64)
    odd[:, : initial.shape[1]] = initial
    lags = np.arange(1, int(degrees.max(initial=0)) + 1)
    taps = (polynomials[:, None] >> np.maximum(degrees[:, None] - lags, 0) & 1) * (lags <= degrees[:, None])
    for bit in range(1, INDEX_BITS):
        earlier = np.bitwise_xor.reduce(taps * odd[:, bit - lags] << lags, axis=1)
        odd[:, bit] = np.where(bit < degrees, odd[:, bit], odd[rows, bit - degrees] ^ earlier)
    odd[:1] = 1
    return (odd << np.arange(INDEX_BITS - 1, -1, -1)).astype(np.uint64)


@cache
def _tables() -> tuple[NDArray[np.integer], NDArray[np.integer]]:
    """Each dimension's primitive polynomial, as bits, and its initial numbers, padded with zeros.

    They are Joe and Kuo's set new-joe-kuo-6.21201, under the licence beside it. SciPy has the same set, but
    importing scipy.stats would take longer than a small run.
    """
    with np.load(Path(__file__).with_name("joe_kuo.npz")) as tables:
        return tables["polynomials"], tables["initial"]


def _scrambled(directions: Words, random: Words) -> Words:
    """Matousek's scramble: multiply by a random lower-triangular matrix of bits.

    The first n direction numbers have only n digits, so they need only n columns of it.
    """
    scrambled = np.zeros_like(directions)
    for digit in range(directions.shape[1]):
        column = np.uint64(1 << (_DIGITS - 1 - digit)) | random[:, digit, None] >> np.uint64(digit + 1)
        scrambled ^= (directions >> np.uint64(INDEX_BITS - 1 - digit) & np.uint64(1)) * column
    return scrambled
