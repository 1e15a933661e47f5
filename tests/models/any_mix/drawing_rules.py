"""A seed becomes a case. An odd one adds costs, closing, standards or spacing, and any may add links or sizes.

Money is drawn as whole coins and handed over in some unit, so that the truth is free of rounding.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from tests.models.any_mix import truth
from tests.models.any_mix.drawing import any_case, any_radius, one_of


def _with_closing(rng, case):
    old = len(case.existing)
    n = None if case.n is None else one_of(rng, 0, case.n, case.n)
    most = old - 1 if n == 0 else old
    close = one_of(rng, int(rng.integers(most + 1)), int(rng.integers(most + 1, size=2).max()), min(n or 1, most))
    kept = one_of(rng, 0, int(rng.integers(old - close + 1)), old - close)
    return replace(case, n=n, close=close, keep=tuple(rng.permutation(old)[:kept].tolist()))


def _with_standards(rng, case):
    """For each point or for each site: its own, or one of two."""
    is_of_sites = rng.random() < 0.4
    limits = np.array([any_radius(rng, costs) for costs in (case.costs.T if is_of_sites else case.costs)])
    if rng.random() < 0.3:
        limits = rng.choice([case.radius, limits.max()], len(limits))
    return replace(case, radius=float(limits.max()), **{"ranges" if is_of_sites else "standards": limits})


def _with_apart(rng, case):
    """Just how far two of the sites are apart, or a little more."""
    lengths = case.between[np.triu_indices(len(case.between), 1)]
    usable = lengths[np.isfinite(lengths) & (lengths > 0)]
    return replace(case, apart=float(rng.choice(usable if len(usable) else [1.0], 2).min() * one_of(rng, 1.0, 1.01)))


def _with_prices(rng, case):
    count, form = case.costs.shape[1], one_of(rng, "number", "array", "array", "column", "column")
    prices = one_of(rng, rng.integers(1, 4, count), rng.integers(1, 1000, count), 10 ** rng.integers(0, 8, count))
    prices[rng.random(count) < one_of(rng, 0, 0, 0.3)] = 0
    if form == "number":
        prices[:] = prices[0]
    # The existing centers of a matrix are given by position, so they have no column of their own.
    may_charge = bool(case.existing) and (form == "array" or (form == "column" and case.sites is not None))
    coin = one_of(rng, 1.0, 1.0, 0.1, 0.1, 0.01, 1 / 3, 1e-9, 1e9)
    return replace(case, prices=prices, coin=coin, prices_as=form, is_charged=may_charge and rng.random() < 0.5)


def _with_budget(rng, case):
    """Just what some layout costs, a coin less, or a little more."""
    staying = rng.permutation(case.existing)[case.close or 0 :].tolist()
    count = int(rng.integers(1, len(case.free) + 1)) if case.n is None else case.n
    price = truth.price(case, staying + rng.permutation(case.free)[:count].tolist())
    return replace(case, budget=max(one_of(rng, price, price, price, price - 1, price * 5 // 4 + 1), 1))


def _with_rate(rng, case):
    """Mostly one at which travel costs about as much as opening."""
    travel = truth.travel_cost(replace(case, rate=1.0), any_radius(rng, case.costs))
    even = max(int(rng.choice(case.prices)), 1) * case.coin / travel
    return replace(case, rate=one_of(rng, 0.0, 1.0, even, even, 4 * even, 4 * even, 30 * even))


def _with_money(rng, case):
    case = _with_prices(rng, case)
    if case.by_mean and rng.random() < 0.5:
        case = _with_rate(rng, case)
    if case.layout is not None or case.is_cover:
        return case
    has_budget = rng.random() < (0.75 if case.rate is None else 0.4)
    if (has_budget or case.rate is not None) and rng.random() < 0.55:
        case = replace(case, n=None)
    return _with_budget(rng, case) if has_budget else case


def _case_with_rules(rng):
    has_closing, has_standards, has_apart, has_money = rng.random(4) < (0.4, 0.45, 0.25, 0.6)
    existing_counts = (1, 2, 2, 3, 3, 4) if has_closing else (0, 0, 0, 0, 1, 1, 2, 3, 4)
    case = any_case(rng, existing_counts, fewest_sites=3, is_square=has_apart)
    case = replace(case, is_terse=rng.random() < 0.5)
    if has_standards and case.radius is not None:
        case = _with_standards(rng, case)
    if has_closing and case.layout is None:
        case = _with_closing(rng, case)
    if has_apart and case.layout is None:
        case = _with_apart(rng, case)
    if has_money:
        case = _with_money(rng, case)
    # Few of the rules bear on `evaluate`, and mixes of them often have no answer. Fewer of both are kept.
    is_dull = case.layout is not None or not truth.answers(case)
    return case if case.has_rules and (not is_dull or rng.random() < 0.4) else _case_with_rules(rng)


def with_decay(case, seed):
    """For two in three of the cases that can have one."""
    is_apt = case.seeks_share and case.capacities is None and case.standards is None and case.ranges is None
    decay = one_of(np.random.default_rng([seed, 2]), None, "linear", "half")
    return replace(case, decay=decay) if is_apt and case.backup == 1 else case


def with_quota(case, seed):
    """For one case in three: about as many as some layout has in each of a few districts."""
    rng, sites = np.random.default_rng([seed, 3]), case.costs.shape[1]
    if case.layout is not None or rng.random() > 1 / 3:
        return case
    districts = rng.integers(rng.integers(2, 4 + sites // 20), size=sites)
    case = replace(case, districts=districts, counts_new=rng.random() < 0.3)
    new = rng.permutation(case.free)[: rng.integers(1, min(sites, 16) + 1) if case.n is None else case.n]
    counts = case.members[:, [*case.existing[case.close or 0 :], *new.astype(int)]].sum(axis=1)
    least, most = int(counts.min()), int(counts.max())
    quotas = (least, None), (max(least, 1), None), (0, most), (0, max(most - 1, 1)), (least, most)
    return replace(case, quota=quotas[rng.integers(len(quotas))])


def with_links(case, seed, chance=0.5):
    """For some of the cases with coordinates. A link is just as long as the way from some site to a near one."""
    rng = np.random.default_rng([seed, 4])
    if case.sites is None or rng.random() > chance:
        return case
    ends = case.sites
    if rng.random() < 0.4:
        places = np.vstack([case.points, case.sites])
        case = replace(case, gateways=rng.choice(places, (2, rng.integers(1, 3))).mean(axis=0))
        ends = np.vstack([ends, case.gateways])
    if (case.gateways is not None or case.existing) and rng.random() < 0.5:
        case = replace(case, hops=int(rng.integers(1, 4 + len(ends) // 15)))
    lengths = np.sort(cdist(ends, ends), axis=1)[:, 1 : 4 + len(ends) // 4]
    link = rng.choice(np.append(lengths[lengths > 0], [] if lengths.any() else 1.0), 3).max()
    return replace(case, link=float(link * one_of(rng, 1.0, 1.01)))


def with_sizes(case, seed, most_sites=9):
    """For two in three of the cases that have costs, capacities or ranges, and few enough sites for brute force."""
    rng, free = np.random.default_rng([seed, 5]), case.free
    plots = np.append(np.arange(case.costs.shape[1]), free).astype(int)
    if case.layout is not None or not free or len(plots) > most_sites or rng.random() < 1 / 3:
        return case
    sizes, by_site = [{"size": "small"}, {"size": "large"}], {"costs": case.costs[:, plots]}
    is_large = (np.arange(len(plots)) >= case.costs.shape[1]).astype(int)
    is_sized = ~np.isin(plots, case.existing)
    for name in ("sites", "capacities", "prices", "ranges", "districts"):
        by_site[name] = None if getattr(case, name) is None else getattr(case, name)[plots]
    units = ("capacities", "capacity", case.unit or 1.0), ("ranges", "radius", 1.0), ("prices", "cost", case.coin)
    for name, column, unit in units:
        if (own := by_site[name]) is None or not (own > 0).all() or rng.random() < 0.2:
            continue
        values = np.sort(rng.choice(own, 2)) * [1, one_of(rng, 1, 2)] * [name != "prices" or rng.random() < 0.5, 1]
        by_site[name] = np.where(is_sized, values[is_large] + own * (name == "prices"), own)
        sizes = [size | {column: float(value * unit)} for size, value in zip(sizes, values, strict=True)]
    if len(sizes[0]) == 1:
        return case
    radius = case.radius if case.ranges is None else float(by_site["ranges"].max())
    return replace(case, **by_site, radius=radius, sizes=sizes, plain=case)


def draw(seed):
    rng = np.random.default_rng(seed)
    case = _case_with_rules(rng) if seed % 2 else any_case(rng)
    return with_links(with_quota(with_decay(case, seed), seed), seed)
