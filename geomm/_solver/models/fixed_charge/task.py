"""One optimization over a problem's sites. A layout here is the numbers of all its centers, the existing ones too."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from geomm._request.goals import FewestCenters
from geomm._solver.costs.interface import ANY_COST
from geomm._solver.models.fixed_charge.instance import ALL, OLD
from geomm._solver.problem import Problem
from geomm._types import Array

# A sum that equals a limit but for rounding is within it.
ROUNDING = 1e-12


class Kind(Enum):
    ANY_COVER = auto()
    CHEAPEST_COVER = auto()  # with no opening costs, that of the fewest new centers
    MOST_SERVED = auto()  # its value is the weight that is not served
    LEAST_TRAVEL = auto()


@dataclass(frozen=True)
class Task:
    kind: Kind
    least: tuple[int, int, int]  # of existing, new and all centers
    most: tuple[int, int, int]
    budget: float = np.inf
    apart: float = 0.0
    radius: float = ANY_COST
    allowed: float = 0.0  # the weight that a cover may leave unserved
    rate: float = 1.0  # of travel
    pays_opening: bool = False  # beside travel

    @property
    def serves_all(self) -> bool:
        return self.kind is not Kind.MOST_SERVED and not self.allowed

    def with_new(self, least: int, most: int) -> "Task":
        return replace(
            self, least=(self.least[OLD], least, self.least[ALL]), most=(self.most[OLD], most, self.most[ALL])
        )


def task_of(problem: Problem, kind: Kind, n: int | None, close: int) -> Task:
    """For n new centers, or with None any number. Of n, as many as close may stay where they are instead."""
    rules, old, offered = problem.rules, len(problem.sites.fixed), len(problem.sites.candidates)
    assert rules is not None
    staying = old - close
    if n is None:
        least, most = (staying, 0, max(staying, problem.backup)), (staying, offered, staying + offered)
    else:
        least, most = (staying, max(n - close, 0), staying + n), (min(old, staying + n), n, staying + n)
    return Task(kind, least, most, rules.budget * (1 + ROUNDING), rules.apart)


def count_of(problem: Problem) -> int | None:
    assert problem.rules is not None
    return problem.goal.n if problem.rules.is_counted and not isinstance(problem.goal, FewestCenters) else None


@dataclass(frozen=True, eq=False)
class Found:
    layout: Array
    value: float
    assigned: Array | None = None  # with capacities: each spot's center, or -1
