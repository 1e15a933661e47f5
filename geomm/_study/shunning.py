"""A question whose answer must differ from earlier layouts.

Among sites that is a rule of the solver. Free centers are kept off the land about some centers of each earlier layout.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geomm._errors import InfeasibleError, InputError
from geomm._geo.metric import metric_of
from geomm._geo.polygons import only_polygons
from geomm._solver.costs.straight import Straight
from geomm._solver.rules import SetLimit
from geomm._study.among_sites import AmongSites
from geomm._study.demand import Sample
from geomm._study.distances.path_loss import PathLoss
from geomm._study.distances.sight import LineOfSight
from geomm._study.places import Places
from geomm._study.question import Question
from geomm._study.siting import Placement
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._types import Array

# A disc is a polygon with so many sides, a little larger than its circle.
_SIDES, _MARGIN = 48, 1.01


def among_other_sites(question: Question, earlier: Sequence[Array], differ: int, enough: float) -> Question:
    """`earlier` are the numbers of all the centers of each layout, and no layout is better than `enough`."""
    assert isinstance(question, AmongSites)
    limits = tuple(SetLimit(layout, most=len(layout) - differ) for layout in earlier)
    rules = replace(question.problem.rules, limits=question.problem.rules.limits + limits, enough=enough)
    return replace(question, problem=replace(question.problem, rules=rules))


def usual_difference(study: Study, sample: Sample, centers: Places) -> float:
    """Half of the demand's mean straight distance from these centers, to two figures."""
    lengths = Straight(metric_of(study.frame), sample.places.points, centers.points).nearest(np.arange(len(centers)))[0]
    return float(f"{np.average(lengths, weights=sample.loads) / 2 or study.frame.scale / 100:.2g}")


def _discs(study: Study, points: Array, length: float) -> shapely.Geometry:
    angles = np.linspace(0, 2 * np.pi, _SIDES, endpoint=False)
    metric, starts = metric_of(study.frame), np.repeat(points, _SIDES, axis=0)
    steps = np.tile(np.column_stack([np.cos(angles), np.sin(angles)]), (len(points), 1)) * length / study.frame.scale
    # The frame stretches lengths, more in some directions than in others.
    for _ in range(3):
        steps *= (_MARGIN * length / metric.lengths(starts, starts + steps))[:, None]
    return shapely.union_all(shapely.polygons((starts + steps).reshape(len(points), _SIDES, 2)))


def without_land_near(study: Study, points: Array, length: float) -> Study:
    if study.dimensions == 3:
        raise InputError("Alternatives in three dimensions need --sites. Give them.")
    discs, siting, distance = _discs(study, points, length), study.siting, study.distance
    if isinstance(distance, Travel | LineOfSight | PathLoss) and (candidates := distance.candidates) is not None:
        if not len(left := np.flatnonzero(~shapely.intersects_xy(discs, *candidates.points.T))):
            raise InfeasibleError("No place is left.", proved=False)
        return replace(study, distance=replace(distance, candidates=candidates.take(left)))
    around = shapely.union(study.demand.land, discs).envelope.buffer(0.1, join_style="mitre")
    if (allowed := only_polygons(shapely.difference(siting.allowed or around, discs))).is_empty:
        raise InfeasibleError("No land is left.", proved=False)
    return replace(study, siting=replace(siting, allowed=allowed, placement=Placement.ALLOWED))


def in_all(study: Study, new: Places, others: Sequence[Places], length: float | None) -> Array:
    """Of these new centers: whether each other layout has it too, or with a length one that is nearer than that."""
    is_in_all = np.ones(len(new), dtype=bool)
    for other in others:
        if length is None:
            is_in_all &= np.isin(np.asarray(new.rows), np.asarray(other.rows))
        elif len(new) and len(other):
            nearest = other.points[cKDTree(other.points).query(new.points)[1]]
            is_in_all &= metric_of(study.frame).lengths(new.points, nearest) < length
        else:
            is_in_all[:] = False
    return is_in_all
