"""Features as they were read, before any repair."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._errors import InputError
from geomm._geo.crs import Reprojection
from geomm._read.select import attribute_names, folded
from geomm._read.tables.columns import is_axis_name
from geomm._types import Array


class Wanted(Enum):
    """What a role takes."""

    POINTS = "points"
    POLYGONS = "polygons"
    LINES = "lines"
    EITHER = "points or polygons"


class Origin(Enum):
    """Where a layer came from, which tells how far its CRS, or the lack of one, can be trusted."""

    STATED = auto()  # the user gave the CRS
    FILE = auto()
    DEFAULT = auto()  # a format that is lon/lat unless it says otherwise
    TABLE = auto()  # columns that do not say what they are
    FRAME = auto()
    BARE = auto()  # an array or a shapely geometry


@dataclass
class Layer:
    """The frame's index names each row; see `row_name`."""

    name: str
    origin: Origin
    crs: pyproj.CRS | None
    frame: gpd.GeoDataFrame | None = None
    xy: Array | None = None  # in place of a frame, for an array of points
    paths: tuple[Path, ...] = ()
    repairs: list[str] = field(default_factory=list)
    read_as: tuple[str, ...] = ()  # for the receipt, once this layer is the one that is taken
    siblings: tuple[str, ...] = ()
    label: str | None = None  # what was selected, as the file spells it
    selected_by: tuple[Hashable, ...] = ()  # the columns
    is_table: bool = False
    axes_confirmed: bool = False
    crs_is_borrowed: bool = False  # from the input, for want of its own

    @property
    def shapes(self) -> Array:
        return shapely.points(self.xy) if self.frame is None else self.frame.geometry.to_numpy()

    @property
    def bounds(self) -> Array:
        if self.xy is not None:
            return np.concatenate([self.xy[:, :2].min(axis=0), self.xy[:, :2].max(axis=0)])
        return shapely.total_bounds(self.shapes) if len(self.shapes) else np.full(4, np.nan)


def row_name(index: pd.Index, position: int) -> str:
    """As "line 8" or "feature 3"; the rows of joined layers carry their whole names."""
    if index.name == "place":
        return str(index[position])
    return f"{index.name if index.name in ('line', 'feature') else 'row'} {index[position]}"


def _in_crs(layer: Layer, first: Layer) -> gpd.GeoDataFrame:
    shapes = layer.shapes
    frame = gpd.GeoDataFrame(geometry=shapes) if layer.frame is None else layer.frame
    if first.frame is not None:
        spelled = {folded(name): name for name in first.frame.columns if name not in frame.columns}
        frame = frame.rename(columns={name: spelled.get(folded(name), name) for name in attribute_names(frame)})
    if (layer.crs is None) != (first.crs is None):
        raise InputError(f"Of {first.name} and {layer.name}, only one has a CRS. Give both one, or name one layer.")
    if layer.crs is not None and layer.crs != first.crs:
        # Edges are straight in their own CRS, and short ones stay so in another.
        dense = shapely.segmentize(shapes, float(np.ptp(layer.bounds.reshape(2, 2), axis=0).max()) / 1000 or 1.0)
        shapes = shapely.transform(dense, Reprojection(layer.crs, first.crs))
    own = [name for name in frame.columns if name == frame.geometry.name or (layer.is_table and is_axis_name(name))]
    places = [f"{row_name(frame.index, k)} of {layer.name}" for k in range(len(frame))]
    return gpd.GeoDataFrame(frame.drop(columns=own), geometry=shapes).set_axis(pd.Index(places, name="place"))


def joined(layers: Sequence[Layer], name: str) -> Layer:
    """One layer with the features of all, in the CRS of the first."""
    frame = pd.concat([_in_crs(layer, layers[0]) for layer in layers])
    repairs = list(dict.fromkeys(repair for layer in layers for repair in layer.repairs))
    paths = tuple(path for layer in layers for path in layer.paths)
    return replace(layers[0], name=name, frame=frame, paths=paths, repairs=repairs)
