"""Which place of the matrix each row of a table is: by its name, or else by its position or its order."""

import difflib
import re
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from geomm._errors import InputError, listing
from geomm._geo.crs import WGS84
from geomm._read.layer import Layer, row_name
from geomm._read.matrices import headings
from geomm._read.matrices.cost_matrix import CostMatrix, Side
from geomm._read.matrices.names import best_count, loosely, matched, name_of, positions
from geomm._read.matrices.rosters import POSITION, Roster, in_crs
from geomm._read.matrices.table import Clues
from geomm._read.select import attribute_names, find_column
from geomm._receipt import note_more
from geomm._types import Array
from geomm._wording import counted

_PLAN_COLUMNS = {
    "id",
    "radius",
    "n_points",
    "area",
    "existing",
    "far_x",
    "far_y",
    "people",
    "mean_dist",
    "load",
    "cost",
    "range",
}
_EARTH_RADIUS = 6_371_000
# In meters: a router moves a point to its road by no more than the first, and mostly by less than the second.
_FARTHEST_SNAP, _USUAL_SNAP = 5000, 300
_SPELLED_ALIKE, _MOST_COMPARED = 0.75, 200


@dataclass(frozen=True, eq=False)
class Match:
    """A roster's layer with its `POSITION` column, and the side with any of its places that the matrix lacks."""

    layer: Layer
    side: Side
    column: Hashable = "site"  # of the roster, that holds the names
    naming: Hashable = None  # the side's alias that it holds, if it lacks the side's own names
    absent: int = 0  # how many places were added


def _name_columns(roster: Roster, clues: Clues) -> pd.DataFrame:
    """Weights and capacities may be small whole numbers, as names are."""
    table = roster.frame
    if {"radius", "existing", "n_points"} <= set(table.columns):
        return table.drop(columns=list(_PLAN_COLUMNS & set(table.columns)))
    if roster.id_column is not None:
        return table
    return table.drop(columns=[label for label in attribute_names(table) if clues.is_amount(label)])


def _best_naming(roster: Roster, side: Side, clues: Clues) -> tuple[pd.Index, int]:
    """The first naming that fits most rows, or else the one that fits best; and how many it fits."""
    table = _name_columns(roster, clues)
    if roster.id_column is not None:
        table = table[[find_column(table, roster.id_column, roster.layer.name)]]
    counts = []
    for names in side.namings():
        counts.append((names, best_count(table, names)))
        if 2 * counts[-1][1] > min(len(table), len(names)):
            return counts[-1]
    return max(counts, key=lambda counted: counted[1])


def _on_sphere(lonlat: Array) -> Array:
    lon, lat = np.radians(lonlat).T
    return _EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _in_space(roster: Roster, side: Side) -> tuple[Array, Array] | None:
    """The roster's points and the side's, in meters, if both are known."""
    if side.xy is None or not side.is_lonlat or roster.layer.crs is None:
        return None
    own = in_crs(roster.layer, WGS84)
    return (_on_sphere(own), _on_sphere(side.xy)) if np.isfinite(own).all() else None


def _by_position(own: Array, known: Array) -> Array | None:
    """The order counts where each point is about as near to its own place as to any; else each has its nearest."""
    apart, nearest = cKDTree(known).query(own)
    is_distinct = len(set(nearest)) == len(own) and apart.max() <= _FARTHEST_SNAP
    if len(own) == len(known):
        in_order = np.linalg.norm(own - known, axis=1)
        is_plausible = (in_order <= 2 * apart + _USUAL_SNAP).all() and np.median(in_order) <= _FARTHEST_SNAP
        if is_plausible and not (is_distinct and 2 * apart.sum() < in_order.sum()):
            return np.arange(len(own))
    return np.asarray(nearest) if is_distinct else None


def fit(roster: Roster, side: Side, clues: Clues) -> float:
    """How well the roster's rows are this side's places, from 0 to 1."""
    rows = len(roster.frame)
    if side.is_named or roster.id_column is not None:
        return _best_naming(roster, side, clues)[1] / max(rows, len(side))
    if (points := _in_space(roster, side)) is not None:
        return 0.0 if _by_position(*points) is None else rows / len(side)
    return float(rows == len(side))


def _unnamed(roster: Roster, matrix: CostMatrix, is_demand: bool) -> Match:
    side, frame, name = matrix.demand if is_demand else matrix.sites, roster.frame, roster.layer.name
    what = side.names.name or ("rows" if is_demand else "columns")
    points, found = _in_space(roster, side), np.arange(len(frame))
    if points is not None and (placed := _by_position(*points)) is not None:
        found = placed
    elif len(frame) != len(side):
        raise InputError(
            f"{matrix.name} has {len(side):,} unnamed {what}, and {name} has {len(frame):,}. "
            "Make them agree, or give the matrix names."
        )
    elif points is not None:
        raise InputError(
            f"The points of {name} do not lie where the {what} of {matrix.name} do. Give the table that the router "
            "was asked about, or name a column that has each row's number from 0 with ::id=COLUMN."
        )
    if matrix.paths or points is not None:
        note_more(name, f"matched to the matrix's {what} by {'order' if points is None else 'position'}")
    if not is_demand:
        # The centers then have the names that `evaluate` needs.
        frame = frame.rename(columns={"site": "src_site"}).assign(site=side.names.to_numpy()[found])
    return Match(replace(roster.layer, frame=frame.assign(**{POSITION: found})), side)


