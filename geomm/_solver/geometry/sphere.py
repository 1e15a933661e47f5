"""The solver's surface: a plane, or a sphere seen in gnomonic projection.

`curvature` is 1/R², and 0 for the plane. In gnomonic coordinates great circles are straight, so
Voronoi cells are convex polygons on either surface. The solver's distance is the chord between
lifted points, which rises with the distance on the ground.
"""

import math

import numpy as np

from geomm._solver.runtime.jit import helper
from geomm._types import Array


def lift(points: Array, curvature: float) -> Array:
    """(k, 3) positions on the surface, which touches z = 0 at the origin. 3D points pass through."""
    if points.shape[1] == 3:
        return np.ascontiguousarray(points)
    if curvature == 0:
        return np.pad(points, ((0, 0), (0, 1)))
    squared = np.einsum("ij,ij->i", points, points)
    shrink = 1 / np.sqrt(1 + curvature * squared)
    height = -math.sqrt(curvature) * squared * shrink**2 / (1 + shrink)
    return np.column_stack([points * shrink[:, None], height])


def drop(lifted: Array, curvature: float, dimensions: int = 2) -> Array:
    """The inverse of `lift`; positions off the sphere move along its radius."""
    if dimensions == 3:
        return lifted
    return lifted[:, :2] / np.maximum(1 + math.sqrt(curvature) * lifted[:, 2:], 1e-6)


def flatten(points: Array, curvature: float) -> Array:
    """Gnomonic to Lambert's equal-area coordinates, where planar distances are nearly true."""
    if curvature == 0:
        return points
    cosine = 1 / np.sqrt(1 + curvature * np.einsum("ij,ij->i", points, points))
    return points * (cosine * np.sqrt(2 / (1 + cosine)))[:, None]


def unflatten(points: Array, curvature: float) -> Array:
    """The inverse of `flatten`; points past the horizon stop just short of it."""
    if curvature == 0:
        return points
    cosine = np.maximum(1 - curvature * np.einsum("ij,ij->i", points, points) / 2, 1e-2)
    return points * (np.sqrt((1 + cosine) / 2) / cosine)[:, None]


@helper
def lift_point(x: float, y: float, curvature: float) -> tuple[float, float, float, float]:
    """`lift` for one point, and g such that the nearest center to (u, v) has the largest X·u + Y·v + g."""
    squared = x * x + y * y
    if curvature == 0.0:
        return x, y, 0.0, -0.5 * squared
    shrink = 1.0 / math.sqrt(1.0 + curvature * squared)
    offset = -squared * shrink * shrink / (1.0 + shrink)
    return x * shrink, y * shrink, math.sqrt(curvature) * offset, offset
