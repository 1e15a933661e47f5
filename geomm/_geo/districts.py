"""Which of many polygons each of many points is in."""

import numpy as np
import shapely

from geomm._geo.polygons import Geometry
from geomm._types import Array

# Neighbors that were drawn apart overlap in slivers of up to this share of the smaller.
_SLIVER = 1e-3
# Steps in eight directions, in a frame's units: far more than its tolerance.
_AROUND = 1e-5 * np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])


def points_within(polygons: Array, xy: Array, is_lonlat: bool) -> tuple[Array, Array]:
    """Pairs of a polygon and a point that is in it or on its edge, in the order of the polygons."""
    order = np.argsort(xy[:, 0])
    x, y = xy[order, 0], xy[order, 1]
    found: list[tuple[int, Array]] = [(0, order[:0])]
    for k, (west, south, east, north) in enumerate(shapely.bounds(polygons).tolist()):
        for turn in (0.0, -360.0, 360.0) if is_lonlat else (0.0,):
            first, last = x.searchsorted(west - turn), x.searchsorted(east - turn, "right")
            if first < last and len(
                near := first + np.flatnonzero((y[first:last] >= south) & (y[first:last] <= north))
            ):
                shapely.prepare(polygons[k])
                found.append((k, order[near[shapely.intersects_xy(polygons[k], x[near] + turn, y[near])]]))
                shapely.destroy_prepared(polygons[k])
    owners, points = zip(*found, strict=True)
    return np.repeat(owners, [len(some) for some in points]), np.concatenate(points)


def first_owners(count: int, polygon: Array, point: Array) -> Array:
    """For each of so many points, the first polygon that it is paired with; -1 if there is none."""
    owners = np.full(count, -1)
    paired, first = np.unique(point, return_index=True)
    owners[paired] = polygon[first]
    return owners


def spots_ashore(land: Geometry, points: Array) -> tuple[Array, Array]:
    """For the points of a frame that are off the land or on its edge: pairs of one, and a spot just inside near it."""
    edge = land.boundary
    shapely.prepare([land, edge])
    is_inside = np.logical_and.reduce([shapely.contains_xy(land, *(points + step).T) for step in _AROUND[::2] / 10])
    outside = np.flatnonzero(~is_inside)
    feet = shapely.get_coordinates(shapely.shortest_line(edge, shapely.points(points[outside])))[::2]
    spots = (feet[:, None] + _AROUND).reshape(-1, 2)
    is_ashore = shapely.contains_xy(land, *spots.T)
    return np.repeat(outside, len(_AROUND))[is_ashore], spots[is_ashore]


def overlapping(polygons: Array, groups: Array) -> list[tuple[int, int]]:
    """The pairs of groups whose polygons share more than slivers."""
    first, second = shapely.STRtree(polygons).query(polygons)
    is_new = groups[first] < groups[second]
    first, second = first[is_new], second[is_new]
    is_shared = shapely.relate_pattern(polygons[first], polygons[second], "2********")
    first, second = first[is_shared], second[is_shared]
    areas, shared = shapely.area(polygons), shapely.area(shapely.intersection(polygons[first], polygons[second]))
    is_large = shared > _SLIVER * np.minimum(areas[first], areas[second])
    return sorted(set(zip(groups[first[is_large]].tolist(), groups[second[is_large]].tolist(), strict=True)))
