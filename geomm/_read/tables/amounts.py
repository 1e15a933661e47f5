"""The one parser for a table's costs, speeds, weights and capacities, and the one rule for their decimal mark."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._read.tables.grid import texts
from geomm._receipt import note_more
from geomm._request import numerals
from geomm._types import Array

_PLAIN = r"\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\s*"
_MARK_NAMES = {".": "point", ",": "comma"}


def own_mark(cells: pd.Series, angles: bool = False) -> str | None:
    """As `numerals.decimal_mark`, for a whole column."""
    return numerals.decimal_mark(cells[texts(cells).str.contains("[.,]", na=False)], angles)


def _doubtful_mark(cells: pd.Series, what: str, name: str, separator: str | None, shown: Collection[str]) -> str:
    """For numbers such as 1.200, in which the mark could be either."""
    text = texts(cells).str.strip()
    marked = text[text.str.contains(r"\d[.,]\d", na=False)]
    value = str(marked.iloc[0])
    used = "." if "." in value else ","
    by_separator = {";": ",", " ": used}.get(separator or "", ".")
    decimal = next(iter(shown)) if len(shown) == 1 else by_separator
    if decimal != used and len(shown) == 1:
        note_more(name, f"in {what}, the {_MARK_NAMES[used]} marks thousands")
        return decimal
    # Whatever writes 900 with no decimals does not write 1.2 as 1.200.
    has_whole = text.str.fullmatch(r"[1-9]\d{0,2}", na=False).any()
    row = marked.index.name if marked.index.name in ("line", "feature") else "row"
    doubt = f"{name}, {row} {marked.index[0]}: {what} {value!r} could have a decimal mark or a thousands mark."
    if decimal != used or (has_whole and marked.str.endswith("0").any()):
        raise InputError(f"{doubt} Say which the file uses with --decimal . or --decimal ,")
    if has_whole:
        warn(f"{doubt} It is read as a decimal; --decimal {',' if used == '.' else '.'} reads it as thousands.")
    else:
        note_more(name, f"in {what}, the {_MARK_NAMES[used]} marks decimals")
    return decimal


def decimal_of(
    cells: pd.Series,
    what: str,
    name: str,
    given: str | None,
    separator: str | None = None,
    shown: Collection[str] = (),
    angles: bool = False,
) -> str:
    """The cells' own evidence decides, then --decimal, the marks `shown` by other columns, and the separator."""
    mark = own_mark(cells, angles)
    if mark == "?":
        return given or _doubtful_mark(cells, what, name, separator, shown)
    if mark == ",":
        note_more(name, "decimal commas")
    return mark or given or "."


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


def amounts(cells: pd.Series, name: str, decimal: str | None, separator: str | None = None) -> Array:
    """A column of the table of this name as numbers; NaN for what is none. `decimal` is the user's word."""
    return parsed(cells, decimal_of(cells, str(cells.name), name, decimal, separator))
