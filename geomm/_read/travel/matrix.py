"""A matrix of costs from any router: wide, with a row for each demand, or long, with a row for each pair."""

import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing, warn
from geomm._read.select import find_column, folded, selected_rows
from geomm._read.spec import MATRIX_KEYS, FileSpec, parse_spec
from geomm._read.tables import numerals
from geomm._read.tables.grid import Grid
from geomm._read.tables.plain import frame_grid, read_grid
from geomm._read.tables.rows import Rows
from geomm._read.travel.names import name_of
from geomm._request.source import TableRules
from geomm._request.values import cost_unit
from geomm._types import Array

MOST_PAIRS = 50_000_000
_NO_WAY = ("", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "infinity", "-", "--")
_COST = re.compile(r"cost|dist|time|durat|length|second|minute|\bmins?\b|hour|met(er|re)|\bkm\b|mile|imped|\btotal")
_SITE = re.compile(r"site|facilit|candidate|cent(er|re)|store|depot|supply|hospital|station|clinic")
_DEMAND = re.compile(r"demand|client|customer|zone|tract|origin|\bfrom|source|input|start|^[io]$")
_DESTINATION = re.compile(r"dest|\bto|target|\bend|^[jd]$")


@dataclass(frozen=True, eq=False)
class CostMatrix:
    """The pairs that can be traveled, as positions among the names."""

    name: str
    demand: pd.Index  # named for its heading, if it has one
    sites: pd.Index
    pairs: Array
    costs: Array
    unit: str | None = None
    has_names: bool = True  # if not, they are the positions
    may_turn: bool = False  # whether the demand and the sites could be the other way round
    others: pd.DataFrame = field(default_factory=pd.DataFrame)  # a long table's other columns, a row for each line
    lines: Array | None = None  # the pair on each of those lines
    paths: tuple[Path, ...] = ()

    def turned(self) -> "CostMatrix":
        lines = None if self.lines is None else self.lines[:, ::-1]
        return replace(self, demand=self.sites, sites=self.demand, pairs=self.pairs[:, ::-1], lines=lines)


def _words(label: object) -> str:
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", str(label)))


