"""Voronoi cells, one at a time, by clipping a box with bisectors."""

from typing import NamedTuple

import numpy as np

from geomm._solver.geometry.sphere import lift_point
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

REMEMBERED = 10


class Diagram(NamedTuple):
    """Scratch space for the cells of one layout."""

    lifted: Array  # per center: the four values of `lift_point`
    order: Array  # centers along the box's longer side
    rank: Array
    neighbors: Array  # from the last visit, ending with -1: clipping by these first shrinks a cell early
    corners: Array  # the current cell in [0], scratch in [1]: x, y, squared chord to the center
    sides: Array  # the center across the side that leaves each corner; -1 on the box
    tried: Array


def new_diagram(n: int) -> Diagram:
    return Diagram(
        np.zeros((n, 4)),
        np.arange(n),
        np.arange(n),
        np.full((n, REMEMBERED + 1), -1),
        np.zeros((2, n + 16, 3)),
        np.zeros((2, n + 16), dtype=np.int64),
        np.zeros(n, dtype=np.bool_),
    )


@helper
def _long_axis(boxes: Array) -> int:
    return 0 if boxes[1, 2] - boxes[1, 0] >= boxes[1, 3] - boxes[1, 1] else 1


@kernel
def load_centers(diagram: Diagram, centers: Array, curvature: float, boxes: Array) -> None:
    lifted, order = diagram.lifted, diagram.order
    for i in range(len(centers)):
        lifted[i, 0], lifted[i, 1], lifted[i, 2], lifted[i, 3] = lift_point(centers[i, 0], centers[i, 1], curvature)
    axis = _long_axis(boxes)
    # Insertion sort: the order hardly changes from one call to the next.
    for k in range(1, len(centers)):
        i = order[k]
        while k > 0 and lifted[order[k - 1], axis] > lifted[i, axis]:
            order[k] = order[k - 1]
            k -= 1
        order[k] = i
    for k in range(len(centers)):
        diagram.rank[order[k]] = k


@helper
def _clip(diagram: Diagram, size: int, i: int, j: int) -> int:
    """Cut off what is nearer to j than to i. Returns the new size, or -1 if nothing changed."""
    lifted, corners, sides = diagram.lifted, diagram.corners, diagram.sides
    a, b, c = lifted[j, 0] - lifted[i, 0], lifted[j, 1] - lifted[i, 1], lifted[j, 3] - lifted[i, 3]
    if a == 0.0 and b == 0.0 and c == 0.0:
        return 0 if j < i else -1
    worst = 0.0
    for v in range(size):
        worst = max(worst, a * corners[0, v, 0] + b * corners[0, v, 1] + c)
    if worst <= 0.0:
        return -1
    kept = 0
    here = a * corners[0, 0, 0] + b * corners[0, 0, 1] + c
    for v in range(size):
        w = v + 1 if v + 1 < size else 0
        x, y = corners[0, v, 0], corners[0, v, 1]
        there = a * corners[0, w, 0] + b * corners[0, w, 1] + c
        if kept + 2 > corners.shape[1]:
            break
        if here <= 0.0:
            corners[1, kept, 0], corners[1, kept, 1], corners[1, kept, 2] = x, y, corners[0, v, 2]
            sides[1, kept] = sides[0, v]
            kept += 1
        if (here <= 0.0) != (there <= 0.0):
            t = here / (here - there)
            corners[1, kept, 0] = x + t * (corners[0, w, 0] - x)
            corners[1, kept, 1] = y + t * (corners[0, w, 1] - y)
            corners[1, kept, 2] = -1.0
            sides[1, kept] = j if here <= 0.0 else sides[0, v]
            kept += 1
        here = there
    for v in range(kept):
        corners[0, v, 0], corners[0, v, 1] = corners[1, v, 0], corners[1, v, 1]
        corners[0, v, 2], sides[0, v] = corners[1, v, 2], sides[1, v]
    return kept


@helper
def _squared_reach(diagram: Diagram, size: int, i: int, curvature: float) -> float:
    """The largest squared chord from center i to its cell; fills in the corners' own."""
    lifted, corners = diagram.lifted, diagram.corners
    reach = 0.0
    for v in range(size):
        if corners[0, v, 2] < 0.0:
            x, y, z, _ = lift_point(corners[0, v, 0], corners[0, v, 1], curvature)
            corners[0, v, 2] = (x - lifted[i, 0]) ** 2 + (y - lifted[i, 1]) ** 2 + (z - lifted[i, 2]) ** 2
        reach = max(reach, corners[0, v, 2])
    # Past a quarter of the globe, the farthest point need not be a corner.
    return reach if reach * curvature < 1.9 else 1e200


@kernel
def build_cell(diagram: Diagram, i: int, curvature: float, boxes: Array) -> tuple[int, float]:
    """Leave center i's part of the box boxes[1] in diagram.corners[0]; return its size and squared reach."""
    lifted, corners, sides, neighbors = diagram.lifted, diagram.corners, diagram.sides, diagram.neighbors
    for v in range(4):
        corners[0, v, 0] = boxes[1, 2] + 1e-3 if v == 1 or v == 2 else boxes[1, 0] - 1e-3
        corners[0, v, 1] = boxes[1, 3] + 1e-3 if v >= 2 else boxes[1, 1] - 1e-3
        corners[0, v, 2], sides[0, v] = -1.0, -1
    size, known = 4, 0
    while neighbors[i, known] >= 0:
        diagram.tried[neighbors[i, known]] = True
        clipped = _clip(diagram, size, i, neighbors[i, known])
        size = size if clipped < 0 else clipped
        known += 1
    reach = _squared_reach(diagram, size, i, curvature)
    axis = _long_axis(boxes)
    # Outward in both directions at once, so that the cell closes early.
    before, after = diagram.rank[i] - 1, diagram.rank[i] + 1
    while size > 0 and (before >= 0 or after < len(lifted)):
        left = lifted[i, axis] - lifted[diagram.order[before], axis] if before >= 0 else 1e150
        right = lifted[diagram.order[after], axis] - lifted[i, axis] if after < len(lifted) else 1e150
        if min(left, right) ** 2 > 4.0 * reach:
            break
        j = diagram.order[before if left < right else after]
        before, after = before - (left < right), after + (left >= right)
        apart = (lifted[j, 0] - lifted[i, 0]) ** 2 + (lifted[j, 1] - lifted[i, 1]) ** 2
        if apart <= 4.0 * reach and not diagram.tried[j]:
            clipped = _clip(diagram, size, i, j)
            if clipped >= 0:
                size = clipped
                reach = _squared_reach(diagram, size, i, curvature)
    for k in range(known):
        diagram.tried[neighbors[i, k]] = False
    known = 0
    for v in range(size):
        if sides[0, v] >= 0 and known < REMEMBERED:
            neighbors[i, known] = sides[0, v]
            known += 1
    neighbors[i, known] = -1
    return size, reach


def cells(centers: Array, curvature: float, bounds: Array) -> list[Array]:
    """The corners of each center's cell within the bounds. A repeated center gets none."""
    diagram = new_diagram(len(centers))
    boxes = np.array([bounds, bounds], dtype=float)
    load_centers(diagram, np.array(centers, order="C"), curvature, boxes)
    return [diagram.corners[0, : build_cell(diagram, i, curvature, boxes)[0], :2].copy() for i in range(len(centers))]
