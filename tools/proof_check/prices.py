"""The bounds that follow from prices by sums alone. Any prices give a valid bound, so none is taken on trust."""

import math
from dataclasses import replace

import numpy as np

from tools.proof_check.claims import NO_SHARE, Pairs

# What rounding may add to a difference, as a share of the sums that it is the difference of: where it must be over a
# figure, and where it need only come near one.
_ROUNDING, _FINE_ROUNDING = 1e-12, 1e-14
# The share of a claimed figure in which the sites' values are given to the linear program.
_UNIT = 1e-3


def _filled(loads, rates, room):
    """A fractional knapsack. The rates, for a unit of load, fall."""
    return np.diff(np.minimum(np.cumsum(loads), room), prepend=0) @ rates


def _knapsacks(case, pairs, rates):
    """The most that each site collects within its capacity, where each pair pays a rate for a unit of load."""
    if case.has_whole_loads:
        rates = rates * (case.weights[pairs.points] <= case.capacities[pairs.sites] * (1 + 1e-9))
    order = np.lexsort((-rates, pairs.sites))
    loads, rates = case.weights[pairs.points[order]], rates[order]
    starts = np.searchsorted(pairs.sites[order], np.arange(case.sites + 1))
    collected = np.zeros(case.sites)
    for site in np.flatnonzero(np.diff(starts)):
        own = slice(starts[site], starts[site + 1])
        collected[site] = _filled(loads[own], rates[own], case.capacities[site])
    return collected


def _held(case, prices):
    """What each site collects, whatever its capacity. The centers that a point still needs share its price."""
    each, held = prices / np.maximum(case.needs, 1), np.zeros(case.sites)
    for pairs in case.blocks():
        held += np.bincount(pairs.sites, each[pairs.points], case.sites)
    return held * (case.allowance.least == 0)


def _readings(case, most=np.inf):
    """The points' prices, and what each site collects of them, in each way that the saved ones may be meant."""
    prices = np.clip(case.prices, 0, most)
    if case.weights is None:
        yield prices * case.needs, _held(case, prices * case.needs)
        return
    # A price may be for the centers that a point still needs, or for all of its centers.
    for own in [prices * (case.needs > 0), prices * case.needs / case.backup][: case.backup]:
        yield own, _held(case, own)
    if case.capacities is not None:
        pairs = Pairs.joined(case.blocks())
        yield prices, _knapsacks(case, pairs, (prices / case.weights)[pairs.points])


def left_out(case, share):
    """Lower bounds on the demand that is not served. To show that there is some, prices of any scale will do."""
    for prices, collected in _readings(case, np.inf if share == 1 else case.weights):
        yield prices.sum() * (1 - _ROUNDING) + case.allowance.least_sum(-collected, _UNIT * prices.sum() or 1.0)


def least_outlay(case, opening, share, unit):
    """Of a cover: the prices of the demand that it must serve, and the sites' costs less what they collect."""

    def outlay(prices, collected):
        paid = prices.sum() * (1 - _FINE_ROUNDING)
        if share < 1:
            order = np.argsort(-(rates := prices / case.weights))
            paid -= _filled(case.weights[order], rates[order], 1 - share + _ROUNDING)
        return paid + case.allowance.least_sum(opening - collected, unit)

    least = max(outlay(*reading) for reading in _readings(case))
    return float(np.ceil(least)) if (opening == np.rint(opening)).all() else least


def least_travel(case, rate, opening, unit):
    """A site saves what its costs are under the prices. No mean is under that of the prices, less the savings."""
    prices = np.maximum(case.prices, 0)
    blocks = case.blocks(np.minimum(prices, case.limits))
    if case.capacities is None:
        savings = np.zeros(case.sites)
        for pairs in blocks:
            saved = case.weights[pairs.points] * np.maximum(prices[pairs.points] - pairs.costs, 0)
            savings += np.bincount(pairs.sites, saved, case.sites)
    else:
        pairs = Pairs.joined(blocks)
        savings = _knapsacks(case, pairs, np.maximum(prices[pairs.points] - pairs.costs, 0))
    paid = rate * (case.weights @ prices) * (1 - _FINE_ROUNDING)
    return paid + case.allowance.least_sum(opening - rate * savings, unit)


def mean_with_all_open(case):
    nearest = np.full(len(case.weights), np.inf)
    for pairs in case.blocks():
        np.minimum.at(nearest, pairs.points, pairs.costs)
    return case.weights @ nearest


def _least(case, claim):
    opening, unit = np.zeros(case.sites) if claim.of == "mean" else case.opening, _UNIT * claim.least
    rate = {"mean": 1.0, "total_cost": case.rate, "cost": 0.0}[claim.of]
    if case.prices is None:
        return (rate and rate * mean_with_all_open(case)) + case.allowance.least_sum(opening, unit)
    return (
        least_travel(case, rate, opening, unit) if claim.has_travel else least_outlay(case, opening, claim.share, unit)
    )


def proved(case, claim):
    """The claim itself if the prices show it; or else the boldest one of its kind that they do, if there is one."""
    if claim.of is not None:
        least = _least(case, claim)
        return claim if least >= claim.least * (1 - 1e-7) else replace(claim, least=least) if least > 0 else None
    if case.prices is None:
        return None
    most_left = 0.0
    for left in left_out(case, claim.share):
        if left > (0.0 if claim.share == 1 else 1 - claim.share + NO_SHARE):
            return claim
        most_left = max(most_left, left)
    if claim.key == "share_upper_bound" and most_left > 1e-6:
        return replace(claim, share=math.ceil(1e6 * (1 - most_left + NO_SHARE)) / 1e6)
    if claim.key != "n_lower_bound":
        return None
    # It is about the layouts with at most claim.n new centers, so it shows no more than that these need more.
    fewest = least_outlay(case, 1.0 * (np.arange(case.sites) >= case.fixed), claim.share, _UNIT)
    return claim if fewest > claim.n else replace(claim, n=int(fewest) - 1) if fewest > 0 else None
