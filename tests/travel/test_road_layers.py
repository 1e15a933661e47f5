"""Layers of lines as real tools export them: a direct road of 3 km, beside a detour of 5 km that anyone may take."""

import json
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geomm
from geomm import GeommWarning, InputError, Roads
from tests.travel.towns import lines, points

pytestmark = pytest.mark.usefixtures("coarse_maps")

DIRECT, DETOUR = [(0, 0), (3000, 0)], [(0, 0), (0, 1000), (3000, 1000), (3000, 0)]
# In seconds, at the speeds of the manual.
PRIMARY, RESIDENTIAL = 3.6 * 3000 / 60, 3.6 * 5000 / 23


def plan_on(source, to=(3000, 0), **options):
    return geomm.evaluate(points([(0, 0), to]), points([(0, 0)]), roads=Roads(source, **options), planar=True)


def trip(source, **options):
    return pytest.approx(plan_on(source, **options).radius, rel=1e-3)


def both_ways(source, **options):
    return [trip(source, direction=direction, **options) for direction in ("from", "to")]


def two_roads(**columns):
    return lines([DIRECT, DETOUR]).assign(**columns)


@pytest.mark.parametrize(
    ("columns", "seconds"),
    [
        ({"class": ["footway", "residential"]}, RESIDENTIAL),
        ({"fclass": ["track_grade2", "residential"]}, RESIDENTIAL),
        ({"MTFCC": ["S1710", "S1400"]}, RESIDENTIAL),
        ({"MTFCC": ["H3010", "S1400"]}, RESIDENTIAL),
        ({"TYPE": ["Trail", "Ave"], "maxspeed": [80, 80]}, PRIMARY),
        ({"ACCES_VL": ["Physiquement impossible", "Libre"], "class": "residential"}, RESIDENTIAL),
        ({"road_function": ["A Road", "Local Road"]}, PRIMARY),
        ({"FRC": [2, 7]}, PRIMARY),
        ({"FUNC_CLASS": ["2", "5"], "LINK_ID": [1, 2], "AR_AUTO": ["N", "Y"]}, RESIDENTIAL),
        ({"HIGHWAY": ["Primary", "Residential"], "MOTOR_VEHI": ["No", None]}, RESIDENTIAL),
        ({"highway": [None, "residential"], "waterway": ["river", None]}, RESIDENTIAL),
        ({"highway": ["['primary', 'secondary']", "residential"]}, 3.6 * (1500 / 60 + 1500 / 50)),
        ({"highway": [["secondary", "primary"], ["residential"]]}, 3.6 * (1500 / 60 + 1500 / 50)),
        ({"highway": ["(2:footway,primary)", "residential"]}, RESIDENTIAL),
        ({"highway": ["primary", "residential"], "other_tags": ['"maxspeed"=>"40","lanes"=>"2"', None]}, 360),
        ({"highway": ["primary", "residential"], "other_tags": ['"oneway"=>"-1"', None]}, RESIDENTIAL),
        ({"highway": [None, "residential"], "other_tags": ['"route"=>"ferry","duration"=>"00:07"', None]}, 420),
        ({"tags": [{"highway": "primary", "access": "private"}, {"highway": "residential"}]}, RESIDENTIAL),
    ],
)
def test_classes_and_tags(columns, seconds):
    assert trip(two_roads(**columns)) == seconds


def test_the_receipt_says_what_was_read():
    plan = plan_on(two_roads(fclass=["footway", "residential"], oneway="B", avg_speed=[9, 9]), speed="service=5km/h")
    assert plan.read_as == [
        "--roads: 2 lines; classes from fclass; speeds by class; one-ways from oneway",
        "--roads: 1 line closed to cars (footway); not used: avg_speed",
    ]


def test_unknown_classes_are_asked_about():
    roads = two_roads(Art=["Steig", "Straße"])
    with pytest.warns(GeommWarning, match="road_class="):
        plan_on(roads)
    with pytest.warns(GeommWarning, match=r"Steig \(1 line\).*speed=.Steig="):
        assert trip(roads, speed="Straße=36km/h") == 3.6 * 3000 / 25
    assert trip(roads, road_class="ART", speed=["Straße=36km/h", "Steig=0km/h"]) == 500


@pytest.mark.parametrize(("column", "path"), [("RoadClass", "Walkway/Pedestrian Trail"), ("NATURE", "Sentier")])
def test_a_rare_path_among_unknown_classes_takes_no_cars(column, path):
    roads = lines([DIRECT, *pairwise(DETOUR)], **{column: [path, "A", "B", "C"]})
    assert trip(roads, speed=36) == 500


