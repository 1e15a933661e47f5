"""Every figure and bound of a plan, held to the truth."""

import warnings

import numpy as np
import pytest

import geomm
from tests.models.any_mix import truth
from tests.models.any_mix.drawing import ask

# A figure is right to within the first. A search may stop within the second of the optimum, and call that optimal.
ROUNDING, NO_GAP = 1e-9, 1e-5


def about(value, within=ROUNDING):
    """With no absolute tolerance, which would pass any figure of a case with tiny costs."""
    return pytest.approx(value, rel=within, abs=0)


def check_centers(case, plan, n):
    summary, chosen = plan.summary(), plan.chosen.tolist()
    assert (summary["n_new"], summary["n"], len(chosen)) == (n, len(case.existing) + n, n)
    assert len(set(chosen)) == n and set(chosen) <= set(case.free), "each new center has a free site of its own"
    assert case.layout is None or chosen == list(case.layout)
    if case.sites is not None:
        sites = [*case.existing, *chosen]
        assert np.array_equal(plan.xy, case.sites[sites])
        assert plan.centers["name"].tolist() == [f"site {site}" for site in sites]


def check_assignment(case, plan, layout):
    """It is one that the case allows, and the plan's figures are its own."""
    table, centers, unit = plan.assignment, plan.centers, case.unit or 1.0
    points = table.index.to_numpy()
    loads = case.loads[points] * (table["part"].to_numpy() if case.split else 1.0)
    assert np.bincount(points, loads, len(case.loads)) == about(case.loads)
    assert case.split or len(set(points)) == len(points)
    assert case.unit is None or table["people"].to_numpy() == about(loads * unit)

    is_served = table["center_id"].notna().to_numpy()
    table, points, loads = table[is_served], points[is_served], loads[is_served]
    owners, costs = table["center_id"].to_numpy(dtype=int) - 1, case.costs[points][:, layout.sites]
    distances = costs[np.arange(len(points)), owners]
    last = np.sort(np.pad(costs, ((0, 0), (0, case.backup)), constant_values=np.inf), axis=1)[:, case.backup - 1]
    reach = np.maximum(distances, last)
    assert table["distance"].to_numpy() == about(distances)
    if case.capacities is None:
        assert distances == about(costs.min(axis=1))
    else:
        held, capacities = np.bincount(owners, loads, len(centers)), case.capacities[layout.sites]
        assert (held <= capacities * (1 + ROUNDING)).all()
        assert centers["load"].to_numpy() == about(held * unit)
        assert centers["capacity"].to_numpy() == about(capacities * unit)
    if case.backup > 1:
        backups = table["back_id"].to_numpy(dtype=int) - 1
        assert case.capacities is not None or (backups != owners).all()
        assert costs[np.arange(len(points)), backups] == about(last)
        assert table["back_dist"].to_numpy() == about(last)
    else:
        assert centers["radius"].tolist() == about([reach[owners == k].max(initial=0) for k in range(len(centers))])
    assert plan.radius == about(reach.max(initial=0))
    assert plan.share == about(loads.sum() / layout.total)
    assert plan.mean == (about(loads @ distances / loads.sum()) if len(loads) else None)
    assert case.unit is None or plan.summary()["people_served"] == about(loads.sum() * unit)


def check_value(case, plan, layout, best):
    """The plan makes the most of its layout, and no layout is better. Returns the figure that the bound is about."""
    summary = plan.summary()
    assert case.radius is None or plan.radius <= case.radius * (1 + ROUNDING)
    if truth.seeks_share(case):
        figure = plan.share
    elif case.share is None:
        assert plan.share == 1
        figure = plan.mean if case.by_mean else plan.radius
    else:
        assert plan.share == about(layout.share(case.radius or plan.radius))
        figure = plan.radius if case.radius is None else summary["radius_for_share"]
    within = NO_GAP if case.by_mean else ROUNDING
    assert figure == about(truth.value(case, layout), within), "the figure is that of the layout"
    assert figure == about(best, within), "the layout is the best"
    return figure


