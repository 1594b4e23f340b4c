"""Discounting, loans, bonds and depreciation."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from riskcast.formulas.functions.dates import days_360, end_of_month, months_later, year_fraction, year_month_day
from riskcast.formulas.functions.maths import rounded
from riskcast.formulas.functions.registry import finite, function, numeric, only_if
from riskcast.formulas.functions.samples import ArgumentNumbers, first_error
from riskcast.formulas.values.coercion import to_numbers
from riskcast.formulas.values.encoding import (
    BLANK,
    DIV0,
    LOGICAL,
    NUM,
    NUMBER,
    VALUE,
    Array,
    Mixed,
    Value,
    bare,
    has_errors,
    is_kind,
    with_errors,
)
from riskcast.formulas.values.grids import Argument, Patchwork, flattened

_GUESS = np.array(0.1)
_NEWTON_STEPS, _HALVINGS = 50, 70
_MOST_PERIODS = 100_000
_TRIED_RATES = np.expm1(np.linspace(-14, 14, 57))


def _periods(flows: ArgumentNumbers) -> Array:
    """Each flow's period, from 0. Cells that hold no number take no period."""
    is_number = ~np.isnan(flows.numbers)
    return np.arange(len(is_number), dtype=np.float64)[:, None] if is_number.all() else is_number.cumsum(axis=0) - 1.0


def _discounted(rate: Array, flows: Array, periods: Array) -> Array:
    if periods.shape[1] == 1 and (np.diff(periods[:, 0]) == 1).all():
        return _by_horner(1 / (1 + rate), list(flows)) * (1 + rate) ** -periods[0]
    return (flows * (1 + rate) ** -periods).sum(axis=0)


def _by_horner(factor: Array, flows: list[Array]) -> Array:
    total = flows[-1]
    for flow in reversed(flows[:-1]):
        total = total * factor + flow
    return total


@function("NPV", "v*")
def present_value(rate_value: Value, first: Argument, *more: Argument) -> Value:
    rate = to_numbers(rate_value)
    if (
        not more
        and isinstance(first, Patchwork)
        and not first.layout.has_fixed
        and not any(isinstance(c, Mixed) or c.ndim == 3 for c in first.cells)
    ):
        total = _by_horner(1 / (1 + rate), [bare(cell) for cell in first.cells]) / (1 + rate)
        errors = map(bare, first.cells) if has_errors(total) else ()
        return with_errors(only_if(rate != -1, finite(total), DIV0), rate, *errors)
    flows = ArgumentNumbers.of((first, *more))
    total = _discounted(rate, np.nan_to_num(flows.numbers), _periods(flows) + 1)
    return with_errors(flows.giving(only_if(rate != -1, total, DIV0)), rate)


def _root(miss: Callable[..., Array], guess: Array, *given: Array) -> Array:
    """The rate that Newton's method finds from the guess; failing that, one between rates of opposite sign.

    `miss` takes a rate and the `given` arrays, whose last axis is trials. Those that are solved drop out.
    """
    count = max(array.shape[-1] if array.ndim else 1 for array in (guess, *given))
    found, trials = np.full(count, np.nan), np.arange(count)
    rate, unsolved = np.atleast_1d(guess), given
    for _ in range(_NEWTON_STEPS):
        nudge, value = 1e-7 * (1 + rate), miss(rate, *unsolved)
        step = value * nudge / (miss(rate + nudge, *unsolved) - value)
        rate = np.broadcast_to(np.maximum(rate - step, (rate - 1) / 2), len(trials))
        is_moving = np.abs(step) > 1e-10 * (1 + np.abs(rate))
        if 2 * np.count_nonzero(is_moving) <= len(trials):
            found[trials] = rate
            trials, rate, step = trials[is_moving], rate[is_moving], np.broadcast_to(step, rate.shape)[is_moving]
            unsolved = _of_trials(given, trials)
            if not len(trials):
                break
    found[trials] = np.where(np.abs(step) <= 1e-9 * (1 + np.abs(rate)), rate, np.nan)
    if len(trials := np.flatnonzero(~((found > -1 + 1e-9) & np.isfinite(found)))):
        unsolved = _of_trials(given, trials)
        found[trials] = _bracketed(lambda rate: miss(rate, *unsolved), trials.shape)
    return found


def _of_trials(arrays: Sequence[Array], trials: Array) -> tuple[Array, ...]:
    return tuple(array if array.shape[-1:] in ((), (1,)) else array[..., trials] for array in arrays)


