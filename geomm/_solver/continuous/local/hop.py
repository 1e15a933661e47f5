"""Basin hopping: disturb a few centers, relax them, and keep the move if the excess is about as low."""

from geomm._solver.continuous.local.relax import KEPT, Scratch, Setting, copy_layout, relax
from geomm._solver.continuous.local.survey import Survey
from geomm._solver.runtime.jit import helper, kernel, uniform
from geomm._types import Array

# Centers that relax around each disturbed spot: a cell, its ring of six, and most of the next ring.
_PATCH = 14
# Half of the moves relocate a center, a fifth slide a patch, and the rest shake one.
_RELOCATING, _SLIDING = 0.5, 0.8
# Layouts whose excess differs by less are one local optimum.
_SAME_EXCESS = 0.003
# Iterations and tolerance: a patch is relaxed only well enough to judge the move, and then the whole layout.
_PATCH_STEPS, _PATCH_TOLERANCE = 20, 0.02
_WHOLE_STEPS, _WHOLE_TOLERANCE = 40, 0.001
# A patch that ends this much worse is not rescued by the rest; one that ends within 1% has fallen back.
_BEYOND_RESCUE, _FELL_BACK = 1.5, 0.01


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
    if kind < _RELOCATING:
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
    if kind > _SLIDING:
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
        if abs(scores[k, 1] - energy) < _SAME_EXCESS * energy:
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
        copy_layout(centers, trial)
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
            relax(setting, found, scratch, trial, movers, False, target, 3, _PATCH_TOLERANCE, 1e300)
        if local:
            after = relax(
                setting,
                found,
                scratch,
                trial,
                movers,
                setting.fenced,
                target,
                _PATCH_STEPS,
                _PATCH_TOLERANCE,
                2 * before,
            )[0]
            for i in range(n):
                found.active[i] = True
            if after > _BEYOND_RESCUE * before + (bar - energy) or abs(after - before) < _FELL_BACK * before:
                continue
        for k in range(n - fixed):
            scratch.movers[k] = fixed + k
        reached, estimate, rows = relax(
            setting,
            found,
            scratch,
            trial,
            n - fixed,
            setting.fenced,
            target,
            _WHOLE_STEPS,
            _WHOLE_TOLERANCE,
            1.05 * bar,
        )
        if reached < _BEYOND_RESCUE * energy:
            _keep(scratch, estimate, reached)
        if reached < bar:
            energy = reached
            copy_layout(trial, centers)
            holes = _note_weak_spots(found, scratch, rows, target)
    return energy, hops
