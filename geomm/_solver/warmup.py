"""Compiling every kernel on the first run, under one notice.

numba compiles one function at a time in a process. So a second process takes the same steps from the other end, and
the two meet in numba's cache on disk.
"""

import contextlib
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from geomm._request.effort import Method
from geomm._request.goals import Goal, LargestShare, LeastMean, SmallestRadius
from geomm._request.nelder_mead import NelderMead
from geomm._solver.continuous import discs
from geomm._solver.continuous.disc_sets import maximal_sets
from geomm._solver.continuous.disc_sweep import fullest_discs, heaviest_disc
from geomm._solver.continuous.local import qp
from geomm._solver.continuous.local.starts import farthest_first
from geomm._solver.continuous.local.surface import Surface
from geomm._solver.continuous.moves import Mover, Parts
from geomm._solver.costs.dijkstra import Connectors
from geomm._solver.costs.graph import Graph, Stretches, meetings
from geomm._solver.costs.grouped import Grouped
from geomm._solver.costs.interface import Groups
from geomm._solver.costs.matrix import Matrix
from geomm._solver.costs.straight import Straight
from geomm._solver.geometry.balls import enclose
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.outline import Outline, holds, outline_of_rings
from geomm._solver.geometry.sight import Relief
from geomm._solver.geometry.sphere import lift
from geomm._solver.geometry.voronoi import cells
from geomm._solver.methods.column_generation import System
from geomm._solver.methods.resources import Resources
from geomm._solver.models.fixed_charge.relaxation import mark_favorites
from geomm._solver.problem import Problem, Sites
from geomm._solver.rules import Rules
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import compiling
from geomm._solver.runtime.runner import Runner, cores
from geomm._solver.solve import solve
from geomm._solver.thesis.nelder_mead import nelder_mead
from geomm._types import Array

_TRIANGLE = np.array([[0.0, 0.0], [0.5, 1.0], [1.0, 0.0]])
_NO_POINTS, _NO_NUMBERS = _TRIANGLE[:0], np.arange(0)
Report = Callable[[str, float], None]


class _Plane:
    """A `Metric` for points that need no frame."""

    ellipsoid = np.zeros(3)

    def positions(self, points: Array) -> Array:
        return lift(points, 0.0)

    def lengths(self, first: Array, second: Array) -> Array:
        return np.linalg.norm(first - second, axis=1)

    def doubt(self, length: float) -> float:
        return 0.0


def _outline() -> Outline:
    return outline_of_rings(_TRIANGLE[[0, 2, 1, 0]], np.zeros(4, dtype=np.int64), 0.0)


def _hopping() -> None:
    surface = Surface(Domain(_TRIANGLE, _NO_POINTS, demand=_outline(), allowed=_outline()), 3, Clock())
    surface.hop(_TRIANGLE.copy(), 0.1, 0.1, 1, np.random.default_rng(0))
    surface.improve(_TRIANGLE.copy())
    cells(_TRIANGLE, 0.0, np.array([0.0, 0.0, 1.0, 1.0]))


def _simplex() -> None:
    farthest_first(_TRIANGLE, 1, _NO_POINTS)
    qp.minimize_last(np.array([[0, 1]]), np.array([[0.0, -1.0]]), np.ones(1), np.array([1.0, 0.0]))
    parameters = NelderMead(restarts=1, iterations=1)
    nelder_mead(Domain(_TRIANGLE, _NO_POINTS, demand=_outline()), 1, parameters, 1.0, None, 0, Runner(), Clock())


def _discs() -> None:
    lifted, outline = lift(_TRIANGLE, 0.0), _outline()
    maximal_sets(lifted, lifted, 0.1, Clock().stop)
    fullest_discs(lifted, 1.0, 0.0)
    heaviest_disc(lifted, np.ones(3), 1.0, 0.0)
    enclose(lifted, np.zeros(3, dtype=np.int64), lifted[:1])
    holds(outline, _TRIANGLE)
    discs.candidates(Domain(_TRIANGLE, _NO_POINTS, allowed=outline, allowed_parts=_TRIANGLE), lifted, 0.1, 100)


