"""From what --matrix names to one matrix: files, frames, arrays and routers' replies, alone or in batches."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geomm._errors import InputError
from geomm._read import files
from geomm._read.matrices import form, headings, keys, routers, size
from geomm._read.matrices.cells import of_numbers
from geomm._read.matrices.cost_column import with_one_measure
from geomm._read.matrices.cost_matrix import CostMatrix, Side
from geomm._read.matrices.joining import joined, one_receipt
from geomm._read.matrices.long_matrix import of_long
from geomm._read.matrices.no_way import says_only_blanks
from geomm._read.matrices.table import Clues, MatrixTable
from geomm._read.matrices.tabling import table_of
from geomm._read.matrices.wide_matrix import of_wide
from geomm._read.spec import ALL_LAYERS, MATRIX_KEYS, FileSpec, composed, parse_spec
from geomm._read.tables.plain import frame_grid, grids_in, table_files
from geomm._read.text import Encoding
from geomm._types import Array

_NAME = "The matrix"
_UNDESCRIBED = FileSpec(Path())


def _of_table(table: MatrixTable) -> CostMatrix:
    if (table.spec.form or "").lower() != "wide":
        table = keys.with_ends_named_by_position(keys.with_names_parted(table))
    if not headings.are_of_long_table(list(table.labels)) and (table.spec.form or "").lower() != "long":
        table = with_one_measure(table)
    return of_long(table) if form.is_long(table) else of_wide(table)


def _check_frame(frame: pd.DataFrame) -> None:
    if frame.size > size.MOST_PAIRS and not size.looks_long(list(frame.columns), [], _UNDESCRIBED):
        columns = [column for _, column in frame.items() if pd.api.types.is_numeric_dtype(column)]
        size.check_count(sum(int((column < np.inf).sum()) for column in columns), _NAME)


def _of_frame(frame: pd.DataFrame, clues: Clues) -> CostMatrix:
    def tabled(cells: pd.DataFrame, spec: FileSpec = _UNDESCRIBED) -> MatrixTable:
        return table_of(frame_grid(cells), _NAME, spec, clues, is_file=False)

    _check_frame(frame)
    if isinstance(frame.index, pd.MultiIndex):
        return _of_table(tabled(frame.reset_index(allow_duplicates=True)))
    has_headings = any(isinstance(label, str) for label in frame.columns)
    is_numeric = all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    if frame.index.equals(pd.RangeIndex(len(frame))):
        is_bare = is_numeric and not has_headings
        return _of_table(tabled(frame, replace(_UNDESCRIBED, form="wide", demand="none") if is_bare else _UNDESCRIBED))
    # A table whose rows were filtered has whole numbers as its index, and its names in a column.
    if pd.api.types.is_integer_dtype(frame.index) and frame.index.name is None and has_headings:
        table, first = tabled(frame), frame.iloc[:, 0]
        if not pd.api.types.is_numeric_dtype(first) or headings.is_id(first.name) or form.is_long(table):
            return _of_table(table)
    indexed = frame.reset_index(allow_duplicates=True, names=frame.index.name or "")
    if not is_numeric and has_headings:
        return _of_table(tabled(indexed))
    table = tabled(indexed)
    return of_wide(replace(table, spec=replace(_UNDESCRIBED, demand=str(table.labels[0]))))


def _of_array(source: object) -> CostMatrix:
    if isinstance(source, np.ndarray):
        size.check_grid(source, _NAME)
        if source.dtype.kind == "m":
            return _of_frame(pd.DataFrame(source), Clues())
    try:
        values: Array = np.ma.filled(np.ma.array(source, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            "matrix takes a file, a DataFrame, a router's reply, or an array of numbers with a row for each demand."
        ) from error
    if values.ndim != 2:
        raise InputError(
            f"{_NAME} needs a row for each demand and a column for each site; its shape is {values.shape}."
        )
    costs = of_numbers(np.asarray(values), _NAME, _UNDESCRIBED, is_file=False)
    return CostMatrix.of_grid(_NAME, costs, *map(Side.numbered, values.shape))


def _of_file(spec: FileSpec, clues: Clues) -> list[CostMatrix]:
    name = composed(spec.path.name)
    encoding = Encoding.named(spec.encoding, clues.rules.encoding, name)
    with files.scratch_for(spec.path) as scratch:
        paths = table_files(spec, scratch)
        for path in paths:
            if path != spec.path and spec.path.suffix.lower() != ".gz":
                size.check_file(path, spec)
        may_take_all = len(paths) == 1 or spec.layer == ALL_LAYERS
        replies = [reply for path in paths if may_take_all and (reply := routers.reply_in(path, encoding))]
        pieces = [routers.of_reply(reply, spec, name, clues.measure, is_file=True) for reply in replies]
        for own_name, grid in [] if replies else grids_in(paths, spec, clues.rules, scratch):
            pieces.append(_of_table(table_of(grid, own_name, spec, clues)))
    read = tuple(path.resolve() for path in (spec.path, *files.parts_of(spec.path).values()))
    return [
        replace(piece, paths=tuple(dict.fromkeys(read)), is_literal=says_only_blanks(spec.none)) for piece in pieces
    ]


def _pieces(source: object, clues: Clues) -> list[CostMatrix]:
    if isinstance(source, FileSpec):
        return _of_file(source, clues)
    if isinstance(source, Mapping) and routers.is_reply(source):
        return [routers.of_reply(source, _UNDESCRIBED, _NAME, clues.measure, is_file=False)]
    if isinstance(source, pd.Series) and isinstance(source.index, pd.MultiIndex):
        source = source.to_frame("cost")
    return [_of_frame(source, clues) if isinstance(source, pd.DataFrame) and source.size else _of_array(source)]


def matrix_sources(source: object) -> list[object]:
    """What was given, one by one. Files are checked here, before anything is read."""
    sources = [parse_spec(one) if isinstance(one, str | os.PathLike) else one for one in files.several(source)]
    for spec in sources:
        if isinstance(spec, FileSpec):
            spec.check_keys(MATRIX_KEYS, "a matrix")
            size.check_file(spec.path, spec)
    return sources


def read_matrix(sources: list[object], clues: Clues) -> CostMatrix:
    pieces: list[CostMatrix] = []
    with one_receipt(pieces):
        for source in sources:
            pieces += _pieces(source, clues)
            size.check_count(sum(int(np.isfinite(piece.costs).sum()) for piece in pieces), _NAME)
    matrix = joined(pieces)
    if not np.isfinite(matrix.costs).any() and not (matrix.costs < 0).any():
        raise InputError(f"{matrix.name} has 0 costs: every pair is blank, or marked as having no way. Check the file.")
    if matrix.costs.min() < 0:
        row, column = matrix.pairs[matrix.costs.argmin()]
        remedy = "name that value with ::none=" if matrix.paths else "make it NaN"
        raise InputError(
            f"{matrix.name}: the cost between {matrix.demand.names[row]} and {matrix.sites.names[column]} is negative. "
            f"Correct it, or {remedy} if it means no way."
        )
    return matrix
