"""What is asked. Of the number of centers, the radius and the share served, two are given and the third is sought.

A goal's radius changes type on its way down: as the user wrote it, then in the plan's unit, then in the solver's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from geomm._errors import InputError
from geomm._request.keywords import Keywords
from geomm._request.values import MOST_CENTERS, Quantity, fraction, length, one_of, whole_number

Radius = TypeVar("Radius")
Other = TypeVar("Other")


@dataclass(frozen=True)
class Cutoff(Generic[Radius]):
    """Who counts as served when a layout is measured: those within the radius, or else the nearest `share`."""

    radius: Radius | None = None
    share: float = 1.0

    @property
    def serves_all(self) -> bool:
        return self.radius is None and self.share == 1

    def converted(self, convert: Callable[[Radius], Other]) -> "Cutoff[Other]":
        return Cutoff(None if self.radius is None else convert(self.radius), self.share)


@dataclass(frozen=True)
class SmallestRadius:
    n: int
    share: float = 1.0

    @property
    def serves_all(self) -> bool:
        return self.share == 1

    def converted(self, convert: object) -> "SmallestRadius":
        return self


@dataclass(frozen=True)
class FewestCenters(Generic[Radius]):
    radius: Radius
    share: float = 1.0
    by_mean: bool = False  # what is then minimized for that many

    @property
    def serves_all(self) -> bool:
        return self.share == 1

    def converted(self, convert: Callable[[Radius], Other]) -> "FewestCenters[Other]":
        return FewestCenters(convert(self.radius), self.share, self.by_mean)


@dataclass(frozen=True)
class LargestShare(Generic[Radius]):
    n: int
    radius: Radius

    @property
    def serves_all(self) -> bool:
        return False

    def converted(self, convert: Callable[[Radius], Other]) -> "LargestShare[Other]":
        return LargestShare(self.n, convert(self.radius))


@dataclass(frozen=True)
class LeastMean(Generic[Radius]):
    n: int
    radius: Radius | None = None  # that no one may be beyond

    @property
    def share(self) -> float:
        return 1.0

    @property
    def serves_all(self) -> bool:
        return True

    def converted(self, convert: Callable[[Radius], Other]) -> "LeastMean[Other]":
        return LeastMean(self.n, None if self.radius is None else convert(self.radius))


@dataclass(frozen=True)
class TravelCost:
    """The money for one person's travel over the length or time `per`."""

    amount: float
    per: Quantity


@dataclass(frozen=True)
class LeastCost(LeastMean[Radius]):
    """The least total of opening costs and of the `rate` times the sum of everyone's travel."""

    rate: TravelCost | float = 0.0  # a number is per unit of the plan

    def converted(self, convert: Callable[[Radius], Other]) -> "LeastCost[Other]":
        return LeastCost(self.n, None if self.radius is None else convert(self.radius), self.rate)


PlainGoal = SmallestRadius | FewestCenters[Radius] | LargestShare[Radius]
Goal = PlainGoal[Radius] | LeastMean[Radius]


def is_by_mean(goal: Goal[Radius]) -> bool:
    return isinstance(goal, LeastMean) or (isinstance(goal, FewestCenters) and goal.by_mean)


def without_mean(goal: Goal[Radius]) -> PlainGoal[Radius]:
    if isinstance(goal, LeastMean):
        return SmallestRadius(goal.n)
    return FewestCenters(goal.radius, goal.share) if isinstance(goal, FewestCenters) else goal


@dataclass(frozen=True)
class ImproveStart:
    """The smallest radius, or mean, for as many centers as `--start` turns out to have."""

    share: float = 1.0
    by_mean: bool = False

    @property
    def serves_all(self) -> bool:
        return self.share == 1


def cutoff_of(keywords: Keywords) -> Cutoff[Quantity]:
    share = fraction(keywords["share"], "--share") if "share" in keywords else 1.0
    if share == 0:
        raise InputError("--share must be above 0%.")
    return Cutoff(length(keywords["radius"], "--radius") if "radius" in keywords else None, share)


def minimizes_mean(keywords: Keywords) -> bool:
    by_mean = "minimize" in keywords and one_of(keywords["minimize"], "--minimize", ("worst", "mean")) == "mean"
    if by_mean and "share" in keywords:
        raise InputError("--minimize mean serves everyone, so it takes no --share. Drop one of them.")
    return by_mean


def goal_of(keywords: Keywords) -> Goal[Quantity] | ImproveStart:
    cutoff, by_mean = cutoff_of(keywords), minimizes_mean(keywords)
    if "n" in keywords:
        n = whole_number(keywords["n"], "-n", 1, MOST_CENTERS)
        if by_mean:
            return LeastMean(n, cutoff.radius)
        if cutoff.radius is None:
            return SmallestRadius(n, cutoff.share)
        if "share" in keywords:
            raise InputError(
                "-n, --radius and --share leave nothing to find. Give two of them, and geomm finds the third."
            )
        return LargestShare(n, cutoff.radius)
    if cutoff.radius is not None:
        keywords.refuse_together(
            "start", "radius", "a start fixes the number of centers, which --radius alone is to find"
        )
        return FewestCenters(cutoff.radius, cutoff.share, by_mean)
    if "start" in keywords:
        return ImproveStart(cutoff.share, by_mean)
    raise InputError("Say what to find: -n for a number of centers, or --radius for a distance to cover.")
