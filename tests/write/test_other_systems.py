"""Windows, macOS and other programs, as far as mocks can stand in for them."""

import contextlib
import errno
import itertools
import json
import os
import re
import shutil
import sqlite3
import unicodedata
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import geopandas as gpd
import highspy
import numpy as np
import pytest
import shapely
import xyzservices
from scipy.sparse import csr_array

import geomm
from geomm._solver.methods.branch_and_bound import decide_cover
from geomm._solver.methods.sets import Sets
from geomm._solver.runtime.clock import Clock
from geomm._write.disk import check_writable
from geomm._write.folder import check_folder, save_folder
from geomm._write.layers import save_file
from geomm._write.maps.tiles import basemap

SHIFTED = "+proj=utm +zone=23 +south +ellps=intl +towgs84=-206,172,-6 +units=m"
ROTATED = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +o_lon_p=0 +lon_0=10 +datum=WGS84"


def points(count, crs=4326):
    return gpd.GeoDataFrame({"k": range(count)}, geometry=shapely.points([(k, k % 2) for k in range(count)]), crs=crs)


@pytest.fixture(scope="module")
def plans():
    return [geomm.evaluate(points(5), points(n)) for n in (2, 3)]


def tree(folder):
    """Hidden files and empty folders too."""
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@contextlib.contextmanager
def refusing(refuses, calls=("unlink", "remove", "rename", "replace")):
    """These calls fail as on Windows whenever `refuses` is true of their paths."""

    def guarded(call):
        def attempt(*arguments, **options):
            paths = [Path(path).absolute() for path in arguments[:2] if isinstance(path, str | Path)]
            if refuses(paths):
                raise PermissionError(errno.EACCES, "The process cannot access the file", str(paths[0]))
            return call(*arguments, **options)

        return attempt

    with pytest.MonkeyPatch.context() as patch:
        for name in calls:
            patch.setattr(os, name, guarded(getattr(os, name)))
        yield


def held(path, late=False):
    """With `late`, the file is opened only after geomm has asked about it."""
    return refusing(lambda paths: path in paths and not (late and paths == [path, path]))


def failing_from(step):
    """A disk that goes away: no file moves from this step on."""
    steps = itertools.count()
    return refusing(lambda paths: len(set(paths)) == 2 and next(steps) >= step, ["replace"])


def no_links(*_):
    raise OSError(errno.EPERM, "Operation not permitted")


def writing(text, names):
    def write(stage):
        for name in names:
            (stage / name).write_text(text)
        return {"format_version": 1}

    return write


@pytest.mark.parametrize("format", ["shp", "gpkg"])
@pytest.mark.parametrize("late", [False, True])
def test_a_layer_open_in_a_gis_loses_nothing(plans, tmp_path, format, late):
    plans[0].save(tmp_path)
    before = tree(tmp_path)
    with held(tmp_path / "centers.dbf", late), pytest.raises(geomm.InputError, match=r"centers\.dbf is open.*Close it"):
        plans[1].save(tmp_path, format=format, overwrite=True)
    assert tree(tmp_path) == before
    plans[1].save(tmp_path, format=format, overwrite=True)
    assert len(gpd.read_file(tmp_path / f"centers.{format}")) == 3


@pytest.mark.parametrize("name", ["a.gpkg", "a.gpkg-wal", "b", "c", "summary.json"])
@pytest.mark.parametrize("links", [True, False])
def test_any_held_file_leaves_the_folder_as_it_was(tmp_path, monkeypatch, name, links):
    if not links:
        monkeypatch.setattr(os, "link", no_links)
    save_folder(tmp_path, writing("old", ["a.gpkg", "b", "c"]), False, ())
    (tmp_path / "a.gpkg-wal").write_text("log")
    before = tree(tmp_path)
    with held(tmp_path / name, late=True), pytest.raises(geomm.InputError, match=f"{name} is open.*Nothing there"):
        save_folder(tmp_path, writing("new", ["a", "a.gpkg", "c"]), True, ())
    assert tree(tmp_path) == before


def test_a_held_file_is_named_before_solving(cli, tmp_path, monkeypatch):
    points(5).to_file("in.gpkg")
    arguments = ("place", "in.gpkg", "-n", 2, "-o", "out", "--overwrite")
    cli(*arguments)
    monkeypatch.setattr("geomm._run.running.solve", None)
    with held(tmp_path / "out" / "cells.shp"):
        status, _, errors = cli(*arguments)
    assert status == 2 and "cells.shp" in errors


