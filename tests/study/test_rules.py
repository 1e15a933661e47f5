"""What the options of costs, closing, standards and spacing put into a study, and which of them conflict."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import geomm
from geomm import InputError
from tests.conftest import DATA
from tests.studies import studied
from tests.travel.towns import CORNER, CRS, box, lines, points, streets
from tests.warned import warned

XY = np.array([[0.0, 0.0], [1000.0, 0.0], [0.0, 1000.0]])
SITES = points(XY, name=list("abc"), cost=[5, 6, 7], reach=["1 km", "500 m", "2km"])
TIMES = pd.DataFrame([[0, 4, 9], [3, 0, 5], [9, 6, 0]], list("abc"), list("abc"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": 5}, "needs cost="),
        ({"cost": 5}, "budget= for a sum"),
        ({"cost": 1, "minimize": "cost"}, "needs travel_cost="),
        ({"n": 1, "cost": 1, "travel_cost": 1}, "Add minimize=.cost."),
        ({"cost": 1, "travel_cost": "2/day", "minimize": "cost"}, "unknown unit"),
        ({"cost": 1, "travel_cost": 1, "minimize": "cost", "share": 0.5}, "no share="),
        ({"cost": 1, "budget": 2, "radius": 1, "share": 0.5}, "budget=, radius= and share="),
        ({"cost": 1, "budget": [1, 2]}, "use sweep"),
        ({"cost": 1, "budget": 2, "start": SITES}, "Add n="),
        ({"close": 1}, "needs existing="),
        ({"close": 1, "existing": SITES, "start": SITES}, "start= and close="),
        ({"n": 1, "keep": [0], "existing": SITES}, "keep= protects"),
        ({"n": 0, "existing": SITES}, "n= must be"),
        ({"n": 1, "apart": 5, "method": "nelder-mead"}, "not for apart="),
        ({"n": 1, "cost": 5, "penalty": 2}, "not for cost="),
        ({"radius": "r::units=km"}, "takes ::unit=km"),
        ({"radius": "far"}, "a length such as 50km, or a column"),
        ({"radius": [1, 2]}, "each of the 3 features"),
        ({"n": 1, "apart": "5min"}, "straight line"),
        ({"n": 1, "cost": "cost", "existing": SITES}, "new centers have no cost"),
    ],
)
def test_options_that_make_no_sense(options, cause):
    with pytest.raises(InputError, match=cause):
        geomm.place(points(XY), **options)


@pytest.mark.parametrize(
    ("typed", "rate"), [("$0.40/km", 4e-4), ("2 € per mile", 2 / 1609.344), ("5/100km", 5e-5), (3, 3)]
)
def test_a_rate_is_per_unit_of_the_plan(typed, rate):
    judged = geomm.evaluate(points(XY), points(XY[:1]), cost=0, travel_cost=typed, crs=CRS, planar=True)
    assert judged.total_cost == pytest.approx(2000 * rate, rel=1e-4)


def test_a_bare_region_has_no_travel_to_pay():
    with pytest.raises(InputError, match="no people"):
        studied(box(0, 0, 900, 900), cost=1, travel_cost=1)


def test_existing_centers_pay_only_their_own_costs():
    def charged(existing, cost="cost", data=SITES, **options):
        study = studied(data, sites=SITES, existing=existing, cost=cost, **options)
        costs = study.siting.existing.opening_costs.tolist()
        assert any(("are charged" if any(costs) else "free to keep") in line for line in study.read_as)
        return costs

    assert charged(points(XY[:1])) == charged(points(XY[:1], cost=[None])) == charged(SITES[:1], 9) == [0]
    assert charged([points(XY[:1]), points(XY[1:], cost=["$2", "$3"])]) == [0, 2, 3]
    assert charged(points(XY[:1]), [5, 6, 7]) + charged(points(XY[:1]), [4, 5, 6, 7]) == [0, 4]
    assert charged(["b"], matrix=TIMES) == charged(["b"], [5, 6, 7], matrix=TIMES) == [0]
    assert charged(pd.DataFrame({"name": ["b"], "cost": [2]}), matrix=TIMES) == [2]
    with pytest.raises(InputError, match="row 1 has no cost, and others have one"):
        charged(points(XY[:2], cost=[1, None]))


def test_a_judged_layout_has_its_own_values_or_those_of_its_sites():
    layout = points(XY[[2, 0]], cost=[None, 1])
    judged = studied(points(XY), layout, sites=SITES, cost="cost", radius="reach").siting.judged
    assert (judged.opening_costs.tolist(), judged.ranges.tolist()) == ([7, 1], [2000, 1000])


def test_keep():
    def kept(keep):
        return studied(points(XY), existing=SITES, keep=keep).is_kept.tolist()

    assert kept(["name=a", "name=c"]) == kept({"cost": [5, 7]}) == kept(np.array([0, 2])) == [True, False, True]
    for keep, cause in (("name=z", "has name = 'z'"), ([3], "0 to 2"), ([True, False, True], "positions")):
        with pytest.raises(InputError, match=cause):
            kept(keep)


def test_apart_with_a_matrix():
    assert studied(SITES, matrix=TIMES, sites=SITES, apart="2km").constraints[0].length == 2000
    apart = studied(None, matrix=TIMES[["c", "a", "b"]], apart=4).constraints[0]
    assert apart.between.table(np.arange(3), np.arange(3)).tolist() == [[0, 9, 5], [9, 0, 3], [5, 3, 0]]
    with pytest.raises(InputError, match="square matrix"):
        studied(None, matrix=np.ones((3, 2)), apart=4)


def test_the_unit_of_standards():
    def standards(radius, **columns):
        return studied(points(XY, **columns), radius=radius).standards.of_points.tolist()

    expected = [1000, 2500, 3000]
    assert standards("r::unit=km", r=[1, 2.5, 3]) == standards("r_km", r_km=["1", "2,5", "3"]) == expected
    assert standards("r::unit=km", r=["1", "2500 m", "3km"]) == standards(np.array(expected)) == expected
    for cells, cause in (
        ([1, 2, 3], "does not say what unit"),
        (["1km", None, "3km"], "row 1 has no radius"),
        (["1km", "0km", "3km"], "row 1 .* above 0"),
        (["1km", "8min", "3km"], "row 1 .* is a time"),
        (["1km", "near", "3km"], "row 1 .* no distance"),
        (["900 m", "1,500 m", "3km"], "--decimal"),
    ):
        with pytest.raises(InputError, match=cause):
            standards("r", r=cells)


def test_standards_follow_their_rows():
    shapes = [shapely.Point(9, 9), shapely.Point(0, 0), shapely.MultiPoint([(1, 0), (2, 0)]), shapely.Point(3, 0)]
    frame = gpd.GeoDataFrame({"kind": list("abbb"), "w": [1, 0, 2, 1], "r": [9, None, 5, 7]}, geometry=shapes)
    for radius in ("r", [np.nan, 5, 7]):
        study = studied(frame, select={"kind": "b"}, crs="none", weight="w", radius=radius)
        assert study.demand.points.places.xy[:, 0].tolist() == [1, 2, 3]
        assert study.standards.of_points.tolist() == [5, 5, 7]


def test_the_demand_comes_before_the_sites():
    of_demand = studied(SITES, sites=SITES, radius="reach")
    assert of_demand.siting.sites.ranges is None
    assert any("::of=sites" in line for line in of_demand.read_as)
    study = studied(SITES, sites=SITES, existing=points(XY[1:2]), radius="reach::of=sites")
    assert (study.standards.of_points, study.standards.least, study.standards.most) == (None, 500, 2000)
    assert study.siting.existing.ranges.tolist() == [500]


@pytest.mark.parametrize("weight", [None, "people"])
@pytest.mark.parametrize("by_road", [False, True])
def test_cells_have_the_strictest_standard_of_their_polygons(weight, by_road):
    shapes = [box(0, 0, 1600, 1600)[0], box(507, 0, 1093, 1600)[0], box(100, 100, 100.01, 100.01)[0]]
    tracts = gpd.GeoDataFrame({"people": [100, 50, 1], "r_m": [900, 300, 50]}, geometry=shapes, crs=CRS)
    roads = geomm.Roads(lines(streets(5)), speed=30, by="distance") if by_road else None
    with warned(weight and "lie on each other"):
        study = studied(tracts, weight=weight, roads=roads, radius="r_m", spacing="50m")
    sample = study.demand.sample(1, True)
    x, y = (sample.places.xy - CORNER).T
    expected = np.where(np.hypot(x - 100, y - 100) < 0.02, 50, np.where(np.abs(x - 800) < 293, 300, 900))
    assert study.standards.of_points.tolist() == expected.tolist()
    assert (50 in expected) == bool(weight or not by_road)
    assert study.demand.kind == ("people" if weight else "roads" if by_road else "area")
    assert sample.loads.sum() == pytest.approx(151 if weight else 16_000 if by_road else 1600**2, rel=2e-3)


def test_standards_of_a_matrix_and_under_terrain(tmp_path):
    (tmp_path / "m.csv").write_text("from,to,minutes\na,P,4\na,Q,5\nb,P,6\nb,Q,7\n")
    zones = pd.DataFrame({"zone": ["b", "a"], "minutes": [8, 20]})
    study = studied(zones, matrix=f"{tmp_path / 'm.csv'}::unit=min", radius="minutes")
    assert dict(zip(study.demand.points.places.names, study.standards.of_points, strict=True)) == {"b": 480, "a": 1200}
    park = gpd.read_file(DATA / "park.geojson").assign(reach="3 km")
    study = studied(park, terrain=DATA / "park_elevation.tif", radius="reach")
    assert study.standards.of_points.tolist() == [3000] * len(study.demand.points.places)
