"""What is inferred about tables and vector files is said, and only about those that are used."""

import json
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

import geomm

TOWNS = pd.DataFrame({"name": ["a", "b"], "stop_lon": [7.0, 7.1], "stop_lat": [50.0, 50.0], "Population": [5, 9]})


def test_columns_layers_and_a_borrowed_crs(tmp_path):
    with pd.ExcelWriter(tmp_path / "towns.xlsx") as book:
        pd.DataFrame({"about": ["A survey"]}).to_excel(book, sheet_name="Cover", index=False)
        TOWNS.to_excel(book, sheet_name="Towns", index=False)
    (tmp_path / "posts.csv").write_text("x,y,beds\n7.05,50.0,12\n")
    read_as = "\n".join(geomm.evaluate(tmp_path / "towns.xlsx", tmp_path / "posts.csv").read_as)
    for part in ("stop_lon, stop_lat", "took Towns", "Population (--weight)", "beds (--capacity)", "input's (WGS 84)"):
        assert part in read_as
    assert "--weight" not in "".join(geomm.evaluate(TOWNS, [(7, 50)], weight="population").read_as)


def test_a_layer_that_was_only_tried_leaves_no_note(tmp_path):
    TOWNS.to_csv(tmp_path / "towns.csv", sep=";", decimal=",", index=False)
    (tmp_path / "zone.csv").write_text('wkt\n"POLYGON((6 49, 8 49, 8 51, 6 51, 6 49))"\n')
    read_as = "\n".join(geomm.evaluate(TOWNS, [(7, 50)], within=tmp_path).read_as)
    assert "took zone" in read_as and "towns.csv" not in read_as


def test_text_columns_of_a_layer_are_amounts_too():
    places = gpd.GeoDataFrame({"n": ["1.200,5", "799,5"]}, geometry=shapely.points([(0, 0), (9e3, 0)]), crs=32632)
    summary = geomm.evaluate(places, places, weight="n", capacity="n").summary()
    assert (summary["people"], summary["radius"]) == (2000, 0)


def test_nearest_and_demand_print_it(cli):
    Path("towns.csv").write_text(TOWNS.to_csv(index=False))
    for command in (["demand", "towns.csv"], ["nearest", "towns.csv", "towns.csv"]):
        assert "positions from stop_lon, stop_lat" in cli(*command)[1]
        assert json.loads(cli(*command, "--json")[1])
