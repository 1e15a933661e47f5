"""Where one remote spot sets the radius, any layout that serves it is optimal. This tells good ones from bad."""

from dataclasses import dataclass

import numpy as np

from geomm._solver.choice.costs import Costs, Farthest, Groups, Rows, worst_of_each
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Excess:
    """`Costs`: by how much a spot's cost exceeds the least that it could have. A cost over the `limit` is none."""

    costs: Costs
    least: Array
    limit: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.costs.shape

    @property
    def effort(self) -> int:
        return self.costs.effort

    @property
    def rank(self) -> int:
        return 1

    def nearest(self, centers: Array) -> tuple[Array, Array]:
        costs, owners = self.costs.nearest(centers)
        return np.where(costs <= self.limit, costs - self.least, np.inf), np.where(costs <= self.limit, owners, -1)

    def farthest(self, centers: Array, parts: Groups | None = None) -> Farthest:
        return worst_of_each(len(centers), parts, *self.nearest(centers))

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        least = self.least[spots.astype(np.int64)]
        rows, work = self.costs.rows(spots, np.minimum((least + radii) * (1 + 1e-12), self.limit), slots, most, stop)
        return rows._replace(costs=rows.costs - np.repeat(least[: len(rows.sizes)], rows.sizes)), work

    def groups(self, leaders: Array) -> Groups:
        return Groups.of_one(self.shape[0])
