"""Polylines with one running measure, so that any point on any of them is a single number: its station."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geomm._solver.costs.rows import spans, starts_of
from geomm._types import Array

_FIRST_RIVALS, _AT_ONCE = 4, 200_000


@dataclass(frozen=True, eq=False)
class Lines:
    """Points are in the frame, and stations in the plan's unit of length. A short gap parts each line from the next."""

    points: Array
    stations: Array
    starts: Array

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def ends(self) -> Array:
        """The first and last station of each line."""
        return np.column_stack([self.stations[self.starts[:-1]], self.stations[self.starts[1:] - 1]])

    @property
    def lengths(self) -> Array:
        return self.ends[:, 1] - self.ends[:, 0]

    def line_at(self, stations: Array) -> Array:
        return np.searchsorted(self.ends[:, 0], stations, side="right") - 1

    def at(self, stations: Array) -> Array:
        return np.column_stack([np.interp(stations, self.stations, axis) for axis in self.points.T])

    def segments(self, lines: Array) -> Array:
        """The vertex at which each segment of these lines starts."""
        return spans(self.starts[lines], np.diff(self.starts)[lines] - 1)

    def between(self, first: Array, last: Array) -> tuple[Array, Array]:
        """The stations of the vertices of each part from `first` up to `last`, and where each part's start."""
        inner = np.searchsorted(self.stations, first, side="right")
        sizes = np.maximum(np.searchsorted(self.stations, last, side="left") - inner, 0) + 2
        starts = starts_of(sizes)
        stations = self.stations[spans(inner - 1, sizes).clip(max=len(self.stations) - 1)]
        stations[starts[:-1]], stations[starts[1:] - 1] = first, last
        return stations, starts

    def crossings(self, lines: Array, area: shapely.Geometry) -> Array:
        """The stations at which these lines cross the area's boundary."""
        first = self.segments(lines)
        corners, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(area)), return_index=True)
        edges = np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]]
        longest = np.linalg.norm(self.points[first + 1] - self.points[first], axis=1)
        # Making shapes of all the segments would take longer than all the rest.
        step = max(float(np.median(longest)), area.length / 200_000)
        marks = cKDTree(shapely.get_coordinates(shapely.segmentize(area.boundary, step)))
        apart = marks.query(self.points[first], distance_upper_bound=4 * step, workers=-1)[0]
        first = first[(apart <= longest + step) | (longest > 3 * step)]
        pairs = np.stack([self.points[first], self.points[first + 1]], axis=1)
        segment, edge = shapely.STRtree(shapely.linestrings(edges)).query(shapely.linestrings(pairs), "intersects")
        along, across = (np.diff(both, axis=1)[:, 0] @ [1, 1j] for both in (pairs[segment], edges[edge]))
        offset = (edges[edge, 0] - pairs[segment, 0]) @ [1, 1j]
        sine = (along.conj() * across).imag
        fractions = ((offset.conj() * across).imag[sine != 0] / sine[sine != 0]).clip(0, 1)
        first = first[segment[sine != 0]]
        return self.stations[first] + fractions * (self.stations[first + 1] - self.stations[first])


class Finder:
    """The nearest point on some of the lines."""

    def __init__(self, lines: Lines, among: Array) -> None:
        self._lines, first = lines, lines.segments(among)
        steps = lines.points[first + 1] - lines.points[first]
        lengths = np.linalg.norm(steps, axis=1)
        self._spacing = max(float(lengths.sum()) / max(len(first), 50_000) * 1.3, 1e-300)
        counts = (lengths / self._spacing).astype(np.int64) + 1
        owner = np.repeat(np.arange(len(first)), counts)
        fractions = (np.arange(len(owner)) - starts_of(counts)[owner] + 0.5) / counts[owner]
        self._first = first[owner]
        samples = lines.points[self._first] + fractions[:, None] * steps[owner]
        self._tree = cKDTree(samples, balanced_tree=False, compact_nodes=False)

    def _best_of(self, points: Array, rivals: int) -> tuple[Array, Array]:
        """The stations by the segments of so many samples, and whether no other segment can be nearer."""
        lines, count = self._lines, self._tree.n
        apart, samples = self._tree.query(points, list(range(1, min(rivals, count) + 1)), workers=-1)
        first, spots = self._first[samples], points[:, None]
        steps, offsets = lines.points[first + 1] - lines.points[first], spots - lines.points[first]
        fractions = ((offsets * steps).sum(axis=2) / np.maximum(np.square(steps).sum(axis=2), 1e-300)).clip(0, 1)
        squares = np.square(offsets - fractions[:, :, None] * steps).sum(axis=2)
        best = np.arange(len(points)), squares.argmin(axis=1)
        low, high = lines.stations[first[best]], lines.stations[first[best] + 1]
        # A nearer segment has a sample within half the spacing of its nearest point.
        is_sure = apart[:, -1] > np.sqrt(squares[best]) + self._spacing / 2
        return np.minimum(low + fractions[best] * (high - low), high), is_sure | (rivals >= count)

    def stations(self, points: Array, roughly: bool = False) -> Array:
        stations = np.empty(len(points))
        left = np.arange(len(points))
        rivals = 1 if roughly else _FIRST_RIVALS
        while len(left):
            is_sure = np.empty(len(left), dtype=bool)
            for part in np.array_split(np.arange(len(left)), len(left) * rivals // _AT_ONCE + 1):
                stations[left[part]], is_sure[part] = self._best_of(points[left[part]], rivals)
            left, rivals = left[~is_sure & (not roughly)], 4 * rivals
        return stations
