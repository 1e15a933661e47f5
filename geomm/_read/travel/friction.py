"""A raster of travel cost, as seconds for a meter."""

import math

import numpy as np
from rasterio.windows import Window

from geomm._errors import InputError
from geomm._geo.frames import Frame
from geomm._geo.landscape import Georeference
from geomm._geo.polygons import Geometry
from geomm._read.rasters.opener import Raster
from geomm._read.rasters.placing import place, whole_pieces
from geomm._read.rasters.tiles import Tile
from geomm._types import Array

MOST_CELLS = 3_000_000
_UNITS = ("min/m", "s/m", "km/h")
# In km/h: a surface whose usual cell is outside of this is in another unit.
_SLOWEST, _FASTEST = 0.05, 400.0


def _unit(tile: Tile) -> str:
    unit = (tile.source.spec.unit or (tile.unit if tile.unit in _UNITS else None) or _UNITS[0]).lower()
    if unit not in _UNITS:
        raise InputError(f"{tile.name}: ::unit={unit} is not a unit of friction. Use {', '.join(_UNITS)}.")
    return unit


def _paces(tile: Tile, window: Window, sample: tuple[int, int] | None) -> Array:
    """A cell of 0 or less is no way: as a speed it is none, and as a cost it is a fill."""
    values, unit = tile.read(window, sample).astype(float), _unit(tile)
    values[~((values > 0) & (values < np.inf))] = np.nan
    return 3.6 / values if unit == "km/h" else values * (60 if unit == "min/m" else 1)


def _window(extent: Array, needed: Array, margin: float) -> tuple[Array, Array]:
    low = np.maximum(extent[:2], needed[:2] - margin)
    high = np.minimum(extent[2:], needed[2:] + margin)
    return np.floor(low + 1e-3).astype(int), np.ceil(high - 1e-3).astype(int)


def read_friction(raster: Raster, frame: Frame, places: Geometry, surroundings: Geometry) -> tuple[Georeference, Array]:
    """Over all of the places, and as much of their surroundings as the limit allows. NaN is no way."""
    placed = place(raster, whole_pieces(raster, frame), frame, surroundings)
    shape = placed.in_pixels(places)
    placed.missed_share(shape)
    extent = np.array(placed.extent().bounds)
    needed = np.array(shape.bounds)
    margin = float(np.abs(np.array(placed.in_pixels(surroundings).bounds) - needed).max())
    while (size := math.prod(np.subtract(*_window(extent, needed, margin)[::-1]).tolist())) > MOST_CELLS:
        if margin < 2:
            raise InputError(
                f"{raster.name} has {size:,} cells over the input, and the limit is {MOST_CELLS:,}. Resample it to "
                f"cells {math.sqrt(1.5 * size / MOST_CELLS):.1f} times as wide, or plan a part with --select or --each."
            )
        margin *= 0.8
    low, high = _window(extent, needed, margin)
    bounds = (*low.tolist(), *(high - low).tolist())
    paces = placed.mosaic.read(Window(*bounds), _paces).astype(float)
    raster.warn_of_fills()
    if np.isnan(paces).all():
        raise InputError(f"{raster.name} has no cell with a cost above 0 near the input. Check its values and its CRS.")
    tile = placed.mosaic.pieces[0].tile
    if tile.source.spec.unit is None and not _SLOWEST < (speed := 3.6 / np.nanmedian(paces)) < _FASTEST:
        raise InputError(
            f"Read as {_unit(tile)}, the usual cell of {raster.name} is crossed at {speed:.2g} km/h. "
            f"Say what its values are with FILE::unit= and one of {', '.join(_UNITS)}."
        )
    transform = placed.mosaic.grid.part(*bounds).transform
    return Georeference(frame, transform[:6], paces.shape[1], placed.view.from_input), paces
