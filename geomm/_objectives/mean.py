"""The least mean: the average trip of the demand that is served, to its own center."""

from geomm._objectives.base import Length
from geomm._plan import phrases
from geomm._plan.layout import Layout, MeasuredLayout
from geomm._plan.summary import Summary
from geomm._request.goals import LeastMean
from geomm._solver.problem import Bound, Solution
from geomm._study.question import Question


class Mean(Length):
    name = "mean"
    label, plain_label, bound_label = "Mean", "Average trip", "Least mean"
    label_of_served = "mean of served"
    brief = "mean {value}"
    refuted = "its mean is under its own lower bound"
    bound_line = "no {rivals} can have a mean under {bound} (gap {gap})"
    best_sentence = "This is the best possible: it is proved that no {rivals} shortens the average trip."
    gap_sentence = (
        "It is proved that no {rivals} brings the average trip under {bound}, "
        "so this plan is within {gap} of the best possible."
    )

    def answers(self, question: Question) -> bool:
        return isinstance(question.goal, LeastMean)

    def value(self, layout: Layout) -> float | None:
        return layout.mean

    def bound(self, question: Question, solution: Solution, layout: MeasuredLayout) -> Bound | None:
        return self.on_the_ground(question, solution.mean_bound)

    def leeway(self, question: Question, layout: MeasuredLayout) -> float:
        return super().leeway(question, layout) + question.leeway(layout.radius)

    def question(self, summary: Summary) -> str:
        purpose = phrases.with_limit(summary, "make the average trip as short as possible")
        return phrases.where_to_build(summary, purpose)
