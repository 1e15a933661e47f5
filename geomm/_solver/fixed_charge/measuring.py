"""What a layout of an instance truly comes to."""

from dataclasses import replace

import numpy as np

from geomm._solver.costs.interface import weighted_quantile
from geomm._solver.fixed_charge.judging import PACKING, Verdict
from geomm._solver.fixed_charge.tabulation import Tabulation
from geomm._solver.fixed_charge.task import Found, Kind, Task, opening_of
from geomm._solver.methods.assignment import Assigner
from geomm._types import Array

# Rows are lengthened once what they cut off is this share of all travel.
_CUT_OFF = 1e-7


def _assigner(tables: Tabulation, layout: Array) -> Assigner:
    problem, resources = tables.problem, tables.resources
    assert problem.capacities is not None
    resources.work += tables.costs.table_work(len(tables.spots), len(layout))
    table, capacities = tables.costs.table(tables.spots, layout), problem.capacities[layout]
    return Assigner(table, problem.weights, capacities, problem.is_split, PACKING, resources.clock, problem.backup)


def _with_travel(tables: Tabulation, task: Task, found: Found, verdict: Verdict) -> tuple[Found, bool]:
    """And whether any of it goes beyond the end of a row."""
    layout, weights, assigned = found.layout, tables.problem.weights, verdict.assigned
    opening = task.pays_opening * float(opening_of(tables.problem)[layout].sum())
    if assigned is None:
        costs = tables.costs.nearest(layout)[0]
        tables.resources.measured(tables.costs)
        if not task.serves_all:
            last = costs if tables.problem.backup == 1 else tables.sites.costs.nearest(layout)[0]
            if weights[last > task.radius].sum() > task.allowed:
                return replace(found, value=np.inf), False
            costs = np.where(last > task.radius, np.inf, costs)
        if (travel := float(weights @ (losses := task.loss.at(costs)))) == np.inf:
            return replace(found, value=np.inf), True
        listed = task.loss.at(np.where(tables.cuts < task.radius, tables.cuts, np.inf))
        return replace(found, value=opening + travel), bool(
            weights @ np.maximum(losses - listed, 0) > _CUT_OFF * travel
        )
    is_enough = assigned.amounts[assigned.centers == len(layout)].sum() <= task.allowed
    return found if is_enough else replace(found, value=np.inf), False


def measured(tables: Tabulation, task: Task, layout: Array, verdict: Verdict) -> tuple[Found | None, bool]:
    """The layout if it meets the task; and whether the tables were wrong about it, and have changed."""
    owners = (
        None if verdict.assigned is None else np.append(layout, [-1, -1])[verdict.assigned.owners(len(tables.spots))]
    )
    found, is_travel, is_cut = Found(layout, verdict.value, owners), task.kind is Kind.LEAST_TRAVEL, False
    is_checked = task.serves_all and (is_travel or not tables.has_capacities)
    is_missing = is_checked and tables.finds_missed(task.radius, layout)
    if is_travel:
        found, is_cut = _with_travel(tables, task, found, verdict)
    if is_cut:
        tables.lengthen(layout)
    return None if is_missing or found.value == np.inf else found, is_missing or is_cut


def with_radius(tables: Tabulation, found: Found, share: float) -> Found:
    """Its value is the least radius within which it serves the share."""
    layout, costs, problem = found.layout, tables.sites.costs, tables.problem
    if found.assigned is None:
        tables.resources.measured(costs)
        if share == 1:
            return Found(layout, costs.farthest(layout).radius)
        return Found(layout, weighted_quantile(costs.nearest(layout)[0], problem.weights, share))
    assigner, places = _assigner(tables, layout), np.full(costs.shape[1] + 1, -1)
    places[layout] = np.arange(len(layout))
    least = assigner.least_radius(share, None if problem.is_split else assigner.of_owners(places[found.assigned]))
    tables.resources.work += assigner.work
    if least is None:
        return replace(found, value=np.inf)
    return Found(layout, least.radius, np.append(layout, -1)[least.owners(len(tables.spots))])
