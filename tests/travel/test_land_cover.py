"""The units of a cost surface, and land cover with speeds. Each trip runs straight along a row of cells."""

import numpy as np
import pandas as pd
import pytest
import rasterio

import geomm
from geomm import GeommWarning, InfeasibleError, InputError, LandCover
from geomm._request.ratios import ratio_in
from tests.travel.towns import CORNER, CRS, points

# Three bands of 1 km from west to east. The trip has 450 m in the first and last, and takes 324 + 1800 + 27 s.
COVER = np.tile(np.repeat([1, 3, 1001], 10), (5, 1)).astype("uint16")
SCENARIO = pd.DataFrame(
    {
        "class": [1, 3, 1001, 7],
        "label": ["Prés", "forest", "main road", "water"],
        "speed": [5, 2, 60, 0],
        "mode": ["WALKING", "WALKING", "MOTORIZED", "WALKING"],
    }
)
SECONDS = 3.6 * (450 / 5 + 1000 / 2 + 450 / 60)
HOME, CLINIC = points([(550, 250)]), points([(2450, 250)])


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def raster(values, name="surface.tif", west=0, unit=None, description=None, **tags):
    values = np.full(COVER.shape, values, dtype="float32") if np.isscalar(values) else values
    transform = rasterio.Affine(100, 0, CORNER[0] + west, 0, -100, CORNER[1] + 100 * len(values))
    profile = {"height": len(values), "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(name, "w", crs=CRS, transform=transform, **profile) as file:
        file.write(values, 1)
        file.units, file.descriptions = [unit], [description]
        file.update_tags(**tags)
    return name


def trip(friction, **options):
    return geomm.evaluate(HOME, CLINIC, friction=friction, **options)


def about(seconds):
    return pytest.approx(seconds, rel=0.002)


@pytest.mark.parametrize(
    ("unit", "spellings"),
    [
        ("min/m", ["minutes/metre", "Minutes per meter", "min m-1", "min·m⁻¹", "minutes required to travel one metre"]),
        ("s/m", ["sec/m", "seconds_per_meter", "s m^-1", "sm-1", "SecondsPerMeter", "s/m, from speeds in km/h"]),
        ("h/km", ["hours per kilometre", "hr/km"]),
        ("km/h", ["kph", "KMH", "km h-1", "kilometers per hour", "speed_kmh", "Speed 2020 (km/hr)"]),
        ("mph", ["miles per hour", "MPH"]),
        ("m/s", ["m s-1", "ms-1", "speed_ms", "metres/second"]),
        ("knots", ["knots"]),
        ("None", ["m", "minutes", "walking at 5 km/h", "s/m or min/m", "people per km2", ""]),
    ],
)
def test_spellings(unit, spellings):
    assert [str(ratio_in(text)) for text in spellings] == [unit] * len(spellings)


@pytest.mark.parametrize(
    ("value", "said", "read_as"),
    [
        (0.012, {}, "in min/m, as it names no unit"),
        (0.72, {"unit": "seconds per meter"}, "in s/m, as its band says"),
        (0.0002, {"unit": "h/m"}, "in h/m, as its band says"),
        (12, {"units": "min/km"}, "in min/km, as its band says"),
        (72, {"unit": "seconds per pixel"}, "in s/cell, as its band says"),
        (5, {"description": "speed_kph"}, "band speed_kph; in km/h, as its description says"),
        (0.2, {"comment": "Hours to cross one km"}, "in h/km, as its description says"),
    ],
)
def test_the_file_names_its_unit(value, said, read_as):
    plan = trip(raster(value, **said))
    assert plan.radius == about(1900 * 0.72)
    assert plan.read_as == [f"surface.tif: {read_as}"]


def test_the_users_unit_goes_before_the_bands_and_settles_any_doubt():
    assert trip(raster(0.72, unit="min/m") + "::unit=seconds per metre").radius == about(1900 * 0.72)
    assert trip(raster(0.72) + "::unit=min/m").read_as == ["surface.tif: the usual cell is crossed at 0.0833 km/h"]
    with pytest.raises(InputError, match="not a unit of friction"):
        trip("surface.tif::unit=min")


@pytest.mark.parametrize(
    ("value", "said", "doubt"),
    [
        (0.72, {}, r"0\.0833 km/h.*::unit=.*s/m \(5 km/h\)"),
        (0.06, {}, r"1 km/h.*s/m \(60 km/h\)"),
        (0.0002, {}, r"300 km/h.*h/m \(5 km/h\)"),
        (0.012, {"unit": "cost"}, "declares the unit 'cost'"),
        (0.012, {"unit": "kph"}, "says km/h, which its values cannot be"),
        (0.012, {"name": "cost_s_per_m.tif"}, "named as if in s/m"),
    ],
)
def test_a_doubtful_unit_is_asked_about(value, said, doubt):
    with pytest.warns(GeommWarning, match=doubt):
        assert trip(raster(value, **said)).radius == about(1900 * 60 * value)


@pytest.mark.parametrize(("value", "unit", "meant"), [(72, "seconds", "s/cell"), (1.2, "min", "min/cell")])
def test_a_time_with_no_length_may_be_for_a_cell(value, unit, meant):
    with pytest.raises(InputError, match=rf"declares '{unit}', but for no length.*likely are {meant} \(5 km/h\)"):
        trip(raster(value, unit=unit))


@pytest.mark.parametrize(
    ("heading", "speeds"), [("speed_ms", SCENARIO["speed"] / 3.6), ("speed (min/km)", [12, 30, 1, 0])]
)
def test_the_heading_of_the_speeds_names_their_unit(heading, speeds):
    table = pd.DataFrame({"código": SCENARIO["class"], heading: speeds})
    assert trip(LandCover(raster(COVER), table)).radius == about(SECONDS)


def test_a_name_alone_sets_no_unit():
    with pytest.raises(InputError, match=r"named as if in s/m.*::unit="):
        trip(raster(0.72, "friction_s_per_m.tif"))


def test_each_tile_has_its_own_unit():
    west, east = np.full((5, 15), 0.72), np.full((5, 15), 10.0)
    tiles = [raster(west, "w.tif", unit="s/m"), raster(east, "e.tif", west=1500, unit="kph")]
    assert trip(tiles).radius == about(950 * (0.72 + 0.36))


@pytest.mark.parametrize("values", [COVER, np.where(COVER == 3, 1, COVER).astype("float32")])
def test_classes_with_no_speeds_are_asked_about(values):
    with pytest.raises(InputError, match=r"classes of land cover.*LandCover.speeds=TABLE"):
        trip(raster(values))


def test_speeds_in_every_form():
    SCENARIO.to_csv("s.csv", index=False)
    SCENARIO.to_excel("s.xlsx", index=False)
    with open("fr.csv", "w", encoding="cp1251") as file:
        file.write("Classe;Label;Vitesse (m/s)\n1;луг;5 km/h\n3;лес;0,55556\n1.001;путь;16,667\n")
    SCENARIO.assign(speed_wet=1).rename(columns={"class": "k"}).to_csv("two.csv")
    forms = [
        "s.csv", "s.xlsx", "two.csv::id=k::speed=speed", SCENARIO, SCENARIO.set_index("class"),
        {1: 5, 3: "2km/h", "1001": 60}, ["1=5km/h", {1001: 60}, "2km/h"], [SCENARIO[:2], SCENARIO[2:]],
        [SCENARIO.assign(speed=[5, 9, 60, 0]), "Forest=2km/h"],
    ]  # fmt: skip
    file = raster(COVER)
    assert [trip(LandCover(file, speeds)).radius for speeds in forms] == about([SECONDS] * len(forms))
    assert trip(LandCover(file, "fr.csv"), encoding="cp1251").radius == about(SECONDS)
    assert trip(LandCover(file, "s.csv::unit=mph")).radius == about(SECONDS / 1.609344)


def test_the_command_line_says_how_it_read_them(cli):
    SCENARIO.to_csv("s.csv", index=False)
    HOME.to_file("home.gpkg")
    CLINIC.to_file("clinic.gpkg")
    tiles = ["--friction", raster(COVER[:, :15], "w.tif"), "--friction", raster(COVER[:, 15:], "e.tif", west=1500)]
    speeds = ["--speed", "s.csv", "--speed", "3=4km/h"]
    status, output, errors = cli("evaluate", "home.gpkg", "--centers", "clinic.gpkg", *tiles, *speeds, "-o", "out")
    assert status == 0 and "Warning" not in errors
    assert geomm.load("out").radius == about(SECONDS - 900)
    assert "s.csv: classes from class, speeds from speed (km/h); mode is not used" in output
    assert "2 tiles; land cover, with speeds by class; no way over class 7 (water); slope is not used" in output


def test_a_class_with_no_speed_is_a_barrier_and_only_a_missing_one_is_asked_about():
    with pytest.raises(InfeasibleError):
        trip(LandCover(raster(COVER), {1: 5, 3: 0, 1001: 60}))
    with (
        pytest.warns(GeommWarning, match=r"class 3 has no speed, so 33\.3%.*speeds=.3="),
        pytest.raises(InfeasibleError),
    ):
        trip(LandCover("surface.tif", SCENARIO.assign(speed=[5, None, 60, 0])))


def test_a_listed_class_is_no_fill_and_may_be_zero():
    values = np.select([COVER == 1, COVER == 3], [0, 255], 9).astype("uint8")
    assert trip(LandCover(raster(values), {0: 5, 255: 2, 9: 60})).radius == about(SECONDS)


@pytest.mark.parametrize(
    ("values", "speeds", "cause"),
    [
        (0.012, SCENARIO, "drop LandCover.speeds="),
        (COVER, {50: 5}, "has the classes 1, 3, 1001"),
        (COVER, {"wood": 5}, "a whole number, or a label"),
        (COVER, SCENARIO.assign(speed=[5, "slow", 60, 0]), "line 2: speed 'slow'"),
        (COVER, SCENARIO.assign(speed=[5, -1, 60, 0]), "a speed of 0 or more"),
        (COVER, SCENARIO.assign(speed_wet=1), "::speed="),
        (COVER, SCENARIO.assign(**{"class": [1, 3, 3, 7]}), "class 3 a second speed"),
        (COVER, SCENARIO.drop(columns="class"), "needs the columns class and speed"),
        (COVER, "absent.csv", "does not exist"),
        (COVER, SCENARIO[:0], "gives no class a speed"),
        (COVER, None, "takes a table"),
    ],
)
def test_refusals(values, speeds, cause):
    with pytest.raises(InputError, match=cause):
        trip(LandCover(raster(values), speeds))
