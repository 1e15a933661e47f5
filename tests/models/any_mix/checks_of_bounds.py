"""What a plan claims to have proved. Cases this small are always proved, so each bound is both true and tight."""

import pytest

from tests.models.any_mix.tolerance import NO_GAP, ROUNDING


def _had_no_choice(case, plan):
    """Whether the existing centers are the answer as they stand, so that nothing was searched."""
    return len(plan.chosen) == 0 and not case.close and (case.is_cover or case.n == 0)


def _check_lower_bound(case, plan, bound_on, figure, best):
    if plan.lower_bound is None:
        assert _had_no_choice(case, plan) and plan.gap is None and plan.run.stop_reason != "optimal"
        return
    assert plan.summary()["bound_on"] == bound_on
    assert plan.lower_bound <= best * (1 + ROUNDING), "the bound is true"
    assert _had_no_choice(case, plan) or plan.lower_bound >= best * (1 - NO_GAP), "the bound is tight"
    if plan.lower_bound:
        assert plan.gap == pytest.approx(figure / plan.lower_bound - 1, abs=ROUNDING)
    else:
        assert plan.gap is None or plan.gap == figure == 0
    assert plan.run.stop_reason != "optimal" or figure <= plan.lower_bound * (1 + NO_GAP)


def check_cover_bounds(case, plan, least):
    """`least` is the number of centers, or of coins, that a cover takes."""
    summary = plan.summary()
    if case.prices is None:
        assert summary["n_lower_bound"] == least
        return
    cost = least * case.coin
    assert cost * (1 - NO_GAP) <= summary["cost_lower_bound"] <= cost * (1 + ROUNDING)
    if not case.by_mean:
        _check_lower_bound(case, plan, "cost", plan.cost, cost)


def check_bounds(case, plan, figure, best):
    summary = plan.summary()
    if case.layout is not None:
        assert (plan.lower_bound, plan.gap, plan.run.stop_reason) == (None, None, "evaluated")
    elif case.decay:
        bound = plan.objective["bound"] / (case.loads.sum() * (case.unit or 1.0))
        assert best - ROUNDING <= bound <= best + NO_GAP
    elif case.seeks_share:
        assert best * (1 - ROUNDING) <= summary["share_upper_bound"] <= best + NO_GAP
        if case.has_limits and figure and not _had_no_choice(case, plan):
            assert plan.gap == pytest.approx(summary["share_upper_bound"] / figure - 1, abs=ROUNDING)
    elif case.promises_value:
        bound_on = "total_cost" if case.rate is not None else "mean" if case.by_mean else "radius"
        _check_lower_bound(case, plan, bound_on, figure, best)
    elif case.prices is None and plan.lower_bound is not None:
        assert summary["bound_on"] == "radius" and plan.lower_bound <= best * (1 + ROUNDING), "the bound is true"
