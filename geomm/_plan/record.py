"""What a plan holds: its figures and its layers, and nothing of the study that made it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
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
from geomm._geo.link_lines import LinkLines
from geomm._geo.polygons import Geometry
from geomm._geo.shapes import outlet
from geomm._geo.signal import Signal
from geomm._geo.travel.journeys import Journeys
from geomm._geo.travel.picture import band_levels
from geomm._geo.travel.roadmap import Roadmap, Spans
from geomm._plan.assignment import Areas, Assignment, points_at
from geomm._plan.link_layers import links_layer
from geomm._plan.roads import roads_layer
from geomm._plan.summary import Summary
from geomm._plan.summary_writing import as_json
from geomm._request.flat import Flat
from geomm._types import Array
from geomm._wording import Json, is_spread

# The layers that carry the bounds on the radius, the count and the share, and the columns that they may have.
PROOFS, PROOF_COLUMNS = ("proof", "proof_n", "proof_share"), ("price", "weight", "blur")
_CELL_COLUMNS = ("id", "radius", "n_points", "area", "existing", "people", "load", "capacity", "cost", "range")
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
    cells: Array | None = None  # None in three dimensions, and for demand with no coordinates
    allowed: Geometry | None = None  # where centers could stand, if that is not the region
    excluded: Geometry | None = None
    sites: Array | None = None
    proofs: dict[str, ProofLayer] = field(default_factory=dict)
    certificate: dict[str, Array] = field(default_factory=dict)  # only for tools/verify_proof.py
    curve: Array | None = None  # rows of a distance and the share within it; for people, or where some are left out
    shadow: Shadow | None = None
    signal: Signal | None = None
    links: LinkLines | None = None
    journeys: Journeys | None = None  # None in a straight line
    assignment: Assignment | None = None  # None if it was not stored
    closed_attributes: pd.DataFrame | None = None  # None if no center closes
    inputs: tuple[Path, ...] = ()  # the files read, which no save may replace
    recipe: Flat | None = None  # the options, for the study file; a plan of format 3 or before has none

    @cached_property
    def entries(self) -> Json:
        """The summary as it is saved."""
        return as_json(self.summary)

    @property
    def xy(self) -> Array:
        return self.summary.xy.copy()

    @property
    def is_located(self) -> bool:
        """A matrix's sites may have no coordinates."""
        return not np.isnan(self.xy).any()

    @property
    def is_solid(self) -> bool:
        return self.xy.shape[1] == 3

    @property
    def is_straight(self) -> bool:
        """Whether its distances are lengths of straight lines, which a circle can show."""
        return self.journeys is None and self.signal is None

    @property
    def is_signal_of_region(self) -> bool:
        """The signal is then what is drawn and clicked on, and dots for the region's cells would hide it."""
        return self.signal is not None and self.has_outline

    @property
    def has_spread_demand(self) -> bool:
        return is_spread(self.summary.demand.kind)

    @property
    def areas(self) -> Areas | None:
        return None if self.assignment is None else self.assignment.areas

    @property
    def figures(self) -> pd.DataFrame:
        figures = pd.DataFrame(self.summary.per_center.columns)
        # Existing centers have no place in the order.
        return figures.astype({"order": "Int64"}) if "order" in figures else figures

    def point_layer(self, xy: Array, **columns: Array) -> gpd.GeoDataFrame:
        table = {"id": np.arange(1, len(xy) + 1), **columns}
        return gpd.GeoDataFrame(table, geometry=shapely.points(xy), crs=self.frame.crs)

    def centers_layer(self) -> gpd.GeoDataFrame:
        table = pd.concat([self.figures, self.attributes], axis=1)
        return gpd.GeoDataFrame(table, geometry=points_at(self.xy), crs=self.frame.crs)

    @property
    def closed_xy(self) -> Array:
        known = [center.coordinates for center in self.summary.closed or ()]
        return np.array(known, dtype=float).reshape(-1, self.xy.shape[1])

    def closed_layer(self) -> gpd.GeoDataFrame:
        """Its index has their positions among the existing centers."""
        closed = self.summary.closed or []
        costs = [{} if center.cost is None else {"cost": center.cost} for center in closed]
        table = pd.concat([pd.DataFrame(costs), self.closed_attributes], axis=1)
        layer = gpd.GeoDataFrame(table, geometry=points_at(self.closed_xy), crs=self.frame.crs)
        return layer.set_axis(pd.Index([center.position for center in closed], dtype=np.int64, name="position"))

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
        if self.cells is None or not self.is_straight:
            return None
        crs, west = self._destination(in_wgs84)
        sides = _SIDES if len(self.cells) <= _MANY_CIRCLES else _FEWER_SIDES
        return self._polygon_layer(
            circles(self.frame, self.xy, self.figures["radius"].to_numpy(), crs, west, sides), crs
        )

    @cached_property
    def bands(self) -> list[tuple[float, float, Geometry]]:
        """The land within each step of travel, with the step's ends."""
        if self.journeys is None or self.journeys.picture is None:
            return []
        levels = band_levels(self.summary.reach, self.summary.unit)
        return list(
            zip(levels[:-1].tolist(), levels[1:].tolist(), self.journeys.picture.bands(self.land, levels), strict=True)
        )

    def bands_layer(self, in_wgs84: bool = False) -> gpd.GeoDataFrame | None:
        if not self.bands:
            return None
        crs, west = self._destination(in_wgs84)
        lows, highs, shapes = zip(*self.bands, strict=True)
        out = outlet(self.frame, crs, west)
        table = {"id": range(1, len(lows) + 1), "from_dist": lows, "to_dist": highs}
        return gpd.GeoDataFrame(table, geometry=[out(shape, True) for shape in shapes], crs=crs)

    @cached_property
    def road_spans(self) -> tuple[Roadmap, Spans] | None:
        """The roads on the land, and those beyond it that are within the radius."""
        field = None if self.journeys is None else self.journeys.shown
        if field is None or not isinstance(roadmap := field.surface, Roadmap):
            return None
        spans = roadmap.spans(field)
        is_kept = spans.costs.min(axis=1) <= self.summary.radius
        shapely.prepare(self.land)
        is_kept[~is_kept] = shapely.intersects_xy(self.land, *roadmap.lines.at(spans.stations[~is_kept].mean(axis=1)).T)
        return roadmap, spans.take(is_kept)

    def roads_layer(self) -> gpd.GeoDataFrame | None:
        return None if self.road_spans is None else roads_layer(*self.road_spans)

    def links_layer(self) -> gpd.GeoDataFrame | None:
        return None if self.links is None else links_layer(self.links, self.frame.crs)

    def assignment_layer(self) -> gpd.GeoDataFrame | None:
        return None if self.assignment is None else self.assignment.table(self.frame.crs, self.summary.power)

    def allowed_layer(self, in_wgs84: bool = False) -> gpd.GeoDataFrame:
        crs, west = self._destination(in_wgs84)
        return gpd.GeoDataFrame({"id": [1]}, geometry=[outlet(self.frame, crs, west)(self.allowed)], crs=crs)
