"""The most use, where use falls with the distance to the nearest center."""

from dataclasses import replace

import numpy as np

from geomm._geo.sampling import flat
from geomm._objectives.base import Objective
from geomm._plan import phrases
from geomm._plan.layout import Layout, MeasuredLayout
from geomm._plan.phrases import Facts
from geomm._plan.summary import Summary
from geomm._request.goals import LargestShare
from geomm._solver.problem import Bound, Solution
from geomm._study.question import Question, doubt_about
from geomm._types import Array
from geomm._wording import Rounding, phrase, say_length, show_length, show_load


def _amounts(layout: Layout) -> Array:
    """A bare region's cells are counted, and together have its area."""
    demand, frame, amounts = layout.study.demand, layout.study.frame, layout.tally.amounts
    if demand.kind != "area" or layout.yardstick.sample.weights is not None:
        return amounts
    return amounts * flat(frame, demand.land).area * frame.scale**2 / amounts.sum()


def _use(layout: Layout) -> Array | None:
    """Of each piece of the demand."""
    tally, radius = layout.tally, layout.yardstick.cutoff.radius
    if (decay := getattr(layout.yardstick.asked, "decay", None)) is None or radius is None:
        return None
    trips = np.where(tally.served, tally.distances, radius)
    parts = np.maximum(1 - trips / radius, 0.0) if decay.half is None else 0.5 ** (trips / decay.half)
    return _amounts(layout) * tally.served * parts


def _half(summary: Summary) -> str:
    """As it was typed; empty for a linear decay."""
    return str(summary.options["decay"]).partition("=")[2].strip()


class Captured(Objective):
    """The demand that uses a center, where use falls with distance; None without `decay`."""

    name = "captured"
    is_maximized, must_serve, is_optional, has_parts = True, False, True, True
    proof_layer = "proof_share"
    label, plain_label, bound_label = "Captured", "Expected use", "Most captured"
    brief = "{value} captured"
    refuted = "it captures more than its own upper bound"
    bound_line = "no {rivals} can capture over {bound} (gap {gap})"
    best_sentence = "This is the best possible: it is proved that no {rivals} is used more."
    gap_sentence = (
        "It is proved that no {rivals} has a use of over {bound}, so this plan is within {gap} of the best possible."
    )

    def answers(self, question: Question) -> bool:
        return isinstance(question.goal, LargestShare) and question.goal.decay is not None

    def value(self, layout: Layout) -> float | None:
        return None if (use := _use(layout)) is None else float(use.sum())

    def per_center(self, layout: MeasuredLayout) -> Array:
        use, count = _use(layout), len(layout.study.centers_with(layout.new))
        assert use is not None
        return layout.tally.by_center(layout.measures.cell, count).total(use)

    def bound(self, question: Question, solution: Solution, layout: MeasuredLayout) -> Bound | None:
        if (share := solution.share_bound) is None:
            return None
        # A length that is off by some share changes the use by less than that share of the demand.
        most = min(share.value + doubt_about(question.study, layout.radius), 1.0)
        return replace(share, value=most * float(_amounts(layout).sum()))

    def leeway(self, question: Question, layout: MeasuredLayout) -> float:
        return 1e-6 * float(_amounts(layout).sum())

    def show(self, summary: Summary, value: float, rounding: Rounding = round) -> str:
        return show_load(value, summary.demand.kind, summary.ground_unit, rounding=rounding)

    def facts(self, summary: Summary, value: float) -> Facts:
        line = "{use}: use halves with each {half}, and ends at {end}"
        if not _half(summary):
            line = "{use}: use falls evenly with distance, to none at {end}"
        use = show_load(value, summary.demand.kind, summary.ground_unit, with_noun=True)
        return [(self.label, phrase(line, use=use, half=_half(summary), end=show_length(summary.reach, summary.unit)))]

    def sentences(self, summary: Summary, value: float) -> list[str]:
        line = "If use halves with each {half} and ends at {end}, the centers can expect {use}."
        if not _half(summary):
            line = "If use falls evenly with distance, to none at {end}, the centers can expect {use}."
        use = show_load(value, summary.demand.kind, summary.ground_unit, with_noun=True)
        return [phrase(line, use=use, half=_half(summary), end=say_length(summary.reach, summary.unit, is_given=True))]

    def question(self, summary: Summary) -> str:
        return phrases.where_to_build(summary, "be used the most")
