"""Risks that a run shows too seldom for its own spread to measure their sampling error."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite, sqrt

from riskcast.models.summary import Summary
from riskcast.problems import Problem
from riskcast.tables.records import Risk

_FEWEST_EVENTS = 5


def allowing_for_rare(summary: Summary, risks: Sequence[Risk]) -> Summary:
    """With a warning for each, and errors no smaller than the stated sizes of those that add would give."""
    trials = summary.run.trials
    rare = [risk for risk in risks if 0 < risk.chance * trials < _FEWEST_EVENTS]
    outputs = dict(summary.outputs)
    for key, part in (("cost", "cost"), ("duration", "delay")):
        sizes = [(risk.chance, law) for risk in rare if (law := getattr(risk, part)) and not risk.multiplies]
        least = sqrt(sum(chance * (law.sd**2 + law.mean**2) for chance, law in sizes) / trials)
        if sizes and isfinite(least):
            outputs[key] = replace(outputs[key], std_error=max(outputs[key].std_error, least))
    seldom = f"is expected in fewer than {_FEWEST_EVENTS} of {trials:,} trials; run more to measure it well"
    warnings = (Problem(risk.place, f"{risk.name} {seldom}") for risk in rare)
    return replace(summary, outputs=outputs, warnings=(*summary.warnings, *warnings))
