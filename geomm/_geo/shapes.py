"""Polygons into the frame and out again, with their edges kept where they run."""

import math
from collections.abc import Callable

import numpy as np
import pyproj
import shapely
from shapely.affinity import translate

from geomm._geo import lonlat
from geomm._geo.crs import Reprojection, is_lonlat
from geomm._geo.frames import HORIZON, Frame, Globe
from geomm._geo.polygons import (
    Geometry,
    from_rings,
    off_line,
    only_polygons,
    polygon_parts,
    rings,
    single_parts,
    subdivide,
    valid,
)
from geomm._types import Array

# A bend that is an S has no sag at its middle; edges this short, in the frame's units, have none.
_LONGEST_EDGE = 0.06
# A projection made for a place can be trusted this far around it.
_LOCAL_METERS = 3e6


def _pieces(frame: Frame, start: Array, end: Array, middles: Callable[[Array], Array]) -> Array:
    """How many pieces keep each edge within tolerance, given where the middles of some really are."""
    lengths = np.linalg.norm(end - start, axis=1)
    pieces = lengths / _LONGEST_EDGE / np.maximum(np.linalg.norm(start, axis=1), 1)
    # A zero length may be an edge right round the globe.
    doubtful = (lengths > (frame.straight if isinstance(frame, Globe) else 0)) | (lengths < 1e-12)
    sag = off_line(start[doubtful], end[doubtful], middles(doubtful))
    allowed = frame.tolerance * (1 + frame.curvature * np.square(start[doubtful]).sum(axis=1))
    pieces[doubtful] = np.maximum(pieces[doubtful], np.sqrt(sag / allowed))
    return pieces


def _mapped(frame: Frame, polygons: Array, forward: Callable[[Array], Array]) -> Array:
    def pieces(start: Array, end: Array) -> Array:
        return _pieces(frame, forward(start), forward(end), lambda some: forward((start[some] + end[some]) / 2))

    vertices, ring_ids, polygon_ids = rings(polygons)
    vertices, ring_ids = subdivide(vertices, ring_ids, pieces)
    return shapely.polygons(shapely.linearrings(forward(vertices), indices=ring_ids), indices=polygon_ids)


def _moved(frame: Frame, polygons: Array, crs: pyproj.CRS | None) -> Array:
    """Single polygons, each as it comes out in the frame: perhaps not valid."""
    if isinstance(frame, Globe):
        assert crs is not None
        to_lonlat = Reprojection(crs, frame.geodetic)
        return _mapped(frame, polygons, lambda xy: frame.project(to_lonlat(xy)))
    if crs is None or frame.crs is None or crs == frame.crs:
        return shapely.transform(polygons, frame.to_frame)
    to_input = Reprojection(crs, frame.crs)
    return _mapped(frame, polygons, lambda xy: frame.to_frame(to_input(xy)))


def _mended(frame: Frame, shape: Geometry) -> Geometry:
    shape = valid(shape)
    if isinstance(frame, Globe) and abs(frame.middle[1]) + frame.extent > 90:
        # Close the slit that a polar region has along its cut meridian.
        width = frame.tolerance / 100
        return valid(shape.buffer(width, join_style="mitre").buffer(-width, join_style="mitre"))
    return shape


def into_frame(frame: Frame, geometry: Geometry, crs: pyproj.CRS | None) -> Geometry:
    """Polygons whose edges are straight in `crs`, and which lie in view."""
    if geometry.is_empty:
        return geometry
    return _mended(frame, only_polygons(_moved(frame, polygon_parts(geometry), crs)))


def view(frame: Frame, radius: float) -> Geometry:
    """The disc of this radius about the frame's origin, up to the horizon."""
    if frame.curvature:
        radius = min(radius, math.tan(math.radians(HORIZON - 1)) / math.sqrt(frame.curvature))
    return shapely.Point(0, 0).buffer(radius, quad_segs=8)


