"""From a study and the options to what the solver is asked."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geomm import _units
from geomm._errors import InfeasibleError, InputError, warn
from geomm._geo.demand import CELLS_FOR_SHARES, samples, tract_points
from geomm._geo.frame import Frame, Globe
from geomm._geo.geodesics import Geodesics
from geomm._geo.measure import Demand
from geomm._geo.polygons import rings
from geomm._geo.study import Places, Study, land_sketch, outline_of
from geomm._options import MOST_CENTERS
from geomm._settings import Settings
from geomm._solver.outline import outline_of_points
from geomm._solver.problem import Problem, Reach
from geomm._solver.sight import Sight
from geomm._solver.solve import Request
from geomm._solver.tiles import thin
from geomm._types import Array

# Where the sphere is truer than this, a margin costs less than asking the ellipsoid.
_HARMLESS_DISTORTION = 2e-6


@dataclass(frozen=True, eq=False)
class Question:
    study: Study
    settings: Settings
    demand: Demand
    problem: Problem
    request: Request
    radius: float | None  # in the plan's unit
    sites: Places | None  # those given, or those that terrain suggests
    start: Array | None  # in the input's coordinates, if it is allowed as it stands


def target_radius(study: Study, settings: Settings) -> float | None:
    return None if settings.radius is None else _units.length(settings.radius, "--radius", study.frame.meters_per_unit)


def demand_of(study: Study, settings: Settings, n: int, partial: bool) -> Demand:
    frame = study.frame
    if study.demand is not None:
        return Demand(study.demand, study.weights, study.cell_size)
    spacing = (
        None
        if settings.spacing is None
        else _units.length(settings.spacing, "--spacing", frame.meters_per_unit) / frame.scale
    )
    if study.tracts is not None:
        xy, people, spacing = tract_points(frame, study.region, study.tracts, CELLS_FOR_SHARES, spacing)
        return Demand(Places(xy, frame.to_frame(xy)), people, spacing * frame.scale)
    count = CELLS_FOR_SHARES if partial else min(max(3500, 200 * n), 40 * n + 60_000)
    points, spacing = samples(frame, study.region, count, spacing, boundary=not partial)
    return Demand(Places(frame.from_frame(points), points), None, spacing * frame.scale)


def _distinct(points: Array) -> tuple[Array, Array]:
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
    return 4e-6 if study.demand is None and study.frame.curvature else 0.0


def _problem(study: Study, settings: Settings, points: Array, n: int, sites: Places | None) -> Problem:
    frame, size = study.frame, n + len(study.existing)
    problem = Problem(points, study.existing.points, frame.curvature, sites=None if sites is None else sites.points)
    if study.dimensions == 2 and not settings.is_partial:
        if study.demand is None:
            typical = math.sqrt(study.area / (2.6 * size))
            detailed = len(study.outline.edges) > 30 * size
            sketch = outline_of(frame, study.region, 0.002 * typical) if detailed else None
            problem = replace(problem, demand=study.outline, sketch=sketch, area=study.area)
        else:
            most = 2000 + 150 * n
            sketch = outline_of_points(points[thin(points, most)], frame.curvature) if len(points) > 2 * most else None
            problem = replace(problem, demand=outline_of_points(points, frame.curvature), sketch=sketch)
    if study.allowed is not None and sites is None:
        vertices, ring_ids, _ = rings(study.allowed)
        own_land = study.is_restricted or study.demand is not None
        problem = replace(
            problem,
            allowed=outline_of(frame, study.allowed) if study.is_restricted else study.outline,
            allowed_sketch=land_sketch(frame, study.allowed, 0.001 / math.sqrt(size)) if len(vertices) > 3000 else None,
            allowed_parts=vertices[np.unique(ring_ids, return_index=True)[1]],
            anchors=samples(frame, study.allowed, 3500, None)[0] if own_land else None,
        )
    has_edges = study.demand is None or problem.allowed is not None
    distortion = frame.distortion(frame.scale * min(1.0, 2 / math.sqrt(size)))
    if isinstance(frame, Globe) and frame.distortion(frame.scale) > _HARMLESS_DISTORTION:
        problem = replace(problem, ground=Geodesics(frame, points, study.outline if problem.is_region else None))
    return replace(
        problem, distortion=distortion + boundary_doubt(study), tolerance=frame.tolerance if has_edges else 0.0
    )


def _expected_centers(study: Study, settings: Settings, radius: float | None) -> int:
    if settings.n is not None or radius is None:
        return settings.n or 1
    by_area = (
        (settings.target_share or 1)
        * study.area
        * (study.frame.scale / radius)
        * (study.frame.scale / radius)
        / math.pi
    )
    if by_area > MOST_CENTERS and (study.demand is None or study.is_area):
        raise too_many_centers(settings)
    return int(min(max(1.25 * by_area, 1), MOST_CENTERS)) if study.demand is None else 30


def too_many_centers(settings: Settings) -> InputError:
    return InputError(
        f"--radius {settings.radius} needs over {MOST_CENTERS:,} centers, which is the limit. "
        "Use a larger radius, or split the input with --each."
    )


def without_existing(study: Study, layout: Places) -> Places:
    """An earlier plan's file lists the existing centers first."""
    old = len(study.existing)
    if 0 < old < len(layout) and np.allclose(layout.points[:old], study.existing.points, rtol=0, atol=1e-6):
        return layout.take(np.arange(old, len(layout)))
    return layout


