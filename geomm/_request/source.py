"""The input, and how to read it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from geomm._errors import InputError
from geomm._request.keywords import Keywords

FilePath: TypeAlias = str | os.PathLike[str]
# The values wanted in each column.
Selection: TypeAlias = Mapping[str, tuple[object, ...]]

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    import pyproj
    import shapely
    from numpy.typing import ArrayLike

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
    tables: TableRules = field(default_factory=TableRules)


def _values(wanted: object) -> tuple[object, ...]:
    is_list = isinstance(wanted, Iterable) and not isinstance(wanted, str | bytes) and getattr(wanted, "ndim", 1) > 0
    return tuple(wanted) if is_list and isinstance(wanted, Iterable) else (wanted,)


def source_of(data: FileOrFrame, keywords: Keywords, amounts: tuple[str, ...]) -> Source:
    select, decimal = keywords["select"] or {}, keywords["decimal"]
    if not isinstance(select, Mapping):
        raise InputError(f"select takes a mapping such as {{'name': 'Pará'}}, not {select!r}.")
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be . or , and not {decimal!r}.")
    keywords.refuse_other_order("weight", data, "data")
    return Source(
        data,
        selections=({column: _values(wanted) for column, wanted in select.items()},) if select else (),
        layer=keywords["layer"],
        crs=keywords["crs"],
        encoding=keywords["encoding"],
        planar=bool(keywords["planar"]),
        three_d=bool(keywords["three_d"]),
        weight=keywords["weight"],
        tables=TableRules(decimal, bool(keywords["skip_bad_rows"]), keywords["encoding"], amounts),
    )
