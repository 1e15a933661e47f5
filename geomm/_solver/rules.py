"""What makes a layout more than any n of the sites: money, closing, local standards, and a least distance apart."""

from dataclasses import dataclass

import numpy as np

from geomm._solver.costs.interface import Costs
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Rules:
    """Arrays by center have a value for every number that the costs know."""

    is_kept: Array  # per fixed center: whether it must stay
    close: int = 0
    is_counted: bool = True  # whether the goal's n is asked for; otherwise the count is chosen too
    opening: Array | None = None  # by center
    free_opening: float = 0.0  # of a center that stands anywhere
    budget: float = np.inf
    standards: Array | None = None  # per spot
    ranges: Array | None = None  # by center
    apart: float = 0.0
    between: Costs | None = None  # from center to center, for `apart`
    closed_at_start: Array | None = None  # the positions of the fixed centers that the problem's start is without
    shunned: tuple[Array, ...] = ()  # whole layouts, of each of which at least `differ` centers must be left out
    differ: int = 1
    enough: float | None = None  # the goal's figure that no such layout is better than

    @property
    def has_standards(self) -> bool:
        return self.standards is not None or self.ranges is not None
