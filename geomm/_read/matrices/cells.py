"""A table's cells as costs, in the plan's unit."""

import re
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._read.matrices import headings, no_way
from geomm._read.matrices.cost_matrix import Costs
from geomm._read.matrices.names import name_of
from geomm._read.matrices.table import MatrixTable
from geomm._read.spec import FileSpec
from geomm._read.tables.amounts import decimal_of, own_mark, parsed
from geomm._read.tables.sums import sums
from geomm._receipt import note_more
from geomm._request.measures import Measure, figures_in, measured
from geomm._request.money import is_price
from geomm._request.numerals import Hints
from geomm._request.units import in_words, unit_named
from geomm._request.values import cost_unit
from geomm._types import Array

_MEASURES = {"s": "times", "m": "lengths"}
# Few trips take this many hours, and few matrices have none of this many minutes.
_LONGEST_HOURS = 6
_FIRST_VALUES = 100


def of_numbers(values: Array, name: str, spec: FileSpec, is_file: bool) -> Costs:
    """Bare numbers, in the unit that the user gave. The array is changed."""
    unit, size = (None, 1.0) if spec.unit is None else cost_unit(spec.unit, name)
    doubts = no_way.bar_marks(values, name, spec.none, is_file)
    values *= size
    return Costs(values, unit, tuple(replace(doubt, cost=doubt.cost * size) for doubt in doubts))


def _short_clocks_are_hours(table: MatrixTable, label: object, longest: float) -> bool:
    """Whether 4:30 is hours and minutes. `longest` is the largest number before the colon."""
    words, unit = in_words(label).split(), unit_named(table.spec.unit or "")
    if "mm" in words or unit in ("h", "s"):
        are_hours = "ss" not in words if "mm" in words else unit == "h"
        note_more(table.name, "times are h:mm" if are_hours else "times are m:ss")
        return are_hours
    are_hours = longest < _LONGEST_HOURS
    parts = "hours and minutes" if are_hours else "minutes and seconds"
    warn(
        f"{table.name}: times such as 4:30 are taken for {parts}. "
        "::unit=h says that they end in minutes, and ::unit=s that they end in seconds."
    )
    return are_hours


def _sizes(found: list[Measure], table: MatrixTable, label: object) -> tuple[Array, str]:
    units = {measure.unit for measure in found}
    if table.spec.unit is not None:
        units.add(cost_unit(table.spec.unit, table.name)[0])
    if len(units) > 1:
        raise InputError(f"{table.name}: its cells and any ::unit= mix times and lengths. Keep to one of the two.")
    sizes = np.array([measure.size for measure in found])
    is_short = np.array([measure.is_short_clock for measure in found])
    # Beside 1:04:30, the time 4:30 is minutes and seconds.
    if is_short.all() and _short_clocks_are_hours(table, label, sizes.max() / 60):
        sizes *= 60
    note_more(table.name, f"{_MEASURES[found[0].unit]} in the cells' own unit")
    return sizes, found[0].unit


def _decimal_mark(values: pd.Series, table: MatrixTable, label: object) -> str:
    given, what = table.clues.rules.decimal, "the cost" if label is None else str(label)
    if own_mark(values) is None and any(map(measured, values.iloc[:_FIRST_VALUES])):
        values = values.map(figures_in).explode()
    others = [] if label is None else [table.sample[other].iloc[:1000] for other in table.labels if other != label]
    shown = {mark for other in others if (mark := own_mark(other)) in (".", ",")}
    return decimal_of(values, what, table.name, Hints(given, shown, table.separator))


