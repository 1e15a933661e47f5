"""One small case under every kind of distance, with its true costs."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import geomm
from tests.travel.towns import Town, points
from tools.true_radius import geodesics

SPOTS, SITES = 11, 7


@dataclass
class Case:
    """The first `old` sites hold existing centers."""

    costs: np.ndarray
    people: np.ndarray
    capacities: np.ndarray
    old: int
    options: dict

    def _with(self, goal):
        """By road, a small bare number draws a warning that it may be meant as minutes."""
        in_seconds = {"radius": f"{goal['radius']:.12f}s"} if "roads" in self.options and goal.get("radius") else {}
        return self.options | goal | in_seconds

    def place(self, **goal):
        return geomm.place(**self._with(goal))

    def evaluate(self, plan, **goal):
        return geomm.evaluate(centers=plan, **self._with(goal))

    def sites_of(self, plan):
        return np.array([*range(self.old), *plan.chosen], dtype=int)

    def radius_at(self, quantile):
        """Between two costs."""
        costs = np.unique(self.costs[np.isfinite(self.costs)].round(4))
        return float(costs[int(quantile * (len(costs) - 1)) :][:2].mean())


def case(kind, seed, old):
    rng = np.random.default_rng(seed)
    people, capacities, options = rng.integers(1, 20, SPOTS), rng.integers(25, 70, SITES), {}
    if kind == "matrix":
        costs = np.where(rng.random((SPOTS, SITES)) < 0.1, np.inf, rng.integers(1, 30, (SPOTS, SITES)))
        data, sites = None, pd.DataFrame({"beds": capacities})
        options = {"matrix": costs, "existing": list(range(old)) or None}
    elif kind == "roads":
        town, spots, places = Town.random(rng), rng.permutation(16)[:SPOTS], rng.permutation(16)[:SITES]
        costs, data, sites = town.times()[spots][:, places], points(town.xy[spots]), points(town.xy[places])
        options = {"roads": town.roads(), "planar": True}
    else:
        xy, crs = rng.uniform(20, 35, (SPOTS + SITES, 2)), 4326 if kind == "globe" else None
        costs = (geodesics if crs else cdist)(xy[:SPOTS], xy[SPOTS:])
        data, sites = (
            gpd.GeoDataFrame(geometry=gpd.points_from_xy(*part.T), crs=crs) for part in np.split(xy, [SPOTS])
        )
        options = {} if crs else {"crs": "none"}
    sites = sites.assign(beds=capacities)
    options = {"data": data, "weight": people, "sites": sites, "existing": sites[:old] if old else None} | options
    return Case(costs, people, capacities, old, options)


CASES = st.builds(case, st.sampled_from(["plane", "globe", "roads", "matrix"]), st.integers(0, 9999), st.integers(0, 1))
