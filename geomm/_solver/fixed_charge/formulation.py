"""A task as an `Instance`."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._solver.costs.interface import Clusters
from geomm._solver.costs.rows import Rows, starts_of
from geomm._solver.fixed_charge.instance import FREE, OPEN, SHUT, Allowance, Instance
from geomm._solver.fixed_charge.origins import Origins, without_twins
from geomm._solver.fixed_charge.tables import FEW_PAIRS, rows_within
from geomm._solver.fixed_charge.tabulation import Reach, Tabulation
from geomm._solver.fixed_charge.task import Kind, Task, opening_of
from geomm._solver.linking import Network
from geomm._solver.problem import Sites
from geomm._solver.rules import Rules, SetLimit, Spacing
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Formulated:
    instance: Instance
    sites: Sites
    origins: list[Origins]  # the first are of the rows that the task is about
    merged: Clusters | None = None  # where those are of the leaders of other spots


def _slots_of(limit: SetLimit, sites: Sites) -> Array:
    slots = sites.slots[limit.centers]
    return slots[slots >= 0]


def caps_of_limits(rules: Rules, sites: Sites) -> Rows:
    limits = [limit for limit in rules.limits if limit.most < len(limit.centers)]
    return Rows.of_sets([_slots_of(limit, sites) for limit in limits], [limit.most for limit in limits])


def _with_one_size_each(instance: Instance, site_of: Array, sites: Sites) -> Instance:
    """These caps come last. They differ between instances, as cliques do."""
    _, labels, counts = np.unique(site_of[sites.candidates], return_inverse=True, return_counts=True)
    slots = np.argsort(labels, kind="stable")
    slots = len(sites.fixed) + slots[counts[labels[slots]] > 1]
    own = Rows(starts_of(counts[counts > 1]), slots.astype(np.int32), np.ones(len(slots)))
    return replace(instance, caps=Rows.joined([instance.caps, own]))


def framed(tables: Tabulation, task: Task, sites: Sites, rows: Rows, fallbacks: Array, weights: Array) -> Instance:
    """With rows that need one center and have no loads."""
    problem, between, centers, old = tables.problem, tables.rules.between, sites.centers, len(sites.fixed)
    status = np.full(len(centers), FREE, dtype=np.int8)
    status[:old][tables.forced(task)] = OPEN
    prices = opening_of(problem)[centers]
    if task.kind is Kind.ANY_COVER:
        opening = prices if task.budget < np.inf else np.ones(len(centers))
    elif task.kind is Kind.CHEAPEST_COVER:
        opening = (np.arange(len(centers)) >= old).astype(float) if tables.rules.opening is None else prices
    else:
        opening = prices * task.pays_opening
    return Instance(
        rows,
        fallbacks,
        needs=np.ones(len(weights), dtype=np.int64),
        loads=np.zeros(len(weights)),
        weights=weights / max(weights.sum(), 1e-300),
        opening=opening,
        capacities=np.full(len(centers), np.inf)
        if problem.capacities is None
        else problem.capacities[centers] * (1 + 1e-13),
        status=status,
        allowance=Allowance(prices, task.budget, old, np.array(task.least), np.array(task.most)),
        caps=caps_of_limits(tables.rules, sites),
        spacing=Spacing(between, task.apart, centers, old) if between is not None and task.apart else None,
        is_whole=tables.has_capacities and not problem.is_split,
        allowed=task.allowed if task.kind in (Kind.ANY_COVER, Kind.CHEAPEST_COVER) else -1.0,
        is_near_best=task.is_brief,
        is_decision=task.kind is Kind.ANY_COVER,
    )


def _unmet(tables: Tabulation, task: Task, reach: Reach, weights: Array) -> tuple[Rows, Array, Origins]:
    """Of a cover's rows: those that the centers which must stay leave open, each once, and their weights."""
    rows, sites = reach.within(task.radius), reach.sites
    unmet, forced = np.arange(len(weights)), np.flatnonzero(tables.forced(task))
    if len(forced):
        unmet = np.flatnonzero(rows.among(forced, len(sites.centers)).sizes < tables.problem.backup)
        rows = rows.cut(rows.starts[1:], unmet)
    tables.resources.work += 2 * len(rows.slots)
    rows, labels = without_twins(rows, len(sites.centers))
    sums = np.bincount(labels, weights[unmet], len(rows.sizes)).astype(float)  # of no rows they would be integers
    return rows, sums, Origins(reach.spots[unmet], labels, weights[unmet] / sums[labels], sites.costs)


def _with_rows(instance: Instance, rows: Rows, needs: Array | int, fallbacks: Array | float = np.inf) -> Instance:
    """These have no costs and no loads."""
    count = len(rows.sizes)
    return replace(
        instance,
        rows=Rows.joined([instance.rows, rows]),
        fallbacks=np.append(instance.fallbacks, np.full(count, fallbacks)),
        needs=np.append(instance.needs, np.full(count, needs, dtype=np.int64)),
        loads=np.append(instance.loads, np.zeros(count)),
        weights=np.append(instance.weights, np.full(count, 1 / max(count, 20))),
    )


