"""What every objective answers, and what those of a length or of a sum of money have in common."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar

import numpy as np

from geomm._plan import phrases
from geomm._plan.layout import Layout, MeasuredLayout, Yardstick
from geomm._plan.levels import say_level, show_level
from geomm._plan.phrases import Facts
from geomm._plan.summary import Standing, Summary
from geomm._solver.problem import Bound, Proof, Solution
from geomm._study.question import Question
from geomm._types import Array
from geomm._wording import NO_GAP, Json, Rounding, scale_of, show_gap, show_length, show_money

UNPROVED = "This is the best layout that was found; how much better another could be is not proved."


class Objective(ABC):
    """A figure of a layout, as something to make least or most."""

    name: ClassVar[str]  # of the figure, in the summary and on a plan
    is_maximized: ClassVar[bool] = False
    must_serve: ClassVar[bool] = True  # whether a layout has to serve the share that was asked for
    seeks_count: ClassVar[bool] = False  # whether it takes as many centers as the radius needs
    proof_layer: ClassVar[str] = "proof"
    # A figure that not every plan has is shown wherever a plan has it. The class's docstring is that of the plan's
    # attribute.
    is_optional: ClassVar[bool] = False
    has_parts: ClassVar[bool] = False  # whether each center has a part of it, which is then a column

    label: ClassVar[str]  # over a column or beside a figure
    plain_label: ClassVar[str]  # as that, in the report
    label_of_served: ClassVar[str | None] = None  # on the map, if it leaves out those who are not served
    step_label: ClassVar[str | None] = None  # in the report's steps, if it differs
    bound_label: ClassVar[str]
    brief: ClassVar[str]  # with {value}
    refuted: ClassVar[str]  # what the final check says of a layout that is better than the bound
    # With {rivals}, {bound} and {gap}: the terminal's line, and the report's sentences with no gap and with one.
    bound_line: ClassVar[str]
    best_sentence: ClassVar[str]
    gap_sentence: ClassVar[str]

    @abstractmethod
    def answers(self, question: Question) -> bool: ...

    @abstractmethod
    def value(self, layout: Layout) -> float | None:
        """None where the layout has no such figure."""

    @abstractmethod
    def bound(self, question: Question, solution: Solution, layout: MeasuredLayout) -> Bound | None:
        """What the solver's answer proves on the ground, in the figure's unit."""

    @abstractmethod
    def show(self, summary: Summary, value: float, rounding: Rounding = round) -> str: ...

    @abstractmethod
    def question(self, summary: Summary) -> str:
        """The report's first sentence."""

    # Measuring.

    def yardstick(self, question: Question) -> Yardstick:
        return Yardstick(question.study, question.goal, question.sample, question.cutoff, question.aim)

    def per_center(self, layout: MeasuredLayout) -> Array:
        """Those parts."""
        raise NotImplementedError

    def loss(self, value: float | None) -> float:
        """Lower is better."""
        if value is None:
            return math.inf
        return -value if self.is_maximized else value

    def for_steps(self) -> "Objective":
        """What each step of `--order` makes as good as it can."""
        return self

    def compared(self, summary: Summary) -> tuple[str, float]:
        """The entry by which alternatives are compared, and its value."""
        return self.name, summary.figures.get(self.name) or 0.0

    def pressure(self, summary: Summary) -> Array:
        """How much the figure hangs on each center, besides by how many it serves."""
        return np.zeros(summary.n)

    # Claims.

    def then(self, question: Question) -> "Objective | None":
        """What is made least among the layouts that are equally good."""
        return None

    def leeway(self, question: Question, layout: MeasuredLayout) -> float:
        """By how much rounding may put the value beyond the bound."""
        return 1e-6 * (self.value(layout) or 0.0)

    def fault(self, question: Question, solution: Solution, layout: MeasuredLayout) -> str | None:
        """What the solver claims, and the measurement refutes."""
        bound, value = self.bound(question, solution, layout), self.value(layout) or 0.0
        if bound is not None and self.loss(bound.value) > self.loss(value) + self.leeway(question, layout):
            return self.refuted
        then = self.then(question)
        return None if then is None else then.fault(question, solution, layout)

    def reached(self, layout: MeasuredLayout) -> float:
        """The value that the bound is about."""
        return self.value(layout) or 0.0

    def standing(self, question: Question, solution: Solution, layout: MeasuredLayout) -> Standing:
        value, bound, then = self.reached(layout), self.bound(question, solution, layout), self.then(question)
        standing = Standing(self.name, value, then=None if then is None else then.standing(question, solution, layout))
        if bound is not None:
            return replace(standing, bound=min(bound.value, value, key=self.loss), kind=bound.kind)
        return standing if value or self.is_maximized else replace(standing, bound=0.0)

    def proofs(self, question: Question, solution: Solution, layout: MeasuredLayout) -> dict[str, Proof | None]:
        """An entry for each bound, by the name of its layer."""
        bound, then = self.bound(question, solution, layout), self.then(question)
        proofs = {} if then is None else then.proofs(question, solution, layout)
        if bound is not None:
            proofs[self.proof_layer] = bound.proof if bound.value or self.is_maximized else None
        return proofs

    def entries(self, standing: Standing) -> Json:
        """The bound under the names that it had in the summary before there was an `objective`."""
        last = standing.last
        if self.is_maximized:
            return {"lower_bound": None, "gap": last.gap, "bound_on": last.name}
        entries = {"lower_bound": last.bound, "gap": last.gap, "bound_on": last.name}
        return entries if last.kind is None else entries | {"bound_kind": last.kind}

    # Words.

    def say(self, summary: Summary, value: float, rounding: Rounding = round) -> str:
        """As `show`, for the report."""
        return self.show(summary, value, rounding)

    def in_brief(self, summary: Summary, value: float) -> str:
        return summary.worded(self.brief, value=self.show(summary, value))

    def scale(self, summary: Summary) -> tuple[float, str | None]:
        """What a chart divides the figure by, and its unit then."""
        return 1, None

    def facts(self, summary: Summary, value: float) -> Facts:
        """The terminal's and the map's lines on an optional figure."""
        return [(self.label, self.show(summary, value))]

    def sentences(self, summary: Summary, value: float) -> list[str]:
        """The report's, on an optional figure."""
        return []

    def is_count_open(self, summary: Summary) -> bool:
        return "n" not in summary.options and summary.budget is not None

    def rivals(self, summary: Summary, is_plain: bool = False) -> str:
        """The layouts that the bounds hold for, as in "no ... can do better"."""
        layout = phrases.any_layout(summary) if self.is_count_open(summary) else phrases.like_layout(summary)
        return phrases.under_rules(summary, layout, is_plain)

    @property
    def outward(self) -> Rounding:
        """Which keeps a bound true."""
        return math.ceil if self.is_maximized else math.floor

    def show_bound(self, summary: Summary, standing: Standing) -> str:
        """As the value is, where the two are one."""
        assert standing.bound is not None
        if standing.gap is not None and standing.gap < NO_GAP:
            return self.show(summary, standing.value)
        return self.show(summary, standing.bound, self.outward)

    def show_gap(self, summary: Summary, standing: Standing) -> str:
        assert standing.gap is not None
        return show_gap(standing.gap)

    def bound_fact(self, summary: Summary, standing: Standing, line: str, **blanks: str) -> Facts:
        """None for a bound that says nothing."""
        if not standing.bound or standing.gap is None:
            return []
        bound, gap = self.show_bound(summary, standing), self.show_gap(summary, standing)
        text = summary.worded(line, bound=bound, gap=gap, **blanks)
        return [("Upper bound" if self.is_maximized else "Lower bound", text)]

    def bound_facts(self, summary: Summary, standing: Standing) -> Facts:
        """What is proved, for the terminal and the map."""
        return self.bound_fact(summary, standing, self.bound_line, rivals=self.rivals(summary))

    def verdict(self, summary: Summary, standing: Standing, **blanks: str) -> str:
        """How much better any other layout could be, for the report."""
        if standing.bound is None or standing.gap is None:
            return UNPROVED
        return summary.worded(
            self.best_sentence if standing.gap < NO_GAP else self.gap_sentence,
            rivals=self.rivals(summary, is_plain=True),
            bound=self.say(summary, standing.bound, self.outward),
            gap=self.show_gap(summary, standing),
            **blanks,
        )


class Length(Objective):
    """In the plan's unit."""

    def on_the_ground(self, question: Question, bound: Bound | None) -> Bound | None:
        return bound and replace(bound, value=question.lower_bound(bound.value))

    def show(self, summary: Summary, value: float, rounding: Rounding = round) -> str:
        return show_level(summary, value, rounding)

    def say(self, summary: Summary, value: float, rounding: Rounding = round) -> str:
        return say_level(summary, value, rounding)

    def show_gap(self, summary: Summary, standing: Standing) -> str:
        """Decibels are a ratio already."""
        if summary.radio is None or standing.bound is None:
            return super().show_gap(summary, standing)
        return show_length(round(standing.value - standing.bound, 3), summary.unit, math.ceil)

    def scale(self, summary: Summary) -> tuple[float, str | None]:
        return scale_of(summary.radius, summary.unit)


class Money(Objective):
    is_optional = True

    def show(self, summary: Summary, value: float, rounding: Rounding = round) -> str:
        return show_money(value, summary.currency, rounding)

    def scale(self, summary: Summary) -> tuple[float, str | None]:
        return 1, summary.currency

    def is_count_open(self, summary: Summary) -> bool:
        return "n" not in summary.options
