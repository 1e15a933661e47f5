"""OpenStreetMap's tags, on a short way that has them beside a long one that anyone may take."""

import bz2
import gzip
import locale
import zipfile

import geopandas as gpd
import osmium
import pyproj
import pytest
import shapely

import geomm
from geomm import InputError, Roads

pytestmark = pytest.mark.usefixtures("coarse_maps")

NODES = {1: (9.0, 45.0), 2: (9.01, 45.0), 3: (9.02, 45.0), 4: (9.0, 45.2), 5: (9.02, 45.2)}
SHORT, LONG = (
    pyproj.Geod(ellps="WGS84").line_length(*zip(*map(NODES.get, way), strict=True)) for way in ((1, 2, 3), (1, 4, 5, 3))
)


def as_xml(tags, node_tags="", sign=1, missing=()):
    """Tags are written "key=value key=value", with ~ for a space. The ways come first, as in an unsorted extract."""

    def tagged(text):
        return "".join('<tag k="{}" v="{}"/>'.format(*tag.replace("~", " ").split("=")) for tag in text.split())

    ways = [
        "".join([f'<way id="{sign * k}">', *(f'<nd ref="{sign * node}"/>' for node in nodes), tagged(text), "</way>"])
        for k, nodes, text in ((1, (1, 2, 3, *missing), tags), (2, (1, 4, 5, 3), "highway=residential"))
    ]
    nodes = [
        f'<node id="{sign * k}" lon="{lon}" lat="{lat}">{tagged(node_tags if k == 2 else "")}</node>'
        for k, (lon, lat) in NODES.items()
    ]
    return "".join(['<?xml version="1.0"?><osm version="0.6">', *ways, *nodes, "</osm>"]).encode()


def trip(path, **options):
    return geomm.evaluate([NODES[1], NODES[3]], [NODES[1]], crs=4326, roads=Roads(path, **options)).radius


@pytest.fixture
def extract(tmp_path):
    def write(*arguments, **options):
        (tmp_path / "town.osm").write_bytes(as_xml(*arguments, **options))
        return tmp_path / "town.osm"

    return write


@pytest.mark.parametrize(
    ("tags", "mode", "along", "against"),
    [
        ("highway=primary", "drive", True, True),
        ("highway=primary oneway=yes", "drive", True, False),
        ("highway=primary oneway=-1", "drive", False, True),
        ("highway=primary junction=roundabout", "drive", True, False),
        ("highway=motorway", "drive", True, False),
        ("highway=motorway oneway=no", "drive", True, True),
        ("highway=motorway", "bike", False, False),
        ("highway=primary access=private", "drive", False, False),
        ("highway=primary access=no motorcar=yes", "drive", True, True),
        ("highway=primary motor_vehicle=no", "bike", True, True),
        ("highway=construction", "walk", False, False),
        ("highway=footway", "drive", False, False),
        ("highway=primary oneway=yes", "walk", True, True),
        ("highway=primary oneway=yes", "bike", True, False),
        ("highway=primary oneway=yes oneway:bicycle=no", "bike", True, True),
        ("highway=path foot=no", "walk", False, False),
        ("route=ferry motor_vehicle=yes", "drive", True, True),
        ("route=ferry foot=yes", "drive", False, False),
        ("route=ferry foot=yes", "walk", True, True),
        ("route=ferry foot=no", "drive", True, True),
        ("route=shuttle_train", "drive", True, True),
        ("route=shuttle_train", "walk", False, False),
        ("highway=primary smoothness=impassable", "drive", False, False),
        ("highway=path impassable=yes", "walk", False, False),
        ("highway=primary motor_vehicle=taxi", "drive", False, False),
        ("highway=primary maxheight=1.8", "drive", False, False),
        ("highway=primary oneway:motor_vehicle=yes", "drive", True, False),
        ("highway=primary oneway:motor_vehicle=yes", "bike", True, True),
        ("highway=primary motor_vehicle:backward=no", "drive", True, False),
        ("highway=primary oneway=yes cycleway:left=opposite_lane", "bike", True, True),
        ("man_made=pier", "walk", True, True),
        ("man_made=pier", "drive", False, False),
        ("waterway=river", "walk", False, False),
    ],
)
def test_who_may_pass(extract, tags, mode, along, against):
    found = [trip(extract(tags), mode=mode, by="distance", direction=direction) for direction in ("from", "to")]
    assert found == pytest.approx([SHORT if is_open else LONG for is_open in (along, against)], rel=1e-5)


