"""What one search has to work with: its workers, its clock, its chance, and its allowance of work."""

import contextlib
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from geomm._solver.costs.interface import ANY_COST, Costs, Groups
from geomm._solver.costs.rows import Rows
from geomm._solver.problem import Sites
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._types import Array

# Spots in one task: enough to be worth sending, and few enough to share out.
_LEAST_IN_TASK, _MOST_TASKS = 4, 16
# Less work than this is done on the spot.
_WORTH_SHARING = 300_000
# The default effort: the usual work, as much again while the gap is not small, and twice that while it is wide.
SMALL_GAP, WIDE_GAP = 0.005, 0.02


def _rows(sites: Sites, item: tuple[Array, Array, int], clock: Clock) -> tuple[Rows, int]:
    spots, radii, most = item
    return sites.costs.rows(spots, radii, sites.slots, most, clock.stop)


def _columns(costs: Costs, item: tuple[Groups, float], clock: Clock) -> tuple[Rows, int]:
    return (Rows.none(), 0) if clock.expired() else costs.columns(*item)


class Resources:
    """The workers, the clock and the chance of one search, and the work that it has done.

    Work that is shared out counts half, as on two cores. It is never timed, so a seed gives the same layout anywhere.
    """

    def __init__(self, runner: Runner, clock: Clock, seed: int | np.random.Generator) -> None:
        self.runner = runner
        self.clock = clock
        self.rng = np.random.default_rng(seed)
        self.work, self.evaluations, self._begun, self._limit = 0, 0, 0, np.inf

    @property
    def is_spent(self) -> bool:
        return self.work >= self._limit or self.clock.expired()

    @property
    def work_left(self) -> float:
        return self._limit - self.work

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

    @contextlib.contextmanager
    def overtime(self) -> Iterator[None]:
        """For a little work without which there is no answer at all. Only Ctrl-C stops it."""
        clock, self.clock = self.clock, Clock(None, self.clock)
        try:
            yield
        finally:
            self.clock = clock

    def stages(
        self,
        usual: float,
        gap: float | None,
        share_of_time: float = 1.0,
        gaps: tuple[float, float] = (SMALL_GAP, WIDE_GAP),
        last: float = 2.0,
    ) -> Iterator[float]:
        """Each is a `part`, and yields the gap at which it should stop.

        With a time limit there is one. Otherwise, the wider a gap stays, the more work it gets.
        """
        stages = (1.0, 0.0), (1.0, gaps[0]), (last, gaps[1])
        for work, enough in stages if self.clock.limit is None else stages[:1]:
            with self.part(work * usual, share_of_time):
                yield max(enough, gap or 0.0)

    def report(self, stage: str) -> None:
        self.runner.progress(stage, self.clock.progress((self.work - self._begun) / max(self._limit - self._begun, 1)))

    def measured(self, costs: Costs) -> None:
        self.work, self.evaluations = self.work + costs.effort, self.evaluations + 1

    def rows(self, sites: Sites, spots: Array, radii: Array | float, most: int | None = None) -> Rows | None:
        """None if the clock ran out."""
        radii = np.full(len(spots), radii, dtype=float)
        most = most or len(sites.centers)
        # The first tells how long the others will take.
        found = [_rows(sites, (spots[:1], radii[:1], most), self.clock)]
        tasks = min(len(spots) // _LEAST_IN_TASK, _MOST_TASKS, found[0][1] * len(spots) // _WORTH_SHARING)
        parts = np.array_split(np.arange(1, len(spots)), max(tasks, 1))
        items = [(spots[part], radii[part], most) for part in parts]
        found += self.runner.map(_rows, sites, items, self.clock) if tasks > 1 else [_rows(sites, items[0], self.clock)]
        self.work += sum(work for _, work in found) // (2 if tasks > 1 else 1)
        rows = Rows.joined([rows for rows, _ in found])
        return rows if len(rows.sizes) == len(spots) else None

    def columns(self, costs: Costs, groups: Groups, radius: float) -> Rows | None:
        """None if the clock ran out."""
        count = len(groups.starts) - 1
        # The first tells how long the others will take.
        found = [_columns(costs, (groups.part(0, min(count, 1)), radius), self.clock)]
        tasks = max(min(count // _LEAST_IN_TASK, _MOST_TASKS, found[0][1] * count // (4 * _WORTH_SHARING)), 1)
        items = [(groups.part(*ends), radius) for ends in pairwise(np.linspace(1, count, tasks + 1).astype(int))]
        if count > 1:
            runner = self.runner if tasks > 1 else Runner()
            found += runner.map(_columns, costs, items, self.clock)
        self.work += sum(work for _, work in found) // (2 if tasks > 1 else 1)
        columns = Rows.joined([columns for columns, _ in found])
        return columns if len(columns.sizes) == count else None

    def closest(self, sites: Sites, spots: Array) -> Array:
        """The nearest centers that each spot needs. The clock does not stop this: a first layout needs it."""
        rows, work = _rows(sites, (spots, np.full(len(spots), ANY_COST), sites.costs.rank), Clock())
        self.work += work
        return sites.centers[rows.slots]
