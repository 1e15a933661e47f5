"""Rules among very many candidates, as on a network. The models for a count search those by groups, so they go first.

Standards are only other costs to them. Without closing and spacing they answer a relaxed problem: its bounds hold, and
its layout is a start, or even the answer.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geomm._request.goals import FewestCenters, LeastCost, is_by_mean
from geomm._solver.costs.ranged import Ranged
from geomm._solver.methods.resources import Resources
from geomm._solver.models.fixed_charge.instance import Spacing
from geomm._solver.problem import Bound, Problem, Refusal, Solution

Solver = Callable[[Problem, Resources], Solution]

_MANY_CANDIDATES, _MANY_PAIRS = 2000, 4e7


def _relaxed(problem: Problem) -> Problem | None:
    """None where the rules are not about a count, or where they can be solved whole."""
    rules, sites, goal = problem.rules, problem.sites, problem.goal
    assert rules is not None
    count = len(sites.candidates)
    if count < _MANY_CANDIDATES or count * len(problem.weights) < _MANY_PAIRS or isinstance(goal, LeastCost):
        return None
    if rules.shunned or (rules.opening is not None and np.ptp(rules.opening[sites.candidates])):
        return None
    if (rules.has_standards and (is_by_mean(goal) or problem.capacities is not None)) or (
        not isinstance(goal, FewestCenters) and not goal.n
    ):
        return None
    if rules.close and is_by_mean(goal):
        return None
    whole, costs = (Ranged.of(own, rules.standards, rules.ranges) for own in (sites.costs, problem.costs))
    return replace(problem, rules=None, sites=replace(sites, costs=whole), costs=costs)


def _is_apart(problem: Problem, solution: Solution) -> bool:
    rules, layout = problem.rules, problem.sites.layout(solution.centers)
    assert rules is not None
    if rules.between is None:
        return True
    slots = np.arange(len(layout))
    return not len(Spacing(rules.between, rules.apart, layout, len(problem.sites.fixed)).among(slots, slots).slots)


def _tighter(own: Bound | None, other: Bound | None, pick: Callable[..., Bound]) -> Bound | None:
    return own or other if own is None or other is None else pick(own, other, key=lambda bound: bound.value)


def with_relaxed_start(problem: Problem, under_rules: Solver, by_count: Solver, resources: Resources) -> Solution:
    if (relaxed := _relaxed(problem)) is None:
        return under_rules(problem, resources)
    assert problem.rules is not None
    is_same = not problem.rules.close and not problem.rules.apart
    try:
        with resources.part(np.inf, 1.0 if is_same else 0.4):
            first = by_count(replace(relaxed, effort=problem.effort * (1.0 if is_same else 0.5)), resources)
    except Refusal:
        # The rules' own search says what would be enough.
        return under_rules(replace(problem, effort=0.1 * problem.effort), resources)
    if not problem.rules.close and _is_apart(problem, first):
        return first
    found = under_rules(problem if len(problem.start) else replace(problem, start=first.centers), resources)
    return replace(
        found,
        radius_bound=None
        if isinstance(problem.goal, FewestCenters)
        else _tighter(found.radius_bound, first.radius_bound, max),
        mean_bound=found.mean_bound
        if isinstance(problem.goal, FewestCenters)
        else _tighter(found.mean_bound, first.mean_bound, max),
        count_bound=_tighter(found.count_bound, first.count_bound, max),
        share_bound=_tighter(found.share_bound, first.share_bound, min),
    )
