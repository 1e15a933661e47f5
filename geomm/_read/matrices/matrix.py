"""A matrix of costs from any router: wide, with a row for each demand, or long, with a row for each pair."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._read.matrices.cost_matrix import CostMatrix, cost_numbers
from geomm._read.matrices.long_matrix import in_words, is_long, of_long
from geomm._read.matrices.wide_matrix import distinct_names, of_grid, of_wide
from geomm._read.select import selected_rows
from geomm._read.spec import MATRIX_KEYS, FileSpec, parse_spec
from geomm._read.tables.grid import Grid
from geomm._read.tables.plain import frame_grid, read_grid
from geomm._read.tables.rows import Rows
from geomm._request.source import TableRules
from geomm._request.values import cost_unit
from geomm._types import Array

MOST_PAIRS = 50_000_000


def _of_table(grid: Grid, spec: FileSpec, decimal: str | None, name: str) -> CostMatrix:
    if grid.cells.empty:
        raise InputError(f"{name} is empty: it has a header and no rows.")
    rows = Rows(grid, name, False, [])
    table = rows.cells.iloc[:, : len(rows.labels)].set_axis(rows.labels, axis=1)
    if spec.select:
        is_kept = selected_rows(table, [{column: (value,)} for column, value in spec.select], name)
        table, rows.cells, grid = table[is_kept], rows.cells[is_kept], replace(grid, cells=grid.cells[is_kept])
    if not is_long(table, spec):
        return of_wide(grid, decimal, name)
    rows.keep_selected((), len(rows.labels))
    return of_long(table, spec, decimal, name)


def _of_frame(frame: pd.DataFrame, decimal: str | None, name: str) -> CostMatrix:
    grid, spec = frame_grid(frame), FileSpec(Path())
    if isinstance(frame.index, pd.MultiIndex):
        return of_long(frame.reset_index(), spec, decimal, name)
    has_index = not frame.index.equals(pd.RangeIndex(len(frame)))
    is_numeric = all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    has_headings = any(isinstance(label, str) for label in frame.columns)
    # A long table whose rows were filtered has whole numbers as its index, and in its first column.
    first = frame.iloc[:, 0]
    could_be_long = pd.api.types.is_integer_dtype(frame.index) and is_numeric and (first % 1 == 0).all()
    is_plainly_wide = has_index and is_numeric and (first.is_unique or not could_be_long)
    if has_headings and not is_plainly_wide and is_long(frame, spec):
        return of_long(frame, spec, decimal, name)
    if not has_index and (not is_numeric or re.search(r"(^| )(id|name|demand)$", in_words(frame.columns[0]))):
        return of_wide(grid, decimal, name)
    demand = distinct_names(frame.index.tolist(), frame.index.name, name, "row") if has_index else None
    sites = distinct_names(frame.columns.tolist(), frame.columns.name, name, "column")
    return of_grid(cost_numbers(grid.cells, decimal, name), demand, sites, name)


def _of_array(source: object, name: str) -> CostMatrix:
    try:
        costs: Array = np.ma.filled(np.ma.asarray(source, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            "matrix takes a file, a DataFrame, or an array of numbers with a row for each demand."
        ) from error
    if costs.ndim != 2:
        raise InputError(f"{name} needs a row for each demand and a column for each site; its shape is {costs.shape}.")
    return of_grid(costs, None, None, name)


def _of_file(spec: FileSpec, decimal: str | None) -> CostMatrix:
    spec.check_keys(MATRIX_KEYS, "a matrix")
    name, repairs = spec.path.name, list[str]()
    unit, size = (None, 1.0) if spec.unit is None else cost_unit(spec.unit, name)
    matrix = _of_table(read_grid(spec, TableRules(decimal)), spec, decimal, name)
    if repairs:
        warn(f"{name}: {'; '.join(repairs)}.")
    return replace(matrix, costs=matrix.costs * size, unit=unit, paths=(spec.path.resolve(),))


def read_matrix(source: object, rules: TableRules) -> CostMatrix:
    if isinstance(source, str | os.PathLike):
        matrix = _of_file(parse_spec(source), rules.decimal)
    elif isinstance(source, pd.DataFrame) and source.size:
        matrix = _of_frame(source, rules.decimal, "The matrix")
    else:
        matrix = _of_array(source, "The matrix")
    if not 0 < len(matrix.costs) <= MOST_PAIRS:
        raise InputError(
            f"{matrix.name} has {len(matrix.costs):,} costs, and geomm takes from 1 to {MOST_PAIRS:,}. "
            "A long table may leave out the pairs that are too far apart to matter."
        )
    if matrix.costs.min() < 0:
        row, column = matrix.pairs[matrix.costs.argmin()]
        raise InputError(
            f"{matrix.name}: the cost between {matrix.demand[row]} and {matrix.sites[column]} is negative. "
            "Leave it blank if that pair cannot be traveled."
        )
    return matrix
