"""What the solver proved and did, in the plan's unit and in the summary's terms."""

import numpy as np

from geomm._plan.measure import Measures, measure
from geomm._plan.money import cost_of, total_cost_of
from geomm._plan.record import ProofLayer
from geomm._request.goals import Cutoff, FewestCenters, LargestShare, LeastCost
from geomm._solver.costs.interface import weighted_quantile
from geomm._solver.methods.assignment import Aim
from geomm._solver.problem import Bound, Proof, Solution
from geomm._study.places import Places
from geomm._study.question import Question
from geomm._wording import Summary

# A gap that counts as optimal.
_AS_GOOD_AS_NONE = 1e-5


def proof_layers(question: Question, proofs: dict[str, Proof | None]) -> dict[str, ProofLayer]:
    """Of those proofs whose points have coordinates."""
    layers = {
        name: ProofLayer(question.spots_xy(proof.points), proof.columns)
        for name, proof in proofs.items()
        if proof is not None and len(proof.points)
    }
    return {name: layer for name, layer in layers.items() if np.isfinite(layer.xy).all()}


def _bound(question: Question, bound: Bound, reached: float) -> Summary:
    lower = min(question.lower_bound(bound.value), reached)
    return {"lower_bound": lower, "bound_kind": bound.kind, "gap": reached / lower - 1 if lower else None}


def _radius_for_share(question: Question, solution: Solution, new: Places, measures: Measures) -> float:
    """The least radius within which this layout serves the share that was asked for."""
    study, sample, share = question.study, question.sample, question.aim.share
    distances = np.where(measures.served, measures.reach, np.inf)
    enough = min(weighted_quantile(distances, measures.in_parts(sample).loads, share), measures.radius)
    if study.capacities is None:
        return enough
    # To serve the most, a center may have been filled from afar with no room left for those next to it.
    cutoff = Cutoff[float](share=share)
    least = measure(study, sample, new, cutoff, Aim(share=share), question.assigned(solution))
    return enough if least.falls_short_of(cutoff) else min(enough, least.radius)


def _radius_bound(question: Question, solution: Solution, new: Places, measures: Measures) -> Summary:
    """The fewest centers may serve more than their share within the radius, and the bound is about that share alone."""
    assert solution.radius_bound is not None
    if not isinstance(question.goal, FewestCenters) or question.cutoff.serves_all:
        return _bound(question, solution.radius_bound, measures.radius)
    enough = _radius_for_share(question, solution, new, measures)
    return {**_bound(question, solution.radius_bound, enough), "radius_for_share": enough}


def cost_reached(question: Question, new: Places, mean: float | None) -> float:
    """That which a bound on the cost is about."""
    if isinstance(question.goal, LeastCost):
        return total_cost_of(question.study, question.sample, new, mean, question.goal.rate)
    return cost_of(question.study, new)


def cost_bound(question: Question, solution: Solution, mean: float | None) -> float:
    """What the solver's bound proves on the ground, where lengths may be a little shorter."""
    assert solution.cost_bound is not None
    if not isinstance(question.goal, LeastCost):
        return solution.cost_bound.value
    length = (mean or 0.0) + (question.problem.blur or 0.0)
    shorter = (length - question.lower_bound(length)) * question.sample.loads.sum()
    return max(solution.cost_bound.value - question.study.rate_of(question.goal.rate) * float(shorter), 0.0)


def _about_cost(question: Question, solution: Solution, new: Places, mean: float | None, count: int | None) -> Summary:
    """`count` is the least number of centers. Where all cost the same, that bounds the cheapest cover."""
    study, reached, lower, kind = question.study, cost_reached(question, new, mean), None, "none"
    is_total = isinstance(question.goal, LeastCost)
    if solution.cost_bound is not None and (is_total or not (question.cutoff.serves_all and question.problem.blur)):
        lower, kind = min(cost_bound(question, solution, mean), reached), solution.cost_bound.kind
    elif count is not None and solution.count_bound is not None and not question.limits.close:
        spared = study.opening_costs_of(new)[count - len(study.siting.existing) :]
        lower, kind = max(reached - float(spared.sum()), 0.0), solution.count_bound.kind
    gap = None if lower is None else reached / lower - 1 if lower else None if reached else 0.0
    entries = {"lower_bound": lower, "bound_kind": kind, "gap": gap, "bound_on": "total_cost" if is_total else "cost"}
    if is_total:
        return entries
    return {"cost_lower_bound": lower} | ({} if question.aim.by_mean else entries)


