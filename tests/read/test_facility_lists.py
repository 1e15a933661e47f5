"""Tables of facilities as portals, surveys and spreadsheets export them."""

import csv
import gzip
import json
import re
import zipfile

import openpyxl
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geomm
from tests.sites import BOX, LONLAT, NAMES, SITES, UTM, check_six, table
from tests.warned import warned


def is_latitude_first(row):
    """Whether one cell holds both coordinates, with the latitude first."""
    return re.search(r"{y}(° N)?,? {x}", row) is not None


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("name,address,lat,lon", '{name},"Unit 1, Long Road,\nTown, 11111",{y},{x}'),
        ("stop_name,stop_lat,stop_lon", "{name},{y},{x}"),
        ("NAME\tINTPTLAT\tINTPTLONG   ", "{name}\t{y}\t{x}"),
        ("name;Site position / latitude;Site position / longitude", "{name};{y};{x}"),
        ("population,siteLatitude,siteLongitude,along", "12,{y},{x},3"),
        ("geo_latitu,geo_longit", "{y},{x}"),
        ("Latitude of the site,Facility longitude", "{y},{x}"),
        ("max,may,x_wgs,y_wgs", "1,2,{x},{y}"),
        ("name,lat,lon\n#loc+name,#geo+lat,#geo+lon", "{name},{y},{x}"),
        ("name,latitude,longitude\n,degrees_north,degrees_east", "{name},{y},{x}"),
        ("name,Location", "{name},POINT ({x} {y})"),
        ("name,shape", "{name},SRID=4326;POINT Z ({x} {y} 3)"),
        ("name,.geo", '{name},"{{""type"":""Point"",""coordinates"":[{x},{y}]}}"'),
        ("name,Location", '{name},"({y}, {x})"'),
        ("name;Geo Point", "{name};{y}, {x}"),
        ("name,gps", "{name},{y} {x} 212.5 4.0"),
        ("name,lon_lat", '{name},"[{x}, {y}]"'),
        ("NAME,ZIP,LOCATION", '{name},11111,"1 Long Rd\nTown, 11111\n({y}, {x})"'),
    ],
)
def test_columns_are_found(tmp_path, header, row):
    with warned(
        is_latitude_first(row) and "latitude first",
        "\n" in header and "tags or units",
        "x_wgs" in header and "took x_wgs",
    ):
        check_six(table(tmp_path / "a.csv", header, row))


def test_a_pair_in_one_column_is_said_to_be_latitude_first(tmp_path):
    with pytest.warns(geomm.GeommWarning, match="Location as latitude first"):
        points = geomm.demand(table(tmp_path / "a.csv", "name,Location", '{name},"{y}, {x}"'))
    assert points.get_coordinates().to_numpy().tolist() == LONLAT.tolist()


def test_two_pairs_of_columns_need_a_choice(tmp_path):
    path = table(tmp_path / "a.csv", "from_lat,from_lon,to_lat,to_lon", "1,2,{y},{x}")
    with pytest.raises(geomm.InputError, match=r"from_lon, to_lon.*::x="):
        check_six(path)
    check_six(f"{path}::x=to_lon::y=TO_LAT")
    check_six(f"{path}::x=4::y=3")


def test_a_table_without_a_header(tmp_path):
    path = table(tmp_path / "a.csv", "", "LTE,999,1,10,500,0,{x},{y},1000,3")
    with pytest.raises(geomm.InputError, match=r"no header.*::x="):
        check_six(path)
    check_six(f"{path}::x=7::y=8")


@pytest.mark.parametrize("crs", ["EPSG:32632", "urn:ogc:def:crs:EPSG::32632"])
def test_a_file_is_described_after_its_name(tmp_path, crs):
    path = table(tmp_path / "a.csv", "name,kind,Easting,Northing", "{name},clinic,{x},{y}", after="G,shop,?,\n", xy=UTM)
    with pytest.raises(geomm.InputError, match="::crs="):
        check_six(path)
    check_six(f"{path}::crs={crs}::select=kind=clinic::encoding=windows-874")


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ("x=lon", "go together"),
        ("unit=m", "does not apply"),
        ("crs=4326::crz=1", "Did you mean 'crs'"),
        ("x=a::y=b", "no columns"),
    ],
)
def test_a_faulty_description_is_refused(tmp_path, parts, message):
    with pytest.raises(geomm.InputError, match=message):
        check_six(f"{table(tmp_path / 'a.csv', 'lon,lat', '{x},{y}')}::{parts}")


