"""Which center serves each point."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError
from geomm._geo.frame import Frame, Globe, Reprojection
from geomm._inputs import read_main, read_point_layers
from geomm._io.cleaning import clean
from geomm._io.layer import Wanted
from geomm._io.positions import Whereabouts
from geomm._prepare import new_frame
from geomm._settings import Settings
from geomm._types import Array


def nearest_centers(
    frame: Frame, centers: Array, ids: Array, data: Any, settings: Settings | None = None
) -> tuple[gpd.GeoDataFrame, tuple[Path, ...]]:
    """The points in their own CRS with `center_id` and `distance` added, and the files read."""
    where = Whereabouts(frame.crs, np.concatenate([centers[:, :2].min(axis=0), centers[:, :2].max(axis=0)]))
    layers = read_point_layers(data, "The look-up", where, centers.shape[1], settings or Settings())
    if len(layers) != 1:
        raise InputError("nearest takes one file, frame or array of points. Look several up one by one.")
    points = layers[0]
    xy, crs = points.xy, points.crs
    assert xy is not None
    if isinstance(frame, Globe):
        distances, cell = frame.nearest_lonlat(frame.to_lonlat(centers), Reprojection(crs, frame.geodetic)(xy))
    elif crs is not None:
        distances, cell = frame.nearest(centers, np.column_stack([Reprojection(crs, frame.crs)(xy[:, :2]), xy[:, 2:]]))
    else:
        distances, cell = frame.nearest(centers, xy)
    table = pd.DataFrame(index=range(len(xy))) if points.attributes is None else points.attributes
    if table.index.name in ("line", "feature", "place"):
        table = table.reset_index(drop=True)
    table = table.rename(columns={name: f"src_{name}" for name in ("center_id", "distance")})
    table = table.assign(center_id=ids[cell], distance=distances)
    return gpd.GeoDataFrame(table, geometry=shapely.points(xy), crs=crs), points.paths


def nearest_in_files(
    centers: Any, points: Any, settings: Settings
) -> tuple[gpd.GeoDataFrame, str | None, tuple[Path, ...]]:
    """As `nearest_centers`, with the unit of the distances. Centers keep their own `id` if they have one."""
    features = clean(read_main(centers, settings, Wanted.POINTS), Wanted.POINTS, settings.three_d)
    assert features.xy is not None and features.attributes is not None
    frame, table = new_frame(features.xy, features.crs, settings.planar), features.attributes
    has_ids = "id" in table and table["id"].is_unique and table["id"].notna().all()
    ids = table["id"].to_numpy() if has_ids else np.arange(1, len(features.xy) + 1)
    found, paths = nearest_centers(frame, features.xy, ids, points, settings)
    return found, frame.unit, (*features.paths, *paths)
