"""Bounds by prices on witnesses, against scipy's integer and linear programs on all the spots."""

import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from geomm._solver.costs.straight import Straight
from geomm._solver.methods.fractional_cover import FractionalCover
from geomm._solver.methods.witnesses import Witnesses
from geomm._solver.problem import Bound, Sites
from tests.solver.tables import PLENTY, Plane, each_seed, fewest_sets, new_resources

SPOTS, CENTERS, RADIUS, N = 200, 100, 0.23, 12


@pytest.fixture(params=["all spots at once", "spots by rounds"])
def posed(request, seed, fixed, monkeypatch):
    """The table, and witnesses that have a first few spots."""
    if request.param == "spots by rounds":
        monkeypatch.setattr("geomm._solver.methods.fractional_cover._SMALL_TABLE", 0)
    rng = np.random.default_rng(seed)
    # A center in each cell of a grid, so that no remote spot decides the radius.
    spots, centers = rng.random((SPOTS, 2)), (np.argwhere(np.ones((10, 10))) + rng.random((CENTERS, 2))) / 10
    sites = Sites(Straight(Plane(), spots, centers), np.arange(fixed), np.arange(fixed, CENTERS))
    witnesses = Witnesses(sites, new_resources(seed))
    witnesses.offer(np.arange(10.0))
    witnesses.extend(1.0)
    return cdist(spots, centers), witnesses


def left_by_fixed(table, radius, fixed):
    return table[(table[:, :fixed] > radius).all(axis=1)] <= radius


def count_proved(proof, holds):
    return proof.prices.sum() / (proof.prices @ holds[proof.points.astype(int)]).max()


@each_seed
@pytest.mark.parametrize("fixed", [0, 1])
def test_the_count_is_that_of_the_linear_program(posed, fixed):
    table, witnesses = posed
    holds = left_by_fixed(table, RADIUS, fixed)
    bound = FractionalCover(witnesses, np.arange(N), RADIUS).count_bound(PLENTY)
    assert math.ceil(0.97 * fewest_sets(holds, is_whole=False)) <= bound.value <= fewest_sets(holds)
    assert count_proved(bound.proof, table <= RADIUS) > bound.value - 1


@each_seed
@pytest.mark.parametrize("fixed", [0, 1])
def test_the_radius_is_nearly_that_of_the_linear_program(posed, fixed):
    table, witnesses = posed
    bound = FractionalCover(witnesses, np.arange(N), RADIUS).radius_bound(Bound(table.min(axis=1).max()), PLENTY)
    under = bound.value * (1 - 1e-12)
    assert fewest_sets(left_by_fixed(table, under, fixed)) > N and count_proved(bound.proof, table <= under) > N
    assert fewest_sets(left_by_fixed(table, 1.05 * bound.value, fixed), is_whole=False) <= N + 1e-9
