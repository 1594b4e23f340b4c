"""A cell that may be an owner's total: its figure, its rounding, and what its formula adds."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from riskcast.cells.book import Cell
from riskcast.core.problems import InputError, Place
from riskcast.expressions.syntax import Binary, Call, ExpressionError, Number, Unary
from riskcast.formulas.references import Region
from riskcast.tables.values import BookCells

_ADDING = frozenset({"SUM", "SUBTOTAL"})
_ROUNDING = frozenset({"ROUND", "ROUNDUP", "ROUNDDOWN", "MROUND", "CEILING", "FLOOR", "INT", "TRUNC"})
_GUARDS = frozenset({"IF", "IFERROR"})  # which show nothing while a form is empty
_SUBTOTAL_SUMS = (Number(9), Number(109))
_ARITHMETIC = frozenset("+-*/^%")
_FLOAT_ERROR = 1e-9


def number_at(cells: BookCells, place: Place, cell: Cell | None) -> float | None:
    """The cell's number, worked out if the file stores none. None for anything else, and for a draw."""
    with suppress(InputError):
        value = cells.untidied(place, cell)
        if type(value) is float and math.isfinite(value):
            return value
    return None


def last_place(number: float) -> float:
    """The size of a figure's last digit that is not 0."""
    digits, _, exponent = f"{number:.11e}".partition("e")
    return 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2].rstrip("0")))


def is_rounding_of(shown: float, exact: float) -> bool:
    """Whether one row's figure is the other, rounded to a whole number or finer."""
    gap = abs(shown - exact)
    return gap <= _FLOAT_ERROR * abs(exact) or gap <= min(0.51 * min(last_place(shown), 1), abs(exact) / 50)


class OwnerTotal:
    """A cell that may be an owner's total. `typed` is its figure, where it is text that spells one."""

    def __init__(self, cells: BookCells, place: Place, typed: float | None = None) -> None:
        self.place, self._cells, self._index = place.upright, cells, cells.index
        self._cell = cells.book.cell(self.place)
        self.is_formula = bool(self._cell and self._cell.formula)
        number = number_at(cells, self.place, self._cell)
        self.stored = typed if number is None else number

    def figures(self) -> Iterator[float]:
        """What it holds and then, in case that is stale, what its formula gives now."""
        if self.stored is not None:
            yield self.stored
            with suppress(InputError):
                if self.is_formula and type(fresh := self._cells.calculator.value(self.place)) is float:
                    yield from [fresh] * (fresh != self.stored and math.isfinite(fresh))

    def shows(self, figure: float, found: float, slack: float = 0.0, terms: int = 0) -> bool:
        """Whether the two differ only by rounding. `slack` is the rows' own; `terms` of them have decimals."""
        room = slack + _FLOAT_ERROR * max(abs(found), 1) + min(self._shown_place / 2, abs(found) / 50)
        if self.calls & _ROUNDING:
            room += min(last_place(figure), abs(found) / 50)
        elif not self.is_formula:
            place = last_place(figure)
            room += min(max(min(place / 2, abs(found) / 200), min(place, 1) * (terms + 1) / 2), abs(found) / 50)
        return abs(figure - found) <= room

    @cached_property
    def _shown_place(self) -> float:
        from riskcast.formulas.values.precision import rounding_of  # it loads every worksheet function

        with suppress(ExpressionError):
            if (rounding := rounding_of(self._cell)) and not (first := rounding.sections[0]).exponent_step:
                return 0.0 if first.decimals is None else 10.0**-first.decimals
        return 0.0

    @cached_property
    def calls(self) -> frozenset[str]:
        return self._index.calls(self.place) if self.is_formula else frozenset()

    @cached_property
    def precedents(self) -> list[Region]:
        return self._index.precedents(self.place) if self.is_formula else []

    @cached_property
    def operators(self) -> frozenset[str] | None:
        """The arithmetic of its formula, with `+` for a SUM. None if it calls anything but sums and rounding."""
        if not self.is_formula or not self.calls <= _ADDING | _ROUNDING | _GUARDS:
            return None
        nodes = [node for node, _ in self._index.nodes(self.place)]
        subtotals = (node for node in nodes if isinstance(node, Call) and node.name.upper() == "SUBTOTAL")
        if any(not node.arguments or node.arguments[0] not in _SUBTOTAL_SUMS for node in subtotals):
            return None
        signs = {n.operator for n in nodes if isinstance(n, Binary) or (isinstance(n, Unary) and n.operator != "+")}
        return _ARITHMETIC & signs | frozenset("+" if self.calls & _ADDING else "")

    @property
    def only_adds(self) -> bool:
        """Whether its formula adds cells or copies one, and does nothing else."""
        return self.operators is not None and self.operators <= {"+"} and bool(self.precedents)
