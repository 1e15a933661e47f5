"""The rows of a covering problem that have been generated so far: a subset of the spots, called witnesses."""

import numpy as np

from geomm._solver.costs.interface import Clusters, Costs, worst_of_each
from geomm._solver.costs.rows import Rows
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Sites
from geomm._types import Array

# Costs that are kept, at 12 bytes each and twice that while more are added.
MOST_COSTS = 14_000_000
# Rows are cut again once the reach that is asked for is under this share of theirs.
_SLACK = 0.9
# A layout adds so many stranded spots, and so many others for each center.
_STRANDED, _PER_CENTER = 8, 3


def missed_by(
    costs: Costs, layout: Array, radius: float, resources: Resources, parts: Clusters | None = None, scattered: int = 0
) -> tuple[float, Array]:
    """Its radius, and some spots beyond this one: each center's or part's worst, and so many others by chance."""
    resources.measured(costs)
    if scattered and not costs.is_continuous:
        lengths, owners = costs.nearest(layout)
        far, others = worst_of_each(len(layout), parts, lengths, owners), np.flatnonzero(lengths > radius)
    else:
        others = (far := costs.farthest(layout, parts)).stranded
    worst = np.argsort(-far.costs, kind="stable")[: _PER_CENTER * len(layout)]
    others = resources.rng.permutation(others)[: max(scattered, _STRANDED)]
    return far.radius, np.append(far.spots[worst[far.costs[worst] > radius]], others)


class Witnesses:
    """Each has the sites within the reach, a weight that the swap search has raised, and a price."""

    def __init__(self, sites: Sites, resources: Resources) -> None:
        self.sites, self.resources = sites, resources
        self.spots, self.weights, self.prices = np.empty(0), np.empty(0), np.empty(0)
        self.rows, self.reach = Rows.none(), 0.0
        self._waiting, self._room = np.empty(0), Rows.none()

    def offer(self, spots: Array) -> None:
        """They join at the next `extend`."""
        self._waiting = np.concatenate([self._waiting, spots])

    def hardest(self) -> Array:
        """Their places, from those that have mattered most."""
        return np.lexsort((-self.prices, -self.weights * np.where(self.prices > 0, 2, 1)))

    def _keep(self, places: Array) -> None:
        self.spots, self.weights, self.prices = self.spots[places], self.weights[places], self.prices[places]
        self.rows, self._room = self.rows.cut(self.rows.starts[1:], places), Rows.none()

    def forget(self) -> None:
        self._keep(np.arange(0))

    def among(self, sites: Sites) -> "Witnesses":
        """A copy for fewer candidates."""
        copy, slots = Witnesses(sites, self.resources), sites.slots[self.sites.centers]
        rows = self.rows.filtered((slots >= 0)[self.rows.slots])
        copy.rows, copy.reach, copy._waiting = rows._replace(slots=slots[rows.slots]), self.reach, self._waiting
        copy.spots, copy.weights, copy.prices = self.spots, self.weights.copy(), self.prices.copy()
        self.resources.work += len(self.rows.slots) // 4
        return copy

    def _append(self, more: Rows) -> None:
        """In place while there is room, as copying all rows in every round would take longer than making the new."""
        (starts, slots, costs), used = self.rows, len(self.rows.slots)
        end, room = used + len(more.slots), self._room
        if slots.base is not room.slots or end > len(room.slots):
            room = self._room = Rows(starts, np.empty(2 * end, np.int32), np.empty(2 * end))
            room.slots[:used], room.costs[:used] = slots, costs
        room.slots[used:end], room.costs[used:end] = more.slots, more.costs
        self.rows = Rows(np.append(starts, used + more.starts[1:]), room.slots[:end], room.costs[:end])

    def extend(self, reach: float) -> bool:
        """Have rows to this reach for all, those waiting too; false if the clock ran out."""
        if reach > self.reach:
            self.offer(self.spots)
            self.forget()
        elif reach < _SLACK * self.reach and len(self.spots):
            self.rows, self._room = self.rows.cut(self.rows.ends(reach)), Rows.none()
        self.reach, new = reach, np.setdiff1d(self._waiting, self.spots)
        if not len(new):
            return True
        if len(self.rows.slots) > MOST_COSTS:
            self._keep(self.hardest()[: 2 * len(self.spots) // 3])
        if (rows := self.resources.rows(self.sites, new, reach)) is None:
            return False
        self._append(rows)
        self.spots, self._waiting = np.append(self.spots, new), new[:0]
        self.weights = np.append(self.weights, np.ones(len(new)))
        self.prices = np.append(self.prices, np.zeros(len(new)))
        return True

    def beyond(self, radius: float, which: Array) -> float:
        """What rules out this radius for these witnesses holds up to the next cost in their rows."""
        next_costs = self.rows.cost_at(self.rows.ends(radius), self.reach)[which]
        return max(min(float(next_costs.min()), self.reach), radius)
