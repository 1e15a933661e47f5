"""From a layout to a plan: one that the solver found, or one that was given."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from geomm._geo.cells import move_onto, service_areas
from geomm._plan.claims import gap_verdict, proved, run_report
from geomm._plan.doubts import warn_of_doubts, warn_of_sites_outside
from geomm._plan.figures import achieved, attributes_of, per_center
from geomm._plan.final_check import check_layout
from geomm._plan.measure import Measures, measure
from geomm._plan.plan import Plan
from geomm._plan.record import Record
from geomm._plan.served import served_demand
from geomm._request.goals import Cutoff, FewestCenters, Goal, LargestShare, SmallestRadius
from geomm._request.values import Quantity
from geomm._solver.problem import Solution
from geomm._solver.runtime.clock import Clock
from geomm._study.demand import PointDemand, Sample
from geomm._study.places import Places
from geomm._study.question import Question
from geomm._study.siting import Placement
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import Summary

# Among fewer points than this, a center on one of them is given that point's very coordinates.
_MOST_FOR_SNAPPING = 100_000


def _new_centers(question: Question, points: Array) -> Places:
    study, frame = question.study, question.study.frame
    if study.siting.start is None:
        # Numbered from north to south, so that a number is easy to find on the map.
        points = points[np.lexsort((points[:, 0], -points[:, 1].round(6)))]
    if question.sites is not None:
        return question.sites.take(cKDTree(question.sites.points).query(points)[1])
    if study.siting.allowed is not None:
        points = move_onto(study.siting.allowed, points, max(4 * frame.tolerance, 1e-12))
    xy, demand = frame.from_frame(points), question.sample.places
    if isinstance(study.demand, PointDemand) and len(demand) < _MOST_FOR_SNAPPING:
        apart, nearest = cKDTree(demand.points).query(points)
        xy = np.where(apart[:, None] < 1e-14, demand.xy[nearest], xy)
    return Places(xy, points)


def _no_worse_than_start(question: Question, found: Places) -> tuple[Places, Measures]:
    study, cutoff = question.study, question.cutoff
    measures = measure(study, question.sample, found.xy, cutoff)
    # With a penalty on bare points, the radius is not all that is minimized.
    is_penalized = question.task.method.weighs_straying and study.siting.allowed is None
    if question.start is None or question.sites is not None or is_penalized:
        return found, measures
    given = measure(study, question.sample, question.start, cutoff)
    is_better = given.radius < measures.radius if cutoff.radius is None else given.share > measures.share
    return (Places.at(study.frame, question.start), given) if is_better else (found, measures)


def _targets(goal: Goal[float] | Cutoff[float], options: Summary) -> Summary:
    targets = {}
    if not isinstance(goal, SmallestRadius) and goal.radius is not None:
        targets["target_radius"] = goal.radius
    if not isinstance(goal, LargestShare) and "share" in options:
        targets["target_share"] = goal.share
    return targets


def record_of(
    study: Study, sample: Sample, new: Places, measures: Measures, cutoff: Cutoff[float], entries: Summary
) -> Record:
    frame, siting, land = study.frame, study.siting, study.demand.land
    xy, points = np.vstack([siting.existing.xy, new.xy]), np.vstack([siting.existing.points, new.points])
    summary = achieved(study, sample, xy, measures, cutoff) | entries
    cells = service_areas(frame, land, points) if study.dimensions == 2 else None
    run = summary.pop("run")
    summary.update(files=[], per_center=per_center(frame, xy, len(siting.existing), sample, measures, cells), run=run)
    return Record(
        summary,
        frame,
        attributes_of(siting.existing, new),
        land,
        has_outline=study.demand.region is not None,
        cells=cells,
        allowed=None if siting.placement is Placement.REGION else siting.allowed,
        excluded=siting.excluded,
        sites=None if siting.sites is None else siting.sites.xy,
        demand=served_demand(sample, measures, is_partial=not cutoff.serves_all),
        shadow=study.distance.shadow(xy, cutoff.radius or np.inf, land),
        inputs=study.inputs,
    )


def _completed(
    study: Study, sample: Sample, new: Places, measures: Measures, cutoff: Cutoff[float], entries: Summary
) -> Record:
    warn_of_doubts(study, sample, measures, cutoff)
    if len(study.siting.existing):
        before = measure(study, sample, new.xy[:0], cutoff)
        entries = {**entries, "radius_before": before.radius, "share_before": before.share}
    return record_of(study, sample, new, measures, cutoff, entries)


def plan_of(question: Question, solution: Solution, options: Summary) -> Plan:
    study, method = question.study, question.task.method
    new, measures = _no_worse_than_start(
        question, _new_centers(question, solution.centers[len(study.siting.existing) :])
    )
    check_layout(question, solution, new, measures)
    warn_of_sites_outside(study, new)
    bounds, proofs = proved(question, solution, measures)
    verdict, stop_reason = gap_verdict(method.gap, bounds.get("gap"), solution.stop_reason)
    if not isinstance(question.goal, FewestCenters):
        options = {**options, "n": question.goal.n}
    entries = _targets(question.goal, options) | bounds | verdict
    entries.update(method=method.name, seed=method.seed, options=options)
    entries["run"] = run_report(study.frame, solution, stop_reason)
    return Plan(replace(_completed(study, question.sample, new, measures, question.cutoff, entries), proofs=proofs))


def plan_of_given(study: Study, centers: Places, asked: Cutoff[Quantity], options: Summary, clock: Clock) -> Plan:
    cutoff = asked.converted(study.in_unit)
    sample = study.demand.sample(len(centers), cutoff.serves_all)
    measures = measure(study, sample, centers.xy, cutoff)
    run = {"seconds": clock.seconds, "evaluations": 1, "stop_reason": "evaluated"}
    entries = _targets(cutoff, options) | {"method": "evaluate", "seed": None, "options": options, "run": run}
    return Plan(_completed(study, sample, centers, measures, cutoff, entries))
