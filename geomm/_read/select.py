"""Finding columns and features by name."""

import re
import unicodedata
from collections.abc import Hashable, Iterable

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow.compute

from geomm._errors import InputError, listing, suggest, warn
from geomm._receipt import note_more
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


def as_text(column: pd.Series) -> pd.Series:
    """Also for cells of bytes or lists."""
    return (column.map(str, na_action="ignore") if column.dtype == object else column).astype("string")


def has_pattern(column: pd.Series, pattern: str) -> Array:
    """In any case. pandas would hand most patterns to Python's own engine, which is 15 times as slow."""
    cells = pyarrow.array(as_text(column).fillna(""), pyarrow.large_string())
    return np.asarray(pyarrow.compute.match_substring_regex(cells, pattern, ignore_case=True))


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


def _as_typed(value: object) -> str:
    """Without case and spare spaces, but with its accents."""
    return " ".join(unicodedata.normalize("NFKC", str(value)).casefold().split())


def _number(value: object) -> object:
    """NaN equals nothing."""
    return pd.to_numeric(str(value).strip(), errors="coerce")


def _truth(value: object) -> object:
    """A column of yes and no turns into one of numbers where it has blanks."""
    return _TRUTHS.get(folded(value), np.nan)


def _matching(column: pd.Series, wanted: object, name: str) -> Array:
    """Case and spaces never count. Accents and a number's form do only where they tell values apart."""
    if not _as_typed(wanted):
        return _is_blank(column)
    values, ways = column.dropna().unique(), []
    for key in (_as_typed, folded, _number, _truth):
        if (own := key(wanted)) == own and (alike := [value for value in values if key(value) == own]):
            ways.append(alike)
    found = ways[0] if ways else []
    if len(found) > 1:
        note_more(name, f"{column.name} is also written {listing((repr(str(v)) for v in found if v != wanted), 4)}")
    if others := dict.fromkeys(repr(str(value)) for alike in ways[1:] for value in alike if value not in found):
        warn(
            f"{name}: {column.name} has {listing(others, 4)} beside {str(found[0])!r}, and they count as different. "
            "If they are the same, give each of them."
        )
    return column.isin(found).to_numpy()


def _is_blank(column: pd.Series) -> Array:
    return as_text(column).fillna("").str.strip().eq("").to_numpy(dtype=bool)


def _warn_of_blanks_below(column: pd.Series, matches: Array, name: str) -> None:
    """Merged cells that were saved as text leave each value once, at the top of its rows."""
    is_blank = _is_blank(column)
    if (matches[:-1] & is_blank[1:]).any() and not (is_blank[0] or matches[is_blank].any()):
        labels = column[~is_blank]
        if labels.is_unique and is_blank.sum() > 1 and is_blank.mean() >= 0.25:
            warn(
                f"{name}: {column.name} is blank in {is_blank.sum():,} rows, which are taken to have no value. "
                "If a value also holds for the rows below it, as in a merged cell, fill it down."
            )


def column_selected_by(frame: pd.DataFrame, key: str, name: str) -> tuple[Hashable, bool]:
    """And whether its values are to be left out: COLUMN!=VALUE comes as the key COLUMN!."""
    is_negated = str(key).endswith("!") and not has_column(frame, key)
    return find_column(frame, str(key)[:-1] if is_negated else key, name), is_negated


def selected_rows(frame: pd.DataFrame, selections: Iterable[Selection], name: str) -> Array:
    """Which rows have any of the values given for a column and none of those negated, in all of the columns."""
    by_column: dict[tuple[Hashable, bool], Array] = {}
    for key, wanted in (pair for selection in selections for pair in selection.items()):
        column, is_negated = column_selected_by(frame, key, name)
        values = frame[column].map(lambda v: str(v) if isinstance(v, list | dict | np.ndarray) else v)
        matches = by_column.setdefault((column, is_negated), np.zeros(len(frame), dtype=bool))
        for value in wanted:
            if not (found := _matching(values, value, name)).any():
                raise NothingThere(
                    f"No feature of {name} has {column} = {value!r}. "
                    f"{suggest(value, values.dropna().unique(), 'Its values')}"
                )
            matches |= found
        _warn_of_blanks_below(values, matches, name)
    keep = np.ones(len(frame), dtype=bool)
    for (_, is_negated), matches in by_column.items():
        keep &= matches != is_negated
    if not keep.any():
        columns = listing(dict.fromkeys(column for column, _ in by_column))
        raise InputError(f"No feature of {name} matches all of {columns} at once. Drop one of the selections.")
    return keep


def own_names(table: pd.DataFrame) -> list[str | None]:
    """What each row is called: the first value that it has in a column of names."""
    columns = [column for column in table.columns if _NAME.search(folded(column))]
    rows = table[sorted(columns, key=lambda column: len(str(column)))].to_numpy(dtype=object)
    return [next((name.strip() for name in row if isinstance(name, str) and name.strip()), None) for row in rows]
