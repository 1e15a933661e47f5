"""Awkward GIS files give the result of their clean twin, or a message."""

import json
import os
import shutil
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

import geomm
from tests.warned import warned
from tools.true_radius import geodesic_radius

SHAPE = shapely.Polygon([(10, 50), (11, 50), (11, 50.4), (10.4, 50.4), (10.4, 51), (10, 51)])
CENTERS = [(10.2, 50.2), (10.3, 50.7)]
RADIUS = geodesic_radius(SHAPE, CENTERS)
FRAME = gpd.GeoDataFrame(
    {"name": ["Pará", "Other"], "code": ["015", "033"], "number": [15.0, 33.0]},
    geometry=[SHAPE, shapely.box(20, 0, 21, 1)],
    crs=4326,
)


def check(source, centers=CENTERS, **options):
    options.setdefault("select", {"name": "Pará"})
    assert geomm.evaluate(source, centers, **options).radius == pytest.approx(RADIUS, rel=1e-5)


def geojson(path, *geometries, encoding="utf-8", **members):
    features = [
        {"type": "Feature", "properties": {"name": "Pará"}, "geometry": getattr(g, "__geo_interface__", g)}
        for g in geometries
    ]
    path.write_text(
        json.dumps({"type": "FeatureCollection", **members, "features": features}, ensure_ascii=False),
        encoding=encoding,
    )
    return path


@pytest.fixture
def shp(tmp_path):
    (tmp_path / "layers").mkdir()
    FRAME.to_file(tmp_path / "layers" / "a.shp")
    return tmp_path / "layers" / "a.shp"


@pytest.mark.parametrize(
    ("name", "driver"),
    [("a.gpkg", "GPKG"), ("a.gdb", "OpenFileGDB"), ("a.GeoJSON", "GeoJSON"), ("a.kml", "KML"), ("a.fgb", "FlatGeobuf")],
)
def test_formats(tmp_path, name, driver):
    FRAME.to_file(tmp_path / name, driver=driver)
    # Windows allows no ? in a name.
    check((tmp_path / name).rename(tmp_path / f"odd!{'?' * (os.name != 'nt')}#[1] {name}"))


def test_geoparquet_kmz_and_topojson(tmp_path):
    FRAME.to_parquet(tmp_path / "a.parquet")
    check(tmp_path / "a.parquet")
    FRAME.to_file(tmp_path / "doc.kml", driver="KML")
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.write(tmp_path / "doc.kml", "doc.kml")
    check(tmp_path / "a.kmz")
    objects = {
        "a": {
            "type": "GeometryCollection",
            "geometries": [{"type": "Polygon", "arcs": [[0]], "properties": {"name": "Pará"}}],
        }
    }
    (tmp_path / "a.json").write_text(
        json.dumps({"type": "Topology", "objects": objects, "arcs": [list(SHAPE.exterior.coords)]})
    )
    check(tmp_path / "a.json")


@pytest.mark.parametrize("missing", [".shx", ".cpg", ".prj"])
@pytest.mark.parametrize("emptied", [False, True])
def test_a_shapefile_without_a_part(shp, missing, emptied):
    shp.with_suffix(missing).write_bytes(b"") if emptied else shp.with_suffix(missing).unlink()
    before = sorted(shp.parent.iterdir())
    with warned(missing == ".shx" and "rebuilt the missing", missing == ".prj" and "has no CRS"):
        check(shp)
    assert sorted(shp.parent.iterdir()) == before


def test_a_shapefile_by_any_name(shp, tmp_path):
    check(shp.with_suffix(".dbf"))
    check(shp.parent)
    for part, name in ((".shp", "A.SHP"), (".dbf", "a.Dbf"), (".prj", "A.prj")):
        shp.with_suffix(part).rename(shp.with_name(name))
    check(shp.with_name("A.SHP"))
    (tmp_path / "__MACOSX").mkdir()
    (tmp_path / "__MACOSX" / "._A.SHP").write_bytes(b"junk")
    check(shutil.make_archive(tmp_path.with_name(f"{tmp_path.name}-zip"), "zip", tmp_path))


@pytest.mark.parametrize("cpg", [None, "UTF-8", "1252"])
def test_latin_1_in_a_dbf(shp, cpg):
    FRAME.to_file(shp, encoding="ISO-8859-1")
    shp.with_suffix(".cpg").write_text(cpg or "")
    with warned(cpg != "1252" and "as Windows-1252"):
        check(shp)
    check(shp, encoding="latin-1")


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16", "utf-16-le"])
def test_geojson_encodings(tmp_path, encoding):
    with warned(encoding == "latin-1" and "as Windows-1252"):
        check(geojson(tmp_path / "a.geojson", SHAPE, encoding=encoding))


def test_projected_geojson(tmp_path):
    projected = FRAME.segmentize(0.01).to_crs(25832)[0]
    centers = gpd.GeoSeries(shapely.points(CENTERS), crs=4326)
    named = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25832"}}
    check(geojson(tmp_path / "a.geojson", projected, crs=named), centers)
    with pytest.warns(geomm.GeommWarning, match="crs="):
        assert geomm.place(geojson(tmp_path / "b.geojson", projected), 1).unit is None
    mislabeled = gpd.GeoDataFrame({"name": ["Pará"]}, geometry=[projected], crs=4326)
    with pytest.raises(geomm.InputError, match=r"look projected.*crs="):
        geomm.place(mislabeled, 1)
    check(mislabeled, centers, crs=25832)


