"""Holding a layout to its request, by the final measurement and not by what the solver believes."""

from geomm._errors import GeommError
from geomm._objectives import objective_of
from geomm._plan.layout import MeasuredLayout
from geomm._plan.layout_rules import ROUNDING, RULES
from geomm._solver.problem import Solution
from geomm._study.question import Question
from geomm._wording import show_length, show_share, show_unequal


def unmet(question: Question, layout: MeasuredLayout) -> str | None:
    """What was asked for, and is not so."""
    aim = question.aim
    if aim.radius is not None and layout.radius > aim.radius * (1 + ROUNDING):
        reached, asked = show_unequal(layout.radius, aim.radius, question.study.distance.unit)
        return f"it reaches {reached}, and {asked} was asked for"
    if objective_of(question).must_serve and layout.share < aim.share - ROUNDING:
        return f"it serves {show_share(layout.share)}, and {show_share(aim.share)} was asked for"
    return next(filter(None, (rule.broken(question, layout) for rule in RULES)), None)


def _misjudged(question: Question, solution: Solution, layout: MeasuredLayout) -> str | None:
    if layout.new is question.start:
        return None
    # Many assignments may have the least mean, each with a radius of its own.
    is_definite = question.cutoff.serves_all and not (question.aim.by_mean and layout.measures.parts is not None)
    if is_definite and solution.radius < layout.radius - question.leeway(layout.radius):
        believed, measured = (show_length(one.radius, question.study.distance.unit) for one in (solution, layout))
        return f"the search took its radius for {believed}, not {measured}"
    return None


def check_layout(question: Question, solution: Solution, layout: MeasuredLayout) -> None:
    fault = unmet(question, layout) or _misjudged(question, solution, layout)
    if fault := fault or objective_of(question).fault(question, solution, layout):
        raise GeommError(
            f"The layout failed its final check: {fault}. This is a fault in geomm, not in the input. "
            "Please report it; another --seed may get round it."
        )
