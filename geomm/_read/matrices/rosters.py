"""The places of a run with a matrix: tables whose rows are matched to its names, with or without coordinates."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._errors import InputError, listing, warn
from geomm._geo.crs import Reprojection
from geomm._read.crs_rules import settle_main_crs
from geomm._read.layer import Layer, Origin, Wanted, row_name
from geomm._read.matrices.cost_matrix import CostMatrix
from geomm._read.matrices.names import best_count, matched, name_of, positions
from geomm._read.reader import ReadOptions, read_layer
from geomm._read.select import NothingThere, attribute_names, find_column
from geomm._read.spec import NAMED_KEYS, parse_spec
from geomm._read.tables import values
from geomm._read.tables.columns import is_axis_name, matching
from geomm._read.tables.plain import frame_grid, read_grid
from geomm._read.tables.points import TableOptions
from geomm._read.tables.rows import Rows
from geomm._request.source import FileOrFrame, Source
from geomm._types import Array
from geomm._wording import counted

# The column that holds each row's position among the matrix's names.
POSITION = "position in the matrix"
_PLAN_COLUMNS = {"id", "radius", "n_points", "area", "existing", "far_x", "far_y", "people", "mean_dist", "load"}


@dataclass(frozen=True, eq=False)
class Roster:
    """Its features are points, or have no geometry."""

    layer: Layer
    id_column: str | None = None

    @property
    def frame(self) -> gpd.GeoDataFrame:
        assert self.layer.frame is not None
        return self.layer.frame

    @property
    def has_coordinates(self) -> bool:
        return not self.frame.geometry.isna().all()


def bare_layer(table: pd.DataFrame, name: str, paths: tuple[Path, ...] = ()) -> Layer:
    frame = gpd.GeoDataFrame(table, geometry=gpd.GeoSeries([None] * len(table), index=table.index))
    return Layer(name, Origin.STATED, None, frame, paths=paths)


def _without_coordinates(data: FileOrFrame, role: str, source: Source) -> Layer:
    name = role
    paths = tuple[Path, ...]()
    selections = source.selections
    repairs = list[str]()
    if isinstance(data, pd.DataFrame):
        grid = frame_grid(data)
    else:
        spec = parse_spec(str(data))
        spec = replace(spec, layer=spec.layer or source.layer, encoding=spec.encoding or source.encoding)
        grid = read_grid(spec, source.tables)
        name = spec.path.name
        paths = (spec.path.resolve(),)
        selections += tuple({column: (value,)} for column, value in spec.select)
    rows = Rows(grid, name, source.tables.skip_bad_rows, repairs)
    rows.keep_selected(selections, len(rows.labels))
    weights = matching(rows.labels, source.weight) if isinstance(source.weight, str) else []
    marks = values.decimal_marks(rows, weights, [], source.tables.decimal)
    table = rows.attributes({column: values.numbers(rows, column, marks[column]) for column in weights})
    if isinstance(data, pd.DataFrame):
        table.index = data.index[table.index - 1]
    return replace(bare_layer(table, name, paths), repairs=repairs)


def read_roster(data: FileOrFrame, role: str, source: Source) -> Roster:
    """`source` describes this very file."""
    spec = parse_spec(data) if isinstance(data, str | os.PathLike) else None
    table = TableOptions(
        source.tables, weight=source.weight if isinstance(source.weight, str) else None, selections=source.selections
    )
    try:
        layer = read_layer(
            data, role, ReadOptions(Wanted.EITHER, source.layer, source.encoding, table, keys=NAMED_KEYS)
        )
    except NothingThere as error:
        if not (spec is not None or type(data) is pd.DataFrame) or (spec is not None and spec.x is not None):
            raise
        try:
            layer = _without_coordinates(data, role, source)
        except InputError as other:
            raise (error if "not a text table" in str(other) else other) from None
    frame = gpd.GeoDataFrame(geometry=layer.shapes) if layer.frame is None else layer.frame
    if layer.is_table:
        frame = frame.drop(columns=[name for name in attribute_names(frame) if is_axis_name(name)])
    points = shapely.point_on_surface(shapely.force_2d(frame.geometry.to_numpy()))
    layer = replace(layer, frame=frame.set_geometry(np.where(shapely.is_empty(points), None, points)), xy=None)
    roster = Roster(layer, None if spec is None else spec.id)
    if roster.has_coordinates:
        settle_main_crs(layer, source.crs, False)
    else:
        layer.crs = None
    if layer.repairs:
        warn(f"{layer.name}: {'; '.join(layer.repairs)}.")
    return roster


def _fit(roster: Roster, names: pd.Index) -> float:
    return best_count(roster.frame, names) / max(len(roster.frame), len(names))


def fits_better_turned(matrix: CostMatrix, demand: Roster | None, sites: Roster | None) -> bool | None:
    """None if the tables do not tell."""
    gain = 0.0
    for roster, own, other in ((demand, matrix.demand, matrix.sites), (sites, matrix.sites, matrix.demand)):
        if roster is not None:
            gain += _fit(roster, other) - _fit(roster, own)
    return None if abs(gain) < 1e-9 else gain > 0


def _no_names(roster: Roster, matrix: CostMatrix, names: pd.Index) -> InputError:
    return InputError(
        f"No column of {roster.layer.name} holds the names in {matrix.name}, such as {listing(map(repr, names[:3]))}. "
        f"Rows are matched by name, never by order: add such a column. "
        f"It has: {listing(attribute_names(roster.frame)) or 'none'}."
    )


def _found(roster: Roster, names: pd.Index, likely: list[Hashable]) -> tuple[Hashable, Array] | None:
    table = roster.frame
    if {"radius", "existing", "n_points"} <= set(table.columns):
        table = table.drop(columns=list(_PLAN_COLUMNS & set(table.columns)))
        likely = [*likely, *(f"src_{name}" for name in likely)]
    return matched(table, names, roster.id_column, [names.name or "", *likely], roster.layer.name)


def _check(roster: Roster, column: Hashable, found: Array, matrix: CostMatrix, what: str, may_repeat: bool) -> None:
    frame, name = roster.frame, roster.layer.name
    spelled = frame[column] if column in frame else frame.index.to_series()
    if (found < 0).any():
        k = int(np.argmax(found < 0))
        raise InputError(
            f"{name}, {row_name(frame.index, k)}: {matrix.name} has no {what} {name_of(spelled.iloc[k])!r} "
            f"({counted(int((found < 0).sum()), 'such row')} in all, going by {column}). Add its costs, remove the "
            "row, or name the right column with ::id=COLUMN."
        )
    if not may_repeat and (repeated := pd.Index(found).duplicated()).any():
        raise InputError(f"{name} has {name_of(spelled[repeated].iloc[0])!r} in more than one row. Keep one.")


def with_positions(
    roster: Roster, matrix: CostMatrix, is_demand: bool, weight: object = None
) -> tuple[Layer, Hashable]:
    """The layer of the demand or of the sites with its `POSITION` column, and the column that it was matched by."""
    names, frame = matrix.demand if is_demand else matrix.sites, roster.frame
    is_numbered = names.equals(pd.Index(np.arange(len(names)).astype(str)))
    if is_numbered and (not matrix.has_names) and roster.id_column is None:
        if len(frame) != len(names):
            raise InputError(
                f"{matrix.name} has {len(names):,} unnamed {'rows' if is_demand else 'columns'}, and "
                f"{roster.layer.name} has {len(frame):,}. Make them agree, or give the matrix names."
            )
        # The centers then have the names that `evaluate` needs.
        frame = frame if is_demand else frame.rename(columns={"site": "src_site"}).assign(site=names.to_numpy())
        return replace(roster.layer, frame=frame.assign(**{POSITION: np.arange(len(frame))})), "site"
    # Weights may be small whole numbers, as names are.
    unweighted = frame.drop(columns=find_column(frame, weight, roster.layer.name)) if isinstance(weight, str) else frame
    if (found := _found(replace(roster, layer=replace(roster.layer, frame=unweighted)), names, ["id", "name"])) is None:
        raise _no_names(roster, matrix, names)
    _check(roster, *found, matrix, "demand named" if is_demand else "site named", may_repeat=False)
    return replace(roster.layer, frame=frame.assign(**{POSITION: found[1]})), found[0]


def listed(data: FileOrFrame, names: pd.Index, noun: str) -> Array | None:
    """The positions, if these are names themselves and not files."""
    items = list(data) if isinstance(data, list | tuple | np.ndarray | pd.Index | pd.Series | range) else [data]
    if not all(isinstance(item, str | int | np.integer) for item in items):
        return None
    found = positions(items, names)
    if (found >= 0).all():
        return found
    missing = items[int(np.argmax(found < 0))]
    if (
        (found >= 0).any()
        or not isinstance(missing, str)
        or not ("." in missing or "::" in missing or os.path.lexists(missing))
    ):
        raise InputError(f"{missing!r} is neither a file nor a {noun} of the matrix, which has {listing(names, 8)}.")
    return None


def in_crs(layer: Layer, crs: pyproj.CRS | None) -> Array:
    """Its coordinates; NaN where it has none."""
    xy = np.column_stack([shapely.get_x(layer.shapes), shapely.get_y(layer.shapes)])
    if layer.crs is not None and crs is not None:
        xy[np.isfinite(xy[:, 0])] = Reprojection(layer.crs, crs)(xy[np.isfinite(xy[:, 0])])
    return xy


def _on_sites(roster: Roster, sites: Layer | None) -> Array | None:
    """The positions of the sites that these points stand on, if all do."""
    from scipy.spatial import cKDTree

    if sites is None or sites.frame is None or not roster.has_coordinates:
        return None
    known, xy = in_crs(sites, None), in_crs(roster.layer, sites.crs)
    if not (np.isfinite(known).all() and np.isfinite(xy).all()):
        return None
    apart, nearest = cKDTree(known).query(xy)
    return sites.frame[POSITION].to_numpy()[nearest] if apart.max() <= 1e-5 * np.ptp(known, axis=0).max() else None


def read_centers(
    data: FileOrFrame, role: str, source: Source, matrix: CostMatrix, sites: Layer | None, likely: Hashable
) -> list[Layer]:
    """Some of the matrix's sites: by their names, in tables with their names, or as points on the `sites`."""
    if data is None:
        return []
    if (named := listed(data, matrix.sites, "site")) is not None:
        return [bare_layer(pd.DataFrame({POSITION: named}), role)]
    layers = []
    is_several = isinstance(data, list | tuple) and isinstance(data[0], str | os.PathLike | pd.DataFrame)
    for one in data if is_several and isinstance(data, list | tuple) else [data]:
        roster = read_roster(one, role, source)
        found = _found(roster, matrix.sites, [likely, "site"])
        if (found is None or (found[1] < 0).any()) and (standing := _on_sites(roster, sites)) is not None:
            found = "position", standing
        if found is None:
            raise _no_names(roster, matrix, matrix.sites)
        _check(roster, *found, matrix, "site named", may_repeat=True)
        layers.append(replace(roster.layer, frame=roster.frame.assign(**{POSITION: found[1]})))
    return layers
