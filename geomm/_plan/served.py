"""As much of the demand as a map can show."""

from dataclasses import dataclass

import numpy as np

from geomm._plan.measure import Measures
from geomm._solver.geometry.tiles import thin
from geomm._study.demand import Sample
from geomm._types import Array

_MOST_DOTS = 40_000
_CURVE_STEPS = 80
# The curve goes on to this many radii, since a few remote points would squeeze all the rest.
_CURVE_REACH = 2.5


@dataclass(frozen=True, eq=False)
class ServedDemand:
    """Points in the input's coordinates, thinned evenly."""

    served: Array
    left_out: Array
    curve: Array  # rows of a distance and the share within it; none where all is served and unweighted


def thinned(xy: Array, points: Array) -> Array:
    """`points` are the same in the frame."""
    is_known = ~np.isnan(xy[:, 0])
    return xy[is_known][thin(points[is_known, :2], _MOST_DOTS)]


def _curve(weights: Array | None, measures: Measures) -> Array:
    distances, seen = measures.reach, np.isfinite(measures.reach)
    if measures.parts is not None:
        seen &= measures.served
    if not seen.any() or distances[seen].max() == 0:
        return np.empty((0, 2))
    weights = np.ones(len(distances)) if weights is None else weights
    top = min(distances[seen].max(), _CURVE_REACH * measures.radius or np.inf)
    counts, edges = np.histogram(distances[seen], _CURVE_STEPS, (0, top), weights=weights[seen])
    return np.column_stack([edges, np.append(0, np.cumsum(counts)) / weights.sum()])


def served_demand(sample: Sample, measures: Measures, is_partial: bool) -> ServedDemand:
    xy, points, served = sample.places.xy, sample.places.points, measures.served
    curve = _curve(sample.weights, measures) if is_partial or sample.are_people else np.empty((0, 2))
    return ServedDemand(thinned(xy[served], points[served]), thinned(xy[~served], points[~served]), curve)
