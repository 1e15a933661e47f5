"""Bounds on a full cover from the linear relaxation of set cover, where branching is too slow.

Prices are put on the witnesses. If they add up to more than n times the most that one candidate serves, n centers
cannot serve them. The spots that the relaxation covers least join the witnesses, round by round.
"""

import math

import numpy as np

from geomm._solver.costs.interface import Groups, drawn
from geomm._solver.geometry.tiles import first_of_each
from geomm._solver.methods.covering_lp import SmoothedLP
from geomm._solver.methods.dominance import Reduced, reduced
from geomm._solver.methods.witnesses import Witnesses
from geomm._solver.problem import Bound, Proof
from geomm._types import Array

# For each center: the parts that each add a witness in a round, and those whose worst spots may be added.
_PARTS, _FINE_PARTS = 8, 400
# All spots are witnesses from the start if that takes no more than so many entries.
_SMALL_TABLE = 1_500_000
# Rounds that add witnesses, and those that then settle the radius. Each kind has its heats, and its sweeps at each.
_MOST_ROUNDS, _LAST_ROUNDS = 16, 4
_ROUGH, _FINE = ((0.02, 0.008, 0.003), 30), ((0.02, 0.01, 0.005, 0.0025, 0.0012), 80)
# A spot joins if it is covered less than this, by the candidates that are used at least that much.
_WANTING, _USED = 0.95, 0.02
# The first radius tried, over that of the best layout.
_FIRST_GUESS = 0.9
# The share of the count by which a radius is aimed beside the one that would just be ruled out.
_MARGIN = 0.002
# The candidates in a core, for each center.
_CORE = 40
# Sums are made this much too small, for rounding.
_SAFETY = 1e-9


