"""Restarts along a Lissajous curve: where each starts, and running them."""

import itertools
from dataclasses import dataclass

import numpy as np

from geomm._request.nelder_mead import NelderMead
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import flatten
from geomm._solver.runtime.clock import Clock
from geomm._solver.thesis.objective import Objective, new_objective, new_workspace
from geomm._solver.thesis.simplex import descend, new_simplex
from geomm._types import Array

# (ellipse, lissajous): the pairs that won most often in the thesis, and two wider ones.
_SHAPES = ((0.5, 0.2), (0.25, 0.25), (0.5, 0.5), (1.0, 0.25), (0.75, 0.2))


@dataclass(frozen=True)
class Restarts:
    """All that a restart needs. Coordinates are flat: see `sphere.flatten`."""

    objective: Objective
    method: NelderMead
    n: int
    penalty: float
    seed: int
    middle: Array
    sides: Array

    @classmethod
    def of(cls, domain: Domain, n: int, method: NelderMead, penalty: float, seed: int, hinted: int = 200) -> "Restarts":
        points = flatten(domain.points, domain.curvature)
        anchors = None if domain.anchors is None else flatten(domain.anchors, domain.curvature)
        objective = new_objective(points, flatten(domain.fixed, domain.curvature), anchors, hinted)
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        return cls(objective, method, n, penalty, seed, middle, np.ptp(points, axis=0))

    @property
    def length(self) -> float:
        return float(self.sides.max()) or 1.0

    @property
    def rules(self) -> Array:
        m = self.method
        return np.array([m.reflection, m.expansion, m.contraction, m.shrink, m.tolerance * self.length], dtype=float)

    def settings(self, indices: Array) -> Array:
        """(t, ellipse, lissajous, step) of these restarts."""
        method = self.method
        ellipses = np.ravel([0.25, 0.5, 1.0] if method.ellipse is None else method.ellipse)
        curves = np.ravel([0.2, 0.25, 0.5] if method.lissajous is None else method.lissajous)
        given = method.ellipse is not None or method.lissajous is not None
        shapes = itertools.product(ellipses, curves) if given else _SHAPES
        cycle = np.array([(*shape, step) for shape in shapes for step in np.ravel(method.step)])
        return np.column_stack([indices * method.t_step, cycle[indices % len(cycle)]])

    def starts(self, indices: Array) -> Array:
        """The flat starting layouts of these restarts."""
        t, ellipse, lissajous, _ = self.settings(indices).T
        first, second = self.method.frequencies
        dimensions = len(self.sides)
        curve = np.sin(np.column_stack([first * t, second * t + self.method.phase, (first + second) / 3 * t]))
        if self.method.starts == "random":
            draws = [np.random.default_rng([self.seed, index]).random((self.n, 3)) for index in indices]
            angle, size, height = np.moveaxis(np.array(draws), 2, 0)
            angle = 2 * np.pi * angle
            size = np.sqrt(size)
            height = 2 * height - 1
        else:
            angle = 2 * np.pi * np.arange(self.n)[None, :] / self.n
            size, height = np.ones_like(angle), np.cos(2 * angle)
        around = np.stack([size * np.cos(angle), size * np.sin(angle), height], axis=2)
        offsets = lissajous[:, None, None] * curve[:, None, :] + ellipse[:, None, None] * around
        return (self.middle + offsets[:, :, :dimensions] * self.sides / 2).reshape(len(indices), -1)


def default_restarts(n: int, effort: float = 1.0) -> int:
    """Fewer above 15 centers, where each restart costs more."""
    return max(16, int(effort * 2001 * min(1, 15 / n) ** 2))


def run_restarts(restarts: Restarts, indices: Array, clock: Clock) -> tuple[Array, Array, Array]:
    """The values and layouts that these restarts reach, and the counts of their moves."""
    layouts, rules = restarts.starts(indices), restarts.rules
    objective = restarts.objective
    iterations = int(restarts.method.iterations)
    space = new_workspace(objective, restarts.n)
    simplex = new_simplex(layouts.shape[1])
    values = np.full(len(indices), np.inf)
    for k, step in enumerate(restarts.settings(indices)[:, 3] * restarts.length):
        if clock.stop[0] and indices[k] > 0:
            break
        values[k] = descend(
            objective, space, simplex, layouts[k], step, restarts.penalty, iterations, rules, clock.stop
        )
    return values, layouts, simplex.counts
