"""What an instance's prices prove of the whole task, where it left out candidates or merged spots; and the proof."""

from dataclasses import replace

import numpy as np

from geomm._solver.costs.interface import largest
from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.formulation import Formulated, caps_of_limits, framed, with_due_sets
from geomm._solver.fixed_charge.origins import Origins
from geomm._solver.fixed_charge.relaxation import Relaxation, Relaxed, mark_favorites
from geomm._solver.fixed_charge.tables import Size, rows_within
from geomm._solver.fixed_charge.tabulation import Tabulation
from geomm._solver.fixed_charge.task import Kind, Task
from geomm._solver.problem import Bound, Proof
from geomm._types import Array

# The most work of pricing all candidates, and the entries that are held at a time.
_MOST_WORK, _ENTRIES_AT_ONCE = 6e8, 4e6
# The candidates that are favored: so many, and so many for each center.
_FAVORITES, _FAVORITES_PER_CENTER = 100, 10


def _are_witnesses_spots(tables: Tabulation, task: Task) -> bool:
    return task.serves_all and tables.problem.backup == 1 and not tables.sites.costs.is_continuous


def _of_witnesses(tables: Tabulation, task: Task, own: Formulated, relaxed: Relaxed) -> Array:
    """Per spot: the price of the row that keeps it within the radius. Its row of travel can pay that instead."""
    if not _are_witnesses_spots(tables, task) or len(own.origins) < 2:
        return np.zeros(len(tables.spots))
    due = own.origins[1]
    return np.bincount(due.spots.astype(np.int64), due.prices_of_spots(relaxed.prices), len(tables.spots))


def prices_of_spots(tables: Tabulation, task: Task, own: Formulated, relaxed: Relaxed) -> Array:
    origins = own.origins[0]
    prices = origins.prices_of_spots(relaxed.prices)
    if origins.weights is None or own.merged is not None:
        return prices
    return prices + _of_witnesses(tables, task, own, relaxed)


def are_in_proof(tables: Tabulation, task: Task, own: Formulated, relaxed: Relaxed) -> bool:
    """Whether it holds all the prices that count. It has none of cliques or links; a checker finds those of limits."""
    if own.instance.network is not None:
        return False
    of_cliques = relaxed.prices[len(own.instance.needs) + len(caps_of_limits(tables.rules, own.sites).sizes) :]
    others = [] if _are_witnesses_spots(tables, task) else own.origins[1:]
    return task.loss.rate > 0 and not of_cliques.any() and not any(relaxed.prices[due.rows].any() for due in others)


def proof_of(tables: Tabulation, task: Task, origins: Origins, prices: Array) -> Proof:
    """From the spots' prices. That of travel is saved as a cost, and that of a largest share as a share."""
    weights, backup = tables.problem.weights, tables.problem.backup
    if origins.weights is not None:
        return Proof(origins.spots, task.loss.reach(prices / origins.weights), origins.weights / weights.sum())
    if task.serves_all and not tables.has_capacities:
        return Proof(origins.spots, prices)
    prices = prices * (1 if tables.has_capacities else backup) / (weights.sum() if task.kind is Kind.MOST_SERVED else 1)
    return Proof(origins.spots, prices, weights[origins.spots] / weights.sum())


def doubt_of(tables: Tabulation, task: Task, formulated: Formulated) -> float:
    """By how much a bound on merged spots may be too high for the real ones."""
    if formulated.merged is None:
        return 0.0
    return task.loss.rate * formulated.merged.doubt(tables.problem.weights) if task.serves_all else np.inf


def _unmerged(tables: Tabulation, task: Task, rough: Formulated, prices: Array, layout: Array) -> tuple[Origins, Array]:
    """Each spot pays what it loses in this layout, and its leader's margin over that."""
    assert rough.merged is not None and rough.origins[0].weights is not None
    weights, costs = tables.problem.weights, tables.costs.nearest(layout)[0]
    losses = task.loss.at(np.where(costs <= task.radius, costs, np.inf if task.allowed else task.radius))
    margins = prices / rough.origins[0].weights - losses[rough.merged.leaders]
    most = task.loss.at(tables.costs.nearest(tables.sites.fixed[tables.forced(task)])[0])
    prices = weights * np.clip(losses + margins[rough.merged.labels], 0.0, most)
    return Origins(tables.spots, tables.spots, np.ones(len(weights)), tables.costs, weights), prices


