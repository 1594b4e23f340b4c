"""Rows of trials that lie in separate arrays. Copying thousands of them into one costs more than reading them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskcast.core.arrays import Floats, Integers

_ROWS_AT_ONCE = 32


@dataclass(frozen=True)
class ScatteredRows:
    """Rows in pieces, each one row or several. `np.asarray` puts them together in their order."""

    pieces: Sequence[Floats]
    positions: Integers  # of each row, as they come in the pieces
    trials: int

    def in_chunks(self, most: int) -> Iterator[Floats]:
        """The rows as they come, at most so many at a time. Each chunk takes the place of the last."""
        room, filled = np.empty((min(most, len(self.positions)), self.trials)), 0
        for piece in self.pieces:
            for part in (piece[at : at + most] for at in range(0, len(piece), most)) if piece.ndim > 1 else (piece,):
                count = len(part) if part.ndim > 1 else 1
                if filled + count > most:
                    yield room[:filled]
                    filled = 0
                room[filled : filled + count] = part
                filled += count
        yield room[:filled]

    def __array__(self, dtype: Any = None, copy: Any = None) -> Floats:
        rows, done = np.empty((len(self.positions), self.trials)), 0
        for chunk in self.in_chunks(_ROWS_AT_ONCE):
            rows[self.positions[done : done + len(chunk)]] = chunk
            done += len(chunk)
        return rows
