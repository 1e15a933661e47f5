"""What opens, stays and closes, and what it costs, held to the rules of the case."""

import numpy as np

from tests.models.any_mix import truth
from tests.models.any_mix.service import layout_of
from tests.models.any_mix.tolerance import ROUNDING, about


def _checked_closed(case, plan):
    """Their positions among the existing centers."""
    if case.close is None or plan.closed is None:
        return []
    closed = plan.closed.index.tolist()
    assert len(set(closed)) == len(closed) and set(closed) <= set(range(len(case.existing)))
    if closed and case.sites is not None:
        assert plan.closed["name"].tolist() == [f"site {case.existing[position]}" for position in closed]
    return closed


def checked_layout(case, plan):
    """The plan's centers, which keep every rule."""
    summary, chosen, closed = plan.summary(), plan.chosen.tolist(), _checked_closed(case, plan)
    if case.sizes and chosen:
        is_large = (plan.centers["size"][-len(chosen) :] == "large").tolist()
        chosen = [np.flatnonzero(case.plots == site)[int(large)] for site, large in zip(chosen, is_large, strict=True)]
    sites = [site for position, site in enumerate(case.existing) if position not in closed] + chosen
    assert len(set(chosen)) == len(chosen) and set(chosen) <= set(case.free), "each new center has its own free site"
    assert truth.broken_rule(case, sites) is None
    assert (summary["n_new"], summary["n"], len(plan.centers)) == (len(chosen), len(sites), len(sites))
    if case.sites is not None:
        assert np.array_equal(plan.xy, case.sites[sites])
        assert plan.centers["name"].tolist() == [f"site {site}" for site in case.plots[sites]]
    if case.ranges is not None:
        assert plan.centers["range"].to_numpy() == about(case.ranges[sites])
    return layout_of(case, sites)


def check_links(case, plan, layout):
    """Each linked new center has one link, and they lead to a gateway in the fewest hops."""
    sites, links = list(layout.sites), plan.summary()["links"]
    new = [site for site in sites if site not in case.existing]
    hops = truth.hops_of(case, sites)
    if is_one := case.gateways is None and not case.existing:
        hops = max((truth.hops_of(case, [site, *sites]) for site in sites), key=len)
    assert links["unlinked"] == [sites.index(site) + 1 for site in new if site not in hops]
    assert links["most_hops"] == (None if is_one else max((hops[site] for site in new if site in hops), default=None))
    assert len(new) <= links["count"] + len(links["unlinked"]) + is_one <= len(sites)
    assert not links["count"] or links["longest"] <= case.link * (1 + ROUNDING)


def check_money(case, plan, layout):
    summary, cost = plan.summary(), truth.price(case, layout.sites) * case.coin
    assert plan.cost == summary["cost"] == about(cost)
    assert plan.centers["cost"].fillna(0).to_numpy() == about(case.charges[layout.sites] * case.coin)
    assert summary.get("budget") == (None if case.budget is None else about(case.budget * case.coin))
    assert (summary.get("cost_before") or 0) == about(truth.price(case, case.existing) * case.coin)
    if case.rate is None:
        assert summary.get("total_cost") is None
    else:
        travel = truth.travel_cost(case, plan.mean)
        assert plan.total_cost == summary["total_cost"] == about(cost + travel)
        assert summary["travel_cost"] == about(travel)


def check_moves(case, layout, answers):
    """A center moves only if that is better."""
    if calmer := [one for one in answers if len(one.new) < len(layout.new)]:
        own, rival = truth.value(case, layout), truth.best_value(case, calmer)
        assert own > rival if case.seeks_share else own < rival, "fewer new centers do as well"
