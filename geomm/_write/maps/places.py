"""What the assignment says of each point of the demand, for the answer to a click on it (see script/places.js)."""

import numpy as np

from geomm._plan.record import Record
from geomm._plan.trips import is_by_nearest, trips_of
from geomm._read.row_names import names_of
from geomm._wording import Json
from geomm._write.maps.packing import packed, packed_points
from geomm._write.maps.view import View

# Where the page can tell a point's center by itself, it is told of only so many.
_MOST_PLAIN = 20_000


def is_by_assignment(record: Record) -> bool:
    """Whether only the assignment tells who is served, and by which center."""
    is_by_matrix = record.journeys is not None and record.journeys.field is None
    return is_by_matrix or record.summary.backup > 1 or not is_by_nearest(record)


def places_of(record: Record, view: View, most: int) -> Json | None:
    """A point has a row for each of its parts, from its `starts` on. None for more than so many rows."""
    assignment = record.assignment
    if assignment is None or record.has_spread_demand or np.isnan(assignment.xy).any() or len(assignment.xy) > most:
        return None
    if record.is_signal_of_region:
        return None
    if not is_by_assignment(record) and (record.has_outline or len(assignment.xy) > _MOST_PLAIN):
        return None
    trips = trips_of(record)
    first = trips.first_rows
    names = names_of(assignment.attributes.iloc[first])
    if assignment.names is not None:
        names = [own or str(in_matrix) for own, in_matrix in zip(names, assignment.names[first], strict=True)]
    per_point = {
        "standards": (assignment.standards, "f4"),
        "backups": (assignment.backup_cell, "i4"),
        "backupDistances": (assignment.backup_distances, "f4"),
    }
    return {
        **packed_points(view.points(trips.xy)),
        "names": names if any(names) else None,
        "starts": packed(np.append(first, len(trips.cell)), "i4"),
        "centers": packed(trips.cell, "i4"),
        "amounts": packed(trips.amounts, "f8"),
        "distances": packed(trips.distances, "f4"),
        "arePeople": assignment.people is not None,
        **{key: packed(values[first], kind) for key, (values, kind) in per_point.items() if values is not None},
    }
