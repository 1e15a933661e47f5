"""The question for the solver that chooses among numbered candidates, in the plan's own unit."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geomm._errors import InfeasibleError, warn
from geomm._request.effort import Method
from geomm._request.goals import FewestCenters, PlainGoal
from geomm._solver.choice.choose import Choice
from geomm._solver.choice.lines import Lines
from geomm._solver.choice.pool import Pool
from geomm._solver.problem import Refusal, Solution, TooFewCenters
from geomm._study.candidates import Candidates, candidates_of
from geomm._study.cut_off import cut_off, reachable_share
from geomm._study.places import Places
from geomm._study.question import OwnTask, Question, check_count
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._types import Array
from geomm._wording import counted, show_length, show_place, show_share, show_unequal


@dataclass(frozen=True, eq=False, kw_only=True)
class AmongCandidates(Question[OwnTask]):
    candidates: Candidates

    @property
    @abstractmethod
    def pool(self) -> Pool: ...

    @abstractmethod
    def with_start(self, numbers: Array) -> OwnTask: ...

    def starting_from(self, start: Places, is_warm: bool = False) -> Self:
        if not is_warm and not self.study.siting.permits(start, self.study.frame.tolerance).all():
            warn("Some centers of --start are not on allowed land or sites; they begin at the nearest that is.")
        numbers = self.candidates.nearest(start)
        is_whole = len(np.unique(numbers)) == self.size
        return replace(
            self, task=self.with_start(numbers), start=self.candidates.numbered(numbers) if is_whole else None
        )

    def new_centers(self, solution: Solution) -> Places:
        new = self.candidates.numbered(solution.centers)
        return new.take(self.order_of(new.points) if new.is_located else np.argsort(new.numbered))

    def assigned(self, solution: Solution) -> Array | None:
        if solution.assigned is None:
            return None
        numbers = self.pool.layout(self.new_centers(solution).numbered)
        places = np.full(len(self.pool.slots) + 1, -1)
        places[numbers] = np.arange(len(numbers))
        return places[solution.assigned]

    def spots_xy(self, spots: Array) -> Array:
        if isinstance(costs := self.pool.costs, Lines):
            return self.study.frame.from_frame(costs.located(spots)[0])
        assert isinstance(self.study.distance, Travel)
        return self.study.distance.spots_xy(spots)

    def _too_few(self, error: TooFewCenters) -> InfeasibleError:
        costs = self.pool.costs.nearest(self.pool.layout(error.layout))[0]
        backup = self.study.backup
        remedy = "Raise -n" if backup > 1 or self.aim.by_mean else "Raise -n, or settle for a --share"
        return InfeasibleError(
            f"The demand lies in parts with no way between them, which need at least "
            f"{counted(error.least, 'new center')}. With {len(error.layout)} of them, "
            f"{cut_off(self.sample, costs, backup)}. "
            f"{remedy}. {self.study.distance.wording.if_cut_off}, if there should be a way."
        )

    def refusal(self, error: Refusal) -> Exception:
        if isinstance(error, TooFewCenters):
            return self._too_few(error)
        distance, pool, backup, radius = self.study.distance, self.pool, self.study.backup, self.aim.radius or np.inf
        where = "any site" if self.study.siting.sites else "any allowed place"
        costs = (self.candidates.costs if backup == 1 else pool.costs).nearest(pool.centers)[0]
        share = (
            reachable_share(self.sample, costs, radius * (1 + distance.rounding))
            if len(costs) == len(self.sample.places)
            else 1
        )
        settle = f"ask for --share {show_share(share)} or less" if 1e-4 < share < 1 else "settle for a --share"
        settle = "add sites" if backup > 1 or self.aim.by_mean else settle
        if np.isinf(costs).any() and (self.goal.serves_all or radius == np.inf):
            return InfeasibleError(
                f"From {where}, {cut_off(self.sample, costs, backup)}. {distance.wording.if_cut_off}, or {settle}."
            )
        if not self.goal.serves_all:
            return InfeasibleError(
                f"{show_share(self.aim.share)} cannot be served at {show_length(radius, distance.unit)}: only "
                f"{show_share(share)} of the demand is {distance.wording.reach} {where}. Raise --radius, or {settle}."
            )
        far = pool.costs.farthest(pool.centers)
        apart, asked = show_unequal(far.radius, radius, distance.unit)
        spot = far.spots[[far.costs.argmax()]]
        is_point = not self.study.demand.is_continuous
        name = self.sample.places.name_of(int(spot[0])) if is_point else show_place(self.spots_xy(spot)[0])
        where = where if backup == 1 else f"the last of its {backup} nearest sites"
        return InfeasibleError(
            f"The spot {name} is out of reach: it is {apart} from {where}, "
            f"and the radius is {asked}. Raise --radius, or {settle}."
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class ChoiceQuestion(AmongCandidates[Choice]):
    @property
    def pool(self) -> Pool:
        return self.task.pool

    def with_start(self, numbers: Array) -> Choice:
        return replace(self.task, start=numbers)


def choosing(study: Study, travel: Travel, goal: PlainGoal[float], method: Method) -> ChoiceQuestion:
    sample = study.demand.sample(1, goal.serves_all)
    sites = travel.candidates
    check_count(study, goal, sites, len(sample.places))
    if study.siting.sites is not None:
        # A site under an existing center adds nothing, and is chosen only if the others are too few.
        free = study.siting.free_sites(study.frame.tolerance)
        sites = free if len(free) >= (1 if isinstance(goal, FewestCenters) else goal.n) else sites
    candidates = candidates_of(study, sites, sample.places)
    pool = Pool(candidates.whole if goal.serves_all else candidates.costs, candidates.fixed, sites.numbered)
    task = Choice(pool, goal, method, sample.loads, sites.numbered[:0])
    return ChoiceQuestion(study, goal, sample, task, sites, candidates=candidates)
