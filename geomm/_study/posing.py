"""From a study and a goal to what the solver is asked."""

from dataclasses import replace

import numpy as np

from geomm._errors import InfeasibleError, InputError
from geomm._request.effort import Method
from geomm._request.goals import FewestCenters, Goal, ImproveStart, LargestShare, LeastMean, SmallestRadius, is_by_mean
from geomm._request.limits import Limits
from geomm._request.values import Quantity
from geomm._study.among_sites import sites_question
from geomm._study.conflicts import on_budget, on_empty_budget
from geomm._study.free_centers import free_question
from geomm._study.places import Places
from geomm._study.question import Question, expected_centers
from geomm._study.rules import has_rules, with_rules, within_limits
from geomm._study.shortfall import check_backup, check_capacities, check_room, check_size
from geomm._study.sizing import sized
from geomm._study.study import Study
from geomm._wording import counted


def _goal_and_start(study: Study, asked: Goal[Quantity] | ImproveStart) -> tuple[Goal[float], Places | None]:
    siting, start = study.siting, study.siting.start
    if isinstance(asked, ImproveStart):
        assert start is not None
        if not len(start := siting.without_existing(start)):
            raise InputError("--start has only the existing centers. Drop it, and give -n.")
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


def _sites(study: Study, goal: Goal[float], has_rules: bool) -> Places | None:
    """Those given, or those that the distance suggests. None for free centers."""
    if (siting := study.siting).sites is None:
        own = study.distance.candidates
        # Travel has numbered its own in every size.
        return own if own is None or own.numbers is not None else sized(own, siting, study.usual_cost)
    free = siting.free_sites(study.frame.tolerance)
    if has_rules:
        return free
    if _is_plain(study, goal):
        # A site under an existing center adds nothing, and is chosen only if the others are too few.
        return free if len(free) >= (1 if isinstance(goal, FewestCenters) else goal.n) else siting.sites
    if not len(free) and not isinstance(goal, FewestCenters):
        raise InfeasibleError("Every site holds an existing center already. Add sites, or judge those with evaluate.")
    return free


def _check(study: Study, goal: Goal[float], sites: Places | None) -> None:
    """`sites` are those that were given: the number of a distance's own candidates proves nothing."""
    n = expected_centers(study, goal)
    if study.backup > 1:
        check_size(n)
        check_backup(study, n if not isinstance(goal, FewestCenters) else study.backup if sites is None else len(sites))
    if study.capacities is not None:
        check_capacities(study, study.demand.sample(n, goal.serves_all), goal, sites)


def _check_free_centers(study: Study, limits: Limits) -> None:
    """With no sites, a new center has only what was given for all, or for its size."""
    of_sizes = {} if study.siting.sizes is None else study.siting.sizes.values
    if study.standards is not None and study.standards.of_points is None and "ranges" not in of_sizes:
        raise InputError("The new centers have no range. Give --sites with that column.")
    for noun, field, known in (("capacity", "capacities", study.capacities), ("cost", "opening_costs", study.spending)):
        if known is not None and known.usual is None and field not in of_sizes:
            other = " To only close centers, add -n 0." if limits.close else ""
            raise InputError(
                f"The new centers have no {noun}. Give --sites, or a second --{noun} with their number.{other}"
            )


def _check_under_rules(study: Study, goal: Goal[float], sites: Places | None, limits: Limits) -> None:
    n, limits_n = expected_centers(study, goal), limits.is_counted and not isinstance(goal, FewestCenters)
    # The number of a distance's own candidates proves nothing.
    given = sites if study.siting.sites is not None or not n else None
    if study.backup > 1:
        check_backup(study, (n if limits_n else study.backup if given is None else len(given)) - (limits.close or 0))
    if study.capacities is not None and not isinstance(goal, LargestShare) and given is not None:
        capacities = np.append(study.capacities_of(study.siting.existing), study.capacities_of(given))
        sample = study.demand.sample(n, goal.serves_all)
        check_room(study, sample, goal.share, capacities, "Add sites", is_by_mean(goal))


def _under_rules(study: Study, goal: Goal[float], method: Method, limits: Limits) -> Question:
    sites, limits_n = _sites(study, goal, has_rules=True), limits.is_counted and not isinstance(goal, FewestCenters)
    goal = within_limits(study, goal, sites, limits)
    if sites is None and not isinstance(goal, FewestCenters) and not goal.n:
        sites = study.siting.existing.take(np.arange(0))
    n = expected_centers(study, goal)
    try:
        _check_under_rules(study, goal, sites, limits)
    except InfeasibleError as error:
        raise on_empty_budget(error, study, goal, limits) or error from None
    if sites is None and method.gap is not None:
        raise InputError("Under these rules, --gap can be proved only among candidates. Give --sites, or drop --gap.")
    least = max(n - (limits.close or 0), 0) if limits_n else 0
    question: Question = (
        free_question(study, goal, method, least)
        if sites is None
        else sites_question(study, goal, method, sites, least)
    )
    offered = study.siting.existing.take(np.arange(0)) if question.sites is None else question.sites
    return replace(question, problem=with_rules(study, question.problem, offered, limits))


def _as_count(study: Study, goal: Goal[float], method: Method, limits: Limits) -> Question:
    """Any n sites will do, and a budget has only to pay for them."""
    if limits.budget is not None:
        goal = within_limits(study, goal, _sites(study, goal, has_rules=True), limits)
        if not isinstance(goal, FewestCenters) and not goal.n:
            return _under_rules(study, goal, method, limits)
    sites = _sites(study, goal, has_rules=False)
    try:
        _check(study, goal, None if study.siting.sites is None else sites)
    except InfeasibleError as error:
        raise on_budget(error, study, goal, limits) from None
    if sites is None:
        return free_question(study, goal, method, expected_centers(study, goal))
    return sites_question(study, goal, method, sites, expected_centers(study, goal))


def pose(
    study: Study,
    asked: Goal[Quantity] | ImproveStart,
    method: Method,
    limits: Limits | None = None,
    by_rules: bool = False,
) -> Question:
    """With `by_rules`, its problem has `Rules` even where a count would do."""
    goal, start = _goal_and_start(study, asked)
    limits = limits or Limits()
    if study.siting.sites is None and (isinstance(goal, FewestCenters) or goal.n):
        _check_free_centers(study, limits)
    question = (_under_rules if by_rules or has_rules(study, goal, limits) else _as_count)(study, goal, method, limits)
    question = replace(question, limits=limits)
    if method.gap is not None and question.problem.blur is None and not goal.serves_all:
        raise InputError("A --share of a bare area has no bound, so no --gap can be proved. Drop --gap.")
    return question if start is None else question.starting_from(start)
