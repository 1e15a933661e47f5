"""What a layout achieves on the ground."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._plan.tally import Tally, share_of
from geomm._request.goals import Cutoff
from geomm._solver.costs.interface import ANY_COST, HAIR, weighted_quantile
from geomm._solver.methods.assignment import Aim, Assigner
from geomm._solver.methods.bundles import Bundles
from geomm._solver.runtime.clock import Clock
from geomm._study.demand import Sample
from geomm._study.distances.sight import LineOfSight
from geomm._study.distances.straight import StraightLine
from geomm._study.places import Places
from geomm._study.problems import costs_within_standards
from geomm._study.study import Study
from geomm._types import Array

# The work of one search for a way to fit whole loads: for a layout that comes with one, and for any other.
_BRIEF, _THOROUGH = 2e6, 3e7


@dataclass(frozen=True, eq=False)
class Measures:
    """Lengths are in the plan's unit, and points in the input's coordinates. Each part of a split point is one."""

    radii: Array
    far: Array  # each center's farthest point; the center itself if it serves nothing
    cell: Array  # per demand point: its center
    distances: Array  # per demand point; inf if no center sees it
    served: Array
    share: float
    # Per demand point: the distance to the last center that it needs, and which that is.
    backup: tuple[Array, Array] | None = None
    parts: tuple[Array, Array] | None = None  # with capacities: each part's point, and its load

    @property
    def radius(self) -> float:
        return float(self.radii.max())

    @property
    def reach(self) -> Array:
        """The distances that decide who is served."""
        return self.distances if self.backup is None else np.maximum(self.distances, self.backup[0])

    def falls_short_of(self, cutoff: Cutoff[float]) -> bool:
        """Whether so much cannot be reached that no radius serves the share."""
        return cutoff.radius is None and (
            self.share < cutoff.share - 1e-9 or (cutoff.serves_all and not self.served.all())
        )

    def in_parts(self, sample: Sample) -> Sample:
        """With a point for each of these measures."""
        return (
            sample
            if self.parts is None
            else replace(sample, places=sample.places.take(self.parts[0]), weights=self.parts[1])
        )

    def tally(self, sample: Sample) -> Tally:
        return Tally(sample.loads if self.parts is None else self.parts[1], self.distances, self.reach, self.served)

    def has_served(self, count: int) -> Array:
        """For each of so many points: whether any of it is."""
        return self.served if self.parts is None else np.bincount(self.parts[0], self.served, count) > 0

    def main_cells(self, count: int) -> Array:
        """For each of so many points: the center of its largest part that is served, or else the nearest."""
        if self.parts is None:
            return self.cell
        cells = np.empty(count, dtype=np.int64)
        order = np.lexsort((self.parts[1], self.served))
        cells[self.parts[0][order]] = self.cell[order]
        return cells


def _largest_per_center(centers: Array, xy: Array, cell: Array, distances: Array) -> tuple[Array, Array]:
    radii, far = np.zeros(len(centers)), centers.copy()
    np.maximum.at(radii, cell, distances)
    largest = np.flatnonzero(distances == radii[cell])
    far[cell[largest]] = xy[largest]
    return radii, far


def ranked(study: Study, centers: Places, spots: Places, count: int) -> tuple[Array, Array]:
    """The distances from each point to its nearest few centers, and which those are; inf and -1 beyond the last."""
    costs, numbers = costs_within_standards(study, centers, spots, None)
    distances, cells = costs.ranked(numbers, count)
    if isinstance(study.distance, StraightLine | LineOfSight):
        found = np.nonzero(cells >= 0)
        distances[found] = study.frame.distances(spots.xy[found[0]], centers.xy[cells[found]])
    return distances, cells


def served_by(study: Study, distances: Array, weights: Array, cutoff: Cutoff[float]) -> Array:
    limit = np.inf if cutoff.radius is None else cutoff.radius
    if cutoff.radius is None and cutoff.share < 1:
        limit = weighted_quantile(distances, weights, cutoff.share)
    return (distances <= limit * (1 + study.distance.rounding)) & np.isfinite(distances)


def _by_nearest(study: Study, sample: Sample, centers: Places, cutoff: Cutoff[float], is_sampled: bool) -> Measures:
    xy, distance = sample.places.xy, study.distance
    distances, cell = distance.measure(centers, sample.places, cutoff.radius or np.inf)
    served = served_by(study, distances, sample.loads, cutoff)
    if study.standards is not None:
        within, own = (both[:, 0] for both in ranked(study, centers, sample.places, 1))
        served = own >= 0
        distances, cell = np.where(served, within, distances), np.where(served, own, cell)
    extremes = distance.extremes(study.demand, centers, 1) if cutoff.serves_all and not is_sampled else None
    radii, far = _largest_per_center(centers.xy, *(extremes or (xy[served], cell[served], distances[served])))
    return Measures(radii, far, cell, distances, served, share_of(sample.loads, served))


def _with_backup(study: Study, sample: Sample, centers: Places, cutoff: Cutoff[float], is_sampled: bool) -> Measures:
    """A center's radius takes in all that counts on it, first or last."""
    distances, cells = ranked(study, centers, sample.places, study.backup)
    served = served_by(study, distances[:, -1], sample.loads, cutoff)
    if study.standards is not None and not served.all():
        # Who is beyond a standard still has nearest centers.
        nearest = ranked(replace(study, standards=None), replace(centers, ranges=None), sample.places, study.backup)
        distances[~served], cells[~served] = (both[~served] for both in nearest)
    reached = [
        (np.repeat(sample.places.xy[served], study.backup, axis=0), cells[served].ravel(), distances[served].ravel())
    ]
    if (
        cutoff.serves_all
        and served.all()
        and not is_sampled
        and (extremes := study.distance.extremes(study.demand, centers, study.backup))
    ):
        reached.append(extremes)
    radii, far = _largest_per_center(centers.xy, *map(np.concatenate, zip(*reached, strict=True)))
    last = distances[:, -1], cells[:, -1]
    return Measures(radii, far, cells[:, 0], distances[:, 0], served, share_of(sample.loads, served), backup=last)


