"""Free centers with a mean, capacities or backup: location-allocation (Cooper, 1964).

They are chosen among a sample of the land by the models for sites, and then moved.
"""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from scipy.spatial import cKDTree

from geomm._request.goals import FewestCenters, LeastMean, SmallestRadius
from geomm._request.values import MOST_CENTERS
from geomm._solver.among_sites import among_sites
from geomm._solver.continuous.fewest import serving
from geomm._solver.continuous.fitting import fitted, limits_of
from geomm._solver.continuous.free_capacities import FreeCapacities
from geomm._solver.continuous.moves import Moved, Mover, Parts
from geomm._solver.costs.interface import ANY_COST, HAIR, drawn
from geomm._solver.costs.straight import Straight
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.tiles import groups, thin
from geomm._solver.methods.assignment import Aim, Assigner
from geomm._solver.methods.bundles import Bundles
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Bound, Conflict, Overloaded, Problem, RadiusTooSmall, Refusal, Sites, Solution
from geomm._solver.runtime.clock import OutOfTime
from geomm._types import Array

# Rounds of moving and assigning, and a gain that is too small to go on for.
_ROUNDS, _SETTLED = 30, 1e-7
# The share of the usual work that goes into choosing, and into a first layout for the capacity cuts.
_ON_SAMPLE, _BEFORE_CUTS = 0.6, 0.15
# With capacities, so few spots get a second round. With a time limit, a round gets this share of what is left.
_STREWN, _FEW_SPOTS, _SHARE_OF_TIME = 400, 2000, 0.5
# More points are merged before centers are moved among them.
_MOST_POINTS = 40_000
# The sample: so many of the demand's points, and so many between them; of a few points, all pairs.
_ON_DEMAND, _PER_CENTER, _BETWEEN, _FEW_POINTS, _SOME_CENTERS = 3000, 40, 1200, 50, 30
# The work of fitting whole loads into one layout, and a gap that needs no second round.
_ASSIGNING, _SMALL_GAP = 2e5, 0.002
# The work of moving centers, and the most jumps for each center.
_WORK, _JUMPS = 1e8, 12


Answer = TypeVar("Answer")


def _lines(problem: Problem) -> tuple[Straight, Straight]:
    """To the demand's points, and to all of it."""
    costs, whole = problem.costs, problem.sites.costs
    assert isinstance(costs, Straight) and isinstance(whole, Straight)
    return costs, whole


