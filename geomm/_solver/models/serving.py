"""What the solver is given where more is asked than one center for each spot."""

from dataclasses import dataclass, replace

import numpy as np

from geomm._request.effort import Method
from geomm._request.goals import Goal
from geomm._solver.choice.choose import Choice, plainly
from geomm._solver.choice.costs import Tabular
from geomm._solver.choice.pool import Means
from geomm._solver.problem import Solution
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Serving:
    """The choice's weights are the spots' loads. It can be sent to another machine."""

    choice: Choice  # its goal is what is left of this one without the mean, and its costs have the backup's rank
    goal: Goal[float]
    costs: Tabular  # to the demand's points, where those of the choice may be to all that they sample
    capacities: Array | None = None  # by center
    is_split: bool = False
    is_sample: bool = False  # centers may stand elsewhere too, so no bound may rest on the candidates

    @property
    def method(self) -> Method:
        return self.choice.method

    @property
    def serves_all(self) -> bool:
        return self.goal.serves_all


def plain_answer(serving: Serving, effort: float, means: Means) -> Solution:
    """With free centers it has been found already, and is the start."""
    if serving.is_sample:
        return Solution(serving.choice.start, np.inf)
    with means.part(np.inf, 0.3):
        return plainly(replace(serving.choice, effort=effort), means)