def _bracketed(miss: Callable[[Array], Array], shape: tuple[int, ...]) -> Array:
    signs = np.stack([np.sign(miss(np.full(shape, rate))) for rate in _TRIED_RATES])
    changes = signs[:-1] * signs[1:] < 0
    nearest = np.where(changes.T, np.abs(np.log1p(_TRIED_RATES[:-1])), np.inf).T.argmin(axis=0)
    low, high = _TRIED_RATES[nearest], _TRIED_RATES[nearest + 1]
    sign_below = np.sign(miss(low))
    for _ in range(_HALVINGS):
        is_below = np.sign(miss(middle := (low + high) / 2)) == sign_below
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return only_if(changes.any(axis=0), low)


def _rate_of_return(flows: Array, periods: Array, guess: Array) -> Array:
    has_both_signs = (flows > 0).any(axis=0) & (flows < 0).any(axis=0)
    # Trials with no answer get an easy one, so that they do not keep the others searching.
    easy = np.where(np.arange(len(flows))[:, None] == 0, -1.0, 1.0)
    solvable = np.where(has_both_signs, flows, easy)
    return only_if(has_both_signs & (guess > -1), _root(_discounted, guess, solvable, periods))


@function("IRR", "av")
def internal_rate(grid: Value, guess: Value = _GUESS) -> Value:
    flows, start = ArgumentNumbers.of([grid]), to_numbers(guess)
    return flows.giving(_rate_of_return(np.nan_to_num(flows.numbers), _periods(flows), start), start)


@function("MIRR", "av")
def modified_rate(grid: Value, borrowing: Value, reinvesting: Value) -> Value:
    flows, cost, gain = ArgumentNumbers.of([grid]), to_numbers(borrowing), to_numbers(reinvesting)
    numbers, periods, last = np.nan_to_num(flows.numbers), _periods(flows), flows.count - 1
    grown, paid = (
        (numbers.clip(0) * (1 + gain) ** (last - periods)).sum(axis=0),
        -np.where(numbers < 0, numbers * (1 + cost) ** -periods, 0).sum(axis=0),
    )
    return flows.giving(
        only_if((numbers < 0).any(axis=0) & (last > 0), (grown / paid) ** (1 / last) - 1, DIV0), cost, gain
    )


def _dated(values: Value, dates: Value) -> tuple[Array, Array, Array]:
    """Flows, their years from the first, and errors."""
    flows, days = (
        with_errors(only_if(is_kind(cells, NUMBER) | is_kind(cells, BLANK), bare(cells), VALUE), bare(cells))
        for cells in (flattened(values), flattened(dates))
    )
    if len(flows) != len(days):
        return np.ones((1, 1)), np.zeros((1, 1)), NUM
    years = (np.trunc(days) - np.trunc(days[0])) / 365
    errors = with_errors(only_if(((years >= 0) & (days >= 0)).all(axis=0), 0.0), first_error(flows), first_error(days))
    return np.nan_to_num(flows), np.nan_to_num(years), errors


@function("XNPV", "vaa")
def dated_present_value(rate_value: Value, values: Value, dates: Value) -> Value:
    rate, (flows, years, errors) = to_numbers(rate_value), _dated(values, dates)
    return with_errors(finite(only_if(rate > -1, _discounted(rate, flows, years))), rate, errors)


@function("XIRR", "aav")
def dated_internal_rate(values: Value, dates: Value, guess: Value = _GUESS) -> Value:
    start, (flows, years, errors) = to_numbers(guess), _dated(values, dates)
    return with_errors(_rate_of_return(flows, years, start), errors, start)


def _annuity(rate: Array, periods: Any, due: Any) -> Array:
    """What a payment of 1 in each period grows to."""
    growth = np.where(rate > -1, np.expm1(periods * np.log1p(rate)), (1 + rate) ** periods - 1)
    return np.where(rate == 0, periods, growth / rate * (1 + rate * (due != 0)))


@numeric("FV")
def future_value(rate: Array, periods: Any, payment: Array, present: Any = 0.0, due: Any = 0.0) -> Array:
    return -(present * (1 + rate) ** periods + payment * _annuity(rate, periods, due))


@numeric("PV")
def annuity_value(rate: Array, periods: Array, payment: Array, future: Any = 0.0, due: Any = 0.0) -> Array:
    return only_if(rate != -1, -(future + payment * _annuity(rate, periods, due)) / (1 + rate) ** periods, DIV0)