def _sample_of_land(problem: Problem, domain: Domain, n: int) -> Array:
    """A spot has as many candidates on it as it could use."""
    points, loads, rng = _lines(problem)[0].spots, problem.weights, np.random.default_rng(0)
    most = _ON_DEMAND + _PER_CENTER * n
    heaviest = np.argsort(-loads, kind="stable")[: most // 4 if np.ptp(loads) else 0]
    some = np.union1d(thin(points, most), heaviest)
    copies = np.full(len(some), problem.backup if len(some) < _ON_DEMAND // 4 else 1)
    if problem.free_capacity:
        copies = np.maximum(copies, np.ceil(loads[some] / problem.free_capacity).clip(1, n).astype(np.int64))
    if len(points) <= _FEW_POINTS:
        first, second = np.triu_indices(len(points), 1)
    else:
        first = rng.integers(len(points), size=_BETWEEN)
        second = cKDTree(points).query(points[first], max(2, min(len(points) // n, 200)))[1][:, -1]
    inner = np.repeat(points[some], copies, axis=0)
    between = [(points[first] + points[second]) / 2, *([] if domain.anchors is None else [domain.anchors[::3]])]
    return np.vstack([inner, *between, points[rng.integers(len(points), size=max(n - len(inner), 0))]])


def with_candidates(problem: Problem, centers: Array, started: int) -> Problem:
    """Among these centers, of which the fixed ones are the first, and the start the last so many."""
    (costs, whole), fixed = _lines(problem), len(problem.sites.fixed)
    numbers, capacities = np.arange(len(centers)), problem.capacities
    if capacities is not None:
        capacities = np.append(capacities, np.full(len(centers) - fixed, problem.free_capacity))
    sites = Sites(whole.among(centers), numbers[:fixed], numbers[fixed:], centers)
    first = numbers[len(centers) - started :]
    return replace(problem, sites=sites, costs=costs.among(centers), capacities=capacities, start=first)


def on_sample(problem: Problem, domain: Domain, start: Array, rng: np.random.Generator, *more: Array) -> Problem:
    """With the start among the candidates, any `more`, and others that are strewn about it and about the demand."""
    costs, fixed, goal = _lines(problem)[0], len(domain.fixed), problem.goal
    n = max(len(start), _SOME_CENTERS) if isinstance(goal, FewestCenters) else goal.n
    if problem.free_capacity and isinstance(goal, FewestCenters):
        n = max(n, int(2 * problem.weights.sum() / problem.free_capacity))
    step = costs.spots.std(axis=0).max() / (len(start) + fixed + 1) ** 0.5
    around = np.vstack([rng.choice(points, _STREWN) for points in (costs.spots, start) if len(points)])
    strewn = around + step * rng.normal(size=around.shape) * rng.random((len(around), 1))
    due = [] if problem.rules.due_places is None else [problem.rules.due_places]
    centers = np.vstack([domain.layout(np.vstack([_sample_of_land(problem, domain, n), strewn, *more, *due])), start])
    if len(missed := _missed(problem, centers)):
        own = np.repeat(costs.spots[missed[thin(costs.spots[missed], MOST_CENTERS)]], problem.backup, axis=0)
        centers = np.insert(centers, fixed, domain.layout(own)[fixed:], axis=0)
    return replace(with_candidates(problem, centers, len(start)), effort=_ON_SAMPLE * problem.effort)


def _missed(problem: Problem, centers: Array) -> Array:
    """The spots that have too few of these centers within their limits."""
    if (limits := limits_of(problem)) is None:
        return np.arange(0)
    lengths = _lines(problem)[0].among(centers).ranked(np.arange(len(centers)), problem.backup)[0][:, -1]
    return np.flatnonzero(lengths > limits * (1 + HAIR))


def _check_reach(problem: Problem) -> None:
    """Raises OutOfReach if a spot that must be served has no allowed land within its limit."""
    domain, limits, spots = problem.domain, limits_of(problem), _lines(problem)[0].spots
    assert domain is not None and domain.scale is not None
    if limits is None or domain.allowed is None or not problem.goal.serves_all:
        return
    missed = _missed(problem, domain.fixed)
    gaps = _lines(problem)[0].metric.lengths(spots[missed], domain.layout(spots[missed])[len(domain.fixed) :])
    for spot in missed[np.argsort(limits[missed] - gaps)[:1]]:
        serving(domain, spots[[spot]], domain.scale.reach(limits[spot]).generous)


def beyond_the_sample(
    problem: Problem, start: Array, on_a_sample: Callable[[Array, Array | None], Answer], resources: Resources
) -> Answer:
    """What `on_a_sample` makes of new centers and closed ones: of the start, or else of some that meet the rules.

    That a sample of the land has no layout proves nothing, so its refusal is passed on as unproved.
    """
    try:
        return on_a_sample(start, problem.rules.closed_at_start)
    except Refusal as error:
        refusal = error
    _check_reach(problem)
    if (fit := fitted(problem, start, resources)) is not None:
        with contextlib.suppress(Refusal):
            return on_a_sample(fit.new, fit.closed)
    if isinstance(refusal, RadiusTooSmall):
        raise RadiusTooSmall(refusal.reached, 0.0)
    if isinstance(refusal, Overloaded):
        raise Overloaded
    raise Conflict(refusal.remedies if isinstance(refusal, Conflict) else {}, is_proved=False)


def fitted_start(problem: Problem, resources: Resources) -> Array:
    """New centers that meet the goal's limits, where no other search has given any."""
    _check_reach(problem)
    if (fit := fitted(problem, problem.start, resources)) is None:
        raise Conflict({}, is_proved=False)
    return fit.new


def check_radius(problem: Problem, plain: Solution) -> None:
    """Raises RadiusTooSmall if the bound on the least radius, with none of the rules, is over the radius asked for."""
    goal, bound = problem.goal, (plain.radius_bound or Bound()).value
    if isinstance(goal, LeastMean) and goal.radius is not None and bound > goal.radius * (1 + _SETTLED):
        _check_reach(problem)
        raise RadiusTooSmall(plain.radius, bound)


def _farthest(whole: Straight, layout: Array) -> tuple[float, Array]:
    """The radius, and each center's farthest point."""
    far = whole.among(layout).farthest(np.arange(len(layout)))
    return far.radius, whole.located(far.spots[far.costs >= 0])[0]


def _merged(points: Array, weights: Array) -> tuple[Array, Array]:
    if len(points) <= _MOST_POINTS:
        return points, weights
    sums = np.bincount(label := groups(points, _MOST_POINTS), weights)
    return np.column_stack([np.bincount(label, weights * axis) for axis in points.T]) / sums[:, None], sums


def _to_least_mean(problem: Problem, mover: Mover, layout: Array, radius: float, resources: Resources) -> Moved:
    costs, whole = _lines(problem)
    fixed = len(mover.domain.fixed)
    points, weights = _merged(costs.spots, problem.weights)

    def settled(layout: Array, rounds: int) -> tuple[float, Array]:
        """Points of no weight keep the radius where the others do not sample the demand."""
        nonlocal points, weights
        total = np.inf
        while True:
            lengths, cell = Straight(costs.metric, points, layout).nearest(np.arange(len(layout)))
            before, total, rounds = total, float((weights * lengths).sum()), rounds - 1
            resources.work += 100 * len(points) + 60_000
            if total > before * (1 - _SETTLED) or rounds < 0 or resources.clock.expired():
                return total, layout
            trial = mover.to_medians(layout, Parts(points, cell, weights), radius)
            if radius < ANY_COST and (far := _farthest(whole, trial))[0] > radius * (1 - 1e-6):
                points = np.vstack([points, far[1]])
                weights = np.append(weights, np.zeros(len(far[1])))
                trial, total = layout, np.inf
            layout = trial

    best = settled(layout, _ROUNDS)
    with resources.part(_WORK / 2):
        for _ in range(_JUMPS * (len(layout) - fixed) if len(layout) > 1 and radius == ANY_COST else 0):
            if resources.is_spent or not best[0]:
                break
            trial = best[1].copy()
            lengths = Straight(costs.metric, points, best[1]).nearest(np.arange(len(layout)))[0]
            trial[resources.rng.integers(fixed, len(layout))] = points[drawn(weights * lengths, 1, resources.rng)[0]]
            if (found := settled(mover.domain.layout(trial[fixed:]), 5))[0] < best[0] * (1 - _SETTLED):
                best = settled(found[1], _ROUNDS)
    return Moved(best[1], _farthest(whole, best[1])[0], (best[0], 0.0))


def _to_least_radius(problem: Problem, mover: Mover, layout: Array, resources: Resources) -> Moved:
    """With backup."""
    whole, points, rng = _lines(problem)[1], mover.domain.points, resources.rng
    rank, fixed = whole.rank, len(mover.domain.fixed)
    points = points[:: len(points) // 12_000 + 1]
    best = Moved(layout, _farthest(whole, layout)[0])
    for turn in range(int(np.clip(30_000 // (len(points) + 3000), 2, 6)) if best.radius else 0):
        # Centers that coincide would stay together.
        shake = rng.normal(size=layout.shape) * (0.3 if turn else 0.01) / len(layout) ** 0.5
        trial = mover.domain.layout((best.centers + shake)[fixed:])
        spots = points
        trial = mover.smoothed(trial, points, rank, resources.clock)
        for _ in range(_ROUNDS // 3):
            radius, far = _farthest(whole, trial)
            best = Moved(trial, radius) if radius < best.radius * (1 - 1e-5) else best
            spots = np.vstack([spots, far])
            if resources.clock.expired() or radius > 1.05 * best.radius:
                break
            owners = Straight(whole.metric, spots, trial).ranked(np.arange(len(trial)), rank)[1].ravel()
            trial = mover.to_middles(trial, Parts(np.repeat(spots, rank, axis=0), owners, np.ones(len(owners))))
    return replace(best, score=(best.radius, 0.0))


def _is_clearly_less(score: tuple[float, float], best: tuple[float, float]) -> bool:
    first, second = (value - 1e-5 * abs(value) if value < np.inf else value for value in best)
    return score[0] < first or (score[0] <= best[0] + 1e-12 * abs(best[0]) and score[1] < second)


def _to_balance(problem: Problem, mover: Mover, start: Moved, resources: Resources) -> Moved:
    """With capacities. A layout is judged as it will be measured."""
    costs, loads, aim, layout = _lines(problem)[0], problem.weights, Aim.of(problem.goal), start.centers
    assert problem.capacities is not None
    fixed, centers = len(mover.domain.fixed), np.arange(len(layout))
    capacities = np.append(problem.capacities[:fixed], np.full(len(layout) - fixed, problem.free_capacity))
    bundles = Bundles.for_measuring(costs, loads, len(layout))
    best, last_work = start, resources.work + _WORK
    for turn in range(_ROUNDS):
        table = replace(bundles, costs=costs.among(layout)).table(centers)
        assigner = Assigner(
            table, bundles.loads, capacities, problem.is_split, _ASSIGNING, resources.clock, problem.backup
        )
        known = None if problem.is_split or best.owners is None else assigner.of_owners(best.owners[bundles.leaders])
        assigned = assigner.best(
            aim, known if known and known.radius <= (aim.radius or ANY_COST) * (1 + HAIR) else None
        )
        resources.work += assigner.work + 5 * table.size + 100 * len(loads)
        if assigned is None or not _is_clearly_less(aim.score(assigned), best.score):
            break
        if aim.is_limit and assigned.radius > (aim.radius or ANY_COST) * (1 + HAIR):
            break
        best = Moved(layout, assigned.radius, aim.score(assigned), assigned.owners(len(bundles.loads))[bundles.bundle])
        if (turn and resources.work > last_work) or resources.clock.expired() or not len(assigned.spots):
            break
        spots, cell, amounts = bundles.of_spots(assigned)
        parts = Parts(costs.spots[spots], cell, amounts)
        layout = (
            mover.to_medians(layout, parts, aim.radius or ANY_COST) if aim.by_mean else mover.to_middles(layout, parts)
        )
    return best


def _one_round(problem: Problem, mover: Mover, start: Array, resources: Resources) -> tuple[Moved, Solution]:
    """The layout, and the answer on the sample that it came from."""
    sampled, aim = on_sample(problem, mover.domain, start, resources.rng), Aim.of(problem.goal)
    with resources.part(np.inf, 0.7):
        found = among_sites(sampled, resources)
    numbers = sampled.sites.layout(found.centers)
    layout = _lines(sampled)[0].centers[numbers]
    if found.assigned is not None:
        places = np.full(len(sampled.sites.centers) + 1, -1)
        places[numbers] = np.arange(len(numbers))
        return _to_balance(problem, mover, Moved(layout, found.radius, owners=places[found.assigned]), resources), found
    if not len(found.centers):
        return Moved(layout, found.radius, (0.0, 0.0)), found
    if aim.by_mean:
        return _to_least_mean(
            problem, mover, layout, aim.radius * (1 + HAIR) if aim.radius else ANY_COST, resources
        ), found
    return _to_least_radius(problem, mover, layout, resources), found


def chosen_and_moved(problem: Problem, plain: Solution, resources: Resources) -> Solution:
    """`plain` is the answer without the mean and the capacities. Its bounds hold for this one."""
    assert problem.domain is not None
    check_radius(problem, plain)
    mover, clock, fixed = Mover(problem.domain, _lines(problem)[0].metric), resources.clock, len(problem.domain.fixed)
    has_capacities, bound = problem.capacities is not None, plain.radius_bound
    is_small = has_capacities and len(problem.weights) <= _FEW_SPOTS
    proves = has_capacities and isinstance(problem.goal, SmallestRadius)
    with resources.part(np.inf, 1.5 * _SHARE_OF_TIME * (0.7 if proves else 1)):
        # Capacity cuts find the layouts of a small case better than a sample does.
        first = replace(problem, effort=_BEFORE_CUTS) if proves and is_small and problem.is_split else problem
        best, sampled = beyond_the_sample(
            problem, plain.centers, lambda start, _: _one_round(first, mover, start, resources), resources
        )
    if proves:
        with resources.part(np.inf, _SHARE_OF_TIME):
            cover = FreeCapacities(problem, lambda layout: _to_balance(problem, mover, layout, resources), resources)
            best, bound = cover.closed_in(best, bound or Bound())
    for _ in range(int(is_small) if clock.limit is None else 2**30):
        is_proved = proves and bound is not None and best.radius <= bound.value * (1 + _SMALL_GAP)
        if clock.expired() or clock.left < 0.05 * (clock.limit or 0) or best.score[0] == 0 or is_proved:
            break
        with contextlib.suppress(Refusal, OutOfTime), resources.part(np.inf, _SHARE_OF_TIME):
            other = _one_round(problem, mover, best.centers[fixed:], resources)[0]
            best = min(best, other, key=lambda one: (len(one.centers), one.score))
    # On a sample, the bounds with capacities rest on their sum alone.
    found = (plain, sampled) if has_capacities else (plain,)
    return Solution(
        best.centers[fixed:],
        best.radius,
        best.owners,
        radius_bound=bound if isinstance(problem.goal, SmallestRadius) else None,
        count_bound=max(filter(None, (one.count_bound for one in found)), key=lambda one: one.value, default=None),
        share_bound=min(filter(None, (one.share_bound for one in found)), key=lambda one: one.value, default=None),
    )
