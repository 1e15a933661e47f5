"""Tables whose rows each have their own UTM zone, or their own CRS."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError, listing, warn
from geomm._geo.crs import Reprojection, geodetic_crs
from geomm._quoting import quoted
from geomm._read.layer import Layer
from geomm._read.select import as_text, attribute_names
from geomm._read.tables.columns import words_of
from geomm._receipt import note_more

_SURELY_ZONE = re.compile(r"\b(utm|mga|fuso|huso|fuseau)|utm\b")
_ZONE, _CRS = re.compile(r"\bzon[ea]"), re.compile(r"\b(epsg|srid|crs)")
_HEMISPHERE = re.compile(r"hemis|\b(utm|lat\w*) band")
_ZONE_CODE = r"(?i)^\D*?0?([1-9]|[1-5]\d|60)(?:\.0)? ?([C-X]?)$"
_DEGREES_PER_ZONE = 6
# No list spans more zones than a continent does.
_WIDEST = 20


def _moved(layer: Layer, zones: pd.Series) -> Layer:
    """Zones differ only in their meridian, so a row is read in the layer's zone and turned about the axis."""
    assert layer.crs is not None and layer.frame is not None
    to_lonlat = Reprojection(layer.crs, geodetic_crs(layer.crs))
    xy, rows = shapely.get_coordinates(layer.shapes, return_index=True)
    turns = _DEGREES_PER_ZONE * (zones.to_numpy()[rows] - int(layer.crs.utm_zone[:-1]))
    xy[turns != 0] = to_lonlat(to_lonlat(xy[turns != 0]) + np.outer(turns[turns != 0], [1, 0]), "INVERSE")
    shapes = shapely.set_coordinates(shapely.force_2d(layer.shapes), xy)
    return replace(layer, frame=layer.frame.assign(**{layer.frame.geometry.name: shapes}))


def _has_both_sides(letters: pd.Series) -> bool:
    """N and S may be hemispheres; as bands, those before N are south of the equator."""
    found = set(letters.dropna().str.upper()) - {""}
    return found == {"N", "S"} or (bool(found) and min(found) < "N" <= max(found))


def _by_zone(layer: Layer, column: pd.Series, is_sure: bool) -> Layer:
    codes = as_text(column).str.strip().str.extract(_ZONE_CODE)
    zones = codes[0].astype(float)
    own = float(layer.crs.utm_zone[:-1]) if layer.crs is not None and layer.crs.utm_zone else None
    if zones.isna().mean() > 0.5 or zones.max() - zones.min() > _WIDEST:
        return layer
    has_both_sides = _has_both_sides(codes[1])
    if not has_both_sides and (zones.dropna() == (own or zones.max())).all():
        return layer
    found = f"{layer.name}: {column.name} has the values {listing(column.dropna().unique(), 4)}"
    if not is_sure:
        if own is None or (zones == own).any():
            warn(f"{found}, and is not used. If these are UTM zones, name the column utm_zone.")
        return layer
    if own is None:
        raise InputError(
            f"{found}, so its rows are in several UTM zones. Give the CRS of any one of them, with --crs or "
            f"{layer.name}::crs=, and each row is read in its own."
        )
    if has_both_sides or zones.isna().any():
        raise InputError(
            f"{found}, which leave a row's zone or hemisphere in doubt. Give longitudes and latitudes, or take the "
            f"rows of one zone with {quoted(f'{layer.name}::select={column.name}=ZONE::crs=CRS')}."
        )
    note_more(layer.name, f"each row in its own {column.name}")
    return _moved(layer, zones)


def in_one_zone(layer: Layer) -> Layer:
    """A GIS file has one CRS, so there such a column tells only where a row once came from."""
    if layer.frame is None or not layer.is_table or (layer.crs is not None and layer.crs.is_geographic):
        return layer
    west, _, east, _ = layer.bounds
    may_be_utm = 1e5 < west <= east < 9e5
    moved = layer
    for label in attribute_names(layer.frame):
        words, column = words_of(label), layer.frame[label]
        if may_be_utm and _HEMISPHERE.search(words) and _has_both_sides(as_text(column.dropna()).str.strip().str[:1]):
            raise InputError(
                f"{layer.name}: by {label}, its rows are on both sides of the equator, which no UTM zone is. Give "
                f"longitudes and latitudes, or take one side with {layer.name}::select={label}=VALUE::crs=CRS."
            )
        if _CRS.search(words) and column.nunique() > 1:
            warn(
                f"{layer.name}: {label} has the values {listing(column.dropna().unique(), 4)}, and all rows are read "
                f"in one CRS. Take those of one with {quoted(f'{layer.name}::select={label}=VALUE::crs=CRS')}."
            )
        elif may_be_utm and ((is_sure := bool(_SURELY_ZONE.search(words))) or _ZONE.search(words)):
            moved = _by_zone(layer, column, is_sure) if moved is layer else moved
    return moved
