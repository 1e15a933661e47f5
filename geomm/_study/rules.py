"""A study's costs, closing, standards and spacing as the solver's `Rules`. A budget may come down to a count."""

import math
from dataclasses import replace

import numpy as np

from geomm._errors import InfeasibleError, InputError
from geomm._request.goals import FewestCenters, Goal, LeastCost
from geomm._request.limits import Limits
from geomm._request.values import MOST_CENTERS
from geomm._solver.problem import Problem
from geomm._solver.rules import ROUNDING, Rules
from geomm._study.constraint import Choice, Numbering
from geomm._study.demand import PointDemand
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import counted, show_money, upward

# Where the total cost decides the count, samples are sized as for so many centers.
_SOME_CENTERS = 50
# With capacities, every layout is judged by a flow over all of the points.
_MOST_LOADS = 40_000


def money(study: Study, value: float) -> str:
    """Rounded up, so that it is enough."""
    return show_money(value, None if study.spending is None else study.spending.currency, upward)


def has_rules(study: Study, goal: Goal[float], limits: Limits) -> bool:
    """Whether a layout is more than any n sites. Costs that are all the same only decide n."""
    if limits.close is not None or study.standards is not None or study.constraints or isinstance(goal, LeastCost):
        return True
    if study.spending is None or (limits.budget is None and not isinstance(goal, FewestCenters)):
        return False
    costs = _offered(study, study.siting.sites)
    return not len(costs) or costs[0] != costs[-1] or not costs[0]


def _offered(study: Study, sites: Places | None) -> Array:
    """The costs of the new centers that there could be, rising."""
    if sites is None:
        sizes = study.siting.sizes
        cheapest = 0.0 if sizes is None else sizes.values.get("opening_costs", np.zeros(1)).min()
        return np.full(MOST_CENTERS, cheapest + ((study.spending and study.spending.usual) or 0.0))
    return np.sort(study.opening_costs_of(sites))


def is_kept(study: Study) -> Array:
    return np.zeros(len(study.siting.existing), dtype=bool) if study.is_kept is None else study.is_kept


def _staying(study: Study, close: int) -> Array:
    """The costs of the cheapest existing centers that could stay."""
    costs, kept = study.opening_costs_of(study.siting.existing), is_kept(study)
    return np.append(costs[kept], np.sort(costs[~kept])[: np.count_nonzero(~kept) - close])


def _check_closing(study: Study, goal: Goal[float], limits: Limits) -> None:
    old, close = len(study.siting.existing), limits.close or 0
    if close > (most := old - int(is_kept(study).sum())):
        cause = f"there {'is' if old == 1 else 'are'} only {counted(old, 'existing center')}"
        cause = cause if most == old else f"--keep leaves only {most:,} of the {old:,} existing centers to close"
        raise InputError(f"--close is {close}, but {cause}. Lower --close to {most:,} or less.")
    if limits.is_counted and not isinstance(goal, FewestCenters) and old - close + goal.n == 0:
        raise InfeasibleError(f"--close {close} with no new center leaves none at all. Lower --close, or raise -n.")


def _check_count(study: Study, n: int, sites: Places | None, limits: Limits) -> None:
    """Where centers may move, each of those stays or is new, whichever is cheaper."""
    close, offered = limits.close or 0, _offered(study, sites)
    if n - close > len(offered) or limits.budget is None:
        return
    counts = range(max(n - close, 0), min(n, len(offered)) + 1)
    least = min(math.fsum([*_staying(study, close - n + new), *offered[:new]]) for new in counts)
    if least > limits.budget * (1 + ROUNDING):
        spare = limits.budget * (1 + ROUNDING) - _staying(study, close).sum()
        fewer = int(np.searchsorted(np.cumsum(offered), spare, side="right"))
        charged = ", with the existing ones that stay" if _staying(study, close).any() else ""
        other = f", or lower -n to {fewer:,}" if 0 < fewer < n else ""
        raise InfeasibleError(
            f"-n {n} and --budget {money(study, limits.budget)} conflict: the cheapest such layout costs "
            f"{money(study, least)}{charged}. Raise --budget to that{other}."
        )


