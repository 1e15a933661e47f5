"""OpenStreetMap's tags in a layer's columns: one to a column, or packed into one, as in GDAL's other_tags."""

import re
from collections.abc import Hashable

import numpy as np
import pandas as pd

from geomm._read.roads.cells import column_called, is_cut_from, mapped, sample_of, text_of
from geomm._read.roads.profiles import KEYS

_PACKED = ("other_tags", "all_tags", "tags")
# "key"=>"value" in hstore, "key": "value" in JSON and Python, and ('key', 'value') in a Parquet map.
_PAIR = re.compile(r"""(["'])([\w:]+)\1\s*(?:=>|:|,)\s*(["'])((?:\\.|(?!\3).)*)\3""")
_OTHER_NAMES = {"bridge": ("is_bridge",), "tunnel": ("is_tunnel",), "layer": ("z_level", "zlev")}
# The columns of HERE and of BD TOPO, which say yes wherever nothing forbids it.
_BANS = {"motorcar": ("ar_auto", "acces_vl", "acces_vehicule_leger"), "foot": ("ar_pedest",)}
_BANNED = ("n", "no", "0", "false", "physiquement impossible", "restreint aux ayants droit")


def _unpacked(packed: pd.Series) -> dict[str, pd.Series]:
    cells = mapped(packed, str)
    wanted, found = frozenset(KEYS), dict[str, dict[int, str]]()
    for k, text in enumerate(cells.cat.categories):
        for _, key, _, value in _PAIR.findall(text):
            if key in wanted:
                found.setdefault(key, {})[k] = value
    codes = cells.cat.codes.to_numpy()
    return {key: pd.Series(values, dtype=object).reindex(codes).reset_index(drop=True) for key, values in found.items()}


def packed_column(table: pd.DataFrame) -> Hashable | None:
    column = column_called(table, *_PACKED)
    holds_tags = column is not None and any(_PAIR.search(str(cell)) for cell in sample_of(table[column].dropna()))
    return column if holds_tags else None


def with_tags_unpacked(table: pd.DataFrame, packed: Hashable) -> pd.DataFrame:
    """A tag's own column comes first, where it has a value."""
    table = table.copy(deep=False)
    for key, values in _unpacked(table[packed]).items():
        if (own := column_called(table, key)) is None or is_cut_from(own, key):
            table[key] = values
        else:
            table[own] = np.where(mapped(table[own], text_of).isna(), values, table[own].astype(object))
    return table


def tag_columns(table: pd.DataFrame) -> dict[str, Hashable]:
    """The column of each tag. A name that was cut stands for the shortest key that starts with it."""
    found: dict[str, Hashable] = {}
    for key in sorted(KEYS, key=len):
        column = column_called(table, key, *_OTHER_NAMES.get(key, ()))
        if column is not None and column not in found.values() and table[column].notna().any():
            found[key] = column
    return found


def bans_of(table: pd.DataFrame) -> dict[str, tuple[Hashable, pd.Series]]:
    """By access key, a column that forbids it, and that column as a tag."""
    columns = {key: column for key, names in _BANS.items() if (column := column_called(table, *names)) is not None}
    return {
        key: (column, mapped(table[column], lambda cell: "no" if text_of(cell) in _BANNED else None))
        for key, column in columns.items()
    }
