"""A column of money: its currency and its amounts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geomm._read.tables.amounts import Fault, decimal_of, parsed
from geomm._read.tables.grid import blanks, texts
from geomm._request import numerals
from geomm._request.money import Written, currency_in, is_abbreviated, is_same_currency, written
from geomm._types import Array


class Sums(NamedTuple):
    amounts: Array  # NaN for a blank
    currency: str | None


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


def sums(cells: pd.Series, name: str, decimal: str | None, fault: Fault) -> Sums:
    """A column of the table of this name. `decimal` is the user's word."""
    if pd.api.types.is_bool_dtype(cells):
        raise fault(0, "which is no number. Name another column.")
    spelled = _spelled(cells, fault)
    currency = _currency(spelled, fault) or currency_in(cells.name)
    figures = cells.to_numpy(dtype=object, copy=True)
    figures[list(spelled)] = [one.figure for one in spelled.values()]
    bare = pd.Series(figures, cells.index, dtype=object) if spelled else cells
    prices = [one.figure for one in spelled.values() if one.rules_out_three_decimals]
    hints = numerals.Hints(decimal, is_money=True, prices=prices)
    amounts = parsed(bare, decimal_of(bare, str(cells.name), name, hints, fault))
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
