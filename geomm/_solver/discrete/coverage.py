"""Which weighted demand each candidate center serves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.discrete import discs
from geomm._solver.discrete.chords import Chords
from geomm._solver.discrete.distance import Distance, weighted_quantile
from geomm._solver.discrete.sets import Sets, maximal_sets
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.geometry.tiles import groups
from geomm._solver.problem import Problem
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._types import Array

# Memberships in one set system: for proposed centers, and when all sites can be listed.
_USUAL_SIZE = 1_500_000
_LARGEST_SIZE = 12_000_000
# Centers in one task, where distances take long to work out.
_CHUNK = 100


@dataclass(frozen=True, eq=False)
class Sketch:
    """The demand that the search sees, sorted by x: all of it, or merged into fewer points."""

    spots: Array
    weights: Array
    is_whole: bool

    @property
    def lifted(self) -> Array:
        return self.spots[:, :3]


def _within(shared: tuple[Distance, Array, float], centers: Array, clock: Clock) -> Sets:
    distance, spots, radius = shared
    if clock.interrupted and len(centers) > _CHUNK / 2:
        # Only the first, large system takes long, and without it there is no layout to report.
        raise InterruptedError
    return distance.within(centers, spots, radius)


class Coverage:
    """Weights sum to 1."""

    def __init__(self, problem: Problem, weights: Array, distance: Distance, runner: Runner, clock: Clock) -> None:
        self.problem, self.distance, self.runner, self.clock = problem, distance, runner, clock
        self.weights = weights / weights.sum()
        self.spots = distance.locate(problem.points)
        self.line = Chords(problem.curvature, problem.ground)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.spots[:, :3])

    def reached(self, centers: Array, radius: float) -> Array:
        return self.distance.reached(self.distance.locate(centers), self.spots, radius)

    def served(self, centers: Array, radius: float) -> float:
        """The share of the whole demand that the centers serve."""
        return float(self.weights[self.reached(centers, radius)].sum())

    def reachable(self, radius: float, enough: float) -> float:
        """The share that any number of centers could serve; it may stop counting at `enough`."""
        problem = self.problem
        if self.distance.is_straight or problem.sites is None:
            return self.served(problem.layout(problem.points), radius)
        left, centers = np.arange(len(self.spots)), self.distance.locate(np.vstack([problem.fixed, problem.sites]))
        for first in range(0, len(centers), _CHUNK):
            left = left[~self.distance.reached(centers[first : first + _CHUNK], self.spots[left], radius)]
            if 1 - self.weights[left].sum() >= enough:
                break
        return 1 - float(self.weights[left].sum())

    def without(self, centers: Array, radius: float) -> "Coverage":
        """The demand that these centers leave."""
        left = ~self.reached(centers, radius)
        problem = replace(self.problem, points=self.problem.points[left])
        return Coverage(problem, self.weights[left], self.distance, self.runner, self.clock)

    def any_server(self, radius: float) -> Array:
        """One allowed center that serves some of the demand."""
        problem = self.problem
        if not self.distance.is_straight and problem.sites is not None:
            return next(site[None] for site in problem.sites if self.served(site[None], radius) > 0)
        nearest = problem.layout(problem.points)[len(problem.fixed) :]
        return nearest[[self._tree.query(lift(nearest, problem.curvature))[0].argmin()]]

    def radius_for(self, centers: Array, share: float) -> float:
        lifted = self.line.locate(centers)
        radius = weighted_quantile(cKDTree(lifted).query(self.spots)[0], self.weights, share)
        if self.problem.ground is None:
            return radius
        return weighted_quantile(self.line.to_nearest(lifted, self.spots, radius), self.weights, share)

    def sample(self, most: int) -> Sketch:
        spots, weights, problem = self.spots, self.weights, self.problem
        if len(spots) > most:
            group = groups(problem.points, most)
            weights = np.bincount(group, self.weights)
            middles = (
                np.column_stack([np.bincount(group, self.weights * axis) for axis in spots.T[:3]]) / weights[:, None]
            )
            if self.distance.is_straight:
                spots = self.distance.locate(drop(middles, problem.curvature, problem.dimensions))
            else:
                # The distance may change from one point to the next, so a real point stands for its group.
                spots = spots[self._tree.query(middles)[1]]
        order = np.argsort(spots[:, 0], kind="stable")
        return Sketch(spots[order], weights[order], len(self.spots) <= most)

    def sets(self, sample: Sketch, centers: Array, radius: float) -> Sets:
        located = self.distance.locate(centers)
        if self.distance.is_straight or len(centers) <= _CHUNK / 2:
            return self.distance.within(located, sample.spots, radius)
        chunks = np.array_split(located, len(centers) // _CHUNK + 1)
        return Sets.joined(self.runner.map(_within, (self.distance, sample.spots, radius), chunks, self.clock))

    def _set_size(self, sample: Sketch, radius: float) -> float:
        probes = sample.lifted[:: len(sample.lifted) // 40 + 1]
        return float(cKDTree(sample.lifted).query_ball_point(probes, radius, return_length=True).mean())

    def all_candidates(self, sample: Sketch, radius: float) -> Array | None:
        """Centers among which an optimum for the sample lies, if they are few enough to list."""
        problem, size = self.problem, self._set_size(sample, radius)
        if problem.sites is not None:
            return (
                problem.sites if not self.distance.is_straight or size * len(problem.sites) <= _LARGEST_SIZE else None
            )
        if not sample.is_whole:
            return None
        # These discs have points on their rims, which must be within the radius on the ground too.
        radius *= 1 - problem.doubt(radius)
        spots = discs.candidates(problem, sample.lifted, radius * (1 - 2 * discs.SLACK), 20_000)
        if spots is not None and problem.allowed is None and not problem.curvature:
            # Those hold their points with room for rounding; these hold two points exactly a diameter apart.
            pairs = cKDTree(sample.lifted).query_pairs(2 * radius, output_type="ndarray")
            ends = sample.lifted[pairs]
            ends = ends[np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) > 2 * radius * (1 - 3 * discs.SLACK)]
            spots = np.vstack([spots, ends.mean(axis=1)])
        built = None if spots is None else maximal_sets(spots, sample.lifted, radius, np.zeros(1, dtype=np.bool_))
        if spots is None or built is None or not len(built[1]):
            return None
        return problem.layout(drop(spots[built[1]], problem.curvature, problem.dimensions))[len(problem.fixed) :]

    def some_candidates(
        self, sample: Sketch, radius: float, around: Array, spread: float, rng: np.random.Generator
    ) -> Array:
        """`around` itself, centers scattered about it, and others all over the demand."""
        problem = self.problem
        count = int(np.clip(_USUAL_SIZE / self._set_size(sample, radius), 300, 30_000))
        near = np.repeat(around, max(4, min(60, count // max(2 * len(around), 1))), axis=0)
        chances = np.sqrt(sample.weights) / np.sqrt(sample.weights).sum()
        picked = sample.lifted[rng.choice(len(chances), max(count - len(near), count // 2), p=chances)]
        anywhere = drop(picked, problem.curvature, problem.dimensions)
        scattered = [
            base + rng.normal(size=base.shape) * radius * scale * rng.random((len(base), 1))
            for base, scale in ((near, spread), (anywhere, 0.5))
        ]
        return np.vstack([around, np.unique(problem.layout(np.vstack(scattered))[len(problem.fixed) :], axis=0)])
