"""A column of money: its currency, and the stricter rule for its decimal mark."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from geomm._errors import InputError
from geomm._read.tables.amounts import own_mark, parsed
from geomm._read.tables.grid import blanks, texts
from geomm._receipt import note_more
from geomm._request import numerals
from geomm._request.money import Written, currency_in, is_abbreviated, is_same_currency, other_mark, written
from geomm._types import Array

# The error for the cell at a position, given what is wrong with it.
Fault = Callable[[int, str], InputError]


class Sums(NamedTuple):
    amounts: Array  # NaN for a blank
    currency: str | None


def _note_thousands(cells: pd.Series, name: str, decimal: str) -> None:
    note_more(name, f"in {cells.name}, the {'comma' if decimal == '.' else 'point'} marks thousands")


def sure_mark(cells: pd.Series, name: str, given: str | None, shown: Collection[str]) -> str | None:
    """For bare numbers. The marks `shown` by other columns can make 1.200 a thousand and more, but never less."""
    if (mark := own_mark(cells)) != "?":
        return mark or given or "."
    if given is not None or len(shown) != 1:
        return given
    decimal = next(iter(shown))
    if texts(cells).str.contains(decimal, regex=False).any():
        return None
    _note_thousands(cells, name, decimal)
    return decimal


def _spelled(cells: pd.Series, fault: Fault) -> dict[int, Written]:
    """By position, the cells that are text."""
    found, text = {}, texts(cells).mask(blanks(cells)).reset_index(drop=True).dropna()
    known = {cell: written(cell) for cell in text.unique()}
    for k, cell in text.items():
        if (one := known[cell]) is None:
            advice = "Write it out, as in 1200000" if is_abbreviated(cell) else "Correct it"
            raise fault(k, f"which is no number. {advice}.")
        found[k] = one
    return found


def _currency(spelled: dict[int, Written], fault: Fault) -> str | None:
    seen: list[str] = []
    for k, (_, currency) in spelled.items():
        if currency is not None and currency not in seen:
            if other := next((other for other in seen if not is_same_currency(other, currency)), None):
                raise fault(k, f"and others are in {other}. Convert them all to one currency.")
            seen.append(currency)
    return next(iter(seen), None)


def _mark(cells: pd.Series, spelled: dict[int, Written], name: str, given: str | None, fault: Fault) -> str:
    marks = {k: numerals.decimal_mark([one.figure], angles=False) for k, one in spelled.items()}
    doubtful = {k: spelled[k] for k, mark in marks.items() if mark == "?"}
    shown = next((mark for mark in marks.values() if mark in (".", ",")), None)
    if not doubtful or (given is not None and shown in (None, given)):
        return shown or given or "."
    # A price has no third decimal.
    priced = next((one for one in doubtful.values() if one.rules_out_three_decimals), None)
    decimal = shown or (priced and other_mark("." if "." in priced.figure else ","))
    for k, one in doubtful.items():
        if decimal is None or (decimal in one.figure and (one.rules_out_three_decimals or shown is None)):
            remedy = "Write all alike." if given else "Say which the file uses with --decimal . or --decimal ,"
            raise fault(k, f"which could have a decimal mark or a thousands mark. {remedy}")
    assert decimal is not None
    if shown is None:
        _note_thousands(cells, name, decimal)
    return decimal


def sums(cells: pd.Series, name: str, decimal: str | None, fault: Fault) -> Sums:
    """A column of the table of this name. `decimal` is the user's word."""
    if pd.api.types.is_bool_dtype(cells):
        raise fault(0, "which is no number. Name another column.")
    spelled = _spelled(cells, fault)
    currency = _currency(spelled, fault) or currency_in(cells.name)
    figures = cells.to_numpy(dtype=object, copy=True)
    figures[list(spelled)] = [one.figure for one in spelled.values()]
    mark = _mark(cells, spelled, name, decimal, fault)
    amounts = parsed(pd.Series(figures, dtype=object) if spelled else cells, mark)
    if (is_unread := np.isnan(amounts) & ~blanks(cells).to_numpy()).any():
        k = int(is_unread.argmax())
        is_other = k in spelled and numerals.is_figure(spelled[k].figure)
        raise fault(
            k,
            "whose decimal mark is not that of the others. Correct it."
            if is_other
            else "which is no number. Correct it.",
        )
    return Sums(amounts, currency)