def _clipped(frame: Frame, polygons: Array, crs: pyproj.CRS, window: Geometry) -> Array:
    """Cut in their own CRS to a window in the frame."""
    seen = out_of_frame(frame, window, crs, loose=True)
    if is_lonlat(crs):
        seen = shapely.union_all([translate(seen, turn) for turn in (-360, 0, 360)])
    shapely.prepare(seen)
    polygons = np.where(shapely.intersects(seen, polygons), polygons, shapely.Polygon())
    is_cut = ~shapely.contains(seen, polygons)
    polygons[is_cut] = shapely.intersection(polygons[is_cut], seen)
    return polygons


def _near(frame: Frame, polygons: Array, crs: pyproj.CRS | None, radius: float) -> Array:
    """Each without what is too far off to be brought into the frame."""
    if isinstance(frame, Globe) and is_lonlat(crs):
        polygons = _clipped(frame, polygons, crs, view(frame, radius))
    elif isinstance(frame, Globe):
        vertices, owners = shapely.get_coordinates(polygons, return_index=True)
        in_view = frame.is_in_view(Reprojection(crs, frame.geodetic).lenient(vertices))
        if (hidden := np.isin(np.arange(len(polygons)), owners[~in_view])).any():
            near = view(frame, min(radius, max(4, _LOCAL_METERS / frame.scale)))
            polygons = polygons.copy()
            polygons[hidden] = _clipped(frame, polygons[hidden], crs, near)
    elif crs is not None and crs != frame.crs and frame.meters_per_unit:
        near = view(frame, min(radius, max(1.6, _LOCAL_METERS / (frame.scale * frame.meters_per_unit))))
        polygons = _clipped(frame, polygons, crs, near)
    return polygons


def nearby_into_frame(frame: Frame, polygons: Array, crs: pyproj.CRS | None, radius: float) -> Geometry:
    """The union of the polygons within `radius` of the origin; the rest may be anywhere on earth."""
    window, polygons = view(frame, radius), _near(frame, polygons, crs, radius)
    shape = into_frame(frame, only_polygons(shapely.union_all(polygon_parts(polygons))), crs)
    return shape if window.contains(shape) else only_polygons(shapely.intersection(shape, window))


def many_into_frame(frame: Frame, polygons: Array, crs: pyproj.CRS | None, radius: float) -> tuple[Array, Array]:
    """As `nearby_into_frame`, but as single polygons that are not joined, with the position that each came from."""
    parts, sources = single_parts(_near(frame, polygons, crs, radius))
    is_polygon = shapely.get_type_id(parts) == shapely.GeometryType.POLYGON
    moved = _moved(frame, parts[is_polygon], crs) if is_polygon.any() else [shapely.Polygon()]
    parts, pieces = single_parts([part if part.is_empty else _mended(frame, part) for part in moved])
    return parts, sources[is_polygon][pieces]


def _cut_meridian(crs: pyproj.CRS, from_lonlat: Reprojection, latitude: float) -> float | None:
    """The longitude at which the projection tears, if it does."""
    operation = (crs.source_crs if crs.is_bound and crs.source_crs else crs).to_2d().coordinate_operation
    names = ("longitude of natural origin", "longitude of false origin", "longitude of origin")
    middles = [
        math.degrees(p.value * p.unit_conversion_factor)
        for p in (operation.params if operation else [])
        if p.name.lower() in names
    ]
    cut = float(lonlat.wrap(np.array((middles[0] if middles else 0.0) + 180)))
    sides = from_lonlat.lenient(np.array([[cut - 1e-7, latitude], [cut + 1e-7, latitude]]))
    return cut if np.isfinite(sides).all() and np.linalg.norm(sides[0] - sides[1]) > 10 else None


