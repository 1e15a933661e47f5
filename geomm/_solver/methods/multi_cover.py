"""Serving every spot by several centers, each on a candidate of its own, decided on witnesses as a full cover is."""

import math

import highspy
import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.methods.bisection import Decision, Incumbent
from geomm._solver.methods.dominance import reduced, sets_of
from geomm._solver.methods.highs import Model
from geomm._solver.methods.lagrangian import ascend
from geomm._solver.methods.layouts import distinct
from geomm._solver.methods.row_generation import FullCover
from geomm._solver.methods.sets import Sets
from geomm._solver.runtime.clock import Clock
from geomm._solver.runtime.jit import helper, kernel, random_state, uniform
from geomm._types import Array

_SETS_TRIED = 60
_PRICE_STEPS = 400
# HiGHS is given sets with one membership for so much of a try's work, and a node for so much.
_WORK_PER_MEMBER, _WORK_PER_NODE = 1500, 100_000


@helper
def _worth(sets: Sets, s: int, lacks: Array, weights: Array, least: int) -> float:
    """The weight of its elements that lack at least so many sets."""
    total = 0.0
    for k in range(np.uint64(sets.starts[s]), np.uint64(sets.starts[s + 1])):
        element = np.uint64(sets.members[k])
        total += weights[element] if lacks[element] >= least else 0.0
    return total


@helper
def _count(sets: Sets, s: int, lacks: Array, change: int) -> None:
    for k in range(sets.starts[s], sets.starts[s + 1]):
        lacks[sets.members[k]] += change


@kernel
def _search(
    sets: Sets, lacks: Array, weights: Array, chosen: Array, ages: Array, work: int, random: Array, stop: Array
) -> tuple[bool, int]:
    """Add a set for an element that lacks one, and drop the least useful. `ages` are negative for sets in use."""
    done, now, count = 0, 3, len(lacks)
    for s in chosen:
        _count(sets, s, lacks, -1)
        ages[s] = -1
    while True:
        element, short, now = -1, 0, now + 1
        for e in range(count):
            if lacks[e] > 0:
                weights[e], short = weights[e] + 1, short + 1
                element = e if uniform(random) * short < 1 else element
        if not short or done >= work or stop[0] or not len(chosen):
            return not short, done
        first, holders = sets.holder_starts[element], sets.holder_starts[element + 1] - sets.holder_starts[element]
        added, most, done = -1, -1.0, done + count + 50
        for h in range(min(holders, _SETS_TRIED)):
            s = sets.holders[first + (h if holders <= _SETS_TRIED else int(uniform(random) * holders))]
            if 0 <= ages[s] < now - 1:
                worth = _worth(sets, s, lacks, weights, 1)
                done = done + sets.starts[s + 1] - sets.starts[s]
                if worth > most or (worth == most and ages[s] < ages[added]):
                    added, most = s, worth
        if added < 0:
            continue
        _count(sets, added, lacks, -1)
        dropped, least = 0, np.inf
        for place in range(len(chosen)):
            s = chosen[place]
            worth = _worth(sets, s, lacks, weights, 0)
            done = done + sets.starts[s + 1] - sets.starts[s] + 5
            worth += 1e18 * (-ages[s] >= now - 1 and len(chosen) > 2)
            if worth < least or (worth == least and ages[s] > ages[chosen[dropped]]):
                dropped, least = place, worth
        _count(sets, chosen[dropped], lacks, 1)
        ages[chosen[dropped]], ages[added], chosen[dropped] = now, -now, added


def _least_by_prices(sets: Sets, needs: Array, n: int, work: float, clock: Clock) -> tuple[int, Array]:
    """The sets that any cover takes, if the prices show that to be over n; and those prices."""

    def bound_at(prices: Array) -> tuple[float, Array]:
        amounts, totals = np.zeros(sets.shape[1]), sets.totals(prices)
        amounts[totals > 1] = 1
        return float((needs * prices).sum() + (amounts * (1 - totals)).sum()), needs - sets.cover(amounts)

    steps = int(min(work / (len(sets.members) / 4 + 6000), _PRICE_STEPS))
    scales = 1 / np.diff(sets.starts)[sets.heaviest_holders(np.diff(sets.starts).astype(float))]
    bound, prices = ascend(bound_at, scales, scales, np.inf, 1.05 * n + 1, n + 1e-6, steps, clock)
    return math.ceil(bound - 1e-7), prices


