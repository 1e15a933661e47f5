"""Line of sight against closed forms."""

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import geomm
from tests.conftest import DATA
from tests.study.test_people import cells, write_raster
from tests.warned import may_overrun, warned

PARK, ELEVATION = DATA / "park.geojson", DATA / "park_elevation.tif"


def at(column, row):
    return [(500_000 + 100 * column, 7_500_000 - 100 * row)]


def shadow_of(plan, folder):
    plan.save(folder / "out")
    with rasterio.open(folder / "out" / "shadow.tif") as raster:
        assert raster.crs.to_epsg() == plan.centers.crs.to_epsg()
        return raster.read(1)


def test_a_wall_casts_a_shadow_of_the_right_length(tmp_path):
    heights = np.zeros((9, 60), "float32")
    heights[:, 10] = 20.4
    terrain = geomm.Terrain(write_raster(tmp_path / "dem.tif", heights), mast=30, receiver=2)
    shadow = shadow_of(geomm.evaluate(cells(0, 0, 60, 9), at(0.5, 4.5), radius="5km", terrain=terrain), tmp_path)[4]
    # The ray over the wall, 1 km out, comes down to 2 m at 28 / 9.6 = 2.92 km.
    assert shadow[:11].tolist() == [0] * 11
    assert shadow[11:30].tolist() == [1] * 19
    assert shadow[30:50].tolist() == [0] * 20
    assert shadow[51:].tolist() == [2] * 9


def test_the_radio_horizon_of_a_smooth_earth(tmp_path):
    terrain = geomm.Terrain(write_raster(tmp_path / "dem.tif", np.zeros((3, 400), "float32")), mast="30m", receiver=2)
    plan = geomm.evaluate(cells(0, 0, 400, 3), at(0.5, 1.5), radius="40km", terrain=terrain)
    assert plan.radius == pytest.approx(sum(np.sqrt(2 * 4 / 3 * 6_371_000 * h) for h in (30, 2)), abs=100)


def test_a_mast_is_put_on_the_wall_and_an_excluded_wall_needs_two(tmp_path):
    heights = np.zeros((9, 41), "float32")
    heights[:, 20] = 500
    options = {"radius": "5km", "share": 0.95, "terrain": geomm.Terrain(write_raster(tmp_path / "dem.tif", heights))}
    assert geomm.place(cells(0, 0, 41, 9), **options).xy[:, 0].tolist() == [at(20.5, 0)[0][0]]
    assert len(geomm.place(cells(0, 0, 41, 9), exclude=cells(19, -1, 22, 10), **options).xy) == 2
    with pytest.raises(geomm.InfeasibleError, match=r"only 51\.21% of the demand is in sight"):
        geomm.place(cells(0, 0, 41, 9), within=cells(0, 0, 10, 9), **options)


def test_masts_placed_with_terrain_see_more(tmp_path):
    options = {"radius": "8km", "terrain": geomm.Terrain(ELEVATION)}
    plan = geomm.place(PARK, 10, **options)
    assert plan.share > 1.3 * geomm.evaluate(PARK, geomm.place(PARK, 10), **options).share
    assert plan.share == geomm.evaluate(PARK, plan, **options).share
    shadow = shadow_of(plan, tmp_path)
    assert plan.share == pytest.approx((shadow == 0).sum() / (shadow != 255).sum(), rel=0.01)
    assert not plan.summary()["exact"] and plan.summary()["share_upper_bound"] is None


def test_a_plot_smaller_than_a_cell_can_hold_a_mast():
    plot = shapely.Point(-105.7, 40.35).buffer(0.0002)
    assert geomm.place(PARK, 1, radius="8km", terrain=ELEVATION, within=plot).centers.within(plot).all()


@may_overrun
def test_the_share_is_met_even_with_no_time(no_overtime):
    assert geomm.place(PARK, radius="8km", share=0.5, terrain=ELEVATION, time_limit=1e-6).share >= 0.5


def test_a_column_of_heights_is_said_to_be_unused(tmp_path):
    terrain = write_raster(tmp_path / "dem.tif", np.zeros((9, 9), "float32"))
    sites = pd.DataFrame(at(4.5, 4.5), columns=["x", "y"]).assign(Tower_Height=["45 m"])
    with warned("Tower_Height is not used, and every mast is 30 m high"):
        geomm.place(cells(0, 0, 9, 9), 1, radius="5km", terrain=terrain, sites=sites)


@pytest.mark.parametrize("is_area", [True, False])
def test_the_cells_are_of_the_mast_in_sight(is_area):
    masts = [(-105.75, 40.38), (-105.65, 40.3), (-105.6, 40.38)]
    # Many of these share a cell of the elevation model.
    homes = np.random.default_rng(0).uniform((-105.75, 40.3), (-105.6, 40.38), (3000, 2))
    plan = geomm.evaluate(PARK if is_area else homes, masts, crs=4326, radius="30km", terrain=ELEVATION)
    served, cells = plan.assignment.dropna(subset="center_id"), plan.cells.geometry.to_numpy()
    assert (served["center_id"].to_numpy() != plan.nearest(served[["geometry"]])["center_id"].to_numpy()).mean() > 0.1
    holders = np.array([shapely.contains_xy(cell, *served.get_coordinates().to_numpy().T) for cell in cells])
    assert (holders.sum(axis=0) == 1).all() and (holders.argmax(axis=0) + 1 == served["center_id"]).all()
    without = geomm.evaluate(PARK if is_area else homes, masts, crs=4326)
    assert plan.centers["area"].sum() == pytest.approx(without.centers["area"].sum(), rel=1e-5)
