"""Heights, powers and clutter as people give them, and what is said of input that cannot be right."""

import math
import re

import numpy as np
import pytest

import geomm
from tests.radio.reference import loss_over
from tests.radio.valley import PLANE, table_at
from tests.study.test_people import cells, write_raster
from tests.warned import warned

MAST, HOME = table_at([(2, 4)]), table_at([(32, 4)])


@pytest.fixture
def dem(tmp_path):
    return write_raster(tmp_path / "dem.tif", np.full((9, 40), 200, "float32"))


def judged(dem, masts=MAST, mast=30.0, home=HOME, frequency="900MHz", **radio):
    return geomm.evaluate(home, masts, terrain=geomm.Terrain(dem, mast), radio=geomm.Radio(frequency, **radio), **PLANE)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--frequency 24GHz -n 1", "24GHz is outside 30 MHz to 6 GHz"),
        ("--frequency 27MHz -n 1", "27MHz is outside 30 MHz to 6 GHz"),
        ("--frequency 900 -n 1", "needs a unit of frequency"),
        ("--frequency 900MHz", "Say what to find.*--signal"),
        ("--frequency 900MHz --signal -100dBm", "--signal needs --power"),
        ("--frequency 900MHz --power 43dB --signal -100dBm", "dB is a ratio.*Write 43dBm"),
        ("--frequency 900MHz --power 43dBm --signal -100dB", "dB is a ratio.*Write -100dBm"),
        ("--frequency 900MHz --power 43dBm --signal 100dBm", "minus sign"),
        ("--frequency 900MHz --power 20 -n 1", "needs a unit of power"),
        ("--frequency 900MHz --power 0W -n 1", "watts are above 0"),
        ("--frequency 900MHz --power -100dBm -n 1", "no mast radiates -100 dBm"),
        ("--frequency 900MHz --power 43dBm --signal -90dBm --radius 140dB", "each says what serves"),
        ("--frequency 900MHz --radius -100dBm", "is a signal.*--signal -100dBm"),
        ("--frequency 900MHz --radius 10km", "the most that may be lost, in dB"),
        ("--frequency 900MHz --radius 140", "the most that may be lost, in dB"),
        ("--frequency 900MHz --margin 8dBm -n 1", "it is in dB"),
        ("--frequency 900MHz --polarization round -n 1", "vertical"),
        ("--frequency 900MHz --receiver 0m -n 1", "--receiver must be a finite number above 0"),
        ("--frequency 900MHz --clutter-height 10=15m -n 1", "Give that as --clutter"),
        ("--frequency 900MHz --clutter dem.tif --clutter-height forest=15m -n 1", "the number of a class"),
        ("--frequency 900MHz --clutter dem.tif -n 1", "heights above the ground"),
        ("--frequency 900MHz --mast height -n 1", "names a column"),
        ("--frequency 900MHz --radius 140dB -n 1 --decay linear", "how far people go"),
        ("--radius 140dB", "is in decibels.*--frequency"),
        ("--power 43dBm -n 1", "applies only with --frequency"),
    ],
)
def test_bad_options_get_their_cause(cli, dem, options, cause):
    cells(0, 0, 40, 9).to_file("region.gpkg")
    status, _, errors = cli("place", "region.gpkg", "--terrain", dem, *options.split())
    assert status == 2 and re.search(cause, " ".join(errors.split())), errors


def test_a_frequency_needs_terrain():
    with pytest.raises(geomm.InputError, match="needs terrain"):
        geomm.place(HOME, 1, radio=geomm.Radio("900MHz"), **PLANE)


def test_the_margin_is_added_and_units_do_not_matter(dem):
    plain = judged(dem).radius
    assert judged(dem, frequency="0.9 GHz", margin="8 dB").radius == pytest.approx(plain + 8)
    for power in ("20W", "43.0103dBm", "13.0103 dBW", "0.02kW", 43.0103):
        for shortfall, share in ((-0.01, 1), (0.01, 0)):
            with warned(not share and "No demand at all"):
                assert judged(dem, power=power, signal=43.0103 - plain + shortfall).share == share


