"""Small models whose answers are known."""

from riskcast.engine.model import DriverSet, Input, Model, Trials
from riskcast.engine.plan import Plan
from riskcast.engine.runner import Runner


class Of(Model):
    """The output `y`, as a function of some uniform numbers."""

    def __init__(self, function, names="a"):
        self.function = function
        self.inputs = [Input(name) for name in names]
        self.driver_sets = [DriverSet(tuple(names), ("y",))]

    def evaluate(self, block):
        uniforms = block.uniforms()
        return Trials({"y": self.function(*uniforms)}, [uniforms])


def output(model, trials, seed=1, sampler="sobol", **runner):
    with Runner(**runner) as running:
        return running.run(model, Plan(trials, seed, sampler), [85]).output("y", [85])
