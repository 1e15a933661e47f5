"""GIS formats, footprints and tracts; and that a file reads only itself."""

import contextlib
import json
import sqlite3
import unicodedata
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geomm
from tests.conftest import can_link
from tests.sites import BOX, LONLAT, NAMES, SITES, check_six, table
from tests.warned import warned
from tools.true_radius import geodesic_radius, geodesics

FOOTPRINTS = SITES.set_geometry(shapely.box(*(LONLAT - 3e-4).T, *(LONLAT + 3e-4).T), crs=4326)


@pytest.mark.parametrize(
    ("name", "driver", "crs"),
    [
        ("a.gml", "GML", 4326),
        ("a.gml", "GML", 32632),
        ("a.gpx", "GPX", 4326),
        ("a.tab", "MapInfo File", 32632),
        ("a.mif", "MapInfo File", 4326),
        ("a.sqlite", "SQLite", 32632),
        ("a.geojsonl", "GeoJSONSeq", 4326),
    ],
)
def test_formats(tmp_path, name, driver, crs):
    SITES.to_crs(crs).to_file(tmp_path / name, driver=driver)
    before = sorted(tmp_path.iterdir())
    assert check_six(tmp_path / name).centers["name"].tolist() == NAMES
    check_six(tmp_path)
    assert sorted(tmp_path.iterdir()) == before


def test_a_drawing_is_a_region(tmp_path):
    BOX.boundary.to_file(tmp_path / "a.dxf", driver="DXF")
    with warned("has no CRS", "made polygons of 1 boundary line"):
        check_six(SITES, tmp_path / "a.dxf")


def test_esri_json_keeps_its_crs(tmp_path):
    ring = BOX.to_crs(3857).get_coordinates().to_numpy()[::-1].tolist()
    features = [{"attributes": {"OBJECTID": 1}, "geometry": {"rings": [ring]}}]
    reference = {"wkid": 102100, "latestWkid": 3857}
    layer = {"geometryType": "esriGeometryPolygon", "spatialReference": reference, "features": features}
    (tmp_path / "a.json").write_text(json.dumps(layer | {"exceededTransferLimit": True}))
    with pytest.warns(geomm.GeommWarning, match="some are missing"):
        check_six(SITES, tmp_path / "a.json")


def test_overpass_json(tmp_path):
    spots = [{"lon": x, "lat": y} for x, y in LONLAT.tolist()]
    rings = [[{"lon": x, "lat": y} for x, y in shape.exterior.coords] for shape in FOOTPRINTS.geometry]
    elements = [
        {"type": "node", **spots[0]},
        {"type": "way", "center": spots[1], "nodes": [901, 902]},
        {"type": "way", "geometry": rings[2]},
        {"type": "way", "nodes": [100, 101, 102, 103, 100]},
        {"type": "relation", "members": [{"type": "way", "ref": 77, "geometry": rings[4]}]},
        {"type": "relation", "center": spots[5]},
    ]
    elements = [{"id": k, "tags": {"name": NAMES[k]}, **element} for k, element in enumerate(elements)]
    elements += [{"type": "node", "id": 100 + k, **spot} for k, spot in enumerate(rings[3][:4])]
    (tmp_path / "a.json").write_text(json.dumps({"version": 0.6, "elements": elements}))
    with warned("footprints as one point each"):
        assert check_six(tmp_path / "a.json").centers["name"].tolist() == NAMES


def kml(path, *folders, head=""):
    def placemark(shape):
        xy = " ".join(f"{x},{y}" for x, y in shapely.get_coordinates(shape))
        xy = f"<coordinates>{xy}</coordinates>"
        ring = f"<Polygon><outerBoundaryIs><LinearRing>{xy}</LinearRing></outerBoundaryIs></Polygon>"
        body = f"<Point>{xy}</Point>" if shape.geom_type == "Point" else ring
        return f"<Placemark><name>ไทย</name>{body}</Placemark>"

    body = "".join(
        f"<Folder><name>F{k}</name>{''.join(map(placemark, shapes))}</Folder>" for k, shapes in enumerate(folders)
    )
    text = f'<?xml version="1.0" encoding="windows-874"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{head}{body}</Document></kml>'
    path.write_bytes(text.encode("cp874"))
    return path


def test_kml_pins_beside_an_outline_and_an_overlay(tmp_path):
    box = "<north>55</north><south>44</south><east>15</east><west>5</west>"
    overlay = f"<GroundOverlay><Icon><href>a.png</href></Icon><LatLonBox>{box}</LatLonBox></GroundOverlay>"
    path = kml(tmp_path / "a.kml", [*BOX.geometry, *SITES.geometry], head=overlay)
    with warned("image overlays.*1 outline beside the points", "image overlays.*6 points beside the polygons"):
        assert check_six(path, path).centers["Name"][0] == "ไทย"