@numeric("PMT")
def instalment(rate: Array, periods: Array, present: Array, future: Any = 0.0, due: Any = 0.0) -> Array:
    return only_if(rate > -1, -(future + present * (1 + rate) ** periods) / _annuity(rate, periods, due))


@numeric("IPMT")
def interest(rate: Array, period: Array, periods: Array, present: Array, future: Any = 0.0, due: Any = 0.0) -> Array:
    owed = future_value(rate, period - 1, instalment(rate, periods, present, future, due), present, due)
    charged = np.where(due != 0, np.where(period == 1, 0.0, owed * rate / (1 + rate)), owed * rate)
    return only_if((period >= 1) & (period < periods + 1), charged)


@numeric("PPMT")
def principal(rate: Array, period: Array, periods: Array, present: Array, future: Any = 0.0, due: Any = 0.0) -> Array:
    return instalment(rate, periods, present, future, due) - interest(rate, period, periods, present, future, due)


@numeric("CUMPRINC", takes_truth=False)
def principal_between(rate: Array, periods: Array, present: Array, first: Array, last: Array, due: Array) -> Array:
    payment = instalment(rate, periods, present, 0.0, due)

    def owed_after(period: Array) -> Array:
        owed = -future_value(rate, period, payment, present, due)
        return np.where((due != 0) & (period > 0), owed / (1 + rate), owed)

    is_valid = (rate > 0) & (present > 0) & (first >= 1) & (first <= last) & (last <= periods) & np.isin(due, (0, 1))
    return only_if(is_valid, owed_after(np.trunc(last)) - owed_after(np.ceil(first) - 1))


@numeric("CUMIPMT", takes_truth=False)
def interest_between(rate: Array, periods: Array, present: Array, first: Array, last: Array, due: Array) -> Array:
    paid = instalment(rate, periods, present, 0.0, due) * (np.trunc(last) - np.ceil(first) + 1)
    return paid - principal_between(rate, periods, present, first, last, due)


@numeric("NPER")
def periods_needed(rate: Array, payment: Array, present: Array, future: Any = 0.0, due: Any = 0.0) -> Array:
    level = payment * (1 + rate * (due != 0)) / rate
    with_interest = only_if(rate > -1, np.log((level - future) / (level + present)) / np.log1p(rate))
    return np.where(rate == 0, only_if(payment != 0, -(present + future) / payment, DIV0), with_interest)


@numeric("RATE")
def interest_rate(
    periods: Array, payment: Array, present: Array, future: Any = 0.0, due: Any = 0.0, guess: Array = _GUESS
) -> Array:
    given = [np.asarray(array) for array in (guess, periods, payment, present, future, due != 0)]
    shape = np.broadcast_shapes(*(array.shape for array in given))
    flat = (array.reshape(()) if array.size == 1 else np.broadcast_to(array, shape).ravel() for array in given)
    return only_if((periods > 0) & (guess > -1), _root(_left_over, *flat).reshape(shape))


def _left_over(rate: Array, periods: Array, payment: Array, present: Array, future: Array, is_due: Array) -> Array:
    """What a loan misses its future value by, at a rate above -1."""
    exponent = periods * np.log1p(rate)
    annuity = np.expm1(exponent) / rate
    annuity = annuity * (1 + rate * is_due) if is_due.any() else annuity
    return (
        future
        + present * np.exp(exponent)
        + payment * (annuity if rate.all() else np.where(rate == 0, periods, annuity))
    )


@numeric("RRI")
def growth_rate(periods: Array, present: Array, future: Array) -> Array:
    return only_if(periods > 0, (future / present) ** (1 / periods) - 1)


@numeric("EFFECT", takes_truth=False)
def effective_rate(nominal: Array, times: Array) -> Array:
    return only_if((nominal > 0) & (times >= 1), (1 + nominal / np.trunc(times)) ** np.trunc(times) - 1)


@numeric("NOMINAL", takes_truth=False)
def nominal_rate(effective: Array, times: Array) -> Array:
    return only_if((effective > 0) & (times >= 1), np.trunc(times) * ((1 + effective) ** (1 / np.trunc(times)) - 1))


@function("FVSCHEDULE", "va")
def compounded(principal: Value, schedule: Value) -> Value:
    start, cells = only_if(~is_kind(principal, LOGICAL), to_numbers(principal), VALUE), flattened(schedule)
    rates = with_errors(only_if(is_kind(cells, NUMBER) | is_kind(cells, BLANK), bare(cells), VALUE), bare(cells))
    return with_errors(finite(start * (1 + rates).prod(axis=0)), start, first_error(rates))


