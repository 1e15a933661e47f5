"""Points in the input's coordinates and in the frame's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import reduce

import numpy as np
import pandas as pd

from geomm._errors import InputError, warn
from geomm._geo.crs import Reprojection
from geomm._geo.frames import Frame, Globe
from geomm._read.cleaning import Features
from geomm._read.layer import row_name
from geomm._read.select import own_names
from geomm._read.tables.columns import is_axis_name
from geomm._receipt import note_more
from geomm._types import Array
from geomm._wording import counted, show_place


def _stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Blanks have no say in the type of a column that has values. Versions of pandas differ in that."""
    filled = {name for table in tables for name in table.columns[table.notna().any()]}
    parts = [table.loc[:, table.notna().any().to_numpy(bool) | ~table.columns.isin(filled)] for table in tables]
    return pd.concat(parts, ignore_index=True)[list(dict.fromkeys(name for table in tables for name in table))]


@dataclass(frozen=True, eq=False)
class Places:
    xy: Array
    points: Array
    attributes: pd.DataFrame | None = None
    rows: Array | None = None  # their positions among the features that were given
    numbers: Array | None = None  # by which travel knows them
    names: Array | None = None  # by which a matrix does; it may give them no coordinates, which are then NaN
    capacities: Array | None = None
    opening_costs: Array | None = None
    ranges: Array | None = None  # how far each serves, in the plan's unit
    masts: Array | None = None  # in meters; over terrain every center has one
    powers: Array | None = None  # in dBm

    @classmethod
    def at(cls, frame: Frame, xy: Array) -> "Places":
        return cls(xy, frame.to_frame(xy))

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, which: Array) -> "Places":
        attributes = None if self.attributes is None else self.attributes.iloc[which]
        return Places(
            self.xy[which],
            self.points[which],
            attributes,
            *(None if own is None else own[which] for own in self._extras),
        )

    @property
    def _extras(self) -> tuple[Array | None, ...]:
        traits = self.capacities, self.opening_costs, self.ranges, self.masts, self.powers
        return self.rows, self.numbers, self.names, *traits

    def joined(self, other: "Places", bare: bool = False) -> "Places":
        """The rows of both, and with `bare` none of their attributes."""
        extras = (
            None if first is None or second is None else np.concatenate([first, second])
            for first, second in zip(self._extras, other._extras, strict=True)
        )
        tables = [places.table.convert_dtypes() for places in (self, other) if not bare]
        attributes = None if bare else _stacked(tables)
        return Places(np.vstack([self.xy, other.xy]), np.vstack([self.points, other.points]), attributes, *extras)

    def name_of(self, k: int) -> str:
        """For a message."""
        if self.names is not None:
            return repr(self.names[k])
        place = show_place(self.xy[k])
        if self.attributes is None:
            return place
        name = own_names(self.attributes.iloc[[k]])[0]
        return f"{place if name is None else repr(name)} in {row_name(self.attributes.index, k)}"

    @property
    def numbered(self) -> Array:
        assert self.numbers is not None
        return self.numbers

    @property
    def is_located(self) -> bool:
        return not np.isnan(self.xy).any()

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(index=range(len(self))) if self.attributes is None else self.attributes


class Remote(Enum):
    """What to do about points on the far side of the earth."""

    REFUSE = auto()
    WARN_OF_SOME = auto()
    DROP_SOME = auto()
    DROP_ALL = auto()


def is_of_a_plan(attributes: pd.DataFrame | None) -> bool:
    """Whether these are the centers that an earlier plan saved."""
    return attributes is not None and {"radius", "existing", "n_points"} <= set(attributes.columns)


def built_before(centers: Places) -> Array:
    """Which of an earlier plan's centers were its existing ones. None are, in any other file."""
    if not is_of_a_plan(centers.attributes):
        return np.zeros(len(centers), dtype=bool)
    # Formats differ in how they write a truth value.
    return centers.table["existing"].astype(str).str.lower().isin(("true", "t", "1", "1.0")).to_numpy()


def saved_with(centers: Places, column: str) -> Array:
    """What an earlier plan's file says of each center, such as its cost; NaN where it does not."""
    if not is_of_a_plan(centers.attributes) or column not in centers.table:
        return np.full(len(centers), np.nan)
    return pd.to_numeric(centers.table[column], errors="coerce").to_numpy(dtype=float, na_value=np.nan)


def without_axes(attributes: pd.DataFrame | None) -> pd.DataFrame | None:
    """A table's coordinate columns are in the geometry."""
    if attributes is None or attributes.index.name != "line":
        return attributes
    return attributes.drop(columns=list(filter(is_axis_name, attributes.columns)))


def _in_view(frame: Frame, features: Features) -> Array:
    assert features.xy is not None and features.crs is not None and frame.crs is not None
    if isinstance(frame, Globe):
        return frame.is_in_view(Reprojection(features.crs, frame.geodetic).lenient(features.xy))
    return np.isfinite(Reprojection(features.crs, frame.crs).lenient(features.xy[:, :2]).sum(axis=1))


def _placed(frame: Frame, features: Features, remote: Remote) -> Places:
    assert features.xy is not None
    xy, attributes = features.xy, features.attributes
    rows = np.arange(len(xy)) if features.rows is None else features.rows
    if features.crs is not None and frame.crs is not None and not (seen := _in_view(frame, features)).all():
        k = int(seen.argmin())
        row = features.name if attributes is None else f"{features.name}, {row_name(attributes.index, k)}"
        fault = f"{row}: ({xy[k, 0]:.8g}, {xy[k, 1]:.8g}) is on the far side of the earth from the input"
        remedy = "Check that file's CRS and the order of its columns"
        if remote is Remote.REFUSE or (remote is not Remote.DROP_ALL and not seen.any()):
            raise InputError(f"{fault}. {remedy}, or remove the point.")
        if remote is Remote.WARN_OF_SOME:
            warn(f"{fault}, where it serves no one. Left out: {counted(int((~seen).sum()), 'such center')}.")
        elif remote is Remote.DROP_SOME:
            note_more(features.name, f"left out {counted(int((~seen).sum()), 'site')} on the far side of the earth")
        xy, rows, attributes = xy[seen], rows[seen], None if attributes is None else attributes[seen]
    if features.crs is not None and frame.crs is not None and len(xy):
        xy = np.column_stack([Reprojection(features.crs, frame.crs)(xy[:, :2]), xy[:, 2:]])
    return Places(xy, frame.to_frame(xy), without_axes(attributes), rows)


def places_of(frame: Frame, layers: list[Features], dimensions: int, remote: Remote = Remote.REFUSE) -> Places:
    """The points of all the layers together."""
    if not layers:
        return Places(np.empty((0, dimensions)), np.empty((0, dimensions)))
    parts, before = [], 0
    for features in layers:
        part = _placed(frame, features, remote)
        assert part.rows is not None
        parts.append(replace(part, rows=before + part.rows))
        before += features.count
    return reduce(Places.joined, parts)
