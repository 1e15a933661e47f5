"""A column of distances or times, whose cells may have their own units."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geomm._read.tables.amounts import Fault, decimal_of, parsed
from geomm._read.tables.grid import blanks
from geomm._request.measures import figures_in, measured
from geomm._request.numerals import Hints
from geomm._types import Array


class Lengths(NamedTuple):
    numbers: Array  # NaN for a blank
    units: Array  # "m", "s" or "dB", or "" for a bare number


def lengths(cells: pd.Series, name: str, decimal: str | None, fault: Fault) -> Lengths:
    """A column of the table of this name. `decimal` is the user's word."""
    units = np.full(len(cells), "", dtype="U2")
    if pd.api.types.is_numeric_dtype(cells):
        return Lengths(parsed(cells, "."), units)
    cells = cells.astype(object)
    figures = cells.map({cell: figures_in(cell)[0] for cell in cells.dropna().map(str).unique()})
    mark = decimal_of(figures, str(cells.name), name, Hints(decimal), fault)
    numbers, known = parsed(cells, mark), {}
    for k in np.flatnonzero(np.isnan(numbers) & ~blanks(cells).to_numpy()).tolist():
        if (key := str(cells.iloc[k])) not in known:
            known[key] = measured(cells.iloc[k], mark)
        if (measure := known[key]) is None:
            raise fault(k, "which is no distance or time. Write it like 5 km or 8 min.")
        if measure.is_short_clock:
            raise fault(k, "which could be hours or minutes. Write it like 8 min or 0:08:00.")
        numbers[k], units[k] = measure.size, measure.unit
    return Lengths(numbers, units)
