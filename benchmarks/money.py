"""Costs, budgets, closing, standards and spacing, with default effort.

Arguments name the tables to make; the default is all. `--rival` adds the textbook integer program on HiGHS to the
tables of published optima, and `--only TEXT` keeps the rows whose names have that text. Times are of `place` alone.
"""

import argparse

import numpy as np
import pandas as pd

import geomm
from benchmarks import textbook
from benchmarks.common import header, percent, row, table, timed
from benchmarks.gaps import RIO, seats
from benchmarks.travel import POA_CELLS, POA_ROADS

PARSER = argparse.ArgumentParser(description=__doc__)
PARSER.add_argument("tables", nargs="*")
PARSER.add_argument("--rival", action="store_true")
PARSER.add_argument("--only", default="")
KM, MINUTES, PERCENT, MONEY = (1000, "km"), (60, "min"), (0.01, "%"), (1, "")
# The published optima are cut short at three decimals.
PRINTED = 0.002


def begin_records(title, run):
    header(title, "Optimum", "Error", "Gap", "Time", *(("HiGHS: error", "Time", "Ratio") if run.rival else ()))


def report_record(name, optimum, total, plan, seconds, rival):
    """The total is recomputed from the plan's centers and assignment."""
    assert plan.lower_bound <= optimum + PRINTED and total >= optimum - PRINTED
    cells = [name, f"{optimum:,}", percent(total, optimum), f"{plan.gap:.3%}", f"{seconds:.2f} s"]
    if rival is not None:
        (theirs, is_proved), slow = rival
        over = "" if is_proved else "over "
        error = "no layout" if theirs is None else percent(theirs, optimum)
        cells += [error, f"{over}{slow:.2f} s", f"{over}{slow / seconds:.1f}×"]
    row(*cells)


def warehouses(run):
    begin_records("Warehouses", run)
    for known in table("warehouses.csv"):
        if run.only not in (name := known.instance + (", capacities" if known.capacities else "")):
            continue
        prices, costs, loads, capacities = textbook.read_warehouses(known.instance, known.capacities)
        options = {"matrix": costs / loads[:, None], "weight": loads, "capacity": capacities, "split": known.capacities}
        plan, seconds = timed(geomm.place, None, cost=prices, minimize="cost", travel_cost=1, **options)
        points, sites = plan.assignment.index, plan.chosen[plan.assignment["center_id"].to_numpy(dtype=int) - 1]
        parts = plan.assignment["part"].to_numpy() if known.capacities else np.ones(len(points))
        assert np.allclose(np.bincount(points, parts, len(loads)), 1)
        if known.capacities:
            assert (np.bincount(sites, parts * loads[points], len(prices)) <= capacities * (1 + 1e-9)).all()
        total = prices[plan.chosen].sum() + parts @ costs[points, sites]
        assert np.isclose(plan.total_cost, total, rtol=1e-9)
        rival = timed(textbook.warehouses, prices, costs, loads, capacities) if run.rival else None
        report_record(name, known.optimum, total, plan, seconds, rival)


def set_cover(run):
    begin_records("Set cover", run)
    for known in table("set_cover.csv"):
        if run.only not in known.instance:
            continue
        prices, covers = textbook.read_set_cover(known.instance)
        plan, seconds = timed(geomm.place, None, matrix=np.where(covers, 1.0, np.nan), radius=1, cost=prices)
        assert covers[:, plan.chosen].any(axis=1).all() and plan.cost == prices[plan.chosen].sum()
        rival = timed(textbook.set_cover, prices, covers) if run.rival else None
        report_record(known.instance, known.optimum, plan.cost, plan, seconds, rival)


def report(run, title, data, cases, **shared):
    """Each case is its name, the figure that it is about, that figure's size and unit, and its options."""
    header(title, "Centers", "New", "Result", "Gap", "Time")
    for name, figure, (size, unit), options in cases:
        if run.only not in name:
            continue
        plan, seconds = timed(geomm.place, data, **shared, **options)
        summary = plan.summary()
        assert "budget" not in options or plan.cost <= options["budget"] * (1 + 1e-9)
        gap = summary["n"] / summary["n_lower_bound"] - 1 if figure == "n" else plan.gap
        result = f"{summary[figure] / size:,.6g} {unit}".strip()
        row(name, summary["n"], summary["n_new"], result, "none" if gap is None else f"{gap:.2%}", f"{seconds:.1f} s")


def by_root(people):
    return np.round(100 + np.sqrt(people.to_numpy()))


def by_line(people):
    return np.round(100 + people.to_numpy() / 500)


def brazil(run):
    towns = seats()
    root, line = by_root(towns["pop_21"]), by_line(towns["pop_21"])
    standards = np.where(towns["pop_21"] > 50_000, 30_000.0, 80_000.0)
    # Each budget is what a greedy choice of 200 centers costs at 50 km.
    root_budget, line_budget = {"cost": root, "budget": 36_500}, {"cost": line, "budget": 23_800}
    cases = [
        ("Budget at 50 km, root costs", "share", PERCENT, root_budget | {"radius": "50km"}),
        ("Budget at 50 km, linear costs", "share", PERCENT, line_budget | {"radius": "50km"}),
        ("Cheapest cover at 100 km", "cost", MONEY, {"cost": root, "radius": "100km"}),
        ("Cheapest cover of 95% at 50 km", "cost", MONEY, {"cost": root, "radius": "50km", "share": 0.95}),
        ("Smallest radius within a budget", "radius", KM, root_budget),
        ("Least mean within a budget", "mean", KM, root_budget | {"minimize": "mean"}),
        ("Least total cost", "total_cost", MONEY, {"cost": root, "minimize": "cost", "travel_cost": "0.00001/km"}),
        ("Least mean of 50, 150 km apart", "mean", KM, {"n": 50, "apart": "150km", "minimize": "mean"}),
        ("Fewest for standards of 30 and 80 km", "n", (1, "centers"), {"radius": standards}),
        ("Largest share of 200 by those standards", "share", PERCENT, {"n": 200, "radius": standards}),
    ]
    report(run, "Brazil's seats", towns, cases, sites=towns, weight="pop_21")


def rio(run):
    towns = pd.read_csv(RIO)
    cases = [
        ("Smallest radius", "radius", KM, {"budget": 3000}),
        ("Least mean", "mean", KM, {"budget": 3000, "minimize": "mean"}),
        ("Largest share at 20 km", "share", PERCENT, {"budget": 2000, "radius": "20km"}),
    ]
    shared = {"weight": "population", "cost": by_root(towns["population"]), "capacity": 2_500_000, "split": True}
    report(run, "Rio's towns, 2.5 million each, within a budget", towns, cases, sites=towns, **shared)


def porto_alegre(run):
    cells = pd.read_csv(POA_CELLS)
    cases = [
        ("Move 5 for the least mean", "mean", MINUTES, {"n": 5, "close": 5, "minimize": "mean"}),
        ("Close 10 for the smallest radius", "radius", MINUTES, {"n": 0, "close": 10}),
    ]
    shared = {"weight": "population", "roads": POA_ROADS, "existing": cells[cells["healthcare"] > 0]}
    report(run, "Porto Alegre by car", POA_CELLS, cases, **shared)


if __name__ == "__main__":
    from geomm._solver.warmup import STEPS

    tables = {make.__name__: make for make in (warehouses, set_cover, brazil, rio, porto_alegre)}
    arguments = PARSER.parse_args()
    if set(arguments.tables) - set(tables):
        PARSER.error(f"The tables are {', '.join(tables)}.")
    for step in STEPS:
        step()
    for name in arguments.tables or tables:
        tables[name](arguments)
