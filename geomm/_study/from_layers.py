"""The demand, and the frame about it, from the input's polygons or points."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from geomm._errors import InputError, listing, warn
from geomm._geo.areas import area_unit, part_areas
from geomm._geo.crs import is_lonlat
from geomm._geo.frames import Frame, frame_around
from geomm._geo.polygons import Geometry, only_polygons, polygon_parts
from geomm._geo.repair import dissolve
from geomm._geo.shapes import into_frame
from geomm._geo.tracts import Tracts
from geomm._read.cleaning import Features
from geomm._read.counted_twice import warn_if_counted_twice
from geomm._read.layer import row_name
from geomm._read.positions import lone_points
from geomm._read.select import find_column
from geomm._read.tables.amounts import amounts
from geomm._request.demand import DemandRules
from geomm._request.source import Source, TableRules
from geomm._request.values import Quantity
from geomm._solver.geometry.sphere import lift
from geomm._study.demand import AreaDemand, Demand, PointDemand, Sample
from geomm._study.places import Places, without_axes
from geomm._types import Array
from geomm._wording import counted, show_area

_MOST_NAMED = 1000


@dataclass(frozen=True, eq=False)
class Territory:
    frame: Frame
    demand: Demand
    own_land: Geometry | None  # all of the input's polygons, inhabited or not
    areas: Features | None = None  # those that hold demand


def weights_of(features: Features, column: str, rules: TableRules) -> Array:
    """Each part's whole feature's."""
    if features.attributes is None:
        raise InputError("weight names a column, and an array or a line has none. Give points or polygons in a table.")
    name = find_column(features.attributes, column, features.name)
    values = features.attributes[name]
    weights = amounts(values, features.name, rules.decimal)
    if (bad := ~(np.isfinite(weights) & (weights >= 0))).any():
        fault = (
            f"{features.name}, {row_name(values.index, int(bad.argmax()))}: the weight {name} is missing, negative "
            f"or not a number ({counted(int(bad.sum()), 'such row')} in all)."
        )
        if not rules.skip_bad_rows:
            raise InputError(f"{fault} Correct it, set it to 0, or leave such rows out with --skip-bad-rows.")
        warn(f"{fault} Such rows are skipped.")
        weights = np.where(bad, 0.0, weights)
    if not weights.any():
        raise InputError(f"{features.name}: every weight in {name} is 0. Choose another column with --weight.")
    warn_if_counted_twice(features, weights, name)
    return weights


def _named_strays(features: Features, kept: Array, positions: Array) -> dict[int, str]:
    if features.attributes is None or not features.is_listed:
        return {}
    index = features.attributes.index
    lone = lone_points(positions)[:_MOST_NAMED]
    return {k: f"{features.name}, {row_name(index, kept[k])}" for k in lone.tolist()}


def of_points(features: Features, source: Source, rules: DemandRules) -> Territory:
    assert features.xy is not None
    for quantity in (rules.spacing, rules.min_area):
        if quantity is not None:
            raise InputError(f"{quantity.option} applies to polygons, and the input holds points. Drop it.")
    weights, kept = None, np.arange(len(features.xy))
    if isinstance(source.weight, str):
        weights = weights_of(features, source.weight, source.tables)
        assert features.rows is not None
        kept = np.flatnonzero(weights)
        # The points of one multipoint share its weight.
        weights = (weights / np.bincount(features.rows)[features.rows])[kept]
    xy = features.xy[kept]
    try:
        frame = frame_around(xy, features.crs, source.planar)
    except InputError as error:
        if strays := _named_strays(features, kept, xy):
            raise InputError(f"{error} Check {listing(strays.values(), 3)}: that lies far from the rest.") from None
        raise
    attributes = None if features.attributes is None else without_axes(features.attributes.iloc[kept])
    places = Places(xy, frame.to_frame(xy), attributes, kept if features.rows is None else features.rows[kept])
    sample = Sample(places, weights, are_people=weights is not None)
    strays = _named_strays(features, kept, lift(sample.places.points, frame.curvature)) if features.is_listed else {}
    return Territory(frame, PointDemand(sample, strays=strays), None)


def _without_small_parts(region: Geometry, crs: pyproj.CRS | None, planar: bool, least: Quantity) -> Geometry:
    unit, meters = area_unit(crs, planar)
    parts = polygon_parts(region)
    areas = part_areas(parts, crs, planar)
    large = areas >= least.in_unit(meters)
    if not large.any():
        raise InputError(
            f"--min-area leaves the region empty: its largest part is {show_area(areas.max(), unit)}. "
            "Use a smaller value."
        )
    return only_polygons(parts[large])


def of_polygons(features: Features, source: Source, rules: DemandRules) -> Territory:
    assert features.polygons is not None
    crs = features.crs
    geographic = is_lonlat(features.crs) and not source.planar
    whole = dissolve(features.polygons, geographic)
    if rules.min_area is not None:
        if source.weight is not None:
            raise InputError("--min-area would drop people that --weight counts. Drop one of them.")
        whole = _without_small_parts(whole, crs, source.planar, rules.min_area)
    west, south, east, north = whole.bounds
    outline = shapely.get_coordinates(shapely.segmentize(whole, max(east - west, north - south) / 100))
    frame = frame_around(outline, crs, source.planar, shapely.total_bounds(features.polygons)[::2])
    region = land = into_frame(frame, whole, crs)
    if land.is_empty:
        raise InputError(
            f"{features.name} is empty: its shapes enclose no area. Give polygons with an area, or points."
        )
    tracts, areas = None, features
    if isinstance(source.weight, str):
        people = weights_of(features, source.weight, source.tables)
        assert features.rows is not None
        tracts = Tracts.of(frame, features.polygons, features.rows, people)
        if not people.all():
            assert features.attributes is not None
            areas = Features(features.name, crs, tracts.polygons, attributes=features.attributes[people > 0])
            region = into_frame(frame, dissolve(tracts.polygons, geographic), crs)
    spacing = None if rules.spacing is None else rules.spacing.in_unit(frame.meters_per_unit) / frame.scale
    return Territory(frame, AreaDemand(frame, region, spacing, tracts), land, areas)
