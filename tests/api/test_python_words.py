"""Errors and warnings name Python's keywords, and the command line keeps its flags."""

import ast
import pickle
import re
import traceback

import geopandas as gpd
import pytest
import shapely

import geomm
from geomm._request.keywords import NAMES
from geomm._request.python_words import PythonWords
from tests.conftest import ROOT
from tests.warned import warned

HOMES = gpd.GeoDataFrame({"zone": list("aab")}, geometry=shapely.points([(0, 0), (900, 0), (5000, 0)]), crs=32633)


def in_python(message, *arguments, **keywords):
    return PythonWords(NAMES, arguments, keywords).of(message)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("Raise --time-limit, or -n.", "Raise time_limit=, or n=."),
        ("Drop --3d, or use --overwrite.", "Drop three_d=True, or use overwrite=True."),
        ("add -n 0.", "add n=0."),
        ("as in -n 2..15", "as in n=range(2, 16)"),
        ("Ask for --share 66.66% or less", 'Ask for share="66.66%" or less'),
        ("with --select year=VALUE.", 'with select="year=VALUE".'),
        ('with --select "name!=All of it".', 'with select="name!=All of it".'),
        ('with --select "a=b\\c".', "with select='a=b\\\\c'."),
        ("--budget 1,200, or --radius 1,200 km would do", 'budget=1200, or radius="1200 km" would do'),
        ("--budget R$ 6.50 buys nothing", 'budget="R$ 6.50" buys nothing'),
        ("as in --cost 50000 --travel-cost 0.4/km.", 'as in cost=50000, travel_cost="0.4/km".'),
        ("--decimal . or --decimal ,", 'decimal="." or decimal=","'),
        ("give --crs EPSG:4326; --crs none confirms", 'give crs="EPSG:4326"; crs="none" confirms'),
        ("--mast sets it (--restarts too)", "Terrain(mast=) sets it (NelderMead(restarts=) too)"),
        ("as in --speed track=0km/h.", 'as in Roads(speed="track=0km/h").'),
        ("If one way is it, add --oneway one way.", 'If one way is it, add Roads(oneway="one way").'),
        ("the column that --oneway names.", "the column that Roads(oneway=) names."),
        ("add --by distance.", 'add Roads(by="distance").'),
        ("QGIS's --select and the centers' --cost", "QGIS's select= and the centers' cost="),
        ("Split it with --each, or choose another -o.", "Split it with place_each, or choose another dir=."),
        ("--roads 2 has no lines", "roads= 2 has no lines"),
    ],
)
def test_flags_become_keywords(flags, keywords):
    assert in_python(flags) == keywords


def test_what_was_given_tells_a_value_from_a_word():
    roads = geomm.Roads("a.pbf", direction="to", time="drive time")
    said = in_python("--time drive time: raise --radius to that.", roads=roads)
    assert said == 'Roads(time="drive time"): raise radius= to that.'
    assert in_python("give --speed 3=4km/h", friction="cover.tif") == 'give LandCover(speeds="3=4km/h")'


@pytest.mark.parametrize(
    "text", ["--crs.csv", "a--crs", "out/-n", "-north", "--unknown", "'--crs'", '"it\'s -n 3"', "`geomm info --json`"]
)
def test_what_only_looks_like_a_flag_stays(text):
    assert in_python(f"{text} needs --crs.") == f"{text} needs crs=."


def test_names_of_files_and_columns_stay(tmp_path):
    (path := tmp_path / "run -n 5 --each .csv").write_text("x,y\n-43.21,-22.91\n-43.52,-22.73\n")
    with warned(r"^run -n 5 --each \.csv .* crs="):
        geomm.demand(path)
    with pytest.raises(geomm.InputError, match="no column '--share'"):
        geomm.demand(HOMES, weight="--share")
    assert in_python("It has a, --seed.", HOMES.assign(**{"--seed": 1})) == "It has a, --seed."


def texts_in(node):
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else " x " for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from texts_in(child)


