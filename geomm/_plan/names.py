"""A plan's worst-served place, and the names of that and of its centers where the inputs have them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geomm._plan.assignment import Assignment
from geomm._plan.record import Record
from geomm._plan.summary import Coordinates, Spot, Summary, UnservedSpot
from geomm._plan.summary_writing import with_nulls
from geomm._plan.trips import trips_of
from geomm._plan.worst_served import is_turned_away, rows_worst_first
from geomm._read.row_names import names_of
from geomm._study.places import Places
from geomm._study.study import Study


def _center_names(study: Study, new: Places, summary: Summary) -> list[str | None] | None:
    sites = study.siting.sites
    has_sites_columns = sites is not None and sites.table.columns.equals(new.table.columns)
    among = sites.table if sites is not None and has_sites_columns else None
    names = names_of(study.siting.existing.table, study.siting.existing_before.table) + names_of(new.table, among)
    if summary.names_in_matrix is not None:
        names = [own or other for own, other in zip(names, summary.names_in_matrix, strict=True)]
    return names if any(names) else None


def _center_sizes(study: Study, record: Record) -> list[str | None] | None:
    if study.siting.sizes is None or "size" not in record.attributes:
        return None
    return [None if pd.isna(size) else str(size) for size in record.attributes["size"]]


def _farthest_row(summary: Summary, assignment: Assignment) -> int | None:
    """Of the points that are equally far, the one that the summary gives, and whose center it names."""
    center = int(summary.per_center.radius.argmax())
    cell, reach = assignment.cell, assignment.distances
    if assignment.backup_cell is not None and assignment.backup_distances is not None:
        cell, reach = np.where(cell < 0, -1, assignment.backup_cell), assignment.backup_distances
    is_there = cell >= 0
    if None not in summary.farthest.coordinates:
        is_there &= (assignment.xy == summary.farthest.coordinates).all(axis=1)
    if not len(rows := np.flatnonzero(is_there)):
        return None
    return int(rows[np.lexsort((cell[rows] != center, -reach[rows]))[0]])


def _area_at(study: Study, coordinates: Coordinates) -> str | None:
    if study.areas is None or study.areas.attributes is None:
        return None
    # The point is often on an edge, and rounding may put it just outside.
    part = shapely.STRtree(study.areas.polygons).nearest(shapely.Point(coordinates))
    features = study.areas.attributes[~study.areas.attributes.index.duplicated()]
    return names_of(study.areas.attributes.iloc[[part]], features)[0]


def _spot(study: Study, assignment: Assignment, coordinates: Coordinates, row: int | None) -> Spot:
    if (area := _area_at(study, coordinates)) or row is None:
        return Spot(coordinates, area=area)
    own = names_of(assignment.attributes.iloc[[row]], assignment.attributes)[0]
    return Spot(coordinates, own or (None if assignment.names is None else str(assignment.names[row])))


def _worst_served(study: Study, record: Record, assignment: Assignment) -> UnservedSpot | None:
    if record.summary.share == 1:
        return None
    trips = trips_of(record)
    row = int(rows_worst_first(record, trips)[0])
    spot = _spot(study, assignment, with_nulls(assignment.xy[row]), row)
    distance = float(trips.reach[row]) if np.isfinite(trips.reach[row]) else None
    return UnservedSpot(spot.coordinates, spot.name, spot.area, distance, bool(is_turned_away(record, trips)[row]))


def with_names(record: Record, study: Study, new: Places) -> Record:
    summary, assignment = record.summary, record.assignment
    assert assignment is not None
    summary = replace(
        summary,
        center_names=_center_names(study, new, summary),
        center_sizes=_center_sizes(study, record),
        farthest=_spot(study, assignment, summary.farthest.coordinates, _farthest_row(summary, assignment)),
        worst_served=_worst_served(study, record, assignment),
    )
    return replace(record, summary=summary)
