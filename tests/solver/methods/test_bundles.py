"""Bundles of neighbors stand in for their spots, and never promise more than those can keep."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from geomm._solver.costs.straight import Straight
from geomm._solver.methods.assignment import Aim, Assigner
from geomm._solver.methods.bundles import Bundles
from geomm._solver.runtime.clock import Clock
from tests.solver.tables import Plane, each_seed, random_loads

SPOTS, CENTERS = 600, np.arange(4)


@each_seed
@pytest.mark.parametrize("is_split", [False, True])
@pytest.mark.parametrize("most", [80, SPOTS])
def test_what_fits_as_bundles_fits_as_spots(seed, is_split, most, monkeypatch):
    monkeypatch.setattr("geomm._solver.methods.bundles._MOST_BUNDLES", most)
    spots, centers = np.split(np.random.default_rng(seed).random((SPOTS + 4, 2)), [SPOTS])
    truth, loads = cdist(spots, centers), random_loads(seed, SPOTS)
    loads[7] = loads.sum() / 10
    bundles = Bundles.for_search(Straight(Plane(), spots, centers), loads)
    count, table = len(bundles.loads), bundles.table(CENTERS)
    assert count <= most and bundles.are_spots == (most == SPOTS)
    assert np.array_equal(bundles.bundle[bundles.leaders], np.arange(count))
    assert table == pytest.approx(np.array([truth[bundles.bundle == k].max(axis=0) for k in range(count)]))

    capacities = np.full(4, 0.27 * loads.sum())
    found = Assigner(table, bundles.loads, capacities, is_split, 1e5, Clock()).best(Aim())
    parts, owners, amounts = bundles.of_spots(found)
    assert np.bincount(parts, amounts) == pytest.approx(loads) and (np.diff(parts) >= (not is_split)).all()
    assert (np.bincount(owners, amounts) <= capacities + 1e-9).all()
    assert truth[parts, owners].max() == pytest.approx(found.radius)
