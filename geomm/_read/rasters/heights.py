"""The heights of an elevation model, in meters and on one grid."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely
from rasterio.transform import Affine
from rasterio.windows import Window

from geomm._errors import InputError, warn
from geomm._geo.crs import Reprojection, geodetic_crs, is_lonlat
from geomm._geo.frames import Frame
from geomm._geo.polygons import Geometry
from geomm._read.rasters.grid import Grid, moved
from geomm._read.rasters.mosaic import BLOCK, Mosaic, blocks
from geomm._read.rasters.opener import Raster
from geomm._read.rasters.placing import Placed, View, place, whole_pieces
from geomm._read.rasters.sampling import Reader
from geomm._read.rasters.tiles import Tile
from geomm._read.rasters.units import meters_per_value
from geomm._read.rasters.voids import fill_voids
from geomm._types import Array
from geomm._wording import show_percent

# Heights are averaged down to this many.
MOST_HEIGHTS = 40_000_000
# Blocks of more cells a side are sampled, since reading every cell would take minutes.
_MOST_AVERAGED = 8
# In meters. Nothing lies beyond the first two, and no dry land beyond the next two.
_DEEPEST, _HIGHEST = -11_500, 30_000
_LOWEST_LAND, _HIGHEST_LAND = -500, 8_900
# Polders lie above this; a share of the map below it is more often sea floor than a dry basin.
_SEA_FLOOR = -7
_SEA_FLOOR_SHARE = 0.01
# Cells that differ by less than this factor in size are equally fine, and the order of their tiles decides.
_FINER = 1.05


@dataclass(frozen=True, eq=False)
class Heights:
    values: Array  # NaN where unknown
    transform: Affine
    from_input: Reprojection | None
    extent: Geometry  # where there are tiles, in pixels whose centers are whole numbers


def _untorn(placed: Placed, surroundings: Geometry) -> Placed:
    """Rays cannot cross the edge of a projected world map, so there the grid is one of longitude and latitude."""
    grid = placed.mosaic.grid
    if grid.crs is None or is_lonlat(grid.crs) or shapely.get_num_geometries(placed.view.shape(surroundings)) == 1:
        return placed
    view = View(placed.view.frame, geodetic_crs(grid.crs))
    side = math.sqrt(view.shape(surroundings).area / placed.in_pixels(surroundings).area)
    seamless = Grid(view.crs, Affine(side, 0, 0, 0, -side, 0), 1, 1)
    return replace(placed, view=view, mosaic=Mosaic(seamless, placed.mosaic.pieces))


def _finest_first(raster: Raster, frame: Frame, surroundings: Geometry) -> Placed:
    pieces = whole_pieces(raster, frame)
    finest = min(piece.grid.rough_cell_meters for piece in pieces)
    pieces.sort(key=lambda piece: round(math.log(piece.grid.rough_cell_meters / finest, _FINER)))
    if raster.rivals is not None:
        first, second = (piece.tile.name for piece in pieces if piece.tile in raster.rivals)
        warn(f"{first} and {second} give different heights for the same place; {second} only fills the gaps.")
    return _untorn(place(raster, pieces, frame, surroundings), surroundings)


def _block_means(values: Array, step: int) -> Array:
    if step == 1:
        return values
    known = np.isfinite(values)
    values[~known] = 0
    total, count = (
        sum(array[row::step, column::step] for row in range(step) for column in range(step))
        for array in (values, known)
    )
    with np.errstate(invalid="ignore"):
        return np.divide(total, count)


def _read_grid(mosaic: Mosaic, corner: tuple[int, int], shape: tuple[int, int], step: int, read: Reader) -> Array:
    """Cells of step × step, from a corner of the mosaic on."""
    if step > _MOST_AVERAGED or (step > 1 and mosaic.misfits):
        mosaic = Mosaic(mosaic.grid.part(*corner, *shape[::-1], step), mosaic.pieces)
        corner = (0, 0)
        step = 1
    heights = np.empty(shape, dtype=np.float32)
    for block in blocks(0, 0, shape[1], shape[0], BLOCK // step):
        column, row, width, height = (step * number for number in block.flatten())
        values = mosaic.read(Window(corner[0] + column, corner[1] + row, width, height), read)
        heights[block.toslices()] = _block_means(values, step)
    return heights


def _warn_of_sea_floor(name: str, heights: Array) -> None:
    if (share := np.count_nonzero(heights < _SEA_FLOOR) / max(heights.size, 1)) > _SEA_FLOOR_SHARE:
        warn(
            f"{name} lies below sea level in {show_percent(share, 0)} of the area, down to "
            f"{np.nanmin(heights):,.0f} m. If that is the sea floor, raise it to the surface with --sea-level 0m; "
            "if it is dry land, give a lower --sea-level."
        )


def read_heights(
    raster: Raster, frame: Frame, land: Geometry, surroundings: Geometry, sea_level: float | None, rim: int = 0
) -> Heights:
    """On a grid that spans all of the land, and what there is of its surroundings and of `rim` cells more."""
    placed = _finest_first(raster, frame, surroundings)
    shape = placed.in_pixels(land)
    if (missed := placed.missed_share(shape)) > 0.5:
        raise InputError(
            f"{raster.name} misses {show_percent(missed, 0)} of the input. Give an elevation model that covers it."
        )
    sizes = meters_per_value(raster, list(dict.fromkeys(piece.tile for piece in placed.mosaic.pieces)))

    def in_meters(tile: Tile, window: Window, sample: tuple[int, int] | None) -> Array:
        values = tile.read(window, sample) * (sizes[tile] or 1.0)
        values[(values < _DEEPEST) | (values > _HIGHEST)] = np.nan
        return values if sea_level is None else np.maximum(values, sea_level)

    extent = np.array(placed.extent().bounds)
    needed = np.array(shape.bounds)
    around = np.add(placed.in_pixels(surroundings).bounds, [-rim, -rim, rim, rim])
    around = np.clip(around, np.tile(extent[:2], 2), np.tile(extent[2:], 2))
    left, top = np.floor(np.minimum(around[:2], needed[:2] + 1e-3)).astype(int).tolist()
    right, bottom = np.ceil(np.maximum(around[2:], needed[2:] - 1e-3)).astype(int).tolist()
    step = max(math.ceil(math.sqrt((right - left) * (bottom - top) / MOST_HEIGHTS)), 1)
    rows, columns = max(math.ceil((bottom - top) / step), 2), max(math.ceil((right - left) / step), 2)
    heights = _read_grid(placed.mosaic, (left, top), (rows, columns), step, in_meters)
    raster.warn_of_fills()
    if sea_level is None:
        box = moved(Affine(1 / step, 0, -left / step, 0, 1 / step, -top / step), needed.reshape(2, 2))
        first = np.maximum(box[0], 0).astype(int)
        last = np.ceil(box[1]).astype(int)
        _warn_of_sea_floor(raster.name, heights[first[1] : last[1], first[0] : last[0]])
        heights[heights < _LOWEST_LAND] = np.nan
    fill_voids(heights, raster.name)
    if None in sizes.values() and (top_height := np.fmax.reduce(heights, axis=None)) > _HIGHEST_LAND:
        warn(
            f"{raster.name} reaches {top_height:,.0f}, higher than any mountain in meters, and declares no unit. "
            "Settle it with FILE::unit=ft or FILE::unit=m."
        )
    transform = placed.mosaic.grid.part(left, top, columns, rows, step).transform
    tiled = shapely.transform(placed.extent(), lambda pixels: (pixels - [left, top]) / step - 0.5)
    return Heights(heights, transform, placed.view.from_input, tiled)