@pytest.mark.parametrize("columns", [{"STATUS": ["Proposed", "Built"]}, {"closed": ["Y", "N"]}])
def test_lines_that_may_not_be_in_use_are_asked_about(tmp_path, columns):
    ((column, (_, usable)),) = columns.items()
    two_roads(**columns).to_file(file := tmp_path / "roads.gpkg")
    with pytest.warns(GeommWarning, match=f"for 1 line.*::select={column}={usable} "):
        assert trip(file, speed=36) == 300
    assert trip(f"{file}::select={column}={usable}", speed=36) == 500
    assert trip(two_roads(**{column: [usable, usable]}), speed=36) == 300


@pytest.mark.parametrize(
    ("columns", "seconds"),
    [
        ({"ONEWAYDIR": ["TF", "B"]}, [500, 300]),
        ({"restr": ["TF", None]}, [500, 300]),
        ({"DIR_TRAVEL": ["F", "B"]}, [300, 500]),
        ({"DIR_TRAVEL": ["N", "B"]}, [500, 500]),
        ({"SENS": ["Sens inverse", "Double sens"]}, [500, 300]),
        ({"gid": [1, 2], "one_way": [1, 2]}, [300, 500]),
        ({"one_way": [-1, 0], "oneway": ["REVERSED", "UNKNOWN"]}, [500, 300]),
        ({"RIJRICHTNG": ["H", "O"]}, [300, 500]),
        ({"TrafDir": ["A", "T"]}, [500, 300]),
        ({"AJOSUUNTA": [3, 2]}, [500, 300]),
        ({"DIR_CODE": ["R", "B"]}, [500, 300]),
        ({"one_way": ["To From", "Both"]}, [500, 300]),
        ({"CIRCULA": ["Un sentido", "Dos sentidos"]}, [300, 500]),
        ({"Einbahnstraße": ["ja", "nein"]}, [300, 500]),
        ({"mão única": ["Sim", "Não"]}, [300, 500]),
        ({"two_way": [0, 1]}, [300, 500]),
        ({"ONEWAY": ["TF", "N"]}, [500, 300]),
        ({"ONEWAY": ["Y", "N"], "ONEWAY_DIR": ["W", None]}, [500, 300]),
        ({"ONEWAY": ["Y", "N"], "ONEWAY_DIR": ["EB", None], "PRE_DIR": "W"}, [300, 500]),
        ({"ONEWAY": [1, 0], "FLOW": ["TF", None]}, [500, 300]),
        ({"Dir": [-1, 0], "AB_Lanes": [0, 1], "BA_Lanes": [2, 1]}, [500, 300]),
        ({"cost": [3, 5], "reverse_cost": [1e6, 5]}, [300, 500]),
        ({"cost": [-1, 5], "reverse_cost": [3, 5]}, [500, 300]),
        ({"PRE_DIR": ["N", "W"]}, [300, 300]),
    ],
)
def test_directions(columns, seconds):
    assert both_ways(two_roads(**columns), speed=36) == seconds


def test_doubtful_directions_are_asked_about():
    with pytest.warns(GeommWarning, match="oneway=.direction."):
        assert trip(two_roads(direction=[-1, 0]), speed=36) == 300
    with pytest.warns(GeommWarning, match="'yes;no'"):
        assert trip(two_roads(oneway=["yes;no", None]), speed=36) == 300
    with pytest.raises(InputError, match="'2'"):
        plan_on(two_roads(oneway=[1, 2]), speed=36)


