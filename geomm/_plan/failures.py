"""What the radius or the share would be without each center."""

from dataclasses import replace

import numpy as np

from geomm._plan.layout import Layout
from geomm._plan.measure import Measures, measure, ranked, served_by
from geomm._plan.record import Record
from geomm._plan.tally import share_of
from geomm._request.goals import Cutoff
from geomm._solver.methods.assignment import Aim
from geomm._study.demand import Sample
from geomm._study.distances.sight import LineOfSight
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._types import Array

_MOST_CENTERS = 200
# With capacities, each is a new assignment: the points times the square of the centers.
_MOST_ASSIGNING = 3_000_000


def _from_next_nearest(study: Study, sample: Sample, centers: Places, cutoff: Cutoff[float]) -> Array:
    distances, cells = ranked(study, centers, sample.places, study.backup + 1)
    weights = sample.loads
    figures = np.empty(len(centers))
    for k in range(len(centers)):
        reach = np.where((cells[:, :-1] == k).any(axis=1), distances[:, -1], distances[:, -2])
        served = served_by(study, reach, weights, cutoff)
        share = share_of(weights, served)
        is_met = served.all() if cutoff.serves_all else share >= cutoff.share - 1e-9
        figures[k] = share if cutoff.radius is not None else reach[served].max() if is_met else np.nan
    return figures


def _measured_anew(study: Study, sample: Sample, centers: Places, cutoff: Cutoff[float], aim: Aim) -> Array:
    alone = replace(study, siting=replace(study.siting, existing=centers.take(np.arange(0))))
    figures = []
    for k in range(len(centers)):
        found: Measures = measure(alone, sample, centers.take(np.delete(np.arange(len(centers)), k)), cutoff, aim)
        figures.append(
            found.share if cutoff.radius is not None else np.nan if found.falls_short_of(cutoff) else found.radius
        )
    return np.array(figures)


def with_failures(record: Record, layout: Layout) -> Record:
    """With a column of the centers, NaN where the others cannot serve the demand, unless that would take long."""
    study, sample, cutoff = layout.study, layout.yardstick.sample, layout.yardstick.cutoff
    centers = study.centers_with(layout.new)
    count, has_capacities = len(centers), study.capacities is not None
    is_slow = isinstance(study.distance, LineOfSight) or (
        has_capacities and len(sample.places) * count**2 > _MOST_ASSIGNING
    )
    # A decay with no --radius has only a cutoff of geomm's own, and a share within that says nothing.
    is_unlimited = "decay" in record.summary.options and "radius" not in record.summary.options
    if is_slow or is_unlimited or not 1 < count <= _MOST_CENTERS:
        return record
    if has_capacities or (cutoff.serves_all and study.demand.is_continuous and study.standards is None):
        figures = _measured_anew(study, sample, centers, cutoff, layout.yardstick.aim)
    else:
        figures = _from_next_nearest(study, sample, centers, cutoff)
    columns = record.summary.per_center
    columns = replace(columns, radius_wo=figures) if cutoff.radius is None else replace(columns, share_wo=figures)
    return replace(record, summary=replace(record.summary, per_center=columns))
