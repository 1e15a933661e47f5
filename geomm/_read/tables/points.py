"""A table's cells as features."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError, listing, suggest
from geomm._read.select import NothingThere
from geomm._read.tables import columns, totals, values
from geomm._read.tables.cell_codes import is_cell_code, middles_of_cells
from geomm._read.tables.columns import Axes, Cell
from geomm._read.tables.degrees import completed
from geomm._read.tables.grid import HEAD, Grid, blanks, filled, how_to_name, texts
from geomm._read.tables.header import with_whole_header
from geomm._read.tables.rows import Rows
from geomm._receipt import note_more
from geomm._request.numerals import is_number
from geomm._request.source import Selection, TableRules
from geomm._types import Array

_LONLAT = "EPSG:4326"
_NO_VALUE = (
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "\\n",
    "none",
    "nil",
    "-",
    "--",
    "?",
    ".",
    "unknown",
    "missing",
)
_TAG_OR_UNIT = re.compile(
    r"^#|°|deg|decimal|wgs|epsg|lon|lat|north|east|float|double|number|numeric|^(wkt|geometry|text|string|mean|median|first)$"
    r"|(?<![a-z])(dd|m|km|ft|feet|met(er|re)s?)(?![a-z])"
)


@dataclass(frozen=True)
class TableOptions:
    rules: TableRules = field(default_factory=TableRules)
    three_d: bool = False
    prefers_xy: bool = False  # where there are both lon/lat and x/y
    degrees: bool = False  # whether x and y are known to be angles
    weight: str | None = None
    named: tuple[str, str] | None = None  # the user's choice of coordinate columns
    geometry: str | None = None  # or of the one column of shapes
    wants_points: bool = False
    selections: tuple[Selection, ...] = ()


@dataclass(frozen=True)
class _Position:
    """The columns that hold it: one for shapes or pairs, else one per axis."""

    columns: list[int]
    is_lonlat: bool = False


def _packed(grid: Grid, name: str, three_d: bool) -> Grid:
    """Bare numbers, without comments and empty cells."""
    cells = grid.cells[~texts(grid.cells[0]).str.startswith("#", na=False)]
    gaps = np.column_stack([blanks(cells[column]) for column in cells.columns])
    if gaps.any():
        order = np.argsort(gaps, axis=1, kind="stable")
        cells = pd.DataFrame(np.take_along_axis(cells.to_numpy(dtype=object), order, axis=1), cells.index)
    header = ["x", "y", "z"] if three_d else ["x", "y"]
    if (count := len(filled(cells.iloc[0].tolist()))) != len(header):
        raise NothingThere(
            f"{name} has {count} columns and no header. Give the numbers of its coordinate columns, from 1: "
            f"{how_to_name(name, 'NUMBER')}. Three bare columns are x, y and z with --3d."
        )
    return replace(grid, header=header, cells=cells)


def _named_column(rows: Rows, name: str) -> int:
    found = columns.matching(rows.labels, name)
    if not found and name.isdecimal() and 1 <= int(name) <= len(rows.labels):
        return int(name) - 1
    if len(found) != 1:
        raise InputError(f"{rows.name} has no single column {name!r}. {suggest(name, rows.labels, 'Its columns')}")
    return found[0]


def _only(rows: Rows, axes: Axes, axis: str) -> int:
    first, *others = axes[axis]
    if not all(rows.cells[other].equals(rows.cells[first]) for other in others):
        keys = "::geometry=COLUMN" if axis == "the position" else "::x=COLUMN::y=COLUMN"
        raise InputError(
            f"{rows.name}: the columns {listing(rows.labels[c] for c in dict.fromkeys(axes[axis]))} could each be "
            f"{axis}. Say which hold the position: {rows.name}{keys}."
        )
    return first


def _holding(rows: Rows, holds: Callable[[Cell], bool] = columns.holds_position) -> list[int]:
    head = rows.cells.iloc[:HEAD]
    return [column for column in head.columns if any(map(holds, head[column]))]


def _whole_position(rows: Rows, named: list[int], wants_points: bool) -> _Position:
    """`named` are the columns whose heading says that they hold shapes."""
    holding, outlines = _holding(rows), _holding(rows, columns.holds_outline)
    if wants_points and (points := [column for column in holding if column not in outlines]):
        named, holding = [column for column in named if column in points], points
    if not (whole := named or holding or _holding(rows, is_cell_code)):
        raise NothingThere(
            f"{rows.name} has no coordinate columns among {listing(rows.labels)}. Name them lon and lat, or x and y."
        )
    return _Position([_only(rows, {"the position": whole}, "the position")])


def _note_other_shapes(rows: Rows, position: _Position, wants_points: bool) -> None:
    """Points beside a pair of coordinate columns only repeat them, and outlines are not what a site is."""
    outlines = _holding(rows, columns.holds_outline)
    rivals = outlines if len(position.columns) > 1 else _holding(rows)
    taken = rows.cells[position.columns[0]]
    others = [c for c in rivals if not (rows.cells[c].equals(taken) or (wants_points and c in outlines))]
    if others:
        rows.repairs.append(
            f"took {listing(rows.labels[column] for column in position.columns)} for the position, and not "
            f"{listing(rows.labels[column] for column in others)} (::geometry=COLUMN, or ::x= and ::y=, says which)"
        )


def _are_of_the_cells(rows: Rows, codes: int, axes: Axes) -> bool:
    """Whether x and y only repeat a corner or the middle of each row's cell, whose code also tells the CRS."""
    head = rows.cells.iloc[:HEAD]
    xy = head[[axes["x"][0], axes["y"][0]]].apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    offsets = xy - middles_of_cells(head[codes].tolist(), rows.name, [])[0]
    return bool((offsets == offsets[0, 0]).all())


