"""The best layout so far, the chains that try to beat it, and the bound that closes in on it."""

import contextlib
from collections.abc import Iterator

import numpy as np

from geomm._request.nelder_mead import NelderMead
from geomm._solver.continuous.chains import Chain, Stretch, advance
from geomm._solver.continuous.cheap_bounds import cheap_bound
from geomm._solver.continuous.disc_cover import MOST_FOR_SET_COVER, NO_GAP, DiscCover, Witnesses
from geomm._solver.continuous.effort import FEW_CENTERS, USEFUL_GAP, default_work
from geomm._solver.continuous.fractional_cover import MOST_FOR_PRICES, Fractional
from geomm._solver.continuous.local.engines import center_in_cells, engine_for
from geomm._solver.continuous.local.starts import random_start, resize
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.sphere import unflatten
from geomm._solver.geometry.tiles import thin
from geomm._solver.methods.bisection import Incumbent, RadiusBisection
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Bound, Solution
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._solver.thesis.lissajous import Restarts, run_restarts
from geomm._types import Array

# Above this many centers a simplex is too slow to give a useful seed.
MOST_FOR_SIMPLEX = 15
# For the last polish, past the time limit.
_GRACE_SECONDS = 0.25
# Many points are searched as solids first. Each stage has its holes' size in radii, and its share of the work.
_STAGES = ((0.16, 0.5), (0.05, 0.35))
_LEAST_FOR_SOLIDS, _POINTS_PER_CENTER = 1200, 10
# A good layout's radius, over that of a farthest-first one.
_GOOD_OVER_FIRST = 0.75
# The gaps that are proved in turn. For a few centers the first is left out, as the second is nearly free too.
_RUNGS = (0.15, 0.08, USEFUL_GAP, 0.019, 0.0095, 0.004, 0.001, 1e-4, NO_GAP / 2)


