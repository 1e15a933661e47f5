"""Installing and packing the plugin."""

import ast
import configparser
import json
import os
import subprocess
import sys
import zipfile

import pytest

import geomm
from tests.conftest import ROOT, python

PLUGIN = "python/plugins/geomm_qgis"


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("XDG_DATA_HOME", "QGIS_CUSTOM_CONFIG_PATH", "APPDATA"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pathlib.Path.home", lambda: tmp_path)
    return tmp_path


@pytest.fixture(autouse=True)
def compiled(monkeypatch):
    """The steps that were run, of a solver that has one."""
    ran = []
    monkeypatch.setattr("geomm._solver.warmup.STEPS", [lambda: ran.append("step")])
    return ran


def test_install_compiles_the_solver_or_says_why_not(cli, home, compiled, monkeypatch):
    assert cli("qgis", "install")[0] == 0 and compiled == ["step"]
    monkeypatch.setattr("geomm._solver.runtime.jit.compiling.is_cached", False)
    status, output, errors = cli("qgis", "install")
    assert status == 0 and "Start QGIS" in output and "Set NUMBA_CACHE_DIR" in errors
    assert cli("compile")[0] == 2 and compiled == ["step"]


def pretend(monkeypatch, platform):
    monkeypatch.setattr("geomm._qgis.profiles.sys", type("System", (), {"platform": platform}))


@pytest.mark.parametrize(
    ("platform", "data", "maker"),
    [
        ("linux", ".local/share", "QGIS"),
        ("darwin", "Library/Application Support", "qgis.org"),
        ("win32", "AppData/Roaming", "QGIS"),
    ],
)
def test_the_profile_of_each_system(cli, home, monkeypatch, platform, data, maker):
    pretend(monkeypatch, platform)
    status, output, _ = cli("qgis", "install")
    profile = home / data / "QGIS/QGIS3/profiles/default"
    assert status == 0 and "Processing > Toolbox" in output and "That profile is new" in output
    assert (profile / PLUGIN / "metadata.txt").is_file()
    assert (profile / maker / "QGIS3.ini").read_text() == "[PythonPlugins]\ngeomm_qgis=true\n"


def test_the_profiles_in_use_are_found_and_their_settings_kept(cli, home, monkeypatch):
    pretend(monkeypatch, "linux")
    three, four = (home / f".local/share/QGIS/QGIS{major}/profiles" for major in (3, 4))
    settings = three / "João/QGIS/QGIS3.ini"
    settings.parent.mkdir(parents=True)
    (four / "work").mkdir(parents=True)
    (three / "profiles.ini").write_text("[core]\ndefaultProfile=Jo\\xe3o\n")
    (four / "profiles.ini").write_text("[core]\ndefaultProfile=default\nlastProfile=work\n")
    before = b"[A]\r\nb=@ByteArray(\\0\xff)\r\n\r\n[PythonPlugins]\r\ngeomm_qgis=false\r\nother=true\r\n"
    settings.write_bytes(before)
    for _ in range(2):
        assert cli("qgis", "install")[0] == 0
    assert settings.read_bytes() == before.replace(b"false", b"true")
    assert os.listdir(three / "João/python/plugins") == os.listdir(four / "work/python/plugins") == ["geomm_qgis"]
    assert (four / "work/QGIS/QGIS4.ini").is_file()


def test_it_is_tied_to_this_copy(cli, tmp_path):
    cli("qgis", "install", "--profile", "mine")
    tie = json.loads((tmp_path / "mine" / PLUGIN / "tie.json").read_text())
    environment = os.environ | {"PYTHONPATH": tie["path"] or ""}
    answer = subprocess.run([*tie["command"], "qgis", "describe"], env=environment, capture_output=True, timeout=60)
    assert tie["command"][0] == sys.executable
    assert json.loads(answer.stdout) == json.loads((tmp_path / "mine" / PLUGIN / "description.json").read_text())


def test_what_stands_in_the_way(cli, tmp_path):
    (tmp_path / "mine" / PLUGIN).mkdir(parents=True)
    (tmp_path / "file.zip").write_text("mine")
    for arguments, cause in [
        (("install", "--profile", "mine"), "was not installed by geomm"),
        (("install", "--profile", "file.zip"), "cannot be installed"),
        (("install", "--profile", "profiles"), "Name one of them"),
        (("zip",), "-o geomm_qgis.zip"),
        (("zip", "-o", "file.zip"), "--overwrite"),
    ]:
        status, _, errors = cli("qgis", *arguments)
        assert status == 2 and cause in errors
    assert (tmp_path / "file.zip").read_text() == "mine"


def test_the_zip_meets_the_rules_of_the_plugin_repository(cli, tmp_path):
    assert cli("qgis", "zip", "-o", "p.zip")[0] == 0
    with zipfile.ZipFile(tmp_path / "p.zip") as archive:
        # Only text decodes.
        texts = {name.removeprefix("geomm_qgis/"): archive.read(name).decode() for name in archive.namelist()}
    assert (tmp_path / "p.zip").stat().st_size < 25e6
    assert not [name for name in texts if "/" in name or name.startswith(".") or name == "tie.json"]
    assert texts["LICENSE"] == (ROOT / "LICENSE").read_text() and "def classFactory" in texts["__init__.py"]
    parser = configparser.ConfigParser()
    parser.read_string(texts["metadata.txt"])
    about = parser["general"]
    assert all(about[key] for key in ("name", "description", "author", "email", "repository", "tracker", "homepage"))
    assert (about["qgisMinimumVersion"], about["qgisMaximumVersion"]) == ("3.22", "4.99")
    assert about["version"] == geomm.__version__ and "geomm-gis" in about["about"] and about["icon"] in texts
    imported = set()
    for text in (text for name, text in texts.items() if name.endswith(".py")):
        for node in ast.walk(ast.parse(text, feature_version=(3, 7))):
            if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level):
                imported.add(getattr(node, "module", node.names[0].name).split(".")[0])
    assert imported - sys.stdlib_module_names == {"qgis", "processing", "osgeo"}


def test_the_zip_passes_the_repositorys_security_scan(cli, tmp_path):
    assert cli("qgis", "zip", "-o", "p.zip")[0] == 0
    with zipfile.ZipFile(tmp_path / "p.zip") as archive:
        archive.extractall(tmp_path)
    scan = json.loads(python("-m", "bandit", "-q", "-r", "-f", "json", "geomm_qgis", cwd=tmp_path).stdout)
    assert scan["metrics"]["_totals"]["loc"] > 500 and scan["results"] == []
