"""From a layer to clean polygons or points, with what had to be mended reported in one warning."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._errors import InputError, warn
from geomm._geo import footprints
from geomm._geo.crs import is_lonlat
from geomm._geo.polygons import single_parts
from geomm._geo.repair import enclosed_by, valid_polygons
from geomm._read.layer import Layer, Origin, Wanted, row_name
from geomm._read.select import attribute_names
from geomm._types import Array
from geomm._wording import counted


@dataclass(frozen=True, eq=False)
class Features:
    """Single polygons, or points. Each has a row of `attributes`, unless it came from an array or from lines."""

    name: str
    crs: pyproj.CRS | None
    polygons: Array | None = None
    xy: Array | None = None
    attributes: pd.DataFrame | None = None
    rows: Array | None = None  # the feature that each is a part of
    paths: tuple[Path, ...] = ()
    is_listed: bool = False  # whether the rows are those of a file or a frame, and so worth naming

    @property
    def count(self) -> int:
        """Of the features that these points came from."""
        assert self.xy is not None
        return len(self.xy) if self.rows is None else int(self.rows.max()) + 1


@dataclass(frozen=True, eq=False)
class _Parts:
    shapes: Array
    rows: Array

    def __len__(self) -> int:
        return len(self.shapes)

    def __getitem__(self, which: Array) -> "_Parts":
        return _Parts(self.shapes[which], self.rows[which])


def _single_parts(layer: Layer, index: pd.Index, keep_z: bool, repairs: list[str]) -> _Parts:
    shapes = layer.shapes
    if missing := int(np.count_nonzero(shapely.is_missing(shapes) | shapely.is_empty(shapes))):
        repairs.append(f"skipped {counted(missing, 'feature')} with no geometry")
    parts, rows = single_parts(shapes)
    if not len(parts):
        cause = f" ({'; '.join(repairs)})" if repairs else ""
        raise InputError(
            f"{layer.name} is empty: it holds no geometry{cause}. Check the file, the layer and the selection."
        )
    if not keep_z and (shapely.has_z(parts).any() or shapely.has_m(parts).any()):
        parts = shapely.force_2d(parts)
    vertices, owners = shapely.get_coordinates(parts, return_index=True)
    if (bad := ~np.isfinite(vertices).all(axis=1)).any():
        raise InputError(
            f"{layer.name}: {row_name(index, rows[owners[bad][0]])} has a coordinate that is NaN or infinite. "
            "Correct or remove it."
        )
    return _Parts(parts, rows)


def _note_ignored(count: int, noun: str, kept: str, repairs: list[str]) -> None:
    if count:
        repairs.append(f"ignored {counted(count, noun)} beside the {kept}")


def _as_points(
    layer: Layer, pins: _Parts, polygons: _Parts, extent: float, keeps_all: bool, repairs: list[str]
) -> _Parts:
    if not len(polygons):
        return pins
    small = footprints.footprints(polygons.shapes, polygons.rows, pins.shapes, layer.crs, extent)
    small = (small | keeps_all) & ~np.isin(polygons.rows, pins.rows)
    if not len(pins) and not small.all():
        raise InputError(
            f"This option takes points, but {layer.name} holds polygons that are too large to be footprints. "
            "Check that it is the right file, or give their centroids."
        )
    _note_ignored(len(np.unique(polygons.rows[~small])), "outline", "points", repairs)
    if not small.any():
        return pins
    middles = _Parts(*footprints.middles(polygons.shapes[small], polygons.rows[small]))
    repairs.append(f"took {counted(len(middles), 'footprint')} as one point each")
    both = _Parts(np.concatenate([pins.shapes, middles.shapes]), np.concatenate([pins.rows, middles.rows]))
    return both[np.argsort(both.rows, kind="stable")]


def _extent(layer: Layer) -> float:
    return float(np.ptp(layer.bounds.reshape(2, 2), axis=0).max())


def _specks(parts: _Parts, extent: float) -> _Parts:
    """Tiny squares in place of what has no area, so that its people have somewhere to live."""
    xy = shapely.get_coordinates(shapely.centroid(parts.shapes))
    half = extent * 1e-6
    return _Parts(shapely.box(*(xy - half).T, *(xy + half).T), parts.rows)


def _is_points(wanted: Wanted, pins: _Parts, lines: _Parts, polygons: _Parts, crs: pyproj.CRS | None) -> bool:
    if wanted is Wanted.POINTS:
        return bool(len(pins) or len(polygons))
    if not len(pins):
        return False
    if len(polygons):
        return wanted is Wanted.EITHER and footprints.are_scattered(polygons.shapes, pins.shapes, crs)
    if not len(lines) or not shapely.is_closed(lines.shapes).all():
        return True
    return wanted is Wanted.EITHER and footprints.are_scattered(lines.shapes, pins.shapes, crs)


def clean(
    layer: Layer, wanted: Wanted = Wanted.EITHER, three_d: bool = False, extent: float = 0.0, keeps_all: bool = False
) -> Features:
    """`extent` is the size of the input that this layer goes with. With `keeps_all`, every feature holds people."""
    repairs, frame = list(layer.repairs), layer.frame
    if frame is None:
        if repairs:
            warn(f"{layer.name}: {'; '.join(repairs)}.")
        return Features(layer.name, layer.crs, xy=layer.xy)
    parts = _single_parts(layer, frame.index, three_d, repairs)
    kinds = shapely.get_type_id(parts.shapes)
    geographic = is_lonlat(layer.crs)
    pins, lines, polygons = parts[kinds == 0], parts[(kinds == 1) | (kinds == 2)], parts[kinds == 3]
    shapes, xy, rows = None, None, None
    if _is_points(wanted, pins, lines, polygons, layer.crs):
        extent = max(extent, _extent(layer)) if len(polygons) else 0.0
        points = _as_points(layer, pins, polygons, extent, keeps_all, repairs)
        xy = shapely.get_coordinates(points.shapes, include_z=three_d and bool(shapely.has_z(points.shapes).all()))
        rows = points.rows
        _note_ignored(len(lines), "line", "points", repairs)
    elif wanted is Wanted.POINTS:
        raise InputError(f"This option takes points, but {layer.name} holds lines. Check the file and the layer.")
    else:
        if len(polygons):
            shapes, sources = valid_polygons(polygons.shapes, geographic, repairs)
            rows = polygons.rows[sources]
            if keeps_all:
                specks = _specks(parts[~np.isin(parts.rows, rows)], _extent(layer))
                shapes, rows = np.concatenate([shapes, specks.shapes]), np.concatenate([rows, specks.rows])
                pins, lines = pins[~np.isin(pins.rows, specks.rows)], lines[~np.isin(lines.rows, specks.rows)]
            _note_ignored(len(lines), "line", "polygons", repairs)
        else:
            shapes = valid_polygons(enclosed_by(lines.shapes, layer.name), geographic, repairs)[0]
            repairs.append(f"made polygons of {counted(len(lines), 'boundary line')}")
        _note_ignored(len(pins), "point", "polygons", repairs)
        if not len(shapes):
            raise InputError(
                f"{layer.name} is empty: its shapes enclose no area. Give polygons with an area, or points."
            )
    if repairs:
        warn(f"{layer.name}: {'; '.join(repairs)}.")
    attributes = None if rows is None else pd.DataFrame(frame[attribute_names(frame)]).iloc[rows]
    return Features(layer.name, layer.crs, shapes, xy, attributes, rows, layer.paths, layer.origin is not Origin.BARE)