def _with_backups_of_parts(study: Study, sample: Sample, centers: Places, found: Measures) -> Measures:
    """Each part that is served counts on its nearest few centers too, wherever its load goes."""
    assert found.parts is not None
    distances, cells = (both[found.parts[0]] for both in ranked(study, centers, sample.places, study.backup))
    cell, lengths = (
        np.column_stack([found.cell, cells])[found.served],
        np.column_stack([found.distances, distances])[found.served],
    )
    xy = np.repeat(sample.places.xy[found.parts[0][found.served]], study.backup + 1, axis=0)
    radii, far = _largest_per_center(centers.xy, xy, cell.ravel(), lengths.ravel())
    return replace(found, radii=radii, far=far, backup=(distances[:, -1], cells[:, -1]))


def _within_capacities(study: Study, sample: Sample, centers: Places, aim: Aim, start: Array | None) -> Measures:
    """If the aim cannot be met, as much is served as can be."""
    assert study.capacities is not None
    costs, numbers = costs_within_standards(study, centers, sample.places, aim.radius)
    loads, is_split = sample.loads, study.capacities.is_split
    aim = replace(aim, radius=aim.radius and aim.radius * (1 + HAIR))
    bundles = Bundles.for_measuring(costs, loads, len(centers))
    effort = _THOROUGH if start is None else _BRIEF
    assigner = Assigner(
        bundles.table(numbers), bundles.loads, study.capacities_of(centers), is_split, effort, Clock(), study.backup
    )
    known = None if start is None or is_split else assigner.of_owners(start[bundles.leaders])
    assigned = assigner.best(aim, known) or assigner.most(aim.radius or ANY_COST)
    if aim.wants_most and not is_split and len(assigned.spots) == len(bundles.loads):
        # The radius leaves no one out, so the total distance decides.
        assigned = assigner.least_total(aim.radius or ANY_COST, assigned) or assigned
    spots, cell, amounts = bundles.of_spots(assigned)
    left = loads - np.bincount(spots, amounts, len(loads))
    unserved = np.flatnonzero(left > 1e-9 * loads)
    nearest, own = study.distance.measure(centers, sample.places, np.inf)
    distances = nearest[spots]
    distances[cell != own[spots]] = costs.pairs(spots[cell != own[spots]], numbers[cell[cell != own[spots]]])
    radii, far = _largest_per_center(centers.xy, sample.places.xy[spots], cell, distances)
    order = np.argsort(np.append(spots, unserved), kind="stable")
    spots, cell, distances, amounts = (
        np.append(part, rest[unserved])[order]
        for part, rest in ((spots, np.arange(len(loads))), (cell, own), (distances, nearest), (amounts, left))
    )
    served = order < len(order) - len(unserved)
    found = Measures(radii, far, cell, distances, served, share_of(amounts, served), parts=(spots, amounts))
    return found if study.backup == 1 else _with_backups_of_parts(study, sample, centers, found)


def measure(
    study: Study, sample: Sample, new: Places, cutoff: Cutoff[float], aim: Aim | None = None, start: Array | None = None
) -> Measures:
    """Of the existing centers and these new ones together.

    With capacities, the demand is assigned for the `aim`, and no worse than by the `start`: each point's center.
    """
    centers = study.centers_with(new)
    has_capacities = study.capacities is not None
    is_sampled = has_capacities or study.standards is not None
    by_nearest = (_by_nearest if study.backup == 1 else _with_backup)(study, sample, centers, cutoff, is_sampled)
    if not has_capacities:
        return by_nearest
    served = np.flatnonzero(by_nearest.served)
    if (np.bincount(by_nearest.cell[served], sample.loads[served], len(centers)) <= study.capacities_of(centers)).all():
        return replace(by_nearest, parts=(np.arange(len(sample.places)), sample.loads))
    return _within_capacities(study, sample, centers, aim or Aim(cutoff.radius, cutoff.share), start)
