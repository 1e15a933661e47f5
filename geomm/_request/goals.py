"""What is asked. Of the number of centers, the radius and the share served, two are given and the third is sought.

A goal's radius changes type on its way down: as the user wrote it, then in the plan's unit, then in the solver's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from geomm._errors import InputError
from geomm._request.keywords import Keywords
from geomm._request.values import MOST_CENTERS, Quantity, fraction, length, whole_number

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

    @property
    def serves_all(self) -> bool:
        return self.share == 1

    def converted(self, convert: Callable[[Radius], Other]) -> "FewestCenters[Other]":
        return FewestCenters(convert(self.radius), self.share)


@dataclass(frozen=True)
class LargestShare(Generic[Radius]):
    n: int
    radius: Radius

    @property
    def serves_all(self) -> bool:
        return False

    def converted(self, convert: Callable[[Radius], Other]) -> "LargestShare[Other]":
        return LargestShare(self.n, convert(self.radius))


Goal = SmallestRadius | FewestCenters[Radius] | LargestShare[Radius]


@dataclass(frozen=True)
class ImproveStart:
    """The smallest radius for as many centers as `--start` turns out to have."""

    share: float = 1.0

    @property
    def serves_all(self) -> bool:
        return self.share == 1


def cutoff_of(keywords: Keywords) -> Cutoff[Quantity]:
    share = fraction(keywords["share"], "--share") if "share" in keywords else 1.0
    if share == 0:
        raise InputError("--share must be above 0%.")
    return Cutoff(length(keywords["radius"], "--radius") if "radius" in keywords else None, share)


def goal_of(keywords: Keywords) -> Goal[Quantity] | ImproveStart:
    cutoff = cutoff_of(keywords)
    if "n" in keywords:
        n = whole_number(keywords["n"], "-n", 1, MOST_CENTERS)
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
        return FewestCenters(cutoff.radius, cutoff.share)
    if "start" in keywords:
        return ImproveStart(cutoff.share)
    raise InputError("Say what to find: -n for a number of centers, or --radius for a distance to cover.")
