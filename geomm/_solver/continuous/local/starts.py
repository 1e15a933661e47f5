"""Starting layouts."""

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import flatten, unflatten
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# By the number of centers: the more there are, the less the boundary matters and the better a lattice does.
_LATTICE_CHANCES = ((25, 0.4), (200, 0.75), (np.inf, 1.0))
_NO_TIME_TO_RELAX = 1000


@kernel
def _pick_farthest(axes: Array, squares: Array, pick: int, chosen: Array, gaps: Array) -> None:
    for k in range(len(chosen)):
        chosen[k], gaps[k] = pick, squares[pick]
        x, y, z, largest = axes[0, pick], axes[1, pick], axes[2, pick], -1.0
        for p in range(len(squares)):
            squares[p] = min(squares[p], (axes[0, p] - x) ** 2 + (axes[1, p] - y) ** 2 + (axes[2, p] - z) ** 2)
            if squares[p] > largest:
                pick, largest = p, squares[p]


def farthest_first(points: Array, count: int, taken: Array, first: int = 0) -> tuple[Array, Array]:
    """Indices of `count` points, each the farthest from `taken` and those before it, and those distances."""
    squares = cKDTree(taken).query(points)[0] ** 2 if len(taken) else np.full(len(points), np.inf)
    axes = np.zeros((3, len(points)))
    axes[: points.shape[1]] = points.T
    chosen, gaps = np.empty(count, dtype=np.int64), np.empty(count)
    _pick_farthest(axes, squares, int(squares.argmax()) if len(taken) else first, chosen, gaps)
    return chosen, np.sqrt(gaps)


def lloyd(points: Array, fixed: Array, centers: Array, steps: int) -> Array:
    """Move each center to the mean of its points, a few times over."""
    for _ in range(steps):
        cell = cKDTree(np.vstack([fixed, centers])).query(points)[1]
        size = len(fixed) + len(centers)
        counts = np.bincount(cell, minlength=size)[len(fixed) :, None]
        sums = np.column_stack([np.bincount(cell, column, size) for column in points.T])[len(fixed) :]
        centers = np.where(counts > 0, sums / np.maximum(counts, 1), centers)
    return centers


def _lattice(points: Array, fixed: Array, n: int, area: float, rng: np.random.Generator) -> Array:
    """The n busiest nodes of a hexagonal lattice whose rows fit the bounding box."""
    angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)])
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    turned = points @ turn
    low = turned.min(axis=0)
    size = np.maximum(np.ptp(turned, axis=0), 1e-12)
    cell_area = area / (n + len(fixed)) * rng.uniform(1.0, 1.0 + 1.2 / np.sqrt(n))
    rows = max(1, round(size[1] / np.sqrt(cell_area * np.sqrt(3) / 2) + rng.uniform(-0.7, 0.9)))
    half_steps = max(1, round(2 * size[0] * size[1] / (rows * cell_area)))
    # Outer rows stand a third of a row from the edge, as in the best coverings of a rectangle.
    pitch = np.array([size[0] / half_steps, size[1] / (rows - 1 / 3)])
    parity = rng.integers(2)
    row = np.clip(np.round((turned[:, 1] - low[1]) / pitch[1] - 1 / 3), 0, rows - 1)
    shift = (row + parity) % 2
    column = 2 * np.round(((turned[:, 0] - low[0]) / pitch[0] - shift) / 2) + shift
    keys, counts = np.unique(column + 1j * row, return_counts=True)
    nodes = (low + np.column_stack([keys.real, keys.imag + 1 / 3]) * pitch) @ turn.T
    score = counts + rng.random(len(counts))
    if len(fixed):
        score *= np.minimum(cKDTree(fixed).query(nodes)[0] / np.sqrt(cell_area), 1) ** 2
    nodes = nodes[np.argsort(-score)[:n]]
    return np.vstack([nodes, points[rng.integers(len(points), size=n - len(nodes))]])


def random_start(domain: Domain, n: int, rng: np.random.Generator) -> Array:
    """A lattice, farthest-first or random layout."""
    points, most = domain.points, 400 + 30 * n
    if len(points) > most:
        points = points[rng.choice(len(points), most, replace=False)]
    points = flatten(points, domain.curvature)
    fixed = flatten(domain.fixed, domain.curvature)
    kind = rng.random()
    if domain.area > 0 and kind < next(chance for most, chance in _LATTICE_CHANCES if n < most):
        # Very many centers may get no time to relax, so some are kept back for the gaps along the boundary.
        spare = int(3 * np.sqrt(n)) if n > _NO_TIME_TO_RELAX else 0
        centers = _lattice(points, fixed, n - spare, domain.area, rng)
        if spare:
            centers = np.vstack([centers, points[farthest_first(points, spare, np.vstack([fixed, centers]))[0]]])
    elif kind < 0.85 or not domain.is_region:
        centers = points[farthest_first(points, n, fixed, int(rng.integers(len(points))))[0]]
        centers = lloyd(points, fixed, centers, 4 if domain.is_region else 0)
    else:
        centers = lloyd(points, fixed, points[rng.integers(len(points), size=n)], 8)
    return domain.layout(unflatten(centers, domain.curvature))


def resize(domain: Domain, centers: Array, n: int) -> Array:
    """The layout with n new centers: the most crowded ones leave, or more go to the farthest points."""
    fixed = len(domain.fixed)
    while len(centers) > fixed + n:
        crowding = cKDTree(centers).query(centers[fixed:], min(3, len(centers)))[0]
        order = np.argsort(crowding.reshape(len(centers) - fixed, -1).sum(axis=1), kind="stable")
        # Several leave at once if they are few among many, and so unlikely to be neighbors.
        leaving = order[: min(len(centers) - fixed - n, 1 + len(centers) // 500)]
        centers = np.delete(centers, fixed + leaving, axis=0)
    added = farthest_first(domain.points, fixed + n - len(centers), centers)[0]
    return domain.layout(np.vstack([centers[fixed:], domain.points[added]]))
