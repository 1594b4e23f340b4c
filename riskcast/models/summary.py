"""Runs a model as its settings ask, and sums up the outputs that it shows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil, log2
from typing import Any

from riskcast.core import limits
from riskcast.core.problems import Problem, refusal
from riskcast.core.settings import Settings
from riskcast.engine.model import Model
from riskcast.engine.plan import Plan
from riskcast.engine.run import Run
from riskcast.engine.runner import Runner
from riskcast.engine.statistics.histogram import Bins, TooManyBinsError
from riskcast.engine.statistics.output import Output
from riskcast.models.doubts import few_trials_warnings, thin_tail_warnings
from riskcast.results.scenario import LabelledSeries, OutputView, ScenarioResult, Swing, drivers_are_noise

_SWINGS = 12
_OUTPUTS_WITH_SWINGS = 40
# Precision gives up at a fixed amount of work, not of time, so that reruns agree.
_MOST_TRIALS_FOR_PRECISION = 2**27
_MOST_DRAWS_FOR_PRECISION = 2**32


@dataclass(frozen=True)
class RunSummary:
    """A finished run, with the statistics and views of the outputs that it shows, and its warnings."""

    run: Run
    outputs: dict[str, Output]
    views: dict[str, OutputView]
    levels: tuple[float, ...]
    warnings: tuple[Problem, ...]

    def common(self, name: str, kind: str, warnings: tuple[Problem, ...] = ()) -> dict[str, Any]:
        """The fields that every type of result has."""
        plan = self.run.job.plan
        given = (*self.warnings, *warnings)
        unsteady = [self.views[key].label for key, output in self.outputs.items() if output.rests_on_few_trials]
        found = (self.levels, self.outputs, self.views, (*given, *few_trials_warnings(unsteady, given)))
        return vars(ScenarioResult(name, kind, plan.trials, plan.sampler, plan.seed, *found))


def simulate(
    runner: Runner,
    model: Model,
    plan: Plan,
    settings: Settings,
    views: Mapping[str, OutputView],
    run: Run | None = None,
) -> RunSummary:
    """Runs a model, unless its `run` is given, and sums up its outputs.

    The first of `views` leads: the chosen bins and Precision are its.
    """
    first = next(iter(views))
    bins = {key: Bins(target=view.target) for key, view in views.items() if view.target is not None}
    bins[first] = Bins(settings.bin_start, settings.bin_width, views[first].target)
    try:
        run, lead, warnings = _run_to_precision(runner, model, plan, settings, first, views[first], bins, run)
    except TooManyBinsError:
        message = f"Bin width would make more than {limits.BINS:,} bins, which is the limit; use a wider one"
        raise refusal(settings.places.get("bin_width"), message) from None
    if model.inputs or lead.min < lead.max:
        warnings += thin_tail_warnings(settings, lead.trials)
    outputs = {
        key: lead if key == first else run.output(key, view.percents(settings.levels), bins.get(key))
        for key, view in views.items()
    }
    with_swings = {
        key: replace(view, swings=_swings(run, key))
        if at < _OUTPUTS_WITH_SWINGS and not drivers_are_noise(outputs[key])
        else view
        for at, (key, view) in enumerate(views.items())
    }
    return RunSummary(run, outputs, with_swings, settings.levels, warnings)


def labelled(run: Run, name: str, labels: tuple[str, ...]) -> LabelledSeries:
    """One of a run's series, with a label for each point."""
    series = run.series[name]
    percentiles = {percent: tuple(values.tolist()) for percent, values in series.percentiles.items()}
    return LabelledSeries(labels, tuple(series.mean.tolist()), percentiles)


def _run_to_precision(
    runner: Runner,
    model: Model,
    plan: Plan,
    settings: Settings,
    key: str,
    view: OutputView,
    bins: Mapping[str, Bins],
    run: Run | None,
) -> tuple[Run, Output, tuple[Problem, ...]]:
    levels = view.percents(settings.levels)
    level, most = levels[0], _most_trials(model, plan, settings)
    while True:
        run = run or runner.run(model, plan, levels, bins)
        output = run.output(key, levels, bins[key])
        value, (low, high) = output.percentiles[level], output.intervals[level]
        reach = max(high - value, value - low)
        if settings.precision is None or not reach > settings.precision * abs(value):
            return run, output, ()
        if plan.trials >= most:
            message = (
                f"Precision {settings.precision:g} was not reached: after {plan.trials:,} trials, "
                f"P{level:g} ({value:.6g}) may still be out by {reach:.2g}; set more Trials to go on"
            )
            return run, output, (Problem(settings.places.get("precision"), message),)
        shortfall = min(reach / (settings.precision * abs(value)), 8) if value else 8
        # Errors fall as the square root of the trials, and faster with Sobol points.
        doublings = ceil(log2(shortfall) * (1.6 if plan.sampler == "sobol" else 2.1))
        plan, run = replace(plan, trials=min(plan.trials << max(doublings, 1), most)), None


def _most_trials(model: Model, plan: Plan, settings: Settings) -> int:
    given_by_flag = settings.trials is not None and "trials" not in settings.places
    if given_by_flag:
        return plan.trials
    affordable = min(_MOST_TRIALS_FOR_PRECISION, _MOST_DRAWS_FOR_PRECISION // max(len(model.inputs), 1))
    return min(affordable, 1024 * plan.block_for(model) * 16)


def _swings(run: Run, key: str) -> tuple[Swing, ...]:
    return tuple(Swing(driver.name, *run.tail_shifts(key, driver)) for driver in run.drivers(key, _SWINGS))
