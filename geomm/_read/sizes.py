"""The table of sizes: a file, a DataFrame or a list of dicts."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing, warn
from geomm._read.matrices.names import name_of
from geomm._read.select import folded
from geomm._read.spec import parse_spec
from geomm._read.tables.amounts import amounts
from geomm._read.tables.columns import words_of
from geomm._read.tables.grid import Grid, blanks, texts, without_blank_rows
from geomm._read.tables.plain import frame_grid, read_grid
from geomm._read.tables.powers import gain_in_heading
from geomm._read.tables.sums import sums
from geomm._receipt import note, receipt
from geomm._request.radio import power_in_dbm
from geomm._request.sizes import SizeTable
from geomm._request.source import TableRules
from geomm._request.units import unit_named

# The words of each column's heading, beside which it may have a unit or a currency.
_HEADINGS = {
    "size": "size|size name|name|type",
    "cost": "cost|price",
    "capacity": "capacity",
    "radius": "radius|range",
    "mast": "mast height|mast|height",
    "power": "power|eirp|erp",
}
_NUMBER_AND_UNIT = r"^\s*([-+−]?[\d.,' \xa0]*\d)\s*([^\W\d_]+[2²]?)?\s*$"
_POWER_UNITS = ("dbm", "dbw", "w", "mw", "kw", "db")
_MOST_SIZES = 50


def _found(grid: Grid, name: str) -> dict[str, tuple[int, str]]:
    """Of each known column: its place, and the rest of its heading."""
    header, found = grid.header or (), dict[str, tuple[int, str]]()
    for column, pattern in _HEADINGS.items():
        matches = [re.fullmatch(rf"({pattern})(?: (?:in )?(\S{{1,10}}))?", words_of(cell)) for cell in header]
        rests = {k: match[2] for k, match in enumerate(matches) if match}
        places = [k for k, match in enumerate(matches) if match and match[1] == column] or list(rests)
        if len(places) > 1:
            raise InputError(f"{name} has {listing(header[k] for k in places)} for the {column}. Keep one of them.")
        for k in places:
            found[column] = k, rests[k] or (str(grid.units[k] or "") if grid.units else "")
    if "size" not in found or len(found) == 1:
        raise InputError(
            f"{name} needs a column size, with each one's name, and any of cost, capacity, radius, mast and power. "
            f"It has {listing(header) or 'no header'}. Rename them."
        )
    if unused := [cell for k, cell in enumerate(header) if k not in dict(found.values()) and name_of(cell)]:
        warn(f"{name}: {listing(unused)} is not used. If it is a cost, capacity, radius, mast or power, name it so.")
    return found


def _unit_in(heading: str, rest: str, name: str) -> str:
    if rest and not (unit_named(rest) or rest.lower() in _POWER_UNITS):
        raise InputError(f"{name}: {rest!r} in the heading {heading!r} is no unit. Write the unit in the cells.")
    return rest


def _values(cells: pd.Series, unit: str, name: str, grid: Grid, decimal: str | None) -> tuple[float | str, ...]:
    """With the column's decimal mark settled. A cell's own unit comes before the heading's."""
    parts = texts(cells).str.extract(_NUMBER_AND_UNIT)
    figures = cells.astype(object).mask(parts[1].notna(), parts[0])
    numbers = amounts(
        figures.where(parts[0].notna() | cells.map(pd.api.types.is_number)), name, decimal, grid.separator
    )
    units = [own if isinstance(own, str) else unit for own in parts[1]]
    return tuple(
        str(cell) if np.isnan(number) else f"{number:.15g}{own}" if own else float(number)
        for cell, number, own in zip(cells, numbers, units, strict=True)
    )


def _as_eirp(powers: tuple[float | str, ...], heading: str, name: str, is_file: bool) -> tuple[float | str, ...]:
    if is_file and any(isinstance(power, float) for power in powers):
        warn(f"{name}: {heading} names no unit, and is taken to be in dBm. Write it like 43 dBm or 20 W.")
    if not (gain := gain_in_heading(heading, name)):
        return powers
    return tuple(power_in_dbm(power, f"{name}: {heading}") + gain for power in powers)


