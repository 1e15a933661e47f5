"""What every kind of distance answers: for the solver, for the final measurement, and for messages."""

from dataclasses import dataclass
from typing import Protocol

from geomm._geo.landscape import Shadow
from geomm._geo.polygons import Geometry
from geomm._solver.discrete.distance import Distance
from geomm._types import Array


@dataclass(frozen=True)
class Wording:
    reach: str  # as in "the demand is ... any allowed land"
    remedy: str  # the options that let a center reach farther


class StudyDistance(Distance, Protocol):
    """Here points are in the input's coordinates, and lengths in the plan's unit."""

    @property
    def wording(self) -> Wording: ...

    def measure(self, centers: Array, xy: Array, radius: float) -> tuple[Array, Array]:
        """The distance from each point to its center, and which that is. Beyond `radius` it may be inf."""

    def candidates(self, allowed: Geometry | None) -> Array | None:
        """Sites for when the user gives none; None if centers can stand anywhere on their land."""

    def shadow(self, centers: Array, radius: float, land: Geometry) -> Shadow | None:
        """What of the land is in range and yet not served."""
