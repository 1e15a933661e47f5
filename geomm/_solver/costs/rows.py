"""Sparse tables of costs: by spot, and by center."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# The entries that a kernel may write in one turn.
_ROOM = 1_000_000


def spans(starts: Array, sizes: Array) -> Array:
    """The ranges of these sizes from these starts, end to end."""
    return np.arange(sizes.sum()) + np.repeat(starts - (np.cumsum(sizes) - sizes), sizes)


def starts_of(sizes: Array) -> Array:
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


@kernel
def _find_ends(starts: Array, costs: Array, radii: Array, ends: Array) -> None:
    for row in range(len(ends)):
        low, high = starts[row], starts[row + 1]
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if costs[middle] <= radii[row] else (low, middle)
        ends[row] = low


class Rows(NamedTuple):
    """For each of some spots, the centers that can serve it, by rising cost. A center is given by its slot.

    Columns have the same form: for each of some centers, the spots that it can serve, in any order.
    """

    starts: Array
    slots: Array
    costs: Array

    @classmethod
    def none(cls) -> "Rows":
        return cls(np.zeros(1, dtype=np.int64), np.empty(0, dtype=np.int32), np.empty(0))

    @classmethod
    def of_pairs(cls, spots: Array, slots: Array, costs: Array, count: int) -> "Rows":
        order = np.argsort(spots, kind="stable")
        starts = starts_of(np.bincount(spots, minlength=count))
        return cls(starts, slots[order].astype(np.int32), costs[order]).by_rising_cost()

    @classmethod
    def of_sets(cls, sets: Sequence[Array], costs: Sequence[float]) -> "Rows":
        """All of a set's entries have its one cost."""
        sizes = np.array([len(slots) for slots in sets], dtype=np.int64)
        slots = np.concatenate([np.empty(0, dtype=np.int32), *sets]).astype(np.int32)
        return cls(starts_of(sizes), slots, np.repeat(np.array(costs, dtype=float), sizes))

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        if len(parts) == 1:
            return parts[0]
        sizes, slots, costs = zip(*((part.sizes, part.slots, part.costs) for part in parts), strict=True)
        return cls(starts_of(np.concatenate(sizes)), np.concatenate(slots), np.concatenate(costs))

    @property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    @property
    def last_costs(self) -> Array:
        """0 for a row that is empty."""
        return self.cost_at(np.maximum(self.starts[1:] - 1, self.starts[:-1]), 0.0)

    def by_rising_cost(self) -> "Rows":
        """Sorted in place. Rows of one length are sorted together, many times faster than by one sort on two keys."""
        sizes = self.sizes
        for size in np.unique(sizes):
            entries = self.starts[:-1][sizes == size, None] + np.arange(size)
            rising = np.take_along_axis(entries, np.argsort(self.costs[entries]), axis=1)
            self.slots[entries], self.costs[entries] = self.slots[rising], self.costs[rising]
        return self

    def ends(self, radii: Array | float) -> Array:
        """Where each row passes its radius."""
        ends = np.empty(len(self.starts) - 1, dtype=np.int64)
        _find_ends(self.starts, self.costs, np.full(len(ends), radii, dtype=float), ends)
        return ends

    def cut(self, ends: Array, rows: Array | None = None) -> "Rows":
        """These rows, or all, up to their ends."""
        first, ends = (self.starts[:-1], ends) if rows is None else (self.starts[rows], ends[rows])
        entries = spans(first, ends - first)
        return Rows(starts_of(ends - first), self.slots[entries], self.costs[entries])

    def filtered(self, is_kept: Array) -> "Rows":
        """With these entries alone."""
        kept = np.flatnonzero(is_kept)
        return Rows(np.searchsorted(kept, self.starts), self.slots[kept], self.costs[kept])

    def among(self, kept: Array, slots: int) -> "Rows":
        """With these of so many slots alone, numbered anew."""
        numbers = np.full(slots, -1, dtype=np.int32)
        numbers[kept] = np.arange(len(kept))
        rows = self._replace(slots=numbers[self.slots])
        return rows.filtered(rows.slots >= 0)

    def transposed(self, slots: int) -> "Rows":
        """Rows as columns, or columns as rows in no order of cost."""
        turned = csr_array((self.costs, self.slots, self.starts.astype(np.int32)), (len(self.sizes), slots)).tocsc()
        return Rows(turned.indptr.astype(np.int64), turned.indices.astype(np.int32, copy=False), turned.data)

    def cost_at(self, places: Array, beyond: float) -> Array:
        """One cost for each row: that at its place, or `beyond` if the row ends before it."""
        found = np.full(len(places), beyond)
        has_one = places < self.starts[1:]
        found[has_one] = self.costs[places[has_one]]
        return found


def filled_in_turns(count: int, longest: int, fill: Callable[[int, Rows], tuple[int, int]]) -> tuple[Rows, int]:
    """So many rows from a kernel, which cannot allocate, and its work.

    `fill` writes the rows from a given one on while it has room, and says how many. None means that it was stopped.
    """
    room = Rows(np.zeros(count + 1, np.int64), np.empty(longest + _ROOM, np.int32), np.empty(longest + _ROOM))
    parts, done, work = [], 0, 0
    while done < count and (turn := fill(done, room))[0]:
        used = room.starts[turn[0]]
        parts.append(Rows(room.starts[: turn[0] + 1].copy(), room.slots[:used].copy(), room.costs[:used].copy()))
        done, work = done + turn[0], work + turn[1]
    return Rows.joined(parts or [Rows.none()]), work
