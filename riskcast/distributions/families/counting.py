"""Distributions of counts: the whole numbers from 0."""

from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from riskcast.core.arrays import Floats, Integers
from riskcast.core.branchless import places_among
from riskcast.distributions.base import ClosedForm, Real
from riskcast.distributions.numerics import ratio, special

_LONGEST_TABLE = 2**16
_TAIL = 2.0**-53
_MOST_HALVINGS = 64
_LONGEST_WALK, _LEAST_START = 120, 1e-100  # the mean, and the chance of zero
_SHORT_TABLE = 64
_MOST_STEPS = 250  # so that a byte holds a count
_ROUNDING = 1e-11  # of a sum of chances, at the very most
_FEW = 1 / 8  # when only this share of the numbers go on, they go on alone


def quantiles_by_recurrence(u: Floats, of_zero: Real, a: Real, b: Real) -> tuple[Floats, Integers]:
    """The quantiles where the chance of k is `a + b / k` times that of k - 1, which is Panjer's recurrence.

    The parameters broadcast to the shape of `u`. Also gives the flat positions that are left in doubt: where
    rounding could decide the count, where it is too far out, and where the chance of zero is not a number.
    """
    counts, in_doubt = _walk(u, 0, of_zero, of_zero, a, b)
    if (unknown := np.isnan(of_zero)).any():
        in_doubt = np.r_[in_doubt, np.flatnonzero(np.broadcast_to(unknown, u.shape))]
    return counts.astype(np.float64), in_doubt


def _walk(u: Floats, start: int, chance: Real, total: Real, a: Real, b: Real) -> tuple[NDArray[np.uint8], Integers]:
    """How far each number goes past the count `start`, which has this `chance` and this `total` up to it."""
    at_most, at_least = np.zeros(u.shape, np.uint8), np.zeros(u.shape, np.uint8)
    in_doubt = np.empty(0, np.int64)
    for count in range(start, _MOST_STEPS):
        goes_on = u > total * (1 - _ROUNDING)
        if np.count_nonzero(goes_on) <= _FEW * u.size:
            break
        at_most += goes_on.view(np.uint8)
        at_least += (u > total * (1 + _ROUNDING)).view(np.uint8)
        chance = chance * np.maximum(a + b / (count + 1), 0.0)
        total = total + chance
    else:
        return at_most, np.flatnonzero(goes_on | (at_most != at_least))
    if count > start:
        in_doubt = np.flatnonzero(at_most != at_least)
    if len(rest := np.flatnonzero(goes_on)):
        remaining = (picked(values, u.shape, rest) for values in (chance, total, a, b))
        further, unsure = _walk(u.take(rest), count, *remaining)
        at_most.reshape(-1)[rest] += further
        in_doubt = np.r_[in_doubt, rest[unsure]]
    return at_most, in_doubt


