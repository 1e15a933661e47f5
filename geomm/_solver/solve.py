"""From a problem to the model that answers it. Nothing else branches on the kind of problem."""

from dataclasses import replace
from functools import partial

import numpy as np

from geomm._request.goals import FewestCenters, LargestShare, LeastMean, SmallestRadius, is_by_mean, without_mean
from geomm._solver.continuous.free_coverage import FreeCoverage
from geomm._solver.continuous.full_cover import full_cover
from geomm._solver.continuous.location_allocation import chosen_and_moved, fitted_start
from geomm._solver.continuous.tightening import with_slack_used
from geomm._solver.continuous.under_rules import free_under_rules
from geomm._solver.costs.sight import Sight
from geomm._solver.methods.candidate_groups import Coverage
from geomm._solver.methods.partial_cover import PartialCover
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.site_coverage import SiteCoverage
from geomm._solver.models.capacitated.goals import with_capacities
from geomm._solver.models.effort import usual_work
from geomm._solver.models.fixed_charge.goals import fixed_charge
from geomm._solver.models.fixed_charge.on_networks import with_relaxed_start
from geomm._solver.models.maximal_cover import maximal_cover
from geomm._solver.models.p_center import cover_of, p_center
from geomm._solver.models.p_median.goals import p_median
from geomm._solver.models.set_cover import set_cover
from geomm._solver.problem import Bound, OutOfReach, Problem, Solution
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.memory import release_memory
from geomm._solver.runtime.runner import Runner

# The share of the usual work, and of a time limit, for an answer that is only a start or a bound for another.
_FIRST_EFFORT, _FIRST_TIME = 0.2, 0.3
# With no bound the gap stays wide, and every stage of effort runs. This makes them add up to the usual work.
_UNPROVED_EFFORT = 0.25


def _covering(problem: Problem, coverage: Coverage | None, resources: Resources) -> Solution:
    """`coverage` has the candidates, where those are not the problem's sites or only a share need be served."""
    if coverage is not None and not coverage.proves:
        problem = replace(problem, effort=_UNPROVED_EFFORT * problem.effort)
    match goal := without_mean(problem.goal):
        case SmallestRadius():
            solution = p_center(problem, cover_of(problem, goal.share, resources, coverage), goal.n)
        case FewestCenters():
            solution = set_cover(problem, cover_of(problem, goal.share, resources, coverage), goal.radius)
        case LargestShare():
            solution = maximal_cover(
                problem, PartialCover(coverage or SiteCoverage(problem, resources), 1.0), goal.n, goal.radius
            )
    if coverage is None or coverage.proves:
        return solution
    return replace(solution, radius_bound=None, count_bound=None, share_bound=None, stop_reason="completed")


def _among_sites(problem: Problem, resources: Resources) -> Solution:
    if problem.capacities is not None:
        return with_capacities(problem, partial(_without_capacities, problem, resources), resources)
    if isinstance(problem.goal, LeastMean):
        return p_median(problem, None, resources)
    is_partial = not problem.goal.serves_all
    if not is_by_mean(problem.goal):
        return _covering(problem, SiteCoverage(problem, resources) if is_partial else None, resources)
    with resources.part(np.inf, _FIRST_TIME):
        fewest = Solution(problem.start, np.inf) if problem.is_sample else _covering(problem, None, resources)
    return p_median(problem, fewest, resources)


def _without_capacities(problem: Problem, resources: Resources, effort: float) -> Solution:
    """What starts the search with them, and bounds it. For free centers it has been found already, and is the start."""
    if problem.is_sample and not is_by_mean(problem.goal):
        return Solution(problem.start, np.inf)
    with resources.part(np.inf, _FIRST_TIME):
        return _among_sites(replace(problem, capacities=None, effort=effort * problem.effort), resources)


def _in_sight(problem: Problem, resources: Resources) -> Solution:
    """The sites only sample the land, or the spots are merged, so the bounds are those of the straight line."""
    coverage, goal = SiteCoverage(problem, resources), problem.goal
    solution = _covering(replace(problem, domain=None), coverage, resources)
    if problem.domain is None and coverage.proves:
        return solution
    solution = Solution(solution.centers, solution.radius)
    if problem.blur is None or resources.clock.interrupted:
        return solution
    assert isinstance(goal, FewestCenters | LargestShare) and isinstance(problem.costs, Sight)
    lines = replace(problem, costs=problem.costs.unobstructed())
    relaxed = (SiteCoverage if problem.domain is None else FreeCoverage)(lines, resources)
    n = max(len(solution.centers) - isinstance(goal, FewestCenters), 1)
    if (most := PartialCover(relaxed, 1.0).bounded(n, goal.radius, _FIRST_EFFORT * usual_work(problem))) is None:
        return solution
    if isinstance(goal, LargestShare):
        return replace(solution, share_bound=most[0])
    return replace(solution, count_bound=Bound(most[1].least(goal.share), "prices", most[0].proof))


