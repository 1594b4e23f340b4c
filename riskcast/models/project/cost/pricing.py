"""What the time at which money is spent does to its price: escalation and discounting."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import repeat

import numpy as np

from riskcast.core.arrays import Floats
from riskcast.distributions.base import Real
from riskcast.engine.model import BLOCK_TRIALS
from riskcast.models.project.cost.indexes import FLAT, Index
from riskcast.models.project.cost.windows import Window, Windows
from riskcast.models.project.time.calendar import TimeScale
from riskcast.models.project.time.schedule import Schedule, Timeline
from riskcast.models.project.uncertainty.variables import Variables, VariableValues
from riskcast.project.definition import Step
from riskcast.project.timing import MINUTES_IN_A_DAY

YEAR = 365.25 * MINUTES_IN_A_DAY


@dataclass(frozen=True)
class Price:
    """Where a cost falls, and what it is multiplied by for that."""

    window: Window
    index: Index
    escalation: Real = 1.0
    discounted: Real = 1.0  # escalation and discount together


@dataclass(frozen=True)
class Prices:
    """The price of each step's and each risk's cost in one block of trials."""

    steps: dict[int, Price]
    risks: Sequence[Price]
    general: Price  # of what is spread over the whole project


class Pricing:
    """Escalates and discounts costs by when they fall, for a project with a Start date and durations."""

    def __init__(self, schedule: Schedule, variables: Variables, costed: Sequence[int], base: float) -> None:
        """`costed` are the steps whose costs have a window of their own."""
        project, self._calendars = schedule.project, schedule.calendars
        self.windows, self._steps, self._costed = Windows(schedule), project.steps, costed
        self.price_date = project.settings.price_date or self._calendars.start.date()
        self._price_moment = self._calendars.moment(datetime.combine(self.price_date, time()))
        self.discount_rate, escalation = project.settings.discount_rate, project.escalation
        self.is_escalated = escalation is not None
        rates, first = (escalation.rates, escalation.first_year) if escalation else ((), None)
        title = escalation.name if escalation else ""
        named = {f"{title} {first + at}" if first else title: rate for at, rate in enumerate(rates)}
        self.rates = {name: variables.add_estimate(name, "rate", rate, base) for name, rate in named.items()}
        years = range(first + 1, first + len(rates)) if first else ()
        self._changes = [(date(year, 1, 1) - self.price_date).days / 365.25 for year in years]
        self._likely = Index.at_rates([rate.base for rate in rates], self._changes) if rates else FLAT
        step_rates = {step.escalation for step in self._steps if step.escalation is not None and escalation}
        self._fixed = {rate: Index.at_rates([rate]) if rate else FLAT for rate in step_rates}
        self._affected = [
            self._paid_during(risk.affects) if risk.cost and not risk.multiplies else [] for risk in project.risks
        ]
        self._paid_in = {at: (at,) * (self.windows.is_timed(at) and not _is_settled(self._steps[at])) for at in costed}
        self.steps_needed = sorted(set().union(*self._paid_in.values(), *self._affected))

    def _paid_during(self, affects: Sequence[int]) -> list[int]:
        """A risk's unfinished steps. If it has outlived them all, its cost is due at once."""
        timed = [at for at in affects if self.windows.is_timed(at)]
        return [at for at in timed if not self._steps[at].timing.is_finished] or timed

    def years(self, moments: Floats) -> Floats:
        return (moments - self._price_moment) * (1 / YEAR)

    def price(self, window: Window, index: Index) -> Price:
        return next(self._prices([window], index))

    def _prices(self, windows: Sequence[Window], index: Index) -> Iterator[Price]:
        """Of windows on one scale. In a small block several are worked out at once, which saves most of the calls."""
        if index is FLAT and self.discount_rate is None:
            yield from (Price(window, index) for window in windows)
            return
        discounted = None if self.discount_rate is None else index.discounted(self.discount_rate)
        count = max(BLOCK_TRIALS // len(windows[0].start), 1)
        for some in (windows[at : at + count] for at in range(0, len(windows), count)):
            # An index works in single precision, which still tells minutes apart.
            first, last = (self.years(moments.astype(np.float32)) for moments in Window.stacked(some).moments())
            escalations: Iterable[Real] = repeat(1.0) if index is FLAT else index.mean(first, last)
            both = discounted.mean(first, last) if discounted else escalations
            yield from map(Price, some, repeat(index), escalations, both)

    def _index(self, step: int, general: Index) -> Index:
        rate = self._steps[step].escalation
        return general if rate is None else self._fixed.get(rate, general)

    def planned(self) -> dict[int, Price]:
        """Each step's price on the dates of the plan with no progress, at the likely rates."""
        return {at: self.price(self.windows.planned(at), self._index(at, self._likely)) for at in self._costed}

    def likely_escalation(self, step: int, window: Window) -> float:
        """What a step's cost is multiplied by in a window of the plan, at the likely rates."""
        return float(np.mean(self.price(window, self._index(step, self._likely)).escalation))

    def drawn(self, numbers: VariableValues, timeline: Timeline) -> Prices:
        general = Index.at_rates([numbers[rate] for rate in self.rates.values()], self._changes) if self.rates else FLAT
        # A cost is paid during some steps, or the whole project, and follows an index.
        of_steps = {at: (steps, self._index(at, general)) for at, steps in self._paid_in.items()}
        of_risks = [(tuple(affected), general) for affected in self._affected]
        alike: dict[tuple[Index, TimeScale], dict[tuple[int, ...], Window]] = {}
        for steps, index in dict.fromkeys([*of_steps.values(), *of_risks, ((), general)]):
            window = self.windows.ahead(steps, timeline)
            alike.setdefault((index, window.scale), {})[steps] = window
        prices = {
            (steps, index): price
            for (index, _), windows in alike.items()
            for steps, price in zip(windows, self._prices([*windows.values()], index), strict=True)
        }
        by_step = {at: prices[key] for at, key in of_steps.items()}
        return Prices(by_step, [prices[key] for key in of_risks], prices[(), general])


def _is_settled(step: Step) -> bool:
    """Whether nothing is left to pay, so that any window will do."""
    return step.timing.is_finished and not step.cost_per_time
