"""The groups that a user asks for: the values of a column of the demand, or districts."""

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._errors import InputError, listing, suggest, warn
from geomm._geo.crs import Reprojection, is_lonlat
from geomm._geo.districts import first_owners, overlapping, points_within, spots_ashore
from geomm._geo.polygons import only_polygons
from geomm._plan.record import Record
from geomm._plan.trips import Trips, too_old, trips_of
from geomm._read.cleaning import Features
from geomm._read.files import several
from geomm._read.inputs import Beside, read_areas
from geomm._read.positions import Whereabouts
from geomm._read.row_names import columns_of_names
from geomm._read.select import find_column, has_column
from geomm._receipt import note, receipt
from geomm._request.source import FileOrFrame
from geomm._types import Array
from geomm._wording import counted

BLANK, NO_DISTRICT = "(blank)", "(no district)"
_FIRST_WITH_AREAS = 3


@dataclass(frozen=True, eq=False)
class Grouping:
    """A code is a position among the labels; one past their end is for what is in no district."""

    labels: pd.Index
    column: Hashable | None = None  # of the demand; None for districts
    codes: Array | None = None  # of each polygon, or else of each row of the assignment
    polygons: Array | None = None
    crs: pyproj.CRS | None = None  # of the polygons
    source: str = ""
    read_as: tuple[str, ...] = ()
    paths: tuple[Path, ...] = ()
    overlaps: tuple[tuple[int, int], ...] = ()  # pairs of codes, once it is `checked`

    @property
    def nowhere(self) -> int:
        return len(self.labels)

    def index(self, with_nowhere: bool) -> pd.Index:
        return (
            pd.Index([*self.labels, NO_DISTRICT], dtype=object, name=self.labels.name) if with_nowhere else self.labels
        )


@dataclass(frozen=True, eq=False)
class Members:
    """A row for each point and group that has some of it. Only tracts that overlap or touch share a point."""

    points: Array
    codes: Array
    shares: Array


def _coded(values: pd.Series, sort: bool) -> tuple[Array, pd.Index]:
    try:
        codes, labels = pd.factorize(values, sort=sort)
    except TypeError:
        codes, labels = pd.factorize(values.map(str, na_action="ignore"), sort=sort)
    if labels.dtype.kind == "f" and (np.abs(labels) < 2**53).all() and (labels % 1 == 0).all():
        # Blanks turn whole numbers into floats.
        labels = labels.astype(np.int64)
    is_named = np.array([not isinstance(label, str) or bool(label.strip()) for label in labels], dtype=bool)
    codes = np.append(np.where(is_named, np.cumsum(is_named) - 1, -1), -1)[codes]
    labels = pd.Index(list(labels[is_named]), name=values.name, tupleize_cols=False)
    if (codes < 0).any():
        labels = labels if BLANK in labels else pd.Index([*labels, BLANK], dtype=object, name=values.name)
        codes[codes < 0] = labels.get_loc(BLANK)
    return codes, labels


def _own_columns(record: Record) -> pd.DataFrame:
    if record.areas is not None:
        return record.areas.attributes
    return pd.DataFrame() if record.assignment is None else record.assignment.attributes


def _no_such_column(record: Record, wanted: Hashable) -> InputError:
    summary, columns = record.summary, _own_columns(record).columns
    if len(columns):
        hint = suggest(wanted, columns, "The demand's columns")
        return InputError(f"{wanted!r} is neither a column of {summary.name} nor a file of polygons. {hint}")
    # Polygons are no remedy for a plan that was saved without its demand, and this raises for one.
    trips = trips_of(record)
    if record.assignment is None or (record.has_outline and summary.format_version < _FIRST_WITH_AREAS):
        return InputError(f"{too_old(record, 'the columns of its demand')} Or group by a file of polygons.")
    cause = "is a single feature" if record.has_outline else "has no columns"
    is_located = not np.isnan(trips.xy).any()
    remedy = "Group it by a file of polygons" if is_located else "Make the plan with a table of its places"
    return InputError(f"{wanted!r} is no file, and {summary.name} {cause}. {remedy}.")


def _by_column(record: Record, wanted: Hashable, name: Hashable | None) -> Grouping:
    table = _own_columns(record)
    if not has_column(table, wanted):
        raise _no_such_column(record, wanted)
    if name is not None:
        raise InputError(f"A name is for a file of polygons, and {wanted!r} is a column of the demand. Drop the name.")
    column = find_column(table, wanted, record.summary.name)
    codes, labels = _coded(table[column], sort=True)
    return Grouping(labels, column, codes, None if record.areas is None else record.areas.polygons, record.frame.crs)


def _shares_its_name(names: pd.Series, rows: Array) -> Array:
    """Whether another feature has it too. `rows` are the features, of which each may be several polygons."""
    codes, labels = _coded(names, sort=False)
    features = pd.Series(rows).groupby(codes).transform("nunique").to_numpy()
    return (features > 1) & (labels != BLANK)[codes]


