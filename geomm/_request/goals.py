"""What is asked. Of the number of centers, the radius and the share served, two are given and the third is sought.

A goal's radius changes type on its way down: as the user wrote it, then in the plan's unit, then in the solver's.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

from geomm._errors import InputError
from geomm._request.keywords import Keywords
from geomm._request.standards import has_radius, has_standards, radius_of
from geomm._request.values import MOST_CENTERS, Quantity, flag, fraction, length, one_of, whole_number

Radius = TypeVar("Radius")
Other = TypeVar("Other")
# With no radius, use ends where a billionth of it is left.
_MOST_HALVINGS = 30


@dataclass(frozen=True)
class Decay(Generic[Radius]):
    """Use falls evenly to none at the radius, or else by half with each `half`."""

    half: Radius | None = None


def _converted(decay: Decay[Radius] | None, convert: Callable[[Radius], Other]) -> Decay[Other] | None:
    return None if decay is None else Decay(None if decay.half is None else convert(decay.half))


@dataclass(frozen=True)
class Cutoff(Generic[Radius]):
    """Who counts as served when a layout is measured: those within the radius, or else the nearest `share`."""

    radius: Radius | None = None
    share: float = 1.0
    decay: Decay[Radius] | None = None

    @property
    def serves_all(self) -> bool:
        return self.radius is None and self.share == 1

    def converted(self, convert: Callable[[Radius], Other]) -> "Cutoff[Other]":
        radius = None if self.radius is None else convert(self.radius)
        return Cutoff(radius, self.share, _converted(self.decay, convert))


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
    decay: Decay[Radius] | None = None  # with it, a spot counts by its use

    @property
    def serves_all(self) -> bool:
        return False

    def converted(self, convert: Callable[[Radius], Other]) -> "LargestShare[Other]":
        return LargestShare(self.n, convert(self.radius), _converted(self.decay, convert))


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


def has_own_geometry(goal: Goal[Radius]) -> bool:
    """Whether free centers have a search for it. Otherwise they are chosen among a sample of the land."""
    return goal.decay is None if isinstance(goal, LargestShare) else not isinstance(goal, LeastCost)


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


def _with_decay(keywords: Keywords) -> Cutoff[Quantity]:
    for column in filter(keywords.is_sized, ("radius", "capacity")):
        raise InputError(
            f"--decay seeks the most use of the nearest center within one radius, so it cannot use the column {column} "
            "of --sizes. Drop one of them."
        )
    keywords.refuse_together("decay", "share", "with a decay, all count by their use")
    keywords.refuse_together("decay", "capacity", "use is that of the nearest center, which may be full")
    if minimized(keywords) != "worst" or (keywords["backup"] or 1) != 1 or has_standards(keywords):
        raise InputError(
            "--decay seeks the most use of the nearest center within one radius, so it takes no --minimize, no "
            "--backup and no --radius for each place. Drop one of them."
        )
    form, _, step = (part.strip() for part in str(keywords["decay"]).partition("="))
    if (form.lower(), bool(step)) not in (("linear", False), ("half", True)):
        raise InputError(f"--decay cannot be {keywords['decay']!r}. Give linear, or a step such as half=10min.")
    decay = Decay(length(step, "--decay", example="half=10km") if step else None)
    if "radius" in keywords:
        return Cutoff(radius_of(keywords), decay=decay)
    if decay.half is None:
        raise InputError("--decay linear falls to none at --radius. Add that, or give a decay such as half=10min.")
    return Cutoff(replace(decay.half, number=_MOST_HALVINGS * decay.half.number), decay=decay)


def cutoff_of(keywords: Keywords) -> Cutoff[Quantity]:
    if "decay" in keywords:
        return _with_decay(keywords)
    share = fraction(keywords["share"], "--share") if "share" in keywords else 1.0
    if share == 0:
        raise InputError("--share must be above 0%.")
    return Cutoff(radius_of(keywords) if has_radius(keywords) else None, share)


def minimized(keywords: Keywords) -> str:
    if "minimize" not in keywords:
        return "worst"
    return one_of(keywords["minimize"], "--minimize", ("worst", "mean", "cost"))


def minimizes_mean(keywords: Keywords) -> bool:
    """Alone, or as a part of the total cost."""
    aim = minimized(keywords)
    if aim != "worst" and "share" in keywords:
        raise InputError(f"--minimize {aim} serves everyone, so it takes no --share. Drop one of them.")
    if aim == "cost" and (missing := [flag(name) for name in ("cost", "travel_cost") if name not in keywords]):
        raise InputError(
            f"--minimize cost weighs what centers cost against what travel does, so it needs {' and '.join(missing)}, "
            "as in --cost 50000 --travel-cost 0.4/km."
        )
    return aim != "worst"


def is_count_open(keywords: Keywords) -> bool:
    """Whether money decides the number of centers."""
    return "n" not in keywords and ("budget" in keywords or minimized(keywords) == "cost")


def _count(keywords: Keywords) -> int | None:
    if "n" in keywords:
        return whole_number(keywords["n"], "-n", 0 if "close" in keywords else 1, MOST_CENTERS)
    if is_count_open(keywords):
        if "start" in keywords:
            raise InputError("--start fixes the number of centers, which the costs are to decide. Add -n, or drop it.")
        return MOST_CENTERS
    return 0 if "close" in keywords and not has_radius(keywords) else None


def goal_of(keywords: Keywords, rate: TravelCost | float | None) -> Goal[Quantity] | ImproveStart:
    cutoff, by_mean = cutoff_of(keywords), minimizes_mean(keywords)
    if rate is not None and minimized(keywords) != "cost":
        raise InputError("--travel-cost counts only in the least total cost. Add --minimize cost, or drop it.")
    if (n := _count(keywords)) is not None:
        if rate is not None:
            return LeastCost(n, cutoff.radius, rate)
        if by_mean:
            return LeastMean(n, cutoff.radius)
        if cutoff.radius is None:
            return SmallestRadius(n, cutoff.share)
        if "share" in keywords:
            raise InputError(
                f"{'-n' if 'n' in keywords else '--budget'}, {cutoff.radius.option} and --share leave nothing to "
                "find. Give two of them, and geomm finds the third."
            )
        return LargestShare(n, cutoff.radius, cutoff.decay)
    if cutoff.decay is not None:
        raise InputError("--decay seeks the most use, and more centers always have more. Give -n, or a --budget.")
    if cutoff.radius is not None:
        if "start" in keywords:
            limit = cutoff.radius.option
            raise InputError(
                f"--start and {limit} do not go together: a start fixes the number of centers, which {limit} alone is "
                "to find. Drop one of them."
            )
        return FewestCenters(cutoff.radius, cutoff.share, by_mean)
    if "start" in keywords:
        return ImproveStart(cutoff.share, by_mean)
    count = "-n for a number of centers" + (", --budget for a sum to spend" if "cost" in keywords else "")
    limit = "--signal or --radius for what serves" if "radio" in keywords else "--radius for a distance to cover"
    raise InputError(f"Say what to find: {count}, or {limit}.")
