"""The one reader that every vector input goes through."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geomm._errors import InputError, listing, suggest
from geomm._geo.frame import WGS84
from geomm._geo.polygons import single_parts
from geomm._io import files, rows
from geomm._io.select import folded
from geomm._io.table import TableOptions, read_points
from geomm._io.text import check_encoding, decode
from geomm._io.vector import Dataset
from geomm._types import Array

POINTS, POLYGONS = frozenset({"Point"}), frozenset({"Polygon"})
EITHER = POINTS | POLYGONS
_OTHER_FORMATS = {
    ".tif": "a raster; rasters go with --population or --terrain",
    ".tiff": "a raster; rasters go with --population or --terrain",
    ".xls": "an old Excel file; save it as .xlsx or CSV",
    ".ods": "an OpenDocument sheet; save it as .xlsx or CSV",
}


@dataclass
class Layer:
    """Features as read; `origin` tells how far their CRS, or the lack of one, can be trusted."""

    name: str
    origin: str  # "file", "default" (a format that is lon/lat unless it says otherwise), "table", "frame" or "bare"
    crs: pyproj.CRS | None
    frame: Any = None
    xy: Array | None = None  # in place of a frame, for an array of points
    paths: tuple[Path, ...] = ()
    repairs: list[str] = field(default_factory=list)
    siblings: tuple[str, ...] = ()
    label: str | None = None  # what was selected, as the file spells it

    @property
    def bounds(self) -> Array:
        if self.xy is not None:
            return np.concatenate([self.xy[:, :2].min(axis=0), self.xy[:, :2].max(axis=0)])
        return shapely.total_bounds(self.frame.geometry.array) if len(self.frame) else np.full(4, np.nan)


@dataclass
class _Entry:
    """One layer of a file or folder, read on demand."""

    name: str
    path: Path
    kind: str | None
    load: Callable[[], Layer]

    def holds(self, kinds: frozenset[str]) -> bool:
        if self.kind is not None and self.kind.startswith(("Unknown", "GeometryCollection")):
            try:
                parts = single_parts(self.load().frame.geometry.array)[0]
            except InputError:
                return False
            return bool(np.isin(shapely.get_type_id(parts), [shapely.GeometryType[k.upper()] for k in kinds]).any())
        return self.kind is not None and any(kind in self.kind for kind in kinds) and len(self.load().frame) > 0


def _table_layer(grid: Callable[[list[str]], rows.Grid], name: str, options: TableOptions, repairs: list[str]) -> Layer:
    repairs = list(repairs)
    frame, lonlat = read_points(grid(repairs), name, options)
    return Layer(name, "file" if lonlat else "table", WGS84 if lonlat else None, frame, repairs=repairs)


def _gis_layer(dataset: Dataset, index: int, repairs: list[str]) -> Layer:
    repairs = list(repairs)
    frame = dataset.read(index, repairs)
    if dataset.declares_crs:
        return Layer(dataset.path.name, "file", frame.crs, frame, repairs=repairs)
    return Layer(dataset.path.name, "default", WGS84, frame, repairs=repairs)


def _entries(path: Path, scratch: Path, encoding: str | None, options: TableOptions) -> list[_Entry]:
    suffix, repairs = path.suffix.lower(), list[str]()
    if suffix in _OTHER_FORMATS:
        raise InputError(f"{path.name} is {_OTHER_FORMATS[suffix]}.")
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path.name} is empty: it has no bytes. Export or download it again.")
    if suffix in (".xlsx", ".xlsm"):
        return [
            _Entry(
                title,
                path,
                "Unknown",
                cache(partial(_table_layer, partial(rows.sheet_grid, cells, path.name), path.name, options, repairs)),
            )
            for title, cells in rows.sheets(path).items()
            if cells
        ]
    if suffix not in files.GIS:
        text = decode(path.read_bytes(), path.name, encoding, repairs)
        if not text.lstrip().startswith("{"):
            grid = partial(rows.text_grid, text, path.name)
            return [_Entry(path.stem, path, "Unknown", cache(partial(_table_layer, grid, path.name, options, repairs)))]
        repairs.clear()
    dataset = Dataset.open(path, scratch, encoding, repairs)
    return [
        _Entry(name, path, kind, cache(partial(_gis_layer, dataset, k, repairs)))
        for k, (name, kind) in enumerate(dataset.layers())
    ]


def _choose(entries: list[_Entry], layer: str | None, kinds: frozenset[str], path: Path, lenient: bool) -> _Entry:
    names = [entry.name for entry in entries]
    if layer is not None:
        named = [e for e in entries if layer in (e.name, e.path.name)] or [
            e for e in entries if folded(e.name) == folded(layer)
        ]
        if not named:
            raise InputError(f"{path.name} has no layer {layer!r}. {suggest(layer, names, 'Its layers')}")
        entries = named
    if len(entries) == 1:
        return entries[0]
    suitable = [entry for entry in entries if entry.holds(kinds)]
    if len(suitable) == 1 or (lenient and entries):
        return (suitable or entries)[0]
    if not suitable:
        for entry in entries:
            if entry.path.suffix.lower() in files.TABLES:
                entry.load()
        wanted = " or ".join(sorted(f"{kind.lower()}s" for kind in kinds))
        raise InputError(
            f"{path.name} has no layer of {wanted}. Its layers: {listing(names) or 'none'}; "
            "--layer takes closed lines too."
        )
    shown = [e.name if names.count(e.name) == 1 else e.path.name for e in suitable]
    raise InputError(
        f"{path.name} has several layers that could be meant: {listing(shown, 40)}. "
        f"Choose with --layer or {path.name}::{shown[0]}."
    )


def _read_file(
    source: Any, layer: str | None, encoding: str | None, kinds: frozenset[str], options: TableOptions, lenient: bool
) -> Layer:
    path, inline = files.locate(source)
    if layer is not None and inline is not None and layer != inline:
        raise InputError(f"Two layers are named, {inline!r} and {layer!r}. Give one.")
    if encoding is not None:
        check_encoding(encoding)
    try:
        with tempfile.TemporaryDirectory(prefix="geomm-") as folder:
            found = files.datasets(path, Path(folder))
            entries = [entry for dataset in found for entry in _entries(dataset, Path(folder), encoding, options)]
            entry = _choose(entries, layer or inline, kinds, path, lenient)
            read = (path, *files.files_of(entry.path))
            name = path.name if len(entries) == 1 and path.is_file() else f"{path.name}::{entry.name}"
            return replace(
                entry.load(), name=name, paths=tuple(p.resolve() for p in read), siblings=tuple(e.name for e in entries)
            )
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror or error}. "
            "Check its permissions and the free space for temporary files."
        ) from error


def _read_array(data: Any, name: str) -> Layer:
    try:
        xy = np.array(data, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} must be a file, a GeoDataFrame, a shapely geometry or a (k, 2) array of numbers."
        ) from error
    xy = xy[None] if xy.shape in ((2,), (3,)) else xy
    if xy.ndim != 2 or xy.shape[1] not in (2, 3) or not len(xy):
        raise InputError(f"{name} must hold one or more points, as a (k, 2) or (k, 3) array; its shape is {xy.shape}.")
    if (bad := ~np.isfinite(xy).all(axis=1)).any():
        raise InputError(f"{name}: row {bad.argmax()} has a coordinate that is NaN or infinite. Correct or remove it.")
    return Layer(name, "bare", None, xy=xy)


def read_layer(
    data: Any, name: str, kinds: frozenset[str] = EITHER, *, layer: str | None = None, encoding: str | None = None,
    options: TableOptions = TableOptions(), lenient: bool = False,  # noqa: B008 - frozen
) -> Layer:  # fmt: skip
    """Read a file, a frame, a geometry or an array. With `lenient`, the first of several layers will do."""
    if isinstance(data, str | os.PathLike):
        return _read_file(data, layer, encoding, kinds, options, lenient)
    if layer is not None or encoding is not None:
        raise InputError(f"layer and encoding describe a file, and {name} is not one. Leave them out.")
    if isinstance(data, gpd.GeoSeries):
        data = gpd.GeoDataFrame(geometry=data)
    if isinstance(data, gpd.GeoDataFrame):
        if data.active_geometry_name not in data.columns:
            raise InputError(f"{name} has no geometry column. Set one with set_geometry.")
        return Layer(name, "frame", data.crs, data)
    if hasattr(data, "itertuples"):
        cells = [
            (k, list(row))
            for k, row in enumerate(data.astype(object).where(data.notna(), None).itertuples(index=False), 1)
        ]
        header = list(data.columns)
        if rows.column_roles(header):
            return _table_layer(lambda _: rows.Grid(header, cells, None), name, options, [])
        if any(isinstance(label, str) for label in header):
            raise InputError(
                f"{name} has no coordinate columns among {listing(header)}. Name them lon and lat, or x and y."
            )
    shapes = [data] if isinstance(data, shapely.Geometry) else data
    is_sequence = isinstance(shapes, list | tuple) or (isinstance(shapes, np.ndarray) and shapes.ndim == 1)
    if is_sequence and any(isinstance(s, shapely.Geometry) for s in shapes[:100]):
        return Layer(name, "bare", None, gpd.GeoDataFrame(geometry=list(shapes)))
    return _read_array(data, name)
