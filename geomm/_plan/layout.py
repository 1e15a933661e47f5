"""A layout with its measurement. Every figure of `place`, `evaluate`, the existing centers and a step is of one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geomm._plan.measure import Measures, measure
from geomm._plan.tally import Tally
from geomm._request.goals import Cutoff, Goal
from geomm._solver.costs.interface import weighted_quantile
from geomm._solver.methods.assignment import Aim
from geomm._study.demand import Sample
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._types import Array


def cost_of(study: Study, new: Places) -> float:
    """The opening costs of these new centers and of the existing ones that stay."""
    return math.fsum([*study.opening_costs_of(study.siting.existing), *study.opening_costs_of(new)])


@dataclass(frozen=True, eq=False)
class Yardstick:
    """What layouts are judged by."""

    study: Study
    asked: Goal[float] | Cutoff[float]  # of `place`, or of `evaluate`
    sample: Sample
    cutoff: Cutoff[float]
    aim: Aim  # of an assignment within capacities
    rate: float | None = None  # the money for one person's travel over one unit

    def for_some(self, count: int) -> "Yardstick":
        """For only some of about so many centers, as `evaluate` judges them: a radius then says who is served."""
        if (radius := self.aim.radius) is None:
            return self
        sample = self.study.demand.sample(count, serves_all=False) if self.cutoff.serves_all else self.sample
        return replace(self, sample=sample, cutoff=Cutoff(radius), aim=Aim(radius))

    def measured(self, new: Places, assigned: Array | None = None) -> "MeasuredLayout":
        """With capacities it is no worse than as `assigned`: each point's center."""
        study = self.study
        measures = measure(study, self.sample, new, self.cutoff, self.aim, assigned)
        tally = measures.tally(self.sample)
        if self.cutoff.serves_all and (even := study.demand.evenly(self.sample)) is not self.sample:
            distances = study.distance.measure(study.centers_with(new), even.places, np.inf)[0]
            tally = Tally(even.loads, distances, distances, np.isfinite(distances))
        return MeasuredLayout(self, new, tally, measures.radius, measures.share, measures, assigned)


@dataclass(frozen=True, eq=False)
class Layout:
    """The existing centers and these new ones."""

    yardstick: Yardstick
    new: Places
    tally: Tally  # that means are taken over
    radius: float  # of the demand that is served
    share: float

    @property
    def study(self) -> Study:
        return self.yardstick.study

    @property
    def falls_short(self) -> bool:
        """Whether so much cannot be reached that no radius serves the share."""
        cutoff = self.yardstick.cutoff
        return cutoff.radius is None and self.share < cutoff.share - 1e-9

    @cached_property
    def mean(self) -> float | None:
        """Of the demand that is served; None if none is, or too little."""
        mean = float(self.tally.mean_of_served)
        return None if math.isnan(mean) or self.falls_short else mean

    @property
    def cost(self) -> float:
        return cost_of(self.study, self.new)

    @property
    def travel_cost(self) -> float | None:
        """Of the demand that is served; None without a rate."""
        if (rate := self.yardstick.rate) is None or self.falls_short:
            return None
        return rate * (self.mean or 0.0) * self.share * float(self.yardstick.sample.loads.sum())


@dataclass(frozen=True, eq=False)
class MeasuredLayout(Layout):
    measures: Measures
    assigned: Array | None = None

    @property
    def falls_short(self) -> bool:
        return self.measures.falls_short_of(self.yardstick.cutoff)

    @cached_property
    def radius_for_share(self) -> float:
        """The least radius that serves the share that was asked for. The radius that was given may serve more."""
        measures, sample, share = self.measures, self.yardstick.sample, self.yardstick.aim.share
        distances = np.where(measures.served, measures.reach, np.inf)
        enough = min(weighted_quantile(distances, measures.in_parts(sample).loads, share), self.radius)
        if self.study.capacities is None:
            return enough
        # To serve the most, a center may have been filled from afar with no room left for those next to it.
        cutoff = Cutoff[float](share=share)
        least = measure(self.study, sample, self.new, cutoff, Aim(share=share), self.assigned)
        return enough if least.falls_short_of(cutoff) else min(enough, least.radius)
