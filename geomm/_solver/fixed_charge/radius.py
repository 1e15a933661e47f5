"""The `Cover` that knows every rule: a radius is met if the cheapest cover at it is within the allowance."""

from dataclasses import replace

import numpy as np

from geomm._solver.costs.interface import ANY_COST, weighted_quantile
from geomm._solver.fixed_charge.attempt import Attempt
from geomm._solver.fixed_charge.instance import NEW
from geomm._solver.fixed_charge.measuring import with_radius
from geomm._solver.fixed_charge.tables import FEW_PAIRS
from geomm._solver.fixed_charge.tabulation import Tabulation
from geomm._solver.fixed_charge.task import Found, Task, seeds
from geomm._solver.methods.bisection import Decision, Incumbent, RadiusBisection
from geomm._solver.problem import Bound

# Where the demand is continuous, radii that are this close are not told apart.
_SAME = 1e-5
_WIDENING, _MOST_WIDENINGS = 1.3, 16
# The least work of a try, for each entry of the rows; and the share of the usual work that a first try gets.
_WORK_PER_ENTRY, _FIRST_TRY = 10, 1 / 40


class CoverUnderRules:
    """Its layouts have the existing centers too; the task has the counts. The `best` one's value is its radius."""

    def __init__(self, tables: Tabulation, task: Task, share: float) -> None:
        self._tables, self._task, self._share, self._resources = tables, task, share, tables.resources
        self.precision = _SAME if tables.sites.costs.is_continuous else 1e-9
        self.best: Found | None = None
        self._last = seeds(tables.problem, task, tables.resources)
        self._attempt: Attempt | None = None
        self._failed = 0.0  # the last radius at which a search found nothing

    def _floor(self) -> float:
        """With every site open, and no capacities."""
        tables = self._tables
        layout = tables.sites.centers if self._task.most[NEW] else tables.sites.fixed
        if tables.sites.costs.is_continuous:
            return float(tables.costs.nearest(layout)[0].max()) * (1 - 1e-9)
        return weighted_quantile(tables.sites.costs.nearest(layout)[0], tables.problem.weights, self._share)

    def _above(self, radius: float) -> float:
        """The least radius that would make a difference to the rows."""
        reach = self._tables.reach
        assert reach is not None
        known = reach.radius if reach.radius < ANY_COST else np.inf
        return float(reach.rows.costs.min(initial=known, where=reach.rows.costs > radius))

    def decide(self, n: int, radius: float, best: Incumbent, work: float, proving: bool) -> Decision:
        seeks_bound = proving and self.best is not None and radius < self._failed
        self._attempt = attempt = Attempt(
            self._tables, replace(self._task, radius=radius), self._last, earlier=self._attempt
        )
        assert self._tables.reach is not None
        attempt.advance(max(work, _WORK_PER_ENTRY * len(self._tables.reach.rows.slots)), seeks_bound=seeks_bound)
        if self.best is None and (radius == ANY_COST or not self._resources.clock.expired()):
            attempt.repair()
        if attempt.best is None:
            if not seeks_bound:
                self._last, self._failed = attempt.last, radius
            return Decision(
                bound=Bound(self._above(radius), "branch_and_bound") if attempt.bound.value == np.inf else None
            )
        found = with_radius(self._tables, attempt.best, self._share)
        if self.best is None or found.value < self.best.value:
            self.best, self._last = found, found.layout
        return Decision(Incumbent(found.layout, found.value))

    def _first_radii(self, floor: float) -> list[float]:
        """Short rows are cheap, so a large problem's radius is widened until there is a cover."""
        tables, radii = self._tables, []
        if len(tables.problem.start):
            radii.append(with_radius(tables, Found(self._last, np.inf), self._share).value)
        if tables.sites.costs.shape[0] * len(tables.sites.centers) > FEW_PAIRS:
            usual = weighted_quantile(tables.costs.nearest(self._last)[0], tables.problem.weights, 0.9 * self._share)
            radii.extend(max(floor, usual) * _WIDENING ** np.arange(_MOST_WIDENINGS))
        return [float(radius) for radius in radii if 0 < radius < np.inf]

    def bisection(self, known: Bound, work: float) -> RadiusBisection:
        """With a first layout, unless there is none or the resources are spent."""
        resources, floor = self._resources, Bound(self._floor(), "branch_and_bound")
        search = RadiusBisection(
            self, 0, Incumbent(self._last), max(floor, known, key=lambda one: one.value), resources
        )
        work *= _FIRST_TRY
        while self.best is None and search.bound.value < np.inf:
            for radius in self._first_radii(search.bound.value):
                if self.best is None and search.bound.value <= radius and not resources.clock.expired():
                    search.attempt(radius, work, proving=True)
            if self.best is None and search.bound.value < np.inf:
                search.attempt(ANY_COST, 4 * work, proving=True)
            if resources.is_spent:
                break
            work *= 2
        return search
