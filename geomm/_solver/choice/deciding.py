"""What every model answers: can n new centers meet it at this radius?"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geomm._solver.problem import Bound
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Found:
    """Some new centers, and the radius at which they meet the model."""

    layout: Array
    radius: float = np.inf


@dataclass(frozen=True, eq=False)
class Decision:
    """Yes if `found` is within the radius, no if there is a `bound`, and open otherwise."""

    found: Found | None = None  # the best that turned up
    bound: Bound | None = None  # above the radius
    least: int = 0  # proved: the new centers that this radius needs


class Model(Protocol):
    def judged(self, layout: Array) -> Found: ...

    def first(self, n: int, start: Array) -> Found:
        """n centers that include the start."""

    def floor(self) -> Bound:
        """The radius with a center on every candidate, or less."""

    def any_cover(self, radius: float) -> Found:
        """With however many centers; the radius is no less than the floor."""

    def decide(self, n: int, radius: float, best: Found, work: float, proving: bool) -> Decision:
        """`best` is a layout to start from, of any size. Without `proving`, the work goes into the search."""