def test_a_swap_that_cannot_be_undone_says_where_the_earlier_result_is(tmp_path):
    save_folder(tmp_path, writing("old", "abc"), False, ())
    before = tree(tmp_path)
    with failing_from(2):
        for attempt in (
            lambda: save_folder(tmp_path, writing("new", "abc"), True, ()),
            lambda: check_folder(tmp_path, [], True, ()),
        ):
            with pytest.raises(geomm.InputError, match=r"whole in .*earlier-result") as caught:
                attempt()
            assert "Nothing" not in str(caught.value)
    assert tree(tmp_path / ".geomm-earlier-result") == before
    check_folder(tmp_path, [], True, ())
    assert tree(tmp_path) == before


def test_a_leftover_that_will_not_go_does_not_fail_a_finished_save(tmp_path):
    save_folder(tmp_path, writing("old", "a"), False, ())
    kept = tmp_path / ".geomm-earlier-result" / "summary.json"
    with refusing(lambda paths: kept in paths and kept.exists()):
        save_folder(tmp_path, writing("new", "a"), True, ())
    assert (tmp_path / "a").read_text() == "new"


@pytest.mark.parametrize("name", ["p.shp", "p.shx", "p.dbf", "p.prj", "p.cpg", "p.qix", "p.gpkg", "p.csv"])
def test_a_held_part_of_a_single_file_loses_nothing(tmp_path, name):
    path = tmp_path / (name if name in ("p.gpkg", "p.csv") else "p.shp")
    save_file(points(2), path, False, ())
    (tmp_path / "p.qix").write_text("index")
    before = tree(tmp_path)
    with held(tmp_path / name, late=True), pytest.raises(geomm.InputError, match=f"{name} is open.*Close it"):
        save_file(points(3), path, True, ())
    assert tree(tmp_path) == before


@pytest.mark.parametrize("step", [1, 5, 9])
def test_parts_that_cannot_be_moved_back_are_kept(tmp_path, step):
    save_file(points(2), tmp_path / "p.shp", False, ())
    before = tree(tmp_path)
    with failing_from(step), pytest.raises(geomm.InputError, match=r"move the files in .* back"):
        save_file(points(3), tmp_path / "p.shp", True, ())
    for part in list(tmp_path.glob(".geomm-*/earlier/*")):
        part.replace(tmp_path / part.name)
    assert before.items() <= tree(tmp_path).items()


@pytest.mark.parametrize("exists", [True, False])
def test_an_unwritable_folder_is_refused_at_the_first_try(tmp_path, monkeypatch, exists):
    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    tries = itertools.count()

    def refuses(paths):
        inside = tmp_path in (paths[0], *paths[0].parents)
        assert not inside or next(tries) < 20, "tries for ever"
        return inside

    monkeypatch.setattr("tempfile._os", Windows())
    folder = tmp_path if exists else tmp_path / "out"
    with refusing(refuses, ["open", "mkdir"]):
        with pytest.raises(geomm.InputError, match="Choose another -o"):
            check_writable(folder)
        # The right to write may also be lost after the check.
        monkeypatch.setattr("geomm._write.disk.check_writable", lambda _: None)
        with pytest.raises(geomm.InputError, match="Choose another -o"):
            save_file(points(2), folder / "p.csv", False, ())


def leave_a_log(path):
    """As a GIS does that ends in the middle of an edit."""
    log = path.with_name(f"{path.name}-wal")
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        database.execute(f"DELETE FROM {path.stem} WHERE fid = 1")
        pages = log.read_bytes()
    log.write_bytes(pages)
    path.with_name(f"{path.name}-shm").write_bytes(b"")


@pytest.mark.parametrize("whole_plan", [True, False])
@pytest.mark.parametrize("orphan", [True, False])
def test_a_stale_log_does_not_reach_the_new_geopackage(plans, tmp_path, whole_plan, orphan):
    def save(plan, overwrite):
        if whole_plan:
            plan.save(tmp_path, format="gpkg", overwrite=overwrite)
        else:
            save_file(plan.centers, tmp_path / "centers.gpkg", overwrite, ())

    save(plans[0], False)
    leave_a_log(tmp_path / "centers.gpkg")
    if orphan:
        for path in set(tmp_path.iterdir()) - set(tmp_path.glob("*.gpkg-*")):
            path.unlink()
        with pytest.raises(geomm.InputError, match=r"gpkg-wal.*overwrite"):
            save(plans[1], False)
    save(plans[1], True)
    assert not list(tmp_path.glob("*.gpkg-*"))
    assert len(gpd.read_file(tmp_path / "centers.gpkg")) == 3


