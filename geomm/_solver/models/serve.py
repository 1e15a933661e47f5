"""From a goal with a mean, capacities or backup to the searches that answer it."""

from dataclasses import replace

import numpy as np

from geomm._request.goals import FewestCenters, SmallestRadius
from geomm._solver.choice.choose import fewest_centers, smallest_radius
from geomm._solver.choice.costs import HAIR
from geomm._solver.choice.pool import Means
from geomm._solver.models.capacity_goals import with_capacities
from geomm._solver.models.mean_goals import least_mean
from geomm._solver.models.multi_cover import MultiCover
from geomm._solver.models.serving import Serving
from geomm._solver.problem import OutOfReach, Solution
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner

_FIRST_WITNESSES = 300


def _with_backup(serving: Serving, means: Means) -> Solution:
    choice, goal, count = serving.choice, serving.goal, serving.choice.pool.costs.shape[0]
    model = MultiCover(choice.pool, means, means.rng.permutation(count)[:_FIRST_WITNESSES].astype(float))
    if (floor := model.floor()).radius == np.inf:
        raise OutOfReach(None if floor.proof is None else floor.proof.points)
    if isinstance(goal, SmallestRadius):
        return smallest_radius(choice, model, model.first(goal.n, choice.start), floor, 1.0, means)
    assert isinstance(goal, FewestCenters)
    radius = goal.radius * (1 + HAIR)
    start = model.judged(choice.start[:0])
    start = start if start.radius <= radius else model.judged(choice.start)
    return fewest_centers(choice, model, radius, floor, means, start if start.radius <= radius else None)


def served(serving: Serving, means: Means) -> Solution:
    if serving.capacities is not None:
        return with_capacities(serving, means)
    return (
        _with_backup(serving, means)
        if serving.choice.pool.costs.rank > 1
        else least_mean(serving, serving.choice.effort, means)
    )


def serve(serving: Serving, runner: Runner, clock: Clock) -> Solution:
    """The solution's centers are the numbers of the new ones."""
    means = Means(runner, clock, serving.choice.method.seed)
    with clock.ticking():
        solution = served(serving, means)
    return replace(solution, evaluations=means.evaluations, work=means.work)
