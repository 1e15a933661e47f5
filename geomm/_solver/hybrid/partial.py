"""Partial cover: of the number of centers, the radius and the share served, two give the third."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from geomm._request.values import MOST_CENTERS
from geomm._solver.continuous.engines import center_in_cells, engine_for, on_ground
from geomm._solver.continuous.starts import resize
from geomm._solver.discrete import discs
from geomm._solver.discrete.coverage import Coverage, Sketch
from geomm._solver.discrete.maximal_cover import maximal_cover
from geomm._solver.discrete.sets import Sets
from geomm._solver.discrete.swaps import greedy, swap_search
from geomm._solver.geometry.outline import outline_of_points
from geomm._solver.geometry.tiles import thin
from geomm._solver.hybrid.effort import default_work
from geomm._solver.hybrid.search import Search
from geomm._solver.problem import Bound, OutOfReach, Problem, Reach, Solution, TooManyCenters
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

_CHAINS = 4
_SPREADS = (0.6, 0.3, 0.15, 0.3, 0.08, 0.04, 0.02, 0.01)
# Memberships up to which HiGHS is asked for the optimum, and for the linear bound.
_EXACT_SIZE = 25_000
_LINEAR_SIZE = 400_000
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class _System:
    """Candidates and their sets, over the demand that the fixed centers leave."""

    candidates: Array
    sets: Sets
    weights: Array
    given: float  # the share that the fixed centers serve


def _anneal(
    system: _System, item: tuple[Array, float, float, int, np.random.Generator], clock: Clock
) -> tuple[Array, float]:
    chosen, heat, enough, work, rng = item
    return swap_search(system.sets, system.weights, chosen, work, rng, clock.stop, heat, enough)[:2]


class Partial:
    def __init__(self, coverage: Coverage, seed: int) -> None:
        self.coverage, self.problem, self.clock = coverage, coverage.problem, coverage.clock
        self.fixed = len(self.problem.fixed)
        self.rng = np.random.default_rng(seed)
        self.evaluations = 0
        self._samples: dict[int, Sketch] = {}
        self._listed: tuple[float, Sketch | None, _System | None] = (-1.0, None, None)

    def _sample(self, n: int) -> Sketch:
        most = 30_000 if n <= 300 else 100_000
        if n <= 30 or not self.coverage.distance.is_straight:
            most = 8000
        if most not in self._samples:
            self._samples[most] = self.coverage.sample(most)
        return self._samples[most]

    def _system(self, sample: Sketch, candidates: Array, radius: float) -> _System:
        sets, weights = self.coverage.sets(sample, candidates, radius), sample.weights
        if self.fixed:
            weights = weights * ~self.coverage.sets(sample, self.problem.fixed, radius).held_by(np.arange(self.fixed))
        return _System(candidates, sets, weights, float((sample.weights - weights).sum()))

    def _listed_system(self, sample: Sketch, radius: float) -> _System | None:
        if self._listed[:2] != (radius, sample):
            candidates = self.coverage.all_candidates(sample, radius)
            self._listed = (radius, sample, None if candidates is None else self._system(sample, candidates, radius))
        return self._listed[2]

    def _choose(
        self, system: _System, sample: Sketch, n: int, start: Array | None, heat: float, goal: float, work: int
    ) -> Array:
        """The layout of the best n sets that annealing finds."""
        sets = system.sets
        if start is None:
            chosen = greedy(sets, system.weights, n)
            chosen = np.resize(chosen, n) if len(chosen) else np.zeros(n, dtype=np.int64)
        else:
            chosen = cKDTree(system.candidates).query(start[self.fixed :])[1]
        reachable = np.diff(sets.holder_starts) > 0
        if reachable.any():
            enough = max(1 - goal if sample.is_whole else 0, system.weights[~reachable].sum()) + _ROUNDING / 2
            items = [(chosen, heat * 3.0**-k / n, enough, work, rng) for k, rng in enumerate(self.rng.spawn(_CHAINS))]
            chosen = min(self.coverage.runner.map(_anneal, system, items, self.clock), key=lambda found: found[1])[0]
        self.evaluations += _CHAINS
        return np.vstack([self.problem.fixed, system.candidates[chosen]])

    def most(
        self,
        n: int,
        radius: float,
        start: Array | None,
        goal: float = 1.0,
        rounds: int = len(_SPREADS),
        spread: float = 1.0,
    ) -> tuple[Array, float]:
        """The n new centers that serve the most, and their share; it stops once `goal` is served."""
        coverage, sample = self.coverage, self._sample(n)
        best, share = start, -1.0 if start is None else coverage.served(start, radius)
        listed = self._listed_system(sample, radius)
        for turn in range(rounds if listed is None else min(rounds, 3)):
            if best is not None and (share >= goal - _ROUNDING or self.clock.expired()):
                break
            around = self.problem.fixed[:0] if best is None else best[self.fixed :]
            scale = spread * _SPREADS[turn % len(_SPREADS)]
            system = listed or self._system(
                sample, coverage.some_candidates(sample, radius, around, scale, self.rng), radius
            )
            work = min(200_000 + 40 * len(system.sets.members), 2_000_000 + 60_000 * min(n, 200))
            trial = self._choose(system, sample, n, best, 0.1 * (scale if listed is None else 0.6), goal, work)
            if (reached := coverage.served(trial, radius)) > share:
                best, share = trial, reached
            coverage.runner.progress("Choosing sites", (turn + 1) / rounds)
        assert best is not None
        return best, share

    def _widest(self, reach: Reach) -> float:
        """A radius at which the listed candidates hold all that any center can hold."""
        if self.problem.sites is not None:
            return reach.generous
        return reach.generous * (1 + 3 * (discs.SLACK + self.problem.doubt(reach.generous)))

    def _whole_system(self, n: int, reach: Reach) -> _System | None:
        """All candidates over all of the demand, if that fits."""
        sample = self._sample(n)
        return self._listed_system(sample, self._widest(reach)) if sample.is_whole else None

    def settle(self, n: int, reach: Reach, best: Array, share: float) -> tuple[Array, float, float | None]:
        """Solve a small case exactly. Returns the layout, its share, and a bound on any layout's if there is one."""
        system, radius = self._whole_system(n, reach), self._widest(reach)
        if system is None or self.clock.expired():
            return best, share, None
        size = len(system.sets.members)
        if size > _LINEAR_SIZE or not system.weights.any() or share >= 1 - _ROUNDING:
            totals = system.sets.totals(system.weights)
            return best, share, max(share, min(1.0, system.given + np.sort(totals)[-n:].sum() + 1e-9))
        most = system.given + maximal_cover(system.sets, system.weights, n, 0, self.clock)[1]
        if most > share + 1e-9 and size <= _EXACT_SIZE:
            chosen, bound = maximal_cover(system.sets, system.weights, n, 300, self.clock)
            most = min(most, system.given + bound)
            if chosen is not None:
                layout = np.vstack([self.problem.fixed, system.candidates[np.resize(chosen, n)]])
                trial = self._tighten(layout, radius * (1 + 1e-8))
                if (reached := self.coverage.served(trial, reach.sure)) > share:
                    best, share = trial, reached
        return best, share, max(most, share)

    def _served_problem(self, centers: Array, radius: float) -> Problem:
        """The full cover of just the points that are served."""
        problem = self.problem.on_sphere
        points = problem.points[self.coverage.reached(centers, radius)]
        if points.shape[1] == 3 or not len(points):
            return replace(problem, points=points)
        rough, curvature = points[thin(points, 5000 + 100 * len(centers))], self.problem.curvature
        sketch = outline_of_points(rough, curvature) if len(rough) < len(points) else None
        return replace(problem, points=points, demand=outline_of_points(points, curvature), sketch=sketch)

    def _tighten(self, centers: Array, radius: float) -> Array:
        """Bring the farthest of the points that are served as close as free centers can."""
        if self.problem.sites is not None or len(self.problem.points) > 50_000:
            return centers
        served = self._served_problem(centers, radius)
        if not len(served.points):
            return centers
        found = Solution(*engine_for(served, len(centers), self.clock).polish(centers, tolerance=1e-11))
        if self.problem.ground is not None:
            found = on_ground(replace(served, ground=self.problem.ground.of_points(served.points)), found, self.clock)
        return found.centers

    def _use_slack(self, centers: Array, radius: float) -> Array:
        """The search stops caring once a point is in range; this brings the served ones closer, and loses none."""
        share, n = self.coverage.served(centers, radius), len(centers) - self.fixed
        if not self.coverage.distance.is_straight or not (share and n) or self.clock.expired():
            return centers
        if share >= 1 - _ROUNDING:
            search = Search(self._served_problem(centers, radius), n, 0, self.coverage.runner, self.clock)
            search.begin(centers, 1.0)
            search.explore(default_work(search.problem, n) / 4, self.clock)
            trial = search.finish().centers
        elif self.problem.sites is None and len(self.problem.points) <= 50_000:
            trial = self._tighten(centers, radius)
            trial = center_in_cells(engine_for(self._served_problem(centers, radius), len(centers)), trial)
        else:
            return centers
        return trial if self.coverage.served(trial, radius) >= share - _ROUNDING else centers

    def largest_share(self, n: int, reach: Reach, start: Array | None) -> Solution:
        best, share = self.most(n, reach.sure, start)
        best, share, most = self.settle(n, reach, best, share)
        while self.clock.limit is not None and not self.clock.expired() and share < (most or 1) - 1e-9:
            best, share = self.most(n, reach.sure, best)
        best = self._use_slack(best, reach.sure)
        return Solution(best, reach.sure, evaluations=self.evaluations, most_share=most)

    def smallest_radius(self, n: int, share: float, start: Array | None) -> Solution:
        coverage = self.coverage
        best = resize(self.problem, self.problem.fixed, n) if start is None else start
        radius, stride, misses, fresh = coverage.radius_for(best, share), 0.25, 0, start is None
        while radius > 0 and not self.clock.expired() and (misses < 9 or self.clock.limit is not None):
            trial = self.most(n, radius * (1 - stride), None if fresh else best, share, 1, 2.0 ** (1 - misses % 4))[0]
            trial = self._tighten(trial, coverage.radius_for(trial, share))
            shrunk = coverage.radius_for(trial, share)
            gain = 1 - shrunk / radius
            if gain > 0:
                best, radius = trial, shrunk
            misses += gain < 0.004
            stride, fresh = float(np.clip(max(gain, stride / 3), 0.003, 0.25)), fresh and gain > 0.1
        bound = None
        while radius > 0 and bound is None and not self.clock.expired():
            under = radius * (1 - 1e-7)
            trial, reached, most = self.settle(n, Reach(under * (1 + 1e-8), under), best, 0.0)
            if reached >= share - _ROUNDING:
                best, radius = trial, coverage.radius_for(trial, share)
            elif most is not None and most < share - 1e-9:
                bound = Bound(under, "maximal_cover")
            else:
                break
        return Solution(best, radius, bound, evaluations=self.evaluations)

    def _any_cover(self, radius: float, share: float) -> Array:
        """Add the most useful candidates until the share is served."""
        problem, coverage = self.problem, self.coverage
        centers = problem.fixed
        if (reachable := coverage.reachable(radius, share)) < share - _ROUNDING:
            raise OutOfReach(share=reachable)
        unserved, sample = coverage, self._sample(30)
        while (served := coverage.served(centers, radius)) < share - _ROUNDING:
            if self.clock.interrupted:
                raise InterruptedError
            coverage.runner.progress("Covering", served / share)
            if len(centers) > MOST_CENTERS:
                raise TooManyCenters
            if len(centers):
                unserved = coverage.without(centers, radius)
                sample = unserved.sample(8000)
            candidates = unserved.all_candidates(sample, radius)
            if candidates is None:
                candidates = unserved.some_candidates(sample, radius, centers[:0], 0.0, self.rng)
            wanted = (share - served) / (1 - served)
            added = candidates[
                greedy(unserved.sets(sample, candidates, radius), sample.weights, MOST_CENTERS, wanted - _ROUNDING)
            ]
            if coverage.served(np.vstack([centers, added]), radius) <= served:
                added = unserved.any_server(radius)
            centers = np.vstack([centers, added])
        return centers

    def _without_least_useful(self, centers: Array, radius: float, count: int) -> Array:
        sample = self._sample(len(centers))
        sets = self.coverage.sets(sample, centers, radius)
        holders, kept = np.diff(sets.holder_starts), np.ones(len(centers), dtype=bool)
        for _ in range(count):
            losses = np.where(kept, sets.totals(sample.weights * (holders == 1)), np.inf)
            idle = self.fixed + int(losses[self.fixed :].argmin())
            kept[idle] = False
            holders[sets.members_of(idle)] -= 1
        return centers[kept]

    def fewest(self, reach: Reach, share: float) -> Solution:
        best = self._any_cover(reach.sure, share)
        stride, least = (len(best) - self.fixed) // 12 + 1, None
        while (n := len(best) - self.fixed - stride) > 0 and not self.clock.expired():
            start = self._without_least_useful(best, reach.sure, stride)
            trial, reached = self.most(n, reach.sure, start, share, len(_SPREADS) if stride == 1 else 3)
            most = None
            if reached < share - _ROUNDING and stride == 1:
                trial, reached, most = self.settle(n, reach, trial, reached)
            if reached >= share - _ROUNDING:
                best, stride = trial, min(stride, max(n - 1, 1))
            elif stride > 1:
                stride //= 2
            else:
                if most is not None:
                    least = (
                        n + 1 if most < share - 1e-9 else _least_by_largest_sets(self._whole_system(n, reach), share)
                    )
                break
        n = len(best) - self.fixed
        if n <= 1 and self.coverage.served(self.problem.fixed, reach.generous) < share - _ROUNDING:
            least = n
        best = self._use_slack(best, reach.sure)
        return Solution(best, reach.sure, evaluations=self.evaluations, fewest=0 if n == 0 else least)


def _least_by_largest_sets(system: _System | None, share: float) -> int | None:
    if system is None:
        return None
    totals = system.sets.totals(system.weights)
    return 1 + int(np.searchsorted(system.given + np.cumsum(np.sort(totals)[::-1]), share - 1e-9))
