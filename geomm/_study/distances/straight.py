"""The straight line: geodesic on the ground, Euclidean in a plane or in space."""

from dataclasses import dataclass

import numpy as np

from geomm._geo.assigned_areas import assigned_areas
from geomm._geo.cells import service_areas
from geomm._geo.farthest import farthest_points
from geomm._geo.frames import Frame, Globe
from geomm._geo.geodesics import Geodesics
from geomm._geo.polygons import Geometry
from geomm._geo.remotest import Remotest
from geomm._request.values import Quantity
from geomm._study.demand import AreaDemand, Demand
from geomm._study.distances.interface import Drawing, Outcome, Wording
from geomm._study.places import Places
from geomm._types import Array
from geomm._wording import Json

# Where the sphere is truer than this, a margin costs less than asking the ellipsoid.
_HARMLESS_DISTORTION = 2e-6


def geodesics_for(frame: Frame) -> Geodesics | None:
    if isinstance(frame, Globe) and frame.distortion(frame.scale) > _HARMLESS_DISTORTION:
        return Geodesics(frame)
    return None


@dataclass(frozen=True, eq=False)
class StraightLine:
    frame: Frame

    @property
    def wording(self) -> Wording:
        return Wording("within reach of", "--radius")

    @property
    def unit(self) -> str | None:
        return self.frame.unit

    @property
    def rounding(self) -> float:
        return 1e-12

    @property
    def report(self) -> Json:
        return {}

    @property
    def candidates(self) -> None:
        return None

    def in_unit(self, length: Quantity) -> float:
        return length.in_unit(self.frame.meters_per_unit)

    def measure(self, centers: Places, spots: Places, radius: float) -> tuple[Array, Array]:
        return self.frame.nearest(centers.xy, spots.xy)

    def extremes(self, demand: Demand, centers: Places, rank: int) -> tuple[Array, Array, Array] | None:
        if not isinstance(demand, AreaDemand):
            return None
        if rank > 1:
            area = Remotest(self.frame, demand.region)
            numbers, lengths = area.remotest(centers.points, rank)
            owners = np.flatnonzero(lengths >= 0)
            xy = self.frame.from_frame(area.points_of(numbers[owners]))
            return xy, owners, self.frame.distances(xy, centers.xy[owners])
        spots, owners, lengths = farthest_points(self.frame, demand.outline, self.frame.to_frame(centers.xy))
        return self.frame.from_frame(spots), owners, lengths

    def draw(self, centers: Places, outcome: Outcome, land: Geometry) -> Drawing:
        if not outcome.is_by_nearest:
            return Drawing(assigned_areas(land, len(centers), outcome.spots.points, outcome.cell))
        return Drawing(service_areas(self.frame, land, centers.points) if centers.xy.shape[1] == 2 else None)
