"""What a plan holds: its figures and its layers, and nothing of the study that made it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._geo.cells import circles
from geomm._geo.crs import WGS84
from geomm._geo.frames import Frame
from geomm._geo.landscape import Shadow
from geomm._geo.polygons import Geometry
from geomm._geo.shapes import outlet
from geomm._plan.served import ServedDemand
from geomm._types import Array
from geomm._wording import Summary

# The layers that carry the bounds on the radius, the count and the share, and the columns that they may have.
PROOFS, PROOF_COLUMNS = ("proof", "proof_n", "proof_share"), ("price", "weight", "blur")
_CELL_COLUMNS = ("id", "radius", "n_points", "area", "existing", "people")
# Circles get a vertex for each degree, unless there are so many that the file would swell.
_SIDES, _FEWER_SIDES, _MANY_CIRCLES = 360, 90, 500


@dataclass(frozen=True, eq=False)
class ProofLayer:
    xy: Array
    columns: dict[str, Array] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Record:
    """Polygons are in the frame, and points in the input's coordinates."""

    summary: Summary
    frame: Frame
    attributes: pd.DataFrame  # that the centers came with
    land: Geometry  # the region, or what stands for it about points
    has_outline: bool  # whether that is a region
    cells: Array | None = None  # None in three dimensions
    allowed: Geometry | None = None  # where centers could stand, if that is not the region
    excluded: Geometry | None = None
    sites: Array | None = None
    proofs: dict[str, ProofLayer] = field(default_factory=dict)
    demand: ServedDemand | None = None  # None if it was not stored
    shadow: Shadow | None = None
    inputs: tuple[Path, ...] = ()  # the files read, which no save may replace

    @property
    def xy(self) -> Array:
        return np.array(self.summary["centers"], dtype=float)

    @property
    def figures(self) -> pd.DataFrame:
        return pd.DataFrame(self.summary["per_center"])

    def point_layer(self, xy: Array, **columns: Array) -> gpd.GeoDataFrame:
        table = {"id": np.arange(1, len(xy) + 1), **columns}
        return gpd.GeoDataFrame(table, geometry=shapely.points(xy), crs=self.frame.crs)

    def centers_layer(self) -> gpd.GeoDataFrame:
        table = pd.concat([self.figures, self.attributes], axis=1)
        return gpd.GeoDataFrame(table, geometry=shapely.points(self.xy), crs=self.frame.crs)

    def _polygon_layer(self, polygons: Iterable[Geometry], crs: pyproj.CRS | None) -> gpd.GeoDataFrame:
        return gpd.GeoDataFrame(self.figures.filter(_CELL_COLUMNS), geometry=list(polygons), crs=crs)

    def _destination(self, in_wgs84: bool) -> tuple[pyproj.CRS | None, float | None]:
        """The CRS, and where its longitudes start if not as in the input."""
        return (WGS84, -180.0) if in_wgs84 and self.frame.is_on_earth else (self.frame.crs, None)

    def cells_layer(self, in_wgs84: bool = False) -> gpd.GeoDataFrame | None:
        if self.cells is None:
            return None
        crs, west = self._destination(in_wgs84)
        return self._polygon_layer(map(outlet(self.frame, crs, west), self.cells), crs)

    def circles_layer(self, in_wgs84: bool = False) -> gpd.GeoDataFrame | None:
        if self.cells is None:
            return None
        crs, west = self._destination(in_wgs84)
        sides = _SIDES if len(self.cells) <= _MANY_CIRCLES else _FEWER_SIDES
        return self._polygon_layer(
            circles(self.frame, self.xy, self.figures["radius"].to_numpy(), crs, west, sides), crs
        )

    def allowed_layer(self, in_wgs84: bool = False) -> gpd.GeoDataFrame:
        crs, west = self._destination(in_wgs84)
        return gpd.GeoDataFrame({"id": [1]}, geometry=[outlet(self.frame, crs, west)(self.allowed)], crs=crs)
