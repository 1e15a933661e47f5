"""What a CRS says, and going from one to another."""

from functools import lru_cache

import numpy as np
import pyproj
from pyproj.crs import GeographicCRS

from geomm._errors import InputError
from geomm._types import Array

WGS84 = pyproj.CRS("EPSG:4326")


def is_lonlat(crs: pyproj.CRS | None) -> bool:
    """True longitude and latitude, in degrees; those about a rotated pole are a projection like any other."""
    if crs is None or not crs.is_geographic or _is_rotated(crs):
        return False
    return crs.axis_info[0].unit_name.lower().startswith("degree")


def _is_rotated(crs: pyproj.CRS) -> bool:
    return (crs.source_crs if crs.is_bound else crs).is_derived


@lru_cache(maxsize=32)
def _transformer(source: pyproj.CRS, target: pyproj.CRS) -> pyproj.Transformer:
    """Choosing one between two datums takes a tenth of a second."""
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


class Reprojection:
    """x, y arrays from one CRS to another, with an error for what cannot be."""

    def __init__(self, source: pyproj.CRS, target: pyproj.CRS) -> None:
        self.source, self.target = source, target
        self._transformer = None
        if not source.equals(target, ignore_axis_order=True):
            try:
                self._transformer = _transformer(source, target)
            except pyproj.exceptions.ProjError as error:
                raise InputError(f"{source.name} cannot be converted to {target.name}; check --crs.") from error

    def lenient(self, xy: Array, direction: str = "FORWARD") -> Array:
        """What cannot be converted comes back infinite."""
        if self._transformer is None or not len(xy):
            return xy
        x, y = (xy[:, 0], xy[:, 1]) if len(xy) > 1 else xy[0].tolist()
        return np.column_stack(self._transformer.transform(x, y, direction=direction))

    def __call__(self, xy: Array, direction: str = "FORWARD") -> Array:
        moved = self.lenient(xy, direction)
        if (bad := ~np.isfinite(moved).all(axis=1)).any():
            x, y = xy[bad][0]
            crs = self.source if direction == "FORWARD" else self.target
            raise InputError(f"({x:.10g}, {y:.10g}) is outside the range of {crs.name}. Give the right CRS with --crs.")
        return moved


def geodetic_crs(crs: pyproj.CRS) -> pyproj.CRS:
    """Degrees of longitude and latitude on the CRS's own datum."""
    own = crs.geodetic_crs
    return own if is_lonlat(own) else GeographicCRS(datum=own.datum)


def ground(crs: pyproj.CRS) -> pyproj.Geod:
    """The CRS's ellipsoid; WGS 84 where it takes the earth for a sphere."""
    geod = crs.get_geod()
    assert geod is not None
    return pyproj.Geod(ellps="WGS84") if geod.f == 0 and 6.35e6 < geod.a < 6.39e6 else geod


def is_on_earth(crs: pyproj.CRS | None) -> bool:
    return crs is not None and crs.geodetic_crs is not None


def unit_of(crs: pyproj.CRS | None) -> str | None:
    name = None if crs is None else crs.axis_info[0].unit_name
    return {"metre": "m", "meter": "m", "foot": "ft"}.get(str(name).lower(), name)


def meters_per_unit_of(crs: pyproj.CRS | None) -> float | None:
    return None if crs is None or crs.is_geographic else crs.axis_info[0].unit_conversion_factor
