"""study.toml makes a plan again, and a bundle does so anywhere."""

import inspect
import json
import os
import pickle
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import geopandas as gpd
import networkx
import numpy as np
import pandas as pd
import pytest
import rasterio.shutil
import shapely
import typer

import geomm
from geomm._cli.commands import app
from geomm._load.study_file import _OF_THE_RUN, COMMANDS, KEYS, SWITCHES
from tests.conftest import DATA, ROOT
from tests.study.test_people import cells, write_raster
from tests.warned import warned

TOWNS = pd.DataFrame(
    {
        "name": list("abcdef"),
        "lon": [10.08, 10.31, 10.52, 10.12, 10.29, 10.55],
        "lat": [50.07, 50.11, 50.06, 50.33, 50.29, 50.35],
        "people": [12, 4, 33, 8, 29, 1],
    }
)
POINTS = gpd.GeoDataFrame(TOWNS[["name"]], geometry=gpd.points_from_xy(TOWNS.lon, TOWNS.lat), crs=4326)


@pytest.fixture(autouse=True)
def towns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TOWNS.to_csv("towns.csv", index=False)


def figures(summary):
    if "per_center" not in summary:
        return {key: figures(own) for key, own in summary.items()}
    return {key: summary.get(key) for key in ("centers", "radius", "mean", "share", "cost", "lower_bound")}


def same(first, second):
    return json.dumps(figures(first.summary())) == json.dumps(figures(second.summary()))


def guide_examples():
    lines = re.findall(
        r"(?m)^    geomm ((?:place|evaluate|sweep) data/.*)$", (ROOT / "docs/guide.md").read_text("utf-8")
    )
    return [re.sub(r" -o \S+", "", line) for line in lines if "--scheduler" not in line]


@pytest.mark.parametrize("example", guide_examples())
def test_each_example_of_the_guide_runs_from_its_bundle(cli, example):
    shutil.copytree(DATA, "data")
    if "out/ny" in example:
        assert cli("place", "data/new_york.shp", "-n", 2, "-o", "out/ny")[0] == 0
    status, first, errors = cli(*shlex.split(example), "-o", "made", "--bundle", "--json")
    assert status == 0, errors
    os.renames("made", "else where/moved")
    shutil.rmtree("data")
    shutil.rmtree("out", ignore_errors=True)
    status, second, errors = cli("run", "else where/moved/study.toml", "--json")
    assert status == 0, errors
    assert figures(json.loads(second)) == figures(json.loads(first))


def test_paths_are_relative_to_the_study_and_options_override_it(cli, monkeypatch):
    cli("place", "towns.csv", "-n", 2, "--weight", "people", "--sites", "towns.csv::select=name!=a", "-o", "out/two")
    assert tomllib.loads(Path("out/two/study.toml").read_text()) == {
        "command": "place", "input": "../../towns.csv", "n": 2, "weight": "people",
        "sites": "../../towns.csv::select=name!=a",
    }  # fmt: skip
    three = geomm.place(TOWNS, 3, weight="people", sites=TOWNS[1:])
    monkeypatch.chdir("out")
    assert json.loads(cli("run", "-n", 3, "two/study.toml", "--json")[1])["radius"] == three.radius
    assert same(geomm.run("two", n=3), three)
    assert same(geomm.run("two", sites=None, input=TOWNS[:4]), geomm.place(TOWNS[:4], 2, weight="people"))


def graph():
    streets = networkx.MultiDiGraph(crs="EPSG:4326")
    streets.add_nodes_from((k, {"x": town.lon, "y": town.lat}) for k, town in TOWNS.iterrows())
    for k in range(6):
        streets.add_edge(k, (k + 1) % 6, highway=["primary", "residential"] if k else "primary", oneway=True)
    return streets


