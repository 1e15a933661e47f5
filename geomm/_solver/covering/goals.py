"""Each goal without capacities, on the `Cover` that suits it."""

from dataclasses import replace

from geomm._request.goals import FewestCenters, LargestShare, LeastMean, SmallestRadius
from geomm._solver.covering.maximal_cover import maximal_cover
from geomm._solver.covering.p_center import cover_of, p_center, within_radius
from geomm._solver.covering.partial_cover import PartialCover
from geomm._solver.covering.set_cover import set_cover
from geomm._solver.methods.candidate_groups import Coverage
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.site_coverage import SiteCoverage
from geomm._solver.problem import Problem, Solution

# With no bound the gap stays wide, and every stage of effort runs. This makes them add up to the usual work.
_UNPROVED_EFFORT = 0.25


def covered(problem: Problem, resources: Resources, coverage: Coverage | None = None) -> Solution:
    """`coverage` has the candidates, where those are not the problem's sites. For a mean, any layout that fits."""
    if coverage is None and not problem.goal.serves_all:
        coverage = SiteCoverage(problem, resources)
    if coverage is not None and not coverage.proves:
        problem = replace(problem, effort=_UNPROVED_EFFORT * problem.effort)
    match goal := problem.goal:
        case SmallestRadius():
            solution = p_center(problem, cover_of(problem, goal.share, resources, coverage), goal.n)
        case FewestCenters():
            solution = set_cover(problem, cover_of(problem, goal.share, resources, coverage), goal.radius)
        case LargestShare():
            assert coverage is not None
            solution = maximal_cover(problem, PartialCover(coverage, 1.0), goal.n, goal.radius)
        case LeastMean():
            solution = within_radius(problem, cover_of(problem, 1.0, resources), goal.n, goal.radius)
    if coverage is None or coverage.proves:
        return solution
    return replace(solution, radius_bound=None, count_bound=None, share_bound=None, stop_reason="completed")
