"""Arithmetic, rounding and trigonometry."""

from collections.abc import Callable
from typing import Any

import numpy as np

from riskcast.core.branchless import select
from riskcast.distributions.numerics import special
from riskcast.formulas.functions.registry import function, numeric, only_if
from riskcast.formulas.functions.samples import first_error
from riskcast.formulas.values import operators
from riskcast.formulas.values.coercion import snapped_to_whole, to_numbers
from riskcast.formulas.values.encoding import BLANK, DIV0, LOGICAL, VALUE, Array, Value, bare, is_kind, with_errors
from riskcast.formulas.values.grids import as_grid, flattened


def _of_one(name: str, ufunc: Callable[[Array], Any]) -> None:
    numeric(name)(lambda x: ufunc(x))


def _reciprocal(name: str, ufunc: Callable[[Array], Any]) -> None:
    numeric(name)(lambda x: only_if(ufunc(x) != 0, 1 / ufunc(x), DIV0))


for _name in ("ABS", "SIGN", "SQRT", "EXP", "LOG10", "SIN", "COS", "TAN", "SINH", "COSH", "TANH", "DEGREES", "RADIANS"):
    _of_one(_name, getattr(np, _name.lower()))
for _name in ("SIN", "COS", "TAN", "SINH", "COSH", "TANH"):
    _of_one(f"A{_name}", getattr(np, f"arc{_name.lower()}"))
for _name, _ufunc in {
    "SEC": np.cos,
    "CSC": np.sin,
    "COT": np.tan,
    "SECH": np.cosh,
    "CSCH": np.sinh,
    "COTH": np.tanh,
}.items():
    _reciprocal(_name, _ufunc)
_of_one("LN", np.log)
_of_one("INT", lambda x: np.floor(snapped_to_whole(x)))
_of_one("ACOT", lambda x: np.arctan2(1, x))
_of_one("ACOTH", lambda x: np.arctanh(1 / x))
_of_one("SQRTPI", lambda x: np.sqrt(x * np.pi))


@function("POWER")
def power(base: Value, exponent: Value) -> Value:
    return operators.power(base, exponent)


@numeric("PI")
def pi() -> float:
    return np.pi


@numeric("LOG")
def log(x: Array, base: Any = 10.0) -> Array:
    exact = np.log(x) / np.log(base) if np.any((base != 10) & (base != 2)) else x
    for usual, logarithm in ((10, np.log10), (2, np.log2)):
        exact = select(base == usual, logarithm(x), exact) if np.any(base == usual) else exact
    return only_if((x > 0) & (base > 0), only_if(base != 1, exact, DIV0))


@numeric("ATAN2")
def atan2(x: Array, y: Array) -> Array:
    return only_if((x != 0) | (y != 0), np.arctan2(y, x), DIV0)


@numeric("MOD")
def mod(x: Array, divisor: Array) -> Array:
    return only_if(divisor != 0, np.mod(x, divisor), DIV0)


@numeric("QUOTIENT", takes_truth=False)
def quotient(x: Array, divisor: Array) -> Array:
    return only_if(divisor != 0, np.trunc(snapped_to_whole(x / divisor)), DIV0)


def _to_digits(x: Array, digits: Any, whole: Callable[[Array], Array]) -> Array:
    digits = np.trunc(digits).clip(-308, 308)
    up, down = 10.0 ** np.maximum(digits, 0), 10.0 ** np.maximum(-digits, 0)
    size = np.abs(x) * up / down
    return select(size < 1e15, np.copysign(whole(size) / up * down, x) + 0.0, x)


@numeric("ROUND")
def rounded(x: Array, digits: Any) -> Array:
    return _to_digits(x, digits, lambda size: np.floor(snapped_to_whole(size + 0.5)))


@numeric("ROUNDUP")
def rounded_up(x: Array, digits: Array) -> Array:
    return _to_digits(x, digits, lambda size: np.ceil(snapped_to_whole(size)))


@numeric("ROUNDDOWN TRUNC")
def rounded_down(x: Array, digits: Any = 0.0) -> Array:
    return _to_digits(x, digits, lambda size: np.floor(snapped_to_whole(size)))


def _multiple(x: Array, step: Any, upwards: Any) -> Array:
    steps = snapped_to_whole(x / step)
    return select(step == 0, 0.0, select(upwards, np.ceil(steps), np.floor(steps)) * step)


@numeric("CEILING")
def ceiling(x: Array, step: Array) -> Array:
    return only_if((x <= 0) | (step >= 0), _multiple(x, step, True))


@numeric("FLOOR")
def floor(x: Array, step: Array) -> Array:
    return only_if((step != 0) | (x == 0), only_if((x <= 0) | (step >= 0), _multiple(x, step, False)), DIV0)


@numeric("CEILING.MATH CEILING.PRECISE ISO.CEILING")
def ceiling_math(x: Array, step: Any = 1.0, away_from_zero: Any = 0.0) -> Array:
    return _multiple(x, np.abs(step), (x >= 0) | (away_from_zero == 0))


@numeric("FLOOR.MATH FLOOR.PRECISE")
def floor_math(x: Array, step: Any = 1.0, towards_zero: Any = 0.0) -> Array:
    return _multiple(x, np.abs(step), (x < 0) & (towards_zero != 0))


@numeric("MROUND", takes_truth=False)
def nearest_multiple(x: Array, step: Array) -> Array:
    return only_if(x * step >= 0, np.where(step == 0, 0.0, rounded(x / step, 0.0) * step))


@numeric("EVEN")
def even(x: Array) -> Array:
    return np.sign(x) * np.ceil(snapped_to_whole(np.abs(x)) / 2) * 2


@numeric("ODD")
def odd(x: Array) -> Array:
    return np.where(x < 0, -1, 1) * (np.ceil((snapped_to_whole(np.abs(x)) + 1) / 2) * 2 - 1)


@numeric("FACT")
def factorial(x: Array) -> Array:
    return only_if(x >= 0, np.rint(special().gamma(np.floor(snapped_to_whole(x)) + 1)))


@numeric("COMBIN")
def combinations(n: Array, k: Array) -> Array:
    n, k = np.trunc(snapped_to_whole(n)), np.trunc(snapped_to_whole(k))
    return only_if((k >= 0) & (n >= k), np.rint(special().binom(n, k)))


@numeric("PERMUT")
def permutations(n: Array, k: Array) -> Array:
    n, k = np.trunc(snapped_to_whole(n)), np.trunc(snapped_to_whole(k))
    return only_if((k >= 0) & (n >= k), np.rint(special().poch(n - k + 1, k)))


def _over_whole_numbers(name: str, ufunc: np.ufunc, neutral: int) -> None:
    def apply(*grids: Value) -> Value:
        result, errors, is_valid = np.array(neutral), [], np.ones((), bool)
        for cells in (flattened(as_grid(grid)) for grid in grids):
            if len(bare(cells)) == 1 and is_kind(cells, BLANK).all():
                continue  # though an empty cell within a range is 0
            numbers = only_if(~is_kind(cells, LOGICAL), snapped_to_whole(to_numbers(cells)), VALUE)
            fits = (numbers >= 0) & (numbers < 2**53)
            result = ufunc(result, ufunc.reduce(np.where(fits, numbers, 0).astype(np.int64)))
            is_valid = is_valid & fits.all(axis=0) & (result >= 0) & (result < 2**53)
            errors.append(first_error(numbers))
        return with_errors(only_if(is_valid, result), *errors) if errors else VALUE

    function(name, "a")(apply)


_over_whole_numbers("GCD", np.gcd, 0)
_over_whole_numbers("LCM", np.lcm, 1)
