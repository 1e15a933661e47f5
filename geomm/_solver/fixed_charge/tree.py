"""Branch and bound on the Lagrangian bound. No proof rests on another solver's tolerances."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import ALL, FREE, NEW, OLD, OPEN, SHUT, Instance
from geomm._solver.fixed_charge.judging import Incumbent, judged
from geomm._solver.fixed_charge.relaxation import Relaxation, Relaxed
from geomm._solver.methods.resources import Resources
from geomm._types import Array

# At a node: the steps of the ascent, the first one's length, and the failures after which it is shortened.
_STEPS, _FIRST_STEP, _PATIENCE = 60, 0.5, 5
_WORK_PER_NODE = 6000
# The most prices that the open nodes may hold.
_MOST_PRICES = 6e7


@dataclass(order=True)
class _Node:
    bound: float
    status: Array = field(compare=False)
    prices: Array = field(compare=False)
    money: float = field(compare=False)


def aim_above(cutoff: float, bound: float) -> float:
    """An ascent that aimed at the cutoff itself would slow down before it got there."""
    return cutoff + 0.3 * (cutoff - max(bound, 0.0)) + 1e-4 * abs(cutoff) + 1e-300


def fixed_by(relaxed: Relaxed, status: Array, cutoff: float) -> Array:
    """With each slot settled whose other choice would pass the cutoff."""
    is_settled = (status == FREE) & (relaxed.bound + np.abs(relaxed.penalties) > cutoff)
    return np.where(is_settled, np.where(relaxed.taken, OPEN, SHUT), status).astype(np.int8)


def propagated(instance: Instance, status: Array) -> Array | None:
    """With all that follows from the allowance and the conflicts; None if they cannot be met."""
    allowance, status = instance.allowance, status.copy()
    parts = {OLD: status[: allowance.old], NEW: status[allowance.old :], ALL: status}
    while True:
        opened = np.flatnonzero(status == OPEN)
        if instance.spacing is not None:
            if (status[ruled_out := instance.ruled_out_by(opened)] == OPEN).any():
                return None
            status[ruled_out] = SHUT
        if len(room := instance.room_in_caps(status == OPEN)):
            if room.min() < 0:
                return None
            full = instance.caps.slots[room == 0]
            status[full[status[full] == FREE]] = SHUT
        if allowance.budget < np.inf:
            if (left := allowance.budget - allowance.prices[opened].sum()) < 0:
                return None
            status[(status == FREE) & (allowance.prices > left)] = SHUT
        for kind, part in parts.items():
            _, free, count = np.bincount(part, minlength=3)
            if count > allowance.most[kind] or count + free < allowance.least[kind]:
                return None
            if free and (count == allowance.most[kind] or count + free == allowance.least[kind]):
                part[part == FREE] = SHUT if count == allowance.most[kind] else OPEN
                break
        else:
            olds, news = (np.bincount(parts[kind], minlength=3) for kind in (OLD, NEW))
            least = max(olds[OPEN], allowance.least[OLD]) + max(news[OPEN], allowance.least[NEW])
            most = min(olds[FREE:].sum(), allowance.most[OLD]) + min(news[FREE:].sum(), allowance.most[NEW])
            return status if least <= allowance.most[ALL] and most >= allowance.least[ALL] else None


class Tree:
    """It dives from the node with the least bound. `numbers` are those of its slots in the whole instance."""

    def __init__(
        self,
        instance: Instance,
        numbers: Array,
        cliques: Rows,
        root: Relaxed,
        incumbent: Incumbent,
        resources: Resources,
    ) -> None:
        self.instance, self._numbers, self._incumbent, self._resources = instance, numbers, incumbent, resources
        self._relaxation = Relaxation(instance, cliques, resources)
        self._open = [_Node(root.bound, instance.status, root.prices, root.money)]
        self._unsettled = np.inf  # the least bound of the layouts whose whole loads could not be settled
        self._seen: set[bytes] = set()

    @property
    def bound(self) -> float:
        """Of the layouts that are within the cutoff; inf if there is none."""
        least = min(self._open[0].bound if self._open else np.inf, self._unsettled)
        return least if least <= self._incumbent.cutoff else np.inf

    @property
    def can_grow(self) -> bool:
        is_full = self._open and len(self._open) * len(self._open[0].prices) > _MOST_PRICES
        return bool(self._open) and self._open[0].bound <= self._incumbent.cutoff and not is_full

    def _try(self, slots: Array) -> None:
        if (key := slots.tobytes()) not in self._seen and self.instance.admits(slots):
            self._seen.add(key)
            self._incumbent.offer(judged(self.instance, slots, self._resources, self._incumbent.cutoff), self._numbers)

    def _settle(self, node: _Node, slots: Array) -> None:
        if self.instance.admits(slots):
            found = judged(self.instance, slots, self._resources, self._incumbent.cutoff, settles=True)
            self._incumbent.offer(found, self._numbers)
            self._unsettled = min(self._unsettled, max(found.floor, node.bound))

    def _branched(self, node: _Node) -> _Node | None:
        """The child to go on with. The other one is left open."""
        incumbent = self._incumbent
        self._resources.work += _WORK_PER_NODE
        if node.bound > incumbent.cutoff or (status := propagated(self.instance, node.status)) is None:
            return None
        if not (status == FREE).any():
            self._settle(node, np.flatnonzero(status == OPEN))
            return None
        aim = aim_above(incumbent.cutoff, node.bound)
        relaxed = self._relaxation.at(
            status, node.prices, node.money, aim, incumbent.cutoff, _STEPS, _FIRST_STEP, _PATIENCE
        )
        if (bound := max(relaxed.bound, node.bound)) > incumbent.cutoff:
            return None
        doubts = np.minimum(relaxed.mean, 1 - relaxed.mean)
        if doubts.max() < 0.25:
            self._try(np.flatnonzero(relaxed.mean > 0.5))
        status = fixed_by(relaxed, status, incumbent.cutoff)
        if not len(free := np.flatnonzero(status == FREE)):
            return _Node(bound, status, relaxed.prices, relaxed.money)
        # A slot that is half open and matters much moves the bound on both sides.
        sizes = np.abs(self.instance.opening - relaxed.values)[free]
        slot = free[((doubts[free] + 1e-3 * relaxed.mean[free]) * (sizes + 1e-3 * sizes.mean() + 1e-300)).argmax()]
        children = []
        for choice in (OPEN, SHUT):
            own = status.copy()
            own[slot] = choice
            is_reversed = relaxed.taken[slot] != (choice == OPEN)
            least = max(bound, relaxed.bound + is_reversed * min(abs(relaxed.penalties[slot]), 1e300))
            children.append(_Node(least, own, relaxed.prices, relaxed.money))
        heapq.heappush(self._open, children[1])
        return children[0]

    def grow(self, work: float) -> None:
        resources, last = self._resources, self._resources.work + work
        while self.can_grow and resources.work < last and not resources.clock.expired():
            node: _Node | None = heapq.heappop(self._open)
            while node is not None and resources.work < last and not resources.clock.expired():
                node = self._branched(node)
            if node is not None:
                heapq.heappush(self._open, node)
