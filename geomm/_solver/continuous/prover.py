"""Raising the bound on the radius by set cover."""

import numpy as np

from geomm._solver.continuous.cheap_bounds import cheap_bound
from geomm._solver.continuous.disc_cover import Outcome, Witnesses
from geomm._solver.geometry.domain import Domain
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# A gap this small is the arithmetic's, and counts as none.
NO_GAP = 1e-7
# Beyond this many centers, set cover proves nothing in any time that a user would wait.
MOST_FOR_SET_COVER = 200
USEFUL_GAP = 0.038
_RUNGS = (0.15, 0.08, USEFUL_GAP, 0.019, 0.0095, 0.004, 0.001, 1e-4, NO_GAP / 2)


class Prover:
    """Raises the bound toward the best radius, rung by rung."""

    def __init__(self, domain: Domain, n: int, rng: np.random.Generator) -> None:
        self.domain, self.n, self.rng = domain, n, rng
        self.bound = cheap_bound(domain, n)
        self._witnesses: Witnesses | None = None

    def climb(self, centers: Array, radius: float, goal: float, work: int, clock: Clock) -> Outcome:
        """Prove ever smaller gaps down to `goal`, until the work runs out or a better layout turns up."""
        if self.n > MOST_FOR_SET_COVER and self.domain.sites is None:
            return Outcome(work=work)
        witnesses = self._witnesses = self._witnesses or Witnesses(self.domain, centers)
        goal, spent = max(goal, NO_GAP / 2), 0
        for gap in (*(rung for rung in _RUNGS if rung > 1.5 * goal), goal):
            target = radius / (1 + gap)
            # For a few centers the first rungs are nearly free, and one of them is enough.
            if self.bound.value >= target or (gap == _RUNGS[0] and self.n <= 15):
                continue
            outcome = witnesses.decide(self.domain, target, work - spent, self.rng, clock, True, radius * (1 - NO_GAP))
            spent += outcome.work
            if outcome.proof is None:
                return Outcome(None, outcome.centers, outcome.radius, work=spent)
            self.bound = outcome.proof
        return Outcome(work=spent)
