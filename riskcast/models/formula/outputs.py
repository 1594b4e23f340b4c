"""The cells that a user marked: outputs, and the inputs of an Input cell table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from riskcast.cells.worksheet import area_of
from riskcast.distributions.calls import from_call
from riskcast.distributions.law import LawError
from riskcast.expressions.syntax import Call, ExpressionError, walk
from riskcast.formulas.calculator import Calculator
from riskcast.formulas.compiler import Compiler, FaultError
from riskcast.formulas.expression import Scope
from riskcast.formulas.program import Operand
from riskcast.formulas.references import Page, Region, Spot
from riskcast.models.formula.detection import OUTPUT_MARK
from riskcast.models.formula.risk_functions import RiskFunctions, text_argument
from riskcast.problems import InputError, Place, Problems, refusal
from riskcast.spelling import did_you_mean
from riskcast.tables.records import Entry, InputCell, OutputCell

MOST_OUTPUTS = 5_000
_XLRISK_RANGE_COLUMN, _XLRISK_NAME_COLUMN = 7, 8


@dataclass(frozen=True)
class Marked:
    spot: Spot
    name: str | None = None  # its key
    label: str | None = None  # where it has no name, but is part of a named range


def spots_at(compiler: Compiler, text: str, place: Place | None) -> list[Spot]:
    """The cells that an address or a defined name means. `place` is where it was typed, if in a cell."""
    atlas, text = compiler.atlas, text.strip().removeprefix("=")
    title, _, address = text.rpartition("!")
    title = title[1:-1].replace("''", "'") if title.startswith("'") and title.endswith("'") else title
    own = [page for page in atlas.pages if not page.sheet.is_result and not page.sheet.hidden and page.sheet.cells]
    page = atlas.page(title) if title else atlas.spot(place).page if place else own[0] if own else None
    if page is None:
        hint = did_you_mean(title[:40], [each.sheet.name for each in own])
        raise refusal(place, f"There is no sheet '{title[:40]}' for the cell {text[:60]}{hint}")
    regions = _regions(compiler, page, address)
    if not regions:
        raise refusal(place, f"'{text[:60]}' is not a cell or a defined name; write it like Sheet1!B7")
    is_bare = not title and regions[0].page is page and any(map(str.isdigit, address)) and _is_address(address)
    if is_bare and place is None and len(own) > 1:
        raise refusal(None, f"Say which sheet {address} is on, as in {page.sheet.name}!{address}")
    spots = [Spot(r.page, *at) for r in regions for at in ([r.area[:2]] if r.size == (1, 1) else r.filled())]
    if not 0 < len(spots) <= MOST_OUTPUTS:
        raise refusal(place, f"{text[:60]} must hold from 1 to {MOST_OUTPUTS:,} filled cells")
    return spots


def _is_address(text: str) -> bool:
    try:
        area_of(text.replace("$", "").upper())
    except (ValueError, TypeError):
        return False
    return True


def _regions(compiler: Compiler, page: Page, address: str) -> list[Region]:
    found: list[Region] = []

    def find(scope: Scope) -> Operand:
        meaning = scope.meaning(compiler.parse(address))
        found[:] = meaning if isinstance(meaning, list) else []
        return np.zeros(())

    try:
        compiler.settled(Spot(page, 1, 1), find)
    except FaultError:
        return []
    return found


def _spots_of(compiler: Compiler, entry: Entry) -> list[Spot]:
    return spots_at(compiler, entry.formula or str(entry.value), entry.place)


def apply_inputs(compiler: Compiler, functions: RiskFunctions, inputs: Sequence[InputCell], problems: Problems) -> None:
    calculator, listed = Calculator(compiler.atlas.book), dict[Spot, Place]()
    for row in inputs:
        entry = row.distribution
        try:
            spots = _spots_of(compiler, row.cell)
            text = entry.value if isinstance(entry.value, str) else entry.formula or str(entry.value)
            law = from_call(text, partial(calculator.numbers, place=entry.place))
        except LawError as error:
            problems.error(entry.place, str(error))
            continue
        except InputError as error:
            problems.absorb(error)
            continue
        if law.caution:
            problems.warn(entry.place, law.caution)
        for spot in spots:
            if listed.setdefault(spot, row.cell.place) != row.cell.place:
                problems.error(row.cell.place, f"{spot.place} already has a distribution, from {listed[spot]}")
            compiler.override(spot, partial(functions.draw_of, law, label=row.name if len(spots) == 1 else None))


def marked_outputs(
    compiler: Compiler, table: Sequence[OutputCell], flags: Sequence[str], problems: Problems
) -> list[Marked]:
    """Flags stand instead of the workbook's own marks."""
    listed: list[tuple[str, Place | None, str | None]] = [(text, None, None) for text in flags]
    if not flags:
        listed = [(row.cell.formula or str(row.cell.value), row.cell.place, row.name) for row in table]
    marked = []
    for text, place, name in [*listed, *([] if flags else _xlrisk_outputs(compiler))]:
        try:
            spots = spots_at(compiler, text, place)
            marked += [
                Marked(spot, name) if len(spots) == 1 else Marked(spot, None, name and f"{name} {at}")
                for at, spot in enumerate(spots, 1)
            ]
        except InputError as error:
            problems.absorb(error)
    by_spot: dict[Spot, Marked] = {}
    for output in [*marked, *([] if flags else _risk_outputs(compiler))]:
        by_spot.setdefault(output.spot, output)
    return list(by_spot.values())


def _risk_outputs(compiler: Compiler) -> Iterator[Marked]:
    for spot in compiler.formula_spots():
        formula = spot.page.sheet.cells[spot.row, spot.column].formula
        if not formula or not OUTPUT_MARK.search(formula.text):
            continue
        try:
            calls = [
                n for n in walk(compiler.parse(formula.text)) if isinstance(n, Call) and n.name.lower() == "riskoutput"
            ]
        except ExpressionError:
            yield Marked(spot)  # its fault is reported when it is compiled
            continue
        if calls:
            shift = (0, 0) if formula.array else (spot.row - formula.row, spot.column - formula.column)
            name, series, position = _texts(compiler, spot, calls[0], shift)
            yield Marked(spot, name, series and f"{series} {position or ''}".strip())


def _texts(compiler: Compiler, spot: Spot, call: Call, shift: tuple[int, int]) -> list[str | None]:
    texts: list[str | None] = []

    def read(scope: Scope) -> Operand:
        texts[:] = [text_argument(call, scope.moved(*shift), position) for position in range(3)]
        return np.zeros(())

    compiler.settled(spot, read)
    return texts


def _xlrisk_outputs(compiler: Compiler) -> list[tuple[str, Place | None, str | None]]:
    page = compiler.atlas.page("XLRisk")
    heading = _regions(compiler, page, "RiskOutputs") if page else []
    if not page or not heading:
        return []
    outputs: list[tuple[str, Place | None, str | None]] = []
    row = heading[0].area.top + 1
    while cell := page.sheet.cells.get((row, _XLRISK_RANGE_COLUMN)):
        name = page.sheet.cells.get((row, _XLRISK_NAME_COLUMN))
        text = cell.formula.text if cell.formula else str(cell.value)
        outputs.append(
            (text, Place(page.sheet.name, row, _XLRISK_RANGE_COLUMN), str(name.value) if name and name.value else None)
        )
        row += 1
    return outputs
