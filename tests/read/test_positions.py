"""Positions that are plainly wrong are mended or named, never taken as they stand."""

import warnings

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geomm
from tests.sites import BOX, LONLAT, SITES, UTM, check_six, table

BOX_UTM = BOX.set_geometry(BOX.segmentize(0.01)).to_crs(32632)


@pytest.mark.parametrize(
    ("region", "header", "xy", "report"),
    [
        (BOX_UTM, "X,Y", LONLAT, "as WGS 84 longitude and latitude, which fits"),
        (BOX_UTM, "Y,X", LONLAT, "as WGS 84 longitude and latitude, with its two axes swapped"),
        (BOX_UTM, "Northing,Easting", UTM, "axes swapped"),
        (BOX, "lat,lon", LONLAT, "axes swapped"),
    ],
)
def test_a_side_file_that_fits_only_when_read_otherwise(tmp_path, region, header, xy, report):
    with pytest.warns(geomm.GeommWarning, match=report):
        check_six(table(tmp_path / "a.csv", header, "{x},{y}", xy=xy), region)


def test_swapped_arrays_and_polygons():
    with pytest.warns(geomm.GeommWarning, match="axes swapped"):
        check_six(LONLAT[:, ::-1])
    with pytest.warns(geomm.GeommWarning, match="axes swapped"):
        plan = geomm.place(BOX, 1, exclude=shapely.box(49.9, 9.9, 50.5, 10.5))
    assert plan.xy[0, 0] >= 10.5


def test_what_is_merely_outside_or_was_confirmed_stands(tmp_path):
    near_the_diagonal = gpd.GeoSeries([shapely.box(7, 7.5, 7.3, 7.8)], crs=4326)
    with warnings.catch_warnings(action="error"):
        assert geomm.evaluate(near_the_diagonal, [(7.6, 7.2)], anywhere=True).xy.tolist() == [[7.6, 7.2]]
        path = table(tmp_path / "a.csv", "a,b", "{y},{x}")
        assert geomm.evaluate(BOX, f"{path}::x=a::y=b", anywhere=True).xy.tolist() == LONLAT[:, ::-1].tolist()


def test_degrees_beside_a_projected_input_with_no_crs_are_refused(tmp_path):
    (tmp_path / "a.geojson").write_text(SITES.to_json())
    with pytest.raises(geomm.InputError, match=r"longitude and latitude.*crs="):
        geomm.evaluate(BOX_UTM.geometry[0], tmp_path / "a.geojson")


def test_degrees_in_x_and_y_stay_a_plane_with_a_warning(tmp_path):
    path = table(tmp_path / "a.csv", "X,Y", "{x},{y}")
    with pytest.warns(geomm.GeommWarning, match="could be degrees.*crs="):
        assert geomm.place(path, 1).radius == pytest.approx(np.linalg.norm(LONLAT[5] - LONLAT[0]) / 2)
    with warnings.catch_warnings(action="error"):
        assert geomm.place(path, 1, crs=4326).radius == pytest.approx(22_889, abs=1)
        assert geomm.place(path, 1, crs="none").unit is None


@pytest.mark.parametrize(("header", "xy", "crs"), [("lon,lat", LONLAT, None), ("x,y", UTM, 32632), ("x,y", UTM, None)])
def test_zero_zero_is_a_missing_position(tmp_path, header, xy, crs):
    path = table(tmp_path / "a.csv", header, "{x},{y}", after="0,0\n", xy=xy)
    with pytest.warns(geomm.GeommWarning, match=r"0,0.*missing position \(line 8\)"):
        assert geomm.place(path, 2, crs=crs).radius == pytest.approx(15_762, rel=1e-3)
    with pytest.warns(geomm.GeommWarning, match=r"\(line 8\)"):
        check_six(path, BOX if header == "lon,lat" else BOX_UTM)


def test_zero_zero_among_neighbors_is_a_position(tmp_path):
    (tmp_path / "a.csv").write_text("lon,lat\n0,0\n0,5\n5,0\n5,5\n")
    assert len(geomm.demand(tmp_path / "a.csv")) == 4


@pytest.mark.parametrize("n", [1, 2])
def test_a_lone_far_row_is_named(tmp_path, n):
    path = table(tmp_path / "a.csv", "lon,lat", "{x},{y}", before="-10.2,50.2\n")
    with pytest.warns(geomm.GeommWarning, match="lone point.*a.csv, line 2\\."):
        geomm.place(path, n)
    with pytest.warns(geomm.GeommWarning, match=r"far from the others and the input \(line 2\)"):
        geomm.place(BOX, n, existing=path)


def test_a_far_row_that_decides_nothing_is_not_named(tmp_path):
    path = table(tmp_path / "a.csv", "lon,lat", "{x},{y}", before="-10.2,50.2\n")
    with warnings.catch_warnings(action="error"):
        assert geomm.place(path, 1, share="80%").radius < 25_000
        geomm.place(SITES, 2)


def test_a_neighbor_near_the_diagonal_is_not_mirrored():
    region, towns = gpd.GeoSeries([shapely.box(35.1, 33.1, 36.6, 34.7)], crs=4326), [[33.36, 35.17], [33.04, 34.68]]
    assert geomm.evaluate(region, towns, anywhere=True).xy.tolist() == towns


def test_degrees_are_noticed_where_the_projection_starts_in_the_region(tmp_path):
    local = BOX.set_geometry(BOX.segmentize(0.01)).to_crs("+proj=laea +lon_0=10.3 +lat_0=50.2 +datum=WGS84")
    with pytest.warns(geomm.GeommWarning, match="as WGS 84"):
        check_six(table(tmp_path / "a.csv", "x,y", "{x},{y}"), local)


def test_zero_zero_off_west_africa(tmp_path):
    (tmp_path / "a.csv").write_text("lon,lat\n3.4,6.5\n8.5,12\n7.5,9.1\n13.2,11.8\n0,0\n")
    with pytest.warns(geomm.GeommWarning, match="line 6"):
        assert len(geomm.demand(tmp_path / "a.csv")) == 4
