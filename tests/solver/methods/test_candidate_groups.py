"""Groups of candidates, and partial covers decided on them, against brute force."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from geomm._solver.costs.straight import Straight
from geomm._solver.covering.partial_cover import PartialCover
from geomm._solver.methods.candidate_groups import Store
from geomm._solver.methods.site_coverage import SiteCoverage
from geomm._solver.problem import Sites
from tests.solver.tables import (
    Plane,
    each_seed,
    matrix_of,
    most_weight,
    new_resources,
    problem_of,
    random_loads,
    random_table,
    table_of,
    weight_held,
)

SPOTS, CENTERS, RADIUS, WORK = 120, 200, 0.2, 1e7


def coverage_of(seed, fixed):
    """And the table."""
    spots, centers = np.split(np.random.default_rng(seed).random((SPOTS + CENTERS, 2)), [SPOTS])
    sites = Sites(Straight(Plane(), spots, centers), np.arange(fixed), np.arange(fixed, CENTERS), centers)
    return SiteCoverage(problem_of(sites, random_loads(seed, SPOTS)), new_resources(seed)), cdist(spots, centers)


@pytest.fixture
def in_groups(monkeypatch):
    monkeypatch.setattr("geomm._solver.methods.site_coverage._TABLE_SIZE", 0)
    monkeypatch.setattr("geomm._solver.methods.site_coverage._FEW", 0)


@each_seed
def test_some_group_serves_what_any_candidate_does_however_far_they_are_split(seed, in_groups):
    coverage, table = coverage_of(seed, 0)
    assert coverage.prepare(2, RADIUS, RADIUS) and coverage.has_groups
    can_split = True
    while can_split:
        system = coverage.relaxed(RADIUS)
        holds = np.array([system.loads(spot) for spot in np.eye(SPOTS)]) > 0
        assert ((table <= RADIUS).T @ ~holds == 0).any(axis=1).all()
        can_split = coverage.split(np.arange(len(system.which)))
    assert {tuple(column) for column in holds.T} == {tuple(column) for column in (table <= RADIUS).T if column.any()}


@each_seed
@pytest.mark.parametrize("fixed", [0, 1])
@pytest.mark.parametrize("form", ["listed", "in groups", "merged spots"])
def test_the_share_and_its_bound(seed, fixed, form, request, monkeypatch):
    if form == "in groups":
        request.getfixturevalue("in_groups")
    if form == "merged spots":
        monkeypatch.setattr(Straight, "MOST_SPOTS", 100)
    coverage, table = coverage_of(seed, fixed)
    holds, cover = table <= RADIUS, PartialCover(coverage, 1.0)
    best = most_weight(holds, coverage.weights, 2, fixed)
    found = cover.most(2, RADIUS, np.arange(0), 1.0, WORK, proving=True)
    # Each try splits more of the groups.
    for _ in range(5 * coverage.has_groups):
        assert best <= found.bound.value
        found = cover.most(2, RADIUS, found.layout, 1.0, WORK, proving=True)
    assert found.share == pytest.approx(weight_held(holds, coverage.weights, [*range(fixed), *found.layout]))
    assert len(set(found.layout)) == 2 and best <= found.bound.value + 1e-12
    if form == "merged spots":
        assert coverage.blur.any() and found.share > 0.8 * best
    else:
        assert found.share == pytest.approx(best) and found.bound.value < best * (
            1.02 if coverage.has_groups else 1.00001
        )


def test_a_store_keeps_its_columns_as_it_drops_some_and_grows():
    table = random_table(0, 60, 9)
    table[table > 0.5] = np.inf
    store = Store(np.arange(3), matrix_of(table[:3]).by_spot)
    for first in range(3, 60, 3):
        store.drop(np.array([first % len(store.keys)]))
        store.add(np.arange(first, first + 3), matrix_of(table[first : first + 3]).by_spot)
        assert np.array_equal(table_of(store.columns.cut(store.columns.starts[1:], store.which), 9), table[store.keys])
    assert len(store.keys) == 41
