"""The one parser for a table's costs, speeds, weights and capacities."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._read.tables.grid import texts
from geomm._receipt import note_more
from geomm._request import numerals
from geomm._request.numerals import Hints
from geomm._types import Array

_PLAIN = r"\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\s*"
_MARK_NAMES = {".": "point", ",": "comma"}
# The error for the cell at a position, given what is wrong with it.
Fault = Callable[[int, str], InputError]


def own_mark(cells: pd.Series, angles: bool = False) -> str | None:
    """As `numerals.decimal_mark`, for a whole column."""
    return numerals.decimal_mark(cells[texts(cells).str.contains("[.,]", na=False)], angles)


def verdict_on(cells: pd.Series, hints: Hints) -> numerals.Verdict:
    """As `numerals.decimal_among`. Only a column in doubt is gone through cell by cell."""
    if not hints.prices and (own := own_mark(cells, hints.are_angles)) != "?":
        return numerals.Verdict(own or hints.given or ".")
    return numerals.decimal_among(texts(cells).dropna().unique().tolist(), hints)


def decimal_of(cells: pd.Series, what: str, name: str, hints: Hints, fault: Fault | None = None) -> str:
    """The decimal mark of a column of the table of this name. It says what it infers, or asks."""
    decimal, figure, is_weak = verdict_on(cells, hints)
    if figure is None:
        note_more(name, *(["decimal commas"] if decimal == "," != hints.given else []))
        return decimal or "."
    k, used = texts(cells).fillna("").tolist().index(figure), "." if "." in figure else ","
    row = cells.index.name if cells.index.name in ("line", "feature") else "row"
    cell = f"{name}, {row} {cells.index[k]}: {what} {figure.strip()!r}"
    doubt = "could have a decimal mark or a thousands mark."
    if decimal is None:
        remedy = "Write all alike." if hints.given else "Say which the file uses with --decimal . or --decimal ,"
        raise InputError(f"{cell} {doubt} {remedy}") if fault is None else fault(k, f"which {doubt} {remedy}")
    if is_weak:
        warn(f"{cell} {doubt} It is read as a decimal; --decimal {',' if used == '.' else '.'} reads it as thousands.")
    else:
        note_more(name, f"in {what}, the {_MARK_NAMES[used]} marks {'decimals' if used == decimal else 'thousands'}")
    return decimal


def parsed(cells: pd.Series, decimal: str) -> Array:
    """NaN for what is blank or no finite number."""
    if pd.api.types.is_numeric_dtype(cells):
        numbers = cells.to_numpy(dtype=float, na_value=np.nan)
        return np.where(np.isfinite(numbers), numbers, np.nan)
    try:
        codes, values = pd.factorize(cells)
    except TypeError:
        # Some cells are lists.
        codes, values = pd.factorize(cells.map(str, na_action="ignore"))
    numbers = np.full(len(values) + 1, np.nan)
    text = texts(pd.Series(values))
    if decimal == ",":
        text = text.mask(text.str.contains(".", regex=False, na=False)).str.replace(",", ".")
    is_plain = text.str.fullmatch(_PLAIN, na=False).to_numpy(dtype=bool)
    numbers[:-1][is_plain] = text[is_plain].str.strip().astype(float)
    for k, value in zip(np.flatnonzero(~is_plain), values[~is_plain].tolist(), strict=True):
        numbers[k] = numerals.number_or_nan(value, decimal)
    numbers[np.isinf(numbers)] = np.nan
    return numbers[codes]


def roughly(cells: pd.Series) -> Array:
    """For telling what a column is: no mark is one of thousands, and nothing is said or asked."""
    return parsed(cells, "," if own_mark(cells, angles=True) == "," else ".")


def amounts(cells: pd.Series, name: str, decimal: str | None, separator: str | None = None) -> Array:
    """A column of the table of this name as numbers; NaN for what is none. `decimal` is the user's word."""
    return parsed(cells, decimal_of(cells, str(cells.name), name, Hints(decimal, separator=separator)))
