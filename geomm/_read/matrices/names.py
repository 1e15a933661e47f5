"""Matching the rows of a table to the names of a matrix."""

import re
from collections.abc import Hashable, Iterable
from decimal import Decimal

import numpy as np
import pandas as pd

from geomm._errors import InputError, listing
from geomm._read.select import attribute_names, find_column, folded
from geomm._read.spec import composed
from geomm._request.numerals import tidy
from geomm._types import Array

_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?")
_PUNCTUATION = re.compile(r"[\s._,'’()/-]+")
_SAMPLE = 200
INDEX = "its index"


def name_of(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else str(int(value) if value.is_integer() else value)
    text = "" if value is None or value is pd.NA else str(value)
    return text.strip() if text.isascii() else composed(text.replace("\xa0", " ").replace("\u200b", "")).strip()


def are_numbers(names: pd.Index) -> bool:
    return all(map(_NUMBER.fullmatch, names[:_SAMPLE]))


def loosely(name: str) -> str:
    """Spreadsheets drop leading zeros, and add or drop a .0. In a heading, R and GIS write . or _ for a space."""
    name = tidy(name) if not name.isalnum() else name
    return f"{Decimal(name).normalize():f}" if _NUMBER.fullmatch(name) else _PUNCTUATION.sub(" ", folded(name))


def positions(values: Iterable[object], names: pd.Index) -> Array:
    """Where each value is among the names, or -1. Another spelling counts if it can mean one name only."""
    wanted = pd.Index([name_of(value) for value in values], dtype=object)
    found = names.get_indexer(wanted)
    if len(missing := np.flatnonzero(found < 0)):
        loose = pd.Series(np.arange(len(names)), [loosely(name) for name in names])
        loose = loose[~loose.index.duplicated(keep=False)]
        found[missing] = loose.reindex([loosely(name) for name in wanted[missing]], fill_value=-1).to_numpy()
    return found


def _candidates(table: pd.DataFrame, names: pd.Index) -> dict[Hashable, Array]:
    columns = {column: table[column] for column in attribute_names(table)}
    if table.index.name not in ("line", "feature", "place") and not isinstance(table.index, pd.RangeIndex):
        columns[INDEX] = table.index.to_series()
    # A sample rules most columns out, unless the names are so few that it could miss them.
    step = max(1, min(len(table), len(names)) // _SAMPLE)
    sampled = {key: (positions(values.iloc[::step].tolist(), names) >= 0).any() for key, values in columns.items()}
    return {key: positions(values.tolist(), names) for key, values in columns.items() if sampled[key]}


def best_count(table: pd.DataFrame, names: pd.Index) -> int:
    """How many of the names the table's best column has."""
    return max((len(np.unique(found[found >= 0])) for found in _candidates(table, names).values()), default=0)


def matched(
    table: pd.DataFrame, names: pd.Index, stated: str | None, likely: Iterable[Hashable], owner: str
) -> tuple[Hashable, Array] | None:
    """The column that holds the names, and each row's position among them; None if no column does.

    Among columns that hold as many, one with a `likely` heading is taken.
    """
    if stated is not None:
        column = find_column(table, stated, owner)
        return column, positions(table[column].tolist(), names)
    found = _candidates(table, names)
    counts = {column: len(np.unique(places[places >= 0])) for column, places in found.items()}
    best = [column for column, count in counts.items() if count == max(counts.values())]
    headings = {folded(heading) for heading in likely}
    best = [column for column in best if folded(column) in headings] or best
    if not all(np.array_equal(found[column], found[best[0]]) for column in best):
        raise InputError(
            f"In {owner}, the matrix's names could be those in any of {listing(best)}. Say which, as in ::id={best[0]}."
        )
    return (best[0], found[best[0]]) if best else None
