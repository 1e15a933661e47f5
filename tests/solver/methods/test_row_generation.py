"""Deciding a full cover on witnesses, against brute force."""

import numpy as np
import pytest

from geomm._solver.methods.row_generation import FullCover
from tests.solver.tables import PLENTY, each_seed, least_radius, new_resources, radius_of, random_table, sites_of


@each_seed
@pytest.mark.parametrize("fixed", [0, 2])
def test_yes_at_the_optimum_and_no_just_under_it(seed, fixed):
    table = random_table(seed, 150, 18)
    sites, best = sites_of(table, fixed), least_radius(table, 4, fixed)
    cover = FullCover(sites, new_resources(seed))
    first = cover.first(4, np.arange(0))
    assert first.radius == radius_of(table, sites.layout(first.layout)) and len(set(first.layout)) == 4
    assert cover.floor().value == table.min(axis=1).max()

    for radius in (0.8 * best, best * (1 - 1e-9)):
        no = cover.decide(4, radius, first, PLENTY, proving=True)
        assert radius <= no.bound.value <= best and no.least > 4
        assert least_radius(table[no.bound.proof.points.astype(int)], 4, fixed) >= no.bound.value
    yes = cover.decide(4, best, first, PLENTY, proving=True)
    assert yes.bound is None and yes.least <= 4
    assert yes.found.radius == best == radius_of(table, sites.layout(yes.found.layout))
    assert len(cover.witnesses.spots) < len(table) / 2


@each_seed
def test_a_search_alone_proves_nothing(seed):
    table = random_table(seed, 150, 40)
    cover = FullCover(sites_of(table), new_resources(seed))
    radius = least_radius(table, 3) * (1 - 1e-9)
    decision = cover.decide(3, radius, cover.first(3, np.arange(0)), 10_000, proving=False)
    assert decision.bound is None and decision.found.radius > radius
    assert radius_of(table, cover.any_cover(radius).layout) <= radius