@pytest.mark.parametrize(
    ("tags", "options", "kmh"),
    [
        ("highway=primary", {}, 60),
        ("highway=primary maxspeed=40", {}, 30),
        ("highway=primary maxspeed=30~mph", {}, 0.75 * 48.28032),
        ("highway=primary maxspeed=70|90", {}, 60),
        ("highway=primary maxspeed=RO:urban", {}, 37.5),
        ("highway=primary maxspeed=signals", {}, 60),
        ("highway=primary surface=gravel", {}, 40),
        ("highway=primary", {"mode": "bike"}, 15),
        ("highway=steps", {"mode": "walk"}, 5),
        ("highway=primary maxspeed=40", {"speed": {"primary": "10mph"}}, 16.09344),
        ("highway=track", {"speed": "track=9km/h"}, 9),
        ("route=ferry duration=00:20", {}, SHORT / 1000 * 3),
        ("route=ferry duration=P0DT0H20M", {}, SHORT / 1000 * 3),
        ("highway=primary surface=compacted", {}, 40),
        ("highway=primary smoothness=very_bad", {}, 20),
    ],
)
def test_speeds(extract, tags, options, kmh):
    assert trip(extract(tags), **options) == pytest.approx(3.6 * SHORT / kmh, rel=1e-5)


@pytest.mark.parametrize(
    ("tags", "by_car", "on_foot"),
    [
        ("barrier=bollard", LONG, SHORT),
        ("barrier=debris", LONG, SHORT),
        ("barrier=wall", LONG, LONG),
        ("barrier=gate", SHORT, SHORT),
        ("barrier=gate locked=yes foot=yes", LONG, SHORT),
        ("barrier=chain motorcar=yes", SHORT, SHORT),
        ("barrier=bollard bollard=rising", SHORT, SHORT),
        ("barrier=kerb kerb=lowered", SHORT, SHORT),
        ("motor_vehicle=no", LONG, SHORT),
        ("highway=crossing foot=no", SHORT, SHORT),
    ],
)
def test_barriers(extract, tags, by_car, on_foot):
    found = [trip(extract("highway=service", tags), mode=mode, by="distance") for mode in ("drive", "walk")]
    assert found == pytest.approx([by_car, on_foot], rel=1e-5)


def test_a_barrier_blocks_its_node_and_not_the_road_up_to_it(extract):
    roads = Roads(extract("highway=service", "barrier=wall"), by="distance")
    assert geomm.evaluate([(9.009, 45.0)], [NODES[1]], crs=4326, roads=roads).radius == pytest.approx(
        0.45 * SHORT, 1e-3
    )


@pytest.mark.parametrize("mark", [b"action='delete'", b'visible="false"'])
def test_a_way_that_an_editor_deleted_is_gone(tmp_path, mark):
    (tmp_path / "town.osm").write_bytes(as_xml("highway=primary").replace(b'<way id="1"', b'<way id="1" ' + mark))
    assert trip(tmp_path / "town.osm", by="distance") == pytest.approx(LONG, rel=1e-5)


@pytest.mark.parametrize("landing", ['k="man_made" v="pier"', 'k="amenity" v="ferry_terminal"'])
@pytest.mark.parametrize(
    ("ferry", "mode", "meters"), [("", "walk", SHORT), ("", "drive", LONG), ("motorcar=yes", "drive", SHORT)]
)
def test_a_ferry_is_reached_across_its_landing(tmp_path, landing, ferry, mode, meters):
    parted = f'<nd ref="2"/><tag {landing}/></way><way id="9"><nd ref="2"/>'.encode()
    (tmp_path / "town.osm").write_bytes(as_xml(f"route=ferry {ferry}").replace(b'<nd ref="2"/>', parted))
    assert trip(tmp_path / "town.osm", mode=mode, by="distance") == pytest.approx(meters, rel=1e-5)


