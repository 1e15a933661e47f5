"""What a layout achieves on the ground."""

from dataclasses import dataclass

import numpy as np

from geomm._request.goals import Cutoff
from geomm._solver.discrete.distance import weighted_quantile
from geomm._study.demand import Sample
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Measures:
    """Lengths are in the plan's unit, and points in the input's coordinates."""

    radii: Array
    far: Array  # each center's farthest point; the center itself if it serves nothing
    cell: Array  # per demand point: its center
    distances: Array  # per demand point; inf if no center sees it
    served: Array
    share: float

    @property
    def radius(self) -> float:
        return float(self.radii.max())

    def falls_short_of(self, cutoff: Cutoff[float]) -> bool:
        """Whether so much cannot be reached that no radius serves the share."""
        return cutoff.radius is None and (
            self.share < cutoff.share - 1e-9 or (cutoff.serves_all and not self.served.all())
        )


def _largest_per_center(centers: Array, xy: Array, cell: Array, distances: Array) -> tuple[Array, Array]:
    radii, far = np.zeros(len(centers)), centers.copy()
    np.maximum.at(radii, cell, distances)
    largest = np.flatnonzero(distances == radii[cell])
    far[cell[largest]] = xy[largest]
    return radii, far


def measure(study: Study, sample: Sample, new: Places, cutoff: Cutoff[float]) -> Measures:
    """Of the existing centers and these new ones together."""
    xy, centers, distance = sample.places.xy, study.siting.existing.joined(new, bare=True), study.distance
    weights = np.ones(len(xy)) if sample.weights is None else sample.weights
    limit = np.inf if cutoff.radius is None else cutoff.radius
    distances, cell = distance.measure(centers, sample.places, limit)
    if cutoff.radius is None and cutoff.share < 1:
        limit = weighted_quantile(distances, weights, cutoff.share)
    served = (distances <= limit * (1 + distance.rounding)) & np.isfinite(distances)
    extremes = distance.extremes(study.demand, centers) if cutoff.serves_all else None
    radii, far = _largest_per_center(centers.xy, *(extremes or (xy[served], cell[served], distances[served])))
    share = 1.0 if served.all() else float(weights[served].sum() / weights.sum())
    return Measures(radii, far, cell, distances, served, share)
