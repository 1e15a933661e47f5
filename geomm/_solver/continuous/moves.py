"""Moving free centers off the candidates that they were chosen among. Points are in the frame."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geomm._solver.costs.rows import starts_of
from geomm._solver.costs.straight import Metric, find_lengths
from geomm._solver.geometry.balls import enclose
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import helper, kernel
from geomm._types import Array

_STEPS, _PROJECTIONS, _HALVINGS = 25, 40, 4
# The worst distance is smoothed as a mean of these powers, one after the other.
_POWERS, _STEPS_PER_POWER = (8, 24, 72, 200), 35


@dataclass(frozen=True, eq=False)
class Moved:
    """A layout with the fixed centers first, in which `owners` are places. A lower score is better."""

    centers: Array
    radius: float
    score: tuple[float, float] = (np.inf, np.inf)
    owners: Array | None = None


class Parts(NamedTuple):
    """Demand, each part with the center that it goes to."""

    points: Array
    centers: Array
    amounts: Array


@helper
def _onto_sphere(x: float, y: float, z: float, curvature: float) -> tuple[float, float, float]:
    if curvature == 0.0:
        return x, y, z
    root = math.sqrt(curvature)
    excess = curvature * (x * x + y * y + z * z) + 2 * root * z
    size = math.sqrt(1 + excess)
    return x / size, y / size, (z - excess / (1 + size) / root) / size


@kernel
def _find_medians(points: Array, amounts: Array, starts: Array, reach: float, curvature: float, centers: Array) -> None:
    """Weiszfeld's steps, which Vardi and Zhang let leave a point, each drawn back within reach of all."""
    for c in range(len(centers)):
        x, y, z = centers[c, 0], centers[c, 1], centers[c, 2]
        for _ in range(_STEPS):
            px, py, pz, total, under = 0.0, 0.0, 0.0, 0.0, 0.0
            for p in range(starts[c], starts[c + 1]):
                dx, dy, dz = points[p, 0] - x, points[p, 1] - y, points[p, 2] - z
                chord = math.sqrt(dx * dx + dy * dy + dz * dz)
                if chord < 1e-12:
                    under += amounts[p]
                    continue
                pull = amounts[p] / chord * (1 + curvature * chord * chord / 8)
                px, py, pz, total = px + pull * dx, py + pull * dy, pz + pull * dz, total + pull
            force = math.sqrt(px * px + py * py + pz * pz)
            if force <= under + 1e-10 * total:
                break
            step = (1 - under / force) / total
            x, y, z = _onto_sphere(x + step * px, y + step * py, z + step * pz, curvature)
            for _ in range(_PROJECTIONS if reach < np.inf else 0):
                far, most = -1, reach * reach
                for p in range(starts[c], starts[c + 1]):
                    square = (points[p, 0] - x) ** 2 + (points[p, 1] - y) ** 2 + (points[p, 2] - z) ** 2
                    if square > most:
                        far, most = p, square
                if far < 0:
                    break
                back = 1 - reach * (1 - 1e-7) / math.sqrt(most)
                dx, dy, dz = points[far, 0] - x, points[far, 1] - y, points[far, 2] - z
                x, y, z = _onto_sphere(x + back * dx, y + back * dy, z + back * dz, curvature)
        centers[c, 0], centers[c, 1], centers[c, 2] = x, y, z


