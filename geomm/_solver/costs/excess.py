"""Where one remote spot sets the radius, any layout that serves it is optimal. These costs tell good ones from bad."""

from dataclasses import dataclass

import numpy as np

from geomm._solver.costs.interface import Costs, Groups
from geomm._solver.costs.rows import Rows
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Excess(Costs):
    """By how much a spot's cost exceeds the least that it could have. A cost over the `limit` is none."""

    costs: Costs
    least: Array
    limit: float
    rank: int = 1

    @property
    def shape(self) -> tuple[int, int]:
        return self.costs.shape

    @property
    def effort(self) -> int:
        return self.costs.effort

    def _excess(self, costs: Array, least: Array) -> Array:
        return np.where(costs <= self.limit, costs - least, np.inf)

    def ranked(self, centers: Array, count: int) -> tuple[Array, Array]:
        costs, owners = self.costs.ranked(centers, count)
        return self._excess(costs, self.least[:, None]), np.where(costs <= self.limit, owners, -1)

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        least = self.least[spots.astype(np.int64)]
        rows, work = self.costs.rows(spots, np.minimum((least + radii) * (1 + 1e-12), self.limit), slots, most, stop)
        return rows._replace(costs=rows.costs - np.repeat(least[: len(rows.sizes)], rows.sizes)), work

    def columns(self, groups: Groups, radius: float) -> tuple[Rows, int]:
        columns, work = self.costs.columns(groups, self.limit)
        excess = columns.costs - self.least[columns.slots]
        return columns._replace(costs=excess).filtered(excess <= radius), work

    def table(self, spots: Array, centers: Array) -> Array:
        return self._excess(self.costs.table(spots, centers), self.least[spots, None])

    def only(self, spots: Array) -> "Excess":
        return Excess(self.costs.only(spots), self.least[spots.astype(np.int64)], self.limit)
