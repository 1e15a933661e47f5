"""Lowering the excess E = Σ max(0, distance - target)² over the critical points.

The radius only feels the single worst spot. E, with a target a little under the best radius, rewards
an improvement anywhere, so a move can be judged by relaxing the few centers around it.
"""

import math
from typing import NamedTuple

import numpy as np

from geomm._solver.continuous.local.survey import PEAKS, Survey, survey
from geomm._solver.geometry.outline import INSET, WALLS_PER_CENTER, Outline, find_walls, move_inside
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

KEPT = 4

# Lengths are in target radii.
# The dual sweeps stop once one changes this little beside the first; a rough step is enough, as more follow.
_MOST_SWEEPS, _SETTLED = 40, 0.003
# Damping is the step's size for its force: doubled after a full step, and cut after one that fails.
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING, _DAMPING_CUT = 4.0, 0.5, 60.0, 0.4
# A step that fails is tried again at this fraction, twice.
_BACKTRACK, _MOST_BACKTRACKS = 0.35, 2
# Beyond half a radius the linear model of the distances says nothing.
_LONGEST_STEP = 0.5
# Peaks this far under the target are listed too, since a step may lift them over it.
_WATCHED = 0.1
# The gains shrink about geometrically, so all that are to come add up to under this many of the last.
_GAINS_TO_COME = 6.0


class Setting(NamedTuple):
    """What a layout is judged against."""

    demand: Outline
    allowed: Outline
    fenced: bool  # whether `allowed` applies
    curvature: float
    fixed: int  # the first centers, which never move


class Scratch(NamedTuple):
    movers: Array
    mobility: Array  # per center: 1 if it may move
    step: Array
    origin: Array
    forces: Array  # per row
    stiffness: Array
    walls: Array
    wall_owners: Array
    wall_forces: Array
    trial: Array
    stress: Array  # per center, in the current layout
    holes: Array  # the current layout's uncovered spots: x, y, excess
    kept: Array  # promising layouts
    kept_scores: Array  # their estimated radius and excess
    stop: Array


def new_scratch(n: int, rows: int, stop: Array) -> Scratch:
    walls = WALLS_PER_CENTER * n
    return Scratch(
        np.arange(n), np.zeros(n), np.zeros((n, 2)), np.zeros((n, 2)), np.empty(rows), np.empty(rows),
        np.empty((walls, 3)), np.empty(walls, dtype=np.int64), np.empty(walls),
        np.zeros((n, 2)), np.zeros(n), np.empty((rows, 3)), np.zeros((KEPT, n, 2)), np.zeros((KEPT, 2)),
        stop,
    )  # fmt: skip


@helper
def copy_layout(source: Array, destination: Array) -> None:
    for i in range(len(source)):
        destination[i, 0], destination[i, 1] = source[i, 0], source[i, 1]


