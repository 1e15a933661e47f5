"""The default method: seed, hop and polish, then prove."""

import numpy as np

from geomm._request.nelder_mead import NelderMead
from geomm._solver.continuous.engines import center_in_cells, engine_for
from geomm._solver.continuous.starts import random_start, resize
from geomm._solver.geometry.sphere import unflatten
from geomm._solver.geometry.tiles import thin
from geomm._solver.hybrid.chains import Chain, Stretch, advance
from geomm._solver.hybrid.effort import default_work
from geomm._solver.problem import Problem, Solution
from geomm._solver.proof.prover import NO_GAP, USEFUL_GAP, Prover
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._solver.thesis.lissajous import Restarts, run_restarts
from geomm._types import Array

# Above this many centers a simplex is too slow to give a useful seed.
_MOST_FOR_SIMPLEX = 15
# For the last polish, past the time limit.
_GRACE_SECONDS = 0.25


class Search:
    """The best layout so far for n new centers, and the chains that try to beat it."""

    def __init__(self, problem: Problem, n: int, seed: int, runner: Runner, clock: Clock) -> None:
        self.problem, self.n, self.seed, self.runner, self.clock = problem, n, seed, runner, clock
        self.engine = engine_for(problem, len(problem.fixed) + n, clock)
        self.best = Solution(problem.fixed, np.inf)
        self.rng = np.random.default_rng([seed, n])
        # A count that does not depend on the workers keeps results the same on any machine.
        count = 8 if n <= 20 else 4
        if clock.limit is not None:
            count = max(runner.workers, 2)
        self.chains = [Chain(rng) for rng in self.rng.spawn(count)]
        self.prover = Prover(problem, n, self.rng.spawn(1)[0])
        self._rounds = 0

    def offer(self, centers: Array | None, radius: float) -> None:
        if centers is not None and radius < self.best.radius:
            self.best.centers, self.best.radius = centers, radius
            self.best.history.append((self.clock.run_seconds, radius))

    def is_within(self, gap: float) -> bool:
        return self.best.radius <= self.prover.bound.radius * (1 + self._on_sphere(gap)) + 1e-13

    def _on_sphere(self, gap: float) -> float:
        """The gap to prove here so that `gap` holds on the ground."""
        problem, radius = self.problem, self.best.radius
        # The ground is longer than the chord, the more so the longer the chord.
        doubt = problem.distortion + 10 * problem.tolerance / max(radius, 1e-300)
        return max((gap * (1 - problem.curvature * radius**2 / 4) - doubt) / (1 + doubt), NO_GAP)

    def begin(self, start: Array | None, penalty: float) -> None:
        """Polish the first layouts: the one given, a spread-out one and the thesis method's."""
        problem, n = self.problem, self.n
        # With many centers a lattice that fits is worth more than all of the search that follows.
        tries = 8 if n >= 100 and problem.is_region else 1
        layouts = [min((random_start(problem, n, self.rng) for _ in range(tries)), key=self.engine.radius)]
        if start is not None:
            layouts.insert(0, problem.layout(start[len(problem.fixed) :]))
        if not problem.is_region and len(problem.points) <= n + len(problem.fixed):
            layouts.insert(0, resize(problem, problem.fixed, n))
        with self.clock.ticking():
            for chain, layout in zip(self.chains, layouts, strict=False):
                self._start_from(chain, layout)
        if n <= _MOST_FOR_SIMPLEX and problem.sites is None and self.best.radius > 0 and not self.clock.expired():
            self._start_from(self.chains[-1], self._thesis_layout(penalty))

    def _start_from(self, chain: Chain, layout: Array) -> None:
        self.offer(layout, self.engine.radius(layout))
        if self.problem.sites is not None or self.best.radius == 0 or self.clock.expired():
            return
        centers, radius = self.engine.improve(layout)
        self.offer(centers, radius)
        chain.centers = centers.copy()

    def _thesis_layout(self, penalty: float) -> Array:
        problem = self.problem
        sample = Problem(
            problem.points[thin(problem.points, 1500)], problem.fixed, problem.curvature, anchors=problem.anchors
        )
        restarts = Restarts.of(sample, self.n, NelderMead(iterations=300, t_step=0.4), penalty, self.seed, hinted=32)
        values, layouts, counts = run_restarts(restarts, np.arange(6), self.clock)
        self.best.evaluations += int(counts[1])
        return problem.layout(unflatten(layouts[values.argmin()].reshape(self.n, -1), problem.curvature))

    def explore(self, work: float, clock: Clock, enough: float = 0.0) -> None:
        """Advance all chains in rounds until the work is done, or the radius is at most `enough`."""
        problem, done = self.problem, 0
        while done < work and not clock.expired() and self.best.radius > enough and not self.is_within(0):
            # Short rounds at first, while the best radius, which sets the chains' targets, falls fast.
            growing = (8e4 + 1e4 * self.n) * 2 ** min(self._rounds, 20)
            rest = work if work == np.inf else max(work - done, work / 8) / len(self.chains)
            each = int(min(growing, 6e6 + 1e5 * min(self.n, 200), max(rest, 1e4)))
            stretches = [
                Stretch(chain, self.n, each, self.best.centers, self.best.radius, self._covers(k))
                for k, chain in enumerate(self.chains)
            ]
            finds = self.runner.map(advance, problem, stretches, clock)
            self.chains = [find.chain for find in finds]
            for find in finds:
                self.offer(find.centers, find.radius)
                self.best.evaluations += find.evaluations
                done += max(find.work, each // 4)
            self._rounds += 1
            self.runner.progress("Searching", self.clock.progress(done / work))

    def _covers(self, chain: int) -> bool:
        """Whether this chain searches by set cover: all do among sites, and half do for a few points."""
        problem = self.problem
        few = not problem.is_region and len(problem.points) <= 200 * self.n and self.n <= 300
        return problem.sites is not None or (few and chain % 2 == 1 and self._rounds > 1)

    def sharpen(self) -> None:
        if self.problem.sites is None and not self.engine.clock.expired():
            self.offer(*self.engine.polish(self.best.centers, tolerance=1e-11, iterations=150 if self.n < 200 else 25))

    def prove(self, gap: float, work: float, clock: Clock) -> int:
        """Raise the bound toward the gap; return the work spent."""
        spent = 0
        self.runner.progress("Proving", self.clock.progress(1.0))
        with clock.ticking():
            while spent < work and not self.is_within(gap) and not clock.expired():
                outcome = self.prover.climb(
                    self.best.centers, self.best.radius, self._on_sphere(gap) * 0.999, int(work - spent), clock
                )
                spent += outcome.work + 50_000
                if outcome.centers is None:
                    break
                self.offer(outcome.centers, outcome.radius)
                self.sharpen()
        return spent

    def finish(self) -> Solution:
        if self.clock.limit is not None:
            self.engine.clock = Clock(self.clock.left + _GRACE_SECONDS, self.clock)
        self.sharpen()
        if self.problem.sites is None and not self.engine.clock.expired():
            self.best.centers = center_in_cells(self.engine, self.best.centers)
        self.best.bound = self.prover.bound
        self.best.evaluations += self.engine.evaluations
        return self.best


def hybrid(
    problem: Problem, n: int, penalty: float, start: Array | None, gap: float | None, seed: int,
    runner: Runner, clock: Clock, effort: float = 1.0,
) -> Solution:  # fmt: skip
    """Place n new centers: with default effort, until the clock runs out, or until `gap` is proved."""
    search = Search(problem, n, seed, runner, clock)
    work = default_work(problem, n) * effort
    search.begin(start, penalty)
    spent = 0
    if not problem.is_region and len(problem.points) <= 1000:
        # A few points are often solved outright, long before the default effort is spent.
        search.explore(work / 40, clock.share(0.1))
        search.sharpen()
        spent = search.prove(0.0, work / 10, clock.share(0.1))
    search.explore(work, clock.share(0.7))
    search.sharpen()
    if gap is None:
        # Up to a third of all effort goes into a useful bound, and less into a sharper one.
        proving = clock.share(0.3)
        spent += search.prove(USEFUL_GAP, work / 2 - spent, proving) if n <= 15 else 0
        search.prove(0.0, work / 4 - spent, proving)
        if clock.limit is not None:
            search.explore(np.inf, clock)
    else:
        turn = 1
        while not search.is_within(gap) and not clock.expired():
            search.prove(gap, 4 * turn * work, clock)
            if not search.is_within(gap):
                search.explore(turn * work, clock)
                search.sharpen()
            turn *= 2
    solution = search.finish()
    if search.is_within(0):
        solution.stop_reason = "optimal"
    elif gap is not None and search.is_within(gap):
        solution.stop_reason = "gap_proved"
    elif clock.limit is not None:
        solution.stop_reason = "time_limit"
    return solution
