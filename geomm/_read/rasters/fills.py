"""Values that stand for no data though the file does not say so."""

from collections.abc import Collection

import numpy as np

from geomm._types import Array

# No cell holds such a number of anything; the limits of 32-bit types lie beyond it.
_ABSURD = 2e9
_NEGATIVE = (-999, -9999, -32767, -32768, -99999, -999999)
# These can be real, so they are doubted only in a file that declares no fill value of its own.
_POSITIVE = (9999, 32767, 65535, 99999, 999999, 9999999, 99999999, 999999999)
# A real value has company: a fill outnumbers all other values within this share of it.
_NEAR = 0.1


def _suspects(dtype: np.dtype[np.generic], has_nodata: bool) -> set[int]:
    suspects = {*_NEGATIVE} if has_nodata else {*_NEGATIVE, *_POSITIVE}
    if dtype.kind in "iu" and (dtype.itemsize > 1 or not has_nodata):
        suspects.add(int(np.iinfo(dtype.name).max))
    return suspects


def blank_fills(values: Array, dtype: np.dtype[np.generic], has_nodata: bool, real: Collection[int]) -> set[float]:
    """Put NaN in place of the fill values among these stored values, and say which they were. None of `real` is one."""
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    found = set[float]()
    if max(-low, high) >= _ABSURD:
        absurd = np.abs(values) >= _ABSURD
        found |= {float(value) for value in (low, high) if abs(value) >= _ABSURD}
        values[absurd] = np.nan
    for suspect in _suspects(dtype, has_nodata).difference(real):
        if low <= suspect <= high and (count := np.count_nonzero(same := values == suspect)):
            company = np.count_nonzero(np.abs(values - suspect) <= _NEAR * abs(suspect)) - count
            if count > company:
                values[same] = np.nan
                found.add(float(suspect))
    return found
