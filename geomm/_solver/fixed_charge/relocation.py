"""Ruin and recreate with capacities. Each layout is judged by a flow, which also prices the rows for the next slot."""

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import ALL, FREE, NEW, OLD, OPEN, Instance
from geomm._solver.fixed_charge.judging import Verdict, judged
from geomm._solver.fixed_charge.relaxation import Relaxation
from geomm._solver.methods.assignment_program import Program, settle
from geomm._solver.methods.resources import Resources
from geomm._types import Array

# A row that is unserved is worth so many times the dearest way to serve a unit of load.
_UNSERVED = 4.0
# The chances that a round shuts no slot, one, two or three.
_RUINS = (0.1, 0.5, 0.3, 0.1)
_ROUNDS = 6
# Layouts pool so many slots for each center. A row may go to so many, and the pairs be so many in all.
_POOLED, _NEAREST, _POOLED_PAIRS, _POOLED_WORK = 2.2, 7, 1200, 1.8e7


def _rank(found: Verdict) -> tuple[float, float]:
    """Lower is better. Whole loads count as split here."""
    return found.unserved, found.floor


def _centered(instance: Instance, found: Verdict) -> Array:
    """Each new center's slot at which the same assignment costs least, within the rules."""
    assert found.assigned is not None
    slots, parts, size = found.slots.copy(), found.assigned, instance.size
    rows = instance.rows.cut(instance.rows.starts[1:], parts.spots)
    pairs, cells = np.repeat(parts.centers * size, rows.sizes) + rows.slots, (len(slots) + 1) * size
    shares = np.repeat(parts.amounts / instance.loads[parts.spots], rows.sizes)
    totals = np.bincount(pairs, shares * rows.costs, cells).reshape(-1, size) + instance.opening
    counts = np.bincount(parts.centers, minlength=len(slots) + 1)
    totals[np.bincount(pairs, minlength=cells).reshape(-1, size) < counts[:, None]] = np.inf
    held = np.bincount(parts.centers, parts.amounts, len(slots))
    for center in np.flatnonzero(slots >= instance.allowance.old):
        own, costs = totals[center, slots[center]], totals[center]
        costs[slots] = costs[: instance.allowance.old] = costs[instance.capacities < held[center]] = np.inf
        moved = np.where(slots == slots[center], costs.argmin(), slots)
        slots = moved if costs.min() < own * (1 - 1e-9) and instance.admits(moved) else slots
    return slots


def descended(instance: Instance, found: Verdict, resources: Resources, cutoff: float) -> Verdict:
    """Location-allocation: centers move to the middle of what they are assigned, which is then assigned anew."""
    for _ in range(_ROUNDS if instance.has_travel and found.floor < np.inf else 0):
        assert found.assigned is not None
        resources.work += len(instance.rows.slots) // 2 + len(found.slots) * (instance.size // 2 + 1000)
        if resources.clock.expired() or np.array_equal(slots := _centered(instance, found), found.slots):
            break
        owners = None
        if found.value < np.inf:
            owners = np.append(slots, -1)[found.assigned.owners(int(np.count_nonzero(instance.loads)))]
        trial = judged(instance, np.sort(slots), resources, cutoff, owners=owners)
        if (trial.value, trial.floor) >= (found.value, found.floor):
            break
        found = trial
    return found


