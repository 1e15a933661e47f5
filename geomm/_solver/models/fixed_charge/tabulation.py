"""The rows of a problem's instances, kept from one to the next.

They leave out what seems not to matter: most spots of a full cover, and the far ends of rows of travel. That only
relaxes a task, so its bound holds, and where a layout shows that they matter they come in. Where that is still too
much, the spots of travel are merged and only some of the candidates are taken.
"""

from dataclasses import dataclass, replace

import numpy as np

from geomm._solver.costs.interface import ANY_COST, drawn
from geomm._solver.costs.ranged import Ranged
from geomm._solver.costs.rows import Rows
from geomm._solver.methods.resources import Resources
from geomm._solver.models.fixed_charge.instance import NEW, OLD
from geomm._solver.models.fixed_charge.tables import FEW_PAIRS, Size, rows_within, thinned
from geomm._solver.models.fixed_charge.task import Task
from geomm._solver.problem import Problem, Sites
from geomm._types import Array

# A row of travel reaches to so many of a layout's centers.
_CENTERS_IN_ROW = 3
# A full cover of more spots begins with some witnesses, from so few to so many. One layout adds at most so many.
_MOST_SPOTS, _FIRST_WITNESSES, _ADDED_WITNESSES = 6000, (200, 1000), 300
# The fewest spots that travel is merged into: in all, and for each center.
_LEAST_LEADERS, _LEADERS_PER_CENTER = 2000, 40


@dataclass(frozen=True, eq=False)
class Reach:
    """The sites within a radius of some spots."""

    sites: Sites
    spots: Array
    radius: float
    rows: Rows

    def within(self, radius: float) -> Rows:
        rows = self.rows if radius >= self.radius else self.rows.cut(self.rows.ends(radius))
        return rows._replace(costs=np.zeros(len(rows.costs)))


@dataclass(frozen=True, eq=False)
class Trips(Reach):
    weights: Array
    ends: Array  # where each row is cut short; inf if it is whole
    doubt: float  # by how much the spots' sum of travel may be under that of the rows


