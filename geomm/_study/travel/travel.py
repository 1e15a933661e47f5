"""Travel as a study's distance: shortest paths from numbered centers to numbered spots."""

from dataclasses import dataclass, field, replace

import numpy as np

from geomm._geo.assigned_areas import assigned_areas
from geomm._geo.frames import Frame
from geomm._geo.polygons import Geometry
from geomm._geo.travel.journeys import Journeys
from geomm._geo.travel.picture import Picture
from geomm._geo.travel.roadmap import Roadmap
from geomm._geo.travel.surface import Field, Surface
from geomm._read.matrices.cost_matrix import Doubt
from geomm._request.values import Quantity
from geomm._solver.costs.dijkstra import tree_from
from geomm._solver.costs.graph import Paths, Stretches
from geomm._solver.costs.interface import HAIR, Costs
from geomm._study.demand import Demand
from geomm._study.distances.interface import Drawing, Outcome, Wording
from geomm._study.places import Places
from geomm._types import Array
from geomm._wording import Json


@dataclass(frozen=True, eq=False)
class Travel:
    """A `StudyDistance`. The spots are the demand's points, in their order."""

    frame: Frame
    unit: str | None
    wording: Wording
    costs: Costs
    spots: Places
    candidates: Places
    report: Json  # for the summary
    surface: Surface | None = None
    far_off: Array = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # spots that are far from any road
    rounding: float = HAIR
    doubts: tuple[Doubt, ...] = ()  # a matrix's costs that may mean no way

    @property
    def paths(self) -> Paths:
        """Where there is a surface."""
        assert isinstance(self.costs, Paths)
        return self.costs

    @property
    def whole(self) -> Costs:
        """What a full cover has to serve."""
        return self.costs

    def in_unit(self, length: Quantity) -> float:
        if self.unit == "s":
            return length.in_seconds()
        if self.unit == "dB":
            return length.in_decibels()
        if self.surface is None and self.unit is None and length.unit:
            raise length.needs_matrix_unit()
        return length.in_unit(1.0 if self.unit == "m" else self.frame.meters_per_unit if self.unit else None)

    def spots_xy(self, spots: Array) -> Array:
        return self.spots.xy[spots.astype(np.int64)]

    def measure(self, centers: Places, spots: Places, radius: float) -> tuple[Array, Array]:
        return self.costs.nearest(centers.numbered)

    def extremes(self, demand: Demand, centers: Places, rank: int) -> tuple[Array, Array, Array] | None:
        return None

    def _field(self, surface: Surface, centers: Array) -> Field:
        tree = self.paths.graph.tree(centers)
        return Field(surface, tree.costs, tree.owners, tree.before)

    def _as_assigned(self, surface: Surface, centers: Array, cell: Array) -> Field:
        """Each node goes with the spot that is nearest to it."""
        nearest = tree_from(self.paths.graph.inward, self.paths.connectors).owners
        owners = np.append(cell, -1)[nearest].astype(np.int32)
        costs = np.full(len(owners), np.inf)
        for center in np.unique(owners[owners >= 0]):
            costs[owners == center] = self.paths.graph.tree(centers[[center]]).costs[owners == center]
        return Field(surface, costs, np.where(np.isfinite(costs), owners, -1))

    def draw(self, centers: Places, outcome: Outcome, land: Geometry) -> Drawing:
        spots, surface, numbers = self.spots, self.surface, centers.numbered
        journeys = Journeys(spots.xy[self.far_off], spots.xy[outcome.cell < 0] if spots.is_located else spots.xy[:0])
        if surface is None:
            return Drawing(assigned_areas(land, len(centers), spots.points, outcome.cell), journeys=journeys)
        field = self._field(surface, numbers)
        worst = [outcome.farthest_center]
        assigned = None if outcome.is_by_nearest else self._as_assigned(surface, numbers, outcome.cell)
        picture = Picture.of(land, len(centers), lambda points: (assigned or field).at(points, roughly=True))
        end = self.frame.to_frame(outcome.farthest[None])[0]
        route = self._field(surface, numbers[worst]).route_to(end, centers.points[worst])
        cells = picture.areas(land, len(centers), spots.points, outcome.cell)
        journeys = replace(journeys, field=field, assigned=assigned, picture=picture, route=route)
        if outcome.before:
            before = self._field(surface, outcome.before.numbered)
            journeys = replace(
                journeys, picture_before=Picture.of(land, 1, lambda points: before.at(points, roughly=True))
            )
        return Drawing(cells, journeys=journeys)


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

    def extremes(self, demand: Demand, centers: Places, rank: int) -> tuple[Array, Array, Array]:
        far = replace(self.stretches, rank=rank).farthest(centers.numbered)
        serving = np.flatnonzero(far.costs >= 0)
        return self.spots_xy(far.spots[serving]), serving, far.costs[serving]
