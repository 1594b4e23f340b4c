"""Shapes that real models have: rows that are added up, running and sliding ranges, a data table, lookups, rates."""

import time
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from benchmarks import books
from benchmarks.measure import Row, best_in_turn
from riskcast.cells.book import Area, Cell, Formula, TableInputs
from riskcast.core.settings import Settings
from riskcast.pipeline.forecast import check
from riskcast.pipeline.options import Options
from tests.workbooks import book_in_memory

TRIALS, PATHS, WINDOW, ORDERS, LOANS = 8_192, 65_536, 50, range(60, 150, 10), 200


def filled(count, formulas, result):
    """A book with the formulas filled down from A2, and above them an order of 100 and the output."""
    book = book_in_memory(Model=[[100, f"=_xll.RiskOutput()+{result.format(last=count + 1)}"]])
    for column, text in enumerate(formulas, 1):
        cell = Cell(None, Formula(text, 2, column))
        book.sheets[0].cells.update({(row, column): cell for row in range(2, count + 2)})
    return book


def newsvendor(days):
    """The mean profit of so many days."""
    return filled(days, ["MAX(NORM.INV(RAND(),100,20),0)", "3*MIN(A2,$A$1)-$A$1"], "AVERAGE(B2:B{last})")


def under_a_table(book):
    """The book, with a data table that tries each order."""
    table = Formula("", 2, 6, Area(2, 6, len(ORDERS) + 1, 6), TableInputs(down=(1, 1)))
    cells = {(1, 6): Cell(None, Formula("B1", 1, 6))}
    for row, order in enumerate(ORDERS, 2):
        cells |= {(row, 5): Cell(float(order)), (row, 6): Cell(None, table)}
    return replace(book, sheets=[replace(book.sheets[0], cells=book.sheets[0].cells | cells)])


def newsvendor_by_hand(days, random):
    """The same in NumPy, with the same way to draw."""
    demand = np.maximum(100 + 20 * ndtri(random.random((days, 128))), 0)
    return (3 * np.minimum(demand, 100) - 100).mean(axis=0)


def running(count, window=None):
    """The highest of the running sums, or of the sums over a sliding window."""
    summed = f"A2:A{window + 1}" if window else "A$2:A2"
    return filled(count, ["RAND()-0.5", f"SUM({summed})"], "MAX(B2:B{last})")


def running_by_hand(count, random, window=None):
    """The same in NumPy."""
    sums = (random.random((count, 128)) - 0.5).cumsum(axis=0)
    return (sums[window:] - sums[:-window] if window else sums).max(axis=0)


def rates_by_hand(count, random):
    """The mean rate of so many loans, by Newton's method with the exact slope."""
    price, rate = 12 + 6 * random.random((count, 128)), 0.1
    for _ in range(8):
        discount = (1 + rate) ** -20
        worth = (1 - discount) / rate
        rate = rate - (worth - price) * rate / (20 * discount / (1 + rate) - worth)
    return rate.mean(axis=0)


def price_path(days):
    """A price from day to day. No output is marked, so every day is a point of a series."""
    return book_in_memory(Model=[[100], *([f"=A{day}*EXP(0.01*NORM.S.INV(RAND()))"] for day in range(1, days + 1))])


def price_path_by_hand(days, random):
    """The same in NumPy, with each day's percentiles."""
    prices = 100 * np.exp(0.01 * ndtri(random.random((days, PATHS)))).cumprod(axis=0)
    return np.percentile(prices, range(5, 100, 5), axis=1)


def by_table(rows):
    """The total of so many demands, each looked up by its chance."""
    book = filled(rows, ["VLOOKUP(RAND(),$D$2:$E$11,2)"], "SUM(A2:A{last})")
    for row in range(10):
        book.sheets[0].cells.update({(row + 2, 4): Cell(row / 10), (row + 2, 5): Cell(float(row * row))})
    return book


def by_table_by_hand(rows, random):
    """The same in NumPy."""
    return (np.arange(10.0) ** 2)[(np.arange(10) / 10).searchsorted(random.random((rows, 128)), "right") - 1].sum(
        axis=0
    )


def queue(people):
    """The most people ahead, where each row counts the earlier rows that have not left yet."""
    return filled(people, ["ROW()", "A2+20*RAND()", 'COUNTIF(B$2:B2,">"&A2)-1'], "MAX(C2:C{last})")


def queue_by_hand(people, random):
    """The same in NumPy."""
    leaves = np.arange(people)[:, None] + 20 * random.random((people, 128))
    return np.max([(leaves[:at] > at).sum(axis=0) for at in range(people)], axis=0)


def checked(book):
    """The book's scenarios."""
    return check(book, Options(Settings(trials=TRIALS))).scenarios


def beside_numpy(case, book, by_hand, trials=TRIALS, at_once=128):
    """The time to run the book, beside that of as many trials by hand."""
    scenario, random = books.prepared(book, trials=trials), np.random.default_rng(1)
    ours, theirs = best_in_turn(
        lambda: books.run(scenario),
        lambda: [by_hand(random) for _ in range(trials // at_once)],
        rounds=2,
        clock=time.process_time,
    )
    return Row(case, "NumPy by hand", f"{ours:.2f} s", f"{theirs:.2f} s", theirs / ours)


def beside_smaller(case, peer, work, smaller, times):
    """The time of some work, beside so many times that of a smaller piece."""
    ours, piece = best_in_turn(work, smaller, rounds=2, clock=time.process_time)
    return Row(case, peer, f"{ours:.2f} s", f"{times * piece:.2f} s", times * piece / ours)


def rows():
    """A row for each shape, and for how the cost grows."""
    yield beside_numpy("The mean of 10,000 filled rows", newsvendor(10_000), lambda r: newsvendor_by_hand(10_000, r))
    yield beside_numpy("A running sum of 2,000 rows", running(2_000), lambda r: running_by_hand(2_000, r))
    yield beside_numpy(
        f"A sliding sum of {WINDOW} in 2,000 rows", running(2_000, WINDOW), lambda r: running_by_hand(2_000, r, WINDOW)
    )
    yield beside_smaller(
        "A running sum of 5,000 rows, checked and run",
        "10 times a tenth of it",
        lambda: books.run(*checked(running(5_000))),
        lambda: books.run(*checked(running(500))),
        10,
    )
    assert len(checked(under_a_table(newsvendor(20)))) == len(ORDERS) + 1
    yield beside_smaller(
        f"1,000 rows under a data table of {len(ORDERS)}, checked",
        f"{len(ORDERS) + 1} times without the table",
        lambda: checked(under_a_table(newsvendor(1_000))),
        lambda: checked(newsvendor(1_000)),
        len(ORDERS) + 1,
    )
    yield beside_numpy("2,000 rows of `VLOOKUP`", by_table(2_000), lambda r: by_table_by_hand(2_000, r))
    yield beside_numpy("A queue of 300, with a running `COUNTIF`", queue(300), lambda r: queue_by_hand(300, r))
    yield beside_numpy(
        "A price path of 500 days, with their percentiles",
        price_path(500),
        lambda r: price_path_by_hand(500, r),
        PATHS,
        PATHS,
    )
    loans = filled(LOANS, ["RATE(20,1,-12-6*RAND())"], "AVERAGE(A2:A{last})")
    yield beside_numpy(f"{LOANS} cells of `RATE`", loans, lambda r: rates_by_hand(LOANS, r))
