"""Every worksheet function, and the ways to declare one.

A function's `kinds` has a letter for each argument:
v a single value, d a date, c a criterion, r a range or an array, a the same but worked out as an array
formula would, and * any number of ranges and values. Letters in brackets repeat.
"""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from riskcast.cells.book import ErrorValue
from riskcast.cells.book import Value as Plain
from riskcast.core.branchless import select
from riskcast.formulas.values.coercion import number_from_text, to_numbers, to_text, to_truth
from riskcast.formulas.values.encoding import (
    LOGICAL,
    NUM,
    VALUE,
    Array,
    Mixed,
    Value,
    for_each_distinct,
    is_all_finite,
    is_kind,
    with_errors,
)

F = TypeVar("F", bound=Callable[..., Any])
Gives = Literal["value", "grid", "date"]


@dataclass(frozen=True)
class WorksheetFunction:
    """A registered function: how to apply it, the kinds and number of its arguments, and what it gives."""

    apply: Callable[..., Any]
    kinds: str
    fewest: int
    most: float
    gives: Gives
    declared: Callable[..., Any]  # as written, without the conversion of its arguments

    def kind_at(self, position: int) -> str:
        return letter_at(self.kinds, position)


def letter_at(kinds: str, position: int) -> str:
    """The letter of `kinds` for the argument at a position. Those in brackets repeat, or else the last does."""
    fixed, _, repeating = kinds.removesuffix(")").partition("(")
    repeating = repeating or fixed[-1]
    return fixed[position] if position < len(fixed) else repeating[(position - len(fixed)) % len(repeating)]


FUNCTIONS: dict[str, WorksheetFunction] = {}
# These are handed the call itself, not its arguments' values. One may return None to leave it to FUNCTIONS.
SPECIAL_FORMS: dict[str, Callable[..., Any]] = {}


def register_as(names: str, apply: Callable[..., Any], declared: Callable[..., Any], kinds: str, gives: Gives) -> None:
    """Registers a function under each of these names, counting its arguments from the signature of `declared`."""
    parameters = inspect.signature(declared).parameters.values()
    is_open = any(parameter.kind == parameter.VAR_POSITIONAL for parameter in parameters)
    needed = sum(p.default is p.empty and p.kind != p.VAR_POSITIONAL for p in parameters)
    for name in names.split():
        FUNCTIONS[name] = WorksheetFunction(
            apply, kinds, max(needed, is_open), math.inf if is_open else len(parameters), gives, declared
        )


def function(names: str, kinds: str = "v", gives: Gives = "value") -> Callable[[F], F]:
    """Registers a function of Excel's values as they come."""

    def register(declared: F) -> F:
        register_as(names, declared, declared, kinds, gives)
        return declared

    return register


def special_form(names: str) -> Callable[[F], F]:
    """Registers a function that is handed the call itself, not its arguments' values, as IF and OFFSET must be."""

    def register(declared: F) -> F:
        SPECIAL_FORMS.update(dict.fromkeys(names.split(), declared))
        return declared

    return register


def finite(result: Any) -> Array:
    """The result, with #NUM! for what overflowed."""
    result = np.asarray(result, np.float64)
    return result if is_all_finite(result) else np.where(np.isinf(result), NUM, result)


def only_if(holds: Any, result: Any, otherwise: Array = NUM) -> Array:
    """The result where the condition holds, and elsewhere an error: by default #NUM!."""
    return select(holds, result, otherwise)


@dataclass(frozen=True)
class _OnNumbers:
    declared: Callable[..., Any]
    takes_truth: bool
    flags: tuple[int, ...]  # the positions of the arguments that may be the text TRUE or FALSE
    gives_numbers = True

    def __call__(self, *values: Value) -> Array:
        numbers = list(map(to_numbers, values))
        for at in self.flags:
            if at < len(values) and isinstance(values[at], Mixed):
                truth, errors = to_truth(values[at])
                numbers[at] = truth * 1.0 if errors is None else with_errors(truth * 1.0, errors)
        if not self.takes_truth:
            numbers = [np.where(is_kind(v, LOGICAL), VALUE, n) for v, n in zip(values, numbers, strict=True)]
        return with_errors(finite(self.declared(*numbers)), *numbers)


def numeric(names: str, kinds: str = "v", gives: Gives = "value", takes_truth: bool = True) -> Callable[[F], F]:
    """Registers a function of numbers. It never has to look for errors in them.

    A parameter called `cumulative` or `is_...` is a truth value, given as 1 or 0.
    """

    def register(declared: F) -> F:
        parameters = enumerate(inspect.signature(declared).parameters)
        flags = tuple(at for at, name in parameters if name == "cumulative" or name.startswith("is_"))
        register_as(names, _OnNumbers(declared, takes_truth, flags), declared, kinds, gives)
        return declared

    return register


@dataclass(frozen=True)
class _OnPlains:
    declared: Callable[..., Any]
    types: tuple[type, ...]

    def __call__(self, *values: Value) -> Value:
        return for_each_distinct(self._once, values)

    def _once(self, *plains: Plain) -> Plain | int:
        if error := next((plain for plain in plains if isinstance(plain, ErrorValue)), None):
            return error
        types = (*self.types, *self.types[-1:] * len(plains))
        try:
            return self.declared(*map(_converted, plains, types))
        except (ValueError, OverflowError):
            return ErrorValue("#VALUE!")


def _converted(plain: Plain, wanted: type) -> Any:
    if wanted is str:
        return to_text(plain)
    if wanted in (int, float, bool):
        number = number_from_text(plain) if isinstance(plain, str) else float(plain or 0)  # type: ignore[arg-type]
        if math.isnan(number):
            raise ValueError("not a number")
        return wanted(number)
    return plain


def textual(names: str) -> Callable[[F], F]:
    """Registers a function of Python's own values, converted as its annotations say. ValueError is #VALUE!."""

    def register(declared: F) -> F:
        types = tuple(parameter.annotation for parameter in inspect.signature(declared).parameters.values())
        register_as(names, _OnPlains(declared, types), declared, "v", "value")
        return declared

    return register
