"""A study as the plain arrays that the solver takes."""

import math
from dataclasses import replace

import numpy as np

from geomm._geo.frames import Frame, Globe
from geomm._geo.outlines import land_sketch, outline_of
from geomm._geo.polygons import Geometry, rings
from geomm._geo.sampling import samples
from geomm._solver.geometry.outline import outline_of_points
from geomm._solver.geometry.tiles import first_of_each
from geomm._solver.problem import Problem, Reach
from geomm._study.demand import AreaDemand, PointDemand
from geomm._study.distances.straight import geodesics_for
from geomm._study.places import Places
from geomm._study.siting import Placement
from geomm._study.study import Study
from geomm._types import Array

# The search runs on a sketch of an outline that has over so many edges for each center, true to this share of a radius.
_EDGES_PER_CENTER, _SKETCH_ERROR = 30, 0.002
# A hexagonal covering has this much area for each squared radius.
_HEXAGON = 2.6
_DETAILED_FENCE = 3000
_ANCHORS = 3500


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


def _with_outline(problem: Problem, study: Study, n: int) -> Problem:
    """All of the demand in a tree, for centers that move freely."""
    demand, frame, points = study.demand, study.frame, problem.points
    if isinstance(demand, AreaDemand):
        size, sketch = n + len(problem.fixed), None
        if len(demand.outline.edges) > _EDGES_PER_CENTER * size:
            sketch = outline_of(frame, demand.region, _SKETCH_ERROR * math.sqrt(demand.area / (_HEXAGON * size)))
        return replace(problem, demand=demand.outline, sketch=sketch, area=demand.area)
    return replace(problem, demand=outline_of_points(points, frame.curvature))


def _with_fence(problem: Problem, study: Study, allowed: Geometry, n: int) -> Problem:
    demand, frame = study.demand, study.frame
    vertices, ring_ids, _ = rings(allowed)
    problem = replace(problem, allowed_parts=vertices[np.unique(ring_ids, return_index=True)[1]])
    if len(vertices) > _DETAILED_FENCE:
        tolerance = _SKETCH_ERROR / 2 / math.sqrt(n + len(problem.fixed))
        problem = replace(problem, allowed_sketch=land_sketch(frame, allowed, tolerance))
    if isinstance(demand, AreaDemand) and study.siting.placement is Placement.REGION:
        return replace(problem, allowed=demand.outline)
    return replace(problem, allowed=outline_of(frame, allowed), anchors=samples(frame, allowed, _ANCHORS, None)[0])


def _blur(study: Study, serves_all: bool) -> float | None:
    demand = study.demand
    if isinstance(demand, PointDemand):
        return None if demand.blur is None else demand.blur / study.frame.scale
    return 0.0 if serves_all or demand.tracts is not None else None


def problem_of(study: Study, points: Array, sites: Places | None, n: int, serves_all: bool) -> Problem:
    """`n` is about how many new centers there will be."""
    frame, siting = study.frame, study.siting
    # To geometry alone, the sites on one spot are all the same.
    spots = None if sites is None else sites.points[first_of_each(sites.points)]
    problem = Problem(points, siting.existing.points, frame.curvature, sites=spots)
    problem = replace(problem, blur=_blur(study, serves_all), sites_are_a_sample=sites is not siting.sites)
    if study.dimensions == 2 and serves_all:
        problem = _with_outline(problem, study, n)
    if siting.allowed is not None and sites is None:
        problem = _with_fence(problem, study, siting.allowed, n)
    if (ground := geodesics_for(frame)) is not None:
        problem = replace(
            problem, ground=replace(ground, points=points, outline=problem.demand if problem.is_region else None)
        )
    has_edges = isinstance(study.demand, AreaDemand) or problem.allowed is not None
    typical_radius = frame.scale * min(1.0, 2 / math.sqrt(n + len(siting.existing)))
    distortion = frame.distortion(typical_radius) + boundary_doubt(study)
    return replace(problem, distortion=distortion, tolerance=frame.tolerance if has_edges else 0.0)


def reach_of(frame: Frame, problem: Problem, radius: float) -> Reach:
    # Centers end up a little inside their land, and the edges are only so exact.
    margin = 0.0 if frame.crs is None else 12 * problem.tolerance
    reach = frame.reach(radius, margin)
    if isinstance(frame, Globe) and problem.ground is not None:
        true = float(frame.chords(np.array(min(radius, frame.radius * math.pi))))
        return Reach(min(true * (1 - 1e-12) - margin, reach.generous), true * (1 + 1e-11) + margin)
    return reach
