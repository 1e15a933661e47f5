"""The line of sight: the straight line, for the spots that a mast sees."""

from dataclasses import dataclass

import numpy as np

from geomm._errors import InfeasibleError
from geomm._geo.landscape import Landscape
from geomm._geo.polygons import Geometry
from geomm._request.values import Quantity
from geomm._solver.discrete.sets import Sets
from geomm._study.demand import Demand
from geomm._study.distances.interface import Drawing, Outcome, Wording
from geomm._study.distances.straight import StraightLine
from geomm._study.places import Places
from geomm._types import Array
from geomm._wording import Summary


@dataclass(frozen=True, eq=False)
class LineOfSight:
    """It locates a point as its lifted position, followed by its pixel of the elevation model."""

    line: StraightLine
    landscape: Landscape

    @property
    def is_straight(self) -> bool:
        return False

    @property
    def wording(self) -> Wording:
        return Wording("in sight of a mast on", "--radius or --mast")

    def locate(self, points: Array) -> Array:
        pixels = self.landscape.grid.pixels(self.line.frame.from_frame(points))
        return np.hstack([self.line.locate(points), pixels])

    def _sees(self, masts: Array, spots: Array) -> Array:
        frame = self.line.frame
        meters = np.linalg.norm(masts[:, :3] - spots[:, :3], axis=1) * (frame.scale * (frame.meters_per_unit or 1.0))
        return self.landscape.relief.sees(masts[:, 3:], spots[:, 3:], meters)

    def within(self, centers: Array, spots: Array, radius: float) -> Sets:
        sets = self.line.within(centers[:, :3], spots[:, :3], radius)
        return sets.filtered(self._sees(centers[sets.owners()], spots[sets.members]))

    def reached(self, centers: Array, spots: Array, radius: float) -> Array:
        seen = np.zeros(len(spots), dtype=bool)
        for center in centers[:, None]:
            hidden = np.flatnonzero(~seen)
            near = hidden[self.line.between(spots[hidden, :3], center[:, :3], radius) <= radius]
            seen[near] = self._sees(center, spots[near])
        return seen

    @property
    def unit(self) -> str | None:
        return self.line.unit

    @property
    def rounding(self) -> float:
        return self.line.rounding

    @property
    def report(self) -> Summary:
        return {}

    def in_unit(self, length: Quantity) -> float:
        return self.line.in_unit(length)

    def measure(self, centers: Places, spots: Places, radius: float) -> tuple[Array, Array]:
        return self.landscape.nearest_visible(centers.xy, spots.xy, radius)

    def extremes(self, demand: Demand, centers: Places, rank: int) -> None:
        return None

    def candidates(self, allowed: Geometry | None) -> Array:
        if not len(xy := self.landscape.candidates(allowed)):
            raise InfeasibleError(
                "The elevation model has no height on the allowed land. Give one that covers it, or --sites."
            )
        return xy

    def draw(self, centers: Places, outcome: Outcome, land: Geometry) -> Drawing:
        return Drawing(
            self.line.draw(centers, outcome, land).cells, self.landscape.shadow(centers.xy, outcome.radius, land)
        )
