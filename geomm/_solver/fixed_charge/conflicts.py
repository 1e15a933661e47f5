"""Why no layout was found, and what would be enough."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geomm._solver.costs.interface import ANY_COST
from geomm._solver.fixed_charge.attempt import Attempt
from geomm._solver.fixed_charge.instance import NEW
from geomm._solver.fixed_charge.radius import CoverUnderRules
from geomm._solver.fixed_charge.tabulation import Tabulation
from geomm._solver.fixed_charge.task import Found, Kind, Task, allowed_for, count_of, seeds, task_of
from geomm._solver.problem import Bound, Conflict, OutOfReach, Overloaded, Refusal, Unlinked

_WORK, _HALVINGS = 6e6, 7
# Of the parts that no link joins, so many are measured.
_MOST_PARTS = 30


def _solved(tables: Tabulation, task: Task) -> Found | None:
    attempt = Attempt(tables, task, seeds(tables.problem, task, tables.resources))
    attempt.advance(_WORK)
    attempt.repair()
    return attempt.best


def _largest(is_met: Callable[[float], bool], low: float, high: float, is_whole: bool) -> float | None:
    """From `low` to under `high`."""
    if low >= high or not is_met(low):
        return None
    for _ in range(64 if is_whole else _HALVINGS):
        if is_whole and high - low <= 1:
            break
        middle = (low + high) // 2 if is_whole else (low + high) / 2
        low, high = (middle, high) if is_met(middle) else (low, middle)
    return low


def _remedies(tables: Tabulation, task: Task, share: float) -> dict[str, float | None]:
    """Each changes one rule, and keeps the others."""
    problem, rules = tables.problem, tables.rules
    n, remedies = count_of(problem), dict[str, float | None]()

    def has_cover(**changes: float) -> bool:
        counts = task_of(
            problem, task.kind, None if n is None else int(changes.pop("n", n)), int(changes.pop("close", rules.close))
        )
        return (
            _solved(tables, replace(task, least=counts.least, most=counts.most, apart=changes.get("apart", task.apart)))
            is not None
        )

    if task.budget < np.inf:
        cheapest = _solved(tables, replace(task, kind=Kind.CHEAPEST_COVER, budget=np.inf))
        remedies["budget"] = None if cheapest is None else cheapest.value
    if n is not None:
        uncounted = task_of(problem, task.kind, None, rules.close)
        fewest = _solved(tables, replace(task, kind=Kind.CHEAPEST_COVER, least=uncounted.least, most=uncounted.most))
        count = None if fewest is None else int(np.isin(fewest.layout, problem.sites.candidates).sum())
        is_too_many = count is not None and count < n
        remedies["n"] = _largest(lambda n: has_cover(n=n), count or 0, n, True) if is_too_many else count
    if rules.close:
        remedies["close"] = _largest(lambda close: has_cover(close=close), 0, rules.close, True)
    if task.apart:
        remedies["apart"] = _largest(lambda apart: has_cover(apart=apart), 0.0, task.apart, False)
    if task.radius < ANY_COST and not rules.has_standards and share:
        cover = CoverUnderRules(tables, task, share)
        with tables.resources.part(8 * _WORK):
            if (search := cover.bisection(Bound(), 8 * _WORK)).best.radius < np.inf:
                search.run(0.01, 2 * _WORK)
                remedies["radius"] = search.best.radius
    return remedies


def _unlinked(tables: Tabulation, task: Task, is_proved: bool) -> Unlinked | None:
    """If even all the sites that can be linked would not do. Of several networks, it is about the best."""
    if (network := tables.network) is None:
        return None
    sites, weights, missing = tables.sites, tables.problem.weights, []
    groups = [network.reaches(np.ones(len(sites.centers), dtype=bool))]
    if network.is_one:
        labels = network.parts()
        groups = [labels == part for part in np.argsort(-np.bincount(labels), kind="stable")[: _MOST_PARTS + 1]]
    for group in groups:
        centers, costs = sites.centers[group], tables.costs if sites.costs.is_continuous else sites.costs
        spots = np.flatnonzero(costs.nearest(centers)[0] > task.radius) if len(centers) else tables.spots
        is_short = len(spots) > 0 if task.serves_all else weights[spots].sum() > task.allowed
        if not is_short and len(centers) - network.old >= task.least[NEW]:
            return None
        missing.append(spots if is_short else spots[:0])
    best = int(np.argmin([weights[spots].sum() for spots in missing]))
    linked = sites.centers[groups[best]][network.old :]
    return Unlinked(linked, len(sites.candidates), missing[best], is_proved or len(groups) <= _MOST_PARTS)


def refusal(tables: Tabulation, task: Task, share: float, is_proved: bool) -> Refusal:
    """`share` is that which must be served."""
    problem, costs = tables.problem, tables.sites.costs
    if tables.resources.clock.interrupted:
        return Refusal()
    if tables.rules.enough is not None:
        return Conflict({}, is_proved)
    task = replace(
        task, kind=Kind.ANY_COVER, allowed=allowed_for(tables.problem, share) if share else 2 * problem.weights.sum()
    )
    everything = tables.sites.centers
    if share == 1 and costs.farthest(everything).radius > task.radius:
        return OutOfReach()
    if share < 1 and (beyond := problem.weights[costs.nearest(everything)[0] > task.radius].sum()) > task.allowed:
        return OutOfReach(share=1 - beyond / problem.weights.sum())
    if (unlinked := _unlinked(tables, task, is_proved)) is not None:
        return unlinked
    with tables.resources.overtime():
        remedies = {rule: value for rule, value in _remedies(tables, task, share).items() if value is not None}
    has_limits = (
        task.budget < np.inf
        or task.apart
        or tables.rules.site_of is not None
        or tables.rules.close
        or tables.rules.limits
        or tables.rules.links
        or task.most[NEW] < len(problem.sites.candidates)
    )
    return Overloaded(is_proved) if tables.has_capacities and not has_limits else Conflict(remedies, is_proved)
