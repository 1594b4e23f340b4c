"""Which currency each row's money is in, and the exchange rates that bring it to the report's."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from riskcast.core.problems import InputError, Place, Problems, refusal
from riskcast.core.settings import Settings
from riskcast.project.definition import Estimate
from riskcast.project.draft import RiskDraft, StepDraft
from riskcast.tables import meanings as m
from riskcast.tables.layout.headers.meaning import header_of
from riskcast.tables.meanings import TableKind
from riskcast.tables.readers.estimates import EstimateReader
from riskcast.tables.readers.money.measures import Measures, Money
from riskcast.tables.table import HeaderCell
from riskcast.tables.values import TableCells
from riskcast.text.numbers import Amount
from riskcast.text.unit_words import CURRENCIES, coded, same_currency

_CODES = {"€": "EUR", "£": "GBP"}
_PER = re.compile(r"\b(?:per|pro|par|por|to the) (?:1 |one )?([^\s()]+)", re.IGNORECASE)
_SYMBOLS = {code: symbol for symbol, code in _CODES.items()}


def _code(text: str) -> str:
    """One spelling for each currency. A symbol that several share, such as $, stays a symbol."""
    if text.upper() in ("USD", "US$"):
        return "USD"
    header = header_of(text)
    known = CURRENCIES.get(text.lower()) or (coded(header.currency, text) if header.scale else None)
    return _CODES.get(known, known) if known else text.upper()


def warn_of_foreign_target(settings: Settings, symbol: str, problems: Problems) -> None:
    """Warns of a Target cost that names another currency than the report's, which is `symbol`."""
    named = settings.target_cost and settings.target_cost.currency
    if named and symbol and not same_currency(named, symbol):
        message = f"This is in {named}, but it is not converted: it is taken as {symbol}; give it in {symbol}"
        problems.warn(settings.places.get("target_cost"), message)