def picked(values: Real, shape: tuple[int, ...], positions: Integers) -> Real:
    """A parameter at these flat positions of an array of that shape, to which it broadcasts."""
    if not isinstance(values, np.ndarray) or not values.ndim:
        return values
    if values.shape == shape:
        return values.take(positions)
    if values.shape == (*shape[:-1], 1):
        return values.take(positions // shape[-1])
    return np.broadcast_to(values, shape)[np.unravel_index(positions, shape)]


@dataclass(frozen=True)
class _Counting(ClosedForm):
    @abstractmethod
    def _up_to(self, count: Floats) -> Floats:
        """The CDF at whole numbers that are not negative."""

    def cdf(self, x: Floats) -> Floats:
        count = np.clip(np.floor(x), -1.0, 2.0**53)
        return np.where(count < 0, 0.0, self._up_to(np.maximum(count, 0.0)))

    def below(self, x: Floats) -> Floats:
        return self.cdf(np.ceil(x) - 1)

    def ppf(self, u: Floats) -> Floats:
        if self._table is None:
            return self._worked_out(u)
        counts, cumulative = self._table
        return counts[0] + places_among(cumulative[:-1], u)

    @property
    def is_discrete(self) -> bool:
        return True

    def atoms(self) -> tuple[Floats, Floats] | None:
        return self._table and (self._table[0], self._table[1] - np.append(0.0, self._table[1][:-1]))

    @cached_property
    def _table(self) -> tuple[Floats, Floats] | None:
        if self._varying():
            return None
        tails = np.array([_TAIL, 1 - _TAIL])
        if self.mean < _SHORT_TABLE / 4:
            counts = np.arange(0.0, min(_SHORT_TABLE, 20 + 4 * self.mean))
            cumulative = np.maximum.accumulate(self._up_to(counts))
            if cumulative[-1] >= tails[1]:
                start, end = cumulative.searchsorted(tails)
                return counts[start : end + 1], cumulative[start : end + 1]
        first, last = self._search(tails)
        if last - first >= _LONGEST_TABLE:
            return None
        counts = np.arange(first, last + 1)
        return counts, np.maximum.accumulate(self._up_to(counts))

    def _varying(self) -> dict[str, Floats]:
        return {f.name: value for f in fields(self) if getattr(value := getattr(self, f.name), "ndim", 0)}

    def _at(self, shape: tuple[int, ...], positions: Integers) -> Self:
        return replace(self, **{name: picked(values, shape, positions) for name, values in self._varying().items()})

    def _recurrence(self) -> tuple[Real, Real, Real] | None:
        """The chance of 0, and `a` and `b` such that the chance of k is `a + b / k` times that of k - 1."""
        return None

    @np.errstate(all="ignore")
    def _worked_out(self, u: Floats) -> Floats:
        """Without a table. The parameters may have any shape that broadcasts with `u`, such as one for each row."""
        shape = np.broadcast(u, *self._varying().values()).shape
        u = np.broadcast_to(u, shape or (1,))
        if recurrence := self._recurrence():
            of_zero, a, b = recurrence
            is_near = (of_zero > _LEAST_START) & (self.moments()[0] < _LONGEST_WALK)
            counts, left = quantiles_by_recurrence(u, np.where(is_near, of_zero, np.nan), a, b)
        else:
            counts, left = np.empty(u.shape), np.arange(u.size)
        if len(left):
            counts.put(left, self._at(u.shape, left)._search(u.take(left)))
        return counts.reshape(shape)

    def _search(self, u: Floats) -> Floats:
        """Bisection within Cantelli's bounds, which hold any quantile for this mean and variance.

        It tries a guess and its neighbour first, which nearly always settles a large count.
        """
        mean, variance = self.moments()
        sd, odds = np.sqrt(variance), np.sqrt(u / (1 - u))
        short = np.maximum(np.ceil(mean - sd / odds) - 2, -1.0)
        enough = np.minimum(np.floor(mean + sd * odds) + 1, 2.0**53)
        # Cornish and Fisher's expansion, with the skewness that every count with a recurrence has.
        score = special().ndtri(u)
        guess = np.rint(mean + sd * score + (2 * ratio(variance, mean, 1.0) - 1) * (score * score - 1) / 6)
        for attempt in range(2 + _MOST_HALVINGS):
            unsettled = np.flatnonzero(enough - short > 1)
            if not unsettled.size:
                break
            low, high = short[unsettled], enough[unsettled]
            middle = np.fmin(np.fmax(guess[unsettled], low + 1), high - 1) if attempt < 2 else (low + high) // 2
            reached = self._at(u.shape, unsettled)._up_to(middle) >= u[unsettled]
            enough[unsettled[reached]] = middle[reached]
            short[unsettled[~reached]] = middle[~reached]
        return enough


@dataclass(frozen=True)
class Binomial(_Counting):
    """The successes in so many independent tries of one chance."""

    tries: Real
    chance: Real

    def ppf(self, u: Floats) -> Floats:
        if not isinstance(self.tries, np.ndarray) and self.tries == 1:
            return np.greater(u, 1 - self.chance).astype(np.float64)
        return super().ppf(u)

    def atoms(self) -> tuple[Floats, Floats] | None:
        if not self._varying() and self.tries == 1 and _TAIL < self.chance < 1 - _TAIL:
            return np.arange(2.0), np.array([1 - self.chance, self.chance])
        return super().atoms()

    def _up_to(self, count: Floats) -> Floats:
        rest = self.tries - count
        return np.where(rest > 0, special().betainc(np.maximum(rest, 1.0), count + 1, 1 - self.chance), 1.0)

    def _recurrence(self) -> tuple[Real, Real, Real]:
        odds = np.divide(self.chance, 1 - self.chance)
        return np.exp(self.tries * np.log1p(-self.chance)), -odds, (self.tries + 1) * odds

    def moments(self) -> tuple[Real, Real]:
        return self.tries * self.chance, self.tries * self.chance * (1 - self.chance)


@dataclass(frozen=True)
class Poisson(_Counting):
    """The count of independent events that come at a mean `rate`."""

    rate: Real

    def _up_to(self, count: Floats) -> Floats:
        return special().gammaincc(count + 1, self.rate)

    def _recurrence(self) -> tuple[Real, Real, Real]:
        return np.exp(-self.rate), 0.0, self.rate

    def moments(self) -> tuple[Real, Real]:
        return self.rate, self.rate


@dataclass(frozen=True)
class NegativeBinomial(_Counting):
    """The failures before so many successes."""

    successes: Real
    chance: Real

    def _up_to(self, count: Floats) -> Floats:
        return special().betainc(self.successes, count + 1, self.chance)

    def _recurrence(self) -> tuple[Real, Real, Real]:
        return self.chance**self.successes, 1 - self.chance, (self.successes - 1) * (1 - self.chance)

    def moments(self) -> tuple[Real, Real]:
        mean = self.successes * (1 - self.chance) / self.chance
        return mean, mean / self.chance


@dataclass(frozen=True)
class Hypergeometric(_Counting):
    """The marked items among those drawn from a population, without putting any back."""

    drawn: Real
    marked: Real
    population: Real

    def _up_to(self, count: Floats) -> Floats:
        from scipy.stats import hypergeom

        return hypergeom.cdf(count, self.population, self.marked, self.drawn)

    def moments(self) -> tuple[Real, Real]:
        share = self.marked / self.population
        left = ratio(self.population - self.drawn, self.population - 1, 0.0)
        return self.drawn * share, self.drawn * share * (1 - share) * left


@dataclass(frozen=True)
class EqualCounts(_Counting):
    """0, 1 ... `size` - 1, equally likely."""

    size: Real

    def ppf(self, u: Floats) -> Floats:
        return np.maximum(np.ceil(u * self.size) - 1, 0.0)

    def _up_to(self, count: Floats) -> Floats:
        return np.minimum((count + 1) / self.size, 1.0)

    def moments(self) -> tuple[Real, Real]:
        return (self.size - 1) / 2, (np.square(self.size) - 1) / 12
