"""The coordinates that a plan is shown in."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from geomm._errors import InputError
from geomm._geo.cells import circles
from geomm._geo.crs import WGS84, Reprojection
from geomm._geo.frames import Frame, Globe
from geomm._geo.lonlat import wrap
from geomm._geo.polygons import Geometry
from geomm._geo.shapes import outlet
from geomm._plan.record import Record
from geomm._types import Array

METERS_PER_DEGREE = 111_700.0


@dataclass(frozen=True)
class View:
    """Display coordinates: "earth" is longitude and latitude, "polar" is meters from a pole, "plane" is the input's."""

    frame: Frame
    kind: str
    west: float = -180.0
    pole: float = 1.0

    @classmethod
    def of(cls, record: Record, shared: bool = False) -> "View":
        if not record.is_located:
            raise InputError("This plan's centers have no coordinates, so it has no map. Give the sites' with `sites`.")
        frame, land = record.frame, record.land
        if not frame.is_on_earth or record.is_solid:
            return cls(frame, "plane")
        lon = frame.to_wgs84(frame.from_frame(np.zeros((1, 2))))[0, 0]
        lat = frame.to_wgs84(
            frame.from_frame(shapely.get_coordinates(shapely.segmentize(shapely.convex_hull(land), 0.05)))
        )[:, 1]
        if isinstance(frame, Globe) and not shared:
            pole = np.array([[0.0, np.copysign(90, frame.middle[1])]])
            # Web Mercator ends at 85°.
            if np.abs(lat).min() > 84 or (
                frame.is_in_view(pole)[0]
                and land.distance(shapely.Point(frame.project(pole)[0])) * frame.scale < 5 * METERS_PER_DEGREE
            ):
                return cls(frame, "polar", pole=float(np.sign(pole[0, 1])))
        return cls(frame, "earth", float(lon) - 180)

    def _from_lonlat(self, lonlat: Array) -> Array:
        if self.kind == "earth":
            return np.column_stack([wrap(lonlat[:, 0], self.west), lonlat[:, 1]])
        away = (90 - self.pole * lonlat[:, 1]) * METERS_PER_DEGREE
        lam = np.radians(lonlat[:, 0])
        return np.column_stack([away * np.sin(lam), -self.pole * away * np.cos(lam)])

    def to_lonlat(self, shown: Array) -> Array:
        if self.kind == "earth":
            return shown
        lon = np.degrees(np.arctan2(shown[:, 0], -self.pole * shown[:, 1]))
        return np.column_stack([lon, self.pole * (90 - np.hypot(*shown.T) / METERS_PER_DEGREE)])

    def points(self, xy: Array) -> Array:
        return xy[:, :2] if self.kind == "plane" else self._from_lonlat(self.frame.to_wgs84(xy))

    def points_or_nan(self, xy: Array) -> Array:
        """For points that may lie beyond what the CRS can place."""
        lonlat = Reprojection(self.frame.crs, WGS84).lenient(xy)
        return self._from_lonlat(np.where(np.isfinite(lonlat), lonlat, np.nan))

    def grid(self, bounds: list[float], side: int) -> Array:
        """The input's coordinates of a square image over the bounds, with its rows spaced as the map's are."""
        steps = (np.arange(side) + 0.5) / side
        low, high = np.arcsinh(np.tan(np.radians(bounds[1::2]))) if self.kind == "earth" else bounds[1::2]
        rows = high + steps * (low - high)
        rows = np.degrees(np.arctan(np.sinh(rows))) if self.kind == "earth" else rows
        shown = np.stack(np.meshgrid(bounds[0] + steps * (bounds[2] - bounds[0]), rows), axis=-1).reshape(-1, 2)
        return self.places(shown)

    def places(self, shown: Array) -> Array:
        """The inverse of `points`."""
        return shown if self.kind == "plane" else Reprojection(WGS84, self.frame.crs)(self.to_lonlat(shown))

    def shapes(self, geometries: Iterable[Geometry]) -> list[Geometry]:
        frame = self.frame
        if self.kind == "earth":
            out = outlet(frame, WGS84, self.west)
            return [out(geometry, True) for geometry in geometries]
        return [
            shapely.transform(
                shapely.segmentize(g, 0.02) if frame.curvature else g, lambda p: self.points(frame.from_frame(p))
            )
            for g in geometries
        ]

    def circles(self, xy: Array, radii: Array) -> list[Geometry]:
        frame = self.frame
        sides = 180 if len(xy) <= 30 else 96 if len(xy) <= 300 else 32
        if self.kind == "earth":
            return circles(frame, xy, radii, WGS84, self.west, sides)
        angles = np.linspace(0, 360, sides, endpoint=False)
        if isinstance(frame, Globe):
            ones = np.ones(sides)
            rings = [
                np.column_stack(frame.geod.fwd(lon * ones, lat * ones, angles, r * ones)[:2])
                for (lon, lat), r in zip(frame.to_wgs84(xy), radii, strict=True)
            ]
            return [shapely.Polygon(self._from_lonlat(ring)) for ring in rings]
        return [
            shapely.Point(center[:2]).buffer(radius, quad_segs=sides // 4)
            for center, radius in zip(xy, radii, strict=True)
        ]


@dataclass(frozen=True, kw_only=True)
class ViewInCrs(View):
    """A user's own coordinates, for a figure."""

    crs: pyproj.CRS

    def points(self, xy: Array) -> Array:
        assert self.frame.crs is not None
        shown = Reprojection(self.frame.crs, self.crs).lenient(xy[:, :2])
        if not np.isfinite(shown).all():
            raise InputError("This plan lies beyond what that CRS can show. Plot it in another.")
        return shown

    def shapes(self, geometries: Iterable[Geometry]) -> list[Geometry]:
        out = outlet(self.frame, self.crs)
        return [out(geometry, True) for geometry in geometries]

    def circles(self, xy: Array, radii: Array) -> list[Geometry]:
        return circles(self.frame, xy[:, :2], radii, self.crs, None, 180)