COSTS = np.random.default_rng(0).random((30, 8))
IN_PYTHON = {
    "frames": lambda: geomm.place(TOWNS, 2, weight=TOWNS.people, existing=[POINTS[:1], "towns.csv::select=name=f"]),
    "shapes": lambda: geomm.place(shapely.box(0, 0, 4, 3), 2, exclude=list(shapely.box([0, 3], 0, [2, 4], 2))),
    "array": lambda: geomm.place(np.random.default_rng(0).random((80, 2)), 2, start=[(0, 0), (1, 1)], seed=3),
    "matrix": lambda: geomm.place(None, 2, matrix=COSTS, capacity=np.arange(12, 20)),
    "named": lambda: geomm.place(None, 1, matrix=pd.DataFrame(COSTS, columns=list("stuvwxyz")), existing=["t"]),
    "mixed": lambda: geomm.place(TOWNS.assign(people=[1200, "2,5", 2.125] * 2), 2, weight="people", minimize="mean"),
    "bands": lambda: geomm.place(TOWNS.assign(band=pd.cut(TOWNS.people, 2)), 2),
    "masked": lambda: geomm.place(None, 2, matrix=np.ma.masked_less(COSTS[:5, :5], 0.1)),
    "gaps": lambda: geomm.place(None, 1, matrix=[[1, None], [2, 3]]),
    "graph": lambda: geomm.place(POINTS, 2, roads=geomm.Roads(graph(), speed={"primary": 80}, direction="to")),
    "given": lambda: geomm.evaluate(POINTS.geometry, geomm.place(POINTS, 2), radius=9000.0, crs=POINTS.crs),
    "simplex": lambda: geomm.place(TOWNS, 2, method=geomm.NelderMead(restarts=3, step=(0.1, 0.3))),
}  # fmt: skip


@pytest.mark.parametrize("case", IN_PYTHON)
def test_a_bundle_holds_frames_and_arrays(case, cli):
    plan = IN_PYTHON[case]()
    plan.save("made", bundle=True)
    geomm.load("made").save("again", bundle=True)
    shutil.rmtree("made")
    os.remove("towns.csv")
    assert same(geomm.run("again/study.toml"), plan)
    assert json.loads(cli("run", "again", "--json", "-o", "third")[1])["radius"] == plan.radius
    assert same(geomm.run("third"), plan)


def test_data_that_is_not_bundled_is_asked_for():
    plan = geomm.place("towns.csv", 1, existing=POINTS[:1])
    plan.save("out")
    with pytest.raises(geomm.InputError, match=r"existing was given in Python.*bundle=True"):
        geomm.run("out")
    assert same(geomm.run("out", existing=POINTS[:1]), plan)
    with pytest.raises(geomm.InputError, match="no longer has the data of existing"):
        pickle.loads(pickle.dumps(plan)).save("other", bundle=True)
    assert not Path("other").exists()


def test_a_later_change_of_the_frame_or_the_folder_is_not_bundled(monkeypatch):
    frame = TOWNS.copy()
    plan = geomm.place(frame, 2, sites="towns.csv")
    frame.loc[0, "lon"] = 9.0
    os.mkdir("elsewhere")
    monkeypatch.chdir("elsewhere")
    plan.save("out", bundle=True)
    assert same(geomm.run("out"), plan)


def test_a_mosaic_finds_its_tiles_in_the_bundle(tmp_path):
    os.mkdir("tiles")
    tile = write_raster(tmp_path / "tiles" / "a.tif", np.arange(1, 17, dtype="float32").reshape(4, 4))
    rasterio.shutil.copy(tile, "people.vrt", driver="VRT")
    text = re.sub(r'relativeToVRT="1">[^<]*', lambda _: f'relativeToVRT="0">{tile}', Path("people.vrt").read_text())
    Path("people.vrt").write_text(text)
    plan = geomm.place(cells(0, 0, 4, 4), 2, population="people.vrt")
    plan.save("out", bundle=True)
    shutil.rmtree("tiles")
    assert same(geomm.run("out"), plan)


def test_replacing_a_bundle_loses_no_input(cli):
    cli("place", "towns.csv", "-n", 2, "-o", "out", "--bundle")
    os.remove("towns.csv")
    assert cli("run", "out", "-n", 3, "-o", "out", "--overwrite")[0] == 0
    assert len(geomm.run("out").centers) == 3
    with warned("still holds inputs of an earlier bundle.*towns.csv"):
        geomm.place(TOWNS, 1).save("out", overwrite=True)
    geomm.run("out").save("out", overwrite=True)
    assert Path("out/inputs/input/towns.csv").exists() and len(geomm.run("out").centers) == 1


def test_a_shapefile_that_is_named_by_a_part_is_bundled_whole():
    POINTS.to_file("points.shp")
    plan = geomm.place("points.dbf", 2)
    plan.save("out", bundle=True)
    os.remove("points.shp")
    assert same(geomm.run("out"), plan)


