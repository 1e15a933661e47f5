"""All that choosing among candidates knows about distance."""

from typing import Protocol

import numpy as np

from geomm._solver.discrete.sets import Sets
from geomm._types import Array


class Distance(Protocol):
    """Lengths are in the solver's unit. Centers and spots are rows from `locate`, in a form of the distance's own."""

    @property
    def is_straight(self) -> bool:
        """Whether it depends on geometry alone, so that centers may slide and neighboring spots may be merged."""

    def locate(self, points: Array) -> Array:
        """A row for each point of the frame. Its first three columns are the point, lifted."""

    def within(self, centers: Array, spots: Array, radius: float) -> Sets:
        """Which spots each center serves. The spots are sorted by their first column."""

    def reached(self, centers: Array, spots: Array, radius: float) -> Array:
        """Which spots any of the centers serves."""


def weighted_quantile(distances: Array, weights: Array, share: float) -> float:
    """The least distance within which that share of the weight lies."""
    order = np.argsort(distances)
    reached = np.cumsum(weights[order])
    return float(
        distances[order[min(int(np.searchsorted(reached, share * reached[-1] * (1 - 1e-12))), len(order) - 1)]]
    )
