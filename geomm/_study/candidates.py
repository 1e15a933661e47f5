"""Numbered candidates and their costs, by travel or in a straight line."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._geo.metric import metric_of
from geomm._geo.remotest import Remotest
from geomm._solver.choice.costs import Tabular
from geomm._solver.choice.lines import Lines, LinesToArea
from geomm._study.demand import AreaDemand
from geomm._study.on_sites import sites_under
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Candidates:
    places: Places
    fixed: Array  # the numbers of the existing centers
    costs: Tabular  # to the demand's points
    whole: Tabular  # to all that a full cover has to serve, from as many centers as each spot needs

    def numbered(self, numbers: Array) -> Places:
        order = np.argsort(self.places.numbered)
        return self.places.take(order[np.searchsorted(self.places.numbered, numbers, sorter=order)])

    def nearest(self, places: Places) -> Array:
        """Their own numbers, or those of the candidates nearest to them; those that cannot be placed are left out."""
        numbers = np.full(len(places), -1) if places.numbers is None else places.numbers.copy()
        is_other = ~np.isin(numbers, self.places.numbered)
        if not (places.is_located and self.places.is_located):
            return numbers[~is_other]
        if is_other.any():
            others = replace(places.take(np.flatnonzero(is_other)), names=None)
            numbers[is_other] = self.places.numbered[sites_under(others, self.places, np.inf)]
        return numbers


def costs_from(study: Study, centers: Places, spots: Places, radius: float | None) -> tuple[Tabular, Array]:
    """And the numbers that they know these centers by. Close calls about the radius are exact."""
    if isinstance(study.distance, Travel):
        return study.distance.paths, centers.numbered
    return Lines(metric_of(study.frame), spots.points, centers.points, radius), np.arange(len(centers))


def candidates_of(study: Study, places: Places, spots: Places, radius: float | None = None) -> Candidates:
    existing, distance = study.siting.existing, study.distance
    costs, numbers = costs_from(study, existing.joined(places, bare=True), spots, radius)
    whole = costs
    if isinstance(distance, Travel) and study.capacities is None:
        whole = distance.whole if study.backup == 1 else replace(distance.whole, rank=study.backup)
    elif isinstance(costs, Lines) and isinstance(study.demand, AreaDemand):
        area = Remotest(study.frame, study.demand.region)
        whole = LinesToArea(costs.metric, costs.spots, costs.centers, radius, study.backup, area=area)
    elif isinstance(costs, Lines) and study.backup > 1:
        whole = replace(costs, rank=study.backup)
    return Candidates(replace(places, numbers=numbers[len(existing) :]), numbers[: len(existing)], costs, whole)
