"""A radius for each point of the demand, or a range for each site."""

from dataclasses import dataclass

from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Standards:
    """Lengths are in the plan's unit. The demand is then always points: a region becomes its cells."""

    least: float
    most: float
    of_points: Array | None  # None: they are the ranges of the centers, which are with their `Places`
    column: str | None = None
