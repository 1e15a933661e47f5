"""Which center serves each point of the demand."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geomm._geo.tracts import Origins
from geomm._plan.measure import Measures
from geomm._read.inputs import STANDARDS, WEIGHTS
from geomm._study.demand import Sample
from geomm._study.study import Study
from geomm._types import Array


def points_at(xy: Array) -> Array:
    """None where a matrix leaves the coordinates unknown."""
    return np.where(np.isnan(xy[:, 0]), np.array(None), shapely.points(xy))


def looked_up(
    table: pd.DataFrame, xy: Array, crs: pyproj.CRS | None, ids: Array, cell: Array, **columns: Array
) -> gpd.GeoDataFrame:
    """The table with `center_id`, which is null for a cell of -1, and the columns, which are NaN for inf."""
    center_id = pd.Series(ids[cell])
    if (cell < 0).any():
        center_id = center_id.convert_dtypes().mask(cell < 0)
    columns = {
        name: np.where(np.isinf(values), np.nan, values) if values.dtype == float else values
        for name, values in columns.items()
    }
    table = table.rename(columns={name: f"src_{name}" for name in ("center_id", "geometry", *columns)})
    return gpd.GeoDataFrame(table.assign(center_id=center_id.array, **columns), geometry=points_at(xy), crs=crs)


@dataclass(frozen=True, eq=False)
class Areas:
    """The single polygons that the demand came as, in the input's coordinates, each with its feature's attributes."""

    polygons: Array
    attributes: pd.DataFrame
    origins: Origins | None = None  # if they are tracts


@dataclass(frozen=True, eq=False)
class Assignment:
    xy: Array
    cell: Array  # -1 if it is not served
    distances: Array  # to the nearest center if it is not served; inf if none reaches it
    attributes: pd.DataFrame
    people: Array | None = None
    names: Array | None = None  # in the matrix
    parts: Array | None = None  # where points may be split: the share of its point that each row is
    backup_cell: Array | None = None
    backup_distances: Array | None = None
    standards: Array | None = None
    sizes: Array | None = None  # the area or the length of road that each row stands for, unless all are alike
    spots: Array | None = None  # where points may be split: the point that each row is a part of
    areas: Areas | None = None  # None for points, for a lone feature, and before format 3

    def table(self, crs: pyproj.CRS | None, power: float | None = None) -> gpd.GeoDataFrame:
        columns = {"distance": self.distances} | ({} if power is None else {"signal": power - self.distances})
        if self.people is not None:
            columns["people"] = self.people
        if self.standards is not None:
            columns["standard"] = self.standards
        if self.parts is not None:
            columns["part"] = self.parts
        if self.backup_cell is not None and self.backup_distances is not None:
            columns |= {
                "back_id": pd.arrays.IntegerArray(self.backup_cell + 1, self.backup_cell < 0),
                "back_dist": self.backup_distances,
            }
        return looked_up(self.attributes, self.xy, crs, np.arange(1, self.cell.max() + 3), self.cell, **columns)


def _areas(study: Study, sample: Sample) -> Areas | None:
    if study.areas is None or study.areas.polygons is None or study.areas.attributes is None:
        return None
    return Areas(
        study.areas.polygons, study.areas.attributes.drop(columns=[WEIGHTS, STANDARDS], errors="ignore"), sample.origins
    )


def assignment_of(study: Study, sample: Sample, measures: Measures) -> Assignment:
    places = sample.places
    attributes = places.table.drop(columns=[WEIGHTS, STANDARDS], errors="ignore")
    if places.rows is not None and (places.attributes is None or attributes.index.name in ("line", "feature", "place")):
        attributes = attributes.set_axis(places.rows)
    cell = np.where(measures.served, measures.cell, -1)
    people = sample.weights if sample.are_people else None
    names = None if places.names is None else places.names.astype(str)
    found = Assignment(places.xy, cell.astype(np.int32), measures.distances, attributes, people, names)
    found = replace(
        found,
        sizes=None if sample.are_people or study.demand.kind == "points" else sample.weights,
        areas=_areas(study, sample),
    )
    if measures.parts is not None and study.capacities is not None and study.capacities.is_split:
        spots, amounts = measures.parts
        found = replace(found, parts=amounts / np.bincount(spots, amounts)[spots], spots=spots.astype(np.int32))
    if study.standards is not None and (standards := study.standards.of_points) is not None:
        found = replace(found, standards=standards if measures.parts is None else standards[measures.parts[0]])
    if measures.backup is not None:
        return replace(found, backup_distances=measures.backup[0], backup_cell=measures.backup[1].astype(np.int64))
    return found
