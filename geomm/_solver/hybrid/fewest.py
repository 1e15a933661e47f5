"""The fewest centers that cover all of the demand at a given radius."""

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from geomm._request.values import MOST_CENTERS
from geomm._solver.continuous.engines import engine_for, on_ground
from geomm._solver.continuous.starts import resize
from geomm._solver.discrete import discs
from geomm._solver.discrete.chords import Chords
from geomm._solver.discrete.witnesses import Witnesses
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.geometry.tiles import first_of_each
from geomm._solver.hybrid.effort import default_work
from geomm._solver.problem import OutOfReach, Problem, Reach, Solution, TooManyCenters
from geomm._solver.proof.bounds import cheap_count
from geomm._solver.proof.prover import MOST_FOR_SET_COVER
from geomm._solver.runtime.clock import Clock
from geomm._types import Array

# Places n new centers from an optional start with some effort; may stop once the target is met.
Attempt = Callable[[int, Array | None, float, Clock], Solution]


def _serving(problem: Problem, spots: Array, radius: float) -> Array:
    """An allowed center within the radius of each spot."""
    curvature = problem.curvature
    centers, lifted = problem.layout(spots)[len(problem.fixed) :], lift(spots, curvature)
    line = Chords(curvature, problem.ground)
    gaps = line.between(lift(centers, curvature), lifted, radius)
    for k in np.argsort(-gaps)[: np.count_nonzero(gaps > radius)]:
        # The nearest allowed point in the projection is not always the nearest on the sphere.
        options = discs.candidates(problem, lifted[k : k + 1], radius * (1 - 1e-9 - problem.doubt(radius)), 10**6)
        assert options is not None
        apart = line.between(options, lifted[k : k + 1], radius)
        if apart.min() > radius:
            raise OutOfReach(spots[k])
        centers[k] = drop(options[[apart.argmin()]], curvature, problem.dimensions)[0]
    return centers


def any_cover(problem: Problem, radius: float) -> Array:
    """A wasteful cover, made by serving the farthest spots until none is left."""
    centers, spots = problem.fixed, problem.points[:1]
    while True:
        if len(centers):
            spots, distances, cell = engine_for(problem, len(centers)).far_spots(centers, radius * (1 + 1e-15), 0.99)
            order = np.argsort(-distances, kind="stable")
            spots = spots[order[first_of_each(cell[order])]]
            if not len(spots):
                return centers
        crowded = cKDTree(spots).query_pairs(radius, output_type="ndarray")[:, 1]
        centers = np.vstack([centers, _serving(problem, np.delete(spots, crowded, axis=0), radius)])
        if len(centers) > 3 * MOST_CENTERS:
            raise TooManyCenters


def _shrink_by_search(
    problem: Problem, cover: Array, radius: float, least: int, attempt: Attempt, clock: Clock
) -> Array:
    """Guess n from how the radius scales; end when a full effort fails with one center less."""
    fixed = len(problem.fixed)
    failed, start = max(least, 1) - 1, None
    n = (
        round(1.1 * problem.area / (1.5 * math.sqrt(3) * radius**2)) - fixed
        if problem.area
        else (len(cover) - fixed) // 2
    )
    while (have := len(cover) - fixed) > failed + 1 + have // 200 and not clock.expired():
        n = min(max(n, failed + 1), have - 1)
        warm = start is not None and abs(len(start) - fixed - n) <= 1 + n // 15
        found = attempt(n, resize(problem, start, n) if start is not None and warm else None, 0.1, clock)
        if radius < found.radius < radius * (1 + 0.5 / math.sqrt(n + 20)) and n >= have - 1 - have // 100:
            again = attempt(n, found.centers, 0.7, clock)
            found = again if again.radius < found.radius else found
        start, scaled = found.centers, (n + fixed) * (found.radius / radius) ** problem.dimensions - fixed
        if found.radius <= radius:
            cover, n = found.centers, math.floor(min(scaled, n - 1 - n // 200))
        else:
            failed, n = n, math.ceil(min(scaled, (n + have + 1) / 2))
    return cover


def _shrink_by_swaps(
    problem: Problem, cover: Array, radius: float, least: int, rng: np.random.Generator, clock: Clock
) -> Array:
    witnesses, stride = Witnesses(problem, cover), len(cover) // 8 + 1
    while (have := len(cover) - len(problem.fixed)) > max(least, 1) and stride and not clock.expired():
        n = max(have - stride, least, 1)
        witnesses.centers = resize(problem, cover, n)
        found = witnesses.decide(problem, radius, default_work(problem, n) // (2 if stride == 1 else 8), rng, clock)
        if found.centers is None:
            stride //= 2
        else:
            cover = found.centers
    return cover


def fewest(problem: Problem, reach: Reach, attempt: Attempt, by_cover: bool, seed: int, clock: Clock) -> Solution:
    """The smallest cover found, with a proved least number of new centers.

    With `by_cover`, a cover that turns up while proving is taken too.
    """
    fixed, rng = len(problem.fixed), np.random.default_rng(seed)
    if problem.area / (math.pi * reach.generous**2) > MOST_CENTERS:
        raise TooManyCenters
    least = cheap_count(problem, reach.generous)
    if least > MOST_CENTERS:
        raise TooManyCenters
    cover = any_cover(problem, reach.sure)
    searching = clock.share(0.75)
    with searching.ticking():
        if problem.sites is None:
            cover = _shrink_by_search(problem, cover, reach.sure, least, attempt, searching)
        else:
            cover = _shrink_by_swaps(problem, cover, reach.sure, least, rng, searching)
    witnesses, proof, stride = Witnesses(problem, cover), None, 1
    n = len(cover) - fixed - 1
    with clock.ticking():
        while least <= n <= MOST_FOR_SET_COVER and stride <= 8 and not clock.expired():
            witnesses.centers = resize(problem, cover, n)
            if not len(witnesses.centers):
                least = 1
                break
            work = (
                2**62
                if clock.limit is not None and stride > 2
                else default_work(problem, min(max(n, 10), 30)) // stride
            )
            outcome = witnesses.decide(problem.on_sphere, reach.generous, work, rng, clock, proving=True)
            least = max(least, math.ceil(outcome.least - 1e-9))
            found = None
            if by_cover and outcome.centers is not None:
                found = on_ground(problem, Solution(outcome.centers, outcome.radius), clock)
            if outcome.proof is not None:
                proof = outcome.proof.points
            elif found is not None and found.radius <= reach.sure:
                cover, n = found.centers, n - 1
            else:
                n, stride = n - max(stride, n * stride // 20), 2 * stride
    radius = engine_for(problem, len(cover)).radius(cover)
    return Solution(cover, radius, fewest=min(least, len(cover) - fixed), fewest_proof=proof)
