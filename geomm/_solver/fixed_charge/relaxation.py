"""The Lagrangian bound. Each row has a price in place of its constraint, and so has each limit and each cut.

A slot then saves what its costs are under the prices, as far as its capacity goes (Beasley, 1993), and `selection`
opens those that save most. The prices rise by the volume algorithm (Barahona and Anbil, 2000): subgradient steps along
a running mean of the directions.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import SHUT, Allowance, Instance, Service
from geomm._solver.fixed_charge.selection import Selection, fill, find_penalties, select
from geomm._solver.fixed_charge.separators import NO_CUTS, Cuts
from geomm._solver.methods.resources import Resources
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

# What rounding may add to a bound, as a share of the sums that it is the difference of.
_ROUNDING = 1e-13
_STEPS_PER_WORK, _WORK_PER_CALL = 9, 6000
_MARGIN = 0.3
# The limits of a step's length, and of the share by which the latest slope enters the direction.
_LEAST_STEP, _LONGEST_STEP, _LEAST_BLEND, _BLEND = 1e-4, 2.0, 0.02, 0.3


class _State(NamedTuple):
    values: Array  # per slot: its opening cost less its savings
    drawn: Array  # per slot: the load that would save something there
    slope: Array  # per price
    ratios: Array  # per row, for a knapsack
    items: Array
    work: Array


class _Ascent(NamedTuple):
    prices: Array  # of the rows, then of the cliques, then of the cuts
    trial: Array
    direction: Array
    scales: Array
    tops: Array
    mean: Array  # per slot: the running mean of its choices, which tends to the linear program's solution
    penalties: Array


@helper
def _serve(service: Service, slot: int, prices: Array, share: float, state: _State) -> float:
    """The slot's savings. What it serves, times the share by which it is open, is taken off the slope."""
    columns, loads, room, count, saved = service.columns, service.loads, service.capacities[slot], 0, 0.0
    is_full = state.drawn[slot] > room
    for k in range(columns.starts[slot], columns.starts[slot + 1]):
        row = columns.slots[k]
        saving = prices[row] - columns.costs[k]
        if saving > 0.0 and not (is_full and loads[row] > 0.0):
            saved += saving
            state.slope[row] -= share
        elif saving > 0.0 and not (service.is_whole and loads[row] > room):
            state.items[count], state.ratios[row], count = row, -saving / loads[row], count + 1
    end, left = fill(state.ratios, loads, state.items, 0, count, room)
    for k in range(min(end + 1, count)):
        row = state.items[k]
        amount = loads[row] if k < end else left
        saved -= state.ratios[row] * amount
        state.slope[row] -= share * amount / loads[row]
    state.work[0] += columns.starts[slot + 1] - columns.starts[slot] + 12 * count
    return saved


@helper
def _leave_out(service: Service, prices: Array, state: _State) -> float:
    """The prices of the rows that a cover would best leave unserved."""
    count, spared = 0, 0.0
    for row in range(len(service.fallbacks)):
        if service.fallbacks[row] < np.inf and prices[row] > 0.0:
            state.items[count], count = row, count + 1
            state.ratios[row] = -service.needs[row] * prices[row] / service.fallbacks[row]
    end, left = fill(state.ratios, service.fallbacks, state.items, 0, count, service.allowed)
    for k in range(min(end + 1, count)):
        row = state.items[k]
        part = service.needs[row] * (1.0 if k < end else left / service.fallbacks[row])
        spared += part * prices[row]
        state.slope[row] -= part
    state.work[0] += 12 * count
    return spared


@helper
def _find_values(service: Service, opening: Array, status: Array, prices: Array, state: _State) -> float:
    """Returns what the rows pay."""
    rows, values, drawn, paid, work = service.rows, state.values, state.drawn, 0.0, 0
    for slot in range(len(values)):
        values[slot], drawn[slot] = opening[slot], 0.0
    for row in range(len(service.needs)):
        price, load, k, end = (
            prices[row],
            service.loads[row],
            np.uint64(rows.starts[row]),
            np.uint64(rows.starts[row + 1]),
        )
        paid += service.needs[row] * price
        state.slope[row] = service.needs[row]
        while k < end and rows.costs[k] < price:
            values[np.uint64(rows.slots[k])] -= price - rows.costs[k]
            if load:
                drawn[np.uint64(rows.slots[k])] += load
            k += np.uint64(1)
        work += np.int64(k) - rows.starts[row] + 12
    for slot in range(len(values)):
        if drawn[slot] > service.capacities[slot] and status[slot] != SHUT:
            values[slot] = opening[slot] - _serve(service, slot, prices, 0.0, state)
    state.work[0] += work
    return paid


