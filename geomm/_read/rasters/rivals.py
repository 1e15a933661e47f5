"""Telling the tiles of one raster from different rasters of one place."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pyproj
import shapely
from rasterio.windows import Window

from geomm._geo.crs import Reprojection, geodetic_crs, is_lonlat
from geomm._geo.polygons import Geometry
from geomm._read.rasters.grid import moved
from geomm._read.rasters.sampling import nearest
from geomm._read.rasters.tiles import Tile
from geomm._types import Array

# Tiles share a rim at most, in extent or in the cells that hold data; rivals share more than this.
_SHARED = 0.5
_SAME_EXTENT = 0.99
# Values are compared in some patches of cells, put where a coarse look finds data.
_LOOK = 512
_PATCHES = 16
_PATCH = 32
# Copies of one raster in two formats agree this well.
ROUNDING = 1e-4


def _extent(tile: Tile, to_degrees: dict[pyproj.CRS, Reprojection]) -> Geometry:
    """A box in degrees, where the tile has a place on earth."""
    grid = tile.grid
    steps = np.stack(np.meshgrid(*[np.linspace(0, 1, 17)] * 2), axis=-1).reshape(-1, 2)
    xy = moved(grid.transform, steps * [grid.width, grid.height])
    if grid.crs is not None and not is_lonlat(grid.crs) and grid.crs.geodetic_crs is not None:
        if grid.crs not in to_degrees:
            to_degrees[grid.crs] = Reprojection(grid.crs, geodetic_crs(grid.crs))
        xy = to_degrees[grid.crs].lenient(xy)
        xy = xy[np.isfinite(xy).all(axis=1)]
    if not len(xy):
        return shapely.Polygon()
    box = shapely.box(*xy.min(axis=0), *xy.max(axis=0))
    if is_lonlat(grid.crs) and box.bounds[2] > 180:
        both = shapely.union(box, shapely.transform(box, lambda corners: corners - [360, 0]))
        return shapely.intersection(both, shapely.box(-180, -90, 180, 90))
    return box


def _is_data(values: Array, zero_counts: bool) -> Array:
    return np.isfinite(values) & (zero_counts | (values != 0))


def _patches(tile: Tile, zero_counts: bool) -> Iterator[Window]:
    width, height = tile.grid.width, tile.grid.height
    shape = min(height, _LOOK), min(width, _LOOK)
    look = tile.read(Window(0, 0, width, height), shape)
    cells = np.argwhere(_is_data(look, False))
    if not len(cells):
        cells = np.argwhere(_is_data(look, zero_counts))
    cells = (cells[:: math.ceil(len(cells) / _PATCHES) or 1] + 0.5) * [height / shape[0], width / shape[1]]
    for row, column in np.unique(cells.astype(int) // _PATCH * _PATCH, axis=0).tolist():
        yield Window(column, row, min(_PATCH, width - column), min(_PATCH, height - row))


def rounding_of(tile: Tile) -> float:
    """How far storing a value as a whole number can move it."""
    return abs(tile.scale) / 2 if tile.dtype.kind in "iu" else 0.0


def _contradicts(tile: Tile, other: Tile, zero_counts: bool) -> bool:
    """Whether the other has data for most of what the tile has, and not the same."""
    has_crs = tile.grid.crs is not None and other.grid.crs is not None
    convert = Reprojection(tile.grid.crs, other.grid.crs) if has_crs else None
    slack = max(rounding_of(tile), rounding_of(other))
    held = shared = differing = 0
    for window in _patches(tile, zero_counts):
        values = tile.read(window)
        row, column = np.nonzero(_is_data(values, zero_counts))
        xy = moved(tile.grid.transform, np.column_stack([column + window.col_off, row + window.row_off]) + 0.5)
        pixels = other.grid.pixels(xy if convert is None else convert.lenient(xy))
        held += len(pixels)
        if (inside := other.grid.holds(pixels)).any():
            ours = values[row, column][inside]
            theirs = nearest(other, pixels[inside])
            both = _is_data(theirs, zero_counts)
            shared += int(both.sum())
            differing += int(np.count_nonzero(both & ~np.isclose(ours, theirs, ROUNDING, slack)))
    return shared > _SHARED * held and differing > 0


def find_rivals(tiles: Sequence[Tile]) -> tuple[Tile, Tile] | None:
    """Two of the tiles that say different things about the same place."""
    if len(tiles) < 2:
        return None
    to_degrees: dict[pyproj.CRS, Reprojection] = {}
    extents = np.array([_extent(tile, to_degrees) for tile in tiles])
    areas = shapely.area(extents)
    for first, second in shapely.STRtree(extents).query(extents).T:
        common = shapely.intersection(extents[first], extents[second]).area
        if first == second or common <= _SHARED * areas[first]:
            continue
        # Tiles are often padded with zeros, but two files of one extent are not each other's padding.
        same_extent = bool(common > _SAME_EXTENT * max(areas[first], areas[second]))
        if _contradicts(tiles[first], tiles[second], same_extent):
            return tiles[min(first, second)], tiles[max(first, second)]
    return None
