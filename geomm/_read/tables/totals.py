"""A spreadsheet's last row of sums, which would pass for a remote point."""

import re

import numpy as np

from geomm._read.select import folded
from geomm._read.tables.amounts import roughly
from geomm._read.tables.margins import says_total
from geomm._read.tables.rows import Rows
from geomm._types import Array

# Among fewer points, one may be the sum of the others by chance: if it is called a total, and if it is not.
_FEWEST_ABOVE_LABEL, _FEWEST_ABOVE = 3, 6


def _is_sum(numbers: Array) -> bool:
    return bool(numbers[-1].all() and np.allclose(numbers[:-1].sum(axis=0), numbers[-1], rtol=1e-6, atol=0))


def skip_total(rows: Rows, axes: list[int]) -> None:
    """A filling station may be called Total, so the row must also have sums, or that word, for its position."""
    last = rows.cells.iloc[-1]
    if len(rows.cells) <= _FEWEST_ABOVE_LABEL or not any(map(says_total, last)):
        return
    if any(map(says_total, last[axes])) or all(_is_sum(roughly(rows.cells[axis])) for axis in axes):
        rows.skip(np.arange(len(rows.cells)) == len(rows.cells) - 1, "of totals")


def reject_total(rows: Rows, xy: Array) -> None:
    """For a row that is not surely one of totals."""
    labeled = any(re.match(r"(grand |sub)?total|sum|soma|gesamt", folded(cell)) for cell in rows.cells.iloc[-1])
    if len(xy) > (2 if labeled else _FEWEST_ABOVE) and _is_sum(xy):
        rows.reject(np.arange(len(xy)) == len(xy) - 1, "is the sum of the rows above it, not a point", "Remove it")
