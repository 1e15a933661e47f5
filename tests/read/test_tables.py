"""Point tables as spreadsheets and locales save them."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geomm
from geomm._request.numerals import angle, number
from tests.warned import warned

LONLAT = [[-43.5, -22.25], [-41.125, -21.75]]
PLANE = [[1500.5, 20.25], [-3.0, 1234567.0]]


def read(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "points.csv").write_bytes(text.encode(encoding))
    return geomm.demand(tmp_path / "points.csv", **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "name,lon,lat\nSão,-43.5,-22.25\nb,-41.125,-21.75\n",
        'Latitude;Name;LNG\r\n-22,25;"a;b";-43,5\r\n;;\r\n-21,75;b;-41,125\r\n',
        "Towns, with x and y\n\nlat\tLongitude (deg)\n-22.25\t-43.5\n\n-21.75\t-41.125",
        'sep=,\rlong,lat,note\r"-43,5","-22,25","two\nlines"\r"-41,125","-21,75",\r',
        "lon|lat\n43°30'W|22°15'00\"S\nW 41 7.5|S 21:45\n",
        "lon lat\n -43.5   -22.25\n -41.125 -21.75 \n",
        "x,y,lon,lat\n1,2,-43.5,-22.25\n3,4,-41.125,-21.75\n",
    ],
)
def test_lon_lat_tables(tmp_path, text, encoding):
    with warned(encoding == "cp1252" and not text.isascii() and "as Windows-1252"):
        points = read(tmp_path, text, encoding)
    assert points.get_coordinates().to_numpy().tolist() == LONLAT
    assert points.crs == 4326


@pytest.mark.parametrize(
    "text",
    [
        "1500.5 20.25\n-3 1234567\n",
        "1500,5\t20,25\n-3\t1234567\n",
        "1500,5 20,25\n-3 1234567\n",
        "1500.5, 20.25\n-3, 1.234567e6\n",
        "Points of the third survey\n1500.5,20.25\n-3,1234567\n",
        "Northing;Easting\n20,25;1.500,5\n1.234.567;\u22123\n",
        'X,Y\n"1,500.5",20.25\n-3,"1,234,567"\n',
        "x;y\n1\u00a0500,5;20,25\n-3;1 234 567\n",
        'WKT\n"POINT (1500.5 20.25)"\n"POINT (-3 1234567)"\n',
    ],
)
def test_plane_tables(tmp_path, text):
    with warned(text.startswith("Points") and "took line 1 for a title"):
        points = read(tmp_path, text)
    assert points.get_coordinates().to_numpy().tolist() == PLANE
    assert points.crs is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lon,lat\n1,2\n3,\n5,6\n", "line 3: lat is empty"),
        ("Title\n\nx,y\n1,2\nn/a,4\nnan,4\n", "line 5: x is 'n/a'.*line 6"),
        ("1 2\n3 oops\n", "line 2: y is 'oops'"),
        ("1 oops\n3 4\n", "line 1: y is 'oops'"),
        ("1 2\n3 4 5\n", "line 2: 3 values for 2 columns"),
        ("lon,lat\n-43,5,-22,25\n", "line 2: 4 values for 2 columns"),
        ("lon,lat\n35.6,139.7\n", "swapped"),
        ("lon,lat\n22°S,43°W\n", "swapped"),
        ("lon,lat\n500000,7500000\n", "crs="),
        ("x;y\n1.234;5.678\n", "decimal="),
        ("a,b\n1,2\n", "no coordinate columns"),
        ("1,2,3\n4,5,6\n", "three_d=True"),
        ("lon,lng,lat\n1,2,3\n", "could each be lon"),
        ('lon,lat,name\n1,2,"open\n3,4,b\n', "line 2: a quote is opened"),
        ("lon,lat\n", "no rows"),
        ("id,x,y\na,1,2\nb,3,5\nTotal,4,7\n", "line 4 is the sum"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, text, message):
    with pytest.raises(geomm.InputError, match=message):
        read(tmp_path, text)


def test_the_decimal_option_settles_a_doubt(tmp_path):
    assert read(tmp_path, "x;y\n1.234;5.678\n", decimal=",").geometry[0].x == 1234
    with warned("could be degrees"):
        assert read(tmp_path, "x;y\n1.234;5.678\n", decimal=".").geometry[0].x == 1.234


@pytest.mark.parametrize("text", ["lon;lat;pop\n1,5;2,5;1.234\n", 'lon,lat,pop\n1.5,2.5,"1,234"\n'])
def test_weights_follow_the_coordinates_decimal_mark(tmp_path, text):
    assert read(tmp_path, text, weight="pop").people.tolist() == [1234]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes about the data"])
    sheet = book.create_sheet("Towns")
    for row in (["Towns"], [], [None, "Lat", "Lon"], [None, -22.25, -43.5], [], [None, "-21,75", "41°7'30\"W"]):
        sheet.append(row)
    book.save(tmp_path / "points.xlsx")
    assert geomm.demand(tmp_path / "points.xlsx").get_coordinates().to_numpy().tolist() == LONLAT


@given(st.integers(-(10**11), 10**11), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]))
def test_numbers_in_any_locale(cents, marks):
    text = f"{cents / 100:,.2f}".translate({ord(","): marks[0], ord("."): marks[1]})
    assert number(text, marks[1]) == cents / 100


@given(
    st.integers(0, 89),
    st.integers(0, 59),
    st.integers(0, 599),
    st.sampled_from(["{}°{}'{}\"S", "S {} {} {}", "-{}:{}:{}", "{}º {}′ {}″ s", "{}d{}m{}sS"]),
)
def test_angles(degrees, minutes, tenths, form):
    expected = -np.dot([degrees, minutes, tenths / 10], [1, 1 / 60, 1 / 3600])
    assert angle(form.format(degrees, minutes, tenths / 10), True) == pytest.approx(expected)
