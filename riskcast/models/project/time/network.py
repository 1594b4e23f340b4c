"""A schedule's forward and backward passes, over whole blocks of trials. A node's times are on its own scale."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from graphlib import TopologicalSorter
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from riskcast.core.arrays import Flags, Floats
from riskcast.models.project.time.calendar import TimeScale
from riskcast.models.project.time.weather import NO_WEATHER, Weather, WeatherScale

_HALVINGS = 40


@dataclass(frozen=True, slots=True)
class Edge:
    """A link into a node from its predecessor `source`, with its kind and its lag."""

    source: int
    from_start: bool = False
    to_finish: bool = False
    lag: float = 0.0
    share: float = 0.0  # of the source's duration, added to the lag
    via: TimeScale | None = None  # the lag's scale, where the two nodes and the lag are not all on one


@dataclass(frozen=True, slots=True)
class Node:
    """A step, or a span from the first start of some steps to their last finish."""

    scale: TimeScale
    edges: tuple[Edge, ...] = ()  # of a span: from its members
    floor: float = 0.0  # its earliest start; of a span, its latest
    finish_floor: float | None = None
    length: float | None = None  # in place of its drawn duration
    extra: float = 0.0  # added to its drawn duration
    wait: float = 0.0
    wait_scale: TimeScale | None = None
    side: bool | None = None  # a milestone is all start (true) or all finish (false)
    is_span: bool = False
    is_past: bool = False  # finished work, which passes links on but is never the end
    skipped_floor: float | None = None  # of a step that is not always done: its floor in the trials that skip it
    is_summary: bool = False  # a span that links come from, so they pass through its skipped members too
    weather: WeatherScale | None = None  # of work that loses days although its times are on the fair scale
    done: float | None = None  # of such work that has begun: how much of its length is behind it

    def is_start(self, of_start: bool) -> bool:
        return of_start if self.side is None else self.side


@dataclass(frozen=True)
class Times:
    """The starts and finishes that a forward pass finds, by node.

    Unless it is to be kept, a time is dropped once the node's successors have read it.
    """

    starts: dict[int, Floats] = field(default_factory=dict)
    finishes: dict[int, Floats] = field(default_factory=dict)
    # For each edge, where it sets the start; absent where one edge always does. A span's start is under ~node.
    binding: dict[int, list[Flags]] = field(default_factory=dict)
    ends: dict[tuple[TimeScale, bool], Floats] = field(default_factory=dict)  # the last finish, by scale and side
    skipped: Mapping[int, Flags] = field(default_factory=dict)  # the trials in which a node only passes links on
    weather: Weather = NO_WEATHER
    ready: dict[int, Floats] = field(default_factory=dict)  # of a node with `weather`: its start, before any lost day
    # Of traced work in weather: its start on the weather's scale, which need not be precise.
    work_before: dict[int, NDArray[np.float32]] = field(default_factory=dict)


class Network:
    """A schedule's precedence network, worked through by the critical path method for many trials at once."""

    def __init__(self, nodes: Sequence[Node], span: float) -> None:
        """`span` is the rough size of a time."""
        self.nodes, self.span = nodes, span
        needs = {at: [edge.source for edge in node.edges] for at, node in enumerate(nodes)}
        self.order = list(TopologicalSorter(needs).static_order())
        self._rounding = 1e-11 * (span + sum(abs(edge.lag) for node in nodes for edge in node.edges))
        self._floored = {at for at, node in enumerate(nodes) if not any(self._lifts(node, e) for e in node.edges)}
        self.starts_read = {edge.source for node in nodes for edge in node.edges if edge.from_start or node.is_span}
        self.in_weather = {
            at: scale for at, n in enumerate(nodes) if isinstance(scale := n.weather or n.scale, WeatherScale)
        }
        covered = {edge.source for node in nodes for edge in node.edges if _covers(node, edge)}
        # Only these can finish last.
        self.ends = {at for at, node in enumerate(nodes) if not (at in covered or node.is_span or node.is_past)}
        self._outermost: dict[int, list[Edge]] = {}  # of a span: the edges that can end it, and under ~node open it
        for at, node in enumerate(nodes):
            if node.is_span:
                self._outermost[~at], self._outermost[at] = _outermost(node, nodes)
        last_reader = {edge.source: at for at in self.order for edge in nodes[at].edges}
        self._read_last_by: list[list[int]] = [[] for _ in nodes]
        for at in range(len(nodes)):
            self._read_last_by[last_reader.get(at, at)].append(at)
        held = max(accumulate(1 - len(self._read_last_by[at]) for at in self.order), default=0)
        self.numbers_per_trial = 2 * held + len(self.ends) + sum(1 + len(node.edges) for node in nodes) // 8

    def _lifts(self, node: Node, edge: Edge) -> bool:
        """Whether the edge alone keeps the node above its floor."""
        source = self.nodes[edge.source]
        is_plain = edge.via is None and not source.is_span and not edge.to_finish
        floor = source.floor if source.skipped_floor is None else source.skipped_floor
        return is_plain and edge.lag >= 0 and edge.share >= 0 and floor >= node.floor

    def forward(
        self,
        durations: Sequence[Floats] | Floats,
        size: int,
        kept: Container[int] = (),
        traced: bool = False,
        skipped: Mapping[int, Flags] | None = None,
        weather: Weather = NO_WEATHER,
    ) -> Times:
        """The forward pass: each node's earliest start and finish. Only `traced` times can give the critical steps."""
        times = Times(skipped=skipped or {}, weather=weather)
        if traced:  # one array takes far less time to allot than thousands
            times.work_before.update(
                zip(self.in_weather, np.empty((len(self.in_weather), size), np.float32), strict=True)
            )
        for at in self.order:
            node = self.nodes[at]
            if node.is_span:
                self._span(at, times, size, traced)
            else:
                self._place(at, times, durations, traced)
                if node.weather and (at in kept or at in self.starts_read):
                    times.starts[at] = _first_work(node, times.ready[at], times.finishes[at], times.weather)
            for done in self._read_last_by[at]:
                if done not in kept:
                    del times.starts[done]
                    times.ready.pop(done, None)
                    if done not in self.ends:
                        del times.finishes[done]
        for at in sorted(self.ends):
            key = self.nodes[at].scale, self.nodes[at].is_start(False)
            times.ends[key] = np.maximum(times.ends.get(key, 0.0), times.finishes[at])
        return times

    def _place(self, at: int, times: Times, durations: Sequence[Floats] | Floats, traced: bool) -> None:
        node = self.nodes[at]
        length = durations[at] if node.length is None else node.length
        length = length + node.extra if node.extra else length
        skipped = times.skipped.get(at)
        length = length if skipped is None else np.where(skipped, 0.0, length)
        crossed, count = times.weather.crossed, len(durations[at])
        bounds, finish_bounds = [], []
        for edge in node.edges:
            bound = self._bound(edge, node, times, durations)
            if edge.to_finish:
                finish_bounds.append(bound)
                bound = _start_to_reach(bound, length, node, times.weather)
            bounds.append(bound)
        start = reduce(np.maximum, bounds) if bounds else None
        if start is None or at in self._floored:
            floor = np.full(count, node.floor)
            if isinstance(node.scale, WeatherScale) and node.floor > node.scale.first_time:
                floor = crossed(floor, node.scale.fair, node.scale, True)
            start = floor if start is None else np.maximum(start, floor)
        if node.finish_floor is not None:
            finish_bounds.append(np.full(count, node.finish_floor))
            start = np.maximum(start, _start_to_reach(finish_bounds[-1], length, node, times.weather))
        if skipped is not None:  # its constraints and its wait go with it
            start = np.where(skipped, reduce(np.maximum, bounds, np.array(node.skipped_floor)), start)
        if traced and bounds and start is not bounds[0]:
            latest = start - self._rounding
            times.binding[at] = [bound >= latest for bound in bounds]
        if node.wait:
            scale = node.wait_scale or node.scale
            waited = crossed(crossed(start, node.scale, scale, True) + node.wait, scale, node.scale, True)
            start = waited if skipped is None else np.where(skipped, start, waited)
        finish, before = start + length, start
        if node.weather:
            lost, done = times.weather.lost[node.weather], node.done or 0.0
            times.ready[at], before, works = start, lost.worked(start + done), length > done
            finish = np.where(works, lost.fair(before + (length - done), False), finish)
            finish = reduce(np.maximum, finish_bounds, finish)
            finish = finish if skipped is None else np.where(skipped, start, finish)
        if at in times.work_before:
            times.work_before[at][:] = before
        times.starts[at], times.finishes[at] = start, finish

    def _bound(self, edge: Edge, node: Node, times: Times, durations: Sequence[Floats] | Floats) -> Floats:
        """The earliest start, or finish, that the edge allows."""
        at, source = edge.source, self.nodes[edge.source]
        crossed, is_start = times.weather.crossed, source.is_start(edge.from_start)
        bound = (times.starts if edge.from_start else times.finishes)[at]
        if edge.via:
            bound = crossed(bound, source.scale, edge.via, is_start)
        if edge.lag:
            bound = bound + edge.lag
        if edge.share:
            bound = bound + edge.share * (times.finishes[at] - times.starts[at] if source.is_span else durations[at])
        return crossed(bound, edge.via, node.scale, is_start) if edge.via else bound

    def _span(self, at: int, times: Times, size: int, traced: bool) -> None:
        node, crossed = self.nodes[at], times.weather.crossed
        firsts, lasts = ([(e.source, self.nodes[e.source]) for e in self._outermost[mark]] for mark in (~at, at))
        ready = {} if node.is_summary else times.ready
        starts = [
            crossed(ready.get(source, times.starts[source]), m.scale, node.scale, m.is_start(True))
            for source, m in firsts
        ]
        finishes = [crossed(times.finishes[source], m.scale, node.scale, m.is_start(False)) for source, m in lasts]
        if times.skipped and not node.is_summary:
            # Skipped members must not stretch it. With all of them skipped, it has no length.
            first, last = reduce(np.minimum, starts, np.array(np.inf)), reduce(np.maximum, finishes, np.array(-np.inf))
            for bounds, members, instead in ((starts, firsts, last), (finishes, lasts, first)):
                for row, (source, _) in enumerate(members):
                    if source in times.skipped:
                        bounds[row] = np.where(times.skipped[source], instead, bounds[row])
        start = times.starts[at] = reduce(np.minimum, starts, np.full(size, node.floor))
        least = start if node.finish_floor is None else np.maximum(start, node.finish_floor)
        finish = times.finishes[at] = reduce(np.maximum, finishes, least)
        if traced:
            times.binding[~at] = [member_start <= start + self._rounding for member_start in starts]
            times.binding[at] = [member_finish >= finish - self._rounding for member_finish in finishes]

    def critical(self, times: Times, end: Floats, scale: TimeScale) -> Iterator[tuple[int, Flags]]:
        """Each step that is ever critical, with the trials in which a chain of binding edges leads it to the end."""
        lasts = {key: finish - self._rounding for key, finish in times.ends.items()}
        is_last = {
            key: times.weather.crossed(finish, key[0], scale, key[1]) >= end - self._rounding
            for key, finish in times.ends.items()
        }
        critical = {}
        for at in self.ends:
            key = self.nodes[at].scale, self.nodes[at].is_start(False)
            critical[at] = (times.finishes[at] >= lasts[key]) & is_last[key]
        for at in reversed(self.order):
            node = self.nodes[at]
            for mark in (at, ~at) if node.is_span else (at,):
                if (is_critical := critical.pop(mark, None)) is None or not np.count_nonzero(is_critical):
                    continue
                if not (node.is_past or node.is_span):
                    yield at, is_critical & ~times.skipped[at] if at in times.skipped else is_critical
                binding, edges = times.binding.get(mark), self._outermost.get(mark, node.edges)
                passed_on = [is_critical] * len(edges) if binding is None else [is_critical & b for b in binding]
                for edge, trials in zip(edges, passed_on, strict=True):
                    source = ~edge.source if edge.from_start and self.nodes[edge.source].is_span else edge.source
                    so_far = critical.get(source)
                    critical[source] = trials if so_far is None else so_far | trials

    def put_off(self, late: Container[int], times: Times, durations: Floats, ends: Sequence[float]) -> None:
        """Moves these nodes, in one trial, as late as leaves all other times as they are. `ends` are by node."""
        readers: dict[int, list[tuple[Edge, int]]] = {}
        for at, node in enumerate(self.nodes):
            for edge in (edge for edge in node.edges if edge.source in late and not node.is_span):
                readers.setdefault(edge.source, []).append((edge, at))
        for at in (at for at in reversed(self.order) if at in late):
            start, finish = times.starts[at], times.finishes[at]
            low, high = 0.0, max(ends[at] - finish.item(), 0.0)
            for shift in (high, *[None] * _HALVINGS):
                shift = (low + high) / 2 if shift is None else shift
                times.starts[at], times.finishes[at] = start + shift, finish + shift
                fits = all(self._fits(edge, reader, times, durations) for edge, reader in readers.get(at, ()))
                low, high = (shift, high) if fits else (low, shift)
                if high - low < 1e-9:
                    break
            # A search ends a hair past the mark, which would count as a further minute.
            low = max(low - 10 * self._rounding, 0.0)
            if any(edge.via for edge, _ in readers.get(at, ())):
                # Between calendars a time is rounded to the minute, so up to half a minute too much seems to fit.
                low = self.nodes[at].scale.whole_minutes(low)
            times.starts[at], times.finishes[at] = start + low, finish + low

    def _fits(self, edge: Edge, at: int, times: Times, durations: Floats) -> bool:
        allowed = (times.finishes if edge.to_finish else times.starts)[at]
        return bool(self._bound(edge, self.nodes[at], times, durations) <= allowed + self._rounding)


