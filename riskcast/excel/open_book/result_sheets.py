"""Puts result sheets into an open workbook in place of earlier ones, and keeps the user's links to them."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from riskcast.cells.book import Area, Book
from riskcast.cells.files import read_book
from riskcast.cells.formats.xlsx.package import Package
from riskcast.cells.formats.xlsx.sheet_list import listed_sheets, workbook_part
from riskcast.cells.result_marks import is_housekeeping, users_names
from riskcast.core.description import FIGURE_NAMES
from riskcast.core.problems import InputError, Place, column_letters, refusal
from riskcast.excel.open_book.formula_text import is_file_only, without_prefixes
from riskcast.excel.open_book.identity import LiveBook
from riskcast.formulas.calculator import Calculator
from riskcast.output.graft.references import mentioned
from riskcast.output.renewal.result_sheets import Renewal

_LONGEST_ARRAY_FORMULA = 255  # that Excel takes from a program


class _Name(NamedTuple):
    sheet: str  # its scope; empty for the whole book
    name: str
    text: str

    def __str__(self) -> str:
        return f"the name {self.name}"

    def write(self, live: LiveBook) -> None:
        (live.sheets[self.sheet] if self.sheet else live).names.add(self.name, self.text)


class _Formula(NamedTuple):
    place: Place
    area: Area
    through: str  # the property of xlwings' Range that keeps its meaning
    text: str

    def __str__(self) -> str:
        return f"the formula in {self.place}"

    def write(self, live: LiveBook) -> None:
        setattr(live.sheets[self.place.sheet].range(self.area[:2], self.area[2:]), self.through, self.text)


@dataclass(frozen=True)
class ResultReferences:
    """The user's names and formulas that point at result sheets, to be written back once those are replaced."""

    names: tuple[_Name, ...]
    formulas: tuple[_Formula, ...]

    @classmethod
    def of(cls, snapshot: Book, replaced: set[str]) -> "ResultReferences":
        if not replaced:
            return cls((), ())
        return cls(tuple(_names(snapshot, replaced)), tuple(_formulas(snapshot, replaced)))

    def restore(self, live: LiveBook, front: Any) -> list[str]:
        """Writes all that it can, and says what it could not. `front` is a new sheet with no visible names."""
        failures: list[str] = []
        if self.names:
            # A file counts a name's relative references from A1, and Excel from the active cell.
            # Excel would also take a name of the book for one of the active sheet that is spelled alike.
            try:
                front.activate()
                front.range((1, 1)).select()
            except Exception:
                failures += map(str, self.names)
        links: list[_Name | _Formula] = [*self.names, *self.formulas]  # formulas may use the names
        for link in links:
            try:
                link.write(live)
            except Exception:
                failures.append(str(link))
        return failures


def cannot_keep(place: Place | None, what: str) -> InputError:
    """The refusal for a link of the user's that replacing a result sheet in Excel would break."""
    advice = "Rename that sheet to keep it, or close the workbook and use `riskcast run`, which keeps the link"
    return refusal(place, f"{what}, and replacing the result sheet in Excel would break that. {advice}")


def _names(snapshot: Book, replaced: set[str]) -> Iterator[_Name]:
    """Those of riskcast's figures are left out: they come with the new sheet, at each figure's new place."""
    scopes = [("", snapshot.names), *((sheet.name, sheet.names) for sheet in snapshot.sheets)]
    for scope, defined in scopes:
        for name, text in (users_names(defined) if scope in replaced else defined).items():
            if scope in replaced or (mentioned(replaced, text) and not is_housekeeping(name)):
                yield _Name(scope, name, _as_typed(text, None))


