"""The output folder: formats, and what survives a failure."""

import errno
import itertools
import json
import os
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geomm
from geomm._write.folder import check_folder, save_folder
from tests.conftest import DATA
from tests.shapes import SQUARE


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_shapefiles_read_back_and_tile_the_region(rio, tmp_path):
    projected = rio.to_crs(31983)
    plan = geomm.place(projected, 4)
    paths = plan.save(tmp_path / "new" / "out")
    folder = paths[0].parent
    summary = json.loads((folder / "summary.json").read_text())
    assert sorted(summary["files"]) == sorted(os.listdir(folder)) == sorted(path.name for path in paths)
    assert (summary["format_version"], summary["crs"], summary["radius"]) == (4, "EPSG:31983", plan.radius)
    centers, cells, circles = (gpd.read_file(folder / f"{name}.shp") for name in ("centers", "cells", "circles"))
    assert centers.crs == cells.crs == circles.crs == 31983
    assert list(centers)[:9] == ["id", "radius", "n_points", "area", "existing", "far_x", "far_y", "lon", "lat"]
    assert cells.area.sum() == pytest.approx(projected.area.sum(), rel=1e-6)
    assert cells.union_all().symmetric_difference(projected.union_all()).area < 1e-6 * projected.area.sum()
    assert cells.contains(centers).all() and circles.buffer(10).contains(cells).all()


@pytest.mark.parametrize("format", ["shp", "gpkg", "geojson", "kml", "csv"])
@pytest.mark.parametrize("crs", [4326, 31983])
def test_every_format_reads_back(rio, rio_plan, tmp_path, format, crs):
    region = rio.to_crs(crs)
    plan = geomm.evaluate(region, rio_plan)
    plan.save(tmp_path, format=format)
    assert geomm.evaluate(region, tmp_path / f"centers.{format}").radius == pytest.approx(plan.radius, rel=1e-8)
    options = {"crs": crs} if format == "csv" else {}
    assert geomm.evaluate(tmp_path / f"cells.{format}", plan, **options).radius == pytest.approx(plan.radius, rel=1e-5)


def test_text_stays_text(tmp_path):
    names = ["=HYPERLINK(1)", "@a", "-5", "é" * 200]
    old = gpd.GeoDataFrame(
        {"populaçãoção": names, "populaçãoçãozinha": range(4)}, geometry=shapely.points([(0, 0)] * 4)
    )
    plan = geomm.place(SQUARE, 1, existing=old)
    plan.save(tmp_path / "csv", format="csv")
    assert pd.read_csv(tmp_path / "csv" / "centers.csv")["populaçãoção"][:3].tolist() == ["'=HYPERLINK(1)", "'@a", "-5"]
    with pytest.warns(geomm.GeommWarning, match="cut to 254 bytes"):
        plan.save(tmp_path / "shp")
    assert gpd.read_file(tmp_path / "shp" / "centers.shp")["populaçã"][:4].tolist() == [*names[:3], "é" * 127]


def test_overwrite_replaces_only_what_geomm_wrote(rio_plan, tmp_path):
    rio_plan.save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(geomm.InputError, match="overwrite=True"):
        rio_plan.save(tmp_path)
    (tmp_path / "cells.gpkg").write_text("mine")
    with pytest.raises(geomm.InputError, match=r"cells\.gpkg, which geomm did not write"):
        rio_plan.save(tmp_path, format="gpkg", overwrite=True)
    (tmp_path / "cells.gpkg").unlink()
    assert contents(tmp_path) == before
    written = rio_plan.save(tmp_path, format="gpkg", overwrite=True)
    assert set(tmp_path.iterdir()) == {*written, tmp_path / "notes.txt"}


def test_an_edited_summary_cannot_reach_outside(rio_plan, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "mine").write_text("mine")
    (tmp_path / "out" / "summary.json").write_text(
        json.dumps({"format_version": 1, "files": ["../mine", str(tmp_path / "mine")]})
    )
    rio_plan.save(tmp_path / "out", overwrite=True)
    assert (tmp_path / "mine").exists()