def _kept_apart(names: pd.Series, rows: Array) -> pd.Series:
    """A name that several features have gets the number of each, from 1."""
    if not (is_shared := _shares_its_name(names, rows)).any():
        return names
    numbered = [f"{name} (feature {row + 1})" for name, row in zip(names, rows, strict=True)]
    return names.astype(object).mask(is_shared, np.array(numbered, dtype=object))


def _shared_names(names: pd.Series, rows: Array) -> str:
    return listing(_coded(names[_shares_its_name(names, rows)], sort=False)[1], 5)


def named_areas(record: Record) -> Grouping | None:
    """Each polygon that the demand came as, if they have names."""
    if record.areas is None or not (columns := columns_of_names(table := record.areas.attributes)):
        return None
    codes, labels = _coded(_kept_apart(table[columns[0]], np.arange(len(table))), sort=True)
    return Grouping(labels, columns[0], codes, record.areas.polygons, record.frame.crs)


def _keys(record: Record, grouping: Grouping, by_name: bool) -> Array:
    """A number for each point or polygon of the demand, which is the same if its place and its group are."""
    assert grouping.codes is not None
    if grouping.polygons is not None:
        places = shapely.bounds(grouping.polygons).round(6)
    else:
        assert record.assignment is not None
        places = np.asarray(record.assignment.names) if by_name else record.assignment.xy.round(6)
    table = pd.DataFrame(places).assign(group=grouping.labels.map(str)[grouping.codes])
    return pd.util.hash_pandas_object(table, index=False).to_numpy()


def compared_with(other: Record, record: Record, grouping: Grouping, whose: str) -> Grouping:
    """With a warning, and a line in `read_as`, if the other plan has other values in the record's column."""
    if grouping.column is None or not has_column(_own_columns(other), grouping.column):
        return grouping
    by_name = all(one.assignment is not None and one.assignment.names is not None for one in (record, other))
    theirs = _keys(other, _by_column(other, grouping.column, None), by_name)
    with receipt(grouping.read_as) as read_as:
        if differing := np.setdiff1d(_keys(record, grouping, by_name), theirs).size:
            warn(
                f"The plans disagree on {grouping.column!r} for {counted(differing, 'place')}. "
                f"The groups are those of the {whose} plan."
            )
    return replace(grouping, read_as=tuple(read_as))


def _names(features: Features, name: Hashable | None) -> pd.Series:
    assert features.polygons is not None
    table = pd.DataFrame(index=range(len(features.polygons))) if features.attributes is None else features.attributes
    rows = np.arange(len(table)) if features.rows is None else features.rows
    if name is not None:
        names = table[find_column(table, name, features.name)]
        if shared := _shared_names(names, rows):
            warn(f"{features.name}: features with the same {names.name} count as one district ({shared}).")
        return names
    if found := columns_of_names(table.iloc[np.unique(rows, return_index=True)[1]]):
        note(features.name, f"districts are named by {found[0]}")
        if shared := _shared_names(table[found[0]], rows):
            note(features.name, f"features of one name are kept apart ({shared}); --name {found[0]} joins them")
        return _kept_apart(table[found[0]], rows)
    note(features.name, "no column names the districts, so they are numbered from 1")
    return pd.Series(rows + 1, name="district")


def _joined(first: Features, second: Features) -> Features:
    """In the CRS of the first."""
    assert first.polygons is not None and second.polygons is not None
    polygons = second.polygons
    if first.crs is not None and second.crs is not None and first.crs != second.crs:
        polygons = shapely.transform(polygons, Reprojection(second.crs, first.crs))
    sizes = len(first.polygons), len(polygons)
    rows = [np.arange(size) if own.rows is None else own.rows for own, size in zip((first, second), sizes, strict=True)]
    tables = [
        pd.DataFrame(index=range(size)) if own.attributes is None else own.attributes
        for own, size in zip((first, second), sizes, strict=True)
    ]
    return replace(
        first,
        name=f"{first.name} and {second.name}",
        polygons=np.concatenate([first.polygons, polygons]),
        attributes=pd.concat(tables),
        rows=np.append(rows[0], rows[1] + rows[0].max() + 1),
        paths=first.paths + second.paths,
    )


def _by_districts(record: Record, data: FileOrFrame, name: Hashable | None) -> Grouping:
    frame = record.frame
    if record.assignment is not None and np.isnan(record.assignment.xy).any():
        raise InputError(
            f"The demand of {record.summary.name} has no coordinates, so no polygon holds any of it. "
            "Group it by one of its columns, or make the plan with a table of its places."
        )
    xy = frame.from_frame(shapely.get_coordinates(record.land)) if record.assignment is None else record.assignment.xy
    where = Whereabouts(frame.crs, np.concatenate([xy[:, :2].min(axis=0), xy[:, :2].max(axis=0)]))
    with receipt() as read_as:
        features = reduce(_joined, read_areas(tuple(several(data)), "The districts", Beside(where)))
        codes, labels = _coded(_names(features, name), sort=False)
    crs = None if frame.crs is None else features.crs
    return Grouping(labels, None, codes, features.polygons, crs, features.name, tuple(read_as), features.paths)


