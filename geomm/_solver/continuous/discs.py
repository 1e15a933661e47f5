"""The discs worth trying when covering a finite set of points."""

import math

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.outline import Outline, holds, next_node
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# Discs hold points this much beyond their radius, so that rounding can only weaken a bound.
SLACK = 2e-10


def _through_pairs(lifted: Array, pairs: Array, radius: float, curvature: float) -> Array:
    """For each pair, one of the two centers on the surface at `radius` from both.

    One suffices: going round an intersection of discs, some corner leads from a lower index to a higher.
    """
    middle, half = ((lifted[pairs[:, 0]] + lifted[pairs[:, 1]]) / 2, (lifted[pairs[:, 1]] - lifted[pairs[:, 0]]) / 2)
    square = np.einsum("ij,ij->i", half, half)
    cosine = np.sqrt(1 - curvature * square)
    up = (math.sqrt(curvature) * middle + [0, 0, 1]) / cosine[:, None]
    rise = math.sqrt(curvature) * (2 * square - radius**2) / (2 * cosine)
    across = np.sqrt(np.maximum(radius**2 - square - rise**2, 0) / np.maximum(square, 1e-300))
    return middle + rise[:, None] * up + across[:, None] * np.cross(up, half)


def _through_triples(points: Array, pairs: Array, radius: float) -> Array:
    """Centers of the balls through three points, and of those with two points on a great circle."""
    near = np.zeros((len(points), len(points)), dtype=bool)
    near[pairs[:, 0], pairs[:, 1]] = True
    pair, third = np.nonzero(near[pairs[:, 0]] & near[pairs[:, 1]])
    origin = points[pairs[pair, 0]]
    u, v = points[pairs[pair, 1]] - origin, points[third] - origin
    normal = np.cross(u, v)
    uu, vv, nn = (np.einsum("ij,ij->i", w, w)[:, None] for w in (u, v, normal))
    nn = np.maximum(nn, 1e-300)
    offset = np.cross(uu * v - vv * u, normal) / (2 * nn)
    spare = (radius * (1 + SLACK / 2)) ** 2 - np.einsum("ij,ij->i", offset, offset)
    fits = spare >= 0
    middle = (origin + offset)[fits]
    out = normal[fits] / np.sqrt(nn[fits]) * np.sqrt(spare[fits])[:, None]
    # An intersection of balls with no corner contains a whole circle where two spheres meet.
    half = (points[pairs[:, 1]] - points[pairs[:, 0]]) / 2
    aside = np.cross(half, np.eye(3)[np.abs(half).argmin(axis=1)])
    aside /= np.maximum(np.linalg.norm(aside, axis=1), 1e-300)[:, None]
    on_circle = points[pairs[:, 0]] + half + aside * np.sqrt(np.maximum(radius**2 - (half**2).sum(axis=1), 0))[:, None]
    return np.vstack([middle + out, middle - out, on_circle])


@kernel
def _edges_near_circles(outline: Outline, lifted: Array, radius: float, pairs: Array) -> int:
    """List (point, edge) where the point's circle may cross the edge; return how many there are."""
    balls = outline.balls
    leaves, count = len(balls) // 2, 0
    for p in range(len(lifted)):
        x, y, z = lifted[p, 0], lifted[p, 1], lifted[p, 2]
        node = 1
        while node:
            apart = math.sqrt((balls[node, 0] - x) ** 2 + (balls[node, 1] - y) ** 2 + (balls[node, 2] - z) ** 2)
            if abs(apart - radius) <= balls[node, 3] + 1e-9:
                if node < leaves:
                    node *= 2
                    continue
                for e in range(outline.leaf_starts[node - leaves], outline.leaf_starts[node - leaves + 1]):
                    if count < len(pairs):
                        pairs[count, 0], pairs[count, 1] = p, e
                    count += 1
            node = next_node(node)
    return count


def _on_boundary(outline: Outline, lifted: Array, radius: float, curvature: float) -> Array:
    """Where the circles about the points cross the outline."""
    pairs = np.empty((60 * len(lifted), 2), dtype=np.int64)
    while (count := _edges_near_circles(outline, lifted, radius, pairs)) > len(pairs):
        pairs = np.empty((count, 2), dtype=np.int64)
    point, ends = lifted[pairs[:count, 0]], outline.ends[pairs[:count, 1]]
    start, along = ends[:, :3], ends[:, 3:] - ends[:, :3]
    along /= np.maximum(np.linalg.norm(along, axis=1), 1e-300)[:, None]
    # In the plane of the edge's great circle, measured from its middle: `along`, and `up` from the surface.
    middle, root = (ends[:, :3] + ends[:, 3:]) / 2, math.sqrt(curvature)
    half = np.linalg.norm(middle - start, axis=1)
    cosine = np.sqrt(1 - curvature * half**2)
    up = (root * middle + [0, 0, 1]) / cosine[:, None]
    top = middle + up * (root * half**2 / (1 + cosine))[:, None]
    offset = point - top
    u = np.einsum("ij,ij->i", offset, along)
    spare = np.einsum("ij,ij->i", offset, offset) - radius**2
    # With t = 2R·tan(angle/2) along the circle, the crossings solve a quadratic.
    lead = 1 + root * np.einsum("ij,ij->i", offset, up) + curvature * spare / 4
    discriminant = u**2 - lead * spare
    found = []
    for sign in (-1, 1):
        t = (u + sign * np.sqrt(np.maximum(discriminant, 0))) / lead
        shrink = 1 / (1 + curvature * t**2 / 4)
        real = (discriminant >= -(SLACK * radius**2)) & (np.abs(t) <= 2 * half / (1 + cosine) + SLACK * radius)
        found.append((top + (t * shrink)[:, None] * along - (root * t**2 * shrink / 2)[:, None] * up)[real])
    return np.vstack(found)


def candidates(domain: Domain, lifted: Array, radius: float, most: int) -> Array | None:
    """Lifted centers such that whatever an allowed disc holds of the points, one of theirs holds too.

    None if there would be more than about `most`.
    """
    tree = cKDTree(lifted)
    neighbors = tree.count_neighbors(tree, 2 * radius) / 2
    if neighbors > most or (domain.dimensions == 3 and neighbors**2 / len(lifted) > 2 * most):
        return None
    pairs = tree.query_pairs(2 * radius * (1 + SLACK / 2), output_type="ndarray")
    if domain.dimensions == 3:
        return np.vstack([lifted, _through_triples(lifted, pairs, radius)])
    centers = np.vstack([lifted, _through_pairs(lifted, pairs, radius, domain.curvature)])
    if domain.allowed is None:
        return centers
    assert domain.allowed_parts is not None
    inside = centers[holds(domain.allowed, drop(centers, domain.curvature))]
    crossings = _on_boundary(domain.allowed, lifted, radius, domain.curvature)
    return np.vstack([inside, crossings, lift(domain.allowed_parts, domain.curvature)])
