"""When the owner's formulas are followed in place of a table of steps, and what a refused book is told of that."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import fsum

from riskcast.cells.where import Where
from riskcast.core.problems import Place, Problem, Problems, Remedy
from riskcast.formulas.references import IndexedSheet
from riskcast.tables import meanings as m
from riskcast.tables.bill.figures import BillFigures
from riskcast.tables.bill.labels import Labels
from riskcast.tables.bill.lines import bill_of
from riskcast.tables.bill.reading import bill_entries
from riskcast.tables.bill.record import Bill, amount_text
from riskcast.tables.bill.totals import last_totals, trace_of
from riskcast.tables.bill.trace import Trace
from riskcast.tables.contents import Contents, with_bills
from riskcast.tables.layout.entries import Role
from riskcast.tables.layout.record import Layout, Miss
from riskcast.tables.meanings import TableKind
from riskcast.tables.readers.estimates import EstimateReader
from riskcast.tables.readers.steps.rules import read_rules
from riskcast.tables.table import HeaderCell, Table
from riskcast.tables.values import BookCells, TableCells
from riskcast.text.numbers import spelling_of

_MOST_OFFERED = 6
_SIDE_LIST = 5  # how many times larger the owner's total is than a table that is only a side list
# A table with any other column says more than its owner's sum does.
_OF_A_BILL = (m.STEP, m.ID, m.WBS, m.GROUP, m.UNIT, m.COST, m.RATE, m.QUANTITY, m.COST_PER_TIME, *m.COST_KINDS)


@dataclass(frozen=True)
class TableAttempt:
    """What came of reading the book by its tables."""

    errors: Sequence[Problem]
    costs: Sequence[Mapping[Place, float]]  # for each project, the base of each step
    durations: Sequence[float]  # of each project's steps, one after another

    @property
    def bases(self) -> list[float]:
        """Every figure that an owner's total might be."""
        return [*(fsum(costs.values()) for costs in self.costs), *self.durations]


@dataclass(frozen=True)
class Following:
    """The owner's totals that stand in for the tables of steps. It has bills, a question or doubts."""

    bills: tuple[Bill, ...] = ()
    question: tuple[Problem, ...] = ()
    doubts: tuple[Problem, ...] = ()  # warnings, where the tables' reading stands
    offer: Problem | None = None  # in a book that has no range to put on them
    formulas: int = 0  # how many are behind the totals; of rivals, behind the fullest


def has_rules(contents: Contents, cells: BookCells) -> bool:
    """Whether some Ranges table has a range, even a faulty one."""
    problems = Problems()
    readers = (EstimateReader(TableCells(t, cells), None, problems) for t in contents.layout.of(TableKind.RANGES))
    return any(map(read_rules, readers)) or bool(problems.errors)


def following_of(contents: Contents, cells: BookCells, attempt: TableAttempt, has_range: bool) -> Following | None:
    """The owner's totals to follow in place of the tables of steps; None where the tables' reading stands."""
    layout = contents.layout
    steps, named = layout.of(TableKind.STEPS), layout.stated.cells(Role.TOTAL)
    faulty = [
        table for table in steps if any(error.place and table.where.holds(error.place) for error in attempt.errors)
    ]
    is_refused = bool(faulty) or not (contents.projects or contents.scenario_tables)
    is_spare = not any(map(_has_ranges, steps)) and not any(table.is_stated for table in faulty)
    if not (has_range or (is_refused and is_spare)) or not (named or is_spare):
        return None
    figures = BillFigures(cells, layout.stated)
    if named:
        traces, faults = _named_totals(figures, named, [table for table in steps if table not in faulty], attempt)
        if faults and (not steps or faulty):
            return Following(question=faults)
    else:
        others = [table for table in layout.tables if table.kind is not TableKind.STEPS]
        traces = last_totals(figures, lambda trace: not any(_is_mostly_in(trace, table) for table in others))
        if steps and not faulty and not _are_misread(steps, traces, attempt):
            traces, are_side_lists = _beside(steps, traces, attempt)
            if not are_side_lists or any(table.is_stated for table in steps):
                return Following(doubts=tuple(map(_doubt, traces[:1])))
    if not traces:
        return None
    offer = None if has_range else _offer(traces, attempt)
    behind = [{ref for ref in (*trace.reads, *trace.weights) if ref.formula} for trace in traces]
    if not named and len({trace.total.sheet for trace in traces}) < len(traces):
        return Following(question=(_question(traces),), offer=offer, formulas=max(map(len, behind)))
    order = {sheet: position for position, sheet in enumerate(cells.index.sheets.in_book)}
    traces = sorted(traces, key=lambda trace: (order[trace.total.sheet], *trace.total[1:]))
    return Following(tuple(map(bill_of, traces)), offer=offer, formulas=len(set().union(*behind)))


