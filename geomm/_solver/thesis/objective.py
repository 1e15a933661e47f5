"""The thesis objective, pruned by tiles:

    f(C) = max_j min_i |s_j - c_i|² + M · max_i min_j |s_j - c_i|²

Bounds are computed with the same operations as distances, so the value equals the plain double loop's
to the last bit.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.geometry.tiles import split_evenly
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

_HOT = 16


class Tiles(NamedTuple):
    points: Array  # (tile, axis, point)
    boxes: Array  # (6, tile): the low and the high corner


class Objective(NamedTuple):
    demand: Tiles
    anchors: Tiles  # the points that the penalty pulls toward
    hints: Array  # on a grid over the anchors: an anchor nearby
    grid: Array  # its origin and cells per unit
    fixed: Array
    dimensions: int


class Workspace(NamedTuple):
    centers: Array  # (center, 4): x, y, z, and a bound on the squared distance to the anchors
    hot: Array  # (1, axis, point): the points that were farthest lately
    squares: Array
    bounds: Array
    turn: Array


def _in_space(points: Array) -> Array:
    return np.pad(np.asarray(points, dtype=float), ((0, 0), (0, 3 - points.shape[1])))


def _tiles(points: Array) -> Tiles:
    leaves = split_evenly(points, int(np.clip(len(points) / 100, 32, 32 + 2 * np.sqrt(len(points))))) % len(points)
    # Whole vector registers: the last point is repeated.
    leaves = np.pad(leaves, ((0, 0), (0, -leaves.shape[1] % 16)), mode="edge")
    grouped = np.ascontiguousarray(_in_space(points)[leaves].transpose(0, 2, 1))
    return Tiles(grouped, np.ascontiguousarray(np.hstack([grouped.min(axis=2), grouped.max(axis=2)]).T))


def new_objective(points: Array, fixed: Array, anchors: Array | None = None, hinted: int = 200) -> Objective:
    demand = _tiles(points)
    pulls = points if anchors is None else anchors
    side = min(hinted, int(2 * np.sqrt(len(pulls))) + 1)
    low = pulls[:, :2].min(axis=0)
    size = np.maximum(np.ptp(pulls[:, :2], axis=0), 1e-12)
    nodes = low + (np.indices((side, side)).reshape(2, -1).T + 0.5) * size / side
    nearby = cKDTree(pulls[:, :2]).query(nodes, eps=0.05)[1]
    hints = _in_space(pulls[nearby]).reshape(side, side, 3)
    anchor_tiles = demand if anchors is None else _tiles(anchors)
    return Objective(demand, anchor_tiles, hints, np.append(low, side / size), _in_space(fixed), points.shape[1])


def with_demand(objective: Objective, points: Array) -> Objective:
    """The same penalty, for other demand."""
    return objective._replace(demand=_tiles(points))


def new_workspace(objective: Objective, n: int) -> Workspace:
    centers = np.zeros((len(objective.fixed) + n, 4))
    centers[: len(objective.fixed), :3] = objective.fixed
    shapes = np.maximum(objective.demand.points.shape, objective.anchors.points.shape)
    hot = objective.demand.points[:1, :, :_HOT].copy()
    return Workspace(centers, hot, np.empty(shapes[2]), np.empty(shapes[0]), np.zeros(1, dtype=np.int64))


@helper
def _lower_squares(points: Array, tile: int, x: float, y: float, z: float, solid: bool, squares: Array) -> None:
    for p in range(points.shape[2]):
        square = (points[tile, 0, p] - x) ** 2 + (points[tile, 1, p] - y) ** 2
        if solid:
            square += (points[tile, 2, p] - z) ** 2
        squares[p] = square if square < squares[p] else squares[p]


@helper
def _square_to_box(boxes: Array, tile: int, x: float, y: float, z: float) -> float:
    dx = max(max(boxes[0, tile] - x, x - boxes[3, tile]), 0.0)
    dy = max(max(boxes[1, tile] - y, y - boxes[4, tile]), 0.0)
    dz = max(max(boxes[2, tile] - z, z - boxes[5, tile]), 0.0)
    return dx * dx + dy * dy + dz * dz


@helper
def _straying(objective: Objective, space: Workspace) -> float:
    """The largest squared distance from a free center to its nearest anchor."""
    centers, hints, grid = space.centers, objective.hints, objective.grid
    points, boxes = objective.anchors
    first, last = len(objective.fixed), len(hints) - 1.0
    for i in range(first, len(centers)):
        x, y, z = centers[i, 0], centers[i, 1], centers[i, 2]
        u = int(min(max((x - grid[0]) * grid[2], 0.0), last))
        v = int(min(max((y - grid[1]) * grid[3], 0.0), last))
        centers[i, 3] = (hints[u, v, 0] - x) ** 2 + (hints[u, v, 1] - y) ** 2 + (hints[u, v, 2] - z) ** 2
    worst = 0.0
    while True:
        i = first
        for other in range(first, len(centers)):
            if centers[other, 3] > centers[i, 3]:
                i = other
        x, y, z, least = centers[i, 0], centers[i, 1], centers[i, 2], centers[i, 3]
        if not least > worst:
            return worst
        for tile in range(len(points)):
            space.bounds[tile] = _square_to_box(boxes, tile, x, y, z)
        for tile in range(len(points)):
            if space.bounds[tile] < least:
                for p in range(points.shape[2]):
                    square = (points[tile, 0, p] - x) ** 2 + (points[tile, 1, p] - y) ** 2
                    least = min(least, square + (points[tile, 2, p] - z) ** 2)
        worst, centers[i, 3] = max(worst, least), 0.0


@helper
def _farthest_in_tile(
    points: Array, boxes: Array, tile: int, space: Workspace, bound: float, worst: float, solid: bool
) -> int:
    """The point of the tile that is farthest from the centers, if beyond `worst`; space.squares has its square."""
    centers, squares = space.centers, space.squares
    for p in range(points.shape[2]):
        squares[p] = np.inf
    for i in range(len(centers)):
        x, y, z = centers[i, 0], centers[i, 1], centers[i, 2]
        if _square_to_box(boxes, tile, x, y, z) <= bound:
            _lower_squares(points, tile, x, y, z, solid, squares)
    # A count vectorizes where a maximum does not, and most tiles have no point beyond the worst so far.
    beyond = 0
    for p in range(points.shape[2]):
        beyond += squares[p] > worst
    farthest = 0
    for p in range(points.shape[2] if beyond else 0):
        if squares[p] > worst:
            farthest, worst = p, squares[p]
    return farthest


@kernel
def evaluate(objective: Objective, space: Workspace, layout: Array, penalty: float, cutoff: float) -> float:
    """f at the flat layout, or just some value above `cutoff` if f is above it."""
    centers, bounds = space.centers, space.bounds
    points, boxes = objective.demand
    dimensions, first = objective.dimensions, len(objective.fixed)
    solid = dimensions == 3
    for i in range(len(centers) - first):
        centers[first + i, 0], centers[first + i, 1] = layout[dimensions * i], layout[dimensions * i + 1]
        centers[first + i, 2] = layout[dimensions * i + 2] if solid else 0.0
    worst = space.squares[_farthest_in_tile(space.hot, boxes, 0, space, np.inf, 0.0, solid)]
    if worst > cutoff:
        return worst
    straying = penalty * _straying(objective, space) if penalty > 0.0 else 0.0
    if worst + straying > cutoff:
        return worst + straying
    for tile in range(len(points)):
        bounds[tile] = np.inf
    for i in range(len(centers)):
        x, y, z = centers[i, 0], centers[i, 1], centers[i, 2]
        for tile in range(len(points)):
            square = max(x - boxes[0, tile], boxes[3, tile] - x) ** 2
            square += max(y - boxes[1, tile], boxes[4, tile] - y) ** 2
            if solid:
                square += max(z - boxes[2, tile], boxes[5, tile] - z) ** 2
            bounds[tile] = square if square < bounds[tile] else bounds[tile]
    worst_tile, worst_point = -1, 0
    for tile in range(len(points)):
        if bounds[tile] > worst:
            point = _farthest_in_tile(points, boxes, tile, space, bounds[tile], worst, solid)
            if space.squares[point] > worst:
                worst, worst_tile, worst_point = space.squares[point], tile, point
                if worst + straying > cutoff:
                    break
    if worst_tile >= 0:
        space.turn[0] = (space.turn[0] + 1) % _HOT
        for axis in range(3):
            space.hot[0, axis, space.turn[0]] = points[worst_tile, axis, worst_point]
    return worst + straying
