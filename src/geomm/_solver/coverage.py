"""Which weighted demand each candidate center serves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from geomm._solver import discs
from geomm._solver.discs import Sets
from geomm._solver.problem import Problem
from geomm._solver.runner import Clock, Runner
from geomm._solver.sight import Sight
from geomm._solver.sphere import drop, lift
from geomm._solver.tiles import groups
from geomm._types import Array

# Memberships in one set system: for proposed centers, and when all sites can be listed.
_USUAL_SIZE = 1_500_000
_LARGEST_SIZE = 12_000_000
_CHUNK = 150_000


@dataclass(frozen=True, eq=False)
class Sample:
    """The demand that the search sees, sorted by x: all of it, or merged into fewer points."""

    lifted: Array
    weights: Array
    pixels: Array | None
    is_whole: bool


def _visible(shared: tuple[Sight, Sample], item: tuple[Array, Array, Array, Array], clock: Clock) -> Array:
    (sight, sample), (lifted, pixels, sizes, members) = shared, item
    assert sample.pixels is not None
    if clock.interrupted and len(members) > _CHUNK / 2:
        # Only the first, large system takes long, and without it there is no layout to report.
        raise InterruptedError
    meters = np.linalg.norm(np.repeat(lifted, sizes, axis=0) - sample.lifted[members], axis=1) * sight.meters
    return sight.relief.sees(np.repeat(pixels, sizes, axis=0), sample.pixels[members], meters)


class Coverage:
    """Weights sum to 1."""

    def __init__(self, problem: Problem, weights: Array, sight: Sight | None, runner: Runner, clock: Clock) -> None:
        self.problem, self.sight, self.runner, self.clock = problem, sight, runner, clock
        self.weights = weights / weights.sum()
        self.lifted = lift(problem.points, problem.curvature)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.lifted)

    def _pixels(self, centers: Array) -> Array:
        """With terrain, every center is a site or a fixed one."""
        assert self.sight is not None and self.problem.sites is not None
        known = cKDTree(np.vstack([self.problem.fixed, self.problem.sites])).query(centers)[1]
        return np.vstack([self.sight.fixed, self.sight.sites])[known]

    def distances(self, centers: Array) -> Array:
        return cKDTree(lift(centers, self.problem.curvature)).query(self.lifted)[0]

    def _reached(self, centers: Array, radius: float, enough: float = np.inf) -> Array:
        if self.sight is None or not len(centers):
            return self.problem.nearest_chords(centers, self.lifted, radius) <= radius
        hidden, share = np.arange(len(self.lifted)), 0.0
        for center, pixel in zip(lift(centers, self.problem.curvature), self._pixels(centers), strict=True):
            spots = self.lifted[hidden]
            apart = np.linalg.norm(spots - center, axis=1)
            apart = self.problem.settled(apart, spots, np.broadcast_to(center, spots.shape), radius)
            near = np.flatnonzero(apart <= radius)
            seen = near[self.sight.relief.sees(pixel, self.sight.points[hidden[near]], apart[near] * self.sight.meters)]
            share += self.weights[hidden[seen]].sum()
            hidden = np.delete(hidden, seen)
            if share >= enough:
                break
        return ~np.isin(np.arange(len(self.lifted)), hidden)

    def served(self, centers: Array, radius: float, enough: float = np.inf) -> float:
        """The share of the whole demand that the centers serve; it may stop counting at `enough`."""
        return float(self.weights[self._reached(centers, radius, enough)].sum())

    def without(self, centers: Array, radius: float) -> "Coverage":
        """The demand that these centers leave."""
        left = ~self._reached(centers, radius)
        sight = None if self.sight is None else replace(self.sight, points=self.sight.points[left])
        problem = replace(self.problem, points=self.problem.points[left])
        return Coverage(problem, self.weights[left], sight, self.runner, self.clock)

    def any_server(self, radius: float) -> Array:
        """One allowed center that serves some of the demand."""
        problem = self.problem
        if self.sight is not None and problem.sites is not None:
            return next(site[None] for site in problem.sites if self.served(site[None], radius) > 0)
        nearest = problem.layout(problem.points)[len(problem.fixed) :]
        return nearest[[self._tree.query(lift(nearest, problem.curvature))[0].argmin()]]

    def radius_for(self, centers: Array, share: float) -> float:
        radius = weighted_quantile(self.distances(centers), self.weights, share)
        if self.problem.ground is None:
            return radius
        return weighted_quantile(self.problem.nearest_chords(centers, self.lifted, radius), self.weights, share)

    def sample(self, most: int) -> Sample:
        lifted, weights = self.lifted, self.weights
        pixels = None if self.sight is None else self.sight.points
        if len(lifted) > most:
            group = groups(self.problem.points, most)
            weights = np.bincount(group, self.weights)
            sums = [np.bincount(group, self.weights * column) for column in lifted.T]
            lifted = np.column_stack(sums) / weights[:, None]
            if pixels is not None:
                # Sight changes from cell to cell, so a real cell stands for its group.
                nearest = self._tree.query(lifted)[1]
                lifted, pixels = self.lifted[nearest], pixels[nearest]
            else:
                lifted = lift(drop(lifted, self.problem.curvature, self.problem.dimensions), self.problem.curvature)
        order = np.argsort(lifted[:, 0], kind="stable")
        return Sample(
            lifted[order], weights[order], None if pixels is None else pixels[order], len(self.lifted) <= most
        )

    def sets(self, sample: Sample, centers: Array, radius: float) -> Sets:
        lifted = lift(centers, self.problem.curvature)
        sets = discs.true_sets(self.problem, lifted, sample.lifted, radius, 2 * _USUAL_SIZE)
        if self.sight is None or not len(sets.members):
            return sets
        pixels, sizes, starts = self._pixels(centers), np.diff(sets.starts), sets.starts
        chunks = np.array_split(np.arange(len(centers)), min(len(centers), len(sets.members) // _CHUNK + 1))
        items = [(lifted[c], pixels[c], sizes[c], sets.members[starts[c[0]] : starts[c[-1] + 1]]) for c in chunks]
        return sets.filtered(np.concatenate(self.runner.map(_visible, (self.sight, sample), items, self.clock)))

    def _set_size(self, sample: Sample, radius: float) -> float:
        probes = sample.lifted[:: len(sample.lifted) // 40 + 1]
        return float(cKDTree(sample.lifted).query_ball_point(probes, radius, return_length=True).mean())

    def all_candidates(self, sample: Sample, radius: float) -> Array | None:
        """Centers among which an optimum for the sample lies, if they are few enough to list."""
        problem, size = self.problem, self._set_size(sample, radius)
        if problem.sites is not None:
            return problem.sites if self.sight is not None or size * len(problem.sites) <= _LARGEST_SIZE else None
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
        built = None if spots is None else discs.maximal_sets(spots, sample.lifted, radius, np.zeros(1, dtype=np.bool_))
        if spots is None or built is None or not len(built[1]):
            return None
        return problem.layout(drop(spots[built[1]], problem.curvature, problem.dimensions))[len(problem.fixed) :]

    def some_candidates(
        self, sample: Sample, radius: float, around: Array, spread: float, rng: np.random.Generator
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


def weighted_quantile(distances: Array, weights: Array, share: float) -> float:
    """The least distance within which that share of the weight lies."""
    order = np.argsort(distances)
    reached = np.cumsum(weights[order])
    return float(
        distances[order[min(int(np.searchsorted(reached, share * reached[-1] * (1 - 1e-12))), len(order) - 1)]]
    )
