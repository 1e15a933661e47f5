"""The checker verifies each kind of true bound, and rejects one that the plan's own layout refutes."""

import ast
import json

import numpy as np
import pytest
import rasterio

import geomm
from tests.conftest import ROOT
from tests.travel.towns import CORNER, CRS, Town, box, points
from tools.proof_check.prices import mean_with_all_open
from tools.verify_proof import Rejected, SavedPlan, main

RNG = np.random.default_rng(3)
TOWN = Town.random(RNG, side=5)
HOMES = points(TOWN.xy + RNG.uniform(-40, 40, TOWN.xy.shape), people=RNG.integers(10, 100, len(TOWN.xy)))
SITES = points(TOWN.xy[::2] + 15)
PEOPLE = {"data": HOMES, "weight": "people"}
# Four centers have a tenth to spare.
TIGHT = {**PEOPLE, "capacity": float(HOMES.people.sum() * 1.1 / 4)}
MATRIX = {"data": None, "matrix": TOWN.times()[:, ::2]}
ROADS = {"roads": TOWN.roads()}
TRIANGLE = points([(-500, -500), (3000, 300), (700, 2900)]).dissolve().convex_hull
IN_A_ROW = points([(0, 0), (100, 0), (2000, 0), (4000, 0)])
CASES = {
    "roads": {**PEOPLE, **ROADS, "n": 3},
    "all along the roads": {"data": box(-200, -200, 2200, 2200), **ROADS, "n": 2},
    "a share by road, with an existing center": {**PEOPLE, **ROADS, "n": 2, "share": "80%", "existing": SITES[:1]},
    "the count by road": {**PEOPLE, **ROADS, "radius": "3min", "sites": SITES},
    "the mean by road": {**PEOPLE, **ROADS, "n": 3, "minimize": "mean"},
    "friction": {**PEOPLE, "friction": True, "n": 3},
    "the most over friction": {**PEOPLE, "friction": True, "n": 2, "radius": "8min", "sites": SITES},
    "a matrix": {**MATRIX, "n": 3},
    "backup in a matrix": {**MATRIX, "n": 5, "backup": 2},
    "the mean in a matrix": {**MATRIX, "n": 3, "minimize": "mean"},
    "the mean": {**PEOPLE, "sites": SITES[1:], "existing": SITES[:1], "n": 3, "minimize": "mean"},
    "free centers that share a spot": {"data": IN_A_ROW, "n": 2, "backup": 2, "radius": "60m"},
    "backup on a region": {"data": TRIANGLE, "sites": SITES, "within": TRIANGLE, "n": 3, "backup": 2},
    "split loads": {**TIGHT, "sites": SITES, "n": 4, "split": True},
    "whole loads": {**TIGHT, "sites": SITES, "n": 4},
    "the most with capacities": {**TIGHT, "sites": SITES[::2], "n": 2, "radius": "600m"},
    "the mean with capacities": {**TIGHT, "sites": SITES, "n": 4, "split": True, "minimize": "mean"},
    "free centers with capacities": {**TIGHT, "n": 4, "split": True},
}


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    """Drawing takes most of a plan's time, and the checker reads none of it."""
    monkeypatch.setattr("geomm._geo.travel.picture._MOST_PIXELS", 400)
    monkeypatch.setattr("geomm._geo.travel.picture._LEAST_PIXELS", 100)
    monkeypatch.setattr("geomm._write.maps.page.plan_map", lambda *_: None)
    monkeypatch.setattr("geomm._write.plan_files.write_map", lambda *_: None)


def write_friction(path):
    """Uneven, with a wall and cells that are twice as wide as high."""
    paces = np.random.default_rng(0).uniform(0.005, 0.02, (26, 13))
    paces[4:20, 6] = -1
    transform = rasterio.Affine(200, 0, CORNER[0] - 300, 0, -100, CORNER[1] + 2300)
    profile = {"height": 26, "width": 13, "count": 1, "dtype": "float32", "nodata": -1}
    with rasterio.open(path, "w", crs=CRS, transform=transform, **profile) as raster:
        raster.write(paces, 1)
        raster.units = ("min/m",)
    return path


def saved(options, folder):
    if "friction" in options:
        options = {**options, "friction": write_friction(folder / "friction.tif")}
    plan = geomm.place(**options)
    plan.save(folder / "plan", "csv")
    return folder / "plan", plan.summary()


def edit(folder, **entries):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | entries))


def false_bounds(summary):
    if summary["lower_bound"]:
        yield {"lower_bound": 1.0001 * summary[summary["bound_on"]]}
    if "n_lower_bound" in summary:
        yield {"n_lower_bound": summary["n"] + 1}
    if "share_upper_bound" in summary:
        yield {"share_upper_bound": summary["share"] - 1e-4}


@pytest.mark.parametrize("name", CASES)
def test_true_bounds_pass_and_false_ones_fail(name, tmp_path):
    folder, summary = saved(CASES[name], tmp_path)
    plan, bounds = SavedPlan(folder), list(false_bounds(summary))
    assert len(plan.verify()) == len(bounds) > 0 and not plan.unchecked
    for bound in bounds:
        edit(folder, **bound)
        with pytest.raises(Rejected, match="do not show"):
            SavedPlan(folder).verify()
        edit(folder, **{key: summary[key] for key in bound})


@pytest.mark.parametrize("travel", [ROADS, {"friction": True}, {}], ids=["roads", "friction", "straight"])
def test_the_checkers_costs_are_the_plans(travel, tmp_path):
    """A checker whose costs were too high would let false bounds pass."""
    folder, summary = saved({**PEOPLE, **travel, "sites": SITES, "n": len(SITES), "minimize": "mean"}, tmp_path)
    plan = SavedPlan(folder)
    (claim,) = plan.claims()
    assert mean_with_all_open(plan.case(claim, plan.proof(claim))) == pytest.approx(summary["mean"], rel=1e-7)


def test_free_centers_back_each_other_up_from_one_spot():
    summary = geomm.place(**CASES["free centers that share a spot"]).summary()
    assert (summary["share"], summary["share_upper_bound"]) == pytest.approx((0.5, 0.5))


def test_a_loaded_plan_keeps_its_certificate(tmp_path):
    folder, _ = saved(CASES["a matrix"], tmp_path)
    geomm.load(folder).save(tmp_path / "again", "csv")
    assert SavedPlan(tmp_path / "again").verify() == SavedPlan(folder).verify() != []


def test_a_bound_with_no_certificate_is_said_to_be_unchecked(tmp_path, monkeypatch, capsys):
    folder, _ = saved(CASES["a matrix"], tmp_path)
    (folder / "plan.npz").unlink()
    monkeypatch.setattr("sys.argv", ["verify_proof.py", str(folder)])
    assert main() == 3
    assert capsys.readouterr().out == "Not checked: lower_bound, because the plan holds no certificate for it.\n"


def test_costs_that_were_cut_off_are_not_taken_for_no_way(tmp_path, monkeypatch):
    monkeypatch.setattr("geomm._plan.certificate._MOST_COSTS", 1)
    plan = SavedPlan(saved(CASES["a matrix"], tmp_path)[0])
    assert not plan.verify() and "too large" in plan.unchecked[0]


def test_the_checker_imports_nothing_of_geomm():
    paths = [ROOT / "tools" / "verify_proof.py", *(ROOT / "tools" / "proof_check").glob("*.py")]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert "scipy.optimize" in modules and not [name for name in modules if name.startswith("geomm")]
