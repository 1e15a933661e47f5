"""A matrix of costs, whichever form it came in."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from geomm._errors import InputError
from geomm._read.matrices.names import name_of
from geomm._read.tables import numerals
from geomm._types import Array

_NO_WAY = ("", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "infinity", "-", "--")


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


def cost_numbers(cells: pd.DataFrame, decimal: str | None, name: str) -> Array:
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
