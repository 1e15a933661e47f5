"""Whether a format keeps enough of a CRS to put the points where they belong."""

import io
import tempfile
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import pyproj
import shapely

from geomm._errors import WARNINGS_LOCK, InputError
from geomm._geo.crs import WGS84, Reprojection
from geomm._types import Array

# Far above what rounding a CRS's parameters does, and below any datum shift that a map would show.
_TOLERANCE_METERS = 0.1
# A lost shift is much the same across a layer, so a few of its points tell.
_SAMPLES = 16


def can_be_written(crs: pyproj.CRS) -> bool:
    """pyogrio hands GDAL an EPSG code or WKT 1, and some CRSs, such as a rotated pole, have neither."""
    try:
        return crs.to_wkt("WKT1_GDAL") is not None
    except pyproj.exceptions.CRSError:
        return crs.to_epsg() is not None


def _read_back(crs: pyproj.CRS, driver: str) -> pyproj.CRS | None:
    if not can_be_written(crs):
        return None
    layer = gpd.GeoDataFrame(geometry=[shapely.Point(0, 0)], crs=crs)
    with tempfile.TemporaryDirectory(prefix="geomm-", ignore_cleanup_errors=True) as scratch:
        target = Path(scratch) / "layer.shp" if driver == "ESRI Shapefile" else io.BytesIO()
        with WARNINGS_LOCK, warnings.catch_warnings(action="ignore"):
            pyogrio.write_dataframe(layer, target, driver=driver, layer="layer")
            return pyogrio.read_dataframe(target).crs


def _on_earth(xy: Array, crs: pyproj.CRS | None) -> Array:
    """Longitudes and latitudes, which are not finite where there are none."""
    try:
        return np.full_like(xy, np.inf) if crs is None else Reprojection(crs, WGS84).lenient(xy)
    except InputError:
        return np.full_like(xy, np.inf)


def moves(layer: gpd.GeoDataFrame, driver: str) -> bool:
    """Whether a reader of this format would put the layer elsewhere on the earth, or nowhere."""
    if layer.crs is None or layer.crs == WGS84:
        return False
    try:
        stored = _read_back(layer.crs, driver)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise OSError(f"the CRS could not be written ({error})") from error
    if stored is not None and stored.is_exact_same(layer.crs):
        return False
    xy = shapely.get_coordinates(layer.geometry.to_numpy()[:: len(layer) // _SAMPLES + 1])
    right, found = _on_earth(xy, layer.crs), _on_earth(xy, stored)
    known = np.isfinite(right).all(axis=1)
    if not known.any():
        return False
    meters = WGS84.get_geod().inv(*right[known].T.tolist(), *found[known].T.tolist())[2]
    return not np.all(np.array(meters) <= _TOLERANCE_METERS)
