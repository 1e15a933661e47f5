"""What releases 0.2 and 0.3 wrote still opens."""

import pickle
import shutil

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geomm
from tests.released.archives import archive_of, interface_of, keys, need_pandas_of_the_pickles, stored

BATCHES = ("each", "sweep", "alternatives")
PLANS = [f"{format}/{name}" for format in (2, 3) for name in interface_of(format)["commands"] if name not in BATCHES]


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")
    for format in (2, 3):
        shutil.unpack_archive(archive_of(format), folder / str(format))
    return folder


def unpickled(folder):
    need_pandas_of_the_pickles()
    return pickle.loads(folder.with_suffix(".pickle").read_bytes())


def check_same_layer(path, expected_path):
    layer, expected = gpd.read_file(path), gpd.read_file(expected_path)
    columns = expected.columns.drop("geometry", errors="ignore")
    pd.testing.assert_frame_equal(layer[columns], expected[columns])
    if "geometry" in expected:
        assert layer.crs == expected.crs
        assert shapely.equals_exact(layer.normalize().array, expected.normalize().array, 1e-6).all()


@pytest.mark.parametrize("opened", [geomm.load, unpickled])
@pytest.mark.parametrize("name", PLANS)
def test_a_plan_opens_and_gives_its_layers_again(old, name, opened, tmp_path):
    plan, summary = opened(old / name), stored(old / name)
    assert plan.summary() == summary
    plan.save(tmp_path, "gpkg")
    assert set(summary["files"]) <= set(stored(tmp_path)["files"])
    assert keys(summary) <= keys(stored(tmp_path))
    for file in summary["files"]:
        if file.endswith((".gpkg", ".csv")):
            check_same_layer(tmp_path / file, old / name / file)


@pytest.mark.parametrize("name", [f"{format}/{name}" for format in (2, 3) for name in ("region", "roads", "friction")])
def test_a_look_up_still_finds_the_radius(old, name):
    plan = geomm.load(old / name)
    assert plan.nearest([plan.summary()["farthest"]])["distance"][0] == pytest.approx(plan.radius)


@pytest.mark.parametrize("opened", [geomm.load, unpickled])
@pytest.mark.parametrize("format", ["2", "3"])
def test_batches_open(old, opened, format):
    old = old / format
    if format == "3":
        assert list(opened(old / "alternatives")) == [1, 2]
    assert {key: plan.summary()["name"] for key, plan in opened(old / "each").items()} == {
        "north": "north",
        "south": "south",
    }
    assert {n: len(plan.xy) for n, plan in opened(old / "sweep").items()} == {1: 1, 2: 2}


@pytest.mark.parametrize(
    ("name", "objective", "value", "bound"),
    [
        ("2/region", "radius", "radius", "lower_bound"),
        ("2/mean", "mean", "mean", "lower_bound"),
        ("3/standards", "count", "n", "n_lower_bound"),
        ("3/budget", "share", "share", "share_upper_bound"),
    ],
)
def test_a_plan_from_before_there_was_an_objective_has_one(old, name, objective, value, bound):
    found, summary = geomm.load(old / name).objective, stored(old / name)
    assert (found.name, found.value, found.bound) == (objective, summary[value], summary[bound])