def test_rows_with_no_position_are_skipped_and_counted(tmp_path):
    path = table(tmp_path / "a.csv", "name,lon,lat", "{name},{x},{y}", before="G,,\nH,N/A,n/a\nI\n")
    with pytest.warns(geomm.GeommWarning, match=r"skipped 3 rows with no position \(lines 2, 3, 4\)"):
        assert check_six(path).centers["name"].tolist() == NAMES


def test_rows_outside_the_selection_stop_nothing(tmp_path):
    others = "B,oops,3,1\nB,1,999,-1\nB,1,2,3,4,5\n"
    path = table(tmp_path / "a.csv", "land,lon,lat,pop", "A,{x},{y},2", after=others)
    assert geomm.demand(path, select={"land": "a"}, weight="pop").people.tolist() == [2] * 6
    with pytest.warns(geomm.GeommWarning, match=r"\(line 10\).*cannot be read \(lines 8, 9\)"):
        check_six(path, skip_bad_rows=True)


def test_a_selected_row_with_a_stray_separator_is_not_lost(tmp_path):
    path = table(tmp_path / "a.csv", "name,land,lon,lat", "{name},A,{x},{y}", after="Main St, North,A,10.2,50.2\n")
    with pytest.raises(geomm.InputError, match="line 8: 5 values for 4"):
        geomm.demand(path, select={"land": "A"})


@given(st.lists(st.text(alphabet='a1.,;" \n\t|', max_size=25), min_size=6, max_size=6), st.sampled_from(",;\t"))
def test_any_valid_csv(tmp_path_factory, notes, separator):
    path = tmp_path_factory.mktemp("csv") / "a.csv"
    with path.open("w", newline="") as stream:
        rows = [(note, *xy) for note, xy in zip(notes, LONLAT.tolist(), strict=True)]
        csv.writer(stream, delimiter=separator).writerows([("note", "lon", "lat"), *rows, ("", "oops", 1)])
    with pytest.raises(geomm.InputError, match=f"line {8 + ''.join(notes).count(chr(10))}: lon is 'oops'"):
        geomm.demand(path)
    with warned("skipped 1 row that cannot be read"):
        assert check_six(path, skip_bad_rows=True).centers["note"].fillna("").tolist() == [
            note.strip() for note in notes
        ]


def test_a_stray_quote_does_not_swallow_rows(tmp_path):
    (tmp_path / "a.csv").write_text('lon,lat,name\n1,2,"open\n3,4,b\n5,6,"c"\n7,8,d\n')
    with pytest.raises(geomm.InputError, match="line 2: a quote is opened"):
        geomm.demand(tmp_path / "a.csv")


def test_its_own_large_cells_are_read_again(tmp_path):
    disc = shapely.Point(0, 0).buffer(1, quad_segs=4000)
    geomm.evaluate(disc, [(0, 0)]).save(tmp_path, "csv")
    assert (tmp_path / "cells.csv").stat().st_size > 500_000
    assert geomm.evaluate(tmp_path / "cells.csv", [(1, 0)], crs="none").radius == pytest.approx(2)


def test_gzipped_files_records_and_plain_parquet(tmp_path):
    frame = pd.DataFrame({"name": NAMES, "lat": LONLAT[:, 1], "lon": LONLAT[:, 0]})
    frame.to_csv(tmp_path / "a.csv.gz", index=False)
    frame.to_parquet(tmp_path / "a.parquet")
    frame.to_json(tmp_path / "a.json", orient="records")
    nested = [{"name": name, "at": {"lat": y, "lng": x}} for name, (x, y) in zip(NAMES, LONLAT.tolist(), strict=True)]
    (tmp_path / "b.json").write_text(json.dumps({"count": 6, "results": nested}))
    (tmp_path / "a.geojson.gz").write_bytes(gzip.compress(SITES.to_json().encode()))
    for path in tmp_path.iterdir():
        assert check_six(path).centers["name"].tolist() == NAMES


def test_an_opendocument_sheet(tmp_path):
    def cell(value):
        kind = f'"float" office:value="{value}"' if isinstance(value, float) else '"string"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [("lon", "lat"), *LONLAT.tolist()]
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    sheet = f'<table:table table:name="A">{rows}</table:table>'
    body = f"<office:body><office:spreadsheet>{sheet}</office:spreadsheet></office:body>"
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {spaces}>{body}</office:document-content>")
    check_six(tmp_path / "a.ods")


