"""Every question by path loss, against all layouts of a few sites with their own heights and powers."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import geomm
from geomm._solver import loss_table
from geomm._solver.costs import losses
from tests.radio.reference import loss_over
from tests.radio.valley import PLANE, SIDE, Valley, table_at
from tests.study.test_people import cells

DB = 0.02


@pytest.fixture(scope="module")
def valleys(tmp_path_factory):
    return [Valley(tmp_path_factory.mktemp("valley"), seed) for seed in range(3)]


@pytest.fixture
def valley(valleys):
    return valleys[0]


@pytest.fixture(params=["whole table", "table within the radius", "no table"])
def table(request, monkeypatch):
    """The three ways in which the solver has the losses, which depend on the size."""
    monkeypatch.setattr(loss_table, "FEW_PAIRS", 10**6 if request.param == "whole table" else 0)
    monkeypatch.setattr(loss_table, "MOST_ENTRIES", -1 if request.param == "no table" else 10**6)


def layouts(*counts, among=range(9)):
    return [list(layout) for count in counts for layout in combinations(among, count)]


def best(valley, layout, backup=1):
    """Each home's signal from the last mast that it needs."""
    return np.sort(valley.signals[:, layout])[:, -backup]


def share(valley, layout, signal, backup=1):
    return np.average(best(valley, layout, backup) >= signal, weights=valley.people)


def weakest(valley, layout, part, backup=1):
    signals = best(valley, layout, backup)
    return max(one for one in signals if np.average(signals >= one, weights=valley.people) >= part - 1e-12)


def in_dbm(valley, figure):
    return valley.sites["tx_dbm"].max() - figure


@settings(max_examples=6)
@given(st.integers(0, 2), st.floats(0.3, 0.8), st.sampled_from([0.6, 0.9, 1.0]), st.integers(1, 2), st.booleans())
def test_the_fewest_or_cheapest_for_a_signal(valleys, table, seed, quantile, part, backup, has_costs):
    valley, signal = valleys[seed], valleys[seed].signal_between(quantile)
    prices = valley.sites["fee"].to_numpy() if has_costs else np.ones(9)
    enough = [one for one in layouts(*range(backup, 10)) if share(valley, one, signal, backup) >= part]
    options = valley.options(signal, share=part, backup=backup, cost="fee" if has_costs else None)
    if not enough:
        with pytest.raises(geomm.InfeasibleError, match="dBm") as refusal:
            geomm.place(valley.homes, **options)
        assert refusal.value.proved
        return
    plan = geomm.place(valley.homes, **options)
    assert sorted(plan.chosen) in enough
    assert plan.objective.value == plan.objective.bound == min(prices[one].sum() for one in enough)


@settings(max_examples=6)
@given(st.integers(0, 2), st.floats(0.4, 0.9), st.integers(2, 4), st.integers(1, 2))
def test_the_most_people(valleys, table, seed, quantile, n, backup):
    valley, signal = valleys[seed], valleys[seed].signal_between(quantile)
    plan = geomm.place(valley.homes, n, **valley.options(signal, backup=backup))
    most = max(share(valley, one, signal, backup) for one in layouts(n))
    assert plan.share == pytest.approx(most) and plan.objective.bound >= most - 1e-9 and plan.unit == "dB"


@settings(max_examples=6)
@given(st.integers(0, 2), st.sampled_from([0.7, 1.0]), st.integers(2, 4), st.integers(1, 2))
def test_the_best_weakest_signal(valleys, table, seed, part, n, backup):
    valley = valleys[seed]
    plan = geomm.place(valley.homes, n, **valley.options(share=part, backup=backup))
    truth = max(weakest(valley, one, part, backup) for one in layouts(n))
    assert in_dbm(valley, plan.radius) == pytest.approx(truth, abs=DB)
    assert in_dbm(valley, plan.lower_bound) >= truth - DB


def test_the_best_mean_and_a_budget(valley, table):
    plan = geomm.place(valley.homes, 3, **valley.options(minimize="mean"))
    truth = max(np.average(best(valley, one), weights=valley.people) for one in layouts(3))
    assert in_dbm(valley, plan.mean) == pytest.approx(truth, abs=DB)
    signal, fees = valley.signal_between(0.75), valley.sites["fee"].to_numpy()
    plan = geomm.place(valley.homes, **valley.options(signal, cost="fee", budget=6))
    affordable = [one for one in layouts(*range(1, 7)) if fees[one].sum() <= 6]
    assert plan.share == pytest.approx(max(share(valley, one, signal) for one in affordable))


def test_capacities(valley, table):
    signal, capacity = valley.signal_between(0.6), valley.people.sum() / 4

    def served(layout):
        homes, masts = np.nonzero(valley.signals[:, layout] >= signal)
        uses = np.vstack([homes == np.arange(30)[:, None], masts == np.arange(3)[:, None]])
        return -linprog(-np.ones(len(homes)), uses, np.append(valley.people, [capacity] * 3)).fun

    plan = geomm.place(valley.homes, 3, **valley.options(signal, capacity=capacity, split=True))
    assert plan.share == pytest.approx(max(map(served, layouts(3))) / valley.people.sum())


def test_existing_masts_and_closing(valley, table):
    signal = valley.signal_between(0.7)
    options = valley.options(signal, existing=valley.sites[:4], sites=valley.sites[4:])
    plan = geomm.place(valley.homes, 1, **options)
    assert plan.share == pytest.approx(max(share(valley, [0, 1, 2, 3, new], signal) for new in range(4, 9)))
    plan = geomm.place(valley.homes, 0, close=2, **options)
    assert plan.share == pytest.approx(max(share(valley, one, signal) for one in layouts(2, among=range(4))))


