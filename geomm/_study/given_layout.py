"""A layout that someone already has, to be judged."""

import numpy as np

from geomm._errors import InputError, listing, warn
from geomm._request.values import MOST_CENTERS
from geomm._study.places import Places
from geomm._study.siting import Placement
from geomm._study.study import Study
from geomm._wording import counted

_MOST_JUDGED = 10 * MOST_CENTERS
# In the frame's units. It spares a center on the boundary whose coordinates were rounded.
_ROUNDED = 1e-5
_WRONG_PLACE = {
    Placement.REGION: "outside the region",
    Placement.ALLOWED: "on land that is not allowed",
    Placement.SITES: "on no site",
}


def given_layout(study: Study) -> Places:
    """Its new centers. Those that `place` would not put there are named in a warning."""
    siting = study.siting
    assert siting.judged is not None
    given = siting.without_existing(siting.judged)
    if len(given) > _MOST_JUDGED:
        raise InputError(
            f"--centers holds {len(given):,} points, over the limit of {_MOST_JUDGED:,}. Are the two files swapped?"
        )
    strays = np.flatnonzero(~siting.permits(given, study.frame.tolerance, _ROUNDED)) + 1 + len(siting.existing)
    if len(strays):
        warn(f"{counted(len(strays), 'center')} {_WRONG_PLACE[siting.placement]}: {listing(strays)}.")
    if study.backup > 1 and len(np.unique(given.xy if given.names is None else given.numbered, axis=0)) < len(given):
        warn("Some of --centers stand on one spot, and count as each other's backup.")
    return given
