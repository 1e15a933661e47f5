"""Every figure of a plan, held to the truth."""

import warnings

import numpy as np
import pytest

import geomm
from tests.models.any_mix import program, truth
from tests.models.any_mix.asking import ask
from tests.models.any_mix.checks_of_bounds import check_bounds, check_cover_bounds
from tests.models.any_mix.checks_of_rules import check_links, check_money, check_moves, checked_layout
from tests.models.any_mix.service import is_within, layout_of
from tests.models.any_mix.tolerance import NO_GAP, ROUNDING, about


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
    owners, costs = table["center_id"].to_numpy(dtype=int) - 1, case.counted[points][:, layout.sites]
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


def checked_figure(case, plan, layout):
    """The plan serves all that it must. Returns its figure for what the question asks."""
    assert case.radius is None or plan.radius <= case.radius * (1 + ROUNDING)
    if case.decay:
        assert plan.centers["captured"].sum() == about(plan.captured)
        return plan.captured / (layout.total * (case.unit or 1.0))
    if case.seeks_share:
        return plan.share
    if case.share is not None:
        assert plan.share == about(layout.share(case.radius or plan.radius))
        assert plan.share >= case.share * (1 - ROUNDING)
        if case.radius is None:
            return plan.radius
        return plan.summary().get("radius_for_share")
    assert plan.share == 1
    if case.rate is not None:
        return plan.total_cost
    return plan.mean if case.by_mean else plan.radius


def check_value(case, layout, figure, best):
    """The plan makes the most of its layout, and no layout is better."""
    within = NO_GAP if case.by_mean or case.decay else ROUNDING
    if case.promises_value:
        assert figure == about(truth.value(case, layout), within), "the figure is that of the layout"
        assert figure == about(best, within), "the layout is the best"
    elif figure is not None and case.capacities is None:
        assert figure == about(truth.value(case, layout)), "the figure is that of the layout"


def check_ties(case, plan, answers, best):
    """Of the layouts that are as good and serve as many, none has a lower mean."""
    if (
        case.by_mean
        or case.decay
        or case.close
        or case.layout is not None
        or case.capacities is not None
        or not plan.share
    ):
        return
    # A cover that keeps a quota or the links without trying has the least radius first.
    if case.is_cover and (case.promises_value or case.districts is not None or case.link) and case.share is not None:
        return
    radius = case.radius if case.seeks_share or not case.promises_value else best
    if case.is_cover and (case.districts is not None or case.link):
        radius = plan.radius
    for one in answers:
        is_served = is_within(one.reach.min(axis=1), radius * (1 + 1e-13))
        is_as_good = one.loads[is_served].sum() / one.total == about(plan.share)
        is_cheap = case.n is not None or truth.outlay(case, one) <= truth.outlay(case, checked_layout(case, plan))
        if is_as_good and is_cheap and (case.promises_value or len(one.sites) == len(plan.centers)):
            mean = np.average(one.costs.min(axis=1)[is_served], weights=one.loads[is_served])
            is_least = plan.mean <= mean + NO_GAP * radius
            if case.backup > 1 and not is_served.all():
                # The trips of those who lack a backup count too, up to the radius.
                own, other = (
                    np.average(np.minimum(layout.costs.min(axis=1), radius), weights=layout.loads)
                    for layout in (checked_layout(case, plan), one)
                )
                is_least = is_least or own <= other + NO_GAP * radius
            assert is_least, "no equal has a lower mean"


def check_before(case, plan):
    """The figures of the existing centers alone, with those that close."""
    summary, before = plan.summary(), layout_of(case, case.existing)
    radius, share, mean = (summary[f"{name}_before"] for name in ("radius", "share", "mean"))
    if case.radius is not None:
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
        is_served = is_within(ranked[:, case.backup - 1], radius * (1 + ROUNDING))
        assert radius == about(ranked[is_served, case.backup - 1].max())
        assert mean == about(np.average(ranked[is_served, 0], weights=before.loads[is_served]))


def check_failures(case, plan, layout):
    """What `evaluate` says of the layout without each of its centers."""
    for k, row in enumerate(plan.summary()["per_center"]):
        rest = layout_of(case, np.delete(layout.sites, k))
        if case.radius is not None:
            assert row["share_wo"] == about(rest.share(case.radius))
        elif (least := rest.radius_for(case.share or 1)) == np.inf:
            assert row["radius_wo"] is None
        elif case.by_mean:
            assert rest.least_mean(row["radius_wo"] * (1 + ROUNDING)) == about(rest.least_mean(None), NO_GAP)
        else:
            assert row["radius_wo"] == about(least)


def check(case):
    answers = truth.answers(case)
    with warnings.catch_warnings():
        # Odd cases earn warnings, such as of centers that serve nothing. Only the figures are judged here.
        warnings.simplefilter("ignore", geomm.GeommWarning)
        if truth.buys_nothing(case) and not answers:
            with pytest.raises((geomm.InfeasibleError, geomm.InputError)):
                ask(case)
            return
        if not answers:
            with pytest.raises(geomm.InfeasibleError):
                ask(case)
            return
        plan = ask(case)
    layout = checked_layout(case, plan)
    check_assignment(case, plan, layout)
    figure = checked_figure(case, plan, layout)
    if case.is_cover:
        least = min(truth.outlay(case, one) for one in answers)
        assert truth.outlay(case, layout) == about(least, NO_GAP), "no cover takes less"
        check_cover_bounds(case, plan, least)
        answers = [one for one in answers if truth.outlay(case, one) <= truth.outlay(case, layout)]
    best = truth.best_value(case, answers)
    check_value(case, layout, figure, best)
    check_bounds(case, plan, figure, best)
    check_ties(case, plan, answers, best)
    if case.link is not None:
        check_links(case, plan, layout)
    if case.prices is not None:
        check_money(case, plan, layout)
    if case.close is not None and case.n is not None:
        check_moves(case, layout, answers)
    if case.existing:
        check_before(case, plan)
    if case.layout is not None and len(layout.sites) > 1:
        check_failures(case, plan, layout)


def check_medium(case):
    best = program.optimum(case)
    with warnings.catch_warnings(action="ignore", category=geomm.GeommWarning):
        if best == np.inf:
            with pytest.raises(geomm.InfeasibleError):
                ask(case)
            return
        plan = ask(case)
    layout, summary = checked_layout(case, plan), plan.summary()
    check_assignment(case, plan, layout)
    if case.is_cover:
        figure, bound = (
            truth.outlay(case, layout),
            summary["n_lower_bound" if case.prices is None else "cost_lower_bound"],
        )
    elif case.seeks_share:
        whole = layout.total if case.decay else 1
        figure, bound, best = -plan.objective["value"] / whole, -plan.objective["bound"] / whole, -best
    else:
        figure, bound = plan.radius if not case.by_mean else plan.total_cost or plan.mean, plan.lower_bound
    assert bound <= best + 1e-7 * abs(best), "the bound is true"
    assert figure == about(best, 1e-4), "the layout is the best"
    assert bound == about(best, 0.02), "the bound is close"
