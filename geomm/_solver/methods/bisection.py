"""Bisection on the radius, or on the number of centers, over a question that may stay open: can n centers do it?

A try ends with a layout, with a proof that there is none, or with neither. The values that were left open are passed
on both sides, from above for layouts and from below for proofs, and tried again later with more work.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from geomm._solver.costs.interface import ANY_COST
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Bound, Proof, Solution, TooFewCenters
from geomm._solver.runtime.clock import OutOfTime
from geomm._types import Array

# No target lies further under the best radius than this: the witnesses there would teach little.
_LONGEST_STRIDE, _LONGEST_COUNT_STRIDE = 0.2, 0.3
# In a descent, no step is shorter than this.
_SHORTEST_STRIDE = 0.003
# A first try gets this share of the default work. Once no step of this share of the gap is left, tries get more.
_FIRST_TRY, _SHORTEST_STEP, _MORE = 1 / 8, 0.12, 2.5
# The most that a try gets: this share of the default work, or with a time limit days, which still fit an integer.
_LONGEST_TRY, _ENDLESS = 0.75, 1e14
# Within this gap the next target is just under the best radius, which is often the optimum.
_NEARLY = 0.02
# The work of a try's own bookkeeping.
_OVERHEAD = 50_000


@dataclass(frozen=True, eq=False)
class Incumbent:
    """Some new centers, and the radius at which they do what is asked."""

    layout: Array
    radius: float = np.inf


@dataclass(frozen=True, eq=False)
class Decision:
    """Yes if `found` is within the radius, no if there is a `bound`, and open otherwise."""

    found: Incumbent | None = None  # the best that turned up
    bound: Bound | None = None  # on the radius, at or above the one that was tried
    least: int = 0  # proved: the new centers that this radius needs
    proof: Proof | None = None  # of that, where there is no bound


class Cover(Protocol):
    """What centers have to do within a radius: serve all or a share, so many times, within their capacities."""

    precision: float  # no finer gap can be proved

    def decide(self, n: int, radius: float, best: Incumbent, work: float, proving: bool) -> Decision:
        """`best` is a layout to start from, of any size. Without `proving`, the work goes into the search."""


class Bisection(ABC):
    """The best layout and the bound, with the values between them that a try has left open."""

    def __init__(self, cover: Cover, best: Incumbent, bound: Bound, resources: Resources) -> None:
        self.cover, self.best, self.bound, self.resources = cover, best, bound, resources
        self._open: list[float] = []
        self._each, self._least = 0.0, 1 / _MORE  # the work of a try, and the least share of it as a stage ends

    @property
    @abstractmethod
    def value(self) -> float:
        """Of the best layout."""

    @abstractmethod
    def attempt(self, target: float, work: float, proving: bool) -> Decision: ...

    @abstractmethod
    def _targets(self, gap: float) -> Iterator[tuple[float, bool]]:
        """Values worth a try, each with whether a proof is hoped for."""

    def is_within(self, gap: float) -> bool:
        return self.value <= self.bound.value * (1 + max(gap, self.cover.precision))

    def run(self, gap: float, usual_work: float) -> None:
        """Until the gap is proved, or the resources are spent."""
        resources, self._each = self.resources, self._each or usual_work * _FIRST_TRY
        longest = usual_work * _LONGEST_TRY if resources.clock.limit is None else _ENDLESS
        while not self.is_within(gap) and not resources.is_spent:
            # A turn with no try counts too, so that the search ends whatever the targets are.
            resources.work += _OVERHEAD
            self._open, is_stuck = [value for value in self._open if self.bound.value <= value < self.value], True
            for target, proving in self._targets(gap):
                is_stuck = False
                if self.bound.value <= target < self.value and not resources.is_spent:
                    self.attempt(target, min(self._each, max(resources.work_left, self._least * self._each)), proving)
                    self._open.append(target)
            if is_stuck:
                self._open, self._each = [], min(self._each * _MORE, longest)
            resources.report("Searching")


class RadiusBisection(Bisection):
    """For the least radius of n centers."""

    def __init__(self, cover: Cover, n: int, best: Incumbent, bound: Bound, resources: Resources) -> None:
        super().__init__(cover, best, bound, resources)
        self.n, self.history = n, list[tuple[float, float]]()
        self._note()

    @property
    def value(self) -> float:
        return self.best.radius

    def _note(self) -> None:
        if self.best.radius < np.inf:
            self.history.append((self.resources.clock.run_seconds, self.best.radius))

    def solution(self, gap: float) -> Solution:
        solution = Solution(self.best.layout, self.best.radius, radius_bound=self.bound, history=self.history)
        if self.is_within(gap):
            solution.stop_reason = "optimal" if self.is_within(0) else "gap_proved"
        return solution

    def offer(self, found: Incumbent | None) -> None:
        if found is not None and found.radius < self.best.radius:
            self.best = found
            self._note()

    def attempt(self, target: float, work: float, proving: bool) -> Decision:
        decision = self.cover.decide(self.n, target, self.best, work, proving)
        self.offer(decision.found)
        if decision.bound is not None:
            self.bound = max(self.bound, decision.bound, key=lambda bound: bound.value)
        return decision

    def reach_all(self, work: float) -> None:
        """Find a layout with any radius at all, where the demand lies in parts with no way between them."""
        while self.best.radius == np.inf:
            decision = self.cover.decide(self.n, ANY_COST, self.best, work, True)
            self.offer(decision.found)
            if decision.bound is not None:
                raise TooFewCenters(decision.least, self.best.layout)
            if self.best.radius == np.inf and self.resources.clock.expired():
                raise InterruptedError if self.resources.clock.interrupted else OutOfTime
            work *= 2

    def _targets(self, gap: float) -> Iterator[tuple[float, bool]]:
        low, high = self.bound.value, self.best.radius
        enough = float(np.nextafter(high / (1 + max(gap, self.cover.precision - 1e-9) * (1 - 1e-6)), 0))
        if not (left := [radius for radius in self._open if radius > low]):
            is_near = high <= low * (1 + _NEARLY + gap)
            yield enough if is_near else max((low + high) / 2, high * (1 - _LONGEST_STRIDE)), True
            return
        first, last, step = min(left), max(left), _SHORTEST_STEP * (high - low)
        if high - last > step:
            yield (last + high) / 2, False
        if first - low > step:
            yield min(max((low + first) / 2, first * (1 - _LONGEST_STRIDE / 2)), enough), True

    def climb(self, gaps: Iterable[float], work: float) -> None:
        """Proofs of ever smaller gaps, until one fails. Where a proof takes far longer near the optimum."""
        last = self.resources.work + work
        for target in [self.best.radius / (1 + gap) for gap in gaps]:
            if self.bound.value < target and self.attempt(target, last - self.resources.work, True).bound is None:
                return

    def descend(self, stride: float, work: float) -> float:
        """One try for a layout a stride under the best, with no proof. Returns the stride for the next."""
        before = self.best.radius
        self.attempt(max(before * (1 - stride), self.bound.value), work, proving=False)
        self.resources.work += _OVERHEAD
        self.resources.report("Searching")
        return float(np.clip(max(1 - self.best.radius / before, stride / 3), _SHORTEST_STRIDE, _LONGEST_STRIDE))


class CountBisection(Bisection):
    """For the fewest centers within a radius."""

    def __init__(self, cover: Cover, radius: float, best: Incumbent, known: Bound, resources: Resources) -> None:
        super().__init__(cover, best, known if known.value <= len(best.layout) else Bound(len(best.layout)), resources)
        self.radius, self._least = radius, 1.0

    @property
    def value(self) -> int:
        return len(self.best.layout)

    def attempt(self, target: float, work: float, proving: bool) -> Decision:
        self.resources.work += _OVERHEAD
        decision = self.cover.decide(int(target), self.radius, self.best, work, proving)
        if decision.least > self.bound.value:
            self.bound = replace(decision.bound or Bound(0.0, "prices", decision.proof), value=decision.least)
        if decision.found is not None and decision.found.radius <= self.radius:
            self.best = decision.found
        return decision

    def _targets(self, gap: float) -> Iterator[tuple[float, bool]]:
        least, have = int(self.bound.value), self.value
        if not self._open:
            yield max((least + have) // 2, math.floor(have * (1 - _LONGEST_COUNT_STRIDE))), True
            return
        above, below = (max(self._open) + have + 1) // 2, (least + min(self._open) - 1) // 2
        if above < have:
            yield above, False
        if least <= below and self.value == have:
            yield below, True

    def press(self) -> None:
        """Tries with one center fewer and no proof, until the resources are spent."""
        while self.bound.value < self.value and not self.resources.is_spent:
            self.attempt(self.value - 1, self._each, proving=False)