def buys_nothing(study: Study, limits: Limits) -> str:
    assert limits.budget is not None
    sites = None if study.siting.sites is None else study.siting.free_sites(study.frame.tolerance)
    offered, staying = _offered(study, sites), math.fsum(_staying(study, limits.close or 0))
    # Where the budget is too small for those that stay, a plan that builds nothing is the cheapest.
    cheapest = float(offered[0]) if len(offered) and staying <= limits.budget * (1 + ROUNDING) else 0.0
    causes = [f"the cheapest center costs {money(study, cheapest)}"] * bool(cheapest)
    causes += [f"the existing centers that stay cost {money(study, staying)}"] * bool(staying)
    remedy = f"Raise it to {money(study, staying + cheapest)} or more; serving everyone may take much more"
    if not len(offered) and staying <= limits.budget * (1 + ROUNDING):
        causes, remedy = ["every site holds an existing center"], "Add sites"
    return f"--budget {money(study, limits.budget)} buys nothing: {', and '.join(causes)}. {remedy}."


def _affordable(study: Study, sites: Places | None, limits: Limits) -> int:
    """The most new centers that the budget could buy."""
    offered, staying = _offered(study, sites), math.fsum(_staying(study, limits.close or 0))
    if limits.budget is None:
        return len(offered)
    spare = limits.budget * (1 + ROUNDING) - staying
    count = int(np.searchsorted(np.cumsum(offered), spare, side="right"))
    if spare < 0 or (not count and (limits.close or 0) == len(study.siting.existing)):
        raise InfeasibleError(buys_nothing(study, limits))
    return count


def _check_constraints(study: Study, goal: Goal[float], sites: Places | None, limits: Limits) -> None:
    n = goal.n if limits.is_counted and not isinstance(goal, FewestCenters) else None
    for constraint in study.constraints:
        affordable = _affordable(study, sites, limits) if not limits.is_counted and limits.budget is not None else None
        constraint.check(Choice(study.siting, sites, is_kept(study), limits.close or 0, n, affordable))


def within_limits(study: Study, goal: Goal[float], sites: Places | None, limits: Limits) -> Goal[float]:
    """Where money decides the count, the goal's n is the most that it could be, or else about what it will be."""
    _check_closing(study, goal, limits)
    _check_constraints(study, goal, sites, limits)
    if isinstance(goal, FewestCenters):
        return goal
    if limits.is_counted:
        _check_count(study, goal.n, sites, limits)
        return goal
    n = min(_affordable(study, sites, limits), MOST_CENTERS)
    due = sum(constraint.least_new for constraint in study.constraints)
    if isinstance(goal, LeastCost):
        return replace(goal, n=min(n, _SOME_CENTERS + due))
    if isinstance(study.demand, PointDemand) and study.capacities is None:
        n = min(n, study.backup * len(study.demand.points.places) + due)
    if n == MOST_CENTERS and study.siting.sites is None:
        raise InputError(f"--budget buys {MOST_CENTERS:,} centers or more, which is the limit. Check it and --cost.")
    return replace(goal, n=n)


def with_rules(study: Study, problem: Problem, sites: Places, limits: Limits) -> Problem:
    """The sites are the problem's candidates. Free centers have none."""
    if study.capacities is not None and len(problem.weights) > _MOST_LOADS:
        raise InputError(
            f"With --capacity and costs, closing, standards or other rules, the limit is {_MOST_LOADS:,} points of "
            f"demand, and this has {len(problem.weights):,}. Split the input with --each, or make it coarser."
        )
    centers, numbers, size = study.centers_with(sites), problem.sites.centers, problem.costs.shape[1]

    def by_center(values: Array) -> Array:
        spread = np.zeros((size, *values.shape[1:]))
        spread[numbers] = values
        return spread

    rules = Rules(
        np.flatnonzero(is_kept(study)),
        limits.close or 0,
        limits.is_counted,
        None if centers.opening_costs is None else by_center(centers.opening_costs),
        (study.spending and study.spending.usual) or 0.0,
        np.inf if limits.budget is None else limits.budget,
        None if study.standards is None else study.standards.of_points,
        None if centers.ranges is None else by_center(centers.ranges),
    )
    is_free = problem.domain is not None and not len(sites)
    for constraint in study.constraints:
        numbering = Numbering(study.frame, study.siting, None if is_free else sites, numbers, by_center(centers.points))
        rules = constraint.added_to(rules, numbering)
    goal = problem.goal
    return replace(
        problem,
        rules=rules,
        goal=replace(goal, rate=float(study.rate_of(goal.rate))) if isinstance(goal, LeastCost) else goal,
    )
