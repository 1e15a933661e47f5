"""Every goal within capacities. Each starts from the answer without them, which also bounds it."""

from dataclasses import replace

import numpy as np

from geomm._request.goals import FewestCenters, LargestShare, LeastMean, is_by_mean
from geomm._request.values import MOST_SERVING
from geomm._solver.choice.costs import ANY_COST, HAIR
from geomm._solver.choice.deciding import Found
from geomm._solver.choice.full_cover import FullCover
from geomm._solver.choice.narrowing import Narrowing, fewest
from geomm._solver.choice.pool import Means
from geomm._solver.models.balancing import balanced
from geomm._solver.models.capacity import CapacityCover, Loaded
from geomm._solver.models.capacity_table import CapacityTable
from geomm._solver.models.mean_goals import least_mean
from geomm._solver.models.program import EXACT_WORK, Program, settle
from geomm._solver.models.serving import Serving, plain_answer
from geomm._solver.models.topping_up import is_roomy, topped_up
from geomm._solver.problem import Bound, Overloaded, RadiusTooSmall, Solution
from geomm._solver.runtime.clock import OutOfTime

# With capacities: the default work for each pair of the table, and its least and most.
_WORK_PER_PAIR, _LEAST_WORK, _MOST_WORK = 6000, 1e8, 4.5e8
# The shares of the usual work that go into the plain answer, and into a smaller total at the same radius.
_PLAIN, _POLISH = 0.15, 0.12
# On a table this large the radius falls by strides, and a proof is tried at these shares of it.
_LARGE_TABLE, _STRIDE, _PROVED_SHARES = 1_000_000, 0.04, (0.92, 0.8, 0.65)


def _solution(table: CapacityTable, loaded: Loaded) -> Solution:
    layout, found = table.pool.centers[loaded.slots[table.fixed :]], loaded.assigned
    return Solution(layout, found.radius, assigned=table.center_numbers(loaded.slots, found))


def _stride_down(model: CapacityCover, search: Narrowing, gap: float, work: float) -> None:
    """Where a try takes long, none is spent far from the best radius, and the bound comes last."""
    means, stride = model.means, _STRIDE
    with means.part(0.6 * work, 0.7):
        while not search.is_within(gap) and not means.is_spent:
            radius = max(search.best.radius * (1 - stride), search.bound.radius)
            search.attempt(radius, work / 10, proving=False)
            stride = stride if search.best.radius <= radius else stride / 2 if stride > _STRIDE / 8 else _STRIDE
            means.report("Searching")
    for share in _PROVED_SHARES if model.table.proves else ():
        radius = share * search.best.radius
        if radius <= search.bound.radius or search.is_within(gap) or means.clock.expired():
            break
        if (decision := model.proof(search.n, radius, work / 6)) is not None and decision.bound is not None:
            search.bound = decision.bound


def _narrowed(model: CapacityCover, best: Found, floor: Bound, gap: float, enough: float, work: float) -> Narrowing:
    """It stops at a radius that is `enough`."""
    means, n = model.means, len(best.layout)
    search = Narrowing(model, n, best, floor, means)
    for more in (1 / 24, 1 / 6, 1 / 2):
        if search.best.radius > (enough or ANY_COST) >= search.bound.radius:
            search.attempt(enough or ANY_COST, more * work, proving=True)
    if search.best.radius == np.inf:
        means.clock.check_overtime()
        raise Overloaded(is_proved=search.bound.radius == np.inf)
    if search.best.radius > enough and n:
        with means.part(work, 0.85):
            if model.table.costs.size > _LARGE_TABLE:
                _stride_down(model, search, gap, work)
            else:
                search.run(gap, work)
    return search


def _mean_with_capacities(
    serving: Serving, model: CapacityCover, best: Found, radius: float | None, plain: Solution, work: float
) -> Solution:
    table, means, n = model.table, model.means, len(best.layout)
    search = _narrowed(model, best, Bound(), 0.0, radius or ANY_COST, work)
    if radius and search.best.radius > radius:
        raise RadiusTooSmall(search.best.radius, search.bound.radius)
    limit, floor = radius or ANY_COST, (plain.least_mean or 0.0) * model.total
    starts = [model.loaded(search.best.layout)]
    if model.first(n, plain.centers).radius <= limit:
        starts.append(model.loaded(plain.centers))
    costs = np.where(table.costs <= limit, table.costs * table.loads[:, None], np.inf)
    program = Program(costs, table.loads, table.capacities, table.fixed, n, table.is_split)
    if program.work <= EXACT_WORK / 2:
        known = min(start.assigned.total for start in starts if start)
        settled = settle(program, EXACT_WORK, means.clock.share(0.5), known)
        floor = max(floor, settled.bound) if table.is_complete and settled.bound < np.inf else floor
        if settled.slots is not None and settled.owners is not None:
            assigner = table.assigner(settled.slots)
            exact = assigner.least_total(limit) if table.is_split else assigner.of_owners(settled.owners)
            starts.append(None if exact is None else Loaded(settled.slots, exact))
    gap = serving.choice.method.gap or 0.0
    with means.part(work):
        loaded = balanced(table, [start for start in starts if start], limit, floor * (1 + gap), means)
    solution = replace(_solution(table, loaded), least_mean=min(floor, loaded.assigned.total) / model.total)
    if loaded.assigned.total <= floor * (1 + gap + 1e-7):
        solution.stop_reason = "optimal" if loaded.assigned.total <= floor * (1 + 1e-7) else "gap_proved"
    return solution


