"""The largest share: the fraction of all the demand that is served within the radius."""

import math
from dataclasses import replace

from geomm._objectives.base import UNPROVED, Objective
from geomm._plan import phrases
from geomm._plan.layout import Layout, MeasuredLayout
from geomm._plan.phrases import Facts
from geomm._plan.summary import Standing, Summary
from geomm._request.goals import LargestShare
from geomm._solver.problem import Bound, Solution
from geomm._study.question import Question
from geomm._wording import Json, Rounding, phrase, show_share

# That no layout serves over this is not worth saying.
_NEARLY_ALL = 0.9999


def _is_best(standing: Standing) -> bool:
    return standing.bound is not None and standing.bound <= standing.value + 1e-7


class Share(Objective):
    name = "share"
    is_maximized, must_serve = True, False
    proof_layer = "proof_share"
    label, plain_label, bound_label = "Served", "Served", "Upper bound"
    brief = "{value} served"
    refuted = "it serves more than its own upper bound"
    bound_line = "no {rivals} can serve over {bound} (gap {gap})"
    best_sentence = "This is the best possible: it is proved that no {rivals} serves more."
    gap_sentence = (
        "It is proved that no {rivals} serves over {bound}, "
        "so a better search could add {points:g} percentage points at most."
    )

    def answers(self, question: Question) -> bool:
        return isinstance(question.goal, LargestShare)

    def value(self, layout: Layout) -> float:
        return layout.share

    def bound(self, question: Question, solution: Solution, layout: MeasuredLayout) -> Bound | None:
        most = solution.share_bound
        return most and replace(most, value=min(float(most.value), 1.0))

    def leeway(self, question: Question, layout: MeasuredLayout) -> float:
        return 1e-6

    def entries(self, standing: Standing) -> Json:
        return super().entries(standing) | {"bound_on": "radius", "share_upper_bound": standing.bound}

    def show(self, summary: Summary, value: float, rounding: Rounding = round) -> str:
        return show_share(value)

    def show_bound(self, summary: Summary, standing: Standing) -> str:
        assert standing.bound is not None
        return show_share(standing.value if _is_best(standing) else min(standing.bound + 0.9999e-4, 1))

    def scale(self, summary: Summary) -> tuple[float, str | None]:
        return 0.01, "%"

    def question(self, summary: Summary) -> str:
        purpose = "bring as many {demand} as possible {within}"
        if summary.demand.kind == "area":
            purpose = "bring as much of the area as possible {within}"
        purpose = summary.worded(purpose, demand=phrases.demand_noun(summary), within=phrases.plainly_within(summary))
        return phrases.where_to_build(summary, purpose)

    def bound_facts(self, summary: Summary, standing: Standing) -> Facts:
        if _is_best(standing):
            return [("Upper bound", phrase("no {rivals} can serve more", rivals=self.rivals(summary)))]
        if standing.bound is None or standing.bound >= _NEARLY_ALL:
            return []
        return super().bound_facts(summary, standing)

    def verdict(self, summary: Summary, standing: Standing, **blanks: str) -> str:
        rivals = self.rivals(summary, is_plain=True)
        if _is_best(standing):
            return phrase(self.best_sentence, rivals=rivals)
        if standing.bound is None or standing.bound >= _NEARLY_ALL:
            return UNPROVED
        points = math.ceil(1e4 * (standing.bound - standing.value)) / 100
        return phrase(self.gap_sentence, rivals=rivals, bound=self.show_bound(summary, standing), points=points)
