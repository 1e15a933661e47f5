"""Hyperbolic smoothing for covering, the method that the thesis compares itself with.

With φ(y, τ) = (y + √(y² + τ²))/2 for max(0, y) and θ = √(d² + γ²) for a distance, point j's distance to its
nearest center is smoothed to the root zⱼ of Σᵢ φ(zⱼ - θⱼᵢ, τ) = ε. L-BFGS minimizes z + λ Σⱼ φ(zⱼ - z, τ), the
hyperbolic penalty of zⱼ ≤ z, while τ, ε and γ shrink together. The objective and its gradient are compiled.
"""

import numba
import numpy as np
from scipy.optimize import minimize


@numba.njit(fastmath=True, error_model="numpy")
def _penalized(variables, points, tau, weight):
    n, z = len(variables) // 2, variables[-1]
    value, gradient = z, np.zeros(len(variables))
    distance, slope = np.empty(n), np.empty(n)
    gradient[-1] = 1.0
    for x, y in points:
        nearest = np.inf
        for i in range(n):
            distance[i] = np.sqrt((variables[2 * i] - x) ** 2 + (variables[2 * i + 1] - y) ** 2 + (tau / 100) ** 2)
            nearest = min(nearest, distance[i])
        root, slopes = nearest + tau, 1.0
        for _ in range(20):
            total, slopes = 0.0, 0.0
            for i in range(n):
                room = root - distance[i]
                bend = np.sqrt(room * room + tau * tau)
                slope[i] = (1 + room / bend) / 2
                total, slopes = total + (room + bend) / 2, slopes + slope[i]
            root -= (total - 2 * tau) / slopes
            if abs(total - 2 * tau) < 1e-5 * tau:
                break
        bend = np.sqrt((root - z) ** 2 + tau * tau)
        value += weight * (root - z + bend) / 2
        pull = weight * (1 + (root - z) / bend) / 2
        gradient[-1] -= pull
        for i in range(n):
            share = pull * slope[i] / (slopes * distance[i])
            gradient[2 * i] += share * (variables[2 * i] - x)
            gradient[2 * i + 1] += share * (variables[2 * i + 1] - y)
    return value, gradient


def smooth_from(points, centers):
    """One run from these centers, for points of about unit extent."""
    variables = np.append(centers, 0.0)
    for stage in range(7):
        arguments = points, 0.01 / 3**stage, min(1.0, 5 * 3**stage / len(points))
        variables = minimize(_penalized, variables, arguments, "L-BFGS-B", True, options={"maxiter": 100}).x
    return variables[:-1].reshape(-1, 2)
