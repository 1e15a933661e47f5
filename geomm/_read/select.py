"""Finding columns and features by name."""

import re
import unicodedata
from collections.abc import Hashable, Iterable

import geopandas as gpd
import numpy as np
import pandas as pd

from geomm._errors import InputError, listing, suggest
from geomm._request.source import Selection
from geomm._types import Array

_NAME = re.compile(r"(^|[ _])(name|nome|nombre|nom|naam|label|title|site)($|[ _])|name$")


class NothingThere(InputError):
    """A table or file has none of what is looked for. Among several, it is passed over; a faulty one is not."""


_TRUTHS = {"true": True, "yes": True, "1": True, "1.0": True, "false": False, "no": False, "0": False, "0.0": False}


def folded(value: object) -> str:
    """Without case, accents and outer spaces."""
    letters = unicodedata.normalize("NFKD", str(value).casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())


def attribute_names(frame: pd.DataFrame) -> list[Hashable]:
    geometry = frame.active_geometry_name if isinstance(frame, gpd.GeoDataFrame) else None
    return [name for name in frame.columns if name != geometry]


def has_column(frame: pd.DataFrame | None, wanted: object) -> bool:
    return frame is not None and any(folded(name) == folded(wanted) for name in attribute_names(frame))


def find_column(frame: pd.DataFrame, wanted: object, name: str) -> Hashable:
    columns = attribute_names(frame)
    matches = [c for c in columns if c == wanted] or [c for c in columns if folded(c) == folded(wanted)]
    if len(matches) > 1:
        raise InputError(f"In {name}, {wanted!r} could be any of the columns {listing(matches)}. Spell it exactly.")
    if not matches:
        raise NothingThere(f"{name} has no column {wanted!r}. {suggest(wanted, columns, 'Its columns')}")
    return matches[0]


def _matching(column: pd.Series, wanted: object) -> Array:
    values = column.dropna().unique()
    found = [value for value in values if str(value) == str(wanted)]
    found = found or [value for value in values if folded(value) == folded(wanted)]
    if not found and not np.isnan(code := float(pd.to_numeric(str(wanted).strip(), errors="coerce"))):
        found = [value for value in values if pd.to_numeric(str(value).strip(), errors="coerce") == code]
    # A column of yes and no turns into one of numbers where it has blanks.
    if not found and (truth := _TRUTHS.get(folded(wanted))) is not None:
        found = [value for value in values if _TRUTHS.get(folded(value)) == truth]
    return column.isin(found).to_numpy()


def selected_rows(frame: pd.DataFrame, selections: Iterable[Selection], name: str) -> Array:
    """Which rows have any of the values given for a column, in all of the columns."""
    by_column: dict[Hashable, Array] = {}
    for key, wanted in (pair for selection in selections for pair in selection.items()):
        column = find_column(frame, key, name)
        values = frame[column].map(lambda v: str(v) if isinstance(v, list | dict | np.ndarray) else v)
        matches = by_column.setdefault(column, np.zeros(len(frame), dtype=bool))
        for value in wanted:
            if not (found := _matching(values, value)).any():
                raise NothingThere(
                    f"No feature of {name} has {column} = {value!r}. "
                    f"{suggest(value, values.dropna().unique(), 'Its values')}"
                )
            matches |= found
    keep = np.logical_and.reduce([np.ones(len(frame), dtype=bool), *by_column.values()])
    if not keep.any():
        raise InputError(
            f"No feature of {name} matches all of {listing(by_column)} at once. Drop one of the selections."
        )
    return keep


def own_names(table: pd.DataFrame) -> list[str | None]:
    """What each row is called: the first value that it has in a column of names."""
    columns = [column for column in table.columns if _NAME.search(folded(column))]
    rows = table[sorted(columns, key=lambda column: len(str(column)))].to_numpy(dtype=object)
    return [next((name.strip() for name in row if isinstance(name, str) and name.strip()), None) for row in rows]
