"""Deciding which CRS a layer is in."""

import numpy as np
import pyproj
import shapely

from geomm._errors import InputError, warn
from geomm._geo.crs import WGS84, is_lonlat
from geomm._quoting import quoted
from geomm._read.layer import Layer, Origin
from geomm._receipt import note_more
from geomm._request.source import CrsLike
from geomm._types import Array


def parse_crs(crs: CrsLike | None) -> pyproj.CRS | None:
    if crs is None or (isinstance(crs, str) and crs.strip().lower() == "none"):
        return None
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError as error:
        raise InputError(
            f"--crs {crs!r} is not a CRS. Give a code such as EPSG:4326, or none for a unitless plane."
        ) from error


def _fits_lonlat(bounds: Array) -> bool:
    return not (bounds[0] < -360.001 or bounds[2] > 360.001 or bounds[1] < -90.001 or bounds[3] > 90.001)


def check_lonlat(layer: Layer, remedy: str) -> None:
    if not is_lonlat(layer.crs):
        return
    west, south, east, north = bounds = layer.bounds
    if _fits_lonlat(bounds) or not np.isfinite(bounds).all():
        return
    if _fits_lonlat(bounds[[1, 0, 3, 2]]):
        raise InputError(
            f"{layer.name} has latitudes from {south:.6g} to {north:.6g}, beyond 90°. "
            "Longitude and latitude look swapped: "
            f"put longitude first. If the coordinates are not degrees, {remedy}."
        )
    claim = "has no CRS, and the input's is" if layer.crs_is_borrowed else "is labeled as"
    if layer.origin is Origin.DEFAULT and not layer.crs_is_borrowed:
        claim = "names no CRS, which in its format means"
    raise InputError(
        f"{layer.name} {claim} longitude and latitude, but its coordinates run from ({west:.6g}, {south:.6g}) "
        f"to ({east:.6g}, {north:.6g}). They look projected: {remedy}."
    )


def _guess_main_crs(layer: Layer, three_d: bool) -> None:
    bounds = layer.bounds
    if layer.origin is Origin.DEFAULT and not _fits_lonlat(bounds) and not _fits_lonlat(bounds[[1, 0, 3, 2]]):
        layer.crs = None
        warn(
            f"{layer.name} names no CRS and is not in degrees: distances are in its own plane and unit. "
            "Set the CRS with --crs."
        )
    elif layer.crs is not None or not np.isfinite(bounds).all():
        return
    elif layer.origin is Origin.FILE and _fits_lonlat(bounds):
        layer.crs = WGS84
        warn(f"{layer.name} has no CRS: taken as WGS 84 longitude and latitude. Set another with --crs.")
    elif layer.origin is Origin.FILE:
        warn(f"{layer.name} has no CRS: taken as a plane, with distances in its own unit. Set another with --crs.")
    elif layer.origin is Origin.FRAME and _fits_lonlat(bounds):
        warn(
            f"{layer.name} has no CRS: taken as a plane. If it is in degrees, give --crs 4326; "
            "--crs none confirms the plane."
        )
    elif layer.origin is Origin.TABLE and not three_d and _may_be_degrees(layer):
        warn(
            f"{layer.name} has no CRS: taken as a plane, though its coordinates could be degrees. If they are, "
            "give --crs EPSG:4326 for distances on the ground; --crs none confirms the plane."
        )


def _may_be_degrees(layer: Layer) -> bool:
    """In either order. Whole numbers are those of a drawing or a grid."""
    bounds = layer.bounds
    xy = shapely.get_coordinates(layer.shapes[:1000])
    return (_fits_lonlat(bounds) or _fits_lonlat(bounds[[1, 0, 3, 2]])) and bool((xy != xy.round()).any())


def _map_crs(crs: pyproj.CRS, remedy: str) -> pyproj.CRS:
    crs = crs.to_2d() if len(crs.axis_info) > 2 else crs
    if crs.is_geocentric or len(crs.axis_info) < 2:
        raise InputError(f"{crs.name} is not a map CRS: {remedy}.")
    return crs


def settle_main_crs(layer: Layer, crs: CrsLike | None, three_d: bool) -> None:
    """The input's CRS, from the file's description, the option, the file, or the coordinates."""
    remedy = "give their CRS with --crs, or --crs none for a plain plane"
    if layer.origin is Origin.STATED:
        if crs is not None and parse_crs(crs) != layer.crs:
            raise InputError(f"--crs and ::crs= name two CRSs for {layer.name}. Give one.")
    elif crs is not None:
        layer.origin, layer.crs = Origin.STATED, parse_crs(crs)
    else:
        _guess_main_crs(layer, three_d)
    if layer.crs is not None:
        layer.crs = _map_crs(layer.crs, remedy)
    check_lonlat(layer, remedy)


def settle_other_crs(layer: Layer, main: pyproj.CRS | None, plane_on_purpose: bool) -> None:
    """The CRS of a further layer: its own, or else the input's."""
    if layer.origin is Origin.DEFAULT and (main is None or not (is_lonlat(main) or _fits_lonlat(layer.bounds))):
        layer.crs = None
    if main is None and layer.crs is not None and not plane_on_purpose:
        raise InputError(
            f"{layer.name} is in {layer.crs.name}, but the input has no CRS to match it to. "
            "Give the input's with --crs."
        )
    if layer.crs is None and main is not None and layer.origin is not Origin.BARE:
        note_more(layer.name, f"no CRS, so in the input's ({main.name})")
    if layer.crs is None or main is None:
        layer.crs, layer.crs_is_borrowed = main, layer.crs is None
    else:
        layer.crs = _map_crs(layer.crs, f"give the right one, as in {quoted(f'{layer.name}::crs=EPSG:4326')}")