def test_an_input_is_never_replaced_and_that_is_said_before_solving(cli, tmp_path, monkeypatch):
    arguments = ("place", DATA / "new_york.shp", "-n", 2)
    cli(*arguments, "-o", "out")
    before = contents(tmp_path / "out")
    monkeypatch.setattr("geomm._run.running.solve", None)
    status, _, errors = cli(*arguments, "-o", "out", "--existing", "out/centers.shp", "--overwrite")
    assert status == 2 and "never replaces an input" in errors
    assert "--overwrite" in cli(*arguments, "-o", "out")[2]
    assert "is not a folder" in cli(*arguments, "-o", "out/map.html/deeper")[2]
    assert "never replaces an input" in cli("demand", "out/cells.shp", "-o", "out/cells.shp", "--overwrite")[2]
    assert contents(tmp_path / "out") == before


KILLER = """
import os, subprocess, sys
from pathlib import Path
from geomm._write.folder import save_folder

def write(stage):
    for name in "abd":
        (stage / name).write_text("new")
    return {"format_version": 1}

def count_down(event, _):
    global left
    if event in ("os.rename", "os.remove", "os.link", "os.mkdir", "os.rmdir", "open") and (left := left - 1) == 0:
        os._exit(9)

def save(line):
    global left
    steps, folder = line.rstrip("\\n").split(" ", 1)
    left = int(steps)
    sys.addaudithook(count_down)
    save_folder(Path(folder), write, True, ())
    os._exit(0)

if sys.argv[1:]:
    save(sys.argv[1])
# A copy of this process for each line spares importing everything again. Windows makes no copies.
for line in sys.stdin:
    if not hasattr(os, "fork"):
        print(subprocess.call([*sys.orig_argv, line], stdin=subprocess.DEVNULL), flush=True)
    elif (child := os.fork()) == 0:
        save(line)
    else:
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


def result_in(folder):
    """What a folder that passes for complete holds, or None."""
    if not (folder / "summary.json").exists():
        return None
    names = json.loads((folder / "summary.json").read_text())["files"][:-1]
    return {name: (folder / name).read_text() for name in names}


@pytest.fixture
def killer():
    with subprocess.Popen(
        [sys.executable, "-c", KILLER], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as own:
        yield own


def test_a_kill_at_any_step_of_a_save_loses_nothing(tmp_path, killer):
    old, new = dict.fromkeys("abc", "old"), dict.fromkeys("abd", "new")

    def write_old(stage):
        for name, text in old.items():
            (stage / name).write_text(text)
        return {"format_version": 1}

    for step in itertools.count(1):
        folder = tmp_path / str(step)
        save_folder(folder, write_old, False, ())
        print(step, folder, file=killer.stdin, flush=True)
        status = int(killer.stdout.readline())
        found = result_in(folder) or result_in(folder / ".geomm-earlier-result")
        assert found in (old, new)
        check_folder(folder, [], True, ())
        assert result_in(folder) == found
        assert sorted(os.listdir(folder)) == [*found, "summary.json"]
        if status != 9:
            break
    assert (status, found) == (0, new) and step > 20


@pytest.mark.parametrize("format", ["shp", "gpkg", "csv"])
def test_a_full_disk_loses_nothing(rio_plan, tmp_path, format):
    resource = pytest.importorskip("resource")
    rio_plan.save(tmp_path)
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (8000, limits[1]))
    try:
        with pytest.raises(geomm.InputError, match="Nothing there was changed"):
            rio_plan.save(tmp_path, format=format, overwrite=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == before and len(os.listdir(tmp_path)) == len(before)


def test_a_failed_first_save_leaves_no_folder(rio_plan, tmp_path, monkeypatch):
    def no_space(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_text", no_space)
    with pytest.raises(geomm.InputError, match="No space left"):
        rio_plan.save(tmp_path / "new" / "out")
    assert not os.listdir(tmp_path)


def test_attributes_named_like_coordinates_do_not_spoil_a_csv(tmp_path):
    sites = gpd.GeoDataFrame({"Longitude": [99.0]}, geometry=[shapely.Point(0.5, 0.5)], crs=4326)
    geomm.place(SQUARE, 1, crs=4326, sites=sites).save(tmp_path, format="csv")
    assert geomm.demand(tmp_path / "centers.csv").geometry[0] == sites.geometry[0]
