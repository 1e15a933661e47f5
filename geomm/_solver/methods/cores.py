"""Full covers with too many candidates to search: a core of them for layouts, and groups of them for bounds.

A core is a subset that is likely to hold a good layout (Caprara, Fischetti and Toth, 1999). What is proved of it does
not hold for the other candidates, and only steers the search.
"""

from dataclasses import replace

import numpy as np

from geomm._solver.costs.grouped import Grouped
from geomm._solver.geometry import tiles
from geomm._solver.methods.bisection import RadiusBisection
from geomm._solver.methods.fractional_cover import FractionalCover
from geomm._solver.methods.row_generation import FullCover
from geomm._solver.methods.witnesses import MOST_COSTS
from geomm._solver.problem import Bound, Sites
from geomm._types import Array

# The first step down from the best radius, as a share of the gap; and the least that is tried, as one of the radius.
_STEP, _LEAST_STEP = 0.3, 0.002
# The share of the work for each try; and the share of its radius within which a core is used again.
_TRY, _SAME_CORE = 1 / 3, 0.03
# Groups leave this share of the room for costs to the witnesses that are still to join.
_ROOM = 0.4


def hubs(cover: FullCover, count: int) -> Array:
    """About so many candidates, each the nearest to the witnesses among its neighbors: on roads, main junctions."""
    sites, witnesses = cover.sites, cover.witnesses
    if sites.points is None:
        return cover.resources.rng.choice(sites.candidates, count, replace=False)
    nearness = np.bincount(witnesses.rows.slots, witnesses.reach - witnesses.rows.costs, len(sites.centers))
    order = np.argsort(-nearness[len(sites.fixed) :], kind="stable")
    labels = tiles.groups(sites.points[sites.candidates], count)
    return sites.candidates[order[tiles.first_of_each(labels[order])]]


def descend_on_cores(
    search: RadiusBisection, cover: FullCover, relaxation: FractionalCover, step: float, gap: float, work: float
) -> float:
    """Step the radius down, each time among the candidates that the linear relaxation favors there.

    `step` is the longest, as a share of the radius. Returns the one to go on with.
    """
    resources, narrow, made_for = search.resources, cover, 0.0
    while not search.is_within(gap) and not resources.is_spent:
        step = min(step, _STEP * (1 - search.bound.value / search.best.radius))
        radius = search.best.radius * (1 - max(step, _LEAST_STEP))
        if abs(radius - made_for) > _SAME_CORE * radius:
            cover.witnesses.offer(narrow.witnesses.spots[narrow.witnesses.weights > 1])
            if (core := relaxation.core(radius)) is None:
                break
            narrow, made_for = cover.among(np.union1d(core, search.best.layout)), radius
        search.offer(narrow.decide(search.n, radius, search.best, _TRY * work, proving=False).found)
        if search.best.radius > radius:
            step /= 2
        resources.report("Searching")
    return step


def bound_by_groups(sites: Sites, core: FullCover, layout: Array, hoped: Bound, work: float) -> Bound:
    """A bound for all the sites, from the witnesses that gave the `hoped` one for their core."""
    assert sites.points is not None
    witnesses, fixed = core.witnesses, np.arange(len(sites.fixed))
    spots = witnesses.spots if hoped.proof is None else hoped.proof.points
    costs_per_witness = witnesses.rows.sizes.mean() * len(sites.candidates) / len(core.sites.candidates)
    size = costs_per_witness * len(spots) / ((1 - _ROOM) * MOST_COSTS)
    groups = np.arange(len(sites.candidates))
    if size > 1:
        groups = tiles.groups(sites.points[sites.candidates], int(len(groups) / size))
    labels = np.full(sites.costs.shape[1], -1)
    labels[sites.fixed], labels[sites.candidates] = fixed, len(fixed) + groups
    costs = Grouped(sites.costs, labels)
    grouped = replace(sites, costs=costs, fixed=fixed, candidates=np.arange(len(fixed), costs.shape[1]), points=None)
    cover = FullCover(grouped, core.resources)
    cover.witnesses.offer(spots)
    return FractionalCover(cover.witnesses, layout, hoped.value).radius_bound(Bound(), work, first=0.99)
