"""Any layer of lines as roads. They join at shared vertices, and where one ends on another."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._errors import InputError, warn
from geomm._geo.polygons import single_parts
from geomm._read.layer import Layer
from geomm._read.roads.columns import tags_of
from geomm._read.roads.tagged import TaggedWays
from geomm._read.select import attribute_names
from geomm._request.travel import RoadRules
from geomm._solver.choice.costs import starts_of
from geomm._types import Array
from geomm._wording import counted

# An end this close to a line was meant to be on it: in meters, and in a plane with no unit as a share of its size.
_TOUCH_METERS, _TOUCH_SHARE = 0.5, 1e-6
_METERS_PER_DEGREE = 111_000.0


def _touching(xy: Array, crs: pyproj.CRS | None) -> float:
    if crs is None:
        return _TOUCH_SHARE * float(np.ptp(xy, axis=0).max())
    return _TOUCH_METERS / (_METERS_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor)


def _with_loose_ends_joined(ways: TaggedWays, shapes: Array, touching: float) -> TaggedWays:
    """An end that lies on a line with no vertex there becomes one of its vertices."""
    ends = np.concatenate([ways.starts[:-1], ways.starts[1:] - 1])
    ends = ends[np.bincount(ways.ids)[ways.ids[ends]] <= 2]
    ends = ends[np.unique(ways.ids[ends], return_index=True)[1]]
    spots = shapely.points(ways.xy[ends])
    line, end = shapely.STRtree(spots).query(shapes, "dwithin", touching)
    sharing = np.flatnonzero(np.isin(ways.ids, ways.ids[ends]))
    count = ways.ids.max() + 1
    known = (np.searchsorted(ways.starts, sharing, side="right") - 1) * count + ways.ids[sharing]
    is_new = ~np.isin(line * count + ways.ids[ends[end]], known)
    if not is_new.any():
        return ways
    line, end = line[is_new], end[is_new]
    along = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(ways.xy, axis=0), axis=1)))
    stations = along[ways.starts[line]] + shapely.line_locate_point(shapes[line], spots[end])
    places = np.searchsorted(along, stations).clip(ways.starts[line] + 1, ways.starts[line + 1] - 1)
    order = np.lexsort((stations, places))
    xy, ids = (np.insert(values, places[order], values[ends[end[order]]], axis=0) for values in (ways.xy, ways.ids))
    return replace(ways, xy=xy, ids=ids, starts=ways.starts + starts_of(np.bincount(line, minlength=len(ways))))


def ways_of_layer(layer: Layer, rules: RoadRules) -> TaggedWays:
    shapes, rows = layer.shapes, np.arange(len(layer.shapes))
    if not (shapely.get_type_id(shapes) == 1).all():
        shapes, rows = single_parts(shapes)
    is_line = np.isin(shapely.get_type_id(shapes), (1, 2)) & ~shapely.is_empty(shapes)
    if layer.frame is None or not is_line.any():
        raise InputError(f"{layer.name} holds no lines, and roads are lines. Check the file and the layer.")
    shapes = shapes[is_line]
    rows = rows[is_line]
    repairs = list(layer.repairs)
    if others := len(layer.frame) - int(np.count_nonzero(np.bincount(rows))):
        repairs.append(f"ignored {counted(others, 'feature')} with no line")
    if repairs:
        warn(f"{layer.name}: {'; '.join(repairs)}.")
    xy = shapely.get_coordinates(shapes) + 0.0
    if not np.isfinite(xy).all():
        raise InputError(f"{layer.name} has a coordinate that is NaN or infinite. Correct or remove that line.")
    table = pd.DataFrame(layer.frame[attribute_names(layer.frame)]).iloc[rows].reset_index(drop=True)
    ids = pd.factorize(xy.view(np.complex128).ravel())[0]
    starts = starts_of(shapely.get_num_coordinates(shapes))
    ways = TaggedWays(xy, ids, starts, *tags_of(table, rules, layer.name))
    return _with_loose_ends_joined(ways, shapes, _touching(xy, layer.crs))