def _radii(task: Task, origins: Origins, prices: Array, most: float) -> Array:
    """A row is needed only as far as its price."""
    radii = np.full(len(prices), most)
    return radii if origins.weights is None else np.minimum(task.loss.reach(prices / origins.weights), radii)


def _blocks(tables: Tabulation, origins: Origins, radii: Array, paid: Array) -> list[Array]:
    """Of the spots that have a price. None if it would take too long."""
    if not len(paid):
        return []
    size = Size.of(replace(tables.sites, costs=origins.costs), origins.spots[paid], radii[paid])
    count = min(int(size.entries / _ENTRIES_AT_ONCE) + 1, len(paid))
    return [paid[k::count] for k in range(count)] if min(size.by_spot, count * size.by_center) <= _MOST_WORK else []


def priced_whole(
    tables: Tabulation, task: Task, rough: Formulated, relaxed: Relaxed, layout: Array
) -> tuple[Bound, Array]:
    """The bound, and the candidates that the prices favor. A site has all its capacity for each block of spots."""
    origins, instance, resources = rough.origins[0], rough.instance, tables.resources
    prices = prices_of_spots(tables, task, rough, relaxed)
    needs, loads = instance.needs[origins.rows], instance.loads[origins.rows]
    fallbacks, doubt = instance.fallbacks[origins.rows] * origins.shares, doubt_of(tables, task, rough)
    radii, blocks = _radii(task, origins, prices, np.inf if doubt else task.radius), []
    if doubt:
        spread, own = _unmerged(tables, task, rough, prices, layout)
        own += _of_witnesses(tables, task, rough, relaxed)
        if blocks := _blocks(tables, spread, reach := _radii(task, spread, own, task.radius), np.flatnonzero(own)):
            origins, prices, radii, doubt = spread, own, reach, 0.0
            needs, loads, fallbacks = np.ones(len(own), dtype=np.int64), 0 * own, own
    sites = replace(tables.sites, costs=origins.costs)
    if not (blocks := blocks or _blocks(tables, origins, radii, np.flatnonzero(prices))):
        return Bound(), sites.candidates[:0]
    empty = Rows(np.zeros(len(prices) + 1, dtype=np.int64), *Rows.none()[1:])
    whole = replace(framed(tables, task, sites, empty, fallbacks, prices), needs=needs)
    values, is_favored = whole.opening.copy(), np.zeros(whole.size, dtype=np.bool_)
    for some in blocks:
        if resources.clock.expired():
            return Bound(), sites.candidates[:0]
        rows = rows_within(sites, origins.spots[some], radii[some], resources)
        weights = 0.0 if origins.weights is None else np.repeat(origins.weights[some], rows.sizes)
        rows = rows._replace(costs=task.loss.at(rows.costs) * weights)
        part = replace(
            whole, rows=rows, fallbacks=fallbacks[some], needs=needs[some], loads=loads[some], weights=prices[some]
        )
        values += Relaxation(part, Rows.none(), resources).at(part.status, prices[some], 0.0).values - part.opening
    whole = with_due_sets(replace(whole, opening=values), tables.rules, sites)
    # The sets' prices follow those of the spots.
    first, last = len(instance.needs) - (len(whole.needs) - len(prices)), len(instance.needs) + len(whole.caps.sizes)
    of_sets = relaxed.prices[first:last]
    found = Relaxation(whole, whole.caps, resources).at(whole.status, np.append(prices, of_sets), relaxed.money)
    values = found.values + found.money * whole.allowance.prices
    mark_favorites(rows, prices[some], values, is_favored)
    is_favored[found.taken] = is_favored[largest(-values, _FAVORITES + _FAVORITES_PER_CENTER * len(layout))] = True
    proof = None if doubt else proof_of(tables, task, origins, prices)
    bound = Bound(max(found.bound - doubt, 0.0), "prices" if proof and task.loss.rate else "branch_and_bound", proof)
    return bound, sites.candidates[is_favored[len(sites.fixed) :]]
