"""The fewest centers that cover all of the demand at a given radius."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from geomm._request.values import MOST_CENTERS
from geomm._solver.continuous import discs
from geomm._solver.continuous.cheap_bounds import cheap_count
from geomm._solver.continuous.disc_cover import MOST_FOR_SET_COVER, DiscCover, Witnesses
from geomm._solver.continuous.effort import FEW_CENTERS, default_work, suits_set_cover
from geomm._solver.continuous.fractional_cover import MOST_FOR_PRICES, Fractional
from geomm._solver.continuous.local.engines import engine_for, on_ground
from geomm._solver.continuous.local.starts import random_start, resize
from geomm._solver.geometry.domain import Domain, Reach
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.geometry.tiles import first_of_each
from geomm._solver.methods.bisection import CountBisection, Decision, Incumbent
from geomm._solver.methods.resources import Resources
from geomm._solver.problem import Bound, OutOfReach, Solution, TooManyCenters
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._types import Array

# Places n new centers from an optional start with some effort; may stop once the target is met.
Attempt = Callable[[int, Array | None, float, Clock], Solution]

# Efforts, where 1 is that of -n: to bracket the count, to try one count in earnest, and for all such tries.
# Among many centers one more matters less, and the tries get half.
_QUICK, _FULL, _MOST_EFFORT = 0.07, 0.7, 2.0
# Another try seldom gains more of the radius than this.
_WITHIN_REACH = 0.02
# A boundary takes about this many more centers than hexagons would.
_OVER_HEXAGONS = 1.1
_MANY = 1000


def _chords(domain: Domain, first: Array, second: Array, radius: float) -> Array:
    """Between pairs of points. Geodesics decide the close calls about this radius."""
    chords = np.linalg.norm(lift(first, domain.curvature) - lift(second, domain.curvature), axis=1)
    if domain.ground is not None and (close := np.abs(chords - radius) <= domain.doubt(radius) * radius).any():
        chords[close] = domain.ground.chords(first[close], second[close])
    return chords


def serving(domain: Domain, spots: Array, radius: float) -> Array:
    """An allowed center within the radius of each spot."""
    curvature = domain.curvature
    centers = domain.layout(spots)[len(domain.fixed) :]
    lifted = lift(spots, curvature)
    gaps = _chords(domain, centers, spots, radius)
    for k in np.argsort(-gaps)[: np.count_nonzero(gaps > radius)]:
        # The nearest allowed point in the projection is not always the nearest on the sphere.
        options = discs.candidates(domain, lifted[k : k + 1], radius * (1 - 1e-9 - domain.doubt(radius)), 10**6)
        assert options is not None
        options = drop(options, curvature, domain.dimensions)
        apart = _chords(domain, options, np.broadcast_to(spots[k], options.shape), radius)
        if apart.min() > radius:
            raise OutOfReach(spots[k])
        centers[k] = options[apart.argmin()]
    return centers


def _hexagons(domain: Domain, radius: float) -> int:
    """About how many new centers the area takes."""
    return round(_OVER_HEXAGONS * domain.area / (1.5 * math.sqrt(3) * radius**2)) - len(domain.fixed)


def any_cover(domain: Domain, radius: float, rng: np.random.Generator, clock: Clock) -> Array:
    """A wasteful cover, made by serving the farthest spots until none is left."""
    centers, spots = domain.fixed, domain.points[:1]
    if (hexagons := _hexagons(domain, radius)) > _MANY:
        centers = random_start(domain, min(hexagons, MOST_CENTERS), rng)
        domain, radius = domain.on_sphere, radius * (1 - domain.doubt(radius))
    while True:
        clock.check_overtime()
        if len(centers):
            spots, distances, cell = engine_for(domain, len(centers)).far_spots(centers, radius * (1 + 1e-15), 0.99)
            order = np.argsort(-distances, kind="stable")
            spots = spots[order[first_of_each(cell[order])]]
            if not len(spots):
                return centers
        crowded = cKDTree(spots).query_pairs(radius, output_type="ndarray")[:, 1]
        centers = np.vstack([centers, serving(domain, np.delete(spots, crowded, axis=0), radius)])
        if len(centers) > 3 * MOST_CENTERS:
            raise TooManyCenters


class _Searched:
    """A `Cover` by the geometry's own search, which proves nothing. Its work is the effort of a try."""

    precision = 0.0

    def __init__(self, domain: Domain, attempt: Attempt, clock: Clock) -> None:
        self.domain, self._attempt, self._clock = domain, attempt, clock
        self.start: Array | None = None
        self.spent = 0.0
        self.last = Solution(domain.fixed, np.inf)

    def decide(self, n: int, radius: float, best: Incumbent, work: float, proving: bool) -> Decision:
        start = None if self.start is None else resize(self.domain, self.start, n)
        self.last = found = self._attempt(n, start, work, self._clock)
        # A try that fails at once has to count too, or there would be thousands.
        self.spent += max(found.work / default_work(self.domain, n), _QUICK * (found.radius > radius))
        return Decision(Incumbent(found.centers[len(self.domain.fixed) :], found.radius))

    def scaled(self, radius: float) -> float:
        """The new centers that a layout as good as the last would need at this radius."""
        return len(self.last.centers) * (self.last.radius / radius) ** self.domain.dimensions - len(self.domain.fixed)


