"""Saying why the demand does not fit into the centers, or why there are too few for backup."""

import math

import numpy as np

from geomm._errors import InfeasibleError, InputError
from geomm._request.goals import FewestCenters, Goal, LargestShare, is_by_mean
from geomm._request.values import MOST_SERVING
from geomm._study.demand import Sample
from geomm._study.places import Places
from geomm._study.study import Study
from geomm._types import Array
from geomm._wording import Rounding, counted, is_spread, show_length, show_load, show_share, upward


def _shown(study: Study, load: float, rounding: Rounding = round) -> str:
    assert study.capacities is not None
    return show_load(load, study.capacities.noun, study.frame.unit, with_noun=True, rounding=rounding)


def check_size(centers: int) -> None:
    if centers > MOST_SERVING:
        raise InputError(
            f"With --capacity or --backup the limit is {MOST_SERVING:,} centers, and this takes {centers:,}. "
            "Split the input with --each."
        )


def check_room(study: Study, sample: Sample, share: float, capacities: Array, remedy: str, by_mean: bool) -> None:
    """`capacities` are the largest that the centers can have."""
    assert study.capacities is not None
    loads, room = sample.loads, float(capacities.sum())
    fits = np.ones(len(loads), dtype=bool) if study.capacities.is_split else loads <= capacities.max() * (1 + 1e-13)
    if not (fits.all() if share == 1 else loads[fits].sum() >= share * loads.sum() * (1 - 1e-12)):
        raise InfeasibleError(
            f"{sample.places.name_of(int(loads.argmax()))} has {_shown(study, loads.max())}, and the largest center "
            f"holds {_shown(study, capacities.max())} ({counted(int((~fits).sum()), 'such point')} in all). "
            "Add --split to share a point among centers, or raise --capacity."
        )
    if room < share * loads.sum() * (1 - 1e-12):
        each = share * loads.sum() / len(capacities)
        each = each if is_spread(study.capacities.noun) else math.ceil(each)
        more = f"raise --capacity to {_shown(study, each, upward)} each"
        less = f"settle for a --share of {show_share(room / loads.sum())} or less"
        raise InfeasibleError(
            f"Too little capacity: {counted(len(capacities), 'center')} can hold {_shown(study, room)}, and "
            f"{_shown(study, share * loads.sum(), upward)} must be served. "
            + (f"{remedy}, or {more}." if by_mean else f"{remedy}, {more}, or {less}.")
        )


def check_capacities(study: Study, sample: Sample, goal: Goal[float], sites: Places | None) -> None:
    assert study.capacities is not None
    old = study.capacities_of(study.siting.existing)
    offered = np.full(20 * MOST_SERVING, study.capacities.usual) if sites is None else study.capacities_of(sites)
    offered = np.sort(offered)[::-1]
    share = 1.0 if isinstance(goal, LargestShare) else goal.share
    needed = int(
        np.searchsorted(old.sum() + np.append(0, np.cumsum(offered)), share * sample.loads.sum() * (1 - 1e-12))
    )
    n = min(needed, len(offered)) if isinstance(goal, FewestCenters) else goal.n
    check_size(len(old) + n)
    if not isinstance(goal, LargestShare):
        remedy = f"Raise -n to {needed:,} or more" if needed <= len(offered) else "Add sites"
        largest = np.append(old, offered[: max(n, isinstance(goal, FewestCenters))])
        check_room(study, sample, share, largest, remedy, is_by_mean(goal))


def overloaded(study: Study, radius: float | None, is_proved: bool) -> InfeasibleError:
    assert study.capacities is not None
    within = "" if radius is None else f" within {show_length(radius, study.distance.unit)}"
    split = "" if study.capacities.is_split else " --split would let a point go to several."
    verdict, more = ("There is no way", "") if is_proved else ("No way was found", " A longer --time-limit may help.")
    return InfeasibleError(
        f"{verdict} to fit the demand into the centers that reach it{within}. "
        f"Raise --capacity{' or --radius' if radius else ''}, or allow more centers.{split}{more}",
        proved=is_proved,
    )


def check_backup(study: Study, new: int) -> None:
    count = len(study.siting.existing) + new
    if count < study.backup:
        raise InfeasibleError(
            f"--backup {study.backup} needs {study.backup} centers for every spot, and there are only {count}. "
            "Add centers, or lower --backup."
        )
