"""The part of the input that lies within --clip."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geomm._errors import InputError
from geomm._geo.areas import part_areas
from geomm._geo.crs import Reprojection, geodetic_crs, is_lonlat, is_on_earth
from geomm._geo.polygons import Geometry, only_polygons, single_parts
from geomm._geo.repair import valid_polygons
from geomm._read.cleaning import clean
from geomm._read.inputs import Inputs, read_areas
from geomm._read.layer import Layer
from geomm._read.select import find_column
from geomm._read.tables.amounts import amounts
from geomm._receipt import note
from geomm._request.demand import Box
from geomm._request.source import FileOrFrame
from geomm._types import Array

# An edge that is straight in one CRS is cut into pieces of this share of the whole, to bend in another.
_PIECE = 1e-3
_SLIVER = 1e-6


def _every_turn(shapes: Array) -> Array:
    """Longitudes may be counted from -180 or from 0."""
    return np.concatenate([shapely.transform(shapes, lambda xy, x=x: np.add(xy, [x, 0])) for x in (-360, 0, 360)])


def _box(west: float, south: float, east: float, north: float) -> Array:
    return np.array([shapely.box(west, south, east + 360 * (east < west), north)])


def _in_crs_of(main: Layer, polygons: Array, crs: pyproj.CRS | None) -> Array:
    """Only what is near the input is converted: a projection has no place for the other side of the earth."""
    if main.crs is not None and crs is not None and crs != main.crs:
        if is_lonlat(crs):
            west, south, east, north = pyproj.Transformer.from_crs(main.crs, crs, always_xy=True).transform_bounds(
                *main.bounds, densify_pts=100
            )
            near = _box(west - 1, max(south - 1, -90), east + 1, min(north + 1, 90))
            polygons = single_parts(shapely.intersection(_every_turn(polygons), near))[0]
            polygons = polygons[shapely.get_type_id(polygons) == 3]
        if not len(polygons):
            return polygons
        size = np.ptp(shapely.total_bounds(polygons).reshape(2, 2), axis=0).max()
        moved = shapely.transform(shapely.segmentize(polygons, _PIECE * size), Reprojection(crs, main.crs))
        polygons = valid_polygons(moved, is_lonlat(main.crs), [])[0]
    return _every_turn(polygons) if is_lonlat(main.crs) else polygons


def _of_box(box: Box, main: Layer) -> Array:
    if main.crs is None or not is_on_earth(main.crs):
        if box.east < box.west:
            raise InputError("--clip takes west, south, east and north, and its east is less than its west.")
        return _box(*box)
    if max(abs(box.west), abs(box.east)) > 360 or max(-box.south, box.north) > 90:
        raise InputError("--clip takes west, south, east and north in degrees, also for a projected input; or a file.")
    return _in_crs_of(main, _box(*box), geodetic_crs(main.crs))


def _cut(shape: Geometry, area: Geometry, crs: pyproj.CRS | None) -> tuple[Geometry | None, float]:
    """What is left of a feature, and which share of it that is."""
    parts = single_parts(shape)[0]
    polygons = valid_polygons(parts[shapely.get_type_id(parts) == 3], is_lonlat(crs), [])[0]
    if not len(polygons):
        inside = parts[shapely.intersects(area, parts)]
        return (shapely.union_all(inside), len(inside) / len(parts)) if len(inside) else (None, 0.0)
    left = only_polygons(shapely.intersection(polygons, area))
    share = part_areas(single_parts(left)[0], crs, False).sum() / part_areas(polygons, crs, False).sum()
    # Two drawings of one border leave slivers of the neighbors.
    return (left, min(float(share), 1.0)) if share > _SLIVER else (None, 0.0)


def _within(main: Layer, area: Geometry) -> tuple[Array, Array]:
    """What is left of each feature, and its share; 0 where that is nothing."""
    shapely.prepare(area)
    shapes = main.shapes.copy()
    shares = shapely.covers(area, shapes).astype(float)
    # One that crosses the antimeridian does not lie where its edges are drawn.
    bounds = shapely.bounds(shapes)
    may_cross = is_lonlat(main.crs) & (bounds[:, 2] - bounds[:, 0] > 180)
    for k in np.flatnonzero(may_cross | ((shares == 0) & shapely.intersects(area, shapely.envelope(shapes)))):
        shapes[k], shares[k] = _cut(shapes[k], area, main.crs)
    return shapes, shares


def clipped(inputs: Inputs, clip: "tuple[Box | FileOrFrame, ...]") -> Inputs:
    """A polygon that is cut keeps its weight's share by area."""
    main, source = inputs.main, inputs.source
    if not np.isfinite(main.bounds).all():
        raise InputError("--clip needs to know where the demand is. Give the input with coordinates.")
    layers = read_areas(tuple(one for one in clip if not isinstance(one, Box)), "--clip", inputs.beside)
    pieces = [_in_crs_of(main, np.asarray(layer.polygons), layer.crs) for layer in layers]
    area = shapely.union_all(np.concatenate([*pieces, *(_of_box(one, main) for one in clip if isinstance(one, Box))]))
    if shapely.get_dimensions(main.shapes).max() == 1:
        main = replace(main, frame=gpd.GeoDataFrame(geometry=clean(main).polygons), repairs=[])
    shapes, shares = _within(main, area)
    if not shares.any():
        raise InputError(f"Nothing of {main.name} lies within --clip. A box is west, south, east and north.")
    is_cut = (shares > 0) & (shares < 1)
    note("--clip", f"leaves {np.count_nonzero(shares):,} of {len(shares):,} features, {is_cut.sum():,} of them in part")
    clip_paths = tuple(path for layer in layers for path in layer.paths)
    if main.frame is None:
        return replace(inputs, main=replace(main, xy=np.asarray(main.xy)[shares > 0]), clip_paths=clip_paths)
    frame = main.frame.assign(**{main.frame.geometry.name: shapes})
    if isinstance(source.weight, str) and is_cut.any():
        label = find_column(frame, source.weight, main.name)
        frame[label] = amounts(frame[label], main.name, source.tables.decimal) * shares
    return replace(inputs, main=replace(main, frame=frame[shares > 0]), clip_paths=clip_paths)
