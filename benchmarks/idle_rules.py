"""A rule that changes nothing, against no rule. It should move no value by over 0.5%, and no gap by over a point.

Each rule is derived from the plan without it, so that it rules out other layouts but not that one. Arguments choose
rows by a part of their name.
"""

import sys

import numpy as np
import pandas as pd

import geomm
from benchmarks.common import header, percent, row
from benchmarks.gaps import seats
from benchmarks.travel import POA_CELLS, POA_ROADS


def idle_rules(plan, sites):
    costs = np.random.default_rng(0).integers(50, 150, len(sites))
    districts = pd.qcut(sites["lat"], 4, labels=list("abcd")).to_numpy(dtype=str)
    fullest = np.unique(districts[plan.chosen], return_counts=True)[1].max()
    return {
        "apart": {"apart": "1m"},
        "budget": {"cost": costs, "budget": round(1.1 * costs[plan.chosen].sum())},
        "quota": {"quota": geomm.Quota(districts, at_most=int(fullest) + 1)},
    }


def case(name, towns, n, **options):
    if all(part not in name for part in sys.argv[1:] or [""]):
        return
    plan = geomm.place(towns, n, sites=towns, **options)
    plain, cells = plan.objective, []
    for rule in idle_rules(plan, towns).values():
        ruled = geomm.place(towns, n, sites=towns, **options, **rule).objective
        cells.append(f"{percent(ruled['value'], plain['value'])}, {100 * (ruled['gap'] - plain['gap']):+.2f}")
    row(name, f"{plain['value']:,.6g}", f"{plain['gap']:.2%}", *cells)


if __name__ == "__main__":
    header("Question", "Value", "Gap", "`--apart 1m`", "A budget, a tenth to spare", "A quota, one to spare")
    towns, cells = seats([35, 41]), pd.read_csv(POA_CELLS)
    places = {
        "Seats": (towns, "80km", {"weight": "pop_21"}),
        "With capacities": (
            towns,
            "80km",
            {"weight": "pop_21", "capacity": round(1.15 * towns["pop_21"].sum() / 20), "split": True},
        ),
        "By road": (cells, "3min", {"weight": "population", "roads": POA_ROADS}),
    }
    for place, (data, radius, shared) in places.items():
        for goal, options in {"radius": {}, "mean": {"minimize": "mean"}, "share": {"radius": radius}}.items():
            case(f"{place}, {goal}", data, 20, **shared, **options)