@pytest.mark.parametrize(
    ("column", "values"), [("tx", ["20 W", "-3 dBm"]), ("eirp_w", [20, 0.000501187]), ("tx::unit=dBm", [43.0103, -3])]
)
def test_a_column_of_powers(dem, column, values):
    """The home is next to the weak mast, whose loss counts with what it lacks of power."""
    masts = table_at([(2, 4), (32, 4)], **{column.partition("::")[0]: values})
    own = judged(dem, masts[1:][["x", "y"]]).radius
    assert judged(dem, masts, power=column).radius == pytest.approx(min(own + 46.0103, judged(dem).radius), abs=1e-3)


def test_a_column_that_cannot_be_used_is_named(dem):
    with warned("tx names no unit, and is taken to be in dBm"):
        judged(dem, MAST.assign(tx=[40]), power="tx")
    for values, cause in ((["43 dB"], "dB is a ratio"), (["high"], "no power"), ([500], "no mast radiates")):
        with pytest.raises(geomm.InputError, match=cause):
            judged(dem, MAST.assign(tx_dbm=values), power="tx_dbm")
    for values, cause in (([2950], "not above the sea"), ([0], "above the ground"), (["5 min"], "no height")):
        with pytest.raises(geomm.InputError, match=cause):
            judged(dem, MAST.assign(own=values), "own")
    with pytest.raises(geomm.InputError, match="has no mast"):
        judged(dem, table_at([(2, 4), (3, 4)], own=[30, None]), "own")


def test_a_column_of_heights(dem):
    truth = judged(dem, mast="100ft").radius
    assert truth != judged(dem, mast=15).radius
    for column, value in (("own", "100 ft"), ("own", 30.48), ("height_ft", 100), ("own::unit=ft", 100)):
        assert judged(dem, MAST.assign(**{column.partition("::")[0]: [value]}), column).radius == pytest.approx(truth)
    masts = table_at([(2, 4), (0, 4)], own=[None, 1])
    assert judged(dem, masts, ["own", "100ft"]).radius == pytest.approx(truth)


def test_each_mast_sees_from_its_own_height(tmp_path):
    heights = np.zeros((9, 40), "float32")
    heights[:, 17] = 20
    sites = table_at([(2, 3), (2, 4), (2, 5)], own=[30, 45, 36])
    options = {"radius": "5km", "terrain": geomm.Terrain(write_raster(tmp_path / "dem.tif", heights), "own"), **PLANE}
    # Halfway, the ray from 2 m clears the wall from 38 m up.
    assert geomm.place(HOME, sites=sites, **options).chosen.tolist() == [1]
    with warned("No demand at all"):
        assert geomm.evaluate(HOME, sites[::2], **options).share == 0


def test_clutter_as_heights_or_as_classes_on_another_grid(dem, tmp_path):
    trees = write_raster(tmp_path / "trees.tif", np.full((9, 40), 15, "float32"))
    classes = np.full((36, 160), 10, "int16")
    classes[:2] = 40
    cover = write_raster(tmp_path / "cover.tif", classes, cell=25.0)
    wooded = judged(dem, clutter=trees).radius
    assert wooded > judged(dem).radius + 10
    for heights in ({10: 15}, ["10=15m", "50=20m"], "10=49.2126ft", "50=8m,10=15m"):
        plan = judged(dem, clutter=cover, clutter_heights=heights)
        assert plan.radius == pytest.approx(wooded, abs=1e-3)
    with pytest.raises(geomm.InputError, match="looks like land cover, with the classes 10"):
        judged(dem, clutter=cover)
    with pytest.raises(geomm.InputError, match="gives only 3"):
        judged(dem, clutter=cover, clutter_heights={3: 15})
    with warned("half.tif misses"):
        half = write_raster(tmp_path / "half.tif", np.full((9, 12), 15, "float32"))
        assert judged(dem, home=table_at([(32, 4), (5, 4)]), clutter=half).radius < wooded


