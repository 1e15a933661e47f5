"""Whether the files in a folder come from one plan. Each check raises ValueError with what is amiss.

Since format 3, a fingerprint of the summary tells. Earlier folders have none, so their content is compared.
"""

import numpy as np
import shapely

from geomm._geo.sampling import flat
from geomm._geo.travel.roadmap import Roadmap
from geomm._plan.assignment import Assignment
from geomm._plan.fingerprint import fingerprint_of
from geomm._plan.record import Record
from geomm._plan.summary import Summary
from geomm._wording import Json

# Of the radius: the searches measure a little less exactly than the summary does.
_LENGTH_SLACK = 1e-4
# Of the whole area: a plan that was first saved in format 1 has the cells that its layer kept.
_AREA_SLACK = 0.02
_POINTS_MEASURED = 2000
_ROW_FIGURES = ("n", "radius", "unit", "lower_bound", "gap", "share")


def _kind_of_travel(record: Record) -> str | None:
    if record.journeys is None:
        return None
    if record.journeys.field is None:
        return "matrix"
    return "roads" if isinstance(record.journeys.field.surface, Roadmap) else "friction"


def _has_same_areas(record: Record) -> bool:
    stated = record.summary.per_center.area
    if record.cells is None:
        return stated is None
    if stated is None or len(record.cells) != len(stated):
        return False
    areas = shapely.area(flat(record.frame, record.cells)) * record.frame.scale**2
    return bool(np.allclose(areas, stated, rtol=0, atol=_AREA_SLACK * sum(stated) + 1e-12))


def _has_same_demand(summary: Summary, assignment: Assignment) -> bool:
    centers, served = summary.per_center, assignment.cell >= 0
    cell = assignment.cell[served]
    if not np.array_equal(np.bincount(cell, minlength=summary.n), centers.n_points):
        return False
    if assignment.people is None or centers.people is None:
        return assignment.people is centers.people
    return bool(np.allclose(np.bincount(cell, assignment.people[served], summary.n), centers.people, atol=0))


def _has_same_distances(record: Record, assignment: Assignment) -> bool:
    summary, served = record.summary, np.flatnonzero(assignment.cell >= 0)
    if not len(served):
        return True
    distances, slack = assignment.distances[served], _LENGTH_SLACK * summary.radius + 1e-9
    if distances.max() > summary.radius + slack:
        return False
    if (summary.backup > 1) != (assignment.backup_distances is not None):
        return False
    if record.journeys is None and record.shadow is None:
        some = served[:: 1 + len(served) // _POINTS_MEASURED]
        measured = record.frame.distances(assignment.xy[some], record.xy[assignment.cell[some]])
        return bool(np.allclose(measured, assignment.distances[some], rtol=0, atol=slack))
    if summary.mean is None:
        # The plan was made by release 0.1.
        return True
    if record.has_spread_demand or assignment.parts is not None:
        # The weights of an area's cells are not stored.
        return bool(summary.mean <= distances.max() + slack)
    weights = None if assignment.people is None else assignment.people[served]
    return bool(abs(np.average(distances, weights=weights) - summary.mean) <= slack)


def _difference(record: Record) -> str | None:
    summary, frame, assignment = record.summary, record.frame, record.assignment
    if _kind_of_travel(record) != summary.travel_kind:
        return "kind of distance"
    if (record.shadow is None) == (summary.has_terrain):
        return "terrain"
    if (frame.crs is None) != (summary.crs is None) or bool(frame.curvature) != summary.geodesic:
        return "CRS"
    if len(record.attributes) != summary.n:
        return "number of centers"
    if not _has_same_areas(record):
        return "service areas"
    if assignment is not None and not _has_same_demand(summary, assignment):
        return "demand"
    if assignment is not None and not _has_same_distances(record, assignment):
        return "distances"
    return None


def check_content(record: Record) -> None:
    """Compare a record from plan.npz with the summary that was beside it."""
    if (difference := _difference(record)) is not None:
        raise ValueError(f"plan.npz and summary.json come from different plans: they differ in the {difference}")


def check_part(row: Json, part: Json) -> None:
    """Compare a batch's row with the summary in the subfolder that it names."""
    is_same = all(row[name] == part[name] for name in _ROW_FIGURES if name in row)
    if not is_same or ("plan_fingerprint" in row and row["plan_fingerprint"] != fingerprint_of(part)):
        raise ValueError(f"its folder {row['folder']} holds another plan than the one that summary.json lists")