def test_every_flag_in_a_message_has_a_keyword():
    paths = [path for path in (ROOT / "geomm").rglob("*.py") if not {"_cli", "_qgis", "maps"} & set(path.parts)]
    texts = [text for path in paths for text in texts_in(ast.parse(path.read_text(encoding="utf-8")))]
    flags = {flag for text in texts for flag in re.findall(r"(?<![\w-])--[a-z3][a-z-]*", re.sub("`.*?`", "", text))}
    assert len(flags) > 40
    assert [flag for flag in flags if "--" in in_python(flag)] == []


def test_functions_methods_and_classes_all_speak_python(tmp_path):
    plan = geomm.evaluate(HOMES, HOMES)
    change = geomm.compare(plan, plan)
    for saved, folder in ((plan, "plan"), (change, "change")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "map.html").touch()
        with pytest.raises(geomm.InputError, match=r"overwrite=True.*another dir="):
            saved.save(tmp_path / folder)
    for call, words in [
        (lambda: geomm.place(HOMES, 0), "^n= must be"),
        (lambda: geomm.sweep(HOMES, [1, 2], time_limit=-1), "^time_limit= must be"),
        (lambda: geomm.alternatives(HOMES, 1, count=0), "^count= must be"),
        (lambda: geomm.place_each(HOMES, "zone", 1, start=HOMES), "^start= is one layout, and place_each makes"),
        (lambda: geomm.evaluate(HOMES, HOMES, radius=1, terrain=geomm.Terrain("a.tif", -1)), r"^Terrain\(mast=\)"),
        (lambda: geomm.NelderMead(t_step=0), r"^NelderMead\(t_step=\) must be"),
        (lambda: geomm.load(tmp_path), "that Plan.save or the command line wrote"),
        (lambda: plan.report(tmp_path / "a.html", name="zone"), "^name= is .* Add by=FILE"),
        (lambda: plan.report(tmp_path / "plan" / "map.html"), "another path="),
        (lambda: plan.explore("no such map"), "^tiles='no such map' is not"),
        (lambda: change.explore("no such map"), "^tiles='no such map' is not"),
    ]:
        with pytest.raises(geomm.InputError, match=words):
            call()


def test_a_study_is_refused_in_the_words_of_its_keys(tmp_path):
    (study := tmp_path / "study.toml").write_text("n = 1")
    for options, words in [
        ({"mast": 9}, "^mast=: this applies only with terrain="),
        ({"each": "zone", "start": HOMES}, "^start= is one layout, and each= makes"),
        ({"alternatives": 0}, "^alternatives= must be"),
    ]:
        with pytest.raises(geomm.InputError, match=words):
            geomm.run(study, input=HOMES, **options)
    study.write_text('format = "csv"')
    with pytest.raises(geomm.InputError, match=r"Give `--format` after .* on the command line"):
        geomm.run(study)


def test_an_error_in_a_warning_speaks_python_and_points_at_the_caller():
    with pytest.warns(geomm.GeommWarning, match="^No plan for 'b': .*radius=") as caught:
        assert list(geomm.place_each(HOMES, "zone", radius=1000, sites=HOMES[:2])) == ["a"]
    assert {warning.filename for warning in caught} == {__file__}


def test_the_command_line_keeps_its_flags(cli):
    assert "--t-step must be" in cli("place", "a.shp", "-n", 1, "--method", "nelder-mead", "--t-step", 0)[2]
    assert "that -o or Plan.save wrote" in cli("compare", ".", ".")[2]


def test_no_private_error_comes_out():
    with pytest.raises(geomm.InputError) as caught:
        geomm.demand(HOMES, select={"district": "a"})
    assert type(caught.value) is geomm.InputError
    assert traceback.format_exception_only(caught.value)[0].startswith("geomm.InputError: ")
    for error in (caught.value, geomm.InfeasibleError("None.", proved=False), geomm.Interrupted()):
        assert b"geomm._" not in pickle.dumps(error)
        assert vars(pickle.loads(pickle.dumps(error))) == vars(error)
