"""The line of sight: the straight line, for the spots that a mast sees."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._geo.landscape import Landscape
from geomm._geo.polygons import Geometry
from geomm._geo.sight_areas import sight_areas
from geomm._request.values import Quantity
from geomm._solver.costs.sight import Sight
from geomm._solver.costs.straight import Straight
from geomm._study.demand import Demand
from geomm._study.distances.interface import Drawing, Outcome, Wording
from geomm._study.distances.straight import StraightLine
from geomm._study.places import Places
from geomm._types import Array
from geomm._wording import Json


@dataclass(frozen=True, eq=False)
class LineOfSight:
    line: StraightLine
    landscape: Landscape
    candidates: Places | None = None  # that the terrain suggests, where no sites are given

    @property
    def wording(self) -> Wording:
        return Wording("in sight of a mast on", "--radius or --mast")

    def obstructed(self, lines: Straight, centers: Places, spots: Places) -> Sight:
        """These straight lines, as far as the terrain lets them through."""
        landscape = self.landscape
        return Sight(
            lines.metric, lines.spots, lines.centers, lines.critical, relief=landscape.relief,
            spot_pixels=landscape.grid.pixels(spots.xy), center_pixels=landscape.grid.pixels(centers.xy),
            masts=np.full(len(centers), landscape.relief.mast) if centers.masts is None else centers.masts,
            meters=self.line.frame.meters_per_unit or 1.0,
        )  # fmt: skip

    @property
    def unit(self) -> str | None:
        return self.line.unit

    @property
    def rounding(self) -> float:
        return self.line.rounding

    @property
    def report(self) -> Json:
        return {}

    def in_unit(self, length: Quantity) -> float:
        return self.line.in_unit(length)

    def measure(self, centers: Places, spots: Places, radius: float) -> tuple[Array, Array]:
        return self.landscape.nearest_visible(centers.xy, spots.xy, radius, centers.masts)

    def extremes(self, demand: Demand, centers: Places, rank: int) -> None:
        return None

    def draw(self, centers: Places, outcome: Outcome, land: Geometry) -> Drawing:
        if not outcome.is_by_nearest:
            # What no mast serves goes with the nearest.
            nearest = self.line.measure(centers, outcome.spots, np.inf)[1]
            outcome = replace(outcome, cell=np.where(outcome.served, outcome.cell, nearest))
        cells = self.line.draw(centers, outcome, land).cells
        shadow = self.landscape.shadow(centers.xy, outcome.radius, land, centers.masts)
        if cells is not None and outcome.is_by_nearest:
            cells = sight_areas(cells, shadow, outcome.spots.xy, np.where(outcome.served, outcome.cell, -1))
        return Drawing(cells, shadow)
