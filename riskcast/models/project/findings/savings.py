"""What the budget and the duration would fall by without each risk that acts through the timeline or a condition.

The pilot's trials are worked out again without the risk, but only those in which it happens. Where even these are
too many, the ones nearest to the confidence are preferred, and each of the others saves what its neighbour does.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from riskcast.core.arrays import Floats, Integers
from riskcast.models.project.findings.pilot import Pilot
from riskcast.models.project.model import ProjectModel

# All the risks together may take this many passes for each trial of the run, and a small project as many as hold so
# many numbers. Limits on work, not on time, let reruns agree.
_PASSES_PER_TRIAL, _NUMBERS_ANYWAY, _FEWEST_PASSES = 0.4, 2**22, 16
_CLOSE = 0.03  # in rank, to the confidence


def savings_by_rerun(
    pilot: Pilot, fraction: float, reported: Callable[[str], float]
) -> tuple[dict[int, float], dict[int, float]]:
    """By position, the savings in money of the far-reaching risks, and in time of those that can save any.

    `reported` gives an output's quantile in the whole run.
    """
    model = pilot.model
    risks = sorted({*(model.schedule.delaying if model.schedule else ()), *model.branches.deciding})
    if not risks:
        return {}, {}
    costly = model.far_reaching_risks
    figures = {"money": pilot.costs} if costly else {}
    figures |= {"time": pilot.durations} if model.schedule else {}
    ranks = {name: _ranks(values) for name, values in figures.items()}
    interest = np.sum([1 / (_CLOSE + np.abs(rank - fraction)) for rank in ranks.values()], axis=0)
    hits = {
        risk: np.flatnonzero(np.concatenate([block.draws.effects[risk].happens for block in pilot.blocks]))
        for risk in risks
    }
    most = most_each([*map(len, hits.values())], passes_for(model, pilot.run_trials))
    chosen = {risk: trials[_picked(interest[trials], most)] for risk, trials in hits.items()}
    saved = _saved(pilot, chosen, bool(costly))

    def saving(risk: int, name: str) -> float:
        in_each, rank = np.zeros(len(figures[name])), ranks[name]
        if len(others := np.setdiff1d(hits[risk], chosen[risk], assume_unique=True)):
            in_each[others] = saved[name][risk][nearest_of(rank[chosen[risk]], rank[others])]
        in_each[chosen[risk]] = saved[name][risk]
        paid, output = (pilot.paid(risk), "cost") if name == "money" else (0.0, "duration")
        return pilot.fall(figures[name], in_each + paid, fraction, reported(output))

    return {risk: saving(risk, "money") for risk in costly}, {r: saving(r, "time") for r in risks if model.schedule}


def passes_for(model: ProjectModel, run_trials: int) -> float:
    """How many trials may be worked out again, for all of a project's risks together."""
    return max(_PASSES_PER_TRIAL * run_trials, _NUMBERS_ANYWAY / (len(model.project.steps) + len(model.project.risks)))


def _ranks(values: Floats) -> Floats:
    ranks = np.empty(len(values))
    ranks[values.argsort(kind="stable")] = np.arange(len(values)) / len(values)
    return ranks


def most_each(wanted: Sequence[int], whole: float) -> int:
    """The most that any one may have. What the modest leave goes to the others."""
    for served, count in enumerate(sorted(wanted)):
        if count > (even := whole / (len(wanted) - served)):
            return max(int(even), _FEWEST_PASSES)
        whole -= count
    return max(wanted)


def _picked(interest: Floats, most: int) -> Integers:
    """The positions of up to so many, by systematic sampling with chances that follow their interest."""
    if len(interest) <= most:
        return np.arange(len(interest))
    running = interest.cumsum()
    return np.unique(running.searchsorted((np.arange(most) + 0.5) * (running[-1] / most)))


def nearest_of(known: Floats, wanted: Floats) -> Integers:
    """For each wanted value, the position of the known one that is nearest to it."""
    order = known.argsort()
    return order[((known[order][1:] + known[order][:-1]) / 2).searchsorted(wanted)]


def _saved(pilot: Pilot, chosen: Mapping[int, Integers], is_costed: bool) -> dict[str, dict[int, Floats]]:
    """The money and the time that each risk's removal saves in each of its chosen trials. Many share a pass."""
    model, counts = pilot.model, [len(trials) for trials in chosen.values()]
    risks, trials = np.repeat(list(chosen), counts), np.concatenate(list(chosen.values()))
    saved, first = {"money": np.zeros(len(trials)), "time": np.zeros(len(trials))}, 0
    for block in pilot.blocks:
        within = np.flatnonzero((first <= trials) & (trials < first + block.draws.size))
        for start in range(0, len(within), model.block_trials):
            batch = within[start : start + model.block_trials]
            columns, removed = trials[batch] - first, risks[batch]
            draws = block.draws.taken(columns).without({risk: removed == risk for risk in set(removed.tolist())})
            after = model.totals(draws, is_costed)
            if block.timeline and after.timeline:
                saved["time"][batch] = block.timeline.end[columns] - after.timeline.end
            if model.ledger and block.costs and after.costs:
                saved["money"][batch] = model.ledger.change(after.costs.total, block.costs.total[columns])
        first += block.draws.size
    return {
        name: dict(zip(chosen, np.split(both, np.cumsum(counts)[:-1]), strict=True)) for name, both in saved.items()
    }