def _is_file(text: str) -> bool:
    """Or meant for one, by its suffix or its folder."""
    return bool(text) and (bool(re.search(r"[/\\]|::|\.[A-Za-z]\w*$", text)) or Path(text[:200]).exists())


def grouping_of(record: Record, groups: "Hashable | FileOrFrame", name: Hashable | None) -> Grouping:
    """Text is a column if the demand has it, and else a file."""
    is_column = isinstance(groups, int | np.integer)
    if isinstance(groups, str):
        is_column = not _is_file(groups) or (name is None and has_column(_own_columns(record), groups))
    if groups is None or (isinstance(groups, pd.Series) and not hasattr(groups, "crs")):
        raise InputError("Groups are the name of a column of the demand, or polygons. Give one of those.")
    if is_column:
        assert isinstance(groups, Hashable)
        return _by_column(record, groups, name)
    return _by_districts(record, groups, name)


def shapes_of(grouping: Grouping) -> Array:
    """Of each group that has a label."""
    assert grouping.polygons is not None and grouping.codes is not None
    parts = pd.Series(grouping.polygons).groupby(grouping.codes)
    return np.array([only_polygons(shapely.union_all(own.to_numpy())) for _, own in parts])


def _moved(record: Record, grouping: Grouping, xy: Array) -> Array:
    """Into the polygons' CRS, in which their edges are straight."""
    return xy[:, :2] if grouping.crs is None else Reprojection(record.frame.crs, grouping.crs).lenient(xy[:, :2])


def _holders(record: Record, grouping: Grouping, xy: Array) -> Array:
    assert grouping.polygons is not None
    pairs = points_within(grouping.polygons, _moved(record, grouping, xy), is_lonlat(grouping.crs))
    return first_owners(len(xy), *pairs)


def polygons_at(record: Record, grouping: Grouping, xy: Array) -> Array:
    """The first polygon that holds each point; -1 if none does.

    All of a region's demand is in the region, though a cell on its coast may have its middle in the sea.
    """
    frame, owners = record.frame, _holders(record, grouping, xy)
    if not (record.has_outline and len(lost := np.flatnonzero(owners < 0))):
        return owners
    if grouping.column is not None:
        owners[lost] = shapely.STRtree(grouping.polygons).nearest(shapely.points(xy[lost]))
    else:
        point, ashore = spots_ashore(record.land, frame.to_frame(xy[lost]))
        found = _holders(record, grouping, frame.from_frame(ashore))
        owners[lost] = first_owners(len(lost), found[found >= 0], point[found >= 0])
    return owners


def checked(record: Record, grouping: Grouping, trips: Trips, members: Members) -> Grouping:
    """With a warning, and a line in `read_as`, for districts that overlap or that miss the demand."""
    if grouping.column is not None:
        return grouping
    assert grouping.polygons is not None and grouping.codes is not None
    moved = _moved(record, grouping, trips.xy)
    moved = moved[np.isfinite(moved).all(axis=1)]
    pairs: list[tuple[int, int]] = []
    with receipt(grouping.read_as) as read_as:
        if (members.codes == grouping.nowhere).all():
            warn(f"{grouping.source}: no district holds any of the demand. Check the file and its CRS.")
        else:
            west, south, east, north = shapely.bounds(grouping.polygons).T
            (left, bottom), (right, top) = moved.min(axis=0), moved.max(axis=0)
            is_near = (west <= right) & (east >= left) & (south <= top) & (north >= bottom)
            is_near |= np.isin(grouping.codes, members.codes)
            if pairs := overlapping(grouping.polygons[is_near], grouping.codes[is_near]):
                names = listing((f"{grouping.labels[a]} and {grouping.labels[b]}" for a, b in pairs), 3)
                warn(f"{grouping.source}: districts overlap ({names}). Demand in several counts in the first of them.")
    return replace(grouping, read_as=tuple(read_as), overlaps=tuple(pairs))


def members_of(record: Record, grouping: Grouping, trips: Trips) -> Members:
    assert grouping.codes is not None
    origins = None if record.areas is None else record.areas.origins
    if grouping.column is not None and origins is not None:
        shares = origins.people / np.bincount(origins.points, origins.people)[origins.points]
        return Members(origins.points, grouping.codes[origins.tracts], shares)
    if grouping.polygons is None:
        codes = grouping.codes[trips.first_rows]
    else:
        codes = np.append(grouping.codes, grouping.nowhere)[polygons_at(record, grouping, trips.xy)]
    return Members(np.arange(len(codes)), codes, np.ones(len(codes)))
