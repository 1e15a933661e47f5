"""From a problem to the model that answers it. Nothing else branches on the kind of problem."""

from dataclasses import replace

import numpy as np

from geomm._request.goals import FewestCenters, LargestShare, LeastMean, SmallestRadius, without_mean
from geomm._solver.among_sites import among_sites
from geomm._solver.continuous.free_coverage import FreeCoverage
from geomm._solver.continuous.full_cover import full_cover
from geomm._solver.continuous.location_allocation import chosen_and_moved, fitted_start
from geomm._solver.continuous.tightening import with_slack_used
from geomm._solver.continuous.under_rules import free_under_rules
from geomm._solver.costs.sight import Sight
from geomm._solver.covering.goals import covered
from geomm._solver.covering.partial_cover import PartialCover
from geomm._solver.loss_table import with_table_of_losses
from geomm._solver.methods.effort import usual_work
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.site_coverage import SiteCoverage
from geomm._solver.problem import Bound, OutOfReach, Problem, Solution
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.memory import release_memory
from geomm._solver.runtime.runner import Runner

# The share of the usual work, and of a time limit, for an answer that is only a start or a bound for another.
_FIRST_EFFORT, _FIRST_TIME = 0.2, 0.3


def _in_sight(problem: Problem, resources: Resources) -> Solution:
    """Where the sites only sample the land, or the spots were merged, the bounds are those of the straight line."""
    solution, goal = among_sites(replace(problem, domain=None), resources), problem.goal
    if problem.domain is None and (solution.count_bound or solution.share_bound or solution.cost_bound):
        return solution
    solution = solution.without_bounds()
    if problem.blur is None or resources.clock.interrupted or not problem.rules.is_count:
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
    solution = covered(problem, resources, coverage := FreeCoverage(problem, resources))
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


def _free(problem: Problem, resources: Resources) -> Solution:
    """For the count alone."""
    if problem.is_plain or (problem.capacities is None and not problem.goal.serves_all):
        return _free_covering(problem, resources)
    with resources.part(np.inf, _FIRST_TIME):
        start = _free_start(problem, resources)
    return chosen_and_moved(problem, start, resources)


def _answer(problem: Problem, resources: Resources) -> Solution:
    if isinstance(problem.costs, Sight):
        return _in_sight(problem, resources)
    if problem.domain is None:
        return among_sites(with_table_of_losses(problem, resources), resources)
    return free_under_rules(problem, _free, resources)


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
