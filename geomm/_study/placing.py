"""The question for the geometric solver, which works in the frame and on a sphere."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from geomm._errors import warn
from geomm._geo.cells import move_onto
from geomm._request.effort import Method
from geomm._request.goals import FewestCenters, PlainGoal
from geomm._solver.continuous.starts import resize
from geomm._solver.problem import OutOfReach, Refusal, Solution
from geomm._solver.solve import Task
from geomm._study.arrays import boundary_doubt, distinct, problem_of, reach_of
from geomm._study.demand import AreaDemand, PointDemand
from geomm._study.distances.sight import LineOfSight
from geomm._study.distances.straight import StraightLine
from geomm._study.on_sites import one_site_each
from geomm._study.out_of_reach import out_of_reach
from geomm._study.places import Places
from geomm._study.question import Question, check_count, expected_centers
from geomm._study.study import Study
from geomm._types import Array

# Among fewer points than this, a center on one of them is given that point's very coordinates.
_MOST_FOR_SNAPPING = 100_000
# In meters: pyproj's geodesics are good to a few nanometers, and its projections to less than this.
_PROJECTION_ERROR = 1e-7
# Where centers all but coincide, the Voronoi diagram and the radius that it gives lose digits.
_CLOSE_ENOUGH = 1e-6
# A center on a sliver may be moved this far, in the frame's tolerances, to stand clear of its edges.
_LARGEST_NUDGE = 12_000


@dataclass(frozen=True, eq=False)
class GeometricQuestion(Question[Task]):
    @property
    def blur(self) -> float | None:
        return self.task.problem.blur

    def starting_from(self, start: Places, is_warm: bool = False) -> "GeometricQuestion":
        siting, frame = self.study.siting, self.study.frame
        layout = np.vstack([siting.existing.points, start.points])
        if is_warm:
            layout = resize(self.task.problem, layout, self.size)
        task = replace(self.task, start=layout, is_warm_start=is_warm)
        if not is_warm and not siting.permits(start, frame.tolerance).all():
            warn("Some centers of --start are not on allowed land or sites; they begin at the nearest that is.")
            return replace(self, task=task)
        # With a penalty on bare points, the radius is not all that is minimized.
        if self.sites is not None or (task.method.weighs_straying and siting.allowed is None):
            return replace(self, task=task)
        # Centers that are missing count as standing on the first, which is sure to be allowed.
        xy = np.vstack([start.xy, start.xy[[0] * (self.size - len(start))]])
        return replace(self, task=task, start=Places.at(frame, xy))

    def new_centers(self, solution: Solution) -> Places:
        study, frame = self.study, self.study.frame
        points = solution.centers[len(study.siting.existing) :]
        if self.sites is not None:
            taken = np.empty(0, dtype=np.int64) if study.siting.sites is None else study.siting.taken(frame.tolerance)
            new = self.sites.take(one_site_each(points, self.sites, taken))
            return new.take(self.order_of(new.points))
        points = points[self.order_of(points)]
        if study.siting.allowed is not None:
            points = move_onto(study.siting.allowed, points, max(4 * frame.tolerance, 1e-12))
        xy, demand = frame.from_frame(points), self.sample.places
        if isinstance(study.demand, PointDemand) and len(demand) < _MOST_FOR_SNAPPING:
            apart, nearest = cKDTree(demand.points).query(points)
            xy = np.where(apart[:, None] < 1e-14, demand.xy[nearest], xy)
        return Places(xy, points)

    def length(self, solved: float) -> float:
        return self.study.frame.length(solved)

    def length_at_least(self, solved: float) -> float:
        return self.study.frame.length_at_least(solved)

    def lower_bound(self, solved: float) -> float:
        frame, problem = self.study.frame, self.task.problem
        doubt = 3 * problem.tolerance + (_PROJECTION_ERROR / frame.scale if frame.curvature else 0.0)
        if self.task.serves_all:
            # A partial cover's bound allows for merged demand by itself.
            doubt += problem.blur or 0.0
        return frame.length_at_least(max(solved - doubt, 0.0)) * (1 - boundary_doubt(self.study))

    def bound_to_check(self, solved: float) -> float:
        """With no doubt taken off: the leeway allows for it."""
        return self.length(solved)

    def leeway(self, radius: float) -> float:
        frame = self.study.frame
        return (frame.distortion(radius) + _CLOSE_ENOUGH) * radius + _LARGEST_NUDGE * frame.tolerance * frame.scale

    def spots_xy(self, spots: Array) -> Array:
        return self.study.frame.from_frame(spots)

    def refusal(self, error: Refusal) -> Exception:
        assert isinstance(self.goal, FewestCenters) and isinstance(error, OutOfReach)
        return out_of_reach(self, self.goal, error)


def placing(
    study: Study, distance: StraightLine | LineOfSight, goal: PlainGoal[float], method: Method
) -> GeometricQuestion:
    demand, sites = study.demand, study.siting.sites
    n = expected_centers(study, goal)
    serves_all = goal.serves_all and distance.is_straight
    searched = sample = demand.sample(n, serves_all)
    if isinstance(demand, AreaDemand) and demand.tracts is not None and serves_all:
        # To serve all of the people in tracts is to serve all of their land.
        searched = demand.raster(n, serves_all)
    if sites is None and (xy := distance.candidates(study.siting.allowed)) is not None:
        sites = Places.at(study.frame, xy)
    first, rank = distinct(searched.places.points)
    check_count(study, goal, sites, len(first))
    problem = problem_of(study, searched.places.points[first], sites, n, serves_all)
    weights = np.bincount(rank, searched.weights).astype(float)
    task = Task(problem, goal.converted(partial(reach_of, study.frame, problem)), method, distance, weights)
    return GeometricQuestion(study, goal, sample, task, sites)
