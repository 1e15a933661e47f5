"""From a grid of cells to a matrix's table: a heading for every column, where the file has them or not."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._errors import InputError
from geomm._read.matrices import form, layouts
from geomm._read.matrices.names import name_of
from geomm._read.matrices.no_way import is_word_for_none
from geomm._read.matrices.table import Clues, MatrixTable
from geomm._read.select import selected_rows
from geomm._read.spec import FileSpec
from geomm._read.tables.grid import Grid, blanks
from geomm._read.tables.rows import Rows
from geomm._receipt import note_more
from geomm._request.numerals import is_figure, number_or_nan

_FIRST_ROWS = 50
_FEWEST_IDS = 4
# No detour or rounding changes a cost by this factor.
_SLACK = 1.5


def _fitted(grid: Grid, name: str, clues: Clues) -> Grid:
    """With as many headings as columns, and no column that has neither a heading nor a value."""
    header, cells = list(grid.header or ()), grid.cells
    if cells.shape[1] == len(header) + 1 and not blanks(cells[len(header)]).any() and cells[0].is_unique:
        # R leaves out the heading of the names.
        header.insert(0, None)
    while len(header) > 1 and not name_of(header[-1]):
        header.pop()
    rows = Rows(replace(grid, header=header, separator=grid.separator or ""), name, clues.rules.skip_bad_rows, [])
    rows.keep_selected((), len(header))
    note_more(name, *rows.repairs)
    kept = [k for k, heading in enumerate(header) if name_of(heading) or not blanks(rows.cells[k]).all()]
    units = None if grid.units is None else [[*grid.units, None][min(k, len(grid.units))] for k in kept]
    cells = rows.cells[kept].set_axis(range(len(kept)), axis=1)
    return Grid([header[k] for k in kept], cells, grid.separator, units)


def _labeled(grid: Grid, name: str, spec: FileSpec, clues: Clues, is_file: bool) -> MatrixTable:
    labels = Rows(replace(grid, cells=grid.cells.iloc[:0]), name, False, []).labels
    cells = grid.cells.set_axis(labels, axis=1)
    if spec.select:
        cells = cells[selected_rows(cells, [{column: (value,)} for column, value in spec.select], name)]
    units = dict[Hashable, object](zip(labels, grid.units or (), strict=False))
    return MatrixTable(name, cells, list(grid.header or ()), spec, clues, grid.separator, units, is_file)


def _under(grid: Grid, header: list[object]) -> Grid:
    """The grid, whose first row was taken for its header, under another one."""
    first = pd.DataFrame([list(grid.header or ())], pd.Index([grid.cells.index[0] - 1], name="line"), dtype=object)
    return replace(grid, header=header, cells=pd.concat([first, grid.cells.astype(object)]))


def _numbers_are_headings(grid: Grid, clues: Clues) -> bool:
    """Whether a first row of numbers names the sites."""
    header = list(grid.header or ())
    numbers = np.array([number_or_nan(cell, ".") for cell in header])
    counts_columns = len(header) > 2 and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    is_square = [name_of(cell) for cell in grid.cells[0]] == [name_of(cell) for cell in header[1:]] and len(header) > 2
    is_row_short = clues.demand is not None and len(clues.demand) == len(grid.cells) + 1
    return not is_row_short and bool(counts_columns or is_square or all(map(clues.is_site, header[1:] or header)))


def _is_bare_grid(grid: Grid, spec: FileSpec, clues: Clues) -> bool:
    """Whether all its cells are costs: the user says so, or the other tables fit, or its diagonal is zeros."""
    rows, columns = len(grid.cells) + 1, grid.cells.shape[1]
    if (spec.form or "").lower() == "wide":
        return True
    if clues.demand is not None and len(clues.demand) == rows and (clues.sites is None or len(clues.sites) == columns):
        return True
    diagonal = [(grid.header or [None])[0], *np.diagonal(grid.cells.iloc[:_FIRST_ROWS, 1:].to_numpy())]
    return rows == columns and all(number_or_nan(cell, "." if "." in str(cell) else ",") == 0 for cell in diagonal)


def _has_zero_in_corner(grid: Grid) -> bool:
    """Whether the first row and column are the same rising whole numbers, which could not be costs from one place."""
    ids = np.array([number_or_nan(cell, ".") for cell in grid.header or ()])[1 : _FIRST_ROWS + 1]
    if len(ids) < _FEWEST_IDS or len(grid.cells) != grid.cells.shape[1] - 1 or (ids % 1 != 0).any():
        return False
    head = grid.cells.iloc[: len(ids), : len(ids) + 1]
    costs = head.map(lambda cell: number_or_nan(cell, "." if "." in str(cell) else ",")).to_numpy(dtype=float)
    if not (np.diff(ids) > 0).all() or not np.array_equal(costs[:, 0], ids):
        return False
    # Two towns along a road are as far apart as their distances from its start differ, and never farther than both.
    costs, apart, round_trip = costs[:, 1:], np.abs(ids[:, None] - ids), ids[:, None] + ids
    is_impossible = (costs < apart / _SLACK) | (costs > round_trip * _SLACK)
    return bool((np.diff(ids) == 1).all() and (costs > 2 * apart).any()) or is_impossible.sum() >= len(ids)


def _without_header(grid: Grid, name: str, spec: FileSpec, clues: Clues) -> MatrixTable | None:
    """The table, if its first row is one of data."""
    header = list(grid.header or ())
    if len(header) == 3 and is_figure(header[2]) and name_of(header[0]) and (spec.form or "long").lower() == "long":
        table = _labeled(_under(grid, ["column 1", "column 2", "cost"]), name, spec, clues, True)
        is_among_rows = any(name_of(header[k]) in map(name_of, grid.cells[k]) for k in (0, 1))
        if spec.form or (is_among_rows and form.has_crossed_keys(table)):
            note_more(name, "no header")
            return replace(table, spec=replace(spec, form="long"))
    is_all_numbers = is_figure(header[0]) and all(is_figure(cell) or is_word_for_none(cell) for cell in header)
    if not is_all_numbers or spec.demand not in (None, "none"):
        return None
    if spec.demand is None and _numbers_are_headings(grid, clues) and _has_zero_in_corner(grid):
        note_more(name, "the first row and column are names (::demand=none if they are costs)")
        return _labeled(replace(grid, header=[None, *header[1:]]), name, spec, clues, True)
    if _numbers_are_headings(grid, clues) and not (_is_bare_grid(grid, replace(spec, form=None), Clues())):
        return None
    if not _is_bare_grid(grid, spec, clues):
        raise InputError(
            f"{name} has no header: its first row is all numbers. If every cell is a cost, say so with ::form=wide. "
            "Otherwise add a row that names the sites, with a word or a blank above any names of the demand."
        )
    note_more(name, "no header")
    bare = replace(spec, form="wide", demand="none")
    return _labeled(_under(grid, list(range(len(header)))), name, bare, clues, True)


def table_of(grid: Grid, name: str, spec: FileSpec, clues: Clues, is_file: bool = True) -> MatrixTable:
    if grid.cells.empty:
        raise InputError(f"{name} is empty: it has a header and no rows.")
    if not is_file:
        return _labeled(grid, name, spec, clues, is_file)
    grid = _fitted(layouts.with_one_header(layouts.with_names_at_the_edges(grid, name)), name, clues)
    is_typed = any(map(pd.api.types.is_numeric_dtype, grid.cells.dtypes))
    found = None if is_typed else _without_header(grid, name, spec, clues)
    return found or _labeled(grid, name, spec, clues, is_file)
