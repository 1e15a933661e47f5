"""The ellipsoid's distances, in the solver's units."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import cKDTree

from geomm._geo.farthest import farthest_points
from geomm._geo.frames import Globe
from geomm._solver.geometry.outline import Outline
from geomm._solver.geometry.sphere import lift
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Geodesics:
    """The solver's `Ground`. The demand is the outline's polygon, or else the points."""

    globe: Globe
    points: Array = field(default_factory=lambda: np.empty((0, 2)))
    outline: Outline | None = None

    def doubt(self, chord: float) -> float:
        return self.globe.distortion(self.globe.length(chord))

    def chords(self, first: Array, second: Array) -> Array:
        return self.globe.chords(self.globe.geodesics(self.globe.unproject(first), self.globe.unproject(second)))

    def of_points(self, points: Array) -> "Geodesics":
        return Geodesics(self.globe, points, None)

    def farthest(self, centers: Array) -> tuple[Array, Array, Array]:
        globe = self.globe
        if self.outline is not None:
            spots, cell, meters = farthest_points(globe, self.outline, centers)
            return spots, globe.chords(meters), cell
        chords = cKDTree(lift(centers, globe.curvature)).query(lift(self.points, globe.curvature))[0]
        spots = self.points[chords >= chords.max() * (1 - 2 * self.doubt(chords.max()))]
        meters, cell = globe.nearest_lonlat(globe.unproject(centers), globe.unproject(spots))
        return spots, globe.chords(meters), np.asarray(cell)
