"""The vertex p-center problem (Hakimi, 1964): the least radius within which p centers serve the demand.

    minimize r   subject to   Σ y_j = p,   Σ_{j: c_ij ≤ r} y_j ≥ k for each spot i that is served,   y_j ∈ {0, 1}

y_j opens site j, and k is 1, or the backup (the α-neighbor p-center problem; Krumke, 1995). All spots are served, or
a share of their weight (the problem with outliers; Charikar et al., 2001). It is solved as a series of covering
problems, by bisection on r (Minieka, 1970).
"""

import numpy as np

from geomm._solver.costs.interface import ANY_COST, HAIR, drawn
from geomm._solver.covering.multi_cover import MultiCover
from geomm._solver.covering.partial_cover import PartialCover
from geomm._solver.methods.bisection import Incumbent, RadiusBisection
from geomm._solver.methods.candidate_groups import Coverage
from geomm._solver.methods.cores import bound_by_groups, descend_on_cores, hubs
from geomm._solver.methods.effort import small_gap, usual_work
from geomm._solver.methods.fractional_cover import FractionalCover
from geomm._solver.methods.layouts import distinct
from geomm._solver.methods.resources import SMALL_GAP, WIDE_GAP, Resources
from geomm._solver.methods.row_generation import FullCover
from geomm._solver.methods.site_coverage import SiteCoverage
from geomm._solver.methods.witnesses import MOST_COSTS
from geomm._solver.problem import Bound, OutOfReach, Problem, RadiusTooSmall, Solution

# Over so many candidates are many. If the rows of so many witnesses for each center do not fit, so many are searched.
_MANY_CANDIDATES, _WITNESSES_PER_CENTER, _SAMPLE = 50_000, 12, 30_000
# The share of the usual work for the search among those; the bound for all of them gets half.
_ON_HUBS = 0.4
# The first radius that is then tried, over that of a first layout.
_FIRST_STRIDE = 0.55
# The linear relaxation is solved if the gap is still this wide after a first search, with over so many centers.
_WIDE, _FEW_CENTERS = 0.01, 20
# No try will close a gap that the relaxation leaves this wide, so the rest of the work goes into the layout.
_HOPELESS = 0.06
# Free centers for a share: the first stride down, and the share of the radius at which a bound is then sought.
_FIRST_DESCENT, _PROVABLE = 0.2, 0.92
# The shares of the usual work that go into that descent, and into each stage after it.
_DESCENT, _AFTER_DESCENT = 2.0, 0.2

AnyCover = FullCover | PartialCover


def cover_of(problem: Problem, share: float, resources: Resources, coverage: Coverage | None = None) -> AnyCover:
    """`coverage` has the candidates, where those are not the problem's sites."""
    if share < 1 or coverage is not None:
        return PartialCover(coverage or SiteCoverage(problem, resources), share)
    return (FullCover if problem.backup == 1 else MultiCover)(problem.sites, resources)


def checked_floor(cover: AnyCover, radius: float) -> Bound:
    """Raises OutOfReach unless centers everywhere would do within the radius."""
    if (floor := cover.floor()).value > radius:
        raise OutOfReach(None if floor.proof is None else floor.proof.points)
    return floor


def _descend_freely(search: RadiusBisection, coverage: Coverage, gap: float, work: float) -> None:
    """While their discs are too many to list, free centers gain most from tries just under the best radius."""
    resources, stride = search.resources, _FIRST_DESCENT
    with resources.part(_DESCENT * work if coverage.proves else 4 * work, 0.6 if coverage.proves else 1.0):
        while coverage.has_groups and not search.is_within(gap) and not resources.is_spent:
            stride = search.descend(stride, 0.0)
    if coverage.has_groups and coverage.proves and not search.is_within(gap):
        with resources.part(np.inf, 0.6):
            search.attempt(max(_PROVABLE * search.best.radius, search.bound.value), work, proving=True)


