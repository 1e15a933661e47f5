"""Where a raster's cells lie, and how large they are on the ground."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
import shapely
from rasterio.transform import Affine

from geomm._geo.crs import Reprojection, geodetic_crs, ground, is_lonlat
from geomm._geo.lonlat import wrap
from geomm._geo.polygons import Geometry
from geomm._types import Array

# Corners and cell sizes are often written with few digits; grids this close, in cells, are one grid.
_SLACK = 0.05
_METERS_PER_DEGREE = 111_195.0


def moved(transform: Affine, xy: Array) -> Array:
    t = transform
    return xy @ np.array([[t.a, t.d], [t.b, t.e]]) + np.array([t.c, t.f])


def is_same_crs(first: pyproj.CRS | None, second: pyproj.CRS | None) -> bool:
    if first is None or second is None:
        return first is second
    return first is second or first.equals(second, ignore_axis_order=True)


@dataclass(frozen=True, eq=False)
class Grid:
    """Pixels are (column, row), with cells' corners at whole numbers."""

    crs: pyproj.CRS | None
    transform: Affine
    width: int
    height: int

    @property
    def _corner_pixels(self) -> Array:
        return np.array([(0, 0), (self.width, 0), (self.width, self.height), (0, self.height)], dtype=float)

    @cached_property
    def outline(self) -> Geometry:
        return shapely.Polygon(moved(self.transform, self._corner_pixels))

    @property
    def middle(self) -> float:
        left, _, right, _ = self.outline.bounds
        return (left + right) / 2

    @property
    def cell_size(self) -> tuple[float, float]:
        t = self.transform
        return math.hypot(t.a, t.d), math.hypot(t.b, t.e)

    @property
    def rough_cell_meters(self) -> float:
        """Good enough to tell the finer of two grids."""
        side = math.sqrt(abs(self.transform.determinant))
        if self.crs is None:
            return side
        return side * (_METERS_PER_DEGREE if self.crs.is_geographic else self.crs.axis_info[0].unit_conversion_factor)

    def turned(self, turns: int) -> "Grid":
        """The same cells, with their longitudes counted whole turns further east."""
        t = self.transform
        return Grid(self.crs, Affine(t.a, t.b, t.c + 360 * turns, t.d, t.e, t.f), self.width, self.height)

    def part(self, column: int, row: int, width: int, height: int, step: int = 1) -> "Grid":
        """The grid from this pixel on, with cells of step × step."""
        t = self.transform
        x, y = moved(t, np.array([column, row])).tolist()
        return Grid(self.crs, Affine(t.a * step, t.b * step, x, t.d * step, t.e * step, y), width, height)

    def pixels(self, xy: Array) -> Array:
        """Of coordinates in the grid's CRS, however their longitudes are counted."""
        with np.errstate(invalid="ignore"):
            if is_lonlat(self.crs):
                xy = np.column_stack([wrap(xy[:, 0], self.middle - 180), xy[:, 1]])
            return moved(~self.transform, xy)

    def holds(self, pixels: Array) -> Array:
        column, row = pixels.T
        return (column >= 0) & (column <= self.width) & (row >= 0) & (row <= self.height)

    def offset_in(self, other: "Grid") -> tuple[int, int] | None:
        """The other grid's pixel at which this one starts, if their cells coincide."""
        if not is_same_crs(self.crs, other.crs):
            return None
        offsets = moved(~other.transform, moved(self.transform, self._corner_pixels)) - self._corner_pixels
        whole = np.round(offsets[0])
        return (int(whole[0]), int(whole[1])) if np.abs(offsets - whole).max() <= _SLACK else None

    def cell_areas(self, centers: Array) -> Array:
        """In square meters on the ellipsoid, for cells given by their centers in pixels."""
        crs, t = self.crs, self.transform
        assert crs is not None
        if is_lonlat(crs) and t.b == t.d == 0:
            latitudes = t.f + t.e * centers[:, 1]
            band = _area_to_equator(crs, latitudes + t.e / 2) - _area_to_equator(crs, latitudes - t.e / 2)
            return np.abs(band * math.radians(t.a))
        on_paper = abs(t.determinant) * crs.axis_info[0].unit_conversion_factor ** 2
        if crs.geodetic_crs is None:
            return np.full(len(centers), on_paper)
        to_lonlat = Reprojection(crs, geodetic_crs(crs))
        with np.errstate(invalid="ignore"):
            west, east, north, south = (
                _in_space(crs, to_lonlat.lenient(moved(t, centers + step)))
                for step in np.array([(-0.5, 0), (0.5, 0), (0, -0.5), (0, 0.5)])
            )
            areas = np.linalg.norm(np.cross(east - west, north - south), axis=1)
        # A cell on the rim of a world map reaches off the earth.
        return np.where(np.isfinite(areas), areas, on_paper)


def _area_to_equator(crs: pyproj.CRS, latitudes: Array) -> Array:
    """For a radian of longitude."""
    geod = ground(crs)
    sine = np.sin(np.radians(np.clip(latitudes, -90, 90)))
    if geod.es == 0:
        return geod.a**2 * sine
    e = math.sqrt(geod.es)
    return geod.b**2 / 2 * (sine / (1 - geod.es * sine**2) + np.arctanh(e * sine) / e)


def _in_space(crs: pyproj.CRS, lonlat: Array) -> Array:
    geod = ground(crs)
    lam, phi = np.radians(lonlat).T
    normal = geod.a / np.sqrt(1 - geod.es * np.sin(phi) ** 2)
    parallel = normal * np.cos(phi)
    return np.column_stack([parallel * np.cos(lam), parallel * np.sin(lam), normal * (1 - geod.es) * np.sin(phi)])
