"""What a layout achieves on the ground."""

from dataclasses import dataclass

import numpy as np

from geomm._geo.farthest import farthest_points
from geomm._request.goals import Cutoff
from geomm._solver.discrete.distance import weighted_quantile
from geomm._study.demand import AreaDemand, Sample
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


def _largest_per_center(centers: Array, xy: Array, cell: Array, distances: Array) -> tuple[Array, Array]:
    radii, far = np.zeros(len(centers)), centers.copy()
    np.maximum.at(radii, cell, distances)
    largest = np.flatnonzero(distances == radii[cell])
    far[cell[largest]] = xy[largest]
    return radii, far


def measure(study: Study, sample: Sample, new_centers: Array, cutoff: Cutoff[float]) -> Measures:
    """Of the existing centers and these new ones together."""
    frame, xy, centers = study.frame, sample.places.xy, np.vstack([study.siting.existing.xy, new_centers])
    weights = np.ones(len(xy)) if sample.weights is None else sample.weights
    limit = np.inf if cutoff.radius is None else cutoff.radius
    distances, cell = study.distance.measure(centers, xy, limit)
    if cutoff.radius is None and cutoff.share < 1:
        limit = weighted_quantile(distances, weights, cutoff.share)
    served = distances <= limit * (1 + 1e-12)
    if isinstance(study.demand, AreaDemand) and cutoff.serves_all:
        spots, owners, lengths = farthest_points(frame, study.demand.outline, frame.to_frame(centers))
        radii, far = _largest_per_center(centers, frame.from_frame(spots), owners, lengths)
    else:
        radii, far = _largest_per_center(centers, xy[served], cell[served], distances[served])
    share = 1.0 if served.all() else float(weights[served].sum() / weights.sum())
    return Measures(radii, far, cell, distances, served, share)
