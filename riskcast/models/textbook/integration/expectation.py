"""The expected value of a typed function of random variables."""

import re
from dataclasses import dataclass

import numpy as np

from riskcast.core.description import Axis, Plot
from riskcast.core.problems import refusal
from riskcast.distributions.base import Distribution
from riskcast.distributions.calls import from_call
from riskcast.engine.model import Block, DriverSet, Input, Trials
from riskcast.engine.plan import Plan
from riskcast.engine.preview import preview
from riskcast.engine.sampling.tabulated import quantiles_of
from riskcast.models.doubts import NO_FINITE_SPREAD, ExtremeDrawProblem
from riskcast.models.summary import RunSummary
from riskcast.models.textbook import drawing
from riskcast.models.textbook.declaring.experiment import Definition, Experiment, ExperimentRun
from riskcast.models.textbook.declaring.given import GivenParameters
from riskcast.models.textbook.declaring.kinds import UnreadableError, entry_text, split_outside_brackets
from riskcast.models.textbook.declaring.parameters import ModelParameter
from riskcast.models.textbook.integration.box import EXACT, maths
from riskcast.results.scenario import OutputView
from riskcast.results.textbook import Story
from riskcast.tables.records import Entry

_DEFINED = re.compile(r"([A-Za-z_]\w*)\s*[=~]\s*(.+)", re.DOTALL)
_NOT_FINITE = "is not finite for some values of its variables; change it, or their distributions"


@dataclass(frozen=True)
class _Variables:
    valid: str = "a list such as x = normal(0, 1); y = uniform(2, 3)"

    def read(self, entry: Entry) -> dict[str, Distribution]:
        distributions: dict[str, Distribution] = {}
        for part in filter(None, split_outside_brackets(entry_text(entry), ";,\n")):
            if not (defined := _DEFINED.fullmatch(part)):
                raise UnreadableError(f"('{part[:40]}') must be {self.valid}")
            if defined[1].lower() in distributions:
                raise UnreadableError(f"gives {defined[1]} twice")
            distributions[defined[1].lower()] = from_call(defined[2])
        if not distributions:
            raise UnreadableError(f"must be {self.valid}")
        return distributions


FUNCTION = maths("Function", "Whose mean is wanted, in terms of the variables", "exp(x)")
VARIABLES = ModelParameter(
    "Variables", _Variables(), "Each variable's distribution", textbook="x = normal(0, 1)", also=("Variable",)
)


class Expectation(Experiment):
    """Estimates the mean of a typed function, by drawing each of its variables."""

    def __init__(self, given: GivenParameters) -> None:
        distributions = given[VARIABLES]
        self._function, self._cell = given.maths(FUNCTION, distributions), given.place(FUNCTION)
        self._quantiles = {name: quantiles_of(distribution) for name, distribution in distributions.items()}
        for caution in filter(None, (distribution.caution for distribution in distributions.values())):
            given.warn(VARIABLES, f"needs a look: {caution}")
        for name in (name for name, distribution in distributions.items() if not np.isfinite(distribution.sd)):
            given.warn(VARIABLES, f"gives {name} a distribution that {NO_FINITE_SPREAD}", ExtremeDrawProblem)
        self.inputs = [Input(name) for name in distributions]
        self.driver_sets = [DriverSet(tuple(distributions), ("value",))]
        self.views = {"value": OutputView("Expected value", exact=given.get(EXACT))}
        self.work = 3 * len(distributions) + self._function.size / 4
        if not np.isfinite(preview(self, Plan(2_048, 0, "random"), 2_048).outputs["value"]).all():
            raise given.refuse(FUNCTION, _NOT_FINITE)

    def evaluate(self, block: Block) -> Trials:
        drawn = {
            name: quantiles(block.uniform(index)) for index, (name, quantiles) in enumerate(self._quantiles.items())
        }
        return Trials({"value": self._function.evaluate(drawn, block.size)}, [np.array(list(drawn.values()))])

    def explain(self, summary: RunSummary, plan: Plan) -> ExperimentRun:
        if summary.outputs["value"].error_trials:
            raise refusal(self._cell, f"Function {_NOT_FINITE}")
        first, name = preview(self, plan, drawing.POINTS_SHOWN), next(iter(self._quantiles))
        dots = drawing.chart_series("", np.asarray(first.drivers[0])[0], first.outputs["value"], "points")
        charts = (
            Plot("The first trials", Axis(name), Axis("Function"), (dots,)),
            drawing.running_mean(summary, "value", "Estimate"),
        )
        return ExperimentRun(
            Story(charts=charts, notes=(f"The function is {self._function.text[:300]}.", drawing.OF_SINGLE_TRIALS))
        )


DEFINITION = Definition("the mean of a typed function of random variables", (FUNCTION, VARIABLES, EXACT), Expectation)
