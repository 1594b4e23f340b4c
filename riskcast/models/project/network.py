"""A schedule's forward and backward passes, over whole blocks of trials."""

from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np

from riskcast.arrays import Floats
from riskcast.tables.records import Link


@dataclass(frozen=True)
class Times:
    """Steps by trials."""

    starts: Floats
    finishes: Floats
    end: Floats


class Network:
    def __init__(self, links: Sequence[Sequence[Link]]) -> None:
        """For each step, the links from its predecessors."""
        needs = {step: [link.predecessor for link in own] for step, own in enumerate(links)}
        self._steps = [(step, links[step]) for step in TopologicalSorter(needs).static_order()]
        covered = {link.predecessor for own in links for link in own if link.kind[0] == "F" and link.lag >= 0}
        # Only these can finish last.
        self._ends = [step for step in range(len(links)) if step not in covered]

    def forward(self, durations: Sequence[Floats] | Floats) -> Times:
        size = len(durations[0])
        starts, finishes, end = (np.empty((len(durations), size)), np.empty((len(durations), size)), np.zeros(size))
        times = Times(starts, finishes, end)
        for step, links in self._steps:
            start = starts[step]
            start.fill(0)
            for link in links:
                np.maximum(start, _bound(link, times, durations[step]), out=start)
            np.add(start, durations[step], out=finishes[step])
        for step in self._ends:
            np.maximum(end, finishes[step], out=end)
        return times

    def critical_counts(self, durations: Sequence[Floats] | Floats, times: Times) -> Floats:
        """For each step, the trials in which an unbroken chain of binding links leads from it to the end."""
        slack = 1e-9 * max(float(times.end.max()), 1e-300)
        critical = np.zeros(times.finishes.shape, bool)
        for step in self._ends:
            np.greater_equal(times.finishes[step], times.end - slack, out=critical[step])
        counts = np.zeros(len(critical))
        for step, links in reversed(self._steps):
            counts[step] = np.count_nonzero(own := critical[step])
            if counts[step] and links:
                latest = times.starts[step] - slack
                for link in links:
                    critical[link.predecessor] |= own & (_bound(link, times, durations[step]) >= latest)
        return counts


def _bound(link: Link, times: Times, duration: Floats) -> Floats:
    """The earliest start that the link allows."""
    bound = (times.finishes if link.kind[0] == "F" else times.starts)[link.predecessor]
    if link.lag:
        bound = bound + link.lag
    return bound - duration if link.kind[1] == "F" else bound
