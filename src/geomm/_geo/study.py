"""Everything known about a place before any center is chosen."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geomm._geo.demand import flat
from geomm._geo.frame import Frame
from geomm._geo.polygons import Geometry, only_polygons, polygon_parts, rings
from geomm._geo.terrain import Landscape
from geomm._geo.tracts import Tracts
from geomm._solver.outline import Outline, outline_of_rings
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Places:
    """Points in the input's coordinates and in the frame's, with their attributes."""

    xy: Array
    points: Array
    attributes: Any = None  # a DataFrame

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, rows: Array) -> "Places":
        return Places(self.xy[rows], self.points[rows], None if self.attributes is None else self.attributes.iloc[rows])


@dataclass(frozen=True, eq=False)
class Study:
    """Geometries are in the frame."""

    name: str
    frame: Frame
    region: Geometry | None
    demand: Places | None  # None: the region's area is the demand
    weights: Array | None
    existing: Places
    allowed: Geometry | None = None  # None: anywhere
    excluded: Geometry | None = None
    sites: Places | None = None
    landscape: Landscape | None = None
    cell_size: float | None = None  # in the plan's unit, where the demand comes from a raster
    is_coarsened: bool = False  # whether that raster's cells were merged
    is_area: bool = False  # whether the weights are areas, not people
    inputs: tuple[Path, ...] = ()
    tracts: Tracts | None = None  # the people who are spread over the region
    strays: dict[int, str] | None = None  # lone far points of the demand, with the rows that they came from

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "outline"}

    @property
    def dimensions(self) -> int:
        return self.existing.xy.shape[1]

    @property
    def is_restricted(self) -> bool:
        """Whether centers have other land than the region."""
        return self.allowed is not None and self.allowed is not self.region

    @cached_property
    def area(self) -> float:
        """In the frame's units."""
        return 0.0 if self.region is None else float(flat(self.frame, self.region).area)

    @cached_property
    def outline(self) -> Outline:
        return outline_of(self.frame, self.region)


def land_sketch(frame: Frame, land: Geometry, tolerance: float) -> Outline:
    """Simplified, with every island still able to hold a center."""
    parts = polygon_parts(land)
    simpler = shapely.simplify(parts, tolerance, preserve_topology=False)
    lost = shapely.is_empty(simpler)
    simpler[lost] = shapely.simplify(parts[lost], tolerance)
    return outline_of(frame, only_polygons(simpler))


def outline_of(frame: Frame, geometry: Geometry, tolerance: float = 0.0) -> Outline:
    """With a tolerance, simplified ring by ring, so that no islet is lost."""
    vertices, ring_ids, _ = rings(shapely.orient_polygons(geometry))
    distinct = np.append(True, (vertices[1:] != vertices[:-1]).any(axis=1) | (ring_ids[1:] != ring_ids[:-1]))
    vertices, ring_ids = vertices[distinct], ring_ids[distinct]
    if tolerance:
        lines = shapely.simplify(shapely.linestrings(vertices, indices=ring_ids), tolerance, preserve_topology=False)
        vertices, ring_ids = shapely.get_coordinates(lines, return_index=True)
    return outline_of_rings(vertices, ring_ids, frame.curvature)
