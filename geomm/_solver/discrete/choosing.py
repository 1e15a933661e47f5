"""Choosing the n candidates that serve the most within a radius."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.discrete.balance import Balance
from geomm._solver.discrete.coverage import Coverage, Sketch, System
from geomm._solver.discrete.sets import Sets
from geomm._solver.discrete.swaps import greedy, swap_search
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._types import Array

_CHAINS = 4
# Free centers too many to list get new candidates in each round, scattered over so many radii about the best layout.
_SPREADS = (0.6, 0.3, 0.15, 0.3, 0.08, 0.04, 0.02, 0.01)
ROUNDS = len(_SPREADS)
# The sketch's size, by the number of centers.
_SKETCH_SIZES = ((30, 8000), (300, 30_000), (np.inf, 100_000))
_HEATS, _SWEEPS = (0.05, 0.02, 0.008, 0.003, 0.001), 32
# Beyond so many memberships the relaxation takes longer than the search that it would guide.
_MOST_FOR_GUIDANCE = 3_000_000
# In what one more center is worth: a candidate that is this much too light is left out of the search.
_CORE = 0.1
# In the same unit: the heat of the warmest chain.
_HEAT, _COOLER = 0.2, 0.6
# Rounding takes a set if so much of its load is still to be had.
_FRESH = 0.75
# Listed candidates are searched in fewer and longer rounds.
_LISTED_EFFORT = 3
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Relaxed:
    """What the linear relaxation makes of a system."""

    prices: Array  # in shares of the demand
    amounts: Array

    def most(self, system: System, n: int) -> float:
        """A bound on what n of its candidates serve."""
        return 1 - float(self.prices.sum()) + n * float(system.sets.totals(self.prices).max(initial=0))


@dataclass(frozen=True, eq=False)
class Listing:
    """All the candidates that matter at one radius."""

    radius: float
    sketch: Sketch
    system: System
    guide: Relaxed | None = None

    @property
    def prices(self) -> Array | None:
        return None if self.guide is None else self.guide.prices

    def most(self, n: int) -> float:
        return 1.0 if self.guide is None else self.guide.most(self.system, n)


def priced(sets: Sets, weights: Array, n: int, clock: Clock) -> tuple[Array, Array]:
    """The prices, none above its weight, and the amounts of the sets, in the relaxation for n sets."""
    if not weights.any() or not len(sets.members):
        return weights, np.zeros(sets.shape[1])
    # The last of n greedy picks would add about half of the mean.
    balance = Balance(np.zeros(len(weights)), 2 * n / min(weights.sum(), n * sets.totals(weights).max() or 1.0))
    amounts = balance.cool(sets, weights, n, _HEATS, _SWEEPS, clock)
    return np.minimum(balance.prices / balance.rate, weights), amounts


def relaxed(system: System, n: int, clock: Clock) -> Relaxed:
    return Relaxed(*priced(system.sets, system.weights, n, clock))


def _rounded(sets: Sets, prices: Array, amounts: Array, n: int, rng: np.random.Generator) -> list[int]:
    """The sets that the relaxation uses most, but for those whose dear points others hold already."""
    left, chosen = prices.copy(), list[int]()
    for s in np.argsort(-amounts * rng.uniform(0.7, 1, len(amounts)))[: np.count_nonzero(amounts > 0.02)].tolist():
        members = sets.members_of(s)
        if len(chosen) < n and left[members].sum() >= _FRESH * prices[members].sum():
            chosen.append(s)
            left[members] = 0
    return chosen


def _filled(system: System, taken: list[int], n: int) -> Array:
    """These sets, and greedy picks up to n."""
    chosen = np.array(taken, dtype=np.int64)
    chosen = np.append(chosen, greedy(system.sets, system.weights * ~system.sets.held_by(chosen), n - len(chosen)))
    return np.resize(chosen, n) if len(chosen) else np.zeros(n, dtype=np.int64)


def _anneal(
    system: System, item: tuple[Array, float, float, int, np.random.Generator], clock: Clock
) -> tuple[Array, float]:
    chosen, heat, enough, work, rng = item
    return swap_search(system.sets, system.weights, chosen, work, rng, clock.stop, heat, enough)[:2]


def _annealed(
    system: System, starts: Sequence[Array], heat: float, goal: float, work: float,
    rng: np.random.Generator, runner: Runner, clock: Clock,
) -> Array:  # fmt: skip
    """The candidates of the best sets that annealing finds. The chains take turns among the starts."""
    reachable, chosen = np.diff(system.sets.holder_starts) > 0, starts[0]
    if reachable.any():
        enough = max(1 - goal, system.weights[~reachable].sum()) + ROUNDING / 2
        rngs = enumerate(rng.spawn(_CHAINS))
        items = [(starts[k % len(starts)], heat * _COOLER**k, enough, int(work), own) for k, own in rngs]
        chosen = min(runner.map(_anneal, system, items, clock), key=lambda found: found[1])[0]
    return system.candidates[chosen]


def annealed_among(
    system: System, guide: Relaxed | None, starts: list[Array], n: int, goal: float, work: float,
    rng: np.random.Generator, runner: Runner, clock: Clock,
) -> Array:  # fmt: skip
    """n candidates, of those that the relaxation leaves a chance. The search stops once the `goal` is served."""
    heat = 0.6 * _HEAT / n
    if guide is None:
        starts = starts or [_filled(system, [], n)]
    else:
        loads = system.sets.totals(guide.prices)
        starts = [*starts, _filled(system, _rounded(system.sets, guide.prices, guide.amounts, n, rng), n)]
        core = np.union1d(np.flatnonzero(loads >= (1 - _CORE) * loads.max()), starts)
        system = replace(system, candidates=system.candidates[core], sets=system.sets.take(core))
        starts = list(np.searchsorted(core, starts))
        heat = _HEAT * loads.max() or heat
    return _annealed(system, starts, heat, goal, work, rng, runner, clock)


def annealing_work(system: System, n: int) -> int:
    return min(200_000 + 40 * len(system.sets.members), 130_000 * max(n, 4), 2_000_000 + 60_000 * min(n, 200))


class Chooser:
    def __init__(self, coverage: Coverage, seed: int) -> None:
        self.coverage, self.problem, self.clock = coverage, coverage.problem, coverage.clock
        self.fixed = len(self.problem.fixed)
        self.rng = np.random.default_rng(seed)
        self.evaluations = 0

    def sketch(self, n: int) -> Sketch:
        n = n if self.coverage.distance.is_straight else 1
        return self.coverage.sketch(next(size for most, size in _SKETCH_SIZES if n <= most))

    def listing(self, n: int, radius: float) -> Listing | None:
        """None if the candidates are too many."""
        sketch = self.sketch(n)
        if (candidates := self.coverage.good_candidates(sketch, radius)) is None:
            return None
        return self.for_count(Listing(radius, sketch, self.coverage.system(sketch, candidates, radius)), n)

    def for_count(self, listing: Listing, n: int) -> Listing:
        system = listing.system
        if len(system.sets.members) > _MOST_FOR_GUIDANCE:
            return listing
        return replace(listing, guide=relaxed(system, n, self.clock))

    def _layout(self, chosen: Array) -> Array:
        self.evaluations += _CHAINS
        return np.vstack([self.problem.fixed, chosen])

    def _snapped(self, system: System, layout: Array) -> Array:
        return cKDTree(system.candidates).query(layout[self.fixed :])[1]

    def among(self, listing: Listing, n: int, start: Array | None, goal: float, effort: float) -> Array:
        system, runner = listing.system, self.coverage.runner
        starts = [] if start is None else [self._snapped(system, start)]
        goal = min(goal, listing.most(n)) if listing.sketch.is_whole else 1.0
        work = _LISTED_EFFORT * effort * annealing_work(system, n)
        return self._layout(annealed_among(system, listing.guide, starts, n, goal, work, self.rng, runner, self.clock))

    def scattered(self, n: int, radius: float, start: Array | None, goal: float, spread: float) -> Array:
        sketch = self.sketch(n)
        around = self.problem.fixed[:0] if start is None else start[self.fixed :]
        system = self.coverage.system(
            sketch, self.coverage.some_candidates(sketch, radius, around, spread, self.rng), radius
        )
        chosen = _filled(system, [], n) if start is None else self._snapped(system, start)
        heat = _HEAT * spread / n
        goal = goal if sketch.is_whole else 1.0
        work = annealing_work(system, n)
        return self._layout(_annealed(system, [chosen], heat, goal, work, self.rng, self.coverage.runner, self.clock))

    def most(
        self,
        n: int,
        radius: float,
        listing: Listing | None,
        start: Array | None,
        goal: float = 1.0,
        rounds: int = ROUNDS,
    ) -> tuple[Array, float]:
        """The n new centers that serve the most, and their share; it stops once `goal` is served."""
        coverage, best = self.coverage, start
        share = -1.0 if start is None else coverage.served(start, radius)
        if listing is not None:
            rounds = (rounds + 2) // 3
            goal = min(goal, listing.most(n)) if listing.sketch.is_whole else goal
        for turn in range(rounds):
            if best is not None and (share >= goal - ROUNDING or self.clock.expired()):
                break
            if listing is None:
                trial = self.scattered(n, radius, best, goal, _SPREADS[turn % ROUNDS])
            else:
                trial = self.among(listing, n, best, goal, 1.0)
            if (reached := coverage.served(trial, radius)) > share:
                best, share = trial, reached
            coverage.runner.progress("Choosing sites", self.clock.progress((turn + 1) / rounds))
        assert best is not None
        return best, share
