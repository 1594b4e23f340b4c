"""Runs a model as often as its statistics need, always on the same draws."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from riskcast.cells.book import ErrorValue
from riskcast.core.problems import Place, Problem, refusal
from riskcast.engine.plan import Plan
from riskcast.engine.run import Run
from riskcast.engine.runner import Runner
from riskcast.engine.sampling.blocks import blocks
from riskcast.formulas.values.coercion import to_text
from riskcast.formulas.values.encoding import NA, Value, bare, to_plain
from riskcast.models.spreadsheet.inputs.draws import Supply
from riskcast.models.spreadsheet.model import FormulaModel
from riskcast.models.spreadsheet.statistics.cells import CellStatistics, StatisticValues
from riskcast.models.spreadsheet.statistics.functions import Statistic, as_value
from riskcast.models.spreadsheet.statistics.measures import quantile
from riskcast.models.spreadsheet.statistics.sample import Sample
from riskcast.results.spreadsheet import StatisticCell, StatisticResult


@dataclass(eq=False)
class Stages:
    """The statistics of one simulation. `simulations` holds all that a statistic may name, by number from 1."""

    runner: Runner
    model: FormulaModel
    plan: Plan
    statistics: CellStatistics
    simulations: dict[int, "Stages"] = field(repr=False)
    warnings: list[Problem] = field(default_factory=list)
    _given: dict[str, Value] = field(default_factory=dict)
    _results: dict[Statistic, StatisticResult] = field(default_factory=dict)
    _run: Run | None = None
    _given_to_run: frozenset[str] = frozenset()
    _samples: dict[Place, Sample] = field(default_factory=dict)
    _open: set[Statistic] = field(default_factory=set)

    def __post_init__(self) -> None:
        self._given |= self.model.values_given

    def settled_model(self) -> FormulaModel:
        """The model, given every statistic that its outputs read."""
        self._settle(self.statistics.of_outputs)
        if self.warnings:
            raise refusal(self.warnings[0].place, self.warnings[0].message)
        return self.model.given(self._given)

    def adopt(self, run: Run) -> None:
        """Reads further statistics from this run, which is of the model with all that is known so far."""
        self._run, self._given_to_run, self._samples = run, frozenset(self._given), {}

    def cells(self) -> Iterator[StatisticCell]:
        self._settle(statistic for _, figures in self.statistics.cells for statistic in figures.reads)
        for cell, figures in self.statistics.cells:
            plain = to_plain(self._values(figures)[0])
            text = plain.code if isinstance(plain, ErrorValue) else None
            yield replace(cell, value=plain if isinstance(plain, float) else text or to_text(plain))

    def calls(self) -> list[StatisticResult]:
        """Those worked out so far that describe the whole of one cell in this simulation."""
        return [self._results[statistic] for statistic in self.statistics.needs if statistic in self._results]

    def _settle(self, statistics: Iterable[Statistic]) -> None:
        for statistic in sorted(statistics, key=lambda waiting: self.statistics.needs[waiting].stage):
            if statistic.key not in self._given:
                if statistic in self._open:
                    raise refusal(statistic.place, f"{statistic.function} depends on its own result, which is circular")
                self._open.add(statistic)
                self._given[statistic.key] = self._measured(statistic)

    def _values(self, figures: StatisticValues) -> list[Value]:
        self._settle(figures.reads)
        return figures.values(self._supply)

    @cached_property
    def _supply(self) -> Supply:
        return Supply(next(blocks(self.model, replace(self.plan, trials=1))), {}, {}, self._given)

    @cached_property
    def _first_targets(self) -> frozenset[Place]:
        """The cells that the outputs' own statistics describe, and so on back."""
        found, waiting = set[Place](), list(self.statistics.of_outputs)
        while waiting:
            needs = self.statistics.needs[waiting.pop()]
            new = set(needs.targets) - found
            waiting += [*needs.arguments.reads, *(other for place in new for other in self.statistics.earlier[place])]
            found |= new
        return frozenset(found)

    def _measured(self, statistic: Statistic) -> Value:
        needs, count = self.statistics.needs[statistic], len(statistic.measure.defaults)
        arguments = [bare(value).reshape(()) for value in self._values(needs.arguments)]
        if errors := [argument for argument in arguments if math.isnan(argument)]:
            return errors[0]
        numbers, (number, *bounds) = [*map(float, arguments[:count])], map(float, arguments[count:])
        source = self.simulations.get(int(number)) if number else self
        if source is None or not all(place in source.statistics.keys for place in needs.targets):
            message = f"{statistic.function} asks for simulation {number:g}, which is not run"
            self.warnings.append(Problem(statistic.place, message))
            return NA
        samples = source._samples_of(needs.targets)
        if bounds:
            is_by_share = statistic.filter == "truncatep"
            samples = [samples[0].between(*(quantile(samples[0], b) if is_by_share else b for b in bounds))]
        has_trials = all(sample.output.trials for sample in samples)
        value = float(statistic.measure.work(*samples, *numbers)) if has_trials else math.nan
        if source is self and len(samples) == 1 and not bounds:
            first = numbers[0] if numbers else None
            self._results[statistic] = StatisticResult(
                statistic.place, statistic.function, needs.targets[0], first, value
            )
        return as_value(value)

    def _samples_of(self, targets: tuple[Place, ...]) -> list[Sample]:
        earlier = [statistic for place in targets for statistic in self.statistics.earlier[place]]
        self._settle(earlier)
        keys = self.statistics.keys
        has_them = self._run and all(keys[place] in self._run.job.rows for place in targets)
        if not has_them or not self._given_to_run.issuperset(statistic.key for statistic in earlier):
            # A run that only serves statistics needs no other cell than those that they describe.
            places = self._first_targets if self._first_targets.issuperset(targets) else keys
            self.adopt(self.runner.run(self.model.only({keys[at] for at in places}).given(self._given), self.plan))
        assert self._run
        for place in targets:
            self._samples.setdefault(place, Sample(self.runner, self._run, keys[place]))
        return [self._samples[place] for place in targets]
