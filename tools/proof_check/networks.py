"""The arcs of a plan's roads or cost surface, built anew from plan.npz: their tails, heads and costs."""

import cmath
import json
import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pyproj
from scipy.interpolate import RegularGridInterpolator

# These define travel over a surface: moves are at most so far apart in direction, and so many cells long.
_WIDEST_ANGLE, _LONGEST_MOVE = math.radians(19.5), 6
# The cells' sizes are measured on so many rows and columns, over a step of this share of a cell.
_GAUGES, _STEP = 33, 0.02


def road_arcs(arrays):
    """Each line has a pace either way, and nodes at marks along it."""
    marks, nodes = arrays["roadmap_marks"], arrays["roadmap_nodes"]
    line = np.searchsorted(arrays["lines_stations"][arrays["lines_starts"][:-1]], marks, side="right") - 1
    is_joined = line[1:] == line[:-1]
    first, second = nodes[:-1][is_joined], nodes[1:][is_joined]
    costs = np.diff(marks)[is_joined] * arrays["roadmap_paces"][line[1:][is_joined]].T
    return np.append(first, second), np.append(second, first), costs.ravel()


def _cell_sides(shape, grid, to_ground, surface):
    """Each cell's step along a row and down a column, as complex numbers."""
    affine = np.reshape(grid["transform"], (2, 3))
    axes = [np.linspace(0, max(size - 1, 1e-9), _GAUGES) for size in shape]
    rows, columns = np.meshgrid(*axes, indexing="ij")
    middles = np.column_stack([columns.ravel(), rows.ravel()]) + 0.5

    def length(direction):
        ends = [(middles + side * _STEP / 2 * np.array(direction)) @ affine[:, :2].T + affine[:, 2] for side in (-1, 1)]
        return surface.distance(*map(to_ground, ends)).reshape(rows.shape) / _STEP

    across, down, diagonal = length((1, 0)), length((0, 1)), length((1, 1))
    lean = (diagonal**2 - across**2 - down**2) / (2 * across)
    sides = np.stack([across, lean + 1j * np.sqrt(down**2 - lean**2)], axis=-1)
    return np.moveaxis(RegularGridInterpolator(axes, sides)(tuple(np.indices(shape))), -1, 0)


def _moves(across, down):
    """Columns and rows over half of the compass. A wide angle between two moves is parted by their sum."""
    moves, waiting = [(1, 0)], [(-1, 0), (0, 1)]
    while waiting:
        (left, up), (right, low) = moves[-1], waiting[-1]
        angle = abs(cmath.phase((right * across + low * down) / (left * across + up * down)))
        if angle > _WIDEST_ANGLE and max(abs(left + right), up + low) <= _LONGEST_MOVE:
            waiting.append((left + right, up + low))
        else:
            moves.append(waiting.pop())
    return moves[:-1]


def _mean_paces(padded, rows, columns, move):
    """Along one move from each of these cells; NaN where it is barred."""
    cuts = sorted({0, 1, *(Fraction(2 * k + 1, 2 * abs(size)) for size in move for k in range(abs(size)))})
    paces, last = 0.0, (0, 0)
    for start, end in pairwise(cuts):
        right, low = (round(size * (start + end) / 2) for size in move)
        paces = paces + float(end - start) * padded[rows + low, columns + right]
        # Two barred cells that touch at a corner are a wall.
        is_wall = np.isnan(padded[rows + last[1], columns + right]) & np.isnan(padded[rows + low, columns + last[0]])
        paces, last = np.where(is_wall, np.nan, paces), (right, low)
    return paces


def friction_arcs(arrays, crs, working_crs, surface):
    """The nodes are the cells that can be crossed, row by row."""
    paces, grid = arrays["friction_paces"], json.loads(arrays["header"].tobytes())["friction"]
    transformer = crs and pyproj.Transformer.from_crs(grid["crs"] or crs, working_crs, always_xy=True)

    def to_ground(xy):
        return np.column_stack(transformer.transform(*xy.T)) if transformer else xy

    across, down = _cell_sides(paces.shape, grid, to_ground, surface)
    middle = paces.shape[0] // 2, paces.shape[1] // 2
    is_open = np.isfinite(paces)
    padded = np.pad(paces.astype(float), _LONGEST_MOVE, constant_values=np.nan)
    rows, columns = np.nonzero(np.isfinite(padded))
    numbers = np.zeros(padded.shape, dtype=np.int32)
    numbers[rows, columns] = np.arange(len(rows))
    arcs = []
    for move in _moves(across[middle], down[middle]):
        costs = _mean_paces(padded, rows, columns, move) * np.abs(move[0] * across[is_open] + move[1] * down[is_open])
        tails = np.flatnonzero(np.isfinite(costs)).astype(np.int32)
        heads = numbers[rows[tails] + move[1], columns[tails] + move[0]]
        arcs += [(tails, heads, costs[tails]), (heads, tails, costs[tails])]
    return tuple(map(np.concatenate, zip(*arcs, strict=True)))
