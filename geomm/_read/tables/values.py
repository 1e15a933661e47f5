"""A table's columns as numbers or shapes."""

import contextlib
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError
from geomm._read.tables import columns, numerals
from geomm._read.tables.columns import Cell, is_blank
from geomm._read.tables.grid import texts
from geomm._read.tables.rows import Rows
from geomm._read.tables.workbooks import Uncomputed
from geomm._types import Array

# A share of the rows that slips of the hand do not explain.
_BEYOND_TYPOS = 0.2


def decimal_marks(rows: Rows, numeric: list[int], angles: list[int], given: str | None) -> dict[int, str]:
    """Each column's own evidence decides, then the other columns', then the separator."""
    cells = rows.grid.cells.reindex(columns=numeric)
    marked = {c: cells[c][texts(cells[c]).str.contains("[.,]", na=False)] for c in numeric}
    own = {column: numerals.decimal_mark(marked[column], column in angles) for column in numeric}
    shown = {mark for mark in own.values() if mark in (".", ",")}
    marks = {}
    for column, mark in own.items():
        if given or mark != "?":
            marks[column] = given or mark or "."
        elif len(shown) == 1:
            marks[column] = next(iter(shown))
        else:
            line, value = next((line, cell) for line, cell in marked[column].items() if isinstance(cell, str))
            by_separator = {";": ",", " ": "." if "." in value else ","}
            marks[column] = by_separator.get(rows.grid.separator or "", ".")
            if marks[column] not in value:
                raise InputError(
                    f"{rows.name}, line {line}: {rows.labels[column]} {value!r} could have a decimal mark or a "
                    "thousands mark. Say which the file uses with --decimal . or --decimal ,"
                )
    return marks


def _parsed(rows: Rows, column: int, parse: Callable[[Cell], float], has_points: bool) -> Array:
    """NaN for what is no number."""
    cells, values = rows.cells[column], np.full(len(rows.cells), np.nan)
    if has_points and pd.api.types.infer_dtype(cells) != "boolean":
        with contextlib.suppress(ValueError, TypeError):
            # Python reads 1_000 as a number, and no spreadsheet does.
            if pd.api.types.is_numeric_dtype(cells) or not texts(cells).str.contains("_").any():
                values = cells.to_numpy(dtype=object).astype(float)
    todo = np.flatnonzero(~np.isfinite(values))
    values[todo] = np.nan
    for k, cell in zip(todo, cells.iloc[todo].tolist(), strict=True):
        try:
            values[k] = parse(cell)
        except numerals.SwappedAxis as error:
            raise InputError(
                f"{rows.name}, line {cells.index[k]}: {rows.labels[column]} is {cell!r}. "
                "The longitude and latitude columns look swapped; exchange their names."
            ) from error
        except ValueError:
            pass
    return values


def numbers(rows: Rows, column: int, mark: str) -> Array:
    return _parsed(rows, column, partial(numerals.number, decimal=mark), mark == ".")


def angles(rows: Rows, column: int, is_latitude: bool) -> Array:
    return _parsed(rows, column, partial(numerals.angle, is_latitude=is_latitude), True)


def reject_unread(rows: Rows, column: int, unread: Array, expected: str) -> None:
    if not unread.any():
        return
    cell, label = rows.cells[column][unread].iloc[0], rows.labels[column]
    if isinstance(cell, Uncomputed):
        remedy = "Open the workbook in a spreadsheet and save it"
        rows.reject(unread, f"{label} is the formula {cell[:40]}, whose result was never stored", remedy)
    elif is_blank(cell):
        rows.reject(unread, f"{label} is empty")
    else:
        rows.reject(unread, f"{label} is {str(cell)[:40]!r}, not {expected}")


def shapes(rows: Rows, column: int) -> tuple[Array, str | None]:
    """From WKT, GeoJSON or hexadecimal WKB; with the CRS, if the text names one."""
    text = texts(rows.cells[column].map(lambda cell: cell.hex() if isinstance(cell, bytes) else str(cell))).str.strip()
    codes = text.str.extract(r"(?i)^SRID=(\d+);")[0].dropna().unique()
    if len(codes) > 1:
        raise InputError(f"{rows.name} mixes the CRSs EPSG:{codes[0]} and EPSG:{codes[1]}. Export it in one.")
    cells = text.str.replace(r"(?i)^SRID=\d+;", "", regex=True).to_numpy(dtype=object)
    found = shapely.from_wkt(cells, on_invalid="ignore")
    crs = f"EPSG:{codes[0]}" if len(codes) else None
    if (unread := shapely.is_missing(found)).any():
        found[unread] = shapely.from_geojson(cells[unread], on_invalid="ignore")
        crs = crs if shapely.is_missing(found[unread]).all() else "EPSG:4326"
    if (unread := shapely.is_missing(found)).any():
        found[unread] = shapely.from_wkb(cells[unread], on_invalid="ignore")
        crs = next((f"EPSG:{code}" for code in shapely.get_srid(found[unread]) if code > 0), crs)
    reject_unread(rows, column, shapely.is_missing(found), "WKT")
    return found, crs


def pairs(rows: Rows, column: int) -> Array:
    """Longitude and latitude from two numbers in one cell."""
    text = rows.cells[column].astype(object).map(str).astype(object)
    label = rows.labels[column]
    numbers = text.str.extract(columns.PAIR).to_numpy(dtype=float, na_value=np.nan, copy=True)
    for k in np.flatnonzero(np.isnan(numbers[:, 0])):
        if lettered := columns.LETTERED_PAIR.match(text.iloc[k]):
            with contextlib.suppress(ValueError):
                lat, lon = numerals.angle(lettered[1], True), numerals.angle(lettered[2], False)
                numbers[k] = (lon, lat) if columns.says_longitude_first(label) else (lat, lon)
    unread = np.isnan(numbers[:, 0])
    # An address that no geocoder found has words, and no numbers in brackets.
    is_address = unread & text.str.contains(r"(?s)^(?!.*\d\.\d).*[^\W\d]{3}").to_numpy(dtype=bool)
    rows.skip(is_address, "with no position")
    numbers = numbers[~is_address]
    reject_unread(rows, column, unread[~is_address], "a pair of coordinates")
    if columns.says_longitude_first(label):
        return numbers
    if (np.abs(numbers[:, 0]) > 90).mean() > _BEYOND_TYPOS and not (np.abs(numbers[:, 1]) > 90).any():
        rows.repairs.append(f"read {label} as longitude first, since first numbers are over 90")
        return numbers
    rows.repairs.append(f"read {label} as latitude first (name the column lon_lat if it is not)")
    return numbers[:, ::-1]
