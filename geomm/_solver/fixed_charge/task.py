"""One optimization over a problem's sites. A layout here is the numbers of all its centers, the existing ones too."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from geomm._request.goals import FewestCenters
from geomm._solver.costs.interface import ANY_COST, drawn
from geomm._solver.fixed_charge.instance import ALL, NEW, OLD
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Problem, Sites
from geomm._solver.rules import ROUNDING
from geomm._types import Array

# The most centers of a first guess, where the count is to be found.
_SOME_CENTERS = 30


class Kind(Enum):
    ANY_COVER = auto()
    CHEAPEST_COVER = auto()  # with no opening costs, that of the fewest new centers
    MOST_SERVED = auto()  # its value is the weight that is not served
    LEAST_TRAVEL = auto()


@dataclass(frozen=True)
class Loss:
    """What a unit of weight loses by its trip: `rate` times the cost, or with `half` all but 2^(−cost / half)."""

    rate: float = 1.0
    half: float | None = None
    unserved: float = np.inf  # where there is no trip within the radius

    def at(self, costs: Array) -> Array:
        is_trip = costs < ANY_COST
        trips = np.where(is_trip, costs, 0.0)
        losses = self.rate * trips if self.half is None else -np.expm1(-np.log(2) / self.half * trips)
        return np.where(is_trip, np.minimum(losses, self.unserved), self.unserved)

    def reach(self, losses: Array) -> Array:
        """The costs at which so much is lost."""
        if self.half is None:
            return np.minimum(losses / max(self.rate, 1e-200), ANY_COST)
        return -self.half * np.log2(np.maximum(1 - losses, 1e-300))


@dataclass(frozen=True)
class Task:
    kind: Kind
    least: tuple[int, int, int]  # of existing, new and all centers
    most: tuple[int, int, int]
    budget: float = np.inf
    apart: float = 0.0
    radius: float = ANY_COST
    allowed: float = 0.0  # the weight that may stay unserved
    loss: Loss = Loss()  # of travel
    pays_opening: bool = False  # beside travel
    is_brief: bool = False  # whether a little better will do, with no bound: for a tie, or a start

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
    staying = old - close
    if n is None:
        least, most = (staying, 0, max(staying, problem.backup)), (staying, offered, staying + offered)
    else:
        least, most = (staying, max(n - close, 0), staying + n), (min(old, staying + n), n, staying + n)
    return Task(kind, least, most, rules.budget * (1 + ROUNDING), rules.apart)


def count_of(problem: Problem) -> int | None:
    return problem.goal.n if problem.rules.is_counted and not isinstance(problem.goal, FewestCenters) else None


@dataclass(frozen=True, eq=False)
class Found:
    layout: Array
    value: float
    assigned: Array | None = None  # with capacities: each spot's center, or -1


def opening_of(problem: Problem) -> Array:
    """By center."""
    return np.zeros(problem.costs.shape[1]) if problem.rules.opening is None else problem.rules.opening


def allowed_for(problem: Problem, share: float) -> float:
    return float((1 - share + ROUNDING * share) * problem.weights.sum()) if share < 1 else 0.0


def seeds(problem: Problem, task: Task, resources: Resources) -> Array:
    """A first guess, which may break any rule: the start, or the existing centers and some that are near people."""
    sites, rules = problem.sites, problem.rules
    if len(problem.start) or not task.most[NEW]:
        staying = sites.fixed if rules.closed_at_start is None else np.delete(sites.fixed, rules.closed_at_start)
        return np.append(staying, np.intersect1d(problem.start, sites.candidates))
    count = min(task.most[NEW], max(task.least[NEW], min(int(np.sqrt(len(problem.weights)) / 2), _SOME_CENTERS), 1))
    if task.budget < np.inf and (usual := float(np.median(opening_of(problem)[sites.candidates]))):
        count = int(np.clip(task.budget / usual, max(task.least[NEW], 1), task.most[NEW]))
    offered = Sites(problem.costs, sites.fixed[:0], sites.candidates)
    return sites.layout(np.unique(resources.closest(offered, drawn(np.sqrt(problem.weights), count, resources.rng))))
