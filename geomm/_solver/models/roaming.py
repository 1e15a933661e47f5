"""Free centers with a mean, capacities or backup: chosen among a sample of the land, and then moved."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from geomm._request.goals import is_by_mean
from geomm._solver.choice.costs import ANY_COST, HAIR
from geomm._solver.choice.layouts import drawn
from geomm._solver.choice.lines import Lines
from geomm._solver.choice.pool import Means, Pool
from geomm._solver.geometry.tiles import groups
from geomm._solver.models.assigning import Aim, Assigner
from geomm._solver.models.bundles import Bundles
from geomm._solver.models.moving import Mover, Parts
from geomm._solver.models.serve import served
from geomm._solver.models.serving import Serving
from geomm._solver.problem import Problem, Refusal, Solution
from geomm._solver.runtime.clock import Clock, OutOfTime
from geomm._solver.runtime.runner import Runner
from geomm._types import Array

_ROUNDS, _SETTLED = 30, 1e-7
# The share of the usual work that goes into choosing.
_ON_SAMPLE = 0.6
# With capacities, so few spots get a second round. With a time limit, a round gets this share of what is left.
_STREWN, _FEW_SPOTS, _SHARE_OF_TIME = 400, 2000, 0.5
_MOST_POINTS = 40_000
# The work of moving centers, and the most jumps for each center.
_WORK, _JUMPS = 1e8, 12


@dataclass(frozen=True, eq=False)
class Roaming:
    serving: Serving  # its costs are `Lines`, whose first centers are the fixed ones
    problem: Problem  # where centers may stand, and the points that sample the demand's edges too


def _lines(serving: Serving) -> tuple[Lines, Lines]:
    """To the demand's points, and to all of it."""
    costs, whole = serving.costs, serving.choice.pool.costs
    assert isinstance(costs, Lines) and isinstance(whole, Lines)
    return costs, whole


def _with_more(roaming: Roaming, start: Array, rng: np.random.Generator) -> Serving:
    """With the start among the candidates, and others that are strewn about it and about the demand."""
    serving, problem = roaming.serving, roaming.problem
    costs, whole = _lines(serving)
    choice = serving.choice
    step = costs.spots.std(axis=0).max() / (len(start) + len(problem.fixed) + 1) ** 0.5
    around = np.vstack([rng.choice(points, _STREWN) for points in (costs.spots, start) if len(points)])
    strewn = around + step * rng.normal(size=around.shape) * rng.random((len(around), 1))
    added = np.vstack([problem.layout(strewn)[len(problem.fixed) :], start])
    more = costs.with_centers(added)
    numbers = len(costs.centers) + np.arange(len(added))
    candidates = np.append(choice.pool.candidates, numbers)
    pool = Pool(more if whole is costs else whole.with_centers(added), choice.pool.fixed, candidates)
    capacities = None if serving.capacities is None else np.pad(serving.capacities, (0, len(added)), "edge")
    choice = replace(choice, pool=pool, start=numbers[len(strewn) :], effort=_ON_SAMPLE)
    return replace(serving, choice=choice, costs=more, capacities=capacities)


def _farthest(whole: Lines, layout: Array) -> tuple[float, Array]:
    """The radius, and each center's farthest point."""
    far = replace(whole, centers=layout).farthest(np.arange(len(layout)))
    return far.radius, whole.located(far.spots[far.costs >= 0])[0]


def _merged(points: Array, weights: Array) -> tuple[Array, Array]:
    if len(points) <= _MOST_POINTS:
        return points, weights
    sums = np.bincount(label := groups(points, _MOST_POINTS), weights)
    return np.column_stack([np.bincount(label, weights * axis) for axis in points.T]) / sums[:, None], sums


def _to_least_mean(serving: Serving, mover: Mover, layout: Array, radius: float, means: Means) -> Solution:
    costs, whole = _lines(serving)
    fixed = len(mover.problem.fixed)
    points, weights = _merged(costs.spots, serving.choice.weights)

    def settled(layout: Array, rounds: int) -> tuple[float, Array]:
        """Points of no weight keep the radius where the others do not sample the demand."""
        nonlocal points, weights
        total = np.inf
        while True:
            lengths, cell = Lines(costs.metric, points, layout).nearest(np.arange(len(layout)))
            before = total
            total = float((weights * lengths).sum())
            rounds = rounds - 1
            means.work += 100 * len(points) + 60_000
            if total > before * (1 - _SETTLED) or rounds < 0 or means.clock.expired():
                return total, layout
            trial = mover.to_medians(layout, Parts(points, cell, weights), radius)
            if radius < ANY_COST and (far := _farthest(whole, trial))[0] > radius * (1 - 1e-6):
                points = np.vstack([points, far[1]])
                weights = np.append(weights, np.zeros(len(far[1])))
                trial, total = layout, np.inf
            layout = trial

    best = settled(layout, _ROUNDS)
    with means.part(_WORK / 2):
        for _ in range(_JUMPS * (len(layout) - fixed) if len(layout) > 1 and radius == ANY_COST else 0):
            if means.is_spent or not best[0]:
                break
            trial = best[1].copy()
            lengths = Lines(costs.metric, points, best[1]).nearest(np.arange(len(layout)))[0]
            trial[means.rng.integers(fixed, len(layout))] = points[drawn(weights * lengths, 1, means.rng)[0]]
            if (found := settled(mover.problem.layout(trial[fixed:]), 5))[0] < best[0] * (1 - _SETTLED):
                best = settled(found[1], _ROUNDS)
    return Solution(best[1], _farthest(whole, best[1])[0], score=(best[0], 0.0))