class Search:
    """The best layout so far for n new centers, and the chains that try to beat it."""

    def __init__(self, domain: Domain, n: int, seed: int, runner: Runner, clock: Clock) -> None:
        self.domain, self.n, self.seed, self.runner, self.clock = domain, n, seed, runner, clock
        self.engine = engine_for(domain, len(domain.fixed) + n, clock)
        self.best = Solution(domain.fixed, np.inf)
        self.rng = np.random.default_rng([seed, n])
        # A count that does not depend on the workers keeps results the same on any machine.
        count = 8 if n <= 20 else 4
        if clock.limit is not None:
            count = max(runner.workers, 2)
        self.chains = [Chain(rng) for rng in self.rng.spawn(count)]
        self.bound, self._proving_rng = cheap_bound(domain, n), self.rng.spawn(1)[0]
        self._witnesses: Witnesses | None = None
        self._rounds = 0
        self._stages: list[tuple[Search, float]] = []

    def offer(self, centers: Array | None, radius: float) -> None:
        if centers is not None and radius < self.best.radius:
            self.best.centers, self.best.radius = centers, radius
            self.best.history.append((self.clock.run_seconds, radius))

    def is_within(self, gap: float) -> bool:
        return self.best.radius <= self.bound.value * (1 + self._on_sphere(gap)) + 1e-13

    def _on_sphere(self, gap: float) -> float:
        """The gap to prove here so that `gap` holds on the ground."""
        domain, radius = self.domain, self.best.radius
        # The ground is longer than the chord, the more so the longer the chord.
        doubt = domain.distortion + 10 * domain.tolerance / max(radius, 1e-300)
        return max((gap * (1 - domain.curvature * radius**2 / 4) - doubt) / (1 + doubt), NO_GAP)

    def begin(self, start: Array | None, penalty: float) -> None:
        """Polish the first layouts: the one given, a spread-out one and the thesis method's."""
        domain, n = self.domain, self.n
        # With many centers a lattice that fits is worth more than all of the search that follows.
        layouts = [self._best_start(8 if n >= 100 and domain.is_region else 1)]
        if start is not None:
            layouts.insert(0, domain.layout(start[len(domain.fixed) :]))
        if not domain.is_region and len(domain.points) <= n + len(domain.fixed):
            layouts.insert(0, resize(domain, domain.fixed, n))
        if self._begin_on_solids(layouts, start, penalty):
            return
        with self.clock.ticking():
            for chain, layout in zip(self.chains, layouts, strict=False):
                self._start_from(chain, layout)
        if n <= MOST_FOR_SIMPLEX and self.best.radius > 0 and not self.clock.expired():
            self._start_from(self.chains[-1], self._thesis_layout(penalty))

    def _best_start(self, tries: int) -> Array:
        best, least = random_start(self.domain, self.n, self.rng), None
        for _ in range(tries - 1):
            if self.clock.limit is not None and self.clock.progress(0) > 0.3:
                break
            least = self.engine.radius(best) if least is None else least
            if (radius := self.engine.radius(trial := random_start(self.domain, self.n, self.rng))) < least:
                best, least = trial, radius
        return best

    def _begin_on_solids(self, layouts: list[Array], start: Array | None, penalty: float) -> bool:
        domain = self.domain
        is_many = len(domain.points) >= max(_LEAST_FOR_SOLIDS, _POINTS_PER_CENTER * self.n)
        if domain.is_region or domain.dimensions == 3 or not is_many:
            return False
        radii = [self.engine.radius(layout) for layout in layouts]
        for layout, radius in zip(layouts, radii, strict=True):
            self.offer(layout, radius)
        for hole, share in _STAGES:
            gap = hole * min(self.best.radius, _GOOD_OVER_FIRST * radii[-1])
            if gap == 0 or self.clock.expired() or (solid := domain.as_solid(gap)) is None:
                break
            self._stages.append((Search(solid, self.n, self.seed, self.runner, self.clock), share))
        if self._stages:
            self._stages[0][0].begin(start, penalty)
            self._take_over(self._stages[0][0].best.centers)
        return bool(self._stages)

    def _take_over(self, centers: Array) -> None:
        """Go on from a layout that was found on a coarser picture of the demand."""
        centers, radius = self.engine.polish(centers, iterations=30)
        self.offer(centers, radius)
        for chain in self.chains[:: 1 if self._rounds == 0 else 2]:
            chain.centers, chain.target = centers.copy(), 0.0
        self._rounds = max(self._rounds, 5)

    def _start_from(self, chain: Chain, layout: Array) -> None:
        self.offer(layout, self.engine.radius(layout))
        if self.best.radius == 0 or self.clock.expired():
            return
        centers, radius = self.engine.improve(layout)
        self.offer(centers, radius)
        chain.centers = centers.copy()

    def _thesis_layout(self, penalty: float) -> Array:
        domain = self.domain
        sample = Domain(
            domain.points[thin(domain.points, 1500)], domain.fixed, domain.curvature, anchors=domain.anchors
        )
        restarts = Restarts.of(sample, self.n, NelderMead(iterations=300, t_step=0.4), penalty, self.seed, hinted=32)
        values, layouts, counts = run_restarts(restarts, np.arange(6), self.clock)
        self.best.evaluations += int(counts[1])
        return domain.layout(unflatten(layouts[values.argmin()].reshape(self.n, -1), domain.curvature))

    def explore(self, work: float, clock: Clock, enough: float = 0.0) -> None:
        """Search until the work is done, or the radius is at most `enough`."""
        if not self._stages:
            self._advance(work, clock, enough)
            return
        while self.best.radius > enough and not clock.expired() and not self.is_within(0):
            turn, left = min(work, default_work(self.domain, self.n)), 1.0
            for (stage, share), finer in zip(self._stages, [*(s for s, _ in self._stages[1:]), self], strict=True):
                before = stage.best.radius if finer.best.radius < np.inf and stage._rounds > 5 else np.inf
                stage._advance(share * turn, clock.share(share / left), enough)
                if stage.best.radius < before or finer is self:
                    finer._take_over(stage.best.centers)
                left -= share
            self._advance(left * turn, clock, enough)
            if (work := work - turn) <= 0:
                break

    def _advance(self, work: float, clock: Clock, enough: float) -> None:
        """All chains, in rounds."""
        domain, done = self.domain, 0
        while done < work and not clock.expired() and self.best.radius > enough and not self.is_within(0):
            # Short rounds at first, while the best radius, which sets the chains' targets, falls fast.
            growing = (8e4 + 1e4 * self.n) * 2 ** min(self._rounds, 20)
            rest = work if work == np.inf else max(work - done, work / 8) / len(self.chains)
            each = int(min(growing, 6e6 + 1e5 * min(self.n, 200), max(rest, 1e4)))
            stretches = [
                Stretch(chain, self.n, each, self.best.centers, self.best.radius, self._covers(k))
                for k, chain in enumerate(self.chains)
            ]
            finds = self.runner.map(advance, domain, stretches, clock)
            self.chains = [find.chain for find in finds]
            for find in finds:
                self.offer(find.centers, find.radius)
                self.best.evaluations += find.evaluations
                done += max(find.work, each // 4)
                self.best.work += max(find.work, each // 4)
            self._rounds += 1
            self.runner.progress("Searching", self.clock.progress(done / work))

    @property
    def work(self) -> int:
        return self.best.work + sum(stage.work for stage, _ in self._stages)

    def _covers(self, chain: int) -> bool:
        """Whether this chain searches by set cover: half do, for a few points."""
        domain = self.domain
        few = not domain.is_region and len(domain.points) <= 200 * self.n and self.n <= 300
        return few and chain % 2 == 1 and self._rounds > 1

    def sharpen(self) -> None:
        if not self.engine.clock.expired():
            self.offer(*self.engine.polish(self.best.centers, tolerance=1e-11, iterations=150 if self.n < 200 else 25))

    def prove(self, gap: float, work: float, clock: Clock) -> int:
        """Raise the bound toward the gap; return the work spent."""
        if self.n > MOST_FOR_SET_COVER:
            return int(work)
        resources = Resources(self.runner, clock, self._proving_rng)
        self.runner.progress("Proving", self.clock.progress(1.0))
        with clock.ticking():
            while resources.work < work and not self.is_within(gap) and not clock.expired():
                self._witnesses = self._witnesses or Witnesses(self.domain, self.best.centers)
                cover, best = DiscCover(self.domain, self._witnesses, resources), self.best
                search = RadiusBisection(cover, self.n, Incumbent(best.centers, best.radius), self.bound, resources)
                last = max(0.999 * self._on_sphere(gap), NO_GAP / 2)
                rungs = [rung for rung in _RUNGS[self.n <= FEW_CENTERS :] if rung > 1.5 * last]
                search.climb([*rungs, last], work - resources.work)
                self.bound, resources.work = search.bound, resources.work + 50_000
                if search.best.radius >= best.radius:
                    break
                self.offer(search.best.layout, search.best.radius)
                self.sharpen()
        return resources.work

    @contextlib.contextmanager
    def pricing(self, clock: Clock) -> Iterator[None]:
        """Raise the bound by the linear relaxation, while the block runs if there is a core to share."""
        domain, low, known = self.domain, self.bound.value, self.best.radius

        def bound() -> Bound:
            if domain.dimensions == 3 or self.n > MOST_FOR_PRICES or not known or clock.expired():
                return Bound()
            with clock.ticking():
                return Fractional(domain, self.n, clock).radius_bound(low, known)

        with self.runner.aside(bound) as result:
            yield
            self.bound = max(self.bound, result(), key=lambda found: found.value)

    def finish(self) -> Solution:
        if self.clock.limit is not None:
            self.engine.clock = Clock(self.clock.left + _GRACE_SECONDS, self.clock)
        self.sharpen()
        if not self.engine.clock.expired():
            self.best.centers = center_in_cells(self.engine, self.best.centers)
        self.best.radius_bound = self.bound
        self.best.evaluations += self.engine.evaluations + sum(stage.best.evaluations for stage, _ in self._stages)
        return self.best