def test_stale_indexes_go_and_styles_stay(plans, tmp_path):
    plans[0].save(tmp_path)
    save_file(points(2), tmp_path / "p.shp", False, ())
    names = set(os.listdir(tmp_path))
    for stem, suffix in itertools.product(["centers", "p"], [".qix", ".sbn", ".sbx", ".qpj", ".qml"]):
        (tmp_path / f"{stem}{suffix}").write_text("old")
    plans[1].save(tmp_path, overwrite=True)
    save_file(points(3), tmp_path / "p.shp", True, ())
    assert set(os.listdir(tmp_path)) == names | {"centers.qml", "p.qml"}


def test_a_stray_prj_is_not_lent_to_a_shapefile_with_no_crs(tmp_path):
    (tmp_path / "centers.prj").write_text("mine")
    with pytest.raises(geomm.InputError, match=r"centers\.prj, which geomm did not write"):
        geomm.evaluate(points(5, None), points(2, None), crs="none").save(tmp_path)


def decomposed(name):
    return unicodedata.normalize("NFD", name)


def test_decomposed_files_are_listed_composed_and_still_owned(tmp_path):
    name = "S\u00e3o.csv"
    save_folder(tmp_path, writing("old", [decomposed(name)]), False, ())
    assert json.loads((tmp_path / "summary.json").read_bytes())["files"] == [name, "summary.json"]
    (tmp_path / name).rename(tmp_path / decomposed(name))
    save_folder(tmp_path, writing("new", [name]), True, ())
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["new"]


@pytest.fixture
def each(cli):
    points(6).assign(state=["Par\u00e1", "Acre"] * 3).to_file("in.gpkg")
    arguments = ("place", "in.gpkg", "-n", 1, "--each", "state", "-o", "out")
    assert cli(*arguments)[0] == 0
    return lambda *more: cli(*arguments, *more)


def test_each_resumes_in_folders_that_a_mac_decomposed(each, tmp_path, monkeypatch):
    out = tmp_path / "out"
    (out / "Par\u00e1").rename(out / decomposed("Par\u00e1"))
    before = sorted(os.listdir(out))
    monkeypatch.setattr("geomm._run.each.solve", None)
    status, _, errors = each()
    assert status == 0 and "earlier run" not in errors
    assert sorted(os.listdir(out)) == before
    assert all((out / plan["folder"]).is_dir() for plan in json.loads((out / "summary.json").read_bytes())["plans"])


def test_each_minds_a_held_file_only_if_it_is_to_be_replaced(each, tmp_path):
    out = tmp_path / "out"
    shutil.rmtree(out / "Acre")
    with held(out / "Par\u00e1" / "centers.shp"):
        assert each()[0] == 0
        before = tree(out)
        assert each("--overwrite")[0] == 2
    assert tree(out) == before
    with held(out / "summary.csv", late=True):
        status, _, errors = each("--overwrite")
    assert status == 2 and "Nothing" not in errors and "subfolders" in errors


def ring_of_pairs():
    """Seven sets of two neighbours each: four cover, and three hold six elements."""
    matrix = csr_array(np.eye(7) + np.roll(np.eye(7), 1, axis=1))
    return Sets.of(matrix.indptr, matrix.indices, 7)


@pytest.mark.parametrize("geomm_first", [True, False])
def test_geomm_and_the_callers_highspy_keep_their_own_thread_counts(geomm_first):
    def callers():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.addVariable(lb=1, obj=1)
        assert highs.run() == highspy.HighsStatus.kOk

    def ours():
        assert decide_cover(ring_of_pairs(), 3, 10**9, Clock()).impossible

    # HiGHS remembers the count by thread, so a new one stands for a new program.
    with ThreadPoolExecutor(1) as program:
        for step in (ours, callers, ours) if geomm_first else (callers, ours, callers):
            program.submit(step).result()


