"""Smallest enclosing balls, in two or three dimensions."""

import numpy as np

from geomm._solver.runtime.jit import kernel
from geomm._types import Array


@kernel
def _enclose(points: Array, ends: Array, weights: Array, centers: Array, rounds: int) -> None:
    """Pairwise ascent on the dual: the center is a weighted mean of the farthest points."""
    for ball in range(len(ends)):
        first, last = ends[ball - 1] if ball else 0, ends[ball]
        if first == last:
            continue
        x, y, z = points[first, 0], points[first, 1], points[first, 2]
        weights[first] = 1.0
        for _ in range(rounds):
            far, near, largest, least = first, first, -1.0, np.inf
            for p in range(first, last):
                square = (points[p, 0] - x) ** 2 + (points[p, 1] - y) ** 2 + (points[p, 2] - z) ** 2
                if square > largest:
                    far, largest = p, square
                if square < least and weights[p] > 0.0:
                    near, least = p, square
            if largest - least <= 1e-13 * largest:
                break
            dx, dy = points[far, 0] - points[near, 0], points[far, 1] - points[near, 1]
            dz = points[far, 2] - points[near, 2]
            moved = min(0.5 * (largest - least) / (dx * dx + dy * dy + dz * dz), weights[near])
            weights[far] += moved
            weights[near] -= moved
            x, y, z = x + moved * dx, y + moved * dy, z + moved * dz
        centers[ball, 0], centers[ball, 1], centers[ball, 2] = x, y, z


def enclose(points: Array, cell: Array, centers: Array, rounds: int = 400) -> Array:
    """The center of the smallest ball around each cell's (k, 3) points; an empty cell keeps its own."""
    order = np.argsort(cell, kind="stable")
    ends = np.cumsum(np.bincount(cell, minlength=len(centers)))
    result = np.array(centers, order="C")
    _enclose(np.ascontiguousarray(points[order]), ends, np.zeros(len(points)), result, rounds)
    return result
