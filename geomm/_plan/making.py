"""From a layout to a plan: one that the solver found, or one that was given."""

from dataclasses import dataclass, field, replace

import numpy as np

from geomm._errors import InfeasibleError, warn
from geomm._plan.assignment import assignment_of
from geomm._plan.certificate import certificate_of
from geomm._plan.claims import gap_verdict, proof_layers, proved, run_report
from geomm._plan.closed import about_closed, closed_attributes
from geomm._plan.curve import share_curve
from geomm._plan.doubts import warn_of_doubts, warn_of_sites_outside
from geomm._plan.failures import without_each
from geomm._plan.figures import achieved, attributes_of, per_center
from geomm._plan.final_check import check_layout
from geomm._plan.measure import Measures, mean_of, measure
from geomm._plan.money import about_opening, about_total
from geomm._plan.names import with_names
from geomm._plan.plan import Plan
from geomm._plan.record import Record
from geomm._plan.steps import with_order
from geomm._request.goals import Cutoff, FewestCenters, Goal, LargestShare, LeastCost, SmallestRadius, TravelCost
from geomm._request.values import Quantity
from geomm._solver.methods.assignment import Aim
from geomm._solver.methods.bundles import Bundles
from geomm._solver.problem import Solution
from geomm._solver.runtime.clock import Clock
from geomm._study.cut_off import cut_off, reachable_share
from geomm._study.demand import Sample
from geomm._study.distances.interface import Outcome
from geomm._study.given_layout import given_layout
from geomm._study.places import Places
from geomm._study.question import Question
from geomm._study.shortfall import check_backup, check_room, check_size, overloaded
from geomm._study.siting import Placement
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import Summary, show_share


@dataclass(frozen=True, eq=False)
class Measured:
    new: Places
    measures: Measures
    mean: float | None = None
    columns: dict[str, Array] = field(default_factory=dict)  # more of the centers'


def _measured(
    study: Study, sample: Sample, new: Places, cutoff: Cutoff[float], aim: Aim, start: Array | None = None
) -> Measured:
    measures = measure(study, sample, new, cutoff, aim, start)
    return Measured(new, measures, mean_of(study, sample, new, measures, cutoff))


def _no_worse_than_start(question: Question, solution: Solution) -> Measured:
    study, sample, cutoff, aim = question.study, question.sample, question.cutoff, question.aim
    found = _measured(study, sample, question.new_centers(solution), cutoff, aim, question.assigned(solution))
    if question.start is None:
        return found
    given = _measured(study, sample, question.start, cutoff, aim)
    if cutoff.radius is not None:
        return given if given.measures.share > found.measures.share else found
    if given.measures.falls_short_of(cutoff) or given.measures.radius > (aim.radius or np.inf):
        return found
    return min(found, given, key=lambda one: (one.mean or 0.0) if aim.by_mean else one.measures.radius)


def _targets(goal: Goal[float] | Cutoff[float], options: Summary) -> Summary:
    targets = {}
    if not isinstance(goal, SmallestRadius) and goal.radius is not None:
        targets["target_radius"] = goal.radius
    if not isinstance(goal, LargestShare) and "share" in options:
        targets["target_share"] = goal.share
    return targets


def record_of(study: Study, sample: Sample, found: Measured, cutoff: Cutoff[float], entries: Summary) -> Record:
    frame, siting, land, measures = study.frame, study.siting, study.demand.land, found.measures
    centers = study.centers_with(found.new)
    parts = measures.in_parts(sample)
    worst, count = int(measures.radii.argmax()), len(sample.places)
    summary = achieved(study, sample, found.new, measures, cutoff, found.mean) | entries | about_closed(study)
    outcome = Outcome(
        sample.places, measures.main_cells(count), measures.has_served(count), measures.far[worst], worst,
        cutoff.radius or np.inf, siting.existing_before,
        is_by_nearest=study.capacities is None and centers.ranges is None,
    )  # fmt: skip
    drawing = study.distance.draw(centers, outcome, land)
    run = summary.pop("run")
    rows = per_center(study, centers, parts, measures, drawing.cells, found.columns)
    summary.update(files=[], per_center=rows, run=run)
    # No one distance tells who is within a standard.
    has_curve = study.standards is None and (parts.are_people or not cutoff.serves_all)
    return Record(
        summary,
        frame,
        attributes_of(siting.existing, found.new, rows),
        land,
        has_outline=study.demand.region is not None,
        cells=drawing.cells,
        allowed=None if siting.placement is Placement.REGION else siting.allowed,
        excluded=siting.excluded,
        sites=siting.sites.xy if siting.sites is not None and siting.sites.is_located else None,
        curve=share_curve(parts.weights, measures) if has_curve else None,
        shadow=drawing.shadow,
        journeys=drawing.journeys,
        assignment=assignment_of(study, parts, measures),
        closed_attributes=closed_attributes(study),
        inputs=study.inputs,
        recipe=study.recipe,
    )


