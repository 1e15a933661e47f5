"""Basin hopping on the excess E = Σ max(0, distance - target)² over the critical points.

The radius only feels the single worst spot. E, with a target a little under the best radius, rewards
an improvement anywhere, so a move can be judged by relaxing the few centers around it.
"""

import math
from typing import NamedTuple

import numpy as np

from geomm._solver.jit import helper, kernel, uniform
from geomm._solver.outline import INSET, WALLS_PER_CENTER, Outline, find_walls, move_inside
from geomm._solver.survey import PEAKS, Survey, survey
from geomm._types import Array

# Centers that relax around each disturbed spot.
_PATCH = 14
KEPT = 4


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
def _copy(source: Array, destination: Array) -> None:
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
    for sweep in range(40):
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
        elif change <= 0.003 * first_change:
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
    energy, estimate, damping, reach, halvings, rows = 1e300, target, 4.0, 0.5 * target, 0, 0
    for iteration in range(iterations + 1):
        if fenced:
            move_inside(setting.allowed, centers, scratch.movers, movers)
        floor = target - min(0.1 * target, reach)
        radius, rows = survey(found, setting.demand, setting.curvature, centers, floor, 0.0, PEAKS)
        squares, total = 0.0, 1e-300
        for row in range(rows):
            excess = max(found.distances[row] - target, 0.0)
            squares += excess * excess
            total += excess
        if squares >= energy:
            halvings += 1
            damping = max(0.4 * damping, 0.5)
            fraction = 0.0 if halvings > 2 or iteration == iterations else 0.35**halvings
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
            if gain < tolerance * energy or (iteration > 2 and energy - 6.0 * gain > hopeless):
                break
            damping = min(2.0 * damping, 60.0)
        halvings, walls = 0, 0
        if fenced:
            walls = find_walls(
                setting.allowed, centers, scratch.movers, movers, reach, scratch.walls, scratch.wall_owners
            )
            found.work[0] += 40 * walls + 5 * movers
        _gauss_newton_step(found, scratch, rows, walls, target, damping)
        _copy(centers, origin)
        longest, limit = 0.0, 0.5 * max(target, 0.7 * radius)
        for i in range(len(centers)):
            length = math.sqrt(step[i, 0] ** 2 + step[i, 1] ** 2)
            longest = max(longest, length)
            for c in range(2):
                step[i, c] *= limit / max(length, limit)
                centers[i, c] += step[i, c]
        reach = min(2.0 * longest + 0.01 * target, 0.5 * target)
    return energy, estimate, rows


@helper
def _enlist_nearest(scratch: Scratch, centers: Array, fixed: int, movers: int, x: float, y: float) -> int:
    """Append the free center nearest to (x, y) that is not yet a mover; return the new count."""
    nearest, least = -1, 1e300
    for i in range(fixed, len(centers)):
        squared = (centers[i, 0] - x) ** 2 + (centers[i, 1] - y) ** 2
        if squared < least and scratch.mobility[i] == 0.0:
            nearest, least = i, squared
    if nearest < 0:
        return movers
    scratch.movers[movers], scratch.mobility[nearest] = nearest, 1.0
    return movers + 1


@helper
def _disturb(scratch: Scratch, fixed: int, holes: int, target: float, state: Array) -> int:
    """Make a random move in scratch.trial, and list the centers around it as movers."""
    trial = scratch.trial
    free = len(trial) - fixed
    for i in range(len(trial)):
        scratch.mobility[i] = 0.0
    hole, other = int(uniform(state) * holes), int(uniform(state) * holes)
    if scratch.holes[other, 2] > scratch.holes[hole, 2]:
        hole = other
    x, y = scratch.holes[hole, 0], scratch.holes[hole, 1]
    kind, movers = uniform(state), 0
    if kind < 0.5:
        # Take a center that is little needed to an uncovered spot.
        idle = fixed + int(uniform(state) * free)
        for _ in range(int(uniform(state) * 5)):
            other = fixed + int(uniform(state) * free)
            if scratch.stress[other] < scratch.stress[idle]:
                idle = other
        from_x, from_y = trial[idle, 0], trial[idle, 1]
        trial[idle, 0] = x + 0.4 * target * (uniform(state) - 0.5)
        trial[idle, 1] = y + 0.4 * target * (uniform(state) - 0.5)
        for k in range(2 * _PATCH - 4):
            near_x, near_y = (from_x, from_y) if k & 1 else (x, y)
            movers = _enlist_nearest(scratch, trial, fixed, movers, near_x, near_y)
        return movers
    # Shake a neighborhood, or slide it as a whole.
    shaken = 2 + int(uniform(state) * (_PATCH - 3))
    for _ in range(shaken + _PATCH - 2):
        movers = _enlist_nearest(scratch, trial, fixed, movers, x, y)
    size = target * (0.5 + 1.5 * uniform(state))
    slide_x, slide_y = 0.0, 0.0
    if kind > 0.8:
        slide_x, slide_y = 2.0 * target * (uniform(state) - 0.5), 2.0 * target * (uniform(state) - 0.5)
        size *= 0.3
    for k in range(min(shaken, movers)):
        trial[scratch.movers[k], 0] += slide_x + size * (uniform(state) - 0.5)
        trial[scratch.movers[k], 1] += slide_y + size * (uniform(state) - 0.5)
    return movers


