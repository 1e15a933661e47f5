"""The costs that a search with capacities works on: from as many candidates as there is room for, to all bundles."""

from dataclasses import replace

import numpy as np

from geomm._solver.choice.costs import ANY_COST, starts_of
from geomm._solver.choice.layouts import distinct, drawn
from geomm._solver.choice.pool import Means, Pool
from geomm._solver.discrete.sets import Sets
from geomm._solver.models.assigning import Assigned, Assigner
from geomm._solver.models.bundles import Bundles
from geomm._solver.models.serving import Serving
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

_TABLE_SIZE, _TABLE_WORK, _LEAST_PER_CENTER = 10_000_000, 7e8, 4
_TASKS = 8
# With less time than this, the table is smaller.
_USUAL_SECONDS = 15
# The work of fitting whole loads into one layout.
_QUICK = 100_000


def _block(serving: Serving, item: tuple[Array, Array], clock: Clock) -> Array:
    return serving.costs.table(*item)


def _sample(serving: Serving, bundles: Bundles, kept: Array, n: int, means: Means) -> Pool:
    """Half of it is next to the demand, where a heavy spot gets all the candidates that it could fill."""
    pool = Pool(serving.costs, serving.choice.pool.fixed, serving.choice.pool.candidates)
    spots = bundles.leaders
    costs = serving.costs
    haste = min(means.clock.left / _USUAL_SECONDS, 1.0)
    count = int(haste * _TABLE_SIZE / len(spots))
    while costs.table_work(len(spots), count) > haste * _TABLE_WORK and count > 1:
        count = count * 3 // 4
    if (count := max(count, _LEAST_PER_CENTER * n, 100)) >= len(pool.candidates):
        return pool
    assert serving.capacities is not None
    loads, rng = bundles.loads, means.rng
    near = [kept, means.closest(pool, spots[drawn(loads + loads.mean(), count // 2, rng)])]
    fills = 2 * loads / np.median(serving.capacities[pool.candidates]).clip(min=loads.sum() / count)
    for k in np.flatnonzero(fills > 1):
        rows = costs.rows(spots[[k]], np.full(1, ANY_COST), pool.slots, int(fills[k]) + 1, Clock().stop)[0]
        near.append(pool.centers[rows.slots])
    largest = pool.candidates[np.argsort(-serving.capacities[pool.candidates], kind="stable")[:n]]
    chosen = np.setdiff1d(np.concatenate([*near, largest]), pool.fixed)
    return pool.sampled(max(count - len(chosen), 0), chosen, rng)


class CapacityTable:
    """Where bundles hold several spots, a column is that of their leaders until a layout with it is assigned."""

    def __init__(self, serving: Serving, kept: Array, n: int, means: Means) -> None:
        assert serving.capacities is not None
        self.means, self.is_split = means, serving.is_split
        self.bundles = bundles = Bundles.for_search(serving.costs, serving.choice.weights)
        self.pool = pool = _sample(serving, bundles, distinct(kept), n, means)
        self.loads = bundles.loads
        self.capacities = serving.capacities[pool.centers]
        self.fixed = len(pool.fixed)
        self.costs = self._costs(serving, bundles.leaders, pool.centers)
        self._is_true = np.full(len(pool.centers), bundles.are_spots)
        self.proves = bundles.are_spots and not serving.is_sample
        self.is_complete = self.proves and len(pool.candidates) == len(serving.choice.pool.candidates)
        self._all = replace(pool, candidates=serving.choice.pool.candidates)
        self.all_capacities = serving.capacities[self._all.centers]

    def _costs(self, serving: Serving, spots: Array, centers: Array) -> Array:
        tasks = min(_TASKS, len(spots), len(centers), serving.costs.table_work(len(spots), len(centers)) // 10**6 + 1)
        if len(spots) < len(centers):
            items = [(some, centers) for some in np.array_split(spots, tasks)]
            return np.vstack(self.means.runner.map(_block, serving, items, self.means.clock))
        items = [(spots, some) for some in np.array_split(centers, tasks)]
        return np.hstack(self.means.runner.map(_block, serving, items, self.means.clock))

    def all_within(self, radius: float) -> Sets | None:
        """What every candidate reaches, sampled or not; None if that is too much."""
        pool, is_within = self._all, self.costs <= radius
        if np.count_nonzero(is_within) * len(pool.centers) > _TABLE_SIZE * len(self.pool.centers):
            return None
        if self.is_complete:
            starts = starts_of(is_within.sum(axis=1))
            slots = np.nonzero(is_within)[1]
        elif (rows := self.means.rows(pool, np.arange(len(self.loads)), radius)) is not None:
            starts, slots = rows.starts, rows.slots
        else:
            return None
        turned = Sets.of(starts, slots, len(pool.centers))
        return Sets(turned.holder_starts, turned.holders, turned.starts, turned.members)

    def slots_of(self, layout: Array) -> Array:
        """With those of the fixed centers first."""
        return np.append(np.arange(self.fixed), self.pool.slots[layout])

    def _make_true(self, slots: Array) -> None:
        if not len(new := slots[~self._is_true[slots]]):
            return
        true = self.bundles.table(self.pool.centers[new])
        self.means.work += self.bundles.costs.table_work(len(self.bundles.bundle), len(new))
        if not self._is_true.any():
            # The first layout shows by about how much each bundle reaches beyond its leader.
            is_known = np.isfinite(true) & np.isfinite(self.costs[:, new])
            beyond = np.subtract(true, self.costs[:, new], out=np.zeros(true.shape), where=is_known)
            self.costs += beyond.mean(axis=1, keepdims=True)
        self.costs[:, new], self._is_true[new] = true, True

    def assigner(self, slots: Array, effort: float = _QUICK) -> Assigner:
        self._make_true(slots)
        table = np.ascontiguousarray(self.costs[:, slots])
        return Assigner(table, self.loads, self.capacities[slots], self.is_split, effort, self.means.clock)

    def center_numbers(self, slots: Array, found: Assigned) -> Array:
        """For each spot: the center that it goes to, or -1."""
        owners = found.owners(len(self.loads))
        return np.where(owners < 0, -1, self.pool.centers[slots][owners])[self.bundles.bundle]
