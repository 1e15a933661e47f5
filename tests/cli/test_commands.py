"""The commands, their messages, and the conditions they run under."""

import doctest
import json
import os
import shutil
import sys
import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geomm
import geomm._api
from tests.conftest import DATA, ROOT, python, skip_if_dask_would_hang

STATES = DATA / "brazil_states.shp"
RIO = (STATES, "--select", "name=Rio de Janeiro")


def test_place_prints_a_table_and_evaluate_agrees(cli, tmp_path):
    status, output, _ = cli("place", *RIO, "-n", 9, "-o", "rio")
    summary = json.loads((tmp_path / "rio" / "summary.json").read_text())
    assert status == 0
    assert output.startswith(f"Rio de Janeiro: 9 centers\nRadius        {summary['radius'] / 1000:.2f} km\n")
    assert "no layout of 9 centers can do better than" in output
    judged = json.loads(cli("evaluate", *RIO, "--centers", "rio/centers.shp", "--json")[1])
    assert judged["radius"] == pytest.approx(summary["radius"], rel=1e-12)
    assert os.listdir(tmp_path) == ["rio"]


def test_demand_nearest_and_info(cli):
    assert (
        cli("demand", *RIO, "--spacing", "10km", "-o", "d.gpkg")[1] == f"{len(gpd.read_file('d.gpkg'))} demand points\n"
    )
    assert cli("nearest", DATA / "rio_largest_towns.csv", DATA / "rio_towns.csv", "-o", "near.csv")[0] == 0
    near = pd.read_csv("near.csv")
    assert (near.center_id[:3].tolist(), near["distance"][:3].tolist()) == ([1, 2, 3], [0, 0, 0])
    assert "center_id" in cli("nearest", DATA / "rio_largest_towns.csv", "d.gpkg")[1]
    found = json.loads(cli("info", *RIO, "--json")[1])
    assert found["area"] == pytest.approx(
        gpd.read_file(STATES).query("name == 'Rio de Janeiro'").to_crs(6933).area.sum(), rel=1e-4
    )
    assert "Acre" in cli("info", STATES)[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((DATA / "brazil_state.shp", "-n", 2), "Did you mean 'brazil_states.shp'"),
        ((STATES, "--select", "nome=Acre", "-n", 2), "Did you mean 'name'"),
        ((STATES, "--select", "name=Rio de Janero", "-n", 2), "Did you mean 'Rio de Janeiro'"),
        ((STATES, "--select", "Acre", "-n", 2), "COLUMN=VALUE"),
        (RIO, "-n for a number of centers"),
        ((*RIO, "-n", 0), "from 1 to 20,000"),
        ((*RIO, "-n", 10**9), "from 1 to 20,000"),
        ((*RIO, "--radius", 50), "needs a unit"),
        ((*RIO, "--radius", "nankm"), "a length such as 50km"),
        ((*RIO, "--radius", "1m"), "over 20,000 centers"),
        ((*RIO, "-n", 2, "--share", 95), "percent sign"),
        ((*RIO, "-n", 2, "--penalty", "nan"), "finite number"),
        ((*RIO, "-n", 2, "--min-area", "1e9km2"), "leaves the region empty"),
        ((*RIO, "-n", 2, "--crs", "EPSG:0"), "is not a CRS"),
        ((*RIO, "-n", 2, "--restarts", 5), "Add --method nelder-mead"),
        ((*RIO, "-n", 2, "--method", "nelder-mead", "--gap", "1%"), "proves no bound"),
        ((*RIO, "-n", 2, "--radius", "9km", "--share", "9%"), "leave nothing to find"),
        ((*RIO, "-n", 2, "--anywhere", "--within", STATES), "do not go together"),
        ((*RIO, "-n", 2, "--terrain", DATA / "park_elevation.tif"), "needs --radius"),
        ((*RIO, "-n", 2, "--mast", "9m"), "only with --terrain"),
        ((*RIO, "-n", 2, "--3d"), "Z values"),
        ((*RIO, "-n", 2, "--existing", STATES), "takes points"),
        ((*RIO, "-n", 2, "--start", DATA / "rio_largest_towns.csv"), "has 3 centers"),
        ((*RIO, "-n", 2, "--format", "dxf"), "not an output format"),
        ((*RIO, "-n", 2, "--tiles", "OpenStretMap"), "not a known basemap"),
    ],
)
def test_bad_input_gets_one_message(cli, tmp_path, arguments, message):
    status, output, errors = cli("place", *arguments, "-o", "out")
    assert (status, output, os.listdir(tmp_path)) == (2, "", [])
    assert message in errors
    assert errors.startswith("Error: ") and errors.count("\n") == 1


