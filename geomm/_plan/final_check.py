"""Holding a layout to its request, by the final measurement and not by what the solver believes."""

from geomm._errors import GeommError
from geomm._plan.measure import Measures
from geomm._request.goals import FewestCenters, LargestShare, SmallestRadius
from geomm._solver.problem import Solution
from geomm._study.places import Places
from geomm._study.question import Question
from geomm._wording import show_length, show_share, show_unequal

_ROUNDING = 1e-9
# Where centers all but coincide, the Voronoi diagram and the radius that it gives lose digits.
_CLOSE_ENOUGH = 1e-6
# A center on a sliver may be moved this far, in the frame's tolerances, to stand clear of its edges.
_LARGEST_NUDGE = 12_000


def _unmet(question: Question, new: Places, measures: Measures) -> str | None:
    """What was asked for, and is not so."""
    goal, frame = question.goal, question.study.frame
    if not isinstance(goal, FewestCenters) and len(new) != goal.n:
        return f"it has {len(new):,} new centers, and {goal.n:,} were asked for"
    if not isinstance(goal, SmallestRadius) and measures.radius > goal.radius * (1 + _ROUNDING):
        return "it reaches {}, and {} was asked for".format(*show_unequal(measures.radius, goal.radius, frame.unit))
    if not isinstance(goal, LargestShare) and measures.share < goal.share - _ROUNDING:
        return f"it serves {show_share(measures.share)}, and {show_share(goal.share)} was asked for"
    if len(new) and not question.study.siting.permits(new.points, frame.tolerance, _ROUNDING).all():
        return "a center stands where none may"
    return None


def _contradiction(question: Question, solution: Solution, new: Places, measures: Measures) -> str | None:
    """What the solver claims, and the measurement refutes."""
    frame = question.study.frame
    doubt = frame.distortion(measures.radius) + _CLOSE_ENOUGH
    leeway = doubt * measures.radius + _LARGEST_NUDGE * frame.tolerance * frame.scale
    measured = show_length(measures.radius, frame.unit)
    if question.task.serves_all and frame.length(solution.radius) < measures.radius - leeway:
        return (
            f"the search took its radius for {show_length(frame.length(solution.radius), frame.unit)}, not {measured}"
        )
    if solution.bound is not None and frame.length(solution.bound.radius) > measures.radius + leeway:
        return f"its radius of {measured} is under its own lower bound"
    if solution.fewest is not None and solution.fewest > len(new):
        return "it has fewer centers than its own lower bound"
    if solution.most_share is not None and solution.most_share < measures.share - 1e-6:
        return "it serves more than its own upper bound"
    return None


def check_layout(question: Question, solution: Solution, new: Places, measures: Measures) -> None:
    if fault := _unmet(question, new, measures) or _contradiction(question, solution, new, measures):
        raise GeommError(
            f"The layout failed its final check: {fault}. This is a fault in geomm, not in the input. "
            "Please report it; another --seed may get round it."
        )