def _close_in(search: RadiusBisection, cover: AnyCover, gap: float, work: float) -> None:
    resources, relaxation, step = search.resources, None, 1.0
    if isinstance(cover, PartialCover) and cover.coverage.is_free:
        _descend_freely(search, cover.coverage, gap, work)
        work *= _AFTER_DESCENT if cover.coverage.has_groups else 1
    if type(cover) is FullCover and search.n > _FEW_CENTERS:
        with resources.part(work / 2, 0.15):
            search.run(gap, work)
        if not search.is_within(max(gap, _WIDE)):
            with resources.part(np.inf, 0.35):
                reach = min(search.best.radius, cover.witnesses.reach)
                relaxation = FractionalCover(cover.witnesses, search.best.layout, reach)
                search.bound = relaxation.radius_bound(search.bound, 1.5 * work)
                if not search.is_within(max(gap, _HOPELESS)):
                    # Cores need rows up to the best radius, and to lengthen them is to make them all again.
                    cover.witnesses.extend(max(search.best.radius, cover.witnesses.reach))
    small = small_gap(work) if type(cover) is FullCover and search.n <= _FEW_CENTERS else SMALL_GAP
    # Once the linear relaxation has been solved, a few per cent are its own, and no more work would close them.
    for enough in resources.stages(work, gap, gaps=(small, WIDE_GAP if relaxation is None else _HOPELESS)):
        if isinstance(cover, FullCover) and relaxation is not None:
            step = descend_on_cores(search, cover, relaxation, step, max(enough, _HOPELESS), work)
        search.run(enough, work)


def _among_many(search: RadiusBisection, cover: FullCover, gap: float, work: float) -> None:
    resources, sites, n = search.resources, cover.sites, search.n
    cover.learn_by_parts(n)
    cover.judged(search.best.layout, radius := max(_FIRST_STRIDE * search.best.radius, search.bound.value))
    if not cover.witnesses.extend(radius):
        return
    if cover.witnesses.rows.sizes.mean() * _WITNESSES_PER_CENTER * n <= MOST_COSTS:
        with resources.part(work / 2, 0.2):
            search.attempt(radius, work / 8, proving=True)
        _close_in(search, cover, gap, work)
        return
    core = cover.among(np.union1d(hubs(cover, _SAMPLE), search.best.layout))
    cover.witnesses.forget()
    rough = RadiusBisection(core, n, search.best, search.bound, resources)
    with resources.part(np.inf, 0.7):
        with resources.part(work / 2, 0.2):
            rough.attempt(radius, work / 8, proving=True)
        _close_in(rough, core, gap, _ON_HUBS * work)
    search.offer(rough.best)
    if sites.costs.rank == 1 and sites.points is not None and rough.bound.value > search.bound.value:
        bound = bound_by_groups(sites, core, search.best.layout, rough.bound, work / 2)
        search.bound = max(search.bound, bound, key=lambda one: one.value)
    else:
        cover.witnesses.offer(core.witnesses.spots[core.witnesses.hardest()[: _WITNESSES_PER_CENTER * n]])
        _close_in(search, cover, gap, work / 4)


def least_radius(problem: Problem, cover: AnyCover, best: Incumbent, floor: Bound, effort: float = 1.0) -> Solution:
    """For as many centers as the `best` layout so far has."""
    resources, sites, gap = cover.resources, problem.sites, problem.method.gap or 0.0
    work, n = effort * usual_work(problem), len(best.layout)
    search = RadiusBisection(cover, n, best, floor, resources)
    search.reach_all(work)
    if isinstance(cover, FullCover) and len(sites.candidates) > _MANY_CANDIDATES and not search.is_within(gap):
        _among_many(search, cover, gap, work)
    else:
        _close_in(search, cover, gap, work)
    search.best = cover.judged(cover.filled(search.best.layout, n))
    return search.solution(gap)


def p_center(problem: Problem, cover: AnyCover, n: int) -> Solution:
    return least_radius(problem, cover, cover.first(n, problem.start), checked_floor(cover, ANY_COST))


def within_radius(problem: Problem, cover: AnyCover, n: int, radius: float | None) -> Solution:
    """Any n centers that reach all within the radius, or at all."""
    sites, resources, work = problem.sites, cover.resources, usual_work(problem)
    reach = ANY_COST if radius is None else radius * (1 + HAIR)
    floor = checked_floor(cover, reach)
    seeds = np.setdiff1d(resources.closest(sites, drawn(problem.weights, n, resources.rng)), sites.fixed)
    first = cover.first(n, problem.start if radius else distinct(np.append(problem.start, seeds))[:n])
    search = RadiusBisection(cover, n, first, floor, resources)
    search.reach_all(work)
    if search.best.radius > reach:
        with resources.part(2 * work, 0.6):
            search.attempt(reach, work, proving=True)
    if search.best.radius <= reach:
        return Solution(cover.filled(search.best.layout, n), search.best.radius)
    if (least := least_radius(problem, cover, search.best, search.bound)).radius > reach:
        raise RadiusTooSmall(least.radius, (least.radius_bound or Bound()).value)
    return Solution(least.centers, least.radius)
