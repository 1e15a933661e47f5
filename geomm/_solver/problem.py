"""What the solver is asked, and what it answers."""

from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.geometry.outline import Outline, move_inside
from geomm._types import Array


class Ground(Protocol):
    """True distances, given as the chords that the sphere has for the same lengths."""

    def doubt(self, chord: float) -> float:
        """The most, relative to it, by which the sphere is off for a chord up to this long."""

    def chords(self, first: Array, second: Array) -> Array:
        """Between pairs of points."""

    def farthest(self, centers: Array) -> tuple[Array, Array, Array]:
        """Spots of the demand that include the farthest from this layout, their chords, and their centers."""

    def of_points(self, points: Array) -> "Ground":
        """The same ground, with these points as the demand."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Demand and constraints, in coordinates of about unit size (see `sphere`).

    A layout is an array of all centers, the fixed ones first.
    """

    points: Array  # the demand, or samples of it for a region; (k, 2) or (k, 3)
    fixed: Array
    curvature: float = 0.0
    demand: Outline | None = None  # exact; None in three dimensions
    sketch: Outline | None = None  # simplified, for the search
    allowed: Outline | None = None
    allowed_sketch: Outline | None = None
    allowed_parts: Array | None = None  # a point on each ring of `allowed`
    anchors: Array | None = None  # samples of `allowed`, where that is not the region
    sites: Array | None = None
    area: float = 0.0
    distortion: float = 0.0  # relative doubt about a distance, because the sphere is not the ellipsoid
    tolerance: float = 0.0  # absolute doubt about where the edges run
    ground: Ground | None = None  # None where the sphere or the plane is true enough

    @property
    def on_sphere(self) -> "Problem":
        """For searches and proofs, which are fast because they leave the ellipsoid out."""
        return self if self.ground is None else replace(self, ground=None)

    def doubt(self, chord: float) -> float:
        return 0.0 if self.ground is None else self.ground.doubt(chord)

    @property
    def is_region(self) -> bool:
        return self.demand is not None and self.demand.solid

    @property
    def dimensions(self) -> int:
        return self.points.shape[1]

    def layout(self, new_centers: Array) -> Array:
        """The fixed centers, then the new ones, each moved to the nearest allowed point."""
        if self.sites is not None and len(new_centers):
            new_centers = self.sites[cKDTree(self.sites).query(new_centers)[1]]
        centers = np.ascontiguousarray(np.vstack([self.fixed, new_centers]), dtype=float)
        if self.allowed is not None:
            move_inside(self.allowed, centers, np.arange(len(self.fixed), len(centers)), len(new_centers))
        return centers


@dataclass(frozen=True)
class Reach:
    """A distance on the ground, as chords that are sure to be no longer and no shorter.

    Where the problem has a `ground`, `sure` is for the chords that it gives.
    """

    sure: float
    generous: float


class OutOfReach(Exception):
    """No allowed center can serve this spot, or, with no spot, more than this share."""

    def __init__(self, spot: Array | None = None, share: float = 0.0) -> None:
        super().__init__(spot, share)
        self.spot, self.share = spot, share


class TooManyCenters(Exception):
    """The answer would have more than MOST_CENTERS."""


@dataclass(frozen=True)
class Bound:
    """No layout has a radius under this one."""

    radius: float = 0.0
    kind: str = "none"
    points: Array | None = None  # demand that no layout covers at that radius


@dataclass
class Solution:
    centers: Array
    radius: float
    bound: Bound | None = None
    stop_reason: str = "completed"
    evaluations: int = 0
    seconds: float = 0.0
    history: list[tuple[float, float]] = field(default_factory=list)  # seconds, radius
    report: dict[str, Any] = field(default_factory=dict)
    fewest: int | None = None  # proved least number of new centers
    fewest_proof: Array | None = None  # demand that one center less than `fewest` cannot cover
    most_share: float | None = None  # proved largest share
