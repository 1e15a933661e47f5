"""Wide or long, and which columns hold what."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import geomm
from geomm import GeommWarning, InputError
from tests.matrices.district import (
    LONG,
    MINUTES,
    PEOPLE,
    SITE_TABLE,
    SITES,
    WIDE,
    ZONE_TABLE,
    ZONES,
    costs,
    read,
    same,
    written,
)  # fmt: skip

NUMBERED = LONG.assign(zone=np.repeat(range(1, 6), 3), site=np.tile(range(1, 4), 5))
RANKS = LONG.groupby("zone")["minutes"].rank().astype(int)


@pytest.mark.parametrize(
    "names",
    [
        ["Mile End", "Park", "Times Square"],
        ["Hospital", "Clinic", "Costa"],
        ["Total Care", "Origin House", "Kilometer 5"],
        ["X", "Y", "Z"],
        ["D", "I", "Target"],
        ["Area A", "Miles", "Store"],
        ["North", "East", "Long"],
        ["S1", "S2", "S3"],
        ["11", "12", "17"],
    ],
)
@pytest.mark.parametrize("zones", [ZONES, [1, 2, 3, 4, 5]])
def test_a_site_may_have_any_name(names, zones):
    table = pd.DataFrame(MINUTES.astype(int), pd.Index(zones, name="zone"), names)
    for matrix in (written(table), table, table.reset_index()):
        found = costs(matrix)
        same(found, MINUTES)
        assert list(found) == names


@given(st.integers(0, 9999), st.integers(4, 9), st.integers(2, 4), st.booleans())
def test_the_values_tell_the_form(seed, rows, columns, has_numbers):
    rng = np.random.default_rng(seed)
    zones = [100 + k if has_numbers else f"z{k}" for k in range(rows)]
    sites = [200 + k if has_numbers else f"s{k}" for k in range(columns)]
    wide = pd.DataFrame(rng.integers(1, 60, (rows, columns)), pd.Index(zones, name="kod"), sites)
    long = wide.stack().rename_axis(["aa", "bb"]).rename("cc").reset_index().sample(frac=1, random_state=seed)
    for table in (wide, long):
        same(costs(written(table), pd.DataFrame({"id": zones}), sites=pd.DataFrame({"id": sites})), wide)


@pytest.mark.parametrize(
    "facts",
    [
        {"lon": 7.1, "lat": 50.2},
        {"X": 500_100, "Y": 5_600_000},
        {"POINT_X": 1.5, "POINT_Y": 2.5, "Shape_Length": 0.5},
        {"Pop2020": 1, "district": "Upper"},
        {"OBJECTID": range(5), "Total": 3, "min_time": 1},
    ],
)
def test_what_describes_a_zone_is_no_site(facts):
    table = pd.concat([pd.DataFrame(facts, WIDE.index), WIDE], axis=1)
    found, _, receipt = read(written(table))
    same(found, MINUTES)
    assert f"not costs: {', '.join(facts)}" in receipt


def test_one_table_may_be_the_input_and_the_matrix():
    name = written(WIDE.assign(people=PEOPLE))
    same(costs(name, name, weight="people"), MINUTES)


def test_sites_keep_their_ids_beside_their_names():
    table = NUMBERED.assign(site_name=LONG["site"])
    for centers in ([2], ["Ridge"]):
        assert geomm.evaluate(None, centers, matrix=table, sites=SITE_TABLE).radius == 18


def test_a_wide_table_gives_weights_and_a_map():
    table = WIDE.assign(people=PEOPLE, lon=np.arange(5) / 100 + 7, lat=50.0)
    plan = geomm.place(None, 1, matrix=written(table), weight="people", minimize="mean")
    assert plan.mean == pytest.approx((PEOPLE @ MINUTES).min() / sum(PEOPLE))
    assert plan.assignment.geometry.x.tolist() == pytest.approx(table["lon"].tolist())


def test_a_wide_table_with_no_names():
    halves = WIDE.reset_index(drop=True) + 0.5
    same(costs(written(halves)), MINUTES + 0.5)
    whole = written(WIDE.reset_index(drop=True).astype(int))
    same(costs(whole, ZONE_TABLE, sites=SITE_TABLE), MINUTES)
    with pytest.warns(GeommWarning, match="Quay is taken for a site"):
        same(costs(whole), MINUTES)
    same(costs(f"{whole}::form=wide::demand=Quay"), MINUTES[:, 1:])
    same(costs(written(pd.DataFrame(MINUTES))), MINUTES)
    np.savetxt("bare.txt", MINUTES)
    same(costs("bare.txt::form=wide"), MINUTES)
    same(costs("bare.txt", ZONE_TABLE), MINUTES)
    with pytest.raises(InputError, match="::form=wide"):
        costs("bare.txt")


def test_a_long_table_with_no_header():
    same(costs(written(LONG, header=False), ZONE_TABLE), MINUTES)


def test_headings_that_share_words():
    same(costs(written(WIDE.add_prefix("time_to_")), sites=SITE_TABLE[::-1]), MINUTES[:, ::-1])


def test_real_doubt_asks_for_the_form():
    Path("m.csv").write_text("place,kod,minutes\na,7,3\nb,7,5\nc,8,4\n")
    with pytest.raises(InputError, match="::form=long or ::form=wide"):
        costs("m.csv")
    same(costs("m.csv::form=wide"), [[7, 3], [7, 5], [8, 4]])
    same(costs("m.csv::form=long::demand=place"), [[3, np.nan], [5, np.nan], [np.nan, 4]])


@pytest.mark.parametrize(
    "headings",
    [
        ["ObjectID", "DestinationRank", "OriginOID", "DestinationOID", "Total_Time"],
        ["OBJECTID", "NEAR_RANK", "IN_FID", "NEAR_FID", "NEAR_DIST"],
        ["FID", "Destinat_1", "OriginID", "Destinatio", "Total_Trav"],
        ["nr", "k", "a", "b", "minutes"],
    ],
)
def test_a_rank_is_no_site(headings):
    table = pd.concat([pd.Series(range(1, 16)), RANKS, NUMBERED], axis=1).set_axis(headings, axis=1)
    zones, sites = pd.DataFrame({"id": range(1, 6)}), pd.DataFrame({"id": range(1, 4)})
    same(costs(written(table.assign(Shape_Length=0.25)), zones, sites=sites), MINUTES)


def test_arcgis_names_both_ends_in_one_cell():
    zones, sites = [f"{zone} - West" for zone in ZONES[:2]] + ZONES[2:], ["St - Anne", *SITES[1:]]
    names = [f"{zone} - {site}" for zone in zones for site in sites]
    table = NUMBERED.set_axis(["OriginID", "DestinationID", "Total_Minutes"], axis=1).assign(Name=names)
    # These numbers fit the matrix's own, but are others.
    listed = pd.DataFrame({"fid": range(1, 6), "label": zones[::-1]})
    found = costs(written(table), listed, sites=pd.DataFrame({"label": sites}))
    same(found, MINUTES[::-1])
    same(costs("m.csv", listed[["fid"]]), MINUTES)


def test_a_column_of_modes_is_no_site():
    table = pd.concat([LONG.assign(mode=mode, minutes=LONG["minutes"] * k) for k, mode in enumerate("abcd", 1)])
    with pytest.raises(InputError, match="::select="):
        costs(written(table))
    same(costs("m.csv::select=mode=b"), MINUTES * 2)


def test_one_site_in_two_spellings():
    found = costs(LONG.assign(site=["QUAY", "Ridge", "São \tJoão", *LONG["site"][3:]]))
    same(found[SITES], MINUTES)
    with pytest.warns(GeommWarning, match="'Qauy' has just the pairs that 'Quay' lacks"):
        assert costs(LONG.assign(site=["Qauy", *LONG["site"][1:]])).shape == (5, 4)


def test_the_unit_chooses_between_time_and_distance():
    name = written(LONG.rename(columns={"minutes": "duration"}).assign(distance=LONG["minutes"] * 2))
    same(costs(f"{name}::unit=min"), MINUTES * 60)
    same(costs(f"{name}::unit=km"), MINUTES * 2000)
    with pytest.warns(GeommWarning, match="heading suggests min"):
        same(costs(f"{written(LONG)}::unit=s"), MINUTES)


@pytest.mark.parametrize("name", ["m.shp", "m.gpkg", "m.geojson", "m.fgb"])
def test_the_table_of_any_layer(name):
    gpd.GeoDataFrame(LONG, geometry=[shapely.LineString([(0, 0), (1, 1)])] * 15, crs=4326).to_file(name)
    same(costs(name, ZONE_TABLE, sites=SITE_TABLE), MINUTES)


@pytest.mark.parametrize(
    "batches",
    [
        [WIDE[:2], WIDE[2:]],
        [WIDE[SITES[:1]], WIDE[SITES[1:]][::-1]],
        [WIDE[:3], WIDE[2:].T],
        [part.set_axis(["from", "to", "time"], axis=1) for _, part in LONG.groupby("site")],
        [part.set_axis(["from", "to", "time"], axis=1) for _, part in LONG.groupby("zone")],
        [LONG[:6], WIDE[2:]],
    ],
)
def test_batches_are_joined(batches):
    names = [written(batch, f"{k}.csv") for k, batch in enumerate(batches)]
    for matrix in (names, batches):
        same(costs(matrix, ZONE_TABLE, sites=[SITE_TABLE[:1], SITE_TABLE[1:]]), MINUTES)


def test_each_batch_has_its_own_unit_and_pairs():
    first, second = written(WIDE[:2], "a.csv"), written(WIDE[2:] * 60, "b.csv")
    same(costs([f"{first}::unit=min", f"{second}::unit=s"]), MINUTES * 60)
    with pytest.raises(InputError, match="Give each file its ::unit="):
        costs([first, f"{second}::unit=s"])
    with pytest.raises(InputError, match="Ash and Quay two different costs"):
        costs([WIDE, WIDE + 1])


@pytest.mark.parametrize("columns", [slice(None), slice(None, None, -1)])
def test_a_column_of_demand_may_count_people(columns):
    """As in the tables that come with spopt."""
    trips = [
        {"distance": MINUTES[zone][site], "name": SITES[site], "DestinationName": ZONES[zone], "demand": PEOPLE[zone]}
        for site in range(len(SITES))
        for zone in range(len(ZONES))
    ]
    plan = geomm.place(ZONE_TABLE, 1, sites=SITE_TABLE, matrix=pd.DataFrame(trips).iloc[:, columns])
    assert plan.radius == np.max(MINUTES, axis=0).min()
