"""A set system: the elements are spots, and each set is what one candidate serves."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from geomm._solver.runtime.jit import kernel
from geomm._types import Array


@kernel
def _sum_rows(starts: Array, entries: Array, values: Array, sums: Array) -> None:
    for row in range(len(sums)):
        total = 0.0
        for k in range(np.uint64(starts[row]), np.uint64(starts[row + 1])):
            total += values[np.uint64(entries[k])]
        sums[row] = total


@kernel
def _argmax_rows(starts: Array, entries: Array, values: Array, largest: Array) -> None:
    for row in range(len(largest)):
        largest[row], most = -1, -np.inf
        for k in range(starts[row], starts[row + 1]):
            if values[entries[k]] > most:
                largest[row], most = entries[k], values[entries[k]]


class Sets(NamedTuple):
    """Which elements each set holds, and the reverse, in compressed rows."""

    starts: Array
    members: Array
    holder_starts: Array
    holders: Array

    @classmethod
    def of(cls, starts: Array, members: Array, elements: int) -> "Sets":
        shape = (len(starts) - 1, elements)
        by_element = csr_array((np.ones(len(members), dtype=np.bool_), members, starts), shape=shape).tocsc()
        return cls(
            starts.astype(np.int64), members.astype(np.int32, copy=False),
            by_element.indptr.astype(np.int64), by_element.indices.astype(np.int32, copy=False),
        )  # fmt: skip

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of elements and of sets."""
        return len(self.holder_starts) - 1, len(self.starts) - 1

    def transposed(self) -> "Sets":
        return Sets(self.holder_starts, self.holders, self.starts, self.members)

    def totals(self, weights: Array) -> Array:
        """The weight in each set."""
        totals = np.empty(self.shape[1])
        _sum_rows(self.starts, self.members, np.ascontiguousarray(weights, dtype=float), totals)
        return totals

    def cover(self, amounts: Array) -> Array:
        """How much of the sets that hold it each element has."""
        cover = np.empty(self.shape[0])
        _sum_rows(self.holder_starts, self.holders, np.ascontiguousarray(amounts, dtype=float), cover)
        return cover

    def take(self, chosen: Array) -> "Sets":
        """Only these sets."""
        sizes = np.diff(self.starts)[chosen]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        entries = np.arange(starts[-1]) + np.repeat(self.starts[chosen] - starts[:-1], sizes)
        return Sets.of(starts, self.members[entries], self.shape[0])

    def heaviest_holders(self, loads: Array) -> Array:
        """For each element that any set holds, the one with the greatest load."""
        heaviest = np.empty(self.shape[0], dtype=np.int64)
        _argmax_rows(self.holder_starts, self.holders, loads, heaviest)
        return heaviest[heaviest >= 0]

    def members_of(self, s: int) -> Array:
        return self.members[self.starts[s] : self.starts[s + 1]]
