"""A plan's links and gateways as layers."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._geo.link_lines import LinkLines


def links_layer(links: LinkLines, crs: pyproj.CRS | None) -> gpd.GeoDataFrame:
    start, end = links.ends.astype(np.int64).T
    table = {
        "id": np.arange(1, len(start) + 1),
        "from_id": start + 1,
        "to_id": pd.arrays.IntegerArray(end + 1, end < 0),
        "gateway": pd.arrays.IntegerArray(-end, end >= 0),
        "length": links.lengths,
        "clearance": np.full(len(start), np.nan) if links.clearances is None else links.clearances,
        "hops": links.hops,
    }
    return gpd.GeoDataFrame(table, geometry=shapely.linestrings(links.xy), crs=crs)