def check_bounds(case, plan, figure, best):
    """Cases this small are always proved, so each bound is both true and tight."""
    summary = plan.summary()
    if case.layout is not None:
        assert (plan.lower_bound, plan.gap, plan.run.stop_reason) == (None, None, "evaluated")
    elif truth.seeks_share(case):
        assert best * (1 - ROUNDING) <= summary["share_upper_bound"] <= best + NO_GAP
    elif plan.lower_bound is None:
        assert summary["n_new"] == 0 and plan.gap is None and plan.run.stop_reason != "optimal"
    else:
        assert summary["bound_on"] == ("mean" if case.by_mean else "radius")
        assert plan.lower_bound <= best * (1 + ROUNDING), "the bound is true"
        assert summary["n_new"] == 0 or plan.lower_bound >= best * (1 - NO_GAP), "the bound is tight"
        if plan.lower_bound:
            assert plan.gap == pytest.approx(figure / plan.lower_bound - 1, abs=ROUNDING)
        else:
            assert plan.gap is None or plan.gap == figure == 0
        assert plan.run.stop_reason != "optimal" or figure <= plan.lower_bound * (1 + NO_GAP)
    if case.layout is None and case.n is None:
        assert summary["n_lower_bound"] == summary["n"]


def _counts_within_radius(case):
    """Whether demand beyond the radius is unserved. Else the radius is sought, or is a limit that all must meet."""
    return truth.seeks_share(case) or (case.radius is not None and case.share is not None)


def check_before(case, plan):
    """The figures of the existing centers alone."""
    summary, before = plan.summary(), truth.layout_of(case, case.existing)
    radius, share, mean = (summary[f"{name}_before"] for name in ("radius", "share", "mean"))
    if _counts_within_radius(case):
        assert share == about(before.share(case.radius))
        assert radius <= case.radius * (1 + ROUNDING) and (not share or before.share(radius) == about(share))
    elif (least := before.radius_for(case.share or 1)) == np.inf:
        assert (radius, mean, share) == (None, None, about(before.share(None)))
    elif case.by_mean:
        assert share == 1 and mean == about(before.least_mean(None), NO_GAP)
        assert mean == about(before.least_mean(radius * (1 + ROUNDING)), NO_GAP)
    else:
        assert (radius, share) == (about(least), about(before.share(least)))
    if share == 1 and not case.by_mean:
        assert mean >= before.least_mean(radius * (1 + ROUNDING)) * (1 - ROUNDING)
    if share and radius is not None and case.capacities is None:
        ranked = np.sort(before.costs, axis=1)
        is_served = truth.is_within(ranked[:, case.backup - 1], radius * (1 + ROUNDING))
        assert radius == about(ranked[is_served, case.backup - 1].max())
        assert mean == about(np.average(ranked[is_served, 0], weights=before.loads[is_served]))


def check_failures(case, plan, layout):
    """What `evaluate` says of the layout without each of its centers."""
    for k, row in enumerate(plan.summary()["per_center"]):
        rest = truth.layout_of(case, np.delete(layout.sites, k))
        if case.radius is not None:
            assert row["share_wo"] == about(rest.share(case.radius))
        elif (least := rest.radius_for(case.share or 1)) == np.inf:
            assert row["radius_wo"] is None
        elif case.by_mean:
            assert rest.least_mean(row["radius_wo"] * (1 + ROUNDING)) == about(rest.least_mean(None), NO_GAP)
        else:
            assert row["radius_wo"] == about(least)


def check(case):
    with warnings.catch_warnings():
        # Odd cases earn warnings, such as of centers that serve nothing. Only the figures are judged here.
        warnings.simplefilter("ignore", geomm.GeommWarning)
        if (answer := truth.optimum(case)) is None:
            with pytest.raises(geomm.InfeasibleError):
                ask(case)
            return
        plan = ask(case)
    n, best = answer
    check_centers(case, plan, n)
    layout = truth.layout_of(case, [*case.existing, *plan.chosen])
    check_assignment(case, plan, layout)
    check_bounds(case, plan, check_value(case, plan, layout, best), best)
    if case.existing:
        check_before(case, plan)
    if case.layout is not None and len(layout.sites) > 1:
        check_failures(case, plan, layout)
