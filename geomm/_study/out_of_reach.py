"""Saying why no layout can meet a radius in a straight line."""

import math

import numpy as np
from scipy.spatial import cKDTree

from geomm._errors import InfeasibleError
from geomm._request.goals import FewestCenters
from geomm._solver.geometry.sphere import lift
from geomm._solver.problem import OutOfReach
from geomm._solver.solve import Task
from geomm._study.question import Question
from geomm._types import Array
from geomm._wording import show_length, show_place, show_share, show_unequal

_NEXT_TO_NONE = 1e-4


def _worst_spot(question: Question[Task], met: Array) -> tuple[Array, float]:
    """The spot that is farthest from any allowed center, not the first that the search met, and how far that is."""
    frame, problem = question.study.frame, question.task.problem
    spots = np.vstack([met, problem.points])
    nearest = problem.layout(spots)[len(problem.fixed) :]
    lifted = lift(spots, frame.curvature)
    gaps = np.linalg.norm(lift(nearest, frame.curvature) - lifted, axis=1)
    if len(problem.fixed):
        gaps = np.minimum(gaps, cKDTree(lift(problem.fixed, frame.curvature)).query(lifted)[0])
    spot = frame.from_frame(spots[[gaps.argmax()]])
    servers = frame.from_frame(np.vstack([problem.fixed, nearest[gaps.argmax()]]))
    return spot[0], float(frame.nearest(servers, spot)[0][0])


def out_of_reach(question: Question[Task], goal: FewestCenters[float], error: OutOfReach) -> InfeasibleError:
    unit, wording = question.study.frame.unit, question.study.distance.wording
    radius = show_length(goal.radius, unit)
    where = "any candidate site" if question.sites is not None else "any allowed land"
    if error.spot is not None:
        spot, distance = _worst_spot(question, error.spot)
        other = "" if question.study.backup > 1 else "; or settle for a --share"
        apart, radius = show_unequal(distance, goal.radius, unit)
        return InfeasibleError(
            f"The spot {show_place(spot)} is out of reach: it is {apart} from {where}, "
            f"and the radius is {radius}. Raise --radius, or allow more land{other}."
        )
    if error.share < _NEXT_TO_NONE:
        return InfeasibleError(f"None of the demand is within {radius} of {where}. Raise --radius or allow more land.")
    share = show_share(math.floor(error.share * 1e4) / 1e4)
    return InfeasibleError(
        f"{show_share(goal.share)} cannot be served at {radius}: only {share} of the demand is "
        f"{wording.reach} {where}. Ask for --share {share} or less, or raise {wording.remedy}."
    )