def _completed(
    study: Study, sample: Sample, found: Measured, cutoff: Cutoff[float], aim: Aim, entries: Summary
) -> Record:
    warn_of_doubts(study, sample, found.measures, cutoff)
    if len(existing := study.siting.existing_before):
        earlier = replace(study, siting=replace(study.siting, existing=existing, closed=None, is_closed=None))
        before = _measured(earlier, sample, found.new.take(np.arange(0)), cutoff, replace(aim, radius=cutoff.radius))
        is_short = before.measures.falls_short_of(cutoff)
        entries = {
            **entries,
            "radius_before": None if is_short else before.measures.radius,
            "share_before": before.measures.share,
            "mean_before": None if is_short else before.mean,
        }
    return with_names(record_of(study, sample, found, cutoff, entries), study, found.new)


def plan_of(question: Question, solution: Solution, options: Summary, clock: Clock) -> Plan:
    return plan_and_centers(question, solution, options, clock)[0]


def plan_and_centers(question: Question, solution: Solution, options: Summary, clock: Clock) -> tuple[Plan, Places]:
    """The plan, and its new centers as the study knows them."""
    question = question.after_closing(solution)
    study = question.study
    method = question.problem.method
    found = _no_worse_than_start(question, solution)
    check_layout(question, solution, found.new, found.measures, found.mean)
    warn_of_sites_outside(study, found.new)
    bounds, proofs = proved(question, solution, found.new, found.measures, found.mean)
    verdict, stop_reason = gap_verdict(method.gap, bounds.get("gap"), solution.stop_reason)
    goal, limits = question.goal, question.limits
    if limits.close and isinstance(goal, FewestCenters) and len(found.new):
        warn("With --radius and no -n, as many centers open as it takes. To only close centers, add -n 0.")
    # --start gives the number too, and --close alone does not.
    if not isinstance(goal, FewestCenters) and limits.is_counted and ("n" in options or limits.close is None):
        options = {**options, "n": goal.n}
    rate = goal.rate if isinstance(goal, LeastCost) else None
    entries = _targets(goal, options) | about_opening(study, found.new, limits.budget)
    entries |= about_total(study, question.sample, found.new, found.mean, found.measures.share, rate) | bounds | verdict
    entries.update(method=method.name, seed=method.seed, options=options)
    entries["run"] = run_report(question, solution, stop_reason)
    record = _completed(study, question.sample, found, question.cutoff, question.aim, entries)
    record = replace(record, proofs=proof_layers(question, proofs), certificate=certificate_of(question, proofs))
    return Plan(with_order(record, question, found.new, clock) if options.get("order") else record), found.new


def _shortfall(study: Study, sample: Sample, centers: Places, measures: Measures, share: float) -> InfeasibleError:
    reach = measures.reach if study.capacities is None else study.distance.measure(centers, sample.places, np.inf)[0]
    if study.capacities is not None and not (share == 1 and np.isinf(reach).any()):
        # Only a flow over the points themselves is exact, and many points are assigned in bundles.
        is_exact = study.capacities.is_split and Bundles.are_needless(len(sample.places), len(centers))
        return overloaded(study, None, is_exact)
    rest = reachable_share(sample, reach, np.inf)
    other = f", or judge the rest with --share {show_share(rest)} or with --radius" if rest else ""
    return InfeasibleError(
        f"From these centers, {cut_off(sample, reach, study.backup)}. {study.distance.wording.if_cut_off}{other}."
    )


def plan_of_given(
    study: Study,
    asked: Cutoff[Quantity],
    by_mean: bool,
    options: Summary,
    clock: Clock,
    rate: TravelCost | float | None = None,
) -> Plan:
    new = given_layout(study)
    cutoff = asked.converted(study.radius_of)
    sample = study.demand.sample(len(new), cutoff.serves_all)
    centers = study.centers_with(new)
    check_backup(study, len(new))
    if study.capacities is not None:
        check_size(len(centers))
    if study.capacities is not None and cutoff.radius is None:
        check_room(study, sample, cutoff.share, study.capacities_of(centers), "Add centers", by_mean)
    aim = Aim(cutoff.radius, cutoff.share, by_mean and cutoff.serves_all)
    found = _measured(study, sample, new, cutoff, aim)
    if found.measures.falls_short_of(cutoff):
        raise _shortfall(study, sample, centers, found.measures, cutoff.share)
    found = replace(found, columns=without_each(study, sample, centers, cutoff, aim))
    run = {"seconds": clock.seconds, "evaluations": 1, "stop_reason": "evaluated"}
    entries = _targets(cutoff, options) | about_opening(study, new)
    entries |= about_total(study, sample, new, found.mean, found.measures.share, rate)
    entries |= {"method": "evaluate", "seed": None, "options": options, "run": run}
    return Plan(_completed(study, sample, found, cutoff, aim, entries))
