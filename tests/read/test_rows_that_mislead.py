"""Lists as they are published, with rows that are not what they seem."""

import json

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geomm
from tests.warned import warned

GEOD = pyproj.Geod(ellps="WGS84")
TOWNS = pd.DataFrame(
    {
        "name": ["Ash", "Beech", "Cork", "Dale", "Elder", "Fen"],
        "district": ["Hill"] * 3 + ["Shore"] * 3,
        "lon": [10.08, 10.31, 10.52, 10.12, 10.29, 10.55],
        "lat": [50.07, 50.11, 50.06, 50.33, 50.29, 50.35],
        "people": [1203, 457, 3318, 871, 2940, 166],
    }
)
EVERYONE = TOWNS["people"].sum()


def csv(tmp_path, table, name="list.csv", **options):
    table.to_csv(tmp_path / name, **{"index": False, **options})
    return str(tmp_path / name)


def people(data, **options):
    return geomm.demand(data, **{"weight": "people", **options})["people"].sum()


def assert_towns(data, **options):
    points = geomm.demand(data, **options)
    np.testing.assert_allclose(shapely.get_coordinates(points.geometry), TOWNS[["lon", "lat"]])


def workbook(tmp_path, rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(tmp_path / "list.xlsx")
    return tmp_path / "list.xlsx"


@pytest.mark.parametrize("extra", [{}, {"service": list("abcdefgh")}, {"OBJECTID": range(8)}])
def test_a_repeated_facility_closes_as_one(tmp_path, extra):
    twice = pd.concat([TOWNS, TOWNS[1:3].assign(name=["BEECH ", "Cork"])]).assign(**extra)
    options = {"weight": "people", "close": 2, "minimize": "mean"}
    with warned("2 rows with the name and the spot.*counts once"):
        plan = geomm.place(TOWNS, existing=csv(tmp_path, twice), **options)
    assert sorted(plan.centers["name"]) == sorted(geomm.place(TOWNS, existing=TOWNS, **options).centers["name"])


def test_a_facility_in_two_files_is_no_backup_of_itself(tmp_path):
    files = [csv(tmp_path, TOWNS[:2], "a.csv"), csv(tmp_path, TOWNS[:1], "b.csv")]
    with warned("b.csv has 1 row with the name"):
        plan = geomm.evaluate(TOWNS[:1], files, backup=2)
    assert plan.radius == pytest.approx(GEOD.inv(10.08, 50.07, 10.31, 50.11)[2])


def test_repeats_with_other_capacities_are_kept_and_named(tmp_path):
    wards = pd.concat([TOWNS[:1].assign(ward="east", beds=5000), TOWNS[:1].assign(ward="west", beds=4000)])
    with warned("another ward, beds.*make them one row"):
        plan = geomm.evaluate(TOWNS, csv(tmp_path, wards), weight="people", capacity="beds", split=True)
    assert len(plan.centers) == 2


def tracts():
    boxes = [shapely.box(10 + k / 10, 50, 10.1 + k / 10, 50.1) for k in range(4)]
    return gpd.GeoDataFrame({"name": list("abcd"), "people": [311, 527, 140, 768]}, geometry=boxes, crs=4326)


@pytest.mark.parametrize("as_points", [False, True])
def test_years_of_one_place_are_asked_about(as_points):
    one = TOWNS if as_points else tracts()
    both = pd.concat([one.assign(year=2010), one.assign(year=2020, people=one["people"] + 9)], ignore_index=True)
    with warned(r"lie on each other.*\(2010, 2020\) with select=.year=VALUE."):
        people(both)
    assert people(both, select="year=2010") == pytest.approx(one["people"].sum())


def test_a_county_beside_its_wards_is_asked_about():
    wards = tracts().assign(level="ward")
    county = wards.dissolve(aggfunc={"people": "sum"}).assign(name="Shire", level="county")
    with warned("select=.level=VALUE."):
        people(pd.concat([wards, county], ignore_index=True))


def test_households_on_one_postcode_are_not_asked_about():
    homes = pd.concat([TOWNS, TOWNS.assign(name=list("uvwxyz"), people=[5, 3, 9, 4, 7, 1])], ignore_index=True)
    assert people(homes) == EVERYONE + 29


def with_sums(labels, first):
    def headed(rows, label):
        total = pd.DataFrame(
            [{"name": label, "lon": rows.lon.mean(), "lat": rows.lat.mean(), "people": rows.people.sum()}]
        )
        return [total, rows] if first else [rows, total]

    groups = [TOWNS] if len(labels) == 1 else [TOWNS[:3], TOWNS[3:]]
    return pd.concat([part for pair in zip(groups, labels, strict=True) for part in headed(*pair)], ignore_index=True)


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("labels", [["TOTAL"], ["Total geral"], ["Hill total", "Subtotal"]])
@pytest.mark.parametrize("suffix", ["csv", "gpkg"])
def test_totals_are_left_out_wherever_they_stand(tmp_path, labels, first, suffix):
    table = with_sums(labels, first)
    gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326).to_file(tmp_path / "list.gpkg")
    csv(tmp_path, table)
    with warned(f"skipped {len(labels)} rows? of totals"):
        assert people(tmp_path / f"list.{suffix}") == EVERYONE


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("labels", [["Country"], ["Hill", "Shore"]])
def test_sums_under_any_name_are_asked_about(labels, first):
    with warned(f'is the sum of other rows.*select="name!={labels[0]}"'):
        people(with_sums(labels, first))
    assert people(with_sums(labels, first), select=[f"name!={label}" for label in labels]) == EVERYONE


