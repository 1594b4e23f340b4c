"""The numbers among a function's arguments. In a range, text and truth are passed over; given directly, they count."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from riskcast.core.branchless import select
from riskcast.formulas.functions.registry import finite
from riskcast.formulas.values.coercion import to_numbers
from riskcast.formulas.values.encoding import BLANK, NUMBER, TEXT, Array, Mixed, Value, has_errors, with_errors
from riskcast.formulas.values.grids import Argument, Patchwork, as_grid, flattened, is_grid, pieces


def counted_numbers(value: Value, is_direct: bool, everything: bool = False) -> tuple[Array, Array | None]:
    """An argument's numbers and, unless all do, which of them count. `everything` takes truth, and text as 0."""
    if not isinstance(value, Mixed) or is_direct:
        return to_numbers(value), None
    numbers, is_error = value.numbers.astype(np.float64, copy=False), np.isnan(value.numbers)
    if everything:
        return np.where((value.kinds == TEXT) & ~is_error, 0.0, numbers), (value.kinds != BLANK) | is_error
    return numbers, (value.kinds == NUMBER) | is_error


def terms(arguments: Sequence[Argument], everything: bool = False) -> Iterator[tuple[Array, Array | None]]:
    """The numbers that count, piece by piece, without copying."""
    for piece, is_direct in pieces(arguments):
        yield counted_numbers(piece, is_direct, everything) if isinstance(piece, Mixed) else (piece, None)


def first_error(numbers: Array) -> Array:
    """Each trial's first error, along all axes but the last; any number where there is none."""
    if not has_errors(numbers):
        return np.zeros(())
    rows = numbers.reshape(-1, numbers.shape[-1]) if numbers.ndim > 1 else numbers.reshape(1, -1)
    return np.take_along_axis(rows, np.isnan(rows).argmax(axis=0)[None], axis=0)[0]


@dataclass(frozen=True)
class ArgumentNumbers:
    """The numbers among a function's arguments, as cells by trials, in order. Those that do not count are NaN."""

    numbers: Array
    error: Array

    @classmethod
    def of(cls, arguments: Sequence[Argument], everything: bool = False) -> "ArgumentNumbers":
        known = arguments[0].derived if len(arguments) == 1 and isinstance(arguments[0], Patchwork) else {}
        if (cls, everything) not in known:
            known[cls, everything] = cls._gathered(arguments, everything)
        return known[cls, everything]

    @classmethod
    def _gathered(cls, arguments: Sequence[Argument], everything: bool) -> "ArgumentNumbers":
        rows, errors = [], []
        for argument in arguments:
            if isinstance(argument, Patchwork) and not everything and Mixed not in map(type, argument.cells):
                argument = argument.layout.of_numbers(*argument.cells)
            is_direct = isinstance(argument, np.ndarray | np.generic | Mixed) and not is_grid(argument)
            numbers, counts = counted_numbers(flattened(as_grid(argument)), is_direct, everything)
            errors.append(first_error(numbers))
            if counts is not None:
                counts = np.broadcast_to(counts, numbers.shape)
                numbers = select(counts[kept := counts.any(axis=1)], numbers[kept], np.nan)
            rows.append(numbers)
        trials = max(row.shape[1] for row in rows)
        numbers = np.concatenate([np.broadcast_to(r, (len(r), trials)) for r in rows]) if rows[1:] else rows[0]
        return cls(numbers if len(numbers) else np.full((1, trials), np.nan), with_errors(np.zeros(()), *errors))

    @cached_property
    def count(self) -> Array:
        return (~np.isnan(self.numbers)).sum(axis=0) if self._has_gaps else np.array([len(self.numbers)])

    @cached_property
    def _has_gaps(self) -> bool:
        return has_errors(self.numbers)

    def _total(self, terms: Array) -> Array:
        return np.nansum(terms, axis=0) if self._has_gaps else terms.sum(axis=0)

    @cached_property
    def mean(self) -> Array:
        return self._total(self.numbers) / self.count

    @cached_property
    def ordered(self) -> Array:
        by_trial = self.numbers.T.copy()
        by_trial.sort()
        return by_trial.T

    def moment(self, order: int) -> Array:
        """The sum of the deviations' powers."""
        return self._total(reduce(np.multiply, [self.numbers - self.mean] * order))

    def at_rank(self, rank: Array) -> Array:
        """The value at a rank from 0, between neighbours where the rank is not whole."""
        rank = np.fmin(np.fmax(rank, 0), np.maximum(self.count - 1, 0))
        below, above = (pick(self.ordered, whole(rank)) for whole in (np.floor, np.ceil))
        return below + (above - below) * (rank - np.floor(rank))

    def giving(self, result: Array, *sources: Array) -> Array:
        return with_errors(finite(result), self.error, *sources)


def pick(rows: Array, positions: Array) -> Array:
    """For each trial, one of the rows. A position out of range gives the nearest row.

    There may be positions for several formulas, end to end.
    """
    if positions.dtype.kind == "f":
        positions = np.fmin(np.fmax(positions, 0), len(rows)).astype(np.intp)
    if (trials := rows.shape[1]) == 1:
        return rows[:, 0].take(positions.reshape(-1), mode="clip")
    positions = positions.clip(0, len(rows) - 1)
    if positions.size == 1:
        return rows[positions.item()]
    cells = positions.reshape(-1, trials), np.arange(trials)
    return (rows.take(cells[0] * trials + cells[1]) if rows.flags.c_contiguous else rows[cells]).reshape(-1)


def paired(first: Value, second: Value) -> tuple[ArgumentNumbers, ArgumentNumbers] | None:
    """The cells where both are numbers; None if the two differ in size."""
    (x, x_counts), (y, y_counts) = (counted_numbers(flattened(grid), False) for grid in (first, second))
    if len(x) != len(y):
        return None
    both = np.ones(np.broadcast_shapes(x.shape, y.shape), bool)
    for counts in (x_counts, y_counts):
        both &= True if counts is None else counts
    error = with_errors(np.zeros(()), first_error(x), first_error(y))
    return ArgumentNumbers(np.where(both, x, np.nan), error), ArgumentNumbers(np.where(both, y, np.nan), error)
