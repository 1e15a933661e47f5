"""Minimizing the thesis's penalized objective for bare points."""

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import cKDTree

from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# The smooth solver's matrices are dense.
_MOST_FOR_SQP = 40


def _value(domain: Domain, tree: cKDTree, centers: Array, penalty: float) -> float:
    lifted = lift(centers, domain.curvature)
    straying = tree.query(lifted[len(domain.fixed) :])[0].max()
    return float(cKDTree(lifted).query(tree.data)[0].max() ** 2 + penalty * straying**2)


def _on_leashes(domain: Domain, tree: cKDTree, centers: Array) -> list[Array]:
    """The layout with every center held within a shorter and shorter leash of its nearest point."""
    free = centers[len(domain.fixed) :]
    gaps, nearest = tree.query(lift(free, domain.curvature))
    anchors = domain.points[nearest]
    kept = np.minimum(np.linspace(1, 0, 9)[:, None] * gaps.max() / np.maximum(gaps, 1e-300), 1)
    return [domain.layout(anchors + share[:, None] * (free - anchors)) for share in kept]


def _best_for_assignment(domain: Domain, tree: cKDTree, centers: Array, penalty: float) -> Array:
    """With each point's center and each center's anchor held, the domain is convex."""
    fixed, lifted = len(domain.fixed), lift(centers, domain.curvature)
    distances, cell = cKDTree(lifted).query(tree.data)
    scale, free = distances.max(), len(centers) - fixed
    order = np.lexsort((-distances, cell))
    rank = np.arange(len(order)) - np.searchsorted(cell[order], cell[order])
    far = order[(rank < 15) & (cell[order] >= fixed)]
    owners = np.concatenate([cell[far] - fixed, np.arange(free)])
    targets = tree.data[np.concatenate([far, tree.query(lifted[fixed:])[1]])] / scale
    rows = np.arange(len(owners))
    limit = 3 * free + (rows >= len(far))

    def room(z: Array) -> Array:
        return z[limit] - np.square(z[:-2].reshape(free, 3)[owners] - targets).sum(axis=1)

    def slopes(z: Array) -> Array:
        jacobian = np.zeros((len(rows), len(z)))
        jacobian[rows, limit] = 1
        jacobian[rows[:, None], 3 * owners[:, None] + np.arange(3)] = 2 * (targets - z[:-2].reshape(free, 3)[owners])
        return jacobian

    costs = np.append(np.zeros(3 * free), np.array([1, penalty]) / (1 + penalty))
    floor = (distances[cell < fixed].max(initial=0) / scale) ** 2
    z = minimize(
        lambda z: costs @ z, np.append(lifted[fixed:] / scale, [1, 1]), jac=lambda _: costs, method="SLSQP",
        bounds=[(None, None)] * (3 * free) + [(floor, None), (0, None)],
        constraints={"type": "ineq", "fun": room, "jac": slopes}, options={"ftol": 1e-13, "maxiter": 60},
    ).x  # fmt: skip
    return domain.layout(drop(z[:-2].reshape(free, 3) * scale, domain.curvature, domain.dimensions))


def least_penalized(domain: Domain, layouts: list[Array], penalty: float, clock: Clock) -> tuple[Array, float]:
    """The lowest radius² + penalty·straying² that descends from one of the layouts, and that value."""
    tree = cKDTree(lift(domain.points, domain.curvature))

    def lowest(trials: list[Array]) -> tuple[Array, float]:
        return min(((trial, _value(domain, tree, trial, penalty)) for trial in trials), key=lambda pair: pair[1])

    results = []
    for layout in layouts:
        centers, value = lowest(_on_leashes(domain, tree, layout))
        while value > 0 and len(centers) <= _MOST_FOR_SQP and not clock.expired():
            before = value
            centers, value = lowest([centers, _best_for_assignment(domain, tree, centers, penalty)])
            if value > before * (1 - 1e-9):
                break
        results.append(centers)
    return lowest(results)
