"""An elevation model laid under the frame: its cells, its high ground, and what masts see."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pyproj
import shapely

from geomm._geo.crs import Reprojection, is_lonlat
from geomm._geo.frames import Frame, Globe
from geomm._geo.lonlat import wrap
from geomm._geo.polygons import Geometry, polygon_parts
from geomm._solver.geometry.sight import Relief
from geomm._solver.geometry.sphere import lift
from geomm._types import Array

SERVED, HIDDEN, OUT_OF_RANGE, OUTSIDE = 0, 1, 2, 255
# Each costs a viewshed: about this many sites, three quarters of them on high ground, and so many cells.
_CANDIDATES = 2500
_MOST_CELLS = 2_000_000


@dataclass(frozen=True, eq=False)
class Georeference:
    """Where a grid lies. A pixel is (column, row), and a whole number at a cell's center."""

    frame: Frame
    transform: tuple[float, ...]  # GDAL's affine a to f
    columns: int
    to_grid: Reprojection | None  # from the input's CRS, if the grid has another

    def pixels(self, xy: Array) -> Array:
        """Of points in the input's coordinates."""
        from rasterio.transform import Affine

        x, y = (xy if self.to_grid is None else self.to_grid(xy)).T
        if is_lonlat(self.crs):
            x = wrap(x, self.transform[2] + self.transform[0] * self.columns / 2 - 180)
        a, b, c, d, e, f = (~Affine(*self.transform))[:6]
        return np.column_stack([a * x + b * y + c, d * x + e * y + f]) - 0.5

    def places(self, pixels: Array) -> Array:
        """The inverse of `pixels`."""
        column, row = (pixels + 0.5).T
        a, b, c, d, e, f = self.transform
        xy = np.column_stack([a * column + b * row + c, d * column + e * row + f])
        return self.frame.counted_alike(xy if self.to_grid is None else self.to_grid(xy, "INVERSE"))

    @property
    def crs(self) -> pyproj.CRS | None:
        return self.frame.crs if self.to_grid is None else self.to_grid.target

    def coarser(self, stride: int) -> "Georeference":
        a, b, c, d, e, f = self.transform
        transform = (a * stride, b * stride, c, d * stride, e * stride, f)
        return Georeference(self.frame, transform, -(-self.columns // stride), self.to_grid)


@dataclass(frozen=True, eq=False)
class Shadow:
    codes: Array  # SERVED, HIDDEN, OUT_OF_RANGE or OUTSIDE
    grid: Georeference
    masts: Array | None = None  # the nearest that sees each cell, or -1; None in a plan of release 0.3 or earlier


@dataclass(frozen=True, eq=False)
class Landscape:
    frame: Frame
    relief: Relief
    known: Array  # which cells have a height; the others are at sea level
    grid: Georeference
    clutter: Array | None = None  # the heights of what stands on each cell

    def profiles(self, first: Array, second: Array, fractions: Array) -> Array:
        """The ground's heights, bilinear, at these fractions of the way between pairs of points: a row for each."""
        from scipy.ndimage import map_coordinates

        start, end = (self.grid.pixels(xy).T[::-1, :, None] for xy in (first, second))
        return map_coordinates(self.relief.heights, start + fractions * (end - start), float, order=1, mode="nearest")

    def about(self, land: Geometry) -> "Landscape":
        """The rows and columns that the land spans."""
        outline = shapely.get_coordinates(shapely.segmentize(hull := land.convex_hull, hull.length / 200))
        pixels, size = self.grid.pixels(self.frame.from_frame(outline)), np.array(self.known.shape[::-1])
        left, top = np.clip(np.floor(pixels.min(axis=0) + 0.501), 0, size - 1).astype(int).tolist()
        right, bottom = np.clip(np.ceil(pixels.max(axis=0) + 0.499), [left + 1, top + 1], size).astype(int).tolist()
        a, b, c, d, e, f = self.grid.transform
        grid = replace(
            self.grid, transform=(a, b, c + a * left + b * top, d, e, f + d * left + e * top), columns=right - left
        )
        part = np.s_[top:bottom, left:right]
        return Landscape(self.frame, replace(self.relief, heights=self.relief.heights[part]), self.known[part], grid)

    def has_height(self, pixels: Array) -> Array:
        column, row = np.round(pixels).astype(np.int64).T
        rows, columns = self.known.shape
        on_grid = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        return on_grid & self.known[np.clip(row, 0, rows - 1), np.clip(column, 0, columns - 1)]

    def lattice(self, land: Geometry | None, most: int) -> tuple[Array, int]:
        """The pixels on the land, of every so many rows and columns as keeps them under `most`."""
        rows, columns = self.known.shape
        stride = max(1, math.ceil(math.sqrt(rows * columns / most)))
        grid = np.meshgrid(np.arange(stride // 2, columns, stride), np.arange(stride // 2, rows, stride))
        pixels = np.column_stack([axis.ravel() for axis in grid]).astype(float)
        if land is not None:
            shapely.prepare(land)
            pixels = pixels[shapely.contains_xy(land, *self.frame.to_frame(self.grid.places(pixels)).T)]
        return pixels, stride

    def cells(self, region: Geometry, most: int = _MOST_CELLS) -> tuple[Array, Array]:
        """The cells in the region, in the input's coordinates, and their areas in the plan's unit."""
        pixels, stride = self.lattice(region, most)
        xy = self.grid.places(pixels)
        corner, east, south = (
            lift(self.frame.to_frame(self.grid.places(pixels + step)), self.frame.curvature)
            for step in np.array([(0, 0), (1, 0), (0, 1)])
        )
        return xy, np.linalg.norm(np.cross(east - corner, south - corner), axis=1) * (stride * self.frame.scale) ** 2

    def candidates(self, allowed: Geometry | None) -> Array:
        """High ground and a grid on the allowed land, and a spot on each plot that those miss."""
        xy = self._high_ground_and_grid(allowed)
        plots = polygon_parts(allowed)
        plots = np.delete(plots, shapely.STRtree(shapely.points(self.frame.to_frame(xy))).query(plots, "intersects")[0])
        plots = plots[np.argsort(-shapely.area(plots), kind="stable")[:_CANDIDATES]]
        spots = self.frame.from_frame(shapely.get_coordinates(shapely.point_on_surface(plots)))
        return np.vstack([xy, spots[self.has_height(self.grid.pixels(spots))]])

    def _high_ground_and_grid(self, allowed: Geometry | None) -> Array:
        pixels, stride = self.lattice(allowed, 2 * _MOST_CELLS)
        pixels = pixels[self.has_height(pixels)]
        if len(pixels) <= _CANDIDATES:
            return self.grid.places(pixels)
        heights = self.relief.heights[pixels[:, 1].astype(int), pixels[:, 0].astype(int)]
        chosen = []
        for share, by_height in ((0.75, True), (0.25, False)):
            side = stride * math.sqrt(len(pixels) / (share * _CANDIDATES))
            block, within = np.divmod(pixels / side, 1)
            rank = -heights if by_height else np.square(within - 0.5).sum(axis=1)
            order = np.argsort(rank, kind="stable")
            chosen.append(order[np.unique((block @ [1, 1e6])[order], return_index=True)[1]])
        return self.grid.places(pixels[np.unique(np.concatenate(chosen))])

    def nearest_visible(self, centers: Array, xy: Array, radius: float, talls: Array | None) -> tuple[Array, Array]:
        """The distance to the nearest center within the radius that sees each point (or inf), and which."""
        frame, spots = self.frame, self.grid.pixels(xy)
        lifted = lift(frame.to_frame(xy), frame.curvature)
        reach = frame.reach(radius).generous * (1 + 1e-9)
        meters = frame.meters_per_unit or 1.0
        positions = frame.to_lonlat(xy) if isinstance(frame, Globe) else xy
        best = np.full(len(xy), np.inf)
        cell = np.zeros(len(xy), dtype=np.int64)
        for k, mast in enumerate(self.grid.pixels(centers)):
            center = centers[k : k + 1]
            chords = np.linalg.norm(lifted - lift(frame.to_frame(center), frame.curvature), axis=1)
            near = np.flatnonzero(chords <= reach)
            tall = None if talls is None else talls[k]
            near = near[self.relief.sees(mast, spots[near], chords[near] * frame.scale * meters, tall)]
            if isinstance(frame, Globe):
                apart = frame.geodesics(positions[near], np.repeat(frame.to_lonlat(center), len(near), axis=0))
            else:
                apart = frame.distances(positions[near], center)
            better = (apart <= radius) & (apart < best[near])
            best[near[better]], cell[near[better]] = apart[better], k
        return best, cell

    def shadow(self, centers: Array, radius: float, land: Geometry, talls: Array | None = None) -> Shadow:
        pixels, stride = self.lattice(land, _MOST_CELLS)
        xy = self.grid.places(pixels)
        found = np.where(self.frame.nearest(centers, xy)[0] <= radius, HIDDEN, OUT_OF_RANGE)
        distances, seeing = self.nearest_visible(centers, xy, radius, talls)
        found[np.isfinite(distances)] = SERVED
        codes = np.full([-(-size // stride) for size in self.known.shape], OUTSIDE, dtype=np.uint8)
        masts = np.full(codes.shape, -1, dtype=np.int16 if len(centers) < 2**15 else np.int32)
        column, row = (pixels // stride).astype(int).T
        codes[row, column], masts[row, column] = found, np.where(found == SERVED, seeing, -1)
        return Shadow(codes, self.grid.coarser(stride), masts)
