"""The rules on which centers there may be: each one's final check, its entry in the summary and its sentences."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from geomm._geo.metric import metric_of
from geomm._objectives import objective_of
from geomm._plan.layout import MeasuredLayout
from geomm._plan.phrases import Facts
from geomm._plan.summary import Summary
from geomm._solver.costs.straight import Straight
from geomm._study.question import Question
from geomm._wording import Json, phrase, say_length, show_length

ROUNDING = 1e-9


class Rule(ABC):
    # Of its entry in the summary, if it has one. A bound is then said to hold "under these rules".
    name: ClassVar[str | None] = None

    @abstractmethod
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        """What is amiss, by the final measurement."""

    def entry(self, layout: MeasuredLayout) -> Json | None:
        return None

    def facts(self, summary: Summary) -> Facts:
        """For the terminal and the map."""
        return []

    def conditions(self, summary: Summary) -> list[str]:
        """For the report: what the question takes for granted."""
        return []


class Counts(Rule):
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        limits, is_closed = question.limits, layout.study.siting.is_closed
        closed = 0 if is_closed is None else int(is_closed.sum())
        unmoved = (limits.close or 0) - closed
        if not limits.is_counted or objective_of(question).seeks_count:
            return f"it closes {closed:,} centers, and {limits.close:,} were asked for" if unmoved else None
        if unmoved < 0 or len(layout.new) != question.size - unmoved:
            return f"it has {len(layout.new):,} new centers, and {question.size - unmoved:,} were asked for"
        return None


class Siting(Rule):
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        study, new = layout.study, layout.new
        if len(new) and not study.siting.permits(new, study.frame.tolerance, ROUNDING).all():
            return "a center stands where none may"
        return None

    def conditions(self, summary: Summary) -> list[str]:
        found = []
        if summary.placement == "sites":
            found.append("New centers are chosen among the given sites.")
        if summary.options.keys() & {"within", "exclude"}:
            found.append("They may stand only on the land that is allowed.")
        return found if summary.objective is not None and summary.n_new else []


class Capacities(Rule):
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        study, measures = layout.study, layout.measures
        if measures.parts is None:
            return None
        capacities = study.capacities_of(study.centers_with(layout.new))
        loads = np.bincount(measures.cell[measures.served], measures.parts[1][measures.served], len(capacities))
        return "a center is over its capacity" if (loads > capacities + ROUNDING * loads.sum()).any() else None

    def conditions(self, summary: Summary) -> list[str]:
        if not summary.has_capacities:
            return []
        return ["No center takes more than its capacity, so some trips may not be to the nearest."]


class Keep(Rule):
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        is_kept, is_closed = layout.study.is_kept, layout.study.siting.is_closed
        if is_kept is not None and is_closed is not None and is_kept[is_closed].any():
            return "it closes a center that was to be kept"
        return None

    def conditions(self, summary: Summary) -> list[str]:
        return ["Some centers may not close."] if "keep" in summary.options else []


class Budget(Rule):
    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        budget = question.limits.budget
        return "it costs more than the budget" if budget is not None and layout.cost > budget * (1 + ROUNDING) else None


class Apart(Rule):
    name: ClassVar[str] = "apart"

    def broken(self, question: Question, layout: MeasuredLayout) -> str | None:
        study, new = layout.study, layout.new
        if study.apart is None or not len(new) or len(centers := study.centers_with(new)) < 2:
            return None
        if study.apart.between is not None:
            lengths = study.apart.between.table(new.numbered, centers.numbered)
            lengths[np.arange(len(new)), np.arange(len(centers) - len(new), len(centers))] = np.inf
        else:
            lines = Straight(metric_of(study.frame), new.points, centers.points, study.apart.length)
            lengths = lines.ranked(np.arange(len(centers)), 2)[0][:, 1]
        return "two centers are too near each other" if lengths.min() < study.apart.length * (1 - ROUNDING) else None

    def entry(self, layout: MeasuredLayout) -> Json | None:
        apart = layout.study.apart
        return None if apart is None else {"length": float(apart.length), "unit": apart.unit}

    def facts(self, summary: Summary) -> Facts:
        if (apart := summary.rules.get(self.name)) is None:
            return []
        length = show_length(apart["length"], apart["unit"])
        return [("Apart", phrase("no new center is nearer than {length} to another center", length=length))]

    def conditions(self, summary: Summary) -> list[str]:
        if (apart := summary.rules.get(self.name)) is None:
            return []
        length = say_length(apart["length"], apart["unit"], is_given=True)
        return [phrase("No new center is nearer than {length} to another center.", length=length)]


RULES: list[Rule] = [Counts(), Siting(), Capacities(), Keep(), Budget(), Apart()]
