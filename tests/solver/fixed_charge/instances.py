"""Small instances with any mix of rules, and their optima by trying every set of slots."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import FREE, OPEN, Allowance, Instance
from geomm._solver.rules import Spacing
from tests.solver.tables import matrix_of

each_mix = pytest.mark.parametrize("seed", range(24))
ROWS, SLOTS = 25, 11


@dataclass
class Mix:
    instance: Instance
    table: np.ndarray  # per row and slot; inf where it is not in the row
    too_near: np.ndarray  # per pair of slots
    caps: list  # each a set of slots and the most of it

    def keeps_rules(self, is_open):
        allowance, slots = self.instance.allowance, np.flatnonzero(is_open)
        counts = np.array([is_open[: allowance.old].sum(), is_open[allowance.old :].sum(), len(slots)])
        return bool(
            is_open[self.instance.status == OPEN].all()
            and allowance.prices[slots].sum() <= allowance.budget
            and ((allowance.least <= counts) & (counts <= allowance.most)).all()
            and all(is_open[members].sum() <= most for members, most in self.caps)
            and not any(self.too_near[pair] for pair in combinations(slots, 2))
        )

    def value(self, is_open):
        instance, costs = self.instance, self.table[:, is_open]
        is_met = np.isfinite(costs).sum(axis=1) >= instance.needs
        rows = np.where(is_met, np.minimum(costs.min(axis=1, initial=np.inf), instance.fallbacks), instance.fallbacks)
        if instance.is_cover:
            return instance.opening[is_open].sum() if rows.sum() <= instance.allowed else np.inf
        return instance.opening[is_open].sum() + rows.sum()

    @cached_property
    def layouts(self):
        """A row for each that keeps the rules."""
        every = np.array(list(product((False, True), repeat=SLOTS)))
        return every[[self.keeps_rules(is_open) for is_open in every]]

    @cached_property
    def values(self):
        return np.array([self.value(is_open) for is_open in self.layouts])

    @property
    def optimum(self):
        return self.values.min(initial=np.inf)


def _service(rng, seed, lengths):
    """A median, a maximal cover, a cover with backup or a partial cover: the table, fallbacks, needs and allowance."""
    weights, ones = rng.integers(1, 10, ROWS).astype(float), np.ones(ROWS, dtype=np.int64)
    within = np.where(lengths <= (0.4, 0.3, 0.65, 0.4)[seed % 4], 0.0, np.inf)
    return (
        (lengths * weights[:, None], np.inf * weights, ones, -1.0),
        (within, weights, ones, -1.0),
        (within, np.inf * weights, rng.integers(1, 3, ROWS), 0.0),
        (within, weights, ones, 0.3 * weights.sum()),
    )[seed % 4]


def mix_of(seed, has_rows=True, has_rules=True):
    rng = np.random.default_rng(seed)
    places, old = rng.random((SLOTS, 2)), int(rng.integers(0, 4))
    table, fallbacks, needs, allowed = _service(rng, seed, cdist(rng.random((ROWS, 2)), places))
    prices = rng.integers(1, 9, SLOTS).astype(float)
    opening = prices * (allowed >= 0 or seed % 8 == 0)
    if not has_rows:
        table, fallbacks, needs, allowed, opening = table[:0], fallbacks[:0], needs[:0], -1.0, rng.normal(size=SLOTS)
    has_budget, has_caps, has_spacing = (rng.random(3) < 0.4) & (
        has_rules,
        has_rules and has_rows,
        has_rules and has_rows,
    )
    least, most = np.array([min(old, 1), 1, 3]), np.array([old, 5, 6])
    status = np.where(np.arange(SLOTS) < old // 2, OPEN, FREE).astype(np.int8)
    caps = [(np.sort(rng.permutation(SLOTS)[:5]), 2)] * int(has_caps)
    between = cdist(places, places)
    too_near = (between < 0.2 * has_spacing) & (np.maximum(*np.indices(between.shape)) >= old)
    spots, slots = np.nonzero(np.isfinite(table))
    instance = Instance(
        Rows.of_pairs(spots, slots, table[spots, slots], len(table)),
        fallbacks,
        needs,
        loads=np.zeros(len(table)),
        weights=np.full(len(table), 1 / ROWS),
        opening=opening,
        capacities=np.full(SLOTS, np.inf),
        status=status,
        allowance=Allowance(prices, 17.0 if has_budget else np.inf, old, least, most),
        caps=Rows.of_sets([members for members, _ in caps], [limit for _, limit in caps]),
        spacing=Spacing(matrix_of(between), 0.2, np.arange(SLOTS), old) if has_spacing else None,
        has_travel=has_rows and seed % 4 == 0,
        allowed=allowed,
    )
    return Mix(instance, table, too_near, caps)
