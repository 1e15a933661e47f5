"""From a request to the method that answers it."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._options import MOST_CENTERS, NelderMead
from geomm._solver.coverage import Coverage
from geomm._solver.engines import draw_toward_demand, engine_for, on_ground
from geomm._solver.fewest import fewest
from geomm._solver.hybrid import Search, default_work, hybrid
from geomm._solver.partial import Partial
from geomm._solver.problem import Problem, Reach, Solution, TooManyCenters
from geomm._solver.runner import Clock, Runner
from geomm._solver.sight import Sight
from geomm._solver.starts import farthest_first
from geomm._solver.thesis import default_restarts, nelder_mead
from geomm._solver.tiles import first_of_each
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Request:
    """With `weights` the cover is partial, and two of `n`, `reach` and `share` are set; else one of the first two."""

    n: int | None = None
    reach: Reach | None = None
    share: float | None = None
    weights: Array | None = None
    sight: Sight | None = None
    method: NelderMead | None = None  # None: hybrid
    penalty: float | None = None
    start: Array | None = None
    is_warm_start: bool = False  # the start comes on top of the method's own, not in their place
    gap: float | None = None
    seed: int = 0


def solve(problem: Problem, request: Request, runner: Runner, clock: Clock) -> Solution:
    if request.weights is not None:
        solution = _partial(problem, request, runner, clock)
    elif request.n is not None:
        solution = _n_centers(problem, request, request.n, request.start, runner, clock)
    else:
        solution = _fewest(problem, request, runner, clock)
    if problem.sites is not None:
        solution.centers = _on_distinct_sites(problem, solution.centers)
    if clock.interrupted:
        solution.stop_reason = "interrupted"
    elif clock.expired() and solution.stop_reason == "completed":
        solution.stop_reason = "time_limit"
    return solution


def _n_centers(
    problem: Problem, request: Request, n: int, start: Array | None, runner: Runner, clock: Clock, effort: float = 1.0
) -> Solution:
    penalty, sphere = 1.0 if request.penalty is None else request.penalty, problem.on_sphere
    if request.method is not None:
        starts = [start, None] if request.is_warm_start and start is not None else [start]
        runs = [nelder_mead(sphere, n, request.method, penalty, s, request.seed, runner, clock) for s in starts]
        best = min(runs, key=lambda run: run.radius)
        return replace(best, radius=engine_for(problem, len(best.centers)).radius(best.centers))
    bare = not problem.is_region and problem.allowed is None and problem.sites is None
    penalized = bare and bool(request.penalty) and request.reach is None
    solution = hybrid(
        sphere, n, penalty, start, request.gap, request.seed, runner, clock.share(0.5 if penalized else 1), effort
    )
    if penalized:
        _apply_penalty(sphere, request, solution, runner, clock)
        return solution
    if bare and request.penalty is None and not clock.interrupted:
        solution.centers = draw_toward_demand(sphere, solution.centers, solution.radius)
    return on_ground(problem, solution, Clock(None, clock))


def _apply_penalty(problem: Problem, request: Request, solution: Solution, runner: Runner, clock: Clock) -> None:
    """Descend from the layouts that are best with no penalty and with an infinite one, and from the thesis's."""
    from geomm._solver.penalized import least_penalized

    assert request.penalty is not None
    n, seed = len(solution.centers) - len(problem.fixed), request.seed
    on_points = Search(
        replace(problem, sites=problem.points[:: len(problem.points) // 20_000 + 1]), n, seed, runner, clock
    )
    on_points.begin(solution.centers, 0.0)
    on_points.explore(default_work(problem, n) / 4, clock.share(0.4))
    layouts = [solution.centers, on_points.best.centers, *([] if request.start is None else [request.start])]
    if n <= 15 and not clock.expired():
        method = NelderMead(restarts=500, refine_penalty=request.penalty)
        layouts.append(nelder_mead(problem, n, method, request.penalty, None, seed, runner, clock.share(0.7)).centers)
    solution.centers, solution.report["f"] = least_penalized(problem, layouts, request.penalty, clock)
    solution.radius = engine_for(problem, len(solution.centers)).radius(solution.centers)
    solution.stop_reason = "completed"


def _fewest(problem: Problem, request: Request, runner: Runner, clock: Clock) -> Solution:
    reach, method = request.reach, request.method
    assert reach is not None
    penalty = 1.0 if request.penalty is None else request.penalty
    evaluations, doubt = 0, problem.doubt(reach.generous)

    def attempt(n: int, start: Array | None, effort: float, clock: Clock) -> Solution:
        nonlocal evaluations
        if method is None:
            search = Search(problem.on_sphere, n, request.seed, runner, clock)
            search.begin(start, penalty)
            search.explore(effort * default_work(problem, min(n, 300)), clock, reach.sure * (1 - doubt))
            search.sharpen()
            found = search.best
        else:
            parameters = replace(method, restarts=method.restarts or default_restarts(n, effort))
            found = nelder_mead(problem.on_sphere, n, parameters, penalty, None, request.seed, runner, clock)
        if abs(found.radius - reach.sure) <= doubt * reach.sure:
            found = on_ground(problem, found, clock)
        evaluations += found.evaluations
        return found

    cover = fewest(problem, reach, attempt, method is None, request.seed, clock.share(0.8))
    n = len(cover.centers) - len(problem.fixed)
    if n > MOST_CENTERS:
        raise TooManyCenters
    solution = _n_centers(problem, request, n, cover.centers, runner, clock, 0.5 if n < 300 else 0.05) if n else cover
    if solution.radius > reach.sure:
        solution.centers, solution.radius = cover.centers, cover.radius
    solution.fewest, solution.fewest_proof = cover.fewest, cover.fewest_proof
    solution.evaluations += evaluations
    return solution


def _partial(problem: Problem, request: Request, runner: Runner, clock: Clock) -> Solution:
    assert request.weights is not None
    # The demand is the weighted points, even where they stand for a region.
    points = replace(problem, demand=None, sketch=None, area=0.0)
    partial = Partial(Coverage(points, request.weights, request.sight, runner, clock), request.seed)
    start = None if request.start is None else problem.layout(request.start[len(problem.fixed) :])
    with clock.ticking():
        if request.reach is None:
            assert request.n is not None and request.share is not None
            return partial.smallest_radius(request.n, request.share, start)
        if request.n is None:
            return partial.fewest(request.reach, request.share or 1.0)
        return partial.largest_share(request.n, request.reach, start)


def _on_distinct_sites(problem: Problem, centers: Array) -> Array:
    """Give a center that repeats another, or an existing one, the free site farthest from them all."""
    assert problem.sites is not None
    fixed = len(problem.fixed)
    first = first_of_each(centers)
    kept = np.vstack([problem.fixed, centers[first[first >= fixed]]])
    if len(kept) == len(centers):
        return centers
    added, gaps = farthest_first(problem.sites, len(centers) - len(kept), kept)
    new = np.vstack([kept[fixed:], problem.sites[added[gaps > 0]]])
    # With no free site left, each of those under existing centers is taken once.
    return np.vstack([problem.fixed, new, problem.sites[farthest_first(problem.sites, int((gaps == 0).sum()), new)[0]]])
