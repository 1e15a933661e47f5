"""A task as an `Instance`, and what a layout of that truly comes to.

An instance leaves out what seems not to matter: most spots of a full cover, and the far ends of rows. That only relaxes
the task, so its bound holds, and where a layout shows that they matter they come in. Of very many candidates it has
only some, and then it proves nothing.
"""

from dataclasses import dataclass, replace

import numpy as np

from geomm._solver.costs.interface import ANY_COST, Clusters, drawn, weighted_quantile
from geomm._solver.costs.ranged import Ranged
from geomm._solver.costs.rows import Rows
from geomm._solver.methods.assignment import Assigner
from geomm._solver.methods.resources import Resources
from geomm._solver.models.fixed_charge.instance import FREE, NEW, OLD, OPEN, Instance, Quota, Spacing
from geomm._solver.models.fixed_charge.judging import PACKING, Verdict
from geomm._solver.models.fixed_charge.tables import FEW_PAIRS, affordable, rows_within, thinned, without_twins
from geomm._solver.models.fixed_charge.task import ROUNDING, Found, Kind, Task
from geomm._solver.problem import Problem, Sites
from geomm._types import Array

# A row of travel reaches to so many of a layout's centers.
_CENTERS_IN_ROW = 3
# The spots that a full cover begins with, the most that one layout adds, and the fewest that travel is merged into.
_FIRST_WITNESSES, _ADDED_WITNESSES, _LEAST_LEADERS = 1200, 300, 1500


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
class Formulated:
    instance: Instance
    sites: Sites
    doubt: float  # by how much its bound may be too high for the task; inf if it proves nothing


