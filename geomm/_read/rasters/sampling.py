"""A tile's values at places that are not its own cells."""

import math
from collections.abc import Callable

import numpy as np
from rasterio.windows import Window

from geomm._read.rasters.tiles import Tile
from geomm._types import Array

# A larger window is read as a sample; places spread so widely are far coarser than its cells.
_MOST_READ = 2**23

Reader = Callable[[Tile, Window, tuple[int, int] | None], Array]


def _window(tile: Tile, pixels: Array, margin: int) -> Window:
    size = [tile.grid.width, tile.grid.height]
    left, top = np.clip(np.floor(pixels.min(axis=0)) - margin, 0, np.subtract(size, 1)).astype(int).tolist()
    right, bottom = np.minimum(np.floor(pixels.max(axis=0)) + 1 + margin, size).astype(int).tolist()
    return Window(left, top, right - left, bottom - top)


def _around(tile: Tile, pixels: Array, margin: int, read: Reader) -> tuple[Array, Array]:
    """Values that span the pixels, and where the pixels lie among them."""
    window = _window(tile, pixels, margin)
    step = math.ceil(math.sqrt(window.width * window.height / _MOST_READ))
    shape = math.ceil(window.height / step), math.ceil(window.width / step)
    values = read(tile, window, shape if step > 1 else None)
    return values, (pixels - [window.col_off, window.row_off]) * [shape[1] / window.width, shape[0] / window.height]


def _at(values: Array, column: Array, row: Array) -> Array:
    return values[np.clip(row, 0, values.shape[0] - 1), np.clip(column, 0, values.shape[1] - 1)]


def nearest(tile: Tile, pixels: Array) -> Array:
    """The values of the cells that hold these pixels of the tile."""
    values, spots = _around(tile, pixels, 0, Tile.read)
    return _at(values, *spots.astype(np.int64).T)


def interpolated(tile: Tile, pixels: Array, read: Reader) -> Array:
    """Bilinear among the cells that have a value, out to the tile's very edge so that tiles leave no crack."""
    east = pixels[:, 0] > tile.grid.width / 2
    if east.any() and not east.all() and pixels[east, 0].min() - pixels[~east, 0].max() > tile.grid.width / 2:
        # On both sides of a world map's seam: the world between them is not needed.
        joined = np.empty(len(pixels))
        joined[east], joined[~east] = interpolated(tile, pixels[east], read), interpolated(tile, pixels[~east], read)
        return joined
    values, spots = _around(tile, pixels, 1, read)
    corner = np.floor(spots - 0.5)
    column, row = corner.astype(np.int64).T
    u, v = (spots - 0.5 - corner).T
    total, weight = np.zeros(len(spots)), np.zeros(len(spots))
    for right, down, share in ((0, 0, (1 - u) * (1 - v)), (1, 0, u * (1 - v)), (0, 1, (1 - u) * v), (1, 1, u * v)):
        value = _at(values, column + right, row + down)
        known = np.isfinite(value)
        total += np.where(known, value, 0) * share
        weight += known * share
    is_known = np.isfinite(_at(values, *spots.astype(np.int64).T))
    return np.divide(total, weight, out=np.full(len(spots), np.nan), where=is_known)
