"""Rows that hold the sum of other rows: of all, or of the group that they head or end."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._errors import listing
from geomm._read.layer import Layer, row_name
from geomm._read.select import attribute_names
from geomm._read.tables.columns import is_axis_name
from geomm._read.tables.margins import TOTAL_WORDS
from geomm._types import Array
from geomm._wording import counted

# Published totals are rounded on their own.
_ROUNDING = 2e-3
# Among smaller or rounder numbers, one is the sum of others by chance.
_LEAST_STEPS = 200
_MOST_LABELED = 5000


def _is_labeled(table: pd.DataFrame) -> Array:
    found = np.zeros(len(table), dtype=bool)
    for _, column in table.select_dtypes(["object", "string"]).items():
        found |= column.astype(str).str.contains(rf"(?i)(?:^|[\s(-]|sub)(?:{TOTAL_WORDS})(?:$|[\s:)])", na=False)
    return found


def _sums_of_a_run(amounts: Array, is_labeled: Array) -> Array:
    """Which labeled rows equal the sum of all the other rows, or of two or more next to them."""
    before = np.cumsum(np.append(0.0, np.where(is_labeled, 0.0, amounts)))
    rows = np.cumsum(np.append(0, ~is_labeled))
    is_sum = np.zeros(len(amounts), dtype=bool)
    for k in np.flatnonzero(is_labeled & (amounts > 0))[:_MOST_LABELED]:
        # A filling station called Total may be near the sum of its neighbors by chance, so that must be exact.
        ends = np.searchsorted(before, before[k] + np.array([-1, 1]) * amounts[k] - 1e-9 * amounts[k])
        ends = np.minimum(ends, len(amounts))
        is_run = np.isclose(np.abs(before[ends] - before[k]), amounts[k], rtol=1e-9, atol=0)
        is_whole = rows[-1] > 1 and abs(before[-1] / amounts[k] - 1) < _ROUNDING
        is_sum[k] = is_whole or ((is_run & (np.abs(rows[ends] - rows[k]) > 1)).any() and amounts[k] >= _LEAST_STEPS)
    return is_sum


def without_totals(layer: Layer) -> Layer:
    """Those that are called a total and are one, in any column of numbers."""
    if layer.frame is None:
        return layer
    table = pd.DataFrame(layer.frame[[label for label in attribute_names(layer.frame) if not is_axis_name(label)]])
    numbers = table.select_dtypes("number")
    if numbers.empty or not (is_labeled := _is_labeled(table)).any():
        return layer
    is_total = np.zeros(len(table), dtype=bool)
    for amounts in numbers.to_numpy(dtype=float, na_value=0.0).T:
        # Row numbers add up by chance.
        if (amounts >= 0).all() and (np.diff(amounts) != 1).any():
            is_total |= _sums_of_a_run(amounts, is_labeled)
    if not is_total.any():
        return layer
    names = listing([row_name(table.index, k) for k in np.flatnonzero(is_total).tolist()], 8)
    repair = f"skipped {counted(int(is_total.sum()), 'row')} of totals ({names})"
    return replace(layer, frame=layer.frame[~is_total], repairs=[*layer.repairs, repair])


def _heads_of_groups(amounts: Array) -> list[int]:
    """If each row up to the end is the sum of the next ones or one of those, the former; else none."""
    before, heads, k = np.cumsum(np.append(0.0, amounts)), [], 0
    while k < len(amounts):
        end = int(np.searchsorted(before, before[k + 1] + amounts[k] * (1 - 1e-9)))
        if end > len(amounts) or before[end] > before[k + 1] + amounts[k] * (1 + 1e-9):
            return []
        heads.append(k)
        k = max(end, k + 1)
    return heads if len(heads) < len(amounts) / 2 else []


def likely_totals(amounts: Array) -> list[int]:
    """The rows that add up others, whatever they are called. All amounts are above 0."""
    step = np.gcd.reduce(amounts.astype(np.int64)) if (amounts % 1 == 0).all() else amounts.min() / _LEAST_STEPS
    if len(amounts) < 4 or amounts.max() < _LEAST_STEPS * step:
        return []
    largest = int(amounts.argmax())
    rest = np.delete(np.arange(len(amounts)), largest)
    # A whole, and perhaps its parts at one or two levels.
    levels = amounts[rest].sum() / amounts[largest]
    if round(levels) in (1, 2, 3) and abs(levels - round(levels)) < (_ROUNDING / 10 if levels < 1.5 else 1e-9):
        return [largest]
    return _heads_of_groups(amounts) or sorted(len(amounts) - 1 - k for k in _heads_of_groups(amounts[::-1]))