class Exchange:
    """Settles each row's currency and its rate. It is made before any row is read.

    Amounts stay in their own currency: the model multiplies them.
    """

    def __init__(
        self,
        readers: Sequence[EstimateReader],
        tables: Sequence[TableCells],
        settings: Settings,
        measures: Measures,
        problems: Problems,
    ) -> None:
        self._measures, self._problems, self._readers = measures, problems, readers
        self._listed: dict[str, tuple[EstimateReader, int]] = {}
        self._read: dict[str, Estimate | None] = {}
        self._home = _code(settings.currency) if settings.currency else ""
        self._is_chosen = bool(self._home)
        self._first: Place | None = None  # of the money that is in the report's currency
        self._unmarked: Place | None = None
        measures.converts = bool(readers) or any(values.texts(m.CURRENCY) for values in tables)
        for reader in readers:
            self._list(reader)
        if self._listed and not self._home:
            self._find_home(tables)

    def steps(self, values: TableCells, drafts: Sequence[StepDraft]) -> list[StepDraft]:
        found = (self._currency(values, draft.step.place, TableKind.STEPS) for draft in drafts)
        return [
            replace(draft, step=replace(draft.step, currency=currency)) if currency else draft
            for draft, currency in zip(drafts, found, strict=True)
        ]

    def risks(self, values: TableCells, drafts: Sequence[RiskDraft]) -> list[RiskDraft]:
        found = (self._currency(values, draft.risk.place, TableKind.RISKS) for draft in drafts)
        return [
            replace(
                draft,
                risk=replace(draft.risk, currency=currency),
                mitigated=draft.mitigated and replace(draft.mitigated, currency=currency),
            )
            for draft, currency in zip(drafts, found, strict=True)
        ]

    def key_of(self, symbol: str, place: Place) -> str:
        """The key in `rates` of a currency that the cell at `place` brings in; empty for the report's."""
        return self._settled(_code(symbol), place, True) if symbol else ""

    @property
    def rates(self) -> dict[str, Estimate]:
        """Those in use, once every row is read."""
        rates = {code: rate for code, rate in self._read.items() if rate}
        for code, (reader, row) in self._listed.items():
            if code not in self._read:
                reader.values.use(*(column.at(row) for column in reader.parts(row, m.EXCHANGE_RATE).values()))
        if self._readers and not self._read:
            message = "No amount is in another currency than the report's, so these exchange rates are not used"
            self._problems.leave_out(self._readers[0].values.table.place, message)
        if rates and not self._is_chosen:
            message = (
                f"The rates are taken to be in {self._home or 'one currency'}; confirm it with the setting Currency"
            )
            self._problems.warn(self._readers[0].values.table.place, message)
        if rates and self._unmarked:
            self._problems.warn(self._unmarked, "A row that names no currency, as here, is taken to be in the report's")
        return rates

    def _list(self, reader: EstimateReader) -> None:
        """Earlier tables win, so a sheet's own comes before the book's."""
        values = reader.values
        for row in values.table.rows:
            text = values.text(row, m.CURRENCY)
            if row in values.skipped:
                continue
            if not (text and reader.has_numbers(row, reader.parts(row, m.EXCHANGE_RATE))):
                values.skip(row, text, "it has no rate" if text else "it names no currency")
                continue
            first_reader, first_row = self._listed.setdefault(_code(text), (reader, row))
            if first_reader is reader and first_row != row:
                message = f"{text[:40]} also has a rate in row {first_row}; keep one, or give a range"
                self._problems.error(values.table.at(row, m.CURRENCY), message)

    def _is_par(self, code: str) -> bool:
        reader, row = self._listed[code]
        with suppress(InputError):
            return {amount.value for amount in reader.amounts(row, reader.parts(row, m.EXCHANGE_RATE))} == {1}
        return False

    def _find_home(self, tables: Sequence[TableCells]) -> None:
        """With no setting: the only currency in use, or one in use that needs no rate."""
        used = list(dict.fromkeys(code for values in tables for code in self._mentioned(values)))
        named = [code for code in used if code]
        at_par = [code for code in self._listed if self._is_par(code)]
        has_column = any(values.texts(m.CURRENCY) for values in tables)
        if len(named) == 1 and (not has_column or (len(used) == 1 and not at_par)):
            self._home = named[0]
        else:
            self._home = next(iter([*at_par, *(code for code in named if not self._rate_for(code))]), "")

    def _mentioned(self, values: TableCells) -> Iterator[str]:
        for row in (row for row in values.table.rows if row not in values.skipped):
            with suppress(InputError):  # reported when the row is read
                yield from self._codes(values, row, self._measures.money_in(values, row))

    def _codes(self, values: TableCells, row: int, money: Sequence[Money]) -> dict[str, Place]:
        """The row's currencies, each with a cell that is in it. An empty code is an amount that names none."""
        marked = _code(text) if (text := values.text(row, m.CURRENCY)) else ""
        stated = {cell.subject for cell in money if cell.currency}
        codes: dict[str, Place] = {}
        for amount in money:
            if amount.currency or amount.subject not in stated:
                code = _code(amount.currency) if amount.currency else marked
                is_refined = marked and same_currency(code, marked) and not amount.is_headed
                codes.setdefault(marked if is_refined else code, amount.place)
        return {code: place for code, place in codes.items() if code} or codes

    def _currency(self, values: TableCells, place: Place, kind: TableKind) -> str:
        money = self._measures.money_read.get((place, kind))
        if not (money and self._measures.converts):
            return ""
        try:
            (code, at), *others = self._codes(values, place.row, money).items()
            if other := next((pair for pair in others if not same_currency(code, pair[0])), None):
                raise refusal(other[1], f"This is in {other[0]}, but {at} is in {code}; give each a row of its own")
            marked = values.text(place.row, m.CURRENCY)
            if marked and _code(marked) != code:
                column = values.table.columns[m.CURRENCY]
                if not same_currency(_code(marked), code) or len(set(values.texts(m.CURRENCY))) > 1:
                    message = (
                        f"Amounts that a header, a title or a number format shows in {code} are taken as already "
                        f"converted, whatever {column.text} says; if they are not, remove the currency there"
                    )
                    self._problems.warn(column.place, message)
            is_marked = bool(marked) and _code(marked) == code
            return self._settled(code, values.table.at(place.row, m.CURRENCY) if is_marked else at, is_marked)
        except InputError as error:
            self._problems.absorb(error)
            return ""

    def _rate_for(self, code: str) -> str | None:
        fitting = [code] if code in self._listed else [listed for listed in self._listed if same_currency(code, listed)]
        return fitting[0] if len(fitting) == 1 else None

    def _settled(self, code: str, place: Place, is_marked: bool) -> str:
        """The key of the currency's rate, or nothing for the report's own."""
        if not code:
            self._unmarked = self._unmarked or place
            return ""
        listed = self._rate_for(code)
        is_foreign = listed == code != self._home and {code, self._home} != {"$", "USD"} and not self._is_par(code)
        if (same_currency(code, self._home) and not is_foreign) or not (self._home or listed):
            self._take_as_home(code, place)
            return ""
        if listed:
            if listed not in self._read:
                self._read[listed] = None  # a faulty rate is reported once
                self._read[listed] = self._rate(listed)
            return listed
        if code not in self._read:
            self._read[code] = None
            raise self._no_rate(code, place, is_marked)
        return ""

    def _take_as_home(self, code: str, place: Place) -> None:
        if len(code) >= len(self._home):  # once $ has stood for CAD, it cannot stand for USD too
            self._home = code
        if self._first is None:
            self._first = place
            self._measures.first_currency = _SYMBOLS.get(self._home, self._home), place
            if self._is_chosen and self._home in self._listed and not self._is_par(self._home):
                reader, row = self._listed[self._home]
                message = (
                    f"{self._home} is the report's currency, so its rate must be 1; give the others in {self._home}"
                )
                raise refusal(reader.values.table.at(row, m.CURRENCY), message)

    def _no_rate(self, code: str, place: Place, is_marked: bool) -> InputError:
        other = "the report" if self._is_chosen or not self._first else self._first
        fix = "add a row for it to the exchange rates" if self._listed else "add a table: Currency | Exchange rate"
        hint = "" if is_marked else ", or correct the cell's header or format"
        return refusal(
            place,
            f"This is in {code[:40]}, but {other} is in {self._home}; {fix}, "
            f"with what one {code[:40]} costs in {self._home}{hint}",
        )

    def _rate(self, code: str) -> Estimate | None:
        reader, row = self._listed[code]
        parts = reader.parts(row, m.EXCHANGE_RATE)
        for column in parts.values():
            per = _PER.search(column.text)
            if per and per[1].lower() in CURRENCIES and not same_currency(_code(per[1]), code):
                message = f"This rate is per {per[1]}; give instead what one {code[:40]} costs, which is 1 over it"
                raise refusal(column.at(row), message)
        rate = reader.read(row, parts, _as_rate)
        if rate and min(rate.base, float(rate.distribution.ppf(np.array([1e-3]))[0])) <= 0:
            raise refusal(next(iter(parts.values())).at(row), "An exchange rate must stay above 0")
        return rate


def _as_rate(_values: TableCells, amount: Amount, column: HeaderCell, place: Place) -> float:
    if amount.percent or amount.time:
        raise refusal(place, f"{column.text} must be what one unit costs in the report's currency, such as 0.85")
    return amount.plain
