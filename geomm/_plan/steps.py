"""The order in which to build a plan's new centers: each is the best next step. Centers that close do so first."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._errors import warn
from geomm._plan.measure import mean_of, measure
from geomm._plan.money import cost_of
from geomm._plan.record import Record
from geomm._request.goals import Cutoff, FewestCenters, LeastCost
from geomm._solver.costs.interface import ANY_COST, HAIR, drawn, weighted_quantile
from geomm._solver.methods.assignment import Aim
from geomm._solver.runtime.clock import Clock
from geomm._study.places import Places
from geomm._study.problems import costs_within_standards
from geomm._study.question import Question
from geomm._wording import Summary, counted

_MOST_STEPS = 1000
# The most points times the square of the centers that all steps look at; beyond it they look at a sample.
_MOST_WORK, _LEAST_POINTS = 4e8, 2000
# Where a table of distances does not tell the figures, so many measurements are shared among all steps.
_MEASUREMENTS = 120
# The search may have used all of a time limit. The order then gets this share of it, and these seconds more.
_OVERTIME, _OVERTIME_SECONDS = 0.05, 0.7


@dataclass(frozen=True)
class _Step:
    place: int  # among the new centers
    rank: tuple[float, ...]  # lower is better
    figures: Summary


class _Builder:
    def __init__(self, question: Question, new: Places) -> None:
        self.question, self.study, self.new, goal = question, question.study, new, question.goal
        self.cutoff, self.aim = question.cutoff, question.aim
        if isinstance(goal, FewestCenters):
            self.cutoff, self.aim = Cutoff(goal.radius), Aim(goal.radius)
        self.aim = replace(self.aim, radius=self.cutoff.radius, is_limit=False)
        study, old = self.study, len(self.study.siting.existing)
        sample = study.demand.evenly(question.sample) if self.aim.by_mean else question.sample
        costs, numbers = costs_within_standards(study, study.centers_with(new), sample.places, self.cutoff.radius)
        most = max(int(_MOST_WORK / len(new) ** 2), _LEAST_POINTS)
        spots = drawn(np.ones(len(sample.loads)), most, np.random.default_rng(0))
        self.weights, self.table = sample.loads[spots], costs.table(spots, numbers[old:])
        self.nearest = (
            costs.ranked(numbers[:old], study.backup)[0][spots] if old else np.full((len(spots), study.backup), np.inf)
        )
        is_area = study.demand.is_continuous and self.cutoff.serves_all and not self.aim.by_mean
        is_told = len(spots) == len(sample.loads) and study.capacities is None and not is_area
        self.tries = 1 if is_told else max(_MEASUREMENTS // len(new), 1)
        self.rate = study.rate_of(goal.rate) * float(sample.loads.sum()) if isinstance(goal, LeastCost) else None

    def _rank(self, place: int, share: float, radius: float, mean: float) -> tuple[float, ...]:
        """First, as many as can be are served."""
        share = round(share if self.cutoff.radius is not None else min(share, self.cutoff.share), 12)
        if self.rate is not None and mean < np.inf:
            return -share, self.study.opening_costs_of(self.new)[place] + self.rate * mean
        return (-share,) if self.cutoff.radius is not None else (-share, mean if self.aim.by_mean else radius)

    def _guess(self, place: int) -> tuple[float, ...]:
        """By the table. Ties go to the least mean."""
        own, weights = self.table[:, place], self.weights
        before = self.nearest[:, -2] if self.study.backup > 1 else 0.0
        reach, first = np.minimum(self.nearest[:, -1], np.maximum(own, before)), np.minimum(self.nearest[:, 0], own)
        is_served, is_reached = reach <= (self.cutoff.radius or ANY_COST) * (1 + HAIR), first < np.inf
        radius = reach.max() if self.cutoff.share == 1 else weighted_quantile(reach, weights, self.cutoff.share)
        mean = float(weights[is_reached] @ first[is_reached] / weights.sum())
        rank = self._rank(place, weights[is_served].sum() / weights.sum(), radius, mean if is_served.all() else np.inf)
        return *rank, -weights[is_reached].sum(), mean

    def _measured(self, built: list[int], place: int) -> _Step:
        study, sample, new = self.study, self.question.sample, self.new.take(np.array([*built, place]))
        measures = measure(study, sample, new, self.cutoff, self.aim)
        is_short = measures.falls_short_of(self.cutoff)
        radius = None if is_short else measures.radius
        mean = None if is_short else mean_of(study, sample, new, measures, self.cutoff)
        cost = None if study.spending is None else cost_of(study, new)
        rank = self._rank(place, measures.share, *(np.inf if value is None else value for value in (radius, mean)))
        return _Step(place, rank, {"radius": radius, "mean": mean, "share": measures.share, "cost": cost})

    def _unmeasured(self, built: list[int], left: list[int]) -> list[_Step]:
        steps = []
        for k, place in enumerate(left, 1):
            cost = (
                None if self.study.spending is None else cost_of(self.study, self.new.take(np.array(built + left[:k])))
            )
            steps.append(_Step(place, (), {"radius": None, "mean": None, "share": None, "cost": cost}))
        return steps

    def steps(self, clock: Clock) -> list[_Step]:
        steps = list[_Step]()
        while left := sorted(set(range(len(self.new))) - set(built := [step.place for step in steps])):
            left.sort(key=self._guess)
            if clock.expired() and len(left) > 1:
                warn(
                    f"The time limit ran out after {counted(len(steps), 'step')} of --order. The other centers follow "
                    "by what each would add then, with no figures. Raise --time-limit, or drop it."
                )
                return steps + self._unmeasured(built, left)
            tried = [self._measured(built, left[0])]
            tried += [self._measured(built, place) for place in left[1 : self.tries] if not clock.expired()]
            steps.append(min(tried, key=lambda step: step.rank))
            self.nearest = np.sort(np.column_stack([self.nearest, self.table[:, steps[-1].place]]))[:, :-1]
        return steps


def with_order(record: Record, question: Question, new: Places, clock: Clock) -> Record:
    if len(new) > _MOST_STEPS:
        warn(f"--order takes at most {_MOST_STEPS:,} new centers, so this plan of {len(new):,} has no order.")
        return record
    summary, old = dict(record.summary), len(question.study.siting.existing)
    own = Clock(None if clock.limit is None else clock.left + _OVERTIME * clock.limit + _OVERTIME_SECONDS)
    steps = _Builder(question, new).steps(own) if len(new) else []
    summary["steps"] = [{"step": k, "id": old + step.place + 1, **step.figures} for k, step in enumerate(steps, 1)]
    if steps:
        summary["steps"][-1].update({name: summary[name] for name in ("radius", "mean", "share")})
    orders = {step["id"]: step["step"] for step in summary["steps"]}
    summary["per_center"] = [{**row, "order": orders.get(row["id"])} for row in summary["per_center"]]
    theirs = {name: f"src_{name}" for name in record.attributes.columns if str(name).lower() == "order"}
    return replace(record, summary=summary, attributes=record.attributes.rename(columns=theirs))
