"""What makes a layout more than any n of the sites: money, closing, standards, spacing, links, and limits on sets."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from geomm._solver.costs.interface import HAIR, Costs
from geomm._solver.costs.rows import Rows, starts_of
from geomm._solver.linking import Linking
from geomm._types import Array

# A sum that equals a limit but for rounding is within it.
ROUNDING = 1e-12
_PAIRS_AT_ONCE = 2_000_000


class SetLimit(NamedTuple):
    """So many of these centers are open: a district's quota, or an earlier layout to differ from."""

    centers: Array
    least: int = 0
    most: float = np.inf


@dataclass(frozen=True, eq=False)
class Spacing:
    """Which slots are too near each other. Existing centers may be."""

    between: Costs
    apart: float
    centers: Array  # by slot
    old: int

    def among(self, slots: Array, others: Array) -> Rows:
        """For each of the slots, the places among the `others` of those that it rules out."""
        sizes, places = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=np.int32)]
        for first in range(0, len(slots), step := _PAIRS_AT_ONCE // (len(others) + 1) + 1):
            some = slots[first : first + step]
            is_near = self.between.are_within(self.centers[some], self.centers[others], self.apart * (1 - HAIR))
            is_near &= (some[:, None] != others) & ((some[:, None] >= self.old) | (others >= self.old))
            sizes.append(is_near.sum(axis=1))
            places.append(np.nonzero(is_near)[1].astype(np.int32))
        near = np.concatenate(places)
        return Rows(starts_of(np.concatenate(sizes)), near, np.zeros(len(near)))


@dataclass(frozen=True, eq=False)
class Rules:
    """Arrays by center have a value for every number that the costs know. The default allows any n sites."""

    kept: Array = field(default_factory=lambda: np.arange(0))  # the positions of the fixed centers that must stay
    close: int = 0
    is_counted: bool = True  # whether the goal's n is asked for; otherwise the count is chosen too
    opening: Array | None = None  # by center
    free_opening: float = 0.0  # of a center that stands anywhere
    budget: float = np.inf
    standards: Array | None = None  # per spot
    ranges: Array | None = None  # by center
    apart: float = 0.0
    between: Costs | None = None  # from center to center, for `apart`
    links: Linking | None = None
    limits: tuple[SetLimit, ...] = ()
    # The limits of free centers, given the points of the fixed ones and of some candidates.
    limits_among: Callable[[Array], tuple[SetLimit, ...]] | None = None
    due_places: Array | None = None  # for every sample of the land: some in each of those sets that has a least
    site_of: Array | None = None  # by center: the sizes of one site share a label, and one at most is open
    closed_at_start: Array | None = None  # the positions of the fixed centers that the problem's start is without
    enough: float | None = None  # for a later alternative: the goal's figure that no layout is better than

    @property
    def has_standards(self) -> bool:
        return self.standards is not None or self.ranges is not None

    @property
    def is_count(self) -> bool:
        """Whether any n sites will do."""
        has_money = self.opening is not None or self.free_opening or self.budget < np.inf
        has_limits = self.close or self.apart or self.links or self.limits or self.limits_among
        return self.is_counted and self.site_of is None and not (has_money or has_limits or self.has_standards)

    def admits(self, old: Array, new: Array) -> bool:
        """Whether these centers keep the budget, the limits, the links and the spacing."""
        layout, slots = np.append(old, new), np.arange(len(old) + len(new))
        if self.opening is not None and self.opening[layout].sum() > self.budget * (1 + ROUNDING):
            return False
        if self.site_of is not None and len(np.unique(self.site_of[new])) < len(new):
            return False
        if not all(limit.least <= np.isin(layout, limit.centers).sum() <= limit.most for limit in self.limits):
            return False
        if self.links is not None and not self.links.network(layout, len(old)).admits(slots >= 0):
            return False
        return (
            self.between is None
            or not Spacing(self.between, self.apart, layout, len(old)).among(slots, slots).sizes.any()
        )
