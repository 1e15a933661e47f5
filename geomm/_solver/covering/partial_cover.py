"""Deciding whether n centers can serve a share within a radius."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from geomm._request.values import MOST_CENTERS
from geomm._solver.costs.interface import drawn, weighted_quantile
from geomm._solver.covering.annealing import ROUNDING, annealed
from geomm._solver.covering.cover_programs import best_above
from geomm._solver.methods.bisection import Decision, Incumbent
from geomm._solver.methods.candidate_groups import Coverage
from geomm._solver.methods.column_generation import USED, Relaxation, System, relaxed
from geomm._solver.methods.layouts import resized
from geomm._solver.problem import Bound, OutOfReach, TooManyCenters
from geomm._types import Array

# A share within this of its bound is optimal.
NO_GAIN = 1e-9
# Splitting stops when the bound, at the pace of so many rounds, would take over so many more to reach the goal.
_PACE_ROUNDS, _MOST_ROUNDS_TO_GO = 3, 8
# The groups that are split for each center, where a swap to them would gain.
_SWAPS_PER_CENTER = 2
# Prices are a good start for a radius within this share of theirs.
_SIMILAR = 0.02
# The share of a try's work that one annealing may take.
_ANNEALING = 0.3
# Scattered centers serve one search only, which gets at least this work.
_AMONG_SCATTERED = 8e6


@dataclass(frozen=True, eq=False)
class Most:
    layout: Array
    share: float
    bound: Bound  # on the share of as many centers
    relaxation: Relaxation | None = None  # which bounds any number of them


class PartialCover:
    """A `Cover`."""

    def __init__(self, coverage: Coverage, share: float) -> None:
        self.coverage, self.share = coverage, share
        self.resources, self.weights, self.precision = coverage.resources, coverage.weights, coverage.precision
        self.hair = coverage.hair
        self._nothing = coverage.problem.start[:0]
        self._in_use = self._nothing  # the centers that the latest relaxation of the actual system uses
        # Of the relaxed system and of the actual one: the latest count, radius and relaxation.
        self._latest: dict[bool, tuple[int, float, Relaxation]] = {}

    @cached_property
    def least_costs(self) -> Array:
        return self.coverage.least_costs()

    def served(self, layout: Array, radius: float) -> float:
        return float(self.weights[self.coverage.measured(layout) <= radius].sum())

    def judged(self, layout: Array) -> Incumbent:
        return Incumbent(layout, weighted_quantile(self.coverage.measured(layout), self.weights, self.share))

    def first(self, n: int, start: Array) -> Incumbent:
        near = self.coverage.near(drawn(self.weights, max(n - len(start), 0), self.resources.rng))
        return self.judged(self.filled(self.coverage.without_repeats(np.concatenate([start, near]))[:n], n))

    def filled(self, layout: Array, n: int) -> Array:
        return self.coverage.filled(layout, n)

    def floor(self) -> Bound:
        radius = weighted_quantile(self.least_costs, self.weights, self.share)
        return Bound(
            max(radius * (1 - self.coverage.doubt) - (self.coverage.problem.blur or 0.0), 0.0), "maximal_cover"
        )

    def _guide(self, system: System, n: int, is_relaxed: bool) -> Relaxation:
        count, radius, start = self._latest.get(is_relaxed, (0, 0.0, None))
        is_similar = count == n and abs(system.radius - radius) <= _SIMILAR * radius
        guide = relaxed(system, n, start if is_similar else None, self.resources)
        self._latest[is_relaxed] = n, system.radius, guide
        return guide

    def _refined(self, n: int, radius: float, goal: float, work: float) -> tuple[System, Relaxation]:
        """Split the groups that it uses until it is under the goal, or shows that it will not get there."""
        coverage, resources = self.coverage, self.resources
        last_work, history = resources.work + work, list[float]()
        while True:
            guide = self._guide(system := coverage.relaxed(radius), n, is_relaxed=True)
            used = np.flatnonzero(guide.amounts > USED)
            history.append(min([guide.base + n * guide.each, *history[-1:]]))
            pace = (history[-1 - _PACE_ROUNDS] - history[-1]) / _PACE_ROUNDS if len(history) > _PACE_ROUNDS else np.inf
            is_hopeless = history[-1] < 1 and history[-1] - goal > _MOST_ROUNDS_TO_GO * pace
            is_over = guide.most(n) < goal or is_hopeless or resources.work > last_work or resources.clock.expired()
            if is_over or not coverage.split(coverage.worth_splitting(guide, radius)):
                coverage.promote(used)
                return system, coverage.with_exact_load(system, guide)

    def _bound(self, system: System, relaxation: Relaxation, n: int) -> Bound:
        return Bound(
            relaxation.most(n), "prices", self.coverage.proof(system.weights, relaxation.prices * system.needs)
        )

    def bounded(self, n: int, radius: float, work: float) -> tuple[Bound, Relaxation] | None:
        """The bound on the share alone, with no search for a layout; None if the clock ran out."""
        if not self.coverage.prepare(n, radius, radius):
            return None
        system, relaxation = self._refined(n, radius, 0.0, work)
        return self._bound(system, relaxation, n), relaxation

    def _promising(self, layout: Array, radius: float) -> Array:
        """The groups to which a center could move and serve more, if any did as well as its group."""
        if (found := self.coverage.actual(radius, layout)) is None:
            return np.arange(0)
        actual, _, places = found
        own = actual.merged(places)
        holding = csr_array((np.ones(len(own.sets.holders)), own.sets.holders, own.sets.holder_starts), own.sets.shape)
        spare = holding.sum(axis=1) - own.needs
        system = self.coverage.relaxed(radius)
        gains = system.loads(actual.weights * (spare == -1)[own.labels])
        # Spots that would lose their service with a center, by that center.
        owners = np.where(spare == 0, holding @ np.arange(len(places)) / own.needs, -1).astype(np.int64)[own.labels]
        self.resources.work += int(system.sizes.sum() // 4) + 20_000
        return system.best_swaps(gains, owners, actual.weights, len(places), _SWAPS_PER_CENTER)

    def _searched(
        self, start: Array, radius: float, goal: float, work: float, known: tuple[System, Relaxation] | None
    ) -> Array:
        if (found := self.coverage.actual(radius, start)) is None:
            return start
        system, centers, places = found
        guide = known[1] if known and known[0].columns is system.columns else self._guide(system, len(start), False)
        self._in_use = centers[guide.amounts > USED]
        goal = min(goal, guide.most(len(start)) - 2 * NO_GAIN)
        return self.filled(centers[annealed(system, guide, places, goal, work, self.resources)], len(start))

    def _settled(self, best: Most, system: System, n: int, radius: float, goal: float, work: float) -> Most:
        """By branch and bound, if the case is small. A bound that is not under the goal is of no use."""
        coverage, known = self.coverage, max(best.share, goal - 2 * NO_GAIN) if goal < 1 else best.share
        if best.bound.value <= known + 2 * NO_GAIN or (centers := coverage.exact_centers(system)) is None:
            return best
        assert best.relaxation is not None
        # Free centers may share a spot, and with backup they often do.
        copies = coverage.problem.backup if coverage.problem.is_sample else 1
        if (settled := best_above(system, best.relaxation, n, known, work, self.resources, copies)) is None:
            return best
        if settled[0] is not None:
            layout = self.filled(centers[settled[0]], n)
            layout = coverage.polished(layout, radius * (1 + 2 * self.precision))
            if (share := self.served(layout, radius)) > best.share:
                best = replace(best, layout=layout, share=share)
        exact = Bound(settled[1], "maximal_cover", coverage.proof(system.weights, None))
        return replace(best, bound=min(best.bound, exact, key=lambda bound: bound.value))

    def most(
        self, n: int, radius: float, start: Array, goal: float, work: float, proving: bool, reach: float = 0.0
    ) -> Most:
        """The n centers that serve the most. The search stops at the `goal`. Later radii may be as large as `reach`."""
        coverage, resources = self.coverage, self.resources
        last_work, start = resources.work + work, self.filled(coverage.without_repeats(resized(start, n)), n)
        best, known = Most(start, self.served(start, radius), Bound(1.0)), None
        if not coverage.prepare(n, radius, reach):
            return best
        if proving and coverage.proves:
            known = self._refined(n, radius, goal - NO_GAIN if goal < 1 else best.share, work)
            best = replace(best, bound=self._bound(*known, n), relaxation=known[1])
        if best.bound.value < goal < 1 and coverage.is_free and coverage.has_groups:
            return best
        is_scattered = coverage.scatter(start, radius, np.concatenate([self._in_use, coverage.promoted]))
        least_work = _AMONG_SCATTERED * is_scattered
        while True:
            layout = self._searched(best.layout, radius, goal, max(_ANNEALING * work, least_work), known)
            if (share := self.served(layout, radius)) > best.share:
                best = replace(best, layout=layout, share=share)
            if best.share >= goal - ROUNDING or resources.work > last_work or resources.clock.expired():
                break
            if (goal < 1 and best.bound.value < goal) or not coverage.has_groups:
                break
            if coverage.scatter(best.layout, radius, self._in_use):
                continue
            coverage.promote(promising := self._promising(best.layout, radius))
            if not coverage.split(promising):
                # The centers just promoted get one more search.
                last_work = 0
        if known is None or best.share >= goal - ROUNDING or coverage.has_groups:
            return best
        return self._settled(best, known[0], n, radius, goal, work)

    def any_cover(self, radius: float) -> Incumbent:
        """Centers next to spots that are left, in ever larger batches; the search then takes most of them away."""
        coverage, layout = self.coverage, self._nothing
        is_reachable = self.least_costs <= radius
        if (reachable := float(self.weights[is_reachable].sum())) < self.share - ROUNDING:
            raise OutOfReach(share=reachable)
        while (left := self.weights * (coverage.measured(layout) > radius)).sum() > 1 - self.share + ROUNDING:
            self.resources.clock.check_overtime()
            if len(layout) > 2 * MOST_CENTERS:
                raise TooManyCenters
            spots = drawn(left * is_reachable, len(layout) // 8 + 1, self.resources.rng)
            layout = coverage.without_repeats(np.concatenate([layout, coverage.near(spots)]))
        return self.judged(layout)

    def decide(self, n: int, radius: float, best: Incumbent, work: float, proving: bool) -> Decision:
        most = self.most(n, radius, best.layout, self.share, work, proving, best.radius)
        found = self.judged(most.layout)
        if (moved := self.coverage.polished(found.layout, found.radius)) is not found.layout:
            found = min(found, self.judged(moved), key=lambda one: one.radius)
        least = 0 if most.relaxation is None else most.relaxation.least(self.share)
        if most.bound.value >= self.share - NO_GAIN / 2:
            return Decision(found, least=least, proof=most.bound.proof if most.bound.kind == "prices" else None)
        return Decision(found, replace(most.bound, value=self.coverage.beyond(radius)), max(n + 1, least))
