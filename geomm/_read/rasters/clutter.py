"""The heights of trees and buildings, in meters and on the grid of the elevation model."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
from rasterio.transform import Affine
from rasterio.windows import Window

from geomm._errors import InputError, listing, warn
from geomm._geo.landscape import Landscape
from geomm._geo.polygons import Geometry
from geomm._read.rasters.grid import Grid
from geomm._read.rasters.mosaic import BLOCK, Mosaic, blocks
from geomm._read.rasters.opener import Raster
from geomm._read.rasters.placing import place, whole_pieces
from geomm._read.rasters.sampling import Reader
from geomm._read.rasters.tiles import Tile
from geomm._read.rasters.units import declares_unit, meters_per_value
from geomm._types import Array
from geomm._wording import show_percent

_HARMLESS_SHARE = 0.005
# In meters. Nothing that stands on the ground is higher than the first, nor is half of it higher than the second.
_HIGHEST, _HIGHEST_USUAL = 1000, 100
# Land cover has no more classes. Its numbers are known by the fact that none is a height of 0.
_MOST_CLASSES = 50


def _on_grid(mosaic: Mosaic, read: Reader) -> Array:
    heights = np.empty((mosaic.grid.height, mosaic.grid.width), dtype=np.float32)
    for block in blocks(0, 0, mosaic.grid.width, mosaic.grid.height, BLOCK):
        heights[block.toslices()] = mosaic.read(block, read)
    return heights


def _of_classes(raster: Raster, mosaic: Mosaic, by_class: Mapping[int, float]) -> Array:
    met = Counter[float]()

    def read(tile: Tile, window: Window, sample: tuple[int, int] | None) -> Array:
        values = tile.read(window, sample, real=by_class)
        classes, which = np.unique(values[is_known := np.isfinite(values)], return_inverse=True)
        if len(fractions := classes[classes != classes.round()]):
            raise InputError(
                f"{tile.name} holds values such as {fractions[0]:.4g}, and --clutter-height is for whole classes of "
                "land cover. If it holds heights, drop --clutter-height."
            )
        met.update(classes.tolist())
        values[is_known] = np.array([by_class.get(int(kind), 0.0) for kind in classes])[which]
        return values

    heights = _on_grid(mosaic, read)
    unlisted = sorted(map(int, met.keys() - by_class.keys()))
    if len(unlisted) == len(met):
        raise InputError(
            f"{raster.name} has the classes {listing(unlisted) or 'none'} near the input, and --clutter-height gives "
            f"only {listing(sorted(by_class))}. Give the heights that belong to this raster."
        )
    raster.note(
        "land cover, with heights by class", *([f"no clutter on class {listing(unlisted)}"] if unlisted else [])
    )
    return heights


def _of_heights(raster: Raster, mosaic: Mosaic) -> Array:
    tiles = list(dict.fromkeys(piece.tile for piece in mosaic.pieces))
    sizes, met = meters_per_value(raster, tiles), set[float]()

    def read(tile: Tile, window: Window, sample: tuple[int, int] | None) -> Array:
        values = tile.read(window, sample)
        met.update(np.unique(values[np.isfinite(values)])[: _MOST_CLASSES + 1].tolist())
        return np.maximum(values * (sizes[tile] or 1.0), 0.0)

    heights = _on_grid(mosaic, read)
    has_unit = any(tile.source.spec.unit is not None or declares_unit(tile) for tile in tiles)
    are_few = (0 if np.issubdtype(tiles[0].dtype, np.integer) else 1) < len(met) <= _MOST_CLASSES
    if not has_unit and are_few and all(value > 0 and value.is_integer() for value in met):
        raise InputError(
            f"{raster.name} looks like land cover, with the classes {listing(sorted(map(int, met)))}. Give their "
            f"heights, as in --clutter-height {min(met):.0f}=15m; or if these are heights, say so with FILE::unit=m."
        )
    known = heights[np.isfinite(heights)]
    if len(known) and (known.max() > _HIGHEST or np.median(known) > _HIGHEST_USUAL):
        raise InputError(
            f"{raster.name} reaches {known.max():,.0f} m, and --clutter takes heights above the ground. "
            "If it is a model of the surface, subtract the elevation model from it."
        )
    return heights


def read_clutter(
    raster: Raster, landscape: Landscape, land: Geometry, surroundings: Geometry, by_class: Mapping[int, float]
) -> Array:
    """With `by_class`, the raster holds classes of land cover. No data is no clutter."""
    frame, (rows, columns) = landscape.frame, landscape.known.shape
    placed = place(raster, whole_pieces(raster, frame), frame, surroundings)
    if (missed := placed.missed_share(placed.in_pixels(land))) > _HARMLESS_SHARE:
        warn(f"{raster.name} misses {show_percent(missed)} of the input; the ground there is taken to be bare.")
    mosaic = Mosaic(Grid(landscape.grid.crs, Affine(*landscape.grid.transform), columns, rows), placed.mosaic.pieces)
    heights = _of_classes(raster, mosaic, by_class) if by_class else _of_heights(raster, mosaic)
    raster.warn_of_fills()
    return np.nan_to_num(heights, copy=False)