def _to_least_radius(serving: Serving, mover: Mover, layout: Array, means: Means) -> Solution:
    """With backup."""
    whole = _lines(serving)[1]
    points = mover.problem.points
    rng = means.rng
    rank = whole.rank
    fixed = len(mover.problem.fixed)
    points = points[:: len(points) // 12_000 + 1]
    best = Solution(layout, _farthest(whole, layout)[0])
    for turn in range(int(np.clip(30_000 // (len(points) + 3000), 2, 6)) if best.radius else 0):
        # Centers that coincide would stay together.
        shake = rng.normal(size=layout.shape) * (0.3 if turn else 0.01) / len(layout) ** 0.5
        trial = mover.problem.layout((best.centers + shake)[fixed:])
        spots = points
        trial = mover.smoothed(trial, points, rank, means.clock)
        for _ in range(_ROUNDS // 3):
            radius, far = _farthest(whole, trial)
            best = Solution(trial, radius) if radius < best.radius * (1 - 1e-5) else best
            spots = np.vstack([spots, far])
            if means.clock.expired() or radius > 1.05 * best.radius:
                break
            owners = Lines(whole.metric, spots, trial).ranked(np.arange(len(trial)), rank)[1].ravel()
            trial = mover.to_middles(trial, Parts(np.repeat(spots, rank, axis=0), owners, np.ones(len(owners))))
    return replace(best, score=(best.radius, 0.0))


def _is_clearly_less(score: tuple[float, float], best: tuple[float, float]) -> bool:
    first, second = (value - 1e-5 * abs(value) if value < np.inf else value for value in best)
    return score[0] < first or (score[0] <= best[0] + 1e-12 * abs(best[0]) and score[1] < second)


def _to_balance(serving: Serving, mover: Mover, found: Solution, aim: Aim, means: Means) -> Solution:
    """With capacities. A layout is judged as it will be measured."""
    costs = _lines(serving)[0]
    loads = serving.choice.weights
    numbers = serving.choice.pool.layout(found.centers)
    assert serving.capacities is not None and found.assigned is not None
    layout = costs.centers[numbers]
    capacities = serving.capacities[numbers]
    centers = np.arange(len(numbers))
    bundles = Bundles.for_measuring(costs, loads, len(layout))
    places = np.full(len(costs.centers) + 1, -1)
    places[numbers] = centers
    best = Solution(layout, found.radius, assigned=places[found.assigned])
    owners, last_work = places[found.assigned][bundles.leaders], means.work + _WORK
    for turn in range(_ROUNDS):
        table = replace(bundles, costs=replace(costs, centers=layout)).table(centers)
        assigner = Assigner(table, bundles.loads, capacities, serving.is_split, 2e5, means.clock)
        assigned = assigner.best(aim, None if serving.is_split else assigner.of_owners(owners))
        means.work += assigner.work + 5 * table.size + 100 * len(loads)
        if assigned is None or not _is_clearly_less(aim.score(assigned), best.score):
            break
        owners = assigned.owners(len(bundles.loads))
        best = Solution(layout, assigned.radius, assigned=owners[bundles.bundle], score=aim.score(assigned))
        if (turn and means.work > last_work) or means.clock.expired() or not len(assigned.spots):
            break
        spots, cell, amounts = bundles.of_spots(assigned)
        parts = Parts(costs.spots[spots], cell, amounts)
        layout = (
            mover.to_medians(layout, parts, aim.radius or ANY_COST) if aim.by_mean else mover.to_middles(layout, parts)
        )
    return best


def _chosen_and_moved(roaming: Roaming, start: Array, means: Means) -> Solution:
    serving = _with_more(roaming, start, means.rng)
    goal = roaming.serving.goal
    with means.part(np.inf, 0.7):
        found = served(serving, means)
    costs, aim = _lines(serving)[0], Aim.of(goal)
    layout = costs.centers[serving.choice.pool.layout(found.centers)]
    mover = Mover(roaming.problem, costs.metric)
    if serving.capacities is not None:
        # On a sample, these rest on the sum of the capacities alone.
        return replace(_to_balance(serving, mover, found, aim, means), fewest=found.fewest, most_share=found.most_share)
    if not len(found.centers):
        return Solution(layout, found.radius, score=(0.0, 0.0))
    if is_by_mean(goal):
        return _to_least_mean(serving, mover, layout, aim.radius * (1 + HAIR) if aim.radius else ANY_COST, means)
    return _to_least_radius(serving, mover, layout, means)


def roam(roaming: Roaming, start: Array, runner: Runner, clock: Clock) -> Solution:
    """`start` is new centers. The solution has the fixed ones too, and its `assigned` are places in it."""
    means = Means(runner, clock, roaming.serving.choice.method.seed)
    is_small = roaming.serving.capacities is not None and len(roaming.serving.choice.weights) <= _FEW_SPOTS
    with clock.ticking():
        with means.part(np.inf, 1.5 * _SHARE_OF_TIME):
            solution = _chosen_and_moved(roaming, start, means)
        for _ in range(int(is_small) if clock.limit is None else 2**30):
            if clock.expired() or clock.left < 0.05 * (clock.limit or 0) or solution.score[0] == 0:
                break
            with contextlib.suppress(Refusal, OutOfTime), means.part(np.inf, _SHARE_OF_TIME):
                other = _chosen_and_moved(roaming, solution.centers[len(roaming.problem.fixed) :], means)
                solution = min(solution, other, key=lambda one: (len(one.centers), one.score))
    return replace(solution, evaluations=means.evaluations, work=means.work)
