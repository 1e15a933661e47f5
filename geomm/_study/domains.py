"""A study as the geometry that free centers are placed in."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geomm._geo.frames import Frame, Globe
from geomm._geo.outlines import land_sketch, outline_of
from geomm._geo.polygons import Geometry, rings
from geomm._geo.sampling import samples
from geomm._solver.geometry.domain import Domain, Reach
from geomm._solver.geometry.outline import outline_of_points
from geomm._study.demand import AreaDemand
from geomm._study.distances.straight import geodesics_for
from geomm._study.siting import Placement
from geomm._study.study import Study
from geomm._types import Array

# The search runs on a sketch of an outline that has over so many edges for each center, true to this share of a radius.
_EDGES_PER_CENTER, _SKETCH_ERROR = 30, 0.002
# A hexagonal covering has this much area for each squared radius.
_HEXAGON = 2.6
_DETAILED_FENCE = 3000
_ANCHORS = 3500
# In meters: pyproj's geodesics are good to a few nanometers, and its projections to less than this.
_PROJECTION_ERROR = 1e-7


@dataclass(frozen=True, eq=False)
class Chords:
    """The solver's `Scale`."""

    frame: Frame
    tolerance: float  # the domain's
    has_ground: bool
    boundary_doubt: float

    @property
    def stretch(self) -> float:
        return self.frame.scale * (1 + self.frame.distortion(self.frame.scale))

    def reach(self, length: float) -> Reach:
        # Centers end up a little inside their land, and the edges are only so exact.
        frame = self.frame
        margin = 0.0 if frame.crs is None else 12 * self.tolerance
        reach = frame.reach(length, margin)
        if isinstance(frame, Globe) and self.has_ground:
            true = float(frame.chords(np.array(min(length, frame.radius * math.pi))))
            return Reach(min(true * (1 - 1e-12) - margin, reach.generous), true * (1 + 1e-11) + margin)
        return reach

    def length(self, chord: float) -> float:
        return self.frame.length(chord)

    def lower_bound(self, chord: float) -> float:
        frame = self.frame
        doubt = 3 * self.tolerance + (_PROJECTION_ERROR / frame.scale if frame.curvature else 0.0)
        return frame.length_at_least(max(chord - doubt, 0.0)) * (1 - self.boundary_doubt)


def distinct(points: Array) -> tuple[Array, Array]:
    """The first index of each distinct point, in order of coordinates, and each point's rank among those."""
    order = np.argsort(points[:, 0])
    if not np.diff(points[order, 0]).all():
        order = np.lexsort(points.T[::-1])
    is_new = np.append(True, (np.diff(points[order], axis=0) != 0).any(axis=1))
    rank = np.empty(len(points), dtype=np.int64)
    rank[order] = np.cumsum(is_new) - 1
    return order[is_new], rank


def boundary_doubt(study: Study) -> float:
    """The share by which a bound is lowered, so that it holds however other software reads a boundary's edges."""
    return 4e-6 if isinstance(study.demand, AreaDemand) and study.frame.curvature else 0.0


def _with_outline(domain: Domain, study: Study, n: int) -> Domain:
    """All of the demand in a tree, for centers that move freely."""
    demand, frame, points = study.demand, study.frame, domain.points
    if isinstance(demand, AreaDemand):
        size, sketch = n + len(domain.fixed), None
        if len(demand.outline.edges) > _EDGES_PER_CENTER * size:
            sketch = outline_of(frame, demand.region, _SKETCH_ERROR * math.sqrt(demand.area / (_HEXAGON * size)))
        return replace(domain, demand=demand.outline, sketch=sketch, area=demand.area)
    return replace(domain, demand=outline_of_points(points, frame.curvature))


def _with_fence(domain: Domain, study: Study, allowed: Geometry, n: int) -> Domain:
    demand, frame = study.demand, study.frame
    vertices, ring_ids, _ = rings(allowed)
    domain = replace(domain, allowed_parts=vertices[np.unique(ring_ids, return_index=True)[1]])
    if len(vertices) > _DETAILED_FENCE:
        tolerance = _SKETCH_ERROR / 2 / math.sqrt(n + len(domain.fixed))
        domain = replace(domain, allowed_sketch=land_sketch(frame, allowed, tolerance))
    if isinstance(demand, AreaDemand) and study.siting.placement is Placement.REGION:
        return replace(domain, allowed=demand.outline)
    return replace(domain, allowed=outline_of(frame, allowed), anchors=samples(frame, allowed, _ANCHORS, None)[0])


def domain_of(study: Study, points: Array, n: int, serves_all: bool) -> Domain:
    """`n` is about how many new centers there will be."""
    frame, siting = study.frame, study.siting
    domain = Domain(points, siting.existing.points, frame.curvature)
    if study.dimensions == 2 and serves_all:
        domain = _with_outline(domain, study, n)
    if siting.allowed is not None:
        domain = _with_fence(domain, study, siting.allowed, n)
    if (ground := geodesics_for(frame)) is not None:
        domain = replace(
            domain, ground=replace(ground, points=points, outline=domain.demand if domain.is_region else None)
        )
    has_edges = isinstance(study.demand, AreaDemand) or domain.allowed is not None
    typical_radius = frame.scale * min(1.0, 2 / math.sqrt(n + len(siting.existing)))
    distortion = frame.distortion(typical_radius) + boundary_doubt(study)
    tolerance = frame.tolerance if has_edges else 0.0
    scale = Chords(frame, tolerance, domain.ground is not None, boundary_doubt(study))
    return replace(domain, distortion=distortion, tolerance=tolerance, scale=scale)
