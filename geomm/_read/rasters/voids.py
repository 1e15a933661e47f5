"""Cells of an elevation model that have no height: small voids, inland gaps, and the sea."""

import numpy as np
from scipy import ndimage

from geomm._errors import warn
from geomm._types import Array

# In cells. The radar shadows of SRTM are mostly smaller, and a lake or a missing tile is larger.
_LARGEST_VOID = 1_000
# Where nine tenths of a gap's rim lie so many meters above the sea, it is no sea.
_LOW_RIM_SHARE, _INLAND = 0.1, 50.0


def fill_voids(heights: Array, name: str) -> None:
    """In place, from the heights around each. Left at sea level, a void on a summit would be a pit."""
    from rasterio.fill import fillnodata

    if not (is_missing := np.isnan(heights)).any():
        return
    gaps, _ = ndimage.label(is_missing, np.ones((3, 3)))
    is_void = np.bincount(gaps.ravel()) <= _LARGEST_VOID
    is_void[np.concatenate([[0], gaps[0], gaps[-1], gaps[:, 0], gaps[:, -1]])] = False
    if not is_void.any():
        return
    to_fill = is_void[gaps]
    # No cell of a void is farther from its rim than the void's square root.
    guessed = fillnodata(np.where(is_missing, 0, heights), ~is_missing, max_search_distance=_LARGEST_VOID**0.5)
    heights[to_fill] = guessed[to_fill]
    warn(
        f"{name} has no height in {to_fill.sum():,} cell(s) amid others, which were filled in from the heights around "
        "them. A summit there comes out too low; a model without voids is better."
    )


def inland_gaps(heights: Array, known: Array, sea_level: float) -> tuple[Array, Array]:
    """Which cells have no height and border on high ground alone, and the heights of that ground."""
    gaps, n_gaps = ndimage.label(~known)
    beside = ndimage.maximum_filter(gaps, size=3)
    is_rim = known & (beside > 0)
    owner, rim = beside[is_rim], heights[is_rim]
    low = np.bincount(owner[rim < sea_level + _INLAND], minlength=n_gaps + 1)
    is_inland = low < _LOW_RIM_SHARE * np.bincount(owner, minlength=n_gaps + 1)
    return is_inland[gaps], rim[is_inland[owner]]
