"""The roads as a layer, each with its center and the cost of its farthest point."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomm._geo.travel.roadmap import SCRAP, Roadmap, Spans
from geomm._solver.costs.rows import starts_of
from geomm._types import Array

# More roads than this take minutes to write and to open one by one. A center's are then joined, in so many steps.
_MOST_FEATURES, _STEPS = 300_000, 30
_AT_ONCE = 100_000


def _lines(roadmap: Roadmap, spans: Spans) -> Array:
    stations, starts = roadmap.lines.between(*spans.stations.T)
    xy = roadmap.frame.from_frame(roadmap.lines.at(stations))
    return shapely.from_ragged_array(shapely.GeometryType.LINESTRING, xy, (starts,))


def _joined(roadmap: Roadmap, spans: Spans, table: pd.DataFrame) -> tuple[Array, pd.DataFrame]:
    steps = np.ceil(table["distance"] / (table["distance"].max() or 1.0) * _STEPS)
    group = table.groupby(["center_id", steps, "scrap"], dropna=False).ngroup().to_numpy()
    order = np.argsort(group, kind="stable")
    starts = starts_of(np.bincount(group))
    shapes = []
    for some in np.array_split(np.arange(len(starts) - 1), min(len(order) // _AT_ONCE, len(starts) - 1)):
        rows = order[starts[some[0]] : starts[some[-1] + 1]]
        shapes.append(shapely.multilinestrings(_lines(roadmap, spans.take(rows)), indices=group[rows] - some[0]))
    return np.concatenate(shapes), table.groupby(group).max().reset_index(drop=True)


def roads_layer(roadmap: Roadmap, spans: Spans) -> gpd.GeoDataFrame:
    """From junction to junction, and cut where another center takes over."""
    spans = spans.merged()
    columns = {
        "center_id": pd.arrays.IntegerArray(spans.owners + 1, spans.owners < 0),
        "distance": np.where(spans.owners < 0, np.nan, spans.costs[:, 1]),
        "scrap": roadmap.uses[roadmap.lines.line_at(spans.stations[:, 0])] == SCRAP,
    }
    table = pd.DataFrame(columns)
    shapes, table = _joined(roadmap, spans, table) if len(table) > _MOST_FEATURES else (_lines(roadmap, spans), table)
    return gpd.GeoDataFrame(table, geometry=shapes, crs=roadmap.frame.crs)