def _radius_with_capacities(model: CapacityCover, best: Found, floor: Bound, gap: float, work: float) -> Solution:
    search = _narrowed(model, best, floor, gap, 0.0, work)
    means = model.means
    loaded = model.loaded(search.best.layout)
    assert loaded is not None
    if model.share == 1:
        with means.part(_POLISH * work, 0.1):
            loaded = balanced(model.table, [loaded], search.best.radius, 0.0, means)
    solution = replace(_solution(model.table, loaded), bound=search.bound, history=search.history)
    if search.is_within(gap):
        solution.stop_reason = "optimal" if search.is_within(0) else "gap_proved"
    return solution


def _share_with_capacities(model: CapacityCover, n: int, radius: float, plain: Solution, work: float) -> Solution:
    table, means, total = model.table, model.means, model.total
    room = table.capacities[: table.fixed].sum() + np.sort(table.all_capacities[table.fixed :])[::-1][:n].sum()
    most = min(room, total * (plain.most_share or 1.0))
    best = model.most(n, radius, plain.centers, work / 10)
    if table.proves and best.assigned.served < most * (1 - 1e-9):
        left = total - best.assigned.served
        bound, exact = model.least_left(n, radius, left * (1 - 1e-8), work / 2)
        most = min(most, total - bound)
        best = max(best, exact or best, key=lambda one: one.assigned.served)
    with means.part(work / 2):
        while best.assigned.served < most - 2e-8 * total and not means.is_spent:
            trial = model.most(n, radius, table.pool.centers[best.slots[table.fixed :]], work / 4)
            best = max(best, trial, key=lambda one: one.assigned.served)
    return replace(_solution(table, best), most_share=most / total)


def _fewest_with_capacities(
    serving: Serving, goal: FewestCenters[float], model: CapacityCover, plain: Solution, work: float
) -> Solution:
    means = model.means
    radius = goal.radius * (1 + HAIR)
    known = max(plain.fewest or 0, model.fewest_with_room())
    other = None if model.table.bundles.are_spots else topped_up(serving, goal, plain.centers, means)
    try:
        with means.part(work, 0.7):
            start = model.any_cover(radius, work / 8, np.inf if other is None else len(other.centers))
            found = fewest(model, radius, Bound(), work, means, start, known)
    except (Overloaded, OutOfTime):
        if other is None:
            raise
        return replace(other, fewest=known)
    if goal.by_mean:
        solution = _mean_with_capacities(serving, model, found.found, radius, Solution(plain.centers, radius), work / 2)
    else:
        floor = FullCover(serving.choice.pool, means).floor() if goal.serves_all and not serving.is_sample else Bound()
        solution = _radius_with_capacities(model, found.found, floor, 0.0, work / 3)
    return replace(solution, stop_reason="completed", fewest=found.least)


def _without_capacities(serving: Serving, effort: float, means: Means) -> Solution:
    if not is_by_mean(serving.goal):
        return plain_answer(serving, effort, means)
    with means.part(np.inf, 0.3):
        return least_mean(serving, effort, means)


def with_capacities(serving: Serving, means: Means) -> Solution:
    goal, choice, gap = serving.goal, serving.choice, serving.choice.method.gap or 0.0
    plain = _without_capacities(serving, _PLAIN, means)
    if not serving.is_sample and is_roomy(serving, plain.centers):
        # The capacities may not matter, and then the search without them is the better one.
        thorough = _without_capacities(serving, 1.0, means)
        if is_roomy(serving, thorough.centers) and means.clock.limit is None:
            return thorough
        plain = thorough
    assert serving.capacities is not None
    usual = max(float(np.median(serving.capacities[choice.pool.candidates])), choice.weights.sum() / MOST_SERVING)
    size = len(plain.centers) + choice.weights.sum() / usual if isinstance(goal, FewestCenters) else goal.n
    table = CapacityTable(serving, np.append(plain.centers, choice.start), int(size), means)
    work = min(max(_WORK_PER_PAIR * len(table.loads) * min(table.costs.shape), _LEAST_WORK), _MOST_WORK) * choice.effort
    model = CapacityCover(table, 1.0 if isinstance(goal, LargestShare) else goal.share, means)
    if isinstance(goal, LargestShare):
        return _share_with_capacities(model, goal.n, goal.radius * (1 + HAIR), plain, work)
    if isinstance(goal, FewestCenters):
        return _fewest_with_capacities(serving, goal, model, plain, work)
    best = model.first(goal.n, plain.centers)
    floor = plain.bound or Bound()
    if len(choice.start):
        best = min(best, model.first(goal.n, choice.start), key=lambda one: one.radius)
    if isinstance(goal, LeastMean):
        radius = goal.radius and goal.radius * (1 + HAIR)
        return _mean_with_capacities(serving, model, model.built(goal.n, 0.0, best), radius, plain, work)
    return _radius_with_capacities(model, model.built(goal.n, floor.radius, best), floor, gap, work)
