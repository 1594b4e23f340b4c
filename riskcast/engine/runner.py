"""Runs a model through its blocks, in bounded memory."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from riskcast.core.arrays import Floats
from riskcast.engine.model import Model
from riskcast.engine.parallel.workers import Workers, keep_freed_memory, one_blas_thread
from riskcast.engine.plan import Plan
from riskcast.engine.run import Run
from riskcast.engine.sampling.blocks import Sampler
from riskcast.engine.statistics.empirical import SortedValues, edges_for_each, quantiles
from riskcast.engine.statistics.histogram import Bins
from riskcast.engine.statistics.moments import OutputScaling
from riskcast.engine.statistics.output import edges_around
from riskcast.engine.statistics.points import PointTotals
from riskcast.engine.statistics.series import BracketedBlock, Brackets, MissedBracketError, Series, SeriesTotals
from riskcast.engine.tasks import Job, Piece, fill

Progress = Callable[[int, int], None]  # trials done, and trials in all

KEPT_NUMBERS = 10**7
_TRIALS_THAT_PLACE_EDGES = 2**19
_SERIES_KEPT_WHOLE = 2**20  # points times trials


class Runner:
    """Runs models, by default in this process. Use it in a `with` block, which ends any workers."""

    def __init__(self, workers: int | None = 1, scheduler: str | None = None, progress: Progress | None = None) -> None:
        self._workers = Workers(workers, scheduler)
        self.progress = progress or (lambda done, total: None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._workers.close()

    def run(
        self, model: Model, plan: Plan, levels: Sequence[float] = (), bins: Mapping[str, Bins] | None = None
    ) -> Run:
        """Keeps every value while they fit. A longer run counts them between edges placed by its first trials.

        Those edges are finest around the percents in `levels`, and include the histograms' own.
        """
        keep_freed_memory()
        with one_blas_thread(), np.errstate(all="ignore"):
            try:
                return self._run(model, plan, levels, bins or {}, narrow=True)
            except MissedBracketError:
                pass  # the same trials again, with brackets that hold every value
            return self._run(model, plan, levels, bins or {}, narrow=False)

    def _run(self, model: Model, plan: Plan, levels: Sequence[float], bins: Mapping[str, Bins], narrow: bool) -> Run:
        sampler = Sampler(model, plan)
        run, series, points = self._first_trials(model, plan, sampler, bins, narrow)
        if run.values.shape[1] < plan.trials:
            run = self._counted_rest(run, series, points, sampler, _edges(run, levels, bins))
        found = {name: totals.series(run.spread) for name, totals in series.items()}
        found |= {
            name: _series(run, points, keys, model.percents_of(name)) for name, keys in model.output_series.items()
        }
        return replace(run, series=found)

    def _first_trials(
        self, model: Model, plan: Plan, sampler: Sampler, bins: Mapping[str, Bins], narrow: bool
    ) -> tuple[Run, dict[str, SeriesTotals], PointTotals]:
        block = next(sampler.blocks(0, plan.trials))
        done = model.evaluate(block)
        keys, point_keys = tuple(done.outputs), tuple(done.points)
        rows = len(keys) + len(point_keys)
        values = np.empty((rows, _trials_to_keep(rows, plan.trials, sampler.block_trials)))
        fill(values[:, : block.size], [*done.outputs.values(), *done.points.values()])
        first = values[: len(keys), : block.size]
        outputs = dict(zip(keys, first, strict=True))
        brackets = {
            name: Brackets.around(
                model.percents_of(name), points, outputs, narrow and len(points) * plan.trials > _SERIES_KEPT_WHOLE
            )
            for name, points in done.series.items()
        }
        job = Job(model, plan, keys, OutputScaling.around(first), brackets, point_keys)
        for key, chosen in bins.items():
            chosen.edges(SortedValues.of(first[job.rows[key]]))  # too many are refused before the wait
        totals, drivers = job.totals(done, first, 0), [np.asarray(rows) for rows in done.drivers]
        series = {name: SeriesTotals(series_brackets, KEPT_NUMBERS) for name, series_brackets in brackets.items()}
        _add(series, [job.sifted(done, first)])
        del done
        self.progress(block.size, plan.trials)
        for trials, piece in self._pieces(job, block.size, values.shape[1], sampler):
            values[:, trials.start : trials.stop] = piece.values
            totals += piece.totals
            _add(series, piece.series)
        points = PointTotals(point_keys, values[len(keys) :], plan.trials)
        return Run(job, totals, values[: len(keys)], None, drivers), series, points

    def _counted_rest(
        self,
        run: Run,
        series: Mapping[str, SeriesTotals],
        points: PointTotals,
        sampler: Sampler,
        edges: Sequence[Floats],
    ) -> Run:
        job = replace(run.job, edges=edges, cells=points.cells)
        totals, counts = run.totals, job.counts(run.values)
        for _, piece in self._pieces(job, run.values.shape[1], job.plan.trials, sampler):
            totals += piece.totals
            _add(series, piece.series)
            points.add(piece.points)
            for so_far, more in zip(counts, piece.counts, strict=True):
                so_far += more
        return replace(run, job=job, totals=totals, counts=counts)

    def _pieces(self, job: Job, start: int, stop: int, sampler: Sampler) -> Iterator[tuple[range, Piece]]:
        tasks = job.tasks(start, stop)
        for trials, piece in zip(tasks, self._workers.pieces(job, tasks, sampler), strict=True):
            self.progress(trials.stop, job.plan.trials)
            yield trials, piece


def _add(series: Mapping[str, SeriesTotals], blocks: Sequence[Mapping[str, BracketedBlock]]) -> None:
    for block in blocks:
        for name, sifted in block.items():
            series[name].add(sifted)


def _series(run: Run, points: PointTotals, keys: Sequence[str], percents: Sequence[float]) -> Series:
    fractions = np.array(percents) / 100
    found = [
        (run.mean(key), quantiles(run.spread(key), fractions))
        if key in run.job.rows
        else points.summary(key, fractions)
        for key in keys
    ]
    means, percentiles = map(np.array, zip(*found, strict=True))
    return Series(means, dict(zip(percents, percentiles.T, strict=True)))


def _trials_to_keep(outputs: int, trials: int, block: int) -> int:
    if outputs * trials <= KEPT_NUMBERS:
        return trials
    fitting = min(KEPT_NUMBERS // outputs, _TRIALS_THAT_PLACE_EDGES)
    return min(max(fitting // block, 1) * block, trials)


def _edges(run: Run, levels: Sequence[float], bins: Mapping[str, Bins]) -> list[Floats]:
    count = edges_for_each(len(run.job.keys))
    focus = [level / 100 for level in levels]
    chosen = [bins.get(key, Bins()) for key in run.job.keys]
    return [
        np.unique(
            np.r_[
                sample.fine_edges(count, focus),
                output_bins.edges(sample, margin=True),
                edges_around(output_bins.target),
            ]
        )
        for output_bins, sample in zip(chosen, map(SortedValues.of, run.values), strict=True)
    ]
