"""The inhabited cells of a population raster."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from rasterio.features import rasterize
from rasterio.transform import Affine
from rasterio.windows import Window

from geomm._errors import WARNINGS_LOCK, InputError, warn
from geomm._geo.frames import Frame
from geomm._geo.polygons import Geometry
from geomm._read.rasters.grid import is_same_crs, moved
from geomm._read.rasters.mosaic import BLOCK, Mosaic, blocks
from geomm._read.rasters.opener import Raster
from geomm._read.rasters.placing import Placed, place, whole_pieces
from geomm._read.rasters.rivals import ROUNDING, rounding_of
from geomm._read.rasters.tiles import Tile
from geomm._read.rasters.units import area_per_value
from geomm._types import Array
from geomm._wording import show_percent

# Inhabited cells are merged down to this many.
MOST_INHABITED = 1_000_000
_MOST_CELLS_READ = 2e10
# No-data in less of the region is just its lakes and coast.
_NOTABLE_GAP = 0.1
# A raster that writes 0 in this share of its cells does not use no-data for empty ones.
_MANY_ZEROS = 0.01
# Nor does one with so many values and so few of them beside no-data: settlements are never that solid.
_SOLID_CELLS = 10_000
_SOLID_RIM = 0.02


@dataclass(frozen=True, eq=False)
class Population:
    xy: Array  # in the input's coordinates
    people: Array
    cell_size: float  # in the plan's unit
    is_merged: bool


@dataclass
class _Tally:
    """Counts of the region's cells."""

    known: int = 0
    unknown: int = 0
    zero: int = 0
    negative: int = 0
    rim: int = 0
    disputed: int = 0

    def add(self, values: Array, on_tiles: Array) -> None:
        known = values >= 0
        self.known += int(np.count_nonzero(on_tiles & known))
        self.unknown += int(np.count_nonzero(on_tiles & np.isnan(values)))
        self.zero += int(np.count_nonzero(on_tiles & (values == 0)))
        self.negative += int(np.count_nonzero(on_tiles & (values < 0)))
        self.rim += int(np.count_nonzero(on_tiles[:, 1:] & (known[:, 1:] != known[:, :-1])))

    def report(self, name: str) -> None:
        if self.negative:
            warn(f"{name} has {self.negative:,} negative cells in the region; they are taken as no data.")
        if self.disputed:
            warn(f"{name} has tiles that differ in {self.disputed:,} shared cells; each counts once, by the larger.")
        is_solid = self.known >= _SOLID_CELLS and self.rim < _SOLID_RIM * self.known
        gap = self.unknown / (self.known + self.unknown + self.negative)
        if gap > _NOTABLE_GAP and (is_solid or self.zero > _MANY_ZEROS * self.known):
            warn(f"{name} has no data for {show_percent(gap, 0)} of the region; nobody is counted there.")


