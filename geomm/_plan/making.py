"""From a layout to a plan: one that the solver found, or one that was given."""

from dataclasses import replace

import numpy as np

from geomm._errors import InfeasibleError
from geomm._plan.assignment import assignment_of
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
from geomm._study.cut_off import cut_off, reachable_share
from geomm._study.demand import Sample
from geomm._study.distances.interface import Outcome
from geomm._study.given_layout import given_layout
from geomm._study.places import Places
from geomm._study.question import AnyQuestion
from geomm._study.siting import Placement
from geomm._study.study import Study
from geomm._wording import Summary, show_share


def _no_worse_than_start(question: AnyQuestion, found: Places) -> tuple[Places, Measures]:
    study, cutoff = question.study, question.cutoff
    measures = measure(study, question.sample, found, cutoff)
    if question.start is None:
        return found, measures
    given = measure(study, question.sample, question.start, cutoff)
    is_better = given.radius < measures.radius if cutoff.radius is None else given.share > measures.share
    return (question.start, given) if is_better else (found, measures)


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
    centers = siting.existing.joined(new, bare=True)
    summary = achieved(study, sample, centers, measures, cutoff) | entries
    outcome = Outcome(measures.cell, measures.far[measures.radii.argmax()], cutoff.radius or np.inf)
    drawing, run = study.distance.draw(centers, outcome, land), summary.pop("run")
    rows = per_center(frame, centers.xy, len(siting.existing), sample, measures, drawing.cells)
    summary.update(files=[], per_center=rows, run=run)
    return Record(
        summary,
        frame,
        attributes_of(siting.existing, new),
        land,
        has_outline=study.demand.region is not None,
        cells=drawing.cells,
        allowed=None if siting.placement is Placement.REGION else siting.allowed,
        excluded=siting.excluded,
        sites=siting.sites.xy if siting.sites is not None and siting.sites.is_located else None,
        demand=served_demand(sample, measures, is_partial=not cutoff.serves_all),
        shadow=drawing.shadow,
        journeys=drawing.journeys,
        assignment=assignment_of(sample, measures),
        inputs=study.inputs,
    )


def _completed(
    study: Study, sample: Sample, new: Places, measures: Measures, cutoff: Cutoff[float], entries: Summary
) -> Record:
    warn_of_doubts(study, sample, measures, cutoff)
    if len(study.siting.existing):
        before = measure(study, sample, new.take(np.arange(0)), cutoff)
        entries = {
            **entries,
            "radius_before": None if before.falls_short_of(cutoff) else before.radius,
            "share_before": before.share,
        }
    return record_of(study, sample, new, measures, cutoff, entries)


def plan_of(question: AnyQuestion, solution: Solution, options: Summary) -> Plan:
    return plan_and_centers(question, solution, options)[0]


def plan_and_centers(question: AnyQuestion, solution: Solution, options: Summary) -> tuple[Plan, Places]:
    """The plan, and its new centers as the study knows them."""
    study, method = question.study, question.task.method
    new, measures = _no_worse_than_start(question, question.new_centers(solution))
    check_layout(question, solution, new, measures)
    warn_of_sites_outside(study, new)
    bounds, proofs = proved(question, solution, measures)
    verdict, stop_reason = gap_verdict(method.gap, bounds.get("gap"), solution.stop_reason)
    if not isinstance(question.goal, FewestCenters):
        options = {**options, "n": question.goal.n}
    entries = _targets(question.goal, options) | bounds | verdict
    entries.update(method=method.name, seed=method.seed, options=options)
    entries["run"] = run_report(question, solution, stop_reason)
    record = _completed(study, question.sample, new, measures, question.cutoff, entries)
    return Plan(replace(record, proofs=proofs)), new


def plan_of_given(study: Study, asked: Cutoff[Quantity], options: Summary, clock: Clock) -> Plan:
    centers, cutoff = given_layout(study), asked.converted(study.distance.in_unit)
    sample = study.demand.sample(len(centers), cutoff.serves_all)
    measures = measure(study, sample, centers, cutoff)
    if measures.falls_short_of(cutoff):
        share = show_share(reachable_share(sample, measures.distances, np.inf))
        raise InfeasibleError(
            f"From these centers, {cut_off(sample, measures.distances)}. {study.distance.wording.if_cut_off}, "
            f"or judge the rest with --share {share} or with --radius."
        )
    run = {"seconds": clock.seconds, "evaluations": 1, "stop_reason": "evaluated"}
    entries = _targets(cutoff, options) | {"method": "evaluate", "seed": None, "options": options, "run": run}
    return Plan(_completed(study, sample, centers, measures, cutoff, entries))