def _formulas(snapshot: Book, replaced: set[str]) -> Iterator[_Formula]:
    calculator = Calculator(snapshot)
    for sheet in (sheet for sheet in snapshot.sheets if sheet.name not in replaced):
        spills = None
        for (row, column), cell in sheet.cells.items():
            formula, place, alone = cell.formula, Place(sheet.name, row, column), Area(row, column, row, column)
            if not formula or "!" not in formula.text or not mentioned(replaced, formula.text):
                continue
            text = _as_typed(calculator.formula_at(place), place)
            if formula.array is None:
                # Not `formula2`, which would make it spill where it takes one cell of a range.
                yield _Formula(place, alone, "formula", text)
            elif (row, column) == formula.array[:2]:
                spills = _spills(snapshot, sheet.name) if spills is None else spills
                if f"{column_letters(column)}{row}" in spills:
                    yield _Formula(place, alone, "formula2", text)
                elif len(text) <= _LONGEST_ARRAY_FORMULA:
                    yield _Formula(place, formula.array, "formula_array", text)
                else:
                    raise cannot_keep(place, "This array formula reads a result sheet but is too long to enter again")


def _spills(snapshot: Book, sheet_name: str) -> set[str]:
    """The addresses of dynamic array formulas, which a file tells from fixed ones by their cell metadata."""
    assert snapshot.source
    package = Package(snapshot.source.data)
    part = workbook_part(package)
    assert part
    sheet = next(sheet for sheet in listed_sheets(package, part, package.xml(part)) if sheet.name == sheet_name)
    return {cell.get("r") for row in package.elements(sheet.part, "{*}row") for cell in row if cell.get("cm")}


def _as_typed(formula: str, place: Place | None) -> str:
    if is_file_only(formula):
        others = "another workbook, a spilled or trimmed range, linked data or an Office add-in's function"
        raise cannot_keep(place, f"This formula reads a result sheet together with {others}")
    return "=" + without_prefixes(formula)


def swap_in(live: LiveBook, snapshot: Book, renewal: Renewal, scratch: Path) -> None:
    """Replaces the open workbook's result sheets with new ones.

    `snapshot` is the open workbook as it was read, and `scratch` a free name for a file beside it.
    """
    replaced = {name.casefold(): name for name in renewal.replaced}
    if stuck := renewal.read_by_objects:
        raise cannot_keep(None, f"A chart, pivot or rule of yours reads the sheet '{min(stuck)}'")
    links = ResultReferences.of(snapshot, set(renewal.replaced))
    scratch.write_bytes(renewal.rendered.to_bytes())
    copies: dict[str, Any] = {}
    with ExitStack() as undo:
        for name, copy in _copies(live, scratch, renewal.names, replaced):
            copies[name] = copy
            undo.callback(copy.delete)
        _name_figures(copies, read_book(scratch), snapshot)
        front = copies[renewal.names[0]]
        # What cannot be written now, as on a protected sheet, stops the run before any loss.
        if failures := links.restore(live, front):
            raise cannot_keep(None, f"Excel does not let {failures[0]} be written again (is its sheet protected?)")
        undo.pop_all()
    try:
        for name, copy in copies.items():
            if name.casefold() in replaced:
                live.sheets[replaced[name.casefold()]].delete()
            if copy.name != name:
                copy.name = name
    finally:
        if failures := links.restore(live, front):
            raise RuntimeError(f"the sheets were replaced, but these could not be restored: {', '.join(failures)}")
    for name in renewal.removed:
        live.sheets[name].delete()


def _name_figures(copies: dict[str, Any], rendered: Book, snapshot: Book) -> None:
    """A copy may lose its sheet's name `Budget` to one that the workbook has of its own."""
    contested = {name.capitalize() for name in snapshot.names} & set(FIGURE_NAMES)
    for sheet in rendered.sheets:
        for name in contested & set(sheet.names):
            copy, address = copies[sheet.name], sheet.names[name].rpartition("!")[2]
            copy.names.add(name, "='{}'!{}".format(copy.name.replace("'", "''"), address))


def _copies(live: LiveBook, path: Path, names: Sequence[str], replaced: dict[str, str]) -> Iterator[tuple[str, Any]]:
    source = live.app.books.open(path, update_links=False)
    try:
        for name in names:
            yield name, source.sheets[name].copy(after=live.sheets[replaced.get(name.casefold(), -1)])
    finally:
        source.close()