@helper
def _gauss_newton_step(found: Survey, scratch: Scratch, rows: int, walls: int, target: float, damping: float) -> None:
    """Minimize the linearized excess + |step|²/damping within the walls, by dual coordinate ascent."""
    step, slopes, owners, forces = scratch.step, found.slopes, found.owners, scratch.forces
    for i in range(len(step)):
        step[i, 0], step[i, 1] = 0.0, 0.0
    for row in range(rows):
        norm = 0.0
        for c in range(6):
            slopes[row, c] *= scratch.mobility[owners[row, c // 2]]
            norm += slopes[row, c] ** 2
        forces[row], scratch.stiffness[row] = 0.0, 1.0 / (1.0 + damping * norm)
    for w in range(walls):
        scratch.wall_forces[w] = 0.0
    first_change = 0.0
    for sweep in range(_MOST_SWEEPS):
        change = 0.0
        for row in range(rows):
            i, j, k = owners[row, 0], owners[row, 1], owners[row, 2]
            excess = found.distances[row] - target - forces[row]
            excess += slopes[row, 0] * step[i, 0] + slopes[row, 1] * step[i, 1]
            excess += slopes[row, 2] * step[j, 0] + slopes[row, 3] * step[j, 1]
            excess += slopes[row, 4] * step[k, 0] + slopes[row, 5] * step[k, 1]
            push = max(excess * scratch.stiffness[row], -forces[row])
            if push != 0.0:
                forces[row] += push
                change += push * push
                for c in range(6):
                    step[owners[row, c // 2], c % 2] -= damping * push * slopes[row, c]
        for w in range(walls):
            i, nx, ny = scratch.wall_owners[w], scratch.walls[w, 0], scratch.walls[w, 1]
            push = INSET - scratch.walls[w, 2] - nx * step[i, 0] - ny * step[i, 1]
            push = max(push, -scratch.wall_forces[w])
            scratch.wall_forces[w] += push
            step[i, 0] += push * nx
            step[i, 1] += push * ny
        found.work[0] += rows + walls
        if sweep == 0:
            first_change = change
        elif change <= _SETTLED * first_change:
            break


@kernel
def relax(
    setting: Setting, found: Survey, scratch: Scratch, centers: Array, movers: int, fenced: bool,
    target: float, iterations: int, tolerance: float, hopeless: float,
) -> tuple[float, float, int]:  # fmt: skip
    """Lower the excess of the active cells by moving centers[scratch.movers[:movers]].

    Gives up when it is on no course to get under `hopeless`. Returns the excess, the radius that a
    polish can be expected to approach from below, and the number of rows left in `found`.
    """
    step, origin = scratch.step, scratch.origin
    for i in range(len(centers)):
        scratch.mobility[i] = 0.0
    for k in range(movers):
        scratch.mobility[scratch.movers[k]] = 1.0
    energy, estimate, damping, reach, halvings, rows = 1e300, target, _FIRST_DAMPING, _LONGEST_STEP * target, 0, 0
    for iteration in range(iterations + 1):
        if fenced:
            move_inside(setting.allowed, centers, scratch.movers, movers)
        floor = target - min(_WATCHED * target, reach)
        radius, rows = survey(found, setting.demand, setting.curvature, centers, floor, 0.0, PEAKS)
        squares, total = 0.0, 1e-300
        for row in range(rows):
            excess = max(found.distances[row] - target, 0.0)
            squares += excess * excess
            total += excess
        if squares >= energy:
            halvings += 1
            damping = max(_DAMPING_CUT * damping, _LEAST_DAMPING)
            fraction = 0.0 if halvings > _MOST_BACKTRACKS or iteration == iterations else _BACKTRACK**halvings
            for i in range(len(centers)):
                centers[i, 0] = origin[i, 0] + fraction * step[i, 0]
                centers[i, 1] = origin[i, 1] + fraction * step[i, 1]
            if fraction == 0.0:
                break
            continue
        gain, energy, estimate = energy - squares, squares, target + squares / total
        if iteration == iterations or energy <= 1e-24 or scratch.stop[0]:
            break
        if halvings == 0:
            if gain < tolerance * energy or (iteration > 2 and energy - _GAINS_TO_COME * gain > hopeless):
                break
            damping = min(2.0 * damping, _MOST_DAMPING)
        halvings, walls = 0, 0
        if fenced:
            walls = find_walls(
                setting.allowed, centers, scratch.movers, movers, reach, scratch.walls, scratch.wall_owners
            )
            found.work[0] += 40 * walls + 5 * movers
        _gauss_newton_step(found, scratch, rows, walls, target, damping)
        copy_layout(centers, origin)
        longest, limit = 0.0, _LONGEST_STEP * max(target, 0.7 * radius)
        for i in range(len(centers)):
            length = math.sqrt(step[i, 0] ** 2 + step[i, 1] ** 2)
            longest = max(longest, length)
            for c in range(2):
                step[i, c] *= limit / max(length, limit)
                centers[i, c] += step[i, c]
        reach = min(2.0 * longest + 0.01 * target, _LONGEST_STEP * target)
    return energy, estimate, rows
