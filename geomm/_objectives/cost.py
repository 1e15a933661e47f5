"""The cheapest centers that serve a share within a radius."""

import math
from dataclasses import replace

from geomm._objectives.base import Money, Objective
from geomm._objectives.count import Count
from geomm._objectives.cover import Cover
from geomm._objectives.mean import Mean
from geomm._plan import phrases
from geomm._plan.layout import Layout, MeasuredLayout
from geomm._plan.phrases import Facts
from geomm._plan.summary import Standing, Summary
from geomm._request.goals import FewestCenters
from geomm._solver.problem import Bound, Proof, Solution
from geomm._study.question import Question
from geomm._types import Array
from geomm._wording import Json, phrase


def _has_one_price(question: Question) -> bool:
    """Whether the cheapest new centers are the fewest."""
    study = question.study
    if study.siting.sites is None:
        return True
    prices = study.opening_costs_of(study.siting.sites)
    return len(prices) > 0 and bool(0 < prices.min() == prices.max())


class Cost(Money, Cover):
    """The opening costs of all its centers; None without `cost`."""

    name = "cost"
    has_parts = True
    label, plain_label, step_label, bound_label = "Cost", "Cost", "Spent so far", "Least cost"
    brief = "cost {value}"
    refuted = "it costs less than its own lower bound"
    bound_line = "no {rivals} can serve {who} for less than {bound} (gap {gap})"
    best_sentence = "This is the best possible: it is proved that no {rivals} does it for less."
    gap_sentence = (
        "It is proved that no {rivals} does it for less than {bound}, "
        "so this plan is within {gap} of the best possible."
    )

    def answers(self, question: Question) -> bool:
        return isinstance(question.goal, FewestCenters) and question.study.spending is not None

    def value(self, layout: Layout) -> float | None:
        return None if layout.study.spending is None else layout.cost

    def per_center(self, layout: MeasuredLayout) -> Array:
        return layout.study.opening_costs_of(layout.study.centers_with(layout.new)).astype(float)

    def bound(self, question: Question, solution: Solution, layout: MeasuredLayout) -> Bound | None:
        # As for the count, what was proved for merged points does not hold for the real ones.
        if solution.cost_bound is not None and not (question.cutoff.serves_all and question.problem.blur):
            return solution.cost_bound
        count = Count().bound(question, solution, layout)
        if count is None or question.limits.close or not _has_one_price(question):
            return None
        study = question.study
        spared = study.opening_costs_of(layout.new)[int(count.value) - len(study.siting.existing) :]
        return replace(count, value=max(layout.cost - float(spared.sum()), 0.0))

    def then(self, question: Question) -> Objective | None:
        return Mean() if question.aim.by_mean else None

    def fault(self, question: Question, solution: Solution, layout: MeasuredLayout) -> str | None:
        return super().fault(question, solution, layout) or Count().fault(question, solution, layout)

    def standing(self, question: Question, solution: Solution, layout: MeasuredLayout) -> Standing:
        standing = super().standing(question, solution, layout)
        count = replace(Count().standing(question, solution, layout), then=None) if _has_one_price(question) else None
        return replace(standing, kind=standing.kind or "none", basis=count)

    def proofs(self, question: Question, solution: Solution, layout: MeasuredLayout) -> dict[str, Proof | None]:
        proofs = super().proofs(question, solution, layout)
        if _has_one_price(question) and (count := Count().bound(question, solution, layout)) is not None:
            proofs[self.proof_layer] = count.proof
        return proofs

    def entries(self, standing: Standing) -> Json:
        entries = super().entries(standing) | {"cost_lower_bound": standing.bound}
        return entries if standing.basis is None else entries | {"n_lower_bound": standing.basis.bound}

    def facts(self, summary: Summary, value: float) -> Facts:
        if summary.budget is None:
            return super().facts(summary, value)
        text = phrase(
            "{cost} of a budget of {budget}; {left} is left",
            cost=self.show(summary, value),
            budget=self.show(summary, summary.budget),
            left=self.show(summary, max(round(summary.budget - value, 9), 0)),
        )
        return [(self.label, text)]

    def sentences(self, summary: Summary, value: float) -> list[str]:
        cost = self.show(summary, value)
        if summary.budget is None:
            return [phrase("The centers cost {cost}.", cost=cost)]
        budget = self.show(summary, summary.budget)
        return [phrase("The centers cost {cost} of the budget of {budget}.", cost=cost, budget=budget)]

    def question(self, summary: Summary) -> str:
        return phrase("What is the cheapest way to {duty}?", duty=self.duty(summary))

    def bound_facts(self, summary: Summary, standing: Standing) -> Facts:
        if standing.bound is None:
            verdict = "the cheapest found"
        elif standing.bound >= standing.value * (1 - 1e-9):
            verdict = "proved the cheapest"
        else:
            verdict = phrase("none costs under {bound}", bound=self.show(summary, standing.bound, math.floor))
        facts, rivals = self.cover_facts(summary, phrases.among(summary, verdict)), self.rivals(summary)
        if standing.then is None:
            return facts + self.bound_fact(summary, standing, self.bound_line, rivals=rivals, who=self.who(summary))
        line = "no {rivals} can cost as little and have a mean under {bound} (gap {gap})"
        return facts + Mean().bound_fact(summary, standing.then, line, rivals=rivals)
