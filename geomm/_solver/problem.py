"""What the solver is asked, and what it answers. Lengths are in the plan's unit."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from geomm._request.effort import Method
from geomm._request.goals import Goal, is_by_mean
from geomm._solver.costs.interface import Costs
from geomm._solver.geometry.domain import Domain
from geomm._solver.rules import Rules
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Sites:
    """Where centers may stand. An existing center is a site that is forced open: those have the first slots."""

    costs: Costs
    fixed: Array
    candidates: Array
    points: Array | None = None  # by center, where candidates that lie close together have similar costs

    @cached_property
    def centers(self) -> Array:
        """By slot."""
        return np.concatenate([self.fixed, self.candidates])

    @cached_property
    def slots(self) -> Array:
        """By center; -1 for those that are no site."""
        slots = np.full(self.costs.shape[1], -1, dtype=np.int32)
        slots[self.centers] = np.arange(len(self.centers))
        return slots

    def layout(self, new: Array) -> Array:
        return np.concatenate([self.fixed, new])

    def sampled(self, count: int, kept: Array, rng: np.random.Generator) -> "Sites":
        """With about so many of the candidates, and those `kept`."""
        if count >= len(self.candidates):
            return self
        return replace(self, candidates=np.union1d(rng.choice(self.candidates, count, replace=False), kept))


@dataclass(frozen=True, eq=False)
class Problem:
    """All that the solver is given. It can be sent to another machine.

    A layout is its new centers: their numbers among the sites, or for free centers their points.
    """

    sites: Sites  # their costs are to all that must be served, from as many centers as each spot needs
    costs: Costs  # to the demand's points, from the nearest center
    weights: Array  # of those points; with capacities, their loads
    goal: Goal[float]
    method: Method
    start: Array  # a layout to begin from, which may have too few centers or none
    is_warm_start: bool = False  # the start comes on top of the method's own, not in their place
    capacities: Array | None = None  # by center
    free_capacity: float | None = None  # of a center that stands anywhere
    is_split: bool = False
    domain: Domain | None = None  # where centers may stand that are free of the sites
    blur: float | None = 0.0  # how far the real demand may lie from its points; None if they only sample an area
    effort: float = 1.0  # as a share of the default
    rules: Rules = field(default_factory=Rules)

    @property
    def backup(self) -> int:
        return self.sites.costs.rank

    @property
    def is_plain(self) -> bool:
        """Whether a spot needs nothing but one center near it."""
        return self.capacities is None and self.rules.is_count and self.backup == 1 and not is_by_mean(self.goal)

    @property
    def is_sample(self) -> bool:
        """Whether centers may stand elsewhere too, so that no bound may rest on the candidates."""
        return self.domain is not None


class Refusal(Exception):
    """No layout meets the request. The question puts it into the user's terms."""


class OutOfReach(Refusal):
    """No allowed center can serve this spot, or, with no spot, more than this share."""

    def __init__(self, spot: Array | None = None, share: float = 0.0) -> None:
        super().__init__(spot, share)
        self.spot, self.share = spot, share


class TooFewCenters(Refusal):
    """The demand lies in parts with no way between them, and needs `least` new centers. `layout` is a best try."""

    def __init__(self, least: int, layout: Array) -> None:
        super().__init__(least, layout)
        self.least, self.layout = least, layout


class RadiusTooSmall(Refusal):
    """The given number of centers was found to reach this radius, and none can reach one under the bound."""

    def __init__(self, reached: float, bound: float) -> None:
        super().__init__(reached, bound)
        self.reached, self.bound = reached, bound


class Overloaded(Refusal):
    """No way was found to fit the demand into the centers that reach it."""

    def __init__(self, is_proved: bool = False) -> None:
        super().__init__(is_proved)
        self.is_proved = is_proved


class Conflict(Refusal):
    """The rules leave no layout. Each remedy is a value of one option with which, all else kept, there is one."""

    def __init__(self, remedies: dict[str, float], is_proved: bool) -> None:
        super().__init__(remedies, is_proved)
        self.remedies, self.is_proved = remedies, is_proved


class Unlinked(Conflict):
    """Only these candidates can be linked, of so many. They leave these spots unserved, or with none are too few."""

    def __init__(self, linked: Array, offered: int, spots: Array, is_proved: bool) -> None:
        super().__init__({}, is_proved)
        self.args = linked, offered, spots, is_proved
        self.linked, self.offered, self.spots = linked, offered, spots


class TooManyCenters(Exception):
    """The answer would have more than MOST_CENTERS."""


@dataclass(frozen=True, eq=False)
class Proof:
    """The demand that a bound rests on, as the numbers of spots or as points. docs/proof.md gives each argument."""

    points: Array
    prices: Array | None = None  # the dual values, where the bound is that of a relaxation
    weights: Array | None = None  # each point's share of the demand, where that enters the argument
    blur: Array | float = 0.0  # how far the demand that a point stands for may lie from it

    @property
    def columns(self) -> dict[str, Array]:
        """As they are saved."""
        columns = {} if self.prices is None else {"price": self.prices}
        if self.weights is not None:
            columns.update(weight=self.weights, blur=np.full(len(self.points), self.blur))
        return columns


@dataclass(frozen=True)
class Bound:
    """No layout is better than this value."""

    value: float = 0.0
    kind: str = "none"
    proof: Proof | None = None


@dataclass
class Solution:
    centers: Array
    radius: float
    assigned: Array | None = None  # with capacities: the center that each spot goes to, or -1
    closed: Array | None = None  # the positions of the fixed centers that close

    # What is proved. The count is of new centers, and the share's is an upper bound.
    radius_bound: Bound | None = None
    count_bound: Bound | None = None
    share_bound: Bound | None = None
    mean_bound: Bound | None = None
    cost_bound: Bound | None = None  # of the opening costs, with those of travel where that is minimized

    # How the search went.
    stop_reason: str = "completed"
    evaluations: int = 0
    work: int = 0
    seconds: float = 0.0
    history: list[tuple[float, float]] = field(default_factory=list)  # seconds, radius
    report: dict[str, Any] = field(default_factory=dict)  # of the thesis's method

    def without_bounds(self) -> "Solution":
        return Solution(self.centers, self.radius, self.assigned, self.closed, history=self.history)

    def with_bounds_of(self, relaxed: "Solution") -> "Solution":
        """With the tighter of its own bounds and a relaxation's. Those on lengths hold for no more centers."""

        def tighter(name: str, pick: Callable[..., Bound | None] = max) -> Bound | None:
            bounds = filter(None, (getattr(one, name) for one in (self, relaxed)))
            return pick(bounds, key=lambda bound: bound.value, default=None)

        found = replace(self, count_bound=tighter("count_bound"), share_bound=tighter("share_bound", min))
        if len(self.centers) > len(relaxed.centers):
            return found
        return replace(found, radius_bound=tighter("radius_bound"), mean_bound=tighter("mean_bound"))
