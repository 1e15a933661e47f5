"""What one layout of an instance comes to, and the best so far."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from geomm._solver.costs.interface import ANY_COST
from geomm._solver.fixed_charge.instance import Instance
from geomm._solver.methods.assignment import Assigned, Assigner
from geomm._solver.methods.assignment_program import EXACT_WORK, Program, settle
from geomm._solver.methods.resources import Resources
from geomm._types import Array

# The work of fitting whole loads into one layout, and that of any call.
PACKING, _WORK_PER_CALL = 3e5, 5000
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Verdict:
    slots: Array
    value: float  # inf if no way is known to serve what must be
    floor: float  # no assignment gives this layout a lower value
    unserved: float = 0.0  # beyond what is allowed, as a share of the load or a number of rows
    assigned: Assigned | None = None  # with capacities; its centers are places among the slots


@dataclass(eq=False)
class Incumbent:
    """A bound over the `cutoff` shows that nothing is worth looking for."""

    cutoff: float
    slack: Callable[[float], float]  # by how much a layout must be better than one of this value
    best: Verdict | None = None

    @property
    def value(self) -> float:
        return np.inf if self.best is None else self.best.value

    def offer(self, found: Verdict, numbers: Array) -> None:
        """`numbers` are those of its instance's slots in the whole one."""
        if found.value < self.value and (self.best is not None or found.value <= self.cutoff):
            self.best = replace(found, slots=numbers[found.slots])
            self.cutoff = min(self.cutoff, found.value - self.slack(found.value))


def _by_nearest(instance: Instance, slots: Array, first: int) -> tuple[float, int]:
    """Of the rows from the first on: their total, and the number that must be served and are not."""
    columns, count = instance.service.columns, len(instance.needs)
    _, rows, costs = columns.cut(columns.starts[1:], slots)
    nearest = instance.fallbacks.copy()
    np.minimum.at(nearest, rows, costs)
    nearest = np.where(np.bincount(rows, minlength=count) < instance.needs, instance.fallbacks, nearest)[first:]
    return float(nearest[nearest < np.inf].sum()), int(np.count_nonzero(nearest == np.inf))


class _Assignment:
    """Of the rows with loads to a layout. The fallback of a row of travel is one more center."""

    def __init__(self, instance: Instance, slots: Array, resources: Resources) -> None:
        self.instance, self.resources, columns = instance, resources, instance.service.columns
        self.loads = loads = instance.loads[instance.loads > 0]
        own = columns.cut(columns.starts[1:], slots)
        own = own.filtered(own.slots < len(loads))
        self.table = np.full((len(loads), len(slots) + 1), np.inf)
        self.table[own.slots, np.repeat(np.arange(len(slots)), own.sizes)] = own.costs / loads[own.slots]
        self.table[np.isfinite(self.table).sum(axis=1) < instance.backup] = np.inf
        if instance.has_travel:
            self.table[:, -1] = instance.fallbacks[: len(loads)] / loads
        self.capacities = np.append(instance.capacities[slots], loads.sum())
        self.serves_all = instance.has_travel or instance.allowed == 0

    def found(self, is_split: bool, places: Array | None = None) -> Assigned:
        """No worse than with each row at this place among the slots."""
        assigner = Assigner(self.table, self.loads, self.capacities, is_split, PACKING, self.resources.clock)
        start = None if places is None else assigner.of_owners(places)
        start = start if start is not None and start.radius < np.inf else None
        found = assigner.least_total(ANY_COST, start) if self.serves_all else None
        found = found or replace(assigner, is_split=is_split or self.serves_all).most(ANY_COST)
        self.resources.work += 2 * assigner.work + self.table.size + 4 * _WORK_PER_CALL
        self.is_valid = is_split or len(np.unique(found.spots)) == len(found.spots)
        return found

    def left_out(self, found: Assigned) -> Array:
        left = self.loads - np.bincount(found.spots, found.amounts, len(self.loads))
        return np.where(left > 1e-10 * self.loads, left, 0.0)

    def outcome(self, found: Assigned) -> tuple[float, float]:
        """The rows' part of the objective, and the share of the load that should be served too."""
        left, instance = float(self.left_out(found).sum()), self.instance
        if not (instance.has_travel or instance.is_cover):
            return left, 0.0
        beyond = max(left - max(instance.allowed, 0.0), 0.0) / self.loads.sum()
        return np.inf if beyond > _ROUNDING else found.total, beyond * (beyond > _ROUNDING)

    def settled(self, known: float) -> tuple[Assigned | None, float]:
        """Whole loads by integer program, if that is small: an assignment, and a bound on the rows' part."""
        instance, loads, count = self.instance, self.loads, len(self.capacities)
        costs = self.table * loads[:, None] if self.serves_all else np.where(self.table == 0, -loads[:, None], np.inf)
        program = Program(costs, loads, self.capacities, count, 0, False, self.serves_all)
        if program.work > EXACT_WORK:
            return None, -np.inf
        self.resources.work += program.work
        settled = settle(program, EXACT_WORK, self.resources.clock, known if instance.has_travel else np.inf)
        bound = settled.bound if self.serves_all else settled.bound + loads.sum()
        if instance.is_cover:
            bound = np.inf if bound > instance.allowed + _ROUNDING * loads.sum() else 0.0
        if settled.owners is None:
            return None, bound
        return Assigner(self.table, loads, self.capacities, False, 0, self.resources.clock).of_owners(
            settled.owners
        ), bound


def _within_capacities(
    instance: Instance, slots: Array, resources: Resources, cutoff: float, settles: bool, owners: Array | None
) -> Verdict:
    assignment, opening = _Assignment(instance, slots, resources), float(instance.opening[slots].sum())
    found = assignment.found(is_split=True)
    floor, unserved = assignment.outcome(found)
    if missed := _by_nearest(instance, slots, len(assignment.loads))[1]:
        return Verdict(slots, np.inf, np.inf, unserved + missed, found)
    if not instance.is_whole or floor == np.inf:
        return Verdict(slots, opening + floor, opening + floor, unserved, found)
    if opening + floor > cutoff:
        return Verdict(slots, np.inf, opening + floor, 0.0, found)
    places = None if owners is None else np.where(owners < 0, len(slots), np.searchsorted(slots, owners))
    whole = assignment.found(False, places)
    total = assignment.outcome(whole)[0] if assignment.is_valid else np.inf
    if settles and total > floor * (1 + _ROUNDING):
        exact, bound = assignment.settled(total)
        floor = min(max(floor, bound), total)
        if exact is not None and (less := assignment.outcome(exact)[0]) < total:
            whole, total = exact, less
    return Verdict(slots, opening + total, opening + min(floor, total), 0.0, whole if total < np.inf else found)


def judged(
    instance: Instance,
    slots: Array,
    resources: Resources,
    cutoff: float = np.inf,
    settles: bool = False,
    owners: Array | None = None,
) -> Verdict:
    """It is not checked that these slots may be open. Whole loads are fitted only if they could meet the cutoff.

    `owners` are a way to fit them: each row's slot, or -1.
    """
    resources.evaluations += 1
    if instance.has_capacities:
        return _within_capacities(instance, slots, resources, cutoff, settles, owners)
    total, missed = _by_nearest(instance, slots, 0)
    resources.work += _WORK_PER_CALL + 2 * len(instance.needs)
    if missed or (instance.is_cover and total > instance.allowed):
        return Verdict(slots, np.inf, np.inf, missed or 1.0)
    value = float(instance.opening[slots].sum()) + (0.0 if instance.is_cover else total)
    return Verdict(slots, value, value)
