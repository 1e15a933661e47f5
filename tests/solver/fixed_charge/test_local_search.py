"""Ruin and recreate alone, against brute force."""

import numpy as np
import pytest

from geomm._solver.fixed_charge.local_search import searched
from geomm._solver.runtime.clock import Clock
from tests.solver.fixed_charge.instances import SLOTS, each_mix, mix_of


@each_mix
@pytest.mark.parametrize("start", [np.arange(0), np.arange(SLOTS)], ids=["none", "all"])
def test_from_a_start_that_breaks_the_rules_it_finds_the_optimum(seed, start):
    mix = mix_of(seed)
    best = searched(mix.instance, start, np.inf, 0.0, 0.03, 0.0, 1e6, seed, Clock().stop)[0]
    if mix.optimum == np.inf:
        assert best is None
        return
    is_open = np.isin(np.arange(SLOTS), best)
    assert mix.keeps_rules(is_open) and mix.value(is_open) == pytest.approx(mix.optimum)


@each_mix
def test_it_offers_nothing_that_is_no_better(seed):
    mix = mix_of(seed)
    assert searched(mix.instance, np.arange(3), mix.optimum, -1.0, 0.03, 0.0, 1e5, seed, Clock().stop)[0] is None
