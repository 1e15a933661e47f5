"""The questions with a mean, capacities or backup: among candidates, or for free centers."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from geomm._errors import InfeasibleError, InputError
from geomm._geo.metric import metric_of
from geomm._geo.remotest import PRECISION
from geomm._request.effort import Method
from geomm._request.goals import FewestCenters, Goal, LargestShare, LeastMean, SmallestRadius, is_by_mean, without_mean
from geomm._solver.choice.choose import Choice
from geomm._solver.choice.pool import Pool
from geomm._solver.geometry.tiles import thin
from geomm._solver.models.assigning import Aim
from geomm._solver.models.roaming import Roaming
from geomm._solver.models.serving import Serving
from geomm._solver.problem import OutOfReach, Overloaded, Problem, RadiusTooSmall, Refusal, Solution
from geomm._solver.solve import FreeTask
from geomm._study.candidates import Candidates, candidates_of
from geomm._study.choosing import AmongCandidates
from geomm._study.demand import AreaDemand, PointDemand, Sample
from geomm._study.distances.straight import StraightLine
from geomm._study.out_of_reach import out_of_reach
from geomm._study.places import Places
from geomm._study.placing import GeometricQuestion, placing
from geomm._study.question import Question, check_count, expected_centers
from geomm._study.shortfall import check_backup, check_capacities, check_size, overloaded
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._types import Array
from geomm._wording import counted, show_unequal

# The candidates of free centers: so many of the demand's points, and so many between them.
_ON_DEMAND, _PER_CENTER, _BETWEEN = 3000, 40, 1200
_FEW_POINTS = 50
# In the frame's units: what its coordinates lose of a length, however short that is.
_FRAME_ROUNDING = 2e-15


def _refusal(study: Study, goal: Goal[float], error: Refusal) -> Exception | None:
    """Of those that both kinds of question can meet."""
    radius, unit = Aim.of(goal).radius, study.distance.unit
    if isinstance(error, Overloaded):
        return overloaded(study, None if isinstance(goal, SmallestRadius) else goal.radius, error.is_proved)
    if not isinstance(error, RadiusTooSmall):
        return None
    assert isinstance(goal, LeastMean) and radius is not None
    reached, asked = show_unequal(error.reached, radius, unit)
    centers = counted(goal.n, "new center")
    verdict = (
        f"No layout of {centers} {'has' if error.bound > radius else 'was found that has'} everyone within {asked}"
    )
    return InfeasibleError(f"{verdict}: the least radius found is {reached}. Raise --radius to that, or raise -n.")


def _doubt(study: Study, length: float) -> float:
    """Relative to it, about a length of the solver's."""
    if isinstance(study.distance, Travel):
        return 0.0
    return metric_of(study.frame).doubt(length) + 2 * PRECISION * isinstance(study.demand, AreaDemand)


@dataclass(frozen=True, eq=False, kw_only=True)
class ServingQuestion(AmongCandidates[Serving]):
    @property
    def pool(self) -> Pool:
        return self.task.choice.pool

    def with_start(self, numbers: Array) -> Serving:
        return replace(self.task, choice=replace(self.task.choice, start=numbers))

    @property
    def _rounding(self) -> float:
        """It matters only where some points are billions of times nearer to each other than others."""
        return 0.0 if isinstance(self.study.distance, Travel) else _FRAME_ROUNDING * self.study.frame.scale

    def lower_bound(self, solved: float) -> float:
        blur = self.study.demand.blur if isinstance(self.study.demand, PointDemand) else None
        return max(solved * (1 - _doubt(self.study, solved)) - (blur or 0.0) - self._rounding, 0.0)

    def leeway(self, radius: float) -> float:
        return (1e-9 + 2 * _doubt(self.study, radius)) * radius + self._rounding

    def refusal(self, error: Refusal) -> Exception:
        return _refusal(self.study, self.goal, error) or super().refusal(error)


@dataclass(frozen=True, eq=False, kw_only=True)
class FreeQuestion(Question[FreeTask]):
    plain: GeometricQuestion  # the same without the mean, the capacities or the backup

    def starting_from(self, start: Places, is_warm: bool = False) -> "FreeQuestion":
        plain = self.plain.starting_from(start, is_warm) if self.study.backup == 1 else self.plain
        task = replace(self.task, plain=plain.task, start=None if is_warm else plain.task.problem.layout(start.points))
        is_kept = self.study.siting.permits(start, self.study.frame.tolerance).all() or is_warm
        # Centers that are missing count as standing on the first.
        kept = start.take(np.pad(np.arange(len(start)), (0, self.size - len(start))))
        return replace(self, task=task, start=Places(kept.xy, kept.points) if is_kept else None)

    def new_centers(self, solution: Solution) -> Places:
        return self.plain.new_centers(solution)

    def assigned(self, solution: Solution) -> Array | None:
        if solution.assigned is None:
            return None
        old = len(self.study.siting.existing)
        places = np.concatenate([np.arange(old), old + np.argsort(self.order_of(solution.centers[old:])), [-1]])
        return places[solution.assigned]

    def lower_bound(self, solved: float) -> float:
        """It is that of the plain question."""
        return self.plain.lower_bound(solved)

    def leeway(self, radius: float) -> float:
        return self.plain.leeway(radius) + 2 * _doubt(self.study, radius) * radius

    def spots_xy(self, spots: Array) -> Array:
        return self.plain.spots_xy(spots)

    def refusal(self, error: Refusal) -> Exception:
        if (found := _refusal(self.study, self.goal, error)) is not None:
            return found
        radius = Aim.of(self.goal).radius
        assert isinstance(error, OutOfReach) and radius is not None
        if error.spot is not None and error.spot.shape != (self.study.dimensions,):
            error = OutOfReach(self.plain.task.problem.points[0])
        return out_of_reach(self.plain, FewestCenters(radius, self.aim.share), error)


