"""A claim as an integer program on the proof's points, for scipy's MILP solver.

y_j counts the centers on site j, z_i is 1 if point i has those that it needs, and x_ij is its part that goes to j.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import bmat, csr_array, diags_array, eye_array, hstack, vstack

from tools.proof_check.allowance import Allowance
from tools.proof_check.claims import NO_SHARE, NotChecked, Pairs

_INFEASIBLE, _OPTIMAL = 2, 0
# The largest programs that are tried: in pairs of a point and a site, with and without a variable for each.
_MOST_ASSIGNED, _MOST_COVERED = 400_000, 5_000_000
# The solver's own tolerance on a figure, and the units that the claimed one is at least.
_TOLERANCE, _UNITS = 1e-6, 100
# In claimed figures: a pair or a site that adds more than this counts for this much, which can only lower the optimum.
_DEAREST = 1e4


def _useful_sites(case, pairs, n):
    """A table of points by new sites, without the sites that others can stand in for; and the most centers on each."""
    table = np.zeros((case.sites - case.fixed, len(case.limits)), dtype=bool)
    new = pairs.where(pairs.sites >= case.fixed)
    table[new.sites - case.fixed, new.points] = True
    bits, counts = np.unique(np.packbits(table, axis=1), axis=0, return_counts=True)
    counts = np.full(len(bits), n) if case.may_repeat else counts
    # With backup, a lesser site may be the second center of a point, unless the greater ones have room for all n.
    kept, size = np.empty(len(bits), dtype=np.int64), 0
    for site in np.argsort(-np.bitwise_count(bits).sum(axis=1, dtype=np.int64), kind="stable"):
        is_within = ~(bits[site] & ~bits[kept[:size]]).any(axis=1)
        if counts[kept[:size]][is_within].sum() < (1 if case.backup == 1 else n):
            kept[size], size = site, size + 1
    table = np.unpackbits(bits[kept[:size]], axis=1, count=len(case.limits))
    return csr_array(table.T).astype(float), counts[kept[:size]]


def _solved(costs, rows, low, high, least, most, is_whole, seconds):
    result = milp(
        costs,
        constraints=LinearConstraint(rows, low, high),
        integrality=is_whole,
        bounds=Bounds(least, most),
        options={"mip_rel_gap": 0, "time_limit": seconds},
    )
    if result.status == _INFEASIBLE:
        return np.inf, np.inf
    proved = result.get("mip_dual_bound")
    if proved is None:
        proved = result.fun if result.status == _OPTIMAL else -np.inf
    return proved, np.inf if result.x is None else result.fun


def _verdict(proved, found, needed, seconds):
    """Whether the least value is over the one that is needed."""
    if proved <= needed < found:
        raise NotChecked(f"its integer program was not settled in {seconds:g} s; --seconds gives it more")
    return proved > needed


def _settled(case, claim, allowance, blocks, served, travel, is_whole, seconds):
    """The variables are y, z and any x. Each block of rows is its parts by variable, its least and its most.

    `served` and `travel` are what each variable after y adds to the share and to the mean.
    """
    points, sites = len(case.limits), len(allowance.least)
    heights = [next(part for part in parts if part is not None).shape[0] for parts, _, _ in blocks]
    low, high = (np.repeat([block[side] for block in blocks], heights) for side in (1, 2))
    others = csr_array((len(allowance.sums), len(served)))
    rows = vstack([bmat([parts for parts, _, _ in blocks]), hstack([allowance.rows, others])])
    low, high = np.append(low, np.full(len(allowance.sums), -np.inf)), np.append(high, allowance.sums)
    least = np.concatenate([allowance.least, np.full(points, claim.share == 1), np.zeros(len(served) - points)])
    costs, needed = np.zeros(len(least)), 1.0
    if claim.share < 1:
        unit = case.weights.mean()
        costs[sites:], needed = -served / unit, (1 - claim.share + NO_SHARE - case.weights.sum()) / unit
    if claim.of is not None:
        if claim.share < 1:
            rows, low, high = vstack([rows, csr_array(costs[None])]), np.append(low, -np.inf), np.append(high, needed)
        costs = np.append(case.opening * (claim.of != "mean"), travel * (1.0 if claim.of == "mean" else case.rate))
        units = max(points, _UNITS)
        costs, needed = np.minimum(costs, _DEAREST * claim.least) / claim.least * units, units * (1 - _TOLERANCE)
    most, is_whole = np.append(allowance.most, np.ones(len(served))), np.append(np.ones(sites), is_whole)
    return _verdict(*_solved(costs, rows, low, high, least, most, is_whole, seconds), needed, seconds)


def _covering(case, pairs, claim, seconds):
    """needs_i z_i ≤ Σ y_j over the sites in reach."""
    points, allowance = len(case.limits), case.allowance
    if allowance.is_count:
        reach, most = _useful_sites(case, pairs, claim.n)
        allowance = Allowance.of_count(np.ones(len(most), dtype=bool), claim.n, most)
    else:
        pairs = pairs.where(allowance.least[pairs.sites] == 0)
        reach = csr_array((np.ones(len(pairs.points)), (pairs.points, pairs.sites)), (points, case.sites))
    if reach.nnz > _MOST_COVERED:
        raise NotChecked("its integer program is too large")
    blocks, nothing = [([reach, -diags_array(case.needs.astype(float))], 0, np.inf)], np.zeros(points)
    served = nothing if case.weights is None else case.weights
    return _settled(case, claim, allowance, blocks, served, nothing, np.full(points, case.backup > 1), seconds)


def _assigning(case, pairs, claim, is_split, seconds):
    """Σ_j x_ij ≤ z_i, x_ij ≤ y_j and Σ_i w_i x_ij ≤ Q_j y_j."""
    points, sites, count = len(case.limits), case.sites, len(pairs.points)
    if count > _MOST_ASSIGNED:
        raise NotChecked("its integer program is too large")
    of_point = csr_array((np.ones(count), (pairs.points, np.arange(count))), (points, count))
    of_site = csr_array((np.ones(count), (pairs.sites, np.arange(count))), (sites, count))
    rows = [
        ([None, -eye_array(points), of_point], 0 if claim.share == 1 else -np.inf, 0),
        ([-of_site.T, None, eye_array(count)], -np.inf, 0),
    ]
    if case.capacities is not None:
        sizes = np.clip(case.capacities, NO_SHARE, 1)
        loads = diags_array(1 / sizes) @ of_site @ diags_array(case.weights[pairs.points])
        rows.append(([-eye_array(sites), None, loads], -np.inf, 0))
    if case.backup > 1:
        rows.append(([of_point @ of_site.T, -case.backup * eye_array(points), None], 0, np.inf))
    served = np.append(np.zeros(points), case.weights[pairs.points])
    travel, is_whole = served * np.append(np.zeros(points), pairs.costs), [case.backup > 1, not is_split]
    return _settled(case, claim, case.allowance, rows, served, travel, np.repeat(is_whole, [points, count]), seconds)


def _without_lesser_discs(case, pairs, n):
    """Free centers are alike in capacity, so a place is of no use if another reaches all that it does."""
    reach = _useful_sites(replace(case, backup=1), pairs, 1)[0].tocoo()
    new = Pairs(reach.row, case.fixed + reach.col, np.zeros(reach.nnz))
    sites = case.fixed + reach.shape[1]
    allowance = Allowance.of_count(np.arange(sites) >= case.fixed, n, n)
    case = replace(case, sites=sites, capacities=case.capacities[:sites], allowance=allowance)
    return case, Pairs.joined([pairs.where(pairs.sites < case.fixed), new])


def holds(case, claim, seconds):
    """Whether the claim is true of the proof's points."""
    pairs = Pairs.joined(case.blocks())
    if not claim.has_travel and (case.capacities is None or case.weights is None):
        return _covering(case, pairs, claim, seconds)
    if case.may_repeat:
        case, pairs = _without_lesser_discs(case, pairs, claim.n)
    # To split loads relaxes the program, and makes it much easier.
    if _assigning(case, pairs, claim, True, seconds):
        return True
    return case.has_whole_loads and _assigning(case, pairs, claim, False, seconds)
