"""The n columns that serve the most: rounding the linear relaxation, and simulated annealing among heavy columns."""

import math

import numpy as np

from geomm._solver.methods.column_generation import USED, Merged, Relaxation, System
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.sets import Sets
from geomm._solver.methods.swaps import greedy, swap_search
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import helper, kernel, random_state, uniform
from geomm._types import Array

ROUNDING = 1e-12
# In what one more center is worth: the heat of the warmest chain. Each other one is so much cooler.
_CHAINS, _HEAT, _COOLER = 4, 0.2, 0.6
# In the same unit: a column that is this much too light is left out. A few centers stray further from the relaxation.
_LIGHT, _LIGHT_IN_ALL, _STRAY, _LIGHTEST = 0.1, 3.0, 4.0, 0.4
# Rounding takes a set if so much of its load is still to be had.
_FRESH = 0.75
# With backup, this share of an element's weight is credited as its centers arrive, so that the first one has a use.
_CREDIT = 0.3


@helper
def _counted(sets: Sets, s: int, change: int, weights: Array, needs: Array, counts: Array) -> tuple[float, float]:
    """Add or remove a set. Returns the change of the weight that is served, and that of the credit."""
    served, credit = 0.0, 0.0
    for k in range(sets.starts[s], sets.starts[s + 1]):
        e = sets.members[k]
        higher = counts[e] + (change > 0)
        served += change * weights[e] * (higher == needs[e])
        credit += change * weights[e] / needs[e] * (higher <= needs[e])
        counts[e] += change
    return served, credit


@kernel
def _anneal_with_backup(
    merged: Merged,
    chosen: Array,
    best: Array,
    counts: Array,
    is_open: Array,
    heat: float,
    work: int,
    random: Array,
    stop: Array,
) -> float:
    """Move one center at a time, each set being used once at most. Returns the most weight that was served."""
    sets, weights, needs, served, most, done = merged.sets, merged.weights, merged.needs, 0.0, -1.0, 0
    for s in chosen:
        served += _counted(sets, s, 1, weights, needs, counts)[0]
        is_open[s] = True
    while True:
        if served > most:
            most = served
            for place in range(len(chosen)):
                best[place] = chosen[place]
        if done >= work or stop[0]:
            return most
        place, done = int(uniform(random) * len(chosen)), done + 30
        old, new = chosen[place], int(uniform(random) * len(is_open))
        if sets.starts[old + 1] > sets.starts[old] and uniform(random) < 0.8:
            # Mostly to a set that shares an element with it.
            e = sets.members[sets.starts[old] + int(uniform(random) * (sets.starts[old + 1] - sets.starts[old]))]
            first = sets.holder_starts[e]
            new = sets.holders[first + int(uniform(random) * (sets.holder_starts[e + 1] - first))]
        if is_open[new]:
            continue
        lost, gained = _counted(sets, old, -1, weights, needs, counts), _counted(sets, new, 1, weights, needs, counts)
        done += 4 * (sets.starts[old + 1] - sets.starts[old] + sets.starts[new + 1] - sets.starts[new])
        gain = (1 - _CREDIT) * (lost[0] + gained[0]) + _CREDIT * (lost[1] + gained[1])
        if gain >= heat * max(1 - done / work, 0.0) ** 2 * math.log(uniform(random) + 1e-300):
            served += lost[0] + gained[0]
            chosen[place], is_open[old], is_open[new] = new, False, True
        else:
            _counted(sets, new, -1, weights, needs, counts)
            _counted(sets, old, 1, weights, needs, counts)


def _chain(merged: Merged, item: tuple[Array, float, float, int, int], clock: Clock) -> tuple[Array, float]:
    """The best sets, and the weight that they leave."""
    chosen, heat, enough, work, seed = item
    rng, (elements, count) = np.random.default_rng(seed), merged.sets.shape
    if merged.needs.max() == 1:
        return swap_search(merged.sets, merged.weights, chosen, work, rng, clock.stop, heat, enough)[:2]
    chosen = np.array(list(dict.fromkeys([*chosen.tolist(), *rng.permutation(count).tolist()]))[: len(chosen)])
    best, counts, is_open = chosen.copy(), np.zeros(elements, dtype=np.int64), np.zeros(count, dtype=np.bool_)
    served = _anneal_with_backup(merged, chosen, best, counts, is_open, heat, 6 * work, random_state(rng), clock.stop)
    return best, float(merged.weights.sum() - served)


def _rounded(merged: Merged, prices: Array, amounts: Array, n: int, rng: np.random.Generator) -> Array:
    """The sets that the relaxation uses most, unless their dear elements are served already; then greedy picks."""
    sets, lacks, chosen = merged.sets, merged.needs.copy(), list[int]()
    for s in np.argsort(-amounts * rng.uniform(0.7, 1, len(amounts)))[: np.count_nonzero(amounts > USED)].tolist():
        members = sets.members_of(s)
        if len(chosen) < n and prices[members] @ (lacks[members] > 0) >= _FRESH * prices[members].sum():
            chosen.append(s)
            lacks[members] -= 1
    chosen += greedy(sets, merged.weights * (lacks > 0), n - len(chosen)).tolist()
    return np.resize(np.array(chosen or [0]), n)


def annealed(system: System, guide: Relaxation, start: Array, goal: float, work: float, resources: Resources) -> Array:
    """As many columns as the start has. The search stops once the `goal` is served."""
    n, rng = len(start), resources.rng
    # The relaxation's shortfall for each of the start's centers tells how far a good layout may stray from it.
    stray = _STRAY * (1 - guide.loads[start].mean() / guide.each) if guide.each else 0.0
    light = min(max(_LIGHT, _LIGHT_IN_ALL / n, stray), _LIGHTEST) * system.needs.max()
    kept = np.union1d(start, np.flatnonzero(guide.amounts > USED))
    core = system.core(guide.loads, (1 - light) * guide.each, kept, rng)
    merged = system.merged(core)
    is_reached = np.diff(merged.sets.holder_starts) > 0
    if not is_reached.any():
        return start
    starts = [
        np.searchsorted(core, start),
        _rounded(merged, np.bincount(merged.labels, guide.prices), guide.amounts[core], n, rng),
    ]
    # What no set holds cannot guide a swap.
    enough = max(1 - goal - float(merged.weights[~is_reached].sum()), 0.0) + ROUNDING / 2
    merged = merged._replace(weights=merged.weights * is_reached)
    each = int(min(work / 2, 100_000 + 400 * len(merged.sets.members), 400_000 * max(n, 4)))
    heat, seeds = _HEAT * (guide.each or 1 / n), rng.integers(2**62, size=_CHAINS).tolist()
    items = [(starts[k % 2], heat * _COOLER**k, enough, each, seed) for k, seed in enumerate(seeds)]
    chosen = min(resources.runner.map(_chain, merged, items, resources.clock), key=lambda found: found[1])[0]
    resources.work += 2 * each + int(system.sizes[core].sum() // 3) + 1000 * n + 30_000
    resources.evaluations += _CHAINS
    return core[chosen]
