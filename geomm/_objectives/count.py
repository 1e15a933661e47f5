"""The fewest centers that serve a share within a radius, existing ones included."""

from dataclasses import replace

from geomm._objectives.base import Objective
from geomm._objectives.cover import Cover
from geomm._objectives.mean import Mean
from geomm._objectives.radius import Radius
from geomm._plan import phrases
from geomm._plan.layout import Layout, MeasuredLayout
from geomm._plan.phrases import Facts
from geomm._plan.summary import Standing, Summary
from geomm._request.goals import FewestCenters
from geomm._solver.problem import Bound, Solution
from geomm._study.question import Question
from geomm._wording import Json, Rounding, counted, phrase


def _says_nothing(standing: Standing) -> bool:
    """Any demand needs one center."""
    return standing.bound is None or standing.bound <= 1 < standing.value


class Count(Cover):
    name = "count"
    label, plain_label, bound_label = "Centers", "Centers", "Fewest"
    refuted = "it has fewer centers than its own lower bound"
    best_sentence = "It is proved that fewer centers cannot do it."
    gap_sentence = (
        "It is proved that it takes at least {bound:,} centers in all, so a better search could save {spare:,} at most."
    )

    def answers(self, question: Question) -> bool:
        return isinstance(question.goal, FewestCenters)

    def value(self, layout: Layout) -> int:
        return len(layout.study.siting.existing) + len(layout.new)

    def bound(self, question: Question, solution: Solution, layout: MeasuredLayout) -> Bound | None:
        # A count that was proved for merged points does not hold for the real ones, which may need fewer.
        if (new := solution.count_bound) is None or (question.cutoff.serves_all and question.problem.blur):
            return None
        return replace(new, value=max(len(question.study.siting.existing) + int(new.value), 1))

    def then(self, question: Question) -> Objective:
        return Mean() if question.aim.by_mean else Radius()

    def compared(self, summary: Summary) -> tuple[str, float]:
        return "n_new", summary.n_new

    def entries(self, standing: Standing) -> Json:
        return super().entries(standing) | {"n_lower_bound": standing.bound}

    def show(self, summary: Summary, value: float, rounding: Rounding = round) -> str:
        return f"{value:,.0f}"

    def in_brief(self, summary: Summary, value: float) -> str:
        return counted(int(value), "center")

    def question(self, summary: Summary) -> str:
        if summary.n_before:
            return phrase("How many new centers does it take, and where, to {duty}?", duty=self.duty(summary))
        return phrase("How many centers does it take, and where, to {duty}?", duty=self.duty(summary))

    def rivals(self, summary: Summary, is_plain: bool = False) -> str:
        if not (close := int(summary.options.get("close", 0))):
            return super().rivals(summary, is_plain)
        layout = phrase("layout that closes {close:,} and opens {new:,}", close=close, new=summary.n_new)
        return phrases.under_rules(summary, layout, is_plain)

    def bound_facts(self, summary: Summary, standing: Standing) -> Facts:
        if _says_nothing(standing):
            verdict = "the fewest found"
        elif standing.bound == standing.value:
            verdict = phrases.among(summary, "proved the fewest")
        else:
            verdict = phrases.among(summary, phrase("at least {bound:,} are needed", bound=standing.bound))
        then = Mean() if standing.last.name == Mean.name else Radius()
        for_that_many = then.bound_fact(summary, standing.last, then.bound_line, rivals=self.rivals(summary))
        return self.cover_facts(summary, verdict) + for_that_many

    def verdict(self, summary: Summary, standing: Standing, **blanks: str) -> str:
        if standing.bound is None or _says_nothing(standing):
            return "This is the fewest centers that were found to do it; it is not proved that fewer cannot."
        if standing.bound == standing.value:
            return self.best_sentence
        return phrase(self.gap_sentence, bound=standing.bound, spare=standing.value - standing.bound)
