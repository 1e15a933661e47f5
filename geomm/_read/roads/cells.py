"""The names and the cells of a road layer's columns, in one spelling."""

import re
from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from geomm._read.roads.reading import Reading
from geomm._read.select import NothingThere, find_column, folded

# A shapefile cuts names to so many letters.
_LONGEST_NAME = 10
_SAMPLE = 2000
_BLANKS = ("", "nan", "null", "<null>", "<na>")
# As Python and JSON write a list, and as GDAL does: (2:primary,secondary).
_LIST = re.compile(r"\[(.*)\]|\(\d+:(.*)\)", re.DOTALL)


@lru_cache(maxsize=1024)
def key_of(name: object) -> str:
    """Only the letters and digits of a name, so that MAX_SPEED is maxspeed."""
    return re.sub(r"[\W_]", "", folded(name))


def words_of(name: object) -> list[str]:
    return re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))))


def is_cut_from(column: object, name: str) -> bool:
    return len(str(column)) == _LONGEST_NAME < len(name) and key_of(column) == key_of(name[:_LONGEST_NAME])


def column_called(table: pd.DataFrame, *names: str) -> Hashable | None:
    """The column with the earliest of these names, in any case, and also if a shapefile has cut it."""
    for name in names:
        for is_match in (lambda c, n: c == n, lambda c, n: key_of(c) == key_of(n), is_cut_from):
            if found := [column for column in table.columns if is_match(column, name)]:
                return found[0]
    return None


def column_for(option: str, wanted: str | None, table: pd.DataFrame, reading: Reading) -> Hashable | None:
    """The column that an option names, if it is given and this source has it."""
    if wanted is None:
        return None
    try:
        column = find_column(table, wanted, reading.name)
    except NothingThere:
        if (column := column_called(table, wanted)) is None and reading.is_alone:
            raise
    if column is None:
        reading.warn(f"it has no column {wanted}, so {option} {wanted} does not apply to it.")
    else:
        reading.options_used.add(option)
    return column


def text_of(value: object) -> str | None:
    """In lower case, with a whole number as such, and the items of a list joined by semicolons."""
    text = folded(int(value) if isinstance(value, float) and value.is_integer() else value)
    if listed := _LIST.fullmatch(text):
        items = {item.strip("'\" ") for item in re.split(r",|' '", listed[1] or listed[2] or "")}
        text = ";".join(sorted(items.difference(_BLANKS)))
    return None if text in _BLANKS else text


def mapped(column: pd.Series, convert: Callable[[Any], str | None], blank: str | None = None) -> pd.Series:
    """Each distinct value is converted once, and stored once."""
    try:
        codes, values = pd.factorize(column)
    except TypeError:
        # Some cells are lists.
        codes, values = pd.factorize(column.map(str, na_action="ignore"))
    merged, names = pd.factorize(np.array([*map(convert, values.tolist()), blank], dtype=object))
    return pd.Series(pd.Categorical.from_codes(merged[codes], pd.Index(names, dtype=object)))


def texts(column: pd.Series) -> pd.Series:
    return mapped(column, text_of)


def values_of(column: pd.Series) -> set[str]:
    """The distinct texts of a column."""
    return set(texts(column).cat.categories)


def sample_of(column: pd.Series) -> pd.Series:
    return column.iloc[:: len(column) // _SAMPLE + 1]


def as_spelled(column: pd.Series, wanted: Iterable[str]) -> list[str]:
    """These texts as the file has them, for a message."""
    spellings = {text_of(value): value for value in mapped(column, str).cat.categories}
    return [spellings.get(text, text) for text in wanted]
