"""A large set of points as a region where they are dense, and as single points elsewhere.

To a center, dense points are land. Searching on that is faster and smoother than on the points, and unlike on a
thinned sample, no outlier is lost.
"""

import numpy as np
from scipy.spatial import Delaunay, QhullError

from geomm._solver.geometry.outline import Outline, outline_of_edges
from geomm._solver.geometry.tiles import first_of_each, grid_keys
from geomm._types import Array

# In gaps: the points near an edge are thinned to a twelfth, and a hole is filled up to a radius of one and a half.
_FINE, _EMPTY = 12, 1.5


def _surrounded(points: Array, size: float) -> tuple[Array, Array]:
    """Each point's grid cell, and whether all eight cells around that hold points too."""
    cells = ((points - points.min(axis=0)) / size).astype(np.int64) + 1
    width = int(cells[:, 0].max()) + 2
    keys = cells[:, 0] + width * cells[:, 1]
    held, cell = np.unique(keys, return_inverse=True)
    steps = (1, -1, width, -width, width + 1, width - 1, 1 - width, -1 - width)
    return keys, np.logical_and.reduce([np.isin(held + step, held) for step in steps])[cell]


def _telling(points: Array, gap: float) -> Array:
    """One point for each cell deep within the others, and finely thinned ones toward the edges."""
    keys, is_inner = _surrounded(points, gap)
    inner, outer = points[is_inner], points[~is_inner]
    return np.vstack([inner[first_of_each(keys[is_inner])], outer[first_of_each(grid_keys(outer, gap / _FINE))]])


def solid_outline(points: Array, gap: float, curvature: float) -> tuple[Outline, float] | None:
    """The points with the holes of about `gap` between them filled in, and the area so filled."""
    points = _telling(points, gap)
    try:
        mesh = Delaunay(points)
    except QhullError:
        return None
    corners = points[mesh.simplices]
    sides = np.roll(corners, -1, axis=1) - corners
    areas = (sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    # The circle through the corners is empty, and its radius is the product of the sides over four times the area.
    is_filled = np.linalg.norm(sides, axis=2).prod(axis=1) <= 4 * areas * _EMPTY * gap
    triangle, opposite = np.nonzero(is_filled[:, None] & ~np.append(is_filled, False)[mesh.neighbors])
    starts, ends = (mesh.simplices[triangle, (opposite + step) % 3] for step in (1, 2))
    before = np.arange(len(points))
    before[ends] = starts
    # Where two patches touch, a vertex has two edges before it, and counts as a corner for both.
    pinched = np.bincount(ends, minlength=len(points)) > 1
    before[pinched] = np.flatnonzero(pinched)
    alone = np.setdiff1d(np.arange(len(points)), mesh.simplices[is_filled])
    edges = np.vstack([np.hstack([points[starts], points[ends], points[before[starts]]]), np.tile(points[alone], 3)])
    return outline_of_edges(edges, curvature), float(areas[is_filled].sum())
