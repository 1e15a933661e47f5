"""The bounds that follow from prices by sums alone. Any prices give a valid bound, so none is taken on trust."""

import numpy as np

from tools.proof_check.claims import Pairs

# What rounding may add to a difference, as a share of the sums that it is the difference of.
_ROUNDING = 1e-12


def _knapsacks(case, pairs, rates):
    """The most that each site collects within its capacity, where each pair pays a rate for a unit of load."""
    order = np.lexsort((-rates, pairs.sites))
    loads, rates = case.weights[pairs.points[order]], rates[order]
    starts = np.searchsorted(pairs.sites[order], np.arange(case.sites + 1))
    collected = np.zeros(case.sites)
    for site in np.flatnonzero(np.diff(starts)):
        own = slice(starts[site], starts[site + 1])
        taken = np.diff(np.minimum(np.cumsum(loads[own]), case.capacities[site]), prepend=0)
        collected[site] = taken @ rates[own]
    return collected


def _capped(case, share):
    """No price may be over its point's weight. To show that not all are served, prices of any scale will do."""
    prices = np.maximum(case.prices, 0)
    return prices if share == 1 else np.minimum(prices, case.weights)


def left_out(case, n, share):
    """A lower bound on the demand that n new centers leave unserved, whatever their capacities."""
    prices = _capped(case, share) * (case.needs > 0)
    if share == 1 and case.weights is None:
        prices = prices * case.needs
    each, held = prices / np.maximum(case.needs, 1), np.zeros(case.sites)
    for pairs in case.blocks():
        held += np.bincount(pairs.sites, each[pairs.points], case.sites)
    return prices.sum() * (1 - _ROUNDING) - case.best_of(held, n)


def left_out_by_capacities(case, n, share):
    """The same, where a center collects no more than it has room for."""
    prices, pairs = _capped(case, share), Pairs.joined(case.blocks())
    collected = _knapsacks(case, pairs, (prices / case.weights)[pairs.points])
    return prices.sum() * (1 - _ROUNDING) - collected[: case.fixed].sum() - case.best_of(collected, n)


def least_mean(case, n):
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
    return case.weights @ prices - savings[: case.fixed].sum() - case.best_of(savings, n)


def mean_with_all_open(case):
    nearest = np.full(len(case.weights), np.inf)
    for pairs in case.blocks():
        np.minimum.at(nearest, pairs.points, pairs.costs)
    return case.weights @ nearest
