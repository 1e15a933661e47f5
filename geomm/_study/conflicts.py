"""Saying which rules leave no layout, and what would be enough."""

import math

import numpy as np

from geomm._errors import InfeasibleError
from geomm._request.goals import FewestCenters, Goal, LargestShare, SmallestRadius
from geomm._request.limits import Limits
from geomm._solver.costs.ranged import Ranged
from geomm._solver.problem import Conflict, Problem, Unlinked
from geomm._study.apart import Apart
from geomm._study.cut_off import reachable_share, some_names
from geomm._study.demand import Sample
from geomm._study.links import Backhaul
from geomm._study.rules import buys_nothing, money
from geomm._study.study import Study
from geomm._study.travel.travel import Travel
from geomm._wording import counted, show_length, show_share, upward


def _rules(study: Study, goal: Goal[float], limits: Limits) -> list[str]:
    rules = [f"-n {goal.n}"] if limits.is_counted and not isinstance(goal, FewestCenters) else []
    if limits.budget is not None:
        rules.append(f"--budget {money(study, limits.budget)}")
    if limits.close:
        rules.append(f"--close {limits.close}" + (" with --keep" if study.is_kept is not None else ""))
    rules += [option for constraint in study.constraints for option in constraint.options]
    if study.capacities is not None and not isinstance(goal, LargestShare):
        rules.append("--capacity")
    if study.backup > 1:
        rules.append(f"--backup {study.backup}")
    return rules


def _duty(study: Study, goal: Goal[float]) -> str:
    if isinstance(goal, LargestShare):
        return ""
    who = "everyone" if goal.share == 1 else show_share(goal.share)
    if isinstance(goal, SmallestRadius) or goal.radius is None:
        return f" and serves {who}"
    within = "the standards" if study.standards is not None else show_length(goal.radius, study.distance.unit)
    return f" and serves {who} within {within}"


def _remedy(study: Study, rule: str, value: float) -> str:
    if rule == "budget":
        return f"--budget {money(study, value)}"
    if rule == "radius":
        return f"--radius {show_length(value, study.distance.unit, upward)}"
    if rule == "apart":
        apart = study.constraint(Apart)
        assert apart is not None
        return f"--apart {show_length(value, apart.unit, math.floor)}" if value else "no --apart"
    return f"-n {value:.0f}" if rule == "n" else f"--close {value:.0f}"


def _unlinked(study: Study, error: Unlinked, sample: Sample) -> str:
    """Even with a center on every site that can be linked."""
    backhaul, spots = study.constraint(Backhaul), error.spots
    assert backhaul is not None
    to = "into one network" if backhaul.is_one else "to a gateway"
    offered = counted(error.offered, "candidate" if study.siting.sites is None else "site")
    count = f"only {len(error.linked):,}" if len(error.linked) else "none"
    cause = f"With {' and '.join(backhaul.options)}, {count} of the {offered} can be linked {to}"
    raised = ["--link", *["--hops"] * bool(backhaul.hops), *["--mast"] * (backhaul.landscape is not None)]
    remedy = f"Raise {' or '.join(raised)}, or add {'sites for relays' if backhaul.is_one else 'gateways or sites'}"
    if not len(spots):
        return f"{cause}. {remedy}{', or lower -n' if len(error.linked) else ''}."
    names = "" if study.demand.is_continuous or spots.max() >= len(sample.places) else f": {some_names(sample, spots)}"
    left = counted(len(spots), "point") if names else "some"
    return f"{cause}, which leaves {left} of the demand unserved{names}. {remedy}."


def conflict(
    study: Study, goal: Goal[float], limits: Limits, error: Conflict, is_proved: bool, sample: Sample
) -> InfeasibleError:
    if isinstance(error, Unlinked):
        return InfeasibleError(_unlinked(study, error, sample), proved=is_proved)
    rules = _rules(study, goal, limits)
    named = " and ".join([", ".join(rules[:-1]), rules[-1]] if len(rules) > 1 else rules or ["the rules"])
    cause = f"No layout {'meets' if is_proved else 'was found that meets'} {named}{_duty(study, goal)}."
    remedies = [_remedy(study, rule, value) for rule, value in error.remedies.items()]
    remedy = f"Ease several of them, or {'allow more land' if study.siting.sites is None else 'add sites'}."
    if remedies:
        remedy = f"With all else kept, {', or '.join(remedies)} would be enough."
    more = "" if is_proved else " There may be one: a longer --time-limit or another --seed may find it."
    return InfeasibleError(f"{cause} {remedy}{more}", proved=is_proved)


def beyond_standards(study: Study, goal: Goal[float], sample: Sample, problem: Problem) -> InfeasibleError:
    """Even with a center on every site."""
    rules, sites = problem.rules, problem.sites
    costs = Ranged.of(sites.costs, rules.standards, rules.ranges).nearest(sites.centers)[0]
    spots, share = np.flatnonzero(np.isinf(costs)), reachable_share(sample, costs, np.inf)
    names = some_names(sample, spots)
    tried = "" if study.siting.sites is not None else " that was tried"
    centers = f"no site{tried}" if study.backup == 1 else f"fewer than {study.backup} sites"
    how = "within the standard" if rules.standards is not None else "in range"
    settle = (
        f", or ask for --share {show_share(share)} or less" if share > 1e-4 and isinstance(goal, FewestCenters) else ""
    )
    return InfeasibleError(
        f"{counted(len(spots), 'point')} of the demand {'has' if len(spots) == 1 else 'have'} {centers} {how}: "
        f"{names}. Raise the values of --radius there or add sites{settle}."
    )


def on_budget(error: InfeasibleError, study: Study, goal: Goal[float], limits: Limits) -> InfeasibleError:
    """A budget that came down to a count is refused in the terms of -n."""
    if limits.is_counted or limits.budget is None or isinstance(goal, FewestCenters):
        return error
    bought = f"Here -n is {goal.n:,}, which is what --budget {money(study, limits.budget)} buys."
    return InfeasibleError(f"{error} {bought}", proved=error.proved)


def on_empty_budget(error: InfeasibleError, study: Study, goal: Goal[float], limits: Limits) -> InfeasibleError | None:
    """None unless the budget buys no new center, which is then the cause."""
    if limits.is_counted or limits.budget is None or isinstance(goal, FewestCenters) or goal.n:
        return None
    cause = buys_nothing(study, limits)
    return InfeasibleError(f"The existing centers alone do not serve as asked, and {cause}", proved=error.proved)


def on_own_candidates(error: InfeasibleError, study: Study) -> InfeasibleError:
    """The nodes, cells or places for masts that a distance suggests are only a sample of the land."""
    tried = "a sample of the land"
    if isinstance(study.distance, Travel):
        tried = "the roads' nodes" if study.distance.report["kind"] == "roads" else "the middles of the cells"
    return InfeasibleError(
        f"{error} Only {tried} {'were' if isinstance(study.distance, Travel) else 'was'} tried, so there may be a "
        "layout on other places; give those as --sites.",
        proved=False,
    )