def _bracket(search: CountBisection, cover: _Searched) -> None:
    """Quick tries, each at the count that the last one's radius suggests."""
    domain, failed = cover.domain, max(int(search.bound.value), 1) - 1
    n = _hexagons(domain, search.radius) if domain.area else search.value // 2
    while (have := search.value) > failed + 1 + have // 100 and not search.resources.clock.expired():
        n, last = min(max(n, failed + 1), have - 1), cover.last
        is_near = last.radius < np.inf and abs(len(last.centers) - len(domain.fixed) - n) <= 1 + n // 15
        cover.start = last.centers if is_near else None
        search.attempt(n, _QUICK, proving=False)
        if search.value == n:
            n = math.floor(min(cover.scaled(search.radius), n - 1 - n // 100))
        else:
            failed, n = n, math.ceil(min(cover.scaled(search.radius) + n // 200, (n + have + 1) / 2))


def _press(search: CountBisection, cover: _Searched) -> None:
    """Full tries with fewer centers, for as long as they succeed or come close."""
    clock, n = search.resources.clock, search.value - 1 - search.value // 100
    cover.start, cover.spent = np.vstack([cover.domain.fixed, search.best.layout]), 0.0
    while max(search.bound.value, 1) <= n < search.value and not clock.expired():
        search.attempt(n, _FULL, proving=False)
        cover.start, scaled = cover.last.centers, cover.scaled(search.radius)
        if search.value == n:
            n = math.floor(min(scaled, n - 1 - n // 150))
        elif scaled > n + 1:
            n = min(math.floor(scaled), search.value - 1) if n < search.value - 1 else n + 1
        elif cover.last.radius > search.radius * (1 + _WITHIN_REACH) and cover.spent > _FULL and clock.limit is None:
            break
        if cover.spent > (_MOST_EFFORT if n <= 2 * FEW_CENTERS else _MOST_EFFORT / 2) and clock.limit is None:
            break


class _Proved:
    """A `Cover` by discs, at a radius that is no shorter than the true one. It gives layouts only if `by_cover`."""

    precision = 0.0

    def __init__(self, domain: Domain, widened: float, by_cover: bool, resources: Resources) -> None:
        self._domain, self._widened, self._by_cover = domain, widened, by_cover
        self._discs = DiscCover(domain, Witnesses(domain, domain.fixed), resources)

    def decide(self, n: int, radius: float, best: Incumbent, work: float, proving: bool) -> Decision:
        domain, discs = self._domain, self._discs
        discs.witnesses.centers = resize(domain, np.vstack([domain.fixed, best.layout]), n)
        if not len(discs.witnesses.centers):
            return Decision(least=1)
        decision = discs.decide(n, self._widened, Incumbent(domain.fixed[:0]), work, proving)
        if decision.found is None or not self._by_cover:
            return replace(decision, found=None)
        found = on_ground(domain, Solution(decision.found.layout, decision.found.radius), discs.resources.clock)
        return replace(decision, found=Incumbent(found.centers[len(domain.fixed) :], found.radius))


def _prove(search: CountBisection, domain: Domain, widened: float) -> None:
    """By prices where the centers are many, and then at ever fewer centers and with ever less work."""
    clock, n, stride = search.resources.clock, search.value - 1, 1
    is_priced = not suits_set_cover(domain, n) and search.bound.value <= n <= MOST_FOR_PRICES
    if is_priced and domain.dimensions == 2 and not clock.expired():
        count = Fractional(domain, n, clock).count_at(widened)
        if count.least > search.bound.value:
            search.bound = Bound(math.ceil(count.least), proof=count.proof)
        # Branching adds little to the relaxation, so it is tried only where that is nearly enough.
        stride = 1 if search.bound.value >= 0.93 * n else 16
    while search.bound.value <= n <= MOST_FOR_SET_COVER and stride <= 8 and not clock.expired():
        is_last = clock.limit is not None and stride > 2
        search.attempt(n, 2**62 if is_last else default_work(domain, min(max(n, 10), 30)) // stride, proving=True)
        if search.value == n:
            n -= 1
        elif search.bound.value <= n:
            n, stride = n - max(stride, n * stride // 20), 2 * stride


def fewest(domain: Domain, reach: Reach, attempt: Attempt, by_cover: bool, seed: int, clock: Clock) -> Solution:
    """The smallest cover found, with a proved least number of new centers.

    With `by_cover`, a cover that turns up while proving is taken too.
    """
    resources, widened = Resources(Runner(), clock, seed), domain.widened(reach.generous)
    if (
        domain.area / (math.pi * reach.generous**2) > MOST_CENTERS
        or (least := cheap_count(domain, widened)) > MOST_CENTERS
    ):
        raise TooManyCenters
    first = Incumbent(any_cover(domain, reach.sure, resources.rng, clock)[len(domain.fixed) :], reach.sure)
    with resources.part(np.inf, 0.75):
        searched = _Searched(domain, attempt, resources.clock)
        search = CountBisection(searched, reach.sure, first, Bound(least), resources)
        _bracket(search, searched)
        _press(search, searched)
    with clock.ticking():
        search.cover = _Proved(domain, widened, by_cover, resources)
        _prove(search, domain, widened)
    cover = np.vstack([domain.fixed, search.best.layout])
    radius = min(domain.widened(engine_for(domain.on_sphere, len(cover)).radius(cover)), reach.sure)
    return Solution(cover, radius, count_bound=replace(search.bound, kind="none"))
