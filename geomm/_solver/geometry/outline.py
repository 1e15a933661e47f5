"""The edges of a polygon, or a set of points, in a bounding-volume tree."""

import math
from typing import NamedTuple

import numpy as np

from geomm._solver.geometry.sphere import lift
from geomm._solver.geometry.tiles import split_evenly
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

# Centers are held this far inside a boundary, so that rounding cannot put them outside.
INSET = 1e-11


class Outline(NamedTuple):
    """Node 1 is the root, node i has children 2i and 2i + 1, and the second half are leaves.

    A point is an edge of zero length.
    """

    edges: Array  # start, end and the vertex before the start; the interior is on the left
    ends: Array  # lifted start and end
    leaf_starts: Array
    boxes: Array  # per node: x min, y min, x max, y max
    balls: Array  # per node: lifted middle and radius
    depths: Array  # on a grid over the root box: distance to the boundary, negative outside
    solid: bool


def outline_of_rings(vertices: Array, ring_ids: Array, curvature: float) -> Outline:
    """From closed rings, laid end to end."""
    starts = np.flatnonzero(ring_ids[:-1] == ring_ids[1:])
    before = starts - 1
    opening = np.flatnonzero(np.diff(ring_ids[starts], prepend=-1))
    before[opening] = starts[np.append(opening[1:], len(starts)) - 1]
    return outline_of_edges(np.hstack([vertices[starts], vertices[starts + 1], vertices[before]]), curvature)


def outline_of_edges(edges: Array, curvature: float) -> Outline:
    """From rows as in `Outline.edges`, in any order."""
    side = int(np.clip(4 * math.sqrt(len(edges)), 48, 96))
    outline = _build(edges, curvature, np.empty((side, side)), solid=True)
    _fill_depths(outline)
    return outline


def outline_of_points(points: Array, curvature: float) -> Outline:
    return _build(np.tile(points, 3), curvature, np.zeros((1, 1)), solid=False)


def _build(edges: Array, curvature: float, depths: Array, solid: bool) -> Outline:
    padded = split_evenly(edges[:, :2] + edges[:, 2:4], 6)
    real = padded < len(edges)
    leaves = len(padded)
    # Laid out as (corner, leaf, axis), since numpy reduces quickly only over an outer axis.
    members = np.ascontiguousarray(padded.T % len(edges))
    corners = np.concatenate([edges[:, k : k + 2][members] for k in ((0, 2) if solid else (0,))])
    lifted = lift(corners.reshape(-1, 2), curvature).reshape(-1, leaves, 3)
    boxes, balls = np.zeros((2, 2 * leaves, 4))
    boxes[leaves:] = np.hstack([corners.min(axis=0), corners.max(axis=0)])
    low, high = lifted.min(axis=0), lifted.max(axis=0)
    balls[leaves:, :3] = (low + high) / 2
    lifted -= balls[leaves:, :3]
    balls[leaves:, 3] = np.sqrt(np.einsum("ijk,ijk->ij", lifted, lifted).max(axis=0))
    edges = edges[padded[real]]
    ends = lift(edges[:, :4].reshape(-1, 2), curvature).reshape(-1, 6)
    level = leaves // 2
    while level:
        nodes, below = slice(level, 2 * level), slice(2 * level, 4 * level)
        pairs, children = boxes[below].reshape(level, 2, 4), balls[below].reshape(level, 2, 4)
        boxes[nodes] = np.hstack([pairs[:, :, :2].min(axis=1), pairs[:, :, 2:].max(axis=1)])
        low, high = np.minimum(low[::2], low[1::2]), np.maximum(high[::2], high[1::2])
        balls[nodes, :3] = (low + high) / 2
        around = np.linalg.norm(children[:, :, :3] - balls[nodes, None, :3], axis=2) + children[:, :, 3]
        balls[nodes, 3] = np.minimum(around.max(axis=1), np.linalg.norm(high - low, axis=1) / 2)
        level //= 2
    balls[:, 3] += 1e-13
    leaf_starts = np.concatenate([[0], np.cumsum(real.sum(axis=1))])
    return Outline(edges, ends, leaf_starts, boxes, balls, depths, solid)


@helper
def next_node(node: int) -> int:
    """The node after this one's subtree, or 0 at the end: a walk that needs no stack."""
    while node & 1:
        node >>= 1
    return node + 1 if node else 0


@helper
def _crossings_are_odd(outline: Outline, x: float, y: float) -> bool:
    edges, boxes = outline.edges, outline.boxes
    leaves = len(boxes) // 2
    odd = False
    node = 1
    while node:
        if boxes[node, 1] <= y <= boxes[node, 3] and x <= boxes[node, 2]:
            if node < leaves:
                node *= 2
                continue
            for e in range(outline.leaf_starts[node - leaves], outline.leaf_starts[node - leaves + 1]):
                ax, ay, bx, by = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
                if (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay):
                    odd = not odd
        node = next_node(node)
    return odd


@helper
def depth_range(outline: Outline, x: float, y: float) -> tuple[float, float]:
    """The depth at the nearest grid point, and how far the depth at (x, y) can differ from it."""
    boxes, side = outline.boxes, len(outline.depths)
    width, height = (boxes[1, 2] - boxes[1, 0]) / side, (boxes[1, 3] - boxes[1, 1]) / side
    column = int(min(max((x - boxes[1, 0]) / (width + 1e-300), 0.0), side - 1.0))
    row = int(min(max((y - boxes[1, 1]) / (height + 1e-300), 0.0), side - 1.0))
    dx, dy = x - boxes[1, 0] - (column + 0.5) * width, y - boxes[1, 1] - (row + 0.5) * height
    return outline.depths[row, column], math.sqrt(dx * dx + dy * dy) + 1e-12


