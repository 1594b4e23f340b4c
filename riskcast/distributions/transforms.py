"""Laws made from other laws: constant, moved and stretched, mirrored, truncated."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from riskcast.arrays import Floats
from riskcast.distributions.law import ClosedForm, Law, LawError, Real
from riskcast.distributions.quadrature import moments_by_quadrature

_LAST_CHANCE = 1 - 2.0**-53


@dataclass(frozen=True)
class Constant(ClosedForm):
    value: float

    def ppf(self, u: Floats) -> Floats:
        return np.full(np.shape(u), self.value)

    def cdf(self, x: Floats) -> Floats:
        return np.greater_equal(x, self.value).astype(np.float64)

    def below(self, x: Floats) -> Floats:
        return np.greater(x, self.value).astype(np.float64)

    def atoms(self) -> tuple[Floats, Floats]:
        return np.array([self.value]), np.ones(1)

    def moments(self) -> tuple[Real, Real]:
        return self.value, 0.0


@dataclass(frozen=True)
class Stretched(Law):
    """`shift + scale * law`. The scale is positive, except that it may be 0 in single trials."""

    law: Law
    shift: Real = 0.0
    scale: Real = 1.0
    warning: str | None = field(default=None, compare=False)

    def ppf(self, u: Floats) -> Floats:
        x = self.law.ppf(u) * self.scale
        if isinstance(self.shift, np.ndarray):
            return x + self.shift
        if self.shift:
            x += self.shift
        return x

    def cdf(self, x: Floats) -> Floats:
        return self.law.cdf(self._standardised(x, at_point=np.inf))

    def below(self, x: Floats) -> Floats:
        return self.law.below(self._standardised(x, at_point=-np.inf))

    def _standardised(self, x: Floats, at_point: float) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            z = np.subtract(x, self.shift) / self.scale
        return np.where((x == self.shift) & (self.scale == 0), at_point, z)

    def atoms(self) -> tuple[Floats, Floats] | None:
        atoms = self.law.atoms()
        return atoms and (self.shift + self.scale * atoms[0], atoms[1])

    @property
    def mean(self) -> float:
        return float(self.shift + self.scale * self.law.mean)

    @property
    def sd(self) -> float:
        return float(self.scale * self.law.sd)

    @property
    def smooth_and_slow(self) -> bool:
        return self.law.smooth_and_slow

    @property
    def caution(self) -> str | None:
        return self.warning or self.law.caution

    def standard(self) -> tuple[Law, float, float]:
        shape, shift, scale = self.law.standard()
        return shape, float(self.shift + self.scale * shift), float(self.scale * scale)


@dataclass(frozen=True)
class Mirrored(Law):
    """`-law`."""

    law: Law

    def ppf(self, u: Floats) -> Floats:
        return -self.law.ppf(np.minimum(1 - u, _LAST_CHANCE))

    def cdf(self, x: Floats) -> Floats:
        return 1 - self.law.below(-x)

    def below(self, x: Floats) -> Floats:
        return 1 - self.law.cdf(-x)

    def atoms(self) -> tuple[Floats, Floats] | None:
        atoms = self.law.atoms()
        return atoms and (-atoms[0][::-1], atoms[1][::-1])

    @property
    def mean(self) -> float:
        return -self.law.mean

    @property
    def sd(self) -> float:
        return self.law.sd

    @property
    def smooth_and_slow(self) -> bool:
        return self.law.smooth_and_slow

    @property
    def caution(self) -> str | None:
        return self.law.caution

    def standard(self) -> tuple[Law, float, float]:
        shape, shift, scale = self.law.standard()
        return Mirrored(shape), -shift, scale


@dataclass(frozen=True)
class Truncated(ClosedForm):
    """The part of a law between two of its cumulative chances, rescaled to be the whole."""

    law: Law
    first: Real
    last: Real
    low: Real = -math.inf  # the values there, which rounding must not pass
    high: Real = math.inf

    def ppf(self, u: Floats) -> Floats:
        chance = self.first + u * (self.last - self.first)
        inside = np.clip(chance, np.nextafter(self.first, 1.0), np.minimum(self.last, _LAST_CHANCE))
        return np.clip(self.law.ppf(inside), self.low, self.high)

    def cdf(self, x: Floats) -> Floats:
        return self._rescaled(self.law.cdf(x))

    def below(self, x: Floats) -> Floats:
        return self._rescaled(self.law.below(x))

    def _rescaled(self, chance: Floats) -> Floats:
        return np.clip((chance - self.first) / (self.last - self.first), 0.0, 1.0)

    def atoms(self) -> tuple[Floats, Floats] | None:
        atoms = self.law.atoms()
        if atoms is None:
            return None
        chances = np.diff(self._rescaled(np.cumsum(atoms[1])), prepend=0.0)
        kept = (chances > 0) & (atoms[0] >= self.low) & (atoms[0] <= self.high)
        return (atoms[0][kept], chances[kept]) if kept.any() else None

    def moments(self) -> tuple[Real, Real]:
        return self._moments

    @cached_property
    def _moments(self) -> tuple[float, float]:
        mean, variance = moments_by_quadrature(self)
        if math.isfinite(self.law.sd) or not self._keeps_a_long_tail():
            return mean, variance
        return mean if math.isfinite(self.law.mean) else self.law.mean, self.law.sd

    def _keeps_a_long_tail(self) -> bool:
        """Of a law with no variance, whose upper tail is always long and whose lower one may be."""
        far, near, middle = self.law.ppf(np.array([1e-12, 1e-6, 0.5]))
        return bool(self.last == 1 or (self.first == 0 and near - far > 10 * (middle - near)))

    @property
    def smooth_and_slow(self) -> bool:
        return self.law.smooth_and_slow


def constant(value: float) -> Law:
    if not math.isfinite(value):
        raise LawError("The number is too large to work with")
    return Constant(float(value))


def scaled(law: Law, factor: float, shift: float = 0.0) -> Law:
    """The law of `shift + factor * X`. With a negative factor, a high draw is still a high value."""
    if factor == 1 and shift == 0:
        return law
    if factor == 0 or isinstance(law, Constant):
        return constant(shift + factor * law.mean if factor else shift)
    return Stretched(law if factor > 0 else Mirrored(law), float(shift), float(abs(factor)))


def placed(shape: Law, location: Real, scale: Real) -> Law:
    """A standard shape at a location and a scale that is not negative. Either may differ by trial."""
    if isinstance(location, np.ndarray) or isinstance(scale, np.ndarray):
        return Stretched(shape, location, scale)
    if not math.isfinite(location + scale):
        raise LawError("The numbers are too large to work with")
    return Stretched(shape, float(location), float(scale)) if scale else constant(location)