def _settled(sets: Sets, needs: Array, n: int, work: float, clock: Clock) -> tuple[bool, Array | None]:
    """Whether n sets are proved too few, and else a cover if one is found."""
    elements, count = sets.shape
    starts = sets.starts + np.arange(len(sets.starts))
    rows = np.insert(sets.members, sets.starts[1:], elements)
    low = np.append(needs, 0.0)
    high = np.append(np.full(elements, np.inf), n)
    with Model(np.ones(count), starts, rows, np.ones(len(rows)), low, high, count) as model:
        model.highs.setOptionValue("mip_max_nodes", int(min(work / _WORK_PER_NODE + 1, 2**30)))
        model.highs.setOptionValue("mip_max_improving_sols", 1)
        if not model.solve(clock):
            return False, None
        solution, status = model.highs.getSolution(), model.highs.getModelStatus()
    cover = np.flatnonzero(np.array(solution.col_value) > 0.5) if solution.value_valid else None
    return status == highspy.HighsModelStatus.kInfeasible, cover


class MultiCover(FullCover):
    """A `Cover`. The costs' rank is the number of centers that each spot needs."""

    def _useful(self, rows: Rows, kept: Array) -> Array:
        """A slot is of no use if as many others as a spot needs each hold all that it does."""
        count = len(self.sites.centers)
        for _ in range(self.sites.costs.rank):
            found = reduced(rows, np.inf, 0, count)
            kept = np.append(kept, found.slots)
            self.resources.work = self.resources.work + 2 * found.work
            rows = rows.filtered(~np.isin(rows.slots, found.slots, kind="table"))
        return distinct(kept)

    def _cover(self, n: int, start: Array, radius: float, work: float, proving: bool) -> Decision:
        sites = self.sites
        resources = self.resources
        rows = self.witnesses.rows.cut(self.witnesses.rows.ends(radius))
        is_fixed = rows.slots < len(sites.fixed)
        needs = sites.costs.rank - rows.filtered(is_fixed).sizes
        needy = np.flatnonzero(needs > 0)
        rows = rows.filtered(~is_fixed & np.repeat(needs > 0, rows.sizes))
        if (short := np.flatnonzero(np.minimum(rows.sizes, n) < needs)).size:
            return Decision(bound=self._bound(radius, short[:1]), least=n + 1)
        start = distinct(np.append(distinct(start), resources.rng.choice(sites.candidates, n, replace=False)))[:n]
        if not len(needy):
            return Decision(Incumbent(start))
        slots = self._useful(rows, sites.slots[start])
        sets = sets_of(rows, rows.starts[1:], needy, slots, len(sites.centers))
        needs = needs[needy]
        chosen = np.arange(n)
        weights = np.sqrt(self.witnesses.weights[needy])
        ages = np.zeros(len(slots), dtype=np.int64)
        patience = int(6 * (min(work, 50_000 + 60 * len(sets.members)) if proving else work))
        is_covered, done = _search(
            sets, needs.copy(), weights, chosen, ages, patience, random_state(resources.rng), resources.clock.stop
        )
        self.witnesses.weights[needy], resources.work = weights, resources.work + done // 6
        if is_covered or not proving:
            return Decision(Incumbent(sites.centers[slots[chosen]]) if is_covered else None)
        least, prices = _least_by_prices(sets, needs, n, work / 2, resources.clock)
        resources.work += int(min(work / 2, _PRICE_STEPS * (len(sets.members) / 4 + 6000)))
        if least > n:
            return Decision(bound=self._bound(radius, needy[prices > 0]), least=least)
        if len(sets.members) * _WORK_PER_MEMBER > work:
            return Decision(least=least)
        is_impossible, cover = _settled(sets, needs, n, work, resources.clock)
        resources.work += len(sets.members) * _WORK_PER_MEMBER
        if is_impossible:
            return Decision(bound=self._bound(radius, needy), least=n + 1)
        return Decision(
            None if cover is None else Incumbent(distinct(np.append(sites.centers[slots[cover]], start))[:n]),
            least=least,
        )

    def polished(self, best: Incumbent, rounds: int) -> Incumbent:
        return best
