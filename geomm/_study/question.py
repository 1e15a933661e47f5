"""What a solver is asked about a study, and how its answer is read."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from geomm._errors import InfeasibleError, InputError, warn
from geomm._geo.metric import metric_of
from geomm._geo.remotest import PRECISION
from geomm._geo.sampling import flat
from geomm._request.goals import Cutoff, FewestCenters, Goal, LeastMean, SmallestRadius
from geomm._request.limits import Limits
from geomm._request.values import MOST_CENTERS
from geomm._solver.methods.assignment import Aim
from geomm._solver.problem import Conflict, OutOfReach, Overloaded, Problem, RadiusTooSmall, Refusal, Solution
from geomm._study.conflicts import beyond_standards, conflict, on_budget, on_empty_budget, on_own_candidates
from geomm._study.demand import AreaDemand, PointDemand, Sample
from geomm._study.distances.path_loss import PathLoss
from geomm._study.distances.sight import LineOfSight
from geomm._study.links import Backhaul
from geomm._study.out_of_reach import too_weak_for_count
from geomm._study.places import Places
from geomm._study.shortfall import overloaded
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._types import Array
from geomm._wording import counted, show_length, show_unequal

# Discs that cover an area overlap by about this much.
_OVERLAP = 1.25
# Points may take any number of centers; sketches are then sized as for so many.
_SOME_CENTERS = 30
# In the frame's units: what its coordinates lose of a length, however short that is.
_FRAME_ROUNDING = 2e-15


@dataclass(frozen=True, eq=False)
class Question(ABC):
    """A problem for the solver, and the way back from its answer to the study's places."""

    study: Study
    goal: Goal[float]
    sample: Sample
    problem: Problem
    sites: Places | None  # those given, or those that the distance suggests
    start: Places | None = None  # if it is to be kept where the solver finds nothing better
    limits: Limits = field(default=Limits(), kw_only=True)

    @property
    def size(self) -> int:
        """About how many new centers there will be."""
        return expected_centers(self.study, self.goal)

    @property
    def cutoff(self) -> Cutoff[float]:
        """Who counts as served in the final measurement."""
        if self.goal.serves_all and not isinstance(self.study.distance, LineOfSight):
            return Cutoff()
        return Cutoff(share=self.goal.share) if isinstance(self.goal, SmallestRadius) else Cutoff(self.goal.radius)

    @property
    def aim(self) -> Aim:
        return Aim.of(self.goal)

    def after_closing(self, solution: Solution) -> Self:
        """With the existing centers that this answer leaves."""
        if solution.closed is None:
            return self
        study, sites = replace(self.study, siting=self.study.siting.closing(solution.closed)), self.problem.sites
        sites = replace(sites, fixed=np.delete(sites.fixed, solution.closed))
        return replace(self, study=study, problem=replace(self.problem, sites=sites))

    def assigned(self, solution: Solution) -> Array | None:
        """With capacities: for each point, the place of its center among the existing and the `new_centers`, or -1."""
        return None

    def order_of(self, points: Array) -> Array:
        """From north to south, so that a number is easy to find on the map; as they are if they follow a start."""
        if self.study.siting.start is not None:
            return np.arange(len(points))
        return np.lexsort((points[:, 0], -points[:, 1].round(6)))

    @property
    def _rounding(self) -> float:
        """It matters only where some points are billions of times nearer to each other than others."""
        return 0.0 if isinstance(self.study.distance, Travel | PathLoss) else _FRAME_ROUNDING * self.study.frame.scale

    def lower_bound(self, solved: float) -> float:
        """What the solver's bound on a length proves on the ground."""
        blur = (self.problem.blur or 0.0) if self.goal.serves_all else 0.0
        return max(solved * (1 - doubt_about(self.study, solved)) - blur - self._rounding, 0.0)

    def leeway(self, radius: float) -> float:
        """By how much the solver's radius may differ from this measured one."""
        return (1e-9 + 2 * doubt_about(self.study, radius)) * radius + self._rounding

    @property
    def _has_own_candidates(self) -> bool:
        """Whether new centers are chosen among places that the distance suggests."""
        is_building = isinstance(self.goal, FewestCenters) or self.goal.n > 0
        return is_building and self.study.siting.sites is None and self.sites is not None

    @property
    def _is_of_all_demand(self) -> bool:
        """Whether what its points cannot have, the real demand cannot either."""
        blur = self.problem.blur
        return blur == 0 or (blur is None and self.goal.serves_all and self.study.capacities is None)

    def refusal(self, error: Refusal) -> InfeasibleError:
        """In the user's terms. It is proved only if it holds for all the places where centers may stand."""
        study, goal, limits = self.study, self.goal, self.limits
        refusal = self._explained(error, self._is_of_all_demand and not self._has_own_candidates)
        if (for_budget := on_empty_budget(refusal, study, goal, limits)) is not None:
            return for_budget
        if self.problem.rules.is_count:
            refusal = on_budget(refusal, study, goal, limits)
        return on_own_candidates(refusal, study) if self._has_own_candidates else refusal

    def _explained(self, error: Refusal, can_prove: bool) -> InfeasibleError:
        study, goal = self.study, self.goal
        if isinstance(error, Conflict):
            return conflict(study, goal, self.limits, error, can_prove and error.is_proved, self.sample)
        if isinstance(error, OutOfReach) and study.standards is not None and self.sites is not None:
            return beyond_standards(study, goal, self.sample, self.problem)
        if isinstance(error, Overloaded):
            radius = None if isinstance(goal, SmallestRadius) else goal.radius
            return overloaded(study, radius, can_prove and error.is_proved)
        if not isinstance(error, RadiusTooSmall):
            return self._unreached(error)
        assert isinstance(goal, LeastMean) and goal.radius is not None
        reached, asked = show_unequal(error.reached, goal.radius, study.distance.unit)
        is_proved = can_prove and error.bound > goal.radius
        verb, more = ("has", "") if is_proved else ("was found that has", " A longer --time-limit may find one.")
        if isinstance(study.distance, PathLoss):
            return too_weak_for_count(study.distance, goal.n, goal.radius, error.reached, is_proved)
        return InfeasibleError(
            f"No layout of {counted(goal.n, 'new center')} {verb} everyone within {asked}: "
            f"the least radius found is {reached}. Raise --radius to that, or raise -n.{more}",
            proved=is_proved,
        )

    @abstractmethod
    def starting_from(self, start: Places, is_warm: bool = False) -> "Question":
        """The result will be no worse. A warm start comes on top of the method's own, and may have too few centers."""

    @abstractmethod
    def new_centers(self, solution: Solution) -> Places: ...

    @abstractmethod
    def spots_xy(self, spots: Array) -> Array:
        """Of a proof's points."""

    @abstractmethod
    def _unreached(self, error: Refusal) -> InfeasibleError: ...