def test_extracts_that_overlap_are_one_network(extract, tmp_path):
    whole = extract("highway=primary", "barrier=wall")
    (tmp_path / "same.osm").write_bytes(as_xml("highway=primary", sign=-1))
    one, both = (
        geomm.evaluate([NODES[3]], [NODES[1]], crs=4326, roads=Roads(source, by="distance"))
        for source in (whole, [tmp_path / "same.osm", whole])
    )
    assert both.radius == pytest.approx(LONG, rel=1e-5)
    assert both.summary()["travel"]["length"] == pytest.approx(one.summary()["travel"]["length"])


def test_a_planned_road_joins_an_extract(extract):
    planned = gpd.GeoSeries([shapely.LineString([NODES[1], NODES[3]])], crs=4326).to_crs(32632)
    assert trip([extract("highway=footway"), planned], by="distance") == pytest.approx(SHORT, rel=1e-5)


@pytest.mark.parametrize("tags", ["highway=motorway", "highway=primary tunnel=yes", "route=ferry"])
def test_no_one_gets_on_in_the_middle(extract, tags):
    plan = geomm.evaluate([(9.004, 45.0)], [NODES[1]], crs=4326, roads=extract(tags))
    assert plan.summary()["travel"]["longest_leg"] == pytest.approx(SHORT / 5, rel=1e-4)


def test_every_form_of_an_extract(extract, tmp_path):
    xml, plain = as_xml("highway=primary"), extract("highway=primary")
    with osmium.SimpleWriter(tmp_path / "town.osm.pbf") as writer:
        for entity in osmium.FileProcessor(plain):
            writer.add(entity)
    forms = {
        "town.osm.gz": gzip.compress(xml),
        "town.osm.bz2": bz2.compress(xml),
        "map": xml,
        "town.osm.pbf.gz": gzip.compress((tmp_path / "town.osm.pbf").read_bytes()),
        "wide.osm": xml.decode().encode("utf-16"),
        "drawn.osm": as_xml("highway=primary", sign=-1),
        "clipped.osm": as_xml("highway=primary", missing=(77, 78)),
    }
    for name, content in forms.items():
        (tmp_path / name).write_bytes(content)
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        for name in ("town.osm.pbf", "drawn.osm"):
            archive.write(tmp_path / name, name)
    with pytest.raises(InputError, match="several networks"):
        trip(tmp_path / "both.zip")
    for name in ("town.osm.pbf", "both.zip::town", "both.zip::*", *forms):
        assert trip(tmp_path / name, by="distance") == pytest.approx(SHORT, rel=1e-5), name
    (tmp_path / "cut.osm.pbf").write_bytes((tmp_path / "town.osm.pbf").read_bytes()[:-30])
    with pytest.raises(InputError, match=r"cut\.osm\.pbf"):
        trip(tmp_path / "cut.osm.pbf")


def test_the_receipt_counts_the_ways_with_rules_for_some_hours(extract):
    roads = Roads(extract("highway=primary motor_vehicle:conditional=no~@~(Nov-Apr)"), by="distance")
    plan = geomm.evaluate([NODES[3]], [NODES[1]], crs=4326, roads=roads)
    assert plan.radius == pytest.approx(SHORT, rel=1e-3)
    assert plan.read_as[-1] == "town.osm: conditional access and one-ways are not followed (1 line)"


@pytest.mark.parametrize("name", ["João", "Łódź 東京", "Silva, J"])
@pytest.mark.parametrize("large_bytes", [0, 10**9])
def test_any_name_of_a_folder_or_a_user_will_do_and_nothing_stays_behind(tmp_path, monkeypatch, name, large_bytes):
    (tmp_path / name / "temp").mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / name / "temp"))
    monkeypatch.setattr("geomm._read.roads.osm._LARGE_BYTES", large_bytes)
    usual = locale.setlocale(locale.LC_CTYPE)
    for sign in (1, -1):
        (path := tmp_path / name / f"{name}.osm").write_bytes(as_xml("highway=primary", sign=sign))
        assert trip(path, by="distance") == pytest.approx(SHORT, rel=1e-5)
    assert sorted(tmp_path.rglob("*")) == sorted([path.parent, path, path.with_name("temp")])
    assert locale.setlocale(locale.LC_CTYPE) == usual
