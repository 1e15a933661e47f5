"""Links in the solver, against brute force: no cut and no branch loses a layout, and the searches keep the rule."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from geomm._solver.costs.rows import Rows
from geomm._solver.fixed_charge.instance import FREE, OPEN, SHUT
from geomm._solver.fixed_charge.local_search import searched
from geomm._solver.fixed_charge.separators import NO_CUTS, Separation
from geomm._solver.fixed_charge.tree import propagated
from geomm._solver.linking import ANY_HOPS, Network
from tests.solver.fixed_charge.instances import ROWS, SLOTS, Mix, each_mix, mix_of
from tests.solver.fixed_charge.test_tree import check_tree
from tests.solver.tables import new_resources


class LinkedMix(Mix):
    """Its gateway is the first slot's neighbor, or is each existing center, or there is none."""

    def __init__(self, seed):
        mix, rng = mix_of(seed), np.random.default_rng([seed, 1])
        old, places = mix.instance.allowance.old, rng.random((SLOTS, 2))
        self.near = (cdist(places, places) < 0.45) & ~np.eye(SLOTS, dtype=bool)
        is_one, levels = not old, np.full(SLOTS, np.inf)
        if not is_one:
            levels[np.arange(old) if seed % 3 else -1] = 0 if seed % 3 else 1
        hops = ANY_HOPS if is_one or seed % 2 else 3.0
        neighbors = Rows.of_pairs(*np.nonzero(self.near), np.ones(self.near.sum()), SLOTS)
        self.network = Network(neighbors, levels, hops, old, is_one)
        super().__init__(replace(mix.instance, network=self.network), mix.table, mix.too_near, mix.caps)

    def keeps_rules(self, is_open):
        if not super().keeps_rules(is_open):
            return False
        steps, network = shortest_path(self.near[np.ix_(is_open, is_open)].astype(float)), self.network
        depths = steps[0] if network.is_one else (steps + network.levels[is_open]).min(axis=1)
        return bool((depths[np.flatnonzero(is_open) >= network.old] <= network.hops).all())


@each_mix
def test_no_cut_and_no_propagation_loses_a_layout(seed):
    mix, rng, resources = LinkedMix(seed), np.random.default_rng(seed), new_resources()
    instance, layouts, count = mix.instance, mix.layouts[mix.values < np.inf], 0
    for _ in range(30):
        drawn = rng.choice([SHUT, FREE, OPEN], SLOTS, p=(0.15, 0.8, 0.05))
        status = np.where(instance.status == FREE, drawn, OPEN).astype(np.int8)
        within = layouts[layouts[:, status == OPEN].all(axis=1) & ~layouts[:, status == SHUT].any(axis=1)]
        if (found := propagated(instance, status)) is None:
            assert not len(within)
        else:
            assert within[:, found == OPEN].all() and not within[:, found == SHUT].any()
        shares = np.where(status == FREE, rng.random(SLOTS) * (rng.random(SLOTS) < 0.4), status == OPEN)
        cuts = Separation(instance, status, shares, rng.random(ROWS), resources).renewed(NO_CUTS, np.inf)
        factors = np.zeros((len(cuts.most), SLOTS))
        np.add.at(factors, (np.repeat(np.arange(len(cuts.most)), cuts.terms.sizes), cuts.terms.slots), cuts.terms.costs)
        assert (within @ factors.T <= cuts.most).all() and (factors @ shares > cuts.most).all()
        count += len(cuts.most)
    assert count


@each_mix
def test_the_tree_alone_and_the_local_search_alone_find_the_optimum(seed):
    mix, resources = LinkedMix(seed), new_resources()
    instance = mix.instance
    check_tree(mix, resources)

    best = searched(instance, np.arange(0), np.inf, -1.0, 0.3, 0.0, 1e6, seed, resources.clock.stop)[0]
    is_open = np.isin(np.arange(SLOTS), [] if best is None else best)
    assert (mix.value(is_open) if mix.keeps_rules(is_open) else np.inf) == pytest.approx(mix.optimum)
