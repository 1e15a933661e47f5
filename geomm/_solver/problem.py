"""What the solver is asked, and what it answers."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.geometry.outline import Outline, move_inside
from geomm._solver.geometry.solid import solid_outline
from geomm._solver.geometry.tiles import thin
from geomm._types import Array

_DENSE, _SOLID_SAMPLES = 0.5, 30_000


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
    sites_are_a_sample: bool = False  # centers may stand elsewhere too, so no bound may rest on the sites
    area: float = 0.0
    distortion: float = 0.0  # relative doubt about a distance, because the sphere is not the ellipsoid
    tolerance: float = 0.0  # absolute doubt about where the edges run
    blur: float | None = 0.0  # how far the real demand may lie from the points; None if they only sample it
    ground: Ground | None = None  # None where the sphere or the plane is true enough

    _solids: dict[int, "Problem | None"] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**{f.name: getattr(self, f.name) for f in fields(self)}, "_solids": {}}

    def as_solid(self, gap: float) -> "Problem | None":
        """With holes of about this size between the points filled in; None if the points are in a line."""
        level = round(2 * math.log2(gap))
        if level not in self._solids:
            solid = solid_outline(self.points, 2 ** (level / 2), self.curvature)
            # Lattices make good starts only where the points fill their hull.
            area = solid[1] if solid and solid[1] > _DENSE * np.ptp(self.points, axis=0).prod() else 0.0
            sample = self.points[thin(self.points, _SOLID_SAMPLES)]
            self._solids[level] = solid and replace(self, points=sample, demand=solid[0], sketch=None, area=area)
        return self._solids[level]

    @cached_property
    def _site_tree(self) -> cKDTree:
        return cKDTree(self.sites)

    @cached_property
    def on_sphere(self) -> "Problem":
        """For searches and proofs, which are fast because they leave the ellipsoid out."""
        return self if self.ground is None else replace(self, ground=None)

    def widened(self, chord: float) -> float:
        """On the sphere, a chord that is no shorter than this one on the ground."""
        return chord * (1 + self.doubt(chord))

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
            new_centers = self.sites[self._site_tree.query(new_centers)[1]]
        centers = np.ascontiguousarray(np.vstack([self.fixed, new_centers]), dtype=float)
        if self.allowed is not None:
            move_inside(self.allowed, centers, np.arange(len(self.fixed), len(centers)), len(new_centers))
        return centers


@dataclass(frozen=True)
class Reach:
    """A distance on the ground, as chords that are sure to be no longer and no shorter.

    Where the problem has a `ground`, both are for the chords that it gives.
    """

    sure: float
    generous: float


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


class TooManyCenters(Exception):
    """The answer would have more than MOST_CENTERS."""


@dataclass(frozen=True, eq=False)
class Proof:
    """The demand that a bound rests on.

    With `prices`, no center holds more than some sum of them, so n centers leave at least the rest unserved.
    """

    points: Array
    prices: Array | None = None
    weights: Array | None = None  # for a partial cover: each point's share of the demand, which its price cannot exceed
    blur: float = 0.0  # how far the demand that a point stands for may lie from it


@dataclass(frozen=True)
class Bound:
    """No layout has a radius under this one."""

    radius: float = 0.0
    kind: str = "none"
    proof: Proof | None = None


@dataclass
class Solution:
    centers: Array
    radius: float
    bound: Bound | None = None
    stop_reason: str = "completed"
    evaluations: int = 0
    work: int = 0
    seconds: float = 0.0
    history: list[tuple[float, float]] = field(default_factory=list)  # seconds, radius
    report: dict[str, Any] = field(default_factory=dict)
    fewest: int | None = None  # proved least number of new centers
    fewest_proof: Proof | None = None
    most_share: float | None = None  # proved largest share
    share_proof: Proof | None = None
    least_mean: float | None = None  # proved
    assigned: Array | None = None  # with capacities: the number of the center that each spot goes to, or -1
    score: tuple[float, float] = (np.inf, np.inf)  # of free centers with a mean, capacities or backup; lower is better
