"""Points in the input's coordinates and in the frame's."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pandas as pd

from geomm._errors import InputError
from geomm._geo.crs import Reprojection
from geomm._geo.frames import Frame, Globe
from geomm._read.cleaning import Features
from geomm._read.layer import row_name
from geomm._read.tables.columns import is_axis_name
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Places:
    xy: Array
    points: Array
    attributes: pd.DataFrame | None = None

    @classmethod
    def at(cls, frame: Frame, xy: Array) -> "Places":
        return cls(xy, frame.to_frame(xy))

    def __len__(self) -> int:
        return len(self.xy)

    def take(self, rows: Array) -> "Places":
        return Places(self.xy[rows], self.points[rows], None if self.attributes is None else self.attributes.iloc[rows])

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(index=range(len(self))) if self.attributes is None else self.attributes


class Remote(Enum):
    """What to do about points on the far side of the earth."""

    REFUSE = auto()
    DROP_SOME = auto()
    DROP_ALL = auto()


def _placed(frame: Frame, features: Features, remote: Remote) -> Places:
    assert features.xy is not None
    xy, attributes = features.xy, features.attributes
    if isinstance(frame, Globe):
        assert features.crs is not None
        seen = frame.is_in_view(Reprojection(features.crs, frame.geodetic).lenient(xy))
        may_drop = remote is Remote.DROP_ALL or (remote is Remote.DROP_SOME and seen.any())
        if not (seen.all() or may_drop):
            k = int(seen.argmin())
            row = features.name if attributes is None else f"{features.name}, {row_name(attributes.index, k)}"
            raise InputError(
                f"{row}: ({xy[k, 0]:.8g}, {xy[k, 1]:.8g}) is on the far side of the earth from the input. "
                "Check that file's CRS and the order of its columns, or remove the point."
            )
        xy, attributes = xy[seen], None if attributes is None else attributes[seen]
    if features.crs is not None and frame.crs is not None and len(xy):
        xy = np.column_stack([Reprojection(features.crs, frame.crs)(xy[:, :2]), xy[:, 2:]])
    if attributes is not None and attributes.index.name == "line":
        # A table's coordinate columns are in the geometry.
        attributes = attributes.drop(columns=list(filter(is_axis_name, attributes.columns)))
    return Places(xy, frame.to_frame(xy), attributes)


def places_of(frame: Frame, layers: list[Features], dimensions: int, remote: Remote = Remote.REFUSE) -> Places:
    """The points of all the layers together."""
    parts = [_placed(frame, features, remote) for features in layers]
    if not parts:
        return Places(np.empty((0, dimensions)), np.empty((0, dimensions)))
    if len(parts) == 1:
        return parts[0]
    attributes = pd.concat([part.table.convert_dtypes() for part in parts], ignore_index=True)
    return Places(np.vstack([part.xy for part in parts]), np.vstack([part.points for part in parts]), attributes)
