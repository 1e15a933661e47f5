"""The fewest centers that cover all of the demand at a given radius."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from geomm._request.values import MOST_CENTERS
from geomm._solver.continuous import discs
from geomm._solver.continuous.cheap_bounds import cheap_count
from geomm._solver.continuous.chords import Chords
from geomm._solver.continuous.disc_cover import Witnesses
from geomm._solver.continuous.effort import FEW_CENTERS, default_work, suits_set_cover
from geomm._solver.continuous.fractional_cover import MOST_FOR_PRICES, Fractional
from geomm._solver.continuous.local.engines import engine_for, on_ground
from geomm._solver.continuous.local.starts import random_start, resize
from geomm._solver.continuous.prover import MOST_FOR_SET_COVER
from geomm._solver.geometry.domain import Domain, Reach
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.geometry.tiles import first_of_each
from geomm._solver.problem import Bound, OutOfReach, Solution, TooManyCenters
from geomm._solver.runtime.clock import Clock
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


def serving(domain: Domain, spots: Array, radius: float) -> Array:
    """An allowed center within the radius of each spot."""
    curvature = domain.curvature
    centers = domain.layout(spots)[len(domain.fixed) :]
    lifted = lift(spots, curvature)
    line = Chords(curvature, domain.ground)
    gaps = line.between(lift(centers, curvature), lifted, radius)
    for k in np.argsort(-gaps)[: np.count_nonzero(gaps > radius)]:
        # The nearest allowed point in the projection is not always the nearest on the sphere.
        options = discs.candidates(domain, lifted[k : k + 1], radius * (1 - 1e-9 - domain.doubt(radius)), 10**6)
        assert options is not None
        apart = line.between(options, lifted[k : k + 1], radius)
        if apart.min() > radius:
            raise OutOfReach(spots[k])
        centers[k] = drop(options[[apart.argmin()]], curvature, domain.dimensions)[0]
    return centers


def _hexagons(domain: Domain, radius: float) -> int:
    """About how many new centers the area takes; none among sites, which need not form a lattice."""
    area = domain.area if domain.sites is None else 0.0
    return round(_OVER_HEXAGONS * area / (1.5 * math.sqrt(3) * radius**2)) - len(domain.fixed)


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


def _scaled(domain: Domain, found: Solution, radius: float) -> float:
    """The new centers that a layout as good would need at this radius."""
    return len(found.centers) * (found.radius / radius) ** domain.dimensions - len(domain.fixed)


def _bracket(domain: Domain, cover: Array, radius: float, least: int, attempt: Attempt, clock: Clock) -> Array:
    """Quick searches, with n guessed from how the radius scales."""
    fixed, failed, start = len(domain.fixed), max(least, 1) - 1, None
    n = (len(cover) - fixed) // 2
    if domain.area:
        n = _hexagons(domain, radius)
    while (have := len(cover) - fixed) > failed + 1 + have // 100 and not clock.expired():
        n = min(max(n, failed + 1), have - 1)
        is_near = start is not None and abs(len(start) - fixed - n) <= 1 + n // 15
        found = attempt(n, resize(domain, start, n) if start is not None and is_near else None, _QUICK, clock)
        start, scaled = found.centers, _scaled(domain, found, radius)
        if found.radius <= radius:
            cover, n = found.centers, math.floor(min(scaled, n - 1 - n // 100))
        else:
            failed, n = n, math.ceil(min(scaled + n // 200, (n + have + 1) / 2))
    return cover


def _press(domain: Domain, cover: Array, radius: float, least: int, attempt: Attempt, clock: Clock) -> Array:
    """Full searches with fewer centers, for as long as they succeed or come close."""
    fixed, spent = len(domain.fixed), 0.0
    n = len(cover) - fixed - 1 - (len(cover) - fixed) // 100
    start = cover
    while max(least, 1) <= n < len(cover) - fixed and not clock.expired():
        found = attempt(n, resize(domain, start, n), _FULL, clock)
        # A try that fails at once has to count too, or there would be thousands.
        spent += max(found.work / default_work(domain, n), _QUICK * (found.radius > radius))
        scaled = _scaled(domain, found, radius)
        if found.radius <= radius:
            cover, n = found.centers, math.floor(min(scaled, n - 1 - n // 150))
        elif scaled > n + 1:
            n = min(math.floor(scaled), len(cover) - fixed - 1) if n < len(cover) - fixed - 1 else n + 1
        elif found.radius > radius * (1 + _WITHIN_REACH) and spent > _FULL and clock.limit is None:
            break
        if spent > (_MOST_EFFORT if n <= 2 * FEW_CENTERS else _MOST_EFFORT / 2) and clock.limit is None:
            break
        start = found.centers
    return cover


def _shrink_by_swaps(
    domain: Domain, cover: Array, radius: float, least: int, rng: np.random.Generator, clock: Clock
) -> Array:
    witnesses, stride = Witnesses(domain, cover), len(cover) // 8 + 1
    while (have := len(cover) - len(domain.fixed)) > max(least, 1) and stride and not clock.expired():
        n = max(have - stride, least, 1)
        witnesses.centers = resize(domain, cover, n)
        found = witnesses.decide(domain, radius, default_work(domain, n) // (2 if stride == 1 else 8), rng, clock)
        if found.centers is None:
            stride //= 2
        else:
            cover = found.centers
    return cover


def fewest(domain: Domain, reach: Reach, attempt: Attempt, by_cover: bool, seed: int, clock: Clock) -> Solution:
    """The smallest cover found, with a proved least number of new centers.

    With `by_cover`, a cover that turns up while proving is taken too.
    """
    fixed, rng = len(domain.fixed), np.random.default_rng(seed)
    if domain.area / (math.pi * reach.generous**2) > MOST_CENTERS:
        raise TooManyCenters
    least = cheap_count(domain, domain.widened(reach.generous))
    if least > MOST_CENTERS:
        raise TooManyCenters
    cover = any_cover(domain, reach.sure, rng, clock)
    searching = clock.share(0.75)
    with searching.ticking():
        if domain.sites is None:
            cover = _bracket(domain, cover, reach.sure, least, attempt, searching)
            cover = _press(domain, cover, reach.sure, least, attempt, searching)
        else:
            cover = _shrink_by_swaps(domain, cover, reach.sure, least, rng, searching)
    witnesses, proof, stride = Witnesses(domain, cover), None, 1
    n, widened = len(cover) - fixed - 1, domain.widened(reach.generous)
    is_large = not suits_set_cover(domain, n)
    if is_large and least <= n <= MOST_FOR_PRICES and domain.dimensions == 2 and not clock.expired():
        with clock.ticking():
            count = Fractional(domain, n, clock).count_at(widened)
        if count.least > least:
            least, proof = math.ceil(count.least), count.proof
        # Branching adds little to the relaxation, so it is tried only where that is nearly enough.
        stride = 1 if least >= 0.93 * n else 16
    with clock.ticking():
        while least <= n <= MOST_FOR_SET_COVER and stride <= 8 and not clock.expired():
            witnesses.centers = resize(domain, cover, n)
            if not len(witnesses.centers):
                least = 1
                break
            work = (
                2**62 if clock.limit is not None and stride > 2 else default_work(domain, min(max(n, 10), 30)) // stride
            )
            outcome = witnesses.decide(domain.on_sphere, widened, work, rng, clock, proving=True)
            if math.ceil(outcome.least - 1e-9) > least:
                least, proof = math.ceil(outcome.least - 1e-9), None
            found = None
            if by_cover and outcome.centers is not None:
                found = on_ground(domain, Solution(outcome.centers, outcome.radius), clock)
            if outcome.proof is not None:
                proof = outcome.proof.proof
            elif found is not None and found.radius <= reach.sure:
                cover, n = found.centers, n - 1
            else:
                n, stride = n - max(stride, n * stride // 20), 2 * stride
    radius = min(domain.widened(engine_for(domain.on_sphere, len(cover)).radius(cover)), reach.sure)
    return Solution(cover, radius, count_bound=Bound(least, proof=proof))
