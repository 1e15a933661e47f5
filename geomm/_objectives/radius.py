"""The smallest radius: the longest trip of the demand that is served."""

import numpy as np

from geomm._objectives.base import Length
from geomm._plan import phrases
from geomm._plan.layout import Layout, MeasuredLayout
from geomm._plan.summary import Standing, Summary
from geomm._request.goals import SmallestRadius
from geomm._solver.problem import Bound, Solution
from geomm._study.question import Question
from geomm._types import Array
from geomm._wording import show_share


class Radius(Length):
    name = "radius"
    label, plain_label, bound_label = "Radius", "Longest trip", "Lower bound"
    label_of_served = "radius of served"
    brief = "radius {value}"
    refuted = "its radius is under its own lower bound"
    bound_line = "no {rivals} can do better than {bound} (gap {gap})"
    best_sentence = "This is the best possible: it is proved that no {rivals} shortens {trip}."
    gap_sentence = (
        "It is proved that no {rivals} brings {trip} under {bound}, so this plan is within {gap} of the best possible."
    )

    def answers(self, question: Question) -> bool:
        return isinstance(question.goal, SmallestRadius)

    def value(self, layout: Layout) -> float:
        return layout.radius

    def reached(self, layout: MeasuredLayout) -> float:
        """The fewest centers may serve more than their share within the radius that was given."""
        return layout.radius if layout.yardstick.cutoff.radius is None else layout.radius_for_share

    def bound(self, question: Question, solution: Solution, layout: MeasuredLayout) -> Bound | None:
        return self.on_the_ground(question, solution.radius_bound)

    def leeway(self, question: Question, layout: MeasuredLayout) -> float:
        return question.leeway(layout.radius)

    def pressure(self, summary: Summary) -> Array:
        return np.round(summary.per_center.radius / (summary.radius or 1.0), 2)

    def question(self, summary: Summary) -> str:
        purpose = summary.worded("make the longest trip as short as possible")
        if (summary.target_share or 1) < 1:
            part = phrases.part_of_demand(summary, summary.target_share)
            purpose = summary.worded("bring {part} as near to a center as possible", part=part)
        return phrases.where_to_build(summary, purpose)

    def verdict(self, summary: Summary, standing: Standing, **blanks: str) -> str:
        trip = summary.worded("the longest trip")
        if (share := summary.target_share or 1) < 1:
            trip = summary.worded("the longest trip of the nearest {share}", share=show_share(share))
        return super().verdict(summary, standing, trip=trip)
