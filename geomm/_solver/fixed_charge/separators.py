"""Cuts that keep the relaxation linked. If every way from a center to a gateway passes through a set of slots, then

    y[center] ≤ Σ y over that separator,

and the left side is 1 for a separator of all the slots of a row that must be served. With a limit on hops,
only the ways within it count.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import OPEN, SHUT, Instance
from geomm._solver.linking import ANY_HOPS, Network
from geomm._solver.methods.resources import Resources
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# A slot that is open by less is not looked behind, and a cut is kept if it is violated by this much.
_SOME, _VIOLATED = 0.02, 0.03
# A separator is worth branching on if it is open by at most this share of what lies behind it.
_THIN = 0.7
_MOST_RINGS, _STEPS_PER_WORK, _WORK_PER_CALL = 16, 8, 1200


@dataclass(frozen=True, eq=False)
class Cuts:
    """Σ factor × y ≤ most. The factors are the terms' costs."""

    terms: Rows = field(default_factory=Rows.none)
    most: Array = field(default_factory=lambda: np.empty(0))
    prices: Array = field(default_factory=lambda: np.empty(0))
    branches: int = 0  # so many of the first are choices of the tree, and stay even if they have no price

    @classmethod
    def of(cls, separator: Array, heads: list[int]) -> "Cuts":
        """Some slot of the separator is open if all of the heads are."""
        slots, factors = np.append(separator, heads), np.repeat([-1.0, 1.0], [len(separator), len(heads)])
        terms = Rows(np.array([0, len(slots)]), slots.astype(np.int32), factors)
        return cls(terms, np.array([len(heads) - 1.0]), np.zeros(1))

    @classmethod
    def joined(cls, parts: list["Cuts"], branches: int) -> "Cuts":
        most, prices = np.concatenate([one.most for one in parts]), np.concatenate([one.prices for one in parts])
        return cls(Rows.joined([one.terms for one in parts]), most, prices, branches)

    def among(self, kept: Array, slots: int) -> "Cuts":
        return replace(self, terms=self.terms.among(kept, slots)) if len(self.most) else self

    def with_branch(self, separator: Array) -> "Cuts":
        return Cuts.joined([Cuts.of(separator, []), self], self.branches + 1)

    def priced(self) -> "Cuts":
        kept = np.flatnonzero((self.prices > 0) | (np.arange(len(self.most)) < self.branches))
        return Cuts(self.terms.cut(self.terms.starts[1:], kept), self.most[kept], self.prices[kept], self.branches)

    def keys(self) -> set[bytes]:
        return {slots.tobytes() for slots in np.split(self.terms.slots, self.terms.starts[1:-1])}


NO_CUTS = Cuts()


class _Sweep(NamedTuple):
    depths: Array  # per slot: the fewest links to a gateway; inf if it is shut
    remoteness: Array  # how little of the best way from it to a gateway is open
    steps: Array  # the links from the targets
    seen: Array
    is_behind: Array
    separator: Array
    sums: Array  # how much of that is open, how much behind it, and the work


@kernel
def _thinnest(network: Network, shares: Array, targets: Array, least: float, sweep: _Sweep) -> int:
    """The size of a separator of the targets that is open by under `least`, or -1. It is left in the sweep.

    The targets are one. A slot of it that is no gateway's neighbor gives way to its own neighbors, the remotest first.
    """
    neighbors, steps, seen, is_behind = network.neighbors, sweep.steps, sweep.seen, sweep.is_behind
    count, size, step, own = 0, -1, 1.0 if network.hops < ANY_HOPS else 0.0, 0
    for slot in targets:
        if sweep.depths[slot] <= network.hops:
            steps[slot], seen[count], count = 0.0, slot, count + 1
    first_others = count
    while True:
        best, opened, behind, lasting = -1, 0.0, 0.0, 0.0
        for slot in seen[own : own + 1] if own < first_others else seen[:count]:
            if is_behind[slot]:
                behind += shares[slot]
                continue
            opened += shares[slot]
            if network.levels[slot] + steps[slot] <= network.hops:
                lasting += shares[slot]
            elif own < first_others or shares[slot] > _SOME:
                best = slot if best < 0 or sweep.remoteness[slot] > sweep.remoteness[best] else best
        if own >= first_others:
            sweep.sums[2] += count
            if opened < least:
                size, least, sweep.sums[0], sweep.sums[1] = 0, opened - 1e-9, opened, behind
                for slot in seen[:count]:
                    sweep.separator[size] = slot
                    size += not is_behind[slot]
            if best < 0 or lasting >= least:
                break
        own += 1
        if best >= 0:
            is_behind[best], further = True, steps[best] + step
            sweep.sums[2] += neighbors.starts[best + 1] - neighbors.starts[best]
            for other in neighbors.slots[neighbors.starts[best] : neighbors.starts[best + 1]]:
                if further < steps[other] and further + sweep.depths[other] <= network.hops:
                    seen[count] = other
                    count += steps[other] == np.inf
                    # With fewer steps its ways may lead farther, so it is in the separator again.
                    steps[other], is_behind[other] = further, False
    for slot in seen[:count]:
        steps[slot], is_behind[slot] = np.inf, False
    return size


