"""The steps of a fused program. A batch is several cells' values end to end, as if they were one cell's trials."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from itertools import groupby
from math import prod
from typing import Any

import numpy as np

from riskcast.core.arrays import Floats
from riskcast.distributions.families.counting import Binomial, Poisson
from riskcast.formulas.compiling.running_ranges import FoldLink
from riskcast.formulas.functions.folds import Summary
from riskcast.formulas.values import grids
from riskcast.formulas.values.encoding import Array, Value, bare, combined, rearranged
from riskcast.models.spreadsheet.inputs.draws import Draw, FixedDraw, Supply

_MOST_COUNTS = 48
_CERTAIN = 1 - 2.0**-53


def part(supply: Supply, batch: Any, start: int, stop: int) -> Any:
    """Some of a batch's cells. A batch that came out as one value has it in all of them."""
    if type(batch) is grids.Patchwork:
        return batch.layout(*(part(supply, cell, start, stop) for cell in batch.cells))
    if type(batch) is tuple:  # of a running range
        return tuple(part(supply, np.asarray(figure), start, stop) for figure in batch)
    trials = slice(start * supply.block.size, stop * supply.block.size)
    if type(batch) is np.ndarray and batch.size > 1:
        return batch[trials]
    return batch if bare(batch).size == 1 else rearranged(batch, lambda array: array[trials])


def as_column(supply: Supply, batch: Value, count: int) -> Value:
    """A batch of so many cells as a grid of one column, which a range takes whole."""
    if bare(batch).size == 1:
        return rearranged(batch, lambda array: np.broadcast_to(array, (count, 1, 1)))
    return rearranged(batch, lambda array: array.reshape(count, 1, supply.block.size))


def batch_of(supply: Supply, counts: Sequence[int], *values: Any) -> Any:
    """The values end to end, each of so many cells."""
    if type(values[0]) is grids.Patchwork:
        columns = zip(*(value.cells for value in values), strict=True)
        return values[0].layout(*(batch_of(supply, counts, *column) for column in columns))
    if type(values[0]) is tuple:
        return tuple(batch_of(supply, counts, *map(np.asarray, column)) for column in zip(*values, strict=True))
    lengths = [count * supply.block.size for count in counts]

    def joined(arrays: list[Array]) -> Array:
        pairs = zip(arrays, lengths, strict=True)
        return np.concatenate(
            [piece if piece.size == length else np.broadcast_to(piece, length) for piece, length in pairs]
        )

    return combined(values, joined)


def repeated(supply: Supply, value: Any, count: int) -> Any:
    """One cell's value as a batch of so many."""
    if type(value) is np.ndarray and value.size == supply.block.size:
        return np.tile(value, count)
    return batch_of(supply, [1] * count, *[value] * count)


def constants_batch(supply: Supply, constants: Floats) -> Floats:
    """A batch of one constant for each cell."""
    return constants.repeat(supply.block.size)


@dataclass(frozen=True)
class LinkBatch:
    """Links that follow one another along a running range, as one step. Its cells are in the order of the sheet."""

    link: FoldLink
    count: int

    def __call__(self, supply: Supply, so_far: Summary | None, cells: Value, *others: Value) -> Summary:
        fold, shape, way = self.link.fold, (self.count, supply.block.size), -1 if self.link.is_backwards else 1

        def joined(nearer: Summary, further: Summary) -> Summary:
            return fold.joined(*(nearer, further)[::way])

        each = self.link(None, cells, *others)
        rows = [np.broadcast_to(figure, prod(shape)).reshape(shape).astype(np.float64)[::way] for figure in each]
        # Each pass doubles how far back a row reaches (Hillis and Steele, 1986).
        for reach in (1 << power for power in range((self.count - 1).bit_length())):
            both = joined(tuple(row[:-reach] for row in rows), tuple(row[reach:] for row in rows))
            for row, figure in zip(rows, both, strict=True):
                row[reach:] = figure
        return tuple(row[::way].ravel() for row in (rows if so_far is None else joined(so_far, tuple(rows))))


@dataclass(frozen=True)
class TableBatch:
    """Lookups in one random table, as one step. The table has one cell's trials, and serves each cell in turn."""

    function: Callable[..., Value]
    count: int
    full: tuple[int, ...]  # the arguments that must have every cell's trials, lest the result have only the table's

    def __call__(self, supply: Supply, *arguments: Value) -> Value:
        length, given = self.count * supply.block.size, list(arguments)
        for at in self.full:
            given[at] = rearranged(given[at], lambda array: np.broadcast_to(array, length))
        return self.function(*given)


@dataclass(frozen=True)
class DrawBatch:
    """Draws of one family, as one step."""

    names: tuple[str, ...]
    runs: tuple[tuple[Draw, int], ...]  # of neighbours with one distribution: the first, and how many

    def __call__(self, supply: Supply, *values: grids.Argument | None) -> Value:
        numbers = supply.uniforms(self.names)
        if len(self.runs) == 1:
            return self.runs[0][0].at(numbers.ravel(), values)
        first = 0
        for draw, count in self.runs:
            run_numbers = numbers[first : first + count].ravel()
            run_numbers[:] = draw.at(run_numbers, values)
            first += count
        return numbers.ravel()


@dataclass(frozen=True, eq=False)
class SmallCounts:
    """Draws of small counts, as one step. A count is how many of its cumulative chances its number is above."""

    names: tuple[str, ...]
    cumulative: Floats  # counts by cells, with an axis for trials

    def __call__(self, supply: Supply) -> Value:
        numbers = supply.uniforms(self.names)
        reached = np.searchsorted(self.cumulative.min(axis=(1, 2)), numbers.max())
        counts = (numbers > self.cumulative[:reached]).view(np.uint8).sum(axis=0, dtype=np.uint8)
        return counts.ravel().astype(np.float64)


def as_one_step(draws: Sequence[Draw]) -> DrawBatch | SmallCounts:
    """One step that makes all these like draws at once."""
    names = tuple(draw.name for draw in draws)
    runs = [list(run) for _, run in groupby(draws, lambda draw: draw.signature)]
    if (cumulative := _cumulative([run[0] for run in runs])) is not None:
        return SmallCounts(names, cumulative.repeat([len(run) for run in runs], axis=1))
    return DrawBatch(names, tuple((run[0], len(run)) for run in runs))


def _cumulative(draws: Sequence[Draw]) -> Floats | None:
    """Their chances of each count or less, if they are of one family and never large."""
    each = [draw.distribution if isinstance(draw, FixedDraw) else None for draw in draws]
    if not isinstance(first := each[0], Binomial | Poisson) or any(type(other) is not type(first) for other in each):
        return None
    together = type(first)(
        *(np.array([getattr(distribution, field.name) for distribution in each]) for field in fields(first))
    )
    cumulative = np.maximum.accumulate(together.cdf(np.arange(float(_MOST_COUNTS))[:, None]))
    return cumulative[..., None] if (cumulative[-1] >= _CERTAIN).all() else None
