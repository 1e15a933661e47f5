"""The figures of groups, counted one group at a time, and a plane with three districts."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial.distance import cdist

from tests.travel.towns import CORNER, CRS

CENTERS = np.array([(300.0, 250.0), (1500.0, 700.0), (900.0, 100.0)])
OTHER_CENTERS = np.array([(300.0, 250.0), (1800.0, 300.0)])


def boxes(*bounds, **columns):
    shapes = [shapely.box(*(np.tile(CORNER, 2) + own)) for own in bounds]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=CRS)


# They leave out the east of a land of 2000 by 1000.
DISTRICTS = boxes((0, 0, 800, 1000), (800, 0, 1600, 500), (800, 500, 1600, 1000), name=["West", "South", "North"])


def district_of(xy):
    x, y = xy.T
    return np.select([x <= 800, x > 1600, y <= 500], ["West", "(no district)", "South"], "North")


def nearest(xy, centers=CENTERS, rank=1):
    return np.sort(cdist(xy, centers), axis=1)[:, rank - 1]


def lattice(step):
    return np.stack(np.mgrid[step / 2 : 2000 : step, step / 2 : 1000 : step], axis=-1).reshape(-1, 2)


def counted(groups, people, distances, served):
    rows, people = {}, np.broadcast_to(people, len(groups)).astype(float)
    served = np.broadcast_to(served, len(groups))
    for group in dict.fromkeys(groups):
        own = np.array([one == group for one in groups])
        reached = own & np.isfinite(distances)
        far, weights = distances[reached], people[reached]
        rows[group] = {
            "people": people[own].sum(),
            "share": people[own & served].sum() / people[own].sum(),
            "mean": np.average(far, weights=weights) if len(far) else np.nan,
            "p90": np.quantile(far, 0.9, weights=weights, method="inverted_cdf") if len(far) else np.nan,
            "worst": far.max() if len(far) else np.nan,
            "out_of_reach": people[own & ~reached].sum(),
        }
    return pd.DataFrame(rows).T.astype(float)


def check_table(found, expected, rtol=1e-9):
    assert sorted(map(str, found.index)) == sorted(map(str, expected.index))
    np.testing.assert_allclose(found.loc[expected.index, expected.columns].to_numpy(), expected.to_numpy(), rtol=rtol)


def check_totals(plan, table):
    """For a plan that serves all."""
    np.testing.assert_allclose(np.average(table["mean"], weights=table["people"]), plan.mean, rtol=1e-9)
    np.testing.assert_allclose(table["worst"].max(), plan.radius, rtol=1e-12)
    np.testing.assert_allclose(table["people"].sum(), plan.summary().get("people", table["people"].sum()))
