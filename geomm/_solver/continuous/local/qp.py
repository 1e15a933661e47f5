"""A primal-dual interior-point method for the polish's sparse quadratic program."""

import math

import numpy as np

from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

# Factorizations beyond this many multiplications are not worth their time.
_MOST_FLOPS = 5e7


def minimize_last(columns: Array, values: Array, limits: Array, curvatures: Array) -> tuple[Array, Array, int] | None:
    """Minimize z[-1] + ½ Σ curvatures·z² subject to Σ values[k]·z[columns[k]] ≤ limits[k].

    Columns of a row should be close together, but for the last. Returns z, the multipliers and the
    work done, or None if the domain is too large.
    """
    size = len(curvatures)
    first = np.arange(size)
    np.minimum.at(first, columns.ravel(), np.repeat(columns.min(axis=1), columns.shape[1]))
    first[-1] = 0
    widths = np.arange(1, size + 1) - first
    flops = float(np.square(widths[:-1]).sum()) / 2 + widths.sum()
    if flops > _MOST_FLOPS:
        return None
    offsets = np.cumsum(widths) - widths - first
    by_column, by_row = np.zeros((3, size)), np.zeros((5, len(limits)))
    matrix = np.empty(widths.sum())
    steps = _interior_point(columns, values, limits, curvatures, first, offsets, matrix, by_column, by_row)
    return by_column[0], by_row[1], int(steps * (flops / 12 + 20 * len(limits)))


@helper
def _dot(a: Array, from_a: int, b: Array, from_b: int, count: int) -> float:
    # Unsigned indices spare the check for negative ones; two sums hide the adder's latency.
    even, odd = 0.0, 0.0
    for k in range(0, count - 1, 2):
        even += a[np.uint64(from_a + k)] * b[np.uint64(from_b + k)]
        odd += a[np.uint64(from_a + k + 1)] * b[np.uint64(from_b + k + 1)]
    if count > 0 and count & 1:
        even += a[from_a + count - 1] * b[from_b + count - 1]
    return even + odd


@helper
def _factor(matrix: Array, first: Array, offsets: Array) -> None:
    """Cholesky in place on the envelope; entry (i, j) is at offsets[i] + j, and the diagonal is inverted."""
    for i in range(len(first)):
        for j in range(first[i], i + 1):
            start = max(first[i], first[j])
            entry = matrix[offsets[i] + j]
            rest = entry - _dot(matrix, offsets[i] + start, matrix, offsets[j] + start, j - start)
            if j < i:
                matrix[offsets[i] + j] = rest * matrix[offsets[j] + j]
            else:
                matrix[offsets[i] + i] = 1.0 / math.sqrt(max(rest, 1e-15 * entry + 1e-200))


@helper
def _solve(matrix: Array, first: Array, offsets: Array, vector: Array) -> None:
    for i in range(len(first)):
        known = _dot(matrix, offsets[i] + first[i], vector, first[i], i - first[i])
        vector[i] = (vector[i] - known) * matrix[offsets[i] + i]
    for i in range(len(first) - 1, -1, -1):
        vector[i] *= matrix[offsets[i] + i]
        for j in range(first[i], i):
            vector[j] -= matrix[offsets[i] + j] * vector[i]


@kernel
def _interior_point(
    columns: Array, values: Array, limits: Array, curvatures: Array, first: Array, offsets: Array,
    matrix: Array, by_column: Array, by_row: Array,
) -> int:  # fmt: skip
    """Mehrotra's predictor-corrector. Returns the number of steps."""
    z, move = by_column[0], by_column[1]
    slack, dual, slack_move, dual_move, residual = by_row[0], by_row[1], by_row[2], by_row[3], by_row[4]
    rows, width = columns.shape
    size = len(z)
    z[size - 1] = 0.3
    for k in range(rows):
        slack[k], dual[k] = max(limits[k], 0.0) + 0.3, 1.0 / rows
    infeasible = 1.0
    for steps in range(40):
        gap = _dot(slack, 0, dual, 0, rows)
        if gap + infeasible < max(1e-3 * abs(z[size - 1]), 1e-9):
            return steps
        for entry in range(len(matrix)):
            matrix[entry] = 0.0
        for i in range(size):
            matrix[offsets[i] + i] = curvatures[i]
        for k in range(rows):
            residual[k] = slack[k] - limits[k]
            for a in range(width):
                residual[k] += values[k, a] * z[columns[k, a]]
                weight = values[k, a] * dual[k] / slack[k]
                for b in range(width if weight != 0.0 else 0):
                    if columns[k, b] <= columns[k, a]:
                        matrix[offsets[columns[k, a]] + columns[k, b]] += weight * values[k, b]
            dual_move[k] = 0.0
        _factor(matrix, first, offsets)
        length = 1.0
        for corrector in range(2):
            # On entry dual_move holds the product that slack·dual should reach.
            for i in range(size):
                move[i] = -curvatures[i] * z[i]
            move[size - 1] -= 1.0
            for k in range(rows):
                pull = (dual_move[k] + dual[k] * residual[k]) / slack[k]
                for a in range(width):
                    move[columns[k, a]] -= values[k, a] * pull
            _solve(matrix, first, offsets, move)
            inverse = 1.0
            for k in range(rows):
                slack_move[k] = -residual[k]
                for a in range(width):
                    slack_move[k] -= values[k, a] * move[columns[k, a]]
                dual_move[k] = (dual_move[k] - dual[k] * slack_move[k]) / slack[k] - dual[k]
                inverse = max(inverse, -1.005 * min(slack_move[k] / slack[k], dual_move[k] / dual[k]))
            length = 1.0 / inverse
            if not corrector:
                reached = 0.0
                for k in range(rows):
                    reached += (slack[k] + length * slack_move[k]) * (dual[k] + length * dual_move[k])
                for k in range(rows):
                    dual_move[k] = (reached / gap) ** 2 * reached / rows - slack_move[k] * dual_move[k]
        if not abs(move[size - 1]) < 1e100:
            return steps
        for i in range(size):
            z[i] += length * move[i]
        for k in range(rows):
            slack[k] += length * slack_move[k]
            dual[k] += length * dual_move[k]
        infeasible *= 1.0 - length
    return 40
