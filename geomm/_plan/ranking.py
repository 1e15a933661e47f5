"""Alternatives, best first, each with what it gives up."""

from collections.abc import Sequence
from dataclasses import replace

from geomm._objectives import named
from geomm._plan.plan import Plan
from geomm._plan.summary import Alternative, Standing, Summary
from geomm._types import Array


def _standing(summary: Summary) -> Standing:
    assert summary.objective is not None
    return summary.objective


def _rank(standing: Standing) -> list[float]:
    """Lower is better. Figures that differ only by rounding are the same."""
    loss = named(standing.name).loss(float(f"{standing.value:.12g}"))
    return [loss] if standing.then is None else [loss, *_rank(standing.then)]


def _with_bounds(own: Standing, first: Standing) -> Standing:
    """Those of the question itself, which only the first search was about."""
    then = own.then
    if then is not None and first.then is not None and _rank(own)[0] == _rank(first)[0]:
        then = _with_bounds(then, first.then)
    basis = own.basis and first.basis and _with_bounds(own.basis, first.basis)
    return replace(own, bound=first.bound, kind=first.kind, then=then, basis=basis)


def ranked(plans: Sequence[Plan], in_all: Sequence[Array], differ: int, differ_by: float | None) -> list[Plan]:
    """The first plan is the answer to the question itself. `in_all` marks the new centers that every plan has."""
    summaries = [plan._record.summary for plan in plans]
    order = sorted(range(len(plans)), key=lambda k: _rank(_standing(summaries[k])))
    first, found = _standing(summaries[0]), []
    objective = named(first.name)
    figure, best = objective.compared(summaries[order[0]])
    closed = set.intersection(*({center.position for center in summary.closed or ()} for summary in summaries))
    for rank, k in enumerate(order, 1):
        summary = summaries[k]
        value = objective.compared(summary)[1]
        gives_up = abs(value / best - 1) if best else None if value else 0.0
        ids = in_all[k].nonzero()[0] + summary.n - summary.n_new + 1
        about = Alternative(rank, len(plans), differ, differ_by, figure, not k, gives_up, ids.tolist(), sorted(closed))
        summary = replace(summary, objective=_with_bounds(_standing(summary), first), alternative=about)
        found.append(Plan(replace(plans[k]._record, summary=summary)))
    return found
