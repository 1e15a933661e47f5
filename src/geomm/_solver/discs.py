"""The discs worth trying when covering a finite set of points, and the points that each one holds."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import cKDTree

from geomm._solver.jit import kernel
from geomm._solver.outline import Outline, holds, next_node
from geomm._solver.problem import Problem
from geomm._solver.sphere import drop, lift
from geomm._types import Array

# Discs hold points this much beyond their radius, so that rounding can only weaken a bound.
SLACK = 2e-10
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

    def members_of(self, s: int) -> Array:
        return self.members[self.starts[s] : self.starts[s + 1]]

    def held_by(self, chosen: Array) -> Array:
        """Which elements these sets hold."""
        held = np.zeros(self.shape[0], dtype=bool)
        for s in chosen:
            held[self.members_of(s)] = True
        return held


def _through_pairs(lifted: Array, pairs: Array, radius: float, curvature: float) -> Array:
    """For each pair, one of the two centers on the surface at `radius` from both.

    One suffices: going round an intersection of discs, some corner leads from a lower index to a higher.
    """
    middle, half = ((lifted[pairs[:, 0]] + lifted[pairs[:, 1]]) / 2, (lifted[pairs[:, 1]] - lifted[pairs[:, 0]]) / 2)
    square = np.einsum("ij,ij->i", half, half)
    cosine = np.sqrt(1 - curvature * square)
    up = (math.sqrt(curvature) * middle + [0, 0, 1]) / cosine[:, None]
    rise = math.sqrt(curvature) * (2 * square - radius**2) / (2 * cosine)
    across = np.sqrt(np.maximum(radius**2 - square - rise**2, 0) / np.maximum(square, 1e-300))
    return middle + rise[:, None] * up + across[:, None] * np.cross(up, half)


def _through_triples(points: Array, pairs: Array, radius: float) -> Array:
    """Centers of the balls through three points, and of those with two points on a great circle."""
    near = np.zeros((len(points), len(points)), dtype=bool)
    near[pairs[:, 0], pairs[:, 1]] = True
    pair, third = np.nonzero(near[pairs[:, 0]] & near[pairs[:, 1]])
    origin = points[pairs[pair, 0]]
    u, v = points[pairs[pair, 1]] - origin, points[third] - origin
    normal = np.cross(u, v)
    uu, vv, nn = (np.einsum("ij,ij->i", w, w)[:, None] for w in (u, v, normal))
    nn = np.maximum(nn, 1e-300)
    offset = np.cross(uu * v - vv * u, normal) / (2 * nn)
    spare = (radius * (1 + SLACK / 2)) ** 2 - np.einsum("ij,ij->i", offset, offset)
    fits = spare >= 0
    middle, out = (origin + offset)[fits], normal[fits] / np.sqrt(nn[fits]) * np.sqrt(spare[fits])[:, None]
    # An intersection of balls with no corner contains a whole circle where two spheres meet.
    half = (points[pairs[:, 1]] - points[pairs[:, 0]]) / 2
    aside = np.cross(half, np.eye(3)[np.abs(half).argmin(axis=1)])
    aside /= np.maximum(np.linalg.norm(aside, axis=1), 1e-300)[:, None]
    on_circle = points[pairs[:, 0]] + half + aside * np.sqrt(np.maximum(radius**2 - (half**2).sum(axis=1), 0))[:, None]
    return np.vstack([middle + out, middle - out, on_circle])


@kernel
def _edges_near_circles(outline: Outline, lifted: Array, radius: float, pairs: Array) -> int:
    """List (point, edge) where the point's circle may cross the edge; return how many there are."""
    balls = outline.balls
    leaves, count = len(balls) // 2, 0
    for p in range(len(lifted)):
        x, y, z = lifted[p, 0], lifted[p, 1], lifted[p, 2]
        node = 1
        while node:
            apart = math.sqrt((balls[node, 0] - x) ** 2 + (balls[node, 1] - y) ** 2 + (balls[node, 2] - z) ** 2)
            if abs(apart - radius) <= balls[node, 3] + 1e-9:
                if node < leaves:
                    node *= 2
                    continue
                for e in range(outline.leaf_starts[node - leaves], outline.leaf_starts[node - leaves + 1]):
                    if count < len(pairs):
                        pairs[count, 0], pairs[count, 1] = p, e
                    count += 1
            node = next_node(node)
    return count


