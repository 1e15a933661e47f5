"""Local optimization of a layout on the plane or the sphere."""

import numpy as np

from geomm._solver.continuous.local import qp
from geomm._solver.continuous.local.hop import hop
from geomm._solver.continuous.local.relax import Setting, new_scratch, relax
from geomm._solver.continuous.local.survey import EVERY, RIVALS, new_survey, survey
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.outline import INSET, find_walls, move_inside
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import random_state
from geomm._types import Array


class Surface:
    """The kernels and their buffers, for layouts of one size. Not to be shared between threads."""

    def __init__(self, domain: Domain, size: int, clock: Clock) -> None:
        assert domain.demand is not None
        self.domain = domain
        self.clock = clock
        self.found = new_survey(size)
        self.scratch = new_scratch(size, len(self.found.distances), clock.stop)
        self.free = np.arange(len(domain.fixed), size)
        fenced = domain.allowed is not None
        allowed = domain.allowed or domain.demand
        self.exact = Setting(domain.demand, allowed, fenced, domain.curvature, len(domain.fixed))
        self.rough = self.exact._replace(
            demand=domain.sketch or domain.demand, allowed=domain.allowed_sketch or allowed
        )

    @property
    def work(self) -> int:
        return int(self.found.work[0])

    @property
    def evaluations(self) -> int:
        return int(self.found.work[1])

    def _survey(self, centers: Array, floor: float, band: float, mode: int) -> tuple[float, int]:
        return survey(self.found, self.exact.demand, self.exact.curvature, centers, floor, band, mode)

    def _inside(self, centers: Array) -> Array:
        moved = centers.copy()
        if self.exact.fenced:
            move_inside(self.exact.allowed, moved, self.free, len(self.free))
        return moved

    def radius(self, centers: Array) -> float:
        return self._survey(centers, 0.0, 1.0, RIVALS)[0]

    def far_spots(self, centers: Array, floor: float, band: float = 0.0) -> tuple[Array, Array, Array]:
        """The critical points beyond `floor`, with their distances and cells."""
        rows = self._survey(centers, floor, band, EVERY)[1]
        found = self.found
        return found.spots[:rows, :2].copy(), found.distances[:rows].copy(), found.owners[:rows, 0].copy()

    def relax(
        self, centers: Array, target: float, iterations: int = 40, tolerance: float = 1e-3, exact: bool = False
    ) -> tuple[float, float]:
        """Lower the excess over `target` in place; return it and the radius that it foretells."""
        setting, free = self.exact if exact else self.rough, len(self.free)
        self.scratch.movers[:free] = self.free
        return relax(
            setting, self.found, self.scratch, centers, free, setting.fenced, target, iterations, tolerance, 1e300
        )[:2]

    def hop(
        self, centers: Array, target: float, heat: float, work: int, rng: np.random.Generator
    ) -> tuple[float, list[tuple[float, float, Array]]]:
        """Hop in place; return the excess, and the best finds as (foretold radius, excess, layout)."""
        scratch = self.scratch
        energy = hop(self.rough, self.found, scratch, centers, target, heat, work, random_state(rng))[0]
        ranked = [k for k in np.argsort(scratch.kept_scores[:, 0]) if scratch.kept_scores[k, 1] >= 0]
        return energy, [(*scratch.kept_scores[k], scratch.kept[k].copy()) for k in ranked]

    def tighten(self, centers: Array, target: float, bar: float) -> bool:
        """Raise the target toward the radius in place, relaxing on the way; false once `bar` is out of reach."""
        for stage in range(4):
            energy, estimate = self.relax(centers, target, 30, 2e-3, exact=stage > 1 and not self.domain.is_region)
            if estimate > bar * (1 + (2e-4 if self.domain.sketch is None else 1e-3)):
                return False
            if self.clock.expired():
                break
            target = target * 0.98 if energy <= 1e-24 else target + 0.75 * (estimate - target)
        return True

    def improve(self, centers: Array) -> tuple[Array, float]:
        """The nearest local optimum from a rough layout, and never a worse one."""
        start, radius = centers.copy(), self.radius(centers)
        if radius == 0 or not len(self.free):
            return start, radius
        self.tighten(start, 0.85 * radius, np.inf)
        return self.polish(start if self.radius(self._inside(start)) < radius else centers)

    def approach(self, centers: Array, target: float) -> tuple[Array, float]:
        """A nearby layout that misses the target by little; polished, if it comes close."""
        relaxed = centers.copy()
        estimate = self.relax(relaxed, target, 12, 0.02)[1]
        if estimate < 1.002 * target:
            return self.polish(relaxed, 1.002 * target, 1e-10)
        relaxed = self._inside(relaxed)
        return relaxed, self.radius(relaxed)

    def polish(
        self, centers: Array, bar: float = np.inf, tolerance: float = 1e-7, iterations: int = 60
    ) -> tuple[Array, float]:
        """Minimize the exact radius by sequential quadratic programming.

        Gives up early when it is on no course to get under `bar`.
        """
        centers, width, caution = self._inside(centers), 0.02, 1.0
        radius, rows = self._survey(centers, 0.0, 1 - width, RIVALS)
        loads = np.full(len(centers), 1 / len(centers))
        for _ in range(iterations):
            if radius < 1e-13 or self.clock.expired():
                break
            proposal = self._propose(centers, radius, rows, width, caution * (loads + 0.1 / len(centers)))
            if proposal is None:
                break
            step, expected, loads = proposal
            if expected < tolerance * radius * min(1, 1 / caution):
                break
            if caution <= 1 and radius - 15 * expected > bar:
                break
            trial = self._inside(centers + step)
            stride = float(np.abs(step).max()) / radius
            width = min(max(5 * stride, 0.3 * width, 1e-5), 0.3)
            floor = (radius - 2 * expected) * (1 - width)
            reached, rows = self._survey(trial, floor, 1 - width, RIVALS)
            if reached == 0:
                reached, rows = self._survey(trial, 0.0, 1 - width, RIVALS)
            quality = (radius - reached) / expected
            caution *= 0.4 if quality > 0.7 else 1.0 if quality > 0.25 else 4.0
            caution = max(caution, 0.02 if self.domain.is_region else 1.0)
            if quality > 0:
                centers, radius = trial, reached
            elif caution > 1e7:
                break
            else:
                rows = self._survey(centers, radius * (1 - width), 1 - width, RIVALS)[1]
        return centers, radius

    def _propose(
        self, centers: Array, radius: float, rows: int, width: float, stiffness: Array
    ) -> tuple[Array, float, Array] | None:
        """The step that minimizes the largest linearized distance + Σ stiffness·|step|²/(2·radius).

        Returns it with the expected gain and each center's share of the multipliers.
        """
        found, scratch, unit = self.found, self.scratch, width * radius
        near = np.flatnonzero(found.distances[:rows] >= radius - unit)
        owners, slopes = found.owners[near], found.slopes[near]
        involved = np.zeros(len(centers), dtype=bool)
        involved[owners] = True
        involved[: self.exact.fixed] = False
        movers = found.diagram.order[involved[found.diagram.order]]
        if not len(movers):
            return None
        walls = 0
        if self.exact.fenced:
            allowed = self.exact.allowed
            walls = find_walls(allowed, centers, movers, len(movers), unit, scratch.walls, scratch.wall_owners)
        last, count = 2 * len(movers), len(near)
        place = np.full((len(centers), 2), last)
        place[movers] = np.arange(last).reshape(-1, 2)
        columns = np.full((count + walls, 7), last)
        values = np.zeros((count + walls, 7))
        columns[:count, :6] = place[owners].reshape(count, 6)
        values[:count, :6] = slopes * (columns[:count, :6] < last)
        values[:count, 6] = -1
        columns[count:, :2] = place[scratch.wall_owners[:walls]]
        values[count:, :2] = -scratch.walls[:walls, :2]
        limits = np.concatenate([radius - found.distances[near], np.maximum(scratch.walls[:walls, 2] - INSET, 1e-14)])
        curvatures = np.append(np.repeat(stiffness[movers] * width, 2), 0.0)
        solved = qp.minimize_last(columns, values, limits / unit, curvatures)
        if solved is None:
            return None
        z, multipliers, work = solved
        found.work[0] += work + 15_000
        step = np.zeros_like(centers)
        step[movers] = z[:-1].reshape(-1, 2) * unit
        pulls = np.hypot(slopes[:, ::2], slopes[:, 1::2]) * multipliers[:count, None]
        return step, -z[-1] * unit, np.bincount(owners.ravel(), pulls.ravel(), len(centers))
