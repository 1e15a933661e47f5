"""The costs that a search with capacities works on: from as many candidates as there is room for, to all bundles."""

from dataclasses import replace

import numpy as np

from geomm._solver.costs.interface import ANY_COST, drawn
from geomm._solver.costs.rows import starts_of
from geomm._solver.geometry.tiles import thin
from geomm._solver.methods.assignment import Assigned, Assigner
from geomm._solver.methods.bundles import Bundles
from geomm._solver.methods.layouts import distinct
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.sets import Sets
from geomm._solver.problem import Problem, Sites
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

_TABLE_SIZE, _TABLE_WORK, _LEAST_PER_CENTER = 10_000_000, 7e8, 4
_TASKS = 8
# With less time than this, the table is smaller.
_USUAL_SECONDS = 15
# The work of fitting whole loads into one layout.
_QUICK = 100_000


def _block(problem: Problem, item: tuple[Array, Array], clock: Clock) -> Array:
    return problem.costs.table(*item)


def _sample(problem: Problem, bundles: Bundles, kept: Array, n: int, resources: Resources) -> Sites:
    """Half of it is next to the demand, where a heavy spot gets all the candidates that it could fill."""
    sites = Sites(problem.costs, problem.sites.fixed, problem.sites.candidates)
    spots = bundles.leaders
    costs = problem.costs
    haste = min(resources.clock.left / _USUAL_SECONDS, 1.0)
    count = int(haste * _TABLE_SIZE / len(spots))
    while costs.table_work(len(spots), count) > haste * _TABLE_WORK and count > 1:
        count = count * 3 // 4
    if (count := max(count, _LEAST_PER_CENTER * n, 100)) >= len(sites.candidates):
        return sites
    assert problem.capacities is not None
    loads, rng = bundles.loads, resources.rng
    near = [kept, resources.closest(sites, spots[drawn(loads + loads.mean(), count // 2, rng)])]
    fills = 2 * loads / np.median(problem.capacities[sites.candidates]).clip(min=loads.sum() / count)
    for k in np.flatnonzero(fills > 1):
        rows = costs.rows(spots[[k]], np.full(1, ANY_COST), sites.slots, int(fills[k]) + 1, Clock().stop)[0]
        near.append(sites.centers[rows.slots])
    largest = sites.candidates[np.argsort(-problem.capacities[sites.candidates], kind="stable")[:n]]
    chosen = np.setdiff1d(np.concatenate([*near, largest]), sites.fixed)
    if (points := problem.sites.points) is None:
        return sites.sampled(max(count - len(chosen), 0), chosen, rng)
    # Where candidates are sparse, each one matters, and a random sample would keep as few of them as anywhere.
    spread = sites.candidates[thin(points[sites.candidates], max(count - len(chosen), 1))]
    return replace(sites, candidates=np.union1d(chosen, spread))


class CapacityTable:
    """Where bundles hold several spots, a column is that of their leaders until a layout with it is assigned."""

    def __init__(self, problem: Problem, kept: Array, n: int, resources: Resources) -> None:
        assert problem.capacities is not None
        self.resources, self.is_split = resources, problem.is_split
        self.backup = problem.backup
        self.bundles = bundles = Bundles.for_search(problem.costs, problem.weights)
        self.sites = sites = _sample(problem, bundles, distinct(kept), n, resources)
        self.loads = bundles.loads
        self.capacities = problem.capacities[sites.centers]
        self.fixed = len(sites.fixed)
        self.costs = self._costs(problem, bundles.leaders, sites.centers)
        self._is_true = np.full(len(sites.centers), bundles.are_spots)
        self.proves = bundles.are_spots and not problem.is_sample
        self.is_complete = self.proves and len(sites.candidates) == len(problem.sites.candidates)
        self._all = replace(sites, candidates=problem.sites.candidates)
        self.all_capacities = problem.capacities[self._all.centers]

    def _costs(self, problem: Problem, spots: Array, centers: Array) -> Array:
        tasks = min(_TASKS, len(spots), len(centers), problem.costs.table_work(len(spots), len(centers)) // 10**6 + 1)
        if len(spots) < len(centers):
            items = [(some, centers) for some in np.array_split(spots, tasks)]
            return np.vstack(self.resources.runner.map(_block, problem, items, self.resources.clock))
        items = [(spots, some) for some in np.array_split(centers, tasks)]
        return np.hstack(self.resources.runner.map(_block, problem, items, self.resources.clock))

    def all_within(self, radius: float) -> Sets | None:
        """What every candidate reaches, sampled or not; None if that is too much."""
        sites, is_within = self._all, self.costs <= radius
        if np.count_nonzero(is_within) * len(sites.centers) > _TABLE_SIZE * len(self.sites.centers):
            return None
        if self.is_complete:
            starts = starts_of(is_within.sum(axis=1))
            slots = np.nonzero(is_within)[1]
        elif (rows := self.resources.rows(sites, np.arange(len(self.loads)), radius)) is not None:
            starts, slots = rows.starts, rows.slots
        else:
            return None
        return Sets.of(starts, slots, len(sites.centers)).transposed()

    def slots_of(self, layout: Array) -> Array:
        """With those of the fixed centers first."""
        return np.append(np.arange(self.fixed), self.sites.slots[layout])

    def _make_true(self, slots: Array) -> None:
        if not len(new := slots[~self._is_true[slots]]):
            return
        true = self.bundles.table(self.sites.centers[new])
        self.resources.work += self.bundles.costs.table_work(len(self.bundles.bundle), len(new))
        if not self._is_true.any():
            # The first layout shows by about how much each bundle reaches beyond its leader.
            is_known = np.isfinite(true) & np.isfinite(self.costs[:, new])
            beyond = np.subtract(true, self.costs[:, new], out=np.zeros(true.shape), where=is_known)
            self.costs += beyond.mean(axis=1, keepdims=True)
        self.costs[:, new], self._is_true[new] = true, True

    def assigner(self, slots: Array, effort: float = _QUICK) -> Assigner:
        self._make_true(slots)
        table = np.ascontiguousarray(self.costs[:, slots])
        return Assigner(
            table, self.loads, self.capacities[slots], self.is_split, effort, self.resources.clock, self.backup
        )

    def center_numbers(self, slots: Array, found: Assigned) -> Array:
        """For each spot: the center that it goes to, or -1."""
        owners = found.owners(len(self.loads))
        return np.where(owners < 0, -1, self.sites.centers[slots][owners])[self.bundles.bundle]
