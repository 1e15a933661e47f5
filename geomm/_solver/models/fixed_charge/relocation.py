"""Ruin and recreate with capacities. Each layout is judged by a flow, which also prices the rows for the next slot."""

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.methods.resources import Resources
from geomm._solver.models.fixed_charge.instance import ALL, FREE, NEW, OLD, OPEN, Instance
from geomm._solver.models.fixed_charge.judging import Verdict, judged
from geomm._solver.models.fixed_charge.relaxation import Relaxation
from geomm._types import Array

# A row that is unserved is worth so many times the dearest way to serve a unit of load.
_UNSERVED = 4.0
# The chances that a round shuts no slot, one, two or three.
_RUINS = (0.1, 0.5, 0.3, 0.1)


def _rank(found: Verdict) -> tuple[float, float]:
    """Lower is better. Whole loads count as split here."""
    return found.unserved, found.floor


class Relocation:
    def __init__(self, instance: Instance, resources: Resources) -> None:
        self.instance, self.resources = instance, resources
        self._relaxation = Relaxation(instance, Rows.none(), resources)
        self._count = count = int(np.count_nonzero(instance.loads))
        self._loads = instance.loads[:count]
        self._kinds = np.where(np.arange(instance.size) < instance.quota.old, OLD, NEW)
        rows = instance.rows
        last = rows.cost_at(np.maximum(rows.starts[1:] - 1, rows.starts[:-1]), 0.0)[:count] / self._loads
        dearest = last.max() + instance.opening.max() / self._loads.mean()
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
        """Per slot: whether it could be added, and whether the quota is short of one like it."""
        instance, quota = self.instance, self.instance.quota
        counts = quota.counts(slots)
        short = np.maximum(quota.least - counts, 0)
        is_due = (short[self._kinds] > 0) | (short[ALL] > short[:ALL].sum())
        reserve = max(max(short[:ALL].sum(), short[ALL]) - 1, 0) * quota.prices[instance.status == FREE].min(
            initial=1e300
        )
        fits = (instance.status == FREE) & (counts < quota.most)[self._kinds]
        fits &= counts[ALL] + np.where(is_due, 0, short[:ALL].sum()) < quota.most[ALL]
        fits &= quota.prices <= quota.budget - quota.prices[slots].sum() - reserve
        fits[slots] = fits[instance.ruled_out_by(slots)] = False
        fits[instance.shunned.slots[instance.room_in_shunned(np.isin(np.arange(instance.size), slots)) <= 0]] = False
        return fits, is_due

    def completed(self, slots: Array, barred: Array) -> Verdict:
        """With the slots that the quota lacks, and those that are worth their cost."""
        instance, found = self.instance, self._judged(slots)
        while not self.resources.clock.expired():
            fits, is_due = self._fits(found.slots)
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
            prices = instance.opening if instance.is_cover else instance.quota.prices
            if (instance.is_cover or instance.quota.budget < np.inf) and self.resources.rng.random() < 0.8:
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
        """Each layout on the way that may be within the cutoff."""
        instance, resources, last = self.instance, self.resources, self.resources.work + work
        current, found = start, [start] if instance.admits(start.slots) else []
        while resources.work < last and not resources.clock.expired():
            if instance.is_decision and found and not found[-1].unserved and not instance.is_whole:
                break
            shut = self._ruined(current)
            slots = np.setdiff1d(current.slots, shut)
            if not len(shut) and (fits := self._fits(slots)[0]).any():
                slots = np.append(slots, resources.rng.choice(np.flatnonzero(fits)))
            trial = self.completed(slots, shut if resources.rng.random() < 0.8 else shut[:0])
            resources.work += 30_000
            if instance.admits(trial.slots) and (not found or _rank(trial) <= _rank(current)):
                current = trial
                found.append(trial)
        distinct = {one.slots.tobytes(): one for one in found}.values()
        return [one for one in distinct if one.floor <= cutoff] or [current]
