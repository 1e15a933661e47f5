"""The critical points of a layout: where the distance to the nearest center can peak.

They are the polygon's vertices, the crossings of its boundary with Voronoi edges, and the Voronoi
vertices inside it. Each depends on at most three centers.
"""

import math
from typing import NamedTuple

import numpy as np

from geomm._solver.geometry.outline import Outline, contains, next_node
from geomm._solver.geometry.sphere import lift_point
from geomm._solver.geometry.voronoi import Diagram, build_cell, load_centers, new_diagram
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

# Which points to report.
PEAKS = 0  # local maxima, once each
RIVALS = 1  # also those that a small step could turn into one
EVERY = 2  # all, once for each cell that they touch

# Beyond this many boundary points in a cell, only the farthest in each direction is kept.
_UNTHINNED = (200, 24, 200)
_DIRECTIONS = 80
_CELL_ROWS = 300


class Survey(NamedTuple):
    """Critical points, a row each, and the scratch space that finds them."""

    diagram: Diagram
    distances: Array
    spots: Array  # x, y, and the direction of the edge for a crossing
    owners: Array  # three centers; the first is the cell, and unused places repeat it
    slopes: Array  # gradient of the distance in each owner's x and y
    bearings: Array  # unit vector from the cell's center
    planes: Array  # the current cell's bisectors: a, b, c in the plane; z part and length in space
    radii: Array  # per center
    active: Array  # per center: whether its cell is surveyed
    work: Array  # a count of operations that stands in for time, and the number of surveys


def new_survey(n: int) -> Survey:
    rows = min(_CELL_ROWS * (n + 2), 30 * n + 200_000)
    return Survey(
        new_diagram(n),
        np.empty(rows),
        np.empty((rows, 4)),
        np.empty((rows, 3), dtype=np.int64),
        np.empty((rows, 6)),
        np.empty((rows, 2)),
        np.empty((n + 16, 5)),
        np.zeros(n),
        np.ones(n, dtype=np.bool_),
        np.zeros(2, dtype=np.int64),
    )


@helper
def _record(
    found: Survey, row: int, distance: float, x: float, y: float, ux: float, uy: float,
    i: int, j: int, k: int, curvature: float,
) -> float:  # fmt: skip
    """Write a row with its gradient, and return the least of the owners' multipliers.

    The multipliers sum to 1 and cancel the owners' pulls on the point: in every direction at a
    Voronoi vertex, along the edge (ux, uy) at a crossing. At a local maximum none is negative.
    """
    lifted = found.diagram.lifted
    px, py, _, _ = lift_point(x, y, curvature)
    cosine = 1.0 - 0.5 * curvature * distance * distance
    ix, iy = cosine * px - lifted[i, 0], cosine * py - lifted[i, 1]
    jx, jy = cosine * px - lifted[j, 0], cosine * py - lifted[j, 1]
    kx, ky = cosine * px - lifted[k, 0], cosine * py - lifted[k, 1]
    wi, wj, wk = 1.0, 0.0, 0.0
    if k != i:
        wi, wj, wk = jx * ky - jy * kx, kx * iy - ky * ix, ix * jy - iy * jx
    elif j != i:
        wi, wj = -(jx * ux + jy * uy), ix * ux + iy * uy
    total = wi + wj + wk
    if total == 0.0:
        wi, wj, wk, total = 1.0, 0.0, 0.0, 1.0
    found.distances[row] = distance
    found.spots[row, 0], found.spots[row, 1], found.spots[row, 2], found.spots[row, 3] = x, y, ux, uy
    found.owners[row, 0], found.owners[row, 1], found.owners[row, 2] = i, j, k
    for place in range(3):
        owner = found.owners[row, place]
        weight = (wi, wj, wk)[place]
        scale = weight * (1.0 + curvature * lifted[owner, 3]) / (total * distance + 1e-300)
        found.slopes[row, 2 * place] = scale * (cosine * lifted[owner, 0] - px)
        found.slopes[row, 2 * place + 1] = scale * (cosine * lifted[owner, 1] - py)
    return min(min(wi / total, wj / total), wk / total)


