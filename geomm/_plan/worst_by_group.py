"""The worst distance in each group, where a plan serves all that lies between its sample's points too."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geomm._geo.polygons import Geometry, only_polygons, overlay, polygon_parts, single_parts
from geomm._geo.shapes import many_into_frame
from geomm._plan.grouping import Grouping, polygons_at
from geomm._plan.record import Record
from geomm._types import Array

# Of an area.
_ROUNDING = 1e-6


def _shapes(record: Record, grouping: Grouping) -> tuple[Array, Array]:
    """Single polygons in the frame that are near the land, and their codes."""
    assert grouping.polygons is not None and grouping.codes is not None
    radius = 1.1 * float(np.linalg.norm(shapely.get_coordinates(record.land.envelope), axis=1).max())
    shapes, sources = many_into_frame(record.frame, grouping.polygons, grouping.crs, radius)
    return shapes, grouping.codes[sources]


def _without_earlier(shapes: Array, codes: Array, overlaps: tuple[tuple[int, int], ...]) -> Array:
    """Where groups overlap, the land is the first polygon's."""
    left, tree = shapes.copy(), shapely.STRtree(shapes)
    for pair in overlaps:
        own = np.flatnonzero(np.isin(codes, pair))
        one, other = tree.query(shapes[own])
        for later, earlier in zip(own[one], other, strict=True):
            if earlier < later and {codes[earlier], codes[later]} == set(pair):
                left[later] = only_polygons(shapely.difference(left[later], shapes[earlier]))
    return left


def _uncovered(cells: Array, pieces: Array, cell: Array) -> list[Geometry]:
    """What the pieces leave of their cells. Most cells are covered, which their areas tell at little cost."""
    is_short = np.bincount(cell, shapely.area(pieces), len(cells)) < shapely.area(cells) * (1 - _ROUNDING)
    return [
        shapely.difference(cells[k], shapely.union_all(polygon_parts(pieces[cell == k])))
        if (cell == k).any()
        else cells[k]
        for k in np.flatnonzero(is_short)
    ]


def exact_worst(record: Record, grouping: Grouping) -> Array:
    """In a straight line to the nearest center; NaN for a group with none of the land.

    The farthest point of a piece of one center's service area is one of the piece's corners.
    """
    assert record.cells is not None
    shapes, codes = _shapes(record, grouping)
    cells = single_parts(record.cells)[0]
    shapes = _without_earlier(shapes, codes, grouping.overlaps)
    pieces, shape, cell = overlay(shapes, cells)
    codes = codes[shape]
    if grouping.column is None:
        rest = np.array(_uncovered(cells, pieces, cell), dtype=object)
        pieces, codes = np.append(pieces, rest), np.append(codes, np.full(len(rest), grouping.nowhere))
    pieces, sources = single_parts(pieces)
    # A district that only borders on the land shares a thread with it, which the frame's tolerance may give a width.
    is_land = shapely.area(pieces) > 2 * record.frame.tolerance * shapely.length(pieces)
    corners, piece = shapely.get_coordinates(pieces[is_land], return_index=True)
    worst = np.full(grouping.nowhere + 1, np.nan)
    if len(corners):
        distances = record.frame.nearest(record.xy, record.frame.from_frame(corners))[0]
        np.fmax.at(worst, codes[sources[is_land][piece]], np.minimum(distances, record.summary.radius))
    return worst


def with_farthest(record: Record, grouping: Grouping, worst: Array, xy: Array, points: Array, codes: Array) -> Array:
    """With each center's own farthest point, so that the worst of all is the plan's radius.

    That point is often on an edge. If no group with demand holds it, it goes with the nearest of the members.
    """
    assert grouping.codes is not None
    figures = record.figures[record.figures["radius"] > 0]
    far = figures[["far_x", "far_y"]].to_numpy()
    owners = np.append(grouping.codes, grouping.nowhere)[polygons_at(record, grouping, far)]
    nearest = cKDTree(record.frame.to_frame(xy[points])).query(record.frame.to_frame(far))[1]
    worst = worst.copy()
    np.fmax.at(worst, np.where(np.isnan(worst[owners]), codes[nearest], owners), figures["radius"].to_numpy())
    return worst