class FractionalCover:
    """For as many centers as the layout has. No radius beyond the `reach` will be tried."""

    def __init__(self, witnesses: Witnesses, layout: Array, reach: float) -> None:
        self.witnesses, self.sites, self.resources = witnesses, witnesses.sites, witnesses.resources
        self.n, self.reach = len(layout), reach
        costs, size, rng = self.sites.costs, len(layout) + len(self.sites.fixed), self.resources.rng
        self._pool = np.arange(costs.shape[0], dtype=float)
        self._parts = self._fine_parts = None
        if len(witnesses.spots) and costs.shape[0] * witnesses.rows.sizes.mean() <= _SMALL_TABLE:
            witnesses.offer(self._pool)
            return
        self._parts = costs.clusters(drawn(np.ones(costs.shape[0]), _PARTS * size, rng))
        if costs.shape[0] > 4 * _FINE_PARTS * size:
            self._fine_parts, self._pool = (
                costs.clusters(drawn(np.ones(costs.shape[0]), _FINE_PARTS * size, rng)),
                self._pool[:0],
            )
        self.resources.work += 2 * costs.effort

    def _solve(self, radius: float, is_fine: bool) -> tuple[float, Reduced, Array]:
        """The count that this radius needs, the system, and the amounts of its sets."""
        witnesses = self.witnesses
        system = reduced(witnesses.rows, radius, len(self.sites.fixed), len(self.sites.centers))
        relaxation = SmoothedLP(witnesses.prices[system.needy])
        heats, sweeps = _FINE if is_fine else _ROUGH
        amounts = relaxation.cool(system.sets, np.ones(len(system.needy)), 0, heats, sweeps, self.resources.clock)
        witnesses.prices[:] = 0
        witnesses.prices[system.needy] = relaxation.prices
        self.resources.work += system.work + relaxation.work
        heaviest = max(float(system.sets.totals(relaxation.prices).max(initial=0)), 1e-3)
        return float(relaxation.prices.sum()) / heaviest * (1 - _SAFETY), system, amounts

    def _grow(self, radius: float, system: Reduced, amounts: Array) -> bool:
        """Offer the least covered spot of each part as a witness. False if all are covered."""
        sites, resources, is_used = self.sites, self.resources, amounts > _USED
        if self._parts is None or not is_used.any():
            return False
        used, amounts = sites.centers[system.slots[is_used]], amounts[is_used] * amounts.sum() / amounts[is_used].sum()
        if self._fine_parts is not None and len(self._pool) < 3 * len(self._fine_parts.leaders):
            # The spots that matter are remote from their own surroundings, as seen from all sides or from some.
            some = resources.rng.permutation(used)[: self.n if len(self._pool) else None]
            far = sites.costs.farthest(sites.layout(some), self._fine_parts)
            resources.measured(sites.costs)
            self._pool = np.union1d(self._pool, far.spots[far.costs >= 0])
        pool = sites.costs.only(self._pool)
        if (columns := resources.columns(pool, Groups.of_one(used), radius)) is None:
            return False
        # Among spots that are covered alike, the farthest from their centers come first.
        shares = np.repeat(amounts, columns.sizes) * (1.01 - 0.01 * columns.costs / radius)
        cover = np.bincount(columns.slots, shares, len(self._pool))
        if len(sites.fixed):
            cover[pool.nearest(sites.fixed)[0] <= radius] = np.inf
        cover[np.isin(self._pool, self.witnesses.spots)] = np.inf
        wanting = self._pool[np.argsort(cover, kind="stable")[: np.count_nonzero(cover < _WANTING)]]
        self.witnesses.offer(wanting[first_of_each(sites.costs.part_of(wanting, self._parts))])
        return len(wanting) > 0

    def _proof(self) -> Proof:
        is_priced = self.witnesses.prices > 0
        return Proof(self.witnesses.spots[is_priced], self.witnesses.prices[is_priced])

    def count_bound(self, work: float) -> Bound:
        """The new centers that the reach needs."""
        last_work = self.resources.work + work
        for _ in range(_MOST_ROUNDS):
            if not self.witnesses.extend(self.reach):
                return Bound()
            _, system, amounts = self._solve(self.reach, is_fine=False)
            if self.resources.work > last_work or not self._grow(self.reach, system, amounts):
                break
        return Bound(math.ceil(self._solve(self.reach, is_fine=True)[0]), "prices", self._proof())

    def core(self, radius: float) -> Array | None:
        """The candidates that the relaxation uses at this radius, or nearly does. None if the clock ran out."""
        if not self.witnesses.extend(max(radius, self.witnesses.reach)):
            return None
        _, system, _ = self._solve(radius, is_fine=False)
        loads = system.sets.totals(self.witnesses.prices[system.needy])
        heaviest = np.argsort(-loads, kind="stable")[: _CORE * self.n]
        return self.sites.centers[system.slots[np.union1d(heaviest, system.sets.heaviest_holders(loads))]]

    def radius_bound(self, known: Bound, work: float, first: float = _FIRST_GUESS) -> Bound:
        """The count falls about as the square of the radius rises, which tells the next radius to try."""
        resources, bound = self.resources, known
        radius, last_work, last_turns = max(first * self.reach, known.value), resources.work + work, 0
        for turn in range(_MOST_ROUNDS + _LAST_ROUNDS):
            if last_turns > _LAST_ROUNDS or resources.clock.expired() or not self.witnesses.extend(self.reach):
                break
            count, system, amounts = self._solve(radius, is_fine=last_turns > 0)
            if is_proved := count > self.n:
                proved = Bound(self.witnesses.beyond(radius, self.witnesses.prices > 0), "prices", self._proof())
                bound = max(bound, proved, key=lambda one: one.value)
            is_over = last_turns or turn >= _MOST_ROUNDS or resources.work > last_work
            last_turns += bool(is_over or not self._grow(radius, system, amounts))
            # Aiming a little high while spots are yet to join, which will raise the count; and in the end a little low.
            aim = self.n * (1 + _MARGIN * (1 if is_proved else 2**last_turns) if last_turns > 1 else 1 - 2 * _MARGIN)
            radius = min(radius * float(np.clip(math.sqrt(count / aim), 0.85, 1.1)), self.reach * (1 - _MARGIN))
            if last_turns > 1 and radius <= bound.value * (1 + _MARGIN / 4):
                break
            radius = max(radius, bound.value)
        return bound
