"""Fitting whole loads, against a planted answer and brute force."""

import numpy as np
import pytest

from geomm._solver.methods.packing.search import packed
from geomm._solver.methods.packing.state import Reach
from geomm._solver.runtime.clock import Clock
from tests.solver.tables import all_assignments, all_layouts, each_seed, random_holds, random_loads


def checked(holds, loads, capacities, start, fixed, enough, seed, backup=1):
    reach, nobody = Reach.of(holds, loads, capacities, backup), np.full(len(loads), -1)
    found = packed(reach, start, fixed, nobody, enough, 1e6, np.random.default_rng(seed), Clock().stop)
    served = np.flatnonzero(found.owners >= 0)
    slots = found.chosen[found.owners[served]]
    assert len(set(found.chosen)) == len(start) and np.array_equal(found.chosen[:fixed], start[:fixed])
    assert holds[served, slots].all() and (np.bincount(slots, loads[served], len(capacities)) <= capacities).all()
    assert (holds[np.ix_(served, found.chosen)].sum(axis=1) >= backup).all()
    assert found.left == loads.sum() - loads[served].sum()
    return found


@each_seed
@pytest.mark.parametrize("start", [[0, 1, 2, 3, 4], [0, 5, 6, 7, 8]])
def test_it_finds_a_packing_with_no_room_to_spare(seed, start):
    holds, loads, planted = random_holds(seed, 40, 12), random_loads(seed, 40), np.arange(40) % 5
    holds[np.arange(40), planted] = True
    capacities = np.append(np.bincount(planted, loads), np.full(7, loads.sum() // 5))
    assert checked(holds, loads, capacities, np.array(start), 1, None, seed).left == 0


@each_seed
@pytest.mark.parametrize("fixed", [0, 1, 2])
def test_it_serves_nearly_the_most(seed, fixed):
    holds, loads, capacities = random_holds(seed, 8, 6, 0.4), random_loads(seed, 8), np.arange(11.0, 17.0)

    def most(layout):
        owners = all_assignments(loads, capacities[layout])
        is_in_reach = np.pad(holds[:, layout], ((0, 0), (0, 1)), constant_values=True)[np.arange(8), owners]
        return ((owners[is_in_reach.all(axis=1)] < 2) @ loads).max()

    best = max(map(most, all_layouts(6, 2 - fixed, fixed)))
    assert 0.9 * best <= loads.sum() - checked(holds, loads, capacities, np.arange(2), fixed, 0.0, seed).left <= best


@each_seed
@pytest.mark.parametrize("backup", [2, 3])
def test_a_load_is_served_only_with_its_backup(seed, backup):
    holds, loads, ample = random_holds(seed, 30, 10, 0.4), random_loads(seed, 30), np.full(10, 1e9)
    best = max(loads[holds[:, layout].sum(axis=1) >= backup].sum() for layout in all_layouts(10, 3, 1))
    found = checked(holds, loads, ample, np.arange(4), 1, 0.0, seed, backup)
    assert 0.9 * best <= loads.sum() - found.left <= best