class Separation:
    """Of the slots' shares. Its cuts hold for the layouts that have no slot that is shut here."""

    def __init__(self, instance: Instance, status: Array, shares: Array, prices: Array, resources: Resources) -> None:
        network, size = instance.network, instance.size
        assert network is not None
        self._instance, self._status, self._shares, self._resources = instance, status, shares, resources
        self._prices, self._anchor = np.where(instance.is_due, prices[: len(instance.needs)], -1.0), list[int]()
        if network.is_one and (shares.max() > 0.9 or not instance.is_due.any()):
            self._anchor = [int(np.argmax(shares + (status == OPEN)))]
            network = network.rooted(np.array(self._anchor))
        elif network.is_one:
            network = network.rooted(self._row(int(self._prices.argmax())))
        is_left, self._network = status != SHUT, network
        self._sweep = _Sweep(
            np.where(is_left, network.depths(is_left), np.inf),
            network.outlays(np.where(is_left, 1.02 - shares.clip(0, 1), np.inf)),
            np.full(size, np.inf), np.empty(size + 1, np.int64), np.zeros(size, np.bool_), np.empty(size + 1, np.int64),
            np.zeros(3),
        )  # fmt: skip
        resources.work += 3 * len(network.neighbors.slots) // _STEPS_PER_WORK + 3 * _WORK_PER_CALL
        self.branch: Array | None = None  # the separator that is the most in doubt, if any is
        self._doubt = 1 - _THIN

    def _row(self, row: int) -> Array:
        rows = self._instance.rows
        return rows.slots[rows.starts[row] : rows.starts[row + 1]].astype(np.int64)

    def _needed_with(self, slot: int) -> int:
        """The dearest row of the slot's that must be served, or -1."""
        columns = self._instance.service.columns
        own = columns.slots[columns.starts[slot] : columns.starts[slot + 1]]
        return int(own[self._prices[own].argmax()]) if self._prices[own].max(initial=-1.0) >= 0 else -1

    def rings(self, targets: Array, heads: list[int], known: set[bytes]) -> list[Cuts]:
        """Separators with no slot in common, from the targets toward the gateways."""
        sweep, shares, found = self._sweep, self._shares.copy(), list[Cuts]()
        due = 1 - float((1 - shares[heads]).sum()) - _VIOLATED
        for ring in range(_MOST_RINGS):
            sweep.sums[2] = 0
            size = _thinnest(self._network, shares, targets, due if ring else max(due, _THIN), sweep)
            self._resources.work += int(sweep.sums[2]) // _STEPS_PER_WORK + _WORK_PER_CALL
            if size < 0:
                break
            separator, doubt = np.sort(sweep.separator[:size]), min(sweep.sums[1], 1.0) - sweep.sums[0]
            if not ring and size and doubt > self._doubt and separator.astype(np.int32).tobytes() not in known:
                self.branch, self._doubt = separator, doubt
            if sweep.sums[0] >= due:
                break
            if (key := (cut := Cuts.of(separator, heads)).terms.slots.tobytes()) not in known:
                known.add(key)
                found.append(cut)
            if not size:
                break
            shares[separator] = 1.0
        return found

    def renewed(self, cuts: Cuts, work: float) -> Cuts:
        """Those that have a price, and others that the shares violate."""
        network, shares, last = self._network, self._shares, self._resources.work + work
        kept, found, rows = cuts.priced(), list[Cuts](), {-1}
        known, urgency = kept.keys(), shares * np.minimum(self._sweep.remoteness, 1.0)
        urgency[: network.old] = 0
        for slot in np.argsort(-urgency, kind="stable")[: np.count_nonzero(urgency > _VIOLATED)].tolist():
            if (row := self._needed_with(slot)) not in rows and (self._row(row) >= network.old).all():
                rows.add(row)
                found += self.rings(self._row(row), self._anchor, known)
            found += self.rings(np.array([slot]), [slot, *self._anchor], known)
            if self._resources.work > last:
                break
        return Cuts.joined([kept, *found], kept.branches)
