"""Which table, and which column is which, by what the cells hold."""

import re

import pytest

from riskcast.cells.book import Book, Cell, Sheet
from riskcast.tables.layout.columns.rules import unread_links
from riskcast.tables.layout.suggestions import as_likely, other_ends
from tests.workbooks import layout_in

RULES = [["Applies to", "Low %", "High %", "Distribution"], ["all", -0.1, 0.3, "pert"]]


def found(*sheets):
    def cells(rows):
        held = ((r, c, value) for r, row in enumerate(rows, 1) for c, value in enumerate(row, 1) if value is not None)
        return {(r, c): Cell(value if isinstance(value, str) else float(value)) for r, c, value in held}

    return layout_in(Book("book", [Sheet(f"S{n}", cells(rows)) for n, rows in enumerate(sheets)]))


def reading(*sheets):
    table = found(*sheets).tables[0]
    return table.kind, {str(meaning): column.text for meaning, column in table.columns.items()}


@pytest.mark.parametrize(
    ("rows", "kind", "wanted"),
    [
        (RULES, "Ranges", {"Cost % lower": "Low %", "Cost distribution": "Distribution"}),
        ([["Currency", "Exchange rate"], ["EUR", 0.9]], "Exchange rates", {"Exchange rate": "Exchange rate"}),
        ([["Currency", "Low", "High"], ["EUR", 0.8, 0.9]], "Exchange rates", {"Exchange rate lower": "Low"}),
        (
            [["Item", "Currency", "Low", "High", "Exchange rate"], ["A", "EUR", 1, 2, 0.9]],
            "Steps",
            {"Cost lower": "Low"},
        ),
        ([["Item", "Base", "Low %", "High %"], ["A", 9, -0.1, 0.3]], "Steps", {"Cost % upper": "High %"}),
        ([["Task", "Duration", "Low %", "High %"], ["A", 9, -0.1, 0.3]], "Steps", {"Duration % upper": "High %"}),
        ([["Item", "Low", "High", "Low %", "High %"], ["A", 9, 13, 0.9, 1.3]], "Steps", {"Cost % lower": None}),
        ([["Item", "Cost", "Low", "High"], ["A", 10, 9, 13]], "Steps", {"Cost likely": "Cost"}),
        ([["Item", "Cost", "Low", "High"], ["A", 100, 0.9, 1.3]], "Steps", {"Cost": "Cost"}),
        ([["Task", "Min", "Duration", "Max"], ["A", 2, 3, 7]], "Steps", {"Duration likely": "Duration"}),
        ([["Item", "Material", "Cost"], ["A", "Steel", 5]], "Steps", {"Material": None}),
        ([["Item", "Labour", "Material", "Cost"], ["A", 2, 3, 5]], "Steps", {"Labour": None, "Cost": "Cost"}),
        ([["Item", "Labour low", "Labour high", "Low", "High"], ["A", 2, 3, 2, 3]], "Steps", {"Cost lower": None}),
        ([["Task", "Mode", "Duration"], ["A", "Manual", 5]], "Steps", {"Cost likely": None}),
        ([["Task ID", "Probability", "Impact"], ["A1", 0.5, 5]], "Risks", {"Step": "Task ID"}),
        ([["All durations in weeks"], ["Task", "Low", "High"], ["A", 2, 5]], "Steps", {"Duration lower": "Low"}),
        ([["ID", "Description", "Cost"], ["A", None, 5]], "Steps", {"Step": "ID"}),
        ([["Item", "Cost", "Costs"], ["A", "see quote", 5]], "Steps", {"Cost": "Costs"}),
        (
            [["Task", "Duration", "Risk probability", "Risk delay"], ["A", 5, 0.5, 3]],
            "Steps",
            {"Duration": "Duration", "Risk probability": "Risk probability", "Risk delay": "Risk delay"},
        ),
        ([["Name", "Risk probability", "Risk cost"], ["A", 0.5, 3]], "Risks", {"Cost": "Risk cost"}),
        (
            [["Activity ID", "Risk ID", "Risk", "Probability", "Delay"], ["A1", "R1", "Flood", 0.5, 3]],
            "Risks",
            {"Affects": "Activity ID", "ID": "Risk ID"},
        ),
        (
            [["Risk", "Probability", "Impact", "Delay"], ["Flood", 0.5, "The site is shut for weeks", 3]],
            "Risks",
            {"Cost": None, "Delay": "Delay"},
        ),
    ],
)
def test_a_column_means_what_its_cells_allow(rows, kind, wanted):
    its_kind, columns = reading(rows)
    assert (its_kind, {name: columns.get(name) for name in wanted}) == (kind, wanted)


