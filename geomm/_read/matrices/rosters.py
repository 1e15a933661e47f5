"""The places of a run with a matrix: tables of the demand, the sites or the centers, with or without coordinates."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from geomm._errors import InputError, listing, warn
from geomm._geo.crs import Reprojection
from geomm._read.closed_rows import FACILITIES, warn_of_closed
from geomm._read.crs_rules import settle_main_crs
from geomm._read.files import several
from geomm._read.layer import Layer, Origin, Wanted, joined
from geomm._read.reader import ReadOptions, read_layer, selected
from geomm._read.select import NothingThere, attribute_names
from geomm._read.spec import NAMED_KEYS, FileSpec, composed, parse_spec
from geomm._read.tables import values
from geomm._read.tables.columns import is_axis_name, matching
from geomm._read.tables.plain import frame_grid, read_grid
from geomm._read.tables.points import TableOptions
from geomm._read.tables.rows import Rows
from geomm._read.totals import without_totals
from geomm._read.utm_zones import in_one_zone
from geomm._receipt import receipt, record
from geomm._request.numerals import is_figure
from geomm._request.source import FileOrFrame, Source
from geomm._types import Array

# The column that holds each row's position among the matrix's names.
POSITION = "position in the matrix"


@dataclass(frozen=True, eq=False)
class Roster:
    """Its features are points, or have no geometry."""

    layer: Layer
    id_column: str | None = None

    @property
    def frame(self) -> gpd.GeoDataFrame:
        assert self.layer.frame is not None
        return self.layer.frame

    @property
    def has_coordinates(self) -> bool:
        return not self.frame.geometry.isna().all()


def bare_layer(table: pd.DataFrame, name: str, paths: tuple[Path, ...] = ()) -> Layer:
    frame = gpd.GeoDataFrame(table, geometry=gpd.GeoSeries([None] * len(table), index=table.index))
    return Layer(name, Origin.STATED, None, frame, paths=paths)


def in_crs(layer: Layer, crs: CRS | None) -> Array:
    """Its coordinates; NaN where it has none."""
    xy = np.column_stack([shapely.get_x(layer.shapes), shapely.get_y(layer.shapes)])
    if layer.crs is not None and crs is not None:
        xy[np.isfinite(xy[:, 0])] = Reprojection(layer.crs, crs)(xy[np.isfinite(xy[:, 0])])
    return xy


def _without_coordinates(data: FileSpec | pd.DataFrame, role: str, source: Source) -> Layer:
    name, paths, selections = role, tuple[Path, ...](), source.selections
    if isinstance(data, FileSpec):
        spec = replace(data, layer=data.layer or source.layer, encoding=data.encoding or source.encoding)
        grid = read_grid(spec, source.tables)
        name, paths = composed(spec.path.name), (spec.path.resolve(),)
        selections += tuple({column: (value,)} for column, value in spec.select)
    else:
        grid = frame_grid(data)
    if grid.cells.empty:
        raise InputError(f"{name} is empty: it has a header and no rows.")
    rows = Rows(grid, name, source.tables.skip_bad_rows, [])
    rows.keep_selected(selections, len(rows.labels))
    weights = matching(rows.labels, source.weight) if isinstance(source.weight, str) else []
    others = values.amount_columns(rows, source.tables, weights)
    rows.refuse_doubtful(weights + rows.columns_named(source.tables.amounts))
    marks = values.decimal_marks(rows, weights + others, [], source.tables.decimal)
    numbers = {column: values.numbers(rows, column, marks[column]) for column in weights}
    table = rows.attributes(numbers | values.with_amounts(rows, marks, others, source.tables))
    if isinstance(data, pd.DataFrame):
        table.index = data.index[table.index - 1]
    layer = replace(bare_layer(table.drop(columns="geometry", errors="ignore"), name, paths), repairs=rows.repairs)
    return without_totals(replace(selected(layer, selections, is_done=True), label=None))


def _is_two_columns_of_numbers(layer: Layer, spec: FileSpec, source: Source) -> bool:
    """Under a title or a row of units, numbered zones and their people look like bare coordinates."""
    if layer.frame is None or not layer.is_table or spec.x is not None or attribute_names(layer.frame) != ["x", "y"]:
        return False
    with receipt():
        header = read_grid(replace(spec, layer=spec.layer or source.layer), source.tables).header or ()
    return len(header) > 1 and not any(is_figure(cell) or is_axis_name(cell) for cell in header)


def _layer(data: FileOrFrame, spec: FileSpec | None, role: str, source: Source) -> Layer:
    if spec is not None and spec.path.suffix.lower() == ".dbf" and not spec.path.with_suffix(".shp").exists():
        return _without_coordinates(spec, role, source)
    weight = source.weight if isinstance(source.weight, str) else None
    table = TableOptions(source.tables, weight=weight, selections=source.selections)
    options = ReadOptions(Wanted.EITHER, source.layer, source.encoding, table, keys=NAMED_KEYS)
    try:
        with receipt() as read_as:
            layer = read_layer(data, role, options)
    except NothingThere as error:
        if not (spec is not None or type(data) is pd.DataFrame) or (spec is not None and spec.x is not None):
            raise
        try:
            return _without_coordinates(spec or data, role, source)
        except InputError as other:
            raise (error if "not a text table" in str(other) else other) from None
    if spec is not None and _is_two_columns_of_numbers(layer, spec, source):
        return _without_coordinates(spec, role, source)
    for line in read_as:
        record(line)
    return layer


def _one_roster(data: FileOrFrame, role: str, source: Source) -> Roster:
    spec = parse_spec(data) if isinstance(data, str | os.PathLike) else None
    layer = _layer(data, spec, role, source)
    frame = gpd.GeoDataFrame(geometry=layer.shapes) if layer.frame is None else layer.frame
    if layer.is_table:
        frame = frame.drop(columns=[name for name in attribute_names(frame) if is_axis_name(name)])
    points = shapely.point_on_surface(shapely.force_2d(frame.geometry.to_numpy()))
    layer = replace(layer, frame=frame.set_geometry(np.where(shapely.is_empty(points), None, points)), xy=None)
    roster = Roster(layer, None if spec is None else spec.id)
    if roster.has_coordinates:
        settle_main_crs(layer, source.crs, False)
        layer.frame = in_one_zone(layer).frame
    else:
        layer.crs = None
    if role in FACILITIES:
        warn_of_closed(layer, role)
    if layer.repairs:
        warn(f"{layer.name}: {'; '.join(layer.repairs)}.")
    return roster


def read_roster(data: FileOrFrame, role: str, source: Source) -> Roster:
    """`source` describes this very file, or these files, which are joined."""
    if len(given := several(data)) == 1:
        return _one_roster(given[0], role, source)
    rosters = [_one_roster(one, role, replace(source, selections=())) for one in given]
    crs = next((roster.layer.crs for roster in rosters if roster.has_coordinates), None)
    layers = [roster.layer if roster.has_coordinates else replace(roster.layer, crs=crs) for roster in rosters]
    layer = joined(layers, listing([layer.name for layer in layers], 3))
    id_column = next((roster.id_column for roster in rosters if roster.id_column), None)
    return Roster(selected(replace(layer, repairs=[]), source.selections, is_done=False), id_column)
