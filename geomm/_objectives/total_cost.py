"""The least total of the opening costs and of everyone's travel."""

from dataclasses import replace

from geomm._objectives.base import Money
from geomm._plan import phrases
from geomm._plan.layout import Layout, MeasuredLayout, Yardstick
from geomm._plan.phrases import Facts
from geomm._plan.summary import Summary
from geomm._request.goals import LeastCost
from geomm._solver.problem import Bound, Solution
from geomm._study.question import Question
from geomm._wording import phrase

# By the plan's unit: how many of it a rate is shown for, and their name.
_RATE_UNITS = {"m": (1000, "km"), "s": (3600, "hour"), None: (1, "unit")}


class TotalCost(Money):
    """The opening costs plus those of the served demand's travel; None without `travel_cost`."""

    name = "total_cost"
    label, plain_label, bound_label = "Total cost", "Cost with travel", "Least total"
    label_of_served = "total cost of served"
    brief = "total cost {value}"
    refuted = "it costs less than its own lower bound"
    bound_line = "no {rivals} can have a total cost under {bound} (gap {gap})"
    best_sentence = "This is the best possible: it is proved that no {rivals} costs less in all."
    gap_sentence = (
        "It is proved that no {rivals} costs, in all, less than {bound}, "
        "so this plan is within {gap} of the best possible."
    )

    def answers(self, question: Question) -> bool:
        return isinstance(question.goal, LeastCost)

    def yardstick(self, question: Question) -> Yardstick:
        assert isinstance(question.goal, LeastCost)
        return replace(super().yardstick(question), rate=question.study.rate_of(question.goal.rate))

    def value(self, layout: Layout) -> float | None:
        travel = layout.travel_cost
        return None if travel is None else layout.cost + travel

    def bound(self, question: Question, solution: Solution, layout: MeasuredLayout) -> Bound | None:
        if (bound := solution.cost_bound) is None:
            return None
        # On the ground, lengths may be a little shorter than the solver's.
        length = (layout.mean or 0.0) + (question.problem.blur or 0.0)
        shorter = (length - question.lower_bound(length)) * float(question.sample.loads.sum())
        return replace(bound, value=max(bound.value - (layout.yardstick.rate or 0.0) * shorter, 0.0))

    def facts(self, summary: Summary, value: float) -> Facts:
        line = "{total}: {opening} to open, and {travel} for the travel at {rate}"
        if summary.share < 1:
            line = "{total}: {opening} to open, and {travel} for the travel of those served at {rate}"
        factor, unit = _RATE_UNITS.get(summary.unit, (1, summary.unit))
        rate = phrase(
            "{price} per point per {unit}" if summary.people is None else "{price} per person per {unit}",
            price=self.show(summary, factor * (summary.travel_rate or 0.0)),
            unit=unit,
        )
        opening, travel = self.show(summary, summary.more.get("cost", 0)), self.show(summary, summary.travel_cost or 0)
        return [(self.label, phrase(line, total=self.show(summary, value), opening=opening, travel=travel, rate=rate))]

    def sentences(self, summary: Summary, value: float) -> list[str]:
        travel, total = self.show(summary, summary.travel_cost or 0), self.show(summary, value)
        return [phrase("Travel costs {travel}, which makes {total} in all.", travel=travel, total=total)]

    def question(self, summary: Summary) -> str:
        purpose = phrases.with_limit(summary, "spend the least on opening and travel together")
        return phrases.where_to_build(summary, purpose)