def test_a_batch_goes_on_from_its_study(cli):
    cli("place", "towns.csv", "--sites", "towns.csv", "--each", "name", "-n", 1, "-o", "out")
    assert "Kept 6 finished plans" in cli("run", "out", "-o", "out")[1]


def test_a_series_in_another_order_than_the_matrix_is_refused():
    matrix = pd.DataFrame(COSTS[:3, :2], list("abc"), ["p", "q"])
    with pytest.raises(geomm.InputError, match="another order"):
        geomm.place(None, 1, matrix=matrix, weight=pd.Series([1, 2, 3], list("cba")))


def test_a_study_of_the_users_own_is_left_alone():
    Path("study.toml").write_text(text := '# Mine\ninput = "towns.csv"\nn = 2\n')
    with warned("did not write"):
        geomm.run("study.toml").save(".")
    assert Path("study.toml").read_text() == text and len(geomm.load(".").centers) == 2


def test_copies_that_a_program_made_are_always_kept(cli, monkeypatch):
    os.renames("towns.csv", "scratch/towns.csv")
    monkeypatch.setenv("GEOMM_TEMPORARY_INPUTS", "scratch")
    cli("place", "scratch/towns.csv", "-n", 2, "-o", "out")
    shutil.rmtree("scratch")
    assert same(geomm.run("out"), geomm.load("out"))
    cli("report", "out")
    page = Path("out/report.html").read_text("utf-8")
    assert "geomm run study.toml" in page and "scratch" not in page


@pytest.mark.parametrize(
    ("lines", "kind", "count"),
    [
        ('command = "sweep"\nn = "1..3"', dict, 3),
        ('n = 1\neach = "name"', dict, 6),
        ("n = 2\nalternatives = 2", list, 2),
    ],
)
def test_batches(cli, lines, kind, count):
    Path("a.toml").write_text(f'input = "towns.csv"\nsites = ["towns.csv"]\n{lines}\n', encoding="utf-8-sig")
    assert cli("run", "a.toml", "-o", "out")[0] == 0
    plans = geomm.run("out")
    assert isinstance(plans, kind) and len(plans) == count
    next(iter(geomm.load("out").values())).save("part")
    assert len(geomm.run("part")) == count


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("wieght = 'people'", "line 3: 'wieght' is not a key.*Did you mean 'weight'"),
        ("time-limit = 3", "line 3.*Did you mean 'time_limit'"),
        ("split = 'no'", "line 3: split takes true or false"),
        ("command = 'plaec'", "line 3.*Did you mean 'place'"),
        ("centers = 'towns.csv'", 'line 3: centers goes with command = "evaluate"'),
        ("[roads]\nmode = 'walk'", "line 3: roads takes a value"),
        ("output = 'elsewhere'", "line 3: output is no part of a study"),
        ("radius = 5km", "not valid TOML.*line 3"),
        ('sites = "data\\towns.csv"', "line 3.*Write paths with /"),
        ("sites = {object = 'pickle', file = 'towns.csv'}", "line 3: sites cannot be an object"),
        ("sites = 'gone.csv'", "gone.csv does not exist"),
        ("radius = \"__import__('os').remove('towns.csv')\"", "__import__"),
    ],
)
def test_faults_are_named(cli, line, message):
    Path("a.toml").write_text(f'input = "towns.csv"\nn = 2\n{line}\n')
    status, _, errors = cli("run", "a.toml")
    assert status == 2 and re.search(message, errors) and Path("towns.csv").exists()


def test_an_array_of_objects_is_not_unpickled():
    np.save("a.npy", np.array([{}], dtype=object), allow_pickle=True)
    Path("a.toml").write_text("input = {object = 'array', file = 'a.npy'}\nn = 1\n")
    with pytest.raises(geomm.InputError, match="cannot be read"):
        geomm.run("a.toml")


def test_every_option_is_a_key():
    commands = typer.main.get_command(app).commands
    options = {option.name: option for name in COMMANDS for option in commands[name].params}
    assert options.keys() - {"source", "counts", *_OF_THE_RUN} == set(KEYS) - {"command", "input"}
    assert {name for name in KEYS if getattr(options.get(name), "is_flag", False)} == set(SWITCHES)
    of_python = {"data", "executor", "progress", "quota", "radio", "links"}
    assert inspect.signature(geomm.place).parameters.keys() - set(KEYS) == of_python
