"""What every kind of distance answers: for the final measurement, for the layers, and for messages."""

from dataclasses import dataclass
from typing import Protocol

from geomm._geo.landscape import Shadow
from geomm._geo.polygons import Geometry
from geomm._geo.signal import Signal
from geomm._geo.travel.journeys import Journeys
from geomm._request.values import Quantity
from geomm._study.demand import Demand
from geomm._study.places import Places
from geomm._types import Array
from geomm._wording import Json


@dataclass(frozen=True)
class Wording:
    reach: str  # as in "the demand is ... any allowed land"
    remedy: str  # the options that let a center reach farther
    if_cut_off: str = ""  # what to do about demand that nothing reaches


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the measurement found."""

    spots: Places
    cell: Array  # per spot: its center, or -1
    served: Array  # per spot: whether any of it is
    farthest: Array
    farthest_center: int
    radius: float  # that was asked for; inf if none was
    before: Places | None = None  # the centers that existed, with any that close
    is_by_nearest: bool = True  # capacities and ranges may send a spot farther


@dataclass(frozen=True, eq=False)
class Drawing:
    cells: Array | None  # each center's service area, in the frame
    shadow: Shadow | None = None  # what of the land is in range and yet not served
    journeys: Journeys | None = None
    signal: Signal | None = None


class StudyDistance(Protocol):
    """Here points are in the input's coordinates, and lengths in the plan's unit."""

    @property
    def unit(self) -> str | None: ...

    @property
    def rounding(self) -> float:
        """A distance that is over a radius by this share is within it."""

    @property
    def wording(self) -> Wording: ...

    @property
    def report(self) -> Json:
        """The summary's entry on travel; empty in a straight line."""

    @property
    def candidates(self) -> Places | None:
        """Where new centers may stand if no sites are given; None if anywhere."""

    def in_unit(self, length: Quantity) -> float: ...

    def measure(self, centers: Places, spots: Places, radius: float) -> tuple[Array, Array]:
        """The distance from each point to its center, and which that is. Beyond `radius` it may be inf."""

    def extremes(self, demand: Demand, centers: Places, rank: int) -> tuple[Array, Array, Array] | None:
        """Where points only sample the demand: each center's farthest spots, their centers and distances."""

    def draw(self, centers: Places, outcome: Outcome, land: Geometry) -> Drawing: ...
