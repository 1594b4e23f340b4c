"""Drivers' shares and swings, against exact values."""

from math import pi

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtri

from riskcast.engine.model import DriverSet, Input, Model, Trials, block_trials_for
from riskcast.engine.plan import Plan
from riskcast.engine.runner import Runner
from riskcast.results.scenario import unexplained_share

TRIALS = 2**14
ROOM = 3 / TRIALS**0.5  # a share's standard error is below 1 over the root of the trials


class Driven(Model):
    def __init__(self, count, draw, function):
        self._draw, self._function, self.block_trials = draw, function, block_trials_for(count)
        self.inputs = [Input(str(at)) for at in range(count)]
        self.driver_sets = [DriverSet(tuple(map(str, range(count))), ("y",))]

    def evaluate(self, block):
        drivers = np.array(self._draw(block.uniforms()))
        return Trials({"y": self._function(drivers)}, [drivers])


def run(count, draw, function, trials=TRIALS):
    return Runner().run(Driven(count, draw, function), Plan(trials, 1, "random"))


def shares(found):
    drivers = found.output("y").drivers
    return [drivers[name] for name in found.job.model.driver_sets[0].names]


def test_ishigami():
    found = run(3, lambda u: pi * (2 * u - 1), lambda x: np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2)
    assert shares(found) == approx([0.3139, 0.4424, 0], abs=ROOM)
    assert unexplained_share(found.output("y")) == approx(0.2437, abs=ROOM)


def test_a_square_has_its_share_and_swings_up_at_both_ends():
    found = run(2, ndtri, lambda x: x[0] ** 2 + x[1])
    assert shares(found) == approx([2 / 3, 1 / 3], abs=ROOM)
    assert found.tail_shifts("y", found.drivers("y")[0]) == approx((2.249, 2.249), abs=0.2)


def test_a_lopsided_curve_swings_further_at_its_steep_end():
    found = run(2, lambda u: u, lambda x: 12 * np.maximum(x[0] - 0.75, 0) + x[1] / 4)
    # The hinge has a mean of 0.375, and is 0 in the lowest tenth and 2.4 on average in the highest.
    assert found.tail_shifts("y", found.drivers("y")[0]) == approx((-0.375, 2.025), abs=2 * ROOM)


@pytest.mark.parametrize("chance", [0.01, 0.3])
def test_a_step(chance):
    assert shares(run(2, np.array, lambda x: 1.0 * (x[0] < chance))) == approx([1, 0], abs=ROOM)


@pytest.mark.parametrize("correlation", [0.9, 1])
def test_a_tiny_input_stays_tiny_beside_a_large_one(correlation):
    def draw(uniforms):
        big, noise, third = ndtri(uniforms)
        return 100 * big, correlation * big + (1 - correlation**2) ** 0.5 * noise, 100 * third

    found = run(3, draw, sum)
    assert shares(found)[1] == approx((1 + 100 * correlation) / (20_001 + 200 * correlation), rel=2 * ROOM)
    assert found.tail_shifts("y", found.drivers("y")[2]) == approx((-1.755, 1.755), rel=2 * ROOM)


def test_a_sum_of_more_correlated_inputs_than_trials_is_exact():
    found = run(2000, lambda u: (u + u[0]) * np.arange(1, 2001)[:, None], sum, 512)
    parts, total = found.first_drivers[0], found.values[0]
    assert shares(found) == approx(parts @ (total - total.mean()) / total.var() / 512, rel=1e-3)


@pytest.mark.parametrize(("count", "trials"), [(2000, 256), (20, 100), (200, 4096)])
def test_noise_gets_no_share(count, trials):
    found = run(count, np.array, lambda x: np.sin(2 * pi * (x[0] + x[1] + x[2])), trials)
    assert unexplained_share(found.output("y")) > 0.85


def test_an_event_that_the_first_trials_miss():
    found = run(2, lambda u: [u[0], u[1] < 1e-5], lambda x: x[0] + 1e4 * x[1], 2**20)
    assert not found.first_drivers[0][1].any()
    assert shares(found) == approx([0, 1], abs=1e-3)


def test_a_long_weighted_sum_is_all_explained():
    weights = np.random.default_rng(1).normal(size=600) ** 3
    found = run(600, np.array, lambda x: weights @ x, 4096)
    assert shares(found) == approx(weights**2 / (weights @ weights), abs=2 * ROOM)
    assert unexplained_share(found.output("y")) < 0.005


def test_many_squares_are_all_seen():
    assert shares(run(30, ndtri, lambda x: (x**2).sum(axis=0))) == approx([1 / 30] * 30, abs=ROOM)


@pytest.mark.parametrize("count", [60, 200, 3000])
def test_many_drivers_that_move_as_one_share_what_they_explain(count):
    def draw(u):
        return [*np.outer(np.linspace(1, 2, count - 1), u[0]), u[1]]

    def function(x):  # half of the variance is the last driver's, and a fifth of the whole is no one's main effect
        return 2 * (x[0] + x[-1] - 1) + 2 * np.sign(x[0] - 0.5) * np.sign(x[-1] - 0.5) / 24**0.5

    found = shares(run(count, draw, function))
    assert (sum(found[:-1]), found[-1]) == approx((0.4, 0.4), abs=2 * ROOM)
    assert found[-2] == approx(2 * found[0], rel=0.1)