def _outermost(span: Node, nodes: Sequence[Node]) -> tuple[list[Edge], list[Edge]]:
    """A span's edges from the members that may start first, and from those that may finish last."""
    sure = {edge.source for edge in span.edges if nodes[edge.source].skipped_floor is None}
    later, earlier = set[int](), set[int]()
    for at in (edge.source for edge in span.edges):
        for edge in nodes[at].edges:
            source, node = nodes[edge.source], nodes[at]
            # On other hours, an instant may start after it finishes.
            if _covers(node, edge) and source.scale.work is node.scale.work:
                if at in sure:
                    earlier.add(edge.source)
                if edge.source in sure and source.side is None and not edge.to_finish:
                    later.add(at)
    return [e for e in span.edges if e.source not in later], [e for e in span.edges if e.source not in earlier]


def _first_work(node: Node, ready: Floats, finish: Floats, weather: Weather) -> Floats:
    """When a node on the fair scale starts: after any days that it loses at once, unless it has begun."""
    assert node.weather
    lost = weather.lost[node.weather]
    return ready if node.done is not None else np.minimum(lost.fair(lost.worked(ready), True), finish)


def _start_to_reach(finish: Floats, length: Floats | float, node: Node, weather: Weather) -> Floats:
    """The start from which work of this length lasts until `finish`."""
    if not node.weather:
        return finish - length
    lost = weather.lost[node.weather]
    return np.where(length > 0, lost.fair(lost.worked(finish) - length, True), finish)


def _covers(node: Node, edge: Edge) -> bool:
    """Whether the node never finishes before the edge's source does."""
    is_sure = edge.via is None or (
        not edge.to_finish and node.side is None and node.skipped_floor is None and edge.lag == 0
    )
    is_work = not (node.is_span or node.is_past)
    return is_work and is_sure and not edge.from_start and edge.lag >= 0 and edge.share >= 0