def _merged(cells: Array, side: int) -> Array:
    """Rows of (column, row, people), summed by blocks at their centers of mass."""
    squares = (cells[:, :2] // side).astype(np.int64)
    squares -= squares.min(axis=0)
    keys = squares @ np.array([1, squares[:, 0].max() + 1])
    if keys.max() > 4 * len(keys):
        keys = np.unique(keys, return_inverse=True)[1]
    people = np.bincount(keys, cells[:, 2])
    sums = [np.bincount(keys, cells[:, 2] * cells[:, axis])[people > 0] for axis in (0, 1)]
    people = people[people > 0]
    return np.column_stack([sums[0] / people, sums[1] / people, people])


def _windows(placed: Placed, shape: Geometry) -> Iterator[tuple[Window, Array]]:
    """Windows over the shape, and which of their cells overlap it."""
    extent = np.array(placed.extent().bounds)
    left, top, right, bottom = np.clip(shape.bounds, np.tile(extent[:2], 2), np.tile(extent[2:], 2))
    if min(shape.area, (right - left) * (bottom - top)) > _MOST_CELLS_READ:
        raise InputError(
            f"{placed.raster.name} has over {_MOST_CELLS_READ:.0e} cells in the region. Use a coarser raster."
        )
    for window in blocks(math.floor(left), math.floor(top), math.ceil(right), math.ceil(bottom), BLOCK):
        column, row, width, height = window.flatten()
        piece = shapely.clip_by_rect(shape, column - 2, row - 2, column + width + 2, row + height + 2)
        if piece.area > 0:
            grid = Affine(1, 0, column, 0, 1, row + 1e-9)
            with WARNINGS_LOCK, WARNINGS_LOCK:  # rasterio silences a warning of its own
                mask = rasterize([piece], (height, width), transform=grid, all_touched=True, dtype="uint8")
            yield window, mask.view(np.bool_)


def _on_one_grid(raster: Raster, frame: Frame, region: Geometry) -> Placed:
    if raster.rivals is not None:
        raise InputError(
            f"{raster.rivals[0].name} and {raster.rivals[1].name} are different rasters of the same place, not tiles "
            "of one mosaic. Give one of them; to add their people, sum them first, as with gdal_calc."
        )
    pieces = whole_pieces(raster, frame)
    placed = place(raster, pieces, frame, region)
    first = placed.mosaic.pieces[0]
    if placed.mosaic.misfits and all(piece.tile is first.tile for piece in placed.mosaic.pieces):
        # The cells do not divide a turn evenly, so the region is cut at the seam instead.
        alone = [piece for piece in pieces if piece.tile is first.tile]
        return place(raster, alone, frame, region, alone[0].grid.middle - 180)
    for misfit in placed.mosaic.misfits:
        cause = "their cells do not line up" if is_same_crs(first.grid.crs, misfit.grid.crs) else "their CRSs differ"
        raise InputError(
            f"{first.tile.name} and {misfit.tile.name} are not on one grid: {cause}, and people cannot be moved "
            "between cells without error. Give tiles of one product, or join them with gdalwarp -r sum."
        )
    return placed


def _counts(mosaic: Mosaic, window: Window, mask: Array, areas: dict[Tile, float | None], tally: _Tally) -> Array:
    """People per cell. Where tiles overlap the larger count holds, so that padding hides no one."""
    counts = np.full(mask.shape, np.nan)
    on_tiles = np.zeros_like(mask)
    slack = 0.0
    for tile, part, values in mosaic.layers(window):
        if (area := areas[tile]) is not None:
            row, column = np.nonzero(mask[part] & (values > 0))
            centers = np.column_stack([column + window.col_off + part[1].start, row + window.row_off + part[0].start])
            values[row, column] *= mosaic.grid.cell_areas(centers + 0.5) / area
        slack = max(slack, rounding_of(tile))
        if on_tiles[part].any():
            both = mask[part] & (values > 0) & (counts[part] > 0)
            tally.disputed += int(np.count_nonzero(~np.isclose(values[both], counts[part][both], ROUNDING, slack)))
        np.fmax(counts[part], values, out=counts[part])
        on_tiles[part] = mask[part]
    tally.add(counts, on_tiles)
    return counts


def read_population(raster: Raster, frame: Frame, region: Geometry) -> Population:
    """The inhabited cells that overlap the region."""
    placed = _on_one_grid(raster, frame, region)
    mosaic = placed.mosaic
    shape = placed.in_pixels(region)
    name = raster.name
    areas = area_per_value(raster, list(dict.fromkeys(piece.tile for piece in mosaic.pieces)))
    if mosaic.grid.crs is None and any(areas.values()):
        raise InputError(f"{name} is a density, but with no CRS its cells have no area. Give the input's with --crs.")
    if (missed := placed.missed_share(shape)) > 1e-5:
        warn(f"{name} misses {show_percent(missed, 0 if missed >= 0.1 else 1)} of the region; nobody is counted there.")
    # A cell that only touches the boundary does not overlap the region.
    inner = shape.buffer(-1e-3, quad_segs=1)
    parts, side, tally = [np.empty((0, 3))], 1, _Tally()
    for window, mask in _windows(placed, shape if inner.is_empty else inner):
        counts = _counts(mosaic, window, mask, areas, tally)
        row, column = np.nonzero(mask & (counts > 0))
        cells = np.column_stack([column + window.col_off + 0.5, row + window.row_off + 0.5, counts[row, column]])
        parts.append(_merged(cells, side) if side > 1 and len(cells) else cells)
        while sum(map(len, parts)) > MOST_INHABITED:
            side *= 2
            parts = [_merged(np.vstack(parts), side)]
    cells = np.vstack(parts)
    raster.warn_of_fills()
    if not len(cells):
        raise InputError(f"{name} has nobody in the region. Check that it holds people per cell for this place.")
    tally.report(name)
    xy = placed.view.to_input(moved(mosaic.grid.transform, cells[:, :2]))
    return Population(xy, cells[:, 2], side * math.sqrt(region.area / shape.area) * frame.scale, side > 1)