def test_bases_alone_are_an_estimate_only_beside_rules():
    bases = [["Item", "Base"], ["Civils", 100]]
    assert not found(bases).tables
    assert reading(bases, RULES) == ("Steps", {"Step": "Item", "Base": "Base"})


@pytest.mark.parametrize(
    ("ids", "cells", "are_links"),
    [
        ("ABCD", ["-", "A", "A", "B, C"], True),
        ([1, 2, 3, 4], [None, 1, 2, 3], True),
        ([1, 2, 3, 4], [2, 1, 2, 3], False),
        ("ABCD", ["A", "A", "B", "A"], False),
    ],
)
def test_links_under_an_unknown_header(ids, cells, are_links):
    (table,) = found([["ID", "Zzz", "Low", "High"], *([*row, 9, 11] for row in zip(ids, cells, strict=True))]).tables
    assert (unread_links(table) is not None) == are_links


@pytest.mark.parametrize(
    ("rows", "wanted"),
    [
        ([["A", 1, 50, 20], ["B", 2, 70, 30]], ["D=Lower C=Upper"]),
        ([["A", 30, 50, 20], ["B", 45, 70, 30]], ["D=Lower B=Likely C=Upper"]),
        ([["A", 1, 50, 20], ["B", 2, 10, 30]], ["C=Cost", "D=Cost"]),
        ([["A", 1, 5, 2000], ["B", 2, 8, 900]], ["C=Cost", "D=Cost"]),
        ([["A", 3, 5, 15], ["B", 7, 8, 56]], ["D=Cost"]),
        ([["A", 1, 50, 20], ["B", 2, 70, 30], ["C", 3, 70, "tbc"]], ["C=Cost"]),
    ],
)
def test_flags_are_suggested_only_where_the_cells_bear_them_out(rows, wanted):
    (miss,) = (miss.problem() for miss in found([["Item", "Xx", "Yy", "Zz"], *rows]).near_misses)
    assert [sorted(re.sub(r"S0!\w+:|\d", "", entry) for entry in remedy) for remedy in miss.remedies] == [
        sorted(names.split()) for names in wanted
    ]


def test_the_flag_for_a_missing_part_names_the_column_that_fits():
    (table,) = found([["Item", "Nn", "Low", "Zz"], ["A", 1, 10, 20], ["B", 2, 30, 50]]).tables
    assert other_ends(table, table.headed[2], "Upper") == [("S0!D1:D3=Upper",)]
    (table,) = found([["Item", "Low", "High", "Yy", "Zz"], ["A", 10, 20, 25, 15]]).tables
    assert [as_likely(table, column) for column in table.ignored] == [[], [("S0!E1:E2=Likely",)]]


@pytest.mark.parametrize(
    ("headers", "row", "meaning", "wanted"),
    [
        ("Time,Predecessors,O,M,P", [3, None, 2, 3, 5], "Duration lower", "O"),
        ("Time,Optimistic,Likely,Pessimistic", [3, 200, 300, 500], "Cost lower", "Optimistic"),
        ("Probability,Cost,Schedule impact?", [0.2, 9, "Yes"], "Delay", None),
        ("Time (min)", [30], "Duration", "Time (min)"),
        ("Time (min),Time (max)", [3, 5], "Duration lower", "Time (min)"),
        ("Low,Expected,Modalny,High", [1, 3, 2, 9], "Cost likely", "Modalny"),
        ("a_dur,m_dur,b_dur,a_cost,m_cost,b_cost", [1, 2, 4, 10, 20, 40], "Cost upper", "b_cost"),
        ("A optimistic,M mode,B pessimistic", [1, 2, 4], "Cost lower", "A optimistic"),
        ("OPT,MOST,PESS", [1, 2, 4], "Cost likely", "MOST"),
        ("TOPT,TMP,TPES", [1, 2, 4], "Cost likely", "TMP"),
        ("Duration,Predecessors,risk_event_prob,risk_event_days", [5, None, 0.2, 3], "Risk delay", "risk_event_days"),
        ("Amount,Minus %,Plus %", [90, 0.1, 0.2], "Base", "Amount"),
    ],
)
def test_headers_that_their_neighbours_settle(headers, row, meaning, wanted):
    assert reading([["Task", *headers.split(",")], ["Dig", *row]])[1].get(meaning) == wanted


def test_a_bare_range_read_as_costs_beside_links_warns():
    rows = [["Task", "Duration", "Predecessors", "Low", "High"], ["Dig", 3, None, 200, 500]]
    assert "read as costs" in found(rows).warnings[0].message


def test_rival_ranges_ask():
    rows = [["Name", "lef_min", "lef_max", "loss_min", "loss_max"], ["Fire", 0.1, 0.4, 200, 500]]
    assert "lef_min and loss_min" in found(rows).near_misses[0].problem().message
