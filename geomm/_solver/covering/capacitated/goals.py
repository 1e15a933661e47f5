"""Every goal within capacities. Each starts from the answer without them, which also bounds it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geomm._request.goals import FewestCenters, LargestShare, LeastMean
from geomm._request.values import MOST_SERVING
from geomm._solver.costs.interface import ANY_COST, HAIR
from geomm._solver.covering.capacitated.cover import CapacityCover, Loaded
from geomm._solver.covering.capacitated.repair import is_roomy, topped_up
from geomm._solver.covering.capacitated.table import CapacityTable
from geomm._solver.covering.p_center import cover_of
from geomm._solver.methods.bisection import CountBisection, Incumbent, RadiusBisection
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Bound, Overloaded, Problem, RadiusTooSmall, Solution
from geomm._solver.runtime.clock import OutOfTime

# The default work for each pair of the table, and its least and most.
_WORK_PER_PAIR, _LEAST_WORK, _MOST_WORK = 6000, 1e8, 4.5e8
# The share of the usual work that goes into the answer without capacities.
_PLAIN = 0.2
# On a table this large the radius falls by strides of this share, and the bound is raised apart from that.
_LARGE_TABLE, _STRIDE = 1_000_000, 0.04
# Under the least stride, tries start afresh with this one. Each kind of try gets a share of the usual work.
_LEAST_STRIDE, _FRESH_STRIDE, _TRY, _FRESH_TRY = 0.008, 0.012, 1 / 16, 1 / 6
_STRIDING = 1.4  # all of them together
# The shares of the usual work with which a first layout that fits is sought, one after the other.
_FITTING = (1 / 24, 1 / 6, 1 / 2)
# Shares that are this close count as equal.
_NO_GAP = 1e-7


def _solution(table: CapacityTable, loaded: Loaded | None) -> Solution:
    assert loaded is not None
    layout, found = table.sites.centers[loaded.slots[table.fixed :]], loaded.assigned
    return Solution(layout, found.radius, assigned=table.center_numbers(loaded.slots, found))


def _stride_down(cover: CapacityCover, search: RadiusBisection, gap: float, work: float) -> None:
    """Where a try takes long, none is spent far from the best radius, and the bound is raised meanwhile."""
    resources, stride = cover.resources, _STRIDE
    with resources.part(_STRIDING * work, 0.7):
        while not search.is_within(gap) and not resources.is_spent:
            radius = max(search.best.radius * (1 - stride), search.bound.value)
            if stride >= _LEAST_STRIDE:
                search.attempt(radius, _TRY * work, proving=False)
                stride = stride if search.best.radius <= radius else stride / 2
            else:
                # Which few centers serve thinly settled land is settled early, and no small step changes it.
                radius = max(search.best.radius * (1 - _FRESH_STRIDE), search.bound.value)
                search.offer(cover.afresh(search.n, radius, _FRESH_TRY * work))
                stride = _FRESH_STRIDE if search.best.radius <= radius else stride
            resources.report("Searching")
    if cover.table.proves and not search.is_within(gap):
        search.bound = cover.radius_bound(search.n, search.bound, search.best.radius, work / 2)


def _narrowed(
    cover: CapacityCover, best: Incumbent, floor: Bound, gap: float, enough: float, work: float
) -> RadiusBisection:
    """It stops at a radius that is `enough`."""
    resources, n = cover.resources, len(best.layout)
    search = RadiusBisection(cover, n, best, floor, resources)
    for share in _FITTING:
        if search.best.radius > (enough or ANY_COST) >= search.bound.value:
            search.attempt(enough or ANY_COST, share * work, proving=True)
    if search.best.radius == np.inf:
        resources.clock.check_overtime()
        raise Overloaded(is_proved=search.bound.value == np.inf)
    if search.best.radius > enough and n and (cover.table.costs.size > _LARGE_TABLE or not cover.table.proves):
        _stride_down(cover, search, gap, work)
    elif search.best.radius > enough and n:
        for small_enough in resources.stages(work / 3, gap, 0.85):
            search.run(small_enough, work / 3)
    return search


def _within(cover: CapacityCover, best: Incumbent, radius: float, work: float) -> Solution:
    """Any layout that serves all within the radius."""
    search = _narrowed(cover, best, Bound(), 0.0, radius, work)
    if search.best.radius > radius:
        raise RadiusTooSmall(search.best.radius, search.bound.value)
    return _solution(cover.table, cover.loaded(search.best.layout))


def _least_radius(cover: CapacityCover, best: Incumbent, floor: Bound, gap: float, work: float) -> Solution:
    search = _narrowed(cover, best, floor, gap, 0.0, work)
    found = _solution(cover.table, cover.loaded(search.best.layout))
    return replace(search.solution(gap), centers=found.centers, radius=found.radius, assigned=found.assigned)


def _largest_share(cover: CapacityCover, n: int, radius: float, plain: Solution, work: float) -> Solution:
    table, resources, total = cover.table, cover.resources, cover.total
    room = table.capacities[: table.fixed].sum() + np.sort(table.all_capacities[table.fixed :])[::-1][:n].sum()
    bound = min(Bound(room / total, "capacities"), plain.share_bound or Bound(1.0), key=lambda one: one.value)
    best = cover.most(n, radius, plain.centers, work / 10)
    if table.proves and best.assigned.served < bound.value * total * (1 - 1e-9):
        left, exact = cover.least_left(n, radius, (total - best.assigned.served) * (1 - 1e-8), work / 2)
        bound = min(bound, replace(left, value=1 - left.value / total), key=lambda one: one.value)
        best = max(best, exact or best, key=lambda one: one.assigned.served)
    with resources.part(work / 2):
        while best.assigned.served < (bound.value - _NO_GAP / 5) * total and not resources.is_spent:
            trial = cover.most(n, radius, table.sites.centers[best.slots[table.fixed :]], work / 4)
            best = max(best, trial, key=lambda one: one.assigned.served)
    return replace(_solution(table, best), share_bound=bound)


def _fewest(
    problem: Problem, goal: FewestCenters[float], cover: CapacityCover, plain: Solution, work: float
) -> Solution:
    resources, radius = cover.resources, goal.radius * (1 + HAIR)
    known = max(plain.count_bound or Bound(), Bound(cover.fewest_with_room(), "capacities"), key=lambda one: one.value)
    other = None if cover.table.bundles.are_spots else topped_up(problem, goal, plain.centers, resources)
    try:
        with resources.part(work, 0.7):
            start = cover.any_cover(radius, plain.centers, work / 8, np.inf if other is None else len(other.centers))
            search = CountBisection(cover, radius, start, known, resources)
            search.run(0.0, work / 3)
    except (Overloaded, OutOfTime):
        if other is None:
            raise
        return replace(other, count_bound=known)
    floor = cover_of(problem, 1.0, resources).floor() if goal.serves_all and not problem.is_sample else Bound()
    solution = _least_radius(cover, search.best, floor, 0.0, work / 3)
    return replace(solution, stop_reason="completed", count_bound=search.bound)


def with_capacities(problem: Problem, uncapacitated: Callable[[float], Solution], resources: Resources) -> Solution:
    """`uncapacitated` gives the answer without them, for a share of the usual work."""
    goal, plain = problem.goal, uncapacitated(_PLAIN)
    if not problem.is_sample and is_roomy(problem, plain.centers):
        # The capacities may not matter, and then the search without them is the better one.
        plain = uncapacitated(1.0)
        if is_roomy(problem, plain.centers) and resources.clock.limit is None:
            return plain
    assert problem.capacities is not None
    usual = max(float(np.median(problem.capacities[problem.sites.candidates])), problem.weights.sum() / MOST_SERVING)
    size = len(plain.centers) + problem.weights.sum() / usual if isinstance(goal, FewestCenters) else goal.n
    table = CapacityTable(problem, np.append(plain.centers, problem.start), int(size), resources)
    work = (
        min(max(_WORK_PER_PAIR * len(table.loads) * min(table.costs.shape), _LEAST_WORK), _MOST_WORK) * problem.effort
    )
    cover = CapacityCover(table, 1.0 if isinstance(goal, LargestShare) else goal.share, resources)
    if isinstance(goal, LargestShare):
        return _largest_share(cover, goal.n, goal.radius * (1 + HAIR), plain, work)
    if isinstance(goal, FewestCenters):
        return _fewest(problem, goal, cover, plain, work)
    starts = [cover.first(goal.n, layout) for layout in (plain.centers, problem.start)[: 1 + bool(len(problem.start))]]
    floor = plain.radius_bound or Bound()
    best = min(starts, key=lambda one: one.radius)
    if isinstance(goal, LeastMean):
        reach = ANY_COST if goal.radius is None else goal.radius * (1 + HAIR)
        best = starts[0] if starts[0].radius <= reach else cover.built(goal.n, 0.0, best)
        return replace(_within(cover, best, reach, work), mean_bound=plain.mean_bound)
    best = cover.built(goal.n, floor.value, best)
    return _least_radius(cover, best, floor, problem.method.gap or 0.0, work)
