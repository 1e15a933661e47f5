"""A matrix with a row for each demand and a column for each site."""

import re

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._read.matrices.cost_matrix import CostMatrix, cost_numbers
from geomm._read.matrices.names import name_of
from geomm._read.tables import numerals
from geomm._read.tables.grid import Grid
from geomm._types import Array


def distinct_names(values: list[object], heading: object, name: str, what: str) -> pd.Index:
    names = pd.Index([name_of(value) for value in values], dtype=object, name=name_of(heading) or None)
    if (names == "").any():
        raise InputError(f"{name}: {what} {int(np.argmax(names == '')) + 1} has no name. Name it, or remove it.")
    if names.has_duplicates:
        raise InputError(
            f"{name} has more than one {what} named {names[names.duplicated()][0]!r}. Give each its own name."
        )
    return names


def of_grid(costs: Array, demand: pd.Index | None, sites: pd.Index | None, name: str) -> CostMatrix:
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


def _ends_in_total(names: pd.Index, name: str) -> bool:
    """As a pivot table does."""
    is_total = len(names) > 1 and re.fullmatch(r"(grand )?totals?:?|sum|all", names[-1], re.IGNORECASE) is not None
    if is_total:
        warn(f"{name}: {names[-1]!r} is taken for a total, and left out.")
    return is_total


def of_wide(grid: Grid, decimal: str | None, name: str) -> CostMatrix:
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
        return of_grid(cost_numbers(cells, decimal, name), None, distinct_names(header, None, name, "column"), name)
    demand = distinct_names(cells[0].tolist(), header[0], name, "row")
    sites = distinct_names(header[1:], None, name, "column")
    rows, columns = (len(names) - _ends_in_total(names, name) for names in (demand, sites))
    return of_grid(
        cost_numbers(cells.iloc[:rows, 1 : columns + 1], decimal, name), demand[:rows], sites[:columns], name
    )