def test_a_filling_station_may_be_called_total():
    assert people(TOWNS.assign(name=["Total", "Esso", "Total Cork", "BP", "Shell", "Total"])) == EVERYONE


@pytest.mark.parametrize(
    ("column", "values", "choice"),
    [
        ("STATUS", ["OPEN", "CLOSED"] * 3, "STATUS!=closed"),
        ("remark", ["", "Permanently closed"] * 3, "remark="),
        ("CloseDate", ["", "2019-03-31", "", "2020-01-01", "", "2011-05-01"], "CloseDate="),
        ("is_active", [1, 0] * 3, "is_active=yes"),
    ],
)
def test_closed_rows_are_asked_about(tmp_path, column, values, choice):
    path = csv(tmp_path, TOWNS.assign(**{column: values}))
    with warned(f"{column} is .* every row counts in centers=.*::select={column}="):
        geomm.evaluate(TOWNS, path)
    assert list(geomm.evaluate(TOWNS, f"{path}::select={choice}").centers["name"]) == ["Ash", "Cork", "Elder"]


def in_two_zones(heading, suffix=""):
    lonlat = [(11.8, 50.1), (11.9, 50.3), (12.1, 50.2), (12.3, 50.0)]
    zones = [32, 32, 33, 33]
    xy = [pyproj.Proj(32600 + zone)(*spot) for zone, spot in zip(zones, lonlat, strict=True)]
    return pd.DataFrame(xy, columns=["x", "y"]).assign(**{heading: [f"{zone}{suffix}" for zone in zones]}), lonlat


@pytest.mark.parametrize(("heading", "suffix", "crs"), [("utm_zone", "", 32632), ("Fuso", "U", 32633)])
def test_each_row_is_read_in_its_own_zone(tmp_path, heading, suffix, crs):
    table, lonlat = in_two_zones(heading, suffix)
    points = geomm.demand(csv(tmp_path, table), crs=crs).to_crs(4326)
    np.testing.assert_allclose(shapely.get_coordinates(points.geometry), lonlat, atol=1e-8)
    with pytest.raises(geomm.InputError, match="several UTM zones"):
        geomm.demand(csv(tmp_path, table))


@pytest.mark.parametrize(("heading", "message"), [("zone", "If these are UTM zones"), ("epsg", "read in one CRS")])
def test_what_may_be_a_zone_is_asked_about(tmp_path, heading, message):
    with warned(message):
        geomm.demand(csv(tmp_path, in_two_zones(heading)[0]), crs=32632)


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    rows = [list(TOWNS.columns), *TOWNS.to_numpy().tolist()]
    assert people(workbook(tmp_path, rows, "B2:B4", "B5:B7"), select={"district": "Shore"}) == 3977
    with pytest.raises(geomm.InputError, match="people has cells that are merged"):
        people(workbook(tmp_path, rows, "E2:E3"))
    with warned("district is blank in 4 rows.*fill it down"):
        people(csv(tmp_path, TOWNS.assign(district=["Hill", "", "", "Shore", "", ""])), select="district=Hill")


