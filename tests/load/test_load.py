"""A saved or pickled plan is the plan that was made."""

import json
import pickle
import pickletools

import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import geomm
from tests.conftest import DATA
from tests.plans import check_usable
from tests.shapes import CUBE
from tests.sites import BOX, SITES
from tests.warned import warned

OLD = SITES[:2].assign(**{"a name too long for a shapefile": ["=1+1", "É" * 300], "beds": [7, None]})
MAKERS = {
    "region": lambda: geomm.place(BOX.to_crs(32632), 2, existing=OLD, exclude=shapely.box(58e4, 555e4, 59e4, 556e4)),
    "people": lambda: geomm.place(SITES.assign(w=range(1, 7)), 2, weight="w", share=0.8, sites=SITES),
    "terrain": lambda: geomm.evaluate(
        DATA / "park.geojson", [(-105.7, 40.35)], radius="9km", terrain=DATA / "park_elevation.tif"
    ),
    "pole": lambda: geomm.evaluate(
        shapely.Polygon([(lon, 80) for lon in range(-175, 180, 10)]), [(0, 85), (170, 84)], crs=4326
    ),
    "space": lambda: geomm.place(CUBE, 2),
}


def scene(plan):
    return plan.explore().get_root().render().partition('{"scenes"')[2].partition("\n")[0]


def check_same(copy, plan):
    assert {**copy.summary(), "files": []} == plan.summary()
    for name in ("centers", "cells", "circles"):
        if getattr(plan, name) is not None:
            assert_geodataframe_equal(getattr(copy, name), getattr(plan, name))
    assert scene(copy) == scene(plan) != ""


# Under pandas 2, a blank in a column of text comes back as None, where it was NaN.
@pytest.mark.filterwarnings("ignore:Mismatched null-like values")
@pytest.mark.parametrize(("name", "format"), list(zip(MAKERS, ["shp", "kml", "geojson", "gpkg", "csv"], strict=True)))
def test_saving_and_pickling_lose_nothing(tmp_path, name, format):
    with warned(name == "pole" and "crossing the antimeridian"):
        plan = MAKERS[name]()
    with warned(format == "shp" and "cut to 254 bytes"):
        plan.save(tmp_path / "a", format)
    for copy in (geomm.load(tmp_path / "a"), pickle.loads(pickle.dumps(plan))):
        check_same(copy, plan)
    check_usable(geomm.load(tmp_path / "a"), tmp_path / "b")
    geomm.load(tmp_path / "a").save(tmp_path / "a", "gpkg", overwrite=True)
    check_same(geomm.load(tmp_path / "a"), plan)


def test_a_pickle_names_no_private_class():
    texts = [text for _, text, _ in pickletools.genops(pickle.dumps(MAKERS["region"]())) if isinstance(text, str)]
    assert [text for text in texts if text.startswith("geomm")] == ["geomm"]


def test_a_batch_keeps_the_types_of_its_values(cli, tmp_path):
    SITES.assign(zone=[1, 1, 1, 2, 2, 2]).to_file("a.gpkg")
    assert cli("place", "a.gpkg", "--each", "zone", "-n", 1, "-o", "each")[0] == 0
    made = geomm.place_each("a.gpkg", "zone", 1)
    assert {key: plan.radius for key, plan in geomm.load("each").items()} == {k: p.radius for k, p in made.items()}


def test_what_cannot_be_loaded_is_named(tmp_path):
    with pytest.raises(geomm.InputError, match=r"holds no summary\.json"):
        geomm.load(tmp_path)
    plan = geomm.evaluate(BOX, SITES)
    plan.save(tmp_path)
    (tmp_path / "plan.npz").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(geomm.InputError, match="damaged"):
        geomm.load(tmp_path)
    (tmp_path / "plan.npz").unlink()
    with pytest.warns(geomm.GeommWarning, match=r"has lost its plan\.npz"):
        centers = geomm.load(tmp_path).centers
    assert centers["name"].equals(plan.centers["name"]) and list(centers) == list(plan.centers)
    (tmp_path / "cells.shp").unlink()
    with pytest.raises(geomm.InputError, match=r"cells\.shp is missing"):
        geomm.load(tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps({**plan.summary(), "format_version": 99}))
    with pytest.raises(geomm.InputError, match="Upgrade"):
        geomm.load(tmp_path)
