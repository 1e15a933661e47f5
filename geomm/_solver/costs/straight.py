"""`Costs` that are straight lines, on a plane or over the ground."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Protocol, Self

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from geomm._solver.costs.interface import Clusters, Costs, Farthest, Groups
from geomm._solver.costs.rows import Rows, filled_in_turns, starts_of
from geomm._solver.geometry import tiles
from geomm._solver.runtime.jit import inlined, kernel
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


@inlined
def _length(ellipsoid: Array, spots: Array, p: int, dx: float, dy: float, dz: float) -> float:
    """From a spot to the end of this chord: the arc over it, bent as the ellipsoid is halfway along."""
    a, b = ellipsoid[0], ellipsoid[2]
    chord = math.sqrt(dx * dx + dy * dy + dz * dz)
    if a == 0.0 or chord == 0.0:
        return chord
    across = (spots[p, 0] + dx / 2) ** 2 + (spots[p, 1] + dy / 2) ** 2
    up = (spots[p, 2] + dz / 2) ** 2
    normal = math.sqrt((a * a * across + b * b * up) / (a * across + b * up))
    sine = (a * (dx * dx + dy * dy) + b * dz * dz) / (2 * chord * normal)
    return chord * math.asin(min(sine, 1.0)) / sine


@kernel
def find_lengths(ellipsoid: Array, spots: Array, centers: Array, which: Array, lengths: Array) -> None:
    """From each spot to its row of centers."""
    for p in range(len(which)):
        for k in range(which.shape[1]):
            c = np.uint64(which[p, k])
            dx, dy, dz = centers[c, 0] - spots[p, 0], centers[c, 1] - spots[p, 1], centers[c, 2] - spots[p, 2]
            lengths[p, k] = _length(ellipsoid, spots, p, dx, dy, dz)


@kernel
def _list_near(
    ellipsoid: Array, spots: Array, numbers: Array, centers: Array, windows: Array, radii: Array, columns: Rows
) -> int:
    """Each center looks at the spots in its window. Returns the number of columns that there was room for."""
    count = 0
    for c in range(len(centers)):
        if count + len(spots) > len(columns.slots):
            return c
        for p in range(np.uint64(windows[c, 0]), np.uint64(windows[c, 1])):
            dx, dy, dz = centers[c, 0] - spots[p, 0], centers[c, 1] - spots[p, 1], centers[c, 2] - spots[p, 2]
            if dx * dx + dy * dy + dz * dz <= radii[c] * radii[c]:
                columns.slots[count], columns.costs[count] = numbers[p], _length(ellipsoid, spots, p, dx, dy, dz)
                count += 1
        columns.starts[c + 1] = count
    return len(centers)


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
class Straight(Costs):
    """Lengths that are too near the `critical` one to tell are the true ones."""

    metric: Metric
    spots: Array
    centers: Array
    critical: float | None = None
    rank: int = 1

    # More spots are merged for a search by columns.
    MOST_SPOTS: ClassVar[int] = 30_000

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

    def among(self, centers: Array) -> Self:
        """The same spots, from other centers."""
        other = replace(self, centers=centers)
        vars(other).update({name: value for name, value in vars(self).items() if name in ("_spots", "_sorted")})
        return other

    def only(self, spots: Array) -> "Straight":
        return Straight(self.metric, self.located(spots)[0], self.centers, self.critical)

    def located(self, spots: Array) -> tuple[Array, Array]:
        """Their points and their positions. Spots may be given as points too."""
        if spots.ndim > 1:
            return spots, self.metric.positions(spots)
        return self.spots[spots.astype(np.int64)], self._spots[spots.astype(np.int64)]

    def _close_calls(self, lengths: Array) -> tuple[Array, ...]:
        if self.critical is None or not (doubt := self.metric.doubt(self.critical)):
            return (np.empty(0, dtype=np.int64),) * lengths.ndim
        return np.nonzero(np.abs(lengths - self.critical) <= doubt * self.critical)

    def _settled(self, lengths: Array, points: Array, centers: Array) -> Array:
        if len((close := self._close_calls(lengths))[0]):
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

    def table(self, spots: Array, centers: Array) -> Array:
        blocks = np.array_split(spots, len(spots) * len(centers) // _PAIRS_AT_ONCE + 1)
        return np.vstack([self._lengths(some, np.broadcast_to(centers, (len(some), len(centers)))) for some in blocks])

    def are_within(self, spots: Array, centers: Array, radius: float) -> Array:
        chords = cdist(self.located(spots)[1], self._centers[centers], "sqeuclidean")
        is_within = chords <= (radius * (1 + 1e-9)) ** 2
        # No chord is longer than its arc, nor shorter than on a sphere that is a little smaller than the earth.
        bent = min(radius * radius * self.metric.ellipsoid.max() / 8, 1.0)
        rows, places = np.nonzero(is_within & (chords >= (radius * (1 - 1e-9 - bent)) ** 2))
        is_within[rows, places] = self._lengths(spots[rows], centers[places, None])[:, 0] <= radius
        return is_within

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

    @cached_property
    def _sorted(self) -> tuple[Array, Array, int]:
        """The spots along the axis on which they spread most: their positions, their numbers, and that axis."""
        axis = int(self._spots.std(axis=0).argmax())
        order = np.argsort(self._spots[:, axis], kind="stable")
        return self._spots[order], order, axis

    def columns_about(self, points: Array, slack: Array, radius: float) -> tuple[Rows, int]:
        """As `columns`, for all the places within the slack of each point."""
        (spots, numbers, axis), centers = self._sorted, self.metric.positions(points)
        # No chord is longer than its arc.
        radii = np.minimum((radius + slack) * (1 + 1e-9), 1e150)
        windows = np.searchsorted(spots[:, axis], centers[:, [axis]] + radii[:, None] * [-1, 1] * 1.001, side="right")
        windows[:, 0] = np.searchsorted(spots[:, axis], centers[:, axis] - radii * 1.001)

        def fill(done: int, room: Rows) -> tuple[int, int]:
            return _list_near(
                self.metric.ellipsoid, spots, numbers, centers[done:], windows[done:], radii[done:], room
            ), 0

        columns = filled_in_turns(len(points), len(spots), fill)[0]
        if slack.any():
            np.subtract(columns.costs, np.repeat(slack, columns.sizes), out=columns.costs)
        elif len(close := self._close_calls(columns.costs)[0]):
            owners = np.searchsorted(columns.starts, close, side="right") - 1
            columns.costs[close] = self.metric.lengths(self.spots[columns.slots[close]], points[owners])
        work = int(np.diff(windows).sum() // 15) + len(columns.slots) + 10 * len(points) + 5000
        return columns if columns.costs.max(initial=0) <= radius else columns.filtered(columns.costs <= radius), work

    def columns(self, groups: Groups, radius: float) -> tuple[Rows, int]:
        points, first = self.centers[groups.members], groups.starts[:-1]
        if len(points) == len(first):
            return self.columns_about(points, np.zeros(len(points)), radius)
        middles = (np.minimum.reduceat(points, first) + np.maximum.reduceat(points, first)) / 2
        owners = np.repeat(np.arange(len(first)), np.diff(groups.starts))[:, None]
        apart = np.empty(owners.shape)
        find_lengths(
            self.metric.ellipsoid, self._centers[groups.members], self.metric.positions(middles), owners, apart
        )
        slack = np.maximum.reduceat(apart[:, 0], first)
        return self.columns_about(middles, slack * (1 + self.metric.doubt(float(slack.max()))), radius)

    def merged(self, weights: Array) -> tuple[Self, Clusters]:
        return self.merged_into(self.MOST_SPOTS, weights)

    def merged_into(self, most: int, weights: Array) -> tuple[Self, Clusters]:
        """By the cells of a grid, each led by the spot nearest to its center of weight."""
        if len(self.spots) <= most:
            return self, Clusters.of_one(len(self.spots))
        labels = tiles.groups(self.spots, most)
        middles = np.column_stack([np.bincount(labels, weights * axis) for axis in self.spots.T])
        offsets = np.square(self.spots - (middles / np.bincount(labels, weights)[:, None])[labels]).sum(axis=1)
        least, leaders = np.full(len(middles), np.inf), np.empty(len(middles), dtype=np.int64)
        np.minimum.at(least, labels, offsets)
        leaders[labels[offsets == least[labels]]] = np.flatnonzero(offsets == least[labels])
        apart = np.empty((len(labels), 1))
        find_lengths(self.metric.ellipsoid, self._spots, self._spots, leaders[labels, None], apart)
        return replace(self, spots=self.spots[leaders]), Clusters(leaders, labels, np.full(len(leaders), apart.max()))

    def clusters(self, leaders: Array) -> Clusters:
        lengths, group = ranked_at(self.metric, self._spots, self._spots[leaders], 1)
        group, blur = group[:, 0], np.zeros(len(leaders))
        group[leaders] = np.arange(len(leaders))
        np.maximum.at(blur, group, lengths[:, 0])
        return Clusters(leaders, group, blur, lengths[:, 0])


class Area(Protocol):
    """A polygon, in which any spot has a number from 0 to 2⁵²."""

    def remotest(self, centers: Array, rank: int) -> tuple[Array, Array]:
        """For each center, the farthest spot that has it at this rank, and the length; -1 if there is none."""

    def points_of(self, spots: Array) -> Array: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class StraightToArea(Straight):
    """To every point of an area. The spots that sample it come first, and the area's own after them."""

    area: Area

    is_continuous: ClassVar[bool] = True

    def part_of(self, spots: Array, parts: Clusters) -> Array:
        return cKDTree(self._spots[parts.leaders]).query(self.located(spots)[1])[1]

    @property
    def effort(self) -> int:
        return 2_500_000

    def located(self, spots: Array) -> tuple[Array, Array]:
        if spots.ndim > 1:
            return super().located(spots)
        is_sample = spots < len(self.spots)
        points = self.area.points_of(np.maximum(spots - len(self.spots), 0))
        points[is_sample] = self.spots[spots[is_sample].astype(np.int64)]
        return points, self.metric.positions(points)

    def farthest(self, centers: Array, parts: Clusters | None = None) -> Farthest:
        if len(centers) < self.rank:
            return super().farthest(centers)
        spots, lengths = self.area.remotest(self.centers[centers], self.rank)
        return Farthest(spots + len(self.spots), lengths, np.empty(0))
