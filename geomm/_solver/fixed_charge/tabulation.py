"""The rows of a problem's instances, kept from one to the next.

They leave out what seems not to matter: most spots of a full cover, and the far ends of rows of travel. That only
relaxes a task, so its bound holds, and where a layout shows that they matter they come in. Where that is still too
much, the spots of travel are merged and only some of the candidates are taken.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geomm._solver.costs.interface import ANY_COST, Clusters, drawn
from geomm._solver.costs.ranged import Ranged
from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import NEW, OLD
from geomm._solver.fixed_charge.tables import AMPLE, BRIEF, FEW_PAIRS, SMALL, Room, Size, rows_within, thinned
from geomm._solver.fixed_charge.task import Task
from geomm._solver.linking import Network
from geomm._solver.methods.resources import Resources
from geomm._solver.methods.witnesses import missed_by
from geomm._solver.problem import Problem, Sites
from geomm._types import Array

# A row of travel reaches to so many of a layout's centers.
_CENTERS_IN_ROW = 3
# A full cover of more spots begins with some witnesses, from so few to so many. One layout adds at most so many.
_MOST_SPOTS, _FIRST_WITNESSES, _ADDED_WITNESSES = 6000, (200, 1000), 300
# With links, a layout that misses a spot is dear to repair, so there are so many times as many at first.
_OF_LINKED = 5
# The fewest spots that travel is merged into: in all, and for each center.
_LEAST_LEADERS, _LEADERS_PER_CENTER = 2000, 40
# The most pairs of sites within a link of each other, and those that are left of more.
_MOST_LINKS, _THIN_LINKS = 7e6, 4e5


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
    merged: Clusters | None  # where the spots are the leaders of others


class Tabulation:
    def __init__(self, problem: Problem, resources: Resources) -> None:
        self.problem, self.rules, self.resources = problem, problem.rules, resources
        self.costs = Ranged.of(problem.costs, self.rules.standards, self.rules.ranges)
        whole = Ranged.of(problem.sites.costs, self.rules.standards, self.rules.ranges)
        self.sites, self.spots = replace(problem.sites, costs=whole), np.arange(len(problem.weights))
        self.has_capacities = problem.capacities is not None
        self.reach: Reach | None = None
        self.witnesses, self.cuts = self.spots[:0], np.zeros(len(self.spots))
        self._trips: Trips | None = None
        self._favorites = self.sites.candidates[:0]

    @cached_property
    def _link_share(self) -> float:
        """Of the candidates, among which all links can be listed."""
        pairs = 0.0 if self.rules.links is None else self.rules.links.pairs_among(self.sites.centers)
        return 1.0 if pairs <= _MOST_LINKS else (_THIN_LINKS / pairs) ** 0.5

    @cached_property
    def network(self) -> Network | None:
        """Of all the sites; None without links, or with too many."""
        return self._listed(self.sites) if self._link_share == 1 else None

    def _listed(self, sites: Sites) -> Network | None:
        return None if self.rules.links is None else self.rules.links.network(sites.centers, len(sites.fixed))

    def network_of(self, sites: Sites) -> Network | None:
        if self.network is None:
            return self._listed(sites)
        is_whole = np.array_equal(sites.centers, self.sites.centers)
        return self.network if is_whole else self.network.only(self.sites.slots[sites.centers])

    def forced(self, task: Task) -> Array:
        """Per existing center: whether it must stay."""
        old = len(self.sites.fixed)
        return np.isin(np.arange(old), self.rules.kept) | (task.least[OLD] == old)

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

    def _room(self, task: Task) -> Room:
        if self.has_capacities or self.problem.is_sample:
            return SMALL
        return BRIEF if task.is_brief else AMPLE

    def _affordable(self, task: Task, sites: Sites, size: Size, layout: Array) -> Sites:
        share = 1.0 if size.fits(self._room(task)) else size.share_of_candidates(self._room(task))
        if size.fits(self._room(task)) and self._link_share == 1:
            return sites
        rng = self.resources.rng
        # A set of which some must open has to be offered, and so have relays.
        due = [rng.permutation(limit.centers)[: 8 * limit.least] for limit in self.rules.limits]
        some = thinned(sites, min(share, self._link_share), layout, np.concatenate([self._favorites, *due]), rng)
        if self.network is None or some is sites:
            return some
        slots = self.sites.slots[some.centers]
        slots = self.network.with_paths(slots, 1.0 - np.isin(np.arange(len(self.sites.centers)), slots))
        return replace(some, candidates=np.sort(self.sites.centers[slots[slots >= len(sites.fixed)]]))

    def _new_reach(self, task: Task, layout: Array, is_of_all: bool) -> Reach:
        sites, spots = self.offered(task), self.spots if is_of_all else np.arange(self.sites.costs.shape[0])
        size = Size.of(sites, spots, np.full(len(spots), task.radius))
        if not is_of_all:
            if (
                sites.costs.is_continuous
                or len(spots) > _MOST_SPOTS
                or size.entries > 2 * FEW_PAIRS
                or not size.fits(AMPLE)
            ):
                count = int(np.clip(size.share_of_spots(AMPLE) * len(spots) / 8, *_FIRST_WITNESSES))
                count *= 1 if self.rules.links is None else _OF_LINKED
                spots = self.resources.rng.permutation(spots)[:count]
            spots = np.union1d(spots, self.witnesses)
            size = Size.of(sites, spots, np.full(len(spots), task.radius))
        sites = self._affordable(task, sites, size, layout)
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
        costs, some = self.sites.costs, min(_ADDED_WITNESSES, 20 + 4 * len(layout))
        missed = missed_by(costs, layout, radius, self.resources, scattered=some)[1]
        self.witnesses = np.union1d(self.witnesses, missed if costs.is_continuous else missed.astype(np.int64))
        return len(missed) > 0

    def lengthen(self, layout: Array) -> None:
        """The rows of travel, so that they reach to several of these centers."""
        costs = self.problem.costs.ranked(layout, _CENTERS_IN_ROW)[0]
        self.resources.work += _CENTERS_IN_ROW * self.costs.effort
        # A part that is cut off with few centers keeps its rows whole.
        farthest = costs[:, -1] if len(layout) >= _CENTERS_IN_ROW else 2 * costs[:, len(layout) - 1]
        own = costs[:, 0] if self.rules.ranges is None else self.costs.nearest(layout)[0]
        self.cuts = np.maximum(self.cuts, np.minimum(np.maximum(farthest, own) * (1 + 1e-6), ANY_COST))
        self._trips = None
        if len(layout) >= _CENTERS_IN_ROW and np.isinf(farthest).any():
            # Each such part needs a center. One row says so, which its many light ones would take long to price.
            costs, owners = self.problem.sites.costs.ranked(layout, _CENTERS_IN_ROW)
            cut_off = np.flatnonzero(np.isinf(costs[:, -1]) & (owners[:, 0] >= 0))
            self.witnesses = np.union1d(self.witnesses, cut_off[np.unique(owners[cut_off, 0], return_index=True)[1]])

    def _is_thinnable(self, task: Task, sites: Sites, ends: Array) -> bool:
        """Whether all spots can be had with few candidates, which is more exact than to merge them."""
        few = sites.sampled(_LEAST_LEADERS // 4, sites.candidates[:0], np.random.default_rng(0))
        return not self.problem.is_sample and Size.of(few, self.spots, ends).share_of_spots(self._room(task)) == 1

    def _new_trips(self, task: Task, layout: Array) -> Trips:
        sites, spots, weights = replace(self.offered(task), costs=self.costs), self.spots, self.problem.weights
        # A load may have to go far for room.
        is_uncut = self.has_capacities or (task.is_brief and not task.serves_all)
        if len(spots) * len(sites.centers) <= FEW_PAIRS or is_uncut:
            self.cuts = np.full(len(spots), ANY_COST)
        elif not self.cuts.any():
            self.lengthen(np.union1d(layout, sites.fixed))
        limits = np.full(len(spots), task.radius)
        limits = limits if self.rules.standards is None else np.minimum(limits, self.rules.standards)
        ends, groups = np.minimum(self.cuts, task.radius), None
        if not self.has_capacities and len(forced := sites.fixed[self.forced(task)]):
            ends = np.minimum(ends, self.costs.nearest(forced)[0] * (1 + 1e-9))
        size = Size.of(sites, spots, ends)
        count = max(
            int(size.share_of_spots(self._room(task)) * len(spots)), _LEAST_LEADERS, _LEADERS_PER_CENTER * len(layout)
        )
        is_whole = size.fits(self._room(task)) or self._is_thinnable(task, sites, ends)
        if not (self.has_capacities or is_whole) and 3 * count < len(spots):
            groups = self.problem.costs.clusters(drawn(weights, count, np.random.default_rng(0)))
            spots, weights = groups.leaders, np.bincount(groups.labels, weights)
            ends, limits = ends[spots], limits[spots]
            if task.serves_all:
                # The leaders' rows know no radius, which is left to the witnesses.
                sites, ends = replace(sites, costs=self.problem.costs), self.cuts[spots]
                limits = np.full(len(spots), ANY_COST)
            size = Size.of(sites, spots, ends)
        sites = self._affordable(task, sites, size, layout)
        rows = rows_within(sites, spots, ends, self.resources)
        return Trips(sites, spots, task.radius, rows, weights, np.where(ends >= limits, np.inf, ends), groups)

    def of_travel(self, task: Task, layout: Array) -> Trips:
        if self._trips is None or self._trips.radius != task.radius or not self._fits(self._trips, task, layout):
            self._trips = self._new_trips(task, layout)
        return self._trips
