"""Which centers stay, open and go from one plan to another."""

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from geomm._plan.assignment import points_at
from geomm._plan.record import Record
from geomm._types import Array

# Of the frame's size: a center that went through a file may have moved by so much.
_SAME_SPOT = 1e-5


def _twins(before: Record, after: Record) -> list[list[int]]:
    """For each center of the second plan, those of the first that it could be."""
    first, second = (record.summary.names_in_matrix for record in (before, after))
    if first is not None and second is not None:
        positions = pd.Series(range(len(first))).groupby(first).agg(list)
        return [positions.get(name, []) for name in second]
    if not (before.is_located and after.is_located):
        return [[] for _ in after.xy]
    tree = cKDTree(before.frame.to_frame(before.xy))
    return tree.query_ball_point(before.frame.to_frame(after.xy), _SAME_SPOT, return_sorted=True).tolist()


def _earlier(before: Record, after: Record) -> Array:
    """Each one's position in the first plan; -1 if it opens."""
    found, taken = [], set()
    for twins in _twins(before, after):
        found.append(next((twin for twin in twins if twin not in taken), -1))
        taken.add(found[-1])
    return np.array(found)


def _names(record: Record) -> Array:
    return np.array(record.summary.center_names or [None] * record.summary.n, dtype=object)


def changed_centers(before: Record, after: Record) -> gpd.GeoDataFrame:
    earlier = _earlier(before, after)
    gone = np.setdiff1d(np.arange(len(before.xy)), earlier)
    names = np.where(pd.isna(_names(after)), np.append(_names(before), np.array([None]))[earlier], _names(after))
    first, second = np.append(earlier, gone), np.append(np.arange(len(earlier)), np.full(len(gone), -1))
    columns = {
        "status": np.select([first < 0, second < 0], ["opens", "goes"], "stays"),
        "name": np.append(names, _names(before)[gone]),
        "id_before": pd.arrays.IntegerArray(first + 1, first < 0),
        "id_after": pd.arrays.IntegerArray(second + 1, second < 0),
    }
    return gpd.GeoDataFrame(columns, geometry=points_at(np.vstack([after.xy, before.xy[gone]])), crs=before.frame.crs)