def _table(given: object, grid: Grid, name: str, decimal: str | None, is_file: bool) -> SizeTable:
    found, rows = _found(grid, name), without_blank_rows(grid.cells)
    assert grid.header is not None
    cells = {column: rows[k].rename(str(grid.header[k]).strip()) for column, (k, _) in found.items()}
    sizes = tuple(map(name_of, cells["size"]))
    if not 0 < len(sizes) <= _MOST_SIZES:
        raise InputError(f"{name} has {len(sizes):,} rows. It takes one for each size, from 1 to {_MOST_SIZES}.")
    if not all(sizes) or len(set(map(folded, sizes))) < len(sizes):
        raise InputError(f"{name}: each size needs a name of its own, and these are {listing(map(repr, sizes))}.")
    columns, currency = dict[str, tuple[float | str, ...]](), None
    for column, own in list(cells.items())[1:]:

        def fault(k: int, cause: str, own: pd.Series = own) -> InputError:
            return InputError(f"{name}: {sizes[k]!r} has the {own.name} {str(own.iloc[k])!r}, {cause}")

        if (is_blank := blanks(own).to_numpy()).any():
            raise InputError(f"{name}: {sizes[is_blank.argmax()]!r} has no {column}. Give it one, or drop the column.")
        if column == "cost":
            paid = sums(own, name, decimal, fault)
            if not (is_sum := (paid.amounts >= 0) & np.isfinite(paid.amounts)).all():
                raise fault(int(is_sum.argmin()), "and it must be 0 or more. Correct it.")
            if found[column][1] and paid.currency is None:
                warn(f"{name}: {own.name} is taken as it stands. Give --budget and --cost in the same unit.")
            columns[column], currency = tuple(paid.amounts.tolist()), paid.currency
        else:
            unit = "" if column == "capacity" else _unit_in(str(own.name), found[column][1], name)
            columns[column] = _values(own, unit, name, grid, decimal)
    # In a file, a bare radius has to say its unit. As text, the study can tell it from a number that Python gave.
    if is_file and "radius" in columns:
        columns["radius"] = tuple(f"{one:.15g}" if isinstance(one, float) else one for one in columns["radius"])
    note(name, f"sizes {listing(sizes)}, each with its {listing(columns)}")
    if "power" in columns:
        columns["power"] = _as_eirp(columns["power"], str(cells["power"].name), name, is_file)
    return SizeTable(given, name, sizes, columns, currency)


def read_sizes(given: Any, rules: TableRules) -> SizeTable:
    with receipt() as read_as:
        if isinstance(given, str | os.PathLike):
            spec = parse_spec(given)
            spec.check_keys(("layer", "encoding"), "a table of sizes")
            table = _table(given, read_grid(spec, rules), spec.path.name, rules.decimal, is_file=True)
            return replace(table, paths=(spec.path.absolute(),), read_as=tuple(read_as))
        if isinstance(given, list | tuple) and all(isinstance(one, Mapping) for one in given):
            given = pd.DataFrame(list(given))
        if not isinstance(given, pd.DataFrame):
            raise InputError(f"sizes takes a file, a DataFrame or a list of dicts, not {type(given).__name__}.")
        frame = given if given.index.name is None and "size" in given else given.reset_index(allow_duplicates=True)
        frame = frame.rename(columns={"index": "size"}) if frame.dtypes.iloc[0].kind == "O" else frame
        table = _table(given, frame_grid(frame.drop(columns="index", errors="ignore")), "sizes", rules.decimal, False)
        return replace(table, read_as=tuple(read_as))


def with_sizes_read(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options of a public function, as the request takes them."""
    if options.get("sizes") is None:
        return dict(options)
    rules = TableRules(options.get("decimal"), encoding=options.get("encoding"))
    return {**options, "sizes": read_sizes(options["sizes"], rules)}