@pytest.mark.parametrize(
    "data", [[], [(0, float("nan"))], [1, 2, 3, 4], "", None, shapely.Polygon(), shapely.LineString([(0, 0), (1, 1)])]
)
def test_bad_data_from_python(data):
    with pytest.raises(geomm.InputError):
        geomm.place(data, 1)


def test_the_library_is_silent_unless_asked(capfd):
    geomm.place([(0, 0), (1, 1)], 1)
    assert capfd.readouterr() == ("", "")
    geomm.place([(0, 0), (1, 1)], 1, progress=True)
    assert capfd.readouterr().err


def test_users_text_is_not_markup(cli):
    name = "[bold]a[/nothing] :smile: \x1b[2J"
    gpd.GeoDataFrame({"name": [name]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326).to_file("a.gpkg")
    for arguments in (["info"], ["place", "-n", 1, "--each", "name"], ["place", "-n", 1, "--select", "name=a"]):
        shown = "".join(cli(arguments[0], "a.gpkg", *arguments[1:])[1:])
        assert "[bold]a[/nothing] :smile:" in shown and "\x1b" not in shown


def test_help_is_grouped_and_imports_nothing_heavy():
    result = python("-X", "importtime", "-m", "geomm", "place", "--help")
    assert all(
        f"\n{heading}\n" in result.stdout for heading in ("What is to be found?", "What does it cost?", "Output:")
    )
    assert not any(f" {name}\n" in result.stderr for name in ("numpy", "pandas", "numba"))


CAPPED = """
import resource, sys
import geomm._cli.planning, rasterio.features
taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + 2**29,) * 2)
geomm._cli.main()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space, as only Linux does")
def test_limits_are_refused_under_a_memory_cap(tmp_path):
    gpd.GeoSeries([shapely.box(-170, -60, 170, 70).segmentize(10)], crs=4326).to_file(tmp_path / "world.gpkg")
    with zipfile.ZipFile(tmp_path / "large.zip", "w") as archive:
        archive.writestr("a.shp", b"x")
        archive.filelist[0].file_size = 5 * 2**30
    for arguments, message in (
        ((DATA / "brazil.shp", "--spacing", "1m"), "Use at least"),
        ((tmp_path / "world.gpkg",), "hemisphere"),
        ((tmp_path / "large.zip",), "unpacks to 5.0 GiB"),
    ):
        result = python("-c", CAPPED, "place", *arguments, "-n", 3)
        assert result.returncode == 2 and message in result.stderr


def test_an_install_with_nowhere_to_cache_compiles_once_and_says_so(tmp_path):
    # Files stand where the cache folders would go, which stops even root.
    shutil.copytree(ROOT / "geomm", tmp_path / "geomm", ignore=shutil.ignore_patterns("__pycache__"))
    for package in (tmp_path / "geomm" / "_solver").rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    home = str(tmp_path / "home")
    environment = {
        "HOME": home,
        "XDG_CACHE_HOME": home,
        "NUMBA_CACHE_DIR": "",
        "TMPDIR": str(tmp_path / "tmp"),
        "PYTHONPATH": str(tmp_path),
    }
    (tmp_path / "costs.csv").write_text("zone,north,south\nhill,4,9\nport,7,2\n")
    arguments = "-m", "geomm", "evaluate", "--matrix", "costs.csv", "--centers", "centers.csv"
    (tmp_path / "centers.csv").write_text("name\nnorth\n")
    first, later = (python(*arguments, cwd=tmp_path, **environment) for _ in range(2))
    assert first.returncode == 0 and "Compiling" in first.stderr, first.stderr
    assert later.returncode == 0 and "Compiling" not in later.stderr


def test_docstring_examples():
    assert doctest.testmod(geomm._api) == (0, 9)


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_examples_run(script, tmp_path):
    if "cluster" in script.stem:
        skip_if_dask_would_hang()
    # The two long ones are cut short, to one restart for each setting and to one region.
    arguments = {"thesis_grid": [1], "thesis_regions": ["Pará"]}.get(script.stem, [])
    result = python("-W", "error::RuntimeWarning", script, *arguments, cwd=tmp_path, MPLBACKEND="agg")
    assert result.returncode == 0, result.stderr
    assert "radius" in result.stdout.lower()


def test_a_closed_pipe_does_not_lose_the_result(cli, tmp_path, monkeypatch):
    def closed(_):
        raise SystemExit(1)

    monkeypatch.setattr("geomm._cli.terminal.print_plan", closed)
    cli("place", DATA / "new_york.shp", "-n", 1, "-o", "out")
    assert (tmp_path / "out" / "summary.json").exists()
