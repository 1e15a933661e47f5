"""Lower bounds against brute force, and saved proofs against the independent checker."""

import json

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geomm
from tests.conftest import DATA, ROOT, python
from tests.shapes import AWKWARD, CUBE, SQUARE, brute_force_radius, distances, random_points, seeds
from tools.true_radius import WGS84
from tools.verify_proof import Rejected, SavedPlan


@given(seeds, st.integers(3, 8), st.integers(1, 3), st.sampled_from([2, 2, 3]), st.booleans())
def test_gap_zero_finds_the_brute_force_optimum(seed, count, n, dimensions, with_existing):
    points = random_points(seed, count, dimensions)
    fixed = random_points(seed + 2, 1, dimensions) if with_existing else None
    best = brute_force_radius(points, n, () if fixed is None else fixed)
    plan = geomm.place(points, n, gap=0, existing=fixed, time_limit=30)
    assert plan.lower_bound <= best + 1e-12
    assert plan.radius == pytest.approx(best, rel=1e-6, abs=1e-12)
    assert plan.summary()["gap_proved"]


@given(seeds)
def test_the_bound_holds_for_confined_centers(seed):
    points, land = random_points(seed, 6), shapely.Point(1.2, 0.4).buffer(0.5, 2)
    plan = geomm.place(points, 2, within=land, gap=0.001)
    grid = np.mgrid[0.7:1.7:40j, -0.1:0.9:40j].reshape(2, -1).T
    spots = np.vstack([grid[shapely.contains_xy(land, *grid.T)][::4], shapely.get_coordinates(land.segmentize(0.01))])
    apart = distances(spots, points)
    sampled = np.minimum(apart[:, None], apart[None]).max(axis=2).min()
    assert plan.lower_bound <= sampled
    assert plan.radius <= sampled * 1.001


@given(st.floats(-80, 80), st.floats(0, 180), st.floats(1e3, 9e6))
def test_the_bound_holds_on_the_ellipsoid(lat, bearing, meters):
    far_end = WGS84.fwd(170, lat, bearing, meters)[:2]
    plan = geomm.place([(170, lat), far_end], 1, crs=4326)
    assert 0.99 * meters / 2 < plan.lower_bound <= meters / 2 <= plan.radius * (1 + 1e-12)


def test_gap_says_whether_it_was_proved(cli):
    region = (DATA / "brazil.shp", "-n")
    status, output, _ = cli("place", *region, 5, "--gap", "0.5%")
    assert status == 0 and "0.5% proved" in output
    status, output, _ = cli("place", *region, 60, "--gap", "0.1%", "--time-limit", 0.5)
    assert status == 0 and "0.1% not proved: the time limit ran out" in output


CASES = {
    "square": ({"data": SQUARE, "n": 5}, "shp"),
    "ring": ({"data": AWKWARD["ring"], "n": 2}, "gpkg"),
    "points": ({"data": random_points(0, 50), "n": 4}, "csv"),
    "cube": ({"data": CUBE, "n": 2}, "shp"),
    "new_york": ({"data": DATA / "new_york.shp", "n": 4, "gap": 0.005}, "geojson"),
    "constraints": ({"data": SQUARE, "n": 2, "existing": [(0, 0)], "exclude": shapely.box(0.2, 0.2, 0.9, 0.9)}, "shp"),
    "sites": ({"data": SQUARE, "n": 3, "sites": random_points(0, 30)}, "shp"),
    "area": ({"data": SQUARE, "n": 250, "time_limit": 0.5}, "shp"),
}


@pytest.mark.parametrize("name", CASES)
def test_a_saved_proof_verifies_and_a_raised_one_does_not(name, tmp_path):
    options, format = CASES[name]
    plan = geomm.place(**options)
    plan.save(tmp_path, format=format)
    assert SavedPlan(tmp_path).verify()
    summary = json.loads((tmp_path / "summary.json").read_text())
    (tmp_path / "summary.json").write_text(json.dumps({**summary, "lower_bound": plan.radius * 1.001}))
    with pytest.raises(Rejected):
        SavedPlan(tmp_path).verify()


def test_the_checker_as_a_command(rio_plan, tmp_path):
    rio_plan.save(tmp_path)
    checker = ROOT / "tools" / "verify_proof.py"
    assert python(checker, tmp_path).stdout.startswith("Verified: 9 new centers cannot serve")
    elsewhere = python(checker, tmp_path, "--input", DATA / "new_york.shp")
    assert (elsewhere.returncode, elsewhere.stdout) == (1, "Rejected: a proof point is not part of the demand.\n")


def test_a_remote_island_leaves_the_gap_narrow():
    land = shapely.union(shapely.box(0, 0, 2, 9), shapely.box(300, 0, 300.3, 0.3))
    # Another platform's rounding acts like another seed, and moves the gap by up to a point.
    gaps = [geomm.place(land, 25, crs="none", seed=seed).gap for seed in range(3)]
    assert np.median(gaps) < 0.09 and max(gaps) < 0.1


def test_a_gap_can_be_asked_of_a_share():
    towns = np.random.default_rng(0).random((150, 2))
    assert geomm.place(towns, 5, share=0.9, gap="1%", crs="none").gap <= 0.01
    with pytest.raises(geomm.InputError, match="has no bound"):
        geomm.place(shapely.box(0, 0, 1, 1), 5, share=0.9, gap="1%", crs="none")
