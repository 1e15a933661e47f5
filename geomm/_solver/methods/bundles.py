"""Much demand as few enough bundles of neighbors, each of which is assigned as one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geomm._solver.costs.interface import Costs, drawn
from geomm._solver.costs.rows import spans, starts_of
from geomm._solver.methods.assignment import Assigned
from geomm._types import Array

_PAIRS_AT_ONCE = 4_000_000
# The most bundles in a search; the most spots, and pairs of spot and center, that are assigned one by one in the end.
_MOST_BUNDLES, _MOST_SPOTS, _MOST_PAIRS = 8000, 40_000, 8_000_000


@dataclass(frozen=True, eq=False)
class Bundles:
    """A bundle's cost from a center is that of its farthest spot."""

    costs: Costs
    spot_loads: Array
    bundle: Array  # per spot

    @classmethod
    def for_search(cls, costs: Costs, loads: Array) -> "Bundles":
        """The same for any seed, so that a layout can be measured on them again."""
        if len(loads) <= _MOST_BUNDLES:
            return cls(costs, loads, np.arange(len(loads)))
        group = costs.clusters(drawn(loads + loads.mean(), _MOST_BUNDLES * 3 // 4, np.random.default_rng(0))).labels
        # Heavy groups are cut up, so that they are no harder to fit than their spots.
        order = np.argsort(group, kind="stable")
        before = np.cumsum(loads[order]) - loads[order]
        firsts = starts_of(np.bincount(group))[group[order]]
        piece = np.floor((before - before[firsts]) / (4 * loads.sum() / _MOST_BUNDLES))
        is_heavy = loads[order] > 4 * loads.sum() / _MOST_BUNDLES
        is_new = np.append(False, (np.diff(group[order]) != 0) | (np.diff(piece) != 0) | is_heavy[1:])
        bundle = np.empty(len(loads), dtype=np.int64)
        bundle[order] = np.cumsum(is_new)
        return cls(costs, loads, bundle)

    @staticmethod
    def are_needless(spots: int, centers: int) -> bool:
        return spots <= min(_MOST_SPOTS, _MOST_PAIRS // centers)

    @classmethod
    def for_measuring(cls, costs: Costs, loads: Array, centers: int) -> "Bundles":
        if cls.are_needless(len(loads), centers):
            return cls(costs, loads, np.arange(len(loads)))
        return cls.for_search(costs, loads)

    @cached_property
    def loads(self) -> Array:
        return np.bincount(self.bundle, self.spot_loads)

    @cached_property
    def _order(self) -> tuple[Array, Array]:
        return np.argsort(self.bundle, kind="stable"), starts_of(np.bincount(self.bundle))

    @property
    def leaders(self) -> Array:
        return self._order[0][self._order[1][:-1]]

    @property
    def are_spots(self) -> bool:
        return len(self.loads) == len(self.bundle)

    def table(self, centers: Array) -> Array:
        order, starts = self._order
        blocks = len(self.bundle) * len(centers) // _PAIRS_AT_ONCE + 1
        parts = np.array_split(centers, min(blocks, max(len(centers), 1)))
        return np.hstack([np.maximum.reduceat(self.costs.table(order, some), starts[:-1]) for some in parts])

    def of_spots(self, found: Assigned) -> tuple[Array, Array, Array]:
        """The parts of spots, by rising spot: their spots, centers and amounts."""
        order, starts = self._order
        sizes = np.diff(starts)[found.spots]
        spots = order[spans(starts[found.spots], sizes)]
        shares = found.amounts / self.loads[found.spots]
        amounts = found.amounts if self.are_spots else np.repeat(shares, sizes) * self.spot_loads[spots]
        rising = np.argsort(spots, kind="stable")
        return spots[rising], np.repeat(found.centers, sizes)[rising], amounts[rising]
