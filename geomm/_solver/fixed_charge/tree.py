"""Branch and bound on the Lagrangian bound. No proof rests on another solver's tolerances."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import ALL, FREE, NEW, OLD, OPEN, SHUT, Instance
from geomm._solver.fixed_charge.judging import Incumbent, judged
from geomm._solver.fixed_charge.relaxation import Relaxation, Relaxed
from geomm._solver.fixed_charge.separators import Cuts, Separation
from geomm._solver.methods.resources import Resources
from geomm._types import Array

# At a node: the steps of the ascent, the first one's length, and the failures after which it is shortened.
_STEPS, _FIRST_STEP, _PATIENCE = 60, 0.5, 5
_WORK_PER_NODE, _WORK_FOR_CUTS = 6000, 15_000
# The most prices that the open nodes may hold.
_MOST_PRICES = 6e7
# The most separators that the way to a node has been branched on.
_MOST_BRANCHES = 60


@dataclass(order=True)
class _Node:
    bound: float
    status: Array = field(compare=False)
    prices: Array = field(compare=False)
    money: float = field(compare=False)
    cuts: Cuts = field(compare=False)


def aim_above(cutoff: float, bound: float) -> float:
    """An ascent that aimed at the cutoff itself would slow down before it got there."""
    return cutoff + 0.3 * (cutoff - max(bound, 0.0)) + 1e-4 * abs(cutoff) + 1e-300


def fixed_by(relaxed: Relaxed, status: Array, cutoff: float) -> Array:
    """With each slot settled whose other choice would pass the cutoff."""
    is_settled = (status == FREE) & (relaxed.bound + np.abs(relaxed.penalties) > cutoff)
    return np.where(is_settled, np.where(relaxed.taken, OPEN, SHUT), status).astype(np.int8)


def _linkable(instance: Instance, status: Array) -> Array:
    """The slots that could be linked with the centers and the money that are left."""
    assert instance.network is not None
    allowance, opened, is_left = instance.allowance, np.flatnonzero(status == OPEN), status != SHUT
    network, is_new = instance.network.rooted(opened[:1]), np.arange(instance.size) >= allowance.old
    is_linkable = network.reaches(is_left)
    spare = (allowance.most - allowance.counts(opened))[[NEW, ALL]].min()
    for costs, left in ((is_new, spare), (allowance.prices, allowance.budget - allowance.prices[opened].sum())):
        if (tolls := np.where(status == FREE, costs, 0.0)).sum() > left:
            outlays = network.outlays(np.where(is_left, tolls, np.inf)) + tolls
            is_linkable &= ~is_new | (outlays * (1 - 1e-13) <= left)
    return is_linkable


def propagated(instance: Instance, status: Array) -> Array | None:
    """With all that follows from the allowance, the conflicts and the links; None if they cannot be met."""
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
        if instance.network is not None:
            if not (is_linkable := _linkable(instance, status))[opened].all():
                return None
            status[~is_linkable] = SHUT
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
        self._open = [_Node(root.bound, instance.status, root.prices, root.money, root.cuts)]
        self._unsettled = np.inf  # the least bound of the layouts whose whole loads could not be settled
        self._seen: set[bytes] = set()

    @property
    def bound(self) -> float:
        """Of the layouts that are within the cutoff; inf if there is none."""
        least = min(self._open[0].bound if self._open else np.inf, self._unsettled)
        return least if least <= self._incumbent.cutoff else np.inf

    @property
    def can_grow(self) -> bool:
        held = len(self._open[0].prices) + len(self._open[0].cuts.terms.slots) if self._open else 0
        is_full = len(self._open) * held > _MOST_PRICES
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
            status, node.prices, node.money, aim, incumbent.cutoff, _STEPS, _FIRST_STEP, _PATIENCE, node.cuts
        )
        if (bound := max(relaxed.bound, node.bound)) > incumbent.cutoff:
            return None
        doubts = np.minimum(relaxed.mean, 1 - relaxed.mean)
        if doubts.max() < 0.25:
            self._try(np.flatnonzero(relaxed.mean > 0.5))
        status, cuts = fixed_by(relaxed, status, incumbent.cutoff), relaxed.cuts
        if not len(free := np.flatnonzero(status == FREE)):
            return _Node(bound, status, relaxed.prices, relaxed.money, cuts)
        if self.instance.network is not None:
            shares = np.where(status == FREE, relaxed.mean, status == OPEN)
            separation = Separation(self.instance, status, shares, relaxed.prices, self._resources)
            cuts, separator = separation.renewed(cuts, _WORK_FOR_CUTS), separation.branch
            if separator is not None and cuts.branches < _MOST_BRANCHES:
                # Either none of the separator is open, and so nothing behind it, or some of it is.
                without = status.copy()
                without[separator] = SHUT
                heapq.heappush(self._open, _Node(bound, without, relaxed.prices, relaxed.money, cuts))
                return _Node(bound, status, relaxed.prices, relaxed.money, cuts.with_branch(separator))
        # A slot that is half open and matters much moves the bound on both sides.
        sizes = np.abs(self.instance.opening - relaxed.values)[free]
        slot = free[((doubts[free] + 1e-3 * relaxed.mean[free]) * (sizes + 1e-3 * sizes.mean() + 1e-300)).argmax()]
        children = []
        for choice in (OPEN, SHUT):
            own = status.copy()
            own[slot] = choice
            is_reversed = relaxed.taken[slot] != (choice == OPEN)
            least = max(bound, relaxed.bound + is_reversed * min(abs(relaxed.penalties[slot]), 1e300))
            children.append(_Node(least, own, relaxed.prices, relaxed.money, cuts))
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
