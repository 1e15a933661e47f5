"""Raising a Lagrangian bound by the volume algorithm: subgradient steps along a running mean of the directions."""

from collections.abc import Callable

import numpy as np

from geomm._solver.runtime.clock import Clock
from geomm._types import Array

_FIRST_STEP, LEAST_STEP, LONGEST_STEP = 0.3, 1e-4, 2.0
BLEND, LEAST_BLEND = 0.3, 0.02
_PATIENCE = 12


def ascend(
    bound_at: Callable[[Array], tuple[float, Array]], prices: Array, scales: Array, tops: Array | float,
    aim: float, enough: float, steps: int, clock: Clock,
) -> tuple[float, Array]:  # fmt: skip
    """The best bound and its prices, which stay between 0 and their `tops`.

    `bound_at` gives a bound and its subgradient. `scales` are the prices' usual sizes, and `aim` is above any bound.
    """
    best, direction = bound_at(prices)
    step, failures = _FIRST_STEP, 0
    for _ in range(steps):
        if best >= enough or step < LEAST_STEP or clock.expired():
            break
        free = np.where(((prices <= 0) & (direction < 0)) | ((prices >= tops) & (direction > 0)), 0.0, direction)
        # The mean direction may point out of bounds where the subgradient does not. A step of nothing blends that in.
        size = float((scales * free * free).sum()) or 1.0
        trial = np.clip(prices + step * (aim - best) / size * scales * free, 0, tops)
        value, slope = bound_at(trial)
        if value > best:
            step = min(step * 1.2, LONGEST_STEP) if (slope * scales * free).sum() >= 0 else step
            best, prices, failures = value, trial, 0
        elif (failures := failures + 1) % _PATIENCE == 0:
            step *= 0.6
        # The blend that makes the direction shortest.
        change = slope - direction
        blend = -float((scales * direction * change).sum()) / max(float((scales * change * change).sum()), 1e-300)
        direction = direction + min(max(blend, LEAST_BLEND), BLEND) * change
    return best, prices


def largest(values: Array, count: int) -> Array:
    """Their places, in any order."""
    return np.argpartition(-values, count - 1)[:count] if 0 < count < len(values) else np.arange(len(values))[:count]
