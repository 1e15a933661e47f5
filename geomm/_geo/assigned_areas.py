"""Service areas that follow an assignment: the land goes with its nearest point of the demand."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geomm._geo.polygons import Geometry, only_polygons, valid
from geomm._geo.travel.picture import Picture
from geomm._solver.geometry.tiles import first_of_each
from geomm._types import Array

_MOST_POLYGONS = 8000


def _from_polygons(land: Geometry, count: int, points: Array, cell: Array) -> Array:
    # Points that all but coincide would upset the diagram.
    kept = first_of_each(points.round(7))
    areas = np.full(count, shapely.Polygon())
    diagram = shapely.voronoi_polygons(shapely.multipoints(points[kept]), extend_to=land, ordered=True)
    polygons = shapely.get_parts(diagram) if len(kept) > 1 else np.array([shapely.envelope(land)])
    for center in np.unique(cell[kept][cell[kept] >= 0]):
        areas[center] = only_polygons(
            shapely.intersection(land, valid(shapely.coverage_union_all(polygons[cell[kept] == center])))
        )
    return areas


def assigned_areas(land: Geometry, count: int, points: Array, cell: Array) -> Array | None:
    """`cell` is -1 for a point that no center serves. None with no coordinates, or in space."""
    if points.shape[1] != 2 or np.isnan(points).any():
        return None
    if len(points) <= _MOST_POLYGONS:
        try:
            return _from_polygons(land, count, points, cell)
        except shapely.errors.GEOSException:
            pass
    tree = cKDTree(points)

    def measure(pixels: Array) -> tuple[Array, Array]:
        return np.zeros(len(pixels)), cell[tree.query(pixels, workers=-1)[1]]

    return Picture.of(land, count, measure).areas(land, count, points, cell)
