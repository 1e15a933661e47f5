"""Which center serves each point."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError
from geomm._geo.crs import Reprojection
from geomm._geo.frames import Frame, Globe, frame_around
from geomm._read.cleaning import clean
from geomm._read.inputs import Beside, read_main, read_point_layers
from geomm._read.layer import Wanted
from geomm._read.positions import Whereabouts
from geomm._request.source import FileOrFrame, Source
from geomm._types import Array


def nearest_centers(
    frame: Frame, centers: Array, ids: Array, data: FileOrFrame, source: Source | None = None
) -> tuple[gpd.GeoDataFrame, tuple[Path, ...]]:
    """The points in their own CRS with `center_id` and `distance` added, and the files read.

    `source` is that of the centers, if they come from a file.
    """
    source = source or Source(centers)
    where = Whereabouts(frame.crs, np.concatenate([centers[:, :2].min(axis=0), centers[:, :2].max(axis=0)]))
    layers = read_point_layers(
        data, "The look-up", Beside(where, centers.shape[1], source.tables, source.crs is not None)
    )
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


def nearest_in_files(centers: Source, points: FileOrFrame) -> tuple[gpd.GeoDataFrame, str | None, tuple[Path, ...]]:
    """As `nearest_centers`, with the unit of the distances. Centers keep their own `id` if they have one."""
    features = clean(read_main(centers, Wanted.POINTS), Wanted.POINTS, centers.three_d)
    assert features.xy is not None and features.attributes is not None
    frame, table = frame_around(features.xy, features.crs, centers.planar), features.attributes
    has_ids = "id" in table and table["id"].is_unique and table["id"].notna().all()
    ids = table["id"].to_numpy() if has_ids else np.arange(1, len(features.xy) + 1)
    found, paths = nearest_centers(frame, features.xy, ids, points, centers)
    return found, frame.unit, (*features.paths, *paths)
