"""`Costs` that are straight lines, on a plane or over the ground."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from geomm._solver.choice.costs import Farthest, Groups, Rows, starts_of, worst_of_each
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

_PAIRS_AT_ONCE = 1_000_000
# A tree finds a row sooner than a scan if the row holds under this share of the centers.
_SHORT_ROW = 1 / 25


class Metric(Protocol):
    """Points are in the frame, and lengths in the plan's unit."""

    @property
    def ellipsoid(self) -> Array:
        """One over the square of each semi-axis; zeros for a plane."""

    def positions(self, points: Array) -> Array:
        """In space."""

    def lengths(self, first: Array, second: Array) -> Array:
        """The true ones, between pairs of points."""

    def doubt(self, length: float) -> float:
        """The most, relative to it, by which `find_lengths` is off for a length up to this."""


@kernel
def find_lengths(ellipsoid: Array, spots: Array, centers: Array, which: Array, lengths: Array) -> None:
    """From each spot to its row of centers: the arc over their chord, bent as the ellipsoid is halfway along."""
    a, b = ellipsoid[0], ellipsoid[2]
    for p in range(len(which)):
        for k in range(which.shape[1]):
            c = np.uint64(which[p, k])
            dx, dy, dz = centers[c, 0] - spots[p, 0], centers[c, 1] - spots[p, 1], centers[c, 2] - spots[p, 2]
            lengths[p, k] = chord = math.sqrt(dx * dx + dy * dy + dz * dz)
            if a > 0.0 and chord > 0.0:
                across = (spots[p, 0] + dx / 2) ** 2 + (spots[p, 1] + dy / 2) ** 2
                up = (spots[p, 2] + dz / 2) ** 2
                normal = math.sqrt((a * a * across + b * b * up) / (a * across + b * up))
                sine = (a * (dx * dx + dy * dy) + b * dz * dz) / (2 * chord * normal)
                lengths[p, k] = chord * math.asin(min(sine, 1.0)) / sine


def ranked_at(metric: Metric, spots: Array, centers: Array, count: int) -> tuple[Array, Array]:
    """The lengths from each position to its nearest few centers, and which those are; inf and -1 beyond the last."""
    # Chords rank centers as lengths do, but for near ties.
    asked = min(count + bool(metric.ellipsoid.any()), len(centers))
    which = cKDTree(centers).query(spots, range(1, asked + 1), workers=-1 if len(spots) > 20_000 else 1)[1]
    find_lengths(metric.ellipsoid, spots, centers, which, lengths := np.empty(which.shape))
    order = np.argsort(lengths, kind="stable")[:, :count]
    missing = ((0, 0), (0, max(count - asked, 0)))
    lengths, which = np.take_along_axis(lengths, order, 1), np.take_along_axis(which, order, 1)
    return np.pad(lengths, missing, constant_values=np.inf), np.pad(which, missing, constant_values=-1)


