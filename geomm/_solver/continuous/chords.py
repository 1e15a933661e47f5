"""The straight line, as the geometric search measures it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.continuous.disc_sets import maximal_sets, rows_within
from geomm._solver.geometry.domain import Ground
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.methods.sets import Sets
from geomm._types import Array

# The ellipsoid may rank so many of a spot's nearest centers otherwise than the sphere does.
_RIVALS = 4
# Room for the members of all sets, at a first try; pages that are never written cost nothing.
_USUAL_MEMBERS = 16_000_000


@dataclass(frozen=True, eq=False)
class Chords:
    """Chords between lifted points, with geodesics deciding the close calls if there is a `ground`."""

    curvature: float
    ground: Ground | None

    def doubt(self, radius: float) -> float:
        return 0.0 if self.ground is None else self.ground.doubt(radius)

    def locate(self, points: Array) -> Array:
        return lift(points, self.curvature)

    def between(self, first: Array, second: Array, radius: float) -> Array:
        """For pairs of lifted points; true wherever it matters for this radius."""
        first, second = np.broadcast_arrays(first, second)
        chords = np.linalg.norm(first - second, axis=1)
        if self.ground is not None and (close := np.abs(chords - radius) <= self.doubt(radius) * radius).any():
            chords[close] = self.ground.chords(drop(first[close], self.curvature), drop(second[close], self.curvature))
        return chords

    def to_nearest(self, centers: Array, spots: Array, radius: float) -> Array:
        """From each spot to its nearest center; true wherever it is close to this radius."""
        tree = cKDTree(centers)
        chords = tree.query(spots)[0]
        if self.ground is not None and (close := np.abs(chords - radius) <= 2 * self.doubt(radius) * radius).any():
            rivals = tree.query(spots[close], list(range(1, min(len(centers), _RIVALS) + 1)))[1]
            near = drop(spots[close], self.curvature)
            ends = drop(centers, self.curvature)
            chords[close] = np.min([self.ground.chords(near, ends[rival]) for rival in rivals.T], axis=0)
        return chords

    def within(self, centers: Array, spots: Array, radius: float) -> Sets:
        doubt = self.doubt(radius)
        starts, members = rows_within(centers, spots, radius * (1 - doubt), radius * (1 + doubt), _USUAL_MEMBERS)
        if len(close := np.flatnonzero(members < 0)):
            members[close] = ~members[close]
            owners = np.searchsorted(starts, close, side="right") - 1
            beyond = close[self.between(centers[owners], spots[members[close]], radius) > radius]
            starts = starts - np.searchsorted(beyond, starts)
            members = np.delete(members, beyond)
        return Sets.of(starts, members, len(spots))

    def reached(self, centers: Array, spots: Array, radius: float) -> Array:
        return self.to_nearest(centers, spots, radius) <= radius

    def maximal_within(
        self, centers: Array, spots: Array, radius: float, stop: Array
    ) -> tuple[Sets, Array, int] | None:
        """As `maximal_sets`."""
        doubt = self.doubt(radius)
        built = maximal_sets(centers, spots, radius * (1 - doubt), stop)
        if built is None or self.ground is None:
            return built
        tree = cKDTree(spots)
        inner, outer = (tree.query_ball_point(centers, radius * (1 + d), return_length=True) for d in (-doubt, doubt))
        kept = np.union1d(built[1], np.flatnonzero(outer > inner))
        return self.within(centers[kept], spots, radius), kept, built[2]
