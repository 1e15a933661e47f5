"""Awkward shapes and small brute-force optima that several tests share."""

import itertools

import numpy as np
import shapely
from hypothesis import strategies as st

SQUARE = shapely.box(0, 0, 1, 1)
CUBE = np.array(list(itertools.product([0.0, 1.0], repeat=3)))
AWKWARD = {
    "square": SQUARE,
    "ring": shapely.Point(0, 0).buffer(1).difference(shapely.Point(0.2, 0).buffer(0.6)),
    "comb": shapely.union_all([shapely.box(0, 0, 9, 0.3), *(shapely.box(k, 0, k + 0.2, 4) for k in range(9))]),
    "islets": shapely.union_all([SQUARE, shapely.box(3, 3, 3.001, 3.001), shapely.box(-2, 1, -1.99, 1.0001)]),
    "sliver": shapely.Polygon([(0, 0), (100, 100), (100, 100.01)]),
    "far_from_origin": shapely.Polygon(np.array([(0, 0), (30, 0), (30, 10), (10, 10), (10, 30), (0, 30)]) + 7e6),
}

seeds = st.integers(0, 2**32 - 1)


def random_points(seed, count, dimensions=2):
    """Half of the time on a small grid, where ties, duplicates and collinear points abound."""
    rng = np.random.default_rng(seed)
    return rng.integers(0, 4, (count, dimensions)).astype(float) if seed % 2 else rng.random((count, dimensions))


def ball_centers(points):
    """Every center that a smallest enclosing ball of some of the points can have."""
    centers = list(points)
    for size in range(2, points.shape[1] + 2):
        for group in map(np.array, itertools.combinations(points, size)):
            sides = group[1:] - group[0]
            centers.append(group[0] + np.linalg.lstsq(sides, (sides**2).sum(axis=1) / 2)[0])
    return np.unique(np.round(centers, 13), axis=0)


def distances(first, second):
    return np.linalg.norm(first[:, None] - second[None], axis=2)


def brute_force_radius(points, n, fixed=()):
    """The best split of the points into n groups, each served by its smallest ball."""
    to_centers = distances(points, ball_centers(points))
    to_fixed = distances(points, np.array(fixed)).min(axis=1) if len(fixed) else np.full(len(points), np.inf)
    members = [[k for k in range(len(points)) if mask >> k & 1] for mask in range(2 ** len(points))]
    ball = [to_centers[group].max(axis=0, initial=0).min() for group in members]
    best = [to_fixed[group].max(initial=0) for group in members]
    for _ in range(n):
        best = [
            min(max(ball[part], best[mask ^ part]) for part in range(mask + 1) if part & mask == part)
            for mask in range(len(members))
        ]
    return best[-1]


def island_case(seed):
    """An island, perhaps with a lake and a spit, and a far speck; with a random question and mix of constraints."""
    rng = np.random.default_rng(seed)
    angles = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(8, 40)))
    island = shapely.make_valid(
        shapely.Polygon(np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(0.5, 1, (len(angles), 1)))
    )
    if rng.random() < 0.4:
        island = island.difference(shapely.Point(rng.uniform(-0.3, 0.3, 2)).buffer(0.15, quad_segs=3))
    if rng.random() < 0.4:
        island = island.union(shapely.Polygon([(0, 0), (2, 1), (2, 1.002)]))
    far = rng.uniform(5, 25) * np.array([np.cos(angles[3]), np.sin(angles[3])])
    region = shapely.union(island.buffer(0), shapely.box(*far, *(far + rng.uniform(0.001, 0.1))))
    options = {"n": int(rng.integers(2, 9))} if rng.random() < 0.4 else {"radius": rng.uniform(0.35, 0.8)}
    if seed & 1:
        options["anywhere"] = True
    if seed & 2:
        options["existing"] = far * rng.random((2, 1)) + rng.normal(size=(2, 2))
    if seed & 4:
        options["exclude"] = shapely.Point(rng.uniform(-0.6, 0.6, 2)).buffer(0.25, quad_segs=4)
    return region, options
