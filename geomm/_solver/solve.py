"""From a request to the method that answers it."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from geomm._request.effort import Method
from geomm._request.goals import FewestCenters, LargestShare, LeastMean, PlainGoal, SmallestRadius
from geomm._request.nelder_mead import NelderMead
from geomm._request.values import MOST_CENTERS
from geomm._solver.choice.choose import Choice, choose
from geomm._solver.continuous.engines import draw_toward_demand, engine_for, on_ground
from geomm._solver.continuous.starts import farthest_first
from geomm._solver.discrete.coverage import Coverage
from geomm._solver.discrete.distance import Distance
from geomm._solver.geometry.tiles import first_of_each
from geomm._solver.hybrid.effort import default_work
from geomm._solver.hybrid.fewest import fewest
from geomm._solver.hybrid.partial import Partial
from geomm._solver.hybrid.search import Search
from geomm._solver.hybrid.smallest import hybrid
from geomm._solver.models.roaming import Roaming, roam
from geomm._solver.models.serve import serve
from geomm._solver.models.serving import Serving
from geomm._solver.problem import Problem, Reach, Solution, TooManyCenters
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.memory import release_memory
from geomm._solver.runtime.runner import Runner
from geomm._solver.thesis.lissajous import default_restarts
from geomm._solver.thesis.nelder_mead import nelder_mead
from geomm._types import Array

# The share of the usual work for a layout that is only a start.
_FIRST_EFFORT = 0.2


@dataclass(frozen=True, eq=False)
class Task:
    """All that the solver is given. It can be sent to another machine."""

    problem: Problem
    goal: PlainGoal[Reach]
    method: Method
    distance: Distance
    weights: Array  # of the problem's points
    start: Array | None = None
    is_warm_start: bool = False  # the start comes on top of the method's own, not in their place

    @property
    def serves_all(self) -> bool:
        """Whether every spot is to be served in a straight line, so that weights do not matter."""
        return self.goal.serves_all and self.distance.is_straight

    @property
    def penalty(self) -> float:
        return 1.0 if self.method.penalty is None else self.method.penalty


@dataclass(frozen=True, eq=False)
class FreeTask:
    """Free centers with a mean, capacities or backup. The search starts from the answer to the `plain` task."""

    roaming: Roaming
    plain: Task
    start: Array | None = None  # a whole layout, in place of that answer

    @property
    def method(self) -> Method:
        return self.plain.method

    @property
    def serves_all(self) -> bool:
        return self.roaming.serving.serves_all


AnyTask = Task | Choice | Serving | FreeTask


def _place(task: Task, runner: Runner, clock: Clock) -> Solution:
    match task.goal:
        case SmallestRadius(n) if task.serves_all:
            solution = _n_centers(task, n, task.start, runner, clock)
        case FewestCenters(reach) if task.serves_all:
            solution = _fewest(task, reach, runner, clock)
        case _:
            solution = _partial(task, runner, clock)
    if task.problem.sites is not None:
        solution.centers = _on_distinct_sites(task.problem, solution.centers)
    return solution


def _plain_answer(task: FreeTask, runner: Runner, clock: Clock) -> Solution:
    plain, goal = task.plain, task.roaming.serving.goal
    if isinstance(goal, LeastMean) and goal.radius is None:
        return Solution(plain.problem.fixed if task.start is None else task.start, np.inf)
    if isinstance(goal, LeastMean):
        return _n_centers(plain, goal.n, task.start, runner, clock)
    if task.start is not None:
        return Solution(task.start, np.inf)
    if isinstance(plain.goal, SmallestRadius) and plain.serves_all:
        return _n_centers(plain, plain.goal.n, None, runner, clock, _FIRST_EFFORT)
    if task.roaming.serving.choice.pool.costs.rank > 1:
        # Each of its centers will be repeated, and the fixed ones cannot be.
        found = _place(replace(plain, problem=replace(plain.problem, fixed=plain.problem.fixed[:0])), runner, clock)
        return Solution(np.vstack([plain.problem.fixed, found.centers]), np.inf)
    return _place(plain, runner, clock)


def _place_freely(task: FreeTask, runner: Runner, clock: Clock) -> Solution:
    plain = _plain_answer(task, runner, clock.share(0.3))
    serving = task.roaming.serving
    start = plain.centers[len(task.plain.problem.fixed) :]
    rank = serving.choice.pool.costs.rank
    if task.start is None:
        start = np.tile(start, (rank, 1))[: None if isinstance(serving.goal, FewestCenters) else serving.goal.n]
    solution = roam(task.roaming, start, runner, clock)
    if rank == 1:
        # What bounds the plain answer bounds this one.
        solution.fewest = max((one.fewest for one in (solution, plain) if one.fewest is not None), default=None)
        solution.most_share = min(
            (one.most_share for one in (solution, plain) if one.most_share is not None), default=None
        )
        solution.bound = plain.bound if isinstance(serving.goal, SmallestRadius) else None
    return solution


def _answer(task: AnyTask, runner: Runner, clock: Clock) -> Solution:
    match task:
        case Task():
            return _place(task, runner, clock)
        case Choice():
            return choose(task, runner, clock)
        case Serving():
            return serve(task, runner, clock)
        case FreeTask():
            return _place_freely(task, runner, clock)


def solve(task: AnyTask, runner: Runner, clock: Clock) -> Solution:
    release_memory()
    solution = _answer(task, runner, clock)
    release_memory()
    if clock.interrupted:
        solution.stop_reason = "interrupted"
    elif clock.expired() and solution.stop_reason == "completed":
        solution.stop_reason = "time_limit"
    solution.seconds = clock.seconds
    return solution


def _n_centers(task: Task, n: int, start: Array | None, runner: Runner, clock: Clock, effort: float = 1.0) -> Solution:
    problem, sphere, method = task.problem, task.problem.on_sphere, task.method
    if method.simplex is not None:
        starts = [start, None] if task.is_warm_start and start is not None else [start]
        runs = [nelder_mead(sphere, n, method.simplex, task.penalty, s, method.seed, runner, clock) for s in starts]
        best = min(runs, key=lambda run: run.radius)
        return replace(best, radius=engine_for(problem, len(best.centers)).radius(best.centers))
    bare = not problem.is_region and problem.allowed is None and problem.sites is None
    penalized = bare and method.weighs_straying and isinstance(task.goal, SmallestRadius)
    searching = clock.share(0.5 if penalized else 1)
    solution = hybrid(sphere, n, task.penalty, start, method.gap, method.seed, runner, searching, effort)
    if penalized:
        _apply_penalty(sphere, task, solution, runner, clock)
        return solution
    if bare and method.penalty is None and not clock.interrupted:
        solution.centers = draw_toward_demand(sphere, solution.centers, solution.radius)
    return on_ground(problem, solution, Clock(None, clock))


def _apply_penalty(problem: Problem, task: Task, solution: Solution, runner: Runner, clock: Clock) -> None:
    """Descend from the layouts that are best with no penalty and with an infinite one, and from the thesis's."""
    from geomm._solver.thesis.penalized import least_penalized

    n = len(solution.centers) - len(problem.fixed)
    seed = task.method.seed
    on_points = Search(
        replace(problem, sites=problem.points[:: len(problem.points) // 20_000 + 1]), n, seed, runner, clock
    )
    on_points.begin(solution.centers, 0.0)
    on_points.explore(default_work(problem, n) / 4, clock.share(0.4))
    layouts = [solution.centers, on_points.best.centers, *([] if task.start is None else [task.start])]
    if n <= 15 and not clock.expired():
        method = NelderMead(restarts=500, refine_penalty=task.penalty)
        layouts.append(nelder_mead(problem, n, method, task.penalty, None, seed, runner, clock.share(0.7)).centers)
    solution.centers, solution.report["f"] = least_penalized(problem, layouts, task.penalty, clock)
    solution.radius = engine_for(problem, len(solution.centers)).radius(solution.centers)
    solution.stop_reason = "completed"


def _fewest(task: Task, reach: Reach, runner: Runner, clock: Clock) -> Solution:
    problem, method, penalty = task.problem, task.method.simplex, task.penalty
    tries = Counter[int]()
    evaluations, doubt = 0, problem.doubt(reach.generous)

    def attempt(n: int, start: Array | None, effort: float, clock: Clock) -> Solution:
        nonlocal evaluations
        if method is None:
            # A second try at one count must not repeat the first.
            search = Search(problem.on_sphere, n, task.method.seed + tries[n], runner, clock)
            tries[n] += 1
            search.begin(start, penalty)
            search.explore(effort * default_work(problem, min(n, 300)), clock, reach.sure * (1 - doubt))
            search.sharpen()
            found = replace(search.best, work=search.work)
        else:
            parameters = replace(method, restarts=method.restarts or default_restarts(n, effort))
            found = nelder_mead(problem.on_sphere, n, parameters, penalty, None, task.method.seed, runner, clock)
            found.work = 4 * default_work(problem, n)
        if abs(found.radius - reach.sure) <= doubt * reach.sure:
            found = on_ground(problem, found, clock)
        evaluations += found.evaluations
        return found

    cover = fewest(problem, reach, attempt, method is None, task.method.seed, clock.share(0.8))
    n = len(cover.centers) - len(problem.fixed)
    if n > MOST_CENTERS:
        raise TooManyCenters
    solution = cover
    if n and not clock.expired():
        solution = _n_centers(task, n, cover.centers, runner, clock, 0.3 if n < 300 else 0.05)
    if solution.radius > reach.sure:
        solution.centers, solution.radius = cover.centers, cover.radius
    solution.fewest, solution.fewest_proof = cover.fewest, cover.fewest_proof
    solution.evaluations += evaluations
    return solution


def _partial(task: Task, runner: Runner, clock: Clock) -> Solution:
    # The demand is the weighted points, even where they stand for a region.
    problem = replace(task.problem, demand=None, sketch=None, area=0.0)
    partial = Partial(Coverage(problem, task.weights, task.distance, runner, clock), task.method.seed)
    start = None if task.start is None else problem.layout(task.start[len(problem.fixed) :])
    with clock.ticking():
        match task.goal:
            case SmallestRadius(n, share):
                return partial.smallest_radius(n, share, start)
            case FewestCenters(reach, share):
                return partial.fewest(reach, share)
            case LargestShare(n, reach):
                return partial.largest_share(n, reach, start)


def _on_distinct_sites(problem: Problem, centers: Array) -> Array:
    """Give a center that repeats another, or an existing one, the site farthest from them all, if any is apart."""
    assert problem.sites is not None
    fixed = len(problem.fixed)
    first = first_of_each(centers)
    kept = np.vstack([problem.fixed, centers[first[first >= fixed]]])
    if len(kept) == len(centers):
        return centers
    added = farthest_first(problem.sites, len(centers) - len(kept), kept)[0]
    return np.vstack([kept, problem.sites[added]])
