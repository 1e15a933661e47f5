"""One optimization over a problem's sites. A layout here is the numbers of all its centers, the existing ones too."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from geomm._request.goals import FewestCenters
from geomm._solver.costs.interface import ANY_COST, drawn
from geomm._solver.methods.resources import Resources
from geomm._solver.models.fixed_charge.instance import ALL, NEW, OLD
from geomm._solver.problem import Problem, Sites
from geomm._types import Array

# A sum that equals a limit but for rounding is within it.
ROUNDING = 1e-12
# The most centers of a first guess, where the count is to be found.
_SOME_CENTERS = 30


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


def opening_of(problem: Problem) -> Array:
    """By center."""
    assert problem.rules is not None
    return np.zeros(problem.costs.shape[1]) if problem.rules.opening is None else problem.rules.opening


def allowed_for(problem: Problem, share: float) -> float:
    return float((1 - share + ROUNDING * share) * problem.weights.sum()) if share < 1 else 0.0


def seeds(problem: Problem, task: Task, resources: Resources) -> Array:
    """A first guess, which may break any rule: the start, or the existing centers and some that are near people."""
    sites, rules = problem.sites, problem.rules
    assert rules is not None
    if len(problem.start) or not task.most[NEW]:
        staying = sites.fixed if rules.closed_at_start is None else np.delete(sites.fixed, rules.closed_at_start)
        return np.append(staying, np.intersect1d(problem.start, sites.candidates))
    count = min(task.most[NEW], max(task.least[NEW], min(int(np.sqrt(len(problem.weights)) / 2), _SOME_CENTERS), 1))
    if task.budget < np.inf and (usual := float(np.median(opening_of(problem)[sites.candidates]))):
        count = int(np.clip(task.budget / usual, max(task.least[NEW], 1), task.most[NEW]))
    offered = Sites(problem.costs, sites.fixed[:0], sites.candidates)
    return sites.layout(np.unique(resources.closest(offered, drawn(np.sqrt(problem.weights), count, resources.rng))))