def doubt_about(study: Study, length: float) -> float:
    """Relative to it, about a length of the solver's `Costs`."""
    if isinstance(study.distance, Travel | PathLoss):
        return 0.0
    return metric_of(study.frame).doubt(length) + 2 * PRECISION * isinstance(study.demand, AreaDemand)


def too_many_centers(study: Study, radius: float) -> InputError:
    return InputError(
        f"--radius {show_length(radius, study.distance.unit)} needs over {MOST_CENTERS:,} centers, which is the limit. "
        "Use a larger radius, or split the input with --each."
    )


def expected_centers(study: Study, goal: Goal[float]) -> int:
    if not isinstance(goal, FewestCenters):
        return goal.n
    if isinstance(study.distance, Travel | PathLoss):
        return _SOME_CENTERS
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


def check_count(study: Study, goal: Goal[float], sites: Places | None, spots: int, n: int) -> None:
    """`n` is the least number of new centers."""
    if isinstance(goal, FewestCenters):
        return
    if sites is not None and n > len(sites):
        message = (
            f"-n is {goal.n}, but there {'is' if len(sites) == 1 else 'are'} only "
            f"{counted(len(sites), 'site')} to choose from. Lower -n, or add sites."
        )
        if study.siting.allowed is None:
            raise InputError(message)
        raise InfeasibleError(message, proved=study.siting.sites is not None)
    needs_one_each = study.capacities is None and study.backup == 1 and study.constraint(Backhaul) is None
    if isinstance(study.demand, PointDemand) and n > spots and needs_one_each:
        warn(f"-n is {n}, but the demand is only {counted(spots, 'distinct point')}; the other centers serve nothing.")
