"""Deciding a cover with backup, against brute force."""

import numpy as np
import pytest

from geomm._solver.covering.multi_cover import MultiCover
from tests.solver.tables import (
    PLENTY,
    each_seed,
    fewest_sets,
    least_radius,
    new_resources,
    radius_of,
    random_table,
    sites_of,
)


@each_seed
@pytest.mark.parametrize(("backup", "fixed"), [(2, 0), (2, 2), (3, 1)])
def test_yes_at_the_optimum_and_no_just_under_it(seed, backup, fixed):
    table = random_table(seed, 60, 15)
    sites, best = sites_of(table, fixed, backup), least_radius(table, 5, fixed, backup)
    cover = MultiCover(sites, new_resources(seed))
    first = cover.first(5, np.arange(0))
    for radius in (0.9 * best, best * (1 - 1e-9)):
        no, holds = cover.decide(5, radius, first, PLENTY, proving=True), table <= radius
        assert radius <= no.bound.value <= best
        assert least_radius(table[no.bound.proof.points.astype(int)], 5, fixed, backup) >= no.bound.value
        if (holds.sum(axis=1) >= backup).all():
            assert 5 < no.least <= fewest_sets(holds[:, fixed:], backup - holds[:, :fixed].sum(axis=1))
    yes = cover.decide(5, best, first, PLENTY, proving=True)
    assert yes.bound is None and yes.least <= 5 and len(set(yes.found.layout) - set(sites.fixed)) == 5
    assert yes.found.radius == best == radius_of(table, sites.layout(yes.found.layout), backup)
