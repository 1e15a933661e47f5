"""One fixed-charge problem as plain arrays. A site is known by its slot, and existing centers have the first."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.linking import Network
from geomm._solver.rules import Spacing
from geomm._types import Array

SHUT, FREE, OPEN = 0, 1, 2
# The counts that an allowance limits.
OLD, NEW, ALL = range(3)


class Service(NamedTuple):
    """A row costs what its nearest open slot does, or else its fallback. One that needs several has no costs."""

    rows: Rows
    columns: Rows
    fallbacks: Array  # inf where the row must be served
    needs: Array
    loads: Array  # 0 for a row that takes no room; those come last
    capacities: Array
    is_whole: bool
    allowed: float  # if 0 or more, the rows' total is held under this, and is no part of the objective


class Allowance(NamedTuple):
    """The money and the counts, within which the best slots can be chosen exactly."""

    prices: Array
    budget: float
    old: int  # the number of slots of existing centers
    least: Array
    most: Array

    def counts(self, slots: Array) -> Array:
        old = np.count_nonzero(slots < self.old)
        return np.array([old, len(slots) - old, len(slots)])

    def admits(self, slots: Array) -> bool:
        counts = self.counts(slots)
        return bool(self.prices[slots].sum() <= self.budget and ((self.least <= counts) & (counts <= self.most)).all())


@dataclass(frozen=True, eq=False)
class Instance:
    rows: Rows
    fallbacks: Array
    needs: Array
    loads: Array
    weights: Array  # per row: how much it matters, which sets the scale of its price
    opening: Array
    capacities: Array
    status: Array
    allowance: Allowance
    caps: Rows  # sets of slots. Each entry's cost is the most of its set that may be open.
    spacing: Spacing | None = None
    network: Network | None = None
    has_travel: bool = False  # otherwise a row is only served or not
    is_whole: bool = False
    backup: int = 1  # of rows with loads that may stay unserved
    allowed: float = -1.0
    is_near_best: bool = False  # the start is hard to match, so no worse layout is taken on the way
    is_decision: bool = False  # any layout will do. The objective is then the resource that is limited.

    @classmethod
    def of_cover(cls, rows: Rows, needs: Array, size: int, n: int) -> "Instance":
        """Can n of so many slots give each row as many as it needs?"""
        ones, count = np.ones(size), len(needs)
        allowance = Allowance(ones, np.inf, 0, np.zeros(3, dtype=np.int64), np.array([0, n, n]))
        return cls(
            rows._replace(costs=np.zeros(len(rows.costs))), np.full(count, np.inf), needs, np.zeros(count),
            np.full(count, 1 / count), ones, np.inf * ones, np.full(size, FREE, dtype=np.int8), allowance, Rows.none(),
            allowed=0.0, is_decision=True,
        )  # fmt: skip

    @property
    def size(self) -> int:
        return len(self.status)

    @property
    def is_cover(self) -> bool:
        return self.allowed >= 0

    @property
    def is_share(self) -> bool:
        """Whether it is a plain maximal cover."""
        return not (self.has_travel or self.is_cover or self.has_capacities or (self.needs > 1).any())

    @cached_property
    def has_capacities(self) -> bool:
        return bool(self.loads.any())

    @cached_property
    def is_due(self) -> Array:
        """Per row: whether every layout must serve it."""
        return self.fallbacks > self.allowed if self.is_cover else self.fallbacks == np.inf

    @cached_property
    def service(self) -> Service:
        return self._service(self.rows.transposed(self.size))

    @property
    def service_by_rows(self) -> Service:
        """Enough for one bound, and half the memory."""
        return self.service if self.has_capacities else self._service(Rows.none())

    def _service(self, columns: Rows) -> Service:
        return Service(
            self.rows, columns, self.fallbacks, self.needs, self.loads, self.capacities, self.is_whole, self.allowed
        )

    @cached_property
    def conflicts(self) -> Rows:
        if self.spacing is None:
            return Rows(np.zeros(self.size + 1, dtype=np.int64), *Rows.none()[1:])
        return self.spacing.among(np.arange(self.size), np.arange(self.size))

    @property
    def relaxed_allowance(self) -> Allowance:
        """A decision is refuted by the least of its resource, and so is free to use less or more of that."""
        if not self.is_decision:
            return self.allowance
        if self.allowance.budget < np.inf:
            return self.allowance._replace(budget=np.inf)
        most = self.allowance.most.copy()
        most[ALL] = self.size
        most[NEW] = self.size if self.allowance.least[OLD] == self.allowance.old and most[NEW] else most[NEW]
        most[OLD] = self.size if not most[NEW] else most[OLD]
        return self.allowance._replace(least=np.zeros(3, dtype=np.int64), most=most)

    @cached_property
    def ceiling(self) -> float:
        """No layout's objective is above this."""
        if self.is_decision:
            return self.allowance.budget if self.allowance.budget < np.inf else float(self.allowance.most[ALL])
        rows = 0.0 if self.is_cover else np.where(self.fallbacks < np.inf, self.fallbacks, self.rows.last_costs).sum()
        return float(self.opening.sum() + rows) * (1 + 1e-9)

    @cached_property
    def grain(self) -> float:
        """1 where every layout's objective is a whole number, and else 0."""
        parts = [self.opening] if self.is_cover else [self.opening, self.fallbacks, self.rows.costs]
        is_split = self.has_capacities and not self.is_whole and not self.is_cover
        return float(not is_split and self.ceiling < 1e9 and all((part == np.rint(part)).all() for part in parts))

    def admits(self, slots: Array) -> bool:
        """Whether the rules let just these be open."""
        is_open = np.zeros(self.size, dtype=bool)
        is_open[slots] = True
        if not (is_open[self.status == OPEN].all() and self.allowance.admits(slots)):
            return False
        if (self.room_in_caps(is_open) < 0).any() or (self.network and not self.network.admits(is_open)):
            return False
        return self.spacing is None or not is_open[self.ruled_out_by(slots)].any()

    def room_in_caps(self, is_open: Array) -> Array:
        """Per entry of those sets: how many more of its set may be open."""
        sets = self.caps
        if not len(sets.slots):
            return sets.costs
        return sets.costs - np.repeat(sets.filtered(is_open[sets.slots]).sizes, sets.sizes)

    def ruled_out_by(self, slots: Array) -> Array:
        return self.conflicts.cut(self.conflicts.starts[1:], slots).slots

    def only(self, slots: Array, status: Array | None = None) -> "Instance":
        """These slots, which rise, numbered anew. The rows stay, and so do their prices."""
        old = int(np.count_nonzero(slots < self.allowance.old))
        return replace(
            self,
            rows=self.rows.among(slots, self.size),
            caps=self.caps.among(slots, self.size),
            opening=self.opening[slots],
            capacities=self.capacities[slots],
            status=(self.status if status is None else status)[slots],
            allowance=self.allowance._replace(prices=self.allowance.prices[slots], old=old),
            spacing=self.spacing and replace(self.spacing, centers=self.spacing.centers[slots], old=old),
            network=self.network and self.network.only(slots),
        )
