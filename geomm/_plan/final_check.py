"""Holding a layout to its request, by the final measurement and not by what the solver believes."""

import numpy as np

from geomm._errors import GeommError
from geomm._geo.metric import metric_of
from geomm._plan.claims import cost_bound, cost_reached
from geomm._plan.measure import Measures
from geomm._plan.money import cost_of
from geomm._request.goals import FewestCenters, LargestShare
from geomm._solver.costs.straight import Straight
from geomm._solver.problem import Solution
from geomm._study.places import Places
from geomm._study.question import Question
from geomm._study.study import Study
from geomm._wording import show_length, show_share, show_unequal

_ROUNDING = 1e-9


def _is_too_near(study: Study, new: Places) -> bool:
    if study.apart is None or not len(new) or len(centers := study.centers_with(new)) < 2:
        return False
    own = np.arange(len(centers) - len(new), len(centers))
    if study.apart.between is not None:
        table = study.apart.between.table(new.numbered, centers.numbered)
        table[np.arange(len(new)), own] = np.inf
        return bool(table.min() < study.apart.length * (1 - _ROUNDING))
    lines = Straight(metric_of(study.frame), new.points, centers.points, study.apart.length)
    return bool(lines.ranked(np.arange(len(centers)), 2)[0][:, 1].min() < study.apart.length * (1 - _ROUNDING))


def _broken_rule(question: Question, new: Places) -> str | None:
    """Of those on which centers there may be."""
    study, goal, limits = question.study, question.goal, question.limits
    is_closed = np.zeros(0, dtype=bool) if study.siting.is_closed is None else study.siting.is_closed
    unmoved = (limits.close or 0) - int(is_closed.sum())
    if limits.is_counted and not isinstance(goal, FewestCenters):
        if unmoved < 0 or len(new) != goal.n - unmoved:
            return f"it has {len(new):,} new centers, and {goal.n - unmoved:,} were asked for"
    elif unmoved:
        return f"it closes {is_closed.sum():,} centers, and {limits.close:,} were asked for"
    if study.is_kept is not None and is_closed.any() and study.is_kept[is_closed].any():
        return "it closes a center that was to be kept"
    if limits.budget is not None and cost_of(study, new) > limits.budget * (1 + _ROUNDING):
        return "it costs more than the budget"
    return "two centers are too near each other" if _is_too_near(study, new) else None


def _unmet(question: Question, new: Places, measures: Measures) -> str | None:
    """What was asked for, and is not so."""
    goal, frame = question.goal, question.study.frame
    if broken := _broken_rule(question, new):
        return broken
    if (radius := question.aim.radius) is not None and measures.radius > radius * (1 + _ROUNDING):
        return "it reaches {}, and {} was asked for".format(
            *show_unequal(measures.radius, radius, question.study.distance.unit)
        )
    if not isinstance(goal, LargestShare) and measures.share < goal.share - _ROUNDING:
        return f"it serves {show_share(measures.share)}, and {show_share(goal.share)} was asked for"
    if len(new) and not question.study.siting.permits(new, frame.tolerance, _ROUNDING).all():
        return "a center stands where none may"
    if measures.parts is not None:
        capacities = question.study.capacities_of(question.study.centers_with(new))
        loads = np.bincount(measures.cell[measures.served], measures.parts[1][measures.served], len(capacities))
        if (loads > capacities + _ROUNDING * loads.sum()).any():
            return "a center is over its capacity"
    return None


def _contradiction(
    question: Question, solution: Solution, new: Places, measures: Measures, mean: float | None
) -> str | None:
    """What the solver claims, and the measurement refutes."""
    unit = question.study.distance.unit
    leeway = question.leeway(measures.radius)
    believed = solution.radius
    measured = show_length(measures.radius, unit)
    # Many assignments may have the least mean, each with a radius of its own.
    is_definite = not (question.aim.by_mean and measures.parts is not None)
    if question.cutoff.serves_all and is_definite and believed < measures.radius - leeway:
        return f"the search took its radius for {show_length(believed, unit)}, not {measured}"
    if (
        solution.radius_bound is not None
        and question.lower_bound(solution.radius_bound.value) > measures.radius + leeway
    ):
        return f"its radius of {measured} is under its own lower bound"
    if (
        solution.mean_bound is not None
        and question.lower_bound(solution.mean_bound.value) > (mean or 0.0) * (1 + 1e-6) + leeway
    ):
        return "its mean is under its own lower bound"
    if solution.cost_bound is not None and cost_bound(question, solution, mean) > cost_reached(question, new, mean) * (
        1 + 1e-6
    ):
        return "it costs less than its own lower bound"
    if solution.count_bound is not None and solution.count_bound.value > len(new):
        return "it has fewer centers than its own lower bound"
    if solution.share_bound is not None and solution.share_bound.value < measures.share - 1e-6:
        return "it serves more than its own upper bound"
    return None


def check_layout(question: Question, solution: Solution, new: Places, measures: Measures, mean: float | None) -> None:
    if fault := _unmet(question, new, measures) or _contradiction(question, solution, new, measures, mean):
        raise GeommError(
            f"The layout failed its final check: {fault}. This is a fault in geomm, not in the input. "
            "Please report it; another --seed may get round it."
        )
