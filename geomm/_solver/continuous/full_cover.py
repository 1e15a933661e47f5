"""The continuous p-center and covering problems: free centers that serve every point of an outline or a set.

The search works in chords on a sphere, with layouts that list the fixed centers first.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from geomm._request.effort import Method
from geomm._request.goals import FewestCenters, SmallestRadius
from geomm._request.nelder_mead import NelderMead
from geomm._request.values import MOST_CENTERS
from geomm._solver.continuous.effort import FEW_CENTERS, default_work
from geomm._solver.continuous.fewest import fewest
from geomm._solver.continuous.local.engines import draw_toward_demand, engine_for, on_ground
from geomm._solver.continuous.local.starts import resize
from geomm._solver.continuous.location_allocation import with_candidates
from geomm._solver.continuous.search import Search
from geomm._solver.continuous.smallest import hybrid
from geomm._solver.covering.goals import covered
from geomm._solver.geometry.domain import Domain, Reach
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Problem, Solution, TooManyCenters
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._solver.thesis.lissajous import default_restarts
from geomm._solver.thesis.nelder_mead import nelder_mead
from geomm._types import Array

# With a penalty, one of the starts has its centers on up to so many of the points, and gets this effort.
_MOST_SITES, _ON_POINTS = 20_000, 0.1


def _domain(problem: Problem) -> Domain:
    assert problem.domain is not None
    return problem.domain


def _penalty(problem: Problem) -> float:
    return 1.0 if problem.method.penalty is None else problem.method.penalty


def _n_centers(problem: Problem, n: int, start: Array | None, runner: Runner, clock: Clock, effort: float) -> Solution:
    domain, sphere, method = _domain(problem), _domain(problem).on_sphere, problem.method
    if method.simplex is not None:
        starts = [start, None] if problem.is_warm_start and start is not None else [start]
        runs = [
            nelder_mead(sphere, n, method.simplex, _penalty(problem), s, method.seed, runner, clock) for s in starts
        ]
        best = min(runs, key=lambda run: run.radius)
        return replace(best, radius=engine_for(domain, len(best.centers)).radius(best.centers))
    bare = not domain.is_region and domain.allowed is None
    penalized = bare and method.weighs_straying and isinstance(problem.goal, SmallestRadius)
    searching = clock.share(0.5 if penalized else 1)
    solution = hybrid(sphere, n, _penalty(problem), start, method.gap, method.seed, runner, searching, effort)
    if penalized:
        _apply_penalty(sphere, problem, solution, start, runner, clock)
        return solution
    if bare and method.penalty is None and not clock.interrupted:
        solution.centers = draw_toward_demand(sphere, solution.centers, solution.radius)
    return on_ground(domain, solution, Clock(None, clock))


def _apply_penalty(
    domain: Domain, problem: Problem, solution: Solution, start: Array | None, runner: Runner, clock: Clock
) -> None:
    """Descend from the layouts that are best with no penalty and with an infinite one, and from the thesis's."""
    from geomm._solver.thesis.penalized import least_penalized

    n = len(solution.centers) - len(domain.fixed)
    seed = problem.method.seed
    points = np.vstack([domain.fixed, domain.points[:: len(domain.points) // _MOST_SITES + 1]])
    goal = SmallestRadius(min(n, len(points) - len(domain.fixed)))
    among = with_candidates(replace(problem, goal=goal, method=Method(), domain=None, effort=_ON_POINTS), points, 0)
    on_points = domain.layout(points[covered(among, Resources(runner, clock.share(0.4), seed)).centers])
    layouts = [solution.centers, resize(domain, on_points, n), *([] if start is None else [start])]
    if n <= FEW_CENTERS and not clock.expired():
        method = NelderMead(restarts=500, refine_penalty=_penalty(problem))
        layouts.append(nelder_mead(domain, n, method, _penalty(problem), None, seed, runner, clock.share(0.7)).centers)
    solution.centers, solution.report["f"] = least_penalized(domain, layouts, _penalty(problem), clock)
    solution.radius = engine_for(domain, len(solution.centers)).radius(solution.centers)
    solution.stop_reason = "completed"


def _fewest(problem: Problem, reach: Reach, runner: Runner, clock: Clock) -> Solution:
    domain, method, penalty = _domain(problem), problem.method.simplex, _penalty(problem)
    tries = Counter[int]()
    evaluations, doubt = 0, domain.doubt(reach.generous)

    def attempt(n: int, start: Array | None, effort: float, clock: Clock) -> Solution:
        nonlocal evaluations
        if method is None:
            # A second try at one count must not repeat the first.
            search = Search(domain.on_sphere, n, problem.method.seed + tries[n], runner, clock)
            tries[n] += 1
            search.begin(start, penalty)
            search.explore(effort * default_work(domain, min(n, 300)), clock, reach.sure * (1 - doubt))
            search.sharpen()
            found = replace(search.best, work=search.work)
        else:
            parameters = replace(method, restarts=method.restarts or default_restarts(n, effort))
            found = nelder_mead(domain.on_sphere, n, parameters, penalty, None, problem.method.seed, runner, clock)
            found.work = 4 * default_work(domain, n)
        if abs(found.radius - reach.sure) <= doubt * reach.sure:
            found = on_ground(domain, found, clock)
        evaluations += found.evaluations
        return found

    cover = fewest(domain, reach, attempt, method is None, problem.method.seed, clock.share(0.8))
    n = len(cover.centers) - len(domain.fixed)
    if n > MOST_CENTERS:
        raise TooManyCenters
    solution = cover
    if n and not clock.expired():
        solution = _n_centers(problem, n, cover.centers, runner, clock, 0.3 if n < 300 else 0.05)
    if solution.radius > reach.sure:
        solution.centers, solution.radius = cover.centers, cover.radius
    solution.count_bound = cover.count_bound
    solution.evaluations += evaluations
    return solution


def full_cover(problem: Problem, runner: Runner, clock: Clock) -> Solution:
    domain, goal = _domain(problem), problem.goal
    assert domain.scale is not None
    if isinstance(goal, FewestCenters):
        found = _fewest(problem, domain.scale.reach(goal.radius), runner, clock)
    else:
        start = np.vstack([domain.fixed, problem.start]) if len(problem.start) else None
        start = resize(domain, start, goal.n) if start is not None and problem.is_warm_start else start
        found = _n_centers(problem, goal.n, start, runner, clock, problem.effort)
    bound = found.radius_bound
    return replace(
        found,
        centers=found.centers[len(domain.fixed) :],
        radius=domain.scale.length(found.radius),
        radius_bound=bound and replace(bound, value=domain.scale.lower_bound(bound.value)),
        history=[(seconds, domain.scale.length(radius)) for seconds, radius in found.history],
    )
