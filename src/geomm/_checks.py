"""Holding a layout to its request, by the final measurement and not by what the solver believes."""

from geomm._errors import GeommError
from geomm._geo.measure import Measures
from geomm._geo.study import Places
from geomm._question import Question, is_allowed
from geomm._solver.problem import Solution
from geomm._units import show_length, show_share

_ROUNDING = 1e-9
# Where centers all but coincide, the Voronoi diagram and the radius that it gives lose digits.
_CLOSE_ENOUGH = 1e-6
# A center on a sliver may be moved this far, in the frame's tolerances, to stand clear of its edges.
_LARGEST_NUDGE = 12_000


def _unmet(question: Question, new: Places, measures: Measures) -> str | None:
    """What was asked for, and is not so."""
    study, settings, unit = question.study, question.settings, question.study.frame.unit
    if settings.n is not None and len(new) != settings.n:
        return f"it has {len(new):,} new centers, and {settings.n:,} were asked for"
    if question.radius is not None and measures.radius > question.radius * (1 + _ROUNDING):
        return (
            f"it reaches {show_length(measures.radius, unit)}, and {show_length(question.radius, unit)} was asked for"
        )
    share = settings.target_share or 1.0
    if (settings.n is None or question.radius is None) and measures.share < share - _ROUNDING:
        return f"it serves {show_share(measures.share)}, and {show_share(share)} was asked for"
    if len(new) and not is_allowed(study, new.points, _ROUNDING).all():
        return "a center stands where none may"
    return None


def _contradiction(question: Question, solution: Solution, new: Places, measures: Measures) -> str | None:
    """What the solver claims, and the measurement refutes."""
    frame = question.study.frame
    doubt = frame.distortion(measures.radius) + _CLOSE_ENOUGH
    leeway = doubt * measures.radius + _LARGEST_NUDGE * frame.tolerance * frame.scale
    measured = show_length(measures.radius, frame.unit)
    if not question.settings.is_partial and frame.length(solution.radius) < measures.radius - leeway:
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
