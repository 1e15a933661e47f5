"""From a study and a goal to what the solver is asked."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from geomm._errors import InfeasibleError, InputError, warn
from geomm._geo.sampling import flat
from geomm._request.effort import Method
from geomm._request.goals import Cutoff, FewestCenters, Goal, ImproveStart, SmallestRadius
from geomm._request.values import MOST_CENTERS, Quantity
from geomm._solver.continuous.starts import resize
from geomm._solver.solve import Task
from geomm._study.arrays import distinct, problem_of, reach_of
from geomm._study.demand import AreaDemand, PointDemand, Sample
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import counted, show_length

# Discs that cover an area overlap by about this much.
_OVERLAP = 1.25
# Points may take any number of centers; sketches are then sized as for so many.
_SOME_CENTERS = 30


@dataclass(frozen=True, eq=False)
class Question:
    study: Study
    goal: Goal[float]
    sample: Sample
    task: Task
    sites: Places | None  # those given, or those that the distance suggests
    start: Array | None = None  # in the input's coordinates, if it is allowed as it stands

    @property
    def size(self) -> int:
        """About how many new centers there will be."""
        return _expected_centers(self.study, self.goal)

    @property
    def cutoff(self) -> Cutoff[float]:
        """Who counts as served in the final measurement."""
        if self.task.serves_all:
            return Cutoff()
        return Cutoff(share=self.goal.share) if isinstance(self.goal, SmallestRadius) else Cutoff(self.goal.radius)

    def starting_from(self, start: Places, is_warm: bool = False) -> "Question":
        """The result will be no worse. A warm start comes on top of the method's own, and may have too few centers."""
        siting, frame = self.study.siting, self.study.frame
        layout = np.vstack([siting.existing.points, start.points])
        if is_warm:
            layout = resize(self.task.problem, layout, self.size)
        task = replace(self.task, start=layout, is_warm_start=is_warm)
        if not is_warm and not siting.permits(start.points, frame.tolerance).all():
            warn("Some centers of --start are not on allowed land or sites; they begin at the nearest that is.")
            return replace(self, task=task)
        # Centers that are missing count as standing on the first, which is sure to be allowed.
        return replace(self, task=task, start=np.vstack([start.xy, start.xy[[0] * (self.size - len(start))]]))


def too_many_centers(study: Study, radius: float) -> InputError:
    return InputError(
        f"--radius {show_length(radius, study.frame.unit)} needs over {MOST_CENTERS:,} centers, which is the limit. "
        "Use a larger radius, or split the input with --each."
    )


def _expected_centers(study: Study, goal: Goal[float]) -> int:
    if not isinstance(goal, FewestCenters):
        return goal.n
    demand, across = study.demand, study.frame.scale / goal.radius
    if isinstance(demand, AreaDemand):
        area = demand.area
    elif demand.region is not None and not demand.points.are_people:
        area = flat(study.frame, demand.region).area
    else:
        return _SOME_CENTERS
    discs = goal.share * area * across * across / math.pi
    if discs > MOST_CENTERS:
        raise too_many_centers(study, goal.radius)
    return int(min(max(_OVERLAP * discs, 1), MOST_CENTERS)) if isinstance(demand, AreaDemand) else _SOME_CENTERS


def _goal_and_start(study: Study, asked: Goal[Quantity] | ImproveStart) -> tuple[Goal[float], Places | None]:
    siting, start = study.siting, study.siting.start
    if isinstance(asked, ImproveStart):
        assert start is not None
        start = siting.without_existing(start)
        return SmallestRadius(len(start), asked.share), start
    if start is not None and not isinstance(asked, FewestCenters) and len(start) != asked.n:
        start = siting.without_existing(start)
        if len(start) != asked.n:
            raise InputError(
                f"--start has {counted(len(start), 'center')}, but -n is {asked.n}. Make them agree, or leave -n out."
            )
    return asked.converted(study.in_unit), start


def _candidates(study: Study) -> Places | None:
    if study.siting.sites is not None:
        return study.siting.sites
    xy = study.distance.candidates(study.siting.allowed)
    return None if xy is None else Places.at(study.frame, xy)


def _check_count(study: Study, n: int, sites: Places | None, spots: int) -> None:
    if sites is not None and n > len(sites):
        error = InputError if study.siting.allowed is None else InfeasibleError
        raise error(
            f"-n is {n}, but there {'is' if len(sites) == 1 else 'are'} only "
            f"{counted(len(sites), 'distinct site')} to choose from. Lower -n, or add sites."
        )
    if isinstance(study.demand, PointDemand) and n > spots:
        warn(f"-n is {n}, but the demand is only {counted(spots, 'distinct point')}; the other centers serve nothing.")


def pose(study: Study, asked: Goal[Quantity] | ImproveStart, method: Method) -> Question:
    goal, start = _goal_and_start(study, asked)
    demand = study.demand
    n, serves_all = _expected_centers(study, goal), goal.serves_all and study.distance.is_straight
    searched = sample = demand.sample(n, serves_all)
    if isinstance(demand, AreaDemand) and demand.tracts is not None and serves_all:
        # To serve all of the people in tracts is to serve all of their land.
        searched = demand.raster(n, serves_all)
    sites = _candidates(study)
    first, rank = distinct(searched.places.points)
    if not isinstance(goal, FewestCenters):
        _check_count(study, goal.n, sites, len(first))
    problem = problem_of(study, searched.places.points[first], sites, n, serves_all)
    weights = np.bincount(rank, searched.weights).astype(float)
    task = Task(problem, goal.converted(partial(reach_of, study.frame, problem)), method, study.distance, weights)
    question = Question(study, goal, sample, task, sites)
    return question if start is None else question.starting_from(start)
