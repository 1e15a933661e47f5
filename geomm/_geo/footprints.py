"""Points from a layer in which some facilities are drawn as their buildings or grounds."""

import numpy as np
import pyproj
import shapely

from geomm._geo.polygons import valid
from geomm._types import Array

# Across a large campus or an airport. Anything wider is a district or a region.
_WIDEST_METERS = 10_000.0
# Across a building or a campus.
_SMALL_METERS = 1000.0
_METERS_PER_DEGREE = 111_000.0
# With no unit of length, a footprint is told by its size beside that of the whole study.
_WIDEST_SHARE = 0.05


def _size(boxes: Array, crs: pyproj.CRS | None) -> Array:
    sides = boxes[:, 2:] - boxes[:, :2]
    if crs is not None and crs.is_geographic:
        sides[:, 0] *= np.cos(np.radians(boxes[:, 1]))
        return sides.max(axis=1) * _METERS_PER_DEGREE
    return sides.max(axis=1) * (1.0 if crs is None else crs.axis_info[0].unit_conversion_factor)


def footprints(polygons: Array, rows: Array, pins: Array, crs: pyproj.CRS | None, extent: float) -> Array:
    """Which polygons are small, and stand for a feature that has no pin on it."""
    widest = _WIDEST_SHARE * extent if crs is None else _WIDEST_METERS
    large = _size(shapely.bounds(polygons), crs) > widest
    pinned = shapely.STRtree(pins).query(polygons, predicate="intersects")[0]
    return ~np.isin(rows, np.concatenate([rows[large], rows[pinned]]))


def are_footprints(polygons: Array, crs: pyproj.CRS | None) -> bool:
    return crs is not None and bool(np.nanmax(_size(shapely.bounds(polygons), crs)) <= _SMALL_METERS)


def are_scattered(polygons: Array, pins: Array, crs: pyproj.CRS | None) -> bool:
    """Whether pins and polygons together are a list of facilities, and not a region with some marks in it."""
    inside = len(np.unique(shapely.STRtree(pins).query(shapely.envelope(polygons), predicate="intersects")[1]))
    outside = len(pins) - inside
    widest = _size(shapely.bounds(polygons), crs).max()
    if outside <= inside:
        return False
    if crs is None:
        return bool(
            widest <= _WIDEST_SHARE * _size(shapely.total_bounds(np.concatenate([polygons, pins]))[None], crs)[0]
        )
    return bool(widest <= (_WIDEST_METERS if outside > 2 else _SMALL_METERS))


def middles(polygons: Array, rows: Array) -> tuple[Array, Array]:
    """One point on each feature, at its centroid if that is on it, and the features' rows."""
    features, group = np.unique(rows, return_inverse=True)
    shapes = shapely.multipolygons(polygons, indices=group)
    broken = np.flatnonzero(~shapely.is_valid(shapes))
    shapes[broken] = [shape if (mended := valid(shape)).is_empty else mended for shape in shapes[broken]]
    points = shapely.centroid(shapes)
    off = ~shapely.intersects(shapes, points) & (shapely.area(shapes) > 0)
    points[off] = shapely.point_on_surface(shapes[off])
    return points, features
