"""Rows that hold the sum of other rows: of all, or of the group that they head or end."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._errors import listing
from geomm._read.layer import Layer, row_name
from geomm._read.select import attribute_names, has_pattern
from geomm._read.tables.columns import is_axis_name
from geomm._read.tables.margins import TOTAL_WORDS
from geomm._types import Array
from geomm._wording import counted

# Published totals are rounded on their own.
_ROUNDING = 2e-3
# Among smaller or rounder numbers, one is the sum of others by chance.
_LEAST_STEPS = 50
_MOST_LABELED = 5000
_LABEL = rf"(?:^|[\s(-]|sub)(?:{TOTAL_WORDS})(?:$|[\s:)])|^\s*all\s*$"


def called_totals(table: pd.DataFrame) -> Array:
    """Which rows have such a word in any column of text."""
    found = np.zeros(len(table), dtype=bool)
    for _, column in table.select_dtypes(["object", "string"]).items():
        found |= has_pattern(column, _LABEL)
    return found


def sums_among(amounts: Array, is_labeled: Array, least: float = _LEAST_STEPS) -> Array:
    """Which labeled rows equal the sum of all the others, alone or together, or that of two or more next to them."""
    before = np.cumsum(np.append(0.0, np.where(is_labeled, 0.0, amounts)))
    rows = np.cumsum(np.append(0, ~is_labeled))
    if rows[-1] < 2:
        return np.zeros(len(amounts), dtype=bool)
    is_sum = is_labeled & np.isclose(amounts, before[-1], rtol=_ROUNDING, atol=0) & (amounts > 0)
    # A filling station called Total may be near the sum of its neighbors by chance, so that must be exact.
    parts = np.flatnonzero(is_labeled & ~is_sum & (amounts >= least))[:_MOST_LABELED]
    is_sum[parts] = np.isclose(amounts[parts].sum(), before[-1], rtol=1e-9, atol=0)
    for k in parts:
        ends = np.searchsorted(before, before[k] + np.array([-1, 1]) * amounts[k] - 1e-9 * amounts[k])
        ends = np.minimum(ends, len(amounts))
        is_run = np.isclose(np.abs(before[ends] - before[k]), amounts[k], rtol=1e-9, atol=0)
        is_sum[k] |= (is_run & (np.abs(rows[ends] - rows[k]) > 1)).any()
    return is_sum


def without_totals(layer: Layer) -> Layer:
    """Those that are called a total and are one, in any column of numbers."""
    if layer.frame is None:
        return layer
    table = pd.DataFrame(layer.frame[[label for label in attribute_names(layer.frame) if not is_axis_name(label)]])
    numbers = table.select_dtypes("number")
    if numbers.empty or not (is_labeled := called_totals(table)).any():
        return layer
    is_total = np.zeros(len(table), dtype=bool)
    for amounts in numbers.to_numpy(dtype=float, na_value=0.0).T:
        # Row numbers add up by chance.
        if (amounts >= 0).all() and (np.diff(amounts) != 1).any():
            is_total |= sums_among(amounts, is_labeled)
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
    order = np.argsort(-amounts)
    # A whole, and perhaps its parts at one or two levels.
    levels = amounts.sum() / amounts[order[0]]
    if round(levels) in (2, 3, 4) and abs(levels - round(levels)) < (_ROUNDING / 10 if levels < 2.5 else 1e-9):
        return [int(order[0])]
    # The sums of a few groups, wherever they stand.
    halves = np.isclose(2 * np.cumsum(amounts[order])[: len(order) // 3], amounts.sum(), rtol=1e-12, atol=0)
    if halves.any() and amounts[order[halves.argmax()]] >= 20 * _LEAST_STEPS * step:
        return sorted(order[: halves.argmax() + 1].tolist())
    return _heads_of_groups(amounts) or sorted(len(amounts) - 1 - k for k in _heads_of_groups(amounts[::-1]))