def _numbers(cells: pd.DataFrame, decimal: str | None, name: str) -> Array:
    """NaN for a pair that cannot be traveled."""
    if all(map(pd.api.types.is_numeric_dtype, cells.dtypes)):
        return cells.to_numpy(dtype=float, na_value=np.nan)
    codes, values = pd.factorize(cells.to_numpy(dtype=object).ravel())
    mark = decimal or numerals.decimal_mark(values, angles=False) or "."
    if mark == "?":
        mark = "." if not any("," in str(value) for value in values) else ""
    if not mark:
        raise InputError(
            f"In {name}, a comma could mark decimals or thousands. Say which with --decimal , or --decimal ."
        )
    numbers = np.full(len(values) + 1, np.nan)
    if mark == ".":
        numbers[:-1] = pd.to_numeric(values, errors="coerce")
    for k in np.flatnonzero(np.isnan(numbers[:-1])):
        try:
            numbers[k] = np.nan if name_of(values[k]).lower() in _NO_WAY else numerals.number(values[k], mark)
        except ValueError as error:
            line = cells.index[int(np.argmax(codes == k)) // cells.shape[1]]
            raise InputError(
                f"{name}, line {line}: the cost {str(values[k])[:40]!r} is not a number. "
                "Correct it, or leave it blank if that pair cannot be traveled."
            ) from error
    return numbers[codes].reshape(cells.shape)


def _names(values: list[object], heading: object, name: str, what: str) -> pd.Index:
    names = pd.Index([name_of(value) for value in values], dtype=object, name=name_of(heading) or None)
    if (names == "").any():
        raise InputError(f"{name}: {what} {int(np.argmax(names == '')) + 1} has no name. Name it, or remove it.")
    if names.has_duplicates:
        raise InputError(
            f"{name} has more than one {what} named {names[names.duplicated()][0]!r}. Give each its own name."
        )
    return names


def _of_grid(costs: Array, demand: pd.Index | None, sites: pd.Index | None, name: str) -> CostMatrix:
    rows, columns = (pd.Index(np.arange(count).astype(str), dtype=object) for count in costs.shape)
    is_open = ~np.isnan(costs) & (costs != np.inf)
    pairs = np.column_stack([places.astype(np.int32) for places in np.nonzero(is_open)])
    demand, has_names = rows if demand is None else demand, demand is not None
    return CostMatrix(
        name, demand, columns if sites is None else sites, pairs, costs[is_open], None, has_names, has_names
    )


def _pattern(label: object) -> str:
    text = name_of(label)
    return "letter" if len(text) == 1 and text.isalpha() else re.sub(r"\d+", "0", text)


def _wide(grid: Grid, decimal: str | None, name: str) -> CostMatrix:
    header, cells = list(grid.header or ()), grid.cells
    if cells.shape[1] == len(header) + 1 and cells[len(header)].map(name_of).ne("").any():
        # R leaves out the heading of the names.
        header.insert(0, None)
    while header and not name_of(header[-1]):
        header.pop()
    if cells.iloc[:, len(header) :].map(name_of).ne("").any(axis=None):
        raise InputError(f"{name} has rows with more values than its header has names. Give each column a name.")
    cells = cells.reindex(columns=range(len(header)))
    if all(map(numerals.is_number, header)):
        raise InputError(
            f"{name} has no header: its first row is all numbers. Add a row that names the sites and a first column "
            "that names the demand, with a word or a blank in the corner."
        )
    is_like_others = len(header) < 2 or _pattern(header[0]) == _pattern(header[1]) == _pattern(header[-1])
    if is_like_others and all(map(numerals.is_number, cells[0].iloc[:50])):
        warn(f"{name} has no column of names, so its rows are numbered from 0.")
        return _of_grid(_numbers(cells, decimal, name), None, _names(header, None, name, "column"), name)
    demand, sites = _names(cells[0].tolist(), header[0], name, "row"), _names(header[1:], None, name, "column")
    return _of_grid(_numbers(cells.iloc[:, 1:], decimal, name), demand, sites, name)


def _factorized(column: pd.Series) -> tuple[Array, pd.Index]:
    codes, values = pd.factorize(column, use_na_sentinel=False)
    merged, names = pd.factorize(np.array([name_of(value) for value in values.tolist()], dtype=object))
    return merged[codes], pd.Index(names, dtype=object, name=column.name)


def _cost_column(table: pd.DataFrame, spec: FileSpec, name: str) -> object:
    if spec.cost is not None:
        return find_column(table, spec.cost, name)
    likely = [column for column in table.columns if _COST.search(_words(column)) and "district" not in _words(column)]
    if len(likely) == 1 or (not likely and table.shape[1] == 3):
        return (likely or table.columns)[-1]
    raise InputError(
        f"In {name}, the cost could be any of {listing(likely or table.columns)}. "
        f"Say which, as in {name}::cost={(likely or table.columns)[-1]}."
    )


def _ends(table: pd.DataFrame, spec: FileSpec, name: str) -> tuple[object, object, bool]:
    """The columns of the demand and of the sites, and whether that is a guess."""
    demand, site = (None if key is None else find_column(table, key, name) for key in (spec.demand, spec.site))
    codes = {column: pd.factorize(table[column], use_na_sentinel=False)[0] for column in table.columns}
    pairs = [
        (first, second)
        for k, first in enumerate(codes)
        for second in list(codes)[k + 1 :]
        if {demand, site} <= {first, second, None}
    ]
    if not pairs:
        raise InputError(f"{name} needs a column for the demand, one for the site and one for the cost.")

    def rank(pair: tuple[object, object]) -> tuple[int, bool, int]:
        """The pair of columns that tells most lines apart, and is no row number."""
        first, second = (codes[column] for column in pair)
        is_counter = max(first.max(), second.max()) + 1 == len(table)
        worded = sum(any(words.search(_words(c)) for words in (_SITE, _DEMAND, _DESTINATION)) for c in pair)
        is_text = sum(not numerals.is_number(table[c].iloc[0]) for c in pair)
        return (
            (0 if is_counter and len(pairs) > 1 else len(np.unique(first * len(table) + second))),
            not is_counter,
            min(worded + is_text, 2),
        )

    first, second = max(pairs, key=rank)
    says = {
        column: (_SITE.search(_words(column)) is not None) - bool(re.search("demand|client|customer", _words(column)))
        for column in (first, second)
    }
    if demand is not None or site is not None:
        return (first, second, False) if demand == first or site == second else (second, first, False)
    if says[first] != says[second]:
        return (first, second, False) if says[first] < says[second] else (second, first, False)
    more = codes[second].max() - codes[first].max()
    return (
        (second, first, True)
        if more > 0 or (more == 0 and _DESTINATION.search(_words(first)))
        else (first, second, True)
    )


def _long(table: pd.DataFrame, spec: FileSpec, decimal: str | None, name: str) -> CostMatrix:
    cost = _cost_column(table, spec, name)
    *ends, is_guess = _ends(table.drop(columns=cost), spec, name)
    (rows, demand), (columns, sites) = (_factorized(table[column]) for column in ends)
    for names, codes in ((demand, rows), (sites, columns)):
        if "" in names:
            line = table.index[int(np.argmax(codes == names.get_loc("")))]
            raise InputError(f"{name}, line {line}: {names.name} is blank. Correct or remove the row.")
    lines, costs = np.column_stack([rows, columns]).astype(np.int32), _numbers(table[[cost]], decimal, name)[:, 0]
    is_open = ~np.isnan(costs) & (costs != np.inf)
    keys = pd.DataFrame({"pair": rows * len(sites) + columns, "cost": costs})[is_open].drop_duplicates()
    if (is_repeat := keys["pair"].duplicated()).any():
        k = keys.index[is_repeat][0]
        raise InputError(
            f"{name}, line {table.index[k]}: {demand[rows[k]]} and {sites[columns[k]]} have a second, different cost. "
            f"Keep one row for each pair, or choose some with {name}::select=COLUMN=VALUE."
        )
    others = table.drop(columns=[cost, *ends])
    return CostMatrix(name, demand, sites, lines[keys.index], costs[keys.index], None, True, is_guess, others, lines)


def _is_long(table: pd.DataFrame, spec: FileSpec) -> bool:
    if spec.cost or spec.demand or spec.site:
        return True
    if not 3 <= table.shape[1] <= 20:
        return False
    labels = [_words(column) for column in table.columns]
    has_ends = sum(any(words.search(label) for words in (_SITE, _DEMAND, _DESTINATION)) for label in labels) > 0
    costs = sum(bool(_COST.search(label)) for label in labels[1:]) + bool(_COST.search(labels[0]) and has_ends)
    return 0 < costs < len(labels) - 1 or (table.shape[1] == 3 and table.iloc[:, 0].nunique() < 0.8 * len(table))


def _of_table(grid: Grid, spec: FileSpec, decimal: str | None, name: str) -> CostMatrix:
    if grid.cells.empty:
        raise InputError(f"{name} is empty: it has a header and no rows.")
    rows = Rows(grid, name, False, [])
    table = rows.cells.iloc[:, : len(rows.labels)].set_axis(rows.labels, axis=1)
    if spec.select:
        is_kept = selected_rows(table, [{column: (value,)} for column, value in spec.select], name)
        table, rows.cells, grid = table[is_kept], rows.cells[is_kept], replace(grid, cells=grid.cells[is_kept])
    if not _is_long(table, spec):
        return _wide(grid, decimal, name)
    rows.keep_selected((), len(rows.labels))
    return _long(table, spec, decimal, name)


def _of_frame(frame: pd.DataFrame, decimal: str | None, name: str) -> CostMatrix:
    grid, spec = frame_grid(frame), FileSpec(Path())
    if isinstance(frame.index, pd.MultiIndex):
        return _long(frame.reset_index(), spec, decimal, name)
    has_index = not frame.index.equals(pd.RangeIndex(len(frame)))
    is_numeric = all(map(pd.api.types.is_numeric_dtype, frame.dtypes))
    if (
        _is_long(frame, spec)
        and any(isinstance(label, str) for label in frame.columns)
        and not (has_index and is_numeric and frame.iloc[:, 0].is_unique)
    ):
        return _long(frame, spec, decimal, name)
    if not has_index and (not is_numeric or re.search(r"(^| )(id|name|demand)$", _words(frame.columns[0]))):
        return _wide(grid, decimal, name)
    demand = _names(frame.index.tolist(), frame.index.name, name, "row") if has_index else None
    sites = _names(frame.columns.tolist(), frame.columns.name, name, "column")
    return _of_grid(_numbers(grid.cells, decimal, name), demand, sites, name)


def _of_array(source: object, name: str) -> CostMatrix:
    try:
        costs = np.ma.filled(np.ma.asarray(source, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(
            "matrix takes a file, a DataFrame, or an array of numbers with a row for each demand."
        ) from error
    if costs.ndim != 2:
        raise InputError(f"{name} needs a row for each demand and a column for each site; its shape is {costs.shape}.")
    return _of_grid(costs, None, None, name)


def _of_file(spec: FileSpec, decimal: str | None) -> CostMatrix:
    spec.check_keys(MATRIX_KEYS, "a matrix")
    name, repairs = spec.path.name, list[str]()
    unit, size = (None, 1.0) if spec.unit is None else cost_unit(spec.unit, name)
    matrix = _of_table(read_grid(spec, repairs), spec, decimal, name)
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
    if (worst := matrix.costs.argmin()) is not None and matrix.costs[worst] < 0:
        row, column = matrix.pairs[worst]
        raise InputError(
            f"{matrix.name}: the cost between {matrix.demand[row]} and {matrix.sites[column]} is negative. "
            "Leave it blank if that pair cannot be traveled."
        )
    return matrix
