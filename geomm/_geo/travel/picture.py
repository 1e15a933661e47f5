"""Costs and their centers on a grid over the land, from which service areas and bands of travel time are traced."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np
import shapely

from geomm._errors import WARNINGS_LOCK
from geomm._geo.polygons import Geometry, only_polygons, valid
from geomm._solver.costs.rows import starts_of
from geomm._types import Array

_PIXELS_PER_CENTER, _LEAST_PIXELS, _MOST_PIXELS = 3000, 120_000, 1_000_000
_MOST_BANDS = 6


@dataclass(frozen=True, eq=False)
class Picture:
    """Square pixels in the frame, with rows from the south; inf and -1 where no center reaches."""

    corner: Array
    size: float
    costs: Array
    owners: Array

    @classmethod
    def of(cls, land: Geometry, centers: int, measure: Callable[[Array], tuple[Array, Array]]) -> "Picture":
        low, high = np.reshape(land.bounds, (2, 2))
        count = min(max(_PIXELS_PER_CENTER * centers, _LEAST_PIXELS), _MOST_PIXELS)
        size = max(math.sqrt((high - low).prod() / count), (high - low).max() / 4000)
        columns, rows = np.ceil((high - low) / size).astype(int) + 4
        corner = low - 2 * size
        points = corner + size * (np.argwhere(np.ones((rows, columns), dtype=bool))[:, ::-1] + 0.5)
        near = shapely.convex_hull(land).buffer(2 * size, quad_segs=1)
        shapely.prepare(near)
        wanted = shapely.intersects_xy(near, *points.T)
        costs = np.full(len(points), np.inf, dtype=np.float32)
        owners = np.full(len(points), -1, dtype=np.int32)
        costs[wanted], owners[wanted] = measure(points[wanted])
        return cls(corner, size, costs.reshape(rows, columns), owners.reshape(rows, columns))

    def pixels(self, points: Array) -> tuple[Array, Array]:
        """Rows and columns; those beyond the edge are on it."""
        found = np.floor((points - self.corner) / self.size).clip(0, np.subtract(self.costs.shape[::-1], 1))
        return found[:, 1].astype(np.int64), found[:, 0].astype(np.int64)

    def _on_land(self, shape: Geometry, land: Geometry) -> Geometry:
        shape = valid(shapely.transform(shape, lambda pixels: self.corner + self.size * pixels))
        return shape if land.contains(shape) else only_polygons(shapely.intersection(shape, land))

    def areas(self, land: Geometry, count: int, points: Array, owners: Array) -> Array:
        """One for each center. Each of the points is in that of its owner, unless it shares a pixel with a rival."""
        from rasterio.features import shapes

        grid = self.owners.copy()
        points, owners = points[owners >= 0], owners[owners >= 0]
        for step in ((-1, -1), (-1, 1), (1, -1), (1, 1), (0, 0)):
            grid[self.pixels(points + np.multiply(step, self.size / 2))] = owners
        areas = np.full(count, shapely.Polygon())
        with WARNINGS_LOCK:
            traced = list(shapes(grid, grid >= 0))
        if not traced:
            return areas
        # With a vertex at every pixel's corner, neighbors share their vertices and are simplified alike.
        parts = shapely.segmentize([shapely.geometry.shape(shape) for shape, _ in traced], 1.0)
        parts = shapely.coverage_simplify(parts, 0.9)
        whose = np.array([owner for _, owner in traced], dtype=np.int64)
        shapely.prepare(land)
        for owner in np.unique(whose):
            areas[owner] = self._on_land(shapely.multipolygons(parts[whose == owner]), land)
        return areas

    def bands(self, land: Geometry, levels: Array) -> list[Geometry]:
        """The land between each level and the next."""
        import contourpy

        top = 2 * max(float(levels[-1]), float(self.costs[np.isfinite(self.costs)].max(initial=0)))
        tracer = contourpy.contour_generator(z=np.minimum(self.costs, top), fill_type="OuterOffset")
        bands = []
        for low, high in zip(np.append(-1.0, levels[1:-1]), levels[1:], strict=True):
            outlines, offsets = cast(tuple[list[Array], list[Array]], tracer.filled(low, high))
            if not outlines:
                bands.append(shapely.Polygon())
                continue
            rings = starts_of(np.concatenate([np.diff(own) for own in offsets]))
            polygons = starts_of(np.array([len(own) - 1 for own in offsets]))
            parts = shapely.from_ragged_array(
                shapely.GeometryType.POLYGON, np.vstack(outlines) + 0.5, (rings, polygons)
            )
            bands.append(self._on_land(shapely.multipolygons(parts), land))
        return bands


def band_levels(radius: float, unit: str | None) -> Array:
    """Round steps from 0, and the radius as the last."""
    if not radius:
        return np.zeros(1)
    base = 1.0
    if unit == "s" and radius > 60:
        base = 60.0 if radius < 5 * 3600 else 3600.0
    power = base * 10 ** math.floor(math.log10(radius / base / _MOST_BANDS))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor * _MOST_BANDS >= radius)
    return np.append(np.arange(0, radius - step / 5, step), radius)
