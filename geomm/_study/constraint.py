"""A rule on which centers there may be together, such as the least distance between them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

from geomm._geo.frames import Frame
from geomm._read.inputs import Inputs
from geomm._solver.rules import Rules
from geomm._study.demand import Demand
from geomm._study.distances.interface import StudyDistance
from geomm._study.places import Places
from geomm._study.siting import Siting
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Context:
    """What a constraint is made from."""

    frame: Frame
    demand: Demand
    siting: Siting
    distance: StudyDistance
    inputs: Inputs
    one_of_many: bool


@dataclass(frozen=True, eq=False)
class Choice:
    """What one question leaves to choose."""

    siting: Siting
    sites: Places | None  # those given, or those that the distance suggests; None for free centers
    is_kept: Array  # of each existing center
    close: int
    n: int | None  # None where the count is chosen too
    affordable: int | None  # the most new centers that a budget could buy, where that decides the count


@dataclass(frozen=True, eq=False)
class Numbering:
    """The centers as the solver knows them."""

    frame: Frame
    siting: Siting
    sites: Places | None  # None for free centers
    numbers: Array  # of the existing centers, and then of the sites
    points: Array  # by number


class Constraint(ABC):
    @property
    @abstractmethod
    def options(self) -> list[str]:
        """As they are typed, for a refusal."""

    @property
    def least_new(self) -> int:
        """The new centers that it may call for, though they serve no one."""
        return 0

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files that were read for it."""
        return ()

    def check(self, choice: Choice) -> None:  # noqa: B027 - most have no such count
        """Raises an error if a count shows that no layout keeps it."""

    @abstractmethod
    def added_to(self, rules: Rules, numbering: Numbering) -> Rules: ...
