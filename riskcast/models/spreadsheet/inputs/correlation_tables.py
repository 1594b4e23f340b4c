"""Correlations tables that name a formula model's inputs."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from riskcast.core.problems import InputError, Problems, refusal
from riskcast.formulas.references import Region
from riskcast.models.spreadsheet.inputs.correlation import Membership
from riskcast.models.spreadsheet.inputs.names import NamedInput, NamedInputs
from riskcast.models.spreadsheet.inputs.risk_functions import RiskFunctions
from riskcast.models.spreadsheet.request import CorrelationTable
from riskcast.project.correlations import matrix_of
from riskcast.project.draft import Mention, Pair


def apply_tables(
    tables: Sequence[CorrelationTable],
    names: NamedInputs,
    read: Collection[Region],
    functions: RiskFunctions,
    problems: Problems,
) -> None:
    """Adds the tables' pairs to the correlations of the inputs, unless the table is among what formulas `read`."""
    pairs = list[Pair]()
    for table in tables:
        if _is_read(table, read):
            problems.warn(table.place, "The formulas read these correlations themselves, so they are not applied again")
        elif table.is_for_formulas or any(map(names.knows, table.names)):
            problems.add(table.warnings, table.errors)
            pairs += table.pairs
        else:
            message = "This looks like a Correlations table, but is set aside: it names no one input of the formulas"
            hint = table.errors[0] if table.errors else "To apply it, name them by cell, as in Sheet1!B7"
            problems.leave_out(table.place, f"{message}. {hint}")
    found: dict[str, list[NamedInput]] = {}
    inputs: dict[str, NamedInput] = {}  # by draw

    def inputs_of(mention: Mention) -> list[str]:
        try:
            found[mention.text] = named = names.inputs_of(mention)
            for one in named:
                if one.draw in functions.memberships:
                    raise refusal(mention.place, f"'{mention.text}' is already correlated in its formula; keep one")
                if (other := inputs.setdefault(one.draw, one)).sign != one.sign:
                    raise refusal(mention.place, f"'{one.name}' and '{other.name}' come from one draw; name only one")
        except InputError as error:
            problems.absorb(error)
            return []
        return [one.draw for one in named]

    asked = matrix_of(pairs, inputs_of, problems)
    _check_agreement(pairs, found, problems)
    problems.raise_errors()
    if asked:
        by_name = replace(asked, inputs=tuple(inputs[draw].name for draw in asked.inputs))
        for position, draw in enumerate(asked.inputs):
            functions.memberships[draw] = Membership(
                asked.place, asked.place, position=position, table=by_name, sign=inputs[draw].sign
            )


def _is_read(table: CorrelationTable, read: Collection[Region]) -> bool:
    places = [pair.place[1:] for pair in table.pairs]
    if not places:
        return False
    (top, bottom), (left, right) = ((min(side), max(side)) for side in zip(*places, strict=True))
    areas = (area for sheet, area in read if sheet.name == table.place.sheet)
    return any(a.top <= bottom and a.bottom >= top and a.left <= right and a.right >= left for a in areas)


def _check_agreement(pairs: Sequence[Pair], found: dict[str, list[NamedInput]], problems: Problems) -> None:
    """One pair may be listed twice under different names, or in two tables."""
    if problems.errors_so_far:
        return
    draws = {text: frozenset(one.draw for one in named) for text, named in found.items()}
    seen: dict[frozenset[frozenset[str]], Pair] = {}
    for pair in pairs:
        sides = frozenset((draws[pair.first.text], draws[pair.second.text]))
        if all(sides) and abs((earlier := seen.setdefault(sides, pair)).value - pair.value) > 1e-9:
            message = f"These inputs have {pair.value:g} here, but {earlier.value:g} in {earlier.place}; keep one"
            problems.error(pair.place, message)
