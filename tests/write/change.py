"""Five towns along a line, whose plans with costs, closing and standards can be worked out by hand."""

import geopandas as gpd
import shapely

import geomm


def along(kilometers, **columns):
    return gpd.GeoDataFrame(
        columns, geometry=shapely.points([(500_000 + 1000 * k, 5_000_000) for k in kilometers]), crs=32632
    )


NAMES = ["Ash", "Birch", "Cedar", "Dale", "Elm"]
TOWNS = along([0, 1, 10, 13, 30], name=NAMES, people=[50, 10, 40, 20, 5], limit=[2, 2, 2, 2, 25])
SITES = TOWNS[["name", "geometry"]].assign(cost=[100, 150, 200, 120, 400])
PEOPLE = {"weight": "people", "planar": True}


def without_two():
    """Birch's 10 people go 1 km and Dale's 20 go 3 km, which is the least that any two closings add."""
    existing = SITES.assign(id=list("abcde"), position=["north"] * 5)
    return geomm.place(TOWNS, 0, existing=existing, sites=SITES, close=2, cost="cost", minimize="mean", **PEOPLE)


def for_350():
    """Ash and Cedar cost 300, and have 100 of the 125 people within 2 km."""
    return geomm.place(TOWNS, sites=SITES, cost="cost", budget="$350", radius="2km", **PEOPLE)


def by_standards():
    """Dale is 3 km from Cedar, which is too far for it, and Elm is 20 km, which is not."""
    return geomm.evaluate(TOWNS, SITES.iloc[[0, 2]], radius="limit::unit=km", **PEOPLE)
