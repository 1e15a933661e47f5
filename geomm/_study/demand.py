"""What is to be served: every point of an area, or some points."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geomm._geo.cells import hull
from geomm._geo.frames import Frame
from geomm._geo.outlines import outline_of
from geomm._geo.polygons import Geometry
from geomm._geo.sampling import CELLS_FOR_SHARES, flat, samples
from geomm._geo.tracts import Origins, Tracts
from geomm._solver.geometry.outline import Outline
from geomm._study.places import Places
from geomm._types import Array

# For a full cover the points only seed the search. Their number is the least of these lines in n, so that it grows
# ever more slowly.
_LEAST_SAMPLES, _SAMPLES = 3500, ((0, 200), (60_000, 40), (120_000, 10))
_CELLS_FOR_MEAN = 40_000


@dataclass(frozen=True, eq=False)
class Sample:
    """The points that a layout is judged on; for the full cover of an area they are only counted."""

    places: Places
    weights: Array | None = None
    spacing: float | None = None  # in the plan's unit, if they come from a raster
    are_people: bool = False
    origins: Origins | None = None  # if they come from tracts

    @property
    def loads(self) -> Array:
        return np.ones(len(self.places)) if self.weights is None else self.weights


@dataclass(frozen=True, eq=False)
class AreaDemand:
    """Geometries are in the frame."""

    frame: Frame
    region: Geometry
    spacing: float | None = None  # in the frame's units, if the user chose it
    tracts: Tracts | None = None  # the people who are spread over it

    @cached_property
    def area(self) -> float:
        """In the frame's units."""
        return float(flat(self.frame, self.region).area)

    @cached_property
    def outline(self) -> Outline:
        return outline_of(self.frame, self.region)

    @property
    def land(self) -> Geometry:
        return self.region

    @property
    def is_continuous(self) -> bool:
        return True

    @property
    def kind(self) -> str:
        return "area" if self.tracts is None else "people"

    @cached_property
    def cells(self) -> Sample:
        points, spacing = samples(self.frame, self.region, _CELLS_FOR_MEAN, self.spacing, boundary=False)
        return Sample(Places(self.frame.from_frame(points), points), None, spacing * self.frame.scale)

    def evenly(self, sample: Sample) -> Sample:
        """What a mean is taken over, in place of the sample of a full cover, which has too much of the boundary."""
        return self.cells if self.tracts is None else sample

    def raster(self, n: int, serves_all: bool) -> Sample:
        """With the boundary if all is to be served, and else fine enough to estimate a share."""
        count = CELLS_FOR_SHARES
        if serves_all:
            count = max(_LEAST_SAMPLES, min(first + each * n for first, each in _SAMPLES))
        points, spacing = samples(self.frame, self.region, count, self.spacing, boundary=serves_all)
        return Sample(Places(self.frame.from_frame(points), points), None, spacing * self.frame.scale)

    def sample(self, n: int, serves_all: bool) -> Sample:
        if self.tracts is None:
            return self.raster(n, serves_all)
        cells = self.raster(n, serves_all=False)
        xy, people, origins = self.tracts.spread(self.frame, cells.places.xy)
        return Sample(Places.at(self.frame, xy), people, cells.spacing, are_people=True, origins=origins)


@dataclass(frozen=True, eq=False)
class PointDemand:
    """Given as points, or the cells of a raster over a region."""

    points: Sample
    region: Geometry | None = None
    # In the plan's unit: how far the real demand may lie from its point. None if the points only sample an area.
    blur: float | None = 0.0
    strays: dict[int, str] = field(default_factory=dict)  # lone far points, with the rows that they came from
    extent: Geometry | None = None  # what stands for the region, if that is not the points' hull
    noun: str | None = None  # for what the points sample, if that is not an area

    @cached_property
    def land(self) -> Geometry:
        known = self.extent if self.region is None else self.region
        return hull(self.points.places.points[:, :2]) if known is None else known

    def sample(self, n: int, serves_all: bool) -> Sample:
        return self.points

    def evenly(self, sample: Sample) -> Sample:
        return sample

    @property
    def is_continuous(self) -> bool:
        """Whether a full cover serves all that lies between the points too."""
        return self.kind == "roads"

    @property
    def kind(self) -> str:
        if self.points.are_people:
            return "people"
        return self.noun or ("points" if self.region is None else "area")


Demand = AreaDemand | PointDemand
