"""Travel as a study's distance: shortest paths from numbered centers to numbered spots."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial import cKDTree

from geomm._geo.frames import Frame
from geomm._geo.polygons import Geometry
from geomm._geo.travel.journeys import Journeys
from geomm._geo.travel.picture import Picture
from geomm._geo.travel.roadmap import Roadmap
from geomm._geo.travel.surface import Field, Surface
from geomm._request.values import Quantity
from geomm._solver.choice.costs import HAIR
from geomm._solver.choice.paths import Paths, Stretches
from geomm._study.demand import Demand
from geomm._study.distances.interface import Drawing, Outcome, Wording
from geomm._study.places import Places
from geomm._types import Array
from geomm._wording import Summary


@dataclass(frozen=True, eq=False)
class Travel:
    """A `StudyDistance`. The spots are the demand's points, in their order."""

    frame: Frame
    unit: str | None
    wording: Wording
    paths: Paths
    spots: Places
    candidates: Places
    report: Summary  # for the summary
    surface: Surface | None = None
    far_off: Array = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # spots that are far from any road
    rounding: float = HAIR

    @property
    def whole(self) -> Paths:
        """What a full cover has to serve."""
        return self.paths

    def in_unit(self, length: Quantity) -> float:
        if self.unit == "s":
            return length.in_seconds()
        if self.surface is None and self.unit is None and length.unit:
            raise length.needs_matrix_unit()
        return length.in_unit(1.0 if self.unit == "m" else self.frame.meters_per_unit if self.unit else None)

    def spots_xy(self, spots: Array) -> Array:
        return self.spots.xy[spots.astype(np.int64)]

    def candidates_numbered(self, numbers: Array) -> Places:
        order = np.argsort(self.candidates.numbered)
        return self.candidates.take(order[np.searchsorted(self.candidates.numbered, numbers, sorter=order)])

    def nearest_candidates(self, places: Places) -> Array:
        """Their own numbers, or those of the candidates nearest to them; those that cannot be placed are left out."""
        numbers = places.numbered.copy()
        is_other = ~np.isin(numbers, self.candidates.numbered)
        if not (places.is_located and self.candidates.is_located):
            return numbers[~is_other]
        if is_other.any():
            tree = cKDTree(self.candidates.points, balanced_tree=False)
            numbers[is_other] = self.candidates.numbered[tree.query(places.points[is_other])[1]]
        return numbers

    def measure(self, centers: Places, spots: Places, radius: float) -> tuple[Array, Array]:
        return self.paths.nearest(centers.numbered)

    def extremes(self, demand: Demand, centers: Places) -> tuple[Array, Array, Array] | None:
        return None

    def _field(self, centers: Places) -> Field | None:
        if self.surface is None:
            return None
        tree = self.paths.graph.tree(centers.numbered)
        return Field(self.surface, tree.costs, tree.owners, tree.before)

    def draw(self, centers: Places, outcome: Outcome, land: Geometry) -> Drawing:
        field, spots, is_reached = self._field(centers), self.spots, outcome.cell >= 0
        journeys = Journeys(
            self.spots.xy[self.far_off], self.spots.xy[~is_reached] if spots.is_located else spots.xy[:0]
        )
        if field is None:
            return Drawing(assigned_areas(land, len(centers), spots, outcome.cell), journeys=journeys)
        picture = Picture.of(land, len(centers), lambda points: field.at(points, roughly=True))
        route = field.route_to(self.frame.to_frame(outcome.farthest[None])[0], centers.points)
        cells = picture.areas(land, len(centers), spots.points, outcome.cell)
        return Drawing(cells, journeys=replace(journeys, field=field, picture=picture, route=route))


def assigned_areas(land: Geometry, count: int, spots: Places, cell: Array) -> Array | None:
    """The land goes with its nearest spot. None without coordinates."""
    if not spots.is_located:
        return None
    tree = cKDTree(spots.points)

    def measure(points: Array) -> tuple[Array, Array]:
        return np.zeros(len(points)), cell[tree.query(points, workers=-1)[1]]

    return Picture.of(land, count, measure).areas(land, count, spots.points, cell)


@dataclass(frozen=True, eq=False, kw_only=True)
class TravelToRoads(Travel):
    """The demand is every point of some stretches of road, and the spots are their middles."""

    roadmap: Roadmap
    stretches: Stretches
    ends: Array  # the stations of each stretch

    @property
    def whole(self) -> Paths:
        return self.stretches

    def spots_xy(self, spots: Array) -> Array:
        first, last = self.ends[spots.astype(np.int64)].T
        return self.frame.from_frame(self.roadmap.lines.at(first + spots % 1 * (last - first)))

    def extremes(self, demand: Demand, centers: Places) -> tuple[Array, Array, Array]:
        far = self.stretches.farthest(centers.numbered)
        serving = np.flatnonzero(far.costs >= 0)
        return self.spots_xy(far.spots[serving]), serving, far.costs[serving]