class Outlet:
    """Takes polygons from a globe to one CRS, cut where that CRS tears."""

    def __init__(self, globe: Globe, crs: pyproj.CRS, west: float | None = None) -> None:
        self.globe = globe
        self.convert = Reprojection(globe.geodetic, crs)
        self.geographic = is_lonlat(crs)
        self.west: float | None = -180.0 if west is None else west
        if not self.geographic:
            self.west = _cut_meridian(crs, self.convert, globe.middle[1])

    def _placed(self, positions: Array) -> Array:
        return self.convert.lenient(positions)

    def from_lonlat(self, positions: Array, ring_ids: Array, polygon_ids: Array) -> Geometry:
        """From rings of longitude and latitude with short edges."""
        if self.geographic:
            positions = self._placed(positions)
        if self.west is not None:
            positions = np.column_stack([lonlat.wrap(positions[:, 0], self.west), positions[:, 1]])
            polygons = polygon_parts(from_rings(positions, ring_ids, polygon_ids))
            if (torn := lonlat.jumps(polygons)).any():
                polygons[torn] = [lonlat.from_short_edges(polygon, self.west) for polygon in polygons[torn]]
            shape = valid(only_polygons(polygons))
            if self.geographic or shape.is_empty:
                return shape
            positions, ring_ids, polygon_ids = rings(shapely.segmentize(shape, 0.5))
            positions = np.clip(positions, [self.west + 1e-9, -89.999], [self.west + 360 - 1e-9, 89.999])
        placed = self._placed(positions)
        # A wide circle may reach past the edge of a local projection.
        finite = np.isfinite(placed).all(axis=1)
        if np.bincount(ring_ids, finite).min() < 4:
            return shapely.Polygon()
        return valid(from_rings(placed[finite], ring_ids[finite], polygon_ids))

    def from_frame(self, geometry: Geometry, loose: bool = False) -> Geometry:
        globe = self.globe
        if geometry.is_empty:
            return geometry

        def middles(start: Array, end: Array) -> Array:
            first, second = globe.unproject(start), globe.unproject(end)
            second[:, 0] = first[:, 0] + lonlat.wrap(second[:, 0] - first[:, 0])
            middle = (first + second) / 2
            if not self.geographic:
                with np.errstate(invalid="ignore"):
                    straight = self.convert.lenient((self._placed(first) + self._placed(second)) / 2, "INVERSE")
                whole = np.isfinite(straight).all(axis=1)
                if self.west is not None:
                    whole &= np.abs(lonlat.wrap(first[:, 0], self.west) - lonlat.wrap(second[:, 0], self.west)) < 180
                middle[whole] = straight[whole]
            return globe.project(middle)

        def pieces(start: Array, end: Array) -> Array:
            needed = _pieces(globe, start, end, lambda some: middles(start[some], end[some]))
            return needed / 30 if loose else needed

        vertices, ring_ids, polygon_ids = rings(geometry)
        vertices, ring_ids = subdivide(vertices, ring_ids, pieces)
        return self.from_lonlat(globe.unproject(vertices), ring_ids, polygon_ids)


def outlet(frame: Frame, crs: pyproj.CRS | None, west: float | None = None) -> Callable[..., Geometry]:
    """A function that takes polygons from the frame to the CRS; with `loose`, only well enough to look at."""
    if isinstance(frame, Globe):
        assert crs is not None
        return Outlet(frame, crs, frame.west if west is None and crs is frame.crs else west).from_frame
    if crs is None or frame.crs is None or crs == frame.crs:
        return lambda geometry, loose=False: valid(shapely.transform(geometry, frame.from_frame))
    convert = Reprojection(frame.crs, crs)

    def reproject(geometry: Geometry, loose: bool = False) -> Geometry:
        moved = shapely.transform(
            shapely.segmentize(geometry, 0.01 if loose else 0.002), lambda p: convert(frame.from_frame(p))
        )
        if not is_lonlat(crs) or moved.is_empty:
            return valid(moved)
        parts = [lonlat.from_short_edges(part, -180.0 if west is None else west) for part in polygon_parts(moved)]
        return valid(only_polygons(parts))

    return reproject


def out_of_frame(frame: Frame, geometry: Geometry, crs: pyproj.CRS | None, loose: bool = False) -> Geometry:
    return outlet(frame, crs)(geometry, loose)
