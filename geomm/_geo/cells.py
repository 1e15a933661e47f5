"""Service areas and covering circles."""

import numpy as np
import pyproj
import shapely

from geomm._geo.frames import Frame, Globe
from geomm._geo.polygons import Geometry, only_polygons, valid
from geomm._geo.shapes import Outlet, outlet
from geomm._solver.geometry import voronoi
from geomm._types import Array


def hull(points: Array) -> Geometry:
    """What stands for the region when the demand is points: their hull, with a margin."""
    size = float(np.ptp(points, axis=0).max()) or 1.0
    return shapely.convex_hull(shapely.linestrings(np.vstack([points, points[:1]]))).buffer(0.02 * size, quad_segs=3)


def service_areas(frame: Frame, land: Geometry, centers: Array) -> Array:
    """Each center's Voronoi cell within the land; all in the frame."""
    areas = np.full(len(centers), shapely.Polygon())
    shapely.prepare(land)
    corners = voronoi.cells(centers, frame.curvature, np.array(land.bounds))
    real = np.flatnonzero([len(cell) >= 3 for cell in corners])
    owners = np.repeat(np.arange(len(real)), [len(corners[k]) for k in real])
    cells = shapely.convex_hull(shapely.linestrings(np.vstack([corners[k] for k in real]), indices=owners))
    is_whole = shapely.contains(land, cells) & (shapely.get_type_id(cells) == 3)
    areas[real[is_whole]] = cells[is_whole]
    for k, cell in zip(real[~is_whole], cells[~is_whole], strict=True):
        areas[k] = only_polygons(shapely.intersection(land, cell))
    return areas


def circles(
    frame: Frame, centers: Array, radii: Array, crs: pyproj.CRS | None, west: float | None = None, sides: int = 256
) -> list[Geometry]:
    """Polygons whose vertices lie at each radius on the ground; empty for a radius of zero."""
    angles = np.append(np.arange(sides), 0) * 2 * np.pi / sides
    if not isinstance(frame, Globe):
        out = outlet(frame, crs, west)
        unit = np.column_stack([np.cos(angles), np.sin(angles)])
        return [
            out(valid(shapely.Polygon(frame.to_frame(center + radius * unit)))) if radius else shapely.Polygon()
            for center, radius in zip(centers, radii, strict=True)
        ]
    assert crs is not None
    leaving = Outlet(frame, crs, frame.west if west is None and crs is frame.crs else west)
    one_ring, shapes = np.zeros(sides + 1, dtype=np.int64), []
    for (lon, lat), radius in zip(frame.to_lonlat(centers), radii, strict=True):
        ring = frame.geod.fwd(one_ring + lon, one_ring + lat, -np.degrees(angles), one_ring + radius)[:2]
        shapes.append(
            leaving.from_lonlat(np.column_stack(ring), one_ring, one_ring[:1]) if radius > 1e-6 else shapely.Polygon()
        )
    return shapes


def move_onto(land: Geometry, points: Array, margin: float) -> Array:
    """The points, each at least about `margin` inside the land, so that rounding cannot put it outside."""
    points = points.copy()
    shapely.prepare(land)
    boxes = shapely.box(*(points - margin).T, *(points + margin).T)
    for k in np.flatnonzero(~shapely.contains(land, boxes)):
        spot = shapely.Point(points[k])
        reach = 2 * land.distance(spot) + 3000 * margin
        nearby = valid(shapely.clip_by_rect(land, *(points[k] - reach), *(points[k] + reach)))
        # Worked at the margin's own scale, since buffering loses precision far from the origin.
        inner = shapely.transform(nearby, lambda p, k=k: (p - points[k]) / margin).buffer(-1)
        if not inner.is_empty:
            points[k] += margin * shapely.get_coordinates(shapely.shortest_line(inner, shapely.Point(0, 0)))[0]
        elif not land.contains(spot) and not nearby.is_empty:
            points[k] = shapely.get_coordinates(shapely.point_on_surface(nearby))[0]
    return points
