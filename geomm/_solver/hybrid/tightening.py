"""Using the slack of a partial cover: its centers move, as for a full cover of the points that they serve."""

from dataclasses import replace

from geomm._solver.continuous.engines import center_in_cells, engine_for, on_ground
from geomm._solver.discrete.choosing import ROUNDING
from geomm._solver.discrete.coverage import Coverage
from geomm._solver.geometry.outline import outline_of_points
from geomm._solver.hybrid.effort import default_work
from geomm._solver.hybrid.search import Search
from geomm._solver.problem import Problem, Solution
from geomm._types import Array

# Polishing more points than this takes longer than the search.
_MOST_POLISHED = 50_000


def _served_problem(coverage: Coverage, centers: Array, radius: float) -> Problem:
    problem = coverage.problem.on_sphere
    points = problem.points[coverage.reached(centers, radius)]
    if points.shape[1] == 3 or not len(points):
        return replace(problem, points=points)
    return replace(problem, points=points, demand=outline_of_points(points, problem.curvature))


def _can_polish(problem: Problem) -> bool:
    return problem.sites is None and len(problem.points) <= _MOST_POLISHED


def tighten(coverage: Coverage, centers: Array, radius: float) -> Array:
    """Bring the farthest of the points that are served as close as free centers can."""
    problem, clock = coverage.problem, coverage.clock
    if not _can_polish(problem) or not len((served := _served_problem(coverage, centers, radius)).points):
        return centers
    found = Solution(*engine_for(served, len(centers), clock).polish(centers, tolerance=1e-11))
    if problem.ground is not None:
        found = on_ground(replace(served, ground=problem.ground.of_points(served.points)), found, clock)
    return found.centers


def use_slack(coverage: Coverage, centers: Array, radius: float) -> Array:
    """The search stops caring once a point is in range; this brings the served ones closer, and loses none."""
    share = coverage.served(centers, radius)
    n = len(centers) - len(coverage.problem.fixed)
    clock = coverage.clock
    if not coverage.distance.is_straight or not (share and n) or clock.expired():
        return centers
    if share >= 1 - ROUNDING:
        search = Search(_served_problem(coverage, centers, radius), n, 0, coverage.runner, clock)
        search.begin(centers, 1.0)
        search.explore(default_work(search.problem, n) / 4, clock)
        trial = search.finish().centers
    elif _can_polish(coverage.problem):
        engine = engine_for(_served_problem(coverage, centers, radius), len(centers), clock)
        trial = center_in_cells(engine, tighten(coverage, centers, radius))
    else:
        return centers
    return trial if coverage.served(trial, radius) >= share - ROUNDING else centers
