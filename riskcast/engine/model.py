"""What the engine asks of a model, and what it hands to one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from riskcast.core.arrays import Flags, Floats, Integers
from riskcast.engine.rows import ScatteredRows
from riskcast.engine.statistics.output import REPORTED_PERCENTS

BLOCK_TRIALS = 16_384
SMALLEST_BLOCK = 64
_BLOCK_NUMBERS = 2**24

Points = Floats | Sequence[Floats]  # a series in one block: points by trials


@dataclass(frozen=True)
class Input:
    """A model's need of one uniform number per trial. Inputs of one name get the same numbers under one plan."""

    name: str
    weight: float = 0.0  # roughly its variance: the heaviest inputs get Sobol's best dimensions


@dataclass(frozen=True)
class Parts:
    """A statement that the first `count` drivers add up to the output, so that their main effects need no fit."""

    count: int
    # A row, the rows that it is a percentage of, and its mean fraction of them; each after any that it is of.
    percentages: Sequence[tuple[int, Sequence[int], float]] = ()


@dataclass(frozen=True)
class DriverSet:
    """Quantities that may explain the variance of some outputs."""

    names: tuple[str, ...]
    outputs: tuple[str, ...]
    parts: Parts | None = None
    reach: Sequence[Flags] | None = field(default=None, compare=False)  # for each output, which of them can move it
    suffix: str = ""  # tells its names from another set's, where both are listed


@dataclass(frozen=True)
class Trials:
    """What a model worked out for one block."""

    outputs: Mapping[str, Floats]  # a value per trial; one that is not finite is an error trial
    drivers: Sequence[Floats | ScatteredRows] = ()  # for each of the model's driver sets, names by trials
    tallies: Mapping[str, ArrayLike] = field(default_factory=dict)  # the engine adds these up over blocks
    series: Mapping[str, Points] = field(default_factory=dict)  # values along an axis, such as periods or steps
    points: Mapping[str, Floats] = field(default_factory=dict)  # like outputs, but only `output_series` show them


class Stream(Protocol):
    """An open-ended supply of uniform numbers in [0, 1)."""

    def random(self, size: int | tuple[int, ...]) -> Floats: ...


class Block(Protocol):
    """The random numbers of `size` consecutive trials, from trial `start`."""

    @property
    def start(self) -> int: ...

    @property
    def size(self) -> int: ...

    def uniform(self, index: int) -> Floats:
        """A fresh array of the numbers of `model.inputs[index]`, strictly between 0 and 1."""

    def uniforms(self) -> Floats:
        """A fresh array of every input's numbers: inputs by trials."""

    def stream(self, name: str) -> Stream:
        """Numbers that depend only on the seed, this name and this block."""


def uniforms_of(block: Block, indexes: Sequence[int] | Integers) -> Floats:
    """A fresh array of some inputs' numbers, a row for each: in one call, if the block has `rows`."""
    if rows := getattr(block, "rows", None):
        return rows(indexes)
    return np.array([block.uniform(index) for index in indexes]).reshape(-1, block.size)


class Model(ABC):
    """A pure function from uniform numbers to outputs. It never changes once built, and is pickled to reach workers."""

    inputs: Sequence[Input] = ()
    driver_sets: Sequence[DriverSet] = ()
    output_series: Mapping[str, Sequence[str]] = {}  # series made of outputs and points, by key
    block_trials: int = BLOCK_TRIALS  # a power of two; see `block_trials_for`

    def percents_of(self, series: str) -> Sequence[float]:
        """The percentiles that a run must find at each point. One costs far less than many."""
        return REPORTED_PERCENTS

    @abstractmethod
    def evaluate(self, block: Block) -> Trials: ...


def block_trials_for(numbers_per_trial: int) -> int:
    """The block size for a model that holds this many numbers per trial at once."""
    fitting = max(_BLOCK_NUMBERS // max(numbers_per_trial, 1), SMALLEST_BLOCK)
    return min(1 << (fitting.bit_length() - 1), BLOCK_TRIALS)