def with_entries(layout: Layout, bills: Sequence[Bill]) -> Layout:
    """The layout with the bills' totals and lines, in place of the guesses at their blocks."""
    followed = [where for bill in bills for where in bill.followed]
    entries = [entry for bill in bills for entry in bill_entries(bill, layout.stated)]
    if layout.of(TableKind.STEPS):  # whose rows have entries of their own
        entries = [entry for entry in entries if entry.read_as == Role.TOTAL]

    def is_explained(miss: Miss) -> bool:
        return bool(miss.place and any(_heads(miss.place, where) for where in followed))

    return replace(
        layout,
        near_misses=tuple(miss for miss in layout.near_misses if not is_explained(miss)),
        set_aside={t: why for t, why in layout.set_aside.items() if not any(map(t.where.overlaps, followed))},
        other_entries=(*layout.other_entries, *dict.fromkeys(entries)),
    )


def followed(contents: Contents, bills: Sequence[Bill], cells: BookCells) -> Contents:
    """The contents with a project for each bill. A table of steps that gives way is warned of, if anything is lost."""
    places = tuple(dict.fromkeys(where for bill in bills for where in bill.followed))
    steps = contents.layout.of(TableKind.STEPS)
    layout = with_entries(
        replace(contents.layout, tables=tuple(t for t in contents.layout.tables if t not in steps)), bills
    )
    warnings = [
        warning
        for warning in layout.warnings
        if not (warning.place and any(t.where.holds(warning.place) for t in steps))
    ]
    for table in steps:
        start = f"The total in {bills[0].total} is followed instead of this table"
        if _has_ranges(table):
            message = f"{start}, so the table's own ranges are not used; to use them, name no total outside it"
            warnings.append(Problem(table.place, message, not_counted=True))
        elif rates := _rates_added(table, bills):
            message = f"This total adds up {rates.text} as it stands, and does not multiply it by the quantities"
            warnings.append(Problem(bills[0].total, message, remedies=((f"{bills[0].total}={Role.NOTHING}",),)))
        elif not any(map(table.where.overlaps, places)):
            remedy = (f"{table.where}=steps",)
            warnings.append(Problem(table.place, f"{start}, and does not add its rows", True, (remedy,)))
    return with_bills(
        replace(contents, layout=replace(layout, followed=places, warnings=tuple(warnings))), bills, cells
    )


def _rates_added(table: Table, bills: Sequence[Bill]) -> HeaderCell | None:
    """The table's column of rates, if it has quantities and yet the bills' lines are those rates."""
    rates = table.columns.get(m.RATE) if table.has(m.QUANTITY) else None
    lines = {line.place for bill in bills for line in bill.lines}
    return rates if rates and any(rates.at(row).upright in lines for row in table.rows) else None


def _named_totals(
    figures: BillFigures, named: Sequence[Place], steps: Sequence[Table], attempt: TableAttempt
) -> tuple[list[Trace], tuple[Problem, ...]]:
    """Their traces, unless the tables reach them all; and an error for each that adds nothing up."""
    traces = {place: trace_of(figures, figures.index.sheets.ref(place)) for place in named}
    message = "This cell is named as the total, but it is no sum of lines; name the cell that adds them up"
    faults = tuple(Problem(place, message) for place, trace in traces.items() if not trace)
    found = list(filter(None, traces.values()))
    return [] if steps and all(_is_reached(trace, attempt) for trace in found) else found, faults


def _is_reached(trace: Trace, attempt: TableAttempt) -> bool:
    """Whether a table's base is the total's figure, or the total merely adds that table's figures, with a slip."""
    is_base = any(_shows(trace, trace.figure, base) for base in attempt.bases)
    return is_base or any(_adds_with_a_slip(trace, costs) for costs in attempt.costs)


def _shows(trace: Trace, figure: float, base: float) -> bool:
    """Whether a figure of the trace is that base, though its lines be rounded."""
    return abs(base - figure) <= max(0.005 * len(trace.leaves), 1e-9 * abs(base))


def _adds_with_a_slip(trace: Trace, costs: Mapping[Place, float]) -> bool:
    """Whether it plainly adds steps at their costs. It may miss some or repeat them, but none stands after it."""
    sums = trace.sums
    counted = {sums.line_of(sums.figures.index.sheets.ref(place.upright)): cost for place, cost in costs.items()}
    added = defaultdict[tuple[IndexedSheet, int], float](float)
    for leaf in trace.leaves.values():
        added[sums.line_of(leaf.ref)] += leaf.amount
    sheet, end = sums.line_of(trace.total)
    is_foot = all(line < end for at, line in added if at is sheet)
    if is_foot and any(at is sheet and line > end and cost for (at, line), cost in counted.items()):
        return False
    is_sum = all(term.factor in (1, 0.5) and term.ref != ref for ref in trace.weights for term in sums.terms[ref])
    return is_sum and all(_shows(trace, amount, counted.get(line, 0.0)) for line, amount in added.items())


