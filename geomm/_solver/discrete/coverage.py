"""Which weighted demand each candidate center serves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver.discrete import discs
from geomm._solver.discrete.chords import Chords
from geomm._solver.discrete.distance import Distance, weighted_quantile
from geomm._solver.discrete.sets import Sets, maximal_sets
from geomm._solver.discrete.sweep import fullest_discs
from geomm._solver.geometry.sphere import drop, lift
from geomm._solver.geometry.tiles import groups
from geomm._solver.problem import Problem
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._types import Array

# Memberships in one set system: for proposed centers, when all sites are listed, and when all discs are.
_USUAL_SIZE, _MOST_FOR_SITES, _MOST_FOR_DISCS = 1_500_000, 12_000_000, 2_000_000
# With k points to a disc, each point is in about this times k² of the discs that matter.
_DISCS_PER_PAIR = 0.26
# Up to so many close pairs of points, even the discs that hold them only just are listed.
_MOST_PAIRS = 5000
# Centers in one task, where distances take long to work out.
_CHUNK = 100


@dataclass(frozen=True, eq=False)
class Sketch:
    """The demand that the search sees, sorted by x: all of it, or merged into fewer points."""

    spots: Array
    weights: Array
    is_whole: bool
    group: Array  # for each point of the demand, the spot that stands for it

    @property
    def lifted(self) -> Array:
        return self.spots[:, :3]

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.lifted)


@dataclass(frozen=True, eq=False)
class System:
    """Candidates and their sets, over the demand that the fixed centers leave."""

    candidates: Array
    sets: Sets
    weights: Array
    given: float  # the share that the fixed centers serve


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
        self._sketches: dict[int, Sketch] = {}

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
        left = np.arange(len(self.spots))
        centers = self.distance.locate(np.vstack([problem.fixed, problem.sites]))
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

    def sketch(self, most: int) -> Sketch:
        most = min(most, len(self.spots))
        if most not in self._sketches:
            self._sketches[most] = self._merged(most)
        return self._sketches[most]

    def _merged(self, most: int) -> Sketch:
        spots = self.spots
        weights = self.weights
        problem = self.problem
        group = np.arange(len(self.spots))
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
        return Sketch(spots[order], weights[order], len(self.spots) <= most, np.argsort(order)[group])

    def sets(self, sample: Sketch, centers: Array, radius: float) -> Sets:
        located = self.distance.locate(centers)
        if self.distance.is_straight or len(centers) <= _CHUNK / 2:
            return self.distance.within(located, sample.spots, radius)
        chunks = np.array_split(located, len(centers) // _CHUNK + 1)
        return Sets.joined(self.runner.map(_within, (self.distance, sample.spots, radius), chunks, self.clock))

    def system(self, sample: Sketch, candidates: Array, radius: float) -> System:
        sets, weights = self.sets(sample, candidates, radius), sample.weights
        if len(fixed := self.problem.fixed):
            weights = weights * ~self.distance.reached(self.distance.locate(fixed), sample.spots, radius)
        return System(candidates, sets, weights, float((sample.weights - weights).sum()))

    def crowding(self, sample: Sketch, radius: float) -> Array:
        """How many spots lie within the radius of each of some."""
        probes = sample.lifted[:: len(sample.lifted) // 200 + 1]
        return sample.tree.query_ball_point(probes, radius, return_length=True)

    def can_list_discs(self, sample: Sketch, radius: float) -> bool:
        size = _DISCS_PER_PAIR * len(sample.spots) * np.square(self.crowding(sample, radius)).mean()
        return self.problem.dimensions == 2 and bool(size <= _MOST_FOR_DISCS)

    def can_list_sites(self, sample: Sketch, radius: float, sites: Array, most: int) -> bool:
        return bool(self.crowding(sample, radius).mean() * len(sites) <= most)

    def good_candidates(self, sample: Sketch, radius: float) -> Array | None:
        """Centers among which an optimum for the sample all but surely lies, if they are few enough to list."""
        problem = self.problem
        if problem.sites is not None:
            fits = not self.distance.is_straight or self.can_list_sites(sample, radius, problem.sites, _MOST_FOR_SITES)
            return problem.sites if fits else None
        if not sample.is_whole:
            return None
        if (every := self.every_candidate(sample, radius, _MOST_PAIRS)) is not None:
            return every
        if not self.can_list_discs(sample, radius):
            return None
        spots = fullest_discs(
            sample.lifted, radius * (1 - problem.doubt(radius)), problem.curvature, 20 * len(sample.spots)
        )
        return problem.layout(drop(spots, problem.curvature))[len(problem.fixed) :]

    def every_candidate(self, sample: Sketch, radius: float, most: int) -> Array | None:
        """Free centers that hold all that any can hold, if the sample has no more than so many close pairs."""
        problem = self.problem
        # These discs have points on their rims, which must be within the radius on the ground too.
        radius *= 1 - problem.doubt(radius)
        spots = discs.candidates(problem, sample.lifted, radius * (1 - 2 * discs.SLACK), most)
        if spots is None:
            return None
        if problem.allowed is None and not problem.curvature:
            # Those hold their points with room for rounding; these hold two points exactly a diameter apart.
            ends = sample.lifted[sample.tree.query_pairs(2 * radius, output_type="ndarray")]
            ends = ends[np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) > 2 * radius * (1 - 3 * discs.SLACK)]
            spots = np.vstack([spots, ends.mean(axis=1)])
        built = maximal_sets(spots, sample.lifted, radius, np.zeros(1, dtype=np.bool_))
        if built is None or not len(built[1]):
            return None
        return problem.layout(drop(spots[built[1]], problem.curvature, problem.dimensions))[len(problem.fixed) :]

    def some_candidates(
        self, sample: Sketch, radius: float, around: Array, spread: float, rng: np.random.Generator
    ) -> Array:
        """`around` itself, centers scattered about it, and others all over the demand."""
        problem = self.problem
        count = int(np.clip(_USUAL_SIZE / self.crowding(sample, radius).mean(), 300, 30_000))
        near = np.repeat(around, max(4, min(60, count // max(2 * len(around), 1))), axis=0)
        chances = np.sqrt(sample.weights) / np.sqrt(sample.weights).sum()
        picked = sample.lifted[rng.choice(len(chances), max(count - len(near), count // 2), p=chances)]
        anywhere = drop(picked, problem.curvature, problem.dimensions)
        scattered = [
            base + rng.normal(size=base.shape) * radius * scale * rng.random((len(base), 1))
            for base, scale in ((near, spread), (anywhere, 0.5))
        ]
        return np.vstack([around, np.unique(problem.layout(np.vstack(scattered))[len(problem.fixed) :], axis=0)])