@helper
def _bound(
    service: Service, allowance: Allowance, opening: Array, status: Array, cliques: Rows, cuts: Rows, limits: Array,
    prices: Array, selection: Selection, state: _State,
) -> float:  # fmt: skip
    rows, values, first_cut, moved = len(service.needs), state.values, len(prices) - len(limits), 0.0
    paid = _find_values(service, opening, status, prices, state)
    spared = _leave_out(service, prices, state) if service.allowed > 0 else 0.0
    for clique in range(len(cliques.starts) - 1):
        most = 0.0
        for k in range(cliques.starts[clique], cliques.starts[clique + 1]):
            values[cliques.slots[k]] += prices[rows + clique]
            most = cliques.costs[k]
        spared += most * prices[rows + clique]
        state.slope[rows + clique] = -most
    for cut in range(len(limits)):
        price = prices[first_cut + cut]
        spared, moved = spared + limits[cut] * price, moved + price * (cuts.starts[cut + 1] - cuts.starts[cut] + 2)
        for k in range(cuts.starts[cut], cuts.starts[cut + 1] if price else 0):
            values[np.uint64(cuts.slots[k])] += cuts.costs[k] * price
    least, passes = select(allowance, status, values, selection)
    size = paid + abs(spared) + moved
    for slot in range(len(values)):
        size += selection.taken[slot] * (opening[slot] + abs(values[slot]))
        if selection.chosen[slot] > 0.0 and len(service.columns.starts) > 1:
            _serve(service, slot, prices, selection.chosen[slot], state)
    for clique in range(len(cliques.starts) - 1):
        for k in range(cliques.starts[clique], cliques.starts[clique + 1]):
            state.slope[rows + clique] += selection.chosen[cliques.slots[k]]
    for cut in range(len(limits)):
        excess = -limits[cut]
        for k in range(cuts.starts[cut], cuts.starts[cut + 1]):
            excess += cuts.costs[k] * selection.chosen[np.uint64(cuts.slots[k])]
        state.slope[first_cut + cut] = excess
    state.work[0] += (4 + 6 * passes) * len(values) + 2 * (len(cliques.slots) + len(cuts.slots)) + 100
    return paid - spared + least - _ROUNDING * size


@helper
def _step(ascent: _Ascent, length: float) -> None:
    prices, trial, size = ascent.prices, ascent.trial, 0.0
    for k in range(len(prices)):
        way = ascent.direction[k]
        trial[k] = 0.0 if (way < 0 and prices[k] <= 0) or (way > 0 and prices[k] >= ascent.tops[k]) else way
        size += ascent.scales[k] * trial[k] * trial[k]
    length = length / size if size > 1e-300 else 0.0
    for k in range(len(prices)):
        trial[k] = min(max(prices[k] + length * ascent.scales[k] * trial[k], 0.0), ascent.tops[k])


@helper
def _blend(ascent: _Ascent, slope: Array, chosen: Array, is_first: bool) -> bool:
    """Into the direction, so that it is shortest. Returns whether the slope agreed with it."""
    direction, along, shortening, size = ascent.direction, 0.0, 0.0, 1e-300
    for k in range(len(slope)):
        along += (ascent.trial[k] - ascent.prices[k]) * slope[k]
        shortening -= ascent.scales[k] * direction[k] * (slope[k] - direction[k])
        size += ascent.scales[k] * (slope[k] - direction[k]) ** 2
    blend = 1.0 if is_first else min(max(shortening / size, _LEAST_BLEND), _BLEND)
    for k in range(len(slope)):
        direction[k] += blend * (slope[k] - direction[k])
    for slot in range(len(chosen)):
        ascent.mean[slot] += blend * (chosen[slot] - ascent.mean[slot])
    return along >= 0


@kernel
def _ascend(
    service: Service, allowance: Allowance, opening: Array, status: Array, cliques: Rows, cuts: Rows, limits: Array,
    selection: Selection, state: _State, ascent: _Ascent, aim: float, enough: float, step: float, patience: int,
    steps: int, stop: Array,
) -> float:  # fmt: skip
    """The largest L(p) = Σ need p − Σ most q + min Σ y (opening + q − savings(p)) that is found, and its prices.

    p are the rows' prices, and q the cliques'. A step goes `step` times the way to a bound of `aim`, and is shortened
    after `patience` failures. The ascent ends over `enough`, or after so many `steps`; none only evaluates L.
    """
    prices, best, failures, taken, is_last = ascent.prices, -np.inf, 0, 0, False
    for k in range(len(prices)):
        ascent.trial[k] = prices[k]
    while True:
        value = _bound(service, allowance, opening, status, cliques, cuts, limits, ascent.trial, selection, state)
        if is_last or steps == 0:
            find_penalties(allowance, status, selection, ascent.penalties)
            return value
        agrees = _blend(ascent, state.slope, selection.chosen, best == -np.inf)
        state.work[0] += 8 * len(prices)
        if value > best:
            best, failures, step = value, 0, min(step * 1.2, _LONGEST_STEP) if agrees else step
            for k in range(len(prices)):
                prices[k] = ascent.trial[k]
        else:
            failures += 1
            step *= 0.6 if failures % patience == 0 else 1.0
        taken += 1
        is_last = best > enough or step < _LEAST_STEP or taken >= steps or stop[0]
        _step(ascent, 0.0 if is_last else step * min(aim - best, max(abs(best), 0.01 * aim)))


