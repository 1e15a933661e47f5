"""Which points each candidate center holds."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from geomm._solver.runtime.jit import kernel
from geomm._types import Array

_MOST_BITS = 2e9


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

    @classmethod
    def joined(cls, parts: Sequence["Sets"]) -> "Sets":
        """The sets of all, over the same elements."""
        sizes = np.concatenate([np.diff(part.starts) for part in parts])
        members = np.concatenate([part.members for part in parts])
        return cls.of(np.concatenate([[0], np.cumsum(sizes)]), members, parts[0].shape[0])

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of elements and of sets."""
        return len(self.holder_starts) - 1, len(self.starts) - 1

    def filtered(self, keep: Array) -> "Sets":
        """Only the memberships that `keep` marks."""
        return Sets.of(np.concatenate([[0], np.cumsum(keep)])[self.starts], self.members[keep], self.shape[0])

    def totals(self, weights: Array) -> Array:
        """The weight in each set."""
        return np.diff(np.concatenate([[0], np.cumsum(weights[self.members])])[self.starts])

    def owners(self) -> Array:
        """The set that each entry of `members` belongs to."""
        return np.repeat(np.arange(self.shape[1]), np.diff(self.starts))

    def members_of(self, s: int) -> Array:
        return self.members[self.starts[s] : self.starts[s + 1]]

    def held_by(self, chosen: Array) -> Array:
        """Which elements these sets hold."""
        held = np.zeros(self.shape[0], dtype=bool)
        for s in chosen:
            held[self.members_of(s)] = True
        return held


@kernel
def _mark(centers: Array, axes: Array, windows: Array, radius: float, bits: Array, sizes: Array) -> None:
    for c in range(len(centers)):
        x, y, z, size = centers[c, 0], centers[c, 1], centers[c, 2], 0
        for word in range(windows[0, c] >> 6, (windows[1, c] + 63) >> 6):
            held = np.uint64(0)
            for bit in range(64):
                p = np.uint64(64 * word + bit)
                inside = (axes[0, p] - x) ** 2 + (axes[1, p] - y) ** 2 + (axes[2, p] - z) ** 2 <= radius * radius
                held |= np.uint64(inside) << np.uint64(bit)
                size += inside
            bits[c, word] = held
        sizes[c] = size


@kernel
def _keep_maximal(bits: Array, sizes: Array, spans: Array, kept: Array, stop: Array) -> tuple[int, int]:
    """List the sets that no other contains, given them from large to small; also count the work."""
    count, work = 0, 0
    for c in range(len(bits)):
        if sizes[c] == 0 or stop[0]:
            break
        first, last = spans[0, c] >> 6, (spans[1, c] + 63) >> 6
        while bits[c, first] == 0:
            first += 1
        contained, probe = False, bits[c, first]
        for k in range(count):
            if probe & ~bits[k, first] == 0:
                word = first
                while word < last and bits[c, word] & ~bits[k, word] == 0:
                    word += 1
                if word == last:
                    contained = True
                    work += k - count
                    break
        work += count
        if not contained:
            # Kept sets are packed at the front, where the scan finds them in the cache.
            for word in range(bits.shape[1]):
                bits[count, word] = bits[c, word]
            kept[count] = c
            count += 1
    return count, work


def maximal_sets(centers: Array, lifted: Array, radius: float, stop: Array) -> tuple[Sets, Array, int] | None:
    """The sets of the discs that no other disc outdoes, their centers' indices, and the work done.

    The points must be sorted by x. None if there is no room, or no time.
    """
    words = -(-len(lifted) // 64)
    if len(centers) * words * 64 > _MOST_BITS:
        return None
    axes = np.full((3, 64 * words), 1e100)
    axes[:, : len(lifted)] = lifted.T
    windows = _windows(centers, lifted, radius)
    bits, sizes = np.zeros((len(centers), words), dtype=np.uint64), np.empty(len(centers), dtype=np.int64)
    _mark(np.ascontiguousarray(centers), axes, windows, radius, bits, sizes)
    order = np.argsort(-sizes, kind="stable")
    bits, kept = bits[order], np.empty(len(centers), dtype=np.int64)
    spans = np.ascontiguousarray(windows[:, order])
    count, work = _keep_maximal(bits, sizes[order], spans, kept, stop)
    if stop[0]:
        return None
    chosen = order[kept[:count]]
    sets = sets_within(centers[chosen], lifted, radius, int(sizes[chosen].sum()))
    return sets, chosen, int(work / 12 + len(centers) * (25 + 4 * words) + 2 * len(sets.members) + 50_000)


@kernel
def _list_members(centers: Array, lifted: Array, windows: Array, radius: float, starts: Array, members: Array) -> int:
    count = 0
    for c in range(len(centers)):
        x, y, z = centers[c, 0], centers[c, 1], centers[c, 2]
        for p in range(windows[0, c], windows[1, c]):
            members[min(count, len(members) - 1)] = p
            count += (lifted[p, 0] - x) ** 2 + (lifted[p, 1] - y) ** 2 + (lifted[p, 2] - z) ** 2 <= radius * radius
        starts[c + 1] = count
    return count


def sets_within(centers: Array, lifted: Array, radius: float, room: int = 0) -> Sets:
    """The points, which must be sorted by x, within the radius of each center."""
    centers, lifted = np.ascontiguousarray(centers), np.ascontiguousarray(lifted)
    windows, starts = _windows(centers, lifted, radius), np.zeros(len(centers) + 1, dtype=np.int64)
    members = np.empty(room + 1, dtype=np.int32)
    while (count := _list_members(centers, lifted, windows, radius, starts, members)) >= len(members):
        members = np.empty(count + 1, dtype=np.int32)
    return Sets.of(starts, members[:count], len(lifted))


def _windows(centers: Array, lifted: Array, radius: float) -> Array:
    """The range of points whose x is within reach of each center."""
    reach = 1.001 * radius + 1e-14
    return np.searchsorted(lifted[:, 0], centers[:, 0] + np.array([[-reach], [reach]]))
