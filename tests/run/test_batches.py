"""sweep, --each, and clusters."""

import json
import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geomm
from geomm._errors import warn
from geomm._run.each import plan_of_feature
from geomm._write.batch_files import folder_names
from tests.shapes import AWKWARD, SQUARE

NAMES = ["North", "../up", "=1+1", "north"]


@pytest.fixture
def districts(tmp_path):
    boxes = [shapely.box(k, 0, k + 0.1 * (k + 1), 0.1) for k in range(4)]
    frame = gpd.GeoDataFrame({"name": NAMES}, geometry=boxes, crs=4326)
    frame.to_file(tmp_path / "districts.gpkg")
    return frame


@pytest.mark.parametrize("method", ["hybrid", geomm.NelderMead(restarts=3, iterations=20)])
def test_the_radius_never_rises(method):
    plans = geomm.sweep(AWKWARD["ring"], [4, 1, 2, 3, 6], method=method)
    radii = [plan.radius for plan in plans.values()]
    assert [len(plan.xy) for plan in plans.values()] == list(plans) == [1, 2, 3, 4, 6]
    assert radii == sorted(radii, reverse=True)


def test_sweep_writes_plans_a_table_a_chart_and_a_map(cli, districts, tmp_path):
    arguments = ("sweep", "districts.gpkg", "--select", "name=North", "-n", "1..3", "-o", "out")
    summaries = json.loads(cli(*arguments, "--json")[1])
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        "study.toml",
        "1",
        "2",
        "3",
        "chart.png",
        "map.html",
        "summary.csv",
        "summary.json",
    }
    assert pd.read_csv("out/summary.csv").radius.tolist() == pytest.approx([summaries[n]["radius"] for n in "123"])
    assert cli(*arguments)[0] == 2
    assert "not part of this result: 3." in cli(*arguments, "-n", "1..2", "--overwrite")[2]


def test_each_equals_single_runs(districts):
    plans = geomm.place_each(districts, "name", 2)
    assert set(plans) == set(NAMES)
    assert np.array_equal(plans["../up"].xy, geomm.place(districts, 2, select={"name": "../up"}).xy)


def test_one_failing_feature_does_not_stop_the_rest(cli, districts, tmp_path):
    districts.loc[0, "geometry"] = None
    districts.to_file("districts.gpkg")
    status, _, errors = cli("place", "districts.gpkg", "--each", "name", "-n", 1, "-o", "out")
    assert status == 1
    assert "Failed: North" in errors
    table = pd.read_csv("out/summary.csv").set_index("name")
    assert table.error.notna().to_dict() == {"../up": False, "'=1+1": False, "North": True, "north": False}
    assert len(list((tmp_path / "out").glob("*/summary.json"))) == 3
    assert {path.name for path in tmp_path.iterdir()} == {"districts.gpkg", "out"}
    with pytest.warns(geomm.GeommWarning, match="No plan for 'North'"):
        assert len(geomm.place_each(districts, "name", 1)) == 3


def test_features_side_by_side_lose_no_warning(monkeypatch, districts):
    def plan_in_leaked_silence(feature, **options):
        warnings.simplefilter("ignore")
        warn(f"About {feature.value}")
        return plan_of_feature(feature, **options)

    monkeypatch.setattr("geomm._run.each.plan_of_feature", plan_in_leaked_silence)
    with pytest.warns(geomm.GeommWarning) as caught:
        geomm.place_each(districts, "name", 1)
        warn("Afterwards")
    assert {str(warning.message) for warning in caught} >= {"Afterwards", *(f"About {name}" for name in NAMES)}


def test_a_rerun_goes_on_from_the_finished_plans(cli, districts, tmp_path):
    arguments, out = ("place", "districts.gpkg", "--each", "name", "-o", "out"), tmp_path / "out"
    first = json.loads(cli(*arguments, "-n", 1, "--json")[1])
    stamp = (out / "North" / "centers.shp").stat().st_mtime_ns
    for path in [*(out / "north_2").iterdir(), *out.glob("summary.*"), out / "map.html"]:
        path.unlink()
    status, output, _ = cli(*arguments, "-n", 1)
    assert status == 0 and "Kept 3 finished plans" in output
    assert (out / "North" / "centers.shp").stat().st_mtime_ns == stamp
    assert json.loads((out / "north_2" / "summary.json").read_text())["centers"] == first["north"]["centers"]
    status, _, errors = cli(*arguments, "-n", 2)
    assert status == 2 and "other input or options" in errors
    districts.set_geometry(districts.translate(1, 0)).to_file("districts.gpkg")
    assert cli(*arguments, "-n", 1)[0] == 2
    assert cli(*arguments, "-n", 1, "--overwrite")[0] == 0


def test_folder_names_are_safe_and_distinct():
    assert folder_names(["a/b", "A\\B", "..", "CON", "map.html", "Pará", "x" * 300]) == [
        "a_b",
        "A_B_2",
        "_",
        "_CON",
        "_map.html",
        "Pará",
        "x" * 120,
    ]


def test_any_executor_gives_the_local_result():
    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(geomm.place(SQUARE, 6, executor=pool).xy, geomm.place(SQUARE, 6).xy)


def test_a_cluster_gives_the_local_results(client, cli, districts):
    for arguments in (("place", "--each", "name", "-n", 2), ("sweep", "--select", "name=North", "-n", "2..3")):
        command = (arguments[0], "districts.gpkg", *arguments[1:], "--json")
        local, remote = (
            json.loads(cli(*command, *more)[1]) for more in ([], ["--scheduler", client.scheduler.address])
        )
        assert {key: plan["centers"] for key, plan in remote.items()} == {
            key: plan["centers"] for key, plan in local.items()
        }
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 4


@pytest.mark.parametrize("method", ["hybrid", geomm.NelderMead(restarts=400)])
def test_a_worker_may_be_killed_on_the_way(client, rio, method, monkeypatch):
    client.wait_for_workers(2)
    victim, submit, submitted = min(client.run(os.getpid).values()), client.submit, []

    def submit_and_kill(*arguments, **options):
        submitted.append(submit(*arguments, **options))
        if len(submitted) == 6:
            submitted[1].add_done_callback(lambda _: (os.kill(victim, 9), killed.set()))
        return submitted[-1]

    killed = threading.Event()
    monkeypatch.setattr(client, "submit", submit_and_kill)
    plan = geomm.place(rio, 8, method=method, executor=client)
    assert killed.is_set()
    assert np.array_equal(plan.xy, geomm.place(rio, 8, method=method).xy)