def no_names(roster: Roster, matrix: CostMatrix, names: pd.Index) -> InputError:
    return InputError(
        f"No column of {roster.layer.name} holds the names in {matrix.name}, such as {listing(map(repr, names[:3]))}. "
        f"Rows are matched by name, never by order: add such a column. "
        f"It has: {listing(attribute_names(roster.frame)) or 'none'}."
    )


def by_name(
    roster: Roster, side: Side, likely: list[Hashable], clues: Clues
) -> tuple[Hashable, Array, pd.Index] | None:
    """The column that holds the names, each row's position among them or -1, and the naming that it holds."""
    namings = side.namings()
    names = namings[0] if len(namings) == 1 else _best_naming(roster, side, clues)[0]
    likely = [names.name or "", *likely, *(f"src_{label}" for label in likely)]
    found = matched(_name_columns(roster, clues), names, roster.id_column, likely, roster.layer.name)
    return None if found is None else (*found, names)


def spelled(roster: Roster, column: Hashable) -> list[str]:
    frame = roster.frame
    return [name_of(value) for value in frame.get(column, frame.index).tolist()]


def not_in_matrix(roster: Roster, column: Hashable, found: Array, lack: str, hint: str = "") -> InputError:
    k = int(np.argmax(found < 0))
    return InputError(
        f"{roster.layer.name}, {row_name(roster.frame.index, k)}: {lack} named {spelled(roster, column)[k]!r} "
        f"({counted(int((found < 0).sum()), 'such row')} in all, going by {column}). {hint}Correct the name, add its "
        "costs, remove the row, or name the right column with ::id=COLUMN."
    )


def _likely_meant(absent: list[str], unused: list[str]) -> str | None:
    """A name of the matrix that one of these could be a misspelling of. Names that differ in a number are not alike."""
    for name in absent[:_MOST_COMPARED]:
        rivals = {loosely(other): other for other in unused[: _MOST_COMPARED**2] if _digits(other) == _digits(name)}
        close = difflib.get_close_matches(loosely(name), rivals, 1, _SPELLED_ALIKE)
        close += [
            other
            for other in rivals
            if min(len(other), len(name)) > 3 and (other in loosely(name) or loosely(name) in other)
        ]
        if close:
            return rivals[close[0]]
    return None


def _digits(name: str) -> list[str]:
    return re.findall(r"[1-9]\d*", name)


def _check_absent(roster: Roster, column: Hashable, found: Array, names: pd.Index, lack: str, is_part: bool) -> None:
    """A place that the router left out is out of reach; but where the matrix has names to spare, it may be a slip."""
    absent = [name for name, position in zip(spelled(roster, column), found, strict=True) if position < 0]
    unused = names.delete(found[found >= 0]).tolist()
    if "" in absent:
        raise not_in_matrix(roster, column, found, lack)
    if not unused:
        return
    meant = _likely_meant(absent, unused)
    if meant is not None or 2 * len(absent) > len(found) or (len(absent) == len(unused) and not is_part):
        raise not_in_matrix(roster, column, found, lack, f"It has {meant or unused[0]!r}, which no row has. ")


def match(roster: Roster, matrix: CostMatrix, is_demand: bool, clues: Clues, is_part: bool = False) -> Match:
    """`is_part` if the roster's rows were selected from more."""
    side, frame = matrix.demand if is_demand else matrix.sites, roster.frame
    if not side.is_named and roster.id_column is None:
        return _unnamed(roster, matrix, is_demand)
    if (named := by_name(roster, side, ["id", "name"], clues)) is None:
        raise no_names(roster, matrix, side.names)
    column, found, names = named
    absent = list[str]()
    if (found < 0).any():
        lack = f"{matrix.name} has no {'demand' if is_demand else 'site'}"
        if headings.is_people(column) and roster.id_column is None:
            raise no_names(roster, matrix, names)
        _check_absent(roster, column, found, names, lack, is_part)
        lacking = np.array(spelled(roster, column), dtype=object)[found < 0]
        absent = list(dict.fromkeys(lacking))
        if side.names.isin(absent).any():
            raise not_in_matrix(roster, column, found, lack)
        found[found < 0] = len(side) + positions(lacking, pd.Index(absent, dtype=object))
    if (is_repeat := pd.Index(found).duplicated()).any():
        name = spelled(roster, column)[int(is_repeat.argmax())]
        raise InputError(f"{roster.layer.name} has {name!r} in more than one row. Keep one.")
    if roster.id_column is None:
        note_more(roster.layer.name, f"names from {column}")
    layer = replace(roster.layer, frame=frame.assign(**{POSITION: found}))
    has_own_names = names is side.names or best_count(frame, side.names) >= len(found) - len(absent)
    naming = None if has_own_names else names.name
    return Match(layer, side.with_more(absent) if absent else side, column, naming, len(absent))


def located(layer: Layer, side: Side, crs: object) -> Layer:
    """A layer with no coordinates of its own takes those that the matrix gives. `crs` is that of any x and y."""
    assert layer.frame is not None
    if side.xy is None or not layer.frame.geometry.isna().all():
        return layer
    is_degrees = side.is_lonlat and bool((np.abs(side.xy) <= (360, 90)).all())
    points = shapely.points(side.xy[layer.frame[POSITION].to_numpy()])
    return replace(layer, frame=layer.frame.set_geometry(points), crs=WGS84 if is_degrees else crs)
