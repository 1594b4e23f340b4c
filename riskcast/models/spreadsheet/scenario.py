"""A compiled workbook that is ready to run, and its run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from riskcast.core.checks import Replay
from riskcast.core.problems import Problem, refusal
from riskcast.core.settings import Settings
from riskcast.engine.plan import Plan
from riskcast.engine.runner import Runner
from riskcast.expressions.syntax import ExpressionError
from riskcast.formulas.references import CellRef
from riskcast.models.spreadsheet.inputs.extreme_draws import ExtremeDraws
from riskcast.models.spreadsheet.model import FormulaModel
from riskcast.models.spreadsheet.outputs.running import running_shares
from riskcast.models.spreadsheet.statistics.cells import CellStatistics
from riskcast.models.spreadsheet.statistics.stages import Stages
from riskcast.models.spreadsheet.statistics.stored_means import stored_mean_warnings
from riskcast.models.summary import RunSummary, labelled, simulate
from riskcast.models.trials import plain_trials
from riskcast.results.fits import Fit
from riskcast.results.scenario import OutputView, ScenarioResult
from riskcast.results.spreadsheet import Choice, SeriesView, SpreadsheetResult
from riskcast.results.trials import TrialTable


@dataclass(frozen=True)
class FormulaScenario:
    """A formula model with its plan of trials and the views of its outputs, ready to run."""

    name: str
    model: FormulaModel
    plan: Plan
    settings: Settings
    views: Mapping[str, OutputView]
    refs: Mapping[str, CellRef]
    statistics: CellStatistics
    is_xlrisk: bool
    series: Mapping[str, SeriesView] = field(default_factory=dict)
    sided_by_name: frozenset[str] = frozenset()
    fits: Mapping[str, Fit] = field(default_factory=dict, repr=False)
    choices: tuple[Choice, ...] = ()
    simulations: tuple["FormulaScenario", ...] = field(default=(), repr=False)  # see `linked`
    extremes: ExtremeDraws | None = field(default=None, repr=False, compare=False)
    replay: Replay | None = None  # only of the model as it stands
    kind = "formula"

    def run(self, runner: Runner) -> SpreadsheetResult:
        try:
            summary, stages = self._summary(runner)
            cells = tuple(stages.cells())
        except ExpressionError as error:
            raise refusal(
                next(iter(self.refs.values())).place, f"In a formula that this output needs, {error}"
            ) from None
        warnings = tuple(
            Problem(
                self.refs[key].place,
                f"{output.error_trials:,} of {summary.run.trials:,} trials give an error value or text here, "
                "and are left out",
            )
            for key, output in summary.outputs.items()
            if output.error_trials
        )
        warnings += tuple(
            Problem(loop.place, loop.warning(f" in {count:,} of {summary.run.trials:,} trials"))
            for key, loop in self.model.loops.items()
            if (count := int(summary.run.tallies[key]))
        )
        warnings += self.extremes.warnings(self.model, summary.run.trials) if self.extremes else ()
        if not self.choices:  # what is stored is of the cells as they stand
            book, keys = next(iter(self.refs.values())).sheet.book, self.statistics.keys
            warnings += stored_mean_warnings(book, stages.calls(), lambda cell: summary.run.moments(keys[cell]))
        common = summary.common(self.name, self.kind, (*warnings, *stages.warnings))
        common["fits"], common["checks"] = self.fits, self.replay.outputs if self.replay else ()
        stages.simulations.clear()  # they hold one another, and would keep every trial until garbage is collected
        return SpreadsheetResult(
            **common,
            statistics=tuple(stages.calls()),
            statistic_cells=cells,
            is_xlrisk=self.is_xlrisk,
            lines={name: (view, labelled(summary.run, name, view.labels)) for name, view in self.series.items()},
            choices=self.choices,
            running=running_shares(summary),
            replay=self.replay,
        )

    def trial_table(self, result: ScenarioResult) -> TrialTable:
        # Its outputs may read statistics, which depend on the length of the run.
        return plain_trials(self._stages(Runner(), result.trials).settled_model(), self.plan, result)

    def _without_sides(self, summary: RunSummary) -> dict[str, OutputView]:
        """A cost that is never positive, or mostly negative, may be entered as an outflow: its name tells no side."""
        return {
            key: replace(self.views[key], better=None)
            for key in self.sided_by_name
            if self.views[key].better == "lower" and (output := summary.outputs[key]).trials and output.p_negative
            if output.max <= 0 or output.p_negative > 0.5
        }

    def _summary(self, runner: Runner) -> tuple[RunSummary, Stages]:
        stages = self._stages(runner, self.plan.trials)
        summary = simulate(runner, model := stages.settled_model(), self.plan, self.settings, self.views)
        views = {**self.views, **(doubted := self._without_sides(summary))}
        if doubted:  # the other tail needs percentiles of its own, which Precision then goes by
            same = summary.run if summary.run.trials == self.plan.trials else None
            summary = simulate(runner, model, self.plan, self.settings, views, same)
        if summary.run.trials != self.plan.trials:
            # Precision took more trials, and statistics must be those of all of them.
            stages = self._stages(runner, summary.run.trials)
            if self.statistics.of_outputs:
                settings = replace(self.settings, precision=None)
                again = simulate(runner, stages.settled_model(), stages.plan, settings, views)
                summary = replace(again, warnings=summary.warnings)
        stages.adopt(summary.run)
        return summary, stages

    def _stages(self, runner: Runner, trials: int) -> Stages:
        simulations: dict[int, Stages] = {}
        for one in (*self.simulations, self):
            plan = replace(one.plan, trials=trials)
            simulations[one.statistics.simulation + 1] = Stages(runner, one.model, plan, one.statistics, simulations)
        return simulations[self.statistics.simulation + 1]


def linked(simulations: Sequence[FormulaScenario]) -> list[FormulaScenario]:
    """The simulations of a RiskSimtable, each able to read the others' statistics."""
    return [replace(one, simulations=tuple(simulations)) for one in simulations]
