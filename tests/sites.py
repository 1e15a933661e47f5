"""Six facilities in a box, and what is true of them, for the tests of files as people have them."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geomm
from tools.true_radius import geodesic_radius

LONLAT = np.array([(10.08, 50.07), (10.31, 50.11), (10.52, 50.06), (10.12, 50.33), (10.29, 50.29), (10.55, 50.35)])
NAMES = [f"Site {letter}" for letter in "ABCDEF"]
SITES = gpd.GeoDataFrame({"name": NAMES}, geometry=shapely.points(LONLAT), crs=4326)
UTM = SITES.to_crs(32632).get_coordinates().to_numpy()
BOX = gpd.GeoDataFrame({"name": ["Box"]}, geometry=[shapely.box(10, 50, 10.6, 50.4)], crs=4326)
RADIUS = geodesic_radius(BOX.geometry[0], LONLAT)


def table(path, header, row, before="", after="", xy=LONLAT):
    """A text file with one row per site; `row` may use {name}, {x} and {y}."""
    rows = "".join(row.format(name=name, x=x, y=y) + "\n" for name, (x, y) in zip(NAMES, xy.tolist(), strict=True))
    path.write_text((header and header + "\n") + before + rows + after, encoding="utf-8")
    return path


def check_six(centers, region=BOX, **options):
    plan = geomm.evaluate(region, centers, **options)
    assert plan.centers[["lon", "lat"]].to_numpy() == pytest.approx(LONLAT, abs=1e-5)
    assert plan.radius == pytest.approx(RADIUS, rel=1e-4)
    return plan