def _new_start(study: Study, start: Places, n: int | None) -> Places:
    start = start if len(start) == n else without_existing(study, start)
    if n is not None and len(start) != n:
        raise InputError(
            f"--start has {_units.counted(len(start), 'center')}, but -n is {n}. Make them agree, or leave -n out."
        )
    return start


def is_allowed(study: Study, points: Array, leeway: float = 0.0) -> Array:
    """Which of these points of the frame may hold a new center."""
    if study.sites is not None:
        return cKDTree(study.sites.points).query(points)[0] <= 10 * study.frame.tolerance + leeway
    if study.allowed is None:
        return np.ones(len(points), dtype=bool)
    shapely.prepare(study.allowed)
    return shapely.dwithin(study.allowed, shapely.points(points), study.frame.tolerance + leeway)


def _candidates(study: Study, n: int | None) -> Places | None:
    sites = study.sites
    if sites is None and study.landscape is not None:
        xy = study.landscape.candidates(study.allowed)
        if not len(xy):
            raise InfeasibleError(
                "The elevation model has no height on the allowed land. Give one that covers it, or --sites."
            )
        sites = Places(xy, study.frame.to_frame(xy))
    if sites is not None and n is not None and n > len(sites):
        error = InputError if study.allowed is None else InfeasibleError
        raise error(
            f"-n is {n}, but there {'is' if len(sites) == 1 else 'are'} only "
            f"{_units.counted(len(sites), 'distinct site')} to choose from. Lower -n, or add sites."
        )
    return sites


def _reach(frame: Frame, problem: Problem, radius: float) -> Reach:
    # Centers end up a little inside their land, and the edges are only so exact.
    margin = 0.0 if frame.crs is None else 12 * problem.tolerance
    reach = frame.reach(radius, margin)
    if isinstance(frame, Globe) and problem.ground is not None:
        true = float(frame.chords(np.array(min(radius, frame.radius * math.pi))))
        return Reach(min(true * (1 - 1e-12) - margin, reach.generous), reach.generous)
    return reach


def pose(study: Study, settings: Settings, start: Places | None) -> Question:
    frame, radius = study.frame, target_radius(study, settings)
    if start is not None:
        start = _new_start(study, start, settings.n)
        settings = replace(settings, n=len(start))
    n = _expected_centers(study, settings, radius)
    demand, sites = demand_of(study, settings, n, settings.is_partial), _candidates(study, settings.n)
    # To serve all of the people in tracts is to serve all of their land.
    searched = demand
    if study.tracts is not None and not settings.is_partial:
        searched = demand_of(replace(study, tracts=None), settings, n, partial=False)
    first, rank = _distinct(searched.places.points)
    problem = _problem(study, settings, searched.places.points[first], n, sites)
    if study.demand is not None and settings.n is not None and settings.n > len(first):
        warn(
            f"-n is {settings.n}, but the demand is only {_units.counted(len(first), 'distinct point')}; "
            "the other centers serve nothing."
        )
    request = Request(
        n=settings.n, reach=None if radius is None else _reach(frame, problem, radius), share=settings.target_share,
        method=settings.simplex, penalty=0.0 if settings.anywhere else settings.penalty,
        start=None if start is None else np.vstack([study.existing.points, start.points]),
        gap=settings.target_gap, seed=settings.seed,
    )  # fmt: skip
    if settings.is_partial:
        request = replace(request, weights=np.bincount(rank, demand.weights).astype(float))
    if (landscape := study.landscape) is not None and sites is not None:
        spots, masts, fixed = map(landscape.pixels, (demand.places.xy[first], sites.xy, study.existing.xy))
        request = replace(
            request, sight=Sight(landscape.relief, spots, masts, fixed, frame.scale * (frame.meters_per_unit or 1.0))
        )
    usable = start is not None and bool(is_allowed(study, start.points).all())
    if start is not None and not usable:
        warn("Some centers of --start are not on allowed land or sites; they begin at the nearest that is.")
    return Question(
        study, settings, demand, problem, request, radius, sites, start.xy if start is not None and usable else None
    )
