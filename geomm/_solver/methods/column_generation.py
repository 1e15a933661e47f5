"""The linear relaxation of maximal covering, by column generation.

Give each spot a price of at most its share of the demand. A candidate's load is the sum of the prices that it serves,
so n centers leave at least Σ prices − n · (the heaviest load) unserved. Any prices give that bound. Good ones come from
the relaxation on a core of heavy columns, in which spots that those cannot tell apart are merged. Columns that turn out
heavier join the core.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geomm._request.values import MOST_CENTERS
from geomm._solver.costs.rows import Rows
from geomm._solver.methods.covering_lp import SmoothedLP
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.sets import Sets
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# Bounds are made this much too weak, for rounding.
_SAFETY = 1e-9
# The heats and the sweeps at each: from nothing, and from the prices of a similar system.
_COLD, _WARM = ((0.05, 0.02, 0.008, 0.003, 0.001), 32), ((0.015, 0.005, 0.0015), 24)
# The core holds the columns with this share of the heaviest load, up to so many memberships.
_HEAVY, _CORE_SIZE = 0.88, 1_200_000
# The prices are good enough once no column is heavier than the core's by more than this, or after so many cores.
_OVERLOAD, _MOST_CORES = 1.004, 6
# The amount of a column from which the relaxation counts as using it.
USED = 0.01


@kernel
def _sum_prices(columns: Rows, which: Array, radius: float, prices: Array, loads: Array) -> None:
    for place in range(len(which)):
        load = 0.0
        for k in range(np.uint64(columns.starts[which[place]]), np.uint64(columns.starts[which[place] + 1])):
            load += prices[np.uint64(columns.slots[k])] * (columns.costs[k] <= radius)
        loads[place] = load


@kernel
def _mark_spots(columns: Rows, which: Array, radius: float, marks: Array, signs: Array, last: Array) -> None:
    """Sum the marks of the columns that serve each spot, and note the last of them."""
    for place in range(len(which)):
        for k in range(np.uint64(columns.starts[which[place]]), np.uint64(columns.starts[which[place] + 1])):
            if columns.costs[k] <= radius:
                signs[np.uint64(columns.slots[k])] += marks[place]
                last[np.uint64(columns.slots[k])] = place


@kernel
def _list_members(columns: Rows, which: Array, radius: float, numbers: Array, starts: Array, members: Array) -> None:
    count = 0
    for place in range(len(which)):
        for k in range(np.uint64(columns.starts[which[place]]), np.uint64(columns.starts[which[place] + 1])):
            members[count] = numbers[np.uint64(columns.slots[k])]
            count += (columns.costs[k] <= radius) & (members[count] >= 0)
        starts[place + 1] = count


@kernel
def _find_swaps(
    system: Rows, which: Array, radius: float, owners: Array, weights: Array, kept: Array, swaps: Array
) -> None:
    """`swaps` gets the center that each column replaces best, and minus the weight that is lost by that."""
    for place in range(len(which)):
        first, last = system.starts[which[place]], system.starts[which[place] + 1]
        for k in range(first, last):
            kept[0, owners[system.slots[k]]] += weights[system.slots[k]] * (system.costs[k] <= radius)
        for k in range(first, last):
            owner = owners[system.slots[k]]
            if owner >= 0 and kept[0, owner] - kept[1, owner] > swaps[place, 1]:
                swaps[place, 0], swaps[place, 1] = owner, kept[0, owner] - kept[1, owner]
            kept[0, owner] = 0.0


class Merged(NamedTuple):
    """Some columns as sets, in which the spots that they serve alike are one element."""

    sets: Sets
    weights: Array
    needs: Array
    labels: Array  # per spot


@dataclass(frozen=True, eq=False)
class System:
    """What each of some columns serves within a radius, of the demand that the fixed centers leave."""

    columns: Rows
    which: Array  # those of the columns that are in use; everything else counts them by their place here
    radius: float
    weights: Array  # shares of all the demand; 0 for a spot that is served already
    needs: Array  # the new centers that each spot lacks; 1 for such a spot

    @property
    def sizes(self) -> Array:
        return self.columns.starts[self.which + 1] - self.columns.starts[self.which]

    def loads(self, prices: Array) -> Array:
        _sum_prices(self.columns, self.which, self.radius, prices, loads := np.empty(len(self.which)))
        return loads

    def _marked(self, places: Array) -> tuple[Array, Array]:
        # Two different lists of columns get one sign with a chance of 2⁻⁶⁴.
        marks = np.random.default_rng(0).integers(2**64, size=len(places), dtype=np.uint64)
        signs, last = self.needs.astype(np.uint64), np.full(len(self.weights), -1)
        _mark_spots(self.columns, self.which[places], self.radius, marks, signs, last)
        return signs, last

    def merged(self, places: Array) -> Merged:
        signs = np.where(self.weights > 0, self._marked(places)[0], 0)
        _, leaders, labels = np.unique(signs, return_index=True, return_inverse=True)
        numbers = np.full(len(signs), -1, dtype=np.int32)
        numbers[leaders] = np.where(self.weights[leaders] > 0, np.arange(len(leaders)), -1)
        starts, members = np.zeros(len(places) + 1, np.int64), np.empty(self.sizes[places].sum() + 1, np.int32)
        _list_members(self.columns, self.which[places], self.radius, numbers, starts, members)
        sets = Sets.of(starts, members[: starts[-1]].copy(), len(leaders))
        return Merged(sets, np.bincount(labels, self.weights), self.needs[leaders], labels)

    def best_swaps(self, gains: Array, owners: Array, weights: Array, n: int, count: int) -> Array:
        """For each of n centers, up to so many columns that would serve more in its place.

        `gains` are what the columns add, and `owners` the centers that spots depend on, or -1.
        """
        kept = np.stack([np.zeros(n + 1), np.bincount(owners % (n + 1), weights, n + 1)])
        idle = int(kept[1, :n].argmin())
        swaps = np.tile([idle, -kept[1, idle]], (len(self.which), 1))
        _find_swaps(self.columns, self.which, self.radius, owners, weights, kept, swaps)
        centers, net = swaps[:, 0], gains + swaps[:, 1]
        order = np.lexsort((-net, centers))
        ranks = np.arange(len(order)) - np.searchsorted(centers[order], centers[order])
        return order[(ranks < count) & (net[order] > 1e-12)]

    def core(self, loads: Array, least: float, kept: Array, rng: np.random.Generator) -> Array:
        """Those `kept`, and those with at least this load.

        Where these are too many, most are copies of each other, so the heaviest at each spot come first.
        """
        sizes, heavy = self.sizes, np.flatnonzero(loads >= least)
        if sizes[heavy].sum() > _CORE_SIZE:
            rising = heavy[np.argsort(loads[heavy], kind="stable")]
            last = self._marked(rising)[1]
            first = rng.permutation(rising[np.unique(last[last >= 0])])
            order = np.concatenate([first, rng.permutation(np.setdiff1d(heavy, first))])
            heavy = order[np.cumsum(sizes[order]) - sizes[order] <= _CORE_SIZE]
        return np.union1d(heavy, kept)


@dataclass(frozen=True, eq=False)
class Relaxation:
    """At one radius, n new centers serve at most `base` + n·`each`, whatever n the prices were made for."""

    prices: Array  # of each of the centers that a spot needs
    amounts: Array
    loads: Array
    base: float
    each: float

    @classmethod
    def of(cls, system: System, prices: Array, amounts: Array) -> "Relaxation":
        loads = system.loads(prices)
        return cls(prices, amounts, loads, 1 - float(prices @ system.needs), float(loads.max(initial=0)))

    def most(self, n: int) -> float:
        return min(1.0, self.base + n * self.each + _SAFETY)

    def least(self, share: float) -> int:
        """The new centers that this share needs."""
        return max(0, math.ceil(min((share - self.base - _SAFETY) / max(self.each, 1e-300), MOST_CENTERS)))


def _leveled(sets: Sets, prices: Array) -> Array:
    """With no load over 1. A new column can be many times too heavy, which sweeps at a low heat would never undo."""
    loads = sets.totals(prices)
    prices[np.diff(sets.holder_starts) > 0] /= np.maximum(loads[sets.heaviest_holders(loads)], 1)
    return prices


def _priced(system: System, core: Array, n: int, start: Relaxation | None, resources: Resources) -> Relaxation:
    sets, weights, needs, labels = system.merged(core)
    if start is None:
        # The last of n greedy picks would add about half of the mean.
        rate = 2 * n / min(weights.sum(), n * sets.totals(weights / needs).max() or 1.0)
        relaxation = SmoothedLP(np.zeros(len(weights)), rate)
    else:
        relaxation = SmoothedLP(_leveled(sets, np.bincount(labels, start.prices) / start.each), 1 / start.each)
    heats, sweeps = _COLD if start is None else _WARM
    amounts = np.zeros(len(system.which))
    amounts[core] = relaxation.cool(sets, weights, n, heats, sweeps, resources.clock, needs)
    # The spots of one element share its price by their weights.
    rates = np.minimum(relaxation.prices / relaxation.rate / np.maximum(weights, 1e-300), 1 / needs)
    sizes = system.sizes
    resources.work += relaxation.work + int(sizes[core].sum() // 4 + sizes.sum() // 8) + 8 * len(labels) + 20_000
    return Relaxation.of(system, rates[labels] * system.weights, amounts)


def relaxed(system: System, n: int, start: Relaxation | None, resources: Resources) -> Relaxation:
    """The best bound that is found for n centers. `start` is that of a system that differs only in some columns."""
    tops, nothing = system.weights / system.needs, np.zeros(len(system.which))
    best = latest = Relaxation.of(system, tops, nothing)
    if not best.each:
        return best
    level = 0.0  # the load of the columns that are in use; 0 for a cold start
    if start is not None:
        latest = Relaxation.of(system, np.minimum(start.prices, tops), nothing)
        level = min(start.each, latest.each)
    core = system.core(latest.loads, _HEAVY * level, np.arange(0), resources.rng)
    for turn in range(_MOST_CORES):
        latest = _priced(system, core, n, replace(latest, each=level) if level else None, resources)
        if not turn or latest.base + n * latest.each < best.base + n * best.each:
            best = latest
        level = float(latest.loads[core].max())
        if latest.each <= _OVERLOAD * level or resources.clock.expired():
            break
        core = system.core(latest.loads, _HEAVY * level, np.flatnonzero(latest.amounts > USED / 10), resources.rng)
    return best
