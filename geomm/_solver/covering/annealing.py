"""The n columns that serve the most: rounding the linear relaxation, and simulated annealing among heavy columns."""

import numpy as np

from geomm._solver.covering.cover_programs import instance_of
from geomm._solver.fixed_charge.local_search import searched
from geomm._solver.methods.column_generation import USED, Merged, Relaxation, System
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.swaps import greedy, swap_search
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

ROUNDING = 1e-12
# In what one more center is worth: the heat of the warmest chain. Each other one is so much cooler.
_CHAINS, _HEAT, _COOLER = 4, 0.2, 0.6
# In the same unit: a column that is this much too light is left out. A few centers stray further from the relaxation.
_LIGHT, _LIGHT_IN_ALL, _STRAY, _LIGHTEST = 0.1, 3.0, 4.0, 0.4
# Rounding takes a set if so much of its load is still to be had.
_FRESH = 0.75
# Where a spot needs several centers, the fixed-charge model searches, at this heat and for longer.
_BACKUP_HEAT = 0.05


def _chain(merged: Merged, item: tuple[Array, float, float, int, int], clock: Clock) -> tuple[Array, float]:
    """The best sets, and the weight that they leave."""
    chosen, heat, enough, work, seed = item
    if merged.needs.max() == 1:
        rng = np.random.default_rng(seed)
        return swap_search(merged.sets, merged.weights, chosen, work, rng, clock.stop, heat, enough)[:2]
    instance = instance_of(merged, len(chosen))
    best, last, _ = searched(instance, chosen, np.inf, enough, _BACKUP_HEAT, 0.0, 3 * work, seed, clock.stop)
    counts = merged.sets.cover(np.bincount(best := last if best is None else best, minlength=instance.size))
    return best, float(merged.weights @ (counts < merged.needs))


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
    """No more columns than the start has. The search stops once the `goal` is served."""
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