@kernel
def mark_favorites(rows: Rows, prices: Array, values: Array, is_marked: Array) -> None:
    """For each row, the slot with the least value among those that it would pay for."""
    for row in range(len(rows.starts) - 1):
        best = -1
        for k in range(rows.starts[row], rows.starts[row + 1]):
            if best >= 0 and rows.costs[k] > prices[row]:
                break
            best = rows.slots[k] if best < 0 or values[rows.slots[k]] < values[best] else best
        if best >= 0:
            is_marked[best] = True


@dataclass(frozen=True, eq=False)
class Relaxed:
    bound: float
    prices: Array
    money: float
    mean: Array
    penalties: Array
    values: Array
    taken: Array
    cuts: Cuts = NO_CUTS  # with their own prices


def _first_prices(instance: Instance) -> Array:
    """What a row would pay if the slots shared their costs evenly, or its fallback's half."""
    rows = instance.rows
    owners = np.repeat(np.arange(len(rows.sizes)), rows.sizes)
    shares = instance.opening / np.maximum(np.bincount(rows.slots, instance.weights[owners], instance.size), 1e-30)
    prices = np.full(len(rows.sizes), np.inf)
    np.minimum.at(prices, owners, rows.costs + shares[rows.slots] * instance.weights[owners])
    if instance.is_cover:
        return np.where(prices < np.inf, prices, 0.0)
    prices = np.maximum(prices, rows.cost_at(rows.starts[:-1] + rows.sizes // 8, 0.0))
    return np.nan_to_num(np.where(prices > 0, prices, instance.fallbacks / 2), posinf=0.0)


def prices_of_layout(instance: Instance, slots: Array) -> Array:
    """Of rows of travel: a little over what each costs, toward what it would cost without its center."""
    rows = instance.rows.among(slots, instance.size)
    first, second = (np.minimum(rows.cost_at(rows.starts[:-1] + k, np.inf), instance.fallbacks) for k in range(2))
    first = np.where(first < np.inf, first, instance.rows.last_costs)
    return first + _MARGIN * (np.minimum(second, 2 * first + 2 * instance.weights * first.sum()) - first)


def _top(instance: Instance) -> float:
    """Prices that have no other limit must not overflow."""
    return 1e6 * instance.ceiling + 1.0


def tops_of(instance: Instance, cliques: Rows) -> Array:
    """No row pays more than its fallback costs."""
    tops = np.full(len(instance.needs) + len(cliques.sizes), _top(instance))
    if not instance.is_cover:
        np.minimum(tops[: len(instance.needs)], instance.fallbacks / instance.needs, out=tops[: len(instance.needs)])
    return tops


class Relaxation:
    def __init__(self, instance: Instance, cliques: Rows, resources: Resources) -> None:
        self.instance, self.cliques, self.resources = instance, cliques, resources
        self.allowance, self._tops = instance.relaxed_allowance, tops_of(instance, cliques)
        usual = instance.weights / max(instance.weights.sum(), 1e-300)
        self._of_set = 0.2 / max(min(self.allowance.most[-1], 100), 1)
        self._usual = np.append(usual, np.full(len(cliques.sizes), self._of_set))

    def first_prices(self, known: Array | None) -> Array:
        prices = _first_prices(self.instance) if known is None or not known.any() else known
        return np.minimum(np.append(prices, np.zeros(len(self.cliques.sizes))), self._tops)

    def at(
        self, status: Array, prices: Array, money: float, aim: float = 0.0, enough: float = np.inf,
        steps: int = 0, step: float = 0.3, patience: int = 12, cuts: Cuts = NO_CUTS,
    ) -> Relaxed:  # fmt: skip
        """Raised toward `aim` until the bound is over `enough` or the steps are taken."""
        instance, own, rows, usual, tops = self.instance, len(prices), len(self.instance.needs), self._usual, self._tops
        if more := len(cuts.most):
            prices, usual = np.append(prices, cuts.prices), np.append(usual, np.full(more, self._of_set))
            tops = np.append(tops, np.full(more, _top(instance)))
        count = len(prices)
        selection = Selection.of(instance.size, money)
        values, drawn, mean, penalties = np.zeros((4, instance.size))
        state = _State(values, drawn, np.zeros(count), np.empty(rows), np.empty(rows, np.int64), np.zeros(1, np.int64))
        scales = prices + usual * (prices[:own].sum() or aim)
        ascent = _Ascent(prices.copy(), np.empty(count), np.zeros(count), scales, tops, mean, penalties)
        bound = _ascend(
            instance.service if steps else instance.service_by_rows, self.allowance, instance.opening, status,
            self.cliques, cuts.terms, cuts.most, selection, state, ascent, float(aim), float(enough), step, patience,
            steps, self.resources.clock.stop,
        )  # fmt: skip
        self.resources.work += int(state.work[0]) // _STEPS_PER_WORK + _WORK_PER_CALL
        mean = mean if steps else selection.chosen
        prices, cuts = ascent.prices[:own], replace(cuts, prices=ascent.prices[own:]) if more else cuts
        return Relaxed(bound, prices, float(selection.money[0]), mean, penalties, values, selection.taken > 0, cuts)