@pytest.mark.parametrize(
    ("columns", "options", "seconds"),
    [
        ({"SPEED_MPH": [45, 25]}, {"speed": "speed_mph"}, [3.6 * 3000 / 72.42] * 2),
        ({"limit": [45, 25]}, {"speed": "limit::unit=mph"}, [3.6 * 3000 / 72.42] * 2),
        ({"limit": ["45 mph", "50"]}, {"speed": "limit"}, [3.6 * 3000 / 72.42] * 2),
        ({"Vélo city": ["37,5", "20"]}, {"speed": "VE\u0301LO CITY"}, [288, 288]),
        ({"FT_KPH": [72, 36], "TF_KPH": [0, 36]}, {"speed": "FT_KPH"}, [150, 500]),
        ({"MINUTES": [3, 10]}, {"time": "MINUTES"}, [180, 180]),
        ({"cost": [3, 10]}, {"time": "cost"}, [180, 180]),
        ({"cost": [0.05, 0.2]}, {"time": "cost::unit=h"}, [180, 180]),
        ({"t": ["0:03:00", "0:10:00"]}, {"time": "t"}, [180, 180]),
        ({"FT_Minutes": [3, 10], "TF_Minutes": [4, 10]}, {"time": "TF_Minutes"}, [180, 240]),
        ({"cost_s": [200, 600], "reverse_cost_s": [-200, 700]}, {"time": "cost_s"}, [200, 700]),
        ({"highway": ["primary", "residential"], "travel_time": [280, 450]}, {}, [280, 280]),
        ({"highway": ["primary", "residential"], "travel_time": [280, 450]}, {"speed": 36}, [300, 300]),
    ],
)
def test_speeds_and_times(columns, options, seconds):
    assert both_ways(two_roads(**columns), **options) == seconds


def test_speeds_and_times_are_not_confused():
    roads = two_roads(MINUTES=[3, 10], kmh=[60, 30])
    for options, message in (({"speed": "MINUTES"}, "time=.MINUTES."), ({"time": "kmh"}, "speed=.kmh.")):
        with pytest.raises(InputError, match=message):
            plan_on(roads, **options)
    with pytest.raises(InputError, match="s, min, h"):
        plan_on(roads, time="MINUTES::unit=mph")
    with pytest.warns(GeommWarning, match="time=.MINUTES::unit=min."):
        plan_on(roads, time="MINUTES::unit=s")
    with pytest.warns(GeommWarning, match="add Roads.time=.MINUTES."):
        plan_on(roads.drop(columns="kmh"))


def test_a_mark_for_an_unknown_speed_is_a_blank():
    with pytest.warns(GeommWarning, match="1 line of 2 has no speed in SPEED"):
        assert trip(two_roads(SPEED=[-1, 10]), speed=["SPEED::unit=mph", "36km/h"]) == 300
    with pytest.raises(InputError, match="-50, which is below 0"):
        plan_on(two_roads(SPEED=[-50, 10]), speed="SPEED")


@pytest.mark.parametrize(("column", "speed"), [("limit", "limit"), ("MAX_SPEED", None)])
def test_round_speeds_in_the_united_states_may_be_in_mph(column, speed):
    road = gpd.GeoDataFrame({column: [35]}, geometry=[shapely.LineString([(-86.2, 39.8), (-86.1, 39.8)])], crs=4326)
    with pytest.warns(GeommWarning, match=f"{column}::unit=mph"):
        geomm.evaluate([(-86.1, 39.8)], [(-86.2, 39.8)], crs=4326, roads=Roads(road, speed=speed))


def test_the_parts_of_a_feature_share_its_time():
    parts = shapely.MultiLineString(list(lines([[(0, 0), (1000, 0)], [(1000, 0), (3000, 0)]]).geometry))
    roads = lines([DIRECT], minutes=3).set_geometry([parts], crs=32632)
    assert [trip(roads, time="minutes"), trip(roads, time="minutes", to=(1000, 0))] == [180, 60]


@pytest.mark.parametrize("shape_unit", ["", "WKT"])
def test_a_table_of_lines_with_a_row_of_units(tmp_path, shape_unit):
    rows = [f"{shape.wkt};{speed};Süd" for shape, speed in zip(two_roads().geometry, ("22,5", "10"), strict=True)]
    (tmp_path / "roads.csv").write_text("\n".join(["WKT;Tempo;Name", f"{shape_unit};mph;", *rows]), encoding="cp1252")
    with pytest.warns(GeommWarning, match="skipped 1 row"):
        assert trip(tmp_path / "roads.csv", speed="tempo") == 3.6 * 3000 / 36.21


def denied(**when):
    return {"access_type": "denied", "when": when or None}


def allowed(**when):
    return {"access_type": "allowed", "when": when or None}


def limit(kmh, between=None, **when):
    return {"max_speed": {"value": kmh, "unit": "km/h"}, "between": between, "when": when or None}


def segments(**rules):
    columns = {name: [direct, None] for name, direct in rules.items()}
    return two_roads(**{"subtype": "road", "class": ["primary", "residential"], **columns})


