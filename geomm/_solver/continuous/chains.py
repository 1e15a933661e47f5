"""One stretch of one search chain: the unit of work that runs on a thread or a cluster's worker."""

from dataclasses import dataclass, field

import numpy as np

from geomm._solver.continuous.disc_cover import DiscCover, Witnesses
from geomm._solver.continuous.local.engines import Engine, engine_for
from geomm._solver.continuous.local.starts import random_start
from geomm._solver.continuous.local.surface import Surface
from geomm._solver.geometry.domain import Domain
from geomm._solver.methods.bisection import Incumbent
from geomm._solver.methods.resources import Resources
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._types import Array


@dataclass
class Chain:
    rng: np.random.Generator
    centers: Array | None = None  # None: start afresh
    target: float = 0.0
    least_energy: float = np.inf
    stalled: int = 0  # work since the chain last improved
    polished: list[float] = field(default_factory=list)  # excesses of the layouts polished already
    witnesses: Witnesses | None = None
    stride: float = 0.02


@dataclass(frozen=True)
class Stretch:
    chain: Chain
    n: int
    work: int
    best: Array
    radius: float
    by_cover: bool


@dataclass
class Find:
    chain: Chain
    centers: Array
    radius: float
    work: int = 0
    evaluations: int = 0

    def offer(self, centers: Array, radius: float) -> None:
        if radius < self.radius:
            self.centers, self.radius = centers, radius


def advance(domain: Domain, stretch: Stretch, clock: Clock) -> Find:
    find = Find(stretch.chain, stretch.best, stretch.radius)
    if clock.expired():
        return find
    engine = engine_for(domain, len(stretch.best), clock)
    if stretch.by_cover:
        _descend_by_cover(engine, stretch, find, clock)
    elif isinstance(engine, Surface):
        _hop(engine, stretch, find, clock)
    else:
        _jump(engine, stretch, find, clock)
    find.work, find.evaluations = find.work + engine.work, engine.evaluations
    return find


def _restart(surface: Surface, chain: Chain, n: int, radius: float) -> Array:
    """The most promising of a few fresh layouts."""
    trials = [random_start(surface.domain, n, chain.rng) for _ in range(1 if n < 20 else 3)]
    energies = [surface.relax(trial, 0.9 * radius, 25, 0.01)[0] for trial in trials]
    surface.found.work[0] += len(trials) * (100_000 + 4000 * n)
    return trials[int(np.argmin(energies))]


def _hop(surface: Surface, stretch: Stretch, find: Find, clock: Clock) -> None:
    chain, n = stretch.chain, stretch.n
    while surface.work < stretch.work and not clock.expired():
        if chain.centers is None or chain.stalled > 12_000 * n**2 + 200_000:
            fresh = chain.centers is None or chain.rng.random() < 0.7
            chain.centers = _restart(surface, chain, n, find.radius) if fresh else find.centers.copy()
            chain.target = 0.0
        if not 0.9 * find.radius < chain.target < 0.997 * find.radius:
            chain.target = find.radius * (1 - 0.008 * 5 ** chain.rng.random())
            chain.least_energy, chain.stalled, chain.polished = np.inf, 0, []
        before = surface.work
        work = min(max(stretch.work - before, stretch.work // 4), 300_000 + 6000 * n**2)
        energy, finds = surface.hop(chain.centers, chain.target, min(0.4, 4 / n), work, chain.rng)
        chain.stalled += surface.work - before
        least = min([energy, *(excess for _, excess, _ in finds)])
        if least < 0.995 * chain.least_energy:
            chain.least_energy, chain.stalled = least, 0
        if clock.expired():
            break
        # Polishing many centers takes long, so only the best find gets it.
        for estimate, excess, centers in finds if n < 100 else finds[:1]:
            if estimate >= find.radius or any(abs(excess - seen) < 0.003 * seen for seen in chain.polished):
                continue
            chain.polished.append(excess)
            if surface.tighten(centers, chain.target, find.radius):
                find.offer(*surface.polish(centers, find.radius, 1e-6, 30 if n < 200 else 8))
        if energy <= 1e-24 and chain.target < 0.997 * find.radius:
            # The sketch is covered but the whole demand is not: only a lower target gives a slope.
            chain.target *= 0.98


def _jump(engine: Engine, stretch: Stretch, find: Find, clock: Clock) -> None:
    """Move one center to a far point and improve, keeping what is no worse."""
    domain, rng = engine.domain, stretch.chain.rng
    centers, radius = find.centers, find.radius
    if rng.random() < 0.5:
        centers, radius = engine.improve(random_start(domain, stretch.n, rng))
    while engine.work < stretch.work and not clock.expired():
        find.offer(centers, radius)
        trial = centers.copy()
        spots = engine.far_spots(centers, 0.8 * radius)[0]
        trial[len(domain.fixed) + rng.integers(stretch.n)] = spots[rng.integers(len(spots))]
        trial, reached = engine.improve(trial)
        if reached <= radius:
            centers, radius = trial, reached
    find.offer(centers, radius)


def _descend_by_cover(engine: Engine, stretch: Stretch, find: Find, clock: Clock) -> None:
    """Ask for a cover a stride under the best radius; the stride shrinks when none is found."""
    chain, domain = stretch.chain, engine.domain
    chain.witnesses, resources = (
        chain.witnesses or Witnesses(domain, find.centers),
        Resources(Runner(), clock, chain.rng),
    )
    cover = DiscCover(domain, chain.witnesses, resources)
    while find.work < stretch.work and not clock.expired() and find.radius > 0:
        best, target = Incumbent(find.centers, find.radius), find.radius * (1 - chain.stride)
        found = cover.decide(stretch.n, target, best, stretch.work - find.work, proving=False).found
        find.work = resources.work = resources.work + 20_000
        if found is not None:
            find.offer(found.layout, found.radius)
            chain.stride = min(max(1.5 * chain.stride, 1e-3), 0.05)
            chain.stalled = 0
        else:
            chain.stride = chain.stride / 4 if chain.stride > 2e-3 else 1e-8
