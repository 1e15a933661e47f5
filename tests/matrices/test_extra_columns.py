"""Rows and columns that are no places or no costs, and places that only look so."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geomm
from geomm import GeommWarning, InputError
from tests.matrices.district import (
    LONG,
    MINUTES,
    SITE_TABLE,
    SITES,
    WIDE,
    ZONE_TABLE,
    ZONES,
    costs,
    read,
    same,
    written,
)

FOUR = WIDE.assign(Tor=[3.0, 21, 8, 30, 11])


@pytest.mark.parametrize("summary", ["sum", "mean", "min", "max"])
def test_a_summary_is_told_by_its_values(summary):
    with pytest.warns(GeommWarning, match="Yhteensä is left out"):
        same(costs(written(FOUR.assign(Yhteensä=FOUR.agg(summary, axis=1).round(1)), sep=";", decimal=",")), FOUR)
    with pytest.warns(GeommWarning, match="the row Yhteensä is left out"):
        same(costs(written(pd.concat([FOUR, FOUR.agg([summary]).set_axis(["Yhteensä"])]))), FOUR)


def test_a_listed_site_is_no_summary():
    table = FOUR.assign(Hub=FOUR.min(axis=1))
    same(costs(written(table), sites=pd.DataFrame({"name": list(table)})), table)


@given(st.integers(0, 9999))
def test_an_ordinary_table_is_left_alone(seed):
    table = pd.DataFrame(np.random.default_rng(seed).integers(2, 60, FOUR.shape), FOUR.index, FOUR.columns)
    same(costs(written(table)), table)


def test_a_twin_of_the_remotest_zone_is_no_summary():
    table = pd.concat([FOUR, pd.DataFrame([[50, 55, 45, 40]] * 2, ["Fell", "Garth"], FOUR.columns)])
    same(costs(written(table)), table)


@pytest.mark.parametrize("own", [[3, 21, 8, 30, 11], [7, 21, 8, 30, 11]])
def test_a_site_called_total(own):
    table = WIDE.assign(Total=own)
    with pytest.warns(GeommWarning, match="Total is taken for a site"):
        same(costs(written(table)), table)


@pytest.mark.parametrize(
    "facts", [{"median_income": 2.5}, {"Habitantes": 40}, {"lon": 7.1, "lat": 50.2, "snap_lon": 7.2, "snap_lat": 50.1}]
)
def test_figures_about_a_zone_are_no_sites(facts):
    same(costs(written(WIDE.assign(**facts))), MINUTES)


@pytest.mark.parametrize("column", [{"rainfall": [4, 9, 2, 7, 5]}, {"PLZ": [80331, 80469, 81241, 80995, 81925]}])
def test_a_column_unlike_the_others_is_warned_of(column):
    name = written(WIDE.assign(**column))
    with pytest.warns(GeommWarning, match=f"{next(iter(column))} is taken for a site.*--sites"):
        assert costs(name).shape == (5, 4)
    same(costs(name, sites=SITE_TABLE), MINUTES)


def test_a_site_whose_costs_are_mostly_words_is_warned_of():
    with pytest.warns(GeommWarning, match="Tor is left out"):
        same(costs(written(WIDE.assign(Tor=[4, *["no road"] * 4]))), MINUTES)


NAMES = [
    "Boise, ID",
    "Frank",
    "Tempo",
    "Max",
    "Places",
    "Supply",
    "Score",
    "Area",
    "Index",
    "Sum",
    "Key",
    "End of Line",
]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("spell", [str, "{:g} min".format])
def test_no_place_is_left_out_in_silence_for_its_name(name, spell):
    columns, rows = FOUR.rename(columns={"Ridge": name}), FOUR.rename(index={"Eyre": name})
    for table in (columns, rows, rows[::-1]):
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            found = costs(written(table.map(spell)))
        is_said = any(name in str(one.message) and "left out" in str(one.message) for one in said)
        assert (found.shape == FOUR.shape) != is_said
    assert costs(written(columns.map(spell)), sites=pd.DataFrame({"name": list(columns)})).shape == FOUR.shape


def test_a_word_within_a_name_leaves_it_a_site():
    table = FOUR.set_axis(["Reno, NV", "Boise, ID", "Frank", "Elko, NV"], axis=1)
    same(costs(written(table)), table)


def test_values_or_an_option_clear_a_column():
    same(costs(written(WIDE.assign(population=[4100, 950, 12300, 770, 2600]))), MINUTES)
    name = written(WIDE.assign(population=[41, 9, 12, 7, 26]))
    same(costs(name, weight="population"), MINUTES)
    with pytest.warns(GeommWarning, match="population is left out"):
        same(costs(name), MINUTES)


@pytest.mark.parametrize("headings", [["TEMPO (MIN)", "DISTÂNCIA (KM)"], ["czas", "distance"], ["a", "b"]])
def test_the_options_choose_between_times_and_distances(headings):
    cells = [LONG["minutes"].map("{:g} min".format), (LONG["minutes"] * 2).map("{:g} km".format)]
    name = written(LONG[["zone", "site"]].assign(**dict(zip(headings, cells, strict=True))))
    same(costs(name, radius="25min"), MINUTES * 60)
    same(costs(name, radius="25 miles"), MINUTES * 2000)
    same(costs(name, cost=1, travel_cost="12/h"), MINUTES * 60)
    reply = {"code": "Ok", "durations": MINUTES.tolist(), "distances": (MINUTES * 9).tolist()}
    same(costs(reply, radius="2km"), MINUTES * 9)


def test_rows_that_are_headed_as_sites_are_warned_of():
    name = written(WIDE.T.rename_axis("Hospital"))
    with pytest.warns(GeommWarning, match="Hospital is taken for the names of the demand"):
        same(costs(name), MINUTES.T)
    same(costs(name, sites=SITE_TABLE), MINUTES)


def test_tables_that_are_no_matrix_are_refused():
    summary = WIDE.agg(["mean", "std", "min", "max"], axis=1).set_axis(["MEAN", "STDDEV", "MIN", "MAX"], axis=1)
    with pytest.raises(InputError, match="no column of costs"):
        costs(written(summary))
    nearest = {"Site1": "Quay", "Dist1": MINUTES[:, 0], "Site2": [*SITES, *SITES[1:]], "Dist2": MINUTES[:, 1]}
    with pytest.raises(InputError, match="names a site beside each cost"):
        costs(written(pd.DataFrame(nearest, WIDE.index)))


@pytest.mark.parametrize(
    ("cost", "others"),
    [
        ("travel", {"departure_time": "08:00:00"}),
        ("trajet", {"snap_distance": 3.5}),
        ("time_m", {"distance_km": 1.5}),
        ("czas", {"km": 1.5}),
        ("total_cost", {"entry_cost": 0.5, "network_cost": 1.5}),
    ],
)
def test_the_cost_among_other_measures(cost, others):
    table = LONG.assign(**others).rename(columns={"minutes": cost})
    same(costs(f"{written(table)}::unit=min"), MINUTES * 60)


def test_the_receipt_names_a_measure_that_is_not_used_and_no_other():
    assert "costs from minutes, not fare" in read(written(LONG.assign(fare=2.5)))[2]
    assert "not used" not in read(written(pd.DataFrame(MINUTES)))[2]


@pytest.mark.parametrize("heading", ["{site} ({unit})", "{unit}_{site}"])
def test_two_measures_for_each_site(heading):
    sizes = {"min": 1, "km": 2}
    columns = {heading.format(site=site, unit=unit): WIDE[site] * sizes[unit] for site in SITES for unit in sizes}
    name = written(pd.DataFrame(columns))
    same(costs(f"{name}::unit=min", sites=SITE_TABLE), MINUTES * 60)
    same(costs(f"{name}::cost=km"), MINUTES * 2)
    with pytest.raises(InputError, match="any of min, km"):
        costs(name)


@pytest.mark.parametrize("last", [["Total", 6, 60, 9000], ["", "Total", "", 9000]])
def test_a_row_of_totals_under_sites_with_coordinates(last):
    rows = [[site, k, 10 * k, 3000] for k, site in enumerate(SITES, 1)]
    sites = written(pd.DataFrame([*rows, last], columns=["name", "x", "y", "beds"]), "s.csv")
    with pytest.warns(GeommWarning, match="skipped 1 row of totals"):
        plan = geomm.place(ZONE_TABLE, 1, matrix=WIDE, sites=sites, weight="people", capacity="beds")
    assert plan.radius == MINUTES.max(axis=0).min() and len(plan.assignment) == len(ZONES)