@pytest.mark.parametrize(
    ("rules", "mode", "meters"),
    [
        ([denied(heading="backward")], "drive", [3000, 5000]),
        ([denied(heading="backward")], "walk", [3000, 3000]),
        ([allowed(mode=["car"]), denied(heading="backward")], "drive", [3000, 5000]),
        ([denied(heading="backward"), allowed(mode=["car"])], "drive", [3000, 3000]),
        ([allowed(mode=["car"]), denied()], "drive", [5000, 5000]),
        ([denied(mode=["car"]), allowed()], "drive", [3000, 3000]),
        ([denied(mode=["car"]), allowed(heading="forward")], "drive", [3000, 5000]),
        ([allowed(mode=["bicycle"]), denied(heading="backward")], "bike", [3000, 5000]),
        ([denied(), allowed(using=["as_customer", "at_destination"])], "drive", [3000, 3000]),
        ([allowed(mode=["foot"]), allowed(recognized=["as_private"])], "walk", [3000, 3000]),
        ([allowed(mode=["car"]), denied() | {"between": [0.4, 0.5]}], "drive", [5000, 5000]),
        (
            [
                denied(heading="backward"),
                {"access_type": "allowed", "when": {"heading": "backward", "mode": ["bicycle"]}},
            ],
            "bike",
            [3000, 3000],
        ),
        ([denied(mode=["motor_vehicle"])], "drive", [5000, 5000]),
        ([denied(mode=["hgv"]), denied(during="Mo 07:00-09:00")], "drive", [3000, 3000]),
        ([denied(), {"access_type": "allowed", "when": {"mode": ["foot"]}}], "walk", [3000, 3000]),
        ([{"access_type": "allowed", "when": {"recognized": ["as_private"]}}], "drive", [5000, 5000]),
        ([denied() | {"between": [0.4, 0.5]}], "drive", [5000, 5000]),
    ],
)
def test_overture_access(rules, mode, meters):
    assert both_ways(segments(access_restrictions=rules), mode=mode, by="distance") == meters


def test_overture_speed_limits_go_by_the_last_that_matches():
    rules = [limit(30, heading="backward"), limit(72), limit(10, using=["to_deliver"])]
    assert both_ways(segments(speed_limits=rules)) == [150 / 0.75] * 2


def test_overture_rules_for_some_hours_or_vehicles():
    def over(dimension, value, unit):
        return denied(vehicle=[{"dimension": dimension, "comparison": "greater_than", "value": value, "unit": unit}])

    plan = plan_on(segments(access_restrictions=[denied(during="Mo 07:00-09:00"), over("weight", 3500, "kg")]))
    assert plan.radius == pytest.approx(PRIMARY, rel=1e-3)
    assert plan.read_as[1] == (
        "--roads: access_restrictions not followed where only for some hours (1 line) "
        "or other sizes of vehicle (1 line)"
    )
    too_low = segments(access_restrictions=[over("height", 6, "ft")])
    assert [trip(too_low, mode=mode, by="distance") for mode in ("drive", "walk")] == [5000, 3000]


@pytest.mark.parametrize("form", ["parquet", "geojson", "json text", "printed"])
def test_overture_rules_hold_for_their_part_in_every_form(tmp_path, form):
    roads = segments(speed_limits=[limit(36, [0.0, 0.5]), limit(72, [0.5, 1.0]), limit(30, heading="backward")])
    roads.to_parquet(source := tmp_path / "segments.parquet")
    if form == "geojson":
        (source := tmp_path / "segments.geojson").write_text(roads.to_json())
    elif form != "parquet":
        cells = roads["speed_limits"] if form == "json text" else gpd.read_parquet(source)["speed_limits"]
        source = roads.assign(speed_limits=cells.map(json.dumps if form == "json text" else str, na_action="ignore"))
    assert both_ways(source) == [225 / 0.75, 360 / 0.75]


def test_overture_limits_as_speeds_rails_ferries_and_flags():
    limits = pd.Series([[limit(36, [0.0, 0.5]), limit(72, [0.5, 1.0])], [limit(10)]])
    assert trip(segments().assign(speed_limits=limits), speed="speed_limits") == 225
    assert trip(segments().assign(subtype=["rail", "road"])) == RESIDENTIAL
    assert trip(segments().assign(subtype=["water", "road"]), by="distance") == 3000
    assert trip(segments(road_flags=[{"values": ["is_under_construction"]}])) == RESIDENTIAL
    assert trip(segments(subclass="link")) == 3.6 * 3000 / 30
    with pytest.warns(GeommWarning, match="access_restrictions cannot be read for 1 line"):
        plan_on(segments(access_restrictions='[{"access_type": "den'))


