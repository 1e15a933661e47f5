"""The names of a plan's centers and of its worst-served place, where the inputs have them."""

from dataclasses import replace

import numpy as np
import shapely

from geomm._plan.assignment import Assignment
from geomm._plan.record import Record
from geomm._read.row_names import names_of
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._wording import Summary


def _center_names(study: Study, new: Places, summary: Summary) -> list[str | None]:
    sites = study.siting.sites
    has_sites_columns = sites is not None and sites.table.columns.equals(new.table.columns)
    among = sites.table if sites is not None and has_sites_columns else None
    names = names_of(study.siting.existing.table, study.siting.existing_before.table) + names_of(new.table, among)
    in_matrix = summary.get("travel", {}).get("center_names", names)
    return [own or other for own, other in zip(names, in_matrix, strict=True)]


def _worst_point(summary: Summary, assignment: Assignment) -> str | None:
    """Of the points that are equally far, the one that the summary gives, and whose center it names."""
    center = int(np.argmax([row["radius"] for row in summary["per_center"]]))
    cell, reach = assignment.cell, assignment.distances
    if assignment.backup_cell is not None and assignment.backup_distances is not None:
        cell, reach = np.where(cell < 0, -1, assignment.backup_cell), assignment.backup_distances
    is_there = cell >= 0
    if None not in summary["farthest"]:
        is_there &= (assignment.xy == summary["farthest"]).all(axis=1)
    if not len(rows := np.flatnonzero(is_there)):
        return None
    row = rows[np.lexsort((cell[rows] != center, -reach[rows]))[0]]
    own = names_of(assignment.attributes.iloc[[row]], assignment.attributes)[0]
    return own or (None if assignment.names is None else str(assignment.names[row]))


def _worst_area(study: Study, summary: Summary) -> str | None:
    if study.areas is None or study.areas.attributes is None:
        return None
    # The point is often on an edge, and rounding may put it just outside.
    part = shapely.STRtree(study.areas.polygons).nearest(shapely.Point(summary["farthest"]))
    features = study.areas.attributes[~study.areas.attributes.index.duplicated()]
    return names_of(study.areas.attributes.iloc[[part]], features)[0]


def with_names(record: Record, study: Study, new: Places) -> Record:
    summary, found = record.summary, Summary()
    if any(centers := _center_names(study, new, summary)):
        found["center_names"] = centers
    if area := _worst_area(study, summary):
        found["farthest_area"] = area
    elif record.assignment is not None and (point := _worst_point(summary, record.assignment)):
        found["farthest_name"] = point
    return replace(record, summary=summary | found)
