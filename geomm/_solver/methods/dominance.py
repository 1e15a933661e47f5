"""Column dominance: from rows of costs to the sets of the candidates that no other one contains."""

from dataclasses import dataclass

import numpy as np

from geomm._solver.costs.rows import Rows, starts_of
from geomm._solver.methods.sets import Sets
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# Beyond so many bits, sets are only told apart, and not compared.
_MOST_BITS = 2e9


@dataclass(frozen=True, eq=False)
class Reduced:
    """The elements are the `needy` rows: those that no fixed center serves."""

    sets: Sets
    needy: Array
    slots: Array  # per set
    set_of: Array  # per slot: a set that holds all that it does
    work: int


@kernel
def _sign(rows: Rows, ends: Array, marks: Array, signs: Array, sizes: Array, rarest: Array) -> None:
    """Sum a mark for each row that a slot is in, and note the shortest such row."""
    for row in range(len(ends)):
        length = ends[row] - rows.starts[row]
        for k in range(np.uint64(rows.starts[row]), np.uint64(ends[row])):
            slot = np.uint64(rows.slots[k])
            signs[slot] += marks[row]
            sizes[slot] += 1
            rarest[slot] = min(rarest[slot], (length << 32) + row)


@kernel
def _set_bits(rows: Rows, ends: Array, ranks: Array, bits: Array) -> None:
    for row in range(len(ends)):
        for k in range(np.uint64(rows.starts[row]), np.uint64(ends[row])):
            rank = ranks[np.uint64(rows.slots[k])]
            if rank >= 0:
                bits[rank, row >> 6] |= np.uint64(1) << np.uint64(row & 63)


@kernel
def _find_holders(bits: Array, rarest: Array, starts: Array, counts: Array, lists: Array, holder: Array) -> int:
    """For sets from large to small: the first that contains each, which may be itself. Returns the work."""
    words, work = bits.shape[1], 0
    for s in range(len(bits)):
        holder[s], row = s, rarest[s]
        for k in range(starts[row], starts[row] + counts[row]):
            other, word, left = lists[k], row >> 6, words
            while left and bits[s, word] & ~bits[other, word] == 0:
                word, left = word + 1 if word + 1 < words else 0, left - 1
            work += words - left + 2
            if not left:
                holder[s] = other
                break
        for word in range(words if holder[s] == s else 0):
            rest, row = bits[s, word], 64 * word
            while rest:
                if rest & np.uint64(1):
                    lists[starts[row] + counts[row]] = s
                    counts[row] += 1
                rest, row = rest >> np.uint64(1), row + 1
    return work


@kernel
def _list_holders(rows: Rows, ends: Array, ranks: Array, starts: Array, holders: Array) -> None:
    count = 0
    for row in range(len(ends)):
        for k in range(np.uint64(rows.starts[row]), np.uint64(ends[row])):
            rank = ranks[np.uint64(rows.slots[k])]
            if rank >= 0:
                holders[count], count = rank, count + 1
        starts[row + 1] = count


def _ranks(slots: Array, count: int) -> Array:
    ranks = np.full(count, -1, dtype=np.int32)
    ranks[slots] = np.arange(len(slots))
    return ranks


def sets_of(rows: Rows, ends: Array, needy: Array, slots: Array, count: int) -> Sets:
    """Those of these slots, among `count`, over the needy rows. Any other row must end where it starts."""
    starts = np.zeros(len(ends) + 1, np.int64)
    holders = np.empty((ends - rows.starts[:-1]).sum(), np.int32)
    _list_holders(rows, ends, _ranks(slots, count), starts, holders)
    return Sets.of(starts_of(np.diff(starts)[needy]), holders[: starts[-1]].copy(), len(slots)).transposed()


def without_served(rows: Rows, radii: Array | float, fixed: int) -> tuple[Array, Array]:
    """Where each row ends, with those that a fixed center serves made empty; and the other rows."""
    ends = rows.ends(radii)
    is_needy = np.ones(len(rows.sizes), dtype=bool)
    if fixed:
        entries = np.flatnonzero(rows.slots < fixed)
        owners = np.searchsorted(rows.starts, entries, side="right") - 1
        is_needy[owners[entries < ends[owners]]] = False
    return np.where(is_needy, ends, rows.starts[:-1]), np.flatnonzero(is_needy)


def reduced(rows: Rows, radii: Array | float, fixed: int, count: int) -> Reduced:
    """Of `count` slots, the first `fixed` are taken already."""
    ends, needy = without_served(rows, radii, fixed)
    lengths = ends - rows.starts[:-1]
    # Two different sets get one sign with a chance of 2⁻⁶⁴.
    marks = np.random.default_rng(0).integers(2**64, size=len(ends), dtype=np.uint64)
    signs = np.zeros(count, np.uint64)
    sizes = np.zeros(count, np.int32)
    rarest = np.full(count, 2**62)
    _sign(rows, ends, marks, signs, sizes, rarest)
    used = np.flatnonzero(sizes)
    _, first, twin = np.unique(signs[used], return_index=True, return_inverse=True)
    order = np.argsort(-sizes[used[first]], kind="stable")
    distinct, holder, work = used[first[order]], np.arange(len(first)), 0
    if len(distinct) * len(ends) <= _MOST_BITS:
        bits = np.zeros((len(distinct), len(ends) // 64 + 1), np.uint64)
        _set_bits(rows, ends, _ranks(distinct, count), bits)
        lists = np.empty(lengths.sum(), np.int32)
        counts = np.zeros(len(ends), np.int64)
        work = _find_holders(bits, rarest[distinct] & (2**32 - 1), starts_of(lengths), counts, lists, holder)
    is_kept = holder == np.arange(len(holder))
    set_of = np.zeros(count, dtype=np.int64)
    set_of[used] = (np.cumsum(is_kept) - 1)[holder[_ranks(order, len(order))[twin]]]
    sets = sets_of(rows, ends, needy, distinct[is_kept], count)
    return Reduced(sets, needy, distinct[is_kept], set_of, int(work / 8 + lengths.sum() / 2 + 6 * len(used) + 30_000))


def undominated(sets: Sets) -> Array:
    """Those that no other contains."""
    return reduced(Rows(sets.holder_starts, sets.holders, np.zeros(len(sets.holders))), 0.0, 0, sets.shape[1]).slots
