"""Tiles on one grid, which has no edges: its pixels may be negative."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyproj
from rasterio.windows import Window

from geomm._geo.crs import Reprojection
from geomm._read.rasters.grid import Grid, is_same_crs, moved
from geomm._read.rasters.sampling import Reader, interpolated
from geomm._read.rasters.tiles import Tile
from geomm._types import Array

# Windows of this side keep memory small and the work per call large.
BLOCK = 1024

Slices = tuple[slice, slice]


@dataclass(frozen=True, eq=False)
class Piece:
    """A tile, in the CRS and at the turn of longitude where it is needed. A global tile may give two pieces."""

    tile: Tile
    grid: Grid


@dataclass(frozen=True, eq=False)
class Mosaic:
    grid: Grid
    pieces: Sequence[Piece]

    @cached_property
    def offsets(self) -> dict[Piece, tuple[int, int] | None]:
        """Where each piece starts; None if its cells are not the grid's."""
        return {piece: piece.grid.offset_in(self.grid) for piece in self.pieces}

    @property
    def misfits(self) -> list[Piece]:
        return [piece for piece, offset in self.offsets.items() if offset is None]

    @cached_property
    def _conversions(self) -> dict[pyproj.CRS | None, Reprojection]:
        others = {piece.grid.crs for piece in self.misfits if not is_same_crs(piece.grid.crs, self.grid.crs)}
        return {crs: Reprojection(self.grid.crs, crs) for crs in others}

    def _overlap(self, piece: Piece, window: Window) -> tuple[Window, Slices] | None:
        """What a fitting piece shares with the window: in its own pixels, and in the window's."""
        offset = self.offsets[piece]
        assert offset is not None
        column, row = offset[0] - window.col_off, offset[1] - window.row_off
        left = max(column, 0)
        right = min(column + piece.grid.width, window.width)
        top = max(row, 0)
        bottom = min(row + piece.grid.height, window.height)
        if left >= right or top >= bottom:
            return None
        return Window(left - column, top - row, right - left, bottom - top), (slice(top, bottom), slice(left, right))

    def layers(self, window: Window) -> Iterator[tuple[Tile, Slices, Array]]:
        """Each tile's own values in the window, never resampled. There must be no misfits."""
        for piece in self.pieces:
            if (overlap := self._overlap(piece, window)) is not None:
                yield piece.tile, overlap[1], piece.tile.read(overlap[0])

    def _in_crs_of(self, piece: Piece, pixels: Array) -> Array:
        xy = moved(self.grid.transform, pixels)
        convert = self._conversions.get(piece.grid.crs)
        return xy if convert is None else convert.lenient(xy)

    def _may_meet(self, piece: Piece, window: Window) -> bool:
        """A quick test on a few of the window's points, with a margin for the bends between them."""
        steps = np.stack(np.meshgrid(*[np.linspace(-0.05, 1.05, 9)] * 2), axis=-1).reshape(-1, 2)
        spots = steps * [window.width, window.height] + [window.col_off, window.row_off]
        pixels = piece.grid.pixels(self._in_crs_of(piece, spots))
        size = [piece.grid.width, piece.grid.height]
        return not ((pixels < 0).all(axis=0) | (pixels > size).all(axis=0)).any()

    def _resample_into(self, values: Array, piece: Piece, window: Window, read: Reader) -> None:
        row, column = np.nonzero(np.isnan(values))
        centers = np.column_stack([column + window.col_off + 0.5, row + window.row_off + 0.5])
        pixels = piece.grid.pixels(self._in_crs_of(piece, centers))
        if (inside := piece.grid.holds(pixels)).any():
            values[row[inside], column[inside]] = interpolated(piece.tile, pixels[inside], read)

    def read(self, window: Window, read: Reader = Tile.read) -> Array:
        """Each cell from the first piece that has a value for it. Misfits are interpolated, which counts cannot be."""
        values = np.full((window.height, window.width), np.nan)
        for piece, offset in self.offsets.items():
            if offset is None:
                if self._may_meet(piece, window):
                    self._resample_into(values, piece, window, read)
            elif (overlap := self._overlap(piece, window)) is not None:
                part = values[overlap[1]]
                np.copyto(part, read(piece.tile, overlap[0], None), where=np.isnan(part))
        return values


def blocks(left: int, top: int, right: int, bottom: int, side: int) -> Iterator[Window]:
    for row in range(top, bottom, side):
        for column in range(left, right, side):
            yield Window(column, row, min(side, right - column), min(side, bottom - row))
