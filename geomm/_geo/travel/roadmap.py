"""Roads cut into stretches between nodes."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from geomm._geo.frames import Frame
from geomm._geo.travel.lines import Finder, Lines
from geomm._geo.travel.surface import Access, Field
from geomm._solver.costs.dijkstra import Connectors
from geomm._solver.costs.graph import in_grains, meetings
from geomm._solver.costs.rows import spans
from geomm._types import Array

# What a line is good for.
SCRAP, THROUGH, USABLE = 0, 1, 2


def _nearest_of(marks: Array, stations: Array) -> Array:
    after = np.searchsorted(marks, stations).clip(1, len(marks) - 1)
    return after - (stations - marks[after - 1] <= marks[after] - stations)


@dataclass(frozen=True, eq=False)
class Spans:
    """Parts of roads, each served by one center at a cost that changes evenly; inf and -1 if none serves it."""

    stations: Array
    costs: Array
    owners: Array

    def take(self, which: Array) -> "Spans":
        return Spans(self.stations[which], self.costs[which], self.owners[which])

    def merged(self) -> "Spans":
        """Those of one center that follow each other as one, with its least and its largest cost."""
        goes_on = (self.stations[1:, 0] == self.stations[:-1, 1]) & (self.owners[1:] == self.owners[:-1])
        first = np.flatnonzero(np.append(True, ~goes_on)[: len(self.owners)])
        stations, costs = (
            np.column_stack(
                [np.minimum.reduceat(both.min(axis=1), first), np.maximum.reduceat(both.max(axis=1), first)]
            )
            for both in (self.stations, self.costs)
        )
        return Spans(stations, costs, self.owners[first])


@dataclass(frozen=True, eq=False)
class Roadmap:
    """A `Surface`. A stretch is numbered as the mark that it starts at. Points attach to `USABLE` lines alone."""

    frame: Frame
    lines: Lines
    paces: Array  # per line: the cost of a unit of length as service travels along it, and against it
    uses: Array  # per line
    marks: Array  # the stations of the nodes, rising
    nodes: Array  # per mark
    offroad: float  # the pace of a leg
    snap: float  # stations that are closer than this are one place
    grain: float

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self.lines, np.flatnonzero(self.uses == USABLE))

    @cached_property
    def line_of(self) -> Array:
        """Per mark."""
        return self.lines.line_at(self.marks)

    @property
    def stretches(self) -> Array:
        return np.flatnonzero(self.line_of[:-1] == self.line_of[1:])

    @property
    def node_count(self) -> int:
        return int(self.nodes.max()) + 1

    def ends_of(self, stretches: Array) -> Array:
        return np.column_stack([self.marks[stretches], self.marks[stretches + 1]])

    def connectors_of(self, stretches: Array) -> Connectors:
        """With the cost of the whole stretch, from either end."""
        lengths = self.marks[stretches + 1] - self.marks[stretches]
        costs = in_grains(lengths[:, None] * self.paces[self.line_of[stretches]], self.grain)
        return Connectors.of(np.column_stack([self.nodes[stretches], self.nodes[stretches + 1]]), costs)

    def stations_near(self, points: Array) -> Array:
        return self._finder.stations(points)

    def with_nodes_at(self, stations: Array) -> "Roadmap":
        stations = np.unique(stations)
        stations = stations[np.abs(self.marks[_nearest_of(self.marks, stations)] - stations) > self.snap]
        stations = stations[np.diff(stations, prepend=-np.inf) > self.snap]
        places = np.searchsorted(self.marks, stations)
        nodes = np.insert(self.nodes, places, self.node_count + np.arange(len(stations)))
        cut = replace(self, marks=np.insert(self.marks, places, stations), nodes=nodes)
        if "_finder" in vars(self):
            vars(cut)["_finder"] = self._finder
        return cut

    def even_stations(self, longest: float) -> Array:
        """Those that part each usable line into an even number of stretches, if it is longer than this."""
        lines = np.flatnonzero((self.uses == USABLE) & (self.lines.lengths > longest))
        lengths = self.lines.lengths[lines]
        parts = 2 * np.ceil(lengths / longest / 2).astype(np.int64)
        steps = spans(np.ones(len(lines), dtype=np.int64), parts - 1) * np.repeat(lengths / parts, parts - 1)
        return np.repeat(self.lines.ends[lines, 0], parts - 1) + steps

    def nodes_near(self, stations: Array) -> Array:
        return self.nodes[_nearest_of(self.marks, stations)]

    def legs_to(self, points: Array, stations: Array, roughly: bool = False) -> Array:
        frame, feet = self.frame, self.lines.at(stations)
        if roughly:
            return np.linalg.norm(points - feet, axis=1) * frame.scale
        legs = frame.distances(frame.from_frame(points), frame.from_frame(feet)) if len(points) else np.empty(0)
        return np.where(legs > self.snap, legs, 0.0)

    def access(self, points: Array, roughly: bool = False) -> Access:
        stations = self._finder.stations(points, roughly)
        legs = self.legs_to(points, stations, roughly)
        nearest = _nearest_of(self.marks, stations)
        is_at_node = np.abs(self.marks[nearest] - stations) <= self.snap
        first = np.where(is_at_node, nearest, np.searchsorted(self.marks, stations) - 1)
        marks = np.column_stack([first, first + ~is_at_node])
        costs, between = np.zeros(marks.shape), ~is_at_node
        costs[between] = (
            np.abs(self.marks[marks] - stations[:, None])[between] * self.paces[self.line_of[first[between]]]
        )
        # The first connector is always an open one.
        is_closed = np.isinf(costs[:, 0])
        marks[is_closed], costs[is_closed] = marks[is_closed, ::-1], costs[is_closed, ::-1]
        return Access(
            Connectors.of(self.nodes[marks], in_grains(costs + legs[:, None] * self.offroad, self.grain)), legs
        )

    def _along(self, steps: Array) -> Array:
        """The stations of the vertices that are passed in going from each first station to its second."""
        stations, starts = self.lines.between(steps.min(axis=1), steps.max(axis=1))
        order, step = np.arange(len(stations)), np.repeat(np.arange(len(steps)), np.diff(starts))
        is_backward = (steps[:, 0] > steps[:, 1])[step]
        return stations[np.where(is_backward, starts[step] + starts[step + 1] - 1 - order, order)]

    def route(self, nodes: Array, end: Array) -> Array:
        nodes, stretches = nodes[nodes < self.node_count], self.stretches
        stretches = stretches[np.isin(self.nodes[stretches], nodes)]
        pairs, costs = self.connectors_of(stretches)
        ends = self.ends_of(stretches)
        ways = {}
        for entry in np.argsort(-costs, axis=None).tolist():
            stretch, side = divmod(entry, 2)
            ways[pairs[stretch, side], pairs[stretch, 1 - side]] = ends[stretch, side], ends[stretch, 1 - side]
        foot = self.stations_near(end[None])
        own = self.marks[self.nodes == nodes[-1]]
        last = own[np.abs(own - foot).argmin()]
        is_along = self.lines.line_at(np.array([last]))[0] == self.lines.line_at(foot)[0]
        steps = [*(ways[pair] for pair in pairwise(nodes)), (last if is_along else foot[0], foot[0])]
        return np.vstack([self.lines.at(self._along(np.array(steps))), end])

    def spans(self, field: Field) -> Spans:
        """All of the roads, in order of station."""
        stretches = self.stretches
        nodes, whole = self.connectors_of(stretches)
        ends = self.ends_of(stretches)
        costs = np.where((self.uses[self.line_of[stretches]] == SCRAP)[:, None], np.inf, field.costs[nodes])
        fractions = meetings(costs, whole)
        fractions = np.where(np.abs(fractions - 0.5) > 0.5 - 1e-9, np.rint(fractions), fractions)
        middles = np.where(fractions == 1, ends[:, 1], ends[:, 0] + fractions * (ends[:, 1] - ends[:, 0]))
        with np.errstate(invalid="ignore"):
            peaks = costs + whole * np.column_stack([fractions, 1 - fractions])
        kept = np.flatnonzero(np.column_stack([fractions > 0, fractions < 1]))
        stations = np.column_stack([ends[:, 0], middles, middles, ends[:, 1]]).reshape(-1, 2)[kept]
        costs = np.column_stack([costs[:, 0], peaks, costs[:, 1]]).reshape(-1, 2)[kept]
        is_reached = np.isfinite(costs).all(axis=1)
        costs[~is_reached] = np.inf
        return Spans(stations, costs, np.where(is_reached, field.owners[nodes].ravel()[kept], -1))
