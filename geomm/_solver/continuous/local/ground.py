"""Deciding by true geodesics, where a region is so wide that the solver's sphere is measurably off."""

import numpy as np

from geomm._solver.continuous.local.surface import Surface
from geomm._solver.continuous.local.survey import survey
from geomm._solver.geometry.domain import Domain
from geomm._solver.runtime.clock import Clock
from geomm._types import Array


class GroundSurface(Surface):
    """A `Surface` whose radii, far spots and polish are those of the ellipsoid."""

    def __init__(self, domain: Domain, size: int, clock: Clock) -> None:
        super().__init__(domain, size, clock)
        assert domain.ground is not None
        self.ground = domain.ground
        self._sphere = Surface(domain, size, clock)

    def radius(self, centers: Array) -> float:
        return float(self.ground.farthest(centers)[1].max())

    def far_spots(self, centers: Array, floor: float, band: float = 0.0) -> tuple[Array, Array, Array]:
        plainly_far = self._sphere.far_spots(centers, floor * (1 + self.ground.doubt(floor)), band)
        if len(plainly_far[0]):
            return plainly_far
        spots, chords, cell = self.ground.farthest(centers)
        far = chords >= floor
        return spots[far], chords[far], cell[far]

    def polish(
        self, centers: Array, bar: float = np.inf, tolerance: float = 1e-7, iterations: int = 60
    ) -> tuple[Array, float]:
        trials = [self._inside(centers), super().polish(centers, bar, tolerance, iterations)[0]]
        radii = [self.radius(trial) for trial in trials]
        return trials[int(np.argmin(radii))], min(radii)

    def _survey(self, centers: Array, floor: float, band: float, mode: int) -> tuple[float, int]:
        """To first order, a peak's true height is its owners' geodesics, averaged by their multipliers."""
        found, margin = self.found, 1 - 2 * self.ground.doubt(1.0)
        rows = survey(found, self.exact.demand, self.exact.curvature, centers, floor * margin, band * margin, mode)[1]
        if not rows:
            return 0.0, 0
        spots = np.repeat(found.spots[:rows, :2], 3, axis=0)
        owners = centers[found.owners[:rows].ravel()]
        pulls = np.einsum("ij,ij->i", found.slopes[:rows].reshape(-1, 2), owners - spots).reshape(rows, 3)
        pulls[:, 0] += 1e-300
        chords = self.ground.chords(spots, owners).reshape(rows, 3)
        found.distances[:rows] = (pulls * chords).sum(axis=1) / pulls.sum(axis=1)
        return float(found.distances[:rows].max()), rows
