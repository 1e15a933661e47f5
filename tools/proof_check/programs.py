"""A claim as an integer program on the proof's points, for scipy's MILP solver.

y_j counts the centers on site j, z_i is 1 if point i has those that it needs, and x_ij is its part that goes to j.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import bmat, csr_array, diags_array, eye_array

from tools.proof_check.claims import NotChecked, Pairs

_INFEASIBLE, _OPTIMAL = 2, 0
# The largest programs that are tried: in pairs of a point and a site, with and without a variable for each.
_MOST_ASSIGNED, _MOST_COVERED = 400_000, 5_000_000
# The least share of the demand that counts, and the solver's own tolerance on a mean.
NO_SHARE, _TOLERANCE = 1e-10, 1e-6
# In means: a pair that adds more than this counts for this much, which can only lower the optimum.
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


def _covering(case, pairs, claim, seconds):
    """Maximize Σ w_i z_i, with needs_i z_i ≤ Σ y_j over the sites in reach."""
    reach, most = _useful_sites(case, pairs, claim.n)
    if reach.nnz > _MOST_COVERED:
        raise NotChecked("its integer program is too large")
    points, sites = reach.shape
    rows = bmat([[reach, -diags_array(case.needs.astype(float))], [csr_array(np.ones((1, sites))), None]])
    low, high = np.append(np.zeros(points), 0), np.append(np.full(points, np.inf), claim.n)
    is_whole = np.append(np.ones(sites), np.full(points, case.backup > 1))
    least, most = np.append(np.zeros(sites), np.full(points, claim.share == 1)), np.append(most, np.ones(points))
    if claim.share == 1:
        return _verdict(*_solved(0 * least, rows, low, high, least, most, is_whole, seconds), 1.0, seconds)
    unit = case.weights.mean()
    costs = np.append(np.zeros(sites), -case.weights / unit)
    needed = (1 - claim.share + NO_SHARE - case.weights.sum()) / unit
    return _verdict(*_solved(costs, rows, low, high, least, most, is_whole, seconds), needed, seconds)


def _assigning(case, pairs, claim, is_split, seconds):
    """Σ_j x_ij ≤ z_i, x_ij ≤ y_j and Σ_i w_i x_ij ≤ Q_j y_j. The variables are y, z and x, in that order."""
    points, sites, count = len(case.limits), case.sites, len(pairs.points)
    if count > _MOST_ASSIGNED:
        raise NotChecked("its integer program is too large")
    of_point = csr_array((np.ones(count), (pairs.points, np.arange(count))), (points, count))
    of_site = csr_array((np.ones(count), (pairs.sites, np.arange(count))), (sites, count))
    is_new, unit = np.arange(sites) >= case.fixed, case.weights.mean()
    rows = [
        ([csr_array(1.0 * is_new[None]), None, None], 0, claim.n),
        ([None, -eye_array(points), of_point], 0 if claim.share == 1 else -np.inf, 0),
        ([-of_site.T, None, eye_array(count)], -np.inf, 0),
    ]
    if case.capacities is not None:
        sizes = np.clip(case.capacities, NO_SHARE, 1)
        loads = diags_array(1 / sizes) @ of_site @ diags_array(case.weights[pairs.points])
        rows.append(([-eye_array(sites), None, loads], -np.inf, 0))
    if case.backup > 1:
        rows.append(([of_point @ of_site.T, -case.backup * eye_array(points), None], 0, np.inf))
    heights = [next(block for block in blocks if block is not None).shape[0] for blocks, _, _ in rows]
    low, high = (np.repeat([row[side] for row in rows], heights) for side in (1, 2))
    least = np.concatenate([~is_new, np.full(points, claim.share == 1), np.zeros(count)])
    most = np.append(np.where(is_new & case.may_repeat, claim.n, 1), np.ones(points + count))
    is_whole = np.repeat([True, case.backup > 1, not is_split], [sites, points, count])
    costs, needed = np.zeros(len(least)), 1.0
    if claim.mean is not None:
        costs[sites + points :] = np.minimum(case.weights[pairs.points] * pairs.costs / claim.mean, _DEAREST) * points
        needed = points * (1 - _TOLERANCE)
    elif claim.share < 1:
        costs[sites + points :] = -case.weights[pairs.points] / unit
        needed = (1 - claim.share + NO_SHARE - case.weights.sum()) / unit
    matrix = bmat([blocks for blocks, _, _ in rows])
    return _verdict(*_solved(costs, matrix, low, high, least, most, is_whole, seconds), needed, seconds)


def _without_lesser_discs(case, pairs):
    """Free centers are alike in capacity, so a place is of no use if another reaches all that it does."""
    reach = _useful_sites(replace(case, backup=1), pairs, 1)[0].tocoo()
    new = Pairs(reach.row, case.fixed + reach.col, np.zeros(reach.nnz))
    sites = case.fixed + reach.shape[1]
    case = replace(case, sites=sites, capacities=case.capacities[:sites])
    return case, Pairs.joined([pairs.where(pairs.sites < case.fixed), new])


def holds(case, claim, seconds):
    """Whether the claim is true of the proof's points."""
    pairs = Pairs.joined(case.blocks())
    if claim.mean is None and (case.capacities is None or case.weights is None):
        return _covering(case, pairs, claim, seconds)
    if case.may_repeat:
        case, pairs = _without_lesser_discs(case, pairs)
    # To split loads relaxes the program, and makes it much easier.
    if _assigning(case, pairs, claim, True, seconds):
        return True
    return case.capacities is not None and not case.is_split and _assigning(case, pairs, claim, False, seconds)