@pytest.mark.parametrize("call", ["run", "passModel"])
def test_a_failed_solve_proves_nothing(monkeypatch, call):
    real = getattr(highspy.Highs, call)

    def fail(*arguments):
        real(*arguments)
        return highspy.HighsStatus.kError

    monkeypatch.setattr(highspy.Highs, call, fail)
    verdict = decide_cover(ring_of_pairs(), 3, 10**9, Clock())
    assert (verdict.impossible, verdict.cover, verdict.least) == (False, None, 0)


@pytest.mark.parametrize("format", ["geojson", "kml"])
@pytest.mark.parametrize("crs", [4326, 31983])
def test_rings_follow_the_right_hand_rule(tmp_path, format, crs):
    land = shapely.box(-45, -20, -44, -19) - shapely.box(-44.9, -19.9, -44.8, -19.8)
    region = gpd.GeoDataFrame(geometry=[land], crs=4326).to_crs(crs)
    centers = gpd.GeoDataFrame(geometry=shapely.points([(-44.7, -19.5), (-44.2, -19.5)]), crs=4326)
    geomm.evaluate(region, centers).save(tmp_path, format=format)
    cells, circles = (gpd.read_file(tmp_path / f"{name}.{format}").explode().geometry for name in ("cells", "circles"))
    assert all(polygon.exterior.is_ccw for polygon in (*cells, *circles))
    assert [hole.is_ccw for polygon in cells for hole in polygon.interiors] == [False]


def warnings_of(save):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        save()
    return [str(warning.message) for warning in caught if warning.category is geomm.GeommWarning]


def test_a_dropped_datum_shift_gets_one_warning_and_its_remedy_works(tmp_path):
    sites = points(5, SHIFTED)
    sites = sites.set_geometry(sites.scale(1000, 1000, origin=(0, 0)).translate(500_000, 7_500_000))
    plan = geomm.evaluate(sites, sites[:2])
    for save in (lambda: plan.save(tmp_path / "shp"), lambda: save_file(sites, tmp_path / "p.shp", False, ())):
        (message,) = warnings_of(save)
        assert "TOWGS84" in message and re.search("format.+gpkg", message)
    assert not warnings_of(lambda: plan.save(tmp_path / "gpkg", format="gpkg"))
    found = gpd.read_file(tmp_path / "gpkg" / "centers.gpkg").to_crs(4326)
    assert found.geom_equals_exact(sites[:2].to_crs(4326), 1e-8).all()


@pytest.mark.parametrize("format", ["shp", "gpkg"])
def test_a_rotated_pole_is_saved_with_a_warning(tmp_path, format):
    (message,) = warnings_of(lambda: save_file(points(2, ROTATED), tmp_path / f"p.{format}", False, ()))
    assert "left out" in message and "geojson" in message
    assert not warnings_of(lambda: save_file(points(2, ROTATED), tmp_path / "p.geojson", False, ()))


@pytest.mark.parametrize(
    "crs",
    [None, 4269, 3857, 27700, 7405, 3035, "OGC:CRS84", "ESRI:54009", "+proj=utm +zone=31 +ellps=GRS80 +towgs84=0,0,0"],
)
def test_an_ordinary_crs_gets_no_warning(tmp_path, crs):
    for format in ("shp", "gpkg", "csv"):
        assert not warnings_of(lambda: save_file(points(2, crs), tmp_path / f"p.{format}", False, ()))  # noqa: B023


def provider(**fields):
    return xyzservices.TileProvider(name="Mine", url="https://example.org/{z}/{x}/{y}.png", attribution="", **fields)


@pytest.mark.parametrize(
    "tiles",
    [
        "Esri.ArcticImagery",
        "NASAGIBS.BlueMarble3031",
        "OrdnanceSurvey.Road_27700",
        provider(crs="EPSG:4326"),
        provider(TileMatrixSet="2154_10cm_6_20"),
        "https://example.org/EPSG%3A28992/{z}/{x}/{y}.png",
    ],
)
def test_tiles_in_another_projection_are_refused(plans, tmp_path, tiles):
    with pytest.raises(geomm.InputError, match=r"another projection.*tiles=.none."):
        plans[0].save(tmp_path, tiles=tiles)
    assert not os.listdir(tmp_path)


def test_web_mercator_tiles_are_taken_and_tms_is_honoured():
    for tiles in ("osm", "NASAGIBS.BlueMarble", "GeoportailFrance.plan", "https://example.org/EPSG:3857/{z}/{x}/{-y}"):
        assert "tms" not in basemap(tiles)
    assert basemap(provider(tms=True))["tms"] is True
