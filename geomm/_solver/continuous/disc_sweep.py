"""Turning a disc about each point on its rim, and noting where the other points enter and leave it.

Any disc can be slid until one of its points is on the rim, so this meets every disc that matters.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array


class _Turn(NamedTuple):
    """One point's turn. An event is q + 1 where point q enters, and -(q + 1) where it leaves."""

    spots: Array
    windows: Array  # the points whose x is near enough to each one's
    angles: Array  # row 0 in rising order; row 1 is scratch
    events: Array
    bins: Array
    held: Array  # the points in the disc at angle 0
    axes: Array  # the rim point's two tangents and its normal


def _new_turn(spots: Array, radius: float) -> _Turn:
    spots, size = np.ascontiguousarray(spots), 2 * len(spots) + 1
    windows = np.searchsorted(spots[:, 0], spots[:, 0] + np.array([[-2.001], [2.001]]) * radius)
    events, bins, held = (np.empty(shape, dtype=np.int64) for shape in ((2, size), size + 1, size))
    return _Turn(spots, windows, np.empty((2, size)), events, bins, held, np.empty((3, 3)))


@helper
def _angle(x: float, y: float) -> float:
    """Rises from 0 to 4 with the direction's true angle, and needs no trigonometry."""
    share = x / (abs(x) + abs(y))
    return 1.0 - share if y >= 0.0 else 3.0 + share


@helper
def _sort(turn: _Turn, count: int) -> None:
    """From row 1 into row 0: into as many bins as there are events, then by insertion. In a tie, entries go first."""
    angles, events, bins, scale = turn.angles, turn.events, turn.bins, count / 4.000001
    for b in range(count + 1):
        bins[b] = 0
    for e in range(count):
        bins[int(angles[1, e] * scale) + 1] += 1
    for b in range(count):
        bins[b + 1] += bins[b]
    for e in range(count):
        b = int(angles[1, e] * scale)
        angles[0, bins[b]], events[0, bins[b]] = angles[1, e], events[1, e]
        bins[b] += 1
    for e in range(1, count):
        angle, event = angles[0, e], events[0, e]
        while e > 0 and (angles[0, e - 1] > angle or (angles[0, e - 1] == angle and events[0, e - 1] < event)):
            angles[0, e], events[0, e] = angles[0, e - 1], events[0, e - 1]
            e -= 1
        angles[0, e], events[0, e] = angle, event


@helper
def _list_events(turn: _Turn, p: int, radius: float, curvature: float) -> tuple[int, int]:
    """Returns the numbers of events and of points held.

    A point at chord d, whose offset along the surface is t, is held while the cosine of its angle to the center is
    at least d²(1 - κr²/2) / 2t·r·√(1 - κr²/4).
    """
    spots, axes, root = turn.spots, turn.axes, math.sqrt(curvature)
    px, py, pz = spots[p, 0], spots[p, 1], spots[p, 2]
    ux, uy, uz = root * px, root * py, root * pz + 1.0
    ax, az = uz / math.hypot(ux, uz), -ux / math.hypot(ux, uz)
    bx, by, bz = uy * az, uz * ax - ux * az, -uy * ax
    axes[0, 0], axes[0, 1], axes[0, 2] = ax, 0.0, az
    axes[1, 0], axes[1, 1], axes[1, 2] = bx, by, bz
    axes[2, 0], axes[2, 1], axes[2, 2] = ux, uy, uz
    bend = curvature * radius * radius
    factor = (1.0 - bend / 2) / (2.0 * radius * math.sqrt(1.0 - bend / 4))
    count = 0
    held = 0
    for q in range(turn.windows[0, p], turn.windows[1, p]):
        dx, dy, dz = spots[q, 0] - px, spots[q, 1] - py, spots[q, 2] - pz
        square = dx * dx + dy * dy + dz * dz
        if square > 4.0 * radius * radius:
            continue
        u, v = dx * ax + dz * az, dx * bx + dy * by + dz * bz
        offset = math.sqrt(u * u + v * v)
        cosine = square * factor / offset if offset > 0.0 else -1.0
        is_held = cosine <= -1.0
        if -1.0 < cosine <= 1.0:
            sine = math.sqrt(1.0 - cosine * cosine)
            turn.angles[1, count] = _angle(u * cosine + v * sine, v * cosine - u * sine)
            turn.angles[1, count + 1] = _angle(u * cosine - v * sine, v * cosine + u * sine)
            turn.events[1, count], turn.events[1, count + 1] = q + 1, -q - 1
            is_held = turn.angles[1, count] > turn.angles[1, count + 1]
            count += 2
        turn.held[held] = q
        held += is_held
    _sort(turn, count)
    return count, held


