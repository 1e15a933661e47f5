"""The smallest radius at which n centers serve everything: seed, hop and polish, then prove."""

import contextlib
import math

import numpy as np

from geomm._solver.continuous.effort import FEW_CENTERS, USEFUL_GAP, default_work, has_few_points, suits_set_cover
from geomm._solver.continuous.search import Search
from geomm._solver.geometry.domain import Domain
from geomm._solver.problem import Solution
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.runner import Runner
from geomm._types import Array

# Where the linear bound leaves a wider gap, or among more points, branching does not narrow it in the default time.
_PROMISING_GAP, _MANY_POINTS = 0.05, 20_000
# With so few points for each center it often does, whatever that gap.
_SPARSE = 100
# A region with up to so many centers and a wide gap gets this work for branching, and so many more turns of search.
_MOST_FOR_TURNS, _BRANCHING_WORK, _TURNS = 150, 1.5e8, 2
# Beyond so many centers, branching adds nothing to the linear bound in that time.
_MOST_FOR_BRANCHING = 70


def _usual_gap(n: int) -> float:
    """A little over what the linear bound leaves on a compact region: 7.8% at 20 centers and 13.6% at 100."""
    return 0.036 * math.log(n) - 0.03


def _narrow(search: Search, work: float, clock: Clock) -> None:
    """Among islands and peninsulas, fractions of centers do much better than whole ones, and good layouts are rarer."""
    gap = _usual_gap(search.n)
    if search.n <= _MOST_FOR_BRANCHING:
        search.prove(gap, _BRANCHING_WORK, clock)
    for _ in range(_TURNS):
        if search.is_within(gap):
            return
        search.explore(work, clock)
        search.sharpen()


def _prove(search: Search, is_small: bool, work: float, spent: float, clock: Clock) -> None:
    """Up to a third of all effort goes into a useful bound, and less into a sharper one."""
    domain = search.domain
    if search.n <= FEW_CENTERS:
        spent += search.prove(USEFUL_GAP, work / 2 - spent, clock)
    is_sparse = not domain.is_region and len(domain.points) <= _SPARSE * search.n
    is_promising = (is_sparse or search.is_within(_PROMISING_GAP)) and len(domain.points) <= _MANY_POINTS
    if is_small or domain.dimensions == 3 or is_promising:
        search.prove(0.0, work / 4 - spent, clock)
    if is_small and not search.is_within(_PROMISING_GAP):
        with search.pricing(clock):
            search.runner.progress("Proving", search.clock.progress(1.0))


def hybrid(
    domain: Domain, n: int, penalty: float, start: Array | None, gap: float | None, seed: int,
    runner: Runner, clock: Clock, effort: float = 1.0,
) -> Solution:  # fmt: skip
    """Place n new centers: with default effort, until the clock runs out, or until `gap` is proved."""
    search = Search(domain, n, seed, runner, clock)
    work = default_work(domain, n) * effort
    search.begin(start, penalty)
    spent, is_small = 0, suits_set_cover(domain, n)
    if has_few_points(domain):
        # A few points are often solved outright, long before the default effort is spent.
        search.explore(work / 40, clock.share(0.1))
        search.sharpen()
        spent = search.prove(0.0, work / 10, clock.share(0.1))
    with contextlib.nullcontext() if is_small else search.pricing(clock.share(0.95)):
        search.explore(work, clock.share(0.7))
        search.sharpen()
    if gap is None:
        _prove(search, is_small, work, spent, clock.share(0.3))
        if clock.limit is not None:
            search.explore(np.inf, clock)
        elif domain.is_region and FEW_CENTERS < n <= _MOST_FOR_TURNS and effort >= 1:
            _narrow(search, work, clock)
    else:
        turn = 1
        while not search.is_within(gap) and not clock.expired():
            search.prove(gap, 4 * turn * work, clock)
            if not search.is_within(gap):
                search.explore(turn * work, clock)
                search.sharpen()
            turn *= 2
    solution = search.finish()
    if search.is_within(0):
        solution.stop_reason = "optimal"
    elif gap is not None and search.is_within(gap):
        solution.stop_reason = "gap_proved"
    elif clock.limit is not None:
        solution.stop_reason = "time_limit"
    return solution