@helper
def _thin_in(found: Survey, first: int, count: int, unthinned: int) -> int:
    """Keep row `count`, or let it compete with the row in the nearest direction. Returns the new count."""
    bearings, i = found.bearings, found.owners[count, 0]
    px, py = found.slopes[count, 0], found.slopes[count, 1]
    length = math.sqrt(px * px + py * py) + 1e-300
    px, py = px / length, py / length
    bearings[count, 0], bearings[count, 1] = px, py
    if count - first < unthinned:
        return count + 1
    rival, closest = first, -2.0
    for row in range(first, count):
        alike = px * bearings[row, 0] + py * bearings[row, 1]
        if alike > closest or (alike == closest and found.owners[row, 1] == i):
            rival, closest = row, alike
    found.work[0] += (count - first) // 4
    if closest < 0.9965 and count - first < unthinned + _DIRECTIONS:
        return count + 1
    if found.distances[count] > found.distances[rival]:
        found.distances[rival] = found.distances[count]
        for c in range(6):
            found.slopes[rival, c] = found.slopes[count, c]
            found.spots[rival, c % 4] = found.spots[count, c % 4]
            found.owners[rival, c % 3] = found.owners[count, c % 3]
            bearings[rival, c % 2] = bearings[count, c % 2]
    return count


@helper
def _is_vertex_wanted(edges: Array, e: int, slope_x: float, slope_y: float, mode: int) -> bool:
    ux, uy = edges[e, 2] - edges[e, 0], edges[e, 3] - edges[e, 1]
    vx, vy = edges[e, 4] - edges[e, 0], edges[e, 5] - edges[e, 1]
    if slope_x * ux + slope_y * uy <= 0.0 and slope_x * vx + slope_y * vy <= 0.0:
        return True
    return mode == EVERY or (mode == RIVALS and ux * vy - uy * vx > 0.0)