def _with_due_rows(tables: Tabulation, task: Task, formulated: Formulated, reach: Reach) -> Formulated:
    """These must have all the centers that a spot needs, or where some may stay unserved, cost their weight."""
    weights = np.ones(len(reach.spots)) if task.serves_all else tables.problem.weights
    (rows, weights, origins), instance = _unmet(tables, task, reach, weights), formulated.instance
    longer = _with_rows(instance, rows, tables.problem.backup, np.inf if task.serves_all else weights)
    return replace(formulated, instance=longer, origins=[*formulated.origins, origins.after(len(instance.needs))])


def _of_cover(tables: Tabulation, task: Task, layout: Array) -> Formulated:
    reach, weights, backup = tables.of_cover(task, layout), tables.problem.weights, tables.problem.backup
    sites = reach.sites
    if tables.has_capacities:
        fallbacks = np.full(len(weights), np.inf) if task.serves_all else weights
        instance = framed(tables, task, sites, reach.within(task.radius), fallbacks, weights)
        origins = Origins(reach.spots, reach.spots, np.ones(len(weights)), sites.costs)
        formulated = Formulated(replace(instance, loads=weights, backup=backup), sites, [origins])
        return _with_due_rows(tables, task, formulated, reach) if backup > 1 and task.serves_all else formulated
    if task.serves_all:
        empty = framed(tables, task, sites, Rows.none(), weights[:0], weights[:0])
        return _with_due_rows(tables, task, Formulated(empty, sites, []), reach)
    rows, weights, origins = _unmet(tables, task, reach, weights)
    instance = framed(tables, task, sites, rows, weights, weights)
    return Formulated(replace(instance, needs=np.full(len(weights), backup)), sites, [origins])


def _of_travel(tables: Tabulation, task: Task, layout: Array) -> Formulated:
    trips, backup = tables.of_travel(task, layout), tables.problem.backup
    rows, sites, weights, count = trips.rows, trips.sites, trips.weights, len(trips.spots)
    # With backup, other rows say who is served.
    is_gated = backup > 1 and not task.serves_all and not tables.has_capacities
    fallbacks = weights * task.loss.at(np.minimum(trips.ends, task.radius) if is_gated else trips.ends)
    rows = rows._replace(costs=task.loss.at(rows.costs) * np.repeat(weights, rows.sizes))
    instance = framed(tables, task, sites, rows, fallbacks, weights)
    instance = replace(
        instance, has_travel=True, loads=weights * tables.has_capacities, backup=1 if task.serves_all else backup
    )
    origins = Origins(trips.spots, np.arange(count), np.ones(count), sites.costs, weights)
    formulated = Formulated(instance, sites, [origins], trips.merged)
    spots = tables.witnesses if task.serves_all else tables.spots[: len(tables.spots) * is_gated]
    if backup > 1 and task.serves_all and len(tables.spots) * len(sites.centers) < FEW_PAIRS / 10:
        spots = np.union1d(spots, tables.spots)
    if not len(spots):
        return formulated
    whole = replace(sites, costs=tables.sites.costs)
    reach = Reach(whole, spots, task.radius, rows_within(whole, spots, task.radius, tables.resources))
    return _with_due_rows(tables, task, formulated, reach)


def with_due_sets(instance: Instance, rules: Rules, sites: Sites) -> Instance:
    """A set of which some must be open is a row that needs so many. These rows come last."""
    if not (due := [limit for limit in rules.limits if limit.least]):
        return instance
    rows = Rows.of_sets([_slots_of(limit, sites) for limit in due], [0.0] * len(due))
    return _with_rows(instance, rows, np.array([limit.least for limit in due]))


def _with_links(instance: Instance, network: Network) -> Instance:
    """Slots that no layout could link are shut, and serve no one."""
    is_apt, rows = network.rooted(np.arange(0)).reaches(instance.status != SHUT), instance.rows
    if network.is_one and (parts := network.parts()).any():
        due = rows.cut(rows.starts[1:], np.flatnonzero(instance.is_due))
        served = np.unique(np.repeat(np.arange(len(due.sizes)), due.sizes) * instance.size + parts[due.slots])
        is_apt = (np.bincount(served % instance.size, minlength=instance.size) == len(due.sizes))[parts]
    status = np.where(is_apt, instance.status, SHUT).astype(np.int8)
    rows = rows if is_apt.all() else rows.filtered(is_apt[rows.slots])
    return replace(instance, rows=rows, status=status, network=network)


def formulated(tables: Tabulation, task: Task, layout: Array) -> Formulated:
    """The layout is among its sites, and tells how far rows must reach."""
    found = (_of_travel if task.kind is Kind.LEAST_TRAVEL else _of_cover)(tables, task, layout)
    instance, network = with_due_sets(found.instance, tables.rules, found.sites), tables.network_of(found.sites)
    if tables.rules.site_of is not None:
        instance = _with_one_size_each(instance, tables.rules.site_of, found.sites)
    return replace(found, instance=instance if network is None else _with_links(instance, network))
