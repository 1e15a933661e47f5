"""The one reader that every vector input goes through."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError, listing, suggest
from geomm._geo.crs import is_lonlat
from geomm._geo.footprints import are_footprints
from geomm._geo.polygons import single_parts
from geomm._quoting import quoted
from geomm._read import files
from geomm._read.crs_rules import parse_crs
from geomm._read.formats import Entry, entries_of, frame_layer
from geomm._read.layer import Layer, Origin, Wanted, joined
from geomm._read.select import NothingThere, column_selected_by, folded, selected_rows
from geomm._read.spec import ALL_LAYERS, VECTOR_KEYS, FileSpec, composed, parse_spec
from geomm._read.tables.points import TableOptions
from geomm._read.text import Encoding
from geomm._read.totals import without_totals
from geomm._receipt import note_more, record
from geomm._request.source import FileOrFrame, Selection

_POINT, _LINE, _POLYGON = 0, 1, 3
# What a role looks for in a file of several layers, and what it makes do with.
_PREFERENCES = {
    Wanted.POINTS: ((_POINT,), (_POLYGON,)),
    Wanted.POLYGONS: ((_POLYGON,),),
    Wanted.LINES: ((_LINE,),),
    Wanted.EITHER: ((_POINT, _POLYGON),),
}
_TYPE_NAMES = {_POINT: "Point", _LINE: "Line", _POLYGON: "Polygon"}
# GDAL also lists the vertices of a GPX file's lines as layers of points.
_VERTEX_LAYERS = ("route_points", "track_points")


@dataclass(frozen=True)
class ReadOptions:
    wanted: Wanted = Wanted.EITHER
    layer: str | None = None
    encoding: str | None = None
    table: TableOptions = field(default_factory=TableOptions)
    takes_any_layer: bool = False  # whether the first of several layers will do
    keys: tuple[str, ...] = VECTOR_KEYS  # that may follow the file's name


def _holds(entry: Entry, types: tuple[int, ...]) -> bool:
    is_mixed = entry.kind is None or entry.kind.startswith(("Unknown", "GeometryCollection"))
    if not is_mixed and not any(_TYPE_NAMES[wanted] in str(entry.kind) for wanted in types):
        return False
    if entry.path.suffix.lower() == ".gpx" and entry.name in _VERTEX_LAYERS:
        return False
    try:
        return bool(np.isin(shapely.get_type_id(single_parts(entry.load().shapes)[0]), types).any())
    except NothingThere:
        return False
    except InputError:
        # It may be the layer that is meant, and then its fault is reported.
        return True


def _named(entries: list[Entry], layer: str, name: str) -> list[Entry]:
    exact = [entry for entry in entries if layer in (entry.name, entry.path.name)]
    if found := exact or [entry for entry in entries if folded(layer) in map(folded, (entry.name, entry.path.name))]:
        return found
    hint = suggest(layer, [entry.name for entry in entries], "Its layers")
    if "=" in layer:
        hint += f" The keys that describe a file are {listing(VECTOR_KEYS)}."
    raise NothingThere(f"{name} has no layer {layer!r}. {hint}")


def _note_footprints(chosen: Entry, with_polygons: list[Entry]) -> None:
    for entry in with_polygons:
        if entry is not chosen and are_footprints(entry.load().shapes, entry.load().crs):
            chosen.load().repairs.append(
                f"the footprints in its layer {entry.name} are not read; FILE::* takes them too"
            )


def _choose(entries: list[Entry], layer: str | None, options: ReadOptions, name: str) -> list[Entry]:
    names = [entry.name for entry in entries]
    if layer is not None and layer != ALL_LAYERS:
        entries = _named(entries, layer, name)
    if len(entries) == 1:
        return entries
    groups = [[entry for entry in entries if _holds(entry, types)] for types in _PREFERENCES[options.wanted]]
    suitable = next(filter(None, groups), [])
    if layer == ALL_LAYERS and suitable:
        return [entry for entry in entries if any(entry in group for group in groups)]
    if len(suitable) == 1 and options.wanted is Wanted.POINTS:
        _note_footprints(suitable[0], groups[1])
    if len(suitable) == 1 or (options.takes_any_layer and entries):
        return (suitable or entries)[:1]
    if not suitable:
        for entry in entries:
            if entry.kind is None and entry.path.suffix.lower() not in (".gpkg", ".gdb", ".sqlite"):
                entry.load()  # a table's own fault says more
        raise NothingThere(
            f"{name} has no layer of {options.wanted.value}. Its layers: {listing(names) or 'none'}; "
            f"one that is named, as in {quoted(f'{name}::LAYER')}, may be of closed lines too."
        )
    shown = [entry.name if names.count(entry.name) == 1 else entry.path.name for entry in suitable]
    raise InputError(
        f"{name} has several layers that could be meant: {listing(shown, 40)}. "
        f"Choose one as in {quoted(f'{name}::{shown[0]}')}, or take them all with {quoted(f'{name}::*')}."
    )


def selected(layer: Layer, selections: tuple[Selection, ...], is_done: bool) -> Layer:
    """`is_done` for a table, which selects before it reads its positions."""
    if not selections:
        return layer
    if layer.frame is None:
        raise InputError("select needs columns to choose by, and an array has none. Index the array instead.")
    frame = layer.frame if is_done else layer.frame[selected_rows(layer.frame, selections, layer.name)]
    columns = dict(column_selected_by(frame, key, layer.name) for selection in selections for key in selection)
    named = [frame[column].dropna().map(str).unique() for column, is_negated in columns.items() if not is_negated]
    label = listing({folded(value): value.strip() for values in named for value in values}.values(), 4)
    return replace(layer, frame=frame, label=label or None, selected_by=tuple(columns))


def _as_described(options: ReadOptions, spec: FileSpec) -> ReadOptions:
    """What the file's own name says comes before the general options."""
    spec.check_keys(options.keys, "a table or vector file")
    if options.layer is not None and spec.layer is not None and options.layer != spec.layer:
        raise InputError(f"Two layers are named, {spec.layer!r} and {options.layer!r}. Give one.")
    table, encoding = options.table, spec.encoding or options.encoding
    if spec.x is not None and spec.y is not None:
        table = replace(table, named=(spec.x, spec.y))
    if spec.geometry is not None:
        table = replace(table, geometry=spec.geometry)
    if spec.crs is not None:
        degrees = is_lonlat(parse_crs(spec.crs))
        table = replace(table, prefers_xy=not degrees, degrees=degrees)
    table = replace(table, selections=(*table.selections, *({column: (value,)} for column, value in spec.select)))
    return replace(options, layer=options.layer or spec.layer, encoding=encoding, table=table)


