"""The order in which to build a plan's new centers: each is the best next step. Centers that close do so first."""

from dataclasses import replace

import numpy as np

from geomm._errors import warn
from geomm._objectives.base import Objective
from geomm._plan.figures import figures_of
from geomm._plan.layout import Layout, cost_of
from geomm._plan.measure import served_by
from geomm._plan.record import Record
from geomm._plan.summary import Figures, Step
from geomm._plan.tally import Tally
from geomm._solver.costs.interface import drawn
from geomm._solver.runtime.clock import Clock
from geomm._study.places import Places
from geomm._study.problems import costs_within_standards
from geomm._wording import counted

_MOST_STEPS = 1000
# The most points times the square of the centers that all steps look at; beyond it they look at a sample.
_MOST_WORK, _LEAST_POINTS = 4e8, 2000
# Where a table of distances does not tell the figures, so many measurements are shared among all steps.
_MEASUREMENTS = 120
# The search may have used all of a time limit. The order then gets this share of it, and these seconds more.
_OVERTIME, _OVERTIME_SECONDS = 0.05, 0.7


class _Builder:
    """A place is a position among the new centers."""

    def __init__(self, objective: Objective, whole: Layout) -> None:
        study, count = whole.study, len(whole.new)
        self.objective, self.yardstick = objective.for_steps(), whole.yardstick.for_some(count)
        self.new, self.old = replace(whole.new, attributes=None), len(study.siting.existing)
        self.built: list[int] = []
        cutoff, by_mean = self.yardstick.cutoff, self.yardstick.aim.by_mean
        sample = study.demand.evenly(self.yardstick.sample) if by_mean else self.yardstick.sample
        costs, numbers = costs_within_standards(study, study.centers_with(self.new), sample.places, cutoff.radius)
        most = max(int(_MOST_WORK / count**2), _LEAST_POINTS)
        spots = drawn(np.ones(len(sample.loads)), most, np.random.default_rng(0))
        self.weights, self.table = sample.loads[spots], costs.table(spots, numbers[self.old :])
        self.nearest = np.full((len(spots), study.backup), np.inf)
        if self.old:
            self.nearest = costs.ranked(numbers[: self.old], study.backup)[0][spots]
        is_area = study.demand.is_continuous and cutoff.serves_all and not by_mean
        is_told = len(spots) == len(sample.loads) and study.capacities is None and not is_area
        self.tries = 1 if is_told else max(_MEASUREMENTS // count, 1)

    def _with(self, *places: int) -> Places:
        return self.new.take(np.array([*self.built, *places]))

    def _rank(self, layout: Layout) -> tuple[float, ...]:
        """Lower is better. Where all must be served, as many as can be are served first."""
        loss = self.objective.loss(None if layout.falls_short else self.objective.value(layout))
        served = min(layout.share, self.yardstick.cutoff.share) if self.objective.must_serve else 0.0
        return -round(served, 12), float(f"{loss:.12g}")

    def _guess(self, place: int) -> tuple[float, ...]:
        """By the table. Ties go to the most that is reached, and then to its least mean."""
        own, study = self.table[:, place], self.yardstick.study
        before = self.nearest[:, -2] if study.backup > 1 else 0.0
        reach, first = np.minimum(self.nearest[:, -1], np.maximum(own, before)), np.minimum(self.nearest[:, 0], own)
        served = served_by(study, reach, self.weights, self.yardstick.cutoff)
        tally = Tally(self.weights, first, reach, served)
        layout = Layout(
            self.yardstick, self._with(place), tally, reach.max(initial=0, where=served), float(tally.share)
        )
        return *self._rank(layout), float(tally.out_of_reach), float(tally.mean_of_reached)

    def _unmeasured(self, left: list[int]) -> list[Step]:
        study, steps = self.yardstick.study, []
        for k, place in enumerate(left, 1):
            cost = {} if study.spending is None else {"cost": cost_of(study, self._with(*left[:k]))}
            steps.append(Step(self.old + place + 1, Figures(more=cost)))
        return steps

    def steps(self, clock: Clock) -> list[Step]:
        steps = list[Step]()
        while left := sorted(set(range(len(self.new))) - set(self.built)):
            left.sort(key=self._guess)
            if clock.expired() and len(left) > 1:
                warn(
                    f"The time limit ran out after {counted(len(steps), 'step')} of --order. The other centers follow "
                    "by what each would add then, with no figures. Raise --time-limit, or drop it."
                )
                return steps + self._unmeasured(left)
            best, layout = left[0], self.yardstick.measured(self._with(left[0]))
            for place in left[1 : self.tries]:
                if not clock.expired() and self._rank(other := self.yardstick.measured(self._with(place))) < self._rank(
                    layout
                ):
                    best, layout = place, other
            steps.append(Step(self.old + best + 1, figures_of(layout)))
            self.built.append(best)
            self.nearest = np.sort(np.column_stack([self.nearest, self.table[:, best]]))[:, :-1]
        return steps


def with_order(record: Record, objective: Objective, layout: Layout, clock: Clock) -> Record:
    summary = record.summary
    if summary.n_new > _MOST_STEPS:
        warn(f"--order takes at most {_MOST_STEPS:,} new centers, so this plan of {summary.n_new:,} has no order.")
        return record
    own = Clock(None if clock.limit is None else clock.left + _OVERTIME * clock.limit + _OVERTIME_SECONDS)
    steps = _Builder(objective, layout).steps(own) if summary.n_new else []
    if steps:
        steps[-1] = Step(steps[-1].id, summary.figures)
    order = np.full(summary.n, np.nan)
    order[[step.id - 1 for step in steps]] = range(1, len(steps) + 1)
    summary = replace(summary, steps=steps, per_center=replace(summary.per_center, order=order))
    theirs = {name: f"src_{name}" for name in record.attributes.columns if str(name).lower() == "order"}
    return replace(record, summary=summary, attributes=record.attributes.rename(columns=theirs))
