"""The centers that a search may use, and which of them reach a spot."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geomm._solver.choice.costs import ANY_COST, Costs, Rows
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._types import Array

# Spots in one task: enough to be worth sending, and few enough to share out.
_LEAST_IN_TASK, _MOST_TASKS = 4, 16
# Less work than this is done on the spot.
_WORTH_SHARING = 300_000


@dataclass(frozen=True, eq=False)
class Pool:
    """The fixed centers have the first slots, and the candidates the rest."""

    costs: Costs
    fixed: Array
    candidates: Array

    @cached_property
    def centers(self) -> Array:
        """By slot."""
        return np.concatenate([self.fixed, self.candidates])

    @cached_property
    def slots(self) -> Array:
        """By center; -1 for those that are not in the pool."""
        slots = np.full(self.costs.shape[1], -1, dtype=np.int32)
        slots[self.centers] = np.arange(len(self.centers))
        return slots

    def layout(self, new: Array) -> Array:
        return np.concatenate([self.fixed, new])

    def sampled(self, count: int, kept: Array, rng: np.random.Generator) -> "Pool":
        """With about so many of the candidates, and those `kept`."""
        if count >= len(self.candidates):
            return self
        return Pool(self.costs, self.fixed, np.union1d(rng.choice(self.candidates, count, replace=False), kept))


def _rows(pool: Pool, item: tuple[Array, Array, int], clock: Clock) -> tuple[Rows, int]:
    spots, radii, most = item
    return pool.costs.rows(spots, radii, pool.slots, most, clock.stop)


class Means:
    """The workers, the clock and the chance of one search, and the work that it has done."""

    def __init__(self, runner: Runner, clock: Clock, seed: int) -> None:
        self.runner = runner
        self.clock = clock
        self.rng = np.random.default_rng(seed)
        self.work, self.evaluations, self._begun, self._limit = 0, 0, 0, np.inf

    @property
    def is_spent(self) -> bool:
        return self.work >= self._limit or self.clock.expired()

    @contextlib.contextmanager
    def part(self, work: float, share_of_time: float = 1.0) -> Iterator[None]:
        """For a stage, which is spent after this work, or with a time limit after that share of what is left."""
        clock, limit, self._begun = self.clock, self._limit, self.work
        self.clock, self._limit = clock.share(share_of_time), self.work + work if clock.limit is None else np.inf
        try:
            with self.clock.ticking():
                yield
        finally:
            self.clock, self._limit = clock, limit

    def report(self, stage: str) -> None:
        self.runner.progress(stage, self.clock.progress((self.work - self._begun) / max(self._limit - self._begun, 1)))

    def measured(self, costs: Costs) -> None:
        self.work, self.evaluations = self.work + costs.effort, self.evaluations + 1

    def rows(self, pool: Pool, spots: Array, radii: Array | float, most: int | None = None) -> Rows | None:
        """None if the clock ran out."""
        radii = np.full(len(spots), radii, dtype=float)
        most = most or len(pool.centers)
        # The first tells how long the others will take.
        found = [_rows(pool, (spots[:1], radii[:1], most), self.clock)]
        tasks = min(len(spots) // _LEAST_IN_TASK, _MOST_TASKS, found[0][1] * len(spots) // _WORTH_SHARING)
        parts = np.array_split(np.arange(1, len(spots)), max(tasks, 1))
        items = [(spots[part], radii[part], most) for part in parts]
        found += self.runner.map(_rows, pool, items, self.clock) if tasks > 1 else [_rows(pool, items[0], self.clock)]
        self.work += sum(work for _, work in found)
        rows = Rows.joined([rows for rows, _ in found])
        return rows if len(rows.sizes) == len(spots) else None

    def closest(self, pool: Pool, spots: Array) -> Array:
        """The nearest centers that each spot needs. The clock does not stop this: a first layout needs it."""
        rows, work = _rows(pool, (spots, np.full(len(spots), ANY_COST), pool.costs.rank), Clock())
        self.work += work
        return pool.centers[rows.slots]
