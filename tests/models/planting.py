"""A question that is known to have an answer: a layout is planted first, and its rules are derived from it."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from scipy.spatial.distance import cdist

GEOD = pyproj.Geod(ellps="WGS84")
ROUNDING = 1e-6


@dataclass
class Planted:
    points: np.ndarray  # the demand, or a fine grid over the region
    is_on_earth: bool
    region: shapely.Polygon | None
    options: dict

    def lengths(self, first, second):
        if not self.is_on_earth:
            return cdist(first, second)
        rows, columns = np.indices((len(first), len(second))).reshape(2, -1)
        return GEOD.inv(*first[rows].T, *second[columns].T)[2].reshape(len(first), len(second))

    def layer(self, shapes, **columns):
        return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=4326 if self.is_on_earth else None)

    def least_apart(self, centers, new):
        """Between one of the last so many centers and any other."""
        lengths = self.lengths(centers, centers) + np.diag(np.full(len(centers), np.inf))
        return lengths[len(centers) - new :].min(initial=np.inf)


def _land(case, rng, new, scatter, size):
    """Land about the planted centers, or holes beside them."""
    options, planted = case.options, shapely.multipoints(new)
    if (kind := rng.choice(["all", "within", "exclude"], p=[0.6, 0.2, 0.2])) == "within":
        options["within"] = case.layer([planted.buffer(size * rng.uniform(0.02, 0.2), quad_segs=2)])
    elif kind == "exclude":
        holes = shapely.multipoints(scatter(3)).buffer(size * 0.2, quad_segs=2) - planted.buffer(
            size * 0.02, quad_segs=2
        )
        options["exclude"] = case.layer([holes])


def _service(case, rng, centers, weights, slack, goal):
    """The radius, share, backup and capacities that the planted centers meet."""
    options, lengths = case.options, case.lengths(case.points, centers)
    if len(centers) > 1 and rng.random() < 0.2:
        options["backup"] = 2
    reach = np.sort(lengths)[:, options.get("backup", 1) - 1]
    is_served = np.ones(len(reach), dtype=bool)
    if goal in ("fewest", "radius") and case.region is None and rng.random() < 0.35:
        is_served = reach <= np.quantile(reach, rng.uniform(0.6, 0.95))
        options["share"] = 0.999 * weights[is_served].sum() / weights.sum()
    if goal != "radius":
        options["radius"] = slack * reach[is_served].max()
        if case.region is None and rng.random() < 0.4:
            looser = rng.uniform(1, rng.choice([1.05, 2]), len(reach))
            options["radius"] = slack * looser * np.minimum(reach, reach[is_served].max())
    if case.region is None and rng.random() < 0.3:
        loads = np.bincount(lengths.argmin(axis=1)[is_served], weights[is_served])
        options.update(capacity=np.ceil(slack * loads.max()), split=bool(rng.random() < 0.5))


def plant(seed):
    rng = np.random.default_rng(seed)
    is_on_earth, slack = bool(rng.random() < 0.4), rng.uniform(1.02, 1.15)
    corner, size = (rng.uniform([-170, -60], [170, 55]), rng.choice([0.05, 3.0])) if is_on_earth else (np.zeros(2), 100)

    def scatter(count):
        return corner + size * rng.random((count, 2))

    case = Planted(scatter(rng.integers(2, rng.choice([15, 80]))), is_on_earth, None, {"seed": seed})
    options, weights = case.options, rng.integers(1, 20, len(case.points)).astype(float)
    if rng.random() < 0.05:
        case.region = shapely.box(*corner, *(corner + size))
        case.points = corner + size * np.indices((161, 161)).reshape(2, -1).T / 160
        # The farthest spot may lie between those of the grid.
        slack += 0.02
    else:
        options["weight"] = weights

    n, old = int(rng.integers(1, 7)), int(rng.integers(1, 5)) * (rng.random() < 0.4)
    close = int(rng.integers(1, old + 1)) if old and rng.random() < 0.5 else 0
    existing, centers = scatter(old), scatter(old - close + n)
    centers[: old - close] = existing[close:]
    # Centers that suit the demand leave the rules little room.
    for _ in range(rng.choice([0, 1, 6])):
        some = case.points[:: len(case.points) // 500 + 1]
        owners = case.lengths(some, centers).argmin(axis=1)
        for k in np.intersect1d(owners, np.arange(old - close, len(centers))):
            middle = (some[owners == k].min(axis=0) + some[owners == k].max(axis=0)) / 2
            centers[k] = middle + size * 0.01 * rng.uniform(-1, 1, 2)
    if old:
        options["existing"] = case.layer(shapely.points(rng.permutation(existing)))
    if close:
        options["close"] = close
    if rng.random() < 0.2:
        options["sites"] = case.layer(shapely.points(rng.permutation(np.vstack([centers[-n:], scatter(25)]))))
    _land(case, rng, centers[-n:], scatter, size)

    goal = rng.choice(["mean", "cost", "fewest", "radius", "share"], p=[0.3, 0.2, 0.25, 0.15, 0.1])
    goal = "mean" if goal == "cost" and case.region is not None else goal
    _service(case, rng, centers, weights, slack, goal)
    if len(centers) > 1 and rng.random() < (0.9 if goal in ("radius", "share") else 0.4):
        options["apart"] = case.least_apart(centers, n) / slack
    if goal in ("mean", "cost"):
        options["minimize"] = str(goal)
    if goal == "cost":
        options.update(cost=10, travel_cost=1 / case.lengths(corner[None], corner[None] + size)[0, 0])
    if goal != "fewest" and rng.random() < 0.3:
        options.update(cost=10, budget=10 * n + int(rng.integers(10)))
    elif goal != "fewest":
        options["n"] = n
    return case
