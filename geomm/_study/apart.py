"""The least distance between centers."""

from dataclasses import dataclass

from geomm._solver.costs.interface import Costs


@dataclass(frozen=True, eq=False)
class Apart:
    length: float
    unit: str | None
    # Where a matrix's sites have no coordinates: the lesser of the two costs between each pair, by their numbers.
    between: Costs | None = None
