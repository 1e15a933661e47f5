"""A case as a textbook integer program: a second opinion on the brute force."""

from itertools import combinations

import numpy as np
from scipy.optimize import LinearConstraint, milp


def _least(case, radius):
    """Of the question's objective, with only the pairs within the radius; inf if it has no answer."""
    loads, costs = case.loads[case.loads > 0], case.costs[case.loads > 0]
    limits = np.full(costs.shape, radius)
    if case.standards is not None:
        limits = np.minimum(limits, case.standards[case.loads > 0, None])
    if case.ranges is not None:
        limits = np.minimum(limits, case.ranges)
    counts = np.isfinite(costs) & (costs <= limits * (1 + 1e-14))
    (points, sites), total = costs.shape, loads.sum()

    # Each variable is a unit vector, so that a sum of variables is a row of the program.
    variables = np.eye(sites + points + points * sites)
    opens, backed = variables[:sites], variables[sites : sites + points]
    goes = variables[sites + points :].reshape(points, sites, -1)
    new, old = opens[case.free].sum(axis=0), opens[list(case.existing)].sum(axis=0)
    held = np.tensordot(loads, goes, 1)
    served, travel = held.sum(axis=0), np.tensordot(np.where(counts, costs, 0) * loads[:, None], goes, 2)
    coins = None if case.prices is None else case.charges @ opens
    staying = len(case.existing) - (case.close or 0)

    rows = [
        ((goes - counts[:, :, None] * opens).reshape(points * sites, -1), -np.inf, 0),
        (goes.sum(axis=1) - backed, -np.inf, 0),
        (counts @ opens - case.backup * backed, 0, np.inf),
        (new + old, case.backup, np.inf),
        *((opens[case.existing[position]], 1, 1) for position in case.keep),
    ]
    if case.n is None:
        rows.append((old, staying, staying))
    else:
        rows += [(new, 0, case.n), (new + old, staying + case.n, staying + case.n)]
    if not case.seeks_share:
        rows.append((served, float((case.share or 1) * int(total)), np.inf))
    if case.capacities is not None:
        rows.append((held, 0, case.capacities))
    if case.budget is not None:
        rows.append((coins, 0, case.budget))
    for pair in combinations(range(sites), 2) if case.apart else ():
        if case.between[pair] < case.apart * (1 - 1e-14) and not set(pair) <= set(case.existing):
            rows.append((opens[list(pair)].sum(axis=0), 0, 1))

    if case.is_cover:
        objective = new + old if coins is None else coins
    elif case.rate is not None:
        objective = coins * case.coin + case.rate * (case.unit or 1.0) * travel
    else:
        objective = travel / total if case.by_mean else -served / total
    is_whole = np.arange(len(variables)) < (sites + points if case.split else len(variables))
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
    return next((radius for radius in radii if _least(case, radius) < np.inf), np.inf)