def _serving(study: Study, goal: Goal[float], method: Method, candidates: Candidates, sample: Sample) -> Serving:
    if isinstance(study.demand, AreaDemand) and not isinstance(goal, SmallestRadius):
        # The spots of an area are found to within this.
        goal = goal.converted(lambda radius: radius * (1 - _doubt(study, radius)))
    numbers, capacities = candidates.places.numbered, None
    pool = Pool(candidates.whole, candidates.fixed, numbers)
    if study.capacities is not None:
        capacities = np.zeros(candidates.costs.shape[1])
        capacities[candidates.fixed] = study.capacities_of(study.siting.existing)
        capacities[numbers] = study.capacities_of(candidates.places)
    choice = Choice(pool, without_mean(goal), method, sample.loads.astype(float), numbers[:0])
    return Serving(
        choice, goal, candidates.costs, capacities, study.capacities is not None and study.capacities.is_split
    )


def _free_sites(study: Study, goal: Goal[float], sites: Places) -> Places:
    """A site holds one center at most."""
    if study.siting.sites is None:
        return sites
    free = study.siting.free_sites(study.frame.tolerance)
    if not len(free) and not isinstance(goal, FewestCenters):
        raise InfeasibleError("Every site holds an existing center already. Add sites, or judge those with evaluate.")
    return free


def _sample_of_land(study: Study, problem: Problem, sample: Sample, n: int) -> Array:
    """Where free centers are first chosen among. A spot has as many on it as it could use."""
    points = sample.places.points
    loads = sample.loads
    rng = np.random.default_rng(0)
    most = _ON_DEMAND + _PER_CENTER * n
    heaviest = np.argsort(-loads, kind="stable")[: most // 4 if np.ptp(loads) else 0]
    some = np.union1d(thin(points, most), heaviest)
    copies = np.full(len(some), study.backup if len(some) < _ON_DEMAND // 4 else 1)
    if study.capacities is not None and study.capacities.usual:
        copies = np.ceil(loads[some] / study.capacities.usual).clip(1, n).astype(np.int64)
    if len(points) <= _FEW_POINTS:
        first, second = np.triu_indices(len(points), 1)
    else:
        first = rng.integers(len(points), size=_BETWEEN)
        second = cKDTree(points).query(points[first], max(2, min(len(points) // n, 200)))[1][:, -1]
    inner = np.repeat(points[some], copies, axis=0)
    between = [(points[first] + points[second]) / 2, *([] if problem.anchors is None else [problem.anchors[::3]])]
    spare = points[rng.integers(len(points), size=max(n - len(inner), 0))]
    return problem.layout(np.vstack([inner, *between, spare]))[len(problem.fixed) :]


def _for_free_centers(study: Study, goal: Goal[float], method: Method, sample: Sample, spots: Sample) -> FreeQuestion:
    if method.gap is not None:
        raise InputError(
            "With a mean, capacities or backup, --gap can be proved only among candidates. Give --sites, or drop --gap."
        )
    assert isinstance(study.distance, StraightLine)
    plain_goal, n = without_mean(goal), expected_centers(study, goal)
    if isinstance(plain_goal, SmallestRadius):
        plain_goal = replace(plain_goal, n=max(plain_goal.n // study.backup, 1))
    elif isinstance(plain_goal, FewestCenters):
        plain_goal = replace(plain_goal, radius=plain_goal.radius * (1 - 2 * _doubt(study, plain_goal.radius)))
    if study.capacities is not None and study.capacities.usual and isinstance(goal, FewestCenters):
        n = max(n, int(2 * spots.loads.sum() / study.capacities.usual))
    plain = placing(study, study.distance, plain_goal, method)
    points = _sample_of_land(study, plain.task.problem, spots, n)
    candidates = candidates_of(study, Places(points, points), spots.places, Aim.of(goal).radius)
    roaming = Roaming(replace(_serving(study, goal, method, candidates, spots), is_sample=True), plain.task.problem)
    return FreeQuestion(study, goal, sample, FreeTask(roaming, plain.task), None, plain=plain)


def serving(study: Study, goal: Goal[float], method: Method) -> ServingQuestion | FreeQuestion:
    if study.backup > 1 and (isinstance(goal, LargestShare) or not goal.serves_all):
        raise InputError(
            "--backup places centers to serve everything: give -n or --radius alone. evaluate gives shares."
        )
    sites = study.distance.candidates if isinstance(study.distance, Travel) else study.siting.sites
    sites = sites and _free_sites(study, goal, sites)
    n = expected_centers(study, goal)
    sample = study.demand.sample(n, goal.serves_all)
    spots = study.demand.evenly(sample) if is_by_mean(goal) else sample
    if study.backup > 1:
        check_size(n)
    check_backup(study, n if not isinstance(goal, FewestCenters) else len(sites or range(study.backup)))
    if study.capacities is not None:
        check_capacities(study, sample, goal, sites)
    if sites is None:
        return _for_free_centers(study, goal, method, sample, spots)
    check_count(study, goal, sites, len(sample.places))
    candidates = candidates_of(study, sites, spots.places, Aim.of(goal).radius)
    task = _serving(study, goal, method, candidates, spots)
    return ServingQuestion(study, goal, sample, task, sites, candidates=candidates)
