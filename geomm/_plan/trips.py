"""How much of a plan's demand is where, and how far it has to go."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from geomm._errors import InputError
from geomm._plan.assignment import Assignment
from geomm._plan.record import Record
from geomm._plan.tally import Tally
from geomm._solver.geometry.sphere import lift
from geomm._study.demand import AreaDemand
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Trips:
    """A row for each point of the demand, or for each part of one that is split. A point's rows are together."""

    xy: Array  # of each point, in the input's coordinates
    spots: Array  # the point of each row
    amounts: Array  # people, points, area or length of road
    distances: Array  # to its own center, or the nearest if it is not served; inf if none reaches it
    reach: Array  # as `distances`, but with backup to the last center that it needs
    served: Array
    cell: Array  # -1 if it is not served

    @property
    def first_rows(self) -> Array:
        """Of each point."""
        return np.searchsorted(self.spots, np.arange(len(self.xy)))

    @property
    def tally(self) -> Tally:
        return Tally(self.amounts, self.distances, self.reach, self.served)

    def totals(self, values: Array) -> Array:
        """Of each point."""
        return np.bincount(self.spots, values, len(self.xy))


def too_old(record: Record, lack: str) -> InputError:
    return InputError(
        f"This plan of {record.summary.name} was saved without {lack}, as by a geomm before 0.3. "
        "Make it again; `geomm evaluate` with its centers gives the same layout."
    )


def is_whole_area(record: Record) -> bool:
    """Whether its radius holds for every point of an area in a straight line, and not only for a sample."""
    summary = record.summary
    is_sampled = summary.demand.spacing is not None
    return is_sampled and summary.exact and record.is_straight and summary.standards is None


def is_by_nearest(record: Record) -> bool:
    """Whether the layout alone tells how far any spot is from its center."""
    return not record.summary.has_capacities and record.summary.standards is None and not record.summary.has_terrain


def _area(record: Record) -> AreaDemand:
    spacing = record.summary.demand.spacing if "spacing" in record.summary.options else None
    return AreaDemand(record.frame, record.land, spacing and spacing / record.frame.scale)


def _evenly(record: Record) -> Trips:
    """On the cells of the plan's own mean, since the sample of a full cover has too much of the boundary."""
    area = _area(record)
    xy = area.cells.places.xy
    distances, cell = record.frame.nearest(record.xy, xy)
    amounts = np.full(len(xy), area.area * record.frame.scale**2 / len(xy))
    reach = distances if (backup := record.summary.backup) == 1 else _last_needed(record, xy, backup)
    return Trips(xy, np.arange(len(xy)), amounts, distances, reach, np.ones(len(xy), dtype=bool), cell)


def _last_needed(record: Record, xy: Array, backup: int) -> Array:
    frame, centers = record.frame, record.xy
    tree = cKDTree(lift(frame.to_frame(centers), frame.curvature))
    last = tree.query(lift(frame.to_frame(xy), frame.curvature), [backup])[1][:, 0]
    # The sphere may rank near ties otherwise than the ground does.
    return np.minimum(frame.distances(xy, centers[last]), record.summary.radius)


def _spots(assignment: Assignment) -> Array:
    if assignment.spots is not None:
        return assignment.spots
    if assignment.parts is None:
        return np.arange(len(assignment.xy))
    # Format 2 has only the parts, of which each point's add up to 1.
    return (np.cumsum(assignment.parts) - assignment.parts / 2).astype(np.int64)


def _amounts(record: Record, assignment: Assignment) -> Array:
    for known in (assignment.people, assignment.sizes):
        if known is not None:
            return known
    if not record.has_spread_demand:
        return np.ones(len(assignment.xy)) if assignment.parts is None else assignment.parts
    if record.journeys is not None or record.shadow is not None:
        raise too_old(record, "the size of each piece of its demand")
    parts = np.ones(len(assignment.xy)) if assignment.parts is None else assignment.parts
    return parts * (_area(record).area * record.frame.scale**2 / parts.sum())


def trips_of(record: Record) -> Trips:
    if record.summary.demand.kind == "area" and is_whole_area(record):
        return _evenly(record)
    if (assignment := record.assignment) is None:
        raise too_old(record, "its demand")
    distances = assignment.distances
    trips = Trips(
        assignment.xy, _spots(assignment), _amounts(record, assignment), distances, distances, assignment.cell >= 0,
        assignment.cell,
    )  # fmt: skip
    if assignment.parts is not None:
        trips = replace(trips, xy=assignment.xy[np.unique(trips.spots, return_index=True)[1]])
    if (last := assignment.backup_distances) is not None:
        trips = replace(trips, reach=np.where(np.isfinite(last), np.maximum(distances, last), distances))
    return trips