def _on_boundary(outline: Outline, lifted: Array, radius: float, curvature: float) -> Array:
    """Where the circles about the points cross the outline."""
    pairs = np.empty((60 * len(lifted), 2), dtype=np.int64)
    while (count := _edges_near_circles(outline, lifted, radius, pairs)) > len(pairs):
        pairs = np.empty((count, 2), dtype=np.int64)
    point, ends = lifted[pairs[:count, 0]], outline.ends[pairs[:count, 1]]
    start, along = ends[:, :3], ends[:, 3:] - ends[:, :3]
    along /= np.maximum(np.linalg.norm(along, axis=1), 1e-300)[:, None]
    # In the plane of the edge's great circle, measured from its middle: `along`, and `up` from the surface.
    middle, root = (ends[:, :3] + ends[:, 3:]) / 2, math.sqrt(curvature)
    half = np.linalg.norm(middle - start, axis=1)
    cosine = np.sqrt(1 - curvature * half**2)
    up = (root * middle + [0, 0, 1]) / cosine[:, None]
    top = middle + up * (root * half**2 / (1 + cosine))[:, None]
    offset = point - top
    u, spare = np.einsum("ij,ij->i", offset, along), np.einsum("ij,ij->i", offset, offset) - radius**2
    # With t = 2R·tan(angle/2) along the circle, the crossings solve a quadratic.
    lead = 1 + root * np.einsum("ij,ij->i", offset, up) + curvature * spare / 4
    discriminant = u**2 - lead * spare
    found = []
    for sign in (-1, 1):
        t = (u + sign * np.sqrt(np.maximum(discriminant, 0))) / lead
        shrink = 1 / (1 + curvature * t**2 / 4)
        real = (discriminant >= -(SLACK * radius**2)) & (np.abs(t) <= 2 * half / (1 + cosine) + SLACK * radius)
        found.append((top + (t * shrink)[:, None] * along - (root * t**2 * shrink / 2)[:, None] * up)[real])
    return np.vstack(found)


def candidates(problem: Problem, lifted: Array, radius: float, most: int) -> Array | None:
    """Lifted centers such that whatever an allowed disc holds of the points, one of theirs holds too.

    None if there would be more than about `most`.
    """
    if problem.sites is not None:
        return lift(problem.sites, problem.curvature)
    tree = cKDTree(lifted)
    neighbors = tree.count_neighbors(tree, 2 * radius) / 2
    if neighbors > most or (problem.dimensions == 3 and neighbors**2 / len(lifted) > 2 * most):
        return None
    pairs = tree.query_pairs(2 * radius * (1 + SLACK / 2), output_type="ndarray")
    if problem.dimensions == 3:
        return np.vstack([lifted, _through_triples(lifted, pairs, radius)])
    centers = np.vstack([lifted, _through_pairs(lifted, pairs, radius, problem.curvature)])
    if problem.allowed is None:
        return centers
    assert problem.allowed_parts is not None
    inside = centers[holds(problem.allowed, drop(centers, problem.curvature))]
    crossings = _on_boundary(problem.allowed, lifted, radius, problem.curvature)
    return np.vstack([inside, crossings, lift(problem.allowed_parts, problem.curvature)])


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


def true_sets(problem: Problem, centers: Array, lifted: Array, radius: float, room: int = 0) -> Sets:
    """As `sets_within`, with geodesics deciding the close calls."""
    doubt = problem.doubt(radius)
    sets = sets_within(centers, lifted, radius * (1 + doubt), room)
    if problem.ground is None:
        return sets
    first, second = np.repeat(centers, np.diff(sets.starts), axis=0), lifted[sets.members]
    return sets.filtered(problem.settled(np.linalg.norm(first - second, axis=1), first, second, radius) <= radius)


def maximal_true_sets(
    problem: Problem, centers: Array, lifted: Array, radius: float, stop: Array
) -> tuple[Sets, Array, int] | None:
    """As `maximal_sets`, with geodesics deciding the close calls."""
    doubt = problem.doubt(radius)
    built = maximal_sets(centers, lifted, radius * (1 - doubt), stop)
    if built is None or problem.ground is None:
        return built
    tree = cKDTree(lifted)
    inner, outer = (tree.query_ball_point(centers, radius * (1 + d), return_length=True) for d in (-doubt, doubt))
    kept = np.union1d(built[1], np.flatnonzero(outer > inner))
    return true_sets(problem, centers[kept], lifted, radius), kept, built[2]


def _windows(centers: Array, lifted: Array, radius: float) -> Array:
    """The range of points whose x is within reach of each center."""
    reach = 1.001 * radius + 1e-14
    return np.searchsorted(lifted[:, 0], centers[:, 0] + np.array([[-reach], [reach]]))
