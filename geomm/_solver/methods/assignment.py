"""Who goes to which center of a given layout, within their capacities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geomm._request.goals import Goal, LargestShare, SmallestRadius, is_by_mean
from geomm._solver.costs.interface import ANY_COST
from geomm._solver.methods.assignment_program import Program, settle
from geomm._solver.methods.flow import routed
from geomm._solver.methods.packing.search import packed
from geomm._solver.methods.packing.state import Reach
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

_ROUNDING = 1e-11
# The radius of a share is narrowed down to this, where there are more costs than can be told apart in a few steps.
_CLOSE_ENOUGH = 1e-4
_FEW_COSTS = 20_000


@dataclass(frozen=True, eq=False)
class Assigned:
    """The parts of spots that are served, by rising spot."""

    spots: Array
    centers: Array
    amounts: Array
    costs: Array
    radius: float  # with backup, it takes in the other centers that these spots need

    @property
    def served(self) -> float:
        return float(self.amounts.sum())

    @property
    def total(self) -> float:
        return float((self.amounts * self.costs).sum())

    def owners(self, count: int) -> Array:
        """For each spot, the center of its largest part, or -1."""
        owners = np.full(count, -1)
        order = np.argsort(self.amounts, kind="stable")
        owners[self.spots[order]] = self.centers[order]
        return owners


@dataclass(frozen=True)
class Aim:
    """The least radius for the share, the least mean within the radius, or else the most that the radius serves."""

    radius: float | None = None
    share: float = 1.0
    by_mean: bool = False
    is_limit: bool = False  # all are to be served within the radius

    @classmethod
    def of(cls, goal: Goal[float]) -> "Aim":
        if isinstance(goal, SmallestRadius):
            return cls(None, goal.share)
        if isinstance(goal, LargestShare):
            return cls(goal.radius)
        return cls(goal.radius, goal.share, is_by_mean(goal), is_limit=goal.serves_all)

    @property
    def wants_most(self) -> bool:
        return self.radius is not None and not self.is_limit

    def score(self, found: Assigned | None) -> tuple[float, float]:
        """Lower is better."""
        if found is None:
            return np.inf, np.inf
        if self.by_mean:
            return found.total, found.radius
        return -float(f"{found.served:.11g}") if self.wants_most else found.radius, found.total


@helper
def _exchange(costs: Array, loads: Array, room: Array, owners: Array, spot: int, center: int) -> bool:
    """Move the spot to this center, alone or for one of its spots, if that lowers the total."""
    own, load = owners[spot], loads[spot]
    best, most, gain = -1, 0.0, load * (costs[spot, own] - costs[spot, center]) * (1 - 1e-9)
    for other in range(len(loads) if room[center] < load else 0):
        if owners[other] == center and -room[center] <= loads[other] - load <= room[own]:
            net = gain + loads[other] * (costs[other, center] - costs[other, own])
            if net > most:
                best, most = other, net
    if best < 0 and room[center] < load:
        return False
    moved = load - (loads[best] if best >= 0 else 0.0)
    room[own], room[center], owners[spot] = room[own] + moved, room[center] - moved, center
    if best >= 0:
        owners[best] = own
    return True


@kernel
def _shorten(costs: Array, loads: Array, room: Array, owners: Array, work: int) -> int:
    done, has_moved = 0, True
    while has_moved and done < work:
        has_moved = False
        for spot in range(len(loads)):
            for center in range(len(room) if owners[spot] >= 0 and done < work else 0):
                if costs[spot, center] < costs[spot, owners[spot]]:
                    done += len(loads) // 4 if room[center] < loads[spot] else 0
                    has_moved |= _exchange(costs, loads, room, owners, spot, center)
        done += costs.size // 6
    return done


@dataclass(eq=False)
class Assigner:
    """Split demand is assigned exactly. Whole loads are rounded from that, searched for, and settled if few."""

    table: Array  # a row for each spot, and a column for each center
    loads: Array
    capacities: Array
    is_split: bool
    effort: float  # the work of one search for whole loads
    clock: Clock
    backup: int = 1
    work: int = 0

    @cached_property
    def reach(self) -> Array:
        """The radius that each pair takes: its cost, or that to the last center that the spot needs."""
        if self.backup == 1:
            return self.table
        padded = np.pad(self.table, ((0, 0), (0, self.backup)), constant_values=np.inf)
        return np.maximum(self.table, np.partition(padded, self.backup - 1)[:, [self.backup - 1]])

    def _assigned(self, spots: Array, centers: Array, amounts: Array) -> Assigned:
        radius = float(self.reach[spots, centers].max(initial=0))
        return Assigned(spots, centers, amounts, self.table[spots, centers], radius)

    def of_owners(self, owners: Array) -> Assigned:
        spots = np.flatnonzero(owners >= 0)
        return self._assigned(spots, owners[spots], self.loads[spots])

    def _within(self, radius: float) -> Array:
        return np.where(self.reach <= radius, self.table, np.inf)

    def _flow(self, costs: Array, by_worst: bool = False, serves_all: bool = True) -> Assigned | None:
        capacities, count = self.capacities, len(self.capacities)
        if not serves_all:
            # To leave someone out costs more than any chain of moves.
            left_out = (count + 1) * float(costs[np.isfinite(costs)].max(initial=0)) or 1.0
            costs = np.pad(costs, ((0, 0), (0, 1)), constant_values=left_out)
            capacities = np.append(capacities, np.inf)
        flows, work = routed(costs, self.loads, capacities, by_worst)
        self.work += work
        if flows is None:
            return None
        spots, centers = np.nonzero(flows[:, :count] > _ROUNDING * self.loads[:, None])
        return self._assigned(spots, centers, flows[spots, centers])

    def _program(self, costs: Array, serves_all: bool) -> Assigned | None:
        program = Program(costs, self.loads, self.capacities, len(self.capacities), 0, False, serves_all)
        if not 0 < program.work <= 2 * self.effort:
            return None
        owners = settle(program, self.effort, self.clock).owners
        if owners is None:
            return None
        self.work += program.work
        return self.of_owners(owners)

    def _pack(self, radius: float, near: Assigned, serves_all: bool) -> Assigned | None:
        """Whole loads, from an assignment that is nearly right."""
        reach = Reach.of(self.reach <= radius, self.loads, self.capacities)
        count = len(self.capacities)
        enough = None if serves_all else float(self.loads.sum()) * (1 + _ROUNDING) - near.served
        work = min(self.effort, 20_000 * self.table.size)
        rng = np.random.default_rng(0)
        found = packed(reach, np.arange(count), count, near.owners(len(self.loads)), enough, work, rng, self.clock.stop)
        self.work += found.work
        if found.left <= (enough or 0.0):
            return self.of_owners(found.owners)
        exact = self._program(np.where(reach.by_load, -self.loads[:, None] * (not serves_all), np.inf), serves_all)
        if serves_all or (exact is not None and exact.served > self.loads.sum() - found.left):
            return exact
        return self.of_owners(found.owners)

    def _shortened(self, found: Assigned, radius: float) -> Assigned:
        owners, count = found.owners(len(self.loads)), len(self.capacities)
        room = self.capacities * (1 + 1e-13) - np.bincount(found.centers, found.amounts, count)
        self.work += _shorten(self._within(radius), self.loads, room, owners, int(10 * self.effort))
        return self.of_owners(owners)

    def least_total(self, radius: float, start: Assigned | None = None) -> Assigned | None:
        """Serving all within the radius; None if no way is found."""
        if (split := self._flow(self._within(radius))) is None or self.is_split or len(split.spots) == len(self.loads):
            return split
        ways = [self._pack(radius, split, True), self._program(self._within(radius) * self.loads[:, None], True), start]
        found = [self._shortened(way, radius) for way in ways if way is not None]
        return min(found, key=lambda way: way.total, default=None)

    def most(self, radius: float, start: Assigned | None = None) -> Assigned:
        """Serving as much as can be within the radius."""
        split = self._flow(self._within(radius), serves_all=False)
        assert split is not None
        if self.is_split:
            return split
        ways = [way for way in (self._pack(radius, split, False), start) if way is not None]
        return self._shortened(max(ways, key=lambda way: way.served), radius)

    def _serving(self, share: float, radius: float, near: Assigned | None) -> Assigned | None:
        if share == 1:
            return self._pack(radius, near, True) if near is not None else None
        found = self.most(radius)
        return found if found.served >= share * self.loads.sum() * (1 - _ROUNDING) else None

    def least_radius(self, share: float, start: Assigned | None = None) -> Assigned | None:
        """Serving this share; None if no way is found."""
        split, low = None, 0.0
        if share == 1:
            if (split := self._flow(self.reach, by_worst=True)) is None or self.is_split:
                return split
            low = split.radius
        if (best := start or self._serving(share, ANY_COST, split)) is None:
            return None
        radii = np.unique(self.reach[(self.reach >= low) & (self.reach < best.radius)])
        # Whole loads mostly need little more than split ones, so the first try is the lowest.
        place = 0 if share == 1 else len(radii) // 2
        closeness = _CLOSE_ENOUGH * (len(radii) > _FEW_COSTS)
        while len(radii) and best.radius > radii[0] * (1 + closeness) and not self.clock.expired():
            if (found := self._serving(share, radii[place], split)) is None:
                radii = radii[place + 1 :]
            else:
                best, radii = found, radii[radii < found.radius]
            place = len(radii) // 2
        return best

    def best(self, aim: Aim, start: Assigned | None = None) -> Assigned | None:
        if aim.radius is not None and aim.wants_most:
            return self.most(aim.radius, start)
        if aim.by_mean:
            return self.least_total(aim.radius or ANY_COST, start)
        if (found := self.least_radius(aim.share, start)) is None:
            return None
        return (self.least_total if aim.share == 1 else self.most)(found.radius, found)
