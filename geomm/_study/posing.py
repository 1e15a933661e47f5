"""From a study and a goal to what the solver is asked."""

from geomm._errors import InfeasibleError, InputError
from geomm._request.effort import Method
from geomm._request.goals import FewestCenters, Goal, ImproveStart, LeastMean, SmallestRadius, is_by_mean
from geomm._request.limits import Limits
from geomm._request.values import Quantity
from geomm._study.among_sites import sites_question
from geomm._study.demand import AreaDemand
from geomm._study.distances.sight import LineOfSight
from geomm._study.distances.straight import StraightLine
from geomm._study.free_centers import free_question
from geomm._study.places import Places
from geomm._study.question import Question, expected_centers
from geomm._study.shortfall import check_backup, check_capacities, check_size
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._wording import counted


def _goal_and_start(study: Study, asked: Goal[Quantity] | ImproveStart) -> tuple[Goal[float], Places | None]:
    siting, start = study.siting, study.siting.start
    if isinstance(asked, ImproveStart):
        assert start is not None
        start = siting.without_existing(start)
        return LeastMean(len(start)) if asked.by_mean else SmallestRadius(len(start), asked.share), start
    if start is not None and not isinstance(asked, FewestCenters) and len(start) != asked.n:
        start = siting.without_existing(start)
        if len(start) != asked.n:
            raise InputError(
                f"--start has {counted(len(start), 'center')}, but -n is {asked.n}. Make them agree, or leave -n out."
            )
    return asked.converted(study.radius_of), start


def _is_plain(study: Study, goal: Goal[float]) -> bool:
    """Whether a spot needs nothing but one center near it."""
    return not is_by_mean(goal) and study.capacities is None and study.backup == 1


def _sites(study: Study, goal: Goal[float]) -> Places | None:
    """Those given, or those that the distance suggests. None for free centers."""
    distance, siting = study.distance, study.siting
    if siting.sites is None and isinstance(distance, LineOfSight):
        return Places.at(study.frame, distance.candidates(siting.allowed))
    if siting.sites is None:
        return distance.candidates if isinstance(distance, Travel) else None
    free = siting.free_sites(study.frame.tolerance)
    if _is_plain(study, goal):
        # A site under an existing center adds nothing, and is chosen only if the others are too few.
        return free if len(free) >= (1 if isinstance(goal, FewestCenters) else goal.n) else siting.sites
    if not len(free) and not isinstance(goal, FewestCenters):
        raise InfeasibleError("Every site holds an existing center already. Add sites, or judge those with evaluate.")
    return free


def _check(study: Study, goal: Goal[float], sites: Places | None) -> None:
    n = expected_centers(study, goal)
    if study.backup > 1:
        check_size(n)
        check_backup(study, n if not isinstance(goal, FewestCenters) else study.backup if sites is None else len(sites))
    if study.capacities is not None:
        check_capacities(study, study.demand.sample(n, goal.serves_all), goal, sites)


def pose(study: Study, asked: Goal[Quantity] | ImproveStart, method: Method, limits: Limits | None = None) -> Question:
    goal, start = _goal_and_start(study, asked)
    sites = _sites(study, goal)
    _check(study, goal, sites)
    is_geometric = (
        _is_plain(study, goal)
        and goal.serves_all
        and (method.simplex is not None or isinstance(study.demand, AreaDemand))
    )
    if sites is None or (is_geometric and isinstance(study.distance, StraightLine)):
        question: Question = free_question(study, goal, method, sites)
    else:
        question = sites_question(study, goal, method, sites)
    if method.gap is not None and question.problem.blur is None and not goal.serves_all:
        raise InputError("A --share of a bare area has no bound, so no --gap can be proved. Drop --gap.")
    return question if start is None else question.starting_from(start)