def test_all_folders_of_a_kml(tmp_path):
    path = kml(tmp_path / "a.kml", SITES.geometry[:3], FOOTPRINTS.geometry[3:4], SITES.geometry[4:], BOX.geometry)
    with pytest.raises(geomm.InputError, match=r"F0, F2.*::\*"):
        check_six(path)
    with warned("ignored 1 outline beside the points; took 1 footprint"):
        check_six(f"{path}::*")


def test_a_footprint_is_one_point():
    mixed = SITES.set_geometry(np.where([0, 1, 0, 0, 1, 0], FOOTPRINTS.geometry, SITES.geometry), crs=4326)
    wings = shapely.difference(
        FOOTPRINTS.geometry.to_numpy(), shapely.box(LONLAT[:, 0] - 1e-6, 0, LONLAT[:, 0] + 1e-6, 80)
    )
    with warned("took 2 footprints as one point each"):
        assert check_six(mixed).centers["name"].tolist() == NAMES
    with warned("took 6 footprints as one point each"):
        check_six(FOOTPRINTS)
    with warned("took 6 footprints as one point each"):
        assert len(geomm.evaluate(BOX, FOOTPRINTS.set_geometry(wings, crs=4326)).xy) == 6
    with warned("took 2 footprints as one point each"):
        assert geomm.place(mixed, 1).radius == pytest.approx(22_889, abs=1)
    with pytest.raises(geomm.InputError, match="too large to be footprints"):
        geomm.evaluate(BOX, BOX)


def test_tracts_spread_their_people_and_lose_none():
    speck = shapely.box(10.7, 50.1, 10.700001, 50.100001)
    halves = [
        shapely.box(10, 50, 10.3, 50.4),
        shapely.union(shapely.box(10.3, 50, 10.6, 50.4), shapely.box(10.8, 50, 10.9, 50.4)),
    ]
    tracts = gpd.GeoDataFrame(
        {"pop": [1000, 400, 7, 0]}, geometry=[*halves, speck, shapely.box(9, 50, 10, 50.4)], crs=4326
    )
    points = geomm.demand(tracts, weight="pop")
    by_longitude = np.histogram(points.geometry.x, [9, 10, 10.15, 10.3, 10.65, 10.75, 11], weights=points.people)[0]
    assert by_longitude == pytest.approx([0, 500, 500, 300, 7, 100], rel=0.01)
    assert points.people.sum() == pytest.approx(1407)
    disc = geomm.place(tracts, 1, radius="5km", weight="pop").summary()
    width, height = geodesics((10, 50.2), [(10.3, 50.2), (10, 50.6)])[0]
    assert disc["people_served"] == pytest.approx(1000 * np.pi * 5000**2 / (width * height), rel=0.03)
    plan = geomm.place(tracts, 2, weight="pop")
    assert plan.radius == pytest.approx(geodesic_radius(shapely.union_all(tracts.geometry[:3]), plan.xy), rel=1e-6)
    assert plan.centers.people.sum() == pytest.approx(1407)


def vrt(source):
    field = '<GeometryField encoding="PointFromColumns" x="lon" y="lat"/>'
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource>{field}</OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"


@pytest.mark.parametrize("suffix", ["geojson", "shp", "gpkg", "kml", "gml", "fgb", "gdb", "dxf", "mif", "csv", "vrt"])
def test_a_disguised_vrt_is_refused(tmp_path, server, suffix):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(f"sites.{suffix}", vrt(table(tmp_path / "other.csv", "lon,lat", "{x},{y}")))
    with pytest.raises(geomm.InputError, match=r"points to other files|holds no shapefile"):
        check_six(tmp_path / "a.zip")
    (tmp_path / f"b.{suffix}").write_text(vrt(f"/vsicurl/{server}/other.csv"))
    with pytest.raises(geomm.InputError, match="points to other files"):
        check_six(tmp_path / f"b.{suffix}")


def test_json_and_gml_make_no_request(tmp_path, server):
    pipeline = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline ! read {server}/a.geojson"}
    linked = json.dumps({**SITES.__geo_interface__, "crs": {"type": "link", "properties": {"href": f"{server}/crs"}}})
    for text in (json.dumps(pipeline), linked, linked.replace("crs", "\\u0043rs").replace("href", "hr\\u0065f")):
        (tmp_path / "a.json").write_text(text)
        with pytest.raises(geomm.InputError, match="reads nothing but the file"):
            check_six(tmp_path / "a.json")
    SITES.to_file(tmp_path / "a.gml", driver="GML")
    (tmp_path / "a.xsd").unlink()
    schema = f"{server}/wfs?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a"
    (tmp_path / "a.gml").write_text((tmp_path / "a.gml").read_text().replace(" a.xsd", f" {schema}"))
    check_six(tmp_path / "a.gml")


