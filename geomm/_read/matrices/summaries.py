"""Rows and columns of a wide table that sum up the others, told by their values, so in any language."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from geomm._read.matrices import headings
from geomm._read.matrices.names import name_of
from geomm._read.matrices.table import Kind, MatrixTable
from geomm._read.matrices.wide_columns import pattern_of
from geomm._read.tables.amounts import roughly
from geomm._request.units import in_words
from geomm._types import Array

# So many columns or rows at the end may be summaries; and fewer values than this may agree by chance.
_MOST_SUMMARIES, _FEWEST_VALUES = 4, 4
# A mean may be rounded to one decimal.
_ROUNDING = 0.0501
# A weighted mean differs from the plain one by less than this share.
_WEIGHTED = 0.2
_FIRST_ROWS = 40


def grid_of(table: MatrixTable, labels: list[Hashable], rows: int | None = _FIRST_ROWS) -> Array:
    """The first rows of these columns, roughly."""
    cells = pd.Series(table.cells.iloc[:rows][labels].to_numpy(dtype=object).ravel(), dtype=object)
    return roughly(cells).reshape(-1, len(labels))


def _sums_up(own: Array, others: Array) -> bool:
    """Whether each of these values is the sum, the mean, the least or the largest of its row of `others`."""
    is_known = np.isfinite(own) & np.isfinite(others).any(axis=1)
    own, others = own[is_known], others[is_known]
    # Among columns that rise together, one may well be the sum or the mean of two others.
    if len(own) < _FEWEST_VALUES or len(set(np.nanargmin(others, axis=1))) < 2 or len(set(own)) < 3:
        return False
    # Two places on one spot have the same costs.
    if (others == own[:, None]).all(axis=0).any():
        return False
    exact = (summary(others, axis=1) for summary in (np.nansum, np.nanmin, np.nanmax))
    is_mean = np.allclose(own, np.nanmean(others, axis=1), rtol=0, atol=min(_ROUNDING, np.ptp(own) / 100))
    return is_mean or any(np.allclose(own, values, rtol=1e-6, atol=0) for values in exact)


def _count_at_end(grid: Array, names: list[str]) -> int:
    """How many of the last columns sum up those before them. One of their series, as S4 after S3, does not."""
    for count in range(min(_MOST_SUMMARIES, len(names) - 2), 0, -1):
        is_named_apart = pattern_of(names[-count - 1]) not in map(pattern_of, names[-count:])
        if is_named_apart and all(_sums_up(own, grid[:, :-count]) for own in grid[:, -count:].T):
            return count
    return 0


def summary_columns(table: MatrixTable, labels: list[Hashable], row_names: set[str]) -> list[Hashable]:
    """Among these columns of costs, at either end."""
    if not table.is_file:
        return []
    grid, names = grid_of(table, labels), list(map(str, labels))
    last, first = _count_at_end(grid, names), _count_at_end(grid[:, ::-1], names[::-1])
    found = labels[-last:] if last else [label for label in labels[:first] if label not in row_names]
    return [label for label in found if not table.clues.is_place(label)]


def summary_rows(table: MatrixTable, label: Hashable, labels: list[Hashable]) -> list[int]:
    """The positions of such rows at the bottom. `label` heads the names."""
    last_names = [name_of(name) for name in table.cells[label].iloc[-_MOST_SUMMARIES - 2 :]]
    if not table.is_file or table.clues.is_place(last_names[-1]) or len(set(map(pattern_of, last_names))) == 1:
        return []
    count = _count_at_end(grid_of(table, labels[: 2 * _FEWEST_VALUES], None).T, last_names)
    return list(range(len(table.cells) - count, len(table.cells)))


def may_be_site(table: MatrixTable, label: Hashable, labels: list[Hashable]) -> bool:
    """Whether a column that is headed as a total is none, and has costs like the others'."""
    if table.clues.sites is not None or not labels or not headings.is_total(label) or table.kinds[label] is Kind.TEXT:
        return False
    own, others = grid_of(table, [label])[:, 0], grid_of(table, labels)
    is_known = np.isfinite(own) & np.isfinite(others).any(axis=1)
    own, others = own[is_known], others[is_known]
    if len(set(own)) < 3 or not (own > (least := np.nanmin(others, axis=1))).any():
        return False
    # A pivot's mean is weighted, so it may lie anywhere between the others; a sum is never less than one of them.
    is_too_small = (own < np.nanmax(others, axis=1)).any() and in_words(label) == "total"
    is_far_from_mean = not np.allclose(own, np.nanmean(others, axis=1), rtol=_WEIGHTED)
    return bool((own < least).any() or (is_too_small and is_far_from_mean and not np.allclose(own, least)))
