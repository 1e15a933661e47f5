"""The thesis method: the best of the restarts is run on, and then refined."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from geomm._request.nelder_mead import NelderMead
from geomm._solver.continuous.local.engines import engine_for
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.outline import holds
from geomm._solver.geometry.sphere import flatten, unflatten
from geomm._solver.problem import Solution
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._solver.thesis.lissajous import Restarts, default_restarts, run_restarts
from geomm._solver.thesis.objective import evaluate, new_workspace, with_demand
from geomm._solver.thesis.simplex import COUNTS, descend, new_simplex
from geomm._types import Array

_RISING_PENALTIES = (1.0, 2.0, 3.0, 10.0, 100.0)


class _Run:
    """One run of the method, which remembers the best feasible layout that it saw."""

    def __init__(self, domain: Domain, restarts: Restarts, clock: Clock) -> None:
        self.domain, self.clock = domain, clock
        self.use(restarts)
        self._demand = flatten(domain.points, domain.curvature)
        self.engine = engine_for(domain, len(domain.fixed) + restarts.n)
        self.simplex = new_simplex(restarts.n * domain.dimensions)
        self.solution = Solution(domain.fixed, np.inf)
        self.report: dict[str, Any] = self.solution.report
        self._best_score = np.inf

    def value(self, layout: Array, penalty: float) -> float:
        return evaluate(self.restarts.objective, self.space, layout, float(penalty), np.inf)

    def descend(self, layout: Array, step: float, penalty: float, iterations: int) -> float:
        restarts = self.restarts
        with self.clock.ticking():
            value = descend(
                restarts.objective, self.space, self.simplex, layout, step * restarts.length, float(penalty),
                int(iterations), restarts.rules, self.clock.stop,
            )  # fmt: skip
        spread = np.linalg.norm(np.ptp(self.simplex.vertices[:-3], axis=0))
        self.report["tolerance_reached"] = float(spread / restarts.length)
        return value

    def offer(self, layout: Array, penalty: float) -> bool:
        """Consider a flat layout, moved onto allowed land if need be; return whether it was there already."""
        domain = self.domain
        new = unflatten(layout.reshape(self.restarts.n, -1), domain.curvature)
        feasible = domain.allowed is None or bool(holds(domain.allowed, new).all())
        centers = domain.layout(new)
        radius = self.engine.radius(centers)
        # Bare points have no outside, so there the penalty is part of what is asked for.
        score = self.value(layout, penalty) if penalty and domain.allowed is None else radius**2
        if score < self._best_score:
            self._best_score, self.solution.centers, self.solution.radius = score, centers, radius
            self.solution.history.append((self.clock.run_seconds, radius))
            self.report.update(moved_inside=not feasible)
        return feasible

    def search(self, runner: Runner) -> tuple[Array, float]:
        """Run the restarts; return the winner and its step."""
        restarts, clock = self.restarts, self.clock.share(0.9)
        total = restarts.method.restarts or default_restarts(restarts.n)
        if clock.limit is not None and restarts.method.restarts is None:
            total = 10**9
        # Small batches in long waves, since workers idle at the end of each wave.
        batch = int(np.clip(total / (8 * runner.workers), 1, max(1, 160 // restarts.n)))
        wave = 32 * batch * runner.workers
        best, winner, layout, done = np.inf, 0, np.empty(0), 0
        improvements = []
        for first in range(0, total, wave):
            indices = np.arange(first, min(first + wave, total))
            batches = np.array_split(indices, -(-len(indices) // batch))
            values, layouts, counts = zip(*runner.map(run_restarts, restarts, batches, clock), strict=True)
            np.add(self.simplex.counts, np.sum(counts, axis=0), out=self.simplex.counts)
            for index, value, reached in zip(indices, np.concatenate(values), np.vstack(layouts), strict=True):
                done += bool(value < np.inf)
                if value < best:
                    best, winner, layout = value, int(index), reached.copy()
                    improvements.append({"restart": winner, "f": float(value)})
            runner.progress("Restarts", clock.progress(done / total))
            if clock.expired():
                self.solution.stop_reason = "time_limit"
                break
        t, ellipse, lissajous, step = restarts.settings(np.array([winner]))[0].tolist()
        self.report.update(
            restarts=done, t=t, step=step, ellipse=ellipse, lissajous=lissajous, improvements=improvements
        )
        return layout, step

    def _learn_from_polygon(self, layout: Array) -> bool:
        """Add the spots of a region that are farther than any demand point; return whether there were any."""
        domain, restarts = self.domain, self.restarts
        if not domain.is_region:
            return False
        centers = np.vstack([domain.fixed, unflatten(layout.reshape(restarts.n, 2), domain.curvature)])
        spots = flatten(self.engine.far_spots(centers, 0.0, 0.9999)[0], domain.curvature)
        gaps = cKDTree(flatten(centers, domain.curvature)).query(spots)[0]
        missed = spots[gaps**2 > self.value(layout, 0.0) * (1 + 1e-5)]
        if len(missed):
            self._demand = np.vstack([self._demand, np.unique(missed, axis=0)])
            self.use(replace(restarts, objective=with_demand(restarts.objective, self._demand)))
        return len(missed) > 0

    def use(self, restarts: Restarts) -> None:
        self.restarts = restarts
        self.space = new_workspace(restarts.objective, restarts.n)

    def refine(self, layout: Array, first_penalty: float) -> None:
        """Restart a small simplex until it stalls, with more penalty while a center ends up outside."""
        method = self.restarts.method
        for penalty in (first_penalty, *(m for m in _RISING_PENALTIES if m > first_penalty)):
            trial, value, feasible = layout.copy(), np.inf, True
            for rounds in range(20):
                previous = value
                value = self.descend(trial, method.refine_step, penalty, method.refine_iterations)
                feasible = self.offer(trial, first_penalty)
                if self._learn_from_polygon(trial):
                    value = np.inf
                elif value > previous * (1 - 1e-6):
                    break
                if self.clock.expired() or (rounds >= 2 and not feasible):
                    break
            self.report["refine_penalty"] = penalty
            if feasible or self.clock.expired():
                break


def nelder_mead(
    domain: Domain, n: int, method: NelderMead, penalty: float, start: Array | None, seed: int,
    runner: Runner, clock: Clock,
) -> Solution:  # fmt: skip
    """Place n new centers. With `start`, only refine that layout."""
    late = method.penalty_in_refinement_only
    refine_penalty = penalty if late else method.refine_penalty
    restarts = Restarts.of(domain, n, method, 0.0 if late else float(penalty), seed)
    run = _Run(domain, restarts, clock)
    if start is None:
        layout, step = run.search(runner)
        run.descend(layout, step, restarts.penalty, method.final_iterations)
    else:
        layout = flatten(start[len(domain.fixed) :], domain.curvature).ravel().copy()
    run.offer(layout, refine_penalty)
    if method.refine_iterations:
        run.refine(layout, refine_penalty)
    solution = run.solution
    run.use(restarts)
    final = flatten(solution.centers[len(domain.fixed) :], domain.curvature).ravel().copy()
    solution.report.update(zip(COUNTS, run.simplex.counts.tolist(), strict=True), f=run.value(final, penalty))
    solution.evaluations = solution.report.pop("evaluations")
    return solution
