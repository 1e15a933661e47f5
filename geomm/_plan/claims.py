"""What the solver proved and did, in the plan's unit and in the summary's terms."""

import numpy as np

from geomm._geo.frames import Frame
from geomm._plan.measure import Measures
from geomm._plan.record import ProofLayer
from geomm._request.goals import FewestCenters, LargestShare
from geomm._solver.problem import Bound, Proof, Solution
from geomm._study.arrays import boundary_doubt
from geomm._study.question import Question
from geomm._wording import Summary

# A gap that counts as optimal.
_AS_GOOD_AS_NONE = 1e-5
# In meters: pyproj's geodesics are good to a few nanometers, and its projections to less than this.
_PROJECTION_ERROR = 1e-7


def _layer(frame: Frame, proof: Proof) -> ProofLayer:
    columns = {} if proof.prices is None else {"price": proof.prices}
    if proof.weights is not None:
        columns.update(weight=proof.weights, blur=np.full(len(proof.points), frame.length_at_least(proof.blur)))
    return ProofLayer(frame.from_frame(proof.points), columns)


def _radius_bound(question: Question, bound: Bound, radius: float) -> Summary:
    frame = question.study.frame
    doubt = 3 * question.task.problem.tolerance + (_PROJECTION_ERROR / frame.scale if frame.curvature else 0.0)
    if question.task.serves_all:
        # A partial cover's bound allows for merged demand by itself.
        doubt += question.task.problem.blur or 0.0
    lower = frame.length_at_least(max(bound.radius - doubt, 0.0)) * (1 - boundary_doubt(question.study))
    lower = min(lower, radius)
    return {"lower_bound": lower, "bound_kind": bound.kind, "gap": radius / lower - 1 if lower else None}


def proved(question: Question, solution: Solution, measures: Measures) -> tuple[Summary, dict[str, ProofLayer]]:
    """The summary's entries on bounds, and the points that carry the proofs."""
    study, task, entries, proofs = question.study, question.task, Summary(), {}
    if solution.bound is not None:
        entries = _radius_bound(question, solution.bound, measures.radius)
        proofs["proof"] = solution.bound.proof if entries["lower_bound"] > 0 else None
    if (
        measures.radius == 0
        and task.problem.blur == 0
        and task.method.simplex is None
        and question.cutoff.radius is None
    ):
        entries.update(lower_bound=0.0, gap=0.0)
    if isinstance(question.goal, FewestCenters) and task.serves_all and task.problem.blur:
        # The count was proved for merged points, and the real ones may need fewer.
        entries["n_lower_bound"] = None
    elif isinstance(question.goal, FewestCenters):
        entries["n_lower_bound"] = None if solution.fewest is None else len(study.siting.existing) + solution.fewest
        proofs["proof_n"] = solution.fewest_proof
    elif isinstance(question.goal, LargestShare):
        most = solution.most_share
        entries["share_upper_bound"] = None if most is None else min(1.0, max(float(most), measures.share))
        proofs["proof_share"] = solution.share_proof
    layers = {
        name: _layer(study.frame, proof) for name, proof in proofs.items() if proof is not None and len(proof.points)
    }
    return entries, layers


def gap_verdict(target: float | None, gap: float | None, stop_reason: str) -> tuple[Summary, str]:
    """Whether the gap that the solver proved on its sphere holds on the ground, and why the run stopped."""
    if target is None:
        fell_short = stop_reason == "optimal" and (gap or 0) > _AS_GOOD_AS_NONE
        return {}, "precision_limit" if fell_short else stop_reason
    is_proved = gap is not None and gap <= max(target + 2e-7, _AS_GOOD_AS_NONE)
    fell_short = stop_reason in ("gap_proved", "optimal") and not is_proved
    return {"target_gap": target, "gap_proved": is_proved}, "precision_limit" if fell_short else stop_reason


def run_report(frame: Frame, solution: Solution, stop_reason: str) -> Summary:
    report = dict(solution.report)
    if "f" in report:
        report["f"] *= frame.scale**2
    if "improvements" in report:
        report["improvements"] = [{**step, "f": step["f"] * frame.scale**2} for step in report["improvements"]]
    return {
        "seconds": solution.seconds,
        "evaluations": int(solution.evaluations),
        "stop_reason": stop_reason,
        **report,
        "history": [{"seconds": when, "radius": frame.length(radius)} for when, radius in solution.history],
    }
