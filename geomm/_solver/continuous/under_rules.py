"""Free centers under rules. They are chosen among a sample of the land, and again among places ever closer about them.

The answer without the rules is a start, and its bounds hold: it keeps every existing center, and has as many new ones.
"""

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from geomm._request.goals import FewestCenters, LeastCost, LeastMean, SmallestRadius, has_own_geometry, is_by_mean
from geomm._solver.among_sites import among_sites
from geomm._solver.continuous.location_allocation import beyond_the_sample, check_radius, on_sample, with_candidates
from geomm._solver.costs.rows import spans
from geomm._solver.costs.straight import Straight
from geomm._solver.linking import Linking
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import OutOfReach, Problem, RadiusTooSmall, Refusal, Solution
from geomm._solver.rules import Rules
from geomm._solver.runtime.clock import OutOfTime
from geomm._types import Array

Solver = Callable[[Problem, Resources], Solution]

# A center may be nudged onto its land afterwards, so lengths are kept by this share.
_MARGIN = 1e-7
# The later rounds: each one's step as a share of the usual distance between centers, its places, and its effort.
_STEPS, _PLACES, _EFFORT = (0.2, 0.07, 0.02, 0.005), 1200, 0.06
_PLAIN_EFFORT = 0.4
# Circles of standards are crossed for so many pairs of neighbors, a little short of their radii.
_PAIRS, _NEIGHBORS, _SHORT = 2500, 40, 0.995
# Places for relays lie between so many spots, this share of a link apart.
_IN_TREE, _RELAY_STEP = 400, 0.245


def _lines(problem: Problem) -> Straight:
    assert isinstance(problem.costs, Straight)
    return problem.costs


def _crossings(problem: Problem, standards: Array, rng: np.random.Generator) -> Array:
    """Where the circles of two spots meet. Some best layout has its centers only there and on spots (Church, 1984)."""
    points = _lines(problem).spots
    if points.shape[1] != 2 or len(points) < 2:
        return points[:0]
    near = cKDTree(points).query(points[some := rng.permutation(len(points))[:_PAIRS]], min(_NEIGHBORS, len(points)))[1]
    first, second = np.repeat(some, near.shape[1]), near.ravel()
    lengths = _lines(problem).metric.lengths(points[first], points[second])
    radii = _SHORT * standards[[first, second]] / np.maximum(lengths, 1e-300)
    pairs = rng.permutation(
        np.flatnonzero((radii.sum(axis=0) > 1) & (np.abs(radii[0] - radii[1]) < 1) & (lengths > 0))
    )[:_PAIRS]
    radii, steps = radii[:, pairs], points[second[pairs]] - points[first[pairs]]
    along = (1 + radii[0] ** 2 - radii[1] ** 2) / 2
    across = np.sqrt(np.maximum(radii[0] ** 2 - along**2, 0))
    return points[first[pairs]] + along[:, None] * steps + across[:, None] * steps[:, ::-1] * [1, -1]


def _links_among(links: Linking, centers: Array) -> Linking:
    gateways = links.points[len(links.points) - links.gateways :]
    return replace(links, points=np.vstack([centers, gateways]), length=links.length * (1 - _MARGIN))


def _relay_places(problem: Problem, links: Linking, rng: np.random.Generator) -> Array:
    """Along the long edges of the shortest tree through the gateways, the existing centers and some of the spots."""
    spots = _lines(problem).spots
    points = np.vstack([links.points, spots[rng.permutation(len(spots))[:_IN_TREE]]])
    first, second = (points[ends] for ends in minimum_spanning_tree(cdist(points, points)).nonzero())
    counts = np.ceil(links.metric.lengths(first, second) / (_RELAY_STEP * links.length)).clip(1, _PLACES).astype(int)
    edges = np.repeat(np.arange(len(counts)), counts - 1)
    along = (spans(np.ones(len(counts), dtype=np.int64), counts - 1) / counts[edges])[:, None]
    return np.vstack([points[len(links.points) :], first[edges] + along * (second - first)[edges]])[: 4 * _PLACES]


def _with_rules_for(sampled: Problem, closed: Array | None) -> Problem:
    rules, lines = sampled.rules, _lines(sampled)
    new = np.full(len(sampled.sites.candidates), rules.free_opening)
    apart = rules.apart * (1 + _MARGIN)
    rules = replace(
        rules,
        opening=None if rules.opening is None else np.append(rules.opening, new),
        standards=None if rules.standards is None else rules.standards * (1 - _MARGIN),
        apart=apart,
        between=Straight(lines.metric, lines.centers, lines.centers, apart) if apart else None,
        links=rules.links and _links_among(rules.links, lines.centers),
        limits=() if rules.limits_among is None else rules.limits_among(lines.centers),
        limits_among=None,
        closed_at_start=closed,
    )
    return replace(sampled, rules=rules)


def _solved(sampled: Problem, closed: Array | None, resources: Resources) -> Solution:
    """With its centers as points, and their places among all as what spots are assigned to."""
    found = among_sites(_with_rules_for(sampled, closed), resources)
    layout = np.append(_staying(sampled, found), found.centers)
    places = np.full(len(sampled.sites.centers) + 1, -1)
    places[layout] = np.arange(len(layout))
    assigned = None if found.assigned is None else places[found.assigned]
    return replace(found, centers=_lines(sampled).centers[found.centers], assigned=assigned)


def _is_admitted(problem: Problem, new: Array, staying: Array) -> bool:
    assert problem.domain is not None
    sampled = _with_rules_for(with_candidates(problem, np.vstack([problem.domain.fixed, new]), 0), None)
    return sampled.rules.admits(staying, sampled.sites.candidates)


def _staying(problem: Problem, found: Solution) -> Array:
    return np.delete(problem.sites.fixed, [] if found.closed is None else found.closed)


