"""Partial cover: of the number of centers, the radius and the share served, two give the third."""

import math
from dataclasses import replace

import numpy as np

from geomm._solver.continuous.starts import resize
from geomm._solver.discrete.choosing import ROUNDING, ROUNDS, Chooser, Listing
from geomm._solver.discrete.coverage import Coverage
from geomm._solver.discrete.greedy_cover import any_partial_cover, without_least_useful
from geomm._solver.hybrid.tightening import tighten, use_slack
from geomm._solver.problem import Bound, OutOfReach, Reach, Solution
from geomm._solver.proof.shares import Ceiling, Settled, ShareProver
from geomm._types import Array

# A share within this of its bound is optimal.
_NO_GAIN = 1e-9
# The radius is sought in strides under the best one: the longest, and the shortest that is worth a search.
_LONGEST_STRIDE, _SHORTEST_STRIDE = 0.25, 0.003
# Strides that gain less than the shortest, after which the search ends.
_MOST_MISSES = 7
# Exact steps of the radius, by the size of their set systems in all.
_EXACT_BUDGET = 30_000
# Of a time limit, this much is left for bounds, and for shrinking the radius after the count.
_SEARCHING = 0.85


class Partial:
    def __init__(self, coverage: Coverage, seed: int) -> None:
        self.coverage, self.problem, self.clock = coverage, coverage.problem, coverage.clock
        self.chooser, self.fixed = Chooser(coverage, seed), len(self.problem.fixed)
        self.prover = None if self.problem.blur is None else ShareProver(coverage)

    def _has_time(self, fraction: float = _SEARCHING) -> bool:
        """Whether a time limit is given, and so much of it is not yet used."""
        return self.clock.limit is not None and self.clock.progress(0) < fraction and not self.clock.expired()

    def _ceiling(self, n: int, radius: float, listing: Listing | None) -> Ceiling | None:
        if self.prover is None or self.clock.interrupted:
            return None
        self.coverage.runner.progress("Proving", self.clock.progress(1.0))
        return self.prover.ceiling(n, radius, listing)

    def _settled(self, n: int, radius: float, listing: Listing | None, known: float) -> Settled | None:
        """With the centers that it finds moved so that they serve their points as closely as they can."""
        settled = None if self.prover is None else self.prover.settle(n, radius, listing, known)
        if settled is None or settled.centers is None:
            return settled
        return replace(settled, centers=tighten(self.coverage, settled.centers, settled.radius * (1 + 1e-8)))

    def largest_share(self, n: int, reach: Reach, start: Array | None) -> Solution:
        listing = self.chooser.listing(n, reach.sure)
        best, share = self.chooser.most(n, reach.sure, listing, start)
        most, proof = None, None
        if (ceiling := self._ceiling(n, reach.generous, listing)) is not None:
            most, proof = ceiling.most(n), ceiling.proof
            if (
                most > share + 2 * _NO_GAIN
                and (settled := self._settled(n, reach.generous, listing, share)) is not None
            ):
                if (
                    settled.centers is not None
                    and (reached := self.coverage.served(settled.centers, reach.sure)) > share
                ):
                    best, share = settled.centers, reached
                if settled.most < most:
                    most, proof = settled.most, settled.proof
        while self._has_time(0.98) and share < (most or 1) - 2 * _NO_GAIN:
            best, share = self.chooser.most(n, reach.sure, listing, best)
        best = use_slack(self.coverage, best, reach.sure)
        return Solution(best, reach.sure, evaluations=self.chooser.evaluations, most_share=most, share_proof=proof)

    def _stride_down(
        self, n: int, share: float, best: Array, stride: float, is_fresh: bool
    ) -> tuple[Array, float, float]:
        """The best layout found, its radius, and a radius that the relaxation rules out."""
        coverage, chooser = self.coverage, self.chooser
        radius, misses, ruled_out = coverage.radius_for(best, share), 0, 0.0
        while (
            radius > ruled_out * (1 + 1e-4) and not self.clock.expired() and (misses < _MOST_MISSES or self._has_time())
        ):
            target = max(radius * (1 - stride), (radius + 2 * ruled_out) / 3)
            listing = chooser.listing(n, target)
            start = None if is_fresh else best
            if listing is None:
                trial = chooser.scattered(n, target, start, 1.0, 0.6 * 2.0 ** (1 - misses % 4))
            else:
                trial = chooser.among(listing, n, start, 1.0, 0.3 if stride > 0.02 else 1.0)
                if listing.sketch.is_whole and listing.most(n) < share - _NO_GAIN:
                    ruled_out = target
            trial = tighten(coverage, trial, coverage.radius_for(trial, share))
            gain = 1 - (shrunk := coverage.radius_for(trial, share)) / radius
            if gain > 0:
                best, radius = trial, shrunk
            if gain < _SHORTEST_STRIDE:
                # A search among all candidates leaves less to chance.
                misses += 1 if listing is None else 2
            stride = float(np.clip(max(gain, stride / 3), _SHORTEST_STRIDE, _LONGEST_STRIDE))
            is_fresh = is_fresh and gain > 0.1
            coverage.runner.progress("Shrinking the radius", self.clock.progress(misses / _MOST_MISSES))
        return best, radius, ruled_out

    def _step_down_exactly(self, n: int, share: float, best: Array, radius: float) -> tuple[Array, float, Bound | None]:
        spent = 0
        while radius > 0 and spent < _EXACT_BUDGET and not self.clock.expired():
            under = radius * (1 - 1e-7)
            listing = self.chooser.listing(n, under)
            if listing is None or (settled := self._settled(n, under, listing, share - 2 * _NO_GAIN)) is None:
                break
            if settled.most < share - _NO_GAIN:
                return best, radius, Bound(under, "maximal_cover", settled.proof)
            if settled.centers is None or (shrunk := self.coverage.radius_for(settled.centers, share)) >= radius:
                break
            best = settled.centers
            radius = shrunk
            spent = spent + 500 + len(listing.system.sets.members)
        return best, radius, None

    def _radius_bound(self, n: int, share: float, radius: float) -> Bound | None:
        """From this radius down, until the relaxation rules the share out."""
        for tries in range(8):
            listing = self.chooser.listing(n, radius)
            if (ceiling := self._ceiling(n, radius, listing)) is None:
                return None
            if ceiling.most(n) < share - _NO_GAIN:
                return Bound(radius, "prices", ceiling.proof)
            # The count falls about as the square of the radius rises.
            needed = (share - ceiling.base) / max(ceiling.each, 1e-300) / n
            radius *= np.clip(math.sqrt(max(needed, 0.0)), 0.7, 1) * (1 - 0.01 * 1.8**tries)
        return Bound(0.0, "prices")

    def smallest_radius(self, n: int, share: float, start: Array | None, stride: float = _LONGEST_STRIDE) -> Solution:
        best = resize(self.problem, self.problem.fixed, n) if start is None else start
        best, radius, ruled_out = self._stride_down(n, share, best, stride, is_fresh=start is None)
        best, radius, bound = self._step_down_exactly(n, share, best, radius)
        if bound is None and radius > 0:
            bound = self._radius_bound(n, share, ruled_out or 0.93 * radius)
        return Solution(best, radius, bound, evaluations=self.chooser.evaluations)

    def _fewer(self, best: Array, radius: float, share: float, listing: Listing | None) -> tuple[Array, Listing | None]:
        """Take centers away for as long as the rest can be placed to serve the share."""
        chooser = self.chooser
        stride = (len(best) - self.fixed) // 12 + 1
        least = 1
        while (have := len(best) - self.fixed) > least and not self.clock.expired():
            n = max(have - stride, least)
            listing = None if listing is None else chooser.for_count(listing, n)
            if listing is not None and listing.sketch.is_whole and listing.most(n) < share - _NO_GAIN:
                least, stride = n + 1, max((have - n) // 2, 1)
                continue
            start = without_least_useful(self.coverage, chooser.sketch(n), best, radius, have - n)
            trial, reached = chooser.most(n, radius, listing, start, share, ROUNDS if stride == 1 else 3)
            while reached < share - ROUNDING and stride == 1 and self._has_time():
                trial, reached = chooser.most(n, radius, listing, trial, share)
            if reached >= share - ROUNDING:
                best = trial
            elif stride == 1:
                break
            else:
                stride //= 2
        return best, listing

    def fewest(self, reach: Reach, share: float) -> Solution:
        coverage, chooser = self.coverage, self.chooser
        if (reachable := coverage.reachable(reach.sure, share)) < share - ROUNDING:
            raise OutOfReach(share=reachable)
        best = any_partial_cover(coverage, reach.sure, share, chooser.rng)
        if len(best) == self.fixed:
            return Solution(best, reach.sure, fewest=0)
        best, listing = self._fewer(best, reach.sure, share, chooser.listing(len(best) - self.fixed, reach.sure))
        least, proof = None, None
        while self.prover is not None:
            n = len(best) - self.fixed - 1
            listing = None if listing is None else chooser.for_count(listing, max(n, 1))
            if (ceiling := self._ceiling(max(n, 1), reach.generous, listing)) is None:
                break
            least, proof = ceiling.least(share), ceiling.proof
            if n == 0 and coverage.served(self.problem.fixed, reach.generous + self.prover.blur) < share - ROUNDING:
                least, proof = 1, proof if least else None
            if (
                least > n
                or n == 0
                or (settled := self._settled(n, reach.generous, listing, share - 2 * _NO_GAIN)) is None
            ):
                break
            if settled.most < share - _NO_GAIN:
                least, proof = n + 1, settled.proof
            if settled.centers is None or coverage.served(settled.centers, reach.sure) < share - ROUNDING:
                break
            best = settled.centers
        solution = Solution(best, reach.sure)
        if coverage.distance.is_straight:
            solution = self.smallest_radius(len(best) - self.fixed, share, best, 0.02)
        return replace(solution, evaluations=chooser.evaluations, fewest=least, fewest_proof=proof)
