"""The linear relaxation of covering, smoothed so that one price at a time can be set in closed form.

    maximize Σ price_e  -  heat · Σ_s exp((load_s - 1) / heat),    0 ≤ price_e ≤ rate · weight_e

A set's load is the sum of its elements' prices, and the exponential is the amount of it that is chosen. Each step
sets a price so that its element is covered exactly once. As the heat falls, this tends to the relaxation's optimum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geomm._solver.methods.sets import Sets
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import kernel
from geomm._types import Array

# Stepping past the exact price hastens the slow, smooth modes.
_OVERSHOOT = 1.4
# The rate moves after so many sweeps, by at most so many heats.
_PATIENCE, _LONGEST_JUMP = 4, 15.0
# In heats. A set that is loaded far beyond this would overflow.
_MOST_EXCESS = 200.0
# In heats. A set that is this much too light is chosen in a millionth part.
_NEGLIGIBLE = 14.0


@kernel
def _sweeps(
    sets: Sets,
    weights: Array,
    needs: Array,
    prices: Array,
    amounts: Array,
    rate: float,
    n: float,
    heat: float,
    count: int,
    stop: Array,
) -> float:
    gain, error = 1.0, 0.0
    for sweep in range(count):
        if stop[0]:
            break
        for e in range(len(prices)):
            first = np.uint64(sets.holder_starts[e])
            last = np.uint64(sets.holder_starts[e + 1])
            cover = 1e-100
            for k in range(first, last):
                cover += amounts[np.uint64(sets.holders[k])]
            cover /= needs[e]
            step = -math.log(cover) * (_OVERSHOOT if 0.5 < cover < 2.0 else 1.0)
            price = min(max(prices[e] + heat * step, 0.0), rate * weights[e])
            if price != prices[e]:
                factor = math.exp((price - prices[e]) / heat)
                prices[e] = price
                for k in range(first, last):
                    amounts[np.uint64(sets.holders[k])] *= factor
        if n > 0.0 and sweep % _PATIENCE == _PATIENCE - 1 and sweep < count - _PATIENCE:
            total = 1e-100
            for s in range(len(amounts)):
                total += amounts[s]
            previous, error = error, math.log(n / total)
            gain *= 0.5 if previous * error < 0.0 else 1.3
            rate *= math.exp(min(max(gain * error, -_LONGEST_JUMP * heat), _LONGEST_JUMP * heat))
    return rate


def _amounts(loads: Array, heat: float) -> Array:
    return np.exp(np.clip((loads - 1) / heat, -_MOST_EXCESS, _MOST_EXCESS))


@dataclass
class SmoothedLP:
    """Prices, in sets, that can be carried from one system to the next. `rate` is the sets that all weight is worth."""

    prices: Array
    rate: float = 1.0
    work: int = 0

    def cool(
        self,
        sets: Sets,
        weights: Array,
        n: int,
        heats: Sequence[float],
        sweeps: int,
        clock: Clock,
        needs: Array | None = None,
    ) -> Array:
        """Improve the prices at each heat in turn, and return the sets' amounts.

        With `n`, the rate moves until the amounts add up to it. With 0 the rate stays. An element that `needs` several
        sets is covered so often, and its weight is divided among them.
        """
        needs = np.ones(len(weights)) if needs is None else needs.astype(float)
        weights = weights / needs
        for heat in heats:
            loads, live = sets.totals(self.prices), sets
            is_live = loads > 1 - _NEGLIGIBLE * heat
            # Once the prices are roughly right, most sets are too light to matter.
            if heat != heats[0] and is_live.mean() < 0.6:
                is_live[sets.heaviest_holders(loads)] = True
                loads, live = loads[is_live], sets.take(np.flatnonzero(is_live))
            amounts = _amounts(loads, heat)
            self.rate = _sweeps(
                live, weights, needs, self.prices, amounts, self.rate, float(n), heat, sweeps, clock.stop
            )
            self.work += sweeps * (len(live.members) // 16 + 2 * len(weights)) + len(sets.members) // 3 + 5000
        return _amounts(sets.totals(self.prices), heats[-1])
