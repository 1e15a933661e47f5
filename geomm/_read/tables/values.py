"""A table's columns as numbers or shapes."""

import contextlib
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import shapely

from geomm._errors import InputError
from geomm._read.tables import columns
from geomm._read.tables.amounts import decimal_of, own_mark, verdict_on
from geomm._read.tables.columns import Cell, is_blank
from geomm._read.tables.grid import blanks, texts
from geomm._read.tables.rows import Rows
from geomm._read.tables.workbooks import Uncomputed
from geomm._request import numerals
from geomm._request.source import TableRules
from geomm._types import Array

# A share of the rows that slips of the hand do not explain.
_BEYOND_TYPOS = 0.2


def decimal_marks(rows: Rows, numeric: list[int], angles: list[int], given: str | None) -> dict[int, str]:
    # Rows that are not selected are evidence too.
    cells, separator = rows.grid.cells.reindex(columns=list(dict.fromkeys(numeric))), rows.grid.separator
    shown = {mark for column in numeric if (mark := own_mark(cells[column], column in angles)) in (".", ",")}
    hints = {column: numerals.Hints(given, shown, separator, are_angles=column in angles) for column in numeric}
    return {column: decimal_of(cells[column], rows.labels[column], rows.name, hints[column]) for column in numeric}


def money_columns(rows: Rows, rules: TableRules) -> list[int]:
    return rows.columns_named([rules.money] if rules.money else [])


def amount_columns(rows: Rows, rules: TableRules, taken: list[int]) -> list[int]:
    """Those that options name, but for that of money and those `taken`."""
    return [c for c in rows.columns_named(rules.amounts) if c not in taken + money_columns(rows, rules)]


def _shown_marks(rows: Rows, marks: dict[int, str]) -> set[str]:
    return {mark for column, mark in marks.items() if own_mark(rows.cells[column]) == mark}


def readable(rows: Rows, marks: dict[int, str], chosen: list[int]) -> dict[int, Array]:
    """Those of these columns that hold only numbers and blanks. Whatever uses another one names its fault."""
    found = {column: numbers(rows, column, marks[column]) for column in chosen}
    return {
        column: values.astype(np.int64) if (values % 1 == 0).all() and np.abs(values).max() < 2**53 else values
        for column, values in found.items()
        if blanks(rows.cells[column])[np.isnan(values)].all()
    }


def with_amounts(rows: Rows, marks: dict[int, str], chosen: list[int], rules: TableRules) -> dict[int, Array]:
    """As `readable`, and the column of money. That stays text where its mark is in doubt, for its user to ask."""
    found = readable(rows, marks, chosen)
    for column in money_columns(rows, rules):
        cells = rows.grid.cells.reindex(columns=[column])[column].rename(rows.labels[column])
        hints = numerals.Hints(rules.decimal, _shown_marks(rows, marks), is_money=True)
        if verdict_on(cells, hints).decimal is None:
            found[column] = rows.cells[column].map(str, na_action="ignore").to_numpy(dtype=object)
        else:
            found |= readable(rows, {column: decimal_of(cells, rows.labels[column], rows.name, hints)}, [column])
    return found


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
