"""Rows in which a spreadsheet has added up the coordinates too, and which would pass for remote points."""

import re

import numpy as np
import pandas as pd

from geomm._read.select import folded
from geomm._read.tables.amounts import own_mark, parsed
from geomm._read.tables.rows import Rows
from geomm._read.totals import called_totals, sums_among
from geomm._types import Array

# Among fewer points, one may be the sum of the others by chance: if it is called a total, and if it is not.
_FEWEST_ABOVE_LABEL, _FEWEST_ABOVE = 3, 6


def _is_sum(numbers: Array) -> bool:
    return bool(numbers[-1].all() and np.allclose(numbers[:-1].sum(axis=0), numbers[-1], rtol=1e-6, atol=0))


def _numbers(cells: pd.Series) -> Array:
    return parsed(cells, "," if own_mark(cells, angles=True) == "," else ".")


def skip_totals(rows: Rows, axes: list[int]) -> None:
    """A filling station may be called Total, so the row must also have sums, or that word, for its position."""
    is_total = np.zeros(len(rows.cells), dtype=bool)
    if len(rows.cells) > _FEWEST_ABOVE_LABEL and (is_labeled := called_totals(rows.cells)).any():
        sums = [sums_among(np.abs(np.nan_to_num(_numbers(rows.cells[axis]))), is_labeled, 1e-9) for axis in axes]
        is_total = np.logical_and.reduce(sums) | called_totals(rows.cells[axes])
    rows.skip(is_total, "of totals")


def reject_total(rows: Rows, xy: Array) -> None:
    """For a row that is not surely one of totals."""
    labeled = any(re.match(r"(grand |sub)?total|sum|soma|gesamt", folded(cell)) for cell in rows.cells.iloc[-1])
    if len(xy) > (2 if labeled else _FEWEST_ABOVE) and _is_sum(xy):
        rows.reject(np.arange(len(xy)) == len(xy) - 1, "is the sum of the rows above it, not a point", "Remove it")
