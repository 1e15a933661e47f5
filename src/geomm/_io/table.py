"""A table's cells as points."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError, listing
from geomm._io import numerals
from geomm._io.rows import Grid, column_roles, is_blank
from geomm._io.select import folded
from geomm._types import Array


@dataclass(frozen=True)
class TableOptions:
    decimal: str | None = None
    three_d: bool = False
    prefers_xy: bool = False  # where there are both lon/lat and x/y
    degrees: bool = False  # whether x and y are known to be angles
    weight: str | None = None


class _Columns:
    def __init__(self, grid: Grid, name: str, labels: list[str]) -> None:
        self.grid, self.name, self.labels = grid, name, labels
        self.lines = [line for line, _ in grid.rows]

    def cells(self, column: int) -> list[Any]:
        return [cells[column] if column < len(cells) else None for _, cells in self.grid.rows]

    def decimal_marks(self, columns: list[int], angles: list[int], given: str | None) -> dict[int, str]:
        """Each column's own evidence decides, then the other columns', then the separator."""
        own = {c: numerals.decimal_mark(self.cells(c), c in angles) for c in columns}
        shown = {mark for mark in own.values() if mark in (".", ",")}
        marks = {}
        for column, mark in own.items():
            if given or mark != "?":
                marks[column] = given or mark or "."
                continue
            line, value = next(
                (n, v)
                for n, v in zip(self.lines, self.cells(column), strict=True)
                if isinstance(v, str) and ("." in v or "," in v)
            )
            usual = {";": ",", ",": ".", " ": "." if "." in value else ","}.get(self.grid.separator or "", ".")
            if len(shown) != 1 and usual not in value:
                raise InputError(
                    f"{self.name}, line {line}: {self.labels[column]} {value!r} could have a decimal mark or a "
                    "thousands mark. Say which the file uses with --decimal . or --decimal ,"
                )
            marks[column] = next(iter(shown)) if len(shown) == 1 else usual
        return marks

    def parsed(self, column: int, parse: Callable[[Any], float], plain: bool, blank_ok: bool = False) -> Array:
        cells = self.cells(column)
        if plain and all(type(cell) is str and "_" not in cell for cell in cells):
            try:
                if np.isfinite(values := np.array(cells, dtype=float)).all():
                    return values
            except ValueError:
                pass
        values, bad = np.full(len(cells), np.nan), []
        for k, cell in enumerate(cells):
            try:
                values[k] = parse(cell)
            except numerals.SwappedAxis as error:
                raise InputError(
                    f"{self.name}, line {self.lines[k]}: {self.labels[column]} is {cell!r}. "
                    "The longitude and latitude columns look swapped; exchange their names."
                ) from error
            except ValueError:
                bad.append(k)
        if bad and not blank_ok:
            found = "is empty" if is_blank(cells[bad[0]]) else f"is {str(cells[bad[0]])[:40]!r}, not a number"
            others = (
                f" So too on line{'s' * (len(bad) > 2)} {listing([self.lines[k] for k in bad[1:]], 8)}."
                if bad[1:]
                else ""
            )
            raise InputError(
                f"{self.name}, line {self.lines[bad[0]]}: "
                f"{self.labels[column]} {found}.{others} Correct or remove the row."
            )
        return values


def _labels(grid: Grid, name: str, three_d: bool) -> list[str]:
    if grid.header is None:
        grid.rows = [
            (line, [c for c in cells if not is_blank(c)])
            for line, cells in grid.rows
            if not str(cells[0]).startswith("#")
        ]
        labels = ["x", "y", "z"] if three_d else ["x", "y"]
        if len(grid.rows[0][1]) != len(labels):
            raise InputError(
                f"{name} has {len(grid.rows[0][1])} columns and no header. Add one that names lon and lat, or x and y; "
                "three bare columns are x, y and z with --3d."
            )
    else:
        labels = []
        for k, cell in enumerate(grid.header):
            label = f"column_{k + 1}" if is_blank(cell) else str(cell).strip()
            labels.append(f"{label}_{k + 1}" if label in labels or label == "geometry" else label)
    width = (
        len(labels) if grid.header is None else max(k for k, cell in enumerate(grid.header) if not is_blank(cell)) + 1
    )
    for line, cells in grid.rows:
        if (
            grid.separator is not None
            and len(cells) > width
            and not all(map(is_blank, cells[max(width, len(labels) * (grid.separator != ",")) :]))
        ):
            raise InputError(
                f"{name}, line {line}: {len(cells)} values for {width} columns. "
                "Put quotes around values that hold the separator, such as decimal commas."
            )
    return labels


def _attribute(cells: list[Any]) -> Any:
    """Numbers if nothing is lost by that, as it would be for a code such as 007."""
    column = pd.Series([None if is_blank(cell) else cell for cell in cells], dtype=object)
    filled = column.dropna()
    if filled.map(type).eq(str).all():
        text = filled.astype(str).str.strip()
        if len(text) and text.str.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?").all():
            return pd.to_numeric(text).reindex(column.index)
        return text.reindex(column.index)
    column = column.infer_objects()
    return column.map(str, na_action="ignore") if column.dtype == object else column


def read_points(grid: Grid, name: str, options: TableOptions) -> tuple[gpd.GeoDataFrame, bool]:
    """The table's rows as features, and whether their columns say longitude and latitude."""
    if not grid.rows:
        raise InputError(f"{name} is empty: it has a header and no rows.")
    labels = _labels(grid, name, options.three_d)
    table, roles = _Columns(grid, name, labels), column_roles(grid.header or labels)
    has_xy = {"x", "y"} <= set(roles)
    lonlat = {"lon", "lat"} <= set(roles) and not (has_xy and (options.prefers_xy or options.three_d))
    axes = ["lon", "lat"] if lonlat else ["x", "y"] if has_xy else ["wkt"]
    if options.three_d:
        if axes[0] != "x" or not {"z", "height"} & set(roles):
            raise InputError(f"--3d needs columns x, y and z in one unit of length; {name} has {listing(labels)}.")
        axes.append("z" if "z" in roles else "height")
    for axis in axes:
        if any(table.cells(other) != table.cells(roles[axis][0]) for other in roles[axis][1:]):
            raise InputError(
                f"{name}: the columns {listing(labels[c] for c in roles[axis])} could each be {axis}. "
                "Rename all but one."
            )
    used = [roles[axis][0] for axis in axes]
    values: dict[int, Any] = {}
    if axes == ["wkt"]:
        geometry = shapely.from_wkt(
            [None if is_blank(c) else str(c) for c in table.cells(used[0])], on_invalid="ignore"
        )
        if (bad := shapely.is_missing(geometry)).any():
            raise InputError(
                f"{name}, line {table.lines[bad.argmax()]}: {labels[used[0]]} is not WKT. Correct or remove the row."
            )
    angles = used if lonlat or options.degrees else []
    numeric = [] if axes == ["wkt"] else used
    weights = [
        c
        for c, label in enumerate(labels)
        if options.weight and folded(label) == folded(options.weight) and c not in used
    ]
    for column, mark in table.decimal_marks(numeric + weights, angles, options.decimal).items():
        if column in angles:
            values[column] = table.parsed(column, partial(numerals.angle, is_latitude=column == used[1]), True)
        else:
            values[column] = table.parsed(
                column, partial(numerals.number, decimal=mark), mark == ".", column in weights
            )
    if numeric:
        xy = np.column_stack([values[column] for column in used])
        _check_not_a_total(xy, table)
        geometry = shapely.points(xy)
    if lonlat:
        _check_range(values[used[0]], values[used[1]], table)
    columns = {
        label: values[c] if c in values else _attribute(table.cells(c))
        for c, label in enumerate(labels)
        if (numeric or c not in used)
        and (grid.header is None or not is_blank(grid.header[c]) or not all(map(is_blank, table.cells(c))))
    }
    frame = gpd.GeoDataFrame(columns, geometry=geometry)
    frame.index = pd.Index(table.lines, name="line")
    return frame, lonlat


