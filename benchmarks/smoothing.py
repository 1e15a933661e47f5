"""Hyperbolic smoothing for covering, the method that the thesis compares itself with.

Point j is covered at radius z when Σᵢ max(0, z - |sⱼ - xᵢ|) > 0. The method minimizes z under these
constraints, with max(0, y) smoothed to φ(y, τ) = (y + √(y² + τ²))/2, the distance to √(d² + γ²), the bound
raised to ε, and the constraints moved into a hyperbolic penalty. All of the parameters shrink together.
"""

import numpy as np
from scipy.optimize import minimize


def _penalized(variables, points, tau, weight):
    centers, z = variables[:-1].reshape(-1, 2), variables[-1]
    dx, dy = centers[:, 0] - points[:, :1], centers[:, 1] - points[:, 1:]
    distance = np.sqrt(dx * dx + dy * dy + (tau / 100) ** 2)
    room = z - distance
    root = np.sqrt(room * room + tau**2)
    surplus = (room + root).sum(axis=1) / 2 - 2 * tau
    bend = np.sqrt((weight * surplus) ** 2 + (weight * tau / 10) ** 2)
    by_surplus = weight**2 * surplus / bend - weight
    by_room = by_surplus[:, None] * (1 + room / root) / 2
    pull = by_room / distance
    gradient = -np.column_stack([(pull * dx).sum(axis=0), (pull * dy).sum(axis=0)])
    return z + (bend - weight * surplus).sum(), np.append(gradient, 1 + by_room.sum())


def smooth_from(points, centers):
    """One run from these centers, for points of about unit extent."""
    variables = np.append(centers, 0.5)
    for stage, tau in enumerate(0.04 / 3.0 ** np.arange(7)):
        weight = min(0.5, 5 / len(points) * 3.0**stage)
        variables = minimize(_penalized, variables, (points, tau, weight), "L-BFGS-B", True, options={"maxiter": 150}).x
    return variables[:-1].reshape(-1, 2)
