"""From a layout to a plan: one that the solver found, or one that was given."""

from dataclasses import replace

import numpy as np

from geomm._errors import InfeasibleError, warn
from geomm._objectives import named, objective_of
from geomm._plan.assignment import assignment_of
from geomm._plan.attributes import attributes_of, closed_attributes
from geomm._plan.certificate import certificate_of
from geomm._plan.doubts import warn_of_doubts, warn_of_sites_outside
from geomm._plan.failures import with_failures
from geomm._plan.figures import figures_of, summary_of
from geomm._plan.final_check import check_layout, unmet
from geomm._plan.layout import MeasuredLayout, Yardstick
from geomm._plan.layout_rules import link_lines_of
from geomm._plan.levels import axis_of
from geomm._plan.names import with_names
from geomm._plan.plan import Plan
from geomm._plan.record import ProofLayer, Record
from geomm._plan.steps import with_order
from geomm._plan.summary import Figures, Search, Summary
from geomm._plan.tally import Curve
from geomm._request.goals import Cutoff, TravelCost
from geomm._request.values import Quantity
from geomm._solver.methods.assignment import Aim
from geomm._solver.methods.bundles import Bundles
from geomm._solver.problem import Proof, Solution
from geomm._solver.runtime.clock import Clock
from geomm._study.cut_off import cut_off, reachable_share
from geomm._study.distances.interface import Outcome
from geomm._study.given_layout import given_layout
from geomm._study.places import Places
from geomm._study.question import Question
from geomm._study.shortfall import check_backup, check_room, check_size, overloaded
from geomm._study.siting import Placement, Siting
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import NO_GAP, Json, show_share

# The map's curve has so many steps, and goes on to so many radii.
_CURVE_STEPS, _CURVE_REACH = 80, 2.5


def _no_worse_than_start(question: Question, solution: Solution) -> MeasuredLayout:
    objective = objective_of(question)
    yardstick = objective.yardstick(question)
    found = yardstick.measured(question.new_centers(solution), question.assigned(solution))
    if question.start is None or unmet(question, given := yardstick.measured(question.start)):
        return found
    return min(found, given, key=lambda layout: objective.loss(objective.value(layout)))


def _curve(layout: MeasuredLayout) -> Array | None:
    study, sample = layout.study, layout.yardstick.sample
    curve = Curve.of(layout.measures.tally(sample), study.capacities is not None)
    is_telling = sample.are_people or not layout.yardstick.cutoff.serves_all
    # No one distance tells who is within a standard.
    if study.standards is not None or not is_telling or not curve.end:
        return None
    limits = np.linspace(*axis_of(study.distance.unit, layout.radius, curve.end, _CURVE_REACH), _CURVE_STEPS + 1)
    return np.column_stack([limits, curve.shares_within(limits)])


def _sites_xy(siting: Siting) -> Array | None:
    """Each once, whatever its sizes."""
    if siting.sites is None or not siting.sites.is_located:
        return None
    return siting.sites.xy[:: len(siting.sizes or [0])]


def record_of(layout: MeasuredLayout, options: Json, run: Search) -> Record:
    study, sample, measures = layout.study, layout.yardstick.sample, layout.measures
    siting, centers = study.siting, study.centers_with(layout.new)
    worst, count = int(measures.radii.argmax()), len(sample.places)
    outcome = Outcome(
        sample.places, measures.main_cells(count), measures.has_served(count), measures.far[worst], worst,
        layout.yardstick.cutoff.radius or np.inf, siting.existing_before,
        is_by_nearest=study.capacities is None and centers.ranges is None,
    )  # fmt: skip
    drawing = study.distance.draw(centers, outcome, study.demand.land)
    summary = summary_of(layout, drawing, options, run)
    return Record(
        summary,
        study.frame,
        attributes_of(siting.existing, layout.new, summary.per_center),
        study.demand.land,
        has_outline=study.demand.region is not None,
        cells=drawing.cells,
        allowed=None if siting.placement is Placement.REGION else siting.allowed,
        excluded=siting.excluded,
        sites=_sites_xy(siting),
        curve=_curve(layout),
        shadow=drawing.shadow,
        signal=drawing.signal,
        links=link_lines_of(layout),
        journeys=drawing.journeys,
        assignment=assignment_of(study, measures.in_parts(sample), measures),
        closed_attributes=closed_attributes(study),
        inputs=study.inputs,
        recipe=study.recipe,
    )


def _before(layout: MeasuredLayout) -> Figures | None:
    """Of all the existing centers alone."""
    study = layout.study
    if not len(existing := study.siting.existing_before):
        return None
    earlier = replace(study, siting=replace(study.siting, existing=existing, closed=None, is_closed=None))
    yardstick = replace(layout.yardstick, study=earlier).for_some(len(existing))
    return figures_of(yardstick.measured(layout.new.take(np.arange(0))))