def _check_not_a_total(xy: Array, table: _Columns) -> None:
    """A spreadsheet's last row of sums would pass for a remote point."""
    labeled = any(re.match(r"(grand |sub)?total|sum|soma|gesamt", folded(cell)) for cell in table.grid.rows[-1][1])
    if len(xy) > (2 if labeled else 6) and xy[-1].all() and np.allclose(xy[:-1].sum(axis=0), xy[-1], rtol=1e-6, atol=0):
        raise InputError(
            f"{table.name}, line {table.lines[-1]} is the sum of the rows above it, not a point. Remove it."
        )


def _check_range(lon: Array, lat: Array, table: _Columns) -> None:
    bad = (np.abs(lat) > 90) | (np.abs(lon) > 360)
    # Where most are out of range, they are projected; the reader then asks for the CRS.
    if bad.any() and not (bad.mean() > 0.5 and np.abs(lat).max() > 360):
        k = int(bad.argmax())
        swapped = abs(lon[k]) <= 90 < abs(lat[k]) <= 360
        remedy = "The columns look swapped; exchange their names." if swapped else "Correct or remove the row."
        raise InputError(
            f"{table.name}, line {table.lines[k]}: longitude {lon[k]:.10g}, latitude {lat[k]:.10g} is off the globe, "
            f"where latitude ends at 90°. {remedy}"
        )
