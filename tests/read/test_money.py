"""Sums of money as people type them, in cells and in options."""

import csv

import numpy as np
import pandas as pd
import pytest

from geomm import InputError
from geomm._request.money import money
from geomm._request.ranges import swept
from tests.studies import studied

DEMAND = np.array([[0.0, 0.0], [3.0, 1.0]])


def sites_file(folder, cells, separator=",", xs=("0", "1", "2"), heading="cost"):
    with (folder / "sites.csv").open("w", newline="", encoding="utf-8") as stream:
        rows = zip("ABC", xs, "012", cells, strict=False)
        csv.writer(stream, delimiter=separator).writerows([("name", "x", "y", heading), *rows])
    return f"{folder / 'sites.csv'}::crs=none"


@pytest.mark.parametrize(
    ("cells", "costs", "currency"),
    [
        (["$1,200", "$950", "$1,200,000"], [1200, 950, 1_200_000], "$"),
        (["$1,200", "2,500"], [1200, 2500], "$"),
        (["R$ 1.200,50", "R$ 3.000"], [1200.5, 3000], "R$"),
        (["1 200 €", "1\u202f300,5\u00a0€", "EUR 7"], [1200, 1300.5, 7], "€"),
        (["USD 1,200.00", "15.5 USD"], [1200, 15.5], "USD"),
        (["1.200 kr", "kr. 2.500,-"], [1200, 2500], "kr"),
        ([" $ 1,200.00 ", " $ -   "], [1200, 0], "$"),
        (["CHF 1'200.–", "Fr. 80"], [1200, 80], "CHF"),
        (["₹1,20,000/-", "Rs. 500"], [120_000, 500], "₹"),
        (["1.234", "950.5", "1.2e6"], [1.234, 950.5, 1.2e6], None),
        (["1.200.000", "1.500"], [1_200_000, 1500], None),
    ],
)
@pytest.mark.parametrize("separator", ",;")
def test_costs_are_read_as_typed(tmp_path, cells, costs, currency, separator):
    study = studied(DEMAND, sites=sites_file(tmp_path, cells, separator), cost="cost")
    assert (study.siting.sites.opening_costs.tolist(), study.spending.currency) == (costs, currency)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["5", ""], "has no cost"),
        (["5", "-3"], "0 or more"),
        (["$5", "($1,200)"], "cost of -1200"),
        (["$5", "-$7"], "cost of -7"),
        (["5", "7-"], "cost of -7"),
        (["$5", "7 €"], "one currency"),
        (["$5", "$1.2M"], "Write it out"),
        (["5", "2 MIO"], "Write it out"),
        (["5", "tbd"], "no number"),
        (["5", "-"], "no number"),
        (["5", "100-200"], "no number"),
        (["5", "1.200"], "--decimal"),
        (["5", "1,200"], "--decimal"),
        (["5", "KWD 1.200"], "--decimal"),
        (["$9.50", "$1.200"], "--decimal"),
        (["$1,200", "1.300"], "--decimal"),
        (["1,200.50", "1.200,50"], "decimal mark is not that of the others"),
    ],
)
def test_a_faulty_cost_is_named_by_its_row(tmp_path, cells, cause):
    with pytest.raises(InputError, match=f"'B' in line 3.*{cause}"):
        studied(DEMAND, sites=sites_file(tmp_path, cells), cost="cost")


def test_what_settles_a_doubtful_mark(tmp_path):
    def costs(cells, xs=("0", "1"), **options):
        sites = sites_file(tmp_path, cells, xs=xs)
        return studied(DEMAND, sites=sites, cost="cost", **options).siting.sites.opening_costs.tolist()

    assert costs(["1.200", "5"], decimal=",") == [1200, 5]
    assert costs(["1.200", "5"], decimal=".") == [1.2, 5]
    assert costs(["1,200", "5"], xs=("0.5", "1")) == [1200, 5]
    with pytest.raises(InputError, match="--decimal"):
        costs(["1.200", "2.500"], xs=("0.5", "1"))
    with pytest.raises(InputError, match="Write all alike"):
        costs(["R$ 1.200", "950.5"], decimal=",")


