"""`Coverage` among numbered sites: all of them listed, or in groups of neighbors."""

import numpy as np

from geomm._solver.costs.interface import Costs, Groups, drawn
from geomm._solver.costs.rows import Rows, spans, starts_of
from geomm._solver.methods.candidate_groups import Coverage, Store
from geomm._solver.methods.column_generation import System
from geomm._solver.methods.layouts import filled
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Problem
from geomm._types import Array

# All candidates are listed if that takes no more than this work and so many entries, judged by some probes.
_TABLE_WORK, _TABLE_SIZE, _PROBES = 1.6e8, 12_000_000, 24
# So few candidates are listed in any case: groups would be as many.
_FEW = 240


class SiteCoverage(Coverage):
    """A group is a range in an order of the candidates, which is rearranged as a k-d tree's is."""

    def __init__(self, problem: Problem, resources: Resources) -> None:
        super().__init__(problem, resources)
        self.sites = problem.sites
        self._order = self.sites.candidates.astype(np.int64)

    def measured(self, layout: Array) -> Array:
        self.resources.measured(self.sites.costs)
        return self.sites.costs.nearest(self.sites.layout(layout))[0]

    def near(self, spots: Array) -> Array:
        return np.setdiff1d(self.resources.closest(self.sites, spots), self.sites.fixed)

    def filled(self, layout: Array, n: int) -> Array:
        return filled(self.sites, layout, n, self.resources)

    def least_costs(self) -> Array:
        return self.measured(self.sites.candidates)

    def _whole(self) -> Array:
        return np.array([[0, len(self._order)]])

    def _halves(self, first: int, last: int) -> list[tuple[int, int]]:
        assert self.sites.points is not None
        if last - first == 1:
            return [(first, last)]
        members = self._order[first:last]
        points = self.sites.points[members]
        along = points[:, np.ptp(points, axis=0).argmax()]
        is_low = along < (along.min() + along.max()) / 2
        self._order[first:last] = np.concatenate([members[is_low], members[~is_low]])
        middle = first + (int(is_low.sum()) or (last - first) // 2)
        return [(first, middle), (middle, last)]

    def _parts(self, groups: Array) -> tuple[Array, Array]:
        can_split = groups[:, 1] - groups[:, 0] > 1
        halves = [half for group in groups[can_split].tolist() for half in self._halves(*group)]
        self.resources.work += 5000 * len(halves) + 10 * int(np.diff(groups).sum())
        return can_split, np.array([quarter for half in halves for quarter in self._halves(*half)])

    def _middles(self, groups: Array) -> Array:
        assert self.sites.points is not None
        middles = []
        for first, last in groups.tolist():
            points = self.sites.points[self._order[first:last]]
            middles.append(self._order[first + np.square(points - points.mean(axis=0)).sum(axis=1).argmin()])
        return np.array(middles)

    def _group_columns(self, groups: Array, reach: float) -> Rows | None:
        sizes = groups[:, 1] - groups[:, 0]
        members = self._order[spans(groups[:, 0], sizes)]
        return self.resources.columns(self.costs, Groups(starts_of(sizes), members), reach)

    def _columns(self, centers: Array, reach: float) -> Rows | None:
        return self.resources.columns(self.costs, Groups.of_one(centers), reach)

    def _table(self, costs: Costs) -> Rows | None:
        """All the candidates' columns, made from whichever end is quicker; None if they are too many."""
        resources, spots, count = self.resources, costs.shape[0], len(self._order)
        probes, reach = drawn(np.ones(count), _PROBES, resources.rng), self._reach + self.blur.max()
        columns, work = costs.columns(Groups.of_one(self._order[probes]), reach)
        by_rows = 10 * spots < count
        scale = count / len(probes)
        is_large = (
            len(columns.slots) * scale > _TABLE_SIZE or work * scale * (spots / count if by_rows else 1) > _TABLE_WORK
        )
        if is_large and self.sites.points is not None and count > _FEW:
            return None
        if not by_rows or costs is not self.problem.costs:
            return self._columns(self._order, reach)
        rows = resources.rows(self.sites, np.arange(spots), reach)
        if rows is None:
            return None
        return rows.transposed(len(self.sites.centers))

    def _begin(self, n: int) -> None:
        order, self._order = self._order, self.sites.candidates.astype(np.int64)
        if (table := self._table(self.costs)) is None:
            self._order, self._groups, self.has_groups = order, self._groups if self.has_groups else None, True
            if self.sites.points is not None:
                super()._begin(n)
            return
        table = table._replace(starts=table.starts[-len(self._order) - 1 :])
        self._centers, self.has_groups = Store(self._order, table), False
        blurred = table._replace(costs=table.costs - self.blur[table.slots]) if self.blur.any() else table
        self._groups = Store(np.arange(len(self._order))[:, None] + [0, 1], blurred)

    def _places_of(self, centers: Array) -> Array | None:
        return super()._places_of(centers) if self.has_groups else self.sites.slots[centers] - len(self.sites.fixed)

    def exact_centers(self, system: System) -> Array | None:
        return None if self.blur.any() else self._order

    def beyond(self, radius: float) -> float:
        if self._groups is None or self.has_groups or self.blur.any():
            return radius
        costs = np.append(self._groups.columns.costs, self._fixed)
        return float(costs.min(initial=self._reach, where=costs > radius))
