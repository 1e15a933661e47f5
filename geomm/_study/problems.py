"""A study as the solver's problem: its candidates numbered, and its distance as `Costs`."""

from dataclasses import replace

import numpy as np

from geomm._geo.metric import metric_of
from geomm._geo.remotest import Remotest
from geomm._request.effort import Method
from geomm._request.goals import Goal, SmallestRadius, is_by_mean
from geomm._solver.costs.interface import ANY_COST, Costs
from geomm._solver.costs.matrix import Matrix
from geomm._solver.costs.ranged import Ranged
from geomm._solver.costs.straight import Straight, StraightToArea
from geomm._solver.methods.assignment import Aim
from geomm._solver.problem import Problem, Sites
from geomm._study.demand import AreaDemand, PointDemand, Sample
from geomm._study.distances.path_loss import PathLoss
from geomm._study.distances.sight import LineOfSight
from geomm._study.places import Places
from geomm._study.question import doubt_about
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._types import Array

# Up to so many straight lines are worked out once, and then looked up as a matrix's costs are.
_MOST_TABULATED = 5_000_000


def costs_from(study: Study, centers: Places, spots: Places, radius: float | None) -> tuple[Costs, Array]:
    """And the numbers that they know these centers by. Close calls about the radius are exact."""
    if isinstance(study.distance, Travel):
        return study.distance.costs, centers.numbered
    if isinstance(study.distance, PathLoss):
        return study.distance.costs(centers, spots), np.arange(len(centers))
    lines = Straight(metric_of(study.frame), spots.points, centers.points, radius)
    return study.distance.obstructed(lines, centers, spots) if isinstance(
        study.distance, LineOfSight
    ) else lines, np.arange(len(centers))


def costs_within_standards(study: Study, centers: Places, spots: Places, radius: float | None) -> tuple[Costs, Array]:
    """As `costs_from`, with no way where a standard or a range is passed."""
    costs, numbers = costs_from(study, centers, spots, radius if study.standards is None else study.standards.most)
    ranges = None
    if centers.ranges is not None:
        ranges = np.zeros(costs.shape[1])
        ranges[numbers] = centers.ranges
    return Ranged.of(costs, None if study.standards is None else study.standards.of_points, ranges), numbers


def _to_all(study: Study, goal: Goal[float], costs: Costs) -> Costs:
    """To all that must be served, which may be more than the demand's points, from as many centers as a spot needs."""
    if goal.serves_all and study.capacities is None and study.standards is None:
        if isinstance(study.distance, Travel):
            costs = study.distance.whole
        elif isinstance(costs, Straight) and isinstance(study.demand, AreaDemand):
            area = Remotest(study.frame, study.demand.region)
            costs = StraightToArea(costs.metric, costs.spots, costs.centers, costs.critical, area=area)
    return costs.with_rank(study.backup)


def _tabulated(costs: Straight) -> Matrix:
    spots, centers = costs.shape
    rows = costs.rows(
        np.arange(spots),
        np.full(spots, ANY_COST),
        np.arange(centers, dtype=np.int32),
        centers,
        np.zeros(1, dtype=np.bool_),
    )
    return Matrix.of_rows(rows[0], centers)


def _blur(study: Study, goal: Goal[float]) -> float | None:
    if isinstance(study.distance, PathLoss):
        # A loss says nothing of the next spot, so the points themselves are the demand.
        return 0.0
    if isinstance(study.demand, PointDemand):
        # Over a cost surface and on roads, the cells and stretches are the demand.
        return study.demand.blur or 0.0 if isinstance(study.distance, Travel) else study.demand.blur
    return 0.0 if goal.serves_all or study.demand.tracts is not None else None


def problem_of(
    study: Study, goal: Goal[float], method: Method, sample: Sample, sites: Places
) -> tuple[Problem, Places]:
    """And the sites with their numbers. Free centers have none."""
    existing, capacities = study.siting.existing, None
    sample = study.demand.evenly(sample) if is_by_mean(goal) else sample
    centers = existing.joined(sites, bare=True)
    costs, numbers = costs_from(study, centers, sample.places, Aim.of(goal).radius)
    fixed, candidates = numbers[: len(existing)], numbers[len(existing) :]
    points = None
    if (
        type(costs) is Straight
        and len(sites)
        and not study.demand.is_continuous
        and np.prod(costs.shape) <= _MOST_TABULATED
    ):
        costs = _tabulated(costs)
    elif not isinstance(costs, Matrix) and not isinstance(study.distance, LineOfSight | PathLoss):
        points = np.zeros((costs.shape[1], study.dimensions))
        points[numbers] = centers.points
    if study.capacities is not None:
        capacities = np.zeros(costs.shape[1])
        capacities[numbers] = np.append(study.capacities_of(existing), study.capacities_of(sites))
    problem = Problem(
        Sites(_to_all(study, goal, costs), fixed, candidates, points), costs, sample.loads.astype(float), goal, method,
        candidates[:0], capacities=capacities, is_split=study.capacities is not None and study.capacities.is_split,
        blur=_blur(study, goal),
    )  # fmt: skip
    if problem.sites.costs.is_continuous and not isinstance(goal, SmallestRadius):
        # The spots of an area are found to within this.
        problem = replace(problem, goal=goal.converted(lambda radius: radius * (1 - doubt_about(study, radius))))
    return problem, replace(sites, numbers=candidates)
