"""Every goal among numbered sites, in two steps that are the same under any rules.

`covering` first answers for the count alone. That settles a radius or a count, unless its layout breaks a rule, and it
gives a sum a start. `fixed_charge` then makes the sum least, keeps the rules, and breaks ties by the mean.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from geomm._request.goals import FewestCenters, LargestShare, LeastCost, LeastMean, is_by_mean, without_mean
from geomm._solver.costs.ranged import Ranged
from geomm._solver.costs.sight import Sight
from geomm._solver.covering.capacitated.goals import with_capacities
from geomm._solver.covering.goals import covered
from geomm._solver.fixed_charge.goals import fixed_charge
from geomm._solver.fixed_charge.tables import AMPLE, Size
from geomm._solver.fixed_charge.task import count_of
from geomm._solver.methods.bundles import Bundles
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Problem, Refusal, Solution
from geomm._solver.rules import Rules

# The shares of a time limit for a first answer that may be the last, and for one that is only a start.
_ANSWER_TIME, _START_TIME = 0.9, 0.3
# Where the count alone is refused, the rules' own search gets this share of its work to say what would be enough.
_REFUSED_EFFORT = 0.1
# For a table, with a time limit.
_WORK_PER_SECOND = 2e7


def _has_near_pair(problem: Problem) -> bool:
    rules, centers = problem.rules, problem.sites.centers
    assert rules.between is not None
    lengths, others = rules.between.only(centers).ranked(centers, 2)
    return bool((lengths[others != np.arange(len(centers))[:, None]] < rules.apart * (1 + 1e-6)).any())


def _without_idle_rules(problem: Problem) -> Problem:
    """Without those that no layout can break."""
    rules, sites, n = problem.rules, problem.sites, count_of(problem)
    most_new = len(sites.candidates) if n is None else n
    limits = [
        limit
        for limit in rules.limits
        if limit.least or limit.most < min(len(limit.centers), np.isin(sites.fixed, limit.centers).sum() + most_new)
    ]
    rules = replace(rules, limits=tuple(limits))
    if rules.between is not None and not _has_near_pair(problem):
        rules = replace(rules, apart=0.0, between=None)
    if n is not None and rules.opening is not None and not isinstance(problem.goal, LeastCost):
        dearest = rules.opening[sites.fixed].sum() + np.sort(rules.opening[sites.candidates])[::-1][:n].sum()
        rules = rules if dearest > rules.budget else replace(rules, opening=None, free_opening=0.0, budget=np.inf)
    return replace(problem, rules=rules)


def _for_count_alone(problem: Problem) -> Problem | None:
    """A relaxation, in which standards are only other costs. None where money or closing decides what there is."""
    rules, sites, goal = problem.rules, problem.sites, problem.goal
    is_by_money = not rules.is_counted or isinstance(goal, LeastCost)
    if isinstance(goal, FewestCenters):
        is_by_money = rules.opening is not None
    if is_by_money or rules.close or rules.enough is not None or not len(sites.candidates) or count_of(problem) == 0:
        return None
    # Free centers have had this relaxation already, on all of their land.
    if problem.is_sample and not rules.is_count:
        return None
    whole, costs = (Ranged.of(own, rules.standards, rules.ranges) for own in (sites.costs, problem.costs))
    return replace(problem, rules=Rules(), sites=replace(sites, costs=whole), costs=costs)


def _is_tabulated(problem: Problem, radius: float, seconds: float) -> bool:
    """Whether all that each site serves can be listed, in a part of so much time."""
    spots = np.arange(len(problem.weights))
    if problem.capacities is not None:
        is_plain = problem.backup == 1 and not problem.is_sample
        return is_plain and Bundles.for_search(problem.costs, problem.weights).are_spots
    if problem.blur or (isinstance(problem.costs, Sight) and len(spots) > Sight.MOST_SPOTS):
        return False
    room = AMPLE._replace(work=min(AMPLE.work, _WORK_PER_SECOND * seconds))
    return Size.of(problem.sites, spots, np.full(len(spots), radius)).fits(room)


def _without_capacities(problem: Problem, resources: Resources, effort: float) -> Solution:
    """What starts the search with them, and bounds it. For free centers it has been found already, and is the start."""
    if problem.is_sample and not is_by_mean(problem.goal) and len(problem.start):
        return Solution(problem.start, np.inf)
    problem = replace(problem, capacities=None, effort=effort * problem.effort)
    with resources.part(np.inf, _START_TIME):
        return (among_sites if isinstance(problem.goal, LeastMean) else covered)(problem, resources)


def _first(problem: Problem, resources: Resources, is_start: bool) -> Solution | None:
    goal = problem.goal
    if isinstance(goal, LargestShare) and _is_tabulated(problem, goal.radius, resources.clock.left):
        return None
    # In a straight line, any layout serves all.
    if isinstance(goal, LeastMean) and goal.radius is None and problem.is_sample and problem.capacities is None:
        return None
    if isinstance(goal, FewestCenters):
        problem = replace(problem, goal=without_mean(goal))
    with resources.part(np.inf, _START_TIME if is_start else _ANSWER_TIME):
        if problem.capacities is None:
            return covered(problem, resources)
        return with_capacities(problem, partial(_without_capacities, problem, resources), resources)


def among_sites(problem: Problem, resources: Resources) -> Solution:
    problem, first = _without_idle_rules(problem), None
    if (relaxed := _for_count_alone(problem)) is not None:
        try:
            first = _first(relaxed, resources, is_by_mean(problem.goal) or problem.rules.links is not None)
        except Refusal:
            if problem.rules.is_count:
                raise
            problem = replace(problem, effort=_REFUSED_EFFORT * problem.effort)
    # Where the mean is sought, the first answer's radius is about another goal.
    first = replace(first, radius_bound=None) if first is not None and is_by_mean(problem.goal) else first
    found = fixed_charge(problem, first, resources)
    # Neither a sample of the land nor a share of merged or sampled demand proves anything about the whole.
    if not problem.is_sample and (problem.blur == 0 or problem.goal.serves_all):
        return found
    return found.without_bounds() if first is None else found.without_bounds().with_bounds_of(first)
