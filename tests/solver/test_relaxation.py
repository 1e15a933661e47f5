"""Bounds by prices, and partial covers, against brute force and the independent checker."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import geomm
from geomm._solver.continuous.disc_sweep import fullest_discs, heaviest_disc
from geomm._solver.continuous.fractional_cover import Fractional
from geomm._solver.covering.cover_programs import best_above
from geomm._solver.geometry.domain import Domain
from geomm._solver.geometry.outline import outline_of_points
from geomm._solver.geometry.sphere import lift
from geomm._solver.runtime.clock import Clock
from tests.conftest import DATA
from tests.shapes import SQUARE, ball_centers, brute_force_radius, distances, random_points, seeds
from tools.true_radius import point_radius
from tools.verify_proof import Rejected, SavedPlan


@given(seeds, st.floats(0.05, 2))
def test_the_heaviest_disc_equals_brute_force(seed, radius):
    points = np.unique(random_points(seed, 10), axis=0)
    weights, radius = np.random.default_rng(seed).random(len(points)), radius * (1 + 1e-6)
    holds = distances(ball_centers(points), points) <= radius
    assert heaviest_disc(lift(points, 0), weights, radius, 0) == pytest.approx((holds @ weights).max())


@given(seeds, st.sampled_from([0.0, 0.8]))
def test_the_fullest_discs_hold_what_any_disc_does(seed, curvature):
    rng = np.random.default_rng(seed)
    spots = lift(rng.random((25, 2)), curvature)
    spots = spots[np.argsort(spots[:, 0])]
    fullest = distances(fullest_discs(spots, 0.2, curvature), spots) <= 0.2
    others = distances(lift(rng.random((3000, 2)), curvature), spots) <= 0.2
    assert (others[:, None] <= fullest[None]).all(axis=2).any(axis=1).all()
    assert heaviest_disc(spots, np.ones(25), 0.2, curvature) == fullest.sum(axis=1).max()


@given(seeds, st.integers(1, 3), st.booleans())
def test_prices_never_prove_more_than_is_true(seed, n, with_fixed):
    points, fixed = np.unique(random_points(seed, 8), axis=0), random_points(seed + 2, int(with_fixed))
    least = brute_force_radius(points, n, fixed)
    domain = Domain(points, fixed, demand=outline_of_points(points, 0.0))
    assert Fractional(domain, n, Clock()).radius_bound(0.0, 2 * least + 0.1).value <= least
    assert Fractional(domain, n, Clock()).count_at(least + 1e-12).least <= n


def allow_branching(monkeypatch, is_allowed):
    monkeypatch.setattr(
        "geomm._solver.covering.partial_cover.best_above", best_above if is_allowed else lambda *_: None
    )


@settings(max_examples=30)
@given(seeds, st.booleans(), st.booleans(), st.booleans())
def test_every_partial_question_against_brute_force(monkeypatch, seed, at_sites, with_existing, exactly):
    """Without `exactly`, branch and bound is off, and the prices alone carry the bounds."""
    allow_branching(monkeypatch, exactly)
    points, rng = random_points(2 * seed, 9), np.random.default_rng(seed)
    weights, sites, old = rng.integers(1, 20, 9), rng.random((7, 2)), rng.random((1, 2))
    apart = distances(sites if at_sites else ball_centers(points), points)
    if with_existing:
        apart = np.minimum(apart, distances(old, points))
    layouts = np.minimum(apart[:, None], apart[None]).reshape(-1, 9)
    most = ((layouts <= 0.25) @ weights).max() / weights.sum()
    order = layouts.argsort(axis=1)
    enough = (weights[order].cumsum(axis=1) >= most * weights.sum() - 1e-9).argmax(axis=1)
    least = np.sort(layouts, axis=1)[np.arange(len(layouts)), enough].min()
    table = pd.DataFrame({"x": points[:, 0], "y": points[:, 1], "w": weights})
    options = {
        "weight": "w",
        "crs": "none",
        "sites": sites if at_sites else None,
        "existing": old if with_existing else None,
    }
    largest = geomm.place(table, 2, radius=0.25, **options).summary()
    assert largest["share"] == pytest.approx(most) and largest["share_upper_bound"] >= most - 1e-12
    smallest = geomm.place(table, 2, share=most, **options)
    assert smallest.lower_bound <= least + 1e-12 <= smallest.radius + 1e-9
    fewest = geomm.place(table, radius=0.25, share=most, **options).summary()
    assert fewest["n_lower_bound"] <= fewest["n"] <= 2 + with_existing
    if exactly:
        assert smallest.radius == pytest.approx(least, rel=1e-6, abs=1e-9)
        assert fewest["n_new"] < 2 or fewest["radius"] == pytest.approx(least, rel=1e-6, abs=1e-9)


TOWNS = DATA / "rio_towns.csv"
QUESTIONS = [{"n": 6, "radius": "20km"}, {"n": 6, "share": "90%"}, {"radius": "20km", "share": "90%"}]


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("exactly", [True, False])
@pytest.mark.parametrize("sites", [None, TOWNS])
def test_the_checker_takes_partial_bounds_and_rejects_bolder_ones(tmp_path, monkeypatch, question, exactly, sites):
    allow_branching(monkeypatch, exactly)
    geomm.place(TOWNS, weight="population", sites=sites, **question).save(tmp_path, "gpkg")
    assert SavedPlan(tmp_path).verify(TOWNS, "population")
    summary = json.loads((tmp_path / "summary.json").read_text())
    if "share_upper_bound" in summary:
        summary["share_upper_bound"] = summary["share"] - 1e-4
    elif "n_lower_bound" in summary:
        summary["n_lower_bound"] = summary["n"] + 1
    else:
        summary["lower_bound"] = 1.001 * summary["radius"]
    (tmp_path / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(Rejected):
        SavedPlan(tmp_path).verify()


def test_many_centers_get_a_checkable_bound_by_prices(tmp_path):
    plan = geomm.place(SQUARE, 24)
    assert plan.summary()["bound_kind"] == "prices" and 0 < plan.gap < 0.11
    plan.save(tmp_path)
    assert SavedPlan(tmp_path).verify()


def test_merged_demand_keeps_a_valid_bound(monkeypatch):
    monkeypatch.setattr("geomm._solver.costs.straight.Straight.MOST_SPOTS", 400)
    points = np.random.default_rng(0).random((3000, 2))
    summary = geomm.place(points, 3, radius=0.2).summary()
    assert summary["share"] < summary["share_upper_bound"] < 0.85


def test_dense_points_are_covered_as_well_as_their_region():
    points = np.vstack([np.random.default_rng(0).random((40_000, 2)), [(3.0, 3.0)]])
    plan = geomm.place(points, 10)
    assert plan.radius == pytest.approx(point_radius(points, plan.xy))
    # Nine discs of radius 0.23064 cover the unit square (Nurmela and Östergård).
    assert plan.lower_bound < plan.radius <= 0.23064


def test_a_time_limit_that_allows_no_layout_is_an_error(monkeypatch):
    monkeypatch.setattr("geomm._solver.runtime.clock._OVERTIME_SECONDS", 0)
    with pytest.raises(geomm.InputError, match="within the time limit"):
        geomm.place(shapely.box(0, 0, 9, 9), radius=0.1, time_limit=1e-6)
