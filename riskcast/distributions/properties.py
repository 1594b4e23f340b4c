"""Truncation and shift: the property functions that change a distribution."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from riskcast.distributions.function import Function
from riskcast.distributions.law import Law, LawError, Real
from riskcast.distributions.numerics import plain
from riskcast.distributions.parameters import CHANCE, Argument, Checks, Parameter
from riskcast.distributions.transforms import Constant, Stretched, Truncated

# Below this share, the upper tail of a CDF has too few digits left to sample from.
_LEAST_SHARE = 1e-12

_LIMITS = (Parameter("low", default=-math.inf), Parameter("high", default=math.inf))

# By lower-case name without "risk", in the order in which they apply.
SHAPING: Mapping[str, tuple[Parameter, ...]] = {
    "truncate": _LIMITS,
    "shift": (Parameter("shift"),),
    "truncate2": _LIMITS,
    "truncatep": (Parameter("low", CHANCE, 0.0), Parameter("high", CHANCE, 1.0)),
}

# They label an input or steer the add-in's display, and leave its samples alone.
DESCRIBING = frozenset(
    {"name", "units", "category", "isdate", "isdiscrete", "collect", "sixsigma", "static", "seed"}
    | {"fit", "fitinfo", "library", "convergence"}
)
CORRELATING = frozenset({"corrmat", "indepc", "depc"})
PROPERTIES = frozenset({*SHAPING, *DESCRIBING, *CORRELATING, "lock"})


def shaped_law(
    function: Function, arguments: Sequence[Argument], shaping: Mapping[str, Sequence[Argument]], checks: Checks
) -> Law:
    """The function's law under its truncations and shift. Raises LawError, which does not name the function."""
    with np.errstate(all="ignore"):
        try:
            law = function.law(arguments, checks)
        except (OverflowError, ZeroDivisionError):
            raise LawError("its numbers are too large or too small to work with") from None
        for name in SHAPING:
            if name in shaping:
                law = _apply(law, name, shaping[name], checks)
    return law


def truncated(law: Law, low: Real, high: Real, checks: Checks) -> Law:
    if not (np.isfinite(low).any() or np.isfinite(high).any()):
        return law
    checks.rising(("the low cut-off", "the high cut-off"), (low, high))
    first = plain(np.where(np.isfinite(low), law.below(np.asarray(low)), 0.0))
    last = plain(np.where(np.isfinite(high), law.cdf(np.asarray(high)), 1.0))
    remains = last - first > _LEAST_SHARE * last
    checks.require(remains, "truncating it to between {} and {} leaves nothing of the distribution", low, high)
    return Truncated(law, first, last, low, high)


def cut_off(function: Function, *between: Parameter) -> Function:
    """The function with two more parameters, which truncate it, and then any others, which do nothing."""
    count = len(function.parameters)

    def build(*values: Real, checks: Checks) -> Law:
        law = function.build(*values[:count], **({"checks": checks} if function.has_rules else {}))
        return truncated(law, values[count], values[count + 1], checks)

    return replace(function, parameters=(*function.parameters, *_LIMITS, *between), build=build, has_rules=True)


def settled(law: Law) -> Law:
    """A law with settled parameters, as a constant if it has only one value."""
    return Constant(law.mean) if law.sd == 0 else law


def _apply(law: Law, name: str, arguments: Sequence[Argument], checks: Checks) -> Law:
    parameters = SHAPING[name]
    if len(arguments) > len(parameters):
        raise LawError(f"Risk{name.capitalize()} takes no more than ({', '.join(p.name for p in parameters)})")
    given = [*arguments, None, None]
    values = [parameter.number(argument, checks) for parameter, argument in zip(parameters, given, strict=False)]
    if name == "shift":
        return Stretched(law, values[0])
    low, high = values
    if name == "truncatep":
        checks.require(low < high, "RiskTruncateP's high ({}) must be above its low ({})", high, low)
        return Truncated(law, low, high)
    return truncated(law, low, high, checks)
