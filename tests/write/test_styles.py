"""The styles beside a plan's layers. tests/plugin/ has QGIS itself apply them."""

import contextlib
import re
import sqlite3
from xml.etree import ElementTree

import geopandas as gpd
import pytest

import geomm
from tests.conftest import DATA


@pytest.fixture(scope="module")
def plan():
    clinics = gpd.read_file(DATA / "rio_clinics.csv").rename(columns={"name": "facility_name"})
    clinics = clinics.set_geometry(gpd.points_from_xy(clinics.pop("lon"), clinics.pop("lat")), crs=4326)
    return geomm.evaluate(DATA / "rio_towns.csv", clinics, radius="30km")


@pytest.mark.filterwarnings("ignore:To fit the shp format")
@pytest.mark.parametrize(("format", "field"), [("shp", "facility_n"), ("gpkg", "facility_name")])
def test_styles_use_the_fields_as_they_were_saved(plan, tmp_path, format, field):
    styles = [path for path in plan.save(tmp_path, format=format) if path.suffix == ".qml"]
    assert {path.stem for path in styles} == {"centers", "cells", "circles", "assignment", "worst"}
    used = set()
    for path in styles:
        texts = [one.get(key, "") for one in ElementTree.parse(path).iter() for key in ("filter", "fieldName")]
        fields = set(re.findall('"(.+?)"', " ".join(texts)))
        assert fields <= set(gpd.read_file(path.with_suffix(f".{format}")))
        used |= fields
    assert {field, "distance", "existing"} <= used
    worst = gpd.read_file(tmp_path / f"worst.{format}").iloc[0]
    remotest = plan.assignment.loc[plan.assignment["distance"].idxmax()]
    assert (worst.geometry, worst["distance"]) == (remotest.geometry, pytest.approx(remotest["distance"]))
    if format == "gpkg":
        with contextlib.closing(sqlite3.connect(tmp_path / "centers.gpkg")) as database:
            assert database.execute("PRAGMA user_version").fetchone() == (10300,)


def test_a_style_that_the_user_made_or_changed_stays(plan, tmp_path):
    (tmp_path / "cells.qml").write_text("mine")
    plan.save(tmp_path, format="gpkg")
    edited = (tmp_path / "centers.qml").read_text().replace("3.22.0", "3.40.0")
    (tmp_path / "centers.qml").write_text(edited)
    for format in ("gpkg", "csv"):
        assert "centers.qml" not in [path.name for path in plan.save(tmp_path, format=format, overwrite=True)]
        assert geomm.load(tmp_path).radius == plan.radius
    assert {path.name: path.read_text() for path in tmp_path.glob("*.qml")} == {
        "cells.qml": "mine",
        "centers.qml": edited,
    }
