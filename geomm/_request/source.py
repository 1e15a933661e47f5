"""The input, and how to read it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from geomm._errors import InputError
from geomm._request.keywords import Keywords
from geomm._request.values import is_array

FilePath: TypeAlias = str | os.PathLike[str]
# The values wanted in each column. Those under the key COLUMN! are the ones to leave out.
Selection: TypeAlias = Mapping[str, tuple[object, ...]]

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    import pyproj
    import shapely
    from numpy.typing import ArrayLike

    from geomm._request.standards import StandardRules

    _One: TypeAlias = FilePath | gpd.GeoDataFrame | gpd.GeoSeries | pd.DataFrame | shapely.Geometry | ArrayLike
    FileOrFrame: TypeAlias = _One | Sequence[_One]
    CrsLike: TypeAlias = str | int | pyproj.CRS
else:
    FileOrFrame = CrsLike = object


@dataclass(frozen=True)
class TableRules:
    """For every table of a run, whatever its role."""

    decimal: str | None = None
    skip_bad_rows: bool = False
    encoding: str | None = None  # of text that is not UTF-8 and names no other
    amounts: tuple[str, ...] = ()  # the columns that options take numbers from
    money: str | None = None  # the one of them that may have a currency
    radius: str | None = None  # the one that may have units


@dataclass(frozen=True, eq=False)
class Source:
    data: FileOrFrame
    selections: tuple[Selection, ...] = ()
    layer: str | None = None
    crs: "CrsLike | None" = None
    encoding: str | None = None
    planar: bool = False
    three_d: bool = False
    weight: "str | ArrayLike | None" = None  # a column, or a number for each feature
    standards: object = None  # a radius for each feature
    tables: TableRules = field(default_factory=TableRules)


def _values(wanted: object) -> tuple[object, ...]:
    return tuple(wanted) if is_array(wanted) and isinstance(wanted, Iterable) else (wanted,)


def selection_of(wanted: Mapping[str, object]) -> Selection:
    return {column: _values(values) for column, values in wanted.items()}


def selection_in(pairs: Iterable[str], option: str) -> dict[str, list[str]]:
    select: dict[str, list[str]] = {}
    for pair in pairs:
        column, equals, value = pair.partition("=")
        if not equals or not column.strip():
            raise InputError(
                f"{option} takes COLUMN=VALUE or COLUMN!=VALUE, not {pair!r}. `geomm info` lists the columns."
            )
        select.setdefault(column, []).append(value)
    return select


def source_of(
    data: FileOrFrame, keywords: Keywords, capacity: str | None, cost: str | None, standards: "StandardRules"
) -> Source:
    """`capacity` and `cost` are the columns that those options name."""
    select, decimal = keywords["select"] or {}, keywords["decimal"]
    texts = select if isinstance(select, list | tuple) else [select]
    if all(isinstance(text, str) for text in texts):
        select = selection_in(map(str, texts), "--select")
    if not isinstance(select, Mapping):
        raise InputError(f"select takes a mapping such as {{'name': 'Pará'}}, or 'kind!=Pharmacy', not {select!r}.")
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be . or , and not {decimal!r}.")
    keywords.refuse_other_order("weight", data, "data")
    keywords.refuse_other_order("radius", data, "data")
    amounts = tuple(column for column in (capacity, cost, standards.column) if column)
    return Source(
        data,
        selections=(selection_of(select),) if select else (),
        layer=keywords["layer"],
        crs=keywords["crs"],
        encoding=keywords["encoding"],
        planar=bool(keywords["planar"]),
        three_d=bool(keywords["three_d"]),
        weight=keywords["weight"],
        standards=standards.values,
        tables=TableRules(
            decimal, bool(keywords["skip_bad_rows"]), keywords["encoding"], amounts, cost, standards.column
        ),
    )
