"""The geometry of a problem with free centers: the demand's outline, and the land where they may stand."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from geomm._solver.geometry.outline import Outline, move_inside
from geomm._solver.geometry.solid import solid_outline
from geomm._solver.geometry.tiles import thin
from geomm._types import Array

# Points that fill this share of their box are searched as an area, which keeps so many of them as samples.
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


@dataclass(frozen=True)
class Reach:
    """A distance on the ground, as chords that are sure to be no longer and no shorter.

    Where the domain has a `ground`, both are for the chords that it gives.
    """

    sure: float
    generous: float


class Scale(Protocol):
    """Between the plan's lengths and a domain's chords."""

    def reach(self, length: float) -> Reach: ...

    def length(self, chord: float) -> float: ...

    def lower_bound(self, chord: float) -> float:
        """What a bound on the chord of a full cover proves on the ground."""

    @property
    def stretch(self) -> float:
        """No step of one in the coordinates is longer than this."""


@dataclass(frozen=True, eq=False)
class Domain:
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
    area: float = 0.0
    distortion: float = 0.0  # relative doubt about a distance, because the sphere is not the ellipsoid
    tolerance: float = 0.0  # absolute doubt about where the edges run
    scale: Scale | None = None
    ground: Ground | None = None  # None where the sphere or the plane is true enough

    _solids: dict[int, "Domain | None"] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**{f.name: getattr(self, f.name) for f in fields(self)}, "_solids": {}}

    def as_solid(self, gap: float) -> "Domain | None":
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
    def on_sphere(self) -> "Domain":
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
        centers = np.ascontiguousarray(np.vstack([self.fixed, new_centers]), dtype=float)
        if self.allowed is not None:
            move_inside(self.allowed, centers, np.arange(len(self.fixed), len(centers)), len(new_centers))
        return centers
