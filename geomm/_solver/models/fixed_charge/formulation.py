"""A task as an `Instance`."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.methods.lagrangian import largest
from geomm._solver.models.fixed_charge.instance import FREE, OPEN, Instance, Quota, Spacing
from geomm._solver.models.fixed_charge.pricing import Origins, without_twins
from geomm._solver.models.fixed_charge.relaxation import Relaxation, Relaxed, mark_favorites
from geomm._solver.models.fixed_charge.tables import FEW_PAIRS, Size, rows_within
from geomm._solver.models.fixed_charge.tabulation import Reach, Tabulation
from geomm._solver.models.fixed_charge.task import Kind, Task, opening_of
from geomm._solver.problem import Sites
from geomm._solver.rules import Rules
from geomm._types import Array

_FAVORITES = 100


@dataclass(frozen=True, eq=False)
class Formulated:
    instance: Instance
    sites: Sites
    origins: list[Origins]  # the first are of the rows that the task is about
    doubt: float = 0.0  # by how much its bound may be too high for the task on its sites


def _shunned(rules: Rules, sites: Sites) -> Rows:
    sets = [Rows.none()]
    for layout in rules.shunned:
        slots = sites.slots[layout][sites.slots[layout] >= 0]
        sets.append(Rows(np.array([0, len(slots)]), slots, np.full(len(slots), float(len(layout) - rules.differ))))
    return Rows.joined(sets)


def _frame(tables: Tabulation, task: Task, sites: Sites, rows: Rows, fallbacks: Array, weights: Array) -> Instance:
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
        quota=Quota(prices, task.budget, old, np.array(task.least), np.array(task.most)),
        shunned=_shunned(tables.rules, sites),
        spacing=Spacing(between, task.apart, centers, old) if between is not None and task.apart else None,
        is_whole=tables.has_capacities and not problem.is_split,
        allowed=task.allowed if task.kind in (Kind.ANY_COVER, Kind.CHEAPEST_COVER) else -1.0,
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


def _with_due_rows(tables: Tabulation, task: Task, formulated: Formulated, reach: Reach) -> Formulated:
    """These must have all the centers that a spot needs."""
    rows, _, origins = _unmet(tables, task, reach, np.ones(len(reach.spots)))
    instance, count = formulated.instance, len(rows.sizes)
    longer = replace(
        instance,
        rows=Rows.joined([instance.rows, rows]),
        fallbacks=np.append(instance.fallbacks, np.full(count, np.inf)),
        needs=np.append(instance.needs, np.full(count, tables.problem.backup)),
        loads=np.append(instance.loads, np.zeros(count)),
        weights=np.append(instance.weights, np.full(count, 1 / max(count, 20))),
    )
    return replace(formulated, instance=longer, origins=[*formulated.origins, origins.after(len(instance.needs))])


def _of_cover(tables: Tabulation, task: Task, layout: Array) -> Formulated:
    reach, weights, backup = tables.of_cover(task, layout), tables.problem.weights, tables.problem.backup
    sites = reach.sites
    if tables.has_capacities:
        fallbacks = np.full(len(weights), np.inf) if task.serves_all else weights
        instance = _frame(tables, task, sites, reach.within(task.radius), fallbacks, weights)
        origins = Origins(reach.spots, reach.spots, np.ones(len(weights)), sites.costs)
        formulated = Formulated(replace(instance, loads=weights, backup=backup), sites, [origins])
        return _with_due_rows(tables, task, formulated, reach) if backup > 1 and task.serves_all else formulated
    if task.serves_all:
        empty = _frame(tables, task, sites, Rows.none(), weights[:0], weights[:0])
        return _with_due_rows(tables, task, Formulated(empty, sites, []), reach)
    rows, weights, origins = _unmet(tables, task, reach, weights)
    instance = _frame(tables, task, sites, rows, weights, weights)
    return Formulated(replace(instance, needs=np.full(len(weights), backup)), sites, [origins])


def _of_travel(tables: Tabulation, task: Task, layout: Array) -> Formulated:
    trips = tables.of_travel(task, layout)
    rows, sites, rates, count = trips.rows, trips.sites, task.rate * trips.weights, len(trips.spots)
    fallbacks = np.multiply(rates, trips.ends, out=np.full(count, np.inf), where=trips.ends < np.inf)
    rows = rows._replace(costs=rows.costs * np.repeat(rates, rows.sizes))
    instance = _frame(tables, task, sites, rows, fallbacks, trips.weights)
    instance = replace(instance, has_travel=True, loads=trips.weights * tables.has_capacities)
    origins = Origins(trips.spots, np.arange(count), np.ones(count), sites.costs, rates)
    formulated, spots = Formulated(instance, sites, [origins], task.rate * trips.doubt), tables.witnesses
    if tables.problem.backup > 1 and len(tables.spots) * len(sites.centers) < FEW_PAIRS / 10:
        spots = np.union1d(spots, tables.spots)
    if not len(spots):
        return formulated
    whole = replace(sites, costs=tables.sites.costs)
    reach = Reach(whole, spots, task.radius, rows_within(whole, spots, task.radius, tables.resources))
    return _with_due_rows(tables, task, formulated, reach)


def formulated(tables: Tabulation, task: Task, layout: Array) -> Formulated:
    """The layout is among its sites, and tells how far rows must reach."""
    return (_of_travel if task.kind is Kind.LEAST_TRAVEL else _of_cover)(tables, task, layout)


def priced_whole(tables: Tabulation, task: Task, thin: Formulated, relaxed: Relaxed) -> tuple[float, Array]:
    """The prices of an instance that had only some candidates, on all: the bound, and the candidates that they favor.

    A row is needed only as far as its price, and not at all if it has none.
    """
    origins, instance = thin.origins[0], thin.instance
    prices = origins.prices_of_spots(relaxed.prices)
    paid = np.flatnonzero(prices > 0)
    spots, rows_of, shares, prices = origins.spots[paid], origins.rows[paid], origins.shares[paid], prices[paid]
    radii = (
        np.full(len(paid), task.radius) if origins.rates is None else prices / np.maximum(origins.rates[paid], 1e-30)
    )
    sites = replace(tables.sites, costs=origins.costs)
    if not len(paid) or not Size.of(sites, spots, radii).is_affordable():
        return 0.0, sites.candidates[:0]
    rows = rows_within(sites, spots, radii, tables.resources)
    rates = np.zeros(len(paid)) if origins.rates is None else origins.rates[paid]
    rows = rows._replace(costs=rows.costs * np.repeat(rates, rows.sizes))
    whole = _frame(tables, task, sites, rows, instance.fallbacks[rows_of] * shares, shares)
    whole = replace(whole, needs=instance.needs[rows_of], loads=instance.loads[rows_of])
    found = Relaxation(whole, Rows.none(), tables.resources).at(whole.status, prices, relaxed.money)
    values = found.values + found.money * whole.quota.prices
    is_favored = found.taken.copy()
    mark_favorites(rows, prices, values, is_favored)
    is_favored[largest(-values, _FAVORITES)] = True
    return found.bound, sites.centers[len(sites.fixed) :][is_favored[len(sites.fixed) :]]
