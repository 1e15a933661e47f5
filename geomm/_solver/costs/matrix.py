"""`Costs` that are looked up in a matrix, of which only the pairs that can be traveled are held."""

from dataclasses import dataclass

import numpy as np

from geomm._solver.costs.interface import Costs, Groups
from geomm._solver.costs.k_nearest import blank_labels, by_rising_cost, offer
from geomm._solver.costs.rows import Rows
from geomm._solver.runtime.jit import kernel
from geomm._types import Array


@kernel
def _rank(columns: Rows, centers: Array, costs: Array, owners: Array) -> None:
    for place in range(len(centers)):
        for k in range(columns.starts[centers[place]], columns.starts[centers[place] + 1]):
            offer(costs, owners, columns.slots[k], place, columns.costs[k])


@kernel
def _copy_rows(whole: Rows, spots: Array, radii: Array, slots: Array, most: int, rows: Rows) -> int:
    count, work = 0, 0
    for row in range(len(spots)):
        k, end, full = whole.starts[spots[row]], whole.starts[spots[row] + 1], count + most
        while k < end and count < full and whole.costs[k] <= radii[row]:
            rows.slots[count], rows.costs[count] = slots[whole.slots[k]], whole.costs[k]
            count += rows.slots[count] >= 0
            k += 1
        rows.starts[row + 1] = count
        work += k - whole.starts[spots[row]] + 20
    return work


@dataclass(frozen=True, eq=False)
class Matrix(Costs):
    by_spot: Rows  # its slots are the centers' numbers
    by_center: Rows
    rank: int = 1

    @classmethod
    def of_rows(cls, rows: Rows, centers: int) -> "Matrix":
        return cls(rows, rows.transposed(centers))

    @classmethod
    def of_pairs(cls, spots: Array, centers: Array, costs: Array, shape: tuple[int, int]) -> "Matrix":
        return cls.of_rows(Rows.of_pairs(spots, centers, costs, shape[0]), shape[1])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.by_spot.starts) - 1, len(self.by_center.starts) - 1

    @property
    def effort(self) -> int:
        return (10 + 5 * self.rank) * self.shape[0] + 10_000

    def ranked(self, centers: Array, count: int) -> tuple[Array, Array]:
        _rank(self.by_center, centers.astype(np.int64), *(labels := blank_labels(self.shape[0], count)))
        return by_rising_cost(*labels)

    def rows(self, spots: Array, radii: Array, slots: Array, most: int, stop: Array) -> tuple[Rows, int]:
        spots = spots.astype(np.int64)
        room = int(np.minimum(self.by_spot.sizes[spots], most).sum()) + 1
        rows = Rows(np.zeros(len(spots) + 1, np.int64), np.empty(room, np.int32), np.empty(room))
        work = _copy_rows(self.by_spot, spots, radii, slots, most, rows)
        used = rows.starts[-1]
        return Rows(rows.starts, rows.slots[:used].copy(), rows.costs[:used].copy()), work // 4 + 2000

    def columns(self, groups: Groups, radius: float) -> tuple[Rows, int]:
        assert len(groups.members) == len(groups.starts) - 1, "A matrix's centers have no places to be grouped by."
        whole = self.by_center.cut(self.by_center.starts[1:], groups.members)
        return whole.filtered(whole.costs <= radius), len(whole.slots) + 3000

    def table(self, spots: Array, centers: Array) -> Array:
        table = np.empty((len(spots), len(centers)))
        starts, spots = self.by_center.starts, spots.astype(np.int64)
        for place, center in enumerate(centers.tolist()):
            column, entries = np.full(self.shape[0], np.inf), slice(starts[center], starts[center + 1])
            column[self.by_center.slots[entries]] = self.by_center.costs[entries]
            table[:, place] = column[spots]
        return table

    def only(self, spots: Array) -> "Matrix":
        return Matrix.of_rows(self.by_spot.cut(self.by_spot.starts[1:], spots.astype(np.int64)), self.shape[1])
