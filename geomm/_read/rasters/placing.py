"""Laying a raster's tiles under a part of the frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyproj
import shapely

from geomm._errors import InputError, listing, warn
from geomm._geo.crs import Reprojection, is_lonlat
from geomm._geo.frames import Frame
from geomm._geo.lonlat import wrap
from geomm._geo.polygons import Geometry, only_polygons, valid
from geomm._geo.shapes import outlet
from geomm._read.rasters.grid import Grid, is_same_crs, moved
from geomm._read.rasters.mosaic import Mosaic, Piece
from geomm._read.rasters.opener import Raster
from geomm._types import Array

# An outline is cut into this many edges to follow its bend into another CRS.
_OUTLINE_EDGES = 256


def no_overlap(raster: Raster) -> InputError:
    return InputError(
        f"{raster.name} does not overlap the input. Check that both are of the same place, and their CRS; "
        "FILE::crs= sets a raster's."
    )


def whole_pieces(raster: Raster, frame: Frame) -> list[Piece]:
    """Each tile, in its own CRS or else the input's."""
    bare = [tile.name for tile in raster.tiles if tile.grid.crs is None and tile.source.spec.crs is None]
    if bare and frame.crs is not None:
        warn(f"{listing(bare, 3)} has no CRS: taken to be in the input's. Set another with FILE::crs=.")
    pieces = []
    for tile in raster.tiles:
        crs = tile.grid.crs
        if crs is not None and frame.crs is None:
            raise InputError(f"{tile.name} is in {crs.name}, but the input has no CRS. Give the input's with --crs.")
        pieces.append(Piece(tile, replace(tile.grid, crs=frame.crs) if crs is None else tile.grid))
    return pieces


class View:
    """The frame in one CRS. Longitudes run from `west`: by default, half a turn before the frame's middle."""

    def __init__(self, frame: Frame, crs: pyproj.CRS | None, west: float | None = None) -> None:
        self.frame, self.crs, self.west = frame, crs, west
        self.from_input = None if crs is None else Reprojection(frame.crs, crs)
        if west is None and self.from_input is not None and is_lonlat(crs):
            self.west = float(self.from_input(frame.from_frame(np.zeros((1, 2))))[0, 0]) - 180
        self.shape = outlet(frame, crs, self.west)

    def to_input(self, xy: Array) -> Array:
        return self.frame.counted_alike(xy if self.from_input is None else self.from_input(xy, "INVERSE"))

    def taken_from(self, shape: Geometry, crs: pyproj.CRS | None) -> Geometry:
        """A shape near the frame, from another CRS."""
        if is_same_crs(crs, self.crs):
            return shape
        convert = Reprojection(crs, self.crs)

        def carried(xy: Array) -> Array:
            xy = convert(xy)
            return xy if self.west is None else np.column_stack([wrap(xy[:, 0], self.west), xy[:, 1]])

        return valid(shapely.transform(shapely.segmentize(shape, shape.length / _OUTLINE_EDGES), carried))


@dataclass(frozen=True, eq=False)
class Placed:
    """A mosaic of the tiles that meet an area."""

    raster: Raster
    view: View
    mosaic: Mosaic
    reached: dict[Piece, Geometry]  # each piece's part of the area's box, in its own CRS

    def _pixels_of(self, shape: Geometry) -> Geometry:
        inverse = ~self.mosaic.grid.transform
        return valid(shapely.transform(shape, lambda xy: moved(inverse, xy)))

    def in_pixels(self, geometry: Geometry) -> Geometry:
        """From the frame to (column, row)."""
        return self._pixels_of(self.view.shape(geometry))

    def extent(self) -> Geometry:
        """Where there are tiles, in pixels."""
        parts = []
        for piece, offset in self.mosaic.offsets.items():
            if offset is None:
                parts.append(self._pixels_of(self.view.taken_from(self.reached[piece], piece.grid.crs)))
            else:
                parts.append(shapely.box(*offset, offset[0] + piece.grid.width, offset[1] + piece.grid.height))
        return shapely.union_all(parts)

    def missed_share(self, shape: Geometry) -> float:
        """How much of a shape in pixels is off the raster; all of it is an error."""
        on_raster = shapely.intersection(shape, self.extent())
        if on_raster.area == 0:
            raise no_overlap(self.raster)
        return 1 - on_raster.area / shape.area


def _turns(grid: Grid, shape: Geometry) -> Sequence[int]:
    """The turns of longitude at which the grid can meet the shape."""
    if not is_lonlat(grid.crs):
        return [0]
    left, _, right, _ = grid.outline.bounds
    west, _, east, _ = shape.bounds
    return range(math.ceil((west - right) / 360), math.floor((east - left) / 360) + 1)


def place(raster: Raster, pieces: Sequence[Piece], frame: Frame, area: Geometry, west: float | None = None) -> Placed:
    """On the grid of the first piece that meets the area. With `west`, the world is cut there and no tile moves."""
    views = {crs: View(frame, crs, west) for crs in {piece.grid.crs for piece in pieces}}
    shapes = {crs: view.shape(area) for crs, view in views.items()}
    shapely.prepare(list(shapes.values()))
    reached = {}
    for piece in pieces:
        shape = shapes[piece.grid.crs]
        if shape.is_empty:
            continue
        for turns in _turns(piece.grid, shape) if west is None else [0]:
            grid = piece.grid.turned(turns)
            if shape.intersects(grid.outline) and not shape.touches(grid.outline):
                boxes = shapely.envelope(shapely.get_parts(shape))
                part = shapely.intersection(grid.outline, shapely.union_all(boxes))
                reached[Piece(piece.tile, grid)] = only_polygons(part)
    if not reached:
        raise no_overlap(raster)
    grid = next(iter(reached)).grid
    return Placed(raster, views[grid.crs], Mosaic(grid, list(reached)), reached)