def test_a_workbook_mixes_numbers_and_text_under_a_heading_with_its_currency(tmp_path):
    table = pd.DataFrame({"x": [0, 1, 2], "y": 0, "Cost (€)": [1200.5, "1 300", 7]})
    table.to_excel(tmp_path / "sites.xlsx", index=False)
    study = studied(DEMAND, sites=f"{tmp_path / 'sites.xlsx'}::crs=none", cost="cost (€)", budget="EUR 5")
    assert (study.siting.sites.opening_costs.tolist(), study.spending.currency) == ([1200.5, 1300, 7], "€")
    with pytest.raises(InputError, match=r"--sites is in €, and --budget in \$"):
        studied(DEMAND, sites=f"{tmp_path / 'sites.xlsx'}::crs=none", cost="cost (€)", budget="$5")


@pytest.mark.parametrize(
    ("matrix", "sites"),
    [
        ("from,to,cost\na,1,4\na,2,5\nb,1,6\nb,2,7\n", "site,cost\n1,2\n2,1\n"),
        ("from,to,cost,transfers\na,1,4,0\na,2,5,1\nb,1,6,1\nb,2,7,0\n", "site,cost\n1,$2\n2,$1\n"),
        ("demand,site,minutes,cost\na,1,4,$2\na,2,5,$1\nb,1,6,$2\nb,2,7,$1\n", None),
        ("demand,site,minutes,cost\na,1,4,2\na,2,5,1\nb,1,6,2\nb,2,7,1\n", None),
        ("zone,P,Q\na,4,5\nb,6,7\ncost,$2,$1\n", None),
        ("zone,P,Q\na,4,5\nb,6,7\ncost,2,1\n", None),
        ("site,a,b,cost\nP,4,6,$2\nQ,5,7,$1\n", None),
        ("zone,1,2\na,4,5\nb,6,7\n", "cost,number\n2,1\n1,2\n"),
    ],
)
def test_the_cost_of_a_site_is_no_cost_of_the_matrix(tmp_path, matrix, sites):
    (tmp_path / "m.csv").write_text(matrix)
    (tmp_path / "s.csv").write_text(sites or "")
    study = studied(None, matrix=tmp_path / "m.csv", sites=sites and tmp_path / "s.csv", cost="cost")
    offered = study.siting.sites
    assert offered.opening_costs.tolist() == [2, 1]
    assert study.distance.costs.table(np.arange(2), offered.numbered).tolist() == [[4, 5], [6, 7]]


def test_sums_in_options():
    typed = ["$1,200,000", "1.2e6", "R$ 1.200.000,00", "1 200 000", 1_200_000]
    assert {money(one, "--budget", None).amount for one in typed} == {1_200_000}
    assert money("1.200", "--budget", ",").amount == money("$1,200", "--budget", None).amount == 1200
    # The last two are what a shell leaves of $1,200,000 and $500.
    faults = {"1,200": "thousands", "1.2M": "write the number out", "-5": "0 or more", ",200,000": "quo", "00": "quo"}
    for text, cause in faults.items():
        with pytest.raises(InputError, match=cause):
            money(text, "--budget", None)


def budgets(*texts):
    found = swept({"n": None, "close": None, "decimal": None, "budget": list(texts)})["budget"]
    return [money(one, "--budget", None).amount for one in found]


def test_lists_of_budgets():
    assert budgets("1e6,2e6") == budgets("1,000,000", "2,000,000") == budgets("$1,000,000, $2,000,000") == [1e6, 2e6]
    assert budgets("1000000..2000000:500000") == budgets("1,000,000..2,200,000:500,000") == [1e6, 1.5e6, 2e6]
    assert budgets("1,000,000") == [1e6]
    assert budgets("$1,250,500") == [1_250_500]
    assert budgets("10,20") + budgets("10,20,30") == [10, 20, 10, 20, 30]
    faults = {"100,200,300": "one sum or 3", "1200,50": "one sum or 2", "1..5": "step", "5..1:1": "must rise"}
    for text, cause in faults.items():
        with pytest.raises(InputError, match=cause):
            budgets(text)
