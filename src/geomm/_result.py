"""The figures of a layout: its summary and its layers."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geomm._geo import cells, shapes
from geomm._geo.demand import flat
from geomm._geo.frame import WGS84
from geomm._geo.measure import Demand, Measures
from geomm._geo.polygons import Geometry
from geomm._geo.study import Places, Study
from geomm._io.folder import FORMAT_VERSION
from geomm._io.tables.columns import is_axis_name
from geomm._types import Array
from geomm._version import __version__

_OWN_COLUMNS = (
    "id",
    "radius",
    "n_points",
    "area",
    "existing",
    "far_x",
    "far_y",
    "far_z",
    "lon",
    "lat",
    "people",
    "mean_dist",
)


def _their_columns(places: Places) -> pd.DataFrame:
    """The attributes that came with the centers, renamed where geomm has a column of that name."""
    if places.attributes is None:
        return pd.DataFrame(index=range(len(places)))
    table = places.attributes
    if {"far_x", "far_y", "n_points"} <= set(table.columns):
        table = table.drop(columns=[name for name in _OWN_COLUMNS if name in table.columns])
    taken = (*_OWN_COLUMNS, *(["z"] if places.xy.shape[1] == 3 else []))
    table = table.rename(
        columns=lambda name: f"src_{name}" if str(name).lower() in taken or is_axis_name(name) else name
    )
    table = table.loc[:, ~table.columns.duplicated()].reset_index(drop=True)
    # Nullable, so that whole numbers stay whole where other centers have no value.
    nullable = {"i": "Int64", "u": "Int64", "b": "boolean"}
    return table.astype({name: nullable[kind.kind] for name, kind in table.dtypes.items() if kind.kind in nullable})


@dataclass(frozen=True, eq=False)
class Result:
    study: Study
    demand: Demand
    new: Places
    measures: Measures
    target_radius: float | None
    target_share: float | None
    is_partial: bool
    entries: dict[str, Any]  # of the summary: the method, the options, and what is proved
    run: dict[str, Any]
    proofs: dict[str, Array] = field(default_factory=dict)

    @cached_property
    def xy(self) -> Array:
        return np.vstack([self.study.existing.xy, self.new.xy])

    @cached_property
    def points(self) -> Array:
        return np.vstack([self.study.existing.points, self.new.points])

    @property
    def farthest(self) -> Array:
        return self.measures.far[self.measures.radii.argmax()]

    @property
    def has_people(self) -> bool:
        return self.demand.weights is not None and not self.study.is_area

    @cached_property
    def land(self) -> Geometry:
        return self.study.region if self.study.region is not None else cells.hull(self.demand.places.points[:, :2])

    @cached_property
    def service_areas(self) -> Array:
        return cells.service_areas(self.study.frame, self.land, self.points)

    @cached_property
    def figures(self) -> dict[str, Array]:
        """One value per center, by column."""
        measures, frame, size = self.measures, self.study.frame, len(self.xy)
        cell = measures.cell[measures.served]
        columns = {
            "id": np.arange(1, size + 1),
            "radius": measures.radii,
            "n_points": np.bincount(cell, minlength=size),
        }
        if self.study.dimensions == 2:
            columns["area"] = shapely.area(flat(frame, self.service_areas)) * frame.scale**2
        columns["existing"] = np.arange(size) < len(self.study.existing)
        columns.update(zip(("far_x", "far_y", "far_z"), measures.far.T, strict=False))
        if frame.is_on_earth:
            columns["lon"], columns["lat"] = frame.to_wgs84(self.xy).T
        if self.has_people and self.demand.weights is not None:
            weights = self.demand.weights[measures.served]
            columns["people"] = people = np.bincount(cell, weights, size)
            columns["mean_dist"] = np.bincount(cell, weights * measures.distances[measures.served], size) / np.maximum(
                people, 1e-300
            )
        return columns

    @cached_property
    def attributes(self) -> pd.DataFrame:
        return pd.concat([_their_columns(self.study.existing), _their_columns(self.new)], ignore_index=True)

    def summary(self) -> dict[str, Any]:
        study, frame, measures = self.study, self.study.frame, self.measures
        columns = {name: values.tolist() for name, values in self.figures.items()}
        summary = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "name": study.name,
            "n": len(self.xy),
            "n_new": len(self.new),
            "radius": measures.radius,
            "unit": frame.unit,
            "crs": None if frame.crs is None else frame.crs.to_string(),
            "geodesic": bool(frame.curvature),
            "centers": self.xy.tolist(),
            "farthest": self.farthest.tolist(),
            "lower_bound": None,
            "gap": None,
            "share": measures.share,
            "exact": study.cell_size is None and (study.demand is not None or not self.is_partial),
            "demand": {
                "kind": "people" if self.has_people else "points" if study.region is None else "area",
                "points": len(self.demand.places),
                "spacing": self.demand.spacing,
            },
            "placement": "sites"
            if study.sites is not None
            else "anywhere"
            if study.allowed is None
            else "allowed"
            if study.is_restricted
            else "region",
            **{
                name: value
                for name, value in (("target_radius", self.target_radius), ("target_share", self.target_share))
                if value is not None
            },
        }
        if self.has_people and self.demand.weights is not None:
            summary.update(
                people=float(self.demand.weights.sum()), people_served=float(self.demand.weights[measures.served].sum())
            )
        per_center = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return {**summary, **self.entries, "files": [], "per_center": per_center, "run": self.run}

    def point_layer(self, xy: Array, table: Any = None) -> gpd.GeoDataFrame:
        table = {"id": np.arange(1, len(xy) + 1)} if table is None else table
        return gpd.GeoDataFrame(table, geometry=shapely.points(xy), crs=self.study.frame.crs)

    def centers_layer(self) -> gpd.GeoDataFrame:
        return self.point_layer(self.xy, pd.concat([pd.DataFrame(self.figures), self.attributes], axis=1))

    def _polygon_layer(self, polygons: Any, crs: Any) -> gpd.GeoDataFrame:
        columns = {
            name: values
            for name, values in self.figures.items()
            if name in ("id", "radius", "n_points", "area", "existing", "people")
        }
        return gpd.GeoDataFrame(columns, geometry=list(polygons), crs=crs, copy=True)

    def _outlet(self, in_wgs84: bool) -> tuple[Any, float | None]:
        frame = self.study.frame
        return (WGS84, -180.0) if in_wgs84 and frame.is_on_earth else (frame.crs, None)

    def cells_layer(self, in_wgs84: bool = False) -> gpd.GeoDataFrame:
        crs, west = self._outlet(in_wgs84)
        return self._polygon_layer(map(shapes.outlet(self.study.frame, crs, west), self.service_areas), crs)

    def circles_layer(self, in_wgs84: bool = False) -> gpd.GeoDataFrame:
        crs, west = self._outlet(in_wgs84)
        sides = 360 if len(self.xy) <= 500 else 90
        return self._polygon_layer(cells.circles(self.study.frame, self.xy, self.measures.radii, crs, west, sides), crs)

    def allowed_layer(self, in_wgs84: bool = False) -> gpd.GeoDataFrame:
        crs, west = self._outlet(in_wgs84)
        return gpd.GeoDataFrame(
            {"id": [1]}, geometry=[shapes.outlet(self.study.frame, crs, west)(self.study.allowed)], crs=crs
        )

    @cached_property
    def shadow(self) -> tuple[Array, Any] | None:
        landscape = self.study.landscape
        return (
            None
            if landscape is None or self.target_radius is None
            else landscape.shadow(self.xy, self.target_radius, self.land)
        )