@helper
def _survey_boundary(
    found: Survey, demand: Outline, curvature: float, i: int, size: int, reach: float,
    floor: float, band: float, mode: int, count: int,
) -> int:  # fmt: skip
    """Add the vertices and crossings in cell i, skipping subtrees that are too near or outside it."""
    lifted, sides, planes = found.diagram.lifted, found.diagram.sides, found.planes
    edges, ends, balls = demand.edges, demand.ends, demand.balls
    cx, cy, cz = lifted[i, 0], lifted[i, 1], lifted[i, 2]
    bisectors = 0
    for v in range(size):
        j = sides[0, v]
        if j >= 0:
            a, b, z = lifted[j, 0] - cx, lifted[j, 1] - cy, lifted[j, 2] - cz
            planes[bisectors, 0], planes[bisectors, 1] = a, b
            planes[bisectors, 2], planes[bisectors, 3] = lifted[j, 3] - lifted[i, 3], z
            planes[bisectors, 4] = math.sqrt(a * a + b * b + z * z)
            sides[1, bisectors] = j
            bisectors += 1
    leaves, first, visits = len(balls) // 2, count, 0
    floor = max(floor, band * found.radii[i])
    node = 1
    while node:
        visits += 1
        dx, dy, dz, ball = balls[node, 0] - cx, balls[node, 1] - cy, balls[node, 2] - cz, balls[node, 3]
        squared = dx * dx + dy * dy + dz * dz
        skip = squared > (reach + ball) ** 2 or (ball < floor and squared < (floor - ball) ** 2)
        if not skip:
            for p in range(bisectors):
                beyond = planes[p, 0] * dx + planes[p, 1] * dy + planes[p, 3] * dz
                skip |= beyond > planes[p, 4] * (ball + 0.5 * planes[p, 4])
        if not skip and node < leaves:
            node *= 2
            continue
        leaf = node - leaves
        node = next_node(node)
        if skip:
            continue
        for e in range(demand.leaf_starts[leaf], demand.leaf_starts[leaf + 1]):
            visits += 1
            to_start = (ends[e, 0] - cx) ** 2 + (ends[e, 1] - cy) ** 2 + (ends[e, 2] - cz) ** 2
            to_end = (ends[e, 3] - cx) ** 2 + (ends[e, 4] - cy) ** 2 + (ends[e, 5] - cz) ** 2
            if max(to_start, to_end) < floor * floor:
                continue
            ax, ay, bx, by = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
            enter, leave, entered, left, shared = 0.0, 1.0, i, i, False
            for p in range(bisectors):
                at_start = planes[p, 0] * ax + planes[p, 1] * ay + planes[p, 2]
                at_end = planes[p, 0] * bx + planes[p, 1] * by + planes[p, 2]
                shared |= at_start == 0.0 and sides[1, p] < i
                if at_start > 0.0 and at_end > 0.0:
                    leave = -1.0
                    break
                if at_start > 0.0 or at_end > 0.0:
                    t = at_start / (at_start - at_end)
                    if at_start > 0.0 and t >= enter:
                        enter, entered = t, sides[1, p]
                    elif at_end > 0.0 and t <= leave:
                        leave, left = t, sides[1, p]
            if enter > leave:
                continue
            for end in range(2 if left != i else 1):
                t, j = (leave, left) if end else (enter, entered)
                x, y = ax + t * (bx - ax), ay + t * (by - ay)
                px, py, pz, _ = lift_point(x, y, curvature)
                distance = math.sqrt((px - cx) ** 2 + (py - cy) ** 2 + (pz - cz) ** 2)
                visits += 2
                if distance < floor:
                    continue
                found.radii[i] = max(found.radii[i], distance)
                floor = max(floor, band * distance)
                if mode != EVERY and ((j < i and found.active[j]) or (j == i and shared)):
                    continue
                cosine = 1.0 - 0.5 * curvature * distance * distance
                if j == i and not _is_vertex_wanted(edges, e, cosine * px - cx, cosine * py - cy, mode):
                    continue
                least = _record(found, count, distance, x, y, bx - ax, by - ay, i, j, i, curvature)
                visits += 4
                if mode == EVERY:
                    found.slopes[count, 0], found.slopes[count, 1] = cx - px, cy - py
                if mode == EVERY or least >= -0.1 * mode - 1e-12:
                    count = _thin_in(found, first, count, _UNTHINNED[mode])
    found.work[0] += visits
    return count


@kernel
def survey(
    found: Survey, demand: Outline, curvature: float, centers: Array, floor: float, band: float, mode: int
) -> tuple[float, int]:
    """Find the critical points of the active cells; return the largest distance and their number.

    Points nearer than `floor`, or than `band` times their cell's radius, may be left out.
    """
    diagram = found.diagram
    corners, sides = diagram.corners, diagram.sides
    load_centers(diagram, centers, curvature, demand.boxes)
    # Floors are compared by their squares, where a negative one would hide the farthest points.
    floor = max(floor, 0.0)
    radius, count = 0.0, 0
    found.work[0] += len(centers)
    found.work[1] += 1
    for i in range(len(centers)):
        if not found.active[i]:
            continue
        found.radii[i] = 0.0
        found.work[0] += 50
        size, reach = build_cell(diagram, i, curvature, demand.boxes)
        # Should the rows run out, the last ones are written over; the radii stay exact.
        count = min(count, len(found.distances) - _CELL_ROWS - size)
        if size == 0 or reach < floor * floor:
            continue
        for v in range(size if demand.solid else 0):
            j, k = sides[0, v - 1 if v else size - 1], sides[0, v]
            x = corners[0, v, 0]
            y = corners[0, v, 1]
            distance = math.sqrt(corners[0, v, 2])
            if j < 0 or k < 0 or distance < floor or not contains(demand, x, y):
                continue
            found.radii[i] = max(found.radii[i], distance)
            if mode == EVERY or not ((j < i and found.active[j]) or (k < i and found.active[k])):
                least = _record(found, count, distance, x, y, 0.0, 0.0, i, j, k, curvature)
                count += mode == EVERY or least > -0.5
        count = _survey_boundary(found, demand, curvature, i, size, math.sqrt(reach), floor, band, mode, count)
        radius = max(radius, found.radii[i])
    return radius, count
