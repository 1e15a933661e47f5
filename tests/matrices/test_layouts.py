"""Matrices as R, pandas, spreadsheets and road atlases lay them out."""

import numpy as np
import pandas as pd
import pytest

from geomm import GeommWarning, InputError
from tests.matrices.district import LONG, MINUTES, SITE_TABLE, WIDE, ZONES, costs, read, same, written

POSTS = np.array([0, 4, 9, 17, 30.0])
ALONG_A_ROAD = np.abs(POSTS[:, None] - POSTS)
LOWER = np.where(np.tri(5, k=-1), ALONG_A_ROAD, np.nan)


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (["0101", "0103", "0107", "0211", "0305"], ["X0101", "X0103", "X0107", "X0211", "X0305"]),
        (["St. Ives", "Rye", "Bury (N)", "Ross-on-Wye", "Ely"], ["St..Ives", "Rye", "Bury..N.", "Ross.on.Wye", "Ely"]),
    ],
)
def test_headings_as_r_writes_them(rows, columns):
    same(costs(written(pd.DataFrame(LOWER, rows, columns))), ALONG_A_ROAD)


def test_units_as_r_writes_them():
    found, unit, _ = read(written(WIDE.map("{} [km]".format)))
    same(found, MINUTES * 1000)
    assert unit == "m"


def test_the_header_rows_of_a_pivot():
    pivot = LONG.assign(km=LONG["minutes"] * 2).pivot(index="zone", columns="site")
    same(costs(written(pivot[["minutes"]]), sites=SITE_TABLE), MINUTES)
    same(costs(f"{written(pivot)}::unit=km", sites=SITE_TABLE), MINUTES * 2000)


@pytest.mark.parametrize("name", ["m.csv", "m.xlsx"])
def test_two_tables_side_by_side(name):
    def save(left, right):
        table = pd.concat([left, pd.DataFrame({"": [None]}), right], axis=1)
        (table.to_csv if name == "m.csv" else table.to_excel)(name, index=False)

    save(LONG[:6], LONG)
    with pytest.raises(InputError, match="two tables side by side"):
        costs(f"{name}::cost=minutes")
    save(WIDE.reset_index(), WIDE[::-1].add_prefix("New ").reset_index(names="town"))
    with pytest.warns(GeommWarning, match="two tables side by side; the second starts at 'town'"):
        costs(name)


def test_merged_cells():
    LONG.set_index(["zone", "site"]).to_excel("m.xlsx")
    same(costs("m.xlsx"), MINUTES)


@pytest.mark.parametrize("half", [LOWER, LOWER.T])
def test_names_on_the_diagonal(half):
    chart = pd.DataFrame(np.where(np.eye(5), np.array(ZONES, dtype=object), half))
    chart.to_excel("m.xlsx", header=False, index=False)
    for name in ("m.xlsx", written(chart, header=False)):
        found = costs(name)
        same(found, ALONG_A_ROAD)
        assert list(found) == ZONES


@pytest.mark.parametrize("ids", [[1, 2, 3, 4, 5], [101, 102, 205, 206, 310]])
def test_a_zero_in_the_corner(ids):
    same(costs(written(pd.DataFrame(ALONG_A_ROAD, pd.Index(ids, name=0), ids))), ALONG_A_ROAD)
    same(costs(written(pd.DataFrame(ALONG_A_ROAD), header=False)), ALONG_A_ROAD)


def test_trips_with_only_the_coordinates_of_their_ends():
    starts, ends = np.repeat(np.arange(5), 3) / 10, np.tile(np.arange(3), 5) / 7
    table = pd.DataFrame({"olon": 7 + starts, "olat": 50.5, "dlon": 8.5, "dlat": 51 + ends, "time": LONG["minutes"]})
    same(costs(f"{written(table)}::demand=olon/olat"), MINUTES)


def test_batches_share_one_receipt():
    found, _, receipt = read([f"{written(part, f'{zone}.csv')}::unit=min" for zone, part in LONG.groupby("zone")])
    same(found, MINUTES * 60)
    assert receipt == "Ash.csv and 4 more: long; costs from minutes; in min; joined; demand zone, sites site"
