"""The straight line: geodesic on the ground, Euclidean in a plane or in space."""

from dataclasses import dataclass

from geomm._geo.frames import Frame, Globe
from geomm._geo.geodesics import Geodesics
from geomm._geo.polygons import Geometry
from geomm._solver.discrete.chords import Chords
from geomm._study.distances.interface import Wording
from geomm._types import Array

# Where the sphere is truer than this, a margin costs less than asking the ellipsoid.
_HARMLESS_DISTORTION = 2e-6


def geodesics_for(frame: Frame) -> Geodesics | None:
    if isinstance(frame, Globe) and frame.distortion(frame.scale) > _HARMLESS_DISTORTION:
        return Geodesics(frame)
    return None


@dataclass(frozen=True, eq=False)
class StraightLine(Chords):
    frame: Frame

    @classmethod
    def of(cls, frame: Frame) -> "StraightLine":
        return cls(frame.curvature, geodesics_for(frame), frame)

    @property
    def wording(self) -> Wording:
        return Wording("within reach of", "--radius")

    def measure(self, centers: Array, xy: Array, radius: float) -> tuple[Array, Array]:
        return self.frame.nearest(centers, xy)

    def candidates(self, allowed: Geometry | None) -> None:
        return None

    def shadow(self, centers: Array, radius: float, land: Geometry) -> None:
        return None
