"""Serving every spot by several centers, each on a candidate of its own, decided on witnesses as a full cover is."""

import math

import numpy as np

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import Instance
from geomm._solver.fixed_charge.search import Search
from geomm._solver.methods.bisection import Decision, Incumbent
from geomm._solver.methods.dominance import reduced
from geomm._solver.methods.layouts import distinct
from geomm._solver.methods.row_generation import FullCover
from geomm._types import Array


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
        slots = np.sort(self._useful(rows, sites.slots[start]))
        rows = rows.cut(rows.starts[1:], needy).among(slots, len(sites.centers))
        instance = Instance.of_cover(rows, needs[needy], len(slots), n)
        search = Search(instance, np.searchsorted(slots, sites.slots[start]), None, lambda _: np.inf, resources)
        search.run(work)
        if search.best is not None:
            return Decision(Incumbent(distinct(np.append(sites.centers[slots[search.best.slots]], start))[:n]))
        least = math.ceil(search.root_bound)
        if search.bound < np.inf:
            return Decision(least=least)
        needed = needy[search.root.prices > 0] if search.root is not None and least > n else needy
        return Decision(bound=self._bound(radius, needed), least=max(least, n + 1))
