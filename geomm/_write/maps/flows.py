"""Who goes to which center, where capacities decide it."""

from dataclasses import dataclass

import numpy as np

from geomm._plan.record import Record
from geomm._plan.trips import trips_of
from geomm._types import Array
from geomm._wording import Json
from geomm._write.maps.dots import Dots
from geomm._write.maps.packing import packed, packed_points
from geomm._write.maps.view import View

# More lines than these only paint over each other.
_MOST_LINES = 10_000


@dataclass(frozen=True, eq=False)
class Flows:
    """A row for each part of a split point, and for the other points or a fair sample of them."""

    shown: Array
    spots: Array
    centers: Array  # -1 for what is left out
    parts: Array
    amounts: Array
    are_all: bool


def flows_of(record: Record, view: View) -> Flows | None:
    """None unless points are served within capacities. The cells of a region are shown by its service areas."""
    assignment = record.assignment
    if assignment is None or record.has_outline or np.isnan(assignment.xy).any():
        return None
    if not record.summary.has_capacities:
        return None
    trips = trips_of(record)
    is_split = np.bincount(trips.spots)[trips.spots] > 1
    is_kept = is_split | (np.random.default_rng(0).random(len(is_split)) * len(is_split) < _MOST_LINES)
    parts = np.where(is_split, trips.amounts / trips.totals(trips.amounts)[trips.spots], 1.0)
    spots, centers, parts, amounts = (values[is_kept] for values in (trips.spots, trips.cell, parts, trips.amounts))
    return Flows(view.points(assignment.xy[is_kept]), spots, centers, parts, amounts, bool(is_kept.all()))


def _pies(flows: Flows, dots: Dots) -> list[Json]:
    """Each with the dots that it stands in for."""
    rows, pies = np.flatnonzero(np.bincount(flows.spots)[flows.spots] > 1), []
    for own in np.split(rows, np.flatnonzero(np.diff(flows.spots[rows])) + 1) if len(rows) else ():
        at = flows.shown[own[0]]
        pies.append(
            {
                "at": at.tolist(),
                "people": float(flows.amounts[own].sum()),
                "slices": list(zip(flows.parts[own].tolist(), flows.centers[own].tolist(), strict=True)),
                "dots": np.flatnonzero((dots.shown[:, 0] == at[0]) & (dots.shown[:, 1] == at[1])).tolist(),
            }
        )
    return pies


def flows_scene(flows: Flows, dots: Dots) -> Json:
    return {
        **packed_points(flows.shown),
        "centers": packed(flows.centers, "i4"),
        "parts": packed(flows.parts, "f4"),
        "pies": _pies(flows, dots),
        "areAll": flows.are_all,
    }
