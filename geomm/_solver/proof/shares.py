"""Bounds on the share that n centers can serve.

Put a price on each point, up to its share of the demand. No center holds more than some sum of prices, so n centers
leave at least the rest of the prices unserved. Any prices give a bound, and the linear relaxation's give the best.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from geomm._request.values import MOST_CENTERS
from geomm._solver.discrete import discs
from geomm._solver.discrete.choosing import Listing, priced
from geomm._solver.discrete.chords import Chords
from geomm._solver.discrete.coverage import Coverage, Sketch, System
from geomm._solver.discrete.maximal_cover import best_above
from geomm._solver.discrete.sets import Sets
from geomm._solver.discrete.sweep import fullest_discs, heaviest_disc
from geomm._solver.geometry.sphere import drop
from geomm._solver.geometry.tiles import grid_near
from geomm._solver.problem import Proof
from geomm._types import Array

# Discs are made this much too large, and bounds too weak, for rounding.
_SAFETY = 1e-9
# The pairs of neighbors that one look for the heaviest disc may visit, and the sites looked at in one go.
_MOST_PAIRS, _SITES_AT_ONCE = 10_000_000, 2000
_FINEST = 128_000
_RELAXED_SIZE = 1_500_000
# Memberships up to which HiGHS is asked for the optimum, and its nodes.
_EXACT_SIZE, _NODES = 3000, 200
_EXACT_PAIRS = 20_000


@dataclass(frozen=True, eq=False)
class Ceiling:
    """At one radius, n new centers serve at most `base` + n·`each`."""

    base: float
    each: float
    proof: Proof

    def most(self, n: int) -> float:
        return min(1.0, self.base + n * self.each + _SAFETY)

    def least(self, share: float) -> int:
        """The new centers that this share needs."""
        return max(0, math.ceil(min((share - self.base - _SAFETY) / max(self.each, 1e-300), MOST_CENTERS)))


@dataclass(frozen=True, eq=False)
class Settled:
    """What branch and bound makes of a small case."""

    most: float
    centers: Array | None  # the best that it found, which serve their points within `radius`
    radius: float
    proof: Proof


class ShareProver:
    def __init__(self, coverage: Coverage) -> None:
        self.coverage, self.problem, self.clock = coverage, coverage.problem, coverage.clock
        self.sites = None if self.problem.sites_are_a_sample else self.problem.sites
        self.blur = self.problem.blur or 0.0
        # What is out of reach in a straight line is so by any distance.
        self.line = Chords(self.problem.curvature, None)

    def _proof(self, sketch: Sketch, prices: Array | None, blur: float) -> Proof:
        kept = np.ones(len(sketch.weights), dtype=bool) if prices is None else prices > 0
        points = drop(sketch.lifted[kept], self.problem.curvature, self.problem.dimensions)
        return Proof(points, None if prices is None else prices[kept], sketch.weights[kept], blur)

    def _heaviest(self, lifted: Array, prices: Array, radius: float) -> float:
        if not len(prices):
            return 0.0
        if self.sites is None and self.problem.dimensions == 2:
            return heaviest_disc(lifted, prices, radius, self.problem.curvature)
        # In space, a ball that holds a point lies within one twice as large about that point.
        centers, radius = (lifted, 2 * radius) if self.sites is None else (self.line.locate(self.sites), radius)
        parts = np.array_split(centers, len(centers) // _SITES_AT_ONCE + 1)
        return max(float(self.line.within(part, lifted, radius).totals(prices).max()) for part in parts)

    def _finest_sketch(self, radius: float) -> Sketch:
        """On which the heaviest disc can still be found."""
        coverage, size = self.coverage, _FINEST
        while True:
            sketch = coverage.sketch(size)
            pairs = len(sketch.spots) * coverage.crowding(sketch, 2 * radius).mean()
            if pairs <= _MOST_PAIRS:
                return sketch
            size = 2 ** int(math.log2(len(sketch.spots) * math.sqrt(_MOST_PAIRS / pairs)))

    def _discs(self, sketch: Sketch, radius: float) -> Sets:
        """Sets that hold about as much as any disc can: all that matter, or larger ones on a grid."""
        problem, coverage = self.problem, self.coverage
        if self.sites is not None and coverage.can_list_sites(sketch, radius, self.sites, _RELAXED_SIZE):
            return self.line.within(self.line.locate(self.sites), sketch.lifted, radius)
        if problem.dimensions == 3:
            return self.line.within(sketch.lifted[:: len(sketch.spots) // 500 + 1], sketch.lifted, 2 * radius)
        if self.sites is None and coverage.can_list_discs(sketch, radius):
            centers = fullest_discs(sketch.lifted, radius, problem.curvature, 20 * len(sketch.spots))
            return self.line.within(centers, sketch.lifted, radius)
        steps = max(2, int(math.sqrt(_RELAXED_SIZE / (math.pi * len(sketch.spots)))))
        nodes = grid_near(drop(sketch.lifted, problem.curvature), radius, steps)
        return self.line.within(self.line.locate(nodes), sketch.lifted, radius * (1 + 0.5 / steps))

    def _in_straight_lines(self, n: int, radius: float) -> Ceiling:
        sketch = self._finest_sketch(radius + self.blur)
        moved = np.linalg.norm(self.coverage.spots[:, :3] - sketch.lifted[sketch.group], axis=1)
        blur = self.blur + float(moved.max())
        reach = (self.problem.widened(radius) + blur) * (1 + _SAFETY)
        weights = sketch.weights
        if len(self.problem.fixed):
            weights = weights * ~self.line.reached(self.line.locate(self.problem.fixed), sketch.lifted, reach)
        prices = priced(self._discs(sketch, reach), weights, n, self.clock)[0]
        each = self._heaviest(sketch.lifted[prices > 0], prices[prices > 0], reach)
        return Ceiling(1 - float(prices.sum()), each, self._proof(sketch, prices, blur))

    def _is_exact(self, sketch: Sketch) -> bool:
        return sketch.is_whole and not self.blur and not self.problem.sites_are_a_sample

    def _system_at(self, listing: Listing, radius: float) -> System:
        """The listing's own, unless a slightly larger radius brings any site and spot together."""
        sketch, system = listing.sketch, listing.system
        servers = cKDTree(self.line.locate(np.vstack([self.problem.fixed, system.candidates])))
        doubt = self.problem.doubt(radius)
        inner, outer = servers.count_neighbors(sketch.tree, [listing.radius * (1 - doubt), radius * (1 + doubt)])
        return system if inner == outer else self.coverage.system(sketch, system.candidates, radius)

    def ceiling(self, n: int, radius: float, listing: Listing | None) -> Ceiling:
        """Valid for any n, and tightest about this one."""
        is_listed = listing is not None and self._is_exact(listing.sketch)
        if (
            listing is None
            or listing.prices is None
            or not is_listed
            or (self.sites is None and self.problem.dimensions == 2)
        ):
            return self._in_straight_lines(n, radius)
        if (system := self._every_set(listing, radius)) is None:
            return self._in_straight_lines(n, radius)
        prices = listing.prices if system is listing.system else priced(system.sets, system.weights, n, self.clock)[0]
        each = float(system.sets.totals(prices).max(initial=0))
        return Ceiling(1 - float(prices.sum()), each, self._proof(listing.sketch, prices, 0.0))

    def _widest(self, radius: float) -> float:
        """A radius at which the listed discs hold all that any center can hold at this one."""
        return radius if self.sites is not None else radius * (1 + 3 * (discs.SLACK + self.problem.doubt(radius)))

    def _every_set(self, listing: Listing, radius: float) -> System | None:
        if self.sites is not None:
            return self._system_at(listing, radius)
        candidates = self.coverage.every_candidate(listing.sketch, self._widest(radius), _EXACT_PAIRS)
        return None if candidates is None else self.coverage.system(listing.sketch, candidates, self._widest(radius))

    def settle(self, n: int, radius: float, listing: Listing | None, known: float) -> Settled | None:
        """Look for a layout that serves more than the `known` share; None if the case is too large."""
        if listing is None or listing.prices is None or not self._is_exact(listing.sketch) or self.clock.expired():
            return None
        if (system := self._every_set(listing, radius)) is None:
            return None
        prices = listing.prices if system is listing.system else priced(system.sets, system.weights, n, self.clock)[0]
        if (
            found := best_above(system.sets, system.weights, prices, n, known, _EXACT_SIZE, _NODES, self.clock)
        ) is None:
            return None
        chosen, most = found
        centers = None if chosen is None else np.vstack([self.problem.fixed, system.candidates[np.resize(chosen, n)]])
        return Settled(most, centers, self._widest(radius), self._proof(listing.sketch, None, 0.0))
