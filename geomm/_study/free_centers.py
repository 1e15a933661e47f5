"""The question of centers that may stand anywhere on their land."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from geomm._errors import InfeasibleError, InputError, warn
from geomm._geo.cells import move_onto
from geomm._request.effort import Method
from geomm._request.goals import Goal, is_by_mean
from geomm._solver.costs.straight import Straight
from geomm._solver.geometry.domain import Domain
from geomm._solver.problem import OutOfReach, Refusal, Solution
from geomm._study.demand import AreaDemand, PointDemand
from geomm._study.domains import distinct, domain_of
from geomm._study.out_of_reach import spot_out_of_reach, too_little_in_reach
from geomm._study.places import Places
from geomm._study.problems import problem_of
from geomm._study.question import Question, check_count, expected_centers
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import show_place

# Among fewer points than this, a center on one of them is given that point's very coordinates.
_MOST_FOR_SNAPPING = 100_000
# Where centers all but coincide, the Voronoi diagram and the radius that it gives lose digits.
_CLOSE_ENOUGH = 1e-6
# A center on a sliver may be moved this far, in the frame's tolerances, to stand clear of its edges.
_LARGEST_NUDGE = 12_000


@dataclass(frozen=True, eq=False)
class FreeCenters(Question):
    @property
    def domain(self) -> Domain:
        assert self.problem.domain is not None
        return self.problem.domain

    def starting_from(self, start: Places, is_warm: bool = False) -> "FreeCenters":
        siting, frame, domain = self.study.siting, self.study.frame, self.domain
        points = (
            start.points
            if self.problem.is_plain and self.goal.serves_all
            else domain.layout(start.points)[len(domain.fixed) :]
        )
        started = replace(self, problem=replace(self.problem, start=points, is_warm_start=is_warm))
        if not is_warm and not siting.permits(start, frame.tolerance).all():
            warn("Some centers of --start are not on allowed land or sites; they begin at the nearest that is.")
            return started
        # With a penalty on bare points, the radius is not all that is minimized.
        if not self.problem.rules.is_count or (self.problem.method.weighs_straying and siting.allowed is None):
            return started
        # Centers that are missing count as standing on the first, which is sure to be allowed.
        xy = np.vstack([start.xy, start.xy[[0] * (self.size - len(start))]])
        return replace(started, start=Places.at(frame, xy))

    def new_centers(self, solution: Solution) -> Places:
        study, frame = self.study, self.study.frame
        points = solution.centers[self.order_of(solution.centers)]
        if study.siting.allowed is not None:
            points = move_onto(study.siting.allowed, points, max(4 * frame.tolerance, 1e-12))
        xy, demand = frame.from_frame(points), self.sample.places
        if isinstance(study.demand, PointDemand) and len(demand) < _MOST_FOR_SNAPPING:
            apart, nearest = cKDTree(demand.points).query(points)
            xy = np.where(apart[:, None] < 1e-14, demand.xy[nearest], xy)
        return Places(xy, points)

    def assigned(self, solution: Solution) -> Array | None:
        if solution.assigned is None:
            return None
        old = len(self.study.siting.existing)
        places = np.concatenate([np.arange(old), old + np.argsort(self.order_of(solution.centers)), [-1]])
        return places[solution.assigned]

    def lower_bound(self, solved: float) -> float:
        """The geometry allows for its own doubts."""
        return max(solved - ((self.problem.blur or 0.0) if self.goal.serves_all else 0.0), 0.0)

    def leeway(self, radius: float) -> float:
        frame = self.study.frame
        own = (frame.distortion(radius) + _CLOSE_ENOUGH) * radius + _LARGEST_NUDGE * frame.tolerance * frame.scale
        return own + super().leeway(radius)

    def spots_xy(self, spots: Array) -> Array:
        costs = self.problem.sites.costs
        assert isinstance(costs, Straight)
        return self.study.frame.from_frame(spots if spots.ndim > 1 else costs.located(spots)[0])

    def _unreached(self, error: Refusal) -> InfeasibleError:
        radius = self.aim.radius
        assert isinstance(error, OutOfReach) and radius is not None
        if self.study.standards is not None and error.spot is not None:
            spot = show_place(self.study.frame.from_frame(error.spot[None])[0])
            return InfeasibleError(f"The spot {spot} has no allowed land within its standard. Allow more land.")
        where = "any allowed land"
        if error.spot is None and not self.goal.serves_all:
            return too_little_in_reach(self.study, self.aim.share, radius, error.share, where, self._is_of_all_demand)
        met = (
            error.spot
            if error.spot is not None and error.spot.shape == (self.study.dimensions,)
            else self.domain.points[0]
        )
        return spot_out_of_reach(self.study, self.domain, met, radius, where)


def free_question(study: Study, goal: Goal[float], method: Method, least: int) -> FreeCenters:
    """With at least so many new centers, where the goal has a count."""
    demand, n = study.demand, expected_centers(study, goal)
    if method.gap is not None and (is_by_mean(goal) or study.capacities is not None or study.backup > 1):
        raise InputError(
            "With a mean, capacities or backup, --gap can be proved only among candidates. Give --sites, or drop --gap."
        )
    searched = sample = demand.sample(n, goal.serves_all)
    if isinstance(demand, AreaDemand) and demand.tracts is not None and goal.serves_all:
        # To serve all of the people in tracts is to serve all of their land.
        searched = demand.raster(n, serves_all=True)
    points = searched.places.points[distinct(searched.places.points)[0]]
    check_count(study, goal, None, len(points), least)
    domain = domain_of(study, points, n, goal.serves_all)
    problem = problem_of(study, goal, method, sample, study.siting.existing.take(np.arange(0)))[0]
    usual = None if study.capacities is None else study.capacities.usual
    problem = replace(problem, start=points[:0], domain=domain, free_capacity=usual)
    # The geometry's own search finds the farthest spots exactly.
    return FreeCenters(study, goal, sample, replace(problem, goal=goal) if problem.is_plain else problem, None)
