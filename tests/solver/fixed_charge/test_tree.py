"""Branch and bound with no local search to help it, against brute force."""

import numpy as np
import pytest

from geomm._solver.fixed_charge.instance import FREE, OPEN, SHUT
from geomm._solver.fixed_charge.judging import Incumbent
from geomm._solver.fixed_charge.relaxation import Relaxation
from geomm._solver.fixed_charge.tree import Tree, propagated
from tests.solver.fixed_charge.instances import SLOTS, each_mix, mix_of
from tests.solver.tables import new_resources


def check_tree(mix, resources):
    instance = mix.instance
    relaxation = Relaxation(instance, instance.caps, resources)
    root = relaxation.at(instance.status, relaxation.first_prices(None), 0.0)
    incumbent = Incumbent(instance.ceiling, lambda value: 1e-9)
    tree = Tree(instance, np.arange(SLOTS), instance.caps, root, incumbent, resources)
    while tree.can_grow:
        assert min(tree.bound, incumbent.value) <= mix.optimum + 1e-9
        tree.grow(20_000)
    assert incumbent.value == pytest.approx(mix.optimum)
    return incumbent


@each_mix
def test_it_finds_the_optimum_or_that_there_is_none_and_its_bound_holds_on_the_way(seed):
    mix = mix_of(seed)
    incumbent = check_tree(mix, new_resources())
    assert incumbent.best is None or mix.keeps_rules(np.isin(np.arange(SLOTS), incumbent.best.slots))


@each_mix
def test_propagation_loses_no_layout(seed):
    mix, rng, settled = mix_of(seed), np.random.default_rng(seed), 0

    def within(status):
        return (mix.layouts[:, status == OPEN].all(axis=1) & ~mix.layouts[:, status == SHUT].any(axis=1)).tolist()

    for _ in range(40):
        status = np.where(mix.instance.status == FREE, rng.choice([SHUT, FREE, OPEN], SLOTS), OPEN).astype(np.int8)
        found = propagated(mix.instance, status)
        assert not any(within(status)) if found is None else within(found) == within(status)
        settled += found is None or (found != status).any()
    assert settled
