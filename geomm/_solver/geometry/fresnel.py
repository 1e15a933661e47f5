"""How much of a link's first Fresnel zone the ground leaves clear."""

import math
from dataclasses import dataclass

import numpy as np

from geomm._solver.geometry.sight import EFFECTIVE_RADIUS, height_at
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

# A link needs this share of the first zone's radius clear.
CLEAR = 0.6
# In cells: the steps of a first look, which finds most hills, and those of the profile. The ground may crest within a
# cell, so a link with less than the ample clearance gets finer steps.
_GLANCE, _STEP, _FINE_STEP, _AMPLE = 8.0, 0.5, 0.0625, 3.0


@helper
def _least_along(heights: Array, ends: Array, length: float, wavelength: float, axis: int, step: float) -> float:
    """Halfway, and wherever the path passes a multiple of the step on this axis. An end is (column, row, top)."""
    across, down, rise = ends[1, 0] - ends[0, 0], ends[1, 1] - ends[0, 1], ends[1, 2] - ends[0, 2]
    low, high = min(ends[0, axis], ends[1, axis]), max(ends[0, axis], ends[1, axis])
    first, last = math.floor(low / step + 1e-6) + 1, math.ceil(high / step - 1e-6)
    bulge, least = length * length / (2 * EFFECTIVE_RADIUS), np.inf
    for k in range(first, max(last, first) + 1):
        t = (k * step - ends[0, axis]) / (ends[1, axis] - ends[0, axis]) if k < last else 0.5
        ground = height_at(heights, ends[0, 0] + t * across, ends[0, 1] + t * down) + bulge * t * (1 - t)
        least = min(least, (ends[0, 2] + t * rise - ground) / math.sqrt(wavelength * length * t * (1 - t)))
    return least


@kernel
def _find_clearances(
    heights: Array, ends: Array, lengths: Array, wavelength: float, floor: float, clearances: Array
) -> None:
    for link in range(len(lengths)):
        least = np.inf
        for turn in range(6 if lengths[link] > 0 else 0):
            if least >= floor and (turn < 4 or least < _AMPLE):
                step = _GLANCE if turn < 2 else _STEP if turn < 4 else _FINE_STEP
                least = min(least, _least_along(heights, ends[link], lengths[link], wavelength, turn % 2, step))
        clearances[link] = least


@dataclass(frozen=True, eq=False)
class Masts:
    """Heights are in meters above sea level."""

    heights: Array  # of the ground with what stands on it
    ends: Array  # per mast: its column, its row and its top
    gigahertz: float
    meters: float  # in the unit of lengths

    @property
    def wavelength(self) -> float:
        return 0.2998 / self.gigahertz

    def clearances(self, pairs: Array, lengths: Array, floor: float = -np.inf) -> Array:
        """The least share of the zone's radius under each link; inf on one spot. Below `floor` it may be less yet."""
        clearances = np.empty(len(lengths))
        _find_clearances(self.heights, self.ends[pairs], lengths * self.meters, self.wavelength, floor, clearances)
        return clearances

    def bulges_and_zones(self, lengths: Array, fractions: Array) -> tuple[Array, Array]:
        """At these fractions of each link: what the earth's curvature adds to the ground, and the zone's radius."""
        meters = self.meters * lengths[:, None]
        spans = meters * fractions * (1 - fractions)
        return meters * spans / (2 * EFFECTIVE_RADIUS), np.sqrt(self.wavelength * spans)