@dataclass(frozen=True, eq=False)
class Lines:
    """`Tabular`. Lengths that are too near the `critical` one to tell are the true ones."""

    metric: Metric
    spots: Array
    centers: Array
    critical: float | None = None
    rank: int = 1

    @cached_property
    def _spots(self) -> Array:
        return self.metric.positions(self.spots)

    @cached_property
    def _centers(self) -> Array:
        return self.metric.positions(self.centers)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.spots), len(self.centers)

    @property
    def effort(self) -> int:
        return (25 + 10 * self.rank) * len(self.spots) + 30_000

    def table_work(self, spots: int, centers: int) -> int:
        return 2 * spots * centers

    def with_centers(self, more: Array) -> Self:
        return replace(self, centers=np.vstack([self.centers, more]))

    def located(self, spots: Array) -> tuple[Array, Array]:
        """Their points and their positions."""
        return self.spots[spots.astype(np.int64)], self._spots[spots.astype(np.int64)]

    def _settled(self, lengths: Array, points: Array, centers: Array) -> Array:
        if self.critical is not None and (doubt := self.metric.doubt(self.critical)):
            close = np.nonzero(np.abs(lengths - self.critical) <= doubt * self.critical)
            lengths[close] = self.metric.lengths(points[close[0]], self.centers[centers[close]])
        return lengths

    def _lengths(self, spots: Array, centers: Array) -> Array:
        """`centers` has a row for each spot."""
        points, positions = self.located(spots)
        lengths = np.empty(centers.shape)
        find_lengths(self.metric.ellipsoid, positions, self._centers, np.ascontiguousarray(centers, np.int64), lengths)
        return self._settled(lengths, points, centers)

    def ranked(self, centers: Array, count: int) -> tuple[Array, Array]:
        if not len(centers):
            return np.full((len(self.spots), count), np.inf), np.full((len(self.spots), count), -1)
        lengths, owners = ranked_at(self.metric, self._spots, self._centers[centers], count)
        return self._settled(lengths, self.spots, centers[owners]), owners

    def nearest(self, centers: Array) -> tuple[Array, Array]:
        lengths, owners = self.ranked(centers, self.rank)
        return lengths[:, -1], owners[:, -1]

    def farthest(self, centers: Array, parts: Groups | None = None) -> Farthest:
        return worst_of_each(len(centers), parts, *self.nearest(centers))

    def table(self, spots: Array, centers: Array) -> Array:
        blocks = np.array_split(spots, len(spots) * len(centers) // _PAIRS_AT_ONCE + 1)
        return np.vstack([self._lengths(some, np.broadcast_to(centers, (len(some), len(centers)))) for some in blocks])

    def pairs(self, spots: Array, centers: Array) -> Array:
        return self.metric.lengths(self.spots[spots], self.centers[centers])

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        members = np.flatnonzero(slots >= 0)
        tree = cKDTree(self._centers[members])
        positions = self.located(spots)[1]
        parts = [Rows.none()]
        counts = np.full(len(spots), min(most, len(members)))
        if (is_bounded := radii < 1e100).any() and most >= len(members):
            # No chord is longer than its arc.
            reach = radii[is_bounded] * (1 + 1e-9)
            counts[is_bounded] = tree.query_ball_point(positions[is_bounded], reach, return_length=True)
        is_short = counts.mean() < _SHORT_ROW * len(members) if len(spots) else True
        width = counts.max(initial=0) if is_short else len(members)
        for some in np.array_split(np.arange(len(spots)), len(spots) * width // _PAIRS_AT_ONCE + 1):
            if stop[0] or not len(some):
                break
            count = max(int(counts[some].max()), 1)
            if is_short:
                near = members[tree.query(positions[some], range(1, count + 1))[1]]
            else:
                near = members[np.argpartition(cdist(positions[some], tree.data, "sqeuclidean"), count - 1)[:, :count]]
            lengths = self._lengths(spots[some], near)
            order = np.argsort(lengths)
            lengths, near = np.take_along_axis(lengths, order, 1), np.take_along_axis(near, order, 1)
            is_within = lengths <= radii[some, None]
            parts.append(Rows(starts_of(is_within.sum(axis=1)), slots[near[is_within]], lengths[is_within]))
        return Rows.joined(parts), int(6 * counts.sum() + len(spots) * width / 3) + 10 * len(members)

    def groups(self, leaders: Array) -> Groups:
        lengths, group = ranked_at(self.metric, self._spots, self._spots[leaders], 1)
        group, blur = group[:, 0], np.zeros(len(leaders))
        group[leaders] = np.arange(len(leaders))
        np.maximum.at(blur, group, lengths[:, 0])
        return Groups(leaders, group, blur)


class Area(Protocol):
    """A polygon, in which any spot has a number from 0 to 2⁵²."""

    def remotest(self, centers: Array, rank: int) -> tuple[Array, Array]:
        """For each center, the farthest spot that has it at this rank, and the length; -1 if there is none."""

    def points_of(self, spots: Array) -> Array: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class LinesToArea(Lines):
    """To every point of an area. The spots that sample it come first, and the area's own after them."""

    area: Area

    @property
    def effort(self) -> int:
        return 2_500_000

    def located(self, spots: Array) -> tuple[Array, Array]:
        is_sample = spots < len(self.spots)
        points = self.area.points_of(np.maximum(spots - len(self.spots), 0))
        points[is_sample] = self.spots[spots[is_sample].astype(np.int64)]
        return points, self.metric.positions(points)

    def farthest(self, centers: Array, parts: Groups | None = None) -> Farthest:
        if len(centers) < self.rank:
            return super().farthest(centers)
        spots, lengths = self.area.remotest(self.centers[centers], self.rank)
        return Farthest(spots + len(self.spots), lengths, np.empty(0))