@dataclass(frozen=True, eq=False)
class Mover:
    """A layout has the fixed centers first. No center's own parts fare worse by a move."""

    domain: Domain
    metric: Metric

    def _placed(self, lifted: Array) -> Array:
        domain = self.domain
        return domain.layout(drop(lifted, domain.curvature, domain.dimensions)[len(domain.fixed) :])

    def _figures(self, layout: Array, parts: Parts, positions: Array) -> tuple[Array, Array]:
        """Each center's total and its worst length."""
        lengths, worst = np.empty((len(positions), 1)), np.zeros(len(layout))
        which = np.ascontiguousarray(parts.centers[:, None], dtype=np.int64)
        find_lengths(self.metric.ellipsoid, positions, self.metric.positions(layout), which, lengths)
        np.maximum.at(worst, parts.centers, lengths[:, 0])
        return np.bincount(parts.centers, parts.amounts * lengths[:, 0], len(layout)), worst

    def to_middles(self, layout: Array, parts: Parts) -> Array:
        curvature = self.domain.curvature
        positions = self.metric.positions(parts.points)
        trial = self._placed(enclose(lift(parts.points, curvature), parts.centers, lift(layout, curvature), 150))
        is_better = self._figures(trial, parts, positions)[1] < self._figures(layout, parts, positions)[1] * (1 - 1e-12)
        return np.where(is_better[:, None], trial, layout)

    def to_medians(self, layout: Array, parts: Parts, radius: float) -> Array:
        """No part gets beyond the radius."""
        curvature = self.domain.curvature
        order = np.argsort(parts.centers, kind="stable")
        points = lift(parts.points, curvature)
        goals = lift(layout, curvature).copy()
        positions = self.metric.positions(parts.points)
        totals, worst = self._figures(layout, parts, positions)
        chords = np.linalg.norm(points - goals[parts.centers], axis=1)
        reach = chords.max() * radius / worst.max() * (1 - 3e-6) if 0 < radius < 10 * worst.max() else np.inf
        starts = starts_of(np.bincount(parts.centers, minlength=len(layout)))
        _find_medians(points[order], parts.amounts[order], starts, reach, curvature, goals)
        # A median is often on a point, which the steps only creep up to.
        apart = np.lexsort((np.linalg.norm(points - goals[parts.centers], axis=1), parts.centers))
        on_points = np.where((np.diff(starts) > 0)[:, None], points[apart[starts[:-1].clip(max=len(apart) - 1)]], goals)
        best = layout
        halfway = [goals + (lift(layout, curvature) - goals) * (1 - 0.25**k) for k in range(1, _HALVINGS)]
        for trial in map(self._placed, [goals, on_points, *(halfway if reach < np.inf or self.domain.allowed else [])]):
            own, farthest = self._figures(trial, parts, positions)
            is_better = (own < totals * (1 - 1e-13)) & (farthest <= radius * (1 - 1e-6))
            best = np.where(is_better[:, None], trial, best)
            totals = np.where(is_better, own, totals)
        return best

    def smoothed(self, layout: Array, points: Array, rank: int, clock: Clock) -> Array:
        """Toward a smaller worst distance to the center of this rank. The result may be worse."""
        from scipy.optimize import minimize
        from scipy.spatial import cKDTree

        domain = self.domain
        fixed = len(self.domain.fixed)
        shape = layout[len(self.domain.fixed) :].shape
        spots = lift(points, domain.curvature)
        nudges = 1e-7 * np.eye(shape[1])

        def smooth_worst(new: Array, power: int) -> tuple[float, Array]:
            centers = np.vstack([domain.fixed, new.reshape(shape)])
            lifted = lift(centers, domain.curvature)
            chords, owners = (found[:, 0] for found in cKDTree(lifted).query(spots, [rank]))
            weights = (chords / chords.max()) ** power
            pulls = (lifted[owners] - spots) * (weights / weights.sum() / np.maximum(chords, 1e-150) ** 2)[:, None]
            slopes = np.column_stack([np.bincount(owners, pull, len(centers)) for pull in pulls.T])
            along = [
                ((lift(centers + nudge, domain.curvature) - lifted) * slopes).sum(axis=1) / 1e-7 for nudge in nudges
            ]
            return math.log(chords.max()) + math.log(weights.mean()) / power, np.column_stack(along)[fixed:].ravel()

        for power in _POWERS:
            if clock.expired():
                break
            options = {"maxiter": _STEPS_PER_POWER, "maxfun": 2 * _STEPS_PER_POWER}
            new = minimize(smooth_worst, layout[fixed:].ravel(), (power,), "L-BFGS-B", True, options=options).x
            layout = domain.layout(new.reshape(shape))
        return layout
