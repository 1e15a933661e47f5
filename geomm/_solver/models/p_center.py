"""The vertex p-center problem (Hakimi, 1964): the least radius within which p centers serve the demand.

    minimize r   subject to   Σ y_j = p,   Σ_{j: c_ij ≤ r} y_j ≥ k for each spot i that is served,   y_j ∈ {0, 1}

y_j opens site j, and k is 1, or the backup (the α-neighbor p-center problem; Krumke, 1995). All spots are served, or
a share of their weight (the problem with outliers; Charikar et al., 2001). It is solved as a series of covering
problems, by bisection on r (Minieka, 1970).
"""

from dataclasses import replace

import numpy as np

from geomm._solver.costs.excess import Excess
from geomm._solver.costs.grouped import Grouped
from geomm._solver.costs.interface import ANY_COST, drawn
from geomm._solver.geometry import tiles
from geomm._solver.methods.bisection import Bisection, Incumbent
from geomm._solver.methods.candidate_groups import Coverage
from geomm._solver.methods.fractional_cover import FractionalCover
from geomm._solver.methods.multi_cover import MultiCover
from geomm._solver.methods.partial_cover import PartialCover
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.row_generation import FullCover
from geomm._solver.methods.site_coverage import SiteCoverage
from geomm._solver.methods.witnesses import MOST_COSTS
from geomm._solver.models.effort import usual_work
from geomm._solver.problem import Bound, OutOfReach, Problem, Sites, Solution

# Over so many candidates are grouped, so that the rows of so many witnesses for each center fit, or else sampled.
_MANY_CANDIDATES, _WITNESSES_PER_CENTER, _SAMPLE = 100_000, 60, 30_000
# The first radius that is then tried, over that of a first layout; and the rows that tell how long they are.
_FIRST_STRIDE, _PROBES = 0.6, 6
# Of the witnesses of the groups, so many for each center are taken over when their members are chosen.
_HARDEST_PER_CENTER = 4
# The linear relaxation is solved if the gap is still this wide after a first search, with over so many centers.
_WIDE, _FEW_CENTERS = 0.01, 20
# Rounds of moving each center to the middle of what it serves.
_POLISHING_ROUNDS = 6
# Within this of the least possible radius, one spot decides it; the others are then evened out to this gap.
_AT_FLOOR, _EVEN_ENOUGH = 1.02, 0.05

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


def _close_in(search: Bisection, cover: AnyCover, gap: float, work: float) -> None:
    resources = search.resources
    if type(cover) is FullCover and search.n > _FEW_CENTERS:
        with resources.part(work / 2, 0.15):
            search.run(gap, work)
        if not search.is_within(max(gap, _WIDE)):
            with resources.part(np.inf, 0.35):
                relaxation = FractionalCover(
                    cover.witnesses, search.best.layout, min(search.best.radius, cover.witnesses.reach)
                )
                search.bound = relaxation.radius_bound(search.bound, 1.5 * work)
    for enough in resources.stages(work, gap):
        search.run(enough, work)


def _grouped(sites: Sites, best: Incumbent, resources: Resources) -> Grouped:
    """In groups that are just large enough. Each fixed center is one of its own."""
    assert sites.points is not None
    probes = resources.rows(
        sites, drawn(np.ones(sites.costs.shape[0]), _PROBES, resources.rng), _FIRST_STRIDE * best.radius
    )
    size = 1.0 if probes is None else probes.sizes.mean() * _WITNESSES_PER_CENTER * len(best.layout) / MOST_COSTS
    count, labels = len(sites.candidates), np.full(sites.costs.shape[1], -1)
    labels[sites.fixed] = np.arange(len(sites.fixed))
    groups = np.arange(count) if size <= 1 else tiles.groups(sites.points[sites.candidates], int(count / size))
    labels[sites.candidates] = len(sites.fixed) + groups
    return Grouped(sites.costs, labels)


