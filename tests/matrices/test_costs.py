"""What the cells mean: their units, the marks for no way, and what is left unsaid."""

import datetime

import numpy as np
import pandas as pd
import pytest

import geomm
from geomm import GeommWarning, InfeasibleError, InputError
from tests.matrices.district import LONG, MINUTES, SITE_TABLE, WIDE, ZONE_TABLE, ZONES, costs, read, same, written

SPOTS = np.array([0, 3, 7, 12, 30])
APART = np.abs(SPOTS - SPOTS[:, None]).astype(float)
GAP = MINUTES == 31


def among(values, names=ZONES):
    return pd.DataFrame(values, pd.Index(names, name="town"), names)


def pairs_of(wide):
    return wide.stack().dropna().rename_axis(["demand", "site"]).rename("cost").reset_index()


@pytest.mark.parametrize(
    "spell",
    [
        lambda m: f"{m // 60}:{m % 60:02}:00",
        lambda m: str(pd.Timedelta(minutes=m)),
        lambda m: f"PT{m // 60}H{m % 60}M",
        lambda m: f"{m // 60} hour {m % 60} mins" if m >= 60 else f"{m} mins",
        lambda m: f"{m // 60}h{m % 60:02}",
        lambda m: f"{m // 60}h e {m % 60} min" if m >= 60 else f"{m} minutos",
        lambda m: f"{m / 2:.1f} min".replace(".", ",") + f" {m * 30} s",
    ],
)
def test_times_with_their_own_unit(spell):
    table = (WIDE * 5).astype(int).map(spell)
    for matrix in (written(table), f"{written(pairs_of(table), 'long.csv')}::unit=min"):
        found, unit, _ = read(matrix)
        same(found, MINUTES * 300)
        assert unit == "s"


def test_typed_times_and_lengths():
    durations = WIDE.map(lambda minutes: pd.Timedelta(minutes=minutes))
    durations.to_parquet("m.parquet")
    WIDE.map(lambda minutes: datetime.time(0, int(minutes))).to_excel("m.xlsx")
    for matrix in (durations, durations.to_numpy(), "m.parquet", "m.xlsx"):
        same(costs(matrix), MINUTES * 60)
    same(costs(written(WIDE.map(lambda km: f"{km / 10} km" if km > 9 else f"{km * 100:.0f} m"))), MINUTES * 100)


@pytest.mark.parametrize("spell", ["${:,.2f}".format, "USD {:,.0f}".format, lambda v: f"{v:_.0f} $".replace("_", ".")])
def test_a_matrix_of_money(spell):
    table = (WIDE * 100).map(spell).mask(GAP, "n/a")
    for name in (written(table.assign(people=7)), written(pairs_of(table), "long.csv")):
        same(costs(name), np.where(GAP, np.nan, MINUTES * 100))
    options = {"matrix": "long.csv", "minimize": "cost", "travel_cost": 1}
    assert geomm.place(None, 3, cost="$1", **options).summary()["total_cost"] == 3 + 100 * MINUTES.min(axis=1).sum()
    with pytest.raises(InputError, match="one currency"):
        geomm.place(None, 3, cost="1 €", **options)
    with pytest.raises(InputError, match="sums of money"):
        costs("long.csv::unit=min")


def test_clocks_of_two_parts():
    name = written(WIDE.map(lambda minutes: f"0:{minutes:02.0f}"))
    same(costs(f"{name}::unit=h"), MINUTES * 60)
    same(costs(f"{name}::unit=s"), MINUTES)
    with pytest.warns(GeommWarning, match="taken for hours and minutes"):
        same(costs(f"{name}::unit=min"), MINUTES * 60)


@pytest.mark.parametrize(
    "mark", [-1, -9999, 2**31 - 1, 4294967.295, 214748364.7, 35791394, 3.4028235e38, 1.7976931348623157e308]
)
def test_marks_that_surely_mean_no_way(mark):
    found, _, receipt = read(f"{written(WIDE.mask(GAP, mark))}::unit=min")
    same(found, np.where(GAP, np.nan, MINUTES * 60))
    assert "is no way (1 pair)" in receipt


