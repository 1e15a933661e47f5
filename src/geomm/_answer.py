"""From what the solver found to a plan, measured on the ground."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from geomm import _units
from geomm._checks import check_layout
from geomm._errors import InfeasibleError, warn
from geomm._geo.cells import move_onto
from geomm._geo.measure import Measures, measure, warn_of_remote_parts, warn_of_strays, warn_of_weak_shares
from geomm._geo.study import Places, Study
from geomm._plan import Plan
from geomm._question import Question, boundary_doubt
from geomm._result import Result
from geomm._solver.problem import OutOfReach, Solution
from geomm._solver.sphere import lift
from geomm._types import Array

# A gap that counts as optimal.
_AS_GOOD_AS_NONE = 1e-5


def _new_centers(question: Question, points: Array) -> Places:
    study, frame = question.study, question.study.frame
    if question.settings.start is None:
        # Numbered from north to south, so that a number is easy to find on the map.
        points = points[np.lexsort((points[:, 0], -points[:, 1].round(6)))]
    if question.sites is not None:
        return question.sites.take(cKDTree(question.sites.points).query(points)[1])
    if study.allowed is not None:
        points = move_onto(study.allowed, points, max(4 * frame.tolerance, 1e-12))
    xy = frame.from_frame(points)
    if study.demand is not None and len(study.demand) < 100_000:
        # A center on a demand point gets that point's very coordinates.
        apart, nearest = cKDTree(study.demand.points).query(points)
        xy = np.where(apart[:, None] < 1e-14, study.demand.xy[nearest], xy)
    return Places(xy, points)


def _measured(question: Question, xy: Array) -> Measures:
    settings, centers = question.settings, np.vstack([question.study.existing.xy, xy])
    if not settings.is_partial:
        return measure(question.study, question.demand, centers)
    return measure(question.study, question.demand, centers, question.radius, settings.target_share)


def _is_better(question: Question, first: Measures, second: Measures) -> bool:
    by_share = question.settings.is_partial and question.radius is not None
    return first.share > second.share if by_share else first.radius < second.radius


def _run_report(question: Question, solution: Solution, seconds: float) -> dict[str, Any]:
    frame, report = question.study.frame, dict(solution.report)
    if "f" in report:
        report["f"] *= frame.scale**2
    if "improvements" in report:
        report["improvements"] = [{**step, "f": step["f"] * frame.scale**2} for step in report["improvements"]]
    history = [{"seconds": when, "radius": frame.length(radius)} for when, radius in solution.history]
    return {
        "seconds": seconds,
        "evaluations": int(solution.evaluations),
        "stop_reason": solution.stop_reason,
        **report,
        "history": history,
    }


def _bounds(question: Question, solution: Solution, measures: Measures) -> tuple[dict[str, Any], dict[str, Array]]:
    """The summary's entries on what is proved, and the points that carry the proofs."""
    study, settings, frame = question.study, question.settings, question.study.frame
    entries: dict[str, Any] = {}
    proofs: dict[str, Array] = {}
    # What is proved for stand-ins is not proved for the real demand, or for masts that may stand elsewhere.
    stand_ins = study.is_coarsened or (settings.is_partial and (study.demand is None or study.is_area))
    valid = not stand_ins and (study.landscape is None or study.sites is not None)
    if valid and (bound := solution.bound) is not None:
        doubt = 3 * question.problem.tolerance + (1e-7 / frame.scale if frame.curvature else 0.0)
        lower = min(
            frame.length_at_least(max(bound.radius - doubt, 0.0)) * (1 - boundary_doubt(study)), measures.radius
        )
        entries.update(lower_bound=lower, bound_kind=bound.kind, gap=measures.radius / lower - 1 if lower else None)
        if bound.points is not None and lower > 0:
            proofs["proof"] = frame.from_frame(bound.points)
    if valid and measures.radius == 0 and not settings.is_partial and settings.simplex is None:
        entries.update(lower_bound=0.0, gap=0.0)
    if question.radius is not None and settings.n is None:
        known = valid and solution.fewest is not None
        entries["n_lower_bound"] = len(study.existing) + int(solution.fewest or 0) if known else None
        if known and solution.fewest_proof is not None:
            proofs["proof_n"] = frame.from_frame(solution.fewest_proof)
    elif question.radius is not None:
        most = solution.most_share if valid else None
        entries["share_upper_bound"] = None if most is None else min(1.0, max(float(most), measures.share))
    return entries, proofs


