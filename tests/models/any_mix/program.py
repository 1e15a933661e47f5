"""A case as a textbook integer program: a second opinion on the brute force, and the truth where that is too slow."""

from bisect import bisect_left
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array, eye_array


def _of_layout(case, opens):
    """The rules on which sites open, each as a row of factors and its limits."""
    is_old = np.isin(np.arange(case.costs.shape[1]), case.existing)
    each, staying = np.eye(len(is_old)), len(case.existing) - (case.close or 0)
    rows = [(each.sum(axis=0), case.backup, np.inf), *((each[case.existing[kept]], 1, 1) for kept in case.keep)]
    if case.n is None:
        rows.append((is_old, staying, staying))
    else:
        rows += [(~is_old, 0, case.n), (each.sum(axis=0), staying + case.n, staying + case.n)]
    if case.budget is not None:
        rows.append((case.charges, 0, case.budget))
    if case.districts is not None:
        rows += [(own, case.quota[0], np.inf if case.quota[1] is None else case.quota[1]) for own in case.members]
    if case.sizes:
        rows += [(case.plots == plot, 0, 1) for plot in case.plain.free]
    for pair in combinations(range(len(is_old)), 2) if case.apart else ():
        if case.between[pair] < case.apart * (1 - 1e-14) and not is_old[list(pair)].all():
            rows.append((each[list(pair)].sum(axis=0), 0, 1))
    factors, low, high = zip(*rows, strict=True)
    return csr_array(np.array(factors, dtype=float)) @ opens, low, high


def _by_depth(case, opens, marks):
    """The marks of depth d are open sites that are d links from a gateway or less: each is by one of depth d − 1."""
    size = len(case.sites)
    is_old, marks = np.isin(range(size), case.existing), [marks[k : k + size] for k in range(0, marks.shape[0], size)]
    rows, direct = [(marks[0], 0, is_old * float(case.gateways is None))], 0.0
    if case.gateways is not None:
        direct = case.is_by_gateway.astype(float)
    near = csr_array(case.neighbors + np.eye(size))
    rows += [(later - near @ earlier, -np.inf, direct) for earlier, later in pairwise(marks)]
    return [*rows, *((own - opens, -np.inf, 0) for own in marks), (opens - marks[-1], -np.inf, is_old.astype(float))]


def _by_flow(case, opens, firsts, flows):
    """Each new center takes a part of a flow, which enters at the `firsts` and passes through open sites alone."""
    size, arcs = len(case.sites), np.arange(case.neighbors.sum())
    is_old, entering = np.isin(range(size), case.existing), flows[:size]
    out, into = (
        csr_array((np.ones(len(arcs)), (ends, arcs)), (size, len(arcs))) @ flows[size:]
        for ends in np.nonzero(case.neighbors)
    )
    if case.gateways is None and not case.existing:
        allowed = csr_array(np.ones((1, size))) @ firsts, 0, 1
    else:
        allowed = firsts, 0, (is_old if case.gateways is None else case.is_by_gateway).astype(float)
    taken = (case.n or size) * (entering + into - out) - opens * ~is_old[:, None]
    return [allowed, (entering - firsts, -np.inf, 0), (entering + into - opens, -np.inf, 0), (taken, 0, 0)]


def _least(case, radius):
    """Of the question's objective, with only the pairs within the radius; inf if it has no answer."""
    loads, costs = case.loads[case.loads > 0], case.counted[case.loads > 0]
    counts = np.isfinite(costs) & (costs <= radius * (1 + 1e-14))
    (points, sites), total = costs.shape, loads.sum()
    is_assigned = case.by_mean or case.decay is not None or case.capacities is not None
    point, site = np.nonzero(counts & is_assigned)

    # Each variable is a unit vector, so that a sum of variables is a row of the program.
    marked = 0 if case.link is None else sites * (1 + (case.hops or 0))
    flowing = 0 if case.link is None or case.hops else sites + case.neighbors.sum()
    ends = np.cumsum([0, sites, points, marked, len(point), flowing])
    variables = eye_array(ends[-1], format="csr")
    opens, backed, marks, goes, flows = (variables[first:last] for first, last in pairwise(ends))
    served = (loads[point] * case.use(costs[point, site])) @ goes if is_assigned else loads @ backed
    travel = (costs[point, site] * loads[point]) @ goes
    rows = [_of_layout(case, opens), (csr_array(counts.astype(float)) @ opens - case.backup * backed, 0, np.inf)]
    if is_assigned:
        of_point = csr_array((np.ones(len(point)), (point, np.arange(len(point)))), (points, len(point)))
        rows += [(goes - opens[site], -np.inf, 0), (of_point @ goes - backed, -np.inf, 0)]
    if case.link is not None:
        rows += _by_depth(case, opens, marks) if case.hops else _by_flow(case, opens, marks, flows)
    if not case.seeks_share:
        rows.append((served, float((case.share or 1) * int(total)), np.inf))
    if case.capacities is not None:
        held = csr_array((loads[point], (site, np.arange(len(point)))), (sites, len(point))) @ goes
        rows.append((held - opens * case.capacities[:, None], -np.inf, 0))

    coins = (np.ones(sites) if case.prices is None else case.charges) @ opens
    if case.is_cover:
        objective = coins
    elif case.rate is not None:
        objective = coins * case.coin + case.rate * (case.unit or 1.0) * travel
    else:
        objective = travel / total if case.by_mean else -served / total * case.seeks_share
    is_whole = np.arange(len(objective)) < ends[3 if case.split or case.capacities is None else 4]
    found = milp(
        objective * 1e6 / (np.abs(objective).max() or 1),
        constraints=[LinearConstraint(*row) for row in rows],
        integrality=is_whole,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    return abs(objective @ np.where(is_whole, found.x.round(), found.x)) if found.success else np.inf


def optimum(case):
    """What a cover takes, or else the best total cost, mean, share or radius."""
    if case.radius is not None or case.by_mean:
        return _least(case, case.radius or np.inf)
    radii = np.unique(case.costs[np.isfinite(case.costs)])
    return np.append(radii, np.inf)[bisect_left(radii, True, key=lambda radius: _least(case, radius) < np.inf)]
