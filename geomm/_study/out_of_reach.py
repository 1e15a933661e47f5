"""Saying why no layout can meet a radius in a straight line."""

import math

import numpy as np
from scipy.spatial import cKDTree

from geomm._errors import InfeasibleError
from geomm._geo.frames import Frame
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import lift
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import show_length, show_place, show_share, show_unequal

_NEXT_TO_NONE = 1e-4


def _worst_spot(frame: Frame, domain: Domain, met: Array) -> tuple[Array, float]:
    """The spot that is farthest from any allowed center, not the first that the search met, and how far that is."""
    spots = np.vstack([met, domain.points])
    nearest = domain.layout(spots)[len(domain.fixed) :]
    lifted = lift(spots, frame.curvature)
    gaps = np.linalg.norm(lift(nearest, frame.curvature) - lifted, axis=1)
    if len(domain.fixed):
        gaps = np.minimum(gaps, cKDTree(lift(domain.fixed, frame.curvature)).query(lifted)[0])
    spot = frame.from_frame(spots[[gaps.argmax()]])
    servers = frame.from_frame(np.vstack([domain.fixed, nearest[gaps.argmax()]]))
    return spot[0], float(frame.nearest(servers, spot)[0][0])


def spot_out_of_reach(study: Study, domain: Domain, met: Array, radius: float, where: str) -> InfeasibleError:
    spot, distance = _worst_spot(study.frame, domain, met)
    other = "" if study.backup > 1 else "; or settle for a --share"
    apart, asked = show_unequal(distance, radius, study.frame.unit)
    return InfeasibleError(
        f"The spot {show_place(spot)} is out of reach: it is {apart} from {where}, "
        f"and the radius is {asked}. Raise --radius, or allow more land{other}."
    )


def too_little_in_reach(
    study: Study, share: float, radius: float, reachable: float, where: str, is_proved: bool
) -> InfeasibleError:
    asked, wording = show_length(radius, study.frame.unit), study.distance.wording
    if reachable < _NEXT_TO_NONE:
        return InfeasibleError(
            f"None of the demand is within {asked} of {where}. Raise --radius or allow more land.", proved=is_proved
        )
    most = show_share(math.floor(reachable * 1e4) / 1e4)
    return InfeasibleError(
        f"{show_share(share)} cannot be served at {asked}: only {most} of the demand is "
        f"{wording.reach} {where}. Ask for --share {most} or less, or raise {wording.remedy}.",
        proved=is_proved,
    )
