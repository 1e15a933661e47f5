"""Small problems that compile the kernels: all of them, or the slow ones that a problem is about to need."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geomm._radio.p1812 import Model
from geomm._radio.paths import Ground, losses_from
from geomm._request.effort import Method
from geomm._request.goals import FewestCenters, Goal, LeastMean, SmallestRadius, has_own_geometry, is_by_mean
from geomm._request.nelder_mead import NelderMead
from geomm._solver.continuous import discs
from geomm._solver.continuous.disc_sets import maximal_sets
from geomm._solver.continuous.disc_sweep import fullest_discs, heaviest_disc
from geomm._solver.continuous.local import qp
from geomm._solver.continuous.local.starts import farthest_first
from geomm._solver.continuous.local.surface import Surface
from geomm._solver.continuous.moves import Mover, Parts
from geomm._solver.continuous.search import MOST_FOR_SIMPLEX
from geomm._solver.costs.dijkstra import Connectors
from geomm._solver.costs.graph import Graph, Stretches, meetings
from geomm._solver.costs.grouped import Grouped
from geomm._solver.costs.interface import Groups
from geomm._solver.costs.matrix import Matrix
from geomm._solver.costs.rows import Rows
from geomm._solver.costs.sight import Sight
from geomm._solver.costs.straight import Straight
from geomm._solver.fixed_charge.instance import Instance
from geomm._solver.fixed_charge.local_search import searched
from geomm._solver.fixed_charge.relaxation import Relaxation, mark_favorites
from geomm._solver.fixed_charge.separators import Separation
from geomm._solver.geometry.balls import enclose
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.fresnel import Masts
from geomm._solver.geometry.outline import Outline, holds, outline_of_points, outline_of_rings
from geomm._solver.geometry.sight import Relief
from geomm._solver.geometry.sphere import lift
from geomm._solver.geometry.voronoi import cells
from geomm._solver.linking import Linking
from geomm._solver.methods.column_generation import System
from geomm._solver.methods.flow import routed
from geomm._solver.methods.packing.search import packed
from geomm._solver.methods.packing.state import Reach
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.sets import Sets
from geomm._solver.methods.swaps import swap_search
from geomm._solver.problem import Problem, Sites
from geomm._solver.rules import Rules
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._solver.runtime.sharing import Step, run_shared, serve
from geomm._solver.solve import solve
from geomm._solver.thesis.lissajous import Restarts, run_restarts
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


def _points() -> Domain:
    return Domain(_TRIANGLE, _NO_POINTS, demand=outline_of_points(_TRIANGLE, 0.0))


def _rows() -> Rows:
    return Rows.of_pairs(*np.divmod(np.arange(9), 3), np.arange(9.0) % 4, 3)


def _instance() -> Instance:
    return Instance.of_cover(_rows(), np.ones(3, dtype=np.int64), 3, 2)


def _hopping() -> None:
    Surface(_points(), 2, Clock()).hop(_TRIANGLE[:2].copy(), 0.1, 0.1, 1, np.random.default_rng(0))


def _ruin_and_recreate() -> None:
    searched(_instance(), np.arange(1), np.inf, 0.0, 0.0, 0.0, 1.0, 0, Clock().stop)


def _packing() -> None:
    reach = Reach.of(np.ones((3, 3), dtype=np.bool_), np.ones(3), np.full(3, 3.0))
    packed(reach, np.arange(1), 0, np.full(3, -1), None, 1.0, np.random.default_rng(0), Clock().stop)


def _ascent() -> None:
    instance = _instance()
    Relaxation(instance, Rows.none(), Resources(Runner(), Clock(), 0)).at(instance.status, np.ones(3), 0.0)


def _simplex() -> None:
    run_restarts(Restarts.of(_points(), 1, NelderMead(iterations=1), 1.0, 0), np.arange(1), Clock())


def _swaps() -> None:
    sets = Sets.of(np.arange(4), np.arange(3), 3)
    swap_search(sets, np.ones(3), np.arange(1), 1, np.random.default_rng(0), Clock().stop)


def _polish() -> None:
    qp.minimize_last(np.array([[0, 1]]), np.array([[0.0, -1.0]]), np.ones(1), np.array([1.0, 0.0]))


def _flows() -> None:
    routed(np.ones((3, 1)), np.ones(3), np.full(1, 3.0), True)


def _discs() -> None:
    lifted = lift(_TRIANGLE, 0.0)
    maximal_sets(lifted, lifted, 0.1, Clock().stop)
    enclose(lifted, np.zeros(3, dtype=np.int64), lifted[:1])
    farthest_first(_TRIANGLE, 1, _NO_POINTS)


def _land() -> None:
    outline = _outline()
    holds(outline, _TRIANGLE)
    domain = Domain(_TRIANGLE, _NO_POINTS, allowed=outline, allowed_parts=_TRIANGLE)
    discs.candidates(domain, lift(_TRIANGLE, 0.0), 0.1, 100)


def _outlines() -> None:
    lifted, outline = lift(_TRIANGLE, 0.0), _outline()
    Surface(Domain(_TRIANGLE, _NO_POINTS, demand=outline, allowed=outline), 3, Clock()).improve(_TRIANGLE.copy())
    nelder_mead(_points(), 1, NelderMead(restarts=1, iterations=1), 1.0, None, 0, Runner(), Clock())
    cells(_TRIANGLE, 0.0, np.array([0.0, 0.0, 1.0, 1.0]))
    fullest_discs(lifted, 1.0, 0.0)
    heaviest_disc(lifted, np.ones(3), 1.0, 0.0)


def _lines() -> None:
    Relief(np.zeros((2, 2), dtype=np.float32), 1.0, 1.0).sees(_TRIANGLE, _TRIANGLE, np.ones(3))
    columns = Straight(_Plane(), _TRIANGLE, _TRIANGLE).columns(Groups.of_one(np.arange(3)), 1.0)[0]
    system = System(columns, np.arange(3), 1.0, np.ones(3), np.ones(3, dtype=np.int64))
    system.best_swaps(np.ones(3), np.zeros(3, dtype=np.int64), np.ones(3), 1, 1)
    Mover(Domain(_TRIANGLE, _NO_POINTS), _Plane()).to_medians(
        _TRIANGLE[:1], Parts(_TRIANGLE, np.zeros(3, dtype=np.int64), np.ones(3)), 9.0
    )


def _losses() -> None:
    level = np.zeros((2, 2), dtype=np.float32)
    losses_from(Model.of(1.0, 2.0), Ground(level, level, 0.0, 1.0), np.ones(6), np.zeros((1, 5)), np.inf)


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
    rules = Rules(is_counted=False, opening=np.arange(1.0, 4.0), budget=3.0)
    problem = Problem(Sites(costs, _NO_NUMBERS, np.arange(3)), costs, np.ones(3), LeastMean(2), Method(), _NO_NUMBERS)
    solve(replace(problem, rules=rules), Runner(), Clock())
    mark_favorites(costs.by_spot, np.ones(3), np.ones(3), np.zeros(3, dtype=np.bool_))


def _links() -> None:
    masts = Masts(np.zeros((2, 2), dtype=np.float32), np.column_stack([_TRIANGLE, np.full(3, 9.0)]), 5.8, 1.0)
    network = Linking(_Plane(), _TRIANGLE, 1, 9.0, masts=masts).network(np.arange(2), 0)
    cover = Instance.of_cover(Rows.of_sets([np.arange(2)], [0.0]), np.ones(1, dtype=np.int64), 2, 1)
    instance, resources = replace(cover, network=network.only(np.arange(2))), Resources(Runner(), Clock(), 0)
    Separation(instance, instance.status, np.ones(2), np.ones(1), resources).rings(np.arange(1), [], set())
    searched(instance, np.arange(1), np.inf, 0.0, 0.0, 0.0, 1.0, 0, Clock().stop)


def _covers() -> None:
    _model(SmallestRadius(6))
    _model(SmallestRadius(6, 0.9))
    _model(SmallestRadius(12), backup=2)
    _model(SmallestRadius(12, 0.9), backup=2)


def _means_and_capacities() -> None:
    _model(LeastMean(6), capacity=16.0)
    _model(SmallestRadius(4), capacity=12.0, size=30)


# Longest first, so that the processes end together.
_SLOW = (
    _hopping, _links, _ruin_and_recreate, _packing, _ascent, _simplex, _swaps, _polish, _flows,
    _discs, _land,
)  # fmt: skip
STEPS: tuple[Step, ...] = (*_SLOW, _roads, _covers, _outlines, _means_and_capacities, _lines, _losses, _rules)

_prepared: set[Step] = set()
_one_at_a_time = threading.Lock()


def _needs(problem: Problem) -> set[Step]:
    """A forecast of `solve`'s slow kernels. One that it misses is compiled when it is called, on one core."""
    goal, domain, rules = problem.goal, problem.domain, problem.rules
    needs: set[Step] = set() if rules.links is None else {_links}
    is_geometric = (
        domain is not None and not isinstance(problem.costs, Sight) and rules.is_count and has_own_geometry(goal)
    )
    if not is_geometric or is_by_mean(goal) or problem.backup > 1 or not goal.serves_all:
        needs |= {_ruin_and_recreate, _ascent}
    if not has_own_geometry(goal) or (domain is None and (rules.close or not rules.is_counted)):
        return needs
    is_unlimited_mean = isinstance(goal, LeastMean) and goal.radius is None
    if problem.capacities is not None:
        needs |= {_flows} if is_unlimited_mean and problem.is_split else {_flows, _packing}
    if is_unlimited_mean:
        return needs
    if domain is None or domain.dimensions == 3 or not goal.serves_all or isinstance(problem.costs, Sight):
        return needs | {_swaps} if problem.backup == 1 else needs
    if problem.method.simplex is not None:
        return needs | {_simplex}
    if isinstance(goal, FewestCenters) or goal.n <= MOST_FOR_SIMPLEX:
        needs.add(_simplex)
    if domain.allowed is not None:
        needs.add(_land)
    return needs | {_hopping, _swaps, _polish, _discs}


def compile_for(problem: Problem, workers: int, clock: Clock, report: Report) -> None:
    with _one_at_a_time:
        steps = [step for step in _SLOW if step in _needs(problem) - _prepared]
        run_shared(steps, workers, clock, lambda done: report("Compiling", done))
        _prepared.update(steps)


def compile_all(workers: int, report: Report) -> None:
    run_shared(STEPS, workers, Clock(), lambda done: report("Compiling", done))


if __name__ == "__main__":
    serve(STEPS)
