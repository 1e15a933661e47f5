"""The question for the solver that chooses among numbered candidates, in the plan's own unit."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._errors import InfeasibleError, warn
from geomm._request.effort import Method
from geomm._request.goals import FewestCenters, Goal, LargestShare
from geomm._solver.choice.choose import Choice
from geomm._solver.choice.pool import Pool
from geomm._solver.problem import OutOfReach, Solution, TooFewCenters
from geomm._study.cut_off import cut_off, reachable_share
from geomm._study.places import Places
from geomm._study.question import Question, check_count
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._types import Array
from geomm._wording import counted, show_length, show_share, show_unequal


@dataclass(frozen=True, eq=False, kw_only=True)
class ChoiceQuestion(Question[Choice]):
    travel: Travel

    def starting_from(self, start: Places, is_warm: bool = False) -> "ChoiceQuestion":
        if not is_warm and not self.study.siting.permits(start, self.study.frame.tolerance).all():
            warn("Some centers of --start are not on allowed land or sites; they begin at the nearest that is.")
        return replace(self, task=replace(self.task, start=self.travel.nearest_candidates(start)))

    def new_centers(self, solution: Solution) -> Places:
        new = self.travel.candidates_numbered(solution.centers)
        return new.take(self.order_of(new.points) if new.is_located else np.argsort(new.numbered))

    def spots_xy(self, spots: Array) -> Array:
        return self.travel.spots_xy(spots)

    def _too_few(self, error: TooFewCenters) -> InfeasibleError:
        costs = self.travel.paths.nearest(self.task.pool.layout(error.layout))[0]
        return InfeasibleError(
            f"The demand lies in parts with no way between them, which need at least "
            f"{counted(error.least, 'new center')}. With {len(error.layout)}, {cut_off(self.sample, costs)}. "
            f"Raise -n, or settle for a --share. {self.travel.wording.if_cut_off}, if there should be a way."
        )

    def refusal(self, error: OutOfReach | TooFewCenters) -> Exception:
        if isinstance(error, TooFewCenters):
            return self._too_few(error)
        assert not isinstance(self.goal, LargestShare)
        travel, pool = self.travel, self.task.pool
        where = "any site" if self.study.siting.sites else "any allowed place"
        radius = self.goal.radius if isinstance(self.goal, FewestCenters) else np.inf
        costs = travel.paths.nearest(pool.centers)[0]
        share = reachable_share(self.sample, costs, radius * (1 + travel.rounding))
        settle = f"ask for --share {show_share(share)} or less" if 1e-4 < share < 1 else "settle for a --share"
        if np.isinf(costs).any() and (self.goal.serves_all or radius == np.inf):
            return InfeasibleError(
                f"From {where}, {cut_off(self.sample, costs)}. {travel.wording.if_cut_off}, or {settle}."
            )
        if not self.goal.serves_all:
            return InfeasibleError(
                f"{show_share(self.goal.share)} cannot be served at {show_length(radius, travel.unit)}: only "
                f"{show_share(share)} of the demand is {travel.wording.reach} {where}. Raise --radius, or {settle}."
            )
        far = pool.costs.farthest(pool.centers)
        apart, asked = show_unequal(far.radius, radius, travel.unit)
        return InfeasibleError(
            f"The spot {self.sample.places.name_of(int(far.spots[far.costs.argmax()]))} is out of reach: it is {apart} "
            f"from {where}, and the radius is {asked}. Raise --radius, or {settle}."
        )


def choosing(study: Study, travel: Travel, goal: Goal[float], method: Method) -> ChoiceQuestion:
    sample, sites = study.demand.sample(1, goal.serves_all), travel.candidates
    check_count(study, goal, sites, len(sample.places))
    pool = Pool(travel.whole if goal.serves_all else travel.paths, study.siting.existing.numbered, sites.numbered)
    weights = np.ones(len(sample.places)) if sample.weights is None else sample.weights
    task = Choice(pool, goal, method, weights, sites.numbered[:0])
    return ChoiceQuestion(study, goal, sample, task, sites, travel=travel)