@pytest.mark.parametrize("mark", [0, 480, "closed"])
def test_a_mark_that_is_stated(mark):
    same(costs(f"{written(WIDE.astype(object).mask(GAP, mark))}::none={mark}"), np.where(GAP, np.nan, MINUTES))


def test_a_doubtful_mark_stops_only_a_plan_that_relies_on_it():
    assert geomm.place(None, 1, matrix=written(WIDE.mask(GAP, 9999))).radius == 18
    table = WIDE.copy()
    table.loc["Cove"] = 9999
    with pytest.raises(InputError, match="::none=9999"):
        geomm.place(None, 1, matrix=f"{written(table)}::unit=min")
    with pytest.raises(InfeasibleError, match="Cove"):
        geomm.place(None, 1, matrix="m.csv::none=9999")
    assert geomm.place(None, 1, matrix="m.csv::none=blank").radius == 9999
    with pytest.warns(GeommWarning, match="relies on a cost of 9999"):
        assert geomm.place(None, 1, matrix=table.to_numpy()).radius == 9999


def test_many_zeros_are_asked_about():
    with pytest.warns(GeommWarning, match="::none=0"):
        same(costs(written(WIDE.mask(MINUTES > 15, 0))), np.where(MINUTES > 15, 0, MINUTES))


@pytest.mark.parametrize("names", [ZONES, [1, 2, 3, 4, 5]])
@pytest.mark.parametrize(
    "kept", [~np.eye(5, dtype=bool), np.tri(5, dtype=bool), np.tri(5, k=-1, dtype=bool), ~np.tri(5, dtype=bool)]
)
def test_self_pairs_and_the_other_triangle(kept, names):
    table = among(APART, names).where(kept)
    order = list(map(str, names))
    for matrix in (written(table), written(pairs_of(table), "long.csv")):
        same(costs(matrix).loc[order, order], APART)
    same(costs("m.csv::none=blank"), table)
    same(costs(table.to_numpy()), table)


def test_a_triangle_of_zeros_or_with_gaps():
    with pytest.warns(GeommWarning, match="one triangle only"):
        same(costs(written(among(np.triu(APART)))), APART)
    near = among(APART).where(APART < 20)
    with pytest.warns(GeommWarning, match="one triangle only"):
        same(costs(written(near.where(np.tri(5, dtype=bool)))), near)


def test_one_way_trips_stay_so():
    barred = among(APART).where(np.tri(5, dtype=bool), -1)
    same(costs(written(barred)), barred.where(barred >= 0))
    # Zones and sites that are numbered alike are not the same places.
    by_chance = pd.DataFrame([[np.nan, 4], [9, np.nan], [3, 8]], pd.Index([1, 2, 3], name="zone"), [1, 2])
    same(costs(written(by_chance)), by_chance)


def test_what_the_matrix_lacks_is_out_of_reach():
    name = written(LONG[(LONG["zone"] != "Cove") & (LONG["site"] != "Ridge")])
    with pytest.warns(GeommWarning, match=r"\((Cove|Ridge)\), taken to be out of reach"):
        found = costs(name, ZONE_TABLE, sites=SITE_TABLE)
    expected = MINUTES.copy()
    expected[2] = expected[:, 1] = np.nan
    same(found, expected)


def test_a_misspelling_or_another_numbering_is_refused():
    with pytest.raises(InputError, match=r"no demand named 'Dael'.*It has 'Dale'"):
        costs(WIDE, ZONE_TABLE[2:].replace("Dale", "Dael"))
    with pytest.raises(InputError, match="::id=COLUMN"):
        costs(WIDE.set_axis(pd.Index(range(10, 15), name="zone")), pd.DataFrame({"fid": range(11, 16)}))
