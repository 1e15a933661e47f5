"""What a plan claims, the case that a claim is checked on, and the two ways in which a check can fail."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from tools.proof_check.allowance import Allowance

# A cost that is over a limit by this share is still within it.
SLACK = 1e-10
# The least share of the demand that counts.
NO_SHARE = 1e-10
# The most pairs of a point and a site that are held at one time.
MOST_PAIRS = 40_000_000


class Rejected(Exception):
    """The proof does not show what the plan claims."""


class NotChecked(Exception):
    """The claim may be true or false. The message says why it cannot be told."""


@dataclass(frozen=True)
class Claim:
    """No n new centers serve this share within the radius; or none that do have a figure under the `least`."""

    key: str  # in the summary
    proof: str  # the name of its points
    n: int | None  # None for as many as the rules allow
    radius: float
    share: float = 1.0
    of: str | None = None  # that figure: "mean", "total_cost" or "cost"
    least: float = 0.0
    budget: float = np.inf  # beside that of the rules
    has_rules: bool = False

    @property
    def has_travel(self):
        return self.of in ("mean", "total_cost")

    def __str__(self):
        centers = "a layout" if self.n is None else f"{self.n} new center{'' if self.n == 1 else 's'}"
        centers += " under the rules" * self.has_rules + f" for {self.budget:.10g}" * (self.budget < np.inf)
        if self.has_travel:
            return f"{centers} cannot have a {self.of.replace('_', ' ')} under {self.least:.10g}"
        demand = "all of the demand" if self.share == 1 else f"{100 * self.share:.6g}% of the demand"
        price = f" for less than {self.least:.10g}" if self.of else ""
        return f"{centers} cannot serve {demand} within {self.radius:.10g}{price}"


class Pairs(NamedTuple):
    points: np.ndarray
    sites: np.ndarray
    costs: np.ndarray

    def where(self, kept):
        return Pairs(*(column[kept] for column in self))

    @classmethod
    def joined(cls, blocks):
        kept, count = [cls(np.arange(0), np.arange(0), np.empty(0))], 0
        for block in blocks:
            kept.append(block)
            if (count := count + len(block.points)) > MOST_PAIRS:
                raise NotChecked(f"over {MOST_PAIRS:,} pairs of a point and a site would have to be held")
        return cls(*map(np.concatenate, zip(*kept, strict=True)))


@dataclass(frozen=True, eq=False)
class Case:
    """A proof's points and the sites that could serve them. The first `fixed` sites are the existing centers."""

    # From some sites and a limit for each point to the pairs within it, in blocks.
    find_pairs: Callable[[np.ndarray, np.ndarray], Iterator[Pairs]]
    limits: np.ndarray  # for each point: the radius or its standard, and its blur
    sites: int
    fixed: int
    prices: np.ndarray | None
    weights: np.ndarray | None  # as shares of the demand
    capacities: np.ndarray | None  # for each site, likewise
    has_whole_loads: bool
    backup: int
    may_repeat: bool  # whether several centers may stand on one site
    allowance: "Allowance"
    opening: np.ndarray  # each site's cost
    rate: float  # the cost of travel, for each unit of the mean

    def blocks(self, limits=None):
        return self.find_pairs(np.arange(self.sites), self.limits if limits is None else limits)

    @cached_property
    def needs(self):
        """The centers that each point needs within the radius, beside those that must stay."""
        served = Pairs.joined(self.find_pairs(np.flatnonzero(self.allowance.least), self.limits)).points
        return np.maximum(self.backup - np.bincount(served, minlength=len(self.limits)), 0)