def _planar_position(rows: Rows, options: TableOptions) -> _Position:
    header = rows.grid.header or []
    if options.named is not None:
        chosen = [_named_column(rows, name) for name in options.named]
        if chosen[0] == chosen[1]:
            raise InputError(f"{rows.name}: ::x= and ::y= name the same column. Name two.")
        return _Position(chosen, all(columns.names_angle(rows.labels[column]) for column in chosen))
    if options.geometry is not None:
        return _Position([_named_column(rows, options.geometry)])
    if not (axes := columns.plain_axes(header)):
        axes = columns.affixed_axes(header)
        # Two merged tables leave such names on any columns, so this is the weakest of the signs.
        if set(axes) == {"x", "y"} and _holding(rows):
            axes = {}
        elif set(axes) == {"x", "y"}:
            rows.repairs.append(f"took {rows.labels[axes['x'][0]]} and {rows.labels[axes['y'][0]]} for x and y")
    has_xy = {"x", "y"} <= set(axes)
    if {"lon", "lat"} <= set(axes) and not (has_xy and (options.prefers_xy or options.three_d)):
        return _Position([_only(rows, axes, "lon"), _only(rows, axes, "lat")], True)
    if has_xy and (codes := _holding(rows, is_cell_code)) and _are_of_the_cells(rows, codes[0], axes):
        return _Position(codes[:1])
    if has_xy:
        return _Position([_only(rows, axes, "x"), _only(rows, axes, "y")])
    return _whole_position(rows, axes.get("wkt", []), options.wants_points)


def _position(rows: Rows, options: TableOptions) -> _Position:
    position = _planar_position(rows, options)
    if not options.three_d:
        return position
    roles = [columns.coordinate_role(label) for label in rows.labels]
    heights = {role: [k for k, found in enumerate(roles) if found == role] for role in ("z", "height")}
    if position.is_lonlat or len(position.columns) != 2 or not any(heights.values()):
        raise InputError(
            f"--3d needs columns x, y and z in one unit of length; {rows.name} has {listing(rows.labels)}."
        )
    return _Position([*position.columns, _only(rows, heights, "z" if heights["z"] else "height")])