def _on_groups(search: Bisection, sites: Sites, gap: float, work: float) -> None:
    """Bounds and layouts come from groups of the candidates. Then the members of those that were chosen compete."""
    resources, n, fixed = search.resources, search.n, np.arange(len(sites.fixed))
    with resources.part(np.inf, 0.85):
        costs = _grouped(sites, search.best, resources)
        relaxed = FullCover(Sites(costs, fixed, np.arange(len(fixed), costs.shape[1])), resources)
        relaxed.learn_by_parts(n)
        rough = Bisection(relaxed, n, relaxed.judged(costs.labels[search.best.layout]), search.bound, resources)
        with resources.part(work, 0.2):
            rough.attempt(max(_FIRST_STRIDE * rough.best.radius, rough.bound.value), work / 8, proving=True)
        _close_in(rough, relaxed, gap, work / 2)
    search.bound = rough.bound
    members = np.union1d(costs.members(rough.best.layout)[0], search.best.layout)
    cover = FullCover(replace(sites, candidates=members), resources)
    cover.parts = relaxed.parts
    cover.witnesses.offer(relaxed.witnesses.spots[relaxed.witnesses.hardest()[: _HARDEST_PER_CENTER * n]])
    search.offer(cover.judged(costs.busiest_members(rough.best.layout), rough.best.radius))
    fine = Bisection(cover, n, search.best, Bound(rough.best.radius), resources)
    with resources.part(work / 3):
        fine.run(max(gap, _WIDE / 10), work)
    search.offer(fine.best)


def _on_sample(search: Bisection, cover: FullCover, work: float) -> None:
    """Improve the layout among some of the candidates. What is proved of those alone only steers this search."""
    resources = search.resources
    sampled = type(cover)(cover.sites.sampled(_SAMPLE, search.best.layout, resources.rng), resources)
    rough = Bisection(sampled, search.n, sampled.judged(search.best.layout), search.bound, resources)
    with resources.part(work, 0.6):
        rough.run(_WIDE, work)
    search.offer(rough.best)
    cover.witnesses.offer(sampled.witnesses.spots[sampled.witnesses.hardest()[: _HARDEST_PER_CENTER * search.n]])


def _evened(sites: Sites, cover: FullCover, best: Incumbent, floor: Bound, work: float) -> Incumbent:
    """No worse, and better for those who are not the worst served."""
    resources = cover.resources
    if best.radius > floor.value * _AT_FLOOR or sites.costs.is_continuous or sites.costs.rank > 1:
        return cover.polished(best, _POLISHING_ROUNDS if sites.costs.effort * _POLISHING_ROUNDS < work / 15 else 0)
    excess = Excess(sites.costs, sites.costs.nearest(sites.centers)[0], best.radius)
    cover = FullCover(replace(sites, costs=excess).sampled(_SAMPLE, best.layout, resources.rng), resources)
    search = Bisection(cover, len(best.layout), cover.judged(best.layout), Bound(), resources)
    with resources.part(work / 5, 0.05):
        search.run(_EVEN_ENOUGH, work)
    return Incumbent(search.best.layout, best.radius)


def least_radius(problem: Problem, cover: AnyCover, best: Incumbent, floor: Bound, effort: float = 1.0) -> Solution:
    """For as many centers as the `best` layout so far has."""
    resources, sites, gap = cover.resources, problem.sites, problem.method.gap or 0.0
    work, n = effort * usual_work(problem), len(best.layout)
    search = Bisection(cover, n, best, floor, resources)
    search.reach_all(work)
    is_large = len(sites.candidates) > _MANY_CANDIDATES and not search.is_within(0)
    if not is_large or isinstance(cover, PartialCover):
        _close_in(search, cover, gap, work)
    elif problem.backup == 1 and sites.points is not None:
        _on_groups(search, sites, gap, work)
    else:
        _on_sample(search, cover, work)
        _close_in(search, cover, gap, work / 4)
    best = search.best
    if isinstance(cover, FullCover) and not resources.clock.expired():
        best = _evened(sites, cover, best, floor, work)
    search.best = cover.judged(cover.filled(best.layout, n))
    return search.solution(gap)


def p_center(problem: Problem, cover: AnyCover, n: int) -> Solution:
    return least_radius(problem, cover, cover.first(n, problem.start), checked_floor(cover, ANY_COST))
