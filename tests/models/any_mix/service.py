"""The best that one layout can serve, by trying every assignment. Nothing here comes from geomm."""

from bisect import bisect_left
from fractions import Fraction
from functools import cached_property
from itertools import product

import numpy as np


class Nearest:
    """A layout whose centers have room for all. Its `costs` and `loads` leave out the points of weight 0."""

    def __init__(self, case, sites):
        self.case, self.sites = case, list(sites)
        self.costs, self.loads = case.counted[case.loads > 0][:, self.sites], case.loads[case.loads > 0]
        self.total = int(self.loads.sum())
        self.new = [site for site in self.sites if site not in case.existing]

    @cached_property
    def _ranked(self):
        return np.sort(np.pad(self.costs, ((0, 0), (0, self.case.backup)), constant_values=np.inf), axis=1)

    @cached_property
    def reach(self):
        """The radius that each pair takes: its cost, or that to the last center that the point needs."""
        return np.maximum(self.costs, self._ranked[:, [self.case.backup - 1]])

    def served(self, radius):
        """The largest load that can be served within the radius."""
        return int(self.loads[is_within(self._ranked[:, self.case.backup - 1], radius)].sum())

    def least_mean(self, radius):
        """With all served within the radius; inf if they cannot be."""
        return self.loads @ self._ranked[:, 0] / self.total if self.served(radius) == self.total else np.inf

    def share(self, radius):
        return self.served(radius) / self.total

    def radius_for(self, share):
        """The least radius that serves the share; inf if none does."""
        radii = np.unique(self.costs[np.isfinite(self.costs)])
        return float(np.append(radii, np.inf)[bisect_left(radii, share * self.total, key=self.served)])


class Whole(Nearest):
    """Each point goes to one center with room for it, or to none."""

    @cached_property
    def _assignments(self):
        """Of each that fits: the largest cost, the load that is served and the total cost."""
        points, centers = self.costs.shape
        owners = np.indices((centers + 1,) * points).reshape(points, -1).T
        for center, capacity in enumerate(self.case.capacities[self.sites]):
            owners = owners[(owners == center) @ self.loads <= capacity]
        costs, reach = (
            np.pad(table, ((0, 0), (0, 1)))[np.arange(points), owners] for table in (self.costs, self.reach)
        )
        return reach.max(axis=1), (owners < centers) @ self.loads, (costs * self.loads).sum(axis=1)

    def served(self, radius):
        worst, served, _ = self._assignments
        return int(served[is_within(worst, radius)].max())

    def least_mean(self, radius):
        worst, served, totals = self._assignments
        return totals[is_within(worst, radius) & (served == self.total)].min(initial=np.inf) / self.total


class Split(Nearest):
    """A point's load may go to several centers."""

    def served(self, radius):
        """The least cut: some centers are full, and all that the others reach is served."""
        reaches, capacities = is_within(self.reach, radius), self.case.capacities[self.sites]
        cuts = (np.array(is_full, dtype=bool) for is_full in product((False, True), repeat=len(self.sites)))
        return int(min(capacities[full].sum() + self.loads[reaches[:, ~full].any(axis=1)].sum() for full in cuts))

    def least_mean(self, radius):
        """By successive shortest paths, in exact fractions."""
        if self.served(radius) < self.total:
            return np.inf
        arcs = {("source", ("point", k)): (int(load), 0) for k, load in enumerate(self.loads)}
        arcs |= {(("center", k), "sink"): (int(self.case.capacities[site]), 0) for k, site in enumerate(self.sites)}
        for point, center in np.argwhere(is_within(self.reach, radius)).tolist():
            arcs[("point", point), ("center", center)] = self.total, Fraction(self.costs[point, center])
        return float(_cheapest_flow(arcs, self.total) / self.total)


def _cheapest_flow(arcs, amount):
    """The cost of sending so much from the source to the sink. Each arc has its room and its price."""
    room = {arc: size for arc, (size, _) in arcs.items()} | {arc[::-1]: 0 for arc in arcs}
    prices = {arc: price for arc, (_, price) in arcs.items()} | {arc[::-1]: -price for arc, (_, price) in arcs.items()}
    total = 0
    while amount:
        paths, has_changed = {"source": (0, [])}, True
        while has_changed:
            has_changed = False
            for (tail, head), price in prices.items():
                if room[tail, head] and tail in paths and paths[tail][0] + price < paths.get(head, [np.inf])[0]:
                    paths[head] = paths[tail][0] + price, [*paths[tail][1], (tail, head)]
                    has_changed = True
        price, path = paths["sink"]
        sent = min(amount, *(room[arc] for arc in path))
        for arc in path:
            room[arc] -= sent
            room[arc[::-1]] += sent
        amount, total = amount - sent, total + sent * price
    return total


def is_within(costs, radius):
    """A radius of None takes in all that there is a way to. Equal lengths may differ in their last digit."""
    return np.isfinite(costs) & (costs <= (np.inf if radius is None else radius * (1 + 1e-14)))


def layout_of(case, sites):
    kind = Nearest if case.capacities is None else Split if case.split else Whole
    return kind(case, sites)