def test_of_two_geometries_a_site_is_the_point_and_the_input_is_asked_about(tmp_path):
    points = shapely.points(TOWNS[["lon", "lat"]])
    areas = shapely.buffer(shapely.points(TOWNS[["lon", "lat"]] + 0.01), 0.02)
    path = csv(tmp_path, pd.DataFrame({"pin": shapely.to_wkt(points), "geometry": shapely.to_wkt(areas)}))
    assert geomm.place(TOWNS, 6, sites=path).radius == pytest.approx(0, abs=1e-6)
    with warned("took geometry_2 for the position, and not pin"):
        geomm.demand(path, crs=4326)
    assert_towns(f"{path}::geometry=pin", crs=4326)
    both = gpd.GeoDataFrame({"pin": gpd.GeoSeries(points, crs=4326)}, geometry=areas, crs=4326)
    both.to_parquet(tmp_path / "a.parquet")
    with warned("took geometry of the geometries pin, geometry"):
        geomm.demand(tmp_path / "a.parquet")
    assert_towns(f"{tmp_path / 'a.parquet'}::geometry=pin")


spellings = st.sampled_from(["hospital", "Hospital", "HOSPITAL ", " hospital", "hospital\u00a0"])


@given(st.lists(spellings, min_size=4, max_size=4), st.sampled_from([",", ";", "\t"]), st.booleans())
def test_keep_and_select_find_a_value_however_it_is_typed(tmp_path_factory, typed, separator, titled):
    path = tmp_path_factory.mktemp("kept") / "a.csv"
    text = TOWNS.assign(Type=[typed[0], "post", typed[1], "post", "post", typed[2]]).to_csv(index=False, sep=separator)
    path.write_text("Clinics in 2020\n\n" * titled + text, encoding="utf-8")
    for keep in (f"type={typed[3]}", "type != Post"):
        plan = geomm.place(TOWNS, existing=path, close=3, keep=keep, weight="people", minimize="mean")
        assert list(plan.centers["name"]) == ["Ash", "Cork", "Fen"]
    assert people(path, select={"type": typed[3]}) == 1203 + 3318 + 166
    assert people(path, select=f"type!={typed[3]}") == EVERYONE - 1203 - 3318 - 166


def test_a_value_with_other_accents_is_named():
    with warned("has 'Clinica' beside 'Clínica'"):
        assert people(TOWNS.assign(kind=["Clínica", "Clinica"] + ["x"] * 4), select="kind=clínica") == 1203


def test_a_value_to_leave_out_must_be_there():
    with pytest.raises(geomm.InputError, match="Did you mean 'Shore'"):
        people(TOWNS, select="district!=Shoer")


@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("style", ["pandas", "R"])
def test_an_index_needs_no_heading(tmp_path, separator, style):
    if style == "pandas" and separator == " ":
        separator = ";"
    options = {"index": True, "sep": separator, "index_label": None if style == "pandas" else False}
    path = csv(tmp_path, TOWNS.set_axis(range(1, 7)), **options)
    assert_towns(path)
    assert people(path) == EVERYONE
    pairs = TOWNS[["name", "people"]].assign(spot=TOWNS.lat.astype(str) + ", " + TOWNS.lon.astype(str))
    with warned("latitude first"):
        assert people(csv(tmp_path, pairs.set_axis(range(1, 7)), **options)) == EVERYONE


def test_a_thousands_comma_in_every_row_is_not_taken_for_row_names(tmp_path):
    (tmp_path / "a.csv").write_text("id,lon,lat,people\n1,10.1,50.2,1,200\n2,10.3,50.4,2,450\n")
    with pytest.raises(geomm.InputError, match="5 values for 4 columns"):
        people(tmp_path / "a.csv")


@pytest.mark.parametrize("headings", [["V1", "V2"], [0, 1]])
def test_unknown_headings_beside_an_index_are_listed_with_no_guess(tmp_path, headings):
    path = csv(tmp_path, TOWNS[["lat", "lon"]].set_axis(headings, axis=1), index=True)
    with pytest.raises(geomm.InputError, match=f"'{headings[0]}', '{headings[1]}'.*x is the longitude"):
        geomm.demand(path)
    assert_towns(f"{path}::x=3::y=2", crs=4326)


def test_a_named_index_is_a_column(tmp_path):
    TOWNS.set_index("district").to_parquet(tmp_path / "a.parquet")
    assert people(tmp_path / "a.parquet", select="district=Shore") == 3977


