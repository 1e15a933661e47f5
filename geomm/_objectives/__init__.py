"""A file for each goal: its figure, its bound, its final check and its sentences. Nothing else tells goals apart."""

from collections.abc import Mapping
from typing import TypeVar

from geomm._objectives.base import Objective
from geomm._objectives.captured import Captured
from geomm._objectives.cost import Cost
from geomm._objectives.count import Count
from geomm._objectives.mean import Mean
from geomm._objectives.radius import Radius
from geomm._objectives.share import Share
from geomm._objectives.total_cost import TotalCost
from geomm._study.question import Question

Value = TypeVar("Value")

# One that narrows another comes after it. The figures are shown in this order.
OBJECTIVES: list[Objective] = [Count(), Radius(), Share(), Captured(), Mean(), Cost(), TotalCost()]


def objective_of(question: Question) -> Objective:
    return next(objective for objective in reversed(OBJECTIVES) if objective.answers(question))


def named(name: str) -> Objective:
    return {objective.name: objective for objective in OBJECTIVES}[name]


def optional() -> list[Objective]:
    """Those whose figures only some plans have."""
    return [objective for objective in OBJECTIVES if objective.is_optional]


def each_of(more: Mapping[str, Value]) -> list[tuple[Objective, Value]]:
    """Optional figures, with their objectives."""
    return [(objective, more[objective.name]) for objective in optional() if objective.name in more]