class Formulation:
    """It keeps the rows that it has found, and what layouts have shown to matter."""

    def __init__(self, problem: Problem, resources: Resources) -> None:
        assert problem.rules is not None
        self.problem, self.rules, self.resources = problem, problem.rules, resources
        self.costs = Ranged.of(problem.costs, self.rules.standards, self.rules.ranges)
        whole = Ranged.of(problem.sites.costs, self.rules.standards, self.rules.ranges)
        self.sites = replace(problem.sites, costs=whole)
        self.has_capacities = problem.capacities is not None
        self.opening = np.zeros(whole.shape[1]) if self.rules.opening is None else self.rules.opening
        self.reach: Reach | None = None
        self._spots = np.arange(len(problem.weights))
        self._witnesses = self._spots[:0]
        self._cuts = np.zeros(len(self._spots))
        self._groups = Clusters.of_one(len(self._spots))
        self._travel: tuple[Reach, Array, Array] | None = None  # with each row's weight and its end

    def _forced(self, task: Task) -> Array:
        """Per existing center."""
        return self.rules.is_kept | (task.least[OLD] == len(self.sites.fixed))

    def _offered(self, task: Task) -> Sites:
        return self.sites if task.most[NEW] else replace(self.sites, candidates=self.sites.candidates[:0])

    def is_thinned(self, sites: Sites) -> bool:
        return 0 < len(sites.candidates) < len(self.sites.candidates)

    def _fits(self, reach: Reach | None, task: Task, layout: Array) -> bool:
        if reach is None or reach.radius < task.radius or (task.most[NEW] and not len(reach.sites.candidates)):
            return False
        is_wasteful = self.is_thinned(reach.sites) and task.radius < 0.7 * reach.radius
        return bool((reach.sites.slots[layout] >= 0).all()) and not is_wasteful

    def resample(self) -> None:
        """Other candidates next time, about the layout of that time."""
        self.reach = self._travel = None

    def _reach(self, task: Task, layout: Array) -> Reach:
        resources, reach = self.resources, self.reach
        is_of_all = not task.serves_all or self.has_capacities
        if reach is None or not self._fits(reach, task, layout) or (is_of_all and len(reach.spots) < len(self._spots)):
            sites, spots = self._offered(task), self._spots if is_of_all else np.arange(self.sites.costs.shape[0])
            radii = np.full(len(spots), task.radius)
            of_sites, of_spots = affordable(sites, spots, radii, self.has_capacities, resources)
            if not is_of_all and (of_spots < 1 or sites.costs.is_continuous or len(spots) > 5 * _FIRST_WITNESSES):
                count = int(np.clip(of_spots * len(spots) / 4, _FIRST_WITNESSES / 4, _FIRST_WITNESSES))
                spots = np.union1d(resources.rng.permutation(spots)[:count], self._witnesses)
                of_sites = affordable(sites, spots, np.full(len(spots), task.radius), False, resources)[0]
            elif not is_of_all:
                spots = np.union1d(spots, self._witnesses)
            sites = thinned(sites, of_sites, layout, resources.rng)
            reach = Reach(
                sites, spots, task.radius, rows_within(sites, spots, np.full(len(spots), task.radius), resources)
            )
        elif not is_of_all and len(added := np.setdiff1d(self._witnesses, reach.spots)):
            rows = rows_within(reach.sites, added, np.full(len(added), reach.radius), resources)
            reach = replace(reach, spots=np.append(reach.spots, added), rows=Rows.joined([reach.rows, rows]))
        self.reach = reach
        return reach

    def _lengthen(self, layout: Array) -> None:
        costs = self.problem.costs.ranked(layout, max(_CENTERS_IN_ROW, 1))[0]
        self.resources.work += 3 * self.costs.effort
        farthest = np.where(np.isfinite(costs), costs, 0.0).max(axis=1) * (
            1.0 if len(layout) >= _CENTERS_IN_ROW else 2.0
        )
        own = self.costs.nearest(layout)[0] if self.rules.ranges is not None else costs[:, 0]
        self._cuts = np.maximum(self._cuts, np.minimum(np.maximum(farthest, own) * (1 + 1e-6), ANY_COST))
        self._travel = None

    def _rows_of_travel(self, task: Task, layout: Array) -> tuple[Reach, Array, Array]:
        if (
            self._travel is not None
            and self._travel[0].radius == task.radius
            and self._fits(self._travel[0], task, layout)
        ):
            return self._travel
        resources, weights, sites = self.resources, self.problem.weights, replace(self._offered(task), costs=self.costs)
        if len(weights) * len(sites.centers) <= FEW_PAIRS:
            self._cuts = np.full(len(weights), ANY_COST)
        elif not self._cuts.any():
            self._lengthen(np.union1d(layout, sites.fixed))
        ends = np.minimum(self._cuts, task.radius)
        if not self.has_capacities and len(forced := sites.fixed[self._forced(task)]):
            ends = np.minimum(ends, self.costs.nearest(forced)[0] * (1 + 1e-9))
        of_sites, of_spots = affordable(sites, self._spots, ends, self.has_capacities, resources)
        self._groups = Clusters.of_one(len(weights))
        count = max(int(of_spots * len(weights)), _LEAST_LEADERS, 25 * len(layout))
        if of_spots < 1 and 2 * count < len(weights) and not self.has_capacities:
            self._groups = self.problem.costs.clusters(drawn(np.sqrt(weights), count, resources.rng))
            sites, ends = replace(sites, costs=self.problem.costs), self._cuts[self._groups.leaders]
            of_sites = affordable(sites, self._groups.leaders, ends, False, resources)[0]
        sites, leaders = thinned(sites, of_sites, layout, resources.rng), self._groups.leaders
        reach = Reach(sites, leaders, task.radius, rows_within(sites, leaders, ends, resources))
        self._travel = reach, np.bincount(self._groups.labels, weights), ends
        return self._travel

    def _frame(self, task: Task, sites: Sites, rows: Rows, fallbacks: Array, weights: Array) -> Instance:
        """With rows that need one center and have no loads."""
        centers, old, count = sites.centers, len(sites.fixed), len(fallbacks)
        status = np.full(len(centers), FREE, dtype=np.int8)
        status[:old][self._forced(task)] = OPEN
        prices, is_new = self.opening[centers], np.arange(len(centers)) >= old
        opening = {
            Kind.ANY_COVER: prices if task.budget < np.inf else np.ones(len(centers)),
            Kind.CHEAPEST_COVER: is_new.astype(float) if self.rules.opening is None else prices,
        }.get(task.kind, prices * task.pays_opening)
        capacities = (
            np.full(len(centers), np.inf) if self.problem.capacities is None else self.problem.capacities[centers]
        )
        between = self.rules.between
        return Instance(
            rows,
            fallbacks,
            needs=np.ones(count, dtype=np.int64),
            loads=np.zeros(count),
            weights=weights / max(weights.sum(), 1e-300),
            opening=opening,
            capacities=capacities * (1 + 1e-13),
            status=status,
            quota=Quota(prices, task.budget, old, np.array(task.least), np.array(task.most)),
            spacing=Spacing(between, task.apart, centers, old) if between is not None and task.apart else None,
            is_whole=self.has_capacities and not self.problem.is_split,
            allowed=task.allowed if task.kind in (Kind.ANY_COVER, Kind.CHEAPEST_COVER) else -1.0,
            is_decision=task.kind is Kind.ANY_COVER,
        )

    def _unmet(self, task: Task, sites: Sites, rows: Rows, weights: Array) -> tuple[Rows, Array]:
        """Of a cover's rows: those that the centers which must stay leave open, each once."""
        is_forced = np.append(self._forced(task), np.zeros(len(sites.candidates), dtype=bool))
        unmet = np.flatnonzero(rows.filtered(is_forced[rows.slots]).sizes < self.problem.backup)
        self.resources.work += 2 * len(rows.slots)
        return without_twins(rows.cut(rows.starts[1:], unmet), weights[unmet], len(sites.centers))

    def _with_due_rows(self, instance: Instance, task: Task, sites: Sites, rows: Rows) -> Instance:
        """These must have all the centers that a spot needs."""
        rows = self._unmet(task, sites, rows, np.ones(len(rows.sizes)))[0]
        count = len(rows.sizes)
        return replace(
            instance,
            rows=Rows.joined([instance.rows, rows]),
            fallbacks=np.append(instance.fallbacks, np.full(count, np.inf)),
            needs=np.append(instance.needs, np.full(count, self.problem.backup)),
            loads=np.append(instance.loads, np.zeros(count)),
            weights=np.append(instance.weights, np.full(count, 1 / max(count, 20))),
        )

    def _of_cover(self, task: Task, layout: Array) -> Formulated:
        reach, weights, backup = self._reach(task, layout), self.problem.weights, self.problem.backup
        rows, sites = reach.within(task.radius), reach.sites
        if self.has_capacities:
            fallbacks = np.full(len(weights), np.inf) if task.serves_all else weights
            instance = replace(self._frame(task, sites, rows, fallbacks, weights), loads=weights, backup=backup)
            if backup > 1 and task.serves_all:
                instance = self._with_due_rows(instance, task, sites, rows)
        elif task.serves_all:
            instance = self._with_due_rows(
                self._frame(task, sites, Rows.none(), weights[:0], weights[:0]), task, sites, rows
            )
        else:
            rows, weights = self._unmet(task, sites, rows, weights)
            instance = replace(self._frame(task, sites, rows, weights, weights), needs=np.full(len(weights), backup))
        return Formulated(instance, sites, np.inf if self.is_thinned(sites) else 0.0)

    def _of_travel(self, task: Task, layout: Array) -> Formulated:
        reach, weights, ends = self._rows_of_travel(task, layout)
        rows, sites, rates = reach.rows, reach.sites, task.rate * weights
        is_merged = len(weights) < len(self._spots)
        is_whole = ends >= (ANY_COST if is_merged else task.radius)
        if self.rules.standards is not None and not is_merged:
            is_whole |= ends >= self.rules.standards
        fallbacks = np.where(is_whole, np.inf, rates * np.where(is_whole, 0.0, ends))
        instance = self._frame(
            task, sites, rows._replace(costs=rows.costs * np.repeat(rates, rows.sizes)), fallbacks, weights
        )
        instance = replace(instance, has_travel=True, loads=weights * self.has_capacities)
        is_few = len(self._spots) * len(sites.centers) < FEW_PAIRS / 10
        spots = np.union1d(self._witnesses, self._spots[: len(self._spots) * (is_few and self.problem.backup > 1)])
        if len(spots):
            whole = replace(sites, costs=self.sites.costs)
            due = rows_within(whole, spots, np.full(len(spots), task.radius), self.resources)
            instance = self._with_due_rows(instance, task, sites, due._replace(costs=np.zeros(len(due.costs))))
        return Formulated(instance, sites, np.inf if self.is_thinned(sites) else float(rates @ self._groups.blur))

    def formulated(self, task: Task, layout: Array) -> Formulated:
        """The layout is among its sites, and tells how far rows must reach."""
        return (self._of_travel if task.kind is Kind.LEAST_TRAVEL else self._of_cover)(task, layout)

    def _finds_missed(self, task: Task, layout: Array) -> bool:
        """Whether the layout leaves a spot beyond the radius. Some of those become witnesses."""
        costs, rng = self.sites.costs, self.resources.rng
        self.resources.measured(costs)
        if costs.is_continuous:
            far = costs.farthest(layout)
            missed = np.append(far.spots[far.costs > task.radius], rng.permutation(far.stranded)[: len(layout)])
        else:
            reach = costs.nearest(layout)[0]
            missed = np.flatnonzero(reach > task.radius)
            worst = missed[np.argsort(-reach[missed], kind="stable")[:8]]
            missed = np.append(worst, rng.permutation(missed)[: min(_ADDED_WITNESSES, 20 + 4 * len(layout))])
        self._witnesses = np.union1d(self._witnesses, missed)
        return len(missed) > 0

    def _assigner(self, layout: Array) -> Assigner:
        problem = self.problem
        assert problem.capacities is not None
        self.resources.work += self.costs.table_work(len(self._spots), len(layout))
        table, capacities = self.costs.table(self._spots, layout), problem.capacities[layout]
        return Assigner(
            table, problem.weights, capacities, problem.is_split, PACKING, self.resources.clock, problem.backup
        )

    def measured(self, task: Task, formulated: Formulated, verdict: Verdict) -> tuple[Found | None, bool]:
        """The layout if it meets the task; and whether the instance was wrong about it, and would now be another."""
        layout, value, assigned = formulated.sites.centers[verdict.slots], verdict.value, verdict.assigned
        owners = None if assigned is None else np.append(layout, [-1, -1])[assigned.owners(len(self._spots))]
        is_travel = task.kind is Kind.LEAST_TRAVEL
        is_missing = task.serves_all and (is_travel or not self.has_capacities) and self._finds_missed(task, layout)
        if not is_travel:
            return None if is_missing else Found(layout, value, owners), is_missing
        travel = None
        if assigned is None:
            costs = self.costs.nearest(layout)[0]
            travel = float(self.problem.weights @ costs)
            is_short = (
                bool(self.problem.weights @ np.maximum(costs - self._cuts, 0) > 1e-7 * travel) or travel == np.inf
            )
        elif is_short := bool((assigned.centers == len(layout)).any()):
            self._cuts[assigned.spots[assigned.centers == len(layout)]] *= 1.5
            if (assigned := self._assigner(layout).least_total(task.radius)) is not None:
                travel, owners = assigned.total, layout[assigned.owners(len(self._spots))]
            value = np.inf
        if travel is not None and not is_missing:
            value = task.rate * travel + task.pays_opening * float(self.opening[layout].sum())
        if is_short:
            self._lengthen(layout)
        return None if is_missing or value == np.inf else Found(layout, value, owners), is_missing or is_short

    def with_radius(self, found: Found, share: float) -> Found:
        """Its value is the least radius within which it serves the share."""
        layout, costs = found.layout, self.sites.costs
        if found.assigned is None:
            self.resources.measured(costs)
            if share == 1:
                return Found(layout, costs.farthest(layout).radius)
            return Found(layout, weighted_quantile(costs.nearest(layout)[0], self.problem.weights, share))
        assigner, places = self._assigner(layout), np.full(costs.shape[1] + 1, -1)
        places[layout] = np.arange(len(layout))
        least = assigner.least_radius(
            share, None if self.problem.is_split else assigner.of_owners(places[found.assigned])
        )
        self.resources.work += assigner.work
        if least is None:
            return replace(found, value=np.inf)
        return Found(layout, least.radius, np.append(layout, -1)[least.owners(len(self._spots))])

    def allowed_for(self, share: float) -> float:
        return float((1 - share + ROUNDING * share) * self.problem.weights.sum()) if share < 1 else 0.0

    def seeds(self, task: Task) -> Array:
        """A first guess, which may break any rule: the start, or the existing centers and some that are near people."""
        problem, sites, rng = self.problem, self.problem.sites, self.resources.rng
        if len(problem.start) or not task.most[NEW]:
            closed = self.rules.closed_at_start
            staying = sites.fixed if closed is None else np.delete(sites.fixed, closed)
            return np.append(staying, np.intersect1d(problem.start, sites.candidates))
        count = min(task.most[NEW], max(task.least[NEW], int(np.sqrt(len(self._spots)) / 2), 1))
        if task.budget < np.inf and (usual := float(np.median(self.opening[sites.candidates]))):
            count = int(np.clip(task.budget / usual, max(task.least[NEW], 1), task.most[NEW]))
        offered = Sites(problem.costs, sites.fixed[:0], sites.candidates)
        return sites.layout(np.unique(self.resources.closest(offered, drawn(np.sqrt(problem.weights), count, rng))))
