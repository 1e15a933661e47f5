"""Prices by spot, which outlast an instance: they start the next one, and judge the candidates that it did not have."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._solver.costs.interface import Costs
from geomm._solver.costs.rows import Rows
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Origins:
    """The spots behind some of an instance's rows. Spots with the same row share its price."""

    spots: Array
    rows: Array
    shares: Array
    costs: Costs
    weights: Array | None = None  # per spot, for rows of travel

    def after(self, rows: int) -> "Origins":
        return replace(self, rows=self.rows + rows)

    def prices_of_spots(self, prices: Array) -> Array:
        return prices[self.rows] * self.shares

    def carried_over(self, earlier: "Origins", prices: Array, count: int) -> Array:
        """For so many rows, from the prices of the earlier ones."""
        _, own, theirs = np.intersect1d(self.spots, earlier.spots, return_indices=True)
        return np.bincount(self.rows[own], earlier.prices_of_spots(prices)[theirs], count)


def without_twins(rows: Rows, slots: int) -> tuple[Rows, Array]:
    """Rows of a cover that have the same slots become one, and each row's place among those.

    They are told by a sum of random 64-bit numbers.
    """
    marks = np.random.default_rng(0).integers(0, 2**64, slots, dtype=np.uint64)
    sums = np.append(np.zeros(1, dtype=np.uint64), np.cumsum(marks[rows.slots]))
    _, first, labels = np.unique(np.diff(sums[rows.starts]), return_index=True, return_inverse=True)
    return rows.cut(rows.starts[1:], first), labels
