"""Line of sight over a grid of heights."""

import math
from dataclasses import dataclass

import numpy as np

from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

# Refraction bends radio waves as if the earth's radius were 4/3 of what it is.
EFFECTIVE_RADIUS = 4 / 3 * 6_371_008.8


@helper
def height_at(heights: Array, column: float, row: float) -> float:
    """Bilinear between cell centers, which lie at whole numbers."""
    column, row = min(max(column, 0.0), heights.shape[1] - 1.0), min(max(row, 0.0), heights.shape[0] - 1.0)
    c, r = min(int(column), heights.shape[1] - 2), min(int(row), heights.shape[0] - 2)
    u, v = column - c, row - r
    upper = heights[r, c] + u * (heights[r, c + 1] - heights[r, c])
    return upper + v * (heights[r + 1, c] + u * (heights[r + 1, c + 1] - heights[r + 1, c]) - upper)


@kernel
def _trace(
    heights: Array, masts: Array, spots: Array, lengths: Array, talls: Array, receiver: float, seen: Array
) -> None:
    """Whether the ray from each spot to its mast clears the ground wherever it crosses a row or column.

    Heights and lengths are in meters. A fraction t along a path of length d, the earth bulges by
    t(1 - t)d²/2R.
    """
    for k in range(len(spots)):
        low = height_at(heights, spots[k, 0], spots[k, 1]) + receiver
        rise = height_at(heights, masts[k, 0], masts[k, 1]) + talls[k] - low
        bulge = lengths[k] ** 2 / (2.0 * EFFECTIVE_RADIUS)
        across, down = masts[k, 0] - spots[k, 0], masts[k, 1] - spots[k, 1]
        start, span = (spots[k, 0], across) if abs(across) >= abs(down) else (spots[k, 1], down)
        seen[k] = True
        if abs(span) < 1e-6:
            continue
        step = 1.0 / abs(span)
        position = start if span > 0.0 else -start
        t = (math.floor(position + 1e-6) + 1.0 - position) * step
        # From the receiver's end, where most rays are stopped.
        while t < 1.0 - 1e-6 * step:
            ground = height_at(heights, spots[k, 0] + t * across, spots[k, 1] + t * down)
            if ground + bulge * t * (1.0 - t) > low + t * rise + 1e-6:
                seen[k] = False
                break
            t += step


@dataclass(frozen=True, eq=False)
class Relief:
    """Heights in meters. Positions on it are (column, row)."""

    heights: Array
    mast: float  # where a center has no height of its own
    receiver: float

    def sees(self, masts: Array, spots: Array, meters: Array, talls: Array | float | None = None) -> Array:
        """For each pair, that far apart and with a mast that tall, whether there is a line of sight."""
        seen = np.empty(len(spots), dtype=np.bool_)
        masts = np.array(np.broadcast_to(masts, spots.shape), order="C")
        talls = np.full(len(spots), self.mast if talls is None else talls, dtype=float)
        _trace(self.heights, masts, np.array(spots, order="C"), np.array(meters), talls, self.receiver, seen)
        return seen
