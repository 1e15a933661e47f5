"""The areas of a region's parts."""

import numpy as np
import pyproj
import shapely

from geomm._geo.crs import Reprojection, geodetic_crs, ground, is_on_earth, meters_per_unit_of, unit_of
from geomm._types import Array


def area_unit(crs: pyproj.CRS | None, planar: bool) -> tuple[str | None, float | None]:
    """The unit of length that `part_areas` measures in, and its meters."""
    if is_on_earth(crs) and not planar:
        return "m", 1.0
    return unit_of(crs), meters_per_unit_of(crs)


def part_areas(parts: Array, crs: pyproj.CRS | None, planar: bool) -> Array:
    """In square meters on the ground, or in the plane's unit."""
    if crs is None or planar or not is_on_earth(crs):
        return shapely.area(parts)
    bounds = shapely.bounds(parts)
    dense = shapely.segmentize(parts, np.maximum((bounds[:, 2:] - bounds[:, :2]).max(axis=1) / 200, 1e-12))
    placed = shapely.orient_polygons(shapely.transform(dense, Reprojection(crs, geodetic_crs(crs))))
    geod = ground(crs)
    return np.array([abs(geod.geometry_area_perimeter(part)[0]) for part in placed])
