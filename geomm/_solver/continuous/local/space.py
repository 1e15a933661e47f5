"""Local optimization of a layout for points in three dimensions."""

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.geometry.balls import enclose
from geomm._solver.geometry.domain import Domain
from geomm._solver.runtime.clock import Clock
from geomm._types import Array


class Space:
    """The counterpart of `Surface`: it alternates between assigning points and enclosing them."""

    def __init__(self, domain: Domain, clock: Clock) -> None:
        self.domain = domain
        self.clock = clock
        self.work = 0
        self.evaluations = 0

    def _assign(self, centers: Array) -> tuple[Array, Array]:
        self.work += 10_000 + 25 * len(self.domain.points)
        self.evaluations += 1
        return cKDTree(centers).query(self.domain.points)

    def radius(self, centers: Array) -> float:
        return float(self._assign(centers)[0].max())

    def far_spots(self, centers: Array, floor: float, band: float = 0.0) -> tuple[Array, Array, Array]:
        distances, cell = self._assign(centers)
        radii = np.zeros(len(centers))
        np.maximum.at(radii, cell, distances)
        far = distances >= np.maximum(floor, band * radii[cell])
        return self.domain.points[far], distances[far], cell[far]

    def improve(self, centers: Array) -> tuple[Array, float]:
        return self.polish(centers, tolerance=1e-6)

    def approach(self, centers: Array, target: float) -> tuple[Array, float]:
        return self.polish(centers, iterations=5)

    def polish(self, centers: Array, tolerance: float = 1e-12, iterations: int = 40) -> tuple[Array, float]:
        domain, fixed = self.domain, len(self.domain.fixed)
        distances, cell = self._assign(centers)
        for _ in range(iterations):
            if self.clock.expired():
                break
            # A fixed center keeps only what it serves well, or it would never hand a point over.
            stranded = (cell < fixed) & (distances >= distances.max())
            if stranded.any() and len(centers) > fixed:
                cell[stranded] = fixed + cKDTree(centers[fixed:]).query(domain.points[stranded])[1]
            trial = enclose(domain.points, cell, centers, 60 if tolerance > 1e-9 else 2000)
            trial[:fixed] = domain.fixed
            reached, cell = self._assign(trial)
            settled = np.abs(trial - centers).max() <= tolerance * distances.max()
            if reached.max() > distances.max():
                break
            centers, distances = trial, reached
            if settled:
                break
        return centers, float(distances.max())