def test_layers(tmp_path):
    path = tmp_path / "a.gpkg"
    FRAME.set_geometry(FRAME.boundary).to_file(path, layer="roads")
    FRAME.to_file(path, layer="land")
    check(path)
    FRAME[1:].to_file(path, layer="lakes")
    with pytest.raises(geomm.InputError, match=r"land, lakes.*::land"):
        geomm.place(path, 1)
    check(path, layer="LAND")
    with warned("made polygons of 1 boundary line"):
        check(f"{path}::roads")


RING = list(SHAPE.exterior.coords)


@pytest.mark.parametrize(
    ("geometries", "report"),
    [
        ([{"type": "Polygon", "coordinates": [RING[:-1]]}], "closed open rings"),
        ([SHAPE, None], "skipped 1 feature"),
        ([shapely.GeometryCollection([SHAPE, shapely.Point(0, 0)])], "ignored 1 point"),
        ([SHAPE.exterior], "made polygons of 1 boundary line"),
        ([shapely.LineString(RING[:3]), shapely.LineString(RING[2:][::-1])], "made polygons of 2"),
        ([shapely.Polygon([*RING, (10.2, 50.1), (10.1, 50.2), (10.3, 50.3)])], "repaired 1 invalid polygon"),
    ],
)
def test_repairs_are_made_and_reported_in_one_line(tmp_path, geometries, report):
    geometries = [shapely.LineString(g) if isinstance(g, shapely.LinearRing) else g for g in geometries]
    with pytest.warns(geomm.GeommWarning) as caught:
        check(geojson(tmp_path / "a.geojson", *geometries))
    assert sum(report in str(warning.message) for warning in caught) == 1


def test_both_halves_of_a_bow_tie_count():
    with warned("repaired 1 invalid polygon"):
        assert geomm.evaluate(shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)]), [(1, 1)]).centers["area"][
            0
        ] == pytest.approx(2)


def test_a_closed_line_within_another_is_a_hole():
    lines = [shapely.LineString(shapely.box(-k, -k, k, k).exterior) for k in (3, 2, 1)]
    with warned("made polygons of 3 boundary lines"):
        assert geomm.evaluate(lines, [(0, 0)]).centers["area"][0] == pytest.approx(36 - 16 + 4)


def test_z_and_m_are_ignored():
    ring = ", ".join(f"{x} {y} {1000 * k} 5" for k, (x, y) in enumerate(RING[:-1]))
    check(shapely.from_wkt(f"POLYGON ZM (({ring}, 10 50 0 5))"), crs=4326, select=None)


@pytest.mark.parametrize("shift", [169.5, 200, 340])
@pytest.mark.parametrize("wrapped", [False, True])
def test_any_way_of_counting_longitudes(shift, wrapped):
    def moved(xy):
        lon = np.asarray(xy)[:, 0] + shift
        return np.column_stack([(lon + 180) % 360 - 180 if wrapped else lon, np.asarray(xy)[:, 1]])

    with warned(wrapped and shift == 169.5 and "crossing the antimeridian"):
        check(shapely.transform(SHAPE, moved), moved(CENTERS), crs=4326, select=None)


def test_a_ring_around_the_pole_encloses_it():
    ring = shapely.Polygon([(lon, 80) for lon in range(-175, 180, 10)])
    with warned("crossing the antimeridian"):
        assert geomm.place(ring, 1, crs=4326).xy[0, 1] == pytest.approx(90, abs=1e-3)


def test_a_remote_islet_is_named_and_can_be_dropped():
    region = shapely.union(SHAPE, shapely.box(15, 50, 15.01, 50.01))
    with pytest.warns(geomm.GeommWarning, match=r"tiny remote part.*15\.005.*min_area="):
        geomm.place(region, 1, crs=4326)
    check(region, crs=4326, select=None, min_area="1km2")


@pytest.mark.parametrize(
    "select", [{"NAME": " PARA "}, {"code": 15}, {"number": "15"}, {"name": ["Pará", "Other"], "code": "015"}]
)
def test_select(select):
    check(FRAME, select=select)


def test_select_prefers_an_exact_match():
    with warned("has 'Para' beside 'Pará'"):
        check(FRAME.assign(name=["Pará", "Para"]))


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".zip", ".geojson", ".kml", ".parquet", ".xlsx", ".fgb", ".bin"])
@pytest.mark.parametrize("content", [b"", b"\x00\x01 not what it says \xff" * 20])
def test_damaged_files_are_refused(tmp_path, suffix, content):
    (tmp_path / f"a{suffix}").write_bytes(content)
    with pytest.raises(geomm.InputError, match=rf"a\{suffix}"):
        geomm.place(tmp_path / f"a{suffix}", 1)


def test_a_shapefile_that_is_cut_short_is_refused(shp):
    shp.write_bytes(shp.read_bytes()[:-40])
    with pytest.raises(geomm.InputError, match="cut short"):
        geomm.place(shp, 1)
