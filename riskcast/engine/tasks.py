"""The unit of work: some blocks of a run, boiled down to what adds up."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil

import numpy as np
from numpy.typing import DTypeLike

from riskcast.core.arrays import Floats, Integers
from riskcast.engine.model import Model, Trials
from riskcast.engine.plan import Plan
from riskcast.engine.sampling.blocks import Sampler
from riskcast.engine.statistics.drivers import CrossSums
from riskcast.engine.statistics.empirical import SortedValues
from riskcast.engine.statistics.moments import OutputScaling, PowerSums
from riskcast.engine.statistics.points import CellCounts, EvenCells
from riskcast.engine.statistics.series import BracketedBlock, Brackets

_NUMBERS_PER_TASK = 2**21
_TASKS_WANTED = 32
_VALUES_PER_EDGE = 6
# NumPy copies broadcast rows that are shorter than its buffer, which doubles the cost of Sobol points.
_UFUNC_BUFFER = 512


@dataclass
class Totals:
    """All that a run adds up over its blocks: sums for moments and for drivers, and the model's tallies."""

    powers: PowerSums
    crosses: list[CrossSums]
    tallies: dict[str, Floats]

    def __add__(self, later: "Totals") -> "Totals":
        return Totals(
            self.powers + later.powers,
            [mine + theirs for mine, theirs in zip(self.crosses, later.crosses, strict=True)],
            {
                key: self.tallies.get(key, 0) + later.tallies.get(key, 0)  # type: ignore[misc]
                for key in self.tallies | later.tallies
            },
        )


@dataclass(frozen=True)
class Piece:
    """A task's result: the values of its outputs and then its points, or their counts at the job's edges and cells."""

    totals: Totals
    series: Sequence[Mapping[str, BracketedBlock]]  # by block
    values: Floats | None = None
    counts: Sequence[Integers] = ()
    points: CellCounts | None = None


@dataclass(frozen=True)
class Job:
    """All that a worker needs. Without `edges`, it sends back every value."""

    model: Model
    plan: Plan
    keys: tuple[str, ...]
    scaling: OutputScaling
    brackets: Mapping[str, Brackets] = field(repr=False)  # by series
    point_keys: tuple[str, ...] = ()
    edges: Sequence[Floats] | None = field(default=None, repr=False)
    cells: EvenCells | None = field(default=None, repr=False)

    def tasks(self, start: int, stop: int) -> list[range]:
        """Cut by the job alone, never by the workers, because the order of additions shows in the last digit."""
        block = self.plan.block_for(self.model)
        sent = len(self.keys) + len(self.point_keys) * (self.cells is None)
        sent += sum(ceil(series.share * len(series.ends)) for series in self.brackets.values())
        fitting = _NUMBERS_PER_TASK // (sent * block)
        size = block * max(min((stop - start) // (block * _TASKS_WANTED), fitting), 1)
        # Counting costs as much for an edge as for a value, so a task has several values to each edge.
        size = max(size, _VALUES_PER_EDGE * sum(map(len, self.edges or ())) // (sent * block) * block)
        size = max(size, 2 * _VALUES_PER_EDGE * self.cells.count // block * block if self.cells else 0)
        return [range(first, min(first + size, stop)) for first in range(start, stop, size)]

    @np.errstate(all="ignore")
    def work(self, trials: range, sampler: Sampler) -> Piece:
        np.setbufsize(_UFUNC_BUFFER)  # until the error state ends
        points = self.cells.empty(len(trials)) if self.cells else None
        values = np.empty((len(self.keys) + (0 if points else len(self.point_keys)), len(trials)))
        totals, series = None, []
        for block in sampler.blocks(trials.start, trials.stop):
            done = self.model.evaluate(block)
            columns = values[:, block.start - trials.start :][:, : block.size]
            fill(columns, [*map(done.outputs.__getitem__, self.keys), *(() if points else done.points.values())])
            if self.cells and points:
                self.cells.add(list(done.points.values()), points)
            columns = columns[: len(self.keys)]
            latest = self.totals(done, columns, block.start)
            totals = latest if totals is None else totals + latest
            series.append(self.sifted(done, columns))
            del done  # so that the next block can reuse its memory
        assert totals is not None
        if self.edges is None:
            return Piece(totals, series, values)
        # There may be a million edges, so their counts travel in the narrowest type that holds them.
        return Piece(totals, series, None, self.counts(values, np.min_scalar_type(len(trials))), points)

    def totals(self, done: Trials, values: Floats, start: int) -> Totals:
        deviations, sound = self.scaling.deviations(values)
        crosses = [
            CrossSums.of(drivers, deviations[rows], None if sound is None else sound[rows])
            for drivers, rows in zip(done.drivers, self.driven_rows, strict=True)
        ]
        tallies = {key: np.asarray(tally, np.float64) for key, tally in done.tallies.items()}
        return Totals(PowerSums.of(values, deviations, sound, start), crosses, tallies)

    def sifted(self, done: Trials, values: Floats) -> dict[str, BracketedBlock]:
        outputs = dict(zip(self.keys, values, strict=True)) if self.brackets else {}
        return {name: brackets.sift(done.series[name], outputs) for name, brackets in self.brackets.items()}

    def counts(self, values: Floats, dtype: DTypeLike = np.int64) -> list[Integers]:
        rows = zip(values, self.edges or (), strict=True)
        return [SortedValues.of(row).counts_at(edges).astype(dtype, copy=False) for row, edges in rows]

    @cached_property
    def rows(self) -> dict[str, int]:
        return {key: row for row, key in enumerate(self.keys)}

    @cached_property
    def driven_rows(self) -> list[list[int] | slice]:
        """Each driver set's outputs. Where they are the first ones, a slice takes them without a copy."""
        listed = ([self.rows[key] for key in drivers.outputs] for drivers in self.model.driver_sets)
        return [slice(len(rows)) if rows == [*range(len(rows))] else rows for rows in listed]


def fill(values: Floats, rows: Iterable[Floats]) -> None:
    """Copies each of the rows into its place in `values`."""
    for place, row in zip(values, rows, strict=True):
        place[:] = row
