"""The question of centers among numbered candidates: the given sites, or the nodes or cells of travel."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from geomm._errors import InfeasibleError, warn
from geomm._request.effort import Method
from geomm._request.goals import Goal
from geomm._solver.costs.straight import StraightToArea
from geomm._solver.problem import OutOfReach, Refusal, Solution, TooFewCenters
from geomm._study.cut_off import cut_off, reachable_share
from geomm._study.distances.path_loss import PathLoss
from geomm._study.distances.sight import LineOfSight
from geomm._study.domains import domain_of
from geomm._study.on_sites import sites_under
from geomm._study.out_of_reach import too_little_in_reach, too_weak
from geomm._study.places import Places
from geomm._study.problems import problem_of
from geomm._study.question import Question, check_count, expected_centers
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._types import Array
from geomm._wording import counted, show_length, show_place, show_share, show_unequal


@dataclass(frozen=True, eq=False)
class AmongSites(Question):
    sites: Places  # with the numbers that the solver knows them by

    def _numbered(self, numbers: Array) -> Places:
        order = np.argsort(self.sites.numbered)
        return self.sites.take(order[np.searchsorted(self.sites.numbered, numbers, sorter=order)])

    def _nearest(self, places: Places) -> Array:
        """Their own numbers, or those of the sites nearest to them; those that cannot be placed are left out."""
        numbers = np.full(len(places), -1) if places.numbers is None else places.numbers.copy()
        is_other = ~np.isin(numbers, self.sites.numbered)
        if not (places.is_located and self.sites.is_located):
            return numbers[~is_other]
        if is_other.any():
            others = replace(places.take(np.flatnonzero(is_other)), names=None)
            numbers[is_other] = self.sites.numbered[sites_under(others, self.sites, np.inf)]
        return numbers

    def starting_from(self, start: Places, is_warm: bool = False) -> Self:
        if not is_warm and not self.study.siting.permits(start, self.study.frame.tolerance).all():
            warn("Some centers of --start are not on allowed land or sites; they begin at the nearest that is.")
        numbers = self._nearest(start)
        is_whole = len(np.unique(numbers)) == self.size and self.problem.rules.is_count
        return replace(
            self, problem=replace(self.problem, start=numbers), start=self._numbered(numbers) if is_whole else None
        )

    def new_centers(self, solution: Solution) -> Places:
        new = self._numbered(solution.centers)
        return new.take(self.order_of(new.points) if new.is_located else np.argsort(new.numbered))

    def assigned(self, solution: Solution) -> Array | None:
        if solution.assigned is None:
            return None
        numbers = self.problem.sites.layout(self.new_centers(solution).numbered)
        places = np.full(len(self.problem.sites.slots) + 1, -1)
        places[numbers] = np.arange(len(numbers))
        return places[solution.assigned]

    def spots_xy(self, spots: Array) -> Array:
        if isinstance(costs := self.problem.sites.costs, StraightToArea):
            return self.study.frame.from_frame(costs.located(spots)[0])
        # Only a full cover has spots anywhere along a road; whole numbers are the demand's own points.
        if isinstance(self.study.distance, Travel) and costs.is_continuous and spots.dtype.kind == "f":
            return self.study.distance.spots_xy(spots)
        return self.sample.places.xy[spots.astype(np.int64)]

    def _too_few(self, error: TooFewCenters) -> InfeasibleError:
        costs = self.problem.sites.costs.nearest(self.problem.sites.layout(error.layout))[0]
        backup = self.study.backup
        remedy = "Raise -n" if backup > 1 or self.aim.by_mean else "Raise -n, or settle for a --share"
        return InfeasibleError(
            f"The demand lies in parts with no way between them, which need at least "
            f"{counted(error.least, 'new center')}. With {len(error.layout)} of them, "
            f"{cut_off(self.sample, costs, backup)}. "
            f"{remedy}. {self.study.distance.wording.if_cut_off}, if there should be a way."
        )

    def _unreached(self, error: Refusal) -> InfeasibleError:
        if isinstance(error, TooFewCenters):
            return self._too_few(error)
        distance, sites, backup, radius = (
            self.study.distance,
            self.problem.sites,
            self.study.backup,
            self.aim.radius or np.inf,
        )
        where = "any candidate site" if self.study.siting.sites else "any place that was tried"
        if isinstance(error, OutOfReach) and isinstance(distance, LineOfSight):
            return too_little_in_reach(self.study, self.aim.share, radius, error.share, where, self._is_of_all_demand)
        costs = (self.problem.costs if backup == 1 else sites.costs).nearest(sites.centers)[0]
        if isinstance(distance, PathLoss):
            return too_weak(self.study, distance, self.sample, costs, self.aim, where)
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
                f"{show_share(share)} of the demand is {distance.wording.reach} {where}. Raise --radius, or {settle}.",
                proved=self._is_of_all_demand,
            )
        far = sites.costs.farthest(sites.centers)
        apart, asked = show_unequal(far.radius, radius, distance.unit)
        spot = far.spots[[far.costs.argmax()]]
        is_point = not self.study.demand.is_continuous
        name = self.sample.places.name_of(int(spot[0])) if is_point else show_place(self.spots_xy(spot)[0])
        where = where if backup == 1 else f"the last of its {backup} nearest sites"
        return InfeasibleError(
            f"The spot {name} is out of reach: it is {apart} from {where}, "
            f"and the radius is {asked}. Raise --radius, or {settle}.",
            proved=far.radius > radius,
        )


def sites_question(study: Study, goal: Goal[float], method: Method, sites: Places, least: int) -> AmongSites:
    """With at least so many new centers, where the goal has a count."""
    n = max(expected_centers(study, goal), 1)
    sample = study.demand.sample(n, goal.serves_all)
    check_count(study, goal, sites, len(sample.places), least)
    problem, sites = problem_of(study, goal, method, sample, sites)
    if isinstance(study.distance, LineOfSight) and study.siting.sites is None:
        problem = replace(problem, domain=domain_of(study, sample.places.points, n, serves_all=False))
    return AmongSites(study, goal, sample, problem, sites)