def _moved(problem: Problem, found: Solution, plain: Solver, resources: Resources) -> Array:
    """The new centers, as the search without rules moves them. They may then be too near each other."""
    domain, goal, staying = problem.domain, problem.goal, _staying(problem, found)
    assert domain is not None
    if isinstance(goal, LeastCost):
        goal = LeastMean(goal.n, goal.radius)
    lines, numbers, whole = _lines(problem).among(domain.fixed[staying]), np.arange(len(staying)), problem.sites.costs
    assert isinstance(whole, Straight)
    is_counted = not isinstance(goal, FewestCenters)
    free = replace(
        problem,
        rules=Rules(),
        goal=goal if isinstance(goal, FewestCenters) else replace(goal, n=len(found.centers)),
        costs=lines,
        sites=replace(problem.sites, costs=whole.among(lines.centers), fixed=numbers, points=lines.centers),
        capacities=None if problem.capacities is None else problem.capacities[staying],
        domain=replace(domain, fixed=lines.centers),
        method=replace(problem.method, gap=None),
        effort=_PLAIN_EFFORT * problem.effort,
        start=found.centers if is_counted else found.centers[:0],
        is_warm_start=not is_by_mean(goal),
    )
    with contextlib.suppress(Refusal, OutOfTime), resources.part(np.inf, 0.4):
        return plain(free, resources).centers
    return found.centers


def _refined(problem: Problem, best: Solution, others: Array, step: float, resources: Resources) -> Solution:
    """Among its own centers, the others, and places about this far from them."""
    domain, lines, rng = problem.domain, _lines(problem), resources.rng
    assert domain is not None
    size = lines.spots.std(axis=0).max() / (len(best.centers) + len(domain.fixed)) ** 0.5
    around = np.repeat(best.centers, max(_PLACES // len(best.centers), 8) if step else 0, axis=0)
    strewn = domain.layout(around + 3 * step * size * rng.normal(size=around.shape) * rng.random((len(around), 1)))
    sampled = with_candidates(problem, np.vstack([strewn, others, best.centers]), len(best.centers))
    with contextlib.suppress(Refusal, OutOfTime), resources.part(np.inf, 0.3):
        return _solved(replace(sampled, effort=_EFFORT * problem.effort), best.closed, resources)
    return best


def _relaxed(problem: Problem, plain: Solver, resources: Resources) -> Solution | None:
    """The answer without the rules, if that is a relaxation and one is found."""
    rules, goal = problem.rules, problem.goal
    if rules.has_standards or not has_own_geometry(goal):
        return None
    effort = problem.effort * (_PLAIN_EFFORT if rules.close else 1.0)
    try:
        with resources.part(np.inf, 0.3):
            return plain(
                replace(problem, rules=Rules(), method=replace(problem.method, gap=None), effort=effort), resources
            )
    except Refusal as error:
        if isinstance(error, OutOfReach) or (isinstance(error, RadiusTooSmall) and error.bound):
            raise
        return None


def _of_least_radius(problem: Problem, plain: Solver, resources: Resources) -> Array:
    """Where the total cost has a limit on the radius, those that are likeliest to meet it, or the fewest that do."""
    rules, goal = problem.rules, problem.goal
    if not isinstance(goal, LeastCost) or goal.radius is None or rules.has_standards:
        return problem.start[:0]
    method, effort = replace(problem.method, gap=None), _PLAIN_EFFORT * problem.effort
    cover = SmallestRadius(goal.n) if rules.is_counted else FewestCenters(goal.radius)
    least = replace(problem, goal=cover, rules=Rules(), capacities=None, method=method, effort=effort)
    with resources.part(np.inf, 0.2):
        found = plain(least, resources)
    if rules.is_counted:
        check_radius(problem, found)
    return found.centers


def free_under_rules(problem: Problem, plain: Solver, resources: Resources) -> Solution:
    domain, rules, goal = problem.domain, problem.rules, problem.goal
    assert domain is not None
    if rules.is_count and has_own_geometry(goal):
        return plain(problem, resources)
    if (relaxed := _relaxed(problem, plain, resources)) is None:
        relaxed = Solution(_of_least_radius(problem, plain, resources), np.inf)
    elif not rules.close and _is_admitted(problem, relaxed.centers, problem.sites.fixed):
        return relaxed
    more = relaxed.centers if rules.standards is None else _crossings(problem, rules.standards, resources.rng)
    if rules.links is not None:
        more = np.vstack([more, _relay_places(problem, rules.links, resources.rng)])

    def on_a_sample(start: Array, closed: Array | None) -> Solution:
        with resources.part(np.inf, 0.5):
            return _solved(on_sample(problem, domain, start, resources.rng, more), closed, resources)

    best = beyond_the_sample(problem, problem.start if len(problem.start) else relaxed.centers, on_a_sample, resources)
    can_move = not rules.has_standards and (has_own_geometry(goal) or is_by_mean(goal))
    if len(best.centers) and can_move and not resources.clock.expired():
        moved = _moved(problem, best, plain, resources)
        is_apt = len(moved) <= len(best.centers) and _is_admitted(problem, moved, _staying(problem, best))
        if is_apt and len(moved):
            trial = replace(best, centers=moved)
            if (refined := _refined(problem, trial, best.centers, 0, resources)) is not trial:
                best = refined
    for step in _STEPS if not can_move or rules.apart or rules.links or rules.limits_among else ():
        if len(best.centers) and not resources.clock.expired():
            best = _refined(problem, best, best.centers[:0], step, resources)
    return replace(
        best,
        radius_bound=relaxed.radius_bound if not isinstance(goal, FewestCenters) else None,
        count_bound=relaxed.count_bound,
        share_bound=relaxed.share_bound,
    )
