"""What the solver proved and did, in the plan's unit and in the summary's terms."""

from geomm._geo.frames import Frame
from geomm._plan.measure import Measures
from geomm._request.goals import FewestCenters, LargestShare
from geomm._solver.problem import Bound, Solution
from geomm._study.arrays import boundary_doubt
from geomm._study.demand import PointDemand
from geomm._study.question import Question
from geomm._types import Array
from geomm._wording import Summary

# A gap that counts as optimal.
_AS_GOOD_AS_NONE = 1e-5
# In meters: pyproj's geodesics are good to a few nanometers, and its projections to less than this.
_PROJECTION_ERROR = 1e-7


def _is_about_the_real_thing(question: Question) -> bool:
    """What is proved for stand-ins is not proved for the real demand, or for masts that may stand elsewhere."""
    demand = question.study.demand
    stands_in = demand.stands_in if isinstance(demand, PointDemand) else not question.task.serves_all
    return not stands_in and question.sites is question.study.siting.sites


def _radius_bound(question: Question, bound: Bound, radius: float) -> Summary:
    frame = question.study.frame
    doubt = 3 * question.task.problem.tolerance + (_PROJECTION_ERROR / frame.scale if frame.curvature else 0.0)
    lower = frame.length_at_least(max(bound.radius - doubt, 0.0)) * (1 - boundary_doubt(question.study))
    lower = min(lower, radius)
    return {"lower_bound": lower, "bound_kind": bound.kind, "gap": radius / lower - 1 if lower else None}


def proved(question: Question, solution: Solution, measures: Measures) -> tuple[Summary, dict[str, Array]]:
    """The summary's entries on bounds, and the points that carry the proofs."""
    study, task, entries, proofs = question.study, question.task, Summary(), {}
    if not _is_about_the_real_thing(question):
        solution = Solution(solution.centers, solution.radius)
    elif measures.radius == 0 and task.serves_all and task.method.simplex is None:
        entries.update(lower_bound=0.0, gap=0.0)
    if solution.bound is not None:
        entries = _radius_bound(question, solution.bound, measures.radius) | entries
        if solution.bound.points is not None and entries["lower_bound"] > 0:
            proofs["proof"] = study.frame.from_frame(solution.bound.points)
    if isinstance(question.goal, FewestCenters):
        entries["n_lower_bound"] = (
            None if solution.fewest is None else len(study.siting.existing) + int(solution.fewest)
        )
        if solution.fewest_proof is not None:
            proofs["proof_n"] = study.frame.from_frame(solution.fewest_proof)
    elif isinstance(question.goal, LargestShare):
        most = solution.most_share
        entries["share_upper_bound"] = None if most is None else min(1.0, max(float(most), measures.share))
    return entries, proofs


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
