"""Nelder–Mead on the thesis objective, step for step as scipy takes it."""

import math
from typing import NamedTuple

import numpy as np

from geomm._solver.runtime.jit import helper, kernel
from geomm._solver.thesis.objective import Objective, Workspace, evaluate
from geomm._types import Array

COUNTS = (
    "iterations", "evaluations", "reflections", "expansions",
    "outside_contractions", "inside_contractions", "shrinks",
)  # fmt: skip


class Simplex(NamedTuple):
    vertices: Array  # m + 1 of them, then the centroid and two trial points
    values: Array
    order: Array  # best first
    counts: Array  # as named in COUNTS


def new_simplex(size: int) -> Simplex:
    counts = np.zeros(len(COUNTS), dtype=np.int64)
    return Simplex(np.zeros((size + 4, size)), np.zeros(size + 1), np.arange(size + 1), counts)


@helper
def _sort(simplex: Simplex, start: int) -> None:
    order, values = simplex.order, simplex.values
    for k in range(start, len(order)):
        v = order[k]
        while k > 0 and values[order[k - 1]] > values[v]:
            order[k] = order[k - 1]
            k -= 1
        order[k] = v


@helper
def _is_within(simplex: Simplex, tolerance: float) -> bool:
    """Whether the norm of the per-coordinate ranges is under the tolerance."""
    vertices, total = simplex.vertices, 0.0
    for c in range(vertices.shape[1]):
        low, high = vertices[0, c], vertices[0, c]
        for v in range(len(simplex.order)):
            low, high = min(low, vertices[v, c]), max(high, vertices[v, c])
        total += (high - low) ** 2
        if total >= tolerance * tolerance:
            return False
    return True


@helper
def _along(vertices: Array, into: int, worst: int, reach: float) -> None:
    centroid = vertices.shape[1] + 1
    for c in range(vertices.shape[1]):
        vertices[into, c] = (1.0 + reach) * vertices[centroid, c] - reach * vertices[worst, c]


@kernel
def descend(
    objective: Objective, space: Workspace, simplex: Simplex, layout: Array, step: float, penalty: float,
    iterations: int, rules: Array, stop: Array,
) -> float:  # fmt: skip
    """Run from the regular simplex of edge `step` at `layout`; leave the best vertex there and return its f.

    `rules` are the reflection, expansion, contraction and shrink coefficients, and the tolerance.
    """
    vertices, values, order, counts = simplex
    m = len(layout)
    centroid, reflected, other = m + 1, m + 2, m + 3
    own = step * (math.sqrt(m + 1.0) + m - 1.0) / (m * math.sqrt(2.0))
    shared = step * (math.sqrt(m + 1.0) - 1.0) / (m * math.sqrt(2.0))
    for v in range(m + 1):
        order[v] = v
        for c in range(m):
            vertices[v, c] = layout[c] + (0.0 if v == 0 else own if c == v - 1 else shared)
        values[v] = evaluate(objective, space, vertices[v], penalty, np.inf)
    counts[1] += m + 1
    _sort(simplex, 1)
    for _ in range(iterations):
        if stop[0] or _is_within(simplex, rules[4]):
            break
        best, worst = order[0], order[m]
        # Two coordinates at a time, so that the additions overlap.
        for c in range(0, m, 2):
            left, right, d = 0.0, 0.0, np.uint64(min(c + 1, m - 1))
            for k in range(m):
                left += vertices[np.uint64(order[k]), np.uint64(c)]
                right += vertices[np.uint64(order[k]), d]
            vertices[centroid, c], vertices[centroid, d] = left / m, right / m
        _along(vertices, reflected, worst, rules[0])
        value = evaluate(objective, space, vertices[reflected], penalty, values[worst])
        taken, move = reflected, 2
        if value < values[best] or value >= values[order[m - 1]]:
            if value < values[best]:
                move, reach = 3, rules[0] * rules[1]
            elif value < values[worst]:
                move, reach = 4, rules[0] * rules[2]
            else:
                move, reach, value = 5, -rules[2], values[worst]
            _along(vertices, other, worst, reach)
            tried = evaluate(objective, space, vertices[other], penalty, value)
            counts[1] += 1
            if tried < value or (move == 4 and tried == value):
                taken, value = other, tried
            else:
                move = 2 if move == 3 else 6
        counts[0] += 1
        counts[1] += m + 1 if move == 6 else 1
        counts[move] += 1
        if move == 6:
            for k in range(1, m + 1):
                v = order[k]
                for c in range(m):
                    vertices[v, c] = vertices[best, c] + rules[3] * (vertices[v, c] - vertices[best, c])
                values[v] = evaluate(objective, space, vertices[v], penalty, np.inf)
        else:
            values[worst] = value
            for c in range(m):
                vertices[worst, c] = vertices[taken, c]
        _sort(simplex, 1 if move == 6 else m)
    for c in range(m):
        layout[c] = vertices[order[0], c]
    return values[order[0]]
