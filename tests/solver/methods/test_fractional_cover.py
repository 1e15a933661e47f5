"""Bounds by prices on witnesses, against brute force and scipy's programs on all the spots."""

import math

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from geomm._solver.costs.straight import Straight
from geomm._solver.methods.fractional_cover import FractionalCover
from geomm._solver.methods.witnesses import Witnesses
from geomm._solver.problem import Bound, Sites
from tests.solver.tables import PLENTY, Plane, each_seed, fewest_sets, least_radius, new_resources


@pytest.fixture(params=["all spots at once", "spots by rounds"])
def posed(request, seed, fixed, monkeypatch):
    """The table, and witnesses that have a first few spots."""
    if request.param == "spots by rounds":
        monkeypatch.setattr("geomm._solver.methods.fractional_cover._SMALL_TABLE", 0)
    spots, centers = np.split(np.random.default_rng(seed).random((322, 2)), [300])
    sites = Sites(Straight(Plane(), spots, centers), np.arange(fixed), np.arange(fixed, 22))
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
    radius = 1.1 * table.min(axis=1).max()
    holds = left_by_fixed(table, radius, fixed)
    bound = FractionalCover(witnesses, np.arange(8), radius).count_bound(PLENTY)
    assert math.ceil(0.97 * fewest_sets(holds, is_whole=False)) <= bound.value <= fewest_sets(holds)
    assert count_proved(bound.proof, table <= radius) > bound.value - 1


@each_seed
@pytest.mark.parametrize("fixed", [0, 1])
def test_the_radius_is_nearly_that_of_the_linear_program(posed, fixed):
    table, witnesses = posed
    best = least_radius(table, 3, fixed)
    floor = Bound(table.min(axis=1).max())
    bound = FractionalCover(witnesses, np.arange(3), 1.05 * best).radius_bound(floor, PLENTY)
    assert floor.value < bound.value <= best
    assert count_proved(bound.proof, table < bound.value * (1 - 1e-12)) > 3
    assert fewest_sets(left_by_fixed(table, 1.05 * bound.value, fixed), is_whole=False) <= 3 + 1e-9