def test_overture_segments_join_at_their_connectors():
    connectors = [[{"connector_id": "x", "at": 0.5}]] * 2
    roads = lines([DIRECT, [(1500, -500), (1500, 500)]], subtype="road", connectors=connectors, **{"class": "primary"})
    assert trip(roads, to=(1500, 500), by="distance") == 2000


NORTH, SOUTH = [(1500, 0), (1500, 1000)], [(1500, -500), (1500, 0)]
WEST, EAST = [(0, 0), (1500, 0)], [(1500, 0), (3000, 0)]
AROUND = [(3000, 0), (3000, 1000), (1500, 1000)]


@pytest.mark.parametrize(
    ("paths", "columns", "meters"),
    [
        ([DIRECT, NORTH, SOUTH], {}, 2500),
        ([DIRECT, NORTH, SOUTH], {"bridge": ["F", "T", "T", "F"]}, 5500),
        ([WEST, EAST, NORTH, SOUTH], {"layer": [0, 0, -1, -1, 0]}, 5500),
        ([[*WEST, (3000, 0)], [*SOUTH, (1500, 1000)]], {"bridge": [None, "viaduct", None]}, 5500),
        ([WEST, EAST, NORTH], {"bridge": ["F", "F", "T", "F"]}, 2500),
        ([DIRECT, NORTH], {"bridge": ["F", "T", "F"]}, 2500),
        ([WEST, EAST, NORTH, SOUTH], {"F_ELEV": [0, 0, 1, 0, 0], "T_ELEV": [0, 0, 0, 1, 0]}, 5500),
        ([DIRECT, NORTH], {"FromZlev": [0, 1, 0], "ToZlev": [0, 0, 0]}, 5500),
        ([DIRECT, NORTH], {"level_from": [0, 0, 0], "level_to": [0, 1, 1]}, 2500),
    ],
)
def test_lines_on_other_levels_do_not_join(paths, columns, meters):
    assert trip(lines([*paths, AROUND], **columns), to=(1500, 1000), by="distance") == meters


@pytest.mark.parametrize("side_road", [[(1500, 2), (1500, 1000)], [(1500, 1000), (1500, -2)]])
def test_ends_that_nearly_meet(side_road):
    roads, options = lines([DIRECT, side_road, AROUND]), {"to": (1500, 1000), "by": "distance"}
    with pytest.warns(GeommWarning, match=r"1 line ends just short of another road.*join=.3m."):
        assert trip(roads, **options) == 5500
    assert [trip(roads, join=join, **options) for join in ("0m", "1m")] == [5500, 5500]
    assert plan_on(roads, join="3m", **options).radius == pytest.approx(2500 + 4 * (side_road[1][1] < 0))


@pytest.mark.parametrize("crs", [4326, 3857])
def test_lines_that_were_cut_at_180_degrees(crs):
    halves = shapely.linestrings([[(179.99, 0), (180, 0)], [(-180, 0), (-179.99, 0)]])
    roads = Roads(gpd.GeoSeries(halves, crs=4326).to_crs(crs), by="distance")
    plan = geomm.evaluate([(-179.99, 0)], [(179.99, 0)], crs=4326, roads=roads)
    assert plan.radius == pytest.approx(np.radians(0.02) * 6_378_137, rel=1e-5)


def test_files_in_two_systems_with_other_columns_are_joined(cli):
    lines([DIRECT], kmh=72).to_file("main.shp")
    lines([[(1000, 0), (1000, 1000)]], highway="primary").to_crs(4326).to_file("side.geojson")
    points([(1000, 1000)]).to_file("home.gpkg")
    points([(0, 0)]).to_file("station.gpkg")
    command = ("evaluate", "home.gpkg", "--centers", "station.gpkg", "--planar", "--roads", "main.shp")
    status, output, errors = cli(*command, "--roads", "side.geojson", "--speed", "kmh", "--join", "1m")
    assert status == 0 and f"{(50 + 60) / 60:.2f} min" in output
    assert "side.geojson: it has no column kmh" in " ".join(errors.split())
    assert cli(*command, "--roads", "side.geojson", "--time", "minutes")[0] == 2


def test_too_many_junctions_are_refused_before_the_roadmap_is_built(monkeypatch):
    monkeypatch.setattr("geomm._study.travel.by_road.MOST_JUNCTIONS", 3)
    monkeypatch.delattr("geomm._study.travel.by_road.roadmap_of")
    with pytest.raises(InputError, match="has 4 junctions"):
        plan_on(lines([WEST, EAST, NORTH]), speed=36)
