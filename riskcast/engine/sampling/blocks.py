"""The random numbers of a run, one block of trials at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskcast.core.arrays import Floats, Integers
from riskcast.engine.model import Block, Model, Stream
from riskcast.engine.plan import REPLICATES, Plan, heaviest_first
from riskcast.engine.sampling import lcg, sobol
from riskcast.engine.sampling.seeds import generator, seed_key

_LEAST, _MOST = 2.0**-54, 1 - 2.0**-53


class Sampler:
    """The source of a model's random numbers under one plan.

    Any block can be drawn without those before it, which is what lets workers agree.
    """

    def __init__(self, model: Model, plan: Plan) -> None:
        self.plan = plan
        self.block_trials = plan.block_for(model)
        self.names = [item.name for item in model.inputs]
        order = dict.fromkeys(plan.dimensions + heaviest_first(model.inputs))
        positions = {name: position for position, name in enumerate(order)}
        self.dimensions = [positions[name] for name in self.names]
        self.dimension_array = np.array(self.dimensions, np.int64)
        self.numbers_per_trial = len(order)
        self._generators: dict[str, tuple[np.random.Generator, np.random.PCG64, int]] = {}

    def blocks(self, start: int, stop: int) -> Iterator[Block]:
        for first in range(start, stop, self.block_trials):
            yield _Block(self, first, min(self.block_trials, stop - first))

    @cached_property
    def sobol_points(self) -> sobol.SobolPoints:
        dimensions = min(max(self.dimensions) + 1, sobol.DIMENSIONS)
        return sobol.SobolPoints(dimensions, self.plan.seed, self.block_trials)

    def plain_numbers(self, name: str, start: int, size: int) -> Floats:
        """Trial t takes the t-th number of the input's own generator."""
        if name not in self._generators:
            bits = np.random.PCG64(seed_key(self.plan.seed, "input", name))
            self._generators[name] = np.random.Generator(bits), bits, 0
        numbers, bits, position = self._generators[name]
        if position != start:
            bits.advance((start - position) % 2**128)
        self._generators[name] = numbers, bits, start + size
        drawn = numbers.random(size)
        return np.maximum(drawn, _LEAST, out=drawn)


@dataclass
class _Block:
    sampler: Sampler
    start: int
    size: int

    def uniform(self, index: int) -> Floats:
        sampler, dimension = self.sampler, self.sampler.dimensions[index]
        match sampler.plan.sampler:
            case "sobol" if dimension < sobol.DIMENSIONS:
                return sampler.sobol_points.numbers(dimension, self._sobol_high, self.start, self.size)
            case "lhs":
                return latin_hypercubes(
                    generator(sampler.plan.seed, "lhs", sampler.names[index], self.start), 1, self.size
                )
            case "lcg":
                stride = sampler.numbers_per_trial
                first = self.start * stride + dimension + 1
                return lcg.states(sampler.plan.seed, first, self.size, stride) / lcg.MODULUS
            case _:
                return sampler.plain_numbers(sampler.names[index], self.start, self.size)

    def uniforms(self) -> Floats:
        return self.rows(range(len(self.sampler.names)))

    def rows(self, indexes: Sequence[int] | Integers) -> Floats:
        sampler = self.sampler
        dimensions = sampler.dimension_array.take(np.asarray(indexes, np.intp))
        if sampler.plan.sampler == "sobol" and 0 <= dimensions.max(initial=-1) < sobol.DIMENSIONS:
            return sampler.sobol_points.numbers(dimensions, self._sobol_high, self.start, self.size)
        numbers = np.empty((len(indexes), self.size))
        for index, row in zip(indexes, numbers, strict=True):
            row[:] = self.uniform(index)
        return numbers

    def stream(self, name: str) -> Stream:
        parts = (self.sampler.plan.seed, "stream", name, self.start)
        return lcg.LcgStream(seed_key(*parts)) if self.sampler.plan.sampler == "lcg" else generator(*parts)

    @cached_property
    def _sobol_high(self) -> sobol.Words:
        return self.sampler.sobol_points.high_parts(self.start, self.size)


def latin_hypercubes(random: np.random.Generator, runs: int, trials: int) -> Floats:
    """A Latin hypercube (McKay, Beckman and Conover, 1979) for each replicate of each run, laid end to end.

    The few trials that fill no round of replicates stay plain.
    """
    numbers = random.random((runs, trials))
    if strata := trials // REPLICATES:
        orders = random.permuted(np.tile(np.arange(strata), (runs, REPLICATES, 1)), axis=2)
        rounds = numbers[:, : strata * REPLICATES]
        rounds += orders.transpose(0, 2, 1).reshape(runs, -1)
        rounds /= strata
    return numbers.clip(_LEAST, _MOST, out=numbers).ravel()


def blocks(model: Model, plan: Plan) -> Iterator[Block]:
    """Every block of a run, in order."""
    return Sampler(model, plan).blocks(0, plan.trials)