def test_a_layout_is_judged_by_its_own_heights_and_powers(valley):
    signal = valley.signal_between(0.6)
    plan = geomm.evaluate(valley.homes, valley.sites[:3], **valley.options(signal))
    assert plan.share == pytest.approx(share(valley, [0, 1, 2], signal))
    without = [share(valley, others, signal) for others in ([1, 2], [0, 2], [0, 1])]
    assert plan.centers["share_wo"].tolist() == pytest.approx(without)
    every = geomm.evaluate(valley.homes, valley.sites[:3], **valley.options()).assignment
    assert in_dbm(valley, every["distance"].to_numpy()) == pytest.approx(best(valley, [0, 1, 2]), abs=DB)
    assert (every["center_id"] - 1).tolist() == valley.signals[:, :3].argmax(axis=1).tolist()


def test_a_sweep_and_alternatives_work_out_the_table_once(valley, monkeypatch):
    signal, real, columns = valley.signal_between(0.75), losses.losses_from, []

    def counted(model, ground, mast, spots, limits):
        columns.extend([mast] * (np.ndim(limits) == 0 and len(spots) == 30))
        return real(model, ground, mast, spots, limits)

    monkeypatch.setattr(losses, "losses_from", counted)
    plans = geomm.sweep(valley.homes, range(1, 4), **valley.options(signal))
    for n, plan in plans.items():
        assert plan.share == pytest.approx(max(share(valley, one, signal) for one in layouts(n)))
    others = geomm.alternatives(valley.homes, 2, count=3, **valley.options(signal))
    truth = sorted((share(valley, one, signal) for one in layouts(2)), reverse=True)
    assert [plan.share for plan in others] == pytest.approx(truth[:3])
    assert len(columns) == 2 * 9
    assert "dB" in geomm.compare(plans[1], plans[3])._repr_html_()


def test_each_place_may_have_its_own_most_loss(valley):
    most = np.where(np.arange(30) % 2, 110.0, 135.0)
    plan = geomm.place(valley.homes.assign(limit=most), 2, **valley.options(radius="limit"))
    assert plan.share == pytest.approx(max(share(valley, one, in_dbm(valley, most)) for one in layouts(2)))


def test_a_refusal_gives_a_signal_that_is_enough(valley):
    with pytest.raises(geomm.InfeasibleError, match="gets a signal of -20 dBm") as refusal:
        geomm.place(valley.homes, **valley.options("-20dBm", share=0.9))
    enough = np.floor(10 * weakest(valley, list(range(9)), 0.9)) / 10
    assert f'signal="{enough:g} dBm"' in str(refusal.value)
    assert geomm.place(valley.homes, **valley.options(f"{enough:g} dBm", share=0.9)).share >= 0.9
    with pytest.raises(geomm.InfeasibleError, match="No layout of 1 new center gives everyone a signal of"):
        geomm.place(valley.homes, 1, **valley.options(best(valley, list(range(9))).min() - 0.1, minimize="mean"))


def test_without_sites_the_bound_is_among_the_candidates_of_the_terrain(valley):
    """So small a model has a candidate on each cell."""
    homes, land = valley.pixels[9:14], cells(10, 10, 18, 18)
    options = {"terrain": valley.dem, "radio": geomm.Radio(9e8), "within": land, **PLANE}
    plan = geomm.place(table_at(homes), 1, **options)
    truth = min(
        max(loss_over(valley.heights, (c, r), home) for home in homes) for c, r in 10 + np.argwhere(np.ones((8, 8)))
    )
    assert (plan.radius, plan.lower_bound) == pytest.approx((truth, truth), abs=DB)
    assert plan.summary()["radio"]["candidates"] == 64


def test_demand_that_is_searched_in_merged_cells_is_measured_whole_and_has_no_false_bound(valley, monkeypatch):
    sites = table_at(np.random.default_rng(0).uniform(0, SIDE - 1, (40, 2)))
    asked = cells(0, 0, SIDE, SIDE), 3
    options = {"radius": "115dB", "sites": sites, "terrain": valley.dem, "radio": geomm.Radio("900MHz")}
    exact = geomm.place(*asked, **options)
    monkeypatch.setattr(loss_table, "FEW_PAIRS", 0)
    monkeypatch.setattr(loss_table, "MOST_ENTRIES", -1)
    monkeypatch.setattr(losses, "_MERGED_SPOTS", (400, 400))
    rough = geomm.place(*asked, **options)
    assert exact.objective.bound >= rough.share > exact.share - 0.04
    assert rough.objective.bound is None or rough.objective.bound >= exact.share
    assert rough.share == geomm.evaluate(asked[0], rough, **options).share
    assert geomm.place(asked[0], share=0.6, **options).share >= 0.6


def test_a_study_file_and_its_bundle_make_the_plan_again(valley, cli, tmp_path):
    valley.homes.to_csv("homes.csv", index=False)
    valley.sites.to_csv("sites.csv", index=False)
    signal = valley.signal_between(0.7)
    status, output, errors = cli(
        "place", "homes.csv", "--crs", 32723, "--planar", "--weight", "people", "--sites", "sites.csv", "-n", 2,
        "--terrain", valley.dem, "--mast", "tall", "--frequency", "900MHz", "--power", "tx_dbm", "--margin", "5dB",
        "--signal", f"{signal:.3f}dBm", "-o", "out", "--bundle",
    )  # fmt: skip
    assert status == 0 and "dBm" in output, errors
    (tmp_path / "sites.csv").unlink()
    again = geomm.run("out")
    assert (
        again.share == geomm.load("out").share == pytest.approx(max(share(valley, one, signal) for one in layouts(2)))
    )