@kernel
def _heaviest(turn: _Turn, weights: Array, radius: float, curvature: float) -> float:
    most = 0.0
    for p in range(len(weights)):
        count, held = _list_events(turn, p, radius, curvature)
        load = 0.0
        for k in range(held):
            load += weights[turn.held[k]]
        most = max(most, load)
        for e in range(count):
            event = turn.events[0, e]
            load += weights[event - 1] if event > 0 else -weights[-event - 1]
            most = max(most, load)
    return most


def heaviest_disc(spots: Array, weights: Array, radius: float, curvature: float) -> float:
    """The most weight that a disc holds of lifted points, which must be sorted by x."""
    return _heaviest(_new_turn(spots, radius), np.ascontiguousarray(weights), float(radius), float(curvature))


@kernel
def _list_arcs(turn: _Turn, tags: Array, radius: float, curvature: float, keys: Array, middles: Array) -> int:
    """The arcs between an entry and an exit: a hash of the points held, one of the arc's link, and its middle."""
    sag, arcs = 0.5 * math.sqrt(curvature) * radius * radius, 0
    side, axes = math.sqrt(radius * radius - sag * sag), turn.axes
    for p in range(len(tags)):
        count, held = _list_events(turn, p, radius, curvature)
        key = 0
        for k in range(held):
            key ^= tags[turn.held[k]]
        for e in range(count):
            event, following = turn.events[0, e], turn.events[0, (e + 1) % count]
            key ^= tags[abs(event) - 1]
            if event < 0 or following > 0:
                continue
            if arcs < len(keys):
                keys[arcs, 0], keys[arcs, 1] = key, tags[p] ^ tags[-following - 1]
                angle = (turn.angles[0, e] + turn.angles[0, (e + 1) % count] + 4.0 * (e + 1 == count)) / 2 % 4.0
                x = 1.0 - angle if angle <= 2.0 else angle - 3.0
                y = math.copysign(1.0 - abs(x), 2.0 - angle)
                scale = side / math.hypot(x, y)
                for c in range(3):
                    middles[arcs, c] = turn.spots[p, c] + scale * (x * axes[0, c] + y * axes[1, c]) - sag * axes[2, c]
            arcs += 1
    return arcs


def fullest_discs(spots: Array, radius: float, curvature: float, room: int = 0) -> Array:
    """For lifted points sorted by x, about the lifted center of each disc whose points no other disc holds with more.

    The centers that hold just these points form a convex patch, and its arcs close into a ring. Where many circles
    meet in one point a patch may be missed, so this serves to search, and not to prove.
    """
    turn = _new_turn(spots, radius)
    tags = np.random.default_rng(0).integers(0, 2**63, len(spots))
    keys = np.empty((room, 2), dtype=np.int64)
    middles = np.empty((room, 3))
    while (count := _list_arcs(turn, tags, float(radius), float(curvature), keys, middles)) > len(keys):
        keys = np.empty((count, 2), dtype=np.int64)
        middles = np.empty((count, 3))
    alone = spots[cKDTree(spots).query(spots, [2])[0][:, 0] > 2 * radius]
    if not count:
        return alone
    order = np.argsort(keys[:count, 0])
    starts = np.flatnonzero(np.diff(keys[order, 0], prepend=-1))
    is_ring = np.bitwise_xor.reduceat(keys[order, 1], starts) == 0
    centers = np.add.reduceat(middles[order], starts) / np.diff(starts, append=count)[:, None]
    return np.vstack([lift(drop(centers[is_ring], curvature), curvature), alone])
