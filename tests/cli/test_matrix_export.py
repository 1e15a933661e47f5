"""The exported costs are true, and give the same plan when they are read back."""

import json
import shlex

import numpy as np
import pandas as pd
import pyproj
import pytest

import geomm
from tests.conftest import DATA

TOWNS, SITES = DATA / "rio_towns.csv", DATA / "rio_sites.csv"


def test_straight_lines_are_geodesics_in_the_order_given():
    towns, sites = pd.read_csv(TOWNS), pd.read_csv(SITES)
    costs = geomm.matrix(TOWNS, SITES)
    ends = np.broadcast_arrays(*(sites[[axis]].to_numpy().T for axis in ("lon", "lat")), towns[["lon"]], towns[["lat"]])
    assert costs.to_numpy() == pytest.approx(pyproj.Geod(ellps="WGS84").inv(*ends)[2], rel=1e-9, abs=1e-3)
    assert costs.index.tolist() == towns["name"].tolist() and costs.attrs["unit"] == "m"
    assert geomm.matrix(TOWNS, SITES, radius="50km").equals(costs.where(costs <= 50_000))


def read_back(cli, *arguments):
    status, output, errors = cli("matrix", *arguments, "-o", "costs.csv")
    assert status == 0, errors
    return shlex.split(" ".join(output.split()).partition("use --matrix ")[2].rstrip("."))[0]


def planned(cli, *arguments):
    status, output, errors = cli("place", *arguments, "--json")
    assert status == 0, errors
    return json.loads(output)


def test_by_name(cli):
    shared = TOWNS, "--sites", SITES
    question = "--weight", "population", "-n", 4, "--minimize", "mean"
    direct = planned(cli, *shared, *question)
    again = planned(cli, *shared, *question, "--matrix", read_back(cli, *shared))
    assert again["chosen"] == direct["chosen"] and again["mean"] == pytest.approx(direct["mean"])
    assert "exists" in cli("matrix", *shared, "-o", "costs.csv")[2]


def test_places_with_no_names_and_some_with_no_way(cli, tmp_path):
    rng = np.random.default_rng(0)
    for name, count in (("points", 30), ("sites", 9)):
        pd.DataFrame(rng.random((count, 2)), columns=["x", "y"]).to_csv(tmp_path / f"{name}.csv", index=False)
    shared = "points.csv", "--sites", "sites.csv", "--crs", "none"
    matrix = read_back(cli, *shared, "--radius", 0.4)
    direct = planned(cli, *shared, "-n", 2, "--radius", 0.3)
    for tables in (shared, ()):
        assert planned(cli, *tables, "--matrix", matrix, "-n", 2, "--radius", 0.3)["share"] == direct["share"]


@pytest.mark.parametrize(
    ("region", "way"),
    [
        ("coquimbo_zones.shp.zip", {"roads": DATA / "coquimbo_roads.shp.zip"}),
        ("park.geojson", {"terrain": DATA / "park_elevation.tif", "radius": "9km"}),
        ("park.geojson", {"terrain": DATA / "park_elevation.tif", "radio": geomm.Radio("900MHz"), "radius": "150dB"}),
    ],
    ids=["roads", "sight", "radio"],
)
@pytest.mark.filterwarnings("ignore::geomm.GeommWarning")
def test_a_column_is_what_evaluate_measures(region, way):
    points = geomm.demand(DATA / region, "3km")[::3]
    sites = points[3:6]
    costs, plan = geomm.matrix(points, sites, **way), geomm.evaluate(points, sites[1:2], **{"radius": 1e9} | way)
    is_served = plan.assignment["center_id"].notna().to_numpy()
    assert is_served.any() and np.array_equal(costs.iloc[:, 1].notna(), is_served)
    assert costs.iloc[is_served, 1].to_numpy() == pytest.approx(plan.assignment["distance"][is_served], rel=1e-6)


def test_it_needs_sites_and_a_csv_file(cli):
    assert "Add --sites" in cli("matrix", TOWNS, "-o", "costs.csv")[2]
    assert "writes a CSV" in cli("matrix", TOWNS, "--sites", SITES, "-o", "costs.xlsx")[2]
