"""The dialogs' parameters, and the way from them to a command line and back, with no QGIS."""

import json
from pathlib import Path

import pytest
import typer

from geomm._cli.commands import app
from geomm._cli.qgis import description
from geomm._qgis.parameters import LEFT_OUT
from geomm._qgis.plugin.arguments import command_line
from geomm._qgis.plugin.messages import Export, Refusal, Translator
from tests.conftest import DATA

ALGORITHMS = {algorithm["name"]: algorithm for algorithm in description()["algorithms"]}
PLACE = ALGORITHMS["place"]


def parameters(algorithm):
    return [parameter for option in algorithm["options"] for parameter in option["parameters"]]


@pytest.mark.parametrize("name", ["place", "evaluate", "sweep", "compare", "report"])
def test_every_option_has_a_parameter(name):
    declared = typer.main.get_command(app).commands[name].params
    flags = {flag for one in declared if one.param_type_name == "option" for flag in one.opts}
    options = ALGORITHMS[name]["options"]
    assert flags - {flag for one in options for flag in one["flags"]} <= {f"--{key.lower()}" for key in LEFT_OUT}
    assert sum(not one["flags"] for one in options) == sum(one.param_type_name == "argument" for one in declared)
    for key in ("name", "label"):
        values = [one[key] for one in parameters(ALGORITHMS[name]) + ALGORITHMS[name]["layers"]]
        assert len(set(values)) == len(values)
    names = {one["name"] for one in parameters(ALGORITHMS[name])}
    assert all(one["layer"] in names for one in parameters(ALGORITHMS[name]) if one["type"] == "field")


def test_a_quota_takes_a_layer_of_districts_and_its_fields():
    known = {one["name"]: one for one in parameters(PLACE)}
    assert (known["PER_LAYER"]["geometry"], known["AT_MOST_FIELD"]["layer"]) == ("polygon", "PER_LAYER")
    given = {"PER_LAYER": "districts.gpkg", "AT_LEAST": "1", "AT_MOST_FIELD": "cap", "COUNT": "new"}
    assert "--per districts.gpkg --at-least 1 --at-most cap --count new" in " ".join(command_line(PLACE, given))


def test_radio_links_and_sizes():
    known = {one["name"]: one for one in parameters(PLACE)}
    expected = {"CLUTTER": "raster", "POLARIZATION": "choice", "HOPS": "integer", "GATEWAYS": "vector"}
    assert (known["SIZES"]["type"], known["SIZES"]["geometry"]) == ("vector", None)
    assert {name: known[name]["type"] for name in expected} == expected
    assert known["MAST_FIELD"]["layer"] == known["POWER_FIELD"]["layer"] == "SITES"
    given = {
        "RADIUS": "140", "RADIUS_UNIT": "dB", "MAST": "30", "MAST_UNIT": "ft", "POWER_FIELD": "eirp",
        "SIGNAL": "-100dBm", "CLUTTER_HEIGHT": "10=15m; 50=8m", "LINK": "20", "LINK_UNIT": "km",
    }  # fmt: skip
    assert " ".join(command_line(PLACE, {"INPUT": "a", **given})[2:-2]) == (
        "--radius 140dB --mast 30ft --power eirp --signal -100dBm --clutter-height 10=15m --clutter-height 50=8m "
        "--link 20km"
    )


def test_the_kinds_are_told_from_the_options():
    kinds = {one["name"]: one["type"] for one in parameters(PLACE)}
    expected = {
        "INPUT": "vector", "N": "integer", "RADIUS": "text", "RADIUS_UNIT": "unit", "WEIGHT": "field", "BY": "choice",
        "TERRAIN": "raster", "ROADS_FILE": "file", "THREE_D": "flag", "TIME_LIMIT": "number", "MIN_AREA_UNIT": "unit",
    }  # fmt: skip
    assert expected.items() <= kinds.items()
    assert 5 < sum(not one["advanced"] for one in parameters(PLACE)) < 15


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"N": "0", "SPLIT": "yes", "PLANAR": ""}, ["-n", "0", "--split"]),
        ({"RADIUS": "15", "RADIUS_UNIT": "min"}, ["--radius", "15min"]),
        ({"RADIUS": "15 min", "RADIUS_UNIT": "min"}, ["--radius", "15 min"]),
        ({"RADIUS_SITE_FIELD": "reach", "RADIUS_UNIT": "km"}, ["--radius", "reach::unit=km::of=sites"]),
        ({"CAPACITY": "50", "CAPACITY_FIELD": "beds"}, ["--capacity", "50", "--capacity", "beds"]),
        ({"KEEP": "a=1; b=2;"}, ["--keep", "a=1", "--keep", "b=2"]),
        ({"MATRIX_FILE": "m.csv", "MATRIX_DETAILS": "unit=min"}, ["--matrix", "m.csv::unit=min"]),
    ],
)
def test_values_become_options(given, expected):
    assert command_line(PLACE, {"INPUT": "-a b", **given}) == ["place", "--format=gpkg", *expected, "--", "-a b"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"RADIUS": "15mi", "RADIUS_UNIT": "m"}, "its unit is set to m"),
        ({"RADIUS": "5km", "RADIUS_FIELD": "limit"}, "both set"),
        ({"CAPACITY_FIELD": "2020"}, "taken for a number"),
    ],
)
def test_values_that_contradict_each_other(given, cause):
    with pytest.raises(Refusal, match=cause):
        command_line(PLACE, given)


def test_messages_name_parameters_layers_and_feature_ids():
    translate = Translator(PLACE)
    path = Path("copies", "a_b.gpkg")
    translate.exports = [Export(path, "a/b", "INPUT", [7, 12]), Export(Path("c.gpkg"), "c", "SITES", [1, 3])]
    assert translate(f"{path}: feature 2 is in Saint-o. Add --sites FILE, or -n.") == (
        "a/b: feature id 12 is in Saint-o. Add “Candidate sites”, or “Number of new centers”."
    )
    assert translate("a_b.gpkg is far from feature 2 of c.gpkg") == "a/b is far from feature id 3 of c"
    assert translate.complaint("Give c.gpkg::id=code.") == (
        "Give ::id=code. Such :: parts go into “Candidate sites: details”, under Advanced."
    )
    assert translate("The spot in feature 2 is out of reach") == "The spot in row 2 of those in use is out of reach"
    assert translate("times.csv: line 2 is short") == "times.csv: line 2 is short"


def test_progress_goes_to_the_plugins_file(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("GEOMM_PROGRESS_FILE", str(tmp_path / "progress"))
    assert cli("place", DATA / "rio_towns.csv", "-n", 3)[0] == 0
    steps = [json.loads(line) for line in (tmp_path / "progress").read_text().splitlines()]
    assert "Searching" in {step["stage"] for step in steps} and all(0 <= step["fraction"] <= 1 for step in steps)
