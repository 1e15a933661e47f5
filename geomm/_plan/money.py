"""What a layout costs: to open, and in travel."""

import math

from geomm._request.goals import TravelCost
from geomm._study.demand import Sample
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._wording import Summary


def cost_of(study: Study, new: Places) -> float:
    """The opening costs of these new centers and of the existing ones that stay."""
    return math.fsum([*study.opening_costs_of(study.siting.existing), *study.opening_costs_of(new)])


def _travel_cost_of(study: Study, sample: Sample, mean: float | None, rate: TravelCost | float) -> float:
    return study.rate_of(rate) * (mean or 0.0) * float(sample.loads.sum())


def total_cost_of(study: Study, sample: Sample, new: Places, mean: float | None, rate: TravelCost | float) -> float:
    """The opening costs and everyone's travel, of a layout that serves everyone."""
    return cost_of(study, new) + _travel_cost_of(study, sample, mean, rate)


def about_opening(study: Study, new: Places, budget: float | None = None) -> Summary:
    """The summary's entries; none for a plan without costs."""
    if study.spending is None:
        return {}
    entries = {"cost": cost_of(study, new), "currency": study.spending.currency, "budget": budget}
    if len(before := study.siting.existing_before):
        entries["cost_before"] = math.fsum(study.opening_costs_of(before))
    return {name: value for name, value in entries.items() if value is not None}


def about_total(
    study: Study, sample: Sample, new: Places, mean: float | None, share: float, rate: TravelCost | float | None
) -> Summary:
    """The summary's entries; none without a rate. Like the mean, travel is of the share that is served."""
    if rate is None:
        return {}
    travel = share * _travel_cost_of(study, sample, mean, rate)
    return {"total_cost": cost_of(study, new) + travel, "travel_cost": travel, "travel_rate": study.rate_of(rate)}
