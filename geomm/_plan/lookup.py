"""Which center serves each point."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj

from geomm._errors import InputError, warn
from geomm._geo.crs import Reprojection
from geomm._geo.frames import Frame, Globe, frame_around
from geomm._geo.signal import Signal
from geomm._geo.travel.cost_grid import CostGrid
from geomm._plan.assignment import looked_up
from geomm._plan.doubts import ask_about_marks
from geomm._plan.record import Record
from geomm._read.cleaning import Features, clean
from geomm._read.inputs import Beside, read_main, read_point_layers
from geomm._read.layer import Wanted
from geomm._read.matrices.centers import listed
from geomm._read.matrices.names import matched
from geomm._read.matrices.rosters import read_roster
from geomm._read.positions import Whereabouts
from geomm._request.source import FileOrFrame, Source
from geomm._study.places import places_of
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import counted


def _read(frame: Frame, centers: Array, data: FileOrFrame, source: Source) -> Features:
    where = Whereabouts(frame.crs, np.concatenate([centers[:, :2].min(axis=0), centers[:, :2].max(axis=0)]))
    beside = Beside(where, centers.shape[1], source.tables, source.crs is not None)
    if len(layers := read_point_layers(data, "The look-up", beside)) != 1:
        raise InputError("nearest takes one file, frame or array of points. Look several up one by one.")
    return layers[0]


def _in_straight_lines(frame: Frame, centers: Array, xy: Array, crs: pyproj.CRS | None) -> tuple[Array, Array]:
    if isinstance(frame, Globe):
        return frame.nearest_lonlat(frame.to_lonlat(centers), Reprojection(crs, frame.geodetic)(xy))
    if crs is not None:
        xy = np.column_stack([Reprojection(crs, frame.crs)(xy[:, :2]), xy[:, 2:]])
    return frame.nearest(centers, xy)


def _table(points: Features, ids: Array, distances: Array, cell: Array) -> gpd.GeoDataFrame:
    assert points.xy is not None
    table = pd.DataFrame(index=range(len(points.xy))) if points.attributes is None else points.attributes
    if table.index.name in ("line", "feature", "place"):
        table = table.reset_index(drop=True)
    if stranded := int(np.isinf(distances).sum()):
        warn(f"{points.name}: no center can reach {counted(stranded, 'point')}, whose center_id is left empty.")
    return looked_up(table, points.xy, points.crs, ids, cell, distance=distances)


def _by_name(record: Record, data: FileOrFrame) -> gpd.GeoDataFrame:
    assert record.assignment is not None and record.assignment.names is not None
    known = record.assignment
    names = pd.Index(record.assignment.names, dtype=object).unique()
    if (rows := listed(data, [names], "point")) is None:
        roster = read_roster(data, "The look-up", Source(data))
        found = matched(roster.frame, names, roster.id_column, ["id", "name"], roster.layer.name)
        if found is None or ((rows := found[1]) < 0).any():
            raise InputError(
                f"This plan comes from a matrix, so it knows only its own demand, by names such as {names[0]!r}. "
                "Give such names, or a table with a column of them."
            )
    return known.table(record.frame.crs).iloc[
        pd.Index(record.assignment.names, dtype=object).get_indexer_for(names[rows])
    ]


def nearest_to(record: Record, xy: Array) -> tuple[Array, Array]:
    """The distance to the nearest center by the plan's own travel, and which that is. Not for a matrix."""
    frame, centers, journeys = record.frame, record.xy, record.journeys
    if journeys is None or journeys.field is None:
        return frame.nearest(centers, xy)
    spots = frame.to_frame(xy)
    costs, cell = journeys.field.at(spots)
    if isinstance(grid := journeys.field.surface, CostGrid):
        near, straight = (both[:, 0] for both in grid.within_cells(spots, frame.to_frame(centers), 1))
        costs, cell = np.minimum(costs, straight), np.where(straight < costs, near, cell)
    return costs, cell


def signal_at(signal: Signal, xy: Array) -> tuple[Array, Array]:
    """The least loss of the cell that each point is in, and its best server; inf and -1 off the land."""
    column, row = np.floor(signal.grid.pixels(xy) + 0.5).astype(np.int64).T
    is_on = (column >= 0) & (column < signal.losses.shape[1]) & (row >= 0) & (row < signal.losses.shape[0])
    cell = row * is_on, column * is_on
    servers = np.where(is_on, signal.servers[cell], -1)
    return np.where(servers < 0, np.inf, signal.losses[cell].astype(float)), servers


def look_up(record: Record, data: FileOrFrame) -> gpd.GeoDataFrame:
    """The points in their own CRS, with `center_id` and `distance` added."""
    frame, centers, journeys = record.frame, record.xy, record.journeys
    if journeys is not None and journeys.field is None:
        return _by_name(record, data)
    points = _read(frame, centers, data, Source(centers))
    ids = np.arange(1, len(centers) + 1)
    assert points.xy is not None
    if record.signal is not None:
        warn(
            "Each loss is that of the point's cell in signal.tif. `geomm matrix` gives those of the points themselves."
        )
        return _table(points, ids, *signal_at(record.signal, places_of(frame, [points], 2).xy))
    if journeys is None or journeys.field is None:
        return _table(points, ids, *_in_straight_lines(frame, centers, points.xy, points.crs))
    return _table(points, ids, *nearest_to(record, places_of(frame, [points], 2).xy))


def _ids(table: pd.DataFrame) -> Array:
    """Centers keep their own `id` if they have one."""
    has_ids = "id" in table and table["id"].is_unique and table["id"].notna().all()
    return table["id"].to_numpy() if has_ids else np.arange(1, len(table) + 1)


def nearest_by_travel(study: Study) -> gpd.GeoDataFrame:
    """The study's demand is the points, and the layout that it judges the centers."""
    centers = study.siting.judged
    spots = study.demand.sample(1, serves_all=True).places
    if spots.rows is None or centers is None:
        raise InputError(f"nearest takes points, and {study.name} holds polygons. Give their centroids.")
    points = Features(study.name, study.frame.crs, xy=spots.xy, attributes=spots.attributes)
    distances, cell = study.distance.measure(centers, spots, np.inf)
    ask_about_marks(study, distances)
    return _table(points, _ids(centers.table), distances, cell)


def nearest_in_files(centers: Source, points: FileOrFrame) -> tuple[gpd.GeoDataFrame, str | None, tuple[Path, ...]]:
    """The points with their centers, the unit of the distances, and the files read."""
    features = clean(read_main(centers, Wanted.POINTS), Wanted.POINTS, centers.three_d)
    assert features.xy is not None and features.attributes is not None
    # Geodesics need no frame that holds all, which a national list with its far territories would not have.
    frame = frame_around(features.xy[:1], features.crs, centers.planar)
    found = _read(frame, features.xy, points, centers)
    assert found.xy is not None
    table = _table(found, _ids(features.attributes), *_in_straight_lines(frame, features.xy, found.xy, found.crs))
    return table, frame.unit, (*features.paths, *found.paths)