def test_an_old_excel_sheet(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Sites")
    for line, row in enumerate([("lon", "lat"), *LONLAT.tolist()]):
        for column, value in enumerate(row):
            sheet.write(line + 2, column + 1, value)
    book.save(tmp_path / "a.xls")
    check_six(tmp_path / "a.xls")
    check_six(table(tmp_path / "text.xls", "lon\tlat", "{x}\t{y}"))


def test_formulas_that_were_never_computed_are_named(tmp_path):
    book = openpyxl.Workbook()
    for row in (["lon", "lat"], [1, 2], [1.1, 2], ["=A2+10", "=B2+10"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(geomm.InputError, match=r"line 4: lon is the formula =A2\+10.*spreadsheet"):
        geomm.demand(tmp_path / "a.xlsx")


@pytest.mark.parametrize("option", ["--existing", "--sites", "--start", "--centers"])
def test_an_option_given_twice_joins_its_files(cli, tmp_path, option):
    BOX.to_file("box.gpkg")
    SITES[:3].to_file("south.geojson")
    SITES[3:].to_crs(32632).to_file("north.shp")
    command = {
        "--existing": ["place", "-n", 1],
        "--sites": ["place", "-n", 6],
        "--start": ["place"],
        "--centers": ["evaluate"],
    }
    status, output, _ = cli(*command[option], "box.gpkg", option, "south.geojson", option, "north.shp", "--json")
    summary = json.loads(output)
    assert (status, summary["n"]) == (0, 7 if option == "--existing" else 6)
    assert summary.get("radius_before", summary["radius"]) <= check_six(SITES).radius * (1 + 1e-6)


def test_joined_files_keep_their_attributes(tmp_path):
    SITES[:3].assign(beds=[1, 2, 3]).to_file(tmp_path / "a.gpkg")
    centers = check_six([tmp_path / "a.gpkg", SITES[3:]]).centers
    assert centers["name"].tolist() == NAMES
    assert centers["beds"].dropna().tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("beds_x,beds_y,geo_point", '10,20,"{y}, {x}"'),
        ("beds_x,beds_y,LATITUDE_N,LONGITUDE_E", "10,20,{y},{x}"),
        ("# columns: name, lat, lon\nname,lon,lat", "{name},{x},{y}"),
        ("name;where", "{name};{y}° N, {x}° E"),
    ],
)
def test_look_alikes_do_not_mislead(tmp_path, header, row):
    with warned(is_latitude_first(row) and "latitude first"):
        check_six(table(tmp_path / "a.csv", header, row))


@pytest.mark.parametrize(
    "text",
    [
        "lat_S,lon_W\n22.25,43.5\n",
        "name,lat,lon\n,deg S,deg W\na,22.25,43.5\n",
        "lat,lat_dir,lon,lon_dir\n22.25,S,43.5,W\n",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n-22,14,60,-43,30,0\n",
    ],
)
def test_parts_of_an_angle_outside_its_cell(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    with warned("together with|as its heading says"):
        assert geomm.demand(tmp_path / "a.csv").get_coordinates().to_numpy().tolist() == [[-43.5, -22.25]]


def test_a_faulty_table_among_several_is_not_passed_over(tmp_path):
    table(tmp_path / "a.csv", "lon,lat", "{x},{y}")
    (tmp_path / "datapackage.json").write_text('{"name": "sites"}')
    (tmp_path / "readme.txt").write_text("Where the sites are")
    check_six(tmp_path)
    table(tmp_path / "b.csv", "lon,lat", "{x},{y}", after="tbd,50\n")
    with pytest.raises(geomm.InputError, match=r"b\.csv, line 8"):
        check_six(f"{tmp_path}::*")


def test_frames_of_any_types():
    frame = pd.DataFrame({"lon": LONLAT[:, 0], "lat": LONLAT[:, 1], "blob": [b"\xff"] * 6}).convert_dtypes()
    check_six(frame)
    check_six(pd.DataFrame({"geometry": SITES.to_wkb().geometry}))
    frame.loc[2, "lon"] = pd.NA
    with pytest.raises(geomm.InputError, match="line 3: lon is empty"):
        check_six(frame)


def test_a_selection_and_a_weight_span_joined_inputs(tmp_path):
    files = [
        table(tmp_path / "a.csv", "t,lon,lat,pop", "a,{x},{y},1"),
        table(tmp_path / "b.csv", "t,lon,lat,POP", "b,{x},{y},2"),
    ]
    assert geomm.demand(files, select={"t": "b"}, weight="pop").people.sum() == 12
