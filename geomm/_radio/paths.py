"""The losses of paths over a grid of heights.

An end of a path is a row: its column and row on the grid, and its position in space, in km. A mast's height follows.
"""

import math
from typing import NamedTuple

import numpy as np

from geomm._radio.p1812 import Model, Profile, path_loss
from geomm._solver.runtime.jit import helper, inlined, kernel, vectorized
from geomm._types import Array

# In km. Clutter begins this far from an antenna: nearer, its loss would grow without end as the step shrinks.
CLEARING = 0.05
_SHORTEST = 0.001
# Most paths over hills are ruled out by so few of their points, and most others by so many times more.
_FIRST_GLANCE, _CLOSER = 17, 8
# In dB: what single precision may add to a glance.
_ROUNDING = 0.02
# In steps of work: the points in one, and those of a path besides its points.
_POINTS_PER_STEP, _STEPS_PER_PATH = 10, 12


class Ground(NamedTuple):
    """Heights are in meters, and in single precision."""

    heights: Array
    clutter: Array  # on the same grid; empty if there is none
    sea_level: float  # ground at this very height is sea
    points_per_cell: float


class _Room(NamedTuple):
    """For one profile, and for where its points lie: each one's first cell of four, and its way across and down."""

    profile: Profile
    cells: Array
    across: Array
    down: Array


@inlined
def _within(value: np.float32, most: np.float32) -> np.float32:
    value = value if value < most else most
    return value if value > 0 else np.float32(0)


@vectorized
def _locate(grid: Array, mast: Array, spot: Array, n: int, room: _Room) -> None:
    """Cell centers lie at whole numbers."""
    (rows, columns), x, (_, cells, across, down) = grid.shape, room.profile.x, room
    right, bottom, one = np.float32(columns - 1), np.float32(rows - 1), np.float32(1)
    left, top = np.float32(mast[0]), np.float32(mast[1])
    width, height = np.float32(spot[0] - mast[0]), np.float32(spot[1] - mast[1])
    for k in range(np.uint64(n + 1)):
        column, row = _within(left + x[k] * width, right), _within(top + x[k] * height, bottom)
        c, r = np.int32(_within(column, right - one)), np.int32(_within(row, bottom - one))
        cells[k], across[k], down[k] = r * columns + c, column - np.float32(c), row - np.float32(r)


@vectorized
def _sample(grid: Array, n: int, room: _Room, heights: Array) -> None:
    """Bilinear."""
    flat, one, width, (_, cells, across, down) = grid.flat, np.uint64(1), np.uint64(grid.shape[1]), room
    for k in range(np.uint64(n + 1)):
        first, second = np.uint64(cells[k]), np.uint64(cells[k]) + width
        upper = flat[first] + across[k] * (flat[first + one] - flat[first])
        lower = flat[second] + across[k] * (flat[second + one] - flat[second])
        heights[k] = upper + down[k] * (lower - upper)


@vectorized
def _space(x: Array, count: int, n: int) -> None:
    """All of a profile's n steps, or `count` of them, which lie ever closer toward the receiver."""
    one, step, part, last = np.float32(1), np.float32(1 / n), np.float32(1 / count), np.float32(n - 1)
    if count == n:
        for k in range(np.uint64(n)):
            x[k] = np.float32(np.int32(k)) * step
    else:
        for k in range(np.uint64(count)):
            rest = one - np.float32(np.int32(k)) * part
            x[k] = max(np.floor(last - last * rest * rest + np.float32(0.5)), one) * step
    x[0], x[count] = 0.0, 1.0


@vectorized
def _share_at(heights: Array, n: int, level: float) -> float:
    count, own = 0, np.float32(level)
    for k in range(np.uint64(n + 1)):
        count += heights[k] == own
    return count / (n + 1)


@vectorized
def _move_to_clearing(x: Array, count: int, n: int, edge: float) -> None:
    """The point nearest to each clearing's edge goes onto it, so that the step does not decide where clutter begins."""
    near, far, half = np.float32(edge), np.float32(1.0 - edge), np.float32(0.5 / n)
    own = np.float32(max(math.floor(edge * n + 0.5), 1) / n)
    for k in range(np.uint64(1), np.uint64(count)):
        x[k] = near if abs(x[k] - own) < half else far if abs(x[k] + own - np.float32(1)) < half else x[k]


@vectorized
def _stand_on_ground(profile: Profile, count: int, edge: float) -> None:
    x, ground, tops = profile
    near, far = np.float32(edge), np.float32(1.0 - edge)
    for k in range(np.uint64(count + 1)):
        tops[k] = ground[k] + (tops[k] if (x[k] >= near) & (x[k] <= far) else np.float32(0))


@helper
def _loss_by(
    model: Model, ground: Ground, mast: Array, spot: Array, length: float, count: int, n: int, room: _Room
) -> float:
    """By `count` of the profile's n steps."""
    edge, has_clutter = CLEARING / length, ground.clutter.size > 0 and length > 2 * CLEARING
    profile = room.profile
    _space(profile.x, count, n)
    if has_clutter:
        _move_to_clearing(profile.x, count, n, edge)
    _locate(ground.heights, mast, spot, count, room)
    _sample(ground.heights, count, room, profile.ground)
    if has_clutter:
        _sample(ground.clutter, count, room, profile.tops)
        _stand_on_ground(profile, count, edge)
    at_sea = _share_at(profile.ground, n, ground.sea_level) if count == n else 0.0
    return path_loss(model, profile, count, length, mast[5], at_sea, has_clutter, count < n)


@inlined
def _steps(ground: Ground, across: float, down: float, most: int) -> int:
    """An odd number, so that no point is as near to one end as to the other."""
    return min(max(math.ceil(ground.points_per_cell * math.sqrt(across**2 + down**2) - 1e-6), 3), most - 1) | 1


@kernel
def _find_losses(
    model: Model, ground: Ground, mast: Array, spots: Array, limits: Array, room: _Room, losses: Array
) -> int:
    work = len(spots) // 2
    for k in range(len(spots)):
        spot, limit = spots[k], limits[k]
        length = math.sqrt((spot[2] - mast[2]) ** 2 + (spot[3] - mast[3]) ** 2 + (spot[4] - mast[4]) ** 2)
        length = max(length, _SHORTEST)
        losses[k] = np.inf
        if model.free + 20.0 * math.log10(length) > limit + _ROUNDING:
            continue
        n = _steps(ground, spot[0] - mast[0], spot[1] - mast[1], len(room.cells) - 1)
        count = _FIRST_GLANCE if limit < 1000.0 else n
        while True:
            count = count if 3 * count < n else n
            loss = _loss_by(model, ground, mast, spot, length, count, n, room)
            work += _STEPS_PER_PATH + count // _POINTS_PER_STEP
            if count == n:
                losses[k] = loss
            if count == n or loss > limit + _ROUNDING:
                break
            count *= _CLOSER
    return work


def losses_from(model: Model, ground: Ground, mast: Array, spots: Array, limits: Array | float) -> tuple[Array, int]:
    """From one mast to each spot, in dB and single precision; and the work. One over its limit may be given as inf."""
    size = math.ceil(ground.points_per_cell * math.hypot(*ground.heights.shape)) + 8
    x, heights, tops, across, down = np.empty((5, size), dtype=np.float32)
    room = _Room(Profile(x, heights, tops), np.empty(size, dtype=np.uint32), across, down)
    losses = np.empty(len(spots), dtype=np.float32)
    work = _find_losses(model, ground, mast, spots, np.full(len(spots), limits, dtype=float), room, losses)
    return losses, work
