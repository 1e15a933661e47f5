"""Reading the part of a raster that a region needs."""

import contextlib
import math
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
import shapely
from rasterio.features import rasterize
from rasterio.transform import Affine
from rasterio.windows import Window
from shapely.affinity import affine_transform

from geomm._errors import WARNINGS_LOCK, InputError, warn
from geomm._geo.frame import Frame, Reprojection, is_lonlat
from geomm._geo.polygons import Geometry, valid
from geomm._geo.shapes import outlet
from geomm._io.files import locate
from geomm._types import Array

# Inhabited cells are merged down to this many, and heights averaged down to this many.
MOST_INHABITED = 1_000_000
MOST_HEIGHTS = 40_000_000
_MOST_CELLS_READ = 2e10
_TILE = 1024


@dataclass
class Raster:
    path: Path
    dataset: Any
    frame: Frame
    from_input: Reprojection | None

    def in_pixels(self, geometry: Geometry) -> Geometry:
        """From the frame to (column, row)."""
        crs = self.frame.crs if self.from_input is None else self.from_input.target
        left, _, right, _ = self.dataset.bounds
        shape = outlet(self.frame, crs, (left + right) / 2 - 180 if is_lonlat(crs) else None)(geometry)
        t = ~self.dataset.transform
        return valid(affine_transform(shape, [t.a, t.b, t.d, t.e, t.c, t.f]))

    def missed_share(self, shape: Geometry) -> float:
        """How much of a shape in pixels is off the raster; all of it is an error."""
        on_raster = shapely.intersection(shape, shapely.box(0, 0, self.dataset.width, self.dataset.height))
        if on_raster.area == 0:
            raise InputError(
                f"{self.path.name} does not overlap the input. Check that both are of the same place, and their CRS."
            )
        return 1 - on_raster.area / shape.area

    def read(self, window: Window, shape: tuple[int, int] | None = None) -> Array:
        """Values with their scale applied, and NaN for no data."""
        dataset = self.dataset
        values = dataset.read(
            1, window=window, masked=True, out_shape=shape, resampling=rasterio.enums.Resampling.average
        )
        with np.errstate(invalid="ignore"):
            return (
                values.astype(np.float64 if shape is None else np.float32).filled(np.nan) * dataset.scales[0]
                + dataset.offsets[0]
            )


@contextlib.contextmanager
def open_raster(source: Any, frame: Frame, flag: str) -> Iterator[Raster]:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{flag} takes the path of a raster, such as a GeoTIFF.")
    path = locate(source)[0].resolve()
    try:
        # GDAL's cache would otherwise grow to a twentieth of the machine's memory.
        with rasterio.Env(GDAL_CACHEMAX=128 * 2**20):
            with WARNINGS_LOCK, warnings.catch_warnings(action="ignore"):
                dataset = rasterio.open(path)
            with dataset:
                if dataset.count != 1:
                    raise InputError(
                        f"{path.name} has {dataset.count} bands, and {flag} needs one. "
                        "Extract it with gdal_translate -b."
                    )
                crs = pyproj.CRS.from_wkt(dataset.crs.to_wkt()).to_2d() if dataset.crs else None
                if crs is not None and frame.crs is None:
                    raise InputError(
                        f"{path.name} is in {crs.name}, but the input has no CRS. Give the input's with --crs."
                    )
                if crs is None and frame.crs is not None:
                    warn(f"{path.name} has no CRS: taken to be in the input's.")
                yield Raster(path, dataset, frame, None if crs is None else Reprojection(frame.crs, crs))
    except rasterio.errors.RasterioError as error:
        raise InputError(
            f"{path.name} cannot be read as a raster. {flag} takes a whole GeoTIFF or a like format."
        ) from error


