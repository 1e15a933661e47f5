"""Bounds on a full cover from its linear relaxation, where set cover itself is too large to decide.

Prices are put on some points of the demand. If they add up to more than n times the most that one disc holds, n discs
cannot cover those points. The points that the relaxation covers least join in, round by round.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.continuous.disc_sets import sets_within
from geomm._solver.continuous.disc_sweep import fullest_discs, heaviest_disc
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import lift
from geomm._solver.geometry.tiles import first_of_each, grid_keys, thin
from geomm._solver.methods.covering_lp import SmoothedLP
from geomm._solver.methods.sets import Sets
from geomm._solver.problem import Bound, Proof
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# Beyond this the boundary counts for so little that the area gives as good a bound.
MOST_FOR_PRICES = 400
# Points for each center: to begin with, and among which the least covered are sought.
_FIRST_POINTS, _POOL = 4, 250
_LEAST_POOL = 10_000
# The work grows with the cube of the points in a disc, and the bound hardly does. Rounds end at so many memberships.
_MOST_ROUNDS, _LEAST_SIZE, _SIZE_PER_CENTER = 18, 200_000, 8000
_MOST_SIZE = 1_100_000
_ROUGH_HEATS, _FINE_HEATS = (0.02, 0.008, 0.003), (0.02, 0.01, 0.005, 0.0025, 0.0012)
_ROUGH_SWEEPS, _FINE_SWEEPS = 30, 50
# A point joins if it is covered less than this and is the least covered within so many radii.
_WANTING, _APART = 0.95, 0.7
# One leaves if its price is under this share of the mean.
_LIGHT = 0.2
# The first radius tried is the lesser of so much of an early layout's, which may miss an island, and of a cheap bound.
_OF_LAYOUT, _OF_BOUND = 0.8, 1.5
# A count within this of n leaves under 1% of the radius to gain.
_CLOSE = 1.01
_LEAST_STEP, _MOST_TRIES, _REGROWING = 0.002, 7, 4
# What later rounds will add to the count, after the first, and how that dwindles with each.
_TO_COME, _DECAY = 0.3, 0.75
# Discs are made this much too large, and sums too small, so that rounding can only weaken a bound.
_SAFETY = 1e-8


@dataclass(frozen=True, eq=False)
class Count:
    """No fewer new centers, in sum, cover these points."""

    least: float
    proof: Proof


class Fractional:
    """On the sphere, and with free centers anywhere: both can only weaken the bound."""

    def __init__(self, domain: Domain, n: int, clock: Clock) -> None:
        self.domain, self.n, self.clock = domain, n, clock
        points = domain.points[thin(domain.points, _LEAST_POOL + _POOL * n)]
        lifted = lift(points, domain.curvature)
        order = np.argsort(lifted[:, 0], kind="stable")
        self.points, self.pool = points[order], lifted[order]
        self.to_fixed = np.full(len(points), np.inf)
        if len(domain.fixed):
            self.to_fixed = cKDTree(lift(domain.fixed, domain.curvature)).query(self.pool)[0]
        self.rows = thin(self.points, _FIRST_POINTS * (n + len(domain.fixed)))
        self.balance = SmoothedLP(np.zeros(len(self.rows)))

    def _keep(self, rows: Array, prices: Array) -> None:
        order = np.argsort(rows)
        self.rows, self.balance = rows[order], SmoothedLP(prices[order])

    def _discs(self, radius: float) -> tuple[Array, Sets]:
        spots, domain = self.pool[self.rows], self.domain
        centers = fullest_discs(spots, radius, domain.curvature, 200 * len(spots))
        return centers, sets_within(centers, spots, radius, 1000 * len(spots))

    def _round(self, radius: float, is_last: bool) -> tuple[Count, bool]:
        """Also tells whether more points would help, and can be afforded."""
        reach = radius * (1 + _SAFETY)
        needy = self.to_fixed[self.rows] > reach
        self._keep(self.rows[needy], self.balance.prices[needy])
        if not needy.any():
            nowhere = np.empty((0, 3))
            count = Count(0.0, Proof(self.points[:0], np.empty(0)))
            return count, not is_last and self._grow(nowhere, np.empty(0), np.empty(0, dtype=bool), reach)
        centers, sets = self._discs(reach)
        heats, sweeps = (_FINE_HEATS, _FINE_SWEEPS) if is_last else (_ROUGH_HEATS, _ROUGH_SWEEPS)
        amounts = self.balance.cool(sets, np.ones(len(self.rows)), 0, heats, sweeps, self.clock)
        prices, priced = self.balance.prices, self.balance.prices > 0
        heaviest = heaviest_disc(self.pool[self.rows[priced]], prices[priced], reach, self.domain.curvature)
        least = float(prices.sum() / max(heaviest, 1e-3) * (1 - _SAFETY))
        count = Count(least, Proof(self.points[self.rows[priced]], prices[priced]))
        if is_last or len(sets.members) > min(_LEAST_SIZE + _SIZE_PER_CENTER * self.n, _MOST_SIZE):
            return count, False
        return count, self._grow(centers, amounts, prices > _LIGHT * prices.sum() / max(priced.sum(), 1), reach)

    def _grow(self, centers: Array, amounts: Array, stay: Array, radius: float) -> bool:
        used = amounts > 2e-3
        cover = sets_within(centers[used], self.pool, radius, 100 * len(self.pool)).cover(amounts[used])
        cover[self.rows] = cover[self.to_fixed <= radius] = np.inf
        wanting = np.argsort(cover, kind="stable")[: np.count_nonzero(cover < _WANTING)]
        if len(wanting):
            wanting = wanting[first_of_each(grid_keys(self.pool[wanting, :2], _APART * radius))]
        prices = np.concatenate([self.balance.prices[stay], np.zeros(len(wanting))])
        self._keep(np.concatenate([self.rows[stay], wanting]), prices)
        return len(wanting) > 0

    def count_at(self, radius: float) -> Count:
        for _ in range(_MOST_ROUNDS):
            if not self._round(radius, is_last=False)[1] or self.clock.expired():
                break
        return self._round(radius, is_last=True)[0]

    def radius_bound(self, low: float, known: float) -> Bound:
        """Between a bound and a layout's radius. The count falls about as the square of the radius rises."""
        radius = min(_OF_LAYOUT * known, _OF_BOUND * low or np.inf)
        for turn in range(_MOST_ROUNDS):
            count, is_growing = self._round(radius, is_last=False)
            # The points yet to join will raise the count.
            to_come = _TO_COME * _DECAY ** (turn + 1) if is_growing else 0.0
            radius = min(radius * self._step(count.least * (1 + to_come)), known * (1 - _LEAST_STEP))
            if not is_growing or self.clock.expired():
                break
        bound, tries = Bound(), 0
        while tries < (_MOST_TRIES if bound.proof is None else 3) and not self.clock.expired():
            # Points that were chosen for a larger radius may be too few for this one.
            for _ in range(_REGROWING if tries >= 2 else 0):
                if not self._round(radius, is_last=False)[1]:
                    break
            count = self._round(radius, is_last=True)[0]
            if count.least > self.n and radius > bound.value:
                bound = Bound(radius, "prices", count.proof)
            if self.n < count.least < self.n * _CLOSE:
                break
            # With a few centers the count stays just under n over a wide range, so failures lead to bolder steps.
            radius *= min(self._step(count.least), 1 - _LEAST_STEP * 2.5**tries if count.least <= self.n else np.inf)
            radius, tries = min(radius, known * (1 - _LEAST_STEP)), tries + 1
        return bound

    def _step(self, count: float) -> float:
        return float(np.clip(math.sqrt(count / self.n), 0.85, 1.15))
