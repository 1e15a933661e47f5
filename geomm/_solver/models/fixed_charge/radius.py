"""The p-center under rules: a bisection over the radii at which a cover is sought."""

from dataclasses import replace

import numpy as np

from geomm._solver.costs.interface import ANY_COST, weighted_quantile
from geomm._solver.models.fixed_charge.attempt import Attempt
from geomm._solver.models.fixed_charge.measuring import with_radius
from geomm._solver.models.fixed_charge.tables import FEW_PAIRS
from geomm._solver.models.fixed_charge.tabulation import Tabulation
from geomm._solver.models.fixed_charge.task import Found, Task, seeds
from geomm._types import Array

# Radii that are this close are not told apart where the demand is continuous, or while there is still much to gain.
_SAME, _ROUGHLY = 1e-5, 0.02
_WIDENING, _MOST_WIDENINGS = 1.3, 16
# The least work of a try, for each entry of the rows.
_WORK_PER_ENTRY = 10


class LeastRadius:
    """The best layout has its radius as its value. None has a radius under the bound, which is inf if there is none."""

    def __init__(self, tables: Tabulation, task: Task, share: float) -> None:
        self._tables, self._task, self._share = tables, task, share
        self._resources = tables.resources
        self._last = seeds(tables.problem, task, tables.resources)
        self.best: Found | None = None
        self._attempt: Attempt | None = None
        self.bound = self._radius_of(tables.sites.centers if task.most[1] else tables.sites.fixed)
        self.bound = max(self.bound, tables.rules.enough or 0.0)

    def _radius_of(self, layout: Array) -> float:
        """Without capacities."""
        tables = self._tables
        if tables.sites.costs.is_continuous:
            return float(tables.costs.nearest(layout)[0].max()) * (1 - 1e-9)
        return weighted_quantile(tables.sites.costs.nearest(layout)[0], tables.problem.weights, self._share)

    @property
    def gap(self) -> float:
        if self.best is None:
            return np.inf if self.bound < np.inf else 0.0
        return 0.0 if self.best.value <= self.bound else self.best.value / self.bound - 1 if self.bound else np.inf

    def _costs(self, low: float, high: float) -> Array:
        """Those that are known, from the first value to under the second."""
        reach = self._tables.reach
        assert reach is not None
        return reach.rows.costs[(reach.rows.costs >= low) & (reach.rows.costs < high)]

    def _above(self, radius: float) -> float:
        """The least radius that would make a difference to the rows."""
        assert self._tables.reach is not None
        known = self._tables.reach.radius
        return float(
            self._costs(np.nextafter(radius, np.inf), np.inf).min(initial=known if known < ANY_COST else np.inf)
        )

    def _is_met(self, radius: float, work: float, seeks_bound: bool = False) -> bool:
        task = replace(self._task, radius=radius)
        self._attempt = attempt = Attempt(self._tables, task, self._last, earlier=self._attempt)
        assert self._tables.reach is not None
        attempt.advance(max(work, _WORK_PER_ENTRY * len(self._tables.reach.rows.slots)), seeks_bound=seeks_bound)
        if self.best is None and (radius == ANY_COST or not self._resources.clock.expired()):
            attempt.repair()
        if attempt.bound == np.inf:
            self.bound = max(self.bound, self._above(radius))
        if attempt.best is None:
            self._last = self._last if seeks_bound else attempt.last
            return False
        found = with_radius(self._tables, attempt.best, self._share)
        if self.best is None or found.value < self.best.value:
            self.best, self._last = found, found.layout
        return found.value <= radius

    def _find_first(self, work: float) -> None:
        """Short rows are cheap, so a large problem's radius is widened until there is a cover."""
        sites = self._tables.sites
        if len(self._tables.problem.start):
            own = with_radius(self._tables, Found(self._last, np.inf), self._share).value
            if own < np.inf and self._is_met(own, work):
                return
        if sites.costs.shape[0] * len(sites.centers) > FEW_PAIRS:
            costs = self._tables.costs.nearest(self._last)[0]
            radius = max(self.bound, weighted_quantile(costs, self._tables.problem.weights, 0.9 * self._share))
            for _ in range(_MOST_WIDENINGS if 0 < radius < np.inf else 0):
                if self._is_met(radius, work) or self.bound == np.inf:
                    return
                if self._resources.clock.expired():
                    break
                radius *= _WIDENING
        self._is_met(ANY_COST, 4 * work)

    def _bisect(self, low: float, high: float, work: float, closeness: float, seeks_bound: bool) -> float:
        """Returns the least radius that was not tried in vain."""
        while self.best is not None and not self._resources.is_spent:
            low, high = max(low, self.bound), min(high, self.best.value)
            if high <= low * (1 + closeness):
                break
            bound = self.bound
            is_continuous = self._tables.sites.costs.is_continuous
            if not len(costs := np.array([(low + high) / 2]) if is_continuous else self._costs(low, high)):
                break
            radius = float(np.partition(costs, len(costs) // 2)[len(costs) // 2])
            if not self._is_met(radius, work, seeks_bound) and self.bound == bound:
                low, high = (low, radius) if seeks_bound else (np.nextafter(radius, np.inf), high)
        return low

    def advance(self, work: float, gap: float) -> None:
        """Until the gap is reached or the resources are spent. Each try gets more work than those of the last round."""
        work /= 40
        closeness = max(gap, _SAME * self._tables.sites.costs.is_continuous)
        while self.best is None and self.bound < np.inf:
            self._find_first(work)
            work *= 2
            if self._resources.is_spent:
                return
        low, width = self.bound, _ROUGHLY
        while self.best is not None and self.gap > closeness and not self._resources.is_spent:
            before = self._resources.work
            low = self._bisect(low, np.inf, work, max(closeness, width), seeks_bound=False)
            self._bisect(
                self.bound, low, work, max(closeness, width, self.gap / 8 if self.gap < np.inf else 0), seeks_bound=True
            )
            if before == self._resources.work and not width:
                return
            low, width = max(self.bound, self.best.value * (1 - 3 * _ROUGHLY)), width / 4 * (width > _ROUGHLY / 10)
            work *= 1.5