def _merged(cells: Array, side: int) -> Array:
    """Rows of (column, row, people), summed by blocks at their centers of mass."""
    blocks = (cells[:, :2] // side).astype(np.int64)
    blocks -= blocks.min(axis=0)
    keys = blocks @ np.array([1, blocks[:, 0].max() + 1])
    if keys.max() > 4 * len(keys):
        keys = np.unique(keys, return_inverse=True)[1]
    people = np.bincount(keys, cells[:, 2])
    sums = [np.bincount(keys, cells[:, 2] * cells[:, axis])[people > 0] for axis in (0, 1)]
    people = people[people > 0]
    return np.column_stack([sums[0] / people, sums[1] / people, people])


def _tiles(raster: Raster, shape: Geometry) -> Iterator[tuple[Window, Array]]:
    """Windows over the shape, and which of their cells overlap it."""
    left, top, right, bottom = np.clip(shape.bounds, 0, [raster.dataset.width, raster.dataset.height] * 2)
    if min(shape.area, (right - left) * (bottom - top)) > _MOST_CELLS_READ:
        raise InputError(
            f"The region covers over {_MOST_CELLS_READ:.0e} cells of {raster.path.name}. Use a coarser raster."
        )
    for row in range(int(top), math.ceil(bottom), _TILE):
        for column in range(int(left), math.ceil(right), _TILE):
            width, height = min(_TILE, math.ceil(right) - column), min(_TILE, math.ceil(bottom) - row)
            piece = shapely.clip_by_rect(shape, column - 2, row - 2, column + width + 2, row + height + 2)
            if piece.area > 0:
                grid = Affine(1, 0, column, 0, 1, row + 1e-9)
                mask = rasterize([piece], (height, width), transform=grid, all_touched=True, dtype="uint8")
                yield Window(column, row, width, height), mask.view(np.bool_)


def read_population(raster: Raster, region: Geometry) -> tuple[Array, Array, float, bool]:
    """The inhabited cells that overlap the region: input coordinates, people, size, and whether they are merged."""
    shape, name = raster.in_pixels(region), raster.path.name
    if (missed := raster.missed_share(shape)) > 1e-5:
        warn(f"{name} misses {100 * missed:.2g}% of the region; nobody is counted there.")
    # A cell that only touches the boundary does not overlap the region.
    inner = shape.buffer(-1e-3, quad_segs=1)
    parts, side, overlapping, unknown, negative = [np.empty((0, 3))], 1, 0, 0, 0
    for window, mask in _tiles(raster, shape if inner.is_empty else inner):
        values = raster.read(window)
        overlapping += int(mask.sum())
        unknown += int(np.count_nonzero(mask & ~np.isfinite(values)))
        negative += int(np.count_nonzero(mask & (values < 0)))
        row, column = np.nonzero(mask & (values > 0) & (values < np.inf))
        cells = np.column_stack([column + window.col_off + 0.5, row + window.row_off + 0.5, values[row, column]])
        parts.append(_merged(cells, side) if side > 1 and len(cells) else cells)
        while sum(map(len, parts)) > MOST_INHABITED:
            side *= 2
            parts = [_merged(np.vstack(parts), side)]
    cells = np.vstack(parts)
    if not len(cells):
        raise InputError(f"{name} has nobody in the region. Check that it holds people per cell for this place.")
    if negative:
        warn(f"{name} has {negative:,} negative cells in the region; they are taken as no data.")
    if unknown > 0.1 * overlapping:
        warn(f"{name} has no data for {unknown / overlapping:.0%} of the region; nobody is counted there.")
    t = raster.dataset.transform
    xy = cells[:, :2] @ np.array([[t.a, t.d], [t.b, t.e]]) + np.array([t.c, t.f])
    xy = raster.frame.counted_alike(xy if raster.from_input is None else raster.from_input(xy, "INVERSE"))
    return xy, cells[:, 2], side * math.sqrt(region.area / shape.area) * raster.frame.scale, side > 1


def read_heights(raster: Raster, land: Geometry, surroundings: Geometry) -> tuple[Array, Affine]:
    """Heights, NaN where unknown, on a grid that spans all of the land and what there is of its surroundings."""
    dataset, shape = raster.dataset, raster.in_pixels(land)
    if (missed := raster.missed_share(shape)) > 0.5:
        raise InputError(
            f"{raster.path.name} misses {missed:.0%} of the input. Give an elevation model that covers it."
        )
    size = [dataset.width, dataset.height] * 2
    around, needed = np.clip(raster.in_pixels(surroundings).bounds, 0, size), np.array(shape.bounds)
    left, top = np.floor(np.minimum(around[:2], needed[:2] + 1e-3)).astype(int)
    right, bottom = np.ceil(np.maximum(around[2:], needed[2:] - 1e-3)).astype(int)
    step = math.ceil(math.sqrt((right - left) * (bottom - top) / MOST_HEIGHTS))
    heights = np.full((max(-((top - bottom) // step), 2), max(-((left - right) // step), 2)), np.nan, dtype=np.float32)
    # The whole blocks of step × step cells that lie on the raster.
    column, row = max(-(left // step), 0), max(-(top // step), 0)
    width = min((dataset.width - left) // step, heights.shape[1]) - column
    height = min((dataset.height - top) // step, heights.shape[0]) - row
    window = Window(left + column * step, top + row * step, width * step, height * step)
    heights[row : row + height, column : column + width] = raster.read(window, (height, width))
    # No ground lies so low or so high: these are no-data values that the file does not declare.
    heights[(heights < -500) | (heights > 30_000)] = np.nan
    t = dataset.window_transform(Window(left, top, 1, 1))
    return heights, Affine(t.a * step, t.b * step, t.c, t.d * step, t.e * step, t.f)
