"""Generated road networks: a jittered grid of streets with arterials, one-ways and gaps."""

import geopandas as gpd
import numpy as np
import shapely

SPACING = 120.0


def grid_city(junctions, seed=0):
    """A GeoDataFrame with one line for each block's side, and the square that it fills."""
    side, rng = round(junctions**0.5), np.random.default_rng(seed)
    corner = np.array([400_000.0, 5_000_000.0])
    row, column = np.mgrid[:side, :side]
    xy = corner + SPACING * (np.stack([column, row], axis=-1) + rng.uniform(-0.3, 0.3, (side, side, 2)))
    ends = np.concatenate(
        [np.stack(pair, axis=2).reshape(-1, 2, 2) for pair in ((xy[:, :-1], xy[:, 1:]), (xy[:-1], xy[1:]))]
    )
    street = np.concatenate([row[:, :-1].ravel(), column[:-1].ravel()])
    kind = np.where(street % 50 == 25, "primary", np.where(street % 10 == 5, "tertiary", "residential"))
    chance = rng.random(len(ends))
    is_minor = kind == "residential"
    oneway = np.where(is_minor & (chance < 0.1), np.where(street % 2, 1, -1), 0)
    kept = ~is_minor | (chance < 0.95)
    table = {"highway": kind[kept], "oneway": oneway[kept]}
    roads = gpd.GeoDataFrame(table, geometry=shapely.linestrings(ends[kept]), crs=32632)
    return roads, gpd.GeoSeries([shapely.box(*corner, *(corner + SPACING * (side - 1)))], crs=32632)