def _is_tag_or_unit(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell.lower() in _NO_VALUE or is_number(cell) or columns.holds_position(cell):
        return False
    return re.search(r"\d[.,]\d|\d ?°", cell) is None and _TAG_OR_UNIT.search(cell.lower()) is not None


def _skip_tags_and_units(rows: Rows, position: _Position) -> None:
    top = rows.cells.iloc[:3][position.columns].map(_is_tag_or_unit).all(axis=1)
    count = int(np.cumprod(top.to_numpy()).sum())
    rows.units = {column: " ".join(rows.cells[column].iloc[:count]) for column in position.columns}
    rows.skip(np.arange(len(rows.cells)) < count, "of tags or units")


def _units_of_amounts(rows: Rows, names: tuple[str, ...]) -> dict[str, str]:
    """By label, the words that a first row has in these columns of numbers."""
    first = rows.cells.iloc[0]
    columns_with_words = [c for c in rows.columns_named(names) if isinstance(first[c], str) and not is_number(first[c])]
    return {rows.labels[column]: first[column] for column in columns_with_words}


def _skip_missing_positions(rows: Rows, position: _Position) -> None:
    missing = np.ones(len(rows.cells), dtype=bool)
    for column in position.columns:
        cells = rows.cells[column][missing]
        missing[missing] = (blanks(cells) | texts(cells).str.strip().str.lower().isin(_NO_VALUE)).to_numpy()
    rows.skip(missing, "with no position")


def _reject_off_globe(rows: Rows, lon: Array, lat: Array) -> None:
    bad = (np.abs(lat) > 90) | (np.abs(lon) > 360)
    # Where most are out of range, they are projected; the reader then asks for the CRS.
    if not bad.any() or (bad.mean() > 0.5 and np.nanmax(np.abs(lat)) > 360):
        return
    k = int(bad.argmax())
    fault = f"longitude {lon[k]:.10g}, latitude {lat[k]:.10g} is off the globe, where latitude ends at 90°"
    if abs(lon[k]) <= 90 < abs(lat[k]) <= 360 and bad.mean() > 0.25:
        raise InputError(
            f"{rows.name}, line {rows.cells.index[k]}: {fault}. The columns look swapped; exchange their names."
        )
    rows.reject(bad, fault)


def _coordinates(rows: Rows, position: _Position, angles: list[int], marks: dict[int, str]) -> Array:
    axes = []
    for column in position.columns:
        if column in angles:
            is_latitude = column == position.columns[1]
            axes.append(completed(rows, column, values.angles(rows, column, is_latitude), is_latitude))
        else:
            axes.append(values.numbers(rows, column, marks[column]))
        values.reject_unread(rows, column, np.isnan(axes[-1]), "a number")
    xy = np.column_stack(axes)
    totals.reject_total(rows, xy)
    if position.is_lonlat:
        _reject_off_globe(rows, *axes)
    return xy


def _in_one_column(rows: Rows, column: int) -> tuple[Array, str | None]:
    sample = [cell for cell in rows.cells[column].iloc[:HEAD] if columns.holds_position(cell)]
    if not sample and column in _holding(rows, is_cell_code):
        xy, crs, kind = middles_of_cells(rows.cells[column].tolist(), rows.name, rows.repairs)
        values.reject_unread(rows, column, np.isnan(xy[:, 0]), f"the code of {kind}")
        note_more(rows.name, f"each row at the middle of {kind}")
        return shapely.points(xy), crs
    if not sample or columns.holds_shape(sample[0]):
        return values.shapes(rows, column)
    lonlat = values.pairs(rows, column)
    _reject_off_globe(rows, *lonlat.T)
    return shapely.points(lonlat), _LONLAT


def _width(grid: Grid) -> int:
    """How many values a row may have."""
    if grid.header is None:
        return grid.cells.shape[1]
    if grid.separator != ",":
        return len(grid.header)
    # Under a header that ends in commas, a decimal comma would go unnoticed.
    return max(k for k, cell in enumerate(grid.header) if not columns.is_blank(cell)) + 1


def read_points(
    grid: Grid, name: str, options: TableOptions, repairs: list[str]
) -> tuple[gpd.GeoDataFrame, str | None]:
    """The table's rows as features, and their CRS if the table tells it."""
    if grid.cells.empty:
        raise NothingThere(f"{name} is empty: it has a header and no rows.")
    is_whole = any(columns.holds_position(cell) or is_cell_code(cell) for cell in grid.cells.iloc[0])
    if grid.header is None and options.named is None and not is_whole:
        grid = _packed(grid, name, options.three_d)
    grid = with_whole_header(grid, name, repairs)
    rows = Rows(grid, name, options.rules.skip_bad_rows, repairs)
    position = _position(rows, options)
    first_line, units = rows.cells.index[0], _units_of_amounts(rows, options.rules.amounts)
    if options.named is None:
        note_more(name, f"positions from {listing(rows.labels[column] for column in position.columns)}")
        if options.geometry is None:
            _note_other_shapes(rows, position, options.wants_points)
    _skip_tags_and_units(rows, position)
    rows.keep_selected(options.selections, _width(grid))
    _skip_missing_positions(rows, position)
    rows.skip_rejected()
    totals.skip_totals(rows, position.columns)
    axes = position.columns if len(position.columns) > 1 else []
    angles = axes if position.is_lonlat or options.degrees else []
    weights = [c for c in columns.matching(rows.labels, options.weight or "") if c not in position.columns]
    others = values.amount_columns(rows, options.rules, position.columns + weights)
    rows.refuse_doubtful(weights + rows.columns_named(options.rules.amounts))
    marks = values.decimal_marks(rows, axes + weights + others, angles, options.rules.decimal)
    if axes:
        xy = _coordinates(rows, position, angles, marks)
        geometry = shapely.points(xy)
        crs = _LONLAT if position.is_lonlat else None
        parsed = dict(zip(axes, xy.T, strict=True))
    else:
        geometry, crs = _in_one_column(rows, position.columns[0])
        parsed = {}
    for column in weights:
        parsed[column] = values.numbers(rows, column, marks[column])
        if (bad := ~(parsed[column] >= 0)).any():
            fault = f"the weight {rows.labels[column]} is missing, negative or not a number"
            rows.reject(bad, fault, "Correct it, set it to 0")
    kept = rows.skip_rejected()
    parsed = {column: numbers[kept] for column, numbers in parsed.items()}
    table = rows.attributes(parsed | values.with_amounts(rows, marks, others, options.rules))
    if not axes and grid.header is not None and columns.is_axis_name(grid.header[position.columns[0]]):
        table = table.drop(columns=rows.labels[position.columns[0]])
    frame = gpd.GeoDataFrame(table, geometry=geometry[kept])
    if units and first_line not in frame.index:
        frame.attrs["units"] = units
    return frame, crs
