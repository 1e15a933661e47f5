"""What roads and cost surfaces have in common, and the travel times that a layout leaves on one."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from geomm._solver.costs.dijkstra import Connectors, Tree
from geomm._types import Array


@dataclass(frozen=True, eq=False)
class Access:
    """How some points get on to a surface."""

    connectors: Connectors
    legs: Array  # the length of the straight way there, in the frame's unit


class Surface(Protocol):
    """Points are in the frame."""

    def access(self, points: Array, roughly: bool = False) -> Access:
        """`roughly` is good enough for a picture, and faster."""

    def route(self, nodes: Array, end: Array) -> Array:
        """The points of a path through these nodes to that point. Nodes that are not its own are passed over."""


@dataclass(frozen=True, eq=False)
class Field:
    """The cost of each node from its nearest center, and which that is."""

    surface: Surface
    costs: Array
    owners: Array
    before: Array | None = None  # the node before each on its path; a saved plan does not keep it

    def at(self, points: Array, roughly: bool = False) -> tuple[Array, Array]:
        """The same for any points; inf and -1 where no center reaches."""
        tree = Tree(self.costs, self.owners, self.owners[:0])
        return tree.entered(self.surface.access(points, roughly).connectors)[:2]

    def route_to(self, end: Array, centers: Array) -> Array | None:
        """From its center; None if none reaches it."""
        assert self.before is not None
        tree = Tree(self.costs, self.owners, self.before)
        _, (owner,), (node,) = tree.entered(self.surface.access(end[None]).connectors)
        return None if owner < 0 else np.vstack([centers[owner], self.surface.route(tree.path_to(node), end)])