def _are_misread(steps: Sequence[Table], traces: Sequence[Trace], attempt: TableAttempt) -> bool:
    """Whether the owner's arithmetic contradicts a plain bill's headers: no sum that reads its rows is its base."""
    if any(table.is_stated or not all(column in _OF_A_BILL for column in table.columns) for table in steps):
        return False
    for costs in filter(None, attempt.costs):
        tables = [table for table in steps if any(table.where.holds(place) for place in costs)]
        reading = [
            trace for trace in traces if any(table.where.holds(ref.place) for ref in trace.reads for table in tables)
        ]
        base = fsum(costs.values())
        sums = ((trace, trace.sums.figures.spelt_number(ref) or 0.0) for trace in reading for ref in trace.weights)
        is_borne_out = any(_shows(trace, figure, base) for trace, figure in sums)
        if reading and not is_borne_out and not any(_adds_with_a_slip(trace, costs) for trace in reading):
            return True
    return False


def _beside(steps: Sequence[Table], traces: Sequence[Trace], attempt: TableAttempt) -> tuple[list[Trace], bool]:
    """The totals that do not read the tables and are larger, and whether the tables are plainly side lists."""
    if any(table.has(m.DURATION) or table.has(m.START) for table in steps):
        return [], False
    base, rows = max(attempt.bases, default=0), sum(len(table.rows) for table in steps)
    reading = [trace for trace in traces if any(table.where.holds(ref.place) for ref in trace.reads for table in steps)]
    larger = [trace for trace in traces if trace not in reading and all(trace.figure > r.figure for r in reading)]
    larger = [trace for trace in larger if trace.figure > base]
    # A table with a total of its own, on a sheet of its own, is as likely the estimate.
    return larger, any(
        other.figure > _SIDE_LIST * base
        and other.line_count > rows
        and all(r.total.sheet is other.total.sheet for r in reading)
        for other in larger
    )


def _has_ranges(table: Table) -> bool:
    """In columns of their own, or as words among its figures."""
    for meaning, column in table.columns.items():
        if column in table.figure_columns:
            cells = filter(None, (table.sheet.cells.get((row, column.index)) for row in table.rows))
            values = [cell.value for cell in cells if cell.value != ""]
            is_range = meaning.part in (m.LOWER, m.UPPER, m.DISTRIBUTION) or meaning.holds is m.Holds.CHANCE
            if (is_range and values) or any(map(_may_be_range, values)):
                return True
    return False


def _may_be_range(value: object) -> bool:
    return isinstance(value, str) and any(map(str.isdigit, value)) and not spelling_of(value)


def _is_mostly_in(trace: Trace, table: Table) -> bool:
    """A total beside a table, of the figures on its rows, is that table's too."""
    sheet, area = table.where.upright
    inside = (leaf for leaf in trace.leaves.values() if leaf.ref.sheet.name == sheet and area.holds(*leaf.ref[1:]))
    whole = fsum(abs(leaf.amount * leaf.weight) for leaf in trace.leaves.values())
    return 2 * fsum(abs(leaf.amount * leaf.weight) for leaf in inside) > whole


def _heads(header: Place, where: Where) -> bool:
    """Whether the cell may be in the header of the block that holds this stretch."""
    sheet, row, column = header.upright
    return (
        sheet == where.sheet and where.area.top - 4 <= row <= where.area.bottom and abs(column - where.area.left) < 12
    )


def _described(trace: Trace) -> str:
    """The cell, with its label, its column's header and its figure."""
    labels, total = Labels(trace.sums), trace.total
    first = min(trace.cells, key=lambda ref: (ref.column != total.column, *ref[1:]), default=total)
    words = dict.fromkeys((labels.text(labels.beside(total)), labels.header(first)))
    label = ", ".join(f"'{text[:40]}'" for text in words if text)
    return f"{total.place} ({label}{': ' * bool(label)}{amount_text(trace.figure)})"


def _question(traces: Sequence[Trace]) -> Problem:
    offered = traces[:_MOST_OFFERED]
    more = f", and {len(traces) - len(offered)} smaller ones" * (len(traces) > len(offered))
    message = f"Several cells could be the estimate's total: {', '.join(map(_described, offered))}{more}; say which"
    return Problem(traces[0].total.place, message, remedies=tuple(map(_naming, offered)))


def _doubt(trace: Trace) -> Problem:
    message = f"The total in {_described(trace)} is larger than the table that is forecast, and is not counted"
    return Problem(trace.total.place, message, not_counted=True, remedies=(_naming(trace),))


def _naming(trace: Trace) -> Remedy:
    sheet, _, cell = str(trace.total.place).rpartition("!")
    if sheet != sheet.strip():
        sheet = "'" + sheet.replace("'", "''") + "'"
    return (f"{sheet}!{cell}={Role.TOTAL}",)


def _offer(traces: Sequence[Trace], attempt: TableAttempt) -> Problem:
    totals = "a total" if len(traces) == 1 else "several totals, the largest"
    message = (
        f"This estimate has no ranges that riskcast can read, but it has {totals} in {_described(traces[0])}. "
        "To forecast it as it stands, give it a range, such as --range=-10%,30%"
    )
    if not any(error.remedies for error in attempt.errors):  # with those, a refusal gets its own ending
        message += ", or run `riskcast setup` and fill in the Ranges table that it adds"
    return Problem(traces[0].total.place, message)
