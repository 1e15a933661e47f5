"""Closing in on the smallest radius, or on the fewest centers, of any model."""

import math
from dataclasses import dataclass

import numpy as np

from geomm._solver.choice.costs import ANY_COST
from geomm._solver.choice.deciding import Decision, Found, Model
from geomm._solver.choice.pool import Means
from geomm._solver.problem import Bound, OutOfReach, Proof, TooFewCenters
from geomm._solver.runtime.clock import OutOfTime

# A gap this small is the arithmetic's.
NO_GAP = 1e-9
# No target lies further under the best radius than this: the witnesses there would teach little.
_LONGEST_STRIDE = 0.2
# A first try gets this share of the default work. Once no step of this share of the gap is left, tries get more.
_FIRST_TRY, _SHORTEST_STEP, _MORE = 1 / 24, 0.12, 2.5
_LONGEST_TRY = 1 / 4
# Within this gap the next target is just under the best radius, which is often the optimum.
_NEARLY = 0.02
_OVERHEAD = 50_000


def _more(each: float, usual_work: float, means: Means) -> float:
    return each * _MORE if means.clock.limit is not None else min(each * _MORE, usual_work * _LONGEST_TRY)


class Narrowing:
    """The best layout of n centers and the bound, with the radii between them that a try has left open."""

    def __init__(self, model: Model, n: int, best: Found, bound: Bound, means: Means) -> None:
        self.model, self.n, self.best, self.bound, self.means = model, n, best, bound, means
        self.history: list[tuple[float, float]] = []
        self._open: list[float] = []
        self._note()

    def _note(self) -> None:
        if self.best.radius < np.inf:
            self.history.append((self.means.clock.run_seconds, self.best.radius))

    def is_within(self, gap: float) -> bool:
        return self.best.radius <= self.bound.radius * (1 + max(gap, NO_GAP))

    def offer(self, found: Found | None) -> None:
        if found is not None and found.radius < self.best.radius:
            self.best = found
            self._note()

    def attempt(self, radius: float, work: float, proving: bool) -> Decision:
        decision = self.model.decide(self.n, radius, self.best, work, proving)
        self.offer(decision.found)
        self.means.work += _OVERHEAD
        if decision.bound is not None:
            self.bound = decision.bound
        return decision

    def reach_all(self, work: float) -> None:
        """Find a layout with any radius at all, where the demand lies in parts with no way between them."""
        while self.best.radius == np.inf:
            decision = self.model.decide(self.n, ANY_COST, self.best, work, True)
            self.offer(decision.found)
            if decision.bound is not None:
                raise TooFewCenters(decision.least, self.best.layout)
            if self.best.radius == np.inf and self.means.clock.expired():
                raise InterruptedError if self.means.clock.interrupted else OutOfTime
            work *= 2

    def _targets(self, gap: float) -> list[tuple[float, bool]]:
        """Radii worth a try, each with whether a proof is hoped for."""
        low, high = self.bound.radius, self.best.radius
        self._open = [radius for radius in self._open if low < radius < high]
        enough = float(np.nextafter(high / (1 + gap), 0))
        if not self._open:
            is_near = high <= low * (1 + _NEARLY + gap)
            return [(enough if is_near else max((low + high) / 2, high * (1 - _LONGEST_STRIDE)), True)]
        first = min(self._open)
        last = max(self._open)
        step = _SHORTEST_STEP * (high - low)
        below = min(max((low + first) / 2, first * (1 - _LONGEST_STRIDE / 2)), enough)
        targets = [((last + high) / 2, False)] if high - last > step else []
        return [*targets, (below, True)] if first - low > step else targets

    def run(self, gap: float, usual_work: float) -> None:
        """Until the gap is proved, or the means are spent."""
        means, each = self.means, usual_work * _FIRST_TRY
        while not self.is_within(gap) and not means.is_spent:
            before = means.work
            if not (targets := self._targets(gap)):
                self._open, each = [], _more(each, usual_work, means)
            for radius, proving in targets:
                if self.bound.radius <= radius < self.best.radius and not means.is_spent:
                    self.attempt(radius, each, proving)
                    self._open.append(radius)
            # A turn with no try counts too, so that the search ends whatever the targets are.
            means.work = max(means.work, before + _OVERHEAD)
            means.report("Searching")


@dataclass(frozen=True, eq=False)
class Fewest:
    found: Found
    least: int
    proof: Proof | None


def fewest(
    model: Model,
    radius: float,
    floor: Bound,
    usual_work: float,
    means: Means,
    start: Found | None = None,
    known: int = 1,
) -> Fewest:
    """`start` is within the radius, and `known` a bound on the count.

    It may be left at 1 if the first cover is sure to be empty wherever the fixed centers are enough.
    """
    if floor.radius > radius:
        raise OutOfReach(None if floor.proof is None else floor.proof.points)
    best = start or model.any_cover(radius)
    proof = None
    each = usual_work * _FIRST_TRY
    least, left_open = min(len(best.layout), known), list[int]()
    while least < (have := len(best.layout)) and not means.is_spent:
        left_open = [n for n in left_open if least <= n < have]
        tries = [(max((least + have) // 2, math.floor(have * 0.7)), True)]
        if left_open:
            above = (max(left_open) + have + 1) // 2
            below = (least + min(left_open) - 1) // 2
            tries = [(n, proving) for n, proving in ((above, False), (below, True)) if least <= n < have]
        if not tries:
            left_open, each = [], _more(each, usual_work, means)
        for n, proving in tries:
            decision = model.decide(n, radius, best, each, proving)
            if decision.least > least:
                least, proof = decision.least, None if decision.bound is None else decision.bound.proof
            if decision.found is not None and decision.found.radius <= radius:
                best = Found(np.unique(decision.found.layout), decision.found.radius)
                break
            left_open.append(n)
            means.work += _OVERHEAD
        means.report("Covering")
    return Fewest(best, least, proof)