class Tabulation:
    def __init__(self, problem: Problem, resources: Resources) -> None:
        assert problem.rules is not None
        self.problem, self.rules, self.resources = problem, problem.rules, resources
        self.costs = Ranged.of(problem.costs, self.rules.standards, self.rules.ranges)
        whole = Ranged.of(problem.sites.costs, self.rules.standards, self.rules.ranges)
        self.sites, self.spots = replace(problem.sites, costs=whole), np.arange(len(problem.weights))
        self.has_capacities = problem.capacities is not None
        self.reach: Reach | None = None
        self.witnesses, self.cuts = self.spots[:0], np.zeros(len(self.spots))
        self._trips: Trips | None = None
        self._favorites = self.sites.candidates[:0]

    def forced(self, task: Task) -> Array:
        """Per existing center: whether it must stay."""
        return self.rules.is_kept | (task.least[OLD] == len(self.sites.fixed))

    def offered(self, task: Task) -> Sites:
        return self.sites if task.most[NEW] else replace(self.sites, candidates=self.sites.candidates[:0])

    def is_thinned(self, sites: Sites) -> bool:
        return 0 < len(sites.candidates) < len(self.sites.candidates)

    def resample(self, favorites: Array) -> None:
        """Other candidates next time: these, and those about the layout of that time."""
        self.reach = self._trips = None
        self._favorites = favorites

    def _fits(self, reach: Reach, task: Task, layout: Array) -> bool:
        if reach.radius < task.radius or (task.most[NEW] and not len(reach.sites.candidates)):
            return False
        is_wasteful = self.is_thinned(reach.sites) and task.radius < 0.7 * reach.radius
        return bool((reach.sites.slots[layout] >= 0).all()) and not is_wasteful

    def _affordable(self, sites: Sites, size: Size, layout: Array) -> Sites:
        # A sample of the land proves nothing however much of it is taken.
        if size.is_affordable(self.has_capacities or self.problem.is_sample):
            return sites
        return thinned(sites, size.share_of_candidates, layout, self._favorites, self.resources.rng)

    def _new_reach(self, task: Task, layout: Array, is_of_all: bool) -> Reach:
        sites, spots = self.offered(task), self.spots if is_of_all else np.arange(self.sites.costs.shape[0])
        size = Size.of(sites, spots, np.full(len(spots), task.radius))
        if not is_of_all:
            if (
                sites.costs.is_continuous
                or len(spots) > _MOST_SPOTS
                or size.entries > 2 * FEW_PAIRS
                or not size.is_affordable()
            ):
                count = int(np.clip(size.share_of_spots * len(spots) / 8, *_FIRST_WITNESSES))
                spots = self.resources.rng.permutation(spots)[:count]
            spots = np.union1d(spots, self.witnesses)
            size = Size.of(sites, spots, np.full(len(spots), task.radius))
        sites = self._affordable(sites, size, layout)
        return Reach(sites, spots, task.radius, rows_within(sites, spots, task.radius, self.resources))

    def of_cover(self, task: Task, layout: Array) -> Reach:
        reach, is_of_all = self.reach, not task.serves_all or self.has_capacities
        if reach is None or not self._fits(reach, task, layout) or (is_of_all and len(reach.spots) != len(self.spots)):
            reach = self._new_reach(task, layout, is_of_all)
        elif not is_of_all and len(added := np.setdiff1d(self.witnesses, reach.spots)):
            rows = rows_within(reach.sites, added, reach.radius, self.resources)
            reach = replace(reach, spots=np.append(reach.spots, added), rows=Rows.joined([reach.rows, rows]))
        self.reach = reach
        return reach

    def finds_missed(self, radius: float, layout: Array) -> bool:
        """Whether the layout leaves a spot beyond the radius. Some of those become witnesses."""
        costs, rng = self.sites.costs, self.resources.rng
        self.resources.measured(costs)
        if costs.is_continuous:
            far = costs.farthest(layout)
            missed = np.append(far.spots[far.costs > radius], rng.permutation(far.stranded)[: len(layout)])
        else:
            reach = costs.nearest(layout)[0]
            missed = np.flatnonzero(reach > radius)
            worst = missed[np.argsort(-reach[missed], kind="stable")[:8]]
            missed = np.append(worst, rng.permutation(missed)[: min(_ADDED_WITNESSES, 20 + 4 * len(layout))])
        self.witnesses = np.union1d(self.witnesses, missed)
        return len(missed) > 0

    def lengthen(self, layout: Array) -> None:
        """The rows of travel, so that they reach to several of these centers."""
        costs = self.problem.costs.ranked(layout, _CENTERS_IN_ROW)[0]
        self.resources.work += _CENTERS_IN_ROW * self.costs.effort
        farthest = np.where(np.isfinite(costs), costs, 0.0).max(axis=1) * (1 + (len(layout) < _CENTERS_IN_ROW))
        own = costs[:, 0] if self.rules.ranges is None else self.costs.nearest(layout)[0]
        self.cuts = np.maximum(self.cuts, np.minimum(np.maximum(farthest, own) * (1 + 1e-6), ANY_COST))
        self._trips = None

    def _new_trips(self, task: Task, layout: Array) -> Trips:
        sites, spots, weights = replace(self.offered(task), costs=self.costs), self.spots, self.problem.weights
        if len(spots) * len(sites.centers) <= FEW_PAIRS:
            self.cuts = np.full(len(spots), ANY_COST)
        elif not self.cuts.any():
            self.lengthen(np.union1d(layout, sites.fixed))
        limits = np.full(len(spots), task.radius)
        limits = limits if self.rules.standards is None else np.minimum(limits, self.rules.standards)
        ends, doubt = np.minimum(self.cuts, task.radius), 0.0
        if not self.has_capacities and len(forced := sites.fixed[self.forced(task)]):
            ends = np.minimum(ends, self.costs.nearest(forced)[0] * (1 + 1e-9))
        size = Size.of(sites, spots, ends)
        count = max(int(size.share_of_spots * len(spots)), _LEAST_LEADERS, _LEADERS_PER_CENTER * len(layout))
        if not (self.has_capacities or size.is_affordable(self.problem.is_sample)) and 3 * count < len(spots):
            # The leaders' rows know no radius, which is left to the witnesses.
            groups = self.problem.costs.clusters(drawn(weights, count, np.random.default_rng(0)))
            sites, spots, doubt = replace(sites, costs=self.problem.costs), groups.leaders, groups.doubt(weights)
            weights, ends, limits = np.bincount(groups.labels, weights), self.cuts[spots], np.full(len(spots), ANY_COST)
            size = Size.of(sites, spots, ends)
        sites = self._affordable(sites, size, layout)
        rows = rows_within(sites, spots, ends, self.resources)
        return Trips(sites, spots, task.radius, rows, weights, np.where(ends >= limits, np.inf, ends), doubt)

    def of_travel(self, task: Task, layout: Array) -> Trips:
        if self._trips is None or self._trips.radius != task.radius or not self._fits(self._trips, task, layout):
            self._trips = self._new_trips(task, layout)
        return self._trips