def _coupon_date(maturity: Array, months_before: Array) -> Array:
    is_month_end = maturity == end_of_month(maturity, np.zeros(()))
    return np.where(is_month_end, end_of_month(maturity, -months_before), months_later(maturity, -months_before))


@numeric("PRICE", "ddv", takes_truth=False)
def bond_price(
    settlement: Array, maturity: Array, rate: Array, earned: Array, redemption: Array, times: Array, basis: Any = 0.0
) -> Array:
    start, end, times, basis = np.floor(settlement), np.floor(maturity), np.trunc(times), np.trunc(basis)
    (year, month, _), (last_year, last_month, _), months = year_month_day(start), year_month_day(end), 12 / times
    coupons = ((last_year - year) * 12 + last_month - month) // months
    coupons = coupons + (_coupon_date(end, coupons * months) > start)
    before, after = _coupon_date(end, coupons * months), _coupon_date(end, (coupons - 1) * months)
    period = np.where(basis == 1, after - before, np.where(basis == 3, 365, 360) / times)
    by_360 = np.where(basis == 0, np.rint(360 * year_fraction(before, start)), days_360(before, start, 1.0))
    accrued = np.where(np.isin(basis, (0, 4)), by_360, start - before) / period
    coupon, each, wait = 100 * rate / times, earned / times, 1 - accrued
    at_end = redemption + coupon * _annuity(each, coupons, 0.0)
    value = at_end / np.where(coupons == 1, 1 + wait * each, (1 + each) ** (coupons - 1 + wait))
    is_valid = (start >= 0) & (start < end) & (rate >= 0) & (earned >= 0) & (redemption > 0)
    return only_if(is_valid & np.isin(times, (1, 2, 4)) & np.isin(basis, range(5)), value - coupon * accrued)


@numeric("SLN")
def straight_line(cost: Array, salvage: Array, life: Array) -> Array:
    return only_if(life != 0, (cost - salvage) / life, DIV0)


@numeric("SYD")
def sum_of_years(cost: Array, salvage: Array, life: Array, period: Array) -> Array:
    return only_if(
        (period > 0) & (period <= life) & (salvage >= 0),
        (cost - salvage) * (life - period + 1) * 2 / (life * (life + 1)),
    )


@numeric("DDB")
def declining_balance(cost: Array, salvage: Array, life: Array, period: Array, factor: Any = 2.0) -> Array:
    kept = 1 - np.minimum(factor / life, 1)
    before = cost * kept ** np.maximum(period - 1, 0)
    is_valid = (cost >= 0) & (salvage >= 0) & (period > 0) & (period <= life) & (factor > 0)
    return only_if(is_valid, np.maximum(before - np.maximum(before * kept, salvage), 0))


@numeric("DB")
def fixed_declining_balance(cost: Array, salvage: Array, life: Array, period: Array, months: Any = 12.0) -> Array:
    months, whole = np.trunc(months), np.trunc(period)
    rate = np.where(cost == 0, 0.0, rounded(1 - (salvage / cost) ** (1 / life), np.array(3.0)))
    first = cost * rate * months / 12
    later = (cost - first) * (1 - rate) ** (whole - 2) * rate * np.where(whole > life, (12 - months) / 12, 1)
    is_valid = (cost >= 0) & (salvage >= 0) & (life > 0) & (months >= 1) & (months <= 12)
    return only_if(is_valid & (period > 0) & (period <= life + (months < 12)), np.where(whole <= 1, first, later))


@numeric("VDB")
def variable_declining_balance(
    cost: Array, salvage: Array, life: Array, start: Array, end: Array, factor: Any = 2.0, no_switch: Any = 0.0
) -> Array:
    """Each period loses the greater of a share of the balance and an even part of what is left to lose."""
    is_valid = (cost >= 0) & (life > 0) & (start >= 0) & (start <= end) & (end <= life) & (factor >= 0)
    is_valid = is_valid & (end <= _MOST_PERIODS)
    balance, total = cost, 0 * (cost + salvage + no_switch)
    for period in range(int(np.ceil(np.where(is_valid, end, 0).max()))):
        left = balance - salvage
        declining = np.minimum(balance * factor / life, left)
        even = left / np.where(life > period, life - period, 1)
        loss = np.where(no_switch != 0, np.maximum(declining, 0), np.maximum(declining, even))
        total = total + loss * (np.minimum(end, period + 1) - np.maximum(start, period)).clip(0)
        balance = balance - loss
    return only_if(is_valid, total)
