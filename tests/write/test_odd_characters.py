"""Headings and names with markup or control characters, in every format."""

from xml.etree import ElementTree

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import geomm
from tests.warned import warned

MARKUP = ["A&E", "<b>", '5" pipe', "it's", "&amp;", "]]>", "a\nb", "é名😀"]
POINTS = shapely.points([(-43.1, -22.9), (-43.3, -22.8)])


def saved(table, folder, format):
    centers = gpd.GeoDataFrame(table, geometry=POINTS, crs=4326)
    for path in geomm.evaluate(centers, centers).save(folder, format):
        if path.suffix in (".kml", ".qml"):
            ElementTree.parse(path)
    path = folder / f"centers.{format}"
    return pd.read_csv(path) if format == "csv" else gpd.read_file(path)


@pytest.mark.parametrize("format", ["shp", "gpkg", "geojson", "kml", "csv"])
def test_markup_reads_back_as_it_was(tmp_path, format):
    found = saved({text: [text, "plain"] for text in MARKUP}, tmp_path, format)
    assert [found[text][0] for text in MARKUP] == MARKUP


@pytest.mark.parametrize("format", ["shp", "gpkg", "geojson", "kml"])
def test_what_a_format_lacks_becomes_a_space_with_a_warning(tmp_path, format):
    with warned("control characters.*saved as spaces", "is saved as a name"):
        found = saved({"a\x0bname": ["cut\x00short", "odd\uffffone"]}, tmp_path, format)
    assert list(found["a name"]) == ["cut short", "odd one" if format == "kml" else "odd\uffffone"]