def _completed(layout: MeasuredLayout, options: Json, run: Search) -> Record:
    warn_of_doubts(layout.study, layout.yardstick.sample, layout.measures, layout.yardstick.cutoff)
    record = with_names(record_of(layout, options, run), layout.study, layout.new)
    return replace(record, summary=replace(record.summary, before=_before(layout)))


def _search(question: Question, solution: Solution) -> Search:
    method, scale, report = question.problem.method, question.study.frame.scale, dict(solution.report)
    if "f" in report:
        report["f"] *= scale**2
    if "improvements" in report:
        report["improvements"] = [{**step, "f": step["f"] * scale**2} for step in report["improvements"]]
    report["history"] = [{"seconds": when, "radius": radius} for when, radius in solution.history]
    return Search(method.name, method.seed, solution.seconds, int(solution.evaluations), solution.stop_reason, report)


def _with_gap_verdict(summary: Summary, target: float | None, gap: float | None) -> Summary:
    """A gap that the solver proved on its sphere may not hold on the ground."""
    if target is None:
        fell_short = summary.run.stop_reason == "optimal" and (gap or 0) > NO_GAP
    else:
        is_proved = gap is not None and gap <= max(target + 2e-7, NO_GAP)
        fell_short = summary.run.stop_reason in ("gap_proved", "optimal") and not is_proved
        summary = replace(summary, target_gap=target, gap_proved=is_proved)
    return replace(summary, run=replace(summary.run, stop_reason="precision_limit")) if fell_short else summary


def _proof_layers(question: Question, proofs: dict[str, Proof | None]) -> dict[str, ProofLayer]:
    """Of those proofs whose points have coordinates."""
    layers = {
        name: ProofLayer(question.spots_xy(proof.points), proof.columns)
        for name, proof in proofs.items()
        if proof is not None and len(proof.points)
    }
    return {name: layer for name, layer in layers.items() if np.isfinite(layer.xy).all()}


def _with_claims(record: Record, asked: Question, solution: Solution, layout: MeasuredLayout) -> Record:
    question, objective = asked.after_closing(solution), objective_of(asked)
    standing, proofs = objective.standing(question, solution, layout), objective.proofs(question, solution, layout)
    summary = replace(record.summary, objective=standing, budget=question.limits.budget)
    if objective.seeks_count and not question.cutoff.serves_all and not question.aim.by_mean:
        summary = replace(summary, radius_for_share=layout.radius_for_share)
    of_trees = [named(one.name).proof_layer for one in (standing, standing.last) if one.kind == "branch_and_bound"]
    return replace(
        record,
        summary=_with_gap_verdict(summary, question.problem.method.gap, standing.last.gap),
        proofs=_proof_layers(question, proofs),
        certificate=certificate_of(asked, proofs, of_trees),
    )


def plan_of(question: Question, solution: Solution, options: Json, clock: Clock) -> Plan:
    return plan_and_centers(question, solution, options, clock)[0]


def plan_and_centers(question: Question, solution: Solution, options: Json, clock: Clock) -> tuple[Plan, Places]:
    """The plan, and its new centers as the study knows them."""
    asked, question = question, question.after_closing(solution)
    objective, limits = objective_of(question), question.limits
    layout = _no_worse_than_start(question, solution)
    check_layout(question, solution, layout)
    warn_of_sites_outside(question.study, layout.new)
    if limits.close and objective.seeks_count and len(layout.new):
        warn("With --radius and no -n, as many centers open as it takes. To only close centers, add -n 0.")
    # --start gives the number too, and --close alone does not.
    if not objective.seeks_count and limits.is_counted and ("n" in options or limits.close is None):
        options = {**options, "n": question.size}
    record = _with_claims(_completed(layout, options, _search(question, solution)), asked, solution, layout)
    return Plan(with_order(record, objective, layout, clock) if options.get("order") else record), layout.new


def _shortfall(layout: MeasuredLayout) -> InfeasibleError:
    study, sample, reach = layout.study, layout.yardstick.sample, layout.measures.reach
    if study.capacities is not None:
        centers = study.centers_with(layout.new)
        reach = study.distance.measure(centers, sample.places, np.inf)[0]
        if not (layout.yardstick.cutoff.share == 1 and np.isinf(reach).any()):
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
    options: Json,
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
    layout = Yardstick(study, cutoff, sample, cutoff, aim, None if rate is None else study.rate_of(rate)).measured(new)
    if layout.falls_short:
        raise _shortfall(layout)
    return Plan(
        with_failures(_completed(layout, options, Search("evaluate", None, clock.seconds, 1, "evaluated")), layout)
    )
