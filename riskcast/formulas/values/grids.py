"""Ranges and arrays."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from riskcast.formulas.values.encoding import NA, NUMBER, Array, Mixed, Value, bare, combined, mixed, rearranged


@dataclass(frozen=True, eq=False)
class RangeAssembly:
    """A range with random cells in it. Called with their values, it gives the range's."""

    fixed: Value  # a grid, blank where the cells are random
    has_fixed: bool
    positions: tuple[int, ...]  # of the cells that it is given, counted row by row

    def __call__(self, *cells: Value) -> "Patchwork":
        return Patchwork(self, cells)

    @cached_property
    def places(self) -> Array:
        """The positions as an array."""
        return np.array(self.positions, np.intp)

    @cached_property
    def of_numbers(self) -> "RangeAssembly":
        """The same as one column, without the fixed cells that are text, truth or blank."""
        fixed = mixed(flattened(self.fixed))
        is_kept = ((fixed.kinds == NUMBER) | np.isnan(fixed.numbers))[:, 0]
        is_kept[self.places] = True
        positions = tuple((is_kept.cumsum() - 1)[self.places].tolist())
        return RangeAssembly(fixed.numbers[is_kept, None] * 1.0, self.has_fixed, positions)


@dataclass(frozen=True, slots=True)
class Patchwork:
    """A range's values in pieces, because SUM and its like never need them copied into one grid.

    A piece is one cell or, as a grid of one column, several that were worked out together.
    """

    layout: RangeAssembly
    cells: tuple[Value, ...]
    derived: dict[object, Any] = field(default_factory=dict)  # made once for all the formulas that read the range

    def fill(self, rows: Array, pieces: Sequence[Array]) -> None:
        """Copies an array for each piece into the rows, of which there is one for each of the range's cells."""
        positions, done = self.layout.positions, 0
        for piece in pieces:
            if piece.ndim == 3:
                rows[self.layout.places[done : done + len(piece)]] = piece[:, 0]
                done += len(piece)
            else:
                rows[positions[done]] = piece
                done += 1


Argument = Value | Patchwork


def is_grid(value: Value) -> bool:
    """Whether the value has rows and columns, as a range or an array has."""
    return bare(value).ndim == 3


def as_grid(value: Argument) -> Value:
    """Any value as one grid. A single value has one row and one column."""
    if not isinstance(value, Patchwork):
        return value if is_grid(value) else rearranged(value, lambda array: array.reshape(1, 1, -1))
    if as_grid not in value.derived:
        value.derived[as_grid] = _patched(value)
    return value.derived[as_grid]


def _patched(patchwork: Patchwork) -> Value:
    layout, count = patchwork.layout, len(patchwork.cells)
    rows, columns = size_of(layout.fixed)

    def patch(arrays: list[Array]) -> Array:
        grid = _room_for(rows * columns, arrays)
        for fixed in arrays[:-count]:
            grid[:] = fixed.reshape(-1, 1)
        patchwork.fill(grid, arrays[-count:])
        return grid.reshape(rows, columns, -1)

    return combined([layout.fixed] * (len(layout.positions) < rows * columns) + [*patchwork.cells], patch)


def _room_for(cells: int, arrays: Sequence[Array]) -> Array:
    trials = max(array.shape[-1] if array.ndim else 1 for array in arrays)
    return np.empty((cells, trials), np.result_type(*{array.dtype for array in arrays}))


def stacked(cells: Sequence[Value], rows: int, columns: int) -> Value:
    """Single values, given row by row, as a grid of this size."""

    def stack(arrays: list[Array]) -> Array:
        grid = _room_for(len(arrays), arrays)
        for position, array in enumerate(arrays):
            grid[position] = array
        return grid.reshape(rows, columns, -1)

    return combined(cells, stack)


def size_of(grid: Value) -> tuple[int, int]:
    """A grid's rows and columns; 1 and 1 for a single value."""
    shape = bare(grid).shape
    return (shape[0], shape[1]) if len(shape) == 3 else (1, 1)


def cell_of(value: Argument, row: int = 0, column: int = 0) -> Value:
    """One cell of a grid. As an array formula shows it: a single row or column repeats, and past the edge is #N/A."""
    grid = as_grid(value)
    rows, columns = size_of(grid)
    row, column = row * (rows > 1), column * (columns > 1)
    return rearranged(grid, lambda array: array[row, column]) if row < rows and column < columns else NA


def flattened(grid: Value) -> Value:
    """A grid as cells by trials, row by row."""
    return rearranged(grid, lambda array: array.reshape(-1, array.shape[2]))


def same_size(values: Sequence[Value]) -> Sequence[Value]:
    """The grids at one size: those too small to go with the others are filled out with #N/A."""
    sizes = [size_of(value) for value in values]
    rows, columns = (max(lengths) for lengths in zip(*sizes, strict=True))

    def filled(value: Value, own_rows: int, own_columns: int) -> Value:
        room = ((0, (rows - own_rows) * (own_rows > 1)), (0, (columns - own_columns) * (own_columns > 1)), (0, 0))
        if not room[0][1] and not room[1][1]:
            return value
        numbers = np.pad(bare(value).astype(np.float64), room, constant_values=NA)
        if not isinstance(value, Mixed):
            return numbers
        return Mixed(numbers, np.pad(value.kinds, room) if value.kinds.ndim else value.kinds, value.words)

    return [filled(value, *size) for value, size in zip(values, sizes, strict=True)]


@dataclass(frozen=True)
class Lifted:
    """A function given grids. It is called on them whole or, if it takes a range too, for each cell in turn."""

    function: Callable[..., Value]
    singles: tuple[int, ...]  # the positions of the arguments that are single values
    by_cell: bool

    def __call__(self, *arguments: Argument) -> Value:
        given = list(arguments)
        grids = same_size([as_grid(a) if isinstance(a, Patchwork) else a for a in (given[at] for at in self.singles)])

        def call(values: Sequence[Value]) -> Value:
            for position, value in zip(self.singles, values, strict=True):
                given[position] = value
            return self.function(*given)

        if not self.by_cell or not any(map(is_grid, grids)):
            return call(grids)
        rows, columns = (max(lengths) for lengths in zip(*map(size_of, grids), strict=True))
        cells = [cell_of(call([cell_of(g, r, c) for g in grids])) for r in range(rows) for c in range(columns)]
        return stacked(cells, rows, columns)


def pieces(arguments: Sequence[Argument]) -> Iterator[tuple[Value, bool]]:
    """Each part of the arguments, and whether it was given directly. Order within a range is not kept."""
    for argument in arguments:
        if not isinstance(argument, Patchwork):
            yield argument, not is_grid(argument)
            continue
        if argument.layout.has_fixed:
            yield argument.layout.fixed, False
        for cell in argument.cells:
            yield cell, False