def _lines() -> None:
    Relief(np.zeros((2, 2), dtype=np.float32), 1.0, 1.0).sees(_TRIANGLE, _TRIANGLE, np.ones(3))
    columns = Straight(_Plane(), _TRIANGLE, _TRIANGLE).columns(Groups.of_one(np.arange(3)), 1.0)[0]
    system = System(columns, np.arange(3), 1.0, np.ones(3), np.ones(3, dtype=np.int64))
    system.best_swaps(np.ones(3), np.zeros(3, dtype=np.int64), np.ones(3), 1, 1)
    Mover(Domain(_TRIANGLE, _NO_POINTS), _Plane()).to_medians(
        _TRIANGLE[:1], Parts(_TRIANGLE, np.zeros(3, dtype=np.int64), np.ones(3)), 9.0
    )


def _roads() -> None:
    ends = np.array([[0, 1], [1, 2], [2, 0]])
    roads = Stretches(Graph.of(ends[:, 0], ends[:, 1], np.ones(3), 3), Connectors.of(ends, np.ones((3, 2))), 2.0**-30)
    for costs in (roads, roads.with_rank(2)):
        costs.farthest(np.arange(2))
    roads.clusters(np.arange(1))
    roads.columns(Groups.of_one(np.arange(1)), 1.0)
    meetings(np.ones((1, 2)), np.ones((1, 2)))
    sites, resources = Sites(roads, _NO_NUMBERS, np.arange(3)), Resources(Runner(), Clock(), 0)
    resources.rows(replace(sites, costs=Grouped(roads, np.arange(3))), np.arange(1), 1.0)


def _model(goal: Goal[float], backup: int = 1, capacity: float | None = None, size: int = 60) -> None:
    """A random matrix, which is hard enough that every part of the model's search is called on."""
    rng = np.random.default_rng(0)
    spots, centers = np.divmod(np.arange(size * size), size)
    costs = Matrix.of_pairs(spots, centers, rng.random(len(spots)), (size, size))
    sites = Sites(costs.with_rank(backup), _NO_NUMBERS, np.arange(size))
    problem = Problem(sites, costs, 1 + rng.random(size), goal, Method(), _NO_NUMBERS, effort=0.02)
    solve(replace(problem, capacities=None if capacity is None else np.full(size, capacity)), Runner(), Clock())


def _rules() -> None:
    costs = Matrix.of_pairs(*np.divmod(np.arange(9), 3), np.arange(9.0) % 4, (3, 3))
    rules = Rules(np.zeros(0, dtype=bool), is_counted=False, opening=np.arange(1.0, 4.0), budget=3.0)
    problem = Problem(Sites(costs, _NO_NUMBERS, np.arange(3)), costs, np.ones(3), LeastMean(2), Method(), _NO_NUMBERS)
    solve(replace(problem, rules=rules), Runner(), Clock())
    mark_favorites(costs.by_spot, np.ones(3), np.ones(3), np.zeros(3, dtype=np.bool_))


# What most runs need first comes last, where the second process begins.
STEPS: tuple[Callable[[], None], ...] = (
    _rules,
    _hopping,
    partial(_model, SmallestRadius(6), capacity=16.0),
    partial(_model, LeastMean(6), capacity=16.0),
    partial(_model, SmallestRadius(12), backup=2),
    partial(_model, LargestShare(8, 0.1), backup=2),
    _roads,
    _lines,
    partial(_model, LeastMean(6)),
    partial(_model, SmallestRadius(6, 0.9)),
    partial(_model, SmallestRadius(6)),
    _discs,
    _simplex,
)


@contextlib.contextmanager
def compiling_everything_if_anything(
    progress: Callable[[], contextlib.AbstractContextManager[Report]],
) -> Iterator[None]:
    """If the block has to compile, compile what later runs will need too, and show that on the `progress`."""
    helpers: list[subprocess.Popen[bytes]] = []

    def start_helper() -> None:
        compiling.watchers.remove(start_helper)
        if cores() > 1 and compiling.is_cached:
            with contextlib.suppress(OSError):
                quiet = subprocess.DEVNULL
                command = [sys.executable, "-P", "-m", __name__]
                helpers.append(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))

    compiling.watchers.append(start_helper)
    try:
        yield
        if start_helper not in compiling.watchers and compiling.is_cached:
            with progress() as report:
                for done, step in enumerate(STEPS):
                    report("Compiling", done / len(STEPS))
                    step()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()
        if start_helper in compiling.watchers:
            compiling.watchers.remove(start_helper)


if __name__ == "__main__":
    for last_step in reversed(STEPS):
        last_step()
