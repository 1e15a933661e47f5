"""Polygons in longitude and latitude, across the antimeridian and around the poles."""

import numpy as np
import shapely
from shapely.affinity import translate

from geomm._geo.polygons import Geometry, only_polygons, polygon_parts, valid
from geomm._types import Array


def wrap(lon: Array, west: float = -180.0) -> Array:
    """Into [west, west + 360), leaving alone what is there already."""
    return lon - 360 * np.floor((lon - west) / 360)


def _inside_ring(ring: Array) -> Geometry:
    """What a ring encloses if each edge takes the short way; one that circles the globe encloses a pole."""
    lon = ring[:, 0] - 360 * np.concatenate([[0], np.cumsum(np.round(np.diff(ring[:, 0]) / 360))])
    unwrapped = np.column_stack([lon, ring[:, 1]])
    if abs(lon[-1] - lon[0]) > 180:
        pole = np.copysign(90, np.average((ring[1:, 1] + ring[:-1, 1]) / 2, weights=np.abs(np.diff(lon))))
        # From the vertex nearest the pole, the way there crosses no edge.
        top = int(np.argmax(ring[:-1, 1] * pole))
        unwrapped = np.vstack([unwrapped[top:-1], unwrapped[: top + 1] + np.array([lon[-1] - lon[0], 0])])
        unwrapped = np.vstack([unwrapped, [unwrapped[-1, 0], pole], [unwrapped[0, 0], pole]])
    return valid(shapely.Polygon(unwrapped))


def within_window(geometry: Geometry, west: float) -> Geometry:
    """Cut at the meridian `west`, with every piece moved into [west, west + 360]."""
    if geometry.is_empty:
        return geometry
    low, _, high, _ = geometry.bounds
    first, last = int(np.floor((low - west) / 360)), int(np.ceil((high - west) / 360))
    if last - first == 1:
        return translate(geometry, -360 * first) if first else geometry
    window = shapely.box(west, -90, west + 360, 90)
    pieces = [shapely.intersection(valid(translate(geometry, -360 * turn)), window) for turn in range(first, last)]
    return only_polygons(shapely.union_all(polygon_parts(pieces)))


def from_short_edges(polygon: Geometry, west: float) -> Geometry:
    """A polygon whose edges take the short way round, as a valid one within the window."""
    shell, *holes = (_inside_ring(shapely.get_coordinates(ring)) for ring in shapely.get_rings(polygon))
    shell = within_window(shell, west)
    if holes:
        shell = shapely.difference(shell, shapely.union_all([within_window(hole, west) for hole in holes]))
    return only_polygons(shell)


def jumps(polygons: Array) -> Array:
    """Which polygons have an edge that spans more than half of the longitudes."""
    loops, owners = shapely.get_rings(polygons, return_index=True)
    vertices, ring_ids = shapely.get_coordinates(loops, return_index=True)
    long = (np.abs(np.diff(vertices[:, 0])) > 180) & (ring_ids[1:] == ring_ids[:-1])
    return np.isin(np.arange(len(polygons)), owners[ring_ids[1:][long]])


def gathered(polygons: Array) -> Array:
    """The polygons, moved by whole turns so that the widest empty band of longitude lies outside."""
    bounds = shapely.bounds(polygons)
    starts = wrap(bounds[:, 0])
    order = np.argsort(starts)
    reached = np.maximum.accumulate((starts + bounds[:, 2] - bounds[:, 0])[order])
    gaps = np.append(starts[order][1:], starts[order][0] + 360) - np.maximum(reached, reached[-1] - 360)
    west = starts[order][(int(gaps.argmax()) + 1) % len(order)] if gaps.max() > 0 else -180.0
    turns = np.round((wrap(starts, west) - bounds[:, 0]) / 360)
    moved = polygons.copy()
    for k in np.flatnonzero(turns):
        moved[k] = translate(polygons[k], 360 * turns[k])
    return moved
