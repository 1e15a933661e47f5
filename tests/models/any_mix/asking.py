"""A case becomes a call of `place` or `evaluate`."""

import numpy as np
import pandas as pd

import geomm


def _sites(case):
    """Their names tell twins apart."""
    table = pd.DataFrame({"name": [f"site {k}" for k in range(case.costs.shape[1])]})
    if case.sites is not None:
        table = pd.DataFrame(case.sites, columns=["x", "y"]).join(table)
    if case.prices_as == "column":
        table["price"] = case.prices * case.coin
    if case.ranges is not None:
        table["reach"] = case.ranges
    if case.districts is not None:
        table["district"] = case.districts
    return table


def _centers(case, sites):
    """By position in a matrix; else as rows of the table of sites."""
    return list(sites) if case.sites is None else _sites(case).iloc[list(sites)]


def _has_own_columns(case):
    return case.is_terse and case.sites is not None


def _existing(case):
    centers = _centers(case, case.existing)
    if case.prices_as == "column" and case.sites is not None and not case.is_charged:
        centers = centers.drop(columns="price")
    if case.keep and _has_own_columns(case):
        centers = centers.assign(kind=["hospital" if k in case.keep else "post" for k in range(len(centers))])
    return centers


def demand_of(case):
    if case.standards is not None and _has_own_columns(case):
        return pd.DataFrame(case.points, columns=["x", "y"]).assign(standard=case.standards)
    return case.points


def _radius(case):
    if case.ranges is not None:
        return "reach"
    if case.standards is not None:
        return "standard" if _has_own_columns(case) else case.standards
    return case.radius


def _cost(case):
    if case.prices_as == "column":
        return "price"
    prices = case.prices * case.coin
    if case.prices_as == "number":
        return float(prices[0])
    return np.append(prices[list(case.existing)], prices) if case.is_charged else prices


def _rules(case):
    rules = {"travel_cost": case.rate, "close": case.close, "apart": case.apart}
    if case.prices is not None:
        rules["cost"] = _cost(case)
    if case.budget is not None:
        # As it would be typed: 0.3, which 0.1 + 0.2 exceeds.
        rules["budget"] = float(f"{case.budget * case.coin:.15g}")
    if case.districts is not None:
        per = "district" if _has_own_columns(case) else case.districts
        rules["quota"] = geomm.Quota(per, *case.quota, count="new" if case.counts_new else "all")
    if case.link is not None:
        rules["links"] = geomm.Links(case.link, case.gateways, case.hops)
    if case.keep:
        rules["keep"] = "kind=hospital" if _has_own_columns(case) else list(case.keep)
    return {name: rule for name, rule in rules.items() if rule is not None}


def keywords(case):
    if case.sizes:
        # What the sizes give is left only for the existing centers.
        unused = [] if case.existing else case.sizes[0].keys() & {"capacity", "radius"}
        return keywords(case.plain) | dict.fromkeys(unused) | {"sizes": case.sizes}
    unit = case.unit or 1.0
    options = _rules(case) | {
        "weight": None if case.unit is None else case.loads * unit,
        "existing": _existing(case) if case.existing else None,
        "radius": _radius(case),
        "share": None if case.share is None else float(case.share),
        "minimize": "cost" if case.rate is not None else "mean" if case.by_mean else None,
        "backup": case.backup if case.backup > 1 else None,
        "split": case.split,
        "decay": f"half={case.radius / 3!r}" if case.decay == "half" else case.decay,
    }
    if case.capacities is not None:
        options["capacity"] = float(case.capacities[0] * unit) if case.has_one_capacity else case.capacities * unit
    if case.sites is not None:
        return options | {"sites": _sites(case), "crs": "none"}
    if case.prices_as == "column" or case.ranges is not None:
        options["sites"] = _sites(case)
    return options | {"matrix": np.where(np.isinf(case.costs), np.nan, case.costs)}


def _n(case):
    """`close` alone stands for an n of 0."""
    is_alone = case.n == 0 and all(given is None for given in (case.radius, case.share, case.budget, case.rate))
    return None if is_alone and case.is_terse else case.n


def ask(case):
    if case.layout is None:
        return geomm.place(demand_of(case), _n(case), seed=case.seed, workers=1, **keywords(case))
    # As in a plan's own file, the existing centers come first.
    return geomm.evaluate(demand_of(case), _centers(case, case.existing + case.layout), **keywords(case))
