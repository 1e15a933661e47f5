"""Which points each of some discs holds."""

from typing import NamedTuple

import numpy as np

from geomm._solver.methods.sets import Sets
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# Limits on memory: the bits of all the discs together, and the strips that the points are sorted into.
_MOST_BITS, _MOST_STRIPS = 2e9, 4000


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
    bits = np.zeros((len(centers), words), dtype=np.uint64)
    sizes = np.empty(len(centers), dtype=np.int64)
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


class _Strips(NamedTuple):
    """Points in strips along y, and by x within each, so that a disc meets a short run of only a few."""

    spots: Array
    indices: Array
    starts: Array
    bottom: float
    height: float


def _strips(lifted: Array, radius: float) -> _Strips:
    bottom = float(lifted[:, 1].min())
    extent = float(np.ptp(lifted[:, 1]))
    height = max(radius, extent / _MOST_STRIPS, 1e-300)
    strip = ((lifted[:, 1] - bottom) / height).astype(np.int16)
    order = np.argsort(strip, kind="stable")
    starts = np.concatenate([[0], np.cumsum(np.bincount(strip))])
    return _Strips(np.ascontiguousarray(lifted[order]), order.astype(np.int32), starts, bottom, height)


@kernel
def _list_members(centers: Array, strips: _Strips, radius: float, starts: Array, members: Array) -> int:
    spots, reach, count = strips.spots, 1.001 * radius + 1e-14, 0
    for c in range(len(centers)):
        x, y, z = centers[c, 0], centers[c, 1], centers[c, 2]
        lowest = min(max((y - reach - strips.bottom) / strips.height, 0.0), 1e9)
        highest = max(min((y + reach - strips.bottom) / strips.height + 1.0, len(strips.starts) - 1.0), 0.0)
        for strip in range(int(lowest), int(highest)):
            p, end = strips.starts[strip], strips.starts[strip + 1]
            high = end
            while p < high:
                middle = (p + high) // 2
                p, high = (middle + 1, high) if spots[middle, 0] < x - reach else (p, middle)
            while p < end and spots[p, 0] <= x + reach:
                square = (spots[p, 0] - x) ** 2 + (spots[p, 1] - y) ** 2 + (spots[p, 2] - z) ** 2
                members[min(count, len(members) - 1)] = strips.indices[p]
                count += square <= radius * radius
                p += 1
        starts[c + 1] = count
    return count


def rows_within(centers: Array, lifted: Array, radius: float, room: int) -> tuple[Array, Array]:
    """The points, which must be sorted by x, within the radius of each center."""
    centers, starts = np.ascontiguousarray(centers), np.zeros(len(centers) + 1, dtype=np.int64)
    members = np.empty(room + 1, dtype=np.int32)
    if not len(lifted):
        return starts, members[:0]
    strips = _strips(lifted, radius)
    while (count := _list_members(centers, strips, float(radius), starts, members)) >= len(members):
        members = np.empty(count + 1, dtype=np.int32)
    return starts, members[:count]


def sets_within(centers: Array, lifted: Array, radius: float, room: int = 0) -> Sets:
    return Sets.of(*rows_within(centers, lifted, radius, room), len(lifted))


def _windows(centers: Array, lifted: Array, radius: float) -> Array:
    """The range of points whose x is within reach of each center."""
    reach = 1.001 * radius + 1e-14
    return np.searchsorted(lifted[:, 0], centers[:, 0] + np.array([[-reach], [reach]]))