class Relocation:
    def __init__(self, instance: Instance, resources: Resources) -> None:
        self.instance, self.resources = instance, resources
        self._relaxation = Relaxation(instance, Rows.none(), resources)
        self._count = count = int(np.count_nonzero(instance.loads))
        self._loads = instance.loads[:count]
        self._kinds = np.where(np.arange(instance.size) < instance.allowance.old, OLD, NEW)
        dearest = (instance.rows.last_costs[:count] / self._loads).max() + instance.opening.max() / self._loads.mean()
        self._unserved = np.minimum(_UNSERVED * (dearest or 1.0) * self._loads, instance.fallbacks[:count])
        if instance.is_cover:
            self._unserved = _UNSERVED * (dearest or 1.0) * self._loads

    def _judged(self, slots: Array) -> Verdict:
        return judged(self.instance, np.sort(slots), self.resources, cutoff=-np.inf)

    def _gains(self, found: Verdict) -> Array:
        """Of opening each slot, if the rows were to pay what they cost now."""
        assert found.assigned is not None
        instance, spots, amounts = self.instance, found.assigned.spots, found.assigned.amounts
        left = (1 - np.bincount(spots, amounts, self._count) / self._loads).clip(0, 1)
        prices = np.bincount(spots, amounts * found.assigned.costs, self._count) + left * self._unserved
        # A full center keeps others waiting, who would gain if its own rows went elsewhere.
        if left.any():
            waiting = instance.rows.cut(instance.rows.starts[1:], np.flatnonzero(left > 1e-9)).slots
            is_blocking = np.append(np.isin(found.slots, waiting), False)[found.assigned.centers]
            prices += (
                0.1 * left.max() * np.bincount(spots, amounts * is_blocking, self._count) / self._loads * self._unserved
            )
        reached = np.bincount(
            instance.service.columns.cut(instance.service.columns.starts[1:], found.slots).slots,
            minlength=len(instance.needs),
        )
        prices = np.append(prices, (reached < instance.needs)[self._count :] * self._unserved.sum())
        return -self._relaxation.at(instance.status, prices, 0.0).values

    def _fits(self, slots: Array) -> tuple[Array, Array]:
        """Per slot: whether it could be added, and whether the allowance is short of one like it."""
        instance, allowance = self.instance, self.instance.allowance
        counts = allowance.counts(slots)
        short = np.maximum(allowance.least - counts, 0)
        is_due = (short[self._kinds] > 0) | (short[ALL] > short[:ALL].sum())
        reserve = max(max(short[:ALL].sum(), short[ALL]) - 1, 0) * allowance.prices[instance.status == FREE].min(
            initial=1e300
        )
        fits = (instance.status == FREE) & (counts < allowance.most)[self._kinds]
        fits &= counts[ALL] + np.where(is_due, 0, short[:ALL].sum()) < allowance.most[ALL]
        fits &= allowance.prices <= allowance.budget - allowance.prices[slots].sum() - reserve
        fits[slots] = fits[instance.ruled_out_by(slots)] = False
        fits[instance.caps.slots[instance.room_in_caps(np.isin(np.arange(instance.size), slots)) <= 0]] = False
        return fits, is_due

    def completed(self, slots: Array, barred: Array) -> Verdict:
        """With the slots that the allowance lacks, and those that are worth their cost."""
        instance, found = self.instance, self._judged(slots)
        while not self.resources.clock.expired():
            fits, is_due = self._fits(found.slots)
            if instance.network is not None:
                is_next, is_broken = instance.network.next_to(found.slots)
                fits, is_due = fits & is_next, is_due | is_broken
            is_done = instance.is_cover and not found.unserved
            if not fits.any() or (is_done and not (fits & is_due).any()):
                break
            gains = self._gains(found)
            if (fits & is_due).any():
                fits &= is_due
            elif not found.unserved:
                fits &= gains > 0
            if (is_free := fits & ~np.isin(np.arange(instance.size), barred)).any():
                fits = is_free
            elif not (found.unserved or (fits & is_due).any()):
                break
            prices = instance.opening if instance.is_cover else instance.allowance.prices
            if (instance.is_cover or instance.allowance.budget < np.inf) and self.resources.rng.random() < 0.8:
                gains = np.where(gains > 0, gains / (prices + (1e-6 * prices.mean() or 1.0)), gains)
            gains *= self.resources.rng.uniform(0.8, 1.0, instance.size)
            slot = np.flatnonzero(fits)[gains[fits].argmax()]
            found = self._judged(np.append(found.slots, slot))
        return found

    def _ruined(self, found: Verdict) -> Array:
        """A slot and some of its neighbors, which are those that could serve its rows."""
        instance, rng, columns = self.instance, self.resources.rng, self.instance.service.columns
        movable = found.slots[instance.status[found.slots] == FREE]
        if not (count := min(rng.choice(len(_RUINS), p=_RUINS), len(movable))):
            return movable[:0]
        first = rng.choice(movable)
        own = columns.slots[columns.starts[first] : columns.starts[first + 1]]
        if not len(own) or rng.random() < 0.25:
            return np.union1d(first, rng.choice(movable, count - 1))
        near = instance.rows.cut(instance.rows.starts[1:], rng.choice(own, 8)).slots
        shared = np.bincount(near, minlength=instance.size)[movable] + 0.01
        return np.union1d(first, rng.choice(movable, count - 1, p=shared / shared.sum()))

    def rounded(self, shares: Array) -> Array:
        """The slots with the largest shares, for as long as they fit."""
        slots = np.flatnonzero(self.instance.status == OPEN)
        for slot in np.argsort(-shares, kind="stable")[: max(round(shares.sum()), np.count_nonzero(shares > 0.5))]:
            slots = np.append(slots, slot) if self._fits(slots)[0][slot] else slots
        return slots

    def improved(self, start: Verdict, cutoff: float, work: float) -> list[Verdict]:
        """Each layout on the way that may be within the cutoff, the best last."""
        instance, resources, last = self.instance, self.resources, self.resources.work + work
        current = descended(instance, start, resources, -np.inf)
        found = {current.slots.tobytes(): current} if instance.admits(current.slots) else {}
        while resources.work < last and not resources.clock.expired():
            if instance.is_decision and found and not current.unserved and not instance.is_whole:
                break
            shut = self._ruined(current)
            slots = np.setdiff1d(current.slots, shut)
            if not len(shut) and (fits := self._fits(slots)[0]).any():
                slots = np.append(slots, resources.rng.choice(np.flatnonzero(fits)))
            trial = self.completed(slots, shut if resources.rng.random() < 0.8 else shut[:0])
            trial = descended(instance, trial, resources, -np.inf)
            resources.work += 30_000
            if instance.admits(trial.slots):
                current = trial if not found or _rank(trial) <= _rank(current) else current
                found[trial.slots.tobytes()] = trial
        return sorted((one for one in found.values() if one.floor <= cutoff), key=_rank, reverse=True) or [current]


def recombined(instance: Instance, layouts: list[Array], best: Verdict, resources: Resources) -> Verdict:
    """The best layout among the slots of a good few, by integer program. A search for a packing may hide it."""
    slots, count = best.slots, np.count_nonzero(instance.loads)
    for layout in layouts:
        slots = more if len(more := np.union1d(slots, layout)) <= _POOLED * len(best.slots) else slots
    rows = instance.rows.among(slots, instance.size)
    rows = rows.cut(np.minimum(rows.starts[1:], rows.starts[:-1] + _NEAREST), np.arange(count))
    if len(rows.slots) > _POOLED_PAIRS:
        return best
    costs, fixed = np.full((count, len(slots)), np.inf), int(np.count_nonzero(slots < instance.allowance.old))
    costs[np.repeat(np.arange(count), rows.sizes), rows.slots] = rows.costs
    program = Program(costs, instance.loads[:count], instance.capacities[slots], fixed, len(best.slots) - fixed, False)
    resources.work += int(_POOLED_WORK)
    settled = settle(program, _POOLED_WORK, resources.clock.share(0.5), best.value)
    if settled.slots is None or settled.owners is None or not instance.admits(chosen := slots[settled.slots]):
        return best
    return judged(instance, chosen, resources, owners=chosen[settled.owners])
