"""One small matrix in minutes, in the shapes that the tests write, and a way to see all of what geomm read."""

import numpy as np
import pandas as pd

from geomm._read.everything import read_inputs
from geomm._read.matrices.rosters import POSITION
from geomm._request.request import for_reading

ZONES = ["Ash", "Bérgamo", "Cove", "Dale", "Eyre"]
SITES = ["Quay", "Ridge", "São João"]
MINUTES = np.array([[6, 14, 31], [9, 11, 23], [13, 5, 19], [24, 16, 7], [29, 18, 2]], dtype=float)
PEOPLE = [410, 95, 1230, 77, 260]
WIDE = pd.DataFrame(MINUTES, pd.Index(ZONES, name="zone"), SITES)
LONG = WIDE.stack().rename_axis(["zone", "site"]).rename("minutes").reset_index()
ZONE_TABLE = pd.DataFrame({"name": ZONES, "people": PEOPLE})
SITE_TABLE = pd.DataFrame({"name": SITES})


def read(matrix, data=None, **options):
    """The costs as a frame, with NaN for no way, in the order of the tables; their unit; and the receipt."""
    inputs = read_inputs(for_reading(data, {"matrix": matrix, **options}))
    found = inputs.travel
    costs = np.full((len(found.demand), len(found.sites)), np.nan)
    costs[tuple(found.pairs.T)] = found.costs
    frame = pd.DataFrame(costs, found.demand.names.tolist(), found.sites.names.tolist())
    rows, columns = inputs.main.frame[POSITION], inputs.sites[0].attributes[POSITION]
    return frame.iloc[rows.to_numpy(), columns.to_numpy()], found.unit, "\n".join(inputs.read_as)


def costs(matrix, data=None, **options):
    return read(matrix, data, **options)[0]


def same(found, expected):
    np.testing.assert_allclose(np.asarray(found, dtype=float), np.asarray(expected, dtype=float))
    assert np.shape(found) == np.shape(expected)


def written(table, name="m.csv", **options):
    """In the current folder. Only an index of names is written."""
    table.to_csv(name, **{"index": table.index.dtype.kind != "i" or table.index.name is not None, **options})
    return name
