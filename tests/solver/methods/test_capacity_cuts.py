"""Deciding whether split loads fit, against the least cut of every layout."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from geomm._solver.methods.capacity_cuts import Loads, decide_loads
from geomm._solver.runtime.clock import Clock
from tests.solver.tables import PLENTY, all_layouts, each_seed, most_split_load, random_holds, random_loads, sets_of

SPOTS, CENTERS = 16, 9


@each_seed
@pytest.mark.parametrize("rules", [{}, {"fixed": 1}, {"spared": 12.0}, {"backup": 2}, {"may_repeat": True}], ids=str)
def test_the_fewest_centers_fit_and_one_fewer_is_ruled_out(seed, rules):
    holds, loads = random_holds(seed, SPOTS, CENTERS, 0.6), random_loads(seed, SPOTS)
    capacities = np.random.default_rng(seed).uniform(0.15, 0.35, CENTERS) * loads.sum()
    problem = Loads(sets_of(holds), loads, capacities, **{"fixed": 0} | rules)

    def fits(layout):
        has_backup = problem.spared or (holds[:, layout].sum(axis=1) >= problem.backup).all()
        served = most_split_load(holds[:, layout], loads, capacities[layout])
        return has_backup and served >= loads.sum() - problem.spared - 1e-9

    def layouts(n):
        if problem.may_repeat:
            return map(list, combinations_with_replacement(range(CENTERS), n))
        return all_layouts(CENTERS, n, problem.fixed)

    least = next(n for n in range(1, CENTERS + 1) if any(map(fits, layouts(n))))
    no, yes = (decide_loads(problem, n, PLENTY, Clock()) for n in (least - 1, least))
    assert no.impossible and not yes.impossible and max(no.least, yes.least) <= least + 1e-6
    assert len(yes.cover) == least and fits([*range(problem.fixed), *yes.cover])
    assert problem.may_repeat or len(set(yes.cover)) == least


@pytest.mark.parametrize(("work", "seconds"), [(0, None), (PLENTY, 0.0)])
def test_a_search_that_stopped_early_proves_nothing(work, seconds):
    problem = Loads(sets_of(np.ones((4, 4), dtype=bool)), np.ones(4), np.ones(4), 0)
    assert not decide_loads(problem, 3, work, Clock(seconds)).impossible