def _found(groups: list[list[Path]], options: ReadOptions, name: str, scratch: Path) -> tuple[list[Entry], list[Entry]]:
    """The layers of the first group of files that has what is wanted, and those of them that are to be read."""
    misses: list[NothingThere] = []
    encoding = Encoding.named(options.encoding, options.table.rules.encoding, name)
    for group in groups:
        entries = []
        for file in group:
            try:
                entries += entries_of(files.main_file(file, scratch), scratch, encoding, options.table)
            except NothingThere as miss:
                misses.append(miss)
        try:
            chosen = _choose(entries, options.layer, options, name)
            chosen[0].load()
        except NothingThere as miss:
            misses.append(miss)
        else:
            return entries, chosen
    raise misses[0]


def _read_file(spec: FileSpec, options: ReadOptions, scratch: Path) -> Layer:
    path = spec.path
    name = composed(spec.path.name or spec.path.resolve().name)
    selections = options.table.selections
    takes_all = options.layer == ALL_LAYERS
    # A value that is selected need not be in every layer.
    table = replace(options.table, selections=()) if takes_all else options.table
    entries, chosen = _found(files.datasets(path, scratch), replace(options, table=table), name, scratch)
    layers = []
    for entry in chosen:
        read = tuple(part.resolve() for part in (path, *files.parts_of(entry.path).values()))
        own_name = name if len(entries) == 1 and path.is_file() else f"{name}::{entry.name}"
        layer = replace(entry.load(), name=own_name, paths=read, siblings=tuple(e.name for e in entries))
        if spec.crs is not None:
            layer.origin, layer.crs = Origin.STATED, parse_crs(spec.crs)
            layer.axes_confirmed |= not layer.is_table
        for line in layer.read_as:
            record(line)
        if options.layer is None and len(entries) > 1:
            note_more(name, f"took {entry.name} of its {len(entries)} layers")
        layers.append(layer)
    layer = layers[0] if len(layers) == 1 else joined(layers, name)
    return selected(layer, selections, layer.is_table and not takes_all)


def _read_array(data: FileOrFrame, name: str) -> Layer:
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
    return Layer(name, Origin.BARE, None, xy=xy)


def _read_object(data: FileOrFrame, name: str, table: TableOptions) -> Layer:
    if isinstance(data, gpd.GeoSeries):
        data = gpd.GeoDataFrame(geometry=data)
    if isinstance(data, gpd.GeoDataFrame):
        if data.active_geometry_name not in data.columns:
            raise InputError(f"{name} has no geometry column. Set one with set_geometry.")
        return Layer(name, Origin.FRAME, data.crs, data)
    if isinstance(data, pd.DataFrame) and any(isinstance(label, str) for label in data.columns):
        return frame_layer(data, name, table, [])
    shapes: Any = [data] if isinstance(data, shapely.Geometry) else data
    is_sequence = isinstance(shapes, list | tuple | np.ndarray) and getattr(shapes, "ndim", 1) == 1
    if is_sequence and any(isinstance(shape, shapely.Geometry) for shape in shapes[:100]):
        return Layer(name, Origin.BARE, None, gpd.GeoDataFrame(geometry=list(shapes)))
    return _read_array(data, name)


def read_layer(data: FileOrFrame, name: str, options: ReadOptions) -> Layer:
    """The selected features of a file, a frame, a geometry or an array; `name` is for what is not a file."""
    options = replace(options, table=replace(options.table, wants_points=options.wanted is Wanted.POINTS))
    if not isinstance(data, str | os.PathLike):
        if options.layer is not None:
            raise InputError(f"layer describes a file, and {name} is not one. Leave it out.")
        layer = _read_object(data, name, options.table)
        for line in layer.read_as:
            record(line)
        layer = selected(layer, options.table.selections, layer.is_table)
    else:
        spec = parse_spec(data)
        with files.scratch_for(spec.path) as scratch:
            layer = _read_file(spec, _as_described(options, spec), scratch)
    return layer if options.wanted is Wanted.LINES else without_totals(layer)
