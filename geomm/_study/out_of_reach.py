"""Saying why no layout can meet a radius in a straight line, or a signal."""

import math

import numpy as np
from scipy.spatial import cKDTree

from geomm._errors import InfeasibleError
from geomm._geo.frames import Frame
from geomm._solver.costs.interface import HAIR, weighted_quantile
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import lift
from geomm._solver.methods.assignment import Aim
from geomm._study.cut_off import reachable_share
from geomm._study.demand import Sample
from geomm._study.distances.path_loss import PathLoss
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import counted, show_dbm, show_length, show_place, show_share, show_unequal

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


def _asked_and_enough(distance: PathLoss, radius: float, needed: float) -> tuple[str, str]:
    """What serves, in the terms that it was given in; and the option with which that loss would."""
    if distance.radio.signal is None or distance.power is None:
        enough, asked = show_unequal(needed, radius, "dB")
        return f"a loss of at most {asked}", f"--radius {enough}"
    asked, enough = show_dbm(distance.radio.signal), show_dbm(distance.power - needed, math.floor)
    return f"a signal of {asked}", f"--signal {enough}"


def too_weak(study: Study, distance: PathLoss, sample: Sample, losses: Array, aim: Aim, where: str) -> InfeasibleError:
    """`losses` are those with a mast on every site."""
    assert aim.radius is not None
    asked, enough = _asked_and_enough(distance, aim.radius, weighted_quantile(losses, sample.loads, aim.share))
    share = reachable_share(sample, losses, aim.radius * (1 + HAIR))
    where = where if study.backup == 1 else f"{study.backup} sites"
    settle = f", or ask for --share {show_share(share)} or less" if share > _NEXT_TO_NONE and not aim.by_mean else ""
    return InfeasibleError(
        f"{show_share(aim.share)} cannot be served: only {show_share(share)} of the demand gets {asked} from {where}. "
        f"The worst spot is {sample.places.name_of(int(losses.argmax()))}. Use {enough} or higher masts{settle}."
    )


def too_weak_for_count(distance: PathLoss, n: int, radius: float, reached: float, is_proved: bool) -> InfeasibleError:
    asked, enough = _asked_and_enough(distance, radius, reached)
    verb, more = ("gives", "") if is_proved else ("was found that gives", " A longer --time-limit may find one.")
    return InfeasibleError(
        f"No layout of {counted(n, 'new center')} {verb} everyone {asked}. Use {enough}, or raise -n.{more}",
        proved=is_proved,
    )
