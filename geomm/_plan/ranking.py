"""Alternatives, best first, each with what it gives up."""

from collections.abc import Sequence
from dataclasses import replace

from geomm._plan.plan import Plan
from geomm._request.goals import FewestCenters, Goal, LargestShare, LeastCost, LeastMean
from geomm._types import Array
from geomm._wording import Summary

_BOUNDS = ("lower_bound", "bound_kind", "share_upper_bound", "n_lower_bound", "cost_lower_bound")


def figure_of(goal: Goal[float], summary: Summary) -> str:
    """The summary's entry that the goal is about."""
    if isinstance(goal, FewestCenters):
        return "cost" if "cost" in summary else "n_new"
    if isinstance(goal, LeastMean):
        return "total_cost" if isinstance(goal, LeastCost) else "mean"
    return "share" if isinstance(goal, LargestShare) else "radius"


def rank_of(goal: Goal[float], summary: Summary) -> tuple[float, ...]:
    """Lower is better. Figures that differ only by rounding are the same."""
    figure = figure_of(goal, summary)
    first = float(f"{summary[figure]:.12g}") * (-1 if figure == "share" else 1)
    return (first, summary["mean"]) if isinstance(goal, FewestCenters) and goal.by_mean else (first,)


def _bounds(summary: Summary, first: Summary) -> Summary:
    """Those of the question itself, which only the first search was about."""
    bounds = {name: first[name] for name in _BOUNDS if name in first}
    if "n_lower_bound" in first and summary["bound_on"] != "cost" and summary["n"] != first["n"]:
        bounds["lower_bound"] = None
    reached = summary.get("radius_for_share") if summary["bound_on"] == "radius" else None
    reached = summary[summary["bound_on"]] if reached is None else reached
    if lower := bounds["lower_bound"]:
        return bounds | {"gap": max(reached / lower - 1, 0.0)}
    has_gap = first["gap"] is not None and first.get("share_upper_bound") and summary["share"]
    return bounds | {"gap": max(first["share_upper_bound"] / summary["share"] - 1, 0.0) if has_gap else None}


def ranked(goal: Goal[float], plans: Sequence[Plan], in_all: Sequence[Array], about: Summary) -> list[Plan]:
    """The first plan is the answer to the question itself. `in_all` marks the new centers that every plan has."""
    summaries = [plan._record.summary for plan in plans]
    order = sorted(range(len(plans)), key=lambda k: rank_of(goal, summaries[k]))
    figure, found = figure_of(goal, summaries[0]), []
    best = summaries[order[0]][figure]
    closed = [{row["position"] for row in summary.get("closed", ())} for summary in summaries]
    for rank, k in enumerate(order, 1):
        summary = summaries[k] | (_bounds(summaries[k], summaries[0]) if k else {})
        old = summary["n"] - summary["n_new"]
        summary["alternative"] = {
            "rank": rank,
            "count": len(plans),
            **about,
            "figure": figure,
            "was_first": not k,
            "gives_up": abs(summary[figure] / best - 1) if best else None if summary[figure] else 0.0,
            "in_all": (in_all[k].nonzero()[0] + old + 1).tolist(),
            "closed_in_all": sorted(set.intersection(*closed)),
        }
        found.append(Plan(replace(plans[k]._record, summary=summary)))
    return found
