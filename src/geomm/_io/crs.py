"""Deciding which CRS a layer is in."""

from typing import Any

import numpy as np
import pyproj

from geomm._errors import InputError, warn
from geomm._geo.frame import WGS84, is_lonlat
from geomm._io.reader import Layer
from geomm._types import Array


def parse_crs(crs: Any) -> pyproj.CRS | None:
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


def _check_lonlat(layer: Layer, remedy: str) -> None:
    west, south, east, north = bounds = layer.bounds
    if _fits_lonlat(bounds) or not np.isfinite(bounds).all():
        return
    if _fits_lonlat(bounds[[1, 0, 3, 2]]):
        raise InputError(
            f"{layer.name} has latitudes from {south:.6g} to {north:.6g}, beyond 90°. "
            "Longitude and latitude look swapped: "
            f"put longitude first. If the coordinates are not degrees, {remedy}."
        )
    raise InputError(
        f"{layer.name} is labeled as longitude and latitude, but its coordinates run from ({west:.6g}, {south:.6g}) "
        f"to ({east:.6g}, {north:.6g}). They look projected: {remedy}."
    )


def settle_main_crs(layer: Layer, crs: Any) -> pyproj.CRS | None:
    """The input's CRS, from the option, the file, or the coordinates."""
    remedy = "give their CRS with --crs, or --crs none for a plain plane"
    if crs is not None:
        layer.crs = parse_crs(crs)
    elif (
        layer.origin == "default"
        and not _fits_lonlat(bounds := layer.bounds)
        and not _fits_lonlat(bounds[[1, 0, 3, 2]])
    ):
        layer.crs = None
        warn(
            f"{layer.name} names no CRS and is not in degrees: distances are in its own plane and unit. "
            "Set the CRS with --crs."
        )
    elif layer.crs is None and layer.origin == "file" and np.isfinite(layer.bounds).all():
        layer.crs = WGS84 if _fits_lonlat(layer.bounds) else None
        guess = (
            "taken as WGS 84 longitude and latitude"
            if layer.crs
            else "taken as a plane, with distances in its own unit"
        )
        warn(f"{layer.name} has no CRS: {guess}. Set another with --crs.")
    elif layer.crs is None and layer.origin == "frame" and _fits_lonlat(layer.bounds):
        warn(
            f"{layer.name} has no CRS: taken as a plane. If it is in degrees, pass crs=4326 (--crs); "
            "crs='none' confirms the plane."
        )
    if layer.crs is not None:
        layer.crs = layer.crs.to_2d() if len(layer.crs.axis_info) > 2 else layer.crs
        if layer.crs.is_geocentric or len(layer.crs.axis_info) < 2:
            raise InputError(f"{layer.crs.name} is not a map CRS: {remedy}.")
    if is_lonlat(layer.crs):
        _check_lonlat(layer, remedy)
    return layer.crs


def settle_other_crs(layer: Layer, main: pyproj.CRS | None, plane_on_purpose: bool) -> pyproj.CRS | None:
    """The CRS of a further layer: its own, or else the input's."""
    if layer.origin == "default" and (main is None or not (is_lonlat(main) or _fits_lonlat(layer.bounds))):
        layer.crs = None
    if main is None and layer.crs is not None and not plane_on_purpose:
        raise InputError(
            f"{layer.name} is in {layer.crs.name}, but the input has no CRS to match it to. "
            "Give the input's with --crs."
        )
    layer.crs = main if layer.crs is None or main is None else layer.crs.to_2d()
    if is_lonlat(layer.crs):
        _check_lonlat(layer, "save that file with its CRS")
    return layer.crs
