"""Assigning loads to a layout, and choosing the layout by an integer program, against brute force."""

import numpy as np
import pytest

from geomm._solver.methods.assignment import Aim, Assigner
from geomm._solver.methods.assignment_program import Program, settle
from geomm._solver.runtime.clock import Clock
from tests.solver.tables import all_assignments, all_layouts, each_seed, most_split_load, random_loads, random_table

SPOTS, RADIUS, SHARE, WORK = 7, 0.55, 0.7, 1e6


def case(seed, centers):
    """Any three centers have a little room to spare."""
    loads = random_loads(seed, SPOTS)
    return random_table(seed, SPOTS, centers), loads, np.ceil(np.linspace(0.35, 0.45, centers) * loads.sum())


def assigned(table, loads, capacities, is_split, backup, aim):
    found = Assigner(table, loads, capacities, is_split, WORK, Clock(), backup).best(aim)
    assert (np.bincount(found.centers, found.amounts, 3) <= capacities + 1e-9).all()
    assert (np.bincount(found.spots, found.amounts, SPOTS) <= loads + 1e-9).all()
    assert is_split or np.array_equal(found.amounts, loads[found.spots])
    assert np.array_equal(found.costs, table[found.spots, found.centers])
    assert found.radius == reach_of(table, backup)[found.spots, found.centers].max()
    return found


def reach_of(table, backup):
    return np.maximum(table, np.sort(table)[:, [backup - 1]])


def whole_ways(table, loads, capacities, backup=1):
    """The radius, the load that is served, and the total cost of each."""
    owners = all_assignments(loads, capacities)
    costs, reach = (np.pad(one, ((0, 0), (0, 1)))[np.arange(SPOTS), owners] for one in (table, reach_of(table, backup)))
    return reach.max(axis=1), (owners < len(capacities)) @ loads, costs @ loads


@each_seed
@pytest.mark.parametrize("backup", [1, 2])
def test_whole_loads(seed, backup):
    _, loads, _ = given = case(seed, 3)
    radii, served, totals = whole_ways(*given, backup)
    for share in (1.0, SHARE):
        assert assigned(*given, False, backup, Aim(share=share)).radius == radii[served >= share * loads.sum()].min()
    assert assigned(*given, False, backup, Aim(RADIUS)).served == served[radii <= RADIUS].max()
    least = totals[served == loads.sum()].min()
    assert assigned(*given, False, backup, Aim(by_mean=True)).total == pytest.approx(least)


@each_seed
@pytest.mark.parametrize("backup", [1, 2])
def test_split_loads(seed, backup):
    table, loads, capacities = given = case(seed, 3)

    def served(radius):
        return most_split_load(reach_of(table, backup) <= radius, loads, capacities)

    for share in (1.0, SHARE):
        least = next(radius for radius in np.unique(table) if served(radius) >= share * loads.sum())
        assert assigned(*given, True, backup, Aim(share=share)).radius == least
    assert assigned(*given, True, backup, Aim(RADIUS)).served == pytest.approx(served(RADIUS))


@each_seed
def test_the_integer_program_chooses_the_layout_too(seed):
    table, loads, capacities = case(seed, 5)
    ways = (whole_ways(table[:, layout], loads, capacities[layout]) for layout in all_layouts(5, 2, fixed=1))
    least = min(totals[served == loads.sum()].min(initial=np.inf) for _, served, totals in ways)
    settled = settle(Program(table * loads[:, None], loads, capacities, 1, 2, is_split=False), 1e8, Clock())
    assert least * (1 - 1e-6) <= settled.bound <= least and settled.slots[0] == 0
    assert settled.total == pytest.approx(least) == table[np.arange(SPOTS), settled.slots[settled.owners]] @ loads
    assert settle(Program(table, loads, capacities, 1, 1, is_split=False), 1e8, Clock()).bound == np.inf