def plan_of(result: Result) -> Plan:
    """Warn of what makes the figures doubtful, and add what the existing centers achieve alone."""
    study = result.study
    warn_of_strays(study, result.measures)
    if result.is_partial:
        warn_of_weak_shares(study, result.demand, result.measures, result.target_radius)
    elif study.demand is None:
        warn_of_remote_parts(study, result.measures)
    if not len(study.existing):
        return Plan(result)
    limits = (result.target_radius, result.target_share) if result.is_partial else (None, None)
    before = measure(study, result.demand, study.existing.xy, *limits)
    entries = {**result.entries, "radius_before": before.radius, "share_before": before.share}
    return Plan(replace(result, entries=entries))


def _warn_of_sites_outside(study: Study, points: Array) -> None:
    if outside := int(
        np.count_nonzero(~shapely.dwithin(study.region, shapely.points(points), 10 * study.frame.tolerance))
    ):
        warn(
            f"{_units.counted(outside, 'chosen site')} outside the region. "
            "To allow only sites inside, give the region with --within too."
        )


def answer(question: Question, solution: Solution, seconds: float) -> Plan:
    study, settings = question.study, question.settings
    new = _new_centers(question, solution.centers[len(study.existing) :])
    measures = _measured(question, new.xy)
    # With a penalty on bare points, the radius is not all that is minimized.
    simplex = settings.simplex
    penalized = settings.penalty if simplex is None else simplex.refine_penalty or simplex.penalty_in_refinement_only
    if question.start is not None and question.sites is None and not (penalized and study.allowed is None):
        given = _measured(question, question.start)
        if _is_better(question, given, measures):
            new, measures = Places(question.start, study.frame.to_frame(question.start)), given
    check_layout(question, solution, new, measures)
    if study.sites is not None and study.region is not None and not (settings.anywhere or settings.has("within")):
        _warn_of_sites_outside(study, new.points)
    entries, proofs = _bounds(question, solution, measures)
    run = _run_report(question, solution, seconds)
    if (goal := settings.target_gap) is not None:
        proved = entries.get("gap") is not None and entries["gap"] <= max(goal + 2e-7, _AS_GOOD_AS_NONE)
        entries.update(target_gap=goal, gap_proved=proved)
        if not proved and run["stop_reason"] in ("gap_proved", "optimal"):
            run["stop_reason"] = "precision_limit"
    elif run["stop_reason"] == "optimal" and (entries.get("gap") or 0) > _AS_GOOD_AS_NONE:
        run["stop_reason"] = "precision_limit"
    entries.update(method=settings.method_name, seed=settings.seed, options=settings.described())
    result = Result(
        study,
        question.demand,
        new,
        measures,
        question.radius,
        settings.target_share,
        settings.is_partial,
        entries,
        run,
        proofs,
    )
    return plan_of(result)


def out_of_reach(question: Question, error: OutOfReach) -> InfeasibleError:
    frame, settings, problem = question.study.frame, question.settings, question.problem
    radius = _units.show_length(question.radius or 0.0, frame.unit)
    where = "any candidate site" if question.sites is not None else "any allowed land"
    if error.spot is None and error.share < 1e-4:
        return InfeasibleError(f"None of the demand is within {radius} of {where}. Raise --radius or allow more land.")
    if error.spot is None:
        share = _units.show_share(math.floor(error.share * 1e4) / 1e4)
        how = "in sight of a mast on" if question.study.landscape is not None else "within reach of"
        return InfeasibleError(
            f"{_units.show_share(settings.target_share or 1)} cannot be served at {radius}: "
            f"only {share} of the demand is "
            f"{how} {where}. Ask for --share {share} or less, or raise "
            f"--radius{' or --mast' * (question.study.landscape is not None)}."
        )
    # Name the worst spot, not the first that the search met.
    spots = np.vstack([error.spot, problem.points])
    nearest = problem.layout(spots)[len(problem.fixed) :]
    gaps = np.linalg.norm(lift(nearest, frame.curvature) - lift(spots, frame.curvature), axis=1)
    if len(problem.fixed):
        gaps = np.minimum(gaps, cKDTree(lift(problem.fixed, frame.curvature)).query(lift(spots, frame.curvature))[0])
    spot = frame.from_frame(spots[[gaps.argmax()]])
    servers = frame.from_frame(np.vstack([problem.fixed, nearest[gaps.argmax()]]))
    apart, radius = _units.show_unequal(float(frame.nearest(servers, spot)[0][0]), question.radius or 0.0, frame.unit)
    place = ", ".join(f"{value:.8g}" for value in spot[0])
    return InfeasibleError(
        f"The spot ({place}) is out of reach: it is {apart} from {where}, "
        f"and the radius is {radius}. Raise --radius, allow more land, or settle for a --share."
    )
