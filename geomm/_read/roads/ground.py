"""Lengths on the ground, for coordinates in any CRS. With no CRS, the unit is taken for the meter."""

import numpy as np
import pyproj

from geomm._geo.crs import Reprojection, geodetic_crs, ground, is_on_earth
from geomm._read.roads.tagged import TaggedWays
from geomm._types import Array

_METERS_PER_DEGREE = 111_000.0


def meters_per_unit(crs: pyproj.CRS | None) -> float:
    """Roughly; for degrees, along a meridian."""
    if crs is None:
        return 1.0
    return _METERS_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor


def in_degrees(xy: Array, crs: pyproj.CRS) -> Array:
    return Reprojection(crs, geodetic_crs(crs)).lenient(xy)


def meters_between(first: Array, second: Array, crs: pyproj.CRS | None) -> Array:
    if crs is None or not is_on_earth(crs) or not len(first):
        return np.linalg.norm(first - second, axis=1) * meters_per_unit(crs)
    columns = np.hstack([in_degrees(first, crs), in_degrees(second, crs)]).T
    # pyproj takes an array of one number for a number.
    return np.nan_to_num(ground(crs).inv(*(columns if len(first) > 1 else columns.tolist()))[2])


def stations_of(ways: TaggedWays, crs: pyproj.CRS | None) -> Array:
    """A running measure in meters, in which a meter parts each way from the next."""
    steps = meters_between(ways.xy[:-1], ways.xy[1:], crs)
    steps[ways.starts[1:-1] - 1] = 1.0
    return np.append(0.0, np.cumsum(steps))


def lengths_of(ways: TaggedWays, crs: pyproj.CRS | None) -> Array:
    return np.diff(stations_of(ways, crs)[ways.ends], axis=1)[:, 0]