def test_tables_that_stand_for_other_files_are_refused(tmp_path):
    (tmp_path / "a.tab").write_text(f'!table\n!version 100\nOpen Table "{tmp_path}/other" Hide\n')
    SITES.to_file(tmp_path / "a.sqlite", driver="SQLite")
    with contextlib.closing(sqlite3.connect(tmp_path / "a.sqlite")) as database, database:
        database.execute("PRAGMA writable_schema=ON")
        sql = "CREATE VIRTUAL TABLE v USING VirtualOGR('other.csv')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'v', 'v', 0, ?)", [sql])
    for name in ("a.tab", "a.sqlite"):
        with pytest.raises(geomm.InputError, match="points to other files"):
            check_six(tmp_path / name)


@pytest.mark.parametrize("has_links", [True, False])
def test_a_geopackage_that_a_gis_has_open(tmp_path, monkeypatch, has_links):
    def refuse(*_, **__):
        raise OSError("A required privilege is not held by the client")

    SITES.iloc[[*range(6), 0]].to_file(tmp_path / "a.gpkg", layer="a", SPATIAL_INDEX="NO")
    if not has_links:
        monkeypatch.setattr("pathlib.Path.symlink_to", refuse)
    with contextlib.closing(sqlite3.connect(tmp_path / "a.gpkg", isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("DELETE FROM a WHERE fid = 7")
        check_six(tmp_path / "a.gpkg")


def test_decomposed_file_names_and_links(tmp_path):
    SITES.to_crs(32632).to_file(tmp_path / unicodedata.normalize("NFD", "Pará.shp"))
    (tmp_path / unicodedata.normalize("NFD", "Pará.prj")).rename(tmp_path / "Pará.prj")
    check_six(tmp_path / "Pará.shp")
    assert geomm.place(f"{tmp_path}::Pará", 1).summary()["name"].endswith("Pará")
    if can_link():
        (tmp_path / "link.shp").symlink_to(tmp_path / unicodedata.normalize("NFD", "Pará.shp"))
        check_six(tmp_path / "link.shp")


@pytest.mark.parametrize("format", ["gpkg", "shp", "geojson"])
def test_a_rotated_pole(tmp_path, format):
    rotated = "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +o_lon_p=0 +lon_0=18 +datum=WGS84"
    region = BOX.set_geometry(BOX.segmentize(0.01)).to_crs(rotated)
    with warned(format != "geojson" and "the CRS is left out"):
        check_six(SITES, region).save(tmp_path, format)
    check_six(SITES.to_crs(rotated))
    assert geomm.place(region, 1).radius == pytest.approx(geomm.place(BOX, 1).radius, rel=1e-5)


@pytest.mark.parametrize("form", ["\x1e{}\n", "{},\n", "{}"])
def test_a_sequence_of_features_is_read_whole(tmp_path, form):
    features = SITES.assign(type="Topology").__geo_interface__["features"]
    (tmp_path / "a.geojsons").write_text("".join(form.format(json.dumps(feature)) for feature in features))
    (tmp_path / "b.json").write_text(json.dumps(features))
    check_six(tmp_path / "a.geojsons")
    check_six(tmp_path / "b.json")


def test_pins_tell_a_list_from_a_region():
    airport, parcels = shapely.box(10.4, 50.2, 10.48, 50.25), shapely.box(*(LONLAT - 0.01).T, *(LONLAT + 0.01).T)
    with warned("took 1 footprint"):
        assert geomm.place([*SITES.geometry, airport], 1, crs=4326).summary()["demand"]["points"] == 7
    with warned("ignored 1 point beside the polygons"):
        assert geomm.place([*parcels, SITES.geometry[0]], 1, crs=4326).summary()["demand"]["kind"] == "area"


def test_people_in_features_with_no_area_or_under_a_pin_are_kept():
    flat = shapely.Polygon([(10.7, 50), (10.8, 50), (10.75, 50)])
    tracts = gpd.GeoDataFrame({"pop": [100, 10, 1]}, geometry=[BOX.geometry[0], flat, SITES.geometry[0]], crs=4326)
    with warned("repaired 1 invalid polygon"):
        assert geomm.demand(tracts, weight="pop").people.sum() == pytest.approx(111)
    listed = gpd.GeoDataFrame({"pop": [100, *[1] * 6]}, geometry=[FOOTPRINTS.geometry[0], *SITES.geometry], crs=4326)
    with warned("took 1 footprint"):
        assert geomm.demand(listed, weight="pop").people.sum() == 106
