"""Tolerances from standard errors. Seeds are fixed, so a test that passes once always passes."""

from math import sqrt

import pytest

ERRORS = 4


def assert_mean(output, exact, known_to=0.0):
    """`known_to` is the reference value's own error."""
    assert output.std_error <= 2 * output.sd / sqrt(output.trials), "a wide error would excuse anything"
    assert output.mean == pytest.approx(exact, abs=ERRORS * output.std_error + known_to + 1e-5 * output.sd, rel=1e-12)


def assert_sd(output, exact):
    error = exact * sqrt((output.kurtosis - 1) / (4 * output.trials))
    assert output.sd == pytest.approx(exact, abs=ERRORS * error + 1e-5 * exact)


def assert_percentile(output, percent, exact, known_to=0.0):
    low, high = output.intervals[percent]
    assert high - low < output.sd / 4, "a wide interval would excuse anything"
    assert output.percentile(percent) == pytest.approx(exact, abs=ERRORS * (high - low) / 4 + known_to)


def share(exact, trials):
    """What a share of so many trials must equal."""
    return pytest.approx(exact, abs=ERRORS * sqrt(exact * (1 - exact) / trials))