def proved(
    question: Question, solution: Solution, new: Places, measures: Measures, mean: float | None
) -> tuple[Summary, dict[str, Proof | None]]:
    """The summary's entries on bounds, and the proof of each by the name of its layer."""
    entries, proofs = _about_service(question, solution, new, measures, mean)
    goal, has_rules = question.goal, question.problem.rules is not None
    if isinstance(goal, LeastCost) or (isinstance(goal, FewestCenters) and question.study.spending is not None):
        entries |= _about_cost(question, solution, new, mean, entries.get("n_lower_bound"))
        if has_rules:
            entries.pop("n_lower_bound", None)
        if entries["bound_on"] == "cost":
            proofs.pop("proof", None)
    if (most := entries.get("share_upper_bound")) is not None and (has_rules or question.limits.budget is not None):
        entries["gap"] = most / measures.share - 1 if measures.share else None if most else 0.0
    return entries, {} if has_rules else proofs


def _about_service(
    question: Question, solution: Solution, new: Places, measures: Measures, mean: float | None
) -> tuple[Summary, dict[str, Proof | None]]:
    study = question.study
    problem = question.problem
    entries = Summary()
    proofs = {}
    if question.aim.by_mean and solution.mean_bound is not None:
        entries = _bound(question, solution.mean_bound, mean or 0.0)
        proofs["proof"] = solution.mean_bound.proof
    elif solution.radius_bound is not None and not question.aim.by_mean:
        entries = _radius_bound(question, solution, new, measures)
        proofs["proof"] = solution.radius_bound.proof if entries["lower_bound"] > 0 else None
    elif isinstance(question.goal, FewestCenters) and not question.goal.serves_all:
        entries["radius_for_share"] = _radius_for_share(question, solution, new, measures)
    entries["bound_on"] = "mean" if question.aim.by_mean else "radius"
    if measures.radius == 0 and problem.blur == 0 and problem.method.simplex is None and question.cutoff.radius is None:
        entries.update(lower_bound=0.0, gap=0.0)
    if entries.get("radius_for_share") == 0 and problem.blur == 0:
        entries.update(lower_bound=0.0, gap=0.0)
    if isinstance(question.goal, FewestCenters) and question.cutoff.serves_all and problem.blur:
        # The count was proved for merged points, and the real ones may need fewer.
        entries["n_lower_bound"] = None
    elif isinstance(question.goal, FewestCenters):
        count = solution.count_bound
        entries["n_lower_bound"] = None if count is None else len(study.siting.existing) + int(count.value)
        proofs["proof_n"] = None if count is None else count.proof
    elif isinstance(question.goal, LargestShare):
        most = solution.share_bound
        entries["share_upper_bound"] = None if most is None else min(1.0, max(float(most.value), measures.share))
        proofs["proof_share"] = None if most is None else most.proof
    return entries, proofs


def gap_verdict(target: float | None, gap: float | None, stop_reason: str) -> tuple[Summary, str]:
    """Whether the gap that the solver proved on its sphere holds on the ground, and why the run stopped."""
    if target is None:
        fell_short = stop_reason == "optimal" and (gap or 0) > _AS_GOOD_AS_NONE
        return {}, "precision_limit" if fell_short else stop_reason
    is_proved = gap is not None and gap <= max(target + 2e-7, _AS_GOOD_AS_NONE)
    fell_short = stop_reason in ("gap_proved", "optimal") and not is_proved
    return {"target_gap": target, "gap_proved": is_proved}, "precision_limit" if fell_short else stop_reason


def run_report(question: Question, solution: Solution, stop_reason: str) -> Summary:
    frame, report = question.study.frame, dict(solution.report)
    if "f" in report:
        report["f"] *= frame.scale**2
    if "improvements" in report:
        report["improvements"] = [{**step, "f": step["f"] * frame.scale**2} for step in report["improvements"]]
    return {
        "seconds": solution.seconds,
        "evaluations": int(solution.evaluations),
        "stop_reason": stop_reason,
        **report,
        "history": [{"seconds": when, "radius": radius} for when, radius in solution.history],
    }
