"""What release 0.1 wrote still opens."""

import json
import pickle
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest

import geomm
from tests.conftest import python
from tests.plans import check_usable
from tests.released.archives import archive_of, interface_of, keys, need_pandas_of_the_pickles, stored

COMMANDS = interface_of(1)["commands"]
PLANS = [name for name in COMMANDS if name not in ("each", "sweep")]


@pytest.fixture
def old(tmp_path):
    shutil.unpack_archive(archive_of(1), tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", COMMANDS)
def test_the_same_command_overwrites_a_folder_and_keeps_its_keys_and_columns(cli, old, name):
    def columns():
        layers = [path for path in (old / name).rglob("c*.*") if path.suffix in (".shp", ".gpkg", ".geojson", ".csv")]
        return {(path, column) for path in layers for column in gpd.read_file(path).columns}

    before, columns_before = stored(old / name), columns()
    assert cli(*COMMANDS[name].split(), "-o", name, "--overwrite")[0] == 0
    assert keys(before) <= keys(stored(old / name))
    assert columns_before <= columns()
    assert set(before["files"]) <= set(stored(old / name)["files"])


@pytest.mark.parametrize("format", ["shp", "gpkg", "geojson", "kml", "csv"])
def test_a_folder_can_be_evaluated(old, format):
    plan = geomm.evaluate(old / "utm.gpkg", old / format / f"centers.{format}")
    assert plan.radius == pytest.approx(stored(old / format)["radius"], rel=1e-7)


@pytest.mark.parametrize("name", PLANS)
def test_a_folder_loads_with_all_that_it_holds(old, name):
    plan = geomm.load(old / name)
    assert plan.summary() == stored(old / name)
    saved = check_usable(plan, old / "again")
    assert {Path(file).stem for file in stored(old / name)["files"]} <= {path.stem for path in saved}


@pytest.mark.parametrize("format", ["shp", "gpkg", "geojson", "kml", "csv"])
def test_loaded_layers_are_the_stored_ones(old, format):
    plan = geomm.load(old / format)
    for name in ("cells", "circles"):
        expected = gpd.read_file(old / "gpkg" / f"{name}.gpkg")
        assert getattr(plan, name).crs == expected.crs
        assert getattr(plan, name).hausdorff_distance(expected).max() < 0.05
    attributes = plan.centers.drop(columns=[*plan.summary()["per_center"][0], "geometry"])
    assert attributes.iloc[0].astype(str).tolist() == ["A", "1", "south"]


def test_batches_load(old):
    assert {key: plan.summary()["name"] for key, plan in geomm.load(old / "each").items()} == {
        "north": "north",
        "south": "south",
    }
    assert {n: len(plan.xy) for n, plan in geomm.load(old / "sweep").items()} == {1: 1, 2: 2}


# These pickles hold paths of the system that made them. On Windows they would have held Windows's.
@pytest.mark.parametrize("name", ["region", "people", "terrain", "plane", "space"])
def test_a_pickle_opens_whole(old, name, monkeypatch):
    monkeypatch.setattr("pathlib.PosixPath", type(Path()))
    need_pandas_of_the_pickles()
    plan = pickle.loads((old / f"{name}.pickle").read_bytes())
    assert type(plan) is geomm.Plan
    expected, summary = json.loads((old / f"{name}.summary.json").read_text()), plan.summary()
    for row, expected_row in zip(summary.pop("per_center"), expected.pop("per_center"), strict=True):
        assert row == pytest.approx(expected_row)
    assert summary == expected
    names = {path.name for path in check_usable(plan, old / "again")}
    assert ("shadow.tif" in names, "allowed.gpkg" in names) == (name == "terrain", name == "region")
    assert np.array_equal(pickle.loads(pickle.dumps(plan)).xy, plan.xy)


def test_a_pickle_opens_where_geomm_was_never_imported(old):
    need_pandas_of_the_pickles()
    as_made_here = "import pathlib, pickle; pathlib.PosixPath = type(pathlib.Path())"
    result = python("-c", f"{as_made_here}; print(pickle.load(open('region.pickle', 'rb')))", cwd=old)
    assert result.stdout.startswith("<Plan: utm.gpkg: 3 centers"), result.stderr