@helper
def _keep(scratch: Scratch, estimate: float, energy: float) -> None:
    """Remember scratch.trial if it is among the most promising distinct layouts."""
    scores, worst = scratch.kept_scores, 0
    for k in range(KEPT):
        if abs(scores[k, 1] - energy) < 0.003 * energy:
            worst = k
            break
        if scores[k, 0] > scores[worst, 0]:
            worst = k
    if estimate < scores[worst, 0]:
        scores[worst, 0], scores[worst, 1] = estimate, energy
        for i in range(len(scratch.trial)):
            scratch.kept[worst, i, 0], scratch.kept[worst, i, 1] = scratch.trial[i, 0], scratch.trial[i, 1]


@helper
def _note_weak_spots(found: Survey, scratch: Scratch, rows: int, target: float) -> int:
    for i in range(len(scratch.stress)):
        scratch.stress[i] = 0.0
    holes = 0
    for row in range(rows):
        excess = found.distances[row] - target
        if excess > 0.0:
            scratch.holes[holes, 0], scratch.holes[holes, 1] = found.spots[row, 0], found.spots[row, 1]
            scratch.holes[holes, 2] = excess
            holes += 1
            for place in range(3):
                scratch.stress[found.owners[row, place]] += excess
    return holes


@helper
def _activate(found: Survey, scratch: Scratch, movers: int, with_neighbors: bool) -> None:
    """From now on survey only the cells of the movers."""
    neighbors = found.diagram.neighbors
    for i in range(len(found.active)):
        found.active[i] = False
    for k in range(movers):
        i, known = scratch.movers[k], 0
        found.active[i] = True
        while with_neighbors and neighbors[i, known] >= 0:
            found.active[neighbors[i, known]] = True
            known += 1


@kernel
def hop(
    setting: Setting, found: Survey, scratch: Scratch, centers: Array, target: float, heat: float,
    work: int, state: Array,
) -> tuple[float, int]:  # fmt: skip
    """Hop from `centers` until the work is done; return the excess reached and the number of hops.

    A move is accepted unless it raises the excess by more than a random share of `heat`.
    """
    trial, n, fixed = scratch.trial, len(centers), setting.fixed
    for k in range(KEPT):
        scratch.kept_scores[k, 0], scratch.kept_scores[k, 1] = 1e300, -1.0
    energy, holes, hops, until = 1e300, 0, 0, found.work[0] + work
    while hops == 0 or (found.work[0] < until and holes > 0 and not scratch.stop[0]):
        _copy(centers, trial)
        bar = energy * (1.0 + heat * uniform(state))
        movers = _disturb(scratch, fixed, holes, target, state) if hops else n - fixed
        hops += 1
        local = movers < n - fixed
        before = 0.0
        for ring in range(2 if local else 0):
            # The first pass refreshes the neighbors, which a rejected move has left behind.
            _activate(found, scratch, movers, ring > 0)
            before = relax(setting, found, scratch, centers, movers, False, target, 0, 0.0, 0.0)[0]
        if setting.fenced and hops > 1 and uniform(state) < 0.5:
            # A few steps without the fence let a center cross water.
            relax(setting, found, scratch, trial, movers, False, target, 3, 0.02, 1e300)
        if local:
            after = relax(setting, found, scratch, trial, movers, setting.fenced, target, 20, 0.02, 2 * before)[0]
            for i in range(n):
                found.active[i] = True
            if after > 1.5 * before + (bar - energy) or abs(after - before) < 0.01 * before:
                continue
        for k in range(n - fixed):
            scratch.movers[k] = fixed + k
        reached, estimate, rows = relax(
            setting, found, scratch, trial, n - fixed, setting.fenced, target, 40, 0.001, 1.05 * bar
        )
        if reached < 1.5 * energy:
            _keep(scratch, estimate, reached)
        if reached < bar:
            energy = reached
            _copy(trial, centers)
            holes = _note_weak_spots(found, scratch, rows, target)
    return energy, hops