@pytest.mark.parametrize(
    ("upper", "lower", "weight"),
    [
        (["District", "Position", None, "People", None], [None, "lon", "lat", "Men", "All"], "All"),
        (["District", "lon", "lat", "People", None], [None, None, None, "Men", "All"], "All"),
        (["District", "Position", None, "Men", "People"], [None, "lon", "lat", "Count", "Count"], "People Count"),
    ],
)
def test_a_header_of_two_rows(tmp_path, upper, lower, weight):
    rows = [upper, lower, *([t.district, t.lon, t.lat, t.people // 2, t.people] for t in TOWNS.itertuples())]
    for path in (workbook(tmp_path, rows), csv(tmp_path, pd.DataFrame(rows), header=False)):
        assert people(path, weight=weight, select="District=Shore") == 3977
        # Its first column is the men alone.
        with pytest.raises(geomm.InputError, match="no column 'People'"):
            people(path, weight="People")


RECORDS = json.loads(TOWNS.to_json(orient="records"))
FIELDS = [{"id": name, "type": "text"} for name in TOWNS]


@pytest.mark.parametrize(
    "reply",
    [
        {"help": "x", "result": {"fields": FIELDS, "records": RECORDS, "_links": {"next": "y"}, "total": 6}},
        {"fields": FIELDS, "records": TOWNS.to_numpy().tolist()},
        *(json.loads(TOWNS.to_json(orient=orient)) for orient in ("columns", "split", "table")),
    ],
)
def test_replies_that_describe_their_columns(tmp_path, reply):
    (tmp_path / "a.json").write_text(json.dumps(reply))
    assert_towns(tmp_path / "a.json")


def test_one_page_of_a_reply_is_said_to_be_that(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"result": {"fields": FIELDS, "records": RECORDS, "total": 950}}))
    with warned("only 6 of 950 records"):
        assert_towns(tmp_path / "a.json")


def test_attributes_in_a_description(tmp_path):
    html = [
        f"<table>\n<tr bgcolor='#eee'>\n<th>PEOPLE</th>\n<td>{count:,}</td>\n</tr></table>" for count in TOWNS.people
    ]
    frame = gpd.GeoDataFrame({"Description": html}, geometry=gpd.points_from_xy(TOWNS.lon, TOWNS.lat), crs=4326)
    frame.to_file(tmp_path / "a.kml", driver="KML")
    assert people(tmp_path / "a.kml", decimal=".") == EVERYONE


@pytest.mark.parametrize(
    ("code", "crs", "middle"),
    [
        ("CRS3035RES1000mN2950000E4040000", 3035, (4040500, 2950500)),
        ("CRS25832RES200mN5500200E400400", 25832, (400500, 5500300)),
        ("1kmN2950E4040", 3035, (4040500, 2950500)),
        ("100mN26840E43341", 3035, (4334150, 2684050)),
        ("10kmE404N295", 3035, (4045000, 2955000)),
        # The example of H3's documentation.
        ("85283473fffffff", 4326, (-121.9763759725512, 37.34579337536848)),
    ],
)
def test_a_cell_code_is_the_middle_of_its_cell(tmp_path, code, crs, middle):
    points = geomm.demand(csv(tmp_path, pd.DataFrame({"GRD": [code], "people": [7]})), weight="people")
    assert points.crs == crs and (points.geometry.x[0], points.geometry.y[0]) == pytest.approx(middle, abs=1e-7)


def test_a_center_overseas_serves_no_one(tmp_path, cli):
    national = csv(tmp_path, pd.concat([TOWNS[:1], pd.DataFrame({"name": ["Far"], "lon": [166.4], "lat": [-22.3]})]))
    farthest = GEOD.inv(10.08, 50.07, 10.55, 50.35)[2]
    with warned("line 3.*serves no one"):
        assert geomm.evaluate(TOWNS, national).radius == pytest.approx(farthest)
    with warned("line 3.*serves no one"):
        assert list(geomm.place(TOWNS, 1, existing=national).centers["existing"]) == [True, False]
    found = json.loads(cli("nearest", national, csv(tmp_path, TOWNS, "towns.csv"), "--json")[1])
    assert found[-1]["distance"] == pytest.approx(farthest)


def test_the_hint_for_people_as_a_table_gives_those_of_the_region(tmp_path):
    region, path = gpd.GeoSeries([shapely.box(10, 50, 10.6, 50.2)], crs=4326), csv(tmp_path, TOWNS)
    with pytest.raises(geomm.InputError, match="as weight=, and the region as both clip= and within="):
        geomm.place(region, 1, population=path)
    assert people(path, clip=region) == TOWNS.people[:3].sum()


def test_an_option_that_drops_a_value_says_so(tmp_path, cli):
    status, output, errors = cli("place", csv(tmp_path, TOWNS), "-n", "3", "--seed=1", "-n", "2", "--json")
    assert status == 0 and len(json.loads(output)["centers"]) == 2
    assert "-n takes one value and is given 2; only the last counts: 2" in errors and "--seed" not in errors


def test_subtotals_at_the_end_and_totals_that_hold_more():
    table = with_sums(["Total Hill", "Total Shore"], first=True).iloc[[1, 2, 3, 5, 6, 7, 0, 4]]
    with warned("skipped 2 rows of totals"):
        assert people(table) == EVERYONE
    with warned("name!=North.*name!=South"):
        people(table.replace({"Total Hill": "North", "Total Shore": "South"}))
    with warned('is called a total.*"name!=Total"'):
        people(with_sums(["Total"], first=False).replace({EVERYONE: EVERYONE + 700}))


def test_a_pivot_table_adds_up_coordinates_too(tmp_path):
    parts = [
        own for _, rows in TOWNS.groupby("district") for own in (rows, rows.sum().to_frame().T.assign(name="Total"))
    ]
    with warned("skipped 2 rows of totals"):
        assert_towns(csv(tmp_path, pd.concat(parts)))


def test_repeats_under_unknown_headings_or_a_step_apart(tmp_path):
    with warned("counts once"):
        plan = geomm.evaluate(TOWNS, TOWNS.iloc[[0, 1, 1]].rename(columns={"name": "NO_FANTASIA", "district": "UF"}))
    assert len(plan.centers) == 2
    moved = TOWNS.assign(lon=TOWNS.lon + 1e-4)
    with warned("within 50 m of each other"):
        geomm.evaluate(TOWNS, pd.concat([TOWNS, moved[:1]]))
    with warned("year=VALUE"):
        people(pd.concat([TOWNS.assign(year=2011), moved.assign(year=2021, people=TOWNS.people + 3)]))


def test_an_extension_under_the_same_name_is_pointed_out():
    today, options = TOWNS[:1].assign(beds=5000), TOWNS[:2].assign(beds=6000)
    with warned("give it a name of its own"):
        geomm.place(TOWNS, 1, weight="people", existing=today, sites=options, capacity="beds", split=True)


def test_closed_in_a_name_is_asked_about_and_opening_hours_are_not():
    with warned("name is marked as closed in 1 of 6 rows"):
        geomm.evaluate(TOWNS, TOWNS.replace({"Cork": "Cork Surgery (CLOSED)"}))
    assert len(geomm.evaluate(TOWNS, TOWNS.assign(sunday=["Closed", "09:00-12:00"] * 3)).centers) == 6


def test_both_hemispheres_are_refused(tmp_path):
    table = pd.DataFrame({"x": [3e5, 3e5], "y": [2e4, 998e4], "utm_zone": 37, "hemisphere": ["N", "S"]})
    with pytest.raises(geomm.InputError, match="both sides of the equator"):
        geomm.demand(csv(tmp_path, table), crs=32637)


def test_a_cell_code_beside_its_corner_and_cells_within_cells(tmp_path):
    grid = pd.DataFrame({"GRD_ID": ["1kmN2987E4335", "1kmN2988E4335"], "x": 4335000, "y": [2987000, 2988000]})
    assert list(geomm.demand(csv(tmp_path, grid)).geometry.y) == [2987500, 2988500]
    homes = grid.assign(x=[4335120, 4335980])
    assert list(geomm.demand(csv(tmp_path, homes), crs=3035).geometry.x) == [4335120, 4335980]
    with warned("its cells have 2 sizes"):
        geomm.demand(csv(tmp_path, pd.DataFrame({"id": ["1kmN2987E4335", "10kmN298E433"], "T": 1})))


def test_two_columns_of_one_name_are_asked_about(tmp_path):
    (tmp_path / "a.csv").write_text(
        ",lon,lat,pop,pop\n,mean,mean,sum,max\nname,,,,\na,10.1,50.1,9,5\nb,10.2,50.2,7,4\n"
    )
    with pytest.raises(geomm.InputError, match="several columns called pop"):
        people(tmp_path / "a.csv", weight="pop")


def test_m_among_times_is_minutes(tmp_path):
    (tmp_path / "a.csv").write_text("zone,P,Q\nAsh,5m 30s,20m 30s\nBeech,33m 30s,27m\n")
    assert geomm.place(None, 1, matrix=tmp_path / "a.csv").radius == 27 * 60