def _distinct(cells: pd.DataFrame) -> tuple[Array, pd.Series]:
    """Each cell's position among the distinct values, and those by the line where each first stands."""
    flat = cells.iloc[:, 0] if cells.shape[1] == 1 else pd.Series(cells.to_numpy(dtype=object).ravel(), dtype=object)
    try:
        codes, values = pd.factorize(flat, use_na_sentinel=False)
    except TypeError:
        # Some cells are lists.
        codes, values = pd.factorize(flat.map(str))
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    lines = pd.Index(cells.index[first // cells.shape[1]], name="line")
    return codes.reshape(cells.shape), pd.Series(np.asarray(values, dtype=object), lines, dtype=object)


def _not_a_cost(table: MatrixTable, line: Hashable, cell: object) -> InputError:
    text = str(cell)[:40]
    remedy = f"give ::none={text} if it means no way" if table.is_file else "make it NaN if there is no way"
    return InputError(f"{table.name}, line {line}: the cost {text!r} is not a number. Correct it, or {remedy}.")


def _of_money(codes: Array, values: pd.Series, table: MatrixTable, label: object) -> Costs:
    def fault(k: int, cause: str) -> InputError:
        return InputError(f"{table.name}, line {values.index[k]} has the cost {str(values.iloc[k])[:40]!r}, {cause}")

    if table.spec.unit is not None:
        raise InputError(f"{table.name} holds sums of money, and ::unit= is for times and lengths. Drop it.")
    words = values.map(name_of).str.lower()
    is_barred = words.isin([*no_way.BARRED, (table.spec.none or "inf").lower()])
    cells = values.mask(is_barred | words.isin(no_way.BLANKS)).rename(label or "the cost")
    amounts, currency = sums(cells, table.name, table.clues.rules.decimal, fault)
    note_more(table.name, f"in {currency}, for each person or unit of weight")
    costs = of_numbers(np.where(is_barred, np.inf, amounts)[codes], table.name, table.spec, table.is_file)
    return replace(costs, currency=currency)


def _of_text(cells: pd.DataFrame, table: MatrixTable, label: object) -> Costs:
    codes, values = _distinct(cells)
    if any(is_price(cell) and not measured(cell) for cell in values.iloc[:_FIRST_VALUES]):
        return _of_money(codes, values, table, label)
    decimal = _decimal_mark(values, table, label)
    numbers, found = parsed(values, decimal), dict[int, Measure]()
    barred = (*no_way.BARRED, (table.spec.none or "inf").lower())
    unread = np.flatnonzero(np.isnan(numbers))
    for k, cell in zip(unread.tolist(), values.iloc[unread].tolist(), strict=True):
        if (word := name_of(cell).lower()) in barred:
            numbers[k] = np.inf
        elif word in no_way.BLANKS:
            continue
        elif (measure := measured(cell, decimal)) is not None:
            found[k] = measure
        else:
            raise _not_a_cost(table, values.index[k], cell)
    costs = of_numbers(numbers[codes], table.name, table.spec, table.is_file)
    if not found:
        _say_unit(table, label)
        return costs
    if "s" in {costs.unit, *(measure.unit for measure in found.values())}:
        # Among times, 27m is minutes.
        short = [k for k in found if re.fullmatch(r"[\d.,\s]+m\s*", str(values.iloc[k]))]
        found |= {k: found[k]._replace(unit="s", size=60 * found[k].size) for k in short}
    if costs.unit is None and (np.isfinite(costs.values) & (costs.values != 0)).any():
        raise InputError(f"{table.name} has costs with a unit and costs with none. Give the latter's with ::unit=.")
    sizes = np.full(len(values), np.nan)
    sizes[list(found)], unit = _sizes(list(found.values()), table, label)
    return replace(costs, values=np.where(np.isnan(sizes)[codes], costs.values, sizes[codes]), unit=unit)


def _say_unit(table: MatrixTable, label: object) -> None:
    """A heading gives no unit, since it may be stale; but it can contradict the one that was given."""
    hints = [label, table.units.get(label)] if label is not None else list(table.units.values())[-1:]
    hinted = next(filter(None, map(headings.unit_in, reversed(hints))), None)
    if (unit := table.spec.unit) is None:
        if table.is_file:
            note_more(table.name, f"no unit (::unit={hinted or 'UNIT'} would give one)")
        return
    measure = headings.measure_of(hinted or label)
    if hinted not in (None, unit_named(unit)) or measure not in (None, cost_unit(unit, table.name)[0]):
        said = hinted or _MEASURES[str(measure)]
        warn(f"{table.name}: the costs are read in {unit}, as ::unit= says, but their heading suggests {said}.")
    else:
        note_more(table.name, f"in {unit}")


def read_costs(cells: pd.DataFrame, table: MatrixTable, label: Hashable = None) -> Costs:
    """`label` is the heading of a long table's one column of costs."""
    if all(map(pd.api.types.is_numeric_dtype, cells.dtypes)):
        _say_unit(table, label)
        return of_numbers(
            cells.to_numpy(dtype=float, na_value=np.nan, copy=True), table.name, table.spec, table.is_file
        )
    return _of_text(cells, table, label)
