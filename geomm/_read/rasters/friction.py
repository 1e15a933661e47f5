"""A raster of travel cost, as seconds for a meter."""

import math

import numpy as np
from rasterio.windows import Window

from geomm._errors import InputError
from geomm._geo.frames import Frame
from geomm._geo.landscape import Georeference
from geomm._geo.polygons import Geometry
from geomm._read.rasters.land_cover import paces_by_class
from geomm._read.rasters.mosaic import Mosaic
from geomm._read.rasters.opener import Raster
from geomm._read.rasters.paces import friction_units
from geomm._read.rasters.placing import place, whole_pieces
from geomm._read.rasters.speed_table import ClassSpeeds
from geomm._read.rasters.tiles import Tile
from geomm._types import Array

MOST_CELLS = 3_000_000
# The unit is judged on about this many cells of each tile.
_SAMPLED = 50_000


def _passable(tile: Tile, window: Window, sample: tuple[int, int] | None) -> Array:
    """A cell of 0 or less is no way: as a speed it is none, and as a cost it is a fill."""
    values = tile.read(window, sample)
    return np.where((values > 0) & (values < np.inf), values, np.nan)


def _paces_by_unit(raster: Raster, mosaic: Mosaic, window: Window) -> Array:
    samples, has_barriers = dict[Tile, Array](), False

    def survey(tile: Tile, part: Window, sample: tuple[int, int] | None) -> Array:
        nonlocal has_barriers
        values = tile.read(part, sample)
        has_barriers |= bool((values <= 0).any())
        if len(costs := np.sort(values[(values > 0) & (values < np.inf)])):
            samples[tile] = np.append(costs[:: 1 + len(costs) // _SAMPLED], costs[-1])
        return np.where(values > 0, values, np.nan)

    mosaic.read(window, survey)
    units, inferences = friction_units(samples)
    raster.note(*inferences, *(["no way where it is 0 or less"] if has_barriers else []))

    def read(tile: Tile, part: Window, sample: tuple[int, int] | None) -> Array:
        values = _passable(tile, part, sample)
        return units[tile].paces(values, tile.grid.rough_cell_meters) if tile in units else values

    return mosaic.read(window, read)


def _window(extent: Array, needed: Array, margin: float) -> tuple[Array, Array]:
    low = np.maximum(extent[:2], needed[:2] - margin)
    high = np.minimum(extent[2:], needed[2:] + margin)
    return np.floor(low + 1e-3).astype(int), np.ceil(high - 1e-3).astype(int)


def read_friction(
    raster: Raster, frame: Frame, places: Geometry, surroundings: Geometry, speeds: ClassSpeeds | None
) -> tuple[Georeference, Array]:
    """Over all of the places, and as much of their surroundings as the limit allows. NaN is no way.

    With `speeds`, the raster holds classes of land cover.
    """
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
    if speeds is None:
        paces = _paces_by_unit(raster, placed.mosaic, Window(*bounds))
    else:
        paces = paces_by_class(raster, placed.mosaic, Window(*bounds), speeds)
    paces[np.isinf(paces)] = np.nan
    raster.warn_of_fills()
    if np.isnan(paces).all():
        what = "cost" if speeds is None else "speed"
        raise InputError(f"{raster.name} has no cell with a {what} above 0 near the input. Check its values and CRS.")
    transform = placed.mosaic.grid.part(*bounds).transform
    return Georeference(frame, transform[:6], paces.shape[1], placed.view.from_input), paces
