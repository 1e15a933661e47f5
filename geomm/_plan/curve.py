"""The share of the demand within each distance."""

import numpy as np

from geomm._plan.measure import Measures
from geomm._types import Array

_STEPS = 80
# The curve goes on to this many radii, since a few remote points would squeeze all the rest.
_REACH = 2.5


def share_curve(weights: Array | None, measures: Measures) -> Array | None:
    """Rows of a distance and the share within it; None if nothing is at any distance."""
    distances, seen = measures.reach, np.isfinite(measures.reach)
    if measures.parts is not None:
        seen &= measures.served
    if not seen.any() or distances[seen].max() == 0:
        return None
    weights = np.ones(len(distances)) if weights is None else weights
    top = min(distances[seen].max(), _REACH * measures.radius or np.inf)
    counts, edges = np.histogram(distances[seen], _STEPS, (0, top), weights=weights[seen])
    return np.column_stack([edges, np.append(0, np.cumsum(counts)) / weights.sum()])