def _free_covering(problem: Problem, resources: Resources) -> Solution:
    """Free centers, each spot going to the nearest."""
    if problem.goal.serves_all:
        return full_cover(problem, resources.runner, resources.clock)
    solution = _covering(problem, coverage := FreeCoverage(problem, resources), resources)
    if isinstance(problem.goal, LargestShare) and problem.backup == 1:
        solution.centers = with_slack_used(coverage, solution.centers, problem.goal.radius * (1 + coverage.hair))
    return solution


def _free_start(problem: Problem, resources: Resources) -> Solution:
    """The answer without the mean and the capacities."""
    goal, domain = without_mean(problem.goal), problem.domain
    assert domain is not None
    is_given = len(problem.start) > 0 and not problem.is_warm_start
    if isinstance(problem.goal, LeastMean) and problem.goal.radius is None:
        return Solution(problem.start if is_given else problem.start[:0], np.inf)
    if is_given and not isinstance(problem.goal, LeastMean):
        return Solution(problem.start, np.inf)
    effort = problem.effort * (_FIRST_EFFORT if isinstance(problem.goal, SmallestRadius) else 1.0)
    plain = replace(problem, goal=goal, capacities=None, effort=effort)
    if problem.backup == 1 or not goal.serves_all:
        return _free_covering(plain, resources)
    # Each of its centers will be repeated, and the fixed ones cannot be.
    goal = goal if isinstance(goal, FewestCenters) else replace(goal, n=max(goal.n // problem.backup, 1))
    sites = replace(plain.sites, costs=problem.costs, fixed=plain.sites.fixed[:0])
    alone = replace(
        plain, goal=goal, sites=sites, domain=replace(domain, fixed=domain.fixed[:0]), start=problem.start[:0]
    )
    try:
        found = _free_covering(alone, resources)
    except OutOfReach:
        if not len(domain.fixed):
            raise
        # The fixed centers may serve what no allowed land does.
        return Solution(fitted_start(replace(problem, capacities=None), resources), np.inf)
    return Solution(np.tile(found.centers, (problem.backup, 1))[: getattr(problem.goal, "n", None)], np.inf)


def _under_rules(problem: Problem, resources: Resources) -> Solution:
    solution = fixed_charge(problem, resources)
    # Neither a sample of the land nor one of an area's share proves anything about the whole.
    if not problem.is_sample and (problem.blur is not None or problem.goal.serves_all):
        return solution
    return Solution(solution.centers, solution.radius, solution.assigned, solution.closed)


def _answer(problem: Problem, resources: Resources) -> Solution:
    if problem.rules is not None:
        if isinstance(problem.costs, Sight):
            return _under_rules(problem, resources)
        if problem.domain is None:
            return with_relaxed_start(problem, _under_rules, _among_sites, resources)
        return free_under_rules(problem, _under_rules, _answer, resources)
    if isinstance(problem.costs, Sight):
        return _in_sight(problem, resources)
    if problem.domain is None:
        return _among_sites(problem, resources)
    if problem.is_plain or (problem.capacities is None and not problem.goal.serves_all):
        return _free_covering(problem, resources)
    with resources.part(np.inf, _FIRST_TIME):
        start = _free_start(problem, resources)
    return chosen_and_moved(problem, start, _among_sites, resources)


def solve(problem: Problem, runner: Runner, clock: Clock) -> Solution:
    resources = Resources(runner, clock, problem.method.seed)
    release_memory()
    with clock.ticking():
        solution = _answer(problem, resources)
    release_memory()
    if clock.interrupted:
        solution.stop_reason = "interrupted"
    elif clock.expired() and solution.stop_reason == "completed":
        solution.stop_reason = "time_limit"
    solution.seconds = clock.seconds
    solution.evaluations += resources.evaluations
    solution.work = max(solution.work, resources.work)
    return solution