def test_an_elevation_model_that_ends_short_of_a_path(dem, tmp_path):
    with pytest.raises(geomm.InputError, match="ends short of the paths to 1 of the 1 points of centers"):
        judged(dem, table_at([(-9, 4)]))
    with pytest.raises(geomm.InputError, match="1 of the 2 points of the demand"):
        judged(dem, home=table_at([(5, 4), (45, 4)]))
    heights = np.full((9, 40), 200, "float32")
    heights[:, 12:20] = -1
    cut = write_raster(tmp_path / "cut.tif", heights)
    with pytest.raises(geomm.InputError, match=r"ends short of some paths.*200 m high"):
        judged(cut)
    lake = geomm.evaluate(HOME, MAST, terrain=geomm.Terrain(cut, sea_level=200), radio=geomm.Radio("900MHz"), **PLANE)
    assert lake.radius == pytest.approx(judged(dem).radius, abs=0.5)
    strait = judged(write_raster(tmp_path / "strait.tif", np.where(heights > 0, 3, heights)))
    assert math.isfinite(strait.radius)


def test_a_bundle_holds_the_clutter_and_its_classes(dem, tmp_path):
    cover = write_raster(tmp_path / "cover.tif", np.full((9, 40), 10, "int16"))
    plan = judged(dem, MAST.assign(own=[20]), ["own", 30], clutter=cover, clutter_heights={10: "15m"}, power=40)
    plan.save(tmp_path / "out", bundle=True)
    cover.unlink()
    assert geomm.run(tmp_path / "out").radius == plan.radius > judged(dem).radius + 10


def test_a_mast_far_from_the_demand_needs_all_the_ground_between(tmp_path):
    heights = np.full((9, 40), 200, "float32")
    heights[:, 17] = 260
    found = judged(write_raster(tmp_path / "dem.tif", heights), table_at([(2.4, 4.3)])).radius
    assert found == pytest.approx(loss_over(heights, (2.4, 4.3), (32, 4)), abs=0.01)


def test_an_erp_is_counted_against_a_dipole(dem, tmp_path):
    """A dipole's gain is 1.64."""
    plan = judged(dem, MAST.assign(**{"ERP (W)": [10]}), power="ERP (W)")
    assert plan.summary()["radio"]["power_dbm"] == pytest.approx(10 * math.log10(16_400), abs=0.01)
    (sizes := tmp_path / "sizes.csv").write_text("size,cost,ERP (W)\npole,1,1\ntower,2,10\n")
    options = {"terrain": geomm.Terrain(dem, 30), "radio": geomm.Radio("900MHz", signal=-100), **PLANE}
    plan = geomm.place(HOME, sites=MAST, sizes=sizes, **options)
    assert plan.summary()["radio"]["power_dbm"] == pytest.approx(10 * math.log10(16_400), abs=0.01)


def test_a_void_under_a_mast_is_no_pit(dem, tmp_path):
    heights = np.full((9, 40), 200, "float32")
    heights[3:6, 5:8] = -1
    masts, homes = table_at([(6, 4)]), table_at([(32, 4), (1, 0), (1, 8)])
    with warned("no height in 9 cell"):
        plan = judged(write_raster(tmp_path / "void.tif", heights), masts, home=homes)
    assert plan.radius == pytest.approx(judged(dem, masts, home=homes).radius)


def test_a_coast_does_not_hide_an_inland_gap(tmp_path):
    heights = np.full((9, 40), 200, "float32")
    heights[:, 12:20] = heights[:, 36:] = -1
    heights[:, 35] = 1
    with pytest.raises(geomm.InputError, match=r"ends short of some paths.*200 m high"):
        judged(write_raster(tmp_path / "coast.tif", heights), home=table_at([(32, 4), (38, 4)]))
