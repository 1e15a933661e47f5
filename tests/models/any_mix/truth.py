"""True answers, by trying every layout. Nothing here comes from geomm."""

from itertools import combinations

import numpy as np

from tests.models.any_mix.service import is_within, layout_of


def price(case, sites):
    """In coins."""
    return int(case.charges[list(sites)].sum())


def hops_of(case, sites):
    """The fewest links from each center to a gateway, or in one network to the first center; if few enough do."""
    if case.gateways is not None:
        front, count = [site for site in sites if case.is_by_gateway[site]], 1
    else:
        front, count = [site for site in sites if site in case.existing] if case.existing else sites[:1], 0
    hops = {}
    while len(front) and count <= (case.hops or np.inf):
        hops |= dict.fromkeys(front, count)
        front, count = [site for site in sites if site not in hops and case.neighbors[site, front].any()], count + 1
    return hops


def broken_rule(case, sites):
    """The name of a rule that centers on these sites break, or None."""
    new = [site for site in sites if site not in case.existing]
    closed = [position for position, site in enumerate(case.existing) if site not in sites]
    if case.layout is not None:
        return None if tuple(sites) == case.existing + case.layout and len(sites) >= case.backup else "layout"
    if case.n is None and len(closed) != (case.close or 0):
        return "close"
    if case.n is not None and (len(new) > case.n or len(new) - len(closed) != case.n - (case.close or 0)):
        return "n"
    if len(sites) < case.backup:
        return "backup"
    if len(set(case.plots[list(sites)])) < len(sites):
        return "size"
    if set(closed) & set(case.keep):
        return "keep"
    if case.budget is not None and price(case, sites) > case.budget:
        return "budget"
    if case.districts is not None:
        counts, (least, most) = case.members[:, list(sites)].sum(axis=1), case.quota
        if counts.min() < least or (most is not None and counts.max() > most):
            return "quota"
    if case.apart is not None:
        lengths = [case.between[one, other] for one in new for other in sites if other != one]
        # Equal lengths may differ in their last digit.
        if min(lengths, default=np.inf) < case.apart * (1 - 1e-14):
            return "apart"
    if case.link is not None and not set(new) <= set(hops_of(case, list(sites))):
        return "links"
    return None


def layouts(case):
    """All that keep the rules."""
    sites = (*case.existing, *(case.free if case.layout is None else case.layout))
    subsets = (some for count in range(1, len(sites) + 1) for some in combinations(sites, count))
    return [layout_of(case, some) for some in subsets if broken_rule(case, some) is None]


def answers(case):
    """The layouts that also serve all that the question wants served. With none, it has no answer."""
    wanted = 0 if case.seeks_share else case.share or 1
    return [one for one in layouts(case) if one.served(case.radius) >= wanted * one.total]


def buys_nothing(case):
    """Whether the budget is refused, as what the existing centers leave of it pays for no site."""
    if case.budget is None or case.close is not None:
        return False
    return all(price(case, (*case.existing, site)) > case.budget for site in case.free)


def outlay(case, layout):
    """What a cover takes the least of: coins, or else centers."""
    return len(layout.sites) if case.prices is None else price(case, layout.sites)


def travel_cost(case, mean):
    return case.rate * mean * int(case.loads.sum()) * (case.unit or 1.0)


def value(case, layout):
    """What the question asks about one of its answers: a total cost, a mean, a share or a radius."""
    if case.rate is not None:
        return price(case, layout.sites) * case.coin + travel_cost(case, layout.least_mean(case.radius))
    if case.by_mean:
        return layout.least_mean(case.radius)
    if case.decay:
        nearest = layout.costs.min(axis=1)
        return layout.loads @ (case.use(nearest) * is_within(nearest, case.radius)) / layout.total
    if case.seeks_share:
        return layout.share(case.radius)
    return layout.radius_for(case.share or 1)


def best_value(case, some):
    values = [value(case, layout) for layout in some]
    return max(values) if case.seeks_share else min(values)
