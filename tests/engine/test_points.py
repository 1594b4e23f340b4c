"""The points of a series that are no outputs, beside NumPy's figures for the same trials."""

import numpy as np
import pytest
from scipy.special import ndtri

from riskcast.engine import runner
from riskcast.engine.model import Input, Model, Trials
from riskcast.engine.plan import Plan
from riskcast.engine.runner import Runner
from riskcast.engine.sampling.blocks import blocks

SHAPES = {
    "normal": lambda u: 1e6 + ndtri(u),
    "long tail": lambda u: np.exp(2 * ndtri(u)),
    "often an error": lambda u: np.where(u < 0.3, np.nan, np.where(u > 0.9, np.inf, u)),
    "often zero": lambda u: np.maximum(ndtri(u), 0),
    "tenths": lambda u: np.floor(37 * u) / 10,
    "rare": lambda u: 5.0 * (u > 0.997),
    "zero": lambda u: 0 * u,
    "constant": lambda u: 0 * u + 0.1,
}
PLAN = Plan(100_000, 1, "random")


class Shapes(Model):
    inputs = (Input("u"),)
    block_trials = 2048

    def __init__(self):
        self.output_series = {"line": [*SHAPES, "never"]}

    def evaluate(self, block):
        u = block.uniform(0)
        return Trials({"u": u}, points={**{name: shape(u) for name, shape in SHAPES.items()}, "never": u * np.nan})


@pytest.mark.parametrize("is_kept", [True, False])
def test_each_point_has_the_mean_and_percentiles_of_its_trials(monkeypatch, is_kept):
    monkeypatch.setattr(runner, "KEPT_NUMBERS", 10**7 if is_kept else 10**5)
    series = Runner().run(Shapes(), PLAN).series["line"]
    u, fractions = np.concatenate([b.uniform(0) for b in blocks(Shapes(), PLAN)]), np.array([*series.percentiles]) / 100
    for point, (name, shape) in enumerate(SHAPES.items()):
        values = np.sort(shape(u)[np.isfinite(shape(u))])
        found = np.array([row[point] for row in series.percentiles.values()])
        exact = values[np.ceil(fractions * len(values) - 1e-6).astype(int) - 1]
        assert series.mean[point] == pytest.approx(values.mean(), rel=1e-12, abs=0)
        assert found == pytest.approx(exact, rel=0, abs=0 if is_kept else (exact[-1] - exact[0]) / 1000)
        if name in ("tenths", "rare", "zero", "constant"):
            assert (found == exact).all()
        else:  # by rank, well within the sampling error
            below, up_to = (values.searchsorted(found, side) / len(values) for side in ("left", "right"))
            room = np.sqrt(fractions * (1 - fractions) / len(values)) * (3 if name == "long tail" else 0.5)
            assert ((below - room <= fractions) & (fractions <= up_to + room)).all()
    assert np.isnan([series.mean[-1], series.percentiles[50][-1]]).all()
