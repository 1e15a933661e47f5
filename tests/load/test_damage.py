"""A folder whose files are missing, oversized or from different plans is refused."""

import io
import itertools
import json
import shutil
import zipfile

import numpy as np
import pytest

import geomm
from geomm import InputError
from tests.released.archives import archive_of, stored
from tests.travel.towns import points

HOMES = points([(0, 0), (1000, 0), (1000, 700), (300, 2000)]).assign(zone=["a", "a", "b", "b"])


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    for format in (1, 2):
        shutil.unpack_archive(archive_of(format), folder / str(format))
    return folder


@pytest.fixture
def saved(tmp_path):
    """Two plans that differ only in where the center stands."""
    for name, spot in (("a", (0, 0)), ("b", (1, 0))):
        geomm.evaluate(HOMES, points([spot])).save(tmp_path / name, "gpkg")
    return tmp_path / "a", tmp_path / "b"


def check_damaged(folder, cause):
    with pytest.raises(InputError, match=f"is damaged.*{cause}"):
        geomm.load(folder)


def test_travel_capacities_and_backup_need_their_data(released, tmp_path):
    geomm.evaluate(HOMES, HOMES, capacity=1).save(tmp_path / "capacity", "gpkg")
    geomm.evaluate(HOMES, HOMES, backup=2).save(tmp_path / "backup", "gpkg")
    for name in ("roads", "friction", "matrix"):
        shutil.copytree(released / "2" / name, tmp_path / name)
    for folder in tmp_path.iterdir():
        (folder / "plan.npz").unlink()
        check_damaged(folder, r"plan\.npz is missing")


@pytest.mark.parametrize("file", ["plan.npz", "summary.json", "map.html"])
def test_a_file_of_another_plan(cli, saved, file):
    shutil.copy(saved[1] / file, saved[0])
    status, _, errors = cli("view", saved[0], "--no-browser")
    assert status == 2 and "damaged" in errors and "different plans" in errors
    if file != "map.html":
        check_damaged(saved[0], "different plans")


def test_a_summary_may_be_restyled_but_its_figures_not_changed(saved):
    summary = stored(saved[0])
    restyled = json.dumps({**summary, "title": "Mine"}, sort_keys=True).replace(".0,", ",")
    (saved[0] / "summary.json").write_text(restyled)
    assert geomm.load(saved[0]).radius == summary["radius"]
    (saved[0] / "summary.json").write_text(json.dumps({**summary, "unit": "s"}))
    check_damaged(saved[0], "edited")


def test_format_2_is_checked_by_its_content(released, saved, tmp_path):
    for folder in saved:
        with np.load(folder / "plan.npz") as arrays:
            kept = {name: arrays[name] for name in arrays if name != "fingerprint"}
        np.savez(folder / "plan.npz", **kept)
        check_damaged(folder, "different plans")
        (folder / "summary.json").write_text(json.dumps({**stored(folder), "format_version": 2}))
        assert len(geomm.load(folder).assignment) == len(HOMES)
    folders = [*saved, *(path.parent for path in (released / "2").rglob("plan.npz"))]
    for first, second in itertools.permutations(folders, 2):
        shutil.copy(first / "summary.json", tmp_path)
        shutil.copy(second / "plan.npz", tmp_path)
        check_damaged(tmp_path, "")


@pytest.mark.parametrize("format", ["1", "2"])
def test_a_released_batch_with_a_part_of_another(released, tmp_path, format):
    shutil.copytree(released / format / "sweep", tmp_path, dirs_exist_ok=True)
    first, second = (tmp_path / row["folder"] for row in stored(tmp_path)["plans"][:2])
    shutil.rmtree(first)
    check_damaged(tmp_path, "is missing")
    shutil.copytree(second, first)
    check_damaged(tmp_path, "holds another plan")


def test_a_batch_and_resuming_it(cli, tmp_path):
    HOMES.to_file("homes.gpkg")
    command = ("place", "homes.gpkg", "--each", "zone", "-n", 1, "--format", "gpkg")
    assert cli(*command, "-o", "one")[0] == cli(*command, "--seed", 1, "-o", "two")[0] == 0
    assert list(geomm.load("one")) == ["a", "b"]
    shutil.copy("two/a/plan.npz", "one/a")
    status, _, errors = cli(*command, "-o", "one")
    assert status == 2 and "damaged" in errors
    shutil.copytree("two/a", "one/a", dirs_exist_ok=True)
    check_damaged("one", "holds another plan")
    assert cli("view", "one", "--no-browser")[0] == 2


def test_sizes_are_checked_before_memory_is_taken(saved, monkeypatch):
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**13,)})
    with zipfile.ZipFile(saved[0] / "plan.npz", "a") as archive:
        archive.writestr("curve.npy", header.getvalue())
    check_damaged(saved[0], "claims more values")
    monkeypatch.setattr("geomm._read.archives._ALWAYS_IN_MEMORY", 2**20)
    np.savez_compressed(saved[1] / "plan.npz", curve=np.zeros(2**20))
    check_damaged(saved[1], "unpacks to 8 MiB")