@helper
def contains(outline: Outline, x: float, y: float) -> bool:
    depth, doubt = depth_range(outline, x, y)
    if abs(depth) > doubt:
        return depth > 0.0
    return _crossings_are_odd(outline, x, y)


@helper
def nearest_edge(
    outline: Outline, x: float, y: float, reach: float, walls: Array, first: int, last: int
) -> tuple[int, float, float]:
    """The nearest edge within reach (or -1), the position along it from 0 to 1, and its distance.

    Edges wholly behind one of walls[first:last] (inward normal, clearance) do not count.
    """
    edges, boxes = outline.edges, outline.boxes
    leaves = len(boxes) // 2
    found, position, least = -1, 0.0, reach * reach
    node = 1
    while node:
        dx = max(max(boxes[node, 0] - x, x - boxes[node, 2]), 0.0)
        dy = max(max(boxes[node, 1] - y, y - boxes[node, 3]), 0.0)
        if dx * dx + dy * dy <= least:
            if node < leaves:
                node *= 2
                continue
            for e in range(outline.leaf_starts[node - leaves], outline.leaf_starts[node - leaves + 1]):
                ax, ay = edges[e, 0] - x, edges[e, 1] - y
                ux, uy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
                t = min(max(-(ax * ux + ay * uy) / (ux * ux + uy * uy + 1e-300), 0.0), 1.0)
                squared = (ax + t * ux) ** 2 + (ay + t * uy) ** 2
                if squared >= least:
                    continue
                hidden = False
                for w in range(first, last):
                    ahead = walls[w, 0] * ax + walls[w, 1] * ay + walls[w, 2]
                    hidden |= max(ahead, ahead + walls[w, 0] * ux + walls[w, 1] * uy) < 0.1 * INSET
                if not hidden:
                    found, position, least = e, t, squared
        node = next_node(node)
    return found, position, math.sqrt(least)


@kernel
def _fill_depths(outline: Outline) -> None:
    boxes, side = outline.boxes, len(outline.depths)
    width, height = (boxes[1, 2] - boxes[1, 0]) / side, (boxes[1, 3] - boxes[1, 1]) / side
    for row in range(side):
        y = boxes[1, 1] + (row + 0.5) * height
        distance, inside = 1e100, False
        for column in range(side):
            x = boxes[1, 0] + (column + 0.5) * width
            same_side = column > 0 and distance > 1.01 * width
            distance = nearest_edge(outline, x, y, distance + 1.01 * width + 1e-12, boxes, 0, 0)[2]
            if not same_side:
                inside = _crossings_are_odd(outline, x, y)
            outline.depths[row, column] = distance if inside else -distance


@kernel
def move_inside(outline: Outline, centers: Array, chosen: Array, count: int) -> None:
    """Move each of centers[chosen[:count]] that is outside to the nearest point inside."""
    edges = outline.edges
    for k in range(count):
        i = chosen[k]
        x, y = centers[i, 0], centers[i, 1]
        if contains(outline, x, y):
            continue
        depth, doubt = depth_range(outline, x, y)
        e, t, _ = nearest_edge(outline, x, y, (abs(depth) + doubt) * 1.001, edges, 0, 0)
        if e < 0:
            continue
        ux, uy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
        length = math.sqrt(ux * ux + uy * uy) + 1e-300
        # Keeping off the ends puts the inset point inside all but the sharpest corners.
        margin = min(0.5, 100 * INSET / length)
        t = min(max(t, margin), 1.0 - margin)
        centers[i, 0] = edges[e, 0] + t * ux - INSET * uy / length
        centers[i, 1] = edges[e, 1] + t * uy + INSET * ux / length


WALLS_PER_CENTER = 5


@kernel
def find_walls(
    outline: Outline, centers: Array, chosen: Array, count: int, reach: float, walls: Array, owners: Array
) -> int:
    """Fence each chosen center into a convex patch of the polygon, and return the number of walls.

    A wall (nx, ny, clearance) allows the steps s with n·s ≥ -clearance.
    """
    edges = outline.edges
    total = 0
    for k in range(count):
        i = chosen[k]
        x, y = centers[i, 0], centers[i, 1]
        depth, doubt = depth_range(outline, x, y)
        if depth - doubt > reach:
            continue
        first = total
        while total < first + WALLS_PER_CENTER:
            e, t, distance = nearest_edge(outline, x, y, reach, walls, first, total)
            if e < 0:
                break
            ux, uy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
            nx, ny = x - edges[e, 0] - t * ux, y - edges[e, 1] - t * uy
            if distance < 0.5 * INSET or (0.0 < t < 1.0 and distance < 1e-6):
                nx, ny = -uy, ux
            length = math.sqrt(nx * nx + ny * ny) + 1e-300
            walls[total, 0], walls[total, 1], walls[total, 2] = nx / length, ny / length, distance
            owners[total] = i
            total += 1
    return total


@kernel
def mark_inside(outline: Outline, points: Array, inside: Array) -> None:
    for p in range(len(points)):
        inside[p] = contains(outline, points[p, 0], points[p, 1])


def holds(outline: Outline, points: Array) -> Array:
    """Which of the points lie inside."""
    inside = np.empty(len(points), dtype=np.bool_)
    mark_inside(outline, np.ascontiguousarray(points), inside)
    return inside
